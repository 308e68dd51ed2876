//! Arguments, files and the terminal: the only I/O.

mod args;
mod files;
mod follow;
mod lsp;
mod memory;
mod reason;
mod repl;
mod run;
mod status;
mod sweep;
mod terminal;

use crate::render::text::printable_lines;
use crate::results::Diagnostics;
use args::{Cli, Command};
use clap::Parser;
use status::Status;
use std::process::ExitCode;
use terminal::Messages;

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
    let status = dispatch(&cli.command, messages).unwrap_or_else(|errors| {
        messages.say(&errors);
        Status::Bad
    });
    ExitCode::from(status as u8)
}

fn dispatch(command: &Command, messages: Messages) -> Result<Status, Diagnostics> {
    match command {
        Command::Translate(args) => run::translate::run(args, messages),
        Command::Check(args) => run::check::run(args, messages),
        Command::Validate(args) => run::validate::run(args, messages),
        Command::Compare(args) => run::compare::run(args, messages),
        Command::Graph(args) => run::graph::run(args, messages),
        Command::Report(args) => run::report::run(args, messages),
        Command::Fdr(args) => run::fdr::run(args, messages),
        Command::Eval(args) => run::eval::run(args, messages),
        Command::Repl(args) => repl::run(args, messages),
        Command::Lsp(args) => lsp::run(args),
        Command::Fmt(args) => Ok(run::fmt::run(args, messages)),
        Command::Completions { shell } => terminal::print(run::manual::completions(*shell)).map(|_| Status::Well),
        Command::Man => terminal::print(run::manual::man_page()).map(|_| Status::Well),
    }
}
