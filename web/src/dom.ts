// Text reaches the page only through these, as text nodes and images, so none is ever read as markup.

type Child = Node | string;

export function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  children.forEach((child) => made.append(child));
  return made;
}

export function button(className: string, onClick: () => void, ...children: Child[]): HTMLButtonElement {
  const made = element("button", className, ...children);
  made.type = "button";
  made.onclick = onClick;
  return made;
}

export function byId<T extends HTMLElement>(id: string, kind: new () => T): T {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no #${id}`);
  return found;
}

/** A box that may scroll, so the keyboard must be able to reach it. */
export function scrolling<T extends HTMLElement>(box: T): T {
  box.tabIndex = 0;
  return box;
}

export function hint(text: string): HTMLElement {
  return element("p", "hint", text);
}

export function report(text: string): HTMLElement {
  return element("pre", "report", text);
}

export function download(name: string, text: string): void {
  const link = element("a", "");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function grouped(number: number): string {
  return number.toLocaleString("en");
}

export function counted(number: number, noun: string): string {
  return `${grouped(number)} ${noun}${number === 1 ? "" : "s"}`;
}

/** Shows a message above the editor, in place of the last. It gives what takes the message back, if it is still there. */
export function notify(...children: Child[]): () => void {
  const message = element("p", "", ...children);
  const retract = (): void => message.parentElement?.replaceChildren();
  byId("notice", HTMLElement).replaceChildren(message, button("", retract, "Dismiss"));
  return retract;
}

/** Shows the message of whatever goes wrong. */
export function attempt(action: Promise<void>): void {
  action.catch((error: unknown) => notify(reason(error)));
}

export function onClick(id: string, action: () => void): void {
  byId(id, HTMLButtonElement).onclick = action;
}

export function reason(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
