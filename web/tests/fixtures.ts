// Every test gets the built page, served from a deep folder of a plain static host, and fails if the page throws or
// asks for anything from elsewhere.

import { spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { dirname, extname } from "node:path";
import { test as base, expect, type Locator, type Page } from "@playwright/test";

const FOLDER = "/courses/csp/";
const TYPES: Record<string, string> = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

export const test = base.extend<object, { site: string }>({
  site: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const server = createServer((request, response) => {
        const name = request.url === FOLDER ? "index.html" : (request.url ?? "").replace(FOLDER, "");
        readFile(`dist/${/^[\w.-]+$/.test(name) ? name : "absent"}`).then(
          (body) => response.setHeader("Content-Type", TYPES[extname(name)] ?? "application/octet-stream").end(body),
          () => response.writeHead(404).end(),
        );
      });
      await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
      await use(`http://127.0.0.1:${String((server.address() as AddressInfo).port)}${FOLDER}`);
      server.closeAllConnections();
      server.close();
    },
    { scope: "worker" },
  ],
  page: async ({ page, site }, use) => {
    const faults: string[] = [];
    page.on("pageerror", ({ name, message }) => {
      // Firefox logs this when a worker is ended in a call that can be suspended. The page never sees it.
      if (`${name}: ${message}` !== "uncaught exception: undefined") faults.push(message);
    });
    page.on("request", (request) => {
      const url = request.url();
      if (!url.startsWith(site) && !/^(blob|data):/.test(url)) faults.push(`asked for ${url}`);
    });
    await page.goto(site);
    await expect(page.locator("#summary")).toHaveText("2 passed, 1 failed");
    await use(page);
    expect(faults).toEqual([]);
  },
});

export function source(page: Page): Locator {
  return page.getByRole("textbox", { name: "Source" });
}

export function press(page: Page, name: string): Promise<void> {
  return page.getByRole("button", { name, exact: true }).click();
}

/** Replaces the text in the editor. */
export async function write(page: Page, text: string): Promise<void> {
  await source(page).focus();
  await page.keyboard.press("ControlOrMeta+a");
  await paste(page, text);
}

/** Playwright's own `insertText` is only simulated in Firefox, where it adds a line. */
export function paste(page: Page, text: string): Promise<void> {
  return source(page).evaluate((editor, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    const event = new Event("paste", { bubbles: true, cancelable: true });
    editor.dispatchEvent(Object.assign(event, { clipboardData }));
  }, text);
}

/** Writes files in a new folder of the test's own, and gives its path. */
export function folderWith(files: Record<string, string | Buffer>): string {
  const folder = test.info().outputPath(randomUUID());
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(`${folder}/${name}`), { recursive: true });
    writeFileSync(`${folder}/${name}`, content);
  }
  return folder;
}

/** Presses a button that asks for files, and chooses these. */
export async function choose(page: Page, button: string, files: Record<string, string | Buffer>): Promise<void> {
  const folder = folderWith(files);
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press(page, button)]);
  await chooser.setFiles(button === "Open folder" ? folder : Object.keys(files).map((name) => `${folder}/${name}`));
}

/** Does something that asks a question, and gives the question. A string answers a prompt. */
export async function answering(page: Page, action: () => Promise<unknown>, answer: boolean | string): Promise<string> {
  const asked = page.waitForEvent("dialog").then(async (dialog) => {
    await (answer === false ? dialog.dismiss() : dialog.accept(answer === true ? undefined : answer));
    return dialog.message();
  });
  await action();
  return asked;
}

/** What the program does in a folder. */
export function program(folder: string, ...words: string[]): { status: number | null; stdout: string; stderr: string } {
  return spawnSync(process.env.TOCSPM ?? "tocspm", words, { cwd: folder, encoding: "utf8" });
}

/** The items under "Your work", newest first. */
export async function ownWork(page: Page): Promise<Locator> {
  await page.locator("#scripts").dispatchEvent("focus");
  return page.locator("#scripts optgroup[label='Your work'] option");
}

export async function reopen(page: Page, words: string): Promise<void> {
  await page
    .locator("#scripts")
    .selectOption(await (await ownWork(page)).filter({ hasText: words }).getAttribute("value"));
}

export async function check(page: Page, script: string): Promise<void> {
  await write(page, script);
  await press(page, "Check");
}

export function verdicts(page: Page): Locator {
  return page.locator("#verdicts .badge");
}

/** The name and the text of the file that a button saves. */
export async function saved(page: Page, button: string): Promise<[string, string]> {
  if (test.info().project.name === "firefox") return offered(page, button);
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, button)]);
  return [download.suggestedFilename(), await readFile(await download.path(), "utf8")];
}

/** Playwright misses Firefox's downloads from a Blob, so this takes the file from the link that the page follows. */
async function offered(page: Page, button: string): Promise<[string, string]> {
  const watch = await page.evaluateHandle(() => {
    const seen = { name: "", blob: new Blob() };
    const create = URL.createObjectURL.bind(URL);
    URL.createObjectURL = (blob: Blob) => create((seen.blob = blob));
    HTMLAnchorElement.prototype.click = function () {
      seen.name = this.download;
    };
    return seen;
  });
  await press(page, button);
  return watch.evaluate(async ({ name, blob }): Promise<[string, string]> => [name, await blob.text()]);
}

/** The SVG of a picture that the browser has managed to draw. */
export async function drawn(image: Locator): Promise<string> {
  await expect.poll(() => image.evaluate((it: HTMLImageElement) => it.naturalWidth)).toBeGreaterThan(0);
  return decodeURIComponent((await image.getAttribute("src")) ?? "");
}
