import { expect, type Page } from "@playwright/test";
import { check, press, test, verdicts, write } from "./fixtures.ts";

const TWO_FAILURES = `channel a, b, c
P = a -> b -> c -> STOP
Q = c -> STOP
assert P :[deadlock free]
assert STOP [T= Q
`;

async function start(page: Page, script: string, process: string): Promise<void> {
  await write(page, script);
  await page.getByRole("tab", { name: "Step" }).click();
  await page.getByLabel("Process to step through").fill(process);
  await press(page, "Start");
}

test("a process is stepped through by its events", async ({ page }) => {
  await start(page, "channel up, down\nCount(n) = up -> Count(n + 1) [] n > 0 & down -> Count(n - 1)\n", "Count(0)");
  await expect(page.locator(".move")).toHaveText(["up"]);
  await press(page, "up");
  await expect(page.locator(".move")).toHaveText(["up", "down"]);
  await expect(page.locator(".components")).toContainText("Count(1)");
  await press(page, "down");
  await expect(page.locator(".trace")).toHaveText("<up, down>");
  await press(page, "Back");
  await expect(page.locator(".trace")).toHaveText("<up>");
  await expect(page.locator("#stop")).toBeDisabled();
});

test("a step that fails is told, and the walk goes on from where it was", async ({ page }) => {
  await start(page, "channel a, b\nP = a -> a -> Q(0) [] b -> P\nQ(n) = if 1 / n > 0 then STOP else P\n", "P");
  await press(page, "a");
  await expect(page.locator("#position .report")).toContainText("zero");
  await press(page, "b");
  await expect(page.locator(".trace")).toHaveText("<b>");
  await expect(page.locator("#position .report")).toHaveCount(0);
});

test("steps back through a counterexample do not check again, and Enter on Back only goes back", async ({ page }) => {
  await check(page, TWO_FAILURES);
  await expect(page.locator("#output")).toContainText("Q = c");
  await expect(page.locator("#summary")).toHaveText("0 passed, 2 failed");
  await press(page, "Step through it");
  await expect(page.locator(".trace")).toHaveText("<a, b, c>");
  // A check needs a new worker, and now there can be none.
  await page.evaluate(() => Reflect.deleteProperty(window, "Worker"));
  const back = page.getByRole("button", { name: "Back" });
  await back.focus();
  for (const trace of ["<a, b>", "<a>", "<>", "<>"]) {
    await page.keyboard.press("Enter");
    await expect(page.locator(".trace")).toHaveText(trace);
    await expect(back).toBeFocused();
  }
  await press(page, "a");
  await expect(page.locator(".trace")).toHaveText("<a>");
});

test("the box names the process of each counterexample", async ({ page }) => {
  await check(page, TWO_FAILURES);
  await expect(verdicts(page)).toHaveText(["fail", "fail"]);
  for (const [index, process, trace] of [
    [0, "P", "<a, b, c>"],
    [1, "Q", "<c>"],
  ] as const) {
    await page.getByRole("tab", { name: "Assertions" }).click();
    await page.locator("#verdicts button").nth(index).click();
    await press(page, "Step through it");
    await expect(page.locator(".trace")).toHaveText(trace);
    await expect(page.getByLabel("Process to step through")).toHaveValue(process);
  }
});
