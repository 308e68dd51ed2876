//! A reader's shell: a scratch directory, with `tocspm` on the path.

use crate::common::{Ran, STAND_INS, Scratch};

const SHOW_STATUS: &str = "echo $?";

pub struct Session(Scratch);

impl Session {
    pub fn new() -> Self {
        let folder = Scratch::with(&[]);
        let copy = "tar -C \"$0\" --exclude node_modules -cf - examples editors | tar -xf -";
        folder.command("sh").args(["-c", copy, env!("CARGO_MANIFEST_DIR")]).output().map(Ran::from).unwrap().exits(0);
        Self(folder)
    }

    pub fn save(&self, name: &str, text: &str) {
        self.0.write(name, text);
    }

    pub fn read(&self, name: &str) -> String {
        self.0.read(name)
    }

    /// The exit status, and both output streams as a terminal would interleave them.
    fn run(&self, command: &str) -> (i32, String) {
        // Make speaks the user's language, and says more when it thinks that another make started it.
        let ran = self.0.shell(&format!("exec 2>&1; export LC_ALL=C PARALLEL_HOME=$PWD; unset MAKELEVEL\n{command}"));
        (ran.status.unwrap(), ran.stdout)
    }

    pub fn succeeds(&self, command: &str) -> Result<(), String> {
        match self.run(command) {
            (0, _) => Ok(()),
            (status, output) => Err(format!("`{command}` exited {status}:\n{output}")),
        }
    }

    /// With the stand-ins for FDR. An assertion may fail, but only one that was decided.
    pub fn decides(&self, command: &str) -> Result<(), String> {
        match self.run(&format!("{STAND_INS}; {command}")) {
            (0, _) => Ok(()),
            (1, output) if output.trim_end().ends_with(" failed") => Ok(()),
            (status, output) => Err(format!("`{command}` exited {status}:\n{output}")),
        }
    }

    /// Runs a transcript's commands, and gives it back with the true output wherever the shown output is wrong.
    pub fn replay(&self, transcript: &str) -> Result<String, String> {
        let mut steps: Vec<(&str, Vec<&str>)> = Vec::new();
        for line in transcript.lines() {
            match line.strip_prefix("$ ") {
                Some(command) => steps.push((command, Vec::new())),
                None => steps.last_mut().ok_or("a transcript must start with `$ `")?.1.push(line),
            }
        }
        let (mut replayed, mut status) = (String::new(), 0);
        for (index, (command, shown)) in steps.iter().enumerate() {
            let output;
            (status, output) = if *command == SHOW_STATUS { (0, status.to_string()) } else { self.run(command) };
            if status != 0 && steps.get(index + 1).is_none_or(|next| next.0 != SHOW_STATUS) {
                return Err(format!("`{command}` exited {status}:\n{output}"));
            }
            let actual: Vec<_> = output.lines().map(str::trim_end).collect();
            replayed += &format!("$ {command}\n");
            if lines_match(shown, &actual) {
                replayed.extend(shown.iter().map(|line| format!("{line}\n")));
            } else {
                replayed.extend(actual.iter().map(|line| without_seconds(line) + "\n"));
            }
        }
        Ok(replayed)
    }
}

/// The last column of `compare` differs from run to run, so a page must not show it.
fn without_seconds(line: &str) -> String {
    match line.rsplit_once("  ") {
        Some((start, last)) if last.contains('.') && last.parse::<f64>().is_ok() => format!("{start}  ..."),
        _ => line.to_owned(),
    }
}

fn lines_match(shown: &[&str], actual: &[&str]) -> bool {
    match shown.split_first() {
        None => actual.is_empty(),
        Some((&"...", rest)) => (0..=actual.len()).any(|skipped| lines_match(rest, &actual[skipped..])),
        Some((line, rest)) => !actual.is_empty() && line_matches(line, actual[0]) && lines_match(rest, &actual[1..]),
    }
}

fn line_matches(shown: &str, actual: &str) -> bool {
    let Some((before, after)) = shown.split_once("...") else { return shown == actual };
    let Some(rest) = actual.strip_prefix(before) else { return false };
    (0..=rest.len()).filter_map(|skipped| rest.get(skipped..)).any(|end| line_matches(after, end))
}

#[test]
fn a_transcript_is_corrected_only_where_it_is_wrong() {
    let session = Session::new();
    let right = "$ printf 'a 12 ms\\nb\\nc\\n'\na ... ms\n...\n$ false\n$ echo $?\n1\n";
    assert_eq!(session.replay(right).unwrap(), right);
    assert_eq!(session.replay("$ echo a 12 s\na ... ms\n").unwrap(), "$ echo a 12 s\na 12 s\n");
    assert_eq!(session.replay("$ echo a; echo b\na\n").unwrap(), "$ echo a; echo b\na\nb\n");
    assert_eq!(session.replay("$ echo 'a  0.5'\n").unwrap(), "$ echo 'a  0.5'\na  ...\n");
    assert!(session.replay("$ false\n").is_err());
}
