//! `graph`.

use crate::*;

const SCRIPT: &str = "\
channel tock, a, b
channel say : {\"</text><script>&\\\"\"}
Ask = if ready a then tock -> Ask else b -> SKIP
Ring(n) = a -> Ring((n + 1) % 500)
";

fn arrows(dot: &str) -> usize {
    dot.matches(" -> ").count()
}

#[test]
fn tests_tocks_and_taus_look_different() {
    common::snapshot("dot", SCRIPT, run(SCRIPT, "graph", &["Ask"]).exits(0).stdout);
    let scratch = Scratch::with(&[("a.ecsp", SCRIPT)]);
    scratch.run(&["graph", "a.ecsp", "Ask", "-o", "a.svg"]).exits(0);
    let picture = scratch.read("a.svg");
    let dashes = picture.split("stroke-dasharray=\"").skip(1).filter_map(|rest| rest.split('"').next());
    assert_eq!(dashes.collect::<std::collections::BTreeSet<_>>().len(), 4, "{picture}");
}

#[test]
fn a_large_graph_is_refused_unless_it_minimises() {
    let text = SCRIPT.replace("if ready a", "if true");
    run(&text, "graph", &["Ring(0)"]).exits(3).says("--minimise");
    assert_eq!(arrows(&run(&text, "graph", &["Ring(0)", "--minimise"]).exits(0).stdout), 1);
    assert_eq!(arrows(&run(&text, "graph", &["Ring(0)", "--max-states", "1000"]).exits(0).stdout), 500);
    let tangle = "let T(n) = a -> T((n + 1) % 90) [] b -> T(0) within T(0)";
    run(&text, "graph", &[tangle, "-o", "a.svg"]).exits(3).says("Graphviz");
}

#[test]
fn a_translation_has_no_tests() {
    let dot = run(SCRIPT, "graph", &["Ask", "--translated"]).exits(0).prints("\"tock\"").stdout;
    assert!(!dot.contains("label=\"ready a"), "{dot}");
}

#[test]
fn names_stay_text() {
    let scratch = Scratch::with(&[("a.ecsp", &format!("{SCRIPT}assert STOP [T= say?x -> STOP\n"))]);
    scratch.run(&["graph", "a.ecsp", "say?x -> STOP", "-o", "graph.svg"]).exits(0);
    scratch.run(&["check", "a.ecsp", "--svg", "chart.svg"]).exits(1);
    for picture in ["graph.svg", "chart.svg"].map(|name| scratch.read(name)) {
        assert!(picture.contains("&lt;script&gt;&amp;") && !picture.contains("<script"), "{picture}");
    }
    scratch.run(&["graph", "a.ecsp", "say?x -> STOP"]).exits(0).prints(r#"say.\"</text><script>&amp;\\\"\"""#);
}

#[test]
fn the_process_is_checked_as_any_other() {
    run(SCRIPT, "graph", &["Aks"]).exits(2).says("<PROCESS>:1:").says("Ask");
    run(SCRIPT, "graph", &["Ring"]).exits(2).says("<PROCESS>:1:");
    run(SCRIPT, "graph", &["Ask) :[deterministic]\nassert (Ask"]).exits(2).says("one process expression");
    run(SCRIPT, "graph", &["Ask", "-o", "a.png"]).exits(2).says(".svg or .dot");
}
