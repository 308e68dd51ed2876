// A script with its includes, which is what a link holds and what the page keeps.

import type { SourceFile } from "../requests/protocol.ts";

export interface Project {
  script: SourceFile;
  includes: SourceFile[];
  encodings: string[];
}

/** For what comes from a file or a link. */
export const MAX_BYTES = 4 << 20;
export const TOO_LARGE = `is larger than this page's limit of ${String(MAX_BYTES >> 20)} MiB`;
const MAX_INCLUDES = 200;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

/** The editor has one kind of line end, and the engine's offsets must agree with it. */
export function sourceFile(name: string, text: string): SourceFile {
  return { name, text: text.replace(/\r\n?/g, "\n").replace(/^\uFEFF+/, "") };
}

function parseFile(value: unknown): SourceFile {
  if (!isRecord(value) || typeof value.name !== "string" || typeof value.text !== "string") {
    throw new TypeError("a file needs a name and a text");
  }
  return sourceFile(value.name, value.text);
}

/** Throws unless `value` has the form of version 1. */
export function parseProject(value: unknown): Project {
  if (!isRecord(value) || !Array.isArray(value.includes) || !Array.isArray(value.encodings)) {
    throw new TypeError("this is no script");
  }
  if (value.includes.length > MAX_INCLUDES) throw new RangeError("it has too many files");
  return {
    script: parseFile(value.script),
    includes: value.includes.map(parseFile),
    encodings: value.encodings.filter((name) => typeof name === "string"),
  };
}

export function filesOf(project: Project): SourceFile[] {
  return [project.script, ...project.includes];
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

export function includedPaths(file: SourceFile): string[] {
  return Array.from(file.text.matchAll(/^[ \t]*include[ \t]*"([^"\n]*)"/gm), (found) => found[1] ?? "");
}

/** With the `/` at its end, or empty. */
export function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/") + 1);
}

/** Two paths name one file if this makes them equal, as in the engine. */
export function tidied(path: string): string {
  return path.replace(/\/+/g, "/").replace(/(?<=^|\/)(\.\/)+/g, "");
}

export function fileNamed(project: Project, path: string): SourceFile | undefined {
  return filesOf(project).find(({ name }) => tidied(name) === tidied(path));
}

/** The files that the script reaches, itself first, and the paths that it includes in vain. */
export function survey(project: Project): { used: Set<SourceFile>; missing: string[] } {
  const used = new Set([project.script]);
  const missing = new Set<string>();
  for (const file of used) {
    for (const included of includedPaths(file)) {
      // As in FDR, every path starts from the script's folder.
      const path = included.startsWith("/") ? included : folderOf(project.script.name) + included;
      const found = fileNamed(project, path);
      if (found) used.add(found);
      else missing.add(tidied(path));
    }
  }
  return { used, missing: Array.from(missing) };
}

/** `name`, or else the first of `name-2`, `name-3` and so on that is not taken. The extension stays last. */
export function unusedName(name: string, taken: string[]): string {
  let unused = name;
  for (let number = 2; taken.includes(unused); number++) unused = name.replace(/(\.\w*)?$/, `-${String(number)}$1`);
  return unused;
}

/** With `file` in place of the one of its name, or else added. */
export function withFile(project: Project, file: SourceFile): Project {
  const old = fileNamed(project, file.name);
  if (old === project.script) return { ...project, script: file };
  if (old) return { ...project, includes: project.includes.map((other) => (other === old ? file : other)) };
  if (project.includes.length === MAX_INCLUDES) {
    throw new Error(`This page holds at most ${String(MAX_INCLUDES)} includes.`);
  }
  return { ...project, includes: [...project.includes, file] };
}
