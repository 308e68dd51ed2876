//! The prompt inside `:probe`.

use super::console::Console;
use super::reader::Reader;
use crate::cli::terminal;
use crate::commands::Probe;
use crate::render::text::counted;
use crate::results::{Diagnostics, Position, Verdict};

/// What a line that starts with a colon asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ProbeCommand {
    Back,
    Restart,
    Show,
    All,
    Help,
    Quit,
}

/// Any start of a name will do.
const COMMANDS: [(&str, ProbeCommand); 6] = [
    (":back", ProbeCommand::Back),
    (":restart", ProbeCommand::Restart),
    (":show", ProbeCommand::Show),
    (":all", ProbeCommand::All),
    (":help", ProbeCommand::Help),
    (":quit", ProbeCommand::Quit),
];
const HELP: &str = "  N            take that move
  EVENT …      perform these events, each after as few τs as it needs
  :back [N]    undo the last step, or the last N
  :restart     go back to the start
  :show        show where it has got to
  :all         the same, with no list cut short
  :quit        leave the probe, as Ctrl-D does
";

/// Runs until the user leaves, and gives the worst outcome of any line.
pub fn run(console: &Console, probe: &mut Probe, reader: &mut Reader) -> Result<Verdict, Diagnostics> {
    let mut position = probe.position();
    let mut worst = Verdict::Pass;
    console.monitor.clear();
    terminal::print(position.to_string())?;
    if reader.is_terminal() {
        terminal::print("Type a move's number or an event, or :back, :help or :quit.\n")?;
    }
    loop {
        if reader.is_terminal() {
            console.take_interrupt();
        } else if console.is_interrupted() {
            return Ok(worst);
        }
        let labels = position.moves.iter().map(|next| next.label.clone());
        let Some(line) = reader.word(labels.chain(COMMANDS.map(|(name, _)| name.to_owned())).collect())? else {
            return Ok(worst);
        };
        let (word, rest) = line.trim().split_once(' ').unwrap_or((line.trim(), ""));
        let named = COMMANDS.into_iter().find(|(name, _)| word.len() > 1 && name.starts_with(word));
        let command = named.map(|(_, command)| command);
        console.monitor.clear();
        let done = match command {
            Some(ProbeCommand::Quit) => return Ok(worst),
            Some(ProbeCommand::Help) => {
                terminal::print(HELP)?;
                continue;
            }
            Some(ProbeCommand::Back) if rest.is_empty() => back(probe, "1", &position),
            Some(ProbeCommand::Back) => back(probe, rest.trim(), &position),
            Some(ProbeCommand::Restart) => {
                while probe.back() {}
                Ok(())
            }
            Some(ProbeCommand::Show | ProbeCommand::All) => Ok(()),
            None if word.is_empty() || word.starts_with("--") => continue,
            None if word.starts_with(':') => Err(Diagnostics::error(format!("the probe has no command `{word}`"))
                .hint(":help lists them, and :quit leaves it")),
            None => forward(probe, line.trim(), &position),
        };
        let before = std::mem::replace(&mut position, probe.position());
        console.monitor.clear();
        if done.is_ok() || position.history.len() != before.history.len() {
            terminal::print(if command == Some(ProbeCommand::All) {
                format!("{position:#}")
            } else {
                position.to_string()
            })?;
        }
        if let Err(errors) = done {
            worst = worst.max(console.refuse(&errors));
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
