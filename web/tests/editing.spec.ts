import { expect } from "@playwright/test";
import { folderWith, program, saved, source, test, verdicts, write } from "./fixtures.ts";

const DOG = "channel tock, reset, alarm\nTimed(\\ _ @ 0) {\n  Dog = reset -> Dog [>{3} alarm -> STOP\n}\n";

test("an edit is translated, in the chosen encoding, and drops the old verdicts", async ({ page }) => {
  await write(page, `${DOG}assert Dog :[divergence free]\n`);
  await expect(page.locator("#output")).toContainText("tocspm with --encoding tock");
  await expect(page.locator("#source .tok-keyword").first()).toHaveText("channel");
  await expect(verdicts(page)).toHaveText(["unchecked"]);
  await page.getByLabel("Encoding of time").selectOption("section");
  await expect(page.locator("#output")).toContainText("tocspm with --encoding section");
});

test("choosing a source line shows its output", async ({ page }) => {
  const filler = Array.from({ length: 80 }, (_, n) => `N${String(n)} = ${String(n)}\n`).join("");
  await write(page, filler + DOG);
  await page.locator("#source .cm-line", { hasText: "Dog =" }).click();
  await expect(page.locator("#output .linked").first()).toHaveText(/^\s*Dog = /);
  await expect(page.locator("#output .linked").first()).toBeInViewport();
  await page.keyboard.press("ControlOrMeta+Home");
  await expect(page.locator("#output .linked")).toHaveText(["N0 = 0"]);
});

test("an error is underlined and listed until it is mended", async ({ page }) => {
  await write(page, "-- ✓ and 𝔸 take several bytes\nchannel coin\nP = coins -> P\n");
  await expect(page.locator("#source .cm-lintRange-error")).toHaveText("coins");
  await expect(page.locator("#problems")).toContainText("welcome.ecsp:3:");
  await expect(page.getByRole("button", { name: "Save the translation" })).toBeDisabled();
  await write(page, "channel coin\nP = coin -> P\n");
  await expect(page.locator("#output")).toContainText("P = coin -> P");
  await expect(page.locator("#problems li")).toHaveCount(0);
});

test("the list of errors leaves the line that is being typed in view", async ({ page }) => {
  await write(page, `${"-- filler\n".repeat(60)}P = STOP`);
  await expect(page.locator("#output")).toContainText("P = STOP");
  await page.keyboard.type(" [] w [] x [] y [] z");
  await expect(page.locator("#problems li")).toHaveCount(4);
  await expect(page.locator("#source .cm-activeLine")).toBeInViewport({ ratio: 0.9 });
});

test("to choose the usual encoding by name applies it", async ({ page }) => {
  const script = "channel tock, a\nTimed(\\ _ @ 0) {\n  P = a -> WAIT(1) ; P\n}\n";
  const translated = (...flags: string[]): string =>
    program(folderWith({ "welcome.ecsp": script }), "translate", "welcome.ecsp", ...flags).stdout;
  expect(translated("--encoding", "tock")).not.toBe(translated());
  await write(page, script);
  await page.getByLabel("Encoding of time").selectOption("tock");
  expect((await saved(page, "Save the translation"))[1]).toBe(translated("--encoding", "tock"));
  await page.getByLabel("Encoding of time").selectOption("default");
  expect((await saved(page, "Save the translation"))[1]).toBe(translated());
});

test("a translation's advice names the menu", async ({ page }) => {
  await write(page, "channel tock, a\nTimed(\\ _ @ 0) { P = a -> P }\nassert RUN({a}) [F= P :[timewise]\n");
  await expect(page.locator("#problems")).toContainText(
    "Check decides it, and `table` in the menu under the translation",
  );
});

test("the keyboard reaches every tool", async ({ page }) => {
  await write(page, "channel a\nP = a -> STOP\nassert P :[deadlock free]\n");
  await page.keyboard.press("ControlOrMeta+Enter");
  await expect(verdicts(page)).toHaveText(["fail"]);
  await expect(page.locator("#step-process")).toHaveValue("P");
  await expect(source(page)).toBeFocused();
  const tab = page.getByRole("tab", { name: "Assertions" });
  for (let turn = 0; turn < 20 && !(await tab.evaluate((it) => it === document.activeElement)); turn++) {
    await page.keyboard.press("Tab");
  }
  for (const key of ["ArrowRight", "ArrowRight", "Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  await expect(page.locator(".move")).toBeFocused();
  await page.keyboard.press("Enter");
  await expect(page.locator("#position")).toContainText("It is deadlocked.");
});

test("it fits a narrow screen", async ({ page }) => {
  await page.setViewportSize({ width: 360, height: 700 });
  const root = page.locator("html");
  expect(await root.evaluate((it) => it.scrollWidth - it.clientWidth)).toBe(0);
});

test("it follows a dark screen", async ({ page, browserName }) => {
  test.skip(browserName === "firefox", "Playwright cannot set Firefox's colour scheme");
  const brightness = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
  expect(await brightness()).toBeGreaterThan(200);
  await page.emulateMedia({ colorScheme: "dark" });
  expect(await brightness()).toBeLessThan(50);
});
