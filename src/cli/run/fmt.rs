//! `fmt`: lays files out in place, or shows what that would change.

use super::args::Fmt;
use super::terminal::{self, Messages};
use super::{Status, read, write};
use crate::commands::text::printable_lines;
use crate::commands::{self, Diagnostics};
use crate::source::decode;
use similar::TextDiff;
use std::path::Path;
use std::time::Duration;

/// After this the diff settles for one that is longer than it need be.
const DIFF_TIME: Duration = Duration::from_secs(2);

/// A file with errors does not stop the others.
pub fn run(args: &Fmt, messages: Messages) -> Status {
    let (mut has_errors, mut differs) = (false, false);
    for path in &args.files {
        match lay_out(path, args.check) {
            Ok(changes) => differs |= changes,
            Err(errors) => {
                messages.say(&errors);
                has_errors = true;
            }
        }
    }
    match (has_errors, differs && args.check) {
        (true, _) => Status::Bad,
        (false, true) => Status::Failed,
        (false, false) => Status::Well,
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
    } else if !only_checks && (new != old || read::is_dash(path)) {
        write::edit(path, &new)?;
    }
    Ok(new != old)
}
