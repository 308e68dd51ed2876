// The formats of links and of kept work. The literals of version 1 must open in every later release.

import { gzipSync } from "node:zlib";
import { expect, type Page } from "@playwright/test";
import { drawn, ownWork, paste, press, reopen, saved, source, test, verdicts, write } from "./fixtures.ts";
// What the first release wrote, taken from a browser. Never regenerate it.
import VERSION_1 from "./stored/version-1.json" with { type: "json" };

const LINK_1 =
  "#v1.H4sIAAAAAAACA0XMwQrCMBCE4VdZ5lz6AAGvgngwUG9NDiFdSiDdhCSCUPruVqV6nn--FdWXkBvUCnELQyHFqWdfMzo0fu4Lgvj4mJgMsiut3zcDI65WLo00jecTDdeLNoKtO-IKNf7I4_YnG5cliGshCdUwi4tGNH0dGi0N99vHsx1YfJqCzG8Rewu7vQBAKGGOtgAAAA";
const RECORD_1 = `{"version":1,"saved":1700000000000,"edited":true,"project":{"script":{"name":"old.ecsp","text":"include \\"part.csp\\"\\nassert P [F= SKIP\\n"},"includes":[{"name":"part.csp","text":"termination signal\\nP = SKIP [] STOP\\n"}],"encodings":["sig"]}}`;

function link(content: string | Buffer): string {
  return `#v1.${gzipSync(content).toString("base64url")}`;
}

test("a shared link brings the script, its includes and its encodings to another browser", async ({
  page,
  browser,
}) => {
  await page.locator("#scripts").selectOption("readers-writers.ecsp");
  await page.getByLabel("Encoding of readiness").selectOption("restart");
  await source(page).focus();
  await paste(page, "-- from a friend ✓\n");
  await press(page, "Share");
  const url = await page.getByRole("textbox", { name: "Link" }).inputValue();

  const other = await browser.newPage();
  await other.goto(url);
  await expect(source(other)).toContainText("-- from a friend ✓");
  await expect(other.locator("#files button")).toHaveText(["readers-writers.ecsp", "parts/database.ecsp"]);
  await expect(other.locator("#output")).toContainText("--encoding restart");
  await other.close();
});

test("the notice of a link goes when the link is out of date", async ({ page }) => {
  await press(page, "Share");
  await expect(page.getByRole("textbox", { name: "Link" })).toBeVisible();
  await write(page, "channel newer\n");
  await expect(page.locator("#notice")).toBeEmpty();
});

/** Leaves the browser as the first release left it, and loads the page. */
async function upgrade(page: Page): Promise<void> {
  await page.evaluate((stored) => {
    sessionStorage.clear();
    Object.assign(localStorage, stored.localStorage);
    Object.assign(sessionStorage, stored.sessionStorage);
  }, VERSION_1);
  await page.reload();
}

async function expectShop(page: Page): Promise<void> {
  await expect(page.locator("#files button")).toHaveText(["shop.ecsp", "parts/till.csp", "spare.csp"]);
  await expect(page.getByLabel("Encoding of termination")).toHaveValue("sig");
  const texts = {
    "shop.ecsp": '-- café ✓ 𝔸\ntermination signal\ninclude "parts/till.csp"\nassert Till [F= SKIP\n',
    "parts/till.csp": "Till = SKIP [] STOP\n",
    "spare.csp": "-- never included\n",
  };
  for (const [name, text] of Object.entries(texts)) {
    await page.locator("#files button", { hasText: name }).click();
    expect((await saved(page, "Save the source"))[1]).toBe(text);
  }
}

test("a link that the first release made opens whole", async ({ page, site }) => {
  await page.goto(site + VERSION_1.link);
  await expectShop(page);
});

