//! A script as the prompt has it: the file, and then the definitions that were typed.

use crate::commands::{self, Input, Options};
use crate::limits::stack::with_stack;
use crate::results::{Diagnostics, Finding};
use crate::source::{Source, Span};
use crate::syntax::{Decl, DeclKind, Tree, in_scope, parse, parse_expression};

/// Stands for typed text in messages.
const PROMPT: &str = "<prompt>";

/// A script that grows as definitions are typed.
pub struct Scratchpad {
    pub input: Input,
    pub options: Options,
    /// What was accepted, in order.
    definitions: Vec<String>,
}

/// What a line is, by its syntax alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entry<'t> {
    Blank,
    /// Also what is nothing at all, since an expression's error is the likeliest to help.
    Expression(&'t str),
    Declarations(&'t str),
}

impl<'t> Entry<'t> {
    pub fn of(text: &'t str) -> Self {
        with_stack(|| {
            let tree = Tree::default();
            if parse_expression(&tree, text, 0..text.len()).is_some() {
                return Self::Expression(text);
            }
            // FDR's prompt takes a definition as `let x = 1`.
            let bare = text.trim_start().strip_prefix("let ").filter(|_| !text.contains("within")).unwrap_or(text);
            let parsed = parse(&tree, bare, &[], &[]);
            let is_keyword = |word| ["assert", "channel", "datatype", "subtype", "nametype"].contains(&word);
            match parsed.decls {
                [] if parsed.errors.is_empty() => Self::Blank,
                [] if !bare.split_whitespace().next().is_some_and(is_keyword) => Self::Expression(text),
                [Decl { kind: DeclKind::Print(_), .. }] => {
                    Self::Expression(bare.trim_start().trim_start_matches("print"))
                }
                _ => Self::Declarations(bare),
            }
        })
    }
}

/// What came of some declarations.
pub struct Declared {
    /// The names whose earlier definitions are gone.
    pub replaced: Vec<String>,
    /// Those of the new text alone.
    pub warnings: Diagnostics,
    /// The new assertions, by their indices among all of the scratchpad's.
    pub assertions: std::ops::Range<usize>,
}

/// A typed definition that does not fit the reloaded script.
pub struct Dropped {
    pub definition: String,
    pub why: String,
}

impl Scratchpad {
    pub fn new(input: Input, options: Options) -> Self {
        Self { input, options, definitions: Vec::new() }
    }

    /// Starts again from `input`, and gives the typed definitions that no longer fit it.
    pub fn reload(&mut self, input: Input) -> Vec<Dropped> {
        self.input = input;
        let mut dropped = Vec::new();
        for text in std::mem::take(&mut self.definitions) {
            // What the file defines wins: a definition that was tried here may since have been moved there.
            let source = self.input.source();
            let rivals = with_stack(|| rivals(source, &text));
            if let Some((name, _)) = rivals.iter().find(|(_, span)| source.place(*span).file.path != PROMPT) {
                dropped.push(Dropped { why: format!("the script defines `{name}`"), definition: text });
            } else if let Err(errors) = self.declare(&text) {
                dropped.push(Dropped { why: errors.first_text().to_owned(), definition: text });
            }
        }
        dropped
    }

    /// A function, constant or property takes the place of any with the same name. After an error nothing has changed.
    pub fn declare(&mut self, text: &str) -> Result<Declared, Diagnostics> {
        let mut input = self.input.clone();
        let rivals = with_stack(|| rivals(input.source(), text));
        for &(_, span) in &rivals {
            input.source_mut().blank(span);
        }
        let start = input.source().text.len();
        input.source_mut().append(PROMPT, text.to_owned());
        let (warnings, assertions) = commands::news_from(&input, &self.options, start)?;
        self.input = input;
        self.definitions.push(text.to_owned());
        let mut replaced: Vec<_> = rivals.into_iter().map(|(name, _)| name).collect();
        replaced.dedup();
        Ok(Declared { replaced, warnings, assertions })
    }

    pub fn evaluate(&self, expression: &str) -> Result<Result<String, Finding>, Diagnostics> {
        commands::evaluate(&self.input, &self.options, PROMPT, expression)
    }

    pub fn type_of(&self, expression: &str) -> Result<String, Diagnostics> {
        commands::type_of(&self.input, &self.options, PROMPT, expression)
    }
}

/// The top-level definitions and annotations in `source` of the names that `text` defines.
fn rivals(source: &Source, text: &str) -> Vec<(String, Span)> {
    let tree = Tree::default();
    let sole_name = |decl: &Decl| match decl.kind {
        DeclKind::Function(clauses) => Some(clauses[0].name.name().to_owned()),
        DeclKind::Property(clause) => Some(clause.name.name().to_owned()),
        DeclKind::Value(name, _) | DeclKind::Nametype(name, _) | DeclKind::Annotation(&[name], _) => {
            Some(name.name().to_owned()).filter(|name| !name.is_empty())
        }
        _ => None,
    };
    let new = in_scope(parse(&tree, text, &[], &[]).decls).into_iter();
    let new: Vec<_> = new.filter(|decl| !matches!(decl.kind, DeclKind::Annotation(..))).filter_map(sole_name).collect();
    let old = in_scope(parse(&tree, &source.text, &source.seams().collect::<Vec<_>>(), &[]).decls).into_iter();
    old.filter_map(|decl| Some((sole_name(decl).filter(|name| new.contains(name))?, decl.span))).collect()
}
