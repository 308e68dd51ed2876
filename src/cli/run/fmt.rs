//! `fmt`: lays files out in place, or shows what that would change.

use crate::cli::args::Fmt;
use crate::cli::files::paths::is_dash;
use crate::cli::files::{read, write};
use crate::cli::status::Status;
use crate::cli::terminal::{self, Messages};
use crate::commands;
use crate::render::text::printable_lines;
use crate::results::Diagnostics;
use crate::source::decode;
use similar::TextDiff;
use std::path::Path;
use std::time::Duration;

/// After this the diff settles for one that is longer than it need be.
const DIFF_TIME: Duration = Duration::from_secs(2);

/// A file with errors does not stop the others.
pub fn run(args: &Fmt, messages: Messages) -> Status {
    let mut has_errors = false;
    let mut differs = false;
    for path in &args.files {
        match lay_out(path, args.check) {
            Ok(changes) => differs |= changes,
            Err(errors) => {
                messages.say(&errors);
                has_errors = true;
            }
        }
    }
    if has_errors {
        Status::Bad
    } else if differs && args.check {
        Status::Failed
    } else {
        Status::Well
    }
}

/// Whether the file was not laid out already.
fn lay_out(path: &Path, only_checks: bool) -> Result<bool, Diagnostics> {
    let (name, old) = read::bytes(path)?;
    let new = commands::format(&name, &old)?;
    if only_checks && new != old {
        let [old, new] = [&old, &new].map(|bytes| decode(bytes).text);
        let diff = TextDiff::configure().timeout(DIFF_TIME).diff_lines(&old, &new);
        let diff = diff.unified_diff().header(&name, &name).to_string();
        terminal::print(printable_lines(&diff.replace("\r\n", "\n")))?;
    } else if !only_checks && (new != old || is_dash(path)) {
        write::edit(path, &new)?;
    }
    Ok(new != old)
}
