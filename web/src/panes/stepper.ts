// Stepping through a process by its events. A worker waits at the current position. Where there is none, a new one
// replays the walk.

import { button, byId, element, grouped, hint, scrolling } from "../dom.ts";
import type { Failure, Jobs } from "../requests/jobs.ts";
import type { Component, Move, Position, Walk } from "../requests/protocol.ts";

const MAX_SHOWN = 300;
/** In place of the index of a move. */
const BACK = -1;

function name(move: Move): string {
  return move.hidden === null ? move.label : `τ (${move.hidden})`;
}

function prospect({ terminated, waiting_for: events }: Component): string {
  const shown = events.length > 12 ? [...events.slice(0, 12), "…"] : events;
  return terminated ? "has terminated" : events.length > 0 ? `offers ${shown.join(", ")}` : "offers nothing";
}

function components(position: Position): HTMLElement {
  const row = (component: Component): HTMLElement => {
    const state = component.state === component.name ? "" : (component.state ?? "");
    return element(
      "tr",
      "",
      element("th", "", component.name),
      element("td", "", state),
      element("td", "", prospect(component)),
    );
  };
  const rows = position.components.slice(0, MAX_SHOWN).map(row);
  return scrolling(element("div", "sheet", element("table", "components", ...rows)));
}

export class Stepper {
  private readonly pane = byId("position", HTMLElement);
  private shown: { walk: Walk; position: Position } | null = null;
  /** The walk whose position is on its way. */
  private wanted: Walk | null = null;
  /** Gives a move to the worker that waits at the position shown. */
  private reply: ((move: number) => void) | null = null;

  constructor(private readonly jobs: Jobs) {}

  clear(): void {
    this.forget("Name a process and choose Start. Then pick what it does next.");
  }

  start(start: Walk["start"]): Promise<void> {
    this.forget(typeof start === "number" ? "Finding the counterexample again…" : "Starting…");
    return this.replay({ start, undone: 0, moves: [] });
  }

  private forget(why: string): void {
    this.shown = null;
    this.wanted = null;
    this.reply = null;
    this.pane.replaceChildren(hint(why));
  }

  private take(move: number): void {
    // The buttons are those of the old position until the new one comes.
    if (!this.shown || this.wanted) return;
    this.wanted = extended(this.shown.walk, move);
    if (this.reply) this.reply(move);
    else void this.replay(this.wanted);
  }

  private async replay(walk: Walk): Promise<void> {
    this.wanted = walk;
    const outcome = await this.jobs.run("Stepping", { kind: "step", ...walk }, (news, reply) => {
      if ("position" in news) this.arrive(news.position);
      else if ("misstep" in news) this.stay({ refusal: news.misstep });
      else return;
      this.reply = reply;
    });
    if (!outcome) return;
    this.reply = null;
    if (!("answer" in outcome)) this.stay(outcome);
    else if (outcome.answer) this.arrive(outcome.answer);
    else this.forget("That assertion has no counterexample.");
  }

  private arrive(position: Position): void {
    if (!this.wanted) return;
    this.shown = { walk: this.wanted, position };
    this.wanted = null;
    this.refill(this.view(position));
  }

  private stay(failure: Failure): void {
    this.wanted = null;
    this.refill([...this.jobs.failure(failure, ["repl"]), ...(this.shown ? this.view(this.shown.position) : [])]);
  }

  /** The focus stays on Back if it was there, and otherwise goes to the first move. It is never taken from the editor. */
  private refill(children: HTMLElement[]): void {
    const focused = document.activeElement;
    const isHere = focused === document.body || this.pane.parentElement?.contains(focused);
    const wanted = focused?.matches(".back") ? ".back" : ".move, .back";
    this.pane.replaceChildren(...children);
    if (isHere) this.pane.querySelector<HTMLElement>(wanted)?.focus({ preventScroll: true });
  }

  private view(position: Position): HTMLElement[] {
    const { history, moves, time, variables } = position;
    const choice = (move: Move, index: number): HTMLElement => {
      const made = button("move", () => this.take(index), name(move));
      const changes = move.changes.map((it) => `${it.name} ${prospect(it)}`).join("; ");
      if (changes) made.append(element("small", "", `then ${changes}`));
      return made;
    };
    const next = element("div", "moves", ...moves.slice(0, MAX_SHOWN).map(choice));
    if (moves.length === 0) next.append(history.at(-1)?.label === "✓" ? "It has terminated." : "It is deadlocked.");
    if (moves.length > MAX_SHOWN) next.append(`and ${grouped(moves.length - MAX_SHOWN)} more, which are not shown`);

    const back = button("back", () => (history.length > 0 ? this.take(BACK) : undefined), "Back");
    // A button that is `disabled` cannot keep the focus.
    back.ariaDisabled = String(history.length === 0);
    const steps = history.slice(-MAX_SHOWN).map(name);
    if (history.length > MAX_SHOWN) steps.unshift("…");
    const facts = variables.map(([variable, value]) => `${variable} = ${value}`);
    if (time !== null) facts.unshift(`time ${String(time)}`);
    return [
      element("h3", "", "It can do"),
      next,
      element("h3", "", "So far"),
      element("div", "bar", back, element("code", "trace", `<${steps.join(", ")}>`)),
      element("h3", "", "Now"),
      element("code", "", facts.join(", ")),
      components(position),
    ];
  }
}

function extended(walk: Walk, move: number): Walk {
  if (move !== BACK) return { ...walk, moves: [...walk.moves, move] };
  return walk.moves.length > 0 ? { ...walk, moves: walk.moves.slice(0, -1) } : { ...walk, undone: walk.undone + 1 };
}
