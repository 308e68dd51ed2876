// The lower half of the page: a tab each for assertions, graphs, stepping and comparing.

import { comparison } from "./costs.ts";
import { byId, hint } from "../dom.ts";
import type { Jobs } from "../requests/jobs.ts";
import { picture } from "./picture.ts";
import type { Question } from "../requests/protocol.ts";
import { Stepper } from "./stepper.ts";
import { Verdicts } from "./verdicts.ts";

/** The processes that an assertion is about, the implementation first. */
function subjects({ text }: Question): string[] {
  const claim = text.replace(/^not /, "").replace(/ ?:\[.*/, "");
  return claim
    .split(/ ?\[[A-Z]+= ?| sat .*| ?\|=.*/)
    .filter(Boolean)
    .reverse();
}

export class Tools {
  private readonly verdicts: Verdicts;
  private readonly stepper: Stepper;
  private readonly tabs = Array.from(document.querySelectorAll<HTMLElement>("[role=tab]"));
  private readonly processes = ["graph-process", "step-process"].map((id) => byId(id, HTMLInputElement));
  private readonly graph = byId("graph", HTMLElement);
  private readonly costs = byId("costs", HTMLElement);
  private suggestion = "";

  constructor(
    private readonly jobs: Jobs,
    goTo: (question: Question) => void,
  ) {
    this.stepper = new Stepper(jobs);
    const stepThrough = (question: Question, assertion: number): void => {
      this.select("step-tab");
      byId("step-process", HTMLInputElement).value = subjects(question)[0] ?? "";
      byId("position", HTMLElement).focus({ preventScroll: true });
      void this.stepper.start(assertion);
    };
    this.verdicts = new Verdicts(jobs, { goTo, stepThrough });
    this.tabs.forEach((tab, at) => {
      tab.onclick = () => this.select(tab.id);
      tab.onkeydown = ({ key }) => {
        const next = this.tabs.at({ ArrowLeft: at - 1, ArrowRight: (at + 1) % this.tabs.length }[key] ?? at);
        next?.click();
        next?.focus();
      };
    });
    const onSubmit = (id: string, work: () => Promise<void>): void => {
      byId(id, HTMLFormElement).onsubmit = (event) => {
        event.preventDefault();
        void work();
      };
    };
    onSubmit("check-form", () => this.check());
    onSubmit("graph-form", () => this.draw());
    onSubmit("step-form", () => this.stepper.start(byId("step-process", HTMLInputElement).value));
    onSubmit("compare-form", () => this.compare());
  }

  /** The script has changed, so nothing that was found still holds. */
  clear(): void {
    this.jobs.abandon();
    this.verdicts.clear();
    this.stepper.clear();
    this.graph.replaceChildren(hint("Name a process and choose Draw to see its states."));
    this.costs.replaceChildren(hint("Choose Compare to see what each encoding would cost FDR."));
  }

  /** Another script has been opened. */
  reset(): void {
    this.processes.forEach((input) => (input.value = ""));
    this.setQuestions([]);
    this.clear();
  }

  setQuestions(questions: Question[]): void {
    this.verdicts.setQuestions(questions);
    const assertions = questions.filter(({ print }) => !print);
    const names = Array.from(new Set(assertions.slice(0, 100).flatMap(subjects)));
    byId("processes", HTMLElement).replaceChildren(...names.map((name) => new Option(name)));
    const untouched = this.processes.filter(({ value }) => value === "" || value === this.suggestion);
    this.suggestion = names[0] ?? "";
    untouched.forEach((input) => (input.value = this.suggestion));
  }

  check(): Promise<void> {
    this.select("check-tab");
    return this.verdicts.checkAll();
  }

  private select(id: string): void {
    for (const tab of this.tabs) {
      tab.ariaSelected = String(tab.id === id);
      tab.tabIndex = tab.id === id ? 0 : -1;
      byId(tab.getAttribute("aria-controls") ?? "", HTMLElement).hidden = tab.id !== id;
    }
  }

  private async draw(): Promise<void> {
    const process = byId("graph-process", HTMLInputElement).value;
    const minimise = byId("minimise", HTMLInputElement).checked;
    const outcome = await this.jobs.run("Drawing", { kind: "graph", process, minimise });
    if (!outcome) return;
    if ("answer" in outcome) {
      this.graph.replaceChildren(picture(outcome.answer, `The states of ${process}`, "graph.svg"));
      return;
    }
    // The limit counts the states before they are merged, and the page has already allowed a million of those.
    const flags = minimise ? ["--minimise", "--max-states=10000000"] : ["--max-states=100000"];
    this.graph.replaceChildren(...this.jobs.failure(outcome, ["graph", process, ...flags, "-o", "graph.dot"]));
  }

  private async compare(): Promise<void> {
    const outcome = await this.jobs.run("Comparing", { kind: "compare" });
    if (!outcome) return;
    if ("answer" in outcome) {
      this.costs.replaceChildren(...comparison(outcome.answer));
      if (outcome.answer.verdict === "undecided") this.costs.append(this.jobs.further(["compare"]));
    } else {
      this.costs.replaceChildren(...this.jobs.failure(outcome, ["compare"]));
    }
  }
}
