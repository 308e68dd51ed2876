//! The prompt inside `:probe`.

use super::Prompt;
use super::lines::Lines;
use crate::cli::terminal;
use crate::commands::text::counted;
use crate::commands::{Diagnostics, Position, Probe, Verdict};
use std::sync::atomic::Ordering;

const COMMANDS: [&str; 6] = [":back", ":restart", ":show", ":all", ":help", ":quit"];
const HELP: &str = "  N            take that move
  EVENT …      perform these events, each after as few τs as it needs
  :back [N]    undo the last step, or the last N
  :restart     go back to the start
  :show        show where it has got to
  :all         the same, with no list cut short
  :quit        leave the probe, as Ctrl-D does
";

/// Runs until the user leaves, and gives the worst outcome of any line.
pub fn run(prompt: &Prompt, probe: &mut Probe, lines: &mut Lines) -> Result<Verdict, Diagnostics> {
    let (mut position, mut worst) = (probe.position(), Verdict::Pass);
    prompt.monitor.clear();
    terminal::print(position.to_string())?;
    if lines.is_terminal() {
        terminal::print("Type a move's number or an event, or :back, :help or :quit.\n")?;
    }
    loop {
        if lines.is_terminal() {
            prompt.take_interrupt();
        } else if prompt.monitor.watch.cancel.load(Ordering::Relaxed) {
            return Ok(worst);
        }
        let labels = position.moves.iter().map(|next| next.label.clone());
        let Some(line) = lines.word(labels.chain(COMMANDS.map(str::to_owned)).collect())? else { return Ok(worst) };
        let (word, rest) = line.trim().split_once(' ').unwrap_or((line.trim(), ""));
        let command = COMMANDS.into_iter().find(|name| word.len() > 1 && name.starts_with(word));
        prompt.monitor.clear();
        let done = match command {
            Some(":quit") => return Ok(worst),
            Some(":help") => {
                terminal::print(HELP)?;
                continue;
            }
            Some(":back") if rest.is_empty() => back(probe, "1", &position),
            Some(":back") => back(probe, rest.trim(), &position),
            Some(":restart") => back(probe, &position.history.len().to_string(), &position),
            Some(_) => Ok(()),
            None if word.is_empty() || word.starts_with("--") => continue,
            None if word.starts_with(':') => Err(Diagnostics::error(format!("the probe has no command `{word}`"))
                .hint(":help lists them, and :quit leaves it")),
            None => forward(probe, line.trim(), &position),
        };
        let before = std::mem::replace(&mut position, probe.position());
        prompt.monitor.clear();
        if done.is_ok() || position.history.len() != before.history.len() {
            terminal::print(if command == Some(":all") { format!("{position:#}") } else { position.to_string() })?;
        }
        if let Err(errors) = done {
            worst = worst.max(prompt.refuse(&errors));
        }
    }
}

fn back(probe: &mut Probe, count: &str, position: &Position) -> Result<(), Diagnostics> {
    let taken = position.history.len();
    let Some(count) = count.parse().ok().filter(|&count| count <= taken) else {
        return Err(Diagnostics::error(format!(
            "it has taken {}, so it cannot go back {count}",
            counted(taken as u64, "step")
        )));
    };
    for _ in 0..count {
        probe.back();
    }
    Ok(())
}

fn forward(probe: &mut Probe, line: &str, position: &Position) -> Result<(), Diagnostics> {
    // An open test, or an event with a tuple in it, has spaces of its own.
    let is_one = position.moves.iter().any(|next| next.label == line);
    for word in if is_one { vec![line] } else { line.split_whitespace().collect() } {
        let moves = probe.position().moves;
        let index = match word.parse::<usize>() {
            Ok(number) => Some(number.wrapping_sub(1)),
            Err(_) => moves.iter().position(|next| next.label == word),
        };
        let is_done = match index {
            Some(index) => probe.step(index)?,
            None => probe.perform(word)?,
        };
        if !is_done {
            let what = if index.is_some() {
                format!("there is no move {word}")
            } else {
                format!("it cannot perform `{word}` now")
            };
            return Err(Diagnostics::error(what).hint(":show lists what it can do"));
        }
    }
    Ok(())
}
