//! `repl`: values, types, definitions and assertions, a line at a time.

mod lines;
mod pipe;
mod stepping;

use super::args::Repl;
use super::terminal::{self, Messages, Monitor};
use super::{Status, eval, read};
use crate::commands::text::{counted, printable};
use crate::commands::{self, Diagnostics, Input, Level, Options, Probe, Verdict};
use crate::ide::{Entry, Session};
use lines::Lines;
use std::io;
use std::sync::atomic::Ordering;

/// Each command, with its argument and its meaning. Any start of a name will do, and the first that fits wins.
const COMMANDS: [(&str, &str, &str); 8] = [
    (":type", "EXPRESSION", "show its type"),
    (":check", "[N]", "decide assertion N, or all of them"),
    (":assertions", "", "list the assertions, with their numbers"),
    (":probe", "PROCESS", "step through a process"),
    (":counterexample", "[N]", "step through the last counterexample, or that of assertion N"),
    (":reload", "", "read the script again"),
    (":help", "", "show this"),
    (":quit", "", "leave, as Ctrl-D does"),
];

struct Prompt<'r> {
    args: &'r Repl,
    messages: Messages,
    monitor: Monitor,
    session: Session,
    /// The last assertion that had a counterexample.
    refuted: Option<usize>,
}

pub fn run(args: &Repl, messages: Messages) -> Result<Status, Diagnostics> {
    if args.file.as_deref().is_some_and(read::is_dash) {
        return Err(Diagnostics::error("`repl` reads its commands from standard input, and the script from a file"));
    }
    // The line editor takes Ctrl-C for itself when it is made, so it must come before the monitor's handler.
    let typed = Lines::of_terminal()?;
    let monitor = Monitor::start();
    let options = Options { watch: monitor.watch.clone(), ..args.language.options(&args.limits) };
    let session = Session::new(load(args, &options, messages)?, options);
    let mut lines = match typed {
        Some(lines) => lines,
        None => Lines::of_pipe(monitor.watch.cancel.clone())?,
    };
    let mut prompt = Prompt { args, messages, monitor, session, refuted: None };
    if lines.is_terminal() {
        terminal::print("Type an expression, a definition or an assertion. :help lists the commands.\n")?;
    }
    let mut worst = Verdict::Pass;
    while let Some(text) = lines.entry(&prompt.session)? {
        prompt.monitor.clear();
        let verdict = match prompt.obey(&text, &mut lines) {
            Ok(Some(verdict)) => verdict,
            Ok(None) => break,
            Err(errors) => prompt.refuse(&errors),
        };
        worst = worst.max(verdict);
        // Piped lines have nobody to go on for them, so there Ctrl-C stays in force and ends the input.
        if lines.is_terminal() {
            prompt.take_interrupt();
        }
    }
    if prompt.take_interrupt() {
        worst = worst.max(Verdict::Undecided);
    }
    Ok(if lines.is_terminal() { Status::Well } else { worst.into() })
}

