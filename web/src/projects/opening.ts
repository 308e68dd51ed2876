// Files from the user's disk, and what becomes of them: a new project, or parts of the one that is open.

import { element } from "../dom.ts";
import {
  MAX_BYTES,
  TOO_LARGE,
  baseName,
  fileNamed,
  filesOf,
  folderOf,
  includedPaths,
  sourceFile,
  survey,
  tidied,
  unusedName,
  withFile,
  type Project,
} from "./project.ts";
import type { SourceFile } from "../requests/protocol.ts";

/** Asks for files. It gives none if the user thinks better of it. */
export function pick(what: "file" | "files" | "folder"): Promise<File[]> {
  const picker = element("input", "");
  picker.type = "file";
  picker.multiple = what === "files";
  picker.webkitdirectory = what === "folder";
  return new Promise((resolve) => {
    picker.onchange = picker.oncancel = () => resolve(Array.from(picker.files ?? []));
    picker.click();
  });
}

/** Its name has a folder only if a folder was chosen, since a browser tells no more. */
export async function readFile(file: File): Promise<SourceFile> {
  if (file.size > MAX_BYTES) throw new Error(`${file.name} ${TOO_LARGE}.`);
  const buffer = await file.arrayBuffer().catch((cause: unknown) => {
    throw new Error(`${file.name} cannot be read. If it is a folder, choose Open folder.`, { cause });
  });
  const bytes = new Uint8Array(buffer);
  const isLittle = (bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0;
  const isBig = (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0;
  const encoding = isLittle ? "utf-16le" : isBig ? "utf-16be" : "utf-8";
  const name = file.webkitRelativePath || file.name;
  try {
    return sourceFile(name, new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    return sourceFile(name, new TextDecoder("windows-1252").decode(bytes));
  }
}

/** A folder's CSP files, and whatever else they include. */
export async function readFolder(files: File[]): Promise<SourceFile[]> {
  const isCsp = (file: File): boolean => /\.(ecsp|cspm?)$/i.test(file.name);
  const scripts = await Promise.all(files.filter(isCsp).map(readFile));
  if (scripts.length === 0 && files.length > 0) throw new Error("That folder has no .ecsp, .csp or .cspm file.");
  const included = new Set(scripts.flatMap(includedPaths).map(baseName));
  const others = files.filter((file) => !isCsp(file) && included.has(file.name));
  return [...scripts, ...(await Promise.all(others.map(readFile)))];
}

/** Whether a file, going by the end of its name, may be the one at `path`. A script may include a namesake of its own. */
function mayBe(file: SourceFile, path: string): boolean {
  return baseName(path) === baseName(file.name) && !includedPaths(file).map(tidied).includes(tidied(path));
}

/** One that no other includes. A `.csp` beside an `.ecsp` is most likely its translation. */
function likeliestScript(opened: SourceFile[]): SourceFile | undefined {
  const paths = opened.flatMap(includedPaths);
  const merits = (file: SourceFile): number[] => [
    Number(!paths.some((path) => mayBe(file, path))),
    Number(file.name.endsWith(".ecsp")),
    includedPaths(file).length,
    -file.name.split("/").length,
  ];
  const byMerit = (a: SourceFile, b: SourceFile): number => {
    const rival = merits(a);
    const leads = merits(b).map((merit, at) => merit - (rival[at] ?? 0));
    return leads.find((lead) => lead !== 0) ?? a.name.localeCompare(b.name);
  };
  return opened.toSorted(byMerit)[0];
}

/** The path that leads from a folder to a file. */
function relative(folder: string, path: string): string {
  return path.startsWith(folder) ? path.slice(folder.length) : `../${relative(folderOf(folder.slice(0, -1)), path)}`;
}

/** Of `paths`, the one that a file without a folder must be. Where it could be either of two, nothing is guessed. */
function onlyPath(file: SourceFile, paths: string[], opened: SourceFile[]): string | undefined {
  const fitting = new Set(paths.filter((path) => mayBe(file, path)).map(tidied));
  return fitting.size === 1 && !hasNamesake(file, opened) ? Array.from(fitting)[0] : undefined;
}

function hasNamesake(file: SourceFile, opened: SourceFile[]): boolean {
  return opened.some((other) => other !== file && other.name === file.name);
}

/** Adds a file, under another name if its own is taken. */
function withExtra(project: Project, { name, text }: SourceFile): Project {
  const taken = filesOf(project).map((file) => tidied(file.name));
  return withFile(project, { name: unusedName(name, taken), text });
}

/** What to call `file`, one of the `others` that were opened with a script. */
function nameBeside(script: SourceFile, file: SourceFile, others: SourceFile[]): string {
  if (folderOf(file.name) !== "") return relative(folderOf(script.name), file.name);
  // Of two files with one name, neither may pass for the one in the script's own folder.
  if (hasNamesake(file, others)) return unusedName(file.name, [file.name]);
  return onlyPath(file, [script, ...others].flatMap(includedPaths), others) ?? file.name;
}

/** A project of the files. If its script is the open one again, it keeps the includes that did not come with it. */
export function projectOf(opened: SourceFile[], current: Project): Project | null {
  const script = likeliestScript(opened);
  if (!script) return null;
  let project: Project = { script: { name: baseName(script.name), text: script.text }, includes: [], encodings: [] };
  const others = opened.filter((file) => file !== script);
  for (const file of others) {
    project = withExtra(project, { name: nameBeside(script, file, others), text: file.text });
  }
  if (project.script.name !== current.script.name) return project;
  const lacking = current.includes.filter(({ name }) => !fileNamed(project, name));
  const { used } = survey({ ...project, includes: [...project.includes, ...lacking] });
  const carried = structuredClone(lacking.filter((file) => used.has(file)));
  return { ...carried.reduce(withFile, project), encodings: current.encodings };
}

/** Where a file may belong in a project: the paths of its includes, and of those that it lacks. */
function places(project: Project, opened: SourceFile[]): string[] {
  const asked = [...survey(project).missing, ...opened.flatMap(includedPaths)];
  return [...project.includes.map(({ name }) => name), ...asked];
}

/** Whether the files are all includes of the project, and so no script of their own. */
export function areParts(project: Project, opened: SourceFile[]): boolean {
  const { used, missing } = survey(project);
  const included = [...Array.from(used, ({ name }) => name).slice(1), ...missing, ...opened.flatMap(includedPaths)];
  return opened.every((file) => included.some((path) => mayBe(file, path)));
}

export interface Addition {
  project: Project;
  /** The paths whose text it changes. */
  replaced: string[];
  /** The files that were left out, since each could be more than one include. */
  ambiguous: string[];
}

/** Each file takes the path of the include that ends in its name, or else joins the project as it is. */
export function addition(project: Project, opened: SourceFile[]): Addition {
  const paths = places(project, opened);
  const result: Addition = { project, replaced: [], ambiguous: [] };
  for (const file of opened) {
    const path = onlyPath(file, paths, opened);
    if (path !== undefined) {
      const old = fileNamed(project, path);
      if (old && old.text !== file.text) result.replaced.push(path);
      result.project = withFile(result.project, { name: path, text: file.text });
    } else if (paths.some((other) => mayBe(file, other))) {
      result.ambiguous.push(file.name);
    } else {
      result.project = withExtra(result.project, file);
    }
  }
  return result;
}
