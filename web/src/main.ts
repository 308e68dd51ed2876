// Joins the parts: the work that is open, its live translation, and the buttons along the top.

import { dropLink, moveOn, notedKey } from "./projects/address.ts";
import { inPageWords, outgrown } from "./panes/advice.ts";
import { attempt, byId, download, element, notify, onClick } from "./dom.ts";
import { Editor } from "./panes/editor.ts";
import { ask } from "./requests/engine.ts";
import { Files } from "./panes/files.ts";
import { Jobs } from "./requests/jobs.ts";
import { pack, unpack } from "./projects/link.ts";
import { offerScripts } from "./panes/menu.ts";
import { areParts, pick, projectOf, readFile, readFolder } from "./projects/opening.ts";
import { Output, offerEncodings } from "./panes/output.ts";
import { baseName, survey, unusedName, type Project } from "./projects/project.ts";
import type { Encoding, SourceFile } from "./requests/protocol.ts";
import { allKept, hasUnreadable, read } from "./projects/storage.ts";
import { Tools } from "./panes/tools.ts";
import { Work } from "./projects/work.ts";

/** The first is what a newcomer sees. */
declare const EXAMPLES: [Project, ...Project[]];

const TYPING_PAUSE_MS = 200;

const resumed = Work.atStart();
let work = resumed ?? Work.sample(EXAMPLES[0]);
let encodings: Encoding[] = [];
let translating = new AbortController();
/** Each takes back a notice that may stop being true. */
let retractLink: (() => void) | undefined;
let retractRisk: (() => void) | undefined;

const jobs = new Jobs(() => work.project);
const output = new Output();
const editor: Editor = new Editor({ edited, moved: () => output.follow(editor.file.name, editor.line) });
const tools = new Tools(jobs, ({ file, line }) => editor.goTo(file, line));
const files = new Files(() => work.project, rearrange);

/** Opens other work, unless that would lose this and the user objects. */
function open(next: () => Work): boolean {
  const question = `${work.project.script.name} could not be kept in this browser. Close it, and lose the changes?`;
  if (!work.secure() && !confirm(question)) return false;
  work.leave();
  work = next();
  showWork();
  return true;
}

/** The same, for any work but a link's. */
function switchTo(next: () => Work): boolean {
  const isOpen = open(next);
  if (isOpen) moveOn(work.stamp?.key);
  return isOpen;
}

function showWork(): void {
  output.show("", []);
  editor.open(work.project);
  tools.reset();
  showEncodings();
  showStanding();
  translateAfter(0);
}

/** What any change may make untrue. */
function showStanding(): void {
  document.title = `${work.project.script.name} · tocspm`;
  byId("discard", HTMLButtonElement).disabled = work.stamp === null && !work.isAtRisk;
  retractLink?.();
  if (work.isAtRisk) {
    retractRisk ??= notify("This browser has no room to keep your work, or forbids it. Choose Save before you leave.");
  } else {
    retractRisk?.();
    retractRisk = undefined;
  }
}

function showChange(): void {
  moveOn(work.stamp?.key);
  showStanding();
}

function edited(): void {
  work.keep();
  showChange();
  tools.clear();
  translateAfter(TYPING_PAUSE_MS);
}

/** The same work, with other files. */
function rearrange(project: Project): void {
  work.project = project;
  editor.open(project);
  edited();
}

function translateAfter(milliseconds: number): void {
  translating.abort();
  const { signal } = (translating = new AbortController());
  output.withdraw("");
  setTimeout(() => void translate(signal), milliseconds);
}

async function translate(signal: AbortSignal): Promise<void> {
  const slow = setTimeout(() => output.withdraw("Translating…"), 700);
  const outcome = await ask(jobs.request({ kind: "translate" }), signal);
  clearTimeout(slow);
  if ("stopped" in outcome) return;
  editor.markUnused(work.project);
  if (!("answer" in outcome)) {
    editor.complain([]);
    output.withdraw(
      "crash" in outcome ? `${outgrown(outcome.crash)} Use “tocspm translate”.` : inPageWords(outcome.refusal),
    );
    return;
  }
  const { output: text, links, messages, questions } = outcome.answer;
  editor.complain(messages);
  if (questions) tools.setQuestions(questions);
  if (text === null) output.withdraw("There is no translation until the errors are mended.");
  else output.show(text, links);
  output.follow(editor.file.name, editor.line);
}

