// No work is lost but by Discard, or after a question.

import { expect, type Page } from "@playwright/test";
import { answering, choose, ownWork, press, reopen, source, test, write } from "./fixtures.ts";

async function newTab(page: Page): Promise<Page> {
  const other = await page.context().newPage();
  await other.goto(page.url());
  return other;
}

/** A link to a script that this browser does not have. */
async function linkTo(page: Page, text: string): Promise<string> {
  await write(page, text);
  await press(page, "Share");
  const link = await page.getByRole("textbox", { name: "Link" }).inputValue();
  await discard(page);
  return link;
}

async function discard(page: Page): Promise<void> {
  await answering(page, () => press(page, "Discard"), true);
  await expect(page).toHaveTitle(/^model/);
}

test("each tab owns its record, and a new tab starts from a copy", async ({ page }) => {
  await write(page, "channel first\n");
  const other = await newTab(page);
  await expect(source(other)).toHaveText("channel first");
  await write(other, "channel second\n");
  await page.reload();
  await other.reload();
  await expect(source(page)).toHaveText("channel first");
  await expect(source(other)).toHaveText("channel second");
  await write(other, "channel second, more\n");
  await write(page, "channel first, more\n");
  await expect(await ownWork(page)).toHaveText([/first, more/, /second, more/]);
});

test("so does a duplicate of a tab, and one that takes the work from the menu", async ({ page }) => {
  await write(page, "channel first\n");
  const [duplicate] = await Promise.all([page.waitForEvent("popup"), page.evaluate(() => void open(location.href))]);
  await write(duplicate, "channel duplicate\n");
  await reopen(duplicate, "channel first");
  await write(duplicate, "channel third\n");
  await expect(await ownWork(duplicate)).toHaveText([/third/, /duplicate/, /first/]);
});

test("looking makes no copy, and Discard deletes though a second tab was opened", async ({ page }) => {
  await write(page, "channel first\n");
  const other = await newTab(page);
  await expect(source(other)).toHaveText("channel first");
  await other.reload();
  await write(page, "channel first, more\n");
  await other.reload();
  await expect(source(other)).toHaveText("channel first");
  await expect(await ownWork(page)).toHaveCount(1);
  await discard(page);
  await other.close();
  await expect(await ownWork(page)).toHaveCount(0);
});

test("Discard leaves what another tab has made of the work since", async ({ page }) => {
  await write(page, "channel first\n");
  const other = await newTab(page);
  await expect(source(other)).toHaveText("channel first");
  await write(page, "channel first, more\n");
  await expect.poll(async () => (await ownWork(other)).allTextContents()).toEqual([expect.stringContaining("more")]);
  await discard(other);
  await expect(other.getByRole("alert")).toContainText("Another tab has changed that work");
  await expect(await ownWork(other)).toHaveText([/first, more/]);
});

test("earlier work has names of its own, and goes on in its own record", async ({ page }) => {
  for (const text of ["channel one\n", "channel two\n"]) {
    await press(page, "New");
    await write(page, text);
  }
  await expect(await ownWork(page)).toHaveText([/^model-2.ecsp · channel two/, /^model.ecsp · channel one/]);
  await reopen(page, "channel one");
  await write(page, "channel one, more\n");
  await expect(await ownWork(page)).toHaveText([/^model.ecsp · channel one, more/, /^model-2.ecsp/]);
});

test("files and a link are kept though they are not edited, and only once", async ({ page }) => {
  const link = await linkTo(page, "channel linked\n");
  for (let turn = 0; turn < 2; turn++) {
    await page.goto(link);
    await expect(source(page)).toHaveText("channel linked");
    await choose(page, "Open", { "opened.csp": "channel opened\n" });
    await expect(source(page)).toHaveText("channel opened");
    await page.locator("#scripts").selectOption("skip.ecsp");
    await page.getByLabel("Encoding of termination").selectOption("sig");
    await press(page, "New");
  }
  const other = await newTab(page);
  await press(other, "New");
  await expect(await ownWork(other)).toHaveText([/channel opened/, /channel linked/]);
});

test("Back returns to a link, and Forward to what was made of it", async ({ page }) => {
  await page.goto(await linkTo(page, "channel linked\n"));
  await expect(source(page)).toHaveText("channel linked");
  await press(page, "New");
  await page.goBack();
  await expect(source(page)).toHaveText("channel linked");
  await write(page, "channel changed\n");
  await page.reload();
  await expect(source(page)).toHaveText("channel changed");
  await page.goBack();
  await expect(source(page)).toHaveText("channel linked");
  // In Firefox, `goForward` waits for a load that a change of fragment does not make.
  await page.evaluate(() => history.forward());
  await expect(source(page)).toHaveText("channel changed");
});

const HINDRANCES = {
  full: (page: Page) =>
    page.evaluate(() => {
      for (let size = 1 << 22, count = 0; size > 0;) {
        try {
          localStorage.setItem(String(count++), "x".repeat(size));
        } catch {
          size >>= 1;
        }
      }
    }),
  forbidden: async (page: Page) => {
    await page.addInitScript(() => {
      const get = (): never => {
        throw new DOMException("The operation is insecure.", "SecurityError");
      };
      Object.defineProperties(window, { localStorage: { get }, sessionStorage: { get } });
    });
    await page.reload();
  },
};

for (const [state, hinder] of Object.entries(HINDRANCES)) {
  test(`with storage ${state}, work is dropped only after a question`, async ({ page }) => {
    await hinder(page);
    await write(page, "channel precious\n");
    await expect(page.getByRole("alert")).toContainText("no room to keep your work");
    const ways = [
      () => press(page, "New"),
      () => page.locator("#scripts").selectOption("skip.ecsp"),
      () => choose(page, "Open", { "other.csp": "" }),
    ];
    for (const leave of ways) {
      expect(await answering(page, leave, false)).toContain("lose the changes?");
      await expect(source(page)).toHaveText("channel precious");
    }
    await answering(page, () => press(page, "New"), true);
    await expect(page).toHaveTitle(/^model/);
    await expect(page.locator("#notice")).toBeEmpty();
  });
}
