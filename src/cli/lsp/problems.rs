//! The diagnostics of each file: those of its scripts, and the outcomes of checks that did not pass.

use super::checks::{Checks, headline};
use super::script::RootScript;
use super::workspace::Workspace;
use crate::results::{Level, Message, Place, Verdict};
use lsp_types::{Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Range};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The diagnostics of each file.
pub type Problems = BTreeMap<PathBuf, Vec<Diagnostic>>;

pub fn gather(workspace: &Workspace, scripts: &[Rc<RootScript>], checks: &Checks) -> Problems {
    let mut problems = Problems::new();
    // Two scripts may include one file, and say the same of it.
    let mut add = |(path, diagnostic): (&Path, Diagnostic)| {
        let list = problems.entry(path.to_owned()).or_default();
        if !list.contains(&diagnostic) {
            list.push(diagnostic);
        }
    };
    for script in scripts {
        for message in script.index().diagnostics.iter() {
            add(converted(workspace, script, message));
        }
    }
    for path in workspace.documents.keys() {
        if let Some(range) = workspace.idle_root_line(path) {
            let text = "This line has no effect: it does not name a script that includes this file.";
            add((path, diagnostic(range, DiagnosticSeverity::INFORMATION, text.to_owned())));
        }
    }
    for check in checks.iter() {
        let Some(finding) = &check.finding else { continue };
        let script = &check.script;
        for message in finding.diagnostics().iter() {
            add(converted(workspace, script, message));
        }
        let severity = match finding.verdict {
            Verdict::Fail | Verdict::Error => DiagnosticSeverity::ERROR,
            Verdict::Undecided if !finding.is_cancelled() => DiagnosticSeverity::WARNING,
            Verdict::Undecided | Verdict::Pass => continue,
        };
        let (path, range) = script.locate(script.index().assertions[check.assertion]);
        let text = [headline(finding, script, check.assertion), finding.evidence()].join("\n");
        add((path, diagnostic(range, severity, text.trim_end().to_owned())));
    }
    problems
}

fn diagnostic(range: Range, severity: DiagnosticSeverity, message: String) -> Diagnostic {
    Diagnostic { range, severity: Some(severity), source: Some("tocspm".to_owned()), message, ..Diagnostic::default() }
}

fn converted<'s>(workspace: &Workspace, script: &'s RootScript, message: Message) -> (&'s Path, Diagnostic) {
    let locate = |place: Place| script.locate_in(&place.file, place.bytes);
    let (path, range) = message.place.map_or((script.root.as_path(), Range::default()), locate);
    let severity = match message.level {
        Level::Error => DiagnosticSeverity::ERROR,
        Level::Warning => DiagnosticSeverity::WARNING,
        Level::Note => DiagnosticSeverity::INFORMATION,
    };
    let text = message.hint.map_or(message.text.clone(), |hint| format!("{}\nHelp: {hint}", message.text));
    let related = message.related.into_iter().filter_map(|(place, message)| {
        Some(DiagnosticRelatedInformation { location: workspace.location(locate(place))?, message })
    });
    let related_information = Some(related.collect::<Vec<_>>()).filter(|list| !list.is_empty());
    (path, Diagnostic { related_information, ..diagnostic(range, severity, text) })
}
