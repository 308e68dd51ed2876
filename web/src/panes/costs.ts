// What `compare` prints, with its conclusion first. Every word and number is the library's.

import { inPageWords } from "./advice.ts";
import { element, report, scrolling } from "../dom.ts";
import type { Costs, Sheet } from "../requests/protocol.ts";

function table({ columns, worded, groups }: Sheet): HTMLElement {
  const alignment = (column: number): string => (column < worded ? "" : "number");
  const cell = (text: string, column: number): HTMLElement =>
    element("td", alignment(column), columns[column] === "result" ? element("span", `badge ${text}`, text) : text);
  const group = ([heading, rows]: Sheet["groups"][number]): HTMLElement => {
    const title = element("th", "", element("code", "", heading ?? ""));
    title.scope = "rowgroup";
    title.colSpan = columns.length;
    const names = columns.map((name, at) => Object.assign(element("th", alignment(at), name), { scope: "col" }));
    const lines = [[title], names, ...rows.map((row) => row.map(cell))];
    return element("tbody", "", ...lines.map((cells) => element("tr", "", ...cells)));
  };
  return scrolling(element("div", "sheet", element("table", "costs", ...groups.map(group))));
}

export function comparison({ searches, sizes, remarks, advice, verdict }: Costs): HTMLElement[] {
  const words = report(inPageWords(advice + remarks).trimEnd());
  words.classList.toggle("fail", verdict === "fail");
  return [words, ...[sizes, searches].filter(({ groups }) => groups.length > 0).map(table)];
}
