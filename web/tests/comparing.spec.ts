import { expect } from "@playwright/test";
import { folderWith, press, program, test, write } from "./fixtures.ts";

/** Each script, with something that the comparison must say of it. */
const CASES = {
  "a recommendation and totals": [
    "termination signal\nchannel a\nassert SKIP [] a -> STOP [F= SKIP\nassert SKIP ; a -> STOP :[deadlock free]\n",
    /Cheapest: selective[^]*Total of the 2 assertions/,
  ],
  "nothing to measure": ["termination signal\nP = SKIP [] STOP\n", /no assertions, so only sizes are compared/],
  "nothing to choose": ["assert STOP [T= STOP\n", /leaves no encoding to choose/],
  fallbacks: [
    "channel tock, a, b\nTimed(\\ _ @ 0) {\n  P = WAIT(2) ; a -> P\n}\nassert P :[divergence free]\n",
    /Fallbacks:/,
  ],
} as const;

/** Without blanks, repeats or times, and in order of the alphabet. */
function lines(text: string): string[] {
  const all = text.split("\n").map((line) =>
    line
      .replace(/\s+/g, " ")
      .replace(/ \d+\.\d{3}$/, "")
      .trim(),
  );
  return Array.from(new Set(all.filter(Boolean))).sort();
}

for (const [what, [script, wanted]] of Object.entries(CASES)) {
  test(`a comparison with ${what} says what the command line says`, async ({ page }) => {
    const { stdout } = program(folderWith({ "welcome.ecsp": script }), "compare", "welcome.ecsp", "--threads=1");
    await write(page, script);
    await page.getByRole("tab", { name: "Compare" }).click();
    await press(page, "Compare");
    await expect(page.locator("#costs")).toContainText(wanted);
    const shown = await page.locator("#costs").innerText();
    expect(lines(shown)).toEqual(lines(stdout.replace("Cheapest: --encoding ", "Cheapest: ")));
  });
}
