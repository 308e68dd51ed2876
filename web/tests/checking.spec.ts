import { expect } from "@playwright/test";
import { check, drawn, folderWith, press, program, test, verdicts, write } from "./fixtures.ts";

/** 2^40 states, and then an assertion that takes no time. */
const HUGE = `channel a, b : {1..40}
Bit(i) = a.i -> b.i -> Bit(i)
assert (||| i : {1..40} @ Bit(i)) :[deadlock free [F]]
assert Bit(1) :[deadlock free]
`;

test("a failed assertion has its counterexample, as text and as a chart", async ({ page }) => {
  await check(
    page,
    "channel a, b\nL = a -> STOP\nR = a -> b -> R\nprint 6 * 7\nassert L [T= L\nassert L [| {a} |] R :[deadlock free]",
  );
  await expect(verdicts(page)).toHaveText(["print", "pass", "fail"]);
  await expect(page.locator("#evidence .report")).toContainText("R did <a, b> and waits for {a}");
  expect(await drawn(page.locator("#evidence img"))).toMatch(/>\s*R\s*<\/text>[^]*Then it deadlocks/);
  await page.locator("#verdicts button").first().click();
  await expect(page.locator("#evidence")).toContainText("6 * 7 = 42");

  await page.locator("#verdicts button").last().click();
  await press(page, "Step through it");
  await expect(page.locator(".trace")).toHaveText("<a, b>");
  await press(page, "Back");
  await expect(page.locator(".move")).toHaveText(["b"]);
});

test("a check shows its progress, and can be stopped", async ({ page }) => {
  await page.getByLabel("memory").selectOption("2 GiB");
  await check(page, HUGE);
  await expect(page.locator("#progress")).toHaveText(/[\d,]+ states/);
  await press(page, "Stop");
  await expect(verdicts(page)).toHaveText(["undecided", "unchecked"]);
  await expect(page.locator("#evidence")).toContainText("This check was stopped.");
  await check(page, "assert STOP [T= STOP\n");
  await expect(verdicts(page)).toHaveText(["pass"]);
});

test("a model that outgrows the memory is undecided, and the rest is checked", async ({ page }) => {
  await page.getByLabel("memory").selectOption("64 MiB");
  await check(page, HUGE);
  await expect(verdicts(page)).toHaveText(["undecided", "pass"]);
  await expect(page.locator(".locally")).toContainText("tocspm check welcome.ecsp");
  await expect(page.locator("#evidence")).toContainText("reached the limit in the memory menu");
  await expect(page.locator("#evidence")).toContainText("`:[partial order reduce]` after the assertion");
  await expect(page.locator("#evidence")).not.toContainText("--");
});

test("the choice of memory is remembered", async ({ page, site }) => {
  await page.getByLabel("memory").selectOption("2 GiB");
  await page.goto("about:blank");
  await page.goto(site);
  await expect(page.getByLabel("memory")).toHaveValue("2048");
});

test("a check goes on while a process is drawn and a counterexample is stepped through", async ({ page }) => {
  // It takes next to no memory, and for ever.
  const endless = "spin(0) = 0\nspin(n) = spin(n - 1) + spin(n - 1)\nassert (spin(60) == 0 & STOP) [T= STOP\n";
  await check(page, `channel a\nassert a -> STOP :[deadlock free]\n${endless}`);
  await expect(verdicts(page)).toHaveText(["fail", "checking"]);
  await press(page, "Step through it");
  await expect(page.locator(".trace")).toHaveText("<a>");
  await page.getByRole("tab", { name: "Graph" }).click();
  await press(page, "Draw");
  await drawn(page.locator("#graph img"));
  await expect(page.locator("#progress")).toHaveText(/^Checking…/);
  await expect(verdicts(page)).toHaveText(["fail", "checking"]);
});

test("one assertion is checked alone, and the other verdicts stay", async ({ page }) => {
  await write(page, `${HUGE}print 1\nassert STOP [T= SKIP\n`);
  await page.locator("#verdicts button", { hasText: "SKIP" }).click();
  await press(page, "Check it alone");
  await expect(verdicts(page)).toHaveText(["unchecked", "unchecked", "unchecked", "fail"]);
  await page.locator("#verdicts button").nth(1).click();
  await press(page, "Check it alone");
  await expect(verdicts(page)).toHaveText(["unchecked", "pass", "unchecked", "fail"]);
  await expect(page.locator("#summary")).toHaveText("1 passed, 1 failed, 2 unchecked");
});

