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
  assertions: Question[] | null;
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

export interface Run {
  line: number;
  text: string;
  result: Verdict;
  states: number;
  transitions: number;
}

export interface Route {
  encoding: string;
  lines: number | null;
  fresh_events: number | null;
  refusal: { message: string }[] | null;
  fallbacks: { message: string }[];
  /** The first encoding whose output is the same. */
  same_as: string | null;
  /** Null unless every assertion was decided. */
  totals: { states: number; transitions: number } | null;
  /** Null where the output has only a comment. */
  assertions: (Run | null)[];
}

export interface Costs {
  encodings: Route[];
  recommended: string | null;
  reasons: string[];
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
  | { kind: "check"; skip: number }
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

export type News = { states: number } | { starting: Question } | { found: Evidence };

/** A refusal is the library's own. A crash is the browser's limit on memory or on the depth of calls. */
export type Ending<T> = { answer: T } | { refusal: string } | { crash: string };
