//! How many members a set has, where its text and the script's constants show that.

use super::{Builtin, Meaning, Names};
use crate::syntax::*;
use std::cell::Cell;
use std::ops::RangeInclusive;

/// Definitions may refer to one another in a circle, or double at each step.
const FUEL: usize = 200;

/// Works out integers and the sizes of sets from the text alone, where it can.
pub struct Sizes<'s, 'a> {
    names: &'s Names<'a>,
    fuel: Cell<usize>,
    /// Whether a size that may be too large will do.
    is_bound: bool,
}

impl<'s, 'a> Sizes<'s, 'a> {
    pub fn new(names: &'s Names<'a>) -> Self {
        Self { names, fuel: Cell::new(FUEL), is_bound: false }
    }

    /// Its sizes are upper bounds, and it knows of more sets.
    pub fn at_most(names: &'s Names<'a>) -> Self {
        Self { is_bound: true, ..Self::new(names) }
    }

    /// Whether there is surely a way through `stmts`.
    pub fn is_never_empty(&self, stmts: &[Stmt<'a>]) -> bool {
        stmts.iter().all(|stmt| match *stmt {
            Stmt::Generator(pattern @ Expr { kind: Kind::Name(_) | Kind::Wildcard, .. }, source) => {
                !self.names.is_constant(pattern) && self.has_member(source)
            }
            _ => false,
        })
    }

    pub fn has_member(&self, set: E<'a>) -> bool {
        match (set.kind, self.definition(set)) {
            (Kind::Listed(Shape::Set | Shape::Seq, [_, ..], []), _) => true,
            (Kind::Range(_, _, Some(_), []), _) => self.of_set(set).is_some_and(|count| count > 0),
            (_, Some(DeclKind::Datatype(_, variants))) => variants.iter().any(|variant| variant.fields.is_none()),
            _ if self.names.builtin(set) == Some(Builtin::Bools) => true,
            _ => self.names.written_value(set).is_some_and(|body| self.spend().is_some() && self.has_member(body)),
        }
    }

    /// The declaration that `name` refers to.
    fn definition(&self, name: E<'a>) -> Option<DeclKind<'a>> {
        let Meaning::Defined(decl) = self.names.meaning(name)? else { return None };
        Some(decl.kind)
    }

    fn spend(&self) -> Option<()> {
        self.fuel.set(self.fuel.get().checked_sub(1)?);
        Some(())
    }

    pub fn int(&self, expr: E<'a>) -> Option<i64> {
        self.spend()?;
        match expr.kind {
            Kind::Int(value) => Some(value),
            Kind::Unary(Unary::Negate, operand) => self.int(operand)?.checked_neg(),
            Kind::Binary(Binary::Add, left, right) => self.int(left)?.checked_add(self.int(right)?),
            Kind::Binary(Binary::Subtract, left, right) => self.int(left)?.checked_sub(self.int(right)?),
            Kind::Binary(Binary::Multiply, left, right) => self.int(left)?.checked_mul(self.int(right)?),
            _ => self.int(self.names.written_value(expr)?),
        }
    }

    /// The members of a set of integers, if it has no gap: `{0..N}`, `{0, 1}`, or a name for such.
    pub fn range(&self, set: E<'a>) -> Option<RangeInclusive<i64>> {
        self.spend()?;
        match set.kind {
            Kind::Range(_, low, Some(high), []) => Some(self.int(low)?..=self.int(high)?),
            Kind::Listed(Shape::Set, items, []) => {
                let members: Vec<_> = items.iter().map(|item| self.int(item)).collect::<Option<_>>()?;
                let range = *members.first()?..=*members.last()?;
                range.clone().eq(members).then_some(range)
            }
            _ => self.range(self.names.written_value(set)?),
        }
    }

    /// Members that are written apart are taken to differ.
    pub fn of_set(&self, set: E<'a>) -> Option<u64> {
        self.spend()?;
        match set.kind {
            Kind::Range(_, low, Some(high), []) => {
                Some(self.int(high)?.checked_sub(self.int(low)?)?.checked_add(1)?.max(0).unsigned_abs())
            }
            Kind::Listed(Shape::Productions, items, stmts) => {
                sum(items.iter().map(|item| self.of_productions(item)))?.checked_mul(self.of_bindings(stmts)?)
            }
            Kind::Listed(_, items, stmts) => self.of_bindings(stmts)?.checked_mul(items.len() as u64),
            Kind::Tuple(parts) => product(parts.iter().map(|part| self.of_set(part))),
            Kind::Binary(Binary::Dot, left, right) => self.of_set(left)?.checked_mul(self.of_set(right)?),
            Kind::If(_, yes, no) if self.is_bound => Some(self.of_set(yes)?.max(self.of_set(no)?)),
            Kind::Apply(function, arguments) if self.is_bound => match (self.names.builtin(function)?, arguments) {
                (Builtin::Union, &[left, right]) => self.of_set(left)?.checked_add(self.of_set(right)?),
                (Builtin::Inter, &[left, right]) => self.of_set(left).or_else(|| self.of_set(right)),
                (Builtin::Diff | Builtin::ToSet | Builtin::ToSeq, &[whole, ..]) => self.of_set(whole),
                _ => None,
            },
            _ if self.names.builtin(set) == Some(Builtin::Bools) => Some(2),
            _ => match self.definition(set)? {
                DeclKind::Value(Expr { kind: Kind::Name(_), .. }, body) | DeclKind::Nametype(_, body) => {
                    self.of_set(body)
                }
                // Fields that a subtype leaves out range over everything.
                DeclKind::Subtype(..) if self.is_bound => None,
                DeclKind::Datatype(_, variants) | DeclKind::Subtype(_, variants) => {
                    sum(variants.iter().map(|variant| variant.fields.map_or(Some(1), |fields| self.of_set(fields))))
                }
                _ => None,
            },
        }
    }

    /// Of `{| start |}`, where `start` is a channel with some numbers or variables as its first fields.
    pub fn of_productions(&self, start: E<'a>) -> Option<u64> {
        let parts = start.operands(Binary::Dot);
        let Meaning::Channel { fields } = self.names.meaning(parts[0])? else { return None };
        if self.is_bound {
            return fields.map_or(Some(1), |fields| self.of_set(fields));
        }
        if parts[1..]
            .iter()
            .any(|part| matches!(self.names.meaning(part), Some(Meaning::Constructor { fields: Some(_), .. })))
        {
            return None;
        }
        let fields = fields.map_or(Vec::new(), |fields| fields.operands(Binary::Dot));
        product(fields.get(parts.len() - 1..)?.iter().map(|field| self.of_set(field)))
    }

    /// How many times a replicated operator or a comprehension goes round.
    pub fn of_bindings(&self, stmts: &[Stmt<'a>]) -> Option<u64> {
        product(stmts.iter().map(|stmt| match *stmt {
            Stmt::Generator(_, source) => self.of_set(source),
            Stmt::Filter(_) => self.is_bound.then_some(1),
        }))
    }
}

fn sum(mut sizes: impl Iterator<Item = Option<u64>>) -> Option<u64> {
    sizes.try_fold(0, |all: u64, size| all.checked_add(size?))
}

fn product(mut sizes: impl Iterator<Item = Option<u64>>) -> Option<u64> {
    sizes.try_fold(1, |all: u64, size| all.checked_mul(size?))
}
