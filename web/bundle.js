// Bundles the page into dist/, with the examples, and the module and its notices that `build` has left in generated/.

import { createHash } from "node:crypto";
import { copyFileSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { npmNotices } from "./notices.js";

const MAX_COMPRESSED = 2 << 20;
const common = /** @type {const} */ ({ bundle: true, minify: true, metafile: true, target: "es2022" });

/**
 * @param {string} folder
 * @param {string} name
 */
function example(folder, name) {
  /** @type {Map<string, string>} */
  const files = new Map([[name, ""]]);
  for (const path of files.keys()) {
    const text = readFileSync(`${folder}/${path}`, "utf8");
    files.set(path, text);
    for (const [, included = ""] of text.matchAll(/^include "(.*)"/gm)) files.set(included, files.get(included) ?? "");
  }
  const [script, ...includes] = Array.from(files, ([name, text]) => ({ name, text }));
  return { script, includes, encodings: [] };
}

const names = readdirSync("../examples").filter((name) => name.endsWith(".ecsp"));
const examples = [example("src", "welcome.ecsp"), ...names.sort().map((name) => example("../examples", name))];

rmSync("dist", { recursive: true, force: true });
mkdirSync("dist");
// Named by its contents, so that a cache cannot pair it with the script of another build.
const module = readFileSync("generated/engine_bg.wasm");
const engineFile = `engine-${createHash("sha256").update(module).digest("hex").slice(0, 12)}.wasm`;
writeFileSync(`dist/${engineFile}`, module);
copyFileSync("src/index.html", "dist/index.html");

// wasm-bindgen names a module once for each function that is imported from it.
const logOverride = /** @type {const} */ ({ "duplicate-object-key": "silent" });
const worker = await build({ ...common, entryPoints: ["src/worker.ts"], write: false, logOverride });
const constants = { WORKER_SOURCE: worker.outputFiles[0]?.text, ENGINE_FILE: engineFile, EXAMPLES: examples };
const define = Object.fromEntries(Object.entries(constants).map(([name, value]) => [name, JSON.stringify(value)]));
const entryPoints = ["src/main.ts", "src/style.css"];
const main = await build({ ...common, entryPoints, outdir: "dist", format: "esm", define });

const crates = readFileSync("generated/crate-notices", "utf8");
writeFileSync("dist/THIRD-PARTY-NOTICES", crates + npmNotices([worker.metafile, main.metafile]));

const size = readdirSync("dist").reduce((sum, name) => sum + gzipSync(readFileSync(`dist/${name}`)).length, 0);
console.log(`web/dist is ${String(size >> 10)} KiB in gzip, of ${String(MAX_COMPRESSED >> 10)} allowed`);
if (size > MAX_COMPRESSED) process.exitCode = 1;
