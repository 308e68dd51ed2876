//! What a build or a CI job uses: `--set`, `--sweep`, `--shard`, JUnit reports and `.aut`.

use super::*;
use serde_json::{Value, json};

const SIZED: &str = "\
N = (1 +
  1)  -- the size
nametype Id = {0..N}
Unused = {}
channel c : Id
f(x) = x
assert STOP [T= N > 2 & c.N -> STOP
";

#[test]
fn a_constant_is_replaced_and_lines_stay_where_they_are() {
    run(SIZED, "check", &[]).exits(0);
    run(SIZED, "check", &["--set", "N=3"]).exits(1).prints("fail  test.ecsp:7:").prints("c.3");
    run(SIZED, "check", &["--set", "N=3", "--set", "N = f(1)", "--line", "7"]).exits(0);
    let sets = ["(card(Events), Unused)", "--set", "Id={0..2*N}", "--set", "N=4", "--set", "Unused={true}"];
    assert_eq!(run(SIZED, "eval", &sets).exits(0).stdout, "(9, {true})\n");
    for command in ["validate", "compare"] {
        run(SIZED, command, &["--set", "N=3"]).exits(0).prints("test.ecsp:7");
    }
}

#[test]
fn a_constant_may_be_in_an_include_or_a_section() {
    let timed = "include \"size.csp\"\nchannel tock, a\nTimed(\\ _ @ 0) { D = 1\n P = WAIT(N + D) ; a -> STOP\n E = 0 }\n\
                 assert timed_priority(P) :[has trace [T]]: <tock, tock, a>\n";
    let scratch = Scratch::with(&[("test.ecsp", timed), ("size.csp", "N = 1")]);
    scratch.run(&["check", "test.ecsp"]).exits(0);
    scratch.run(&["check", "test.ecsp", "--set", "N=2"]).exits(1).prints("test.ecsp:6");
    scratch.run(&["check", "test.ecsp", "--set", "N=2", "--set", "D=0", "--set", "E=1"]).exits(0);
    scratch.shell("tocspm translate test.ecsp --set D=2 | tocspm check - --plain").exits(1);
}

#[test]
fn the_header_records_what_was_set() {
    for encoding in ["inline", "table"] {
        let output = run(SIZED, "translate", &["--set", "N=3", "--set", "Unused={1,\n2}", "--encoding", encoding])
            .exits(0)
            .stdout;
        assert_eq!(output.lines().nth(1), Some("-- With --set N=3 --set Unused={1,␊2}."), "{output}");
        run(&output, "check", &["--plain"]).exits(1).prints("c.3");
    }
}

#[test]
fn a_wrong_name_or_type_is_an_error() {
    let refused = |setting| run(SIZED, "check", &["--set", setting]).exits(2);
    refused("n=3").says("no such constant").says("did you mean `N`?");
    for setting in ["f=3", "c=3", "STOP=SKIP"] {
        refused(setting).says("not a constant");
    }
    refused("x=3").says("no such constant");
    refused("N=true").says("expected `Int`, found `Bool`").says("<--set N>:1:1");
    refused("Unused=3").says("cannot change the type of `Unused`");
    refused("N=M").says("`M` is not in scope");
    refused("N=3\nassert STOP [T= STOP").says("one expression");
    refused("N").says("such as N=5");
}

/// It has N states, fails when N is more than M, and cannot be evaluated when N is 0.
const RING: &str = "\
termination signal
N = 2
M = 3
channel a
Ring(n) = n <= M and N <= M & a -> Ring((n + 1) % N)
assert Ring(0) :[deadlock free]
";

fn entries(found: &Value) -> &[Value] {
    found["sweep"].as_array().unwrap()
}

#[test]
fn a_sweep_gives_at_each_combination_what_set_gives() {
    let found = run(RING, "check", &["--sweep", "N=2..3,5", "--sweep", "M=2,9", "--format", "json"]).exits(1).json();
    let points = [(2, 2), (2, 9), (3, 2), (3, 9), (5, 2), (5, 9)];
    assert_eq!(entries(&found).len(), points.len());
    for (entry, (n, m)) in entries(&found).iter().zip(points) {
        assert_eq!(entry["values"], json!({"N": n.to_string(), "M": m.to_string()}));
        let alone = run(RING, "check", &["--set", &format!("N={n}"), "--set", &format!("M={m}"), "--format", "json"]);
        assert_eq!(entry["results"], alone.json());
    }
}

#[test]
fn the_status_of_a_sweep_is_the_worst() {
    let check = |flags: &[&str]| run(RING, "check", flags);
    check(&["--sweep", "N=2..4", "--set", "M=N"]).exits(0).prints("With N=4:\npass").prints("  4  pass         4");
    check(&["--sweep", "N=4,2"]).exits(1);
    check(&["--sweep", "N=99,2", "--set", "M=N", "--max-states", "9"]).exits(3).prints("  99  undecided");
    check(&["--sweep", "N=0,4"]).exits(2).prints("  0  error\n  4  fail");
    run(RING, "compare", &["--sweep", "N=4,2"]).exits(0);
}

#[test]
fn an_error_with_one_value_loses_no_other_in_any_format() {
    let sweep = |command, rest: &[&str]| {
        run(RING, command, &[&["--sweep", "N=true,2,Q,-3"], rest].concat()).exits(2).says("<--sweep N>:1:1")
    };
    for command in ["check", "compare"] {
        sweep(command, &[]).prints("With N=2:\n").prints("  true  error");
        let found = sweep(command, &["--format", "json"]).json();
        let is_loaded = |entry: &Value| (entry["results"].is_object(), entry["errors"] == json!([]));
        assert_eq!(
            entries(&found).iter().map(is_loaded).collect::<Vec<_>>(),
            [false, true, false, true].map(|it| (it, it))
        );
    }
    let csv = sweep("compare", &["--format", "csv", "--encoding", "sig"]).stdout;
    let rows = csv::Reader::from_reader(csv.as_bytes()).into_records().map(Result::unwrap);
    let rows: Vec<_> = rows.map(|row| format!("{} {} {}", &row[0], &row[3], &row[4])).collect();
    assert!(csv.starts_with("N,line,assertion,"));
    assert_eq!(rows, ["true  error", "2 direct pass", "2 sig pass", "Q  error", "-3 direct pass", "-3 sig pass"]);
    sweep("compare", &["--format", "csv", "--semantics"]).prints("true,,error,error,unknown,,\n2,6,pass,pass,no,");
    sweep("compare", &["--semantics"]).prints("changed  unknown");

    let xml = sweep("check", &["--format", "junit", "--set", "M=1"]).stdout;
    let document = roxmltree::Document::parse(&xml).unwrap();
    let suites = document.descendants().filter(|node| node.has_tag_name("testsuite"));
    let suites: Vec<_> =
        suites.map(|it| ["name", "failures", "errors"].map(|key| it.attribute(key).unwrap()).join(" ")).collect();
    let wanted = ["N=true 0 1", "N=2 1 0", "N=Q 0 1", "N=-3 0 0"].map(|end| format!("test.ecsp M=1 {end}"));
    assert_eq!(suites, wanted);
}

#[test]
fn what_is_wrong_at_every_value_is_told_once() {
    let refused = |flags: &[&str], words: &str| {
        let ran = run(RING, "check", flags).exits(2);
        assert_eq!(ran.stderr.matches(words).count(), 1, "{}", ran.stderr);
    };
    refused(&["--sweep", "n=1..3"], "did you mean `N`?");
    refused(&["--sweep", "N=1..3", "--line", "2"], "no assertion on line 2");
    refused(&["--sweep", "N=1..3", "--set", "N=1"], "both name `N`");
    refused(&["--sweep", "N=1", "--sweep", "N=2"], "names `N` twice");
    refused(&["--sweep", "N=1..40", "--sweep", "M=1..40"], "at most 1000 combinations");
    refused(&["--sweep", "N=-9223372036854775808..9223372036854775807"], "at most 1000 values");
    refused(&["--sweep", "N=5..2"], "write 2..5");
    refused(&["--sweep", "N=1..M"], "no range of integers");
    refused(&["--sweep", "N=1,"], "a value is missing");
    refused(&["--sweep", "N"], "such as N=2..5");
    run(RING, "compare", &["--svg", "out.svg"]).exits(2).says("--sweep");
    run(RING, "compare", &["--sweep", "N=1", "--svg", "test.ecsp"]).exits(2);

    let warned = format!("{RING}-- a\rchannel b\n");
    let said = |flags: &[&str]| run(&warned, "check", flags).exits(0).stderr;
    assert!(said(&[]).contains("Warning"));
    assert_eq!(said(&["--sweep", "N=1..3"]), said(&[]));
}

#[test]
fn a_sweep_reads_standard_input_once_and_draws_its_first_failure() {
    let scratch = Scratch::with(&[]);
    scratch.pipe(RING, &["check", "-", "--sweep", "N=3..4", "--svg", "out.svg"]).exits(1).prints("With N=4:\nfail");
    assert!(scratch.read("out.svg").contains("deadlock"));
}

/// The words of the plot of `RING` under `sequence`, whose markers are the circles, and the centres of those.
fn plot(flags: &[&str], status: i32) -> (Vec<String>, Vec<[i32; 2]>) {
    let scratch = Scratch::with(&[("test.ecsp", RING)]);
    scratch
        .run(&[&["compare", "test.ecsp", "--encoding", "sequence", "--svg", "out.svg"], flags].concat())
        .exits(status);
    let svg = scratch.read("out.svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    let all = |tag| document.descendants().filter(move |node| node.has_tag_name(tag));
    let words = all("text").map(|node| node.text().unwrap().trim().to_owned());
    let centres = all("circle").map(|node| ["cx", "cy"].map(|key| node.attribute(key).unwrap().parse().unwrap()));
    (words.collect(), centres.collect())
}

#[test]
fn a_plot_puts_each_count_at_its_height() {
    let (words, centres) = plot(&["--sweep", "N=1,10,100", "--set", "M=N"], 0);
    for word in ["N", "100", "10²", "States (log scale)", "Events", "direct", "sequence"] {
        assert!(words.contains(&word.to_owned()), "{word}: {words:?}");
    }
    assert!(!words.contains(&"no result".to_owned()));
    // On two logarithmic axes the three lie on a rising line, evenly spaced.
    let [low, middle, high] = [centres[0], centres[1], centres[2]];
    assert!(low[0] < high[0] && low[1] > high[1]);
    assert!([0, 1].iter().all(|&axis| (low[axis] + high[axis] - 2 * middle[axis]).abs() <= 1), "{centres:?}");
}

#[test]
fn a_plot_gives_an_undecided_count_no_height() {
    let (words, centres) = plot(&["--sweep", "N=2,4,999", "--set", "M=N", "--max-states", "50"], 3);
    assert_eq!(words.iter().filter(|word| *word == "no result").count(), 1);
    // The axis ends at the greatest count that is known.
    assert!(
        words.contains(&"4".to_owned()) && !words.iter().any(|word| word == "50" || word.contains("log")),
        "{words:?}"
    );
    assert!(centres[2][1] < centres[1][1], "{centres:?}");
}

#[test]
fn a_plot_has_panels_for_each_other_value_and_keeps_names_as_text() {
    let (words, _) = plot(&["--sweep", "N=#<1>,2", "--sweep", "M=3,length(\"<&\u{1b}\")"], 0);
    for word in ["#<1>", "M=3", "M=length(\"<&␛\")"] {
        assert!(words.contains(&word.to_owned()), "{word}: {words:?}");
    }
    run(RING, "compare", &["--sweep", "N=true", "--svg", "out.svg"]).exits(2).says("out.svg is not written");
}

#[test]
fn shards_share_out_the_assertions() {
    let text = "print 1\n".to_owned() + &"assert STOP [T= STOP\n".repeat(5);
    let shard = |which: &str| {
        let found = run(&text, "check", &["--shard", which, "--format", "json"]).exits(0).json();
        let all = ["prints", "assertions"].into_iter().flat_map(|key| found[key].as_array().unwrap());
        all.map(|it| it["line"].as_u64().unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(["1/3", "2/3", "3/3", "1/1"].map(shard), [vec![1, 2, 5], vec![3, 6], vec![4], (1..=6).collect()]);
    run(&text, "check", &["--shard", "6/9"]).exits(0).prints("This shard has no assertions.");
    for wrong in ["0/3", "4/3", "1/0", "3"] {
        run(&text, "check", &["--shard", wrong]).exits(2).says("K from 1 to N");
    }
}

#[test]
fn a_junit_report_keeps_names_as_text() {
    let text = "N = 1\nchannel say : {\"]]><b a='&'>\"}\nUp(n) = say?_ -> Up(n + 1)\nprint 1\n\
                assert STOP [T= STOP\nassert STOP [T= STOP\nassert STOP [T= say!\"]]><b a='&'>\" -> STOP\n\
                assert Up(0) :[deadlock free]\nassert STOP [T= error(\"\u{1b}\u{ffff}\")\n";
    let xml = run(text, "check", &["--format", "junit", "--max-states", "50", "--set", "N=2"]).exits(2).stdout;
    let document = roxmltree::Document::parse(&xml).unwrap();
    let suite = document.descendants().find(|node| node.has_tag_name("testsuite")).unwrap();
    let counts = ["name", "tests", "failures", "errors"].map(|key| suite.attribute(key).unwrap());
    assert_eq!(counts, ["test.ecsp N=2", "5", "1", "2"]);
    let cases: Vec<_> = suite.children().filter(|node| node.is_element()).collect();
    let names: Vec<_> = cases.iter().map(|case| case.attribute("name").unwrap()).collect();
    assert_eq!(names[..3], ["STOP [T= STOP", "STOP [T= STOP (2)", "STOP [T= say!\"]]><b a='&'>\" -> STOP"]);
    let kinds: Vec<_> =
        cases.iter().map(|case| case.first_element_child().and_then(|it| it.attribute("type"))).collect();
    assert_eq!(kinds, [None, None, Some("fail"), Some("undecided"), Some("error")]);
    assert_eq!(cases[2].attribute("line"), Some("7"));
    assert!(cases[2].first_element_child().unwrap().text().unwrap().contains("say.\"]]><b a='&'>\""));

    let xml = run("P = Q", "check", &["--format", "junit"]).exits(2).says("not in scope").stdout;
    assert_eq!(roxmltree::Document::parse(&xml).unwrap().root_element().attribute("errors"), Some("1"));
}

#[test]
fn an_aut_file_keeps_every_label_apart() {
    let text = "channel tau, i, h\nchannel c : {(1, \"a |\")}\nP = (tau -> i -> h -> c?_ -> SKIP) \\ {h}\n\
                Ring(n) = h -> Ring((n + 1) % 500)\n";
    let scratch = Scratch::with(&[("test.ecsp", text)]);
    let aut = |rest: &[&str]| {
        scratch.run(&[&["graph", "test.ecsp", "-o", "x.aut"], rest].concat()).exits(0);
        scratch.read("x.aut")
    };
    let expected = "des (0,5,6)\n(0,\"event(tau)\",1)\n(1,\"event(i)\",2)\n(2,\"tau\",3)\n\
                    (3,\"c.(1,%20%22a%20%7C%22)\",4)\n(4,\"Terminate\",5)\n";
    assert_eq!(aut(&["P"]), expected);
    assert_eq!(aut(&["P", "--tau", "i"]), expected.replace("\"tau\"", "\"i\""));
    assert!(aut(&["Ring(0)"]).starts_with("des (0,500,500)\n"));
    assert_eq!(aut(&["Ring(0)", "--minimise"]), "des (0,1,1)\n(0,\"h\",0)\n");
    scratch.run(&["graph", "test.ecsp", "Ring(0)", "-o", "y.aut", "--max-states", "9"]).exits(3);
}
