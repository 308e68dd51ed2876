//! Which passes a script needs, from what it uses and the options.

use super::claims::lists_refusals;
use super::options::{Feature, Options, ReadinessEncoding, TerminationEncoding, TimeEncoding};
use crate::analysis::{Builtin, Script};
use crate::source::{Diagnostic, Span};
use crate::syntax::*;

pub struct Passes {
    /// Each is `None` where the script does not use the feature.
    pub termination: Option<TerminationEncoding>,
    pub readiness: Option<ReadinessEncoding>,
    /// `Section`, too, where the script uses only what FDR has and no encoding was asked for.
    pub time: TimeEncoding,
    /// Whether time is encoded at all.
    pub encodes_time: bool,
    pub uses: Usage,
    /// The `:[readiness]` assertion for whose sake `sequence` stands in for `sig`.
    pub sig_seen_by: Option<Span>,
}

impl Passes {
    pub fn new(script: &Script, options: &Options) -> Self {
        let uses = Usage::of(script);
        let (termination, readiness, time) = options.choices();
        let mut termination = (script.termination == Termination::Signal).then_some(termination);
        let sig_seen_by = uses.observer.filter(|_| termination == Some(TerminationEncoding::Sig));
        if sig_seen_by.is_some() {
            termination = Some(TerminationEncoding::Sequence);
        }
        let encodes_time = uses.time || uses.sections && (uses.readiness || options.named(Feature::Time).is_some());
        Self {
            termination,
            readiness: uses.readiness.then_some(readiness),
            time: if encodes_time { time } else { TimeEncoding::Section },
            encodes_time,
            uses,
            sig_seen_by,
        }
    }

    /// Whether `sig` puts an event in front of every ✓.
    pub fn announces_termination(&self) -> bool {
        self.termination == Some(TerminationEncoding::Sig)
    }

    /// Whether readiness or time changes any operator.
    pub fn has_signals(&self) -> bool {
        let changes_time = self.uses.time || self.time != TimeEncoding::Section;
        self.readiness.is_some() || changes_time || self.announces_termination() && self.uses.timed_priority
    }

    /// Whether the script must be planned and written.
    pub fn writes_operators(&self) -> bool {
        self.has_signals() || self.termination.is_some()
    }

    /// Whether a fresh channel that a module's processes use may range over the module's own events.
    pub fn lists_events(&self) -> bool {
        self.readiness.is_some() || self.uses.lists_events
    }
}

/// Whether the default translation writes the priorities of time itself, and does not leave `timed_priority` to FDR.
pub fn writes_priorities(script: &Script) -> bool {
    Passes::new(script, &Options::default()).has_signals()
}

/// Which extensions a script uses.
#[derive(Debug, Default)]
pub struct Usage {
    pub actions: bool,
    /// Tests, offers, `closed` or `:[readiness]`.
    pub readiness: bool,
    /// The first `:[readiness]` assertion.
    pub observer: Option<Span>,
    pub has_instances: bool,
    /// A module stands in a section, which FDR's front end cannot read.
    pub has_timed_modules: bool,
    pub sections: bool,
    /// Something timed that FDR lacks.
    pub time: bool,
    timed_priority: bool,
    lists_events: bool,
    lists_refusals: bool,
    /// The `tock` of a section that is not the one at the top level.
    own_tock: Option<Span>,
}

impl Usage {
    pub fn of(script: &Script) -> Self {
        let mut usage = Self { readiness: script.uses_readiness, ..Self::default() };
        usage.block(script, script.decls);
        // `Events` must leave out the fresh channels, so a module that names it depends on what they range over.
        usage.lists_events |= usage.lists_refusals && script.names.mentions(&[Builtin::Events]);
        for decl in script.decls.iter().filter(|decl| !matches!(decl.kind, DeclKind::Print(_))) {
            decl.each_descendant(&mut |expr| usage.expr(script, expr));
        }
        usage
    }

    fn block(&mut self, script: &Script, decls: &[Decl]) {
        each_decl(decls, &mut |decl| match decl.kind {
            DeclKind::Timed(section) => {
                self.sections = true;
                self.time |= section.delta.is_some();
                self.has_timed_modules |= section.decls.iter().any(|inner| matches!(inner.kind, DeclKind::Module(_)));
                if script.names.target(section.tock) != script.names.tock && !section.decls.is_empty() {
                    self.own_tock.get_or_insert(section.tock.span);
                }
            }
            DeclKind::Assert(assertion) => {
                self.time |= assertion.claim.formula().is_some() || assertion.claim.is_timed();
                self.lists_refusals |= lists_refusals(assertion.claim);
                self.observer = self.observer.or(assertion.claim.sees_offers().then_some(decl.span));
            }
            DeclKind::Instance(..) => self.has_instances = true,
            _ => {}
        });
    }

    fn expr(&mut self, script: &Script, expr: E) {
        let is_timed = || script.names.section(expr).is_some();
        match expr.kind {
            Kind::Let(decls, _) => self.block(script, decls),
            Kind::Actions(_) => self.actions = true,
            Kind::Compose(Op::Timeout(_) | Op::Tireout(_) | Op::Delayed, ..) => self.time = true,
            Kind::Compose(Op::Link(_), ..) | Kind::Replicated(Op::Link(_), ..) if is_timed() => {
                (self.time, self.lists_events) = (true, true);
            }
            Kind::Prefix(_, Some(_), _) => self.time = true,
            Kind::Prefix(Action { fields: [Field::Choose(..), ..], .. }, ..) => self.time |= is_timed(),
            Kind::Name(_) => match script.names.builtin(expr) {
                Some(Builtin::Closed) => self.readiness = true,
                Some(Builtin::WaitIn | Builtin::StartBy | Builtin::EndBy | Builtin::Urgent) => self.time = true,
                Some(Builtin::After) => (self.time, self.lists_events) = (true, true),
                Some(Builtin::TimedPriority) => (self.timed_priority, self.time) = (true, self.time || !is_timed()),
                _ => {}
            },
            _ => {}
        }
    }

    /// The helpers name one `tock`.
    pub fn check_clocks(&self) -> Result<(), Diagnostic> {
        let Some(span) = self.own_tock else { return Ok(()) };
        let error = Diagnostic::error(span, "this section has a `tock` of its own, and the encodings know only one");
        Err(error.hint("declare one `channel tock`, at the top level"))
    }
}
