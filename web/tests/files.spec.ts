import { expect, type Locator, type Page } from "@playwright/test";
import { answering, choose, ownWork, press, saved, source, test, verdicts } from "./fixtures.ts";

const MAIN = 'channel a\ninclude "parts/p.csp"\nassert P :[deadlock free]\n';
const TWO_DEFS = 'include "a/defs.csp"\ninclude "b/defs.csp"\nprint (A, B)\n';

function tabs(page: Page): Locator {
  return page.locator("#files button");
}

async function expectList(page: Page, ...rows: string[]): Promise<void> {
  await expect(page.locator("#file-list :is(.badge, code)")).toHaveText(rows.flatMap((row) => row.split(" ")));
}

async function expectReport(page: Page, words: string): Promise<void> {
  await press(page, "Check");
  await expect(page.locator("#evidence .report")).toContainText(words);
}

test("a script is opened with its includes, at once or later, and saved", async ({ page }) => {
  const script = 'include "parts/events.csp"\ninclude "more.csp"\nassert P :[deadlock free] -- é\n';
  await choose(page, "Open", {
    "events.csp": Buffer.from("\uFEFFchannel a\r\n", "utf16le"),
    "main.ecsp": Buffer.from(script, "latin1"),
  });
  await expect(page.locator("#problems")).toContainText('cannot include "more.csp"');
  await choose(page, "Open", { "more.csp": "P = a -> P\n" });
  await expect(tabs(page)).toHaveText(["main.ecsp", "parts/events.csp", "more.csp"]);
  await press(page, "Check");
  await expect(verdicts(page)).toHaveText(["pass"]);
  expect(await saved(page, "Save the source")).toEqual(["main.ecsp", script]);
  expect(await saved(page, "Save the translation")).toEqual(["main.csp", expect.stringContaining("channel a")]);

  await choose(page, "Open", { "huge.csp": Buffer.alloc(5 << 20, " ") });
  await expect(page.getByRole("alert")).toContainText("huge.csp is larger than");
});

test("an include that is opened again replaces only itself, and a script keeps its includes", async ({ page }) => {
  await choose(page, "Open", { "main.ecsp": MAIN, "p.csp": "P = a -> P\n" });
  await expect(tabs(page)).toHaveText(["main.ecsp", "parts/p.csp"]);
  const again = () => choose(page, "Open", { "p.csp": "P = a -> STOP\n" });
  expect(await answering(page, again, false)).toContain("parts/p.csp");
  await expectReport(page, "pass");
  await answering(page, again, true);
  await expect(verdicts(page)).toHaveText(["unchecked"]);
  await expectReport(page, "fail");
  await expect(await ownWork(page)).toHaveCount(1);

  await choose(page, "Open", { "main.ecsp": `-- newer\n${MAIN}` });
  await expect(source(page)).toContainText("-- newer");
  await expect(tabs(page)).toHaveText(["main.ecsp", "parts/p.csp"]);
});

test("a script may include a file of its own name", async ({ page }) => {
  const script = 'include "parts/main.ecsp"\nprint N\n';
  await choose(page, "Open", { "main.ecsp": script });
  await expect(tabs(page)).toHaveText(["main.ecsp"]);
  await choose(page, "Open", { "main.ecsp": "N = 7\n" });
  await expect(tabs(page)).toHaveText(["main.ecsp", "parts/main.ecsp"]);
  await choose(page, "Open", { "main.ecsp": script.replace("print N", "print 6 * N") });
  await expect(source(page)).toContainText("6 * N");
  await expectReport(page, "= 42");
});

test("a saved translation is not taken for the script, and is marked as unused", async ({ page }) => {
  await choose(page, "Open", { "main.csp": "channel translated\n", "main.ecsp": MAIN, "p.csp": "P = a -> P\n" });
  await expectList(page, "script main.ecsp", "unused main.csp", "included parts/p.csp");
  await press(page, "Close");
  await expect(page.locator("#unused")).toBeHidden();
  await tabs(page).nth(1).click();
  await expect(page.locator("#unused")).toBeVisible();
});

