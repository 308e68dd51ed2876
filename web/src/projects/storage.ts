// What the page keeps in the browser. A browser may forbid storage or have no room, so nothing here throws.
// A record that this version cannot read is left as it is.

import { isRecord, parseProject, type Project } from "./project.ts";

const VERSION = 1;
/** In localStorage, before a random suffix: a piece of work. */
const WORK = "tocspm.work.";
/** In localStorage, before the same suffix: the `saved` of a record that its tab has let go. */
const FREE = "tocspm.free.";
/** In sessionStorage: what this tab shows. */
const TAB = "tocspm.tab";
/** In sessionStorage, from the first release: the key of this tab's record. */
const CURRENT = "tocspm.current";

/** A record as it was at one time. */
export interface Stamp {
  key: string;
  /** In milliseconds since 1970. */
  saved: number;
}

export interface Kept {
  stamp: Stamp;
  project: Project;
}

export interface Tab {
  project: Project;
  /** Where the project was last read or written. An example that has only been looked at has none. */
  stamp: Stamp | null;
  /** Whether this tab may write to that record. */
  isOwner: boolean;
  /** Whether the project has changes that no record has. */
  isAtRisk: boolean;
}

function tried<T>(action: () => T): T | null {
  try {
    return action();
  } catch {
    return null;
  }
}

export function read(key: string): Kept | null {
  return tried(() => {
    const record: unknown = JSON.parse(localStorage.getItem(key) ?? "");
    if (!isRecord(record) || record.version !== VERSION || typeof record.saved !== "number") return null;
    return { stamp: { key, saved: record.saved }, project: parseProject(record.project) };
  });
}

function keys(): string[] {
  return tried(() => Object.keys(localStorage).filter((key) => key.startsWith(WORK))) ?? [];
}

/** The newest first. */
export function allKept(): Kept[] {
  const records = keys().flatMap((key) => read(key) ?? []);
  return records.sort((a, b) => b.stamp.saved - a.stamp.saved);
}

export function hasUnreadable(): boolean {
  return keys().some((key) => read(key) === null);
}

export function fateOf({ key, saved }: Stamp): "unchanged" | "changed" | "deleted" {
  if (read(key)?.stamp.saved === saved) return "unchanged";
  return keys().includes(key) ? "changed" : "deleted";
}

/** Null if the browser has no room. Without a key, it makes a new record. */
export function write(
  project: Project,
  key = WORK + crypto.getRandomValues(new Uint32Array(2)).join("-"),
): Stamp | null {
  return tried(() => {
    const saved = Date.now();
    // A tab of the first release deletes a record that is not `edited`.
    localStorage.setItem(key, JSON.stringify({ version: VERSION, saved, edited: true, project }));
    return { key, saved };
  });
}

export function remove({ key }: Stamp): void {
  tried(() => [key, key.replace(WORK, FREE)].forEach((it) => localStorage.removeItem(it)));
}

/** Lets the next tab that asks own a record. If a tab dies without this, the next one works on a copy. */
export function release({ key, saved }: Stamp): void {
  tried(() => localStorage.setItem(key.replace(WORK, FREE), String(saved)));
}

/** Says whether the record was free, and is now this tab's. */
export function claim({ key, saved }: Stamp): boolean {
  const mark = key.replace(WORK, FREE);
  if (tried(() => localStorage.getItem(mark)) !== String(saved)) return false;
  localStorage.removeItem(mark);
  return true;
}

export function rememberTab({ project, stamp, isOwner, isAtRisk }: Tab): void {
  tried(() => {
    // If there is no room for the new, a reload must not bring back the old.
    [TAB, CURRENT].forEach((key) => sessionStorage.removeItem(key));
    sessionStorage.setItem(TAB, JSON.stringify({ version: VERSION, project, stamp, isOwner, isAtRisk }));
  });
}

function parseStamp(value: unknown): Stamp | null {
  if (!isRecord(value) || typeof value.key !== "string" || typeof value.saved !== "number") return null;
  return { key: value.key, saved: value.saved };
}

/** What this tab showed before it was reloaded. */
export function recallTab(): Tab | null {
  return tried(() => {
    const earlier = read(sessionStorage.getItem(CURRENT) ?? "");
    if (earlier) return { ...earlier, isOwner: false, isAtRisk: false };
    const tab: unknown = JSON.parse(sessionStorage.getItem(TAB) ?? "");
    if (!isRecord(tab) || tab.version !== VERSION) return null;
    return {
      project: parseProject(tab.project),
      stamp: parseStamp(tab.stamp),
      isOwner: tab.isOwner === true,
      isAtRisk: tab.isAtRisk === true,
    };
  });
}

/** Makes a menu start as it was last left, in any tab. */
export function rememberChoice(menu: HTMLSelectElement): void {
  const key = `tocspm.${menu.id}`;
  const chosen = tried(() => localStorage.getItem(key));
  for (const option of menu.options) {
    if (option.value === chosen) option.selected = true;
  }
  menu.addEventListener("change", () => tried(() => localStorage.setItem(key, menu.value)));
}
