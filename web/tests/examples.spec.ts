// The page against the command line.

import { readdirSync } from "node:fs";
import { expect } from "@playwright/test";
import { program, saved, test, verdicts } from "./fixtures.ts";

const FOLDER = "../examples";

function tocspm(...words: string[]): string {
  const { status, stdout, stderr } = program(FOLDER, ...words);
  expect(status, stderr).toBe(0);
  return stdout;
}

for (const name of readdirSync(FOLDER).filter((file) => file.endsWith(".ecsp"))) {
  test(`${name} has the command line's translation and verdicts`, async ({ page }) => {
    const { assertions } = JSON.parse(tocspm("check", name, "--format", "json")) as {
      assertions: { text: string; result: string }[];
    };
    await page.locator("#scripts").selectOption(name);
    await expect(verdicts(page)).toHaveText(assertions.map(({ result }) => result));
    await expect(page.locator("#verdicts code")).toHaveText(assertions.map(({ text }) => text));
    expect(await saved(page, "Save the translation")).toEqual([
      name.replace(".ecsp", ".csp"),
      tocspm("translate", name),
    ]);
  });
}
