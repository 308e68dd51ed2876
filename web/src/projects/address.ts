// The address bar. It shows a link for as long as the link's project is open and unchanged, so Back returns to it.
// Any other entry of the history notes the record that was open, so Forward returns to that.

import { isRecord } from "./project.ts";

function plain(): string {
  return location.pathname + location.search;
}

export function notedKey(): string | undefined {
  const state: unknown = history.state;
  return isRecord(state) && typeof state.key === "string" ? state.key : undefined;
}

/** What is open is not a link's project, or is no longer. */
export function moveOn(key: string | undefined): void {
  if (location.hash !== "") history.pushState({ key }, "", plain());
  // A browser limits how often the history may change, so not on every keystroke.
  else if (notedKey() !== key) history.replaceState({ key }, "");
}

/** The link in the address was not opened. */
export function dropLink(): void {
  history.replaceState(null, "", plain());
}
