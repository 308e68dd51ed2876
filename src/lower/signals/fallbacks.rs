//! Tells the user where a definition gets the default encoding, and not the one that was asked for.

use super::writer::Writer;
use crate::analysis::core::{NodeId, Operands, Process, Role};
use crate::limits::stack::grow;
use crate::lower::options::{ReadinessEncoding, TimeEncoding};
use crate::source::Diagnostic;

impl Writer<'_, '_> {
    /// `id` goes through phases whatever the encoding. That is a fallback if it has a choice that `restart` would take.
    pub fn remark_unrestarted(&mut self, id: NodeId, reason: &str) {
        if self.plan.survey.passes.readiness == Some(ReadinessEncoding::Restart) && self.starts_with_phased_choice(id) {
            self.remark(id, format!("uses `inline`, not `restart`: {reason}"));
        }
    }

    fn starts_with_phased_choice(&self, id: NodeId) -> bool {
        match self.core[id].process {
            Process::Choice | Process::ChoiceOf(..) | Process::Ranked { .. } => {
                self.plan.flatness.of(id).is_some_and(|flat| flat.changes_phase())
            }
            Process::If(..) | Process::Test(..) | Process::Let(..) => {
                self.core[id].operands.iter().any(|&arm| grow(|| self.starts_with_phased_choice(arm)))
            }
            _ => false,
        }
    }

    /// The `;` after `first` stays under `progress`. That is a fallback if there was a delay to join to what follows.
    pub fn remark_unfused(&mut self, first: NodeId, second: NodeId) {
        if self.core[first].is_timed && self.ends_with_delay(first) {
            let reason = match self.plan.traffic.contexts[first].is_unhurried {
                true => "an assertion may run it with no `timed_priority` straight above it",
                false if self.is_tau_seen_before(second) => "a test can see the τ of its `;`, since an offer follows",
                false => "in a branch of a choice, what comes before its `;` tests, times out or is asked about",
            };
            self.remark(first, format!("uses `tock`, not `progress`: {reason}"));
        }
    }

    fn ends_with_delay(&self, mut id: NodeId) -> bool {
        loop {
            match self.core[id].process {
                Process::Wait(_) | Process::WaitIn(_) => return true,
                Process::Prefix { then, .. } | Process::Sequence(Operands::Pair(_, then)) => id = then,
                _ => return false,
            }
        }
    }

    /// A section is kept or written out as a whole, so each gets one note, at the first definition to blame.
    pub fn note_dissolved_sections(&mut self) {
        let passes = self.plan.survey.passes;
        if !passes.encodes_time || passes.time != TimeEncoding::Section {
            return;
        }
        let mut told = self.plan.kept.clone();
        for id in self.core.ids() {
            if let Some(section) = self.script.names.section(self.core[id].source)
                && let Some(deed) = self.plan.why_not_in_section(id)
                && told.insert(section.tock.id)
            {
                let subject = match self.core[self.core[id].place].role {
                    Role::Definition(binding) => format!("`{}`", self.script.names.get(binding).name),
                    Role::Parameter(..) | Role::Pool | Role::Asserted(..) => "this".to_owned(),
                };
                let message = format!(
                    "{subject} uses `tock`, not `section`, with the rest of its section: it {deed}, \
                     and FDR would time the operators that encode that"
                );
                self.found.fallbacks.push(Diagnostic::note(self.core[id].source.span, message));
            }
        }
        for tock in self.core.tocks.iter().filter(|tock| !told.contains(&tock.id)) {
            let message = "this section uses `tock`, not `section`: sections are nested, and another cannot be kept";
            self.found.fallbacks.push(Diagnostic::note(tock.span, message));
        }
    }
}
