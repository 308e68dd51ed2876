//! `compare`, of encodings or of semantics, once or over a sweep.

use crate::cli::args::{Compare, TableFormat};
use crate::cli::files::write::{Inputs, write_picture};
use crate::cli::follow::follow;
use crate::cli::status::Status;
use crate::cli::sweep::Runner;
use crate::cli::terminal::{self, Messages};
use crate::commands::{self, Input, Options};
use crate::render::Tabular;
use crate::results::{Diagnostics, Listener, Overall, Sweep, Swept};

pub fn run(args: &Compare, messages: Messages) -> Result<Status, Diagnostics> {
    let sweep = args.sweeping.sweep(&args.script.language)?;
    let script = args.script.load()?;
    if let Some(path) = &args.svg {
        Inputs::new(script.files()).protect(path)?;
    }
    let rows: Vec<_> = args.encoding.iter().map(|row| row.0.clone()).collect();
    let costs = |input: &Input, options: &Options, listen: Listener| commands::compare(input, options, &rows, listen);
    let comparing = Comparing { args, input: &script.input, messages };
    let Some(sweep) = sweep else {
        return if args.semantics { comparing.once(commands::compare_semantics) } else { comparing.once(costs) };
    };
    if args.semantics {
        return Ok(comparing.over(&sweep, commands::compare_semantics)?.overall().into());
    }
    let swept = comparing.over(&sweep, costs)?;
    if let Some(path) = &args.svg {
        write_picture(path, swept.plot(), "results", messages)?;
    }
    Ok(swept.overall().into())
}

/// A loaded script, and how to show what a comparison finds in it.
struct Comparing<'j> {
    args: &'j Compare,
    input: &'j Input,
    messages: Messages,
}

impl Comparing<'_> {
    fn options(&self) -> Options {
        self.args.lines.apply(self.args.script.language.options(&self.args.limits))
    }

    fn once<T: Tabular + Overall>(
        &self,
        work: impl Fn(&Input, &Options, Listener) -> Result<T, Diagnostics>,
    ) -> Result<Status, Diagnostics> {
        let comparison =
            follow(self.options(), false, self.messages, |options, listen| work(self.input, options, listen))?;
        terminal::print(match self.args.format {
            TableFormat::Text => comparison.text(),
            TableFormat::Json => comparison.json(),
            TableFormat::Csv => comparison.records().csv(),
        })?;
        Ok(comparison.overall().into())
    }

    fn over<T: Tabular>(
        &self,
        sweep: &Sweep,
        work: impl Fn(&Input, &Options, Listener) -> Result<T, Diagnostics>,
    ) -> Result<Swept<T>, Diagnostics> {
        let is_text = self.args.format == TableFormat::Text;
        let runner = Runner { sweep, input: self.input, messages: self.messages, is_text, prints_findings: false };
        let swept = runner.run(self.options(), work, T::text)?;
        terminal::print(match self.args.format {
            TableFormat::Text => T::overview(&swept).trim_end().to_owned() + "\n",
            TableFormat::Json => swept.json(T::json),
            TableFormat::Csv => swept.csv(),
        })?;
        Ok(swept)
    }
}
