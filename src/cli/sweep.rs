//! Runs a command at each point of a sweep.

use super::follow::follow;
use super::terminal::{self, Messages};
use crate::commands::{Input, Options};
use crate::results::{Diagnostics, Listener, News, Sweep, Swept};
use rustc_hash::FxHashSet;
use std::sync::atomic::Ordering;

/// A sweep, and how much of its work is printed on the way.
pub struct Runner<'r> {
    pub sweep: &'r Sweep,
    pub input: &'r Input,
    pub messages: Messages,
    /// Whether each point's results are printed as soon as they are known.
    pub is_text: bool,
    /// Whether each finding is, too.
    pub prints_findings: bool,
}

impl Runner<'_> {
    /// Does `work` at each point. `text` is what is left to print of its result.
    /// An error at one point does not stop the rest.
    pub fn run<T>(
        &self,
        options: Options,
        mut work: impl FnMut(&Input, &Options, Listener) -> Result<T, Diagnostics>,
        text: impl Fn(&T) -> String,
    ) -> Result<Swept<T>, Diagnostics> {
        self.sweep.verify(self.input, &options)?;
        follow(options, self.prints_findings, self.messages, |options, listen| {
            let mut swept = Swept::new(self.sweep, self.input.name());
            // Most warnings are the same at every point, and are shown once.
            let mut shown = FxHashSet::default();
            let mut listen = |news: News| match news {
                News::Warnings(warnings) if !shown.insert(warnings.lines()) => {}
                news => listen(news),
            };
            for point in self.sweep.points() {
                // After Ctrl-C one more point is run, and is undecided, so that the results cannot pass for complete.
                let is_last = options.watch.cancel.load(Ordering::Relaxed);
                self.print(format!("With {point}:\n"), options)?;
                let result = match point.set_in(self.input, options).map(|input| work(&input, options, &mut listen)) {
                    // Such an error is about a flag, such as `--line`, and would come again at each point.
                    Ok(Err(errors)) if swept.successes().next().is_none() && !errors.placeless().is_empty() => {
                        return Err(errors);
                    }
                    Ok(result) => result,
                    Err(errors) => Err(errors),
                };
                match &result {
                    Ok(found) => self.print(text(found) + "\n", options)?,
                    Err(errors) => {
                        self.messages.say(errors);
                        self.print("The script has an error with this value.\n\n".to_owned(), options)?;
                    }
                }
                swept.results.push((point, result));
                if is_last {
                    break;
                }
            }
            Ok(swept)
        })
    }

    /// The work stops when nobody is reading.
    fn print(&self, text: String, options: &Options) -> Result<(), Diagnostics> {
        if self.is_text && !terminal::print(text)? {
            options.watch.cancel.store(true, Ordering::Relaxed);
        }
        Ok(())
    }
}
