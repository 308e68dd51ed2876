//! Dotted types. `c.x.y` does not say where one field ends, so FDR guesses, and these are its guesses.
//!
//! Lists of parts are kept in reverse while they are consumed, so that the next part is the last.

use super::store::*;
use super::unify::{Clash, Splitting, Unified};
use crate::limits::stack::grow;

/// What a variable at the end of a dotted value stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Last {
    AllFields,
    OneField,
}

impl Store<'_> {
    pub fn dot_parts(&mut self, ty: Type) -> Types {
        let mut parts = Types::new();
        let mut pending = Types::new();
        let mut next = Some(ty);
        while let Some(ty) = next {
            next = match self.view(ty) {
                (_, Node::Dot(a, b)) => (pending.push(b), Some(a)).1,
                (part, _) => (parts.push(part), pending.pop()).1,
            };
        }
        parts
    }

    pub fn dotted(&mut self, parts: &[Type]) -> Type {
        parts.iter().rev().copied().reduce(|rest, part| self.add(Node::Dot(part, rest))).unwrap_or(NO_FIELDS)
    }

    pub fn awaiting(&mut self, fields: &[Type], result: Type) -> Type {
        fields.iter().rev().fold(result, |rest, &field| self.add(Node::Dotable(field, rest)))
    }

    /// The fields that `ty` awaits, one by one, and what it then is.
    pub fn awaited(&mut self, mut ty: Type) -> (Types, Type) {
        let mut fields = Types::new();
        while let Node::Dotable(field, rest) = self.view(ty).1 {
            fields.extend(self.dot_parts(field));
            ty = rest;
        }
        (fields, ty)
    }

    /// Gives each channel and constructor in `ty` the fields that follow it.
    #[inline(always)]
    pub fn evaluate(&mut self, ty: Type) -> Unified {
        if ty.is_ground() {
            return Ok(ty);
        }
        let ty = self.find(ty);
        match self.node(ty) {
            Node::Var { .. } | Node::Data(_) | Node::Dotable(..) | Node::Extendable(..) => Ok(ty),
            _ if ty.is_ground() => Ok(ty),
            _ => self.evaluate_parts(ty),
        }
    }

    fn evaluate_parts(&mut self, ty: Type) -> Unified {
        match (ty, *self.node(ty)) {
            (_, Node::Dot(..)) => {
                let parts = self.dot_parts(ty);
                let parts = self.collect_fields(parts, Last::AllFields)?;
                let whole = self.dotted(&parts);
                Ok(self.view(whole).0)
            }
            viewed => {
                let mut outcome = Ok(());
                let ty = self.map_viewed(viewed, |this, part| {
                    this.evaluate(part).inspect_err(|&clash| outcome = Err(clash)).unwrap_or(part)
                });
                outcome.map(|()| ty)
            }
        }
    }

    /// How many fields a dotted type lacks, and what it then is, if all its parts are known. It binds no variable.
    pub fn missing_fields(&mut self, ty: Type) -> Option<(usize, Type)> {
        let parts = self.dot_parts(ty);
        let mut missing = 1_usize;
        for &part in &parts {
            if matches!(self.view(part).1, Node::Var { .. } | Node::Extendable(..)) {
                return None;
            }
            missing = missing.checked_sub(1)? + self.awaited(part).0.len();
        }
        let result = self.awaited(*parts.first()?).1;
        Some((missing, self.view(result).0))
    }

    fn collect_fields(&mut self, mut parts: Types, last: Last) -> Unified<Types> {
        parts.reverse();
        let mut done = Types::new();
        while let Some(head) = self.next_part(&mut parts) {
            match self.view(head).1 {
                Node::Dotable(..) if !parts.is_empty() => {
                    let filled = self.fill(head, &mut parts, last, Splitting::Allowed)?;
                    parts.push(filled);
                }
                Node::Extendable(fields, result) if !parts.is_empty() => {
                    let taken = match last {
                        Last::AllFields => grow(|| self.collect_fields(parts.drain(..).rev().collect(), last))?,
                        Last::OneField => parts.pop().into_iter().collect(),
                    };
                    self.set_fields(fields, &taken, NO_FIELDS)?;
                    parts.push(result);
                }
                _ => done.push(head),
            }
        }
        Ok(done)
    }

    /// A part may have become dotted since the list was made.
    fn next_part(&mut self, parts: &mut Types) -> Option<Type> {
        let next = self.find(parts.pop()?);
        if !matches!(self.node(next), Node::Dot(..)) {
            return Some(next);
        }
        let inner = self.dot_parts(next);
        parts.extend(inner.into_iter().rev());
        parts.pop()
    }

    /// Dots the next of `parts` onto `head`, which awaits a field.
    fn fill(&mut self, head: Type, parts: &mut Types, last: Last, splitting: Splitting) -> Unified {
        let (fields, result) = self.awaited(head);
        let (Some((&field, later)), Some(value)) = (fields.split_first(), self.next_part(parts)) else {
            return Ok(head);
        };
        let rest = self.awaiting(later, result);
        let is_partial_field = matches!(self.view(field).1, Node::Dotable(..));
        match self.view(value).1 {
            Node::Var { .. } if parts.is_empty() && last == Last::AllFields => {
                let all = self.dotted(&fields);
                self.unify(value, all, splitting).map(|_| result)
            }
            Node::Extendable(more, inner) => {
                self.unify(field, inner, splitting).map(|_| self.add(Node::Extendable(more, rest)))
            }
            // A constructor in a field: its own fields come first.
            Node::Dotable(..) if !is_partial_field => {
                let (more, inner) = self.awaited(value);
                self.unify(field, inner, splitting).map(|_| self.awaiting(&more, rest))
            }
            _ => self.unify(field, value, splitting).map(|_| rest),
        }
    }

    /// Unifies two dotted lists, which need not have the same length.
    pub(super) fn align(&mut self, mut xs: Types, mut ys: Types, splitting: Splitting) -> Unified<Types> {
        xs.reverse();
        ys.reverse();
        let mut done = Types::new();
        while let (Some(x), Some(y)) = (self.next_part(&mut xs), self.next_part(&mut ys)) {
            let [x_awaits, y_awaits] = [x, y].map(|head| matches!(self.view(head).1, Node::Dotable(..)));
            if xs.is_empty() || ys.is_empty() {
                let [x, y] = [(x, xs), (y, ys)].map(|(first, rest)| {
                    let parts: Types = [first].into_iter().chain(rest.into_iter().rev()).collect();
                    self.dotted(&parts)
                });
                done.push(self.unify(x, y, splitting)?);
                break;
            }
            if !x_awaits && !y_awaits {
                done.push(self.unify(x, y, splitting)?);
                continue;
            }
            let (head, mine, other, theirs) =
                if x_awaits { (x, &mut xs, y, &mut ys) } else { (y, &mut ys, x, &mut xs) };
            theirs.push(other);
            if let [open] = mine[..]
                && matches!(self.view(open).1, Node::Var { .. })
            {
                // `c.v` against a longer list: `v` is the rest of `c`'s fields and all that follows them.
                let (mut fields, result) = self.awaited(head);
                let others = self.collect_fields(theirs.drain(..).rev().collect(), Last::AllFields)?;
                let (&first, more) = others.split_first().ok_or(Clash::Different)?;
                done.push(self.unify(result, first, splitting)?);
                fields.extend_from_slice(more);
                done.extend_from_slice(more);
                let all = self.dotted(&fields);
                self.unify(all, open, splitting)?;
                break;
            }
            let filled = self.fill(head, mine, Last::OneField, splitting)?;
            mine.push(filled);
        }
        Ok(done)
    }

    pub(super) fn unify_dotables(&mut self, expected: Type, found: Type, splitting: Splitting) -> Unified<()> {
        let ((xs, x), (ys, y)) = (self.awaited(expected), self.awaited(found));
        let [x_open, y_open] = [x, y].map(|result| matches!(self.view(result).1, Node::Extendable(..)));
        if !x_open && !y_open {
            self.unify(x, y, splitting)?;
            return self.align(xs, ys, splitting).map(drop);
        }
        // An open end takes whatever fields are left, so a constructor among its own counts as a whole field.
        let mut whole_fields = |fields, is_open| {
            let fields = self.collect_fields(fields, Last::AllFields)?;
            Ok(fields.into_iter().map(|field| if is_open { self.awaited(field).1 } else { field }).collect::<Types>())
        };
        let xs = whole_fields(xs, x_open)?;
        let ys = whole_fields(ys, y_open)?;
        let shared = self.pairwise(&xs, &ys, splitting)?.len();
        let x = if x_open { x } else { self.awaiting(&xs[shared..], x) };
        let y = if y_open { y } else { self.awaiting(&ys[shared..], y) };
        self.unify(x, y, splitting).map(drop)
    }

    /// Where any partial value will do, as in `{| c.x |}`, a last variable is one field and not all of them.
    pub(super) fn unify_partial(&mut self, expected: Type, found: Type, splitting: Splitting) -> Unified {
        let parts = self.dot_parts(found);
        let parts = self.collect_fields(parts, Last::OneField)?;
        let (&head, rest) = parts.split_first().ok_or(Clash::Different)?;
        let wanted = self.awaiting(rest, expected);
        self.unify(wanted, head, splitting).map(|ty| if rest.is_empty() { ty } else { found })
    }
}
