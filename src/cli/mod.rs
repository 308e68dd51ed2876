//! Arguments, files and the terminal: the only I/O.

mod args;
mod check;
mod compare;
mod depfile;
mod eval;
mod fdr;
mod fmt;
mod graph;
mod junit;
mod lsp;
mod manual;
mod memory;
mod read;
mod repl;
mod sweep;
mod terminal;
mod translate;
mod verdicts;
mod write;

use crate::commands::text::printable_lines;
use crate::commands::{Diagnostics, Verdict};
use args::{Cli, Command};
use clap::Parser;
use std::process::ExitCode;
use terminal::Messages;

#[derive(Clone, Copy)]
enum Status {
    Well = 0,
    Failed = 1,
    Bad = 2,
    Undecided = 3,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Pass => Self::Well,
            Verdict::Fail => Self::Failed,
            Verdict::Error => Self::Bad,
            Verdict::Undecided => Self::Undecided,
        }
    }
}

/// Runs the command that the arguments name.
pub fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        // The message may quote an argument, which may be any file's name.
        Err(error) if error.use_stderr() => {
            terminal::eprint(&printable_lines(&error.to_string()));
            return ExitCode::from(Status::Bad as u8);
        }
        Err(help) => help.exit(),
    };
    let messages = Messages { form: cli.diagnostics, deny_warnings: cli.deny_warnings };
    let status = run(&cli.command, messages).unwrap_or_else(|errors| {
        messages.say(&errors);
        Status::Bad
    });
    ExitCode::from(status as u8)
}

fn run(command: &Command, messages: Messages) -> Result<Status, Diagnostics> {
    match command {
        Command::Translate(args) => translate::run(args, messages),
        Command::Check(args) => check::run(args, messages),
        Command::Validate(args) => verdicts::validate(args, messages),
        Command::Compare(args) => compare::run(args, messages),
        Command::Graph(args) => graph::run(args, messages),
        Command::Report(args) => verdicts::report(args, messages),
        Command::Fdr(args) => fdr::run(args, messages),
        Command::Eval(args) => eval::run(args, messages),
        Command::Repl(args) => repl::run(args, messages),
        Command::Lsp(args) => lsp::run(args),
        Command::Fmt(args) => Ok(fmt::run(args, messages)),
        Command::Completions { shell } => terminal::print(manual::completions(*shell)).map(|_| Status::Well),
        Command::Man => terminal::print(manual::man_page()).map(|_| Status::Well),
    }
}