test("the summary counts a print that fails", async ({ page }) => {
  await check(page, "print 1\nprint head(<>) + 1\nassert STOP [T= STOP\n");
  await expect(page.locator("#summary")).toHaveText("1 passed, 0 failed, 1 error");
});

const DEEP = {
  "a sum": ["sum(<>) = 0\nsum(<x>^s) = x + sum(s)\nprint sum(<1..10000>)", "= 50005000"],
  "an insertion sort": [
    `insert(x, <>) = <x>
insert(x, <y>^s) = if x <= y then <x, y>^s else <y>^insert(x, s)
sort(<>) = <>
sort(<x>^s) = insert(x, sort(s))
print sort(<1..9999>^<0>) == <0..9999>`,
    "= true",
  ],
  "a chain of thunks": ["f(0, t) = t\nf(n, t) = f(n - 1, t + n / 2)\nprint f(10000, 0)", "= 25000000"],
  "a value of a datatype": [
    "datatype L = Nil | Cons.L\nmake(0) = Nil\nmake(n) = Cons.make(n - 1)\nprint make(10000) == make(9999)",
    "= false",
  ],
  "a process": [
    "channel a\nP(0) = SKIP\nP(n) = P(n - 1) ; a -> SKIP\nassert P(10000) :[divergence free]",
    "(20,001 states",
  ],
  "a script's text": [`channel a\nP = ${"a -> ".repeat(10000)}STOP\nassert P :[divergence free]`, "(10,001 states"],
} as const;

for (const [what, [script, result]] of Object.entries(DEEP)) {
  test(`${what} may be 10,000 deep`, async ({ page }) => {
    await check(page, script);
    await expect(page.locator("#evidence .report")).toContainText(result);
    await expect(page.getByRole("button", { name: "Save the translation" })).toBeEnabled();
  });
}

test("endless recursion gets the command line's diagnosis", async ({ page }) => {
  const script = `channel a, b
f(n) = 1 + f(n + 1)
P = (a -> b -> P) \\ {a}
assert (f(0) > 0 & STOP) [T= STOP
assert P :[deadlock free]
assert STOP [T= SKIP
`;
  const { stderr } = program(folderWith({ "m.ecsp": script }), "check", "m.ecsp", "--line=5", "--max-states=1000");
  const [help = "no help"] = /Help: recursion nests.*/.exec(stderr) ?? [];
  await check(page, script);
  await expect(verdicts(page)).toHaveText(["undecided", "undecided", "fail"]);
  await expect(page.locator("#evidence")).toContainText(
    "`f` was still being evaluated when the recursion grew too deep",
  );
  await page.locator("#verdicts button").nth(1).click();
  await expect(page.locator("#evidence")).toContainText("`P` was still growing");
  await expect(page.locator("#evidence")).toContainText(help);
});

test("a browser that cannot suspend WebAssembly checks and steps, and says why it cannot go deep", async ({ page }) => {
  await page.addInitScript(() => {
    const disable = "delete WebAssembly.Suspending; delete WebAssembly.promising;";
    Reflect.deleteProperty(WebAssembly, "Suspending");
    // The workers' source is the page's only script in a Blob.
    window.Blob = class extends Blob {
      constructor(parts: BlobPart[] = [], options?: BlobPropertyBag) {
        super(options?.type === "text/javascript" ? [disable, ...parts] : parts, options);
      }
    };
  });
  await page.reload();
  await check(
    page,
    `channel a, b\n${DEEP["a sum"][0]}\nassert a -> b -> STOP :[deadlock free]`.replace("10000", "60000"),
  );
  await expect(verdicts(page)).toHaveText(["undecided", "fail"]);
  await expect(page.locator("#evidence")).toContainText("only a few hundred calls deep");
  await page.locator("#verdicts button").last().click();
  await press(page, "Step through it");
  await expect(page.locator(".trace")).toHaveText("<a, b>");
  await press(page, "Back");
  await expect(page.locator(".trace")).toHaveText("<a>");
  await press(page, "b");
  await expect(page.locator(".trace")).toHaveText("<a, b>");
});
