// The list of a project's files: which is the script, which are unused or missing, and what can be done with each.

import { button, byId, element, onClick, reason } from "../dom.ts";
import { addition, pick, readFile } from "../projects/opening.ts";
import { fileNamed, filesOf, survey, withFile, type Project } from "../projects/project.ts";
import type { SourceFile } from "../requests/protocol.ts";

type Action = () => Promise<void> | void;

export class Files {
  private readonly dialog = byId("file-dialog", HTMLDialogElement);
  private readonly list = byId("file-list", HTMLElement);
  private readonly message = byId("file-message", HTMLElement);

  constructor(
    private readonly project: () => Project,
    private readonly change: (project: Project) => void,
  ) {
    const addPicked = async (): Promise<void> => this.add(await Promise.all((await pick("files")).map(readFile)));
    onClick("show-files", () => this.show(""));
    onClick("add-files", () => void this.perform(addPicked));
  }

  show(message: string): void {
    this.message.textContent = message;
    this.fill();
    if (!this.dialog.open) this.dialog.showModal();
  }

  add(opened: SourceFile[]): void {
    if (opened.length === 0) return;
    const { project, replaced, ambiguous } = addition(this.project(), opened);
    if (replaced.length > 0 && !confirm(`Replace the text of ${replaced.join(", ")}?`)) return;
    this.change(project);
    if (ambiguous.length > 0) {
      const names = Array.from(new Set(ambiguous)).join(" or ");
      this.show(`A browser does not say which folder ${names} is from. Choose the file again on its own row.`);
    }
  }

  private async perform(action: Action): Promise<void> {
    this.message.textContent = "";
    try {
      await action();
    } catch (error) {
      this.message.textContent = reason(error);
    }
    this.fill();
  }

  private fill(): void {
    const project = this.project();
    const { used, missing } = survey(project);
    const present = filesOf(project).map((file) => {
      const edits = { Rename: () => this.rename(file), Replace: () => this.load(file.name) };
      if (file === project.script) return this.row("script", file.name, edits);
      const actions = { "Make script": () => this.promote(file), Remove: () => this.remove(file), ...edits };
      return this.row(used.has(file) ? "included" : "unused", file.name, actions);
    });
    const absent = missing.map((path) => this.row("missing", path, { "Choose file": () => this.load(path) }));
    const hadFocus = this.list.contains(document.activeElement);
    this.list.replaceChildren(...present, ...absent);
    if (hadFocus) this.list.querySelector("button")?.focus();
  }

  private row(role: string, name: string, actions: Record<string, Action>): HTMLElement {
    const buttons = Object.entries(actions).map(([label, action]) => {
      const made = button("", () => void this.perform(action), label);
      made.ariaLabel = `${label}: ${name}`;
      return made;
    });
    const badge = element("span", `badge ${role}`, role);
    return element("li", "bar", badge, element("code", "", name), element("span", "bar", ...buttons));
  }

  private rename(file: SourceFile): void {
    const name = prompt(`Rename ${file.name} to:`, file.name)?.trim();
    if (!name) return;
    if ((fileNamed(this.project(), name) ?? file) !== file) throw new Error(`There is already a file called ${name}.`);
    // In place, so that the editor keeps the file's history.
    file.name = name;
    this.change(this.project());
  }

  private async load(name: string): Promise<void> {
    const [file] = await pick("file");
    if (!file) return;
    const { text } = await readFile(file);
    this.change(withFile(this.project(), { name, text }));
  }

  private promote(script: SourceFile): void {
    const project = this.project();
    this.change({ ...project, script, includes: filesOf(project).filter((file) => file !== script) });
  }

  private remove(file: SourceFile): void {
    if (!confirm(`Remove ${file.name} from this project?`)) return;
    const project = this.project();
    this.change({ ...project, includes: project.includes.filter((other) => other !== file) });
  }
}