test("all that the first release kept opens whole, and is left as it is", async ({ page }) => {
  await upgrade(page);
  await expect(source(page)).toHaveText("channel unedited");
  await reopen(page, "shop.ecsp");
  await expectShop(page);
  await write(page, "-- changed\n");
  await press(page, "New");
  expect(await page.evaluate(() => Object.fromEntries(Object.entries(localStorage)))).toMatchObject(
    VERSION_1.localStorage,
  );
});

test("a tab of the first release may write over a record, and both versions survive", async ({ page }) => {
  await write(page, "channel mine\n");
  await page.evaluate((record) => {
    const key = Object.keys(localStorage).find((it) => it.startsWith("tocspm.work.")) ?? "";
    localStorage.setItem(key, record);
  }, RECORD_1);
  await press(page, "New");
  await expect(await ownWork(page)).toHaveText([/channel mine/, /^old.ecsp/]);
});

test("what is kept now is still a record of version 1", async ({ page }) => {
  await write(page, "channel mine\n");
  const records = await page.evaluate(() =>
    Object.values(localStorage).map((it) => JSON.parse(it as string) as unknown),
  );
  const project = { script: { name: "welcome.ecsp", text: "channel mine\n" }, includes: [], encodings: [] };
  expect(records).toEqual([{ version: 1, saved: expect.any(Number), edited: true, project }]);
});

for (const form of ["link", "record"]) {
  test(`a ${form} of version 1 opens whole`, async ({ page, site }) => {
    if (form === "link") {
      await page.goto(site + LINK_1);
    } else {
      await page.evaluate((record) => {
        sessionStorage.clear();
        localStorage.setItem("tocspm.work.1-2", record);
      }, RECORD_1);
      await page.reload();
    }
    await expect(page.locator("#output")).toContainText("old.ecsp by tocspm with --encoding sig");
    await press(page, "Check");
    await expect(verdicts(page)).toHaveText(["pass"]);
  });
}

test("a record of a later version is left alone", async ({ page }) => {
  const later = RECORD_1.replace('"version":1', '"version":2');
  await page.evaluate((record) => localStorage.setItem("tocspm.work.1-2", record), later);
  await page.reload();
  await expect(page.getByRole("alert")).toContainText("later version");
  await write(page, "channel a\n");
  expect(await page.evaluate(() => localStorage.getItem("tocspm.work.1-2"))).toBe(later);
});

test("a bad link gets a message, and the work stays", async ({ page, site }) => {
  await write(page, "channel mine\n");
  const cases: [string, string][] = [
    [LINK_1.slice(0, -9), "damaged"],
    [`${LINK_1.slice(0, 60)}AAAA${LINK_1.slice(64)}`, "damaged"],
    ["#v1.%%%", "damaged"],
    ["#top", "damaged"],
    [link('{"script":7,"includes":[],"encodings":[]}'), "damaged"],
    [LINK_1.replace("v1", "v2"), "later version"],
    [link(Buffer.alloc(100 << 20, " ")), "larger than"],
  ];
  for (const [fragment, message] of cases) {
    await page.goto(site + fragment);
    await expect(page.getByRole("alert")).toContainText(message);
    await press(page, "Dismiss");
    await expect(source(page)).toHaveText("channel mine");
  }
});

test("text from a link stays text", async ({ page, site }) => {
  const markup = "</text><b id='markup'>&amp;</b>";
  const text = `channel say : {"${markup}"}\nassert STOP [T= say!"${markup}" -> STOP\n`;
  await page.goto(site + link(JSON.stringify({ script: { name: markup, text }, includes: [], encodings: [markup] })));
  await expect(page.locator("#files")).toHaveText(markup);
  await press(page, "Check");
  await expect(page.locator("#verdicts")).toContainText(markup);
  await expect(page.locator("#evidence .report")).toContainText(markup);
  expect(await drawn(page.locator("#evidence img"))).toContain("&lt;/text&gt;&lt;b id=");
  await press(page, "Step through it");
  await expect(page.locator(".trace")).toContainText(markup);
  await expect(page.locator("#markup")).toHaveCount(0);
});
