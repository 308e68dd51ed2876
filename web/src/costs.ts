// The table of `compare`: a row for each assertion, and a column for each distinct output.

import { element, grouped, scrolling } from "./dom.ts";
import type { Costs, Route, Run } from "./protocol.ts";

export function costsTable({ encodings, recommended, reasons }: Costs): HTMLElement[] {
  const served = encodings.filter(({ refusal, same_as }) => refusal === null && same_as === null);
  const names = (route: Route): Node[] =>
    encodings
      .filter(({ encoding, same_as }) => (same_as ?? encoding) === route.encoding)
      .map(({ encoding, same_as }) => element("div", "", same_as === null ? encoding : `= ${encoding}`));
  const row = (title: Node | string, tag: "th" | "td", cell: (route: Route) => (Node | string)[]): HTMLElement => {
    const cells = served.map((route) => element(tag, route.encoding === recommended ? "best" : "", ...cell(route)));
    return element("tr", "", element("th", "", title), ...cells);
  };
  const cost = (run: Run | null | undefined): (Node | string)[] => {
    if (!run) return ["comment"];
    const counts = `${grouped(run.states)} / ${grouped(run.transitions)} `;
    return [counts, element("span", `badge ${run.result}`, run.result)];
  };
  const size = (count: number | null): string[] => [count === null ? "" : grouped(count)];
  const assertions = (encodings[0]?.assertions ?? []).map((run, index) =>
    row(element("code", "", run?.text ?? ""), "td", (route) => cost(route.assertions[index])),
  );
  const table = element(
    "table",
    "costs",
    row("States / transitions", "th", names),
    ...assertions,
    row("Total", "td", ({ totals }) => (totals ? [`${grouped(totals.states)} / ${grouped(totals.transitions)}`] : [])),
    row("Lines of output", "td", (route) => size(route.lines)),
    row("Fresh events", "td", (route) => size(route.fresh_events)),
  );
  const advice = recommended === null ? "No encoding decided every assertion." : `Cheapest: ${recommended}.`;
  const refusals = encodings.flatMap(({ encoding, refusal }) =>
    (refusal ?? []).slice(0, 1).map(({ message }) => `${encoding} does not serve this script: ${message}`),
  );
  const fallbacks = new Set(encodings.flatMap((route) => route.fallbacks.map(({ message }) => message)));
  const lines = [[advice, ...reasons].join(" "), ...fallbacks, ...refusals];
  return [scrolling(element("div", "sheet", table)), ...lines.map((line) => element("p", "", line))];
}
