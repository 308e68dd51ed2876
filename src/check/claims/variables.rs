//! `wp`, `wlp` and `invariant`. The evaluator runs the commands, and this tells the run that refutes a claim.

use crate::check::{Checker, Component, Counterexample, Ending, Label, Status, Step};
use crate::eval::{Eval, Query};
use crate::syntax::E;

impl<'a> Checker<'a> {
    pub fn refute_query(&mut self, process: E<'a>, query: Query<'a>, condition: E<'a>) -> Eval<Option<Counterexample>> {
        let Some(run) = self.evaluator.refute_query(process, query, condition, &mut self.progress)? else {
            return Ok(None);
        };
        let (script, mut steps) = (self.evaluator.script, Vec::new());
        for (event, variables) in run.steps {
            let label = event.map_or(Label::Tau, |event| Label::Event(self.evaluator.event_text(event)));
            let participants = vec![(0, label.clone())];
            steps.push(Step { label, hidden: None, participants, variables, refused: None, peers: None });
        }
        let ending = if run.may_not_end {
            Ending::MayNotEnd
        } else {
            Ending::FalseOfVariables { condition: script.source.phrase(condition.span).to_string() }
        };
        let name = script.source.phrase(process.span).to_string();
        let system = Component { name, state: None, waiting_for: Vec::new(), status: Status::Running };
        let found = Counterexample::new(steps, ending, vec![system]);
        Ok(Some(Counterexample { traces_only: true, declared: self.short_names(), ..found }))
    }
}
