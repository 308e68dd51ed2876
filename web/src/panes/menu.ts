// The menu of examples and of earlier work.

import { byId, element } from "../dom.ts";
import type { Project } from "../projects/project.ts";
import { allKept, type Kept } from "../projects/storage.ts";

const MAX_EXCERPT = 40;

function group(label: string, options: HTMLOptionElement[]): HTMLElement[] {
  return options.length > 0 ? [Object.assign(element("optgroup", "", ...options), { label })] : [];
}

/** Copies of a script have one name, so its first line and its time tell them apart. */
function title({ project: { script }, stamp }: Kept): string {
  const line = /\S.*/.exec(script.text)?.[0] ?? "empty";
  const excerpt = line.length > MAX_EXCERPT ? `${line.slice(0, MAX_EXCERPT)}…` : line;
  const when = new Date(stamp.saved).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  return `${script.name} · ${excerpt} · ${when}`;
}

/** It is filled each time that it is used, since other tabs keep work too. */
export function offerScripts(
  examples: Project[],
  open: { example: (it: Project) => void; kept: (key: string) => void },
): void {
  const menu = byId("scripts", HTMLSelectElement);
  const fill = (): void => {
    const own = allKept().map((kept) => new Option(title(kept), kept.stamp.key));
    const given = examples.map(({ script }) => new Option(script.name, script.name));
    menu.replaceChildren(
      new Option("Examples and your work…", ""),
      ...group("Examples", given),
      ...group("Your work", own),
    );
  };
  menu.onfocus = fill;
  menu.onblur = () => (menu.value = "");
  menu.onchange = () => {
    const example = examples.find(({ script }) => script.name === menu.value);
    if (example) open.example(example);
    else open.kept(menu.value);
  };
  fill();
}
