//! Syntax errors: cheap while parsing, and explained only once one is final.

use super::{Grammar, Token, Tokens};
use crate::source::Diagnostic;
use chumsky::DefaultExpected;
use chumsky::error::{Error, LabelError};
use chumsky::span::SimpleSpan;
use chumsky::util::MaybeRef;

/// A syntax error, before it is put into words.
#[derive(Debug)]
pub struct Fault {
    /// The index of the token that did not fit.
    pub at: usize,
    /// A bit for each token that would have.
    expected: u128,
    wanted: Option<&'static str>,
    said: Option<Box<Diagnostic>>,
}

impl Fault {
    pub fn at(at: usize) -> Self {
        Self { at, expected: 0, wanted: None, said: None }
    }

    pub fn wanted(at: usize, wanted: &'static str) -> Self {
        Self { wanted: Some(wanted), ..Self::at(at) }
    }

    pub fn expected(at: usize, tokens: &[Token]) -> Self {
        Self { expected: tokens.iter().fold(0, |all, &token| all | 1 << token as u8), ..Self::at(at) }
    }

    pub fn said(at: usize, error: impl Into<Box<Diagnostic>>) -> Self {
        Self { said: Some(error.into()), ..Self::at(at) }
    }
}

impl<'t> Error<'t, Tokens<'t>> for Fault {
    fn merge(self, other: Self) -> Self {
        if self.at != other.at && self.said.is_some() == other.said.is_some() {
            return if self.at > other.at { self } else { other };
        }
        let at = self.at.max(other.at);
        let expected = self.expected | other.expected;
        Self { at, expected, wanted: self.wanted.or(other.wanted), said: self.said.or(other.said) }
    }
}

impl<'t> LabelError<'t, Tokens<'t>, DefaultExpected<'t, Token>> for Fault {
    fn expected_found<I: IntoIterator<Item = DefaultExpected<'t, Token>>>(
        expected: I,
        _: Option<MaybeRef<'t, Token>>,
        span: SimpleSpan,
    ) -> Self {
        let bit = |expected| if let DefaultExpected::<Token>::Token(token) = expected { 1 << *token as u8 } else { 0 };
        Self { expected: expected.into_iter().map(bit).fold(0, |all, one| all | one), ..Self::at(span.start) }
    }
}

impl Grammar<'_, '_> {
    /// For a fault in the declaration at `start`. Nothing for a token that the lexer has already reported.
    pub(super) fn explain(&self, start: usize, fault: Fault) -> Option<Diagnostic> {
        if let Some(said) = fault.said {
            return Some(*said);
        }
        let wants_name = fault.expected >> Token::Name as u8 & 1 == 1;
        if let Some(slip) = self.earlier_slip(start, fault.at).or_else(|| self.reserved_word(fault.at, wants_name)) {
            return Some(slip);
        }
        let found = match self.token(fault.at) {
            Token::Invalid => return None,
            token @ (Token::Separator | Token::End | Token::Print | Token::Str) => token.describe().to_owned(),
            _ => format!("`{}`", self.text_at(fault.at)),
        };
        let tokens = Token::ALL.iter().filter(|&&token| fault.expected >> token as u8 & 1 == 1);
        let mut expected: Vec<_> = fault.wanted.into_iter().chain(tokens.map(|token| token.describe())).collect();
        let message = match expected.pop() {
            None => format!("did not expect {found} here"),
            Some(only) if expected.is_empty() => format!("expected {only}, found {found}"),
            Some(last) => format!("expected {} or {last}, found {found}", expected.join(", ")),
        };
        let error = Diagnostic::error(self.span_at(fault.at), message);
        Some(match self.hint(start, fault.at) {
            Some(hint) => error.hint(hint),
            None => error,
        })
    }
}
