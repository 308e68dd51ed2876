// The translation, the choice of encodings, and the lines that stand for the source's current line.

import { searchKeymap } from "@codemirror/search";
import { EditorState, StateEffect, StateField } from "@codemirror/state";
import { Decoration, EditorView, keymap, lineNumbers, type DecorationSet } from "@codemirror/view";
import { byId, element } from "../dom.ts";
import { csp } from "./language.ts";
import type { Encoding, Link } from "../requests/protocol.ts";

const choose = StateEffect.define<DecorationSet>();
const chosen = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (old, change) => change.effects.find((effect) => effect.is(choose))?.value ?? old,
  provide: (field) => EditorView.decorations.from(field),
});
const linked = Decoration.line({ class: "linked" });

export class Output {
  /** Null unless it is the translation of the script as it stands. */
  text: string | null = null;
  private links: Link[] = [];
  private readonly pane = byId("output", HTMLElement);
  private readonly view = new EditorView({
    parent: this.pane,
    extensions: [
      [csp, lineNumbers(), chosen, keymap.of(searchKeymap), EditorState.readOnly.of(true)],
      EditorView.contentAttributes.of({ "aria-label": "Translation", inputmode: "none" }),
    ],
  });

  show(text: string, links: Link[]): void {
    this.view.dispatch({
      changes: { from: 0, to: this.view.state.doc.length, insert: text },
      effects: choose.of(Decoration.none),
    });
    this.links = links;
    this.settle(text, "");
  }

  /** The last translation stays in view, greyed if there is a reason to give. */
  withdraw(why: string): void {
    this.links = [];
    this.settle(null, why);
  }

  private settle(text: string | null, why: string): void {
    this.text = text;
    this.pane.classList.toggle("stale", why !== "");
    byId("untranslated", HTMLElement).textContent = why;
    byId("save-output", HTMLButtonElement).disabled = text === null;
  }

  follow(file: string, line: number): void {
    const { doc } = this.view.state;
    const links = this.links.filter(
      (link) => link.file === file && link.source.start <= line && line <= link.source.end,
    );
    const starts = new Set<number>();
    for (const { output } of links) {
      for (let at = output.start; at <= Math.min(output.end, doc.lines); at++) starts.add(doc.line(at).from);
    }
    const marks = Array.from(starts, (start) => linked.range(start));
    this.view.dispatch({ effects: choose.of(Decoration.set(marks, true)) });
    if (marks[0]) this.reveal(marks[0].from);
  }

  /** Not `scrollIntoView`, which on a narrow screen would scroll the page away from the editor. */
  private reveal(position: number): void {
    const [{ top }, scroller] = [this.view.lineBlockAt(position), this.view.scrollDOM];
    const isSeen = top >= scroller.scrollTop && top < scroller.scrollTop + scroller.clientHeight * 0.75;
    if (!isSeen) scroller.scrollTop = top - scroller.clientHeight / 3;
  }
}

/** One menu for each feature. `changed` gets the encodings that are named. To name the usual one is a choice too,
 * since with none a script that FDR can read is left as it is. */
export function offerEncodings(all: Encoding[], current: string[], changed: (names: string[]) => void): void {
  const menus: HTMLSelectElement[] = [];
  const field = (feature: string): HTMLElement => {
    const rivals = all.filter((encoding) => encoding.feature === feature);
    const menu = element("select", "", new Option(rivals.some(({ usual }) => usual) ? "default" : "none", ""));
    for (const { name } of rivals) {
      menu.add(new Option(name, name, false, current.includes(name)));
    }
    menu.onchange = () => changed(menus.map(({ value }) => value).filter((name) => name !== ""));
    menu.ariaLabel = `Encoding of ${feature}`;
    menus.push(menu);
    return element("label", "", feature, menu);
  };
  const features = new Set(all.map(({ feature }) => feature));
  byId("encodings", HTMLElement).replaceChildren(...Array.from(features, field));
}
