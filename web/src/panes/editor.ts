// The source: a tab for each file, the editor, and the list of problems.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintKeymap, setDiagnostics, type Diagnostic } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState } from "@codemirror/state";
import { EditorView, highlightActiveLine, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";
import { inPageWords } from "./advice.ts";
import { button, byId, element } from "../dom.ts";
import { csp } from "./language.ts";
import { filesOf, survey, type Project } from "../projects/project.ts";
import type { Message, SourceFile } from "../requests/protocol.ts";

const MAX_LISTED = 50;
/** In pixels. */
const CURSOR_MARGIN = 4;

interface Listeners {
  edited: () => void;
  moved: () => void;
}

/** The library counts bytes of UTF-8, and the editor units of UTF-16. */
function offsets(text: string): (byte: number) => number {
  const bytes = new TextEncoder().encode(text);
  return (byte) => (bytes.length === text.length ? byte : new TextDecoder().decode(bytes.subarray(0, byte)).length);
}

export class Editor {
  /** The one that is shown. Edits change its text in place. */
  file: SourceFile = { name: "", text: "" };
  private files: SourceFile[] = [];
  private messages: Message[] = [];
  /** Each file keeps its cursor and its history. */
  private readonly states = new WeakMap<SourceFile, EditorState>();
  private readonly view = new EditorView({ parent: byId("source", HTMLElement) });
  private readonly tabs = byId("files", HTMLElement);

  constructor(private readonly listeners: Listeners) {}

  get line(): number {
    return this.view.state.doc.lineAt(this.view.state.selection.main.head).number;
  }

  /** Stays with the file that is shown, if the project still has it. */
  open(project: Project): void {
    this.files = filesOf(project);
    this.tabs.replaceChildren(...this.files.map((file) => button("tab", () => this.show(file), file.name)));
    this.complain([]);
    this.markUnused(project);
    this.show(this.files.includes(this.file) ? this.file : project.script);
  }

  markUnused(project: Project): void {
    const { used } = survey(project);
    this.files.forEach((file, at) => this.tabs.children[at]?.classList.toggle("unused", !used.has(file)));
    this.warnIfUnused();
  }

  private warnIfUnused(): void {
    byId("unused", HTMLElement).hidden = !this.tabs.querySelector(".unused[aria-pressed=true]");
  }

  goTo(name: string, line: number): void {
    this.show(this.files.find((file) => file.name === name) ?? this.file);
    const { doc } = this.view.state;
    const anchor = doc.line(Math.min(line, doc.lines)).from;
    this.view.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { y: "center" }) });
    this.view.focus();
  }

  complain(messages: Message[]): void {
    this.messages = messages.map((it) => ({ ...it, hint: it.hint && inPageWords(it.hint) }));
    this.underline();
    const item = ({ level, place, text, hint }: Message): HTMLElement => {
      const where = place ? `${place.file}:${String(place.line)}: ` : "";
      const words = element("span", "", where + text + (hint ? ` (${hint})` : ""));
      const go = (): void => this.goTo(place?.file ?? "", place?.line ?? this.line);
      return element("li", "", button("row", go, element("span", `badge ${level}`, level), words));
    };
    const items = this.messages.slice(0, MAX_LISTED).map(item);
    this.keepingCursor(() => byId("problems", HTMLElement).replaceChildren(...items));
  }

  /** If `change` takes room from the editor, a cursor that was in view stays so. The page itself does not scroll. */
  private keepingCursor(change: () => void): void {
    const scroller = this.view.scrollDOM;
    const cursor = this.view.coordsAtPos(this.view.state.selection.main.head);
    const wasSeen = cursor !== null && cursor.top < scroller.getBoundingClientRect().bottom;
    change();
    if (!wasSeen) return;
    const visibleBottom = scroller.getBoundingClientRect().top + scroller.clientHeight;
    scroller.scrollTop += Math.max(0, cursor.bottom + CURSOR_MARGIN - visibleBottom);
  }

  private show(file: SourceFile): void {
    this.states.set(this.file, this.view.state);
    this.file = file;
    this.view.setState(this.states.get(file) ?? this.stateOf(file));
    Array.from(this.tabs.children).forEach((tab, at) => (tab.ariaPressed = String(this.files[at] === file)));
    const tab = this.tabs.querySelector<HTMLElement>("[aria-pressed=true]");
    if (tab) this.tabs.scrollLeft = tab.offsetLeft - (this.tabs.clientWidth - tab.offsetWidth) / 2;
    this.warnIfUnused();
    this.underline();
    this.listeners.moved();
  }

  private stateOf(file: SourceFile): EditorState {
    const listener = EditorView.updateListener.of((update) => {
      if (update.docChanged) {
        file.text = update.state.doc.toString();
        this.listeners.edited();
      }
      if (update.selectionSet) this.listeners.moved();
    });
    // Tab is left to move the focus, and Mod-Enter to check.
    const keys = [...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap];
    return EditorState.create({
      doc: file.text,
      extensions: [
        [csp, lineNumbers(), history(), bracketMatching(), highlightActiveLine(), highlightSpecialChars(), listener],
        keymap.of([...keys, ...searchKeymap, ...lintKeymap]),
        // The page opens a dropped file, which the editor would paste.
        EditorView.domEventHandlers({ drop: (event) => (event.dataTransfer?.files.length ?? 0) > 0 }),
        EditorView.contentAttributes.of({ "aria-label": "Source" }),
      ],
    });
  }

  private underline(): void {
    const offset = offsets(this.file.text);
    const clamped = (byte: number): number => Math.min(offset(byte), this.view.state.doc.length);
    const mark = ({ level, place, text, hint }: Message): Diagnostic[] => {
      if (place?.file !== this.file.name) return [];
      const [from, to] = [clamped(place.bytes.start), clamped(place.bytes.end)];
      return [{ from, to, severity: level === "note" ? "info" : level, message: hint ? `${text}\n${hint}` : text }];
    };
    this.view.dispatch(setDiagnostics(this.view.state, this.messages.slice(0, MAX_LISTED).flatMap(mark)));
  }
}
