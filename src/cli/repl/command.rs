//! The prompt's commands, which start with a colon.

use crate::results::Diagnostics;

/// What a command asks for.
#[derive(Clone, Copy)]
pub enum PromptCommand {
    Type,
    Check,
    Assertions,
    Probe,
    Counterexample,
    Reload,
    Help,
    Quit,
}

/// What follows a command's name, as `:help` calls it.
enum Argument {
    None,
    Optional(&'static str),
    Required(&'static str),
}

/// How a command is written, and what it does.
pub struct Usage {
    command: PromptCommand,
    pub name: &'static str,
    argument: Argument,
    meaning: &'static str,
}

/// Any start of a name will do, and the first that fits wins.
pub const COMMANDS: [Usage; 8] = [
    Usage {
        command: PromptCommand::Type,
        name: ":type",
        argument: Argument::Required("EXPRESSION"),
        meaning: "show its type",
    },
    Usage {
        command: PromptCommand::Check,
        name: ":check",
        argument: Argument::Optional("N"),
        meaning: "decide assertion N, or all of them",
    },
    Usage {
        command: PromptCommand::Assertions,
        name: ":assertions",
        argument: Argument::None,
        meaning: "list the assertions, with their numbers",
    },
    Usage {
        command: PromptCommand::Probe,
        name: ":probe",
        argument: Argument::Required("PROCESS"),
        meaning: "step through a process",
    },
    Usage {
        command: PromptCommand::Counterexample,
        name: ":counterexample",
        argument: Argument::Optional("N"),
        meaning: "step through the last counterexample, or that of assertion N",
    },
    Usage {
        command: PromptCommand::Reload,
        name: ":reload",
        argument: Argument::None,
        meaning: "read the script again",
    },
    Usage { command: PromptCommand::Help, name: ":help", argument: Argument::None, meaning: "show this" },
    Usage { command: PromptCommand::Quit, name: ":quit", argument: Argument::None, meaning: "leave, as Ctrl-D does" },
];

impl Usage {
    /// `:check [N]`
    fn synopsis(&self) -> String {
        match self.argument {
            Argument::None => self.name.to_owned(),
            Argument::Optional(argument) => format!("{} [{argument}]", self.name),
            Argument::Required(argument) => format!("{} {argument}", self.name),
        }
    }
}

/// The command and its argument, from what follows the colon.
pub fn parse(text: &str) -> Result<(PromptCommand, &str), Diagnostics> {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    let rest = rest.trim();
    let Some(usage) = COMMANDS.iter().find(|usage| !word.is_empty() && usage.name[1..].starts_with(word)) else {
        return Err(Diagnostics::error(format!("there is no command `:{word}`")).hint(":help lists the commands"));
    };
    let fits = match usage.argument {
        Argument::None => rest.is_empty(),
        Argument::Optional(_) => true,
        Argument::Required(_) => !rest.is_empty(),
    };
    if fits { Ok((usage.command, rest)) } else { Err(Diagnostics::error(format!("write `{}`", usage.synopsis()))) }
}

pub fn help() -> String {
    let entries = [
        ("EXPRESSION", "show its value"),
        ("NAME = …", "define or replace a name; any other declaration works too"),
        ("assert …", "decide an assertion"),
        (":{ … :}", "enter several lines together, such as the clauses of a function"),
    ];
    let line = |synopsis: &str, meaning: &str| format!("  {synopsis:22}{meaning}\n");
    let entries = entries.into_iter().map(|(synopsis, meaning)| line(synopsis, meaning));
    entries.chain(COMMANDS.iter().map(|usage| line(&usage.synopsis(), usage.meaning))).collect()
}
