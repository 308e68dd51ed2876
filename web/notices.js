// The licences of the npm packages that a bundle holds, in the form of packaging/notices.

import { readFileSync, readdirSync } from "node:fs";

const RULE = "=".repeat(100);

/** @param {string} folder */
function section(folder) {
  /** @type {unknown} */
  const manifest = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  const { name, version } = /** @type {{ name: string; version: string }} */ (manifest);
  const files = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file));
  if (files.length === 0) throw new Error(`${name} has no licence file`);
  const texts = files.map((file) => readFileSync(`${folder}/${file}`, "utf8").trim());
  return ["", RULE, `${name} ${version}`, RULE, "", ...texts, ""].join("\n");
}

/** @param {import("esbuild").Metafile[]} bundles */
export function npmNotices(bundles) {
  const inputs = bundles.flatMap((bundle) => Object.keys(bundle.inputs));
  const folders = inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  return Array.from(new Set(folders)).sort().map(section).join("");
}
