//! `chase(P)` takes τs until there are none. A small one becomes a graph. A large one is left to the search, since its
//! partners may ask for few of its states: a Casper intruder has one for each set of facts that it could know.

use crate::eval::{Eval, Halt, Term};
use crate::limits::stack::grow;
use crate::limits::{Budget, Limit};
use crate::lts::{Label, LazyLts, Lts, Normal, Normalisation};
use crate::machine::context::{Compiler, EAGER_STEPS};
use crate::machine::node::MachineNode;
use crate::machine::packed::{Rule, Successors};
use crate::source::Span;

/// The steps of evaluation that take as long as to explore one transition of a state one word wide.
const STEPS_FOR_A_WORD: u64 = 16;

impl Compiler<'_, '_> {
    /// `None` if the graph should be made whole: it is small, or its τs are not of the kind that a `Chase` can take.
    pub fn chase_on_demand(&mut self, p: Term, span: Span) -> Eval<Option<Term>> {
        let machine = self.machine_so_far(p, true)?;
        let is_simple = |rule: &Rule| rule.label.is_visible() || rule.label.is_tau() && rule.premises.is_empty();
        if !machine.is_whole() || !machine.chases.is_empty() || !machine.rules.iter().all(is_simple) {
            return Ok(None);
        }
        let budget = &self.evaluator.budget;
        let halt = |limit| Halt::at_limit(limit, span, "this was still being compiled");
        if machine.cyclic_rules(Label::is_tau, budget).map_err(halt)?.contains(&true) {
            return Ok(None);
        }
        let most = self.mode.eager_steps.min(EAGER_STEPS) / STEPS_FOR_A_WORD / machine.words() as u64;
        let graph = LazyLts::new(machine.relabelled(Label::plain), budget).map_err(halt)?;
        match chased_graph(graph, most as usize, budget) {
            Ok(_) => return Ok(None),
            Err(Limit::States) => {}
            Err(limit) => return Err(halt(limit)),
        }
        self.work.has_chase = true;
        self.work.ranked_at = span;
        let started = self.start(p)?;
        let mut first = Successors::default();
        machine.successors::<0>(&machine.first_state(), &mut first);
        // The rules for terms are slow on so large a process, and most start with no τ.
        if first.labels().iter().all(|label| label.is_visible()) {
            return Ok(Some(self.evaluator.terms.make(MachineNode::Chase(started).into())));
        }
        self.chased(started).map(Some)
    }

    pub fn runs_chase(&self, term: Term) -> bool {
        let node = self.evaluator.terms.node(term);
        matches!(MachineNode::of(node), Some(MachineNode::Chase(_)))
            || self.evaluator.terms.is_concurrent(term) && node.running().any(|p| grow(|| self.runs_chase(p)))
    }
}

/// Where the τs never end, the result diverges. It is `Limit::States` to need more than `most` transitions.
pub fn chased_graph(space: LazyLts, most: usize, budget: &Budget) -> Result<Lts, Limit> {
    let mut normal = Normal::new(space, Normalisation::Witness, budget)?;
    let graph = Lts::unfold(normal.chase(0, budget)?, budget, |&state, row| {
        if !normal.graph().lts.is_stable(state) {
            row.push((Label::TAU, state));
            return Ok(());
        }
        for (label, next) in normal.graph().lts.row(state).to_vec() {
            row.push((label, normal.chase(next, budget)?));
            if normal.graph().lts.transitions() > most {
                return Err(Limit::States);
            }
        }
        Ok(())
    });
    Ok(graph?.0)
}
