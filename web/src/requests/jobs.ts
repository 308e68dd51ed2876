// The work that is under way, with its progress and its Stop button. Each tool has one job at a time, and leaves the
// others' alone.

import { inPageWords, outgrown } from "../panes/advice.ts";
import { byId, counted, element, hint, report } from "../dom.ts";
import { ask, type Listener, type Outcome } from "./engine.ts";
import { baseName, type Project } from "../projects/project.ts";
import type { Request, Task } from "./protocol.ts";
import { rememberChoice } from "../projects/storage.ts";

type Doing = "Checking" | "Drawing" | "Stepping" | "Comparing";

export type Failure = { refusal: string } | { crash: string } | { stopped: true };

/** A command of the program, and what follows the script's name. */
type Command = [string, ...string[]];

interface Job {
  controller: AbortController;
  states: number;
  /** Whether its worker has nothing to do until the page replies. */
  isWaiting: boolean;
}

function quoted(word: string): string {
  return /^([\w./][\w./-]*|--?[a-z][-=\w]*)$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export class Jobs {
  private readonly running = new Map<Doing, Job>();
  private readonly memory = byId("memory", HTMLSelectElement);
  private readonly stopButton = byId("stop", HTMLButtonElement);

  constructor(private readonly project: () => Project) {
    this.stopButton.onclick = () => this.busy().forEach(([doing]) => this.stop(doing));
    rememberChoice(this.memory);
  }

  request<T extends Task>(task: T): Request<T> {
    return { ...this.project(), mebibytes: Number(this.memory.value), task };
  }

  stop(doing: Doing): void {
    this.running.get(doing)?.controller.abort();
  }

  /** The script has changed, so no answer that is on its way is wanted. */
  abandon(): void {
    this.running.forEach(({ controller }) => controller.abort());
    this.running.clear();
    this.showProgress();
  }

  /** It takes the place of the same tool's last job. It gives null if it is replaced in its turn, or abandoned. */
  async run<T extends Task>(doing: Doing, task: T, listen?: Listener): Promise<Outcome<T> | null> {
    this.stop(doing);
    const job: Job = { controller: new AbortController(), states: 0, isWaiting: false };
    const update = (change: Partial<Job>): void => {
      Object.assign(job, change);
      this.showProgress();
    };
    this.running.set(doing, job);
    this.showProgress();
    const outcome = await ask(this.request(task), job.controller.signal, (news, reply) => {
      update({ states: "states" in news ? news.states : 0, isWaiting: "position" in news || "misstep" in news });
      listen?.(news, (message) => {
        update({ isWaiting: false });
        reply(message);
      });
    });
    if (this.running.get(doing) !== job) return null;
    this.running.delete(doing);
    this.showProgress();
    return outcome;
  }

  private busy(): [Doing, Job][] {
    return Array.from(this.running).filter(([, job]) => !job.isWaiting);
  }

  private showProgress(): void {
    const told = this.busy().map(
      ([doing, { states }]) => `${doing}…${states > 0 ? ` ${counted(states, "state")}` : ""}`,
    );
    byId("progress", HTMLElement).textContent = told.join(" · ");
    this.stopButton.disabled = told.length === 0;
  }

  /** How to do the same work with the program. */
  further([command, ...rest]: Command): HTMLElement {
    const name = baseName(this.project().script.name).replace(/^-/, "./-");
    const line = ["tocspm", command, name, ...rest].map(quoted).join(" ");
    const advice = "To go further, save the script and any includes, and run this on your own machine:";
    return element("div", "locally", element("p", "", advice), report(line));
  }

  /** Why a job gave no answer, with the command that may. */
  failure(failure: Failure, command: Command): HTMLElement[] {
    if ("stopped" in failure) return [hint("Stopped.")];
    if ("crash" in failure) return [report(outgrown(failure.crash)), this.further(command)];
    const isLimit = /--max-|--minimise|limit|too deep/.test(failure.refusal);
    return [report(inPageWords(failure.refusal)), ...(isLimit ? [this.further(command)] : [])];
  }
}
