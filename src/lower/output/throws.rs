//! FDR cannot read a throw inside a sequence, where a lowering may have put one. A helper stands for it there.

use super::build::Builder;
use super::helpers::Helper;
use crate::syntax::*;

pub fn out_of_sequences<'a>(b: &Builder<'a>, decls: &[Decl<'a>]) -> Vec<Decl<'a>> {
    fn readable<'a>(b: &Builder<'a>, expr: E<'a>, in_sequence: bool) -> E<'a> {
        let inside = in_sequence || matches!(expr.kind, Kind::Listed(Shape::Seq, ..) | Kind::Range(Shape::Seq, ..));
        let expr = b.tree.map(expr, &mut |part| readable(b, part, inside));
        match expr.kind {
            Kind::Compose(&Op::Throw(events), left, right) if in_sequence => {
                b.helper(Helper::Throwing, &[left, events, right])
            }
            _ => expr,
        }
    }
    let is_written = |decl: &Decl| decl.origin == Origin::Written;
    let lowered = |decl: &Decl<'a>| b.tree.rewrite(decl, &mut |part| readable(b, part, false));
    decls.iter().map(|decl| if is_written(decl) { *decl } else { lowered(decl) }).collect()
}