fn load(args: &Repl, options: &Options, messages: Messages) -> Result<Input, Diagnostics> {
    let input = match &args.file {
        Some(file) => read::load_with(file, &args.language)?.input,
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
    fn obey(&mut self, text: &str, lines: &mut Lines) -> Result<Option<Verdict>, Diagnostics> {
        let Some(command) = text.trim().strip_prefix(':') else { return self.enter(text).map(Some) };
        let (word, rest) =
            command.split_once(char::is_whitespace).map_or((command, ""), |(word, rest)| (word, rest.trim()));
        let Some((name, argument, _)) =
            COMMANDS.iter().find(|(name, ..)| !word.is_empty() && name[1..].starts_with(word))
        else {
            return Err(Diagnostics::error(format!("there is no command `:{word}`")).hint(":help lists the commands"));
        };
        if !argument.starts_with('[') && argument.is_empty() != rest.is_empty() {
            return Err(Diagnostics::error(format!("write `{}`", format!("{name} {argument}").trim())));
        }
        let text = match *name {
            ":check" => return self.numbered(rest).and_then(|indices| self.decide(indices)).map(Some),
            ":probe" => {
                return commands::probe(&self.session.input, &self.session.options, rest, |probe| {
                    self.step(probe, lines)
                })?
                .map(Some);
            }
            ":counterexample" => return self.replay(rest, lines).map(Some),
            ":quit" => return Ok(None),
            ":type" => printable(&format!("{rest} :: {}", self.session.type_of(rest)?)) + "\n",
            ":assertions" => self.assertions()?,
            ":reload" => self.reload()?,
            _ => help(),
        };
        terminal::print(text).map(|_| Some(Verdict::Pass))
    }

    fn enter(&mut self, text: &str) -> Result<Verdict, Diagnostics> {
        match Entry::of(text) {
            Entry::Blank => Ok(Verdict::Pass),
            Entry::Expression(expression) => {
                let value = self.session.evaluate(expression)?;
                self.monitor.clear();
                eval::tell(value, self.messages)
            }
            Entry::Declarations(declarations) => {
                let declared = self.session.declare(declarations)?;
                for name in declared.replaced {
                    terminal::print(format!("This replaces the earlier `{name}`.\n"))?;
                }
                self.messages.warn(&declared.warnings)?;
                self.decide(declared.assertions)
            }
        }
    }

    fn decide(&mut self, indices: std::ops::Range<usize>) -> Result<Verdict, Diagnostics> {
        let (mut worst, mut refuted) = (Verdict::Pass, self.refuted);
        let (monitor, messages, colour) = (&self.monitor, self.messages, terminal::has_colour(&io::stdout()));
        let mut printed = Ok(true);
        commands::decide_each(&self.session.input, &self.session.options, indices, |index, finding| {
            monitor.clear();
            if printed.is_ok() {
                printed = terminal::print(finding.text(colour));
            }
            messages.say(finding.diagnostics());
            worst = worst.max(finding.verdict);
            refuted = finding.counterexample().map(|_| index).or(refuted);
        })?;
        self.refuted = refuted;
        printed.map(|_| worst)
    }

    /// The assertion with this number, from 1, or with no number all of them.
    fn numbered(&self, number: &str) -> Result<std::ops::Range<usize>, Diagnostics> {
        let count = commands::assertions(&self.session.input, &self.session.options)?.len();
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
        let all = commands::assertions(&self.session.input, &self.session.options)?;
        if all.is_empty() {
            return Ok("There are no assertions.\n".to_owned());
        }
        Ok(all.iter().enumerate().map(|(index, it)| format!("{:>3}  {}\n", index + 1, it.title())).collect())
    }

    fn replay(&self, number: &str, lines: &mut Lines) -> Result<Verdict, Diagnostics> {
        let index = match self.refuted {
            _ if !number.is_empty() => self.numbered(number)?.start,
            Some(index) => index,
            None => {
                return Err(Diagnostics::error("no assertion has failed yet")
                    .hint("run :check, or name one: `:counterexample 2`"));
            }
        };
        let stepped = commands::probe_counterexample(&self.session.input, &self.session.options, index, |probe| {
            self.step(probe, lines)
        })?;
        stepped.unwrap_or_else(|| Err(Diagnostics::error(format!("assertion {} has no counterexample", index + 1))))
    }

    fn step(&self, probe: &mut Probe, lines: &mut Lines) -> Result<Verdict, Diagnostics> {
        stepping::run(self, probe, lines)
    }

    fn reload(&mut self) -> Result<String, Diagnostics> {
        let input = load(self.args, &self.session.options, self.messages).inspect_err(|_| {
            terminal::eprint("The script has errors, so its earlier text stays loaded.\n");
        })?;
        let mut text = String::new();
        for (definition, why) in self.session.reload(input) {
            text += &(printable(&format!("Dropped `{}`: {why}.", definition.trim())) + "\n");
        }
        self.refuted = None;
        let count = commands::assertions(&self.session.input, &self.session.options)?.len();
        Ok(text + &format!("Reloaded, with {}.\n", counted(count as u64, "assertion")))
    }

    fn refuse(&self, errors: &Diagnostics) -> Verdict {
        self.monitor.clear();
        if self.monitor.watch.cancel.load(Ordering::Relaxed) {
            terminal::eprint("Interrupted.\n");
            return Verdict::Undecided;
        }
        self.messages.say(errors);
        Verdict::Error
    }

    /// Whether Ctrl-C was pressed. Later work starts afresh.
    fn take_interrupt(&self) -> bool {
        self.monitor.watch.cancel.swap(false, Ordering::Relaxed)
    }
}

fn help() -> String {
    let entries = [
        ("EXPRESSION", "", "show its value"),
        ("NAME = …", "", "define or replace a name; any other declaration works too"),
        ("assert …", "", "decide an assertion"),
        (":{", "… :}", "enter several lines together, such as the clauses of a function"),
    ];
    let line =
        |(name, argument, meaning): &(&str, &str, &str)| format!("  {:22}{meaning}\n", format!("{name} {argument}"));
    entries.iter().chain(&COMMANDS).map(line).collect()
}
