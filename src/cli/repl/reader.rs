//! Where the prompt's lines come from: a terminal, with editing, history and completion, or a pipe.

use super::command::COMMANDS;
use super::line::Line;
use super::pipe::Pipe;
use crate::commands::{Input, Options};
use crate::ide::{Index, Scratchpad, word_at};
use crate::results::Diagnostics;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

const HISTORY: usize = 1000;

/// The source of the prompt's lines.
pub enum Reader {
    Terminal { editor: Box<Editor<Choices, FileHistory>>, history: Option<PathBuf> },
    Pipe(Pipe),
}

/// What Tab offers.
pub enum Choices {
    /// The names of this script.
    Names {
        input: Box<Input>,
        options: Box<Options>,
    },
    Words(Vec<String>),
}

impl Reader {
    /// `None` if the input is not a terminal.
    pub fn of_terminal() -> Result<Option<Self>, Diagnostics> {
        if !io::stdin().is_terminal() {
            return Ok(None);
        }
        let config =
            Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY).map_err(failure)?;
        let mut editor = Editor::with_config(config.build()).map_err(failure)?;
        let history = history_file();
        // The prompt works without a history.
        if let Some(file) = &history {
            let _ = editor.load_history(file);
        }
        Ok(Some(Self::Terminal { editor: Box::new(editor), history }))
    }

    /// Ctrl-C sets `cancel`.
    pub fn of_pipe(cancel: Arc<AtomicBool>) -> Result<Self, Diagnostics> {
        Pipe::open(cancel).map(Self::Pipe)
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Terminal { .. })
    }

    /// One line, or all those between `:{` and `:}`. `None` at the end of the input, or at Ctrl-C on a pipe.
    pub fn entry(&mut self, scratchpad: &Scratchpad) -> Result<Option<String>, Diagnostics> {
        self.offer(|| Choices::Names {
            input: Box::new(scratchpad.input.clone()),
            options: Box::new(scratchpad.options.clone()),
        });
        let mut block: Option<String> = None;
        loop {
            match (self.line(if block.is_some() { "   | " } else { "csp> " })?, &mut block) {
                (Line::Interrupt, _) if !self.is_terminal() => return Ok(None),
                (Line::Interrupt, _) => block = None,
                (Line::End, None) => return Ok(None),
                (Line::End, Some(_)) => return Err(Diagnostics::error("the input ends before `:}`")),
                (Line::Text(line), None) if line.trim() == ":{" => block = Some(String::new()),
                (Line::Text(line), None) => return Ok(Some(line)),
                (Line::Text(line), Some(_)) if line.trim() == ":}" => return Ok(block),
                (Line::Text(line), Some(text)) => text.extend([&line, "\n"]),
            }
        }
    }

    /// A line inside the probe, where Tab offers `words`.
    pub fn word(&mut self, words: Vec<String>) -> Result<Option<String>, Diagnostics> {
        self.offer(|| Choices::Words(words));
        Ok(match self.line("probe> ")? {
            Line::Text(line) => Some(line),
            Line::Interrupt => Some(String::new()),
            Line::End => None,
        })
    }

    fn offer(&mut self, choices: impl FnOnce() -> Choices) {
        if let Self::Terminal { editor, .. } = self {
            editor.set_helper(Some(choices()));
        }
    }

    fn line(&mut self, prompt: &str) -> Result<Line, Diagnostics> {
        let (editor, history) = match self {
            Self::Terminal { editor, history } => (editor, history),
            Self::Pipe(pipe) => return pipe.line(),
        };
        match editor.readline(prompt) {
            Ok(line) => {
                if editor.add_history_entry(&line).unwrap_or(false)
                    && let Some(file) = history
                {
                    let _ = editor.append_history(file);
                }
                Ok(Line::Text(line))
            }
            Err(ReadlineError::Interrupted) => Ok(Line::Interrupt),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(error) => Err(failure(error)),
        }
    }
}

fn failure(error: ReadlineError) -> Diagnostics {
    Diagnostics::error(format!("cannot read from the terminal: {error}"))
}

/// `TOCSPM_HISTORY` names it, and when empty turns it off.
fn history_file() -> Option<PathBuf> {
    match std::env::var_os("TOCSPM_HISTORY") {
        Some(name) => (!name.is_empty()).then(|| name.into()),
        None => Some(std::env::home_dir()?.join(".tocspm_history")),
    }
}

impl Completer for Choices {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        let typed = &line[..cursor];
        let (start, mut words): (usize, Vec<String>) = match self {
            Self::Words(words) => (typed.rfind(' ').map_or(0, |space| space + 1), words.clone()),
            Self::Names { .. } if typed.starts_with(':') && !typed.contains(' ') => {
                (0, COMMANDS.iter().map(|usage| usage.name.to_owned()).collect())
            }
            Self::Names { input, options } => {
                let index = Index::of(input, options);
                // Past the end of the script only its top-level names are in scope.
                let names = index.completions(index.source().text.len() + 1, typed);
                (word_at(typed, cursor).start, names.into_keys().map(str::to_owned).collect())
            }
        };
        words.retain(|word| word.starts_with(&typed[start..]));
        words.sort();
        words.dedup();
        Ok((start, words))
    }
}

impl rustyline::Helper for Choices {}
impl rustyline::highlight::Highlighter for Choices {}
impl rustyline::validate::Validator for Choices {}
impl rustyline::hint::Hinter for Choices {
    type Hint = String;
}