function showEncodings(): void {
  offerEncodings(encodings, work.project.encodings, (names) => {
    work.setEncodings(names);
    showChange();
    translateAfter(0);
  });
}

function openBlank(): void {
  const taken = allKept().map(({ project }) => project.script.name);
  const script = { name: unusedName("model.ecsp", taken), text: "" };
  switchTo(() => Work.sample({ script, includes: [], encodings: [] }));
}

function openExample(project: Project): void {
  if (switchTo(() => Work.sample(project))) void tools.check();
}

function openKept(key: string | undefined): void {
  const kept = read(key ?? "");
  if (kept && key !== work.stamp?.key) switchTo(() => Work.earlier(kept));
}

async function openLink(): Promise<void> {
  let isOpen = false;
  try {
    const project = await unpack(location.hash);
    isOpen = open(() => Work.arrived(project));
  } finally {
    if (!isOpen) dropLink();
  }
}

function openProject(opened: SourceFile[]): void {
  const project = projectOf(opened, work.project);
  if (!project || !switchTo(() => Work.arrived(project))) return;
  if (survey(project).used.size <= project.includes.length) {
    files.show(`${project.script.name} is taken to be the script, and it does not include every file.`);
  }
}

async function openFiles(chosen: File[]): Promise<void> {
  const opened = await Promise.all(chosen.map(readFile));
  if (areParts(work.project, opened)) files.add(opened);
  else openProject(opened);
}

async function share(): Promise<void> {
  const field = element("input", "");
  field.value = location.origin + location.pathname + (await pack(work.project));
  field.readOnly = true;
  field.ariaLabel = "Link";
  let words = "The link is copied. It holds the whole script.";
  try {
    await navigator.clipboard.writeText(field.value);
  } catch {
    words = "Copy this link. It holds the whole script.";
  }
  retractLink = notify(words, field);
  field.select();
}

function discard(): void {
  if (!confirm(`Delete ${work.project.script.name} from this browser?`)) return;
  const isGone = work.discard();
  openBlank();
  if (!isGone) notify("Another tab has changed that work since. Its version is still in the menu.");
}

function saveOutput(): void {
  const name = baseName(work.project.script.name);
  const saved = name.endsWith(".csp") ? name.replace(/csp$/, "out.csp") : name.replace(/(\.\w*)?$/, ".csp");
  download(saved, output.text ?? "");
}

offerScripts(EXAMPLES, { example: openExample, kept: openKept });
onClick("new", openBlank);
onClick("open", () => attempt(pick("files").then(openFiles)));
onClick("open-folder", () => attempt(pick("folder").then(readFolder).then(openProject)));
onClick("save", () => download(baseName(editor.file.name), editor.file.text));
onClick("save-output", saveOutput);
onClick("share", () => attempt(share()));
onClick("discard", discard);
addEventListener("dragover", (event) => {
  if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
});
addEventListener("drop", (event) => {
  const dropped = Array.from(event.dataTransfer?.files ?? []);
  if (dropped.length === 0) return;
  event.preventDefault();
  attempt(openFiles(dropped));
});
addEventListener("hashchange", () => (location.hash === "" ? openKept(notedKey()) : attempt(openLink())));
addEventListener("beforeunload", (event) => {
  if (!work.secure()) event.preventDefault();
});
addEventListener("pagehide", () => work.leave());
addEventListener("pageshow", (event) => {
  if (event.persisted) work.resume();
});
addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  void tools.check();
});

showWork();
if (!resumed) void tools.check();
if (hasUnreadable()) {
  notify("Some kept work is damaged, or is from a later version of this page. It has been left as it is.");
}
if (location.hash === "") moveOn(work.stamp?.key);
else attempt(openLink());
const listed = await ask(jobs.request({ kind: "encodings" }), new AbortController().signal);
if ("answer" in listed) encodings = listed.answer;
showEncodings();