test("two includes of one name are told apart by their folders", async ({ page, browserName }) => {
  test.skip(browserName === "firefox", "Playwright cannot choose a folder in Firefox");
  const files = { "main.ecsp": TWO_DEFS, "b/defs.csp": "B = 2\n", "a/defs.csp": "A = 1\n", "notes.pdf": "" };
  await choose(page, "Open folder", files);
  await expect(tabs(page)).toHaveCount(3);
  for (const name of ["a/defs.csp", "b/defs.csp"] as const) {
    await tabs(page).filter({ hasText: name }).click();
    await expect(source(page)).toHaveText(files[name]);
  }
  await expectReport(page, "(1, 2)");
});

test("without their folders, the user says which is which", async ({ page }) => {
  await choose(page, "Open", { "main.ecsp": TWO_DEFS });
  await expect(tabs(page)).toHaveText(["main.ecsp"]);
  await choose(page, "Open", { "defs.csp": "B = 2\n" });
  await expect(page.locator("#file-message")).toContainText("which folder defs.csp is from");
  await expectList(page, "script main.ecsp", "missing a/defs.csp", "missing b/defs.csp");
  await choose(page, "Choose file: b/defs.csp", { "defs.csp": "B = 2\n" });
  await expectList(page, "script main.ecsp", "included b/defs.csp", "missing a/defs.csp");
  await choose(page, "Choose file: a/defs.csp", { "defs.csp": "A = 1\n" });
  await expect(tabs(page)).toHaveCount(3);
  await press(page, "Close");
  await expectReport(page, "(1, 2)");
});

test("files are added, renamed, replaced, made the script and removed", async ({ page }) => {
  await choose(page, "Open", { "main.ecsp": MAIN });
  await expect(tabs(page)).toHaveText(["main.ecsp"]);
  await press(page, "Files");
  await choose(page, "Add files", { "q.csp": "P = STOP\n" });
  await expectList(page, "script main.ecsp", "unused q.csp", "missing parts/p.csp");
  await answering(page, () => press(page, "Rename: q.csp"), "main.ecsp");
  await expect(page.locator("#file-message")).toContainText("already a file called main.ecsp");
  await answering(page, () => press(page, "Rename: q.csp"), "parts/p.csp");
  await expectList(page, "script main.ecsp", "included parts/p.csp");
  await press(page, "Make script: parts/p.csp");
  await answering(page, () => press(page, "Remove: main.ecsp"), true);
  await expectList(page, "script parts/p.csp");
  await choose(page, "Replace: parts/p.csp", { "any.csp": "print 6 * 7\n" });
  await expect(source(page)).toHaveText("print 6 * 7");
  await page.reload();
  await expect(tabs(page)).toHaveText(["parts/p.csp"]);
  await expectReport(page, "= 42");
});

test("a file that is dropped on the editor is opened, and not pasted", async ({ page }) => {
  await source(page).evaluate((editor) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File(["channel dropped\n"], "dropped.csp"));
    editor.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
  });
  await expect(tabs(page)).toHaveText(["dropped.csp"]);
  await expect(source(page)).toHaveText("channel dropped");
  await expect(await ownWork(page)).toHaveText([/^dropped.csp · channel dropped/]);
});

test("fourteen includes take no room from the editor", async ({ page }) => {
  const height = async () => (await page.locator("#source").boundingBox())?.height ?? 0;
  const before = await height();
  const names = Array.from({ length: 14 }, (_, n) => `component-number-${String(n)}.csp`);
  const script = names.map((name) => `include "${name}"\n`).join("");
  await choose(page, "Open", { "main.ecsp": script, ...Object.fromEntries(names.map((name) => [name, `-- ${name}`])) });
  await expect(tabs(page)).toHaveCount(15);
  expect(await height()).toBeGreaterThan(before - 16);
  await tabs(page).last().click();
  await expect(source(page)).toHaveText(`-- ${names.at(-1) ?? ""}`);
});
