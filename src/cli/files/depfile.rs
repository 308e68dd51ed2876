//! Rules for Make that say which files an output was made from.

use super::read::Loaded;
use crate::results::Diagnostics;
use std::path::Path;

/// Each include also gets an empty rule, so that Make carries on when one is deleted.
pub fn rules(output: &Path, script: &Loaded) -> Result<String, Diagnostics> {
    let mut text = escaped(output, true)? + ":";
    for path in script.path.iter().chain(&script.includes) {
        text += &format!(" {}", escaped(path, false)?);
    }
    text.push('\n');
    for path in &script.includes {
        text += &format!("{}:\n", escaped(path, true)?);
    }
    Ok(text)
}

fn escaped(path: &Path, is_target: bool) -> Result<String, Diagnostics> {
    let has_no_escape = |c: char| c.is_control() || matches!(c, ';' | '=' | '|');
    let Some(name) = path.to_str().filter(|name| !name.contains(has_no_escape) && !name.ends_with('\\')) else {
        let error = Diagnostics::error(format!("Make has no way to spell the name {}", path.display()));
        return Err(error.hint("keep `;`, `=`, `|` and control characters out of file names, or drop --depfile"));
    };
    let mut text = String::new();
    for c in name.chars() {
        if matches!(c, ' ' | '#' | '*' | '?' | '[') || (c == ':' && !cfg!(windows)) || (c == '%' && is_target) {
            // Backslashes are themselves, except before a character that one escapes.
            let backslashes = text.len() - text.trim_end_matches('\\').len();
            text += &"\\".repeat(backslashes + 1);
        } else if c == '$' {
            text.push('$');
        }
        text.push(c);
    }
    Ok(text)
}
