//! Declarations to the output's text. What was not rewritten is copied, and so is every comment.

use crate::analysis::Script;
use crate::source::{Span, comment_length, line_length, literal_length};
use crate::syntax::print::{module_header, print, section_header};
use crate::syntax::*;

const MAX_QUOTED: usize = 70;

pub struct Output {
    pub text: String,
    /// The offset at which each declaration of the source starts in `text`, and its span in the source.
    pub origins: Vec<(usize, Span)>,
}

pub fn emit(script: &Script, decls: &[Decl], header: &[String]) -> Output {
    let output = Output { text: String::new(), origins: Vec::new() };
    let mut emitter = Emitter { script, output, cursor: 0, blank_line: false, indent: 0 };
    header.iter().for_each(|line| emitter.line(&format!("-- {}", harmless(line))));
    emitter.blank_line = true;
    emitter.block(decls, true);
    emitter.comments(script.source.text.len());
    emitter.output.text.push('\n');
    emitter.output
}

/// Text that can stand in a `--` comment without ending it, or upsetting a terminal.
pub fn harmless(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}'), " ")
}

/// A path without its folders, so that the output does not depend on where it was made.
pub fn file_name(path: &str) -> &str {
    path.rsplit(std::path::is_separator).next().unwrap_or(path)
}

fn is_assertion_at(decl: &Decl, span: Span) -> bool {
    matches!(decl.kind, DeclKind::Assert(_)) && decl.span == span
}

struct Emitter<'s, 'a> {
    script: &'s Script<'a>,
    output: Output,
    /// The source has been dealt with up to here.
    cursor: usize,
    blank_line: bool,
    indent: usize,
}

impl Emitter<'_, '_> {
    fn line(&mut self, text: &str) {
        let out = &mut self.output.text;
        if !out.is_empty() {
            out.push_str(if self.blank_line { "\n\n" } else { "\n" });
        }
        self.blank_line = false;
        out.extend(std::iter::repeat_n(' ', self.indent));
        // Files that differ only in their line ends translate alike.
        if text.contains('\r') { out.push_str(&text.replace("\r\n", "\n")) } else { out.push_str(text) }
    }

    fn block(&mut self, decls: &[Decl], is_top: bool) {
        // What is generated beside a declaration has its span. The helpers, which have none, follow the last of those.
        let last_written = decls.iter().rposition(|decl| decl.span != Span::default());
        let mut after_comment = false;
        for (at, decl) in decls.iter().enumerate() {
            let is_comment = matches!(decl.kind, DeclKind::Comment(_));
            match decl.origin {
                Origin::Generated => {
                    if is_top && Some(at) > last_written {
                        self.comments(self.script.source.text.len());
                        self.blank_line =
                            (is_comment && !after_comment) || Some(at) == last_written.map(|last| last + 1);
                    }
                    // What leads up to an assertion stays with it, below the source's own comments.
                    if is_comment && decls.get(at + 1).is_some_and(|next| is_assertion_at(next, decl.span)) {
                        self.comments(decl.span.start as usize);
                    }
                    self.line(&print(decl, self.indent));
                }
                Origin::Written => {
                    self.comments(decl.span.start as usize);
                    self.output.origins.push((self.output.text.len(), decl.span));
                    self.line(&self.respelt(decl.span));
                    self.finish(decl.span);
                }
                Origin::Rewritten => self.rewritten(decl),
            }
            after_comment = is_comment;
        }
    }

    fn rewritten(&mut self, decl: &Decl) {
        self.comments(decl.span.start as usize);
        self.output.origins.push((self.output.text.len(), decl.span));
        match decl.kind {
            DeclKind::Module(module) => {
                self.line(&module_header(module));
                self.inner(module.private);
                self.line("exports");
                self.inner(module.public);
                self.close(decl.span, "endmodule");
            }
            DeclKind::Timed(section) => {
                self.line(&section_header(section));
                self.inner(section.decls);
                self.close(decl.span, "}");
            }
            _ => {
                // Comments inside it cannot stay in place, so they go above.
                self.comments(decl.span.end as usize);
                self.line(&self.source_line(decl.span));
                self.line(&print(decl, self.indent));
            }
        }
        self.finish(decl.span);
    }

    fn inner(&mut self, decls: &[Decl]) {
        self.indent += 2;
        self.block(decls, false);
        self.indent -= 2;
    }

    fn close(&mut self, span: Span, closer: &str) {
        self.indent += 2;
        self.comments(span.end as usize);
        self.indent -= 2;
        self.line(closer);
    }

    fn source_line(&self, span: Span) -> String {
        let place = self.script.source.place(span);
        let mut lines = self.script.source.slice(span).lines();
        let first = lines.next().unwrap_or("").trim_end();
        let quoted: String = first.chars().take(MAX_QUOTED).collect();
        let more = if quoted.len() < first.len() || lines.next().is_some() { " ..." } else { "" };
        harmless(&format!("-- {}:{}: {quoted}{more}", file_name(&place.file.path), place.line))
    }

    fn respelt(&self, span: Span) -> String {
        let (source, respellings) = (self.script.source, &self.script.respellings);
        let (mut text, mut copied) = (String::new(), span.start);
        let first = respellings.partition_point(|(found, _)| found.start < span.start);
        for (found, spelling) in respellings[first..].iter().take_while(|(found, _)| found.end <= span.end) {
            text.extend([source.slice(Span { start: copied, end: found.start }), spelling]);
            copied = found.end;
        }
        text + source.slice(Span { start: copied, end: span.end })
    }

    /// Moves past a declaration, and keeps a comment that follows it on its line.
    fn finish(&mut self, span: Span) {
        self.cursor = self.cursor.max(span.end as usize);
        let rest = &self.script.source.text[self.cursor..];
        if rest.trim_start_matches([' ', '\t']).starts_with("--") {
            let comment = &rest[..line_length(rest.as_bytes())];
            self.output.text.push_str(comment.trim_end());
            self.cursor += comment.len();
        }
    }

    /// Copies the comments and blank lines before `end`. Each comment gets lines of its own, since a `{- -}`
    /// would join what follows it to the line before.
    fn comments(&mut self, end: usize) {
        let text = &self.script.source.text;
        let mut is_blank = self.cursor == 0;
        while self.cursor < end {
            let rest = &text.as_bytes()[self.cursor..end];
            let (length, is_comment) = match rest {
                [b'-', b'-', ..] => (line_length(rest), true),
                [b'{', b'-', ..] => (comment_length(rest).unwrap_or(rest.len()), true),
                [b'"' | b'\'', ..] => (literal_length(rest).unwrap_or(1), false),
                [first, ..] if first.is_ascii_alphabetic() => (crate::source::word_length(rest), false),
                _ => (1, false),
            };
            if is_comment {
                self.line(text.get(self.cursor..self.cursor + length).unwrap_or("").trim_end());
            }
            self.blank_line |= is_blank && rest[0] == b'\n';
            is_blank = rest[0] == b'\n' || (is_blank && rest[0].is_ascii_whitespace());
            self.cursor += length;
        }
    }
}
