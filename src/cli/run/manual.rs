//! Shell completions and the man page, both made from the arguments' definitions.

use crate::cli::args::Cli;
use clap::CommandFactory;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};
use std::io;

pub fn completions(shell: clap_complete::Shell) -> Vec<u8> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "tocspm", &mut script);
    script
}

/// One page, with a section for each command.
pub fn man_page() -> Vec<u8> {
    let mut page = Vec::new();
    render(&mut page).expect("a Vec takes every write");
    page
}

fn render(page: &mut Vec<u8>) -> io::Result<()> {
    let mut program = Cli::command().disable_help_subcommand(true);
    let commands: Vec<_> = program.get_subcommands().cloned().collect();
    program.build();
    let man = Man::new(program.clone());
    man.render_title(page)?;
    man.render_name_section(page)?;
    man.render_synopsis_section(page)?;
    man.render_options_section(page)?;
    examples(&program, page)?;
    for command in commands {
        let name = format!("tocspm {}", command.get_name());
        let about = command.get_about().map(|about| format!("{about}.")).unwrap_or_default();
        Roff::new().control("SH", [name.to_uppercase().as_str()]).text([roman(about)]).to_writer(page)?;
        let man = Man::new(command.clone().bin_name(name).disable_help_flag(true));
        let mut sections = Vec::new();
        man.render_synopsis_section(&mut sections)?;
        if command.get_arguments().next().is_some() {
            man.render_options_section(&mut sections)?;
        }
        page.extend(String::from_utf8_lossy(&sections).replace("\n.SH ", "\n.SS ").bytes());
        examples(&command, page)?;
    }
    Ok(())
}

fn examples(command: &clap::Command, page: &mut Vec<u8>) -> io::Result<()> {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    Roff::new().control("PP", []).control("nf", []).text([roman(text)]).control("fi", []).to_writer(page)
}
