//! Compression against merc_reduction, which runs if `merc-peer` is on the path: see `benches/merc/`.
//!
//! Our time is of a whole process, which also explores the graph and searches the quotient. merc's is of reducing alone.

use super::{Bench, TOCSPM};

/// No two components are symmetric, so both sides get the same graph.
const SCRIPT: &str = "\
transparent sbisim, wbisim
external prioritise
channel link : {0..12}.{0, 1}
Cell(i) = link.i?x -> link.(i + 1)!x -> Cell(i)
Cells = (|| i : {0..11} @ [{| link.i, link.(i + 1) |}] Cell(i)) \\ {| link.i | i <- {1..11} |}
Pipeline = prioritise(Cells, <{}, {link.0.0}>)

channel up, down : {0..10}.{0..10}
channel eat : {0..10}
Diner(i, a, b) = up.i.a -> up.i.b -> eat.i -> down.i.a -> down.i.b -> Diner(i, a, b)
Fork(f) = up?i:{f, (f + 10) % 11}!f -> down.i.f -> Fork(f)
Seated = Diner(0, 1, 0) ||| (||| i : {1..10} @ Diner(i, i, (i + 1) % 11))
Table = (Seated [| {| up, down |} |] (||| f : {0..10} @ Fork(f))) \\ {| up, down |}
Diners = prioritise(Table, <{}, {eat.0}>)
";

impl Bench {
    pub fn bisimulation(&self) {
        self.write("graphs.csp", SCRIPT);
        for process in ["Pipeline", "Diners"] {
            self.run(1, TOCSPM, &["graph", "graphs.csp", process, "-o", "whole.aut"]).expect("the graph is written");
            let check = |times, process: &str, threads| {
                self.check(
                    times,
                    &format!(
                        "{SCRIPT}assert {process} :[deadlock free [F]]
"
                    ),
                    threads,
                )
            };
            println!("{process}: {} states", check(1, process, 2).count("states"));
            // `wbisim` is branching bisimulation that keeps divergence.
            for (compression, kind) in [("sbisim", "strong"), ("wbisim", "branching")] {
                let [one, two] = [1, 2].map(|threads| check(3, &format!("{compression}({process})"), threads));
                let (states, one, two) = (one.count("states").to_string(), one.seconds, two.seconds);
                println!("  {kind}, to {states} states: {one:.2} s on one thread, {two:.2} s on two");
                let runs = (0..3).filter_map(|_| self.run(1, "merc-peer", &[kind, "whole.aut"]));
                let seconds = runs.map(|run| {
                    let (seconds, theirs) = run.output.trim().split_once(' ').expect("it prints two numbers");
                    assert_eq!(theirs, states, "merc's quotient has another size");
                    seconds.parse::<f64>().expect("the first is a time")
                });
                match seconds.min_by(f64::total_cmp) {
                    Some(merc) => {
                        println!("    merc: {merc:.2} s, {:.1} and {:.1} times as long", merc / one, merc / two)
                    }
                    None => println!("    merc-peer is not installed"),
                }
            }
        }
    }
}
