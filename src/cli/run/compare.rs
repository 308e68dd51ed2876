//! `compare`, of encodings or of semantics, once or over a sweep.

use super::Status;
use super::args::{Compare, Sheet};
use super::sweep::Runner;
use super::terminal::{self, Messages};
use super::verdicts::follow;
use super::write::{Inputs, write_picture};
use crate::commands::{self, Comparison, Diagnostics, Input, Listener, Options, Sweep, Swept};

pub fn run(args: &Compare, messages: Messages) -> Result<Status, Diagnostics> {
    let sweep = args.sweeping.sweep(&args.script.language)?;
    let script = args.script.load()?;
    args.svg.iter().try_for_each(|path| Inputs::new(script.files()).protect(path))?;
    let rows: Vec<_> = args.encoding.iter().map(|row| row.0.clone()).collect();
    let costs = |input: &Input, options: &Options, listen: Listener| commands::compare(input, options, &rows, listen);
    let job = Job { args, input: &script.input, messages };
    let Some(sweep) = sweep else {
        return if args.semantics { job.once(commands::compare_semantics) } else { job.once(costs) };
    };
    if args.semantics {
        return Ok(job.over(&sweep, commands::compare_semantics)?.verdict(Comparison::verdict).into());
    }
    let swept = job.over(&sweep, costs)?;
    if let Some(path) = &args.svg {
        write_picture(path, swept.plot(), "results", messages)?;
    }
    Ok(swept.verdict(Comparison::verdict).into())
}

/// A loaded script, and how to tell what a comparison finds in it.
struct Job<'j> {
    args: &'j Compare,
    input: &'j Input,
    messages: Messages,
}

impl Job<'_> {
    fn options(&self) -> Options {
        self.args.lines.apply(self.args.script.language.options(&self.args.limits))
    }

    fn once<T: Comparison>(
        &self,
        work: impl Fn(&Input, &Options, Listener) -> Result<T, Diagnostics>,
    ) -> Result<Status, Diagnostics> {
        let comparison =
            follow(self.options(), false, self.messages, |options, listen| work(self.input, options, listen))?;
        terminal::print(match self.args.format {
            Sheet::Text => comparison.text(),
            Sheet::Json => comparison.json(),
            Sheet::Csv => comparison.records().csv(),
        })?;
        Ok(comparison.verdict().into())
    }

    fn over<T: Comparison>(
        &self,
        sweep: &Sweep,
        work: impl Fn(&Input, &Options, Listener) -> Result<T, Diagnostics>,
    ) -> Result<Swept<T>, Diagnostics> {
        let is_text = self.args.format == Sheet::Text;
        let runner = Runner { sweep, input: self.input, messages: self.messages, is_text, prints_findings: false };
        let swept = runner.run(self.options(), work, T::text)?;
        terminal::print(match self.args.format {
            Sheet::Text => T::overview(&swept).trim_end().to_owned() + "\n",
            Sheet::Json => swept.json(T::json),
            Sheet::Csv => swept.csv(),
        })?;
        Ok(swept)
    }
}
