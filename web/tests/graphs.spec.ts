import { readFileSync } from "node:fs";
import { expect, type Page } from "@playwright/test";
import { drawn, folderWith, press, program, test, write } from "./fixtures.ts";

async function draw(page: Page, process: string): Promise<void> {
  await page.getByRole("tab", { name: "Graph" }).click();
  await page.getByLabel("Process to draw").fill(process);
  await press(page, "Draw");
}

/** The picture's scale, and whether the box shows all of it, and all of its first state. */
function view(page: Page): Promise<{ scale: number; isWhole: boolean; showsFirst: boolean }> {
  return page.locator("#graph img").evaluate((image: HTMLImageElement) => {
    const drawing = new DOMParser().parseFromString(decodeURIComponent(image.src.replace(/.*?,/, "")), "image/svg+xml");
    const whole = drawing.querySelector("svg")?.viewBox.baseVal;
    const first = drawing.querySelector<SVGRectElement>("[stroke-width='3']");
    const box = image.parentElement?.getBoundingClientRect();
    if (!whole || !first || !box) throw new Error("this is no graph");
    const placed = image.getBoundingClientRect();
    const scale = placed.width / whole.width;
    const holds = (it: DOMRect) =>
      it.left >= box.left &&
      it.right <= box.right &&
      it.top >= box.top &&
      it.bottom <= Math.min(box.bottom, innerHeight);
    const state = new DOMRect(
      placed.left + (first.x.baseVal.value - whole.x) * scale,
      placed.top + (first.y.baseVal.value - whole.y) * scale,
      first.width.baseVal.value * scale,
      first.height.baseVal.value * scale,
    );
    return { scale, isWhole: holds(placed), showsFirst: holds(state) };
  });
}

test("a process is drawn, or refused with the reason", async ({ page }) => {
  await draw(page, "Fork(0)");
  expect(await drawn(page.locator("#graph img"))).toContain("drop.1.0");
  await expect.poll(() => view(page)).toMatchObject({ isWhole: true });
  await draw(page, "Spoon");
  await expect(page.locator("#graph .report")).toContainText("Spoon");
});

for (const example of ["level-crossing.ecsp", "alternating-bit.ecsp"]) {
  test(`the graph of ${example} opens at its first state, and fits, zooms and pans`, async ({ page }) => {
    await page.locator("#scripts").selectOption(example);
    await page.getByRole("tab", { name: "Graph" }).click();
    await expect(page.getByLabel("Process to draw")).not.toHaveValue("");
    await press(page, "Draw");
    await expect.poll(() => view(page)).toEqual({ scale: expect.closeTo(0.7), isWhole: false, showsFirst: true });

    const { x, y } = (await page.locator("#graph .picture").boundingBox()) ?? { x: 0, y: 0 };
    await page.mouse.move(x + 300, y + 250);
    await page.mouse.down();
    await page.mouse.move(x + 300, y + 10, { steps: 4 });
    await page.mouse.up();
    expect(await view(page)).toMatchObject({ showsFirst: false });

    await press(page, "Fit");
    const fitted = await view(page);
    expect(fitted.isWhole).toBe(true);
    await press(page, "Zoom in");
    expect((await view(page)).scale).toBeCloseTo(fitted.scale * 1.4);
    await press(page, "First state");
    expect(await view(page)).toMatchObject({ scale: expect.closeTo(0.7), showsFirst: true });
  });
}

test("advice at a limit names the page's controls, and its command works", async ({ page }) => {
  // 2^10 * 120 states, which merge to 120.
  const script = `channel a, b, c
Bit(n) = a -> Bit(1 - n)
Count(n) = if n == 119 then c -> Count(0) else b -> Count(n + 1)
P = (||| i : {1..10} @ Bit(0)) ||| Count(0)
`;
  await write(page, script);
  await draw(page, "P");
  await expect(page.locator("#graph > .report")).toContainText("try “merge like states”");
  await expect(page.locator("#graph > .report")).not.toContainText("--");
  await page.getByLabel("merge like states").check();
  await press(page, "Draw");
  await expect(page.locator("#graph > .report")).toContainText("has 120 states");
  await expect(page.locator("#graph > .report")).not.toContainText("--");

  const folder = folderWith({ "welcome.ecsp": script });
  const [, ...words] = (await page.locator(".locally .report").innerText()).split(" ");
  expect(program(folder, ...words)).toMatchObject({ status: 0 });
  expect(readFileSync(`${folder}/graph.dot`, "utf8").match(/fillcolor/g)).toHaveLength(120);
});
