//! The datatypes whose constructors a built-in has put in an order, which FDR's symmetry reduction forbids.

use crate::analysis::{BindingId, Meaning};
use crate::eval::values::value::Value;
use crate::eval::{Eval, Evaluator};
use crate::syntax::E;

/// The parts of one argument that are looked at for constructors. Its items have one type, so a few will do.
const MOST_PARTS: usize = 256;

impl<'a> Evaluator<'a> {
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
    pub fn top_constructors(&mut self, set: E<'a>) -> Eval<Vec<BindingId>> {
        let value = self.eval(set, &Default::default())?;
        let members = self.list(&value, set.span)?;
        Ok(members.items.iter().flat_map(|member| constructors(member, 1)).collect())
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
            Some(Value::Dot(dot)) => found.push(dot.rank.binding),
            Some(Value::Dots(list) | Value::Tuple(list) | Value::Seq(list) | Value::Set(list)) => {
                parts.extend(list.items.iter().take(room).cloned());
            }
            Some(Value::Map(map)) => parts.extend(map.row().take(room)),
            _ => {}
        }
    }
    found
}
