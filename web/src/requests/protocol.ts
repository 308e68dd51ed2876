// What the page and the engine say to each other. engine/src/lib.rs is the other side.

export interface SourceFile {
  name: string;
  text: string;
}

export interface Encoding {
  name: string;
  feature: string;
  usual: boolean;
}

export interface Message {
  level: "error" | "warning" | "note";
  text: string;
  hint: string | null;
  place: { file: string; line: number; bytes: Range } | null;
}

export interface Range {
  start: number;
  end: number;
}

/** Lines count from 1, and include their ends. */
export interface Link {
  file: string;
  source: Range;
  output: Range;
}

/** An assertion or a `print`. */
export interface Question {
  file: string;
  line: number;
  text: string;
  print: boolean;
}

export interface Translation {
  output: string | null;
  links: Link[];
  messages: Message[];
  /** Null while the script has errors. */
  questions: Question[] | null;
}

export type Verdict = "pass" | "fail" | "undecided" | "error";

export interface Evidence {
  verdict: Verdict;
  states: number;
  limit: string | null;
  report: string;
  chart: string | null;
}

export interface Component {
  name: string;
  state: string | null;
  waiting_for: string[];
  terminated: boolean;
}

export interface Move {
  label: string;
  hidden: string | null;
  changes: Component[];
}

export interface Position {
  history: Move[];
  moves: Move[];
  components: Component[];
  time: number | null;
  variables: [string, string][];
}

/** A table of the command line's. */
export interface Sheet {
  columns: string[];
  /** How many columns, from the left, hold words. The rest hold numbers. */
  worded: number;
  /** Each heading, with its rows. */
  groups: [string | null, string[][]][];
}

/** The parts of what `tocspm compare` prints. */
export interface Costs {
  searches: Sheet;
  sizes: Sheet;
  remarks: string;
  advice: string;
  /** "fail" if an encoding disagrees with the direct rules. */
  verdict: Verdict;
}

/** From a process, or from the end of the counterexample to an assertion: first back, and then forwards. */
export interface Walk {
  start: string | number;
  undone: number;
  moves: number[];
}

export type Task =
  | { kind: "encodings" }
  | { kind: "translate" }
  | { kind: "check"; from: number; to: number | null }
  | { kind: "graph"; process: string; minimise: boolean }
  | ({ kind: "step" } & Walk)
  | { kind: "compare" };

export interface Answers {
  encodings: Encoding[];
  translate: Translation;
  check: null;
  graph: string;
  step: Position | null;
  compare: Costs;
}

export interface Request<T extends Task = Task> {
  script: SourceFile;
  includes: SourceFile[];
  encodings: string[];
  mebibytes: number;
  task: T;
}

/** After a `position` or a `misstep` the engine waits for the index of a move, or for -1 to go back. */
export type News =
  | { states: number }
  | { questions: Question[] }
  | { starting: number }
  | { found: Evidence }
  | { position: Position }
  | { misstep: string };

/** A refusal is the library's own. A crash is the browser's limit on memory or on the depth of calls. */
export type Ending<T> = { answer: T } | { refusal: string } | { crash: string };
