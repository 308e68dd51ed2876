//! The language server. Lines and columns count from 0, as in the protocol.

mod client;
#[path = "../common/mod.rs"]
mod common;
mod protocol;
mod roots;

use client::{Client, shown};
use serde_json::{Value, json};

const MAIN: &str = "\
channel a, b
N = 2  -- the size
include \"parts/café part.csp\"
{- 😀 -} P = a → Buffer(N)
assert P :[deadlock free]
assert P [T= P
";
const PART: &str = "parts/café part.csp";
const BUFFER: &str = "\
-- Holds up to
-- <N> items.
Buffer :: (Int) -> Proc
Buffer(room) = room > 0 & b -> Buffer(room - 1)
";

fn opened() -> Client {
    let other = "channel b\ninclude \"parts/café part.csp\"\nQ = Buffer(1)\n";
    let mut client = Client::start(&[("main.ecsp", MAIN), (PART, BUFFER), ("other.csp", other)], &[]);
    client.open("main.ecsp");
    client
}

fn alone(text: &str) -> Client {
    let mut client = Client::start(&[("a.csp", text)], &[]);
    client.open("a.csp");
    client
}

fn list(value: &Value, show: impl Fn(&Value) -> String) -> Vec<String> {
    value.as_array().unwrap().iter().map(show).collect()
}

fn place(location: &Value) -> String {
    format!("{} {}", location["uri"].as_str().unwrap().rsplit('/').next().unwrap(), shown(&location["range"]))
}

fn hover(client: &mut Client, name: &str, at: (u32, u32)) -> String {
    client.about("hover", name, at)["contents"]["value"].as_str().unwrap().replace("```csp\n", "").replace("\n```", "")
}

#[test]
fn diagnostics_follow_each_edit_across_includes() {
    let mut client = opened();
    assert_eq!(client.problems("main.ecsp"), [""; 0]);
    client.edit("main.ecsp", (3, 18), (3, 19), "");
    assert_eq!(client.problems("main.ecsp"), ["3:17-22 `Bffer` is not in scope\nHelp: did you mean `Buffer`?"]);
    client.edit("main.ecsp", (3, 18), (3, 18), "u");
    client.edit("main.ecsp", (0, 9), (0, 12), "");
    assert_eq!(client.problems("main.ecsp"), [""; 0]);
    assert!(client.problems(PART)[0].starts_with("3:26-27 `b` is not in scope"));
    // The editor's text of an include counts, and not the disk's.
    client.open(PART);
    client.edit(PART, (3, 26), (3, 27), "a");
    assert_eq!(client.problems(PART), [""; 0]);
    client.tell("textDocument/didClose", json!({"textDocument": {"uri": client.uri(PART)}}));
    assert_eq!(client.problems(PART).len(), 1);
}

#[test]
fn an_include_that_is_opened_alone_is_read_with_its_includer() {
    let mut client = Client::start(&[("main.ecsp", MAIN), (PART, BUFFER)], &[]);
    client.open(PART);
    assert_eq!(client.problems(PART), [""; 0]);
    assert_eq!(place(&client.about("definition", PART, (3, 26))), "main.ecsp 0:11-12");
}

#[test]
fn names_are_known_in_a_broken_file() {
    let mut client = opened();
    client.edit("main.ecsp", (6, 0), (6, 0), "\nR(count) = a -> Buffer(co");
    assert_eq!(client.problems("main.ecsp").len(), 1);
    for at in [(3, 17), (7, 17)] {
        assert_eq!(hover(&mut client, "main.ecsp", at), "Buffer :: (Int) -> Proc\n\nHolds up to\n\\<N\\> items.");
    }
    assert_eq!(hover(&mut client, "main.ecsp", (3, 24)), "N :: Int\n\nthe size");
    assert_eq!(place(&client.about("definition", "main.ecsp", (3, 23))), "caf%C3%A9%20part.csp 3:0-6");
    let labels =
        list(&client.about("completion", "main.ecsp", (7, 25))["items"], |it| it["label"].as_str().unwrap().into());
    assert!(["count", "concat", "CHAOS"].iter().all(|word| labels.contains(&word.to_string())), "{labels:?}");
    assert!(client.at("rename", "main.ecsp", (1, 0), json!({"newName": "M"})).unwrap_err().contains("syntax error"));
}

#[test]
fn references_and_renaming_reach_every_script_that_shares_the_file() {
    let mut client = opened();
    let found =
        client.at("references", "main.ecsp", (3, 17), json!({"context": {"includeDeclaration": false}})).unwrap();
    let part = ["caf%C3%A9%20part.csp 2:0-6", "caf%C3%A9%20part.csp 3:31-37"];
    assert_eq!(list(&found, place), [&["main.ecsp 3:17-23", "other.csp 2:4-10"], &part[..]].concat());
    let edit = client.at("rename", "main.ecsp", (3, 17), json!({"newName": "Store"})).unwrap();
    let counts =
        ["main.ecsp", "other.csp", PART].map(|name| edit["changes"][client.uri(name)].as_array().unwrap().len());
    assert_eq!(counts, [1, 1, 3]);
    assert!(client.at("rename", "main.ecsp", (3, 17), json!({"newName": "Q"})).unwrap_err().contains("other.csp"));
}

#[test]
fn a_renaming_that_would_change_the_meaning_is_refused() {
    let mut client = alone("channel a, tock\nN = 1\nf :: (a) -> Int\nf(x) = N\nTimed(\\ _ @ 0) { P = a -> STOP }\n");
    let mut rename = |at, name: &str| client.at("rename", "a.csp", at, json!({"newName": name}));
    for (at, name) in
        [((1, 0), "f"), ((1, 0), "x"), ((1, 0), "if"), ((1, 0), "2N"), ((0, 11), "tick"), ((4, 27), "HALT")]
    {
        assert!(rename(at, name).is_err(), "{name}");
    }
    assert!(rename((3, 2), "y").is_ok());
    // The type variable is left alone.
    let edits = rename((0, 8), "go'").unwrap()["changes"].as_object().unwrap().values().next().unwrap().clone();
    assert_eq!(list(&edits, |it| shown(&it["range"])), ["0:8-9", "4:21-22"]);
}

#[test]
fn each_part_of_a_qualified_name_is_a_name() {
    let text = "module M(n)\n  hidden = n\nexports\n  datatype T = Red\n  same(x) = {x}\nendmodule\n\
                instance I = M(1)\ny = I::same(I::Red)\n";
    let mut client = alone(text);
    assert_eq!(
        [(7, 4), (7, 8)].map(|at| place(&client.about("definition", "a.csp", at))),
        ["a.csp 6:9-10", "a.csp 4:2-6"]
    );
    assert_eq!(hover(&mut client, "a.csp", (7, 8)), "same :: Set a => (a) -> {a}");
    assert_eq!(
        list(&client.about("documentHighlight", "a.csp", (6, 9)), |it| shown(&it["range"])),
        ["6:9-10", "7:4-5", "7:12-13"]
    );
    let label = |it: &Value| it["label"].as_str().unwrap().to_owned();
    assert_eq!(list(&client.about("completion", "a.csp", (7, 7))["items"], label), ["Red", "T", "same"]);
    let (outline, name) =
        (client.about("documentSymbol", "a.csp", (0, 0)), |it: &Value| it["name"].as_str().unwrap().to_owned());
    assert_eq!(list(&outline, name), ["M", "I", "y"]);
    assert_eq!(list(&outline[0]["children"], name), ["hidden", "T", "Red", "same"]);
    assert_eq!(list(&client.ask("workspace/symbol", json!({"query": "SAM"})).unwrap(), name), ["same"]);
}

#[test]
fn formatting_changes_only_the_lines_that_differ() {
    let mut client = alone("channel a\r\nP=a→P -- 😀\r\nQ = P\r\n");
    let edits = client.about("formatting", "a.csp", (0, 0));
    let lines = ["start", "end"].map(|end| edits[0]["range"][end]["line"].clone());
    assert_eq!(lines, [1, 2]);
    let new = edits[0]["newText"].as_str().unwrap();
    assert!(new.starts_with("P = a → P ") && new.ends_with("-- 😀\r\n"), "{new:?}");
    client.edit("a.csp", (1, 0), (2, 0), new);
    assert_eq!(client.about("formatting", "a.csp", (0, 0)), json!([]));
    client.edit("a.csp", (1, 0), (1, 0), "(");
    assert!(client.at("formatting", "a.csp", (0, 0), json!({})).unwrap_err().contains("cannot be formatted"));
}

fn lenses(client: &mut Client, name: &str) -> Vec<String> {
    list(&client.about("codeLens", name, (0, 0)), |lens| lens["command"]["title"].as_str().unwrap().to_owned())
}

fn click(client: &mut Client, name: &str, lens: usize) -> i32 {
    let command = client.about("codeLens", name, (0, 0))[lens]["command"].clone();
    client.begin("workspace/executeCommand", command)
}

#[test]
fn a_lens_checks_its_assertion_until_the_text_changes() {
    let mut client = opened();
    assert_eq!(lenses(&mut client, "main.ecsp"), ["Check", "Check"]);
    let requests = [0, 1].map(|lens| click(&mut client, "main.ecsp", lens));
    assert_eq!(requests.map(|it| client.answer(it).unwrap()["result"].clone()), ["fail", "pass"]);
    assert_eq!(lenses(&mut client, "main.ecsp"), ["Failed (4 states)", "Passed (4 states)"]);
    let problems = client.problems("main.ecsp");
    assert!(
        problems.len() == 1 && problems[0].starts_with("4:0-25 Failed") && problems[0].contains("deadlocks"),
        "{problems:?}"
    );
    // An include that changes on disk counts as an edit.
    client.folder.write(PART, "Buffer(n) = b -> Buffer(n)\n");
    let again = click(&mut client, "main.ecsp", 0);
    assert_eq!(client.answer(again).unwrap()["result"], "pass");
    assert_eq!(lenses(&mut client, "main.ecsp"), ["Passed (2 states)", "Check"]);
    client.edit("main.ecsp", (1, 4), (1, 5), "3");
    assert_eq!(lenses(&mut client, "main.ecsp"), ["Check", "Check"]);
}

#[test]
fn a_check_shows_a_latency_a_lasso_and_a_vacuous_pass() {
    let mut client = alone(
        "channel tock, a, b\nP = a -> tock -> b -> P\nassert P :[latency]: ({a}, {b})\n\
         assert P |= eventually(deadlocked)\nassert P |= leadsTo(deadlocked, false)\n",
    );
    for lens in 0..3 {
        let check = click(&mut client, "a.csp", lens);
        client.answer(check).unwrap();
    }
    assert!(lenses(&mut client, "a.csp")[0].starts_with("Passed, with latency 1 to 1 ("));
    let problems = client.problems("a.csp").concat();
    assert!(problems.contains("again and again") && problems.contains("vacuously"), "{problems}");
}

const ENDLESS: &str = "channel a\nUp(n) = a -> Up(n + 1)\nassert Up(0) :[deadlock free]\n";

#[test]
fn a_check_can_be_cancelled_and_has_limits() {
    let mut client = alone(ENDLESS);
    let check = click(&mut client, "a.csp", 0);
    assert_eq!(lenses(&mut client, "a.csp"), ["Checking… (cancel)"]);
    click(&mut client, "a.csp", 0);
    assert_eq!(client.answer(check).unwrap()["limit"], "interrupt");
    let check = click(&mut client, "a.csp", 0);
    client.tell("$/cancelRequest", json!({"id": check}));
    assert_eq!(client.answer(check).unwrap()["limit"], "interrupt");
    let check = click(&mut client, "a.csp", 0);
    client.edit("a.csp", (0, 0), (0, 0), "\n");
    assert_eq!(client.answer(check).unwrap(), Value::Null);

    let mut client = Client::start(&[("a.csp", ENDLESS)], &["--max-states", "100"]);
    client.open("a.csp");
    let check = click(&mut client, "a.csp", 0);
    assert_eq!(client.answer(check).unwrap()["result"], "undecided");
}

#[test]
fn every_request_is_answered_wherever_the_text_is_cut() {
    let text = "datatype T = A.{0..1}\r\nmodule M\nexports\n  f(x) = let y = \"é\" within x\nendmodule\n\
                include \"gone.csp\"\nP = c?x → M::f(P) -- 😀\nassert P [T= P";
    let mut client = alone("");
    for (length, _) in text.char_indices().step_by(3) {
        let change = json!({"textDocument": {"uri": client.uri("a.csp"), "version": 2}, "contentChanges": [{"text": &text[..length]}]});
        client.tell("textDocument/didChange", change);
        let last = text[..length].matches('\n').count() as u32;
        for at in [(last, 99), (last.saturating_sub(1), 3), (99, 0)] {
            for method in ["hover", "definition", "completion", "documentSymbol", "codeLens"] {
                assert!(client.at(method, "a.csp", at, json!({})).is_ok(), "{method} {length}");
            }
        }
    }
    assert!(client.ask("textDocument/hover", json!([])).is_err() && client.ask("unknown", Value::Null).is_err());
    client.tell("textDocument/didChange", json!(7));
    assert_eq!(client.ask("shutdown", Value::Null), Ok(Value::Null));
    client.tell("exit", Value::Null);
    assert_eq!(client.server.wait().unwrap().code(), Some(0));
}

#[test]
#[ignore = "needs Neovim 0.11 or later"]
fn neovim_works_with_the_lines_that_we_ship() {
    let folder =
        common::Scratch::with(&[("main.ecsp", MAIN), (PART, BUFFER), ("test.lua", include_str!("neovim.lua"))]);
    folder.write("init.lua", include_str!("../../editors/neovim.lua"));
    let homes = "XDG_STATE_HOME=$PWD XDG_CACHE_HOME=$PWD XDG_DATA_HOME=$PWD XDG_CONFIG_HOME=$PWD";
    folder.shell(&format!("{homes} nvim --headless -i NONE -u init.lua -l test.lua")).exits(0).says("all is well");
}
