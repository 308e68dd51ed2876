//! Verdicts, told one at a time.

use crate::host::tell;
use serde_json::{Value, json};
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use tocspm::{Diagnostics, Finding, Input, News, Options};

/// The assertions and `print`s of a script, in order.
pub fn questions(input: &Input) -> Result<Vec<Value>, Diagnostics> {
    let options = Options::default();
    // What starts while the flag is set ends at once.
    options.watch.cancel.store(true, Relaxed);
    let mut questions = Vec::new();
    tocspm::check_with(input, &options, |news| {
        if let News::Starting(it) = news {
            questions.push(json!({"file": it.file(), "line": it.line, "text": it.text, "print": it.is_print()}));
        }
    })?;
    Ok(questions)
}

/// Answers the questions whose indices are `wanted`, and passes over the rest.
pub fn check(input: &Input, options: &Options, wanted: Range<usize>) -> Result<Value, Diagnostics> {
    tell(json!({ "questions": questions(input)? }));
    let mut index = 0;
    tocspm::check_with(input, options, |news| match news {
        News::Starting(_) if wanted.contains(&index) => tell(json!({ "starting": index })),
        News::Starting(_) => options.watch.cancel.store(true, Relaxed),
        News::Found(finding) => {
            if wanted.contains(&index) {
                tell(json!({ "found": evidence(finding) }));
            }
            options.watch.cancel.store(false, Relaxed);
            index += 1;
        }
        _ => {}
    })?;
    Ok(Value::Null)
}

fn evidence(finding: &Finding) -> Value {
    json!({
        "verdict": finding.verdict.to_string(),
        "states": finding.states,
        "limit": finding.limit(),
        "report": report(finding),
        "chart": finding.chart(),
    })
}

/// The command line's text, without the margin that sets the evidence off from other verdicts.
fn report(finding: &Finding) -> String {
    let (text, messages) = (finding.to_string(), finding.diagnostics().to_string());
    text.strip_suffix(&messages).unwrap_or(&text).replace("\n      ", "\n") + &messages
}
