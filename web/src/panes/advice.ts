// The library's messages name the program's flags. These are the page's controls that do the same.

/** Whole phrases, since a message may quote the script, where `--` starts a comment. */
const PHRASES: [string, string][] = [
  ["reached --max-memory", "reached the limit in the memory menu"],
  ["`--reduce` may decide it", "`:[partial order reduce]` after the assertion may decide it"],
  ["try --minimise, or write .dot and lay it out with Graphviz", "try “merge like states”, or use Graphviz"],
  ["try --minimise, ", "try “merge like states”, or "],
  [", or raise --max-states and write .dot", ""],
  ["`--encoding table`", "`table` in the menu under the translation"],
  ["`tocspm check` decides it", "Check decides it"],
  ["Cheapest: --encoding ", "Cheapest: "],
  ["; `--plain` checks by that rule", "; `tocspm check --plain` checks by that rule"],
  ["`--first-order` makes", "`tocspm translate --first-order` makes"],
  ["translate with `--erase-time` first", "run `tocspm translate --erase-time` first"],
  ["; `--diagnostics line` lists", "; `tocspm check --diagnostics line` lists"],
];

export function inPageWords(message: string): string {
  return PHRASES.reduce((text, [flag, control]) => text.replaceAll(flag, control), message);
}

/** What to say when the browser ends a worker. */
export function outgrown(crash: string): string {
  if (!("Suspending" in WebAssembly) && /stack|recursion/i.test(crash)) {
    return "This browser lets a function recurse only a few hundred calls deep. A current Chrome or Firefox goes further.";
  }
  return `The browser ended this work, most likely for want of memory or stack (${crash}).`;
}
