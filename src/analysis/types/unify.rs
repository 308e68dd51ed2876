//! Unification and constraints. The first type is always the expected one.

use super::store::*;
use crate::limits::stack::grow;

/// Why two types do not unify.
#[derive(Clone, Copy, Debug)]
pub enum Clash {
    Different,
    Infinite,
    Lacks(Constraints, Type),
}

/// The outcome of a unification.
pub type Unified<T = Type> = Result<T, Clash>;

/// Whether an event or a datatype value may stand where a dotted pattern or type is expected. FDR allows that
/// between the branches of an `if`, say, but not for an argument: `f(x.y)` does not take a whole event apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Splitting {
    Allowed,
    Refused,
}

impl Store<'_> {
    #[inline]
    pub fn unify(&mut self, expected: Type, found: Type, splitting: Splitting) -> Unified {
        let left = self.find(expected);
        let right = self.find(found);
        if left == right {
            return Ok(left);
        }
        match (self.node(left), self.node(right)) {
            (Node::Var { rigid: None, .. }, _) => self.assign(left, right),
            (_, Node::Var { rigid: None, .. }) => self.assign(right, left),
            _ => grow(|| self.unify_distinct(left, right, splitting)),
        }
    }

    #[inline(never)]
    fn unify_distinct(&mut self, a: Type, b: Type, splitting: Splitting) -> Unified {
        let whole =
            |node: &Node| matches!(node, Node::Event | Node::Data(_) | Node::Dotable(..) | Node::Extendable(..));
        let node = match (*self.node(a), *self.node(b)) {
            (Node::Var { .. }, Node::Dot(..)) | (Node::Dot(..), Node::Var { .. }) => {
                return if self.evaluate(a)? == self.evaluate(b)? { self.evaluate(a) } else { Err(Clash::Different) };
            }
            (Node::Data(x), Node::Data(y)) if x == y => return Ok(a),
            (Node::Set(x), Node::Set(y)) => Node::Set(self.unify(x, y, splitting)?),
            (Node::Seq(x), Node::Seq(y)) => Node::Seq(self.unify(x, y, splitting)?),
            (Node::Map(k, v), Node::Map(l, w)) => Node::Map(self.unify(k, l, splitting)?, self.unify(v, w, splitting)?),
            (Node::Tuple(xs), Node::Tuple(ys)) if xs.len() == ys.len() => {
                return self.pairwise(xs, ys, splitting).map(|parts| self.tuple(&parts));
            }
            (Node::Function(xs, x), Node::Function(ys, y)) if xs.len() == ys.len() => {
                let parameters = self.pairwise(xs, ys, splitting)?;
                let result = self.unify(x, y, splitting)?;
                return Ok(self.function(&parameters, result));
            }
            // One field on each side, as most channels have, leaves nothing to guess.
            (Node::Dotable(x, EVENT), Node::Dotable(y, EVENT))
                if !matches!(self.view(x).1, Node::Dot(..)) && !matches!(self.view(y).1, Node::Dot(..)) =>
            {
                return self.unify(x, y, splitting).map(|_| a);
            }
            (Node::Dotable(..), Node::Dotable(..)) => return self.unify_dotables(a, b, splitting).map(|()| a),
            (Node::Dot(..), Node::Dot(..)) => {
                let xs = self.dot_parts(a);
                let ys = self.dot_parts(b);
                let parts = self.align(xs, ys, splitting)?;
                return Ok(self.dotted(&parts));
            }
            (Node::Extendable(..), Node::Dot(..)) => return self.unify_partial(a, b, splitting),
            (left, Node::Dot(head, rest)) if whole(&left) => {
                let wanted = self.add(Node::Dotable(rest, a));
                return self.unify(wanted, head, splitting).map(|_| a);
            }
            (Node::Dot(head, rest), right) if whole(&right) && splitting == Splitting::Allowed => {
                let wanted = self.add(Node::Dotable(rest, b));
                return self.unify(wanted, head, splitting).map(|_| b);
            }
            (Node::Extendable(fields, x), Node::Extendable(others, y)) => {
                self.unify(x, y, splitting)?;
                return self.unify(fields, others, splitting).map(|_| a);
            }
            (Node::Dot(..), Node::Extendable(..)) => return Err(Clash::Different),
            (Node::Extendable(fields, result), _) => return self.extend(fields, result, b, splitting),
            (_, Node::Extendable(fields, result)) => return self.extend(fields, result, a, splitting),
            _ => return Err(Clash::Different),
        };
        Ok(self.add(node))
    }

    pub(super) fn pairwise(&mut self, xs: &[Type], ys: &[Type], splitting: Splitting) -> Unified<Types> {
        let mut unified = Types::new();
        for (&x, &y) in xs.iter().zip(ys) {
            unified.push(self.unify(x, y, splitting)?);
        }
        Ok(unified)
    }

    /// Makes `fields =>* result` the same as `known`, which is neither dotted nor a variable.
    fn extend(&mut self, fields: Type, result: Type, known: Type, splitting: Splitting) -> Unified {
        let Node::Dotable(first, rest) = self.view(known).1 else {
            let ty = self.unify(result, known, splitting)?;
            return self.set_fields(fields, &[], NO_FIELDS).map(|()| ty);
        };
        let later = self.fresh();
        let shorter = self.add(Node::Extendable(later, result));
        self.unify(shorter, rest, splitting)?;
        self.set_fields(fields, &[first], later).map(|()| known)
    }

    pub(super) fn set_fields(&mut self, fields: Type, known: &[Type], later: Type) -> Unified<()> {
        let chain = self.awaiting(known, later);
        match self.view(fields) {
            (var, Node::Var { rigid: None, .. }) => self.assign(var, chain).map(drop),
            (_, Node::Var { .. }) => Err(Clash::Different),
            _ => Ok(()),
        }
    }

    #[inline(never)]
    fn assign(&mut self, var: Type, mut ty: Type) -> Unified {
        let Node::Var { level, constraints, .. } = *self.node(var) else { return Ok(ty) };
        let occurs = |this: &mut Self, ty| {
            let mut found = false;
            this.each_var(ty, &mut |inner, its| {
                found |= inner == var;
                *its = level.min(*its);
            });
            found
        };
        if occurs(self, ty) {
            // `a = c.a` has a solution when `c` takes an `a` and gives one.
            ty = self.evaluate(ty)?;
            if !matches!(self.view(var), (same, Node::Var { .. }) if same == var) {
                return self.unify(var, ty, Splitting::Allowed);
            }
            if occurs(self, ty) {
                return if self.view(ty).0 == var { Ok(var) } else { Err(Clash::Infinite) };
            }
        }
        self.put(var, Node::Link(ty));
        self.require(constraints, ty).map(|()| ty)
    }

    #[inline]
    pub fn require(&mut self, constraints: Constraints, ty: Type) -> Unified<()> {
        let mut left = constraints;
        while left != 0 {
            let one = 1 << left.trailing_zeros();
            self.require_one(one, ty)?;
            left -= one;
        }
        Ok(())
    }

    /// Whether a value of `ty`, which is `depth` levels inside a type, plainly is or holds a process.
    pub fn holds_process(&mut self, ty: Type, depth: u8) -> bool {
        match self.view(ty).1 {
            Node::Proc => true,
            Node::Data(at) => !self.datatypes[at].has_equality,
            // A type that shares its parts can be exponentially large.
            _ if depth == 3 => false,
            Node::Set(part) | Node::Seq(part) => self.holds_process(part, depth + 1),
            Node::Tuple(parts) => parts.iter().any(|&part| self.holds_process(part, depth + 1)),
            Node::Map(a, b) | Node::Dot(a, b) => [a, b].into_iter().any(|part| self.holds_process(part, depth + 1)),
            _ => false,
        }
    }

    fn require_one(&mut self, wanted: Constraints, ty: Type) -> Unified<()> {
        grow(|| self.require_of_node(wanted, ty))
    }

    fn require_of_node(&mut self, wanted: Constraints, ty: Type) -> Unified<()> {
        let (ty, node) = self.view(ty);
        let mut all = |wanted, parts: &[Type]| parts.iter().try_for_each(|&part| self.require_one(wanted, part));
        match (node, wanted) {
            (Node::Var { constraints, .. }, _)
                if constraints & wanted != 0 || (wanted == SET && constraints & EQ != 0) => {}
            (Node::Var { level, constraints, rigid: None }, _) => {
                self.put(ty, Node::Var { level, constraints: constraints | wanted, rigid: None });
            }
            (Node::Extendable(fields, result), YIELDABLE | COMPLETE) => {
                all(wanted, &[result])?;
                self.set_fields(fields, &[], NO_FIELDS)?;
            }
            (Node::Dot(..), YIELDABLE | COMPLETE) => {
                let evaluated = self.evaluate(ty)?;
                match self.dot_parts(evaluated)[..] {
                    [_, _, ..] if wanted == YIELDABLE => return Err(Clash::Lacks(wanted, evaluated)),
                    ref parts => parts.iter().try_for_each(|&part| self.require_one(wanted, part))?,
                }
            }
            (Node::Data(at), EQ) if !self.datatypes[at].has_equality => return Err(Clash::Lacks(wanted, ty)),
            (Node::Data(_) | Node::Event, EQ | SET | YIELDABLE | COMPLETE)
            | (Node::Int | Node::Char, EQ | ORD | SET | COMPLETE)
            | (Node::Bool, EQ | SET | COMPLETE)
            | (Node::Proc, SET | COMPLETE)
            | (Node::Extendable(..), EQ | SET)
            | (Node::Set(_) | Node::Seq(_) | Node::Tuple(_) | Node::Map(..), COMPLETE) => {}
            (Node::Set(a) | Node::Seq(a), EQ | ORD | SET) => {
                self.require_one(if wanted == ORD { EQ } else { wanted }, a)?
            }
            (Node::Tuple(parts), EQ | ORD | SET) => {
                parts.iter().try_for_each(|&part| self.require_one(wanted, part))?
            }
            (Node::Map(a, b), EQ | ORD | SET) | (Node::Dot(a, b) | Node::Dotable(a, b), EQ | SET) => {
                [a, b].into_iter().try_for_each(|part| self.require_one(wanted, part))?;
            }
            _ => return Err(Clash::Lacks(wanted, ty)),
        }
        Ok(())
    }
}
