//! Whole scripts, and this build beside another one, which `BASELINE` names.

use super::{Bench, MEGABYTE, Run, TOCSPM, median, models};
use std::env;
use std::path::{Path, PathBuf};

impl Bench {
    /// Each round runs the two in turn, so that both meet the same load.
    pub fn baseline(&self) {
        let Ok(other) = env::var("BASELINE") else {
            return println!("not compared: this needs another tocspm, named by BASELINE");
        };
        let all = [
            ("a map of ten keys", models::mapped_memory(10, false)),
            ("the same, of a datatype", models::mapped_memory(10, true)),
            ("a set of ten pairs", models::memory(10)),
            ("recursive functions", models::functions(31)),
            ("diners(14)", models::diners(14)),
            ("pipeline(14)", models::pipeline(14)),
        ];
        for (name, script) in all {
            self.write("model.csp", &script);
            let arguments = ["check", "model.csp", "--format", "json", "--threads", "1"];
            let round = |_| {
                let runs =
                    [&other, TOCSPM].map(|program| self.run(1, program, &arguments).expect("the model is checked"));
                assert_eq!(runs[0].count("states"), runs[1].count("states"));
                runs.map(|run| run.seconds)
            };
            let rounds: Vec<_> = (0..11).map(round).collect();
            let [theirs, ours] = [0, 1].map(|at| median(rounds.iter().map(|round| round[at])));
            println!("{name}: {ours:.2} s, and the baseline {theirs:.2} s: {:.2} times as fast", theirs / ours);
        }
    }

    /// A script, or all in a folder. `TIMEOUT` is the seconds for each assertion, and `REDUCE` adds `--reduce`.
    pub fn scripts(&self, path: &str) {
        let whole = std::fs::canonicalize(path).unwrap_or_else(|error| panic!("{path} is no part or script: {error}"));
        let (scripts, timeout) = (scripts_in(&whole), env::var("TIMEOUT").unwrap_or("60".into()));
        let mut flags = vec!["--format", "json", "--timeout", &timeout];
        flags.extend(env::var_os("REDUCE").map(|_| "--reduce"));
        let check = |program: &str| {
            let run = |script: &PathBuf| self.run(1, program, &[&["check", script.to_str()?], &flags[..]].concat());
            scripts.iter().filter_map(run).collect::<Vec<_>>()
        };
        let ours = summarise(path, &check(TOCSPM));
        if let Ok(other) = env::var("BASELINE") {
            println!("  {:.1} times as fast", summarise("  the baseline", &check(&other)) / ours);
        }
    }
}

fn scripts_in(path: &Path) -> Vec<PathBuf> {
    let found = walkdir::WalkDir::new(path).sort_by_file_name().into_iter().flatten().map(|entry| entry.into_path());
    found.filter(|file| file == path && file.is_file() || file.extension().is_some_and(|it| it == "csp")).collect()
}

/// Gives the seconds that they took. A script with an error is not among them.
fn summarise(name: &str, runs: &[Run]) -> f64 {
    let all: Vec<_> = runs.iter().flat_map(Run::assertions).collect();
    let decided = all.iter().filter(|assertion| assertion["result"] != "undecided").count();
    let seconds: f64 = runs.iter().map(|run| run.seconds).sum();
    let megabytes = runs.iter().map(|run| run.bytes).fold(0.0, f64::max) / MEGABYTE;
    let (scripts, total) = (runs.len(), all.len());
    println!(
        "{name}: {scripts} with no error, {decided} of {total} assertions decided, {seconds:.2} s, {megabytes:.0} MB"
    );
    seconds
}
