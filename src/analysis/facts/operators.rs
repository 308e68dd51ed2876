//! What each operator may do, given what its operands may.

use super::*;

impl Behaviour {
    fn with(mut self, flags: u16, condition: bool) -> Self {
        self.flags |= if condition { flags } else { 0 };
        self
    }

    fn without(mut self, flags: u16) -> Self {
        self.flags &= !flags;
        self
    }

    /// For an operator whose effect on ✓ is not worth following.
    fn ending_anyhow(self) -> Self {
        let ends = self.may(ENDS);
        self.with(ENDS_IN_CHOICE | ENDS_NOW, ends).with(MOVES, true)
    }
}

impl<'a> Facts<'_, 'a> {
    pub(super) fn behaviour(&mut self, expr: E<'a>) -> Behaviour {
        let timed = self.script.names.section(expr).is_some();
        let found = match expr.kind {
            Kind::Let(_, body) | Kind::Offer(body) => self.behaviour(body),
            Kind::If(condition, yes, no) => {
                let branches = self.behaviour(yes).or(&self.behaviour(no));
                self.deciding(condition, branches)
            }
            Kind::Guard(condition, then) => {
                let branches = self.behaviour(then).or(&self.stop(timed));
                self.deciding(condition, branches)
            }
            Kind::Prefix(action, then) => {
                let then = self.behaviour(then).without(if self.may_be_tock(action.head) { 0 } else { ENDS_NOW });
                then.or(&self.prefix(action)).or(&self.stop(timed))
            }
            Kind::Actions(system) => {
                system.actions.iter().fold(self.stop(timed), |all, (action, _)| all.or(&self.prefix(*action)))
            }
            Kind::Compose(op, left, right) => {
                let (left, right) = (self.behaviour(left), self.behaviour(right));
                self.composed(op, timed, &left, &right)
            }
            Kind::Replicated(op, stmts, body) => {
                let body = self.behaviour(body);
                let none = match op {
                    Op::Internal | Op::Link(_) => Behaviour::default(),
                    _ if is_never_empty(stmts) => Behaviour::default(),
                    Op::Sequential => self.skip(timed),
                    _ if op.is_parallel() && !timed => self.skip(false),
                    _ => self.stop(timed),
                };
                self.composed(op, timed, &body, &body).or(&body).or(&none)
            }
            Kind::Hide(process, events) => {
                let inner = self.behaviour(process);
                self.hidden(inner, &self.events.may(events), &self.events.must(events))
            }
            Kind::Project(process, events) => {
                let inner = self.behaviour(process);
                let kept = self.events.may(events);
                let (alphabet, tests) = (inner.alphabet.and(&kept), inner.tests.and(&kept));
                let hidden = inner.alphabet.without(&self.events.must(events));
                Behaviour { alphabet, tests, ..self.hidden(inner, &hidden, &Channels::None) }
            }
            Kind::Rename(process, mapping) => {
                let inner = self.behaviour(process);
                self.renamed(inner, mapping)
            }
            _ => self.called(expr, timed),
        };
        self.record(expr, &found);
        found
    }

    fn stop(&self, timed: bool) -> Behaviour {
        let alphabet = if timed { self.time.clone() } else { Channels::None };
        Behaviour { alphabet, ..Behaviour::default() }.with(MOVES | UNPRIORITISED, timed)
    }

    fn skip(&self, timed: bool) -> Behaviour {
        self.stop(timed).with(ENDS_NOW | if timed { ENDS_IDLE } else { ENDS_PLAIN }, true)
    }

    fn offering(&self, alphabet: Channels) -> Behaviour {
        Behaviour { alphabet, ..Behaviour::default() }.with(MOVES, true)
    }

    fn prefix(&self, action: Action<'a>) -> Behaviour {
        self.offering(self.events.may(action.head))
    }

    fn deciding(&self, condition: E<'a>, branches: Behaviour) -> Behaviour {
        let Kind::Test(test) = condition.kind else { return branches };
        Behaviour { tests: branches.tests.or(&self.events.may(test.subject)), ..branches }.with(MOVES, true)
    }

    fn composed(&self, op: &Op<'a>, timed: bool, left: &Behaviour, right: &Behaviour) -> Behaviour {
        let both = left.or(right);
        let competes = |ends: bool, other: &Behaviour| ends && (timed || other.may(MOVES));
        match *op {
            Op::Internal => both.with(MOVES, true),
            Op::Prioritised => both.with(ENDS_IN_CHOICE, right.may(ENDS_NOW)).with(MOVES, true),
            Op::External => {
                both.with(ENDS_IN_CHOICE, competes(left.may(ENDS_NOW), right) || competes(right.may(ENDS_NOW), left))
            }
            Op::Sliding | Op::Timeout(_) => both.with(ENDS_IN_CHOICE, left.may(ENDS_NOW)).with(MOVES, true),
            Op::Tireout(_) => both.with(ENDS_IN_CHOICE, left.may(ENDS)).with(MOVES, true),
            Op::Interrupt => {
                both.with(ENDS_IN_CHOICE, competes(left.may(ENDS), right) || competes(right.may(ENDS_NOW), left))
            }
            Op::SyncExternal(_) | Op::SyncInterrupt(_) => both.ending_anyhow(),
            Op::Throw(events) if self.may_be_tock(events) => both.ending_anyhow(),
            Op::Throw(_) => both.without(ENDS_NOW).with(ENDS_NOW, left.may(ENDS_NOW)),
            Op::Sequential | Op::Delayed => both
                .without(ENDS | ENDS_NOW | MOVES)
                .with(right.flags & ENDS, left.may(ENDS))
                .with(ENDS_NOW, left.may(ENDS_NOW) && right.may(ENDS_NOW))
                .with(MOVES, left.may(MOVES | ENDS_NOW)),
            // Under either semantics a parallel ends only when no side can do anything else.
            Op::Interleave | Op::Sharing(_) | Op::Alphabets(..) | Op::Alphabet(_) | Op::Link(_) => {
                let ends = left.may(ENDS) && right.may(ENDS);
                let (of_left, of_right) = self.events.peers(op);
                let met = both.met.or(&left.tests.and(&of_left)).or(&right.tests.and(&of_right));
                let is_link = matches!(op, Op::Link(_));
                Behaviour { met: if is_link { both.met.without(&of_left.or(&of_right)) } else { met }, ..both }
                    .without(ENDS | ENDS_NOW)
                    .with(if timed { ENDS_IDLE } else { ENDS_PLAIN }, ends)
                    .with(ENDS_NOW, ends && (is_link || (left.may(ENDS_NOW) && right.may(ENDS_NOW))))
                    .with(MOVES, true)
            }
        }
    }

    fn closed(&self, inner: Behaviour, may: &Channels, must: &Channels) -> Behaviour {
        Behaviour { tests: inner.tests.without(must), met: inner.met.without(may), ..inner }
    }

    fn hidden(&self, inner: Behaviour, may: &Channels, must: &Channels) -> Behaviour {
        let ends_now = inner.may(ENDS) && inner.alphabet.meets(may);
        let loses_time = inner.may(ENDS_IDLE) && may.meets(&self.time);
        let inner = Behaviour { alphabet: inner.alphabet.without(must), ..inner };
        self.closed(inner, may, must).with(ENDS_NOW, ends_now).with(ENDS_IN_CHOICE, loses_time)
    }

    fn renamed(&self, inner: Behaviour, mapping: EventPairs<'a>) -> Behaviour {
        let (olds, news) = self.events.sides(mapping);
        let whole = mapping
            .pairs
            .iter()
            .filter(|_| mapping.stmts.is_empty())
            .filter_map(|(old, _)| self.events.whole_channel(old));
        let gone = Channels::of(whole.collect());
        let image = |of: &Channels| if of.meets(&olds) { of.without(&gone).or(&news) } else { of.clone() };
        let [alphabet, tests, met] = [&inner.alphabet, &inner.tests, &inner.met].map(image);
        let renamed = Behaviour { flags: inner.flags, alphabet, tests, met };
        if olds.or(&news).meets(&self.time) { renamed.ending_anyhow() } else { renamed }
    }

    fn called(&mut self, expr: E<'a>, timed: bool) -> Behaviour {
        let id = self.script.names.target(expr).map(|id| self.script.names.original(id));
        let definition = match (callee(self.script, expr), id.map(|id| self.script.names.get(id).meaning)) {
            (Callee::Builtin(builtin, arguments), _) => return self.builtin(builtin, arguments, timed),
            (Callee::Definition(id), _) => Some(id),
            (_, Some(Meaning::Defined(decl))) if process_clauses(self.script, decl).is_some() => id,
            _ => None,
        };
        self.read.push(definition);
        let mut found =
            definition.map_or(self.unknown.clone(), |id| self.of_definition.get(&id).cloned().unwrap_or_default());
        // A parameter stands for every process that is passed anywhere, but only some can be passed here.
        if self.watched.get(expr.id as usize) != Some(&true) {
            (found.tests, found.met) = Default::default();
        } else if let Kind::Apply(_, arguments) = expr.kind {
            let script = self.script;
            let passed = arguments.iter().filter(|it| script.is_process(it)).map(|it| self.behaviour(it).tests);
            found.met = found.met.and(&passed.reduce(|all, more| all.or(&more)).unwrap_or(Channels::Any));
        }
        found
    }

    /// A built-in that is passed as a value has no arguments, and may get any.
    fn builtin(&mut self, builtin: Builtin, arguments: &[E<'a>], timed: bool) -> Behaviour {
        use Builtin::*;
        let events = |at: usize| arguments.get(at).map_or(Channels::Any, |events| self.events.may(events));
        let (first, second, third) = (events(0), events(1), events(2));
        let inner = match arguments.first() {
            _ if !builtin.takes_process() => Behaviour::default(),
            Some(process) => self.behaviour(process),
            None => {
                self.read.push(None);
                self.unknown.clone()
            }
        };
        let masking = |inner: Behaviour| inner.without(UNPRIORITISED);
        match builtin {
            Stop => self.stop(timed),
            Skip => self.skip(timed),
            Wait | WaitIn => self.skip(true),
            Div => self.offering(Channels::None),
            Run | Chaos => self.offering(first),
            Buffer | WeakBuffer | SignalBuffer => masking(self.offering(Channels::Any)),
            Closed => {
                self.closed(inner, &second, &arguments.get(1).map_or(Channels::None, |events| self.events.must(events)))
            }
            TimedPriority | Urgent => {
                let idles = inner.may(ENDS_IDLE);
                inner.without(ENDS_IDLE | UNPRIORITISED).with(ENDS_PLAIN, idles)
            }
            EndBy | StartBy | After => inner.ending_anyhow(),
            Loop => inner.without(ENDS | ENDS_NOW).with(MOVES, true),
            Chase | ChaseNoCache => masking(inner),
            Prioritise | PrioritiseNoCache | PrioritisePo => {
                let idles = inner.may(ENDS_IDLE);
                masking(inner).with(ENDS_IN_CHOICE, idles)
            }
            Deter => masking(inner.ending_anyhow()),
            TraceWatchdog | FailureWatchdog => masking(inner.or(&self.offering(second.or(&third))).ending_anyhow()),
            _ => inner,
        }
    }
}

/// Whether a replicated operator plainly has an operand.
fn is_never_empty(stmts: &[Stmt]) -> bool {
    stmts.iter().all(|stmt| match *stmt {
        Stmt::Generator(Expr { kind: Kind::Name(_) | Kind::Wildcard, .. }, source) => match source.kind {
            Kind::Listed(Shape::Set | Shape::Seq, [Expr { kind: Kind::Int(_), .. }, ..], []) => true,
            Kind::Range(_, Expr { kind: Kind::Int(low), .. }, Some(Expr { kind: Kind::Int(high), .. }), []) => {
                low <= high
            }
            _ => false,
        },
        _ => false,
    })
}
