// The licences of what the page ships.

import { expect } from "@playwright/test";
import { test } from "./fixtures.ts";

test("the page links to the licences of its crates and its npm packages", async ({ page }) => {
  const link = page.getByRole("link", { name: "Licences" });
  const text = await link.evaluate(async (anchor: HTMLAnchorElement) => (await fetch(anchor.href)).text());
  expect(text).toMatch(/^chumsky \d/m);
  expect(text).toMatch(/^@codemirror\/view \d[^]*?Copyright/m);
  // Only the program has an allocator of its own, and only the build uses esbuild.
  expect(text).not.toMatch(/^(mimalloc|esbuild) \d/m);
});
