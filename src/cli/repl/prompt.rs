//! The prompt itself: it reads a line, and acts on it.

use super::command::{self, PromptCommand};
use super::console::Console;
use super::reader::Reader;
use super::stepping;
use crate::cli::args::Repl;
use crate::cli::files::paths::is_dash;
use crate::cli::run::eval;
use crate::cli::status::Status;
use crate::cli::terminal::{self, Messages, Monitor};
use crate::commands::{self, Input, Options, Probe};
use crate::ide::{Dropped, Entry, Scratchpad};
use crate::render::text::{counted, printable};
use crate::results::{Diagnostics, Level, Verdict};
use std::io;

/// The state of `repl` between two lines.
struct Prompt<'r> {
    args: &'r Repl,
    console: Console,
    scratchpad: Scratchpad,
    /// The last assertion that had a counterexample.
    refuted: Option<usize>,
}

pub fn run(args: &Repl, messages: Messages) -> Result<Status, Diagnostics> {
    if args.file.as_deref().is_some_and(is_dash) {
        return Err(Diagnostics::error("`repl` reads its commands from standard input, and the script from a file"));
    }
    // The line editor takes Ctrl-C for itself when it is made, so it must come before the monitor's handler.
    let typed = Reader::of_terminal()?;
    let monitor = Monitor::start();
    let options = Options { watch: monitor.watch.clone(), ..args.language.options(&args.limits) };
    let scratchpad = Scratchpad::new(load(args, &options, messages)?, options);
    let mut reader = match typed {
        Some(reader) => reader,
        None => Reader::of_pipe(monitor.watch.cancel.clone())?,
    };
    let mut prompt = Prompt { args, console: Console { messages, monitor }, scratchpad, refuted: None };
    if reader.is_terminal() {
        terminal::print("Type an expression, a definition or an assertion. :help lists the commands.\n")?;
    }
    let mut worst = Verdict::Pass;
    while let Some(text) = reader.entry(&prompt.scratchpad)? {
        prompt.console.monitor.clear();
        let verdict = match prompt.obey(&text, &mut reader) {
            Ok(Some(verdict)) => verdict,
            Ok(None) => break,
            Err(errors) => prompt.console.refuse(&errors),
        };
        worst = worst.max(verdict);
        // Piped lines have nobody to go on for them, so there Ctrl-C stays in force and ends the input.
        if reader.is_terminal() {
            prompt.console.take_interrupt();
        }
    }
    if prompt.console.take_interrupt() {
        worst = worst.max(Verdict::Undecided);
    }
    Ok(if reader.is_terminal() { Status::Well } else { worst.into() })
}

fn load(args: &Repl, options: &Options, messages: Messages) -> Result<Input, Diagnostics> {
    let input = match &args.file {
        Some(file) => args.language.load(file)?.input,
        None => args.language.set_in(Input::new("<no script>", ""))?,
    };
    let found = commands::diagnose(&input, options);
    if found.iter().any(|message| message.level == Level::Error) {
        return Err(found);
    }
    messages.warn(&found).map(|()| input)
}

