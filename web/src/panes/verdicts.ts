// Each assertion and `print` with its verdict, and the evidence for the chosen one.

import { inPageWords, outgrown } from "./advice.ts";
import { button, byId, counted, element, hint, report } from "../dom.ts";
import type { Jobs } from "../requests/jobs.ts";
import { picture } from "./picture.ts";
import type { Evidence, Question } from "../requests/protocol.ts";

interface Actions {
  goTo: (question: Question) => void;
  /** `assertion` counts from 0, and leaves out the `print`s. */
  stepThrough: (question: Question, assertion: number) => void;
}

function undecided(limit: string, report: string): Evidence {
  return { verdict: "undecided", states: 0, limit, report, chart: null };
}

const STOPPED = undecided("interrupt", "This check was stopped.");

export class Verdicts {
  private questions: Question[] = [];
  /** By the index of the question, as are the next two. */
  private readonly found = new Map<number, Evidence>();
  private checking: number | null = null;
  private chosen: number | null = null;
  private readonly list = byId("verdicts", HTMLElement);
  private readonly detail = byId("evidence", HTMLElement);

  constructor(
    private readonly jobs: Jobs,
    private readonly actions: Actions,
  ) {}

  /** A verdict holds only for the text that was checked. */
  clear(): void {
    this.found.clear();
    this.checking = null;
    this.choose(null);
  }

  setQuestions(questions: Question[]): void {
    this.questions = questions;
    this.showList();
    if (this.chosen === null || !this.found.has(this.chosen)) this.showDetail();
  }

  async checkAll(): Promise<void> {
    this.clear();
    await this.check(0, null);
    if (this.chosen !== null || this.checking !== null || this.found.size === 0) return;
    const charted = Array.from(this.found).find(([, { chart }]) => chart !== null);
    this.choose(charted?.[0] ?? 0);
  }

  private checkAlone(index: number): Promise<void> {
    this.settle(STOPPED);
    this.found.delete(index);
    return this.check(index, index + 1);
  }

  private async check(from: number, to: number | null): Promise<void> {
    const worker = { next: from, isFull: false };
    const outcome = await this.jobs.run("Checking", { kind: "check", from, to }, (news) => {
      if ("questions" in news) {
        this.setQuestions(news.questions);
      } else if ("starting" in news) {
        worker.next = news.starting + 1;
        this.checking = news.starting;
        this.showChange(news.starting);
      } else if ("found" in news) {
        this.settle(news.found);
        worker.isFull = news.found.limit === "memory";
        if (worker.isFull) this.jobs.stop("Checking");
      }
    });
    if (!outcome || "answer" in outcome) return;
    if ("stopped" in outcome) {
      this.settle(STOPPED);
      // A worker that has filled its memory cannot give it back, so a fresh one takes the rest.
      if (worker.isFull) await this.check(worker.next, to);
    } else if ("crash" in outcome && worker.next > from) {
      this.settle(undecided("depth", outgrown(outcome.crash)));
      await this.check(worker.next, to);
    } else {
      if (this.found.size === 0) this.setQuestions([]);
      this.detail.replaceChildren(...this.jobs.failure(outcome, ["check"]));
    }
  }

  /** Ends the question that is being checked, if there is one. */
  private settle(evidence: Evidence): void {
    const index = this.checking;
    if (index === null) return;
    this.found.set(index, evidence);
    this.checking = null;
    if (evidence.verdict !== "pass") this.chosen ??= index;
    this.showChange(index);
  }

  private showChange(index: number): void {
    this.showList();
    if (this.chosen === index) this.showDetail();
  }

  private choose(index: number | null): void {
    this.chosen = index;
    this.showList();
    this.showDetail();
  }

  private badge(index: number): string {
    const verdict = this.found.get(index)?.verdict ?? (index === this.checking ? "checking" : "unchecked");
    return verdict === "pass" && this.questions[index]?.print ? "print" : verdict;
  }

  /** The buttons stay, so that the focus does. */
  private showList(): void {
    while (this.list.children.length > this.questions.length) this.list.lastElementChild?.remove();
    for (let index = this.list.children.length; index < this.questions.length; index++) {
      const row = button("row", () => this.choose(index));
      this.list.append(element("li", "", row));
    }
    this.list.querySelectorAll("button").forEach((row, index) => {
      const badge = this.badge(index);
      const text = this.questions[index]?.text ?? "";
      row.ariaPressed = String(index === this.chosen);
      if (row.textContent !== badge + text) {
        row.replaceChildren(element("span", `badge ${badge}`, badge), element("code", "", text));
      }
    });
    byId("summary", HTMLElement).textContent = this.found.size > 0 ? this.summary() : "";
  }

  /** A `print` counts only if it has no value. */
  private summary(): string {
    const count = (badge: string): number => this.questions.filter((_, index) => this.badge(index) === badge).length;
    const left = count("unchecked") + count("checking");
    const parts = [`${String(count("pass"))} passed`, `${String(count("fail"))} failed`];
    if (count("undecided") > 0) parts.push(`${String(count("undecided"))} undecided`);
    if (count("error") > 0) parts.push(counted(count("error"), "error"));
    if (left > 0) parts.push(`${String(left)} unchecked`);
    return parts.join(", ");
  }

  private showDetail(): void {
    const index = this.chosen ?? -1;
    const question = this.questions[index];
    if (!question) {
      const advice =
        this.questions.length > 0
          ? "Choose Check, or press Ctrl+Enter, to decide the assertions. Choose one to check it alone."
          : "Write an assertion, such as “assert P :[deadlock free]”, and choose Check.";
      this.detail.replaceChildren(hint(advice));
      return;
    }
    const goTo = button("", () => this.actions.goTo(question), `Go to line ${String(question.line)}`);
    const alone = button("alone", () => void this.checkAlone(index), "Check it alone");
    const tools = element("div", "bar", goTo, alone);
    const hadFocus = this.detail.querySelector(".alone:focus") !== null;
    this.detail.replaceChildren(tools);
    if (hadFocus) alone.focus();

    const evidence = this.found.get(index);
    if (!evidence) return;
    if (evidence.chart !== null) {
      const assertion = this.questions.slice(0, index).filter(({ print }) => !print).length;
      tools.append(button("", () => this.actions.stepThrough(question, assertion), "Step through it"));
      this.detail.append(picture(evidence.chart, "The counterexample, as a sequence chart", "counterexample.svg"));
    }
    this.detail.append(report(inPageWords(evidence.report)));
    if (evidence.verdict === "undecided") this.detail.append(this.jobs.further(["check"]));
  }
}
