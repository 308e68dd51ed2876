//! How tightly each operator binds. The parser and the printer both read this table.

use super::tree::{Binary, Op, Unary};

/// The levels of precedence, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// `let`, `if`, lambdas and replicated operators, which reach as far right as they can.
    Binder,
    Both,
    Hide,
    Interleave,
    Parallel,
    Internal,
    Prioritised,
    External,
    Interrupt,
    Sliding,
    Sequential,
    Prefix,
    /// `?`, `!` and `$`
    Field,
    /// The `:` of an input, and `ready`.
    Restriction,
    Implies,
    Dot,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Length,
    Concat,
    Postfix,
}

/// How operators of one level associate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grouping {
    Left,
    Right,
    None,
}

impl Level {
    pub fn grouping(self) -> Grouping {
        match self {
            Level::Both | Level::Parallel | Level::Comparison | Level::Restriction => Grouping::None,
            Level::Binder | Level::Prioritised | Level::Prefix | Level::Implies | Level::Dot => Grouping::Right,
            Level::Hide | Level::Interleave | Level::Internal | Level::External | Level::Interrupt => Grouping::Left,
            Level::Sliding | Level::Sequential | Level::Field | Level::Or | Level::And | Level::Not => Grouping::Left,
            Level::Sum | Level::Product | Level::Length | Level::Concat | Level::Postfix => Grouping::Left,
        }
    }
}

impl Unary {
    pub fn level(self) -> Level {
        match self {
            Unary::Negate => Level::Sum,
            Unary::Not => Level::Not,
            Unary::Length => Level::Length,
        }
    }
}

impl Binary {
    pub fn level(self) -> Level {
        use Binary::*;
        match self {
            Both => Level::Both,
            Dot => Level::Dot,
            Or => Level::Or,
            And => Level::And,
            Equal | Unequal | Less | AtMost | Greater | AtLeast => Level::Comparison,
            Add | Subtract => Level::Sum,
            Multiply | Divide | Modulo => Level::Product,
            Concat => Level::Concat,
            Implies => Level::Implies,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Binary::Both => "@@",
            Binary::Dot => ".",
            Binary::Or => "or",
            Binary::And => "and",
            Binary::Equal => "==",
            Binary::Unequal => "!=",
            Binary::Less => "<",
            Binary::AtMost => "<=",
            Binary::Greater => ">",
            Binary::AtLeast => ">=",
            Binary::Add => "+",
            Binary::Subtract => "-",
            Binary::Multiply => "*",
            Binary::Divide => "/",
            Binary::Modulo => "%",
            Binary::Concat => "^",
            Binary::Implies => "=>",
        }
    }
}

impl Op<'_> {
    pub fn level(&self) -> Level {
        match self {
            Op::Interleave => Level::Interleave,
            Op::Sharing(_) | Op::Alphabets(..) | Op::Alphabet(_) | Op::Link(_) | Op::Throw(_) => Level::Parallel,
            Op::Internal => Level::Internal,
            Op::Prioritised => Level::Prioritised,
            Op::External | Op::SyncExternal(_) => Level::External,
            Op::Interrupt | Op::SyncInterrupt(_) | Op::Tireout(_) => Level::Interrupt,
            Op::Sliding | Op::Timeout(_) => Level::Sliding,
            Op::Sequential | Op::Delayed => Level::Sequential,
        }
    }

    /// Of the replicated form. That of `||` alone ends at `|||` or `\`.
    pub fn replicated_level(&self) -> Level {
        if matches!(self, Op::Alphabet(_)) { Level::Parallel } else { Level::Binder }
    }
}
