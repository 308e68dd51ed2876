// The project that this tab shows, and its record.
//
// A tab writes only to a record that it owns. Any other project is a copy, which gets a record when it is first changed.
// Nothing is deleted but by `discard`.

import type { Project } from "./project.ts";
import * as storage from "./storage.ts";
import type { Kept, Stamp, Tab } from "./storage.ts";

export class Work implements Tab {
  isOwner = false;
  isAtRisk = false;

  private constructor(
    public project: Project,
    public stamp: Stamp | null,
  ) {}

  /** An example or an empty script, which needs no record until it is changed. */
  static sample(project: Project): Work {
    return new Work(structuredClone(project), null).remembered();
  }

  /** Earlier work, which goes on in its own record unless another tab has that. */
  static earlier({ project, stamp }: Kept): Work {
    const work = new Work(project, stamp);
    work.isOwner = storage.claim(stamp);
    return work.remembered();
  }

  /** What came from files or from a link is kept at once, but only once. */
  static arrived(project: Project): Work {
    const json = JSON.stringify(project);
    const same = storage.allKept().find((kept) => JSON.stringify(kept.project) === json);
    if (same) return Work.earlier(same);
    const work = new Work(project, null);
    work.keep();
    return work;
  }

  /** What this tab showed before a reload, or else a copy of the latest work. */
  static atStart(): Work | null {
    const tab = storage.recallTab();
    if (!tab) {
      const [latest] = storage.allKept();
      return latest ? new Work(latest.project, latest.stamp).remembered() : null;
    }
    const work = Object.assign(new Work(tab.project, tab.stamp), tab);
    work.resume();
    return work;
  }

  /** To be called after each change. */
  keep(): void {
    const stamp = storage.write(this.project, this.ownRecord()?.key);
    this.isAtRisk = stamp === null;
    if (stamp) {
      this.stamp = stamp;
      this.isOwner = true;
    }
    this.remembered();
  }

  /** To try encodings on an example is only to look at it. */
  setEncodings(names: string[]): void {
    this.project.encodings = names;
    if (this.stamp || this.isAtRisk) this.keep();
    else this.remembered();
  }

  /** Keeps it again if need be, and says whether it can now be closed with nothing lost. */
  secure(): boolean {
    // A tab of the first release writes to any record.
    const isOverwritten = this.isOwner && this.stamp !== null && storage.fateOf(this.stamp) === "changed";
    if (this.isAtRisk || isOverwritten) this.keep();
    return !this.isAtRisk;
  }

  /** The tab is closing, or is about to show other work. */
  leave(): void {
    const own = this.ownRecord();
    if (own) storage.release(own);
  }

  /** The tab is back. A duplicate of a tab that is still open finds the record taken, and so is a copy. */
  resume(): void {
    const own = this.ownRecord();
    if (own) this.isOwner = storage.claim(own);
    this.secure();
    this.remembered();
  }

  /** Says whether the record is gone. One that another tab has changed since is not this work any more, and stays. */
  discard(): boolean {
    this.isAtRisk = false;
    this.isOwner = false;
    if (!this.stamp) return true;
    if (storage.fateOf(this.stamp) === "changed") return false;
    storage.remove(this.stamp);
    return true;
  }

  private ownRecord(): Stamp | null {
    return this.isOwner && this.stamp && storage.fateOf(this.stamp) === "unchanged" ? this.stamp : null;
  }

  private remembered(): this {
    storage.rememberTab(this);
    return this;
  }
}
