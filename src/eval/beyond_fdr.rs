//! What evaluation has done that FDR has a rule against. It changes no value: `check/fdr` makes notes of it.

use super::values::value::Value;
use super::{Evaluator, Term};
use crate::analysis::{BindingId, Builtin, Meaning, Script};
use crate::collections::{IndexMap, IndexSet};
use crate::source::Span;
use crate::syntax::{DeclKind, E, in_scope};

/// The parts of one argument that are looked at for constructors. Its items have one type, so a few will do.
const MOST_PARTS: usize = 256;

/// Whether FDR's manual allows this integer.
#[inline(always)]
pub fn is_fdr_integer(n: i64) -> bool {
    (-i64::from(i32::MAX)..=i64::from(i32::MAX)).contains(&n)
}

/// It holds no term or value, so it can outlive an evaluator.
#[derive(Default)]
pub struct BeyondFdr {
    /// The first result of each expression that FDR's integers cannot hold.
    pub wide_integers: IndexMap<Span, i64>,
    /// Each use of `seq` or the like, by the node of its name, with a datatype whose constructors it has told apart.
    pub orderings: IndexSet<(u32, BindingId)>,
    /// Whether some assertion has `:[symmetry reduce]`. Otherwise no orderings are kept.
    minds_symmetry: bool,
}

impl BeyondFdr {
    pub(super) fn new(script: &Script) -> Self {
        let mut decls = in_scope(script.decls).into_iter();
        let minds_symmetry = decls.any(|decl| matches!(decl.kind, DeclKind::Assert(it) if it.symmetry.is_some()));
        Self { minds_symmetry, ..Self::default() }
    }

    #[cold]
    fn add_wide_integer(&mut self, n: i64, span: Span) {
        self.wide_integers.entry(span).or_insert(n);
    }
}

impl<'a> Evaluator<'a> {
    /// `n`, which the expression at `span` has computed.
    #[inline(always)]
    pub(super) fn computed(&mut self, n: i64, span: Span) -> i64 {
        if !is_fdr_integer(n) {
            self.beyond_fdr.add_wide_integer(n, span);
        }
        n
    }

    /// To be called when the built-in at `name` has put the parts of `value` in an order, or printed them.
    pub(super) fn ordered(&mut self, name: E, value: &Value<'a>) {
        if !self.beyond_fdr.minds_symmetry {
            return;
        }
        for constructor in constructors(value, MOST_PARTS) {
            if let Meaning::Constructor { datatype, .. } = self.names.get(constructor).meaning {
                self.beyond_fdr.orderings.insert((name.id, datatype));
            }
        }
    }

    /// The constructors in one of the sets after `:[symmetry reduce]`.
    pub fn top_constructors(&mut self, set: E<'a>) -> super::Eval<Vec<BindingId>> {
        let value = self.eval(set, &Default::default())?;
        let members = self.list(&value, set.span)?;
        Ok(members.items.iter().flat_map(|member| constructors(member, 1)).collect())
    }

    /// The compression that made `term`, and where it is named. A term does not tell `wbisim` from `tau_loop_factor`.
    pub fn compression(&self, term: Term) -> Option<(Builtin, Span)> {
        self.compressions.get(&term).copied()
    }

    pub fn has_compressions(&self) -> bool {
        !self.compressions.is_empty()
    }
}

/// The heads of the first `most` evaluated parts of `value`. Fields are left out, since FDR goes by the type.
fn constructors(value: &Value, most: usize) -> Vec<BindingId> {
    let mut parts = vec![value.clone()];
    let mut found = Vec::new();
    for at in 0..most {
        let room = most.saturating_sub(parts.len()).div_ceil(2);
        let Some(part) = parts.get(at) else { break };
        match part.peek() {
            Some(Value::Dot(dot)) => found.push(BindingId(dot.rank.0)),
            Some(Value::Dots(list) | Value::Tuple(list) | Value::Seq(list) | Value::Set(list)) => {
                parts.extend(list.items.iter().take(room).cloned());
            }
            Some(Value::Map(map)) => parts.extend(map.row().take(room)),
            _ => {}
        }
    }
    found
}
