// Runs the grammar in the engine that VS Code uses.
const assert = require("node:assert");
const fs = require("node:fs");
const test = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

async function scopes(text) {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => require("../syntaxes/csp.tmLanguage.json"),
  });
  const { tokens } = (await registry.loadGrammar("source.csp")).tokenizeLine(text, textmate.INITIAL);
  return (word) => tokens.findLast((token) => token.startIndex <= text.indexOf(word)).scopes.at(-1);
}

for (const [text, expected] of [
  ["P'(x) = if' → 'a' -- done", { "P'": "entity", "if'": "variable", "→": "keyword.operator", "'a'": "string", done: "comment" }],
  ["{- a {- b -} c --} d -} STOP", { c: "comment", d: "comment", STOP: "constant" }],
  ['assert P [FD= f("--") :[deadlock free [F]]', { assert: "keyword", "[FD=": "keyword", "--": "string", free: "keyword" }],
  ["passive actions Lock {", { passive: "storage", actions: "storage" }],
  ["passive { P = passive' -> P }", { passive: "storage", "passive'": "variable" }],
  ["Q = ready a & offer -> Q", { ready: "keyword", offer: "variable" }],
]) {
  test(text, async () => {
    const scopeOf = await scopes(text);
    for (const [word, scope] of Object.entries(expected)) {
      assert.ok(scopeOf(word).startsWith(scope), `${word} is ${scopeOf(word)}`);
    }
  });
}