impl Prompt<'_> {
    /// `None` asks to leave.
    fn obey(&mut self, text: &str, reader: &mut Reader) -> Result<Option<Verdict>, Diagnostics> {
        let Some(command) = text.trim().strip_prefix(':') else { return self.enter(text).map(Some) };
        let (command, rest) = command::parse(command)?;
        let text = match command {
            PromptCommand::Check => return self.numbered(rest).and_then(|indices| self.decide(indices)).map(Some),
            PromptCommand::Probe => {
                let step = |probe: &mut Probe| stepping::run(&self.console, probe, reader);
                return commands::probe(&self.scratchpad.input, &self.scratchpad.options, rest, step)?.map(Some);
            }
            PromptCommand::Counterexample => return self.replay(rest, reader).map(Some),
            PromptCommand::Quit => return Ok(None),
            PromptCommand::Type => printable(&format!("{rest} :: {}", self.scratchpad.type_of(rest)?)) + "\n",
            PromptCommand::Assertions => self.assertions()?,
            PromptCommand::Reload => self.reload()?,
            PromptCommand::Help => command::help(),
        };
        terminal::print(text).map(|_| Some(Verdict::Pass))
    }

    fn enter(&mut self, text: &str) -> Result<Verdict, Diagnostics> {
        match Entry::of(text) {
            Entry::Blank => Ok(Verdict::Pass),
            Entry::Expression(expression) => {
                let value = self.scratchpad.evaluate(expression)?;
                self.console.monitor.clear();
                eval::print_value(value, self.console.messages)
            }
            Entry::Declarations(declarations) => {
                let declared = self.scratchpad.declare(declarations)?;
                for name in declared.replaced {
                    terminal::print(format!("This replaces the earlier `{name}`.\n"))?;
                }
                self.console.messages.warn(&declared.warnings)?;
                self.decide(declared.assertions)
            }
        }
    }

    fn decide(&mut self, indices: std::ops::Range<usize>) -> Result<Verdict, Diagnostics> {
        let mut worst = Verdict::Pass;
        let mut refuted = self.refuted;
        let monitor = &self.console.monitor;
        let messages = self.console.messages;
        let colour = terminal::has_colour(&io::stdout());
        let mut printed = Ok(true);
        commands::decide_each(&self.scratchpad.input, &self.scratchpad.options, indices, |index, finding| {
            monitor.clear();
            if printed.is_ok() {
                printed = terminal::print(finding.text(colour));
            }
            messages.say(finding.diagnostics());
            worst = worst.max(finding.verdict);
            if finding.run().is_some() {
                refuted = Some(index);
            }
        })?;
        self.refuted = refuted;
        printed.map(|_| worst)
    }

    /// The assertion with this number, from 1, or with no number all of them.
    fn numbered(&self, number: &str) -> Result<std::ops::Range<usize>, Diagnostics> {
        let count = commands::assertions(&self.scratchpad.input, &self.scratchpad.options)?.len();
        match number.parse::<usize>() {
            _ if count == 0 => {
                Err(Diagnostics::error("there are no assertions").hint("type one, such as `assert P [T= Q`"))
            }
            _ if number.is_empty() => Ok(0..count),
            Ok(number) if (1..=count).contains(&number) => Ok(number - 1..number),
            _ => Err(Diagnostics::error(format!("`{number}` is not the number of an assertion"))
                .hint(":assertions lists them")),
        }
    }

    fn assertions(&self) -> Result<String, Diagnostics> {
        let all = commands::assertions(&self.scratchpad.input, &self.scratchpad.options)?;
        if all.is_empty() {
            return Ok("There are no assertions.\n".to_owned());
        }
        Ok(all.iter().enumerate().map(|(index, it)| format!("{:>3}  {}\n", index + 1, it.title())).collect())
    }

    fn replay(&self, number: &str, reader: &mut Reader) -> Result<Verdict, Diagnostics> {
        let index = match self.refuted {
            _ if !number.is_empty() => self.numbered(number)?.start,
            Some(index) => index,
            None => {
                return Err(Diagnostics::error("no assertion has failed yet")
                    .hint("run :check, or name one: `:counterexample 2`"));
            }
        };
        let stepped =
            commands::probe_counterexample(&self.scratchpad.input, &self.scratchpad.options, index, |probe| {
                stepping::run(&self.console, probe, reader)
            })?;
        stepped.unwrap_or_else(|| Err(Diagnostics::error(format!("assertion {} has no counterexample", index + 1))))
    }

    fn reload(&mut self) -> Result<String, Diagnostics> {
        let input = load(self.args, &self.scratchpad.options, self.console.messages).inspect_err(|_| {
            terminal::eprint("The script has errors, so its earlier text stays loaded.\n");
        })?;
        let mut text = String::new();
        for Dropped { definition, why } in self.scratchpad.reload(input) {
            text += &(printable(&format!("Dropped `{}`: {why}.", definition.trim())) + "\n");
        }
        self.refuted = None;
        let count = commands::assertions(&self.scratchpad.input, &self.scratchpad.options)?.len();
        Ok(text + &format!("Reloaded, with {}.\n", counted(count as u64, "assertion")))
    }
}
