//! What the targets in `fuzz/` run. Besides not panicking, each pass must keep the promise asserted here.

use crate::analysis::{Dialect, analyse};
use crate::commands::{self, Input, Options};
use crate::limits::stack::with_stack;
use crate::results::Diagnostics;
use crate::source::{self, Diagnostic, Files, Severity, Source};
use crate::syntax::{self, Tree};
use std::path::Path;

struct OneFile;

impl Files for OneFile {
    fn read(&self, _: &Path) -> Result<Vec<u8>, String> {
        Ok(b"channel included\n".to_vec())
    }
}

/// Every diagnostic has a place in the text, and can be shown.
fn run(bytes: &[u8], pass: impl Fn(&Source, &[usize]) -> Vec<Diagnostic> + Sync) {
    let (source, mut found) = source::load("fuzz.ecsp", bytes, &OneFile);
    found.extend(source::hidden_in_comments(&source.text));
    found.extend(with_stack(|| pass(&source, &source.seams().collect::<Vec<_>>())));
    for diagnostic in &found {
        assert!(source.text.get(diagnostic.span.range()).is_some(), "{diagnostic:?}");
    }
    found.truncate(3);
    assert_harmless(&Diagnostics::locate(&source, found).to_string());
}

fn assert_harmless(text: &str) {
    assert!(!text.contains(|c: char| c.is_control() && !matches!(c, '\n' | '\t')), "{text:?}");
}

/// Tokens come in order, each with a span of whole characters.
pub fn lexer(bytes: &[u8]) {
    run(bytes, |source, seams| {
        let lexed = syntax::lex(&source.text, 0..source.text.len(), seams, &[]);
        assert_eq!(lexed.tokens.len(), lexed.spans.len());
        assert!(lexed.spans.is_sorted_by_key(|span| span.start));
        assert!(lexed.spans.iter().all(|span| source.text.get(span.range()).is_some()));
        lexed.errors
    });
}

/// Declarations have spans of whole characters.
pub fn parser(bytes: &[u8]) {
    run(bytes, |source, seams| {
        let tree = Tree::default();
        let parsed = syntax::parse(&tree, &source.text, seams, &[]);
        assert!(parsed.decls.iter().all(|decl| source.text.get(decl.span.range()).is_some()));
        parsed.errors
    });
}

/// The formatter keeps the meaning, changes only blanks, and leaves its own output as it is.
pub fn format(bytes: &[u8]) {
    let once = match commands::format("fuzz.ecsp", bytes) {
        Ok(once) => once,
        Err(errors) => return assert!(!errors.iter().any(|error| error.text == syntax::MEANING_CHANGED)),
    };
    assert_eq!(commands::format("fuzz.ecsp", &once).ok().as_ref(), Some(&once));
    // Sorted, since an operator can move past a comment. UTF-16 adds zeros to a blank, and C2 A0 is a no-break space.
    let solid = |bytes: &[u8]| {
        let mut solid: Vec<_> = bytes.iter().copied().filter(|it| !b" \t\n\r\x0b\x0c\0\xc2\xa0".contains(it)).collect();
        solid.sort_unstable();
        solid
    };
    assert_eq!(solid(&once), solid(bytes));
}

/// A script is refused only with a reason.
pub fn types(bytes: &[u8]) {
    run(bytes, |source, _| {
        let tree = Tree::default();
        let analysed = analyse(&tree, source, Dialect::default()).map(|script| script.warnings);
        analysed.unwrap_or_else(|errors| {
            assert!(errors.iter().any(|error| error.severity == Severity::Error));
            errors
        })
    });
}

/// Whatever is said of FDR's results can be shown.
pub fn report(bytes: &[u8]) {
    let script = "channel a\nchannel c : {0, 1}\nP = a -> P\nQ = STOP\n\
                  assert P [F= Q\nassert not P :[deadlock free]\nassert Q :[deterministic]\n";
    assert_harmless(
        &match commands::report(&Input::new("fuzz.csp", script), &Options::default(), bytes, &mut |_| {}) {
            Ok(findings) => findings.to_string() + &findings.json() + &findings.chart().unwrap_or_default(),
            Err(errors) => errors.to_string(),
        },
    );
}
