// Highlighting for extended CSP. It only colours: errors come from the real parser.

import { StreamLanguage, syntaxHighlighting, type StringStream } from "@codemirror/language";
import { classHighlighter } from "@lezer/highlight";

const words = (text: string): Set<string> => new Set(text.split(" "));

const KEYWORDS = words(
  "and or not if then else let within channel datatype subtype nametype external transparent assert print include " +
    "module exports endmodule instance Timed",
);
const CONSTANTS = words("STOP SKIP DIV CHAOS RUN WAIT WAIT_IN true false tock Events Int Bool Char Proc");
/** These are not reserved, so they are keywords only before a name or a set. */
const CONTEXTUAL = words(
  "termination property ready notReady offer passive any all actions action var init invariant sat after",
);
const OPERATOR = /^(->|\[\]|\[<\]|\|~\||\|\|\|?|\[\||\|\]|\[>|\|>|\/\\|\[\[|\]\]|<->|<-|:=|\|\\|[;\\&@?!$])/;

interface State {
  /** Of nested block comments. */
  depth: number;
}

function comment(stream: StringStream, state: State): string {
  while (state.depth > 0 && !stream.eol()) {
    if (stream.match("-}")) state.depth--;
    else if (stream.match("{-")) state.depth++;
    // As in FDR, a `-` or `{` uses up the next character.
    else if (!stream.match(/^[-{]./)) stream.next();
  }
  return "comment";
}

function token(stream: StringStream, state: State): string | null {
  if (state.depth === 0 && stream.match("{-")) state.depth = 1;
  if (state.depth > 0) return comment(stream, state);
  if (stream.eatSpace()) return null;
  if (stream.match(/^--.*/)) return "comment";
  if (stream.match(/^("([^"\\]|\\.)*"|'([^\\]|\\.)')/)) return "string";
  if (stream.match(/^\d+/)) return "number";
  if (stream.match(/^(\|=|\[[A-Z]+=|:\[[^[\]]*(\[\w+\])?\s*\])/)) return "keyword";
  if (stream.match(OPERATOR)) return "operator";
  if (stream.match(/^[A-Za-z]\w*'*/)) {
    const word = stream.current();
    if (KEYWORDS.has(word) || (CONTEXTUAL.has(word) && stream.match(/^ +[\w{]/, false))) return "keyword";
    return CONSTANTS.has(word) ? "atom" : /^[A-Z]/.test(word) ? "typeName" : null;
  }
  stream.next();
  return null;
}

export const csp = [
  StreamLanguage.define<State>({
    startState: () => ({ depth: 0 }),
    token,
    languageData: { commentTokens: { line: "--" } },
  }),
  syntaxHighlighting(classHighlighter),
];
