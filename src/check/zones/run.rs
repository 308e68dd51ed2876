//! From a path of the zone graph to a run of the machine.
//!
//! One state is chosen in each zone of the path, from the last to the first, which gives the times. Then the machine takes
//! each step by its own rules, so that the run is real whatever the zones have said.

use super::Stop;
use super::graph::{VectorId, ZoneGraph};
use super::network::Network;
use super::rules::{Joint, Origin};
use super::settling::Tau;
use super::zone::Zone;
use crate::check::search::Transition;
use crate::limits::Budget;
use crate::lts::chains::{Interval, Update};
use crate::machine::{ComponentId, Machine, Part, Successors};

/// One transition of the zone graph.
#[derive(Clone, Copy)]
pub struct Leg {
    /// That of its move, among those of its vector.
    pub place: usize,
    /// Whether time was let pass after it.
    pub waits: bool,
}

/// One operation on a zone.
struct Stage {
    vector: VectorId,
    before: Zone,
    operation: Operation,
}

#[derive(Clone, Copy)]
enum Operation {
    /// The move at this place, once.
    Step(usize),
    /// The delay at this place, any number of times.
    Delay(usize),
    Forget,
}

/// A move, and the valuations that it goes between.
struct Timed {
    joint: u32,
    is_delay: bool,
    before: Vec<u32>,
    after: Vec<u32>,
    target: VectorId,
}

/// A run, built from its end. It starts at `valuation`.
#[derive(Default)]
pub struct Backwards {
    moves: Vec<Timed>,
    pub valuation: Option<Vec<u32>>,
}

impl Backwards {
    /// The default ends at the earliest valuation that its last legs reach.
    pub fn ending_at(valuation: Vec<u32>) -> Self {
        Self { moves: Vec::new(), valuation: Some(valuation) }
    }

    /// Puts `legs` in front, which start in a zone. If that is `None` they start in the first state, and time passes there.
    pub fn prepend(
        &mut self,
        graph: &mut ZoneGraph,
        start: Option<(VectorId, &Zone)>,
        legs: &[Leg],
    ) -> Result<(), Stop> {
        let (stages, mut target, last_zone) = stages(graph, start, legs)?;
        let mut after = self.valuation.take().unwrap_or_else(|| last_zone.earliest());
        for stage in stages.iter().rev() {
            let before = valuation_before(graph, stage, &after)?;
            if let Operation::Step(place) | Operation::Delay(place) = stage.operation {
                let joint = graph.moves(stage.vector).all[place].joint;
                let is_delay = matches!(stage.operation, Operation::Delay(_));
                self.moves.push(Timed { joint, is_delay, before: before.clone(), after, target });
            }
            after = before;
            target = stage.vector;
        }
        self.valuation = Some(after);
        Ok(())
    }

    /// Once it starts in the first state.
    pub fn replayed(self, machine: &Machine, graph: &ZoneGraph, budget: &Budget) -> Result<Vec<Transition>, Stop> {
        let network = &graph.network;
        let mut replay = Replay { machine, network, run: Vec::new(), next: Successors::default(), budget };
        for Timed { joint, is_delay, before, after, target } in self.moves.into_iter().rev() {
            let joint = &network.rules.joints[joint as usize];
            if !is_delay {
                replay.take(joint, graph.vector(target), &after)?;
                continue;
            }
            let mut now = before;
            while now != after {
                now.iter_mut().zip(&after).filter(|(now, after)| **now < **after).for_each(|(now, _)| *now += 1);
                replay.take(joint, graph.vector(target), &now)?;
            }
        }
        Ok(replay.run)
    }
}

/// What the zones promise. If it is ever false, the plain search is left to decide.
fn require(is_true: bool) -> Result<(), Stop> {
    debug_assert!(is_true, "a path of zones has no run");
    if is_true { Ok(()) } else { Err(Stop::Unsuitable) }
}

/// Each operation of a path, and the vector and the zone at its end.
fn stages(
    graph: &mut ZoneGraph,
    start: Option<(VectorId, &Zone)>,
    legs: &[Leg],
) -> Result<(Vec<Stage>, VectorId, Zone), Stop> {
    let mut stages = Vec::new();
    let (mut vector, mut zone) = start.map_or_else(|| graph.first(), |(vector, zone)| Ok((vector, zone.clone())))?;
    for leg in start.is_none().then_some(None).into_iter().chain(legs.iter().map(Some)) {
        let mut again = None;
        if let Some(&Leg { place, .. }) = leg {
            stages.push(Stage { vector, before: zone.clone(), operation: Operation::Step(place) });
            let target = graph.step(vector, &mut zone, &graph.moves(vector).all[place])?;
            require(target.is_some())?;
            again = (target == Some(vector)).then_some(place);
            vector = target.unwrap_or(vector);
        }
        if leg.is_none_or(|leg| leg.waits) {
            graph.wait(vector, &mut zone, again, |before, place| {
                stages.push(Stage { vector, before: before.clone(), operation: Operation::Delay(place) });
            });
        }
        stages.push(Stage { vector, before: zone.clone(), operation: Operation::Forget });
        graph.forget(vector, &mut zone)?;
    }
    Ok((stages, vector, zone))
}

/// A valuation in the zone before a stage, from which the stage leads to `after`.
fn valuation_before(graph: &ZoneGraph, stage: &Stage, after: &[u32]) -> Result<Vec<u32>, Stop> {
    let network = &graph.network;
    let moves = graph.moves(stage.vector);
    let mut zone = stage.before.clone();
    let timed = || network.clocks(graph.vector(stage.vector)).filter(|(_, location)| location.last > 0);
    match stage.operation {
        Operation::Forget => {
            for (clock, location) in timed() {
                let is_at_end = location.is_open && after[clock] >= location.last;
                let end = Interval { least: location.last, ..Interval::ALL };
                require(zone.restrict(clock, if is_at_end { end } else { Interval::only(after[clock]) }))?;
            }
        }
        Operation::Step(place) => {
            require(moves.all[place].guard.restrict(&mut zone))?;
            for (clock, _) in timed() {
                if let Some(Update::Shift(by)) = moves.all[place].update(network, clock) {
                    require(zone.restrict(clock, Interval::only(after[clock].saturating_add_signed(-by))))?;
                }
            }
        }
        Operation::Delay(place) => {
            let runs = |&clock: &usize| moves.all[place].update(network, clock) == Some(Update::Shift(1));
            let running: Vec<_> = timed().map(|(clock, _)| clock).filter(runs).collect();
            let excess = |&clock: &usize| after[clock].saturating_sub(zone.values(clock).most);
            let tocks = running.iter().map(excess).max().unwrap_or(0);
            let mut before = after.to_vec();
            running.into_iter().for_each(|clock| before[clock] = after[clock].saturating_sub(tocks));
            return Ok(before);
        }
    }
    Ok(zone.earliest())
}

/// The run so far.
struct Replay<'r> {
    machine: &'r Machine,
    network: &'r Network,
    run: Vec<Transition>,
    next: Successors,
    budget: &'r Budget,
}

impl Replay<'_> {
    fn state(&self) -> Vec<u64> {
        self.run.last().map_or_else(|| self.machine.first_state(), |last| last.to.clone())
    }

    /// Takes a rule to where `vector` and `valuation` say, after any merged τs that it needs.
    fn take(&mut self, joint: &Joint, vector: &[u32], valuation: &[u32]) -> Result<(), Stop> {
        let Self { machine, network, .. } = *self;
        let target = |component: ComponentId| {
            let automaton = &network.automata[component];
            let location = network.location(component.index(), vector);
            let counter = if location.last == 0 { 0 } else { valuation[automaton.clock] };
            location.state_at(counter).map(|state| automaton.settling.past_inert(state))
        };
        let is_target =
            |id: ComponentId, state: u32| Some(network.automata[id].settling.past_inert(state)) == target(id);
        // In order, since a controller comes before its slots and must have started them.
        for (id, component) in ComponentId::all().zip(&machine.components) {
            if joint.reads[id.index()] {
                self.settle(id, |_| false)?;
            } else if let Some(part) = joint.rule.parts.iter().find(|part| part.component == id) {
                let is_reset = joint.rule.reset_components().any(|reset| reset == id);
                let leads_there = |edge: (_, u32)| is_reset || is_target(id, edge.1);
                self.settle(id, |state| component.leaf.lts.labelled(state, part.action).any(leads_there))?;
            }
        }
        let Origin::Machine(rule) = joint.origin else { return Ok(()) };
        let moved = || machine.rules[rule as usize].parts.iter().map(|part| part.component);
        let arrives = |to: &[u64]| moved().all(|id| is_target(id, machine.components[id].state_in(to)));
        require(self.push(|taken, to| taken == rule && arrives(to))?)
    }

    /// Takes a component's merged τs until it is ready, or has no more. It has none in a slot that has stopped.
    fn settle(&mut self, id: ComponentId, is_ready: impl Fn(u32) -> bool) -> Result<(), Stop> {
        let machine = self.machine;
        let component = &machine.components[id];
        let mut own = self.run.last().map_or(0, |last| component.state_in(&last.to));
        while let Some(Tau { action, target, .. }) =
            self.network.automata[id].settling.tau(own).filter(|_| !is_ready(own))
        {
            let part = Part { component: id, action };
            let is_tau = |rule: u32| machine.rules[rule as usize].parts.contains(&part);
            if !self.push(|rule, to| is_tau(rule) && component.state_in(to) == target)? {
                break;
            }
            own = target;
        }
        Ok(())
    }

    /// Adds the transition of the machine whose rule and target are wanted, and says whether there is one.
    fn push(&mut self, is_wanted: impl Fn(u32, &[u64]) -> bool) -> Result<bool, Stop> {
        self.budget.visit_adding(self.run.len(), 0, &[&self.run])?;
        let from = self.state();
        self.machine.successors::<0>(&from, &mut self.next);
        let found = (0..self.next.labels().len()).find(|&at| is_wanted(self.next.rules()[at], self.next.state(at)));
        self.run.extend(found.map(|at| Transition::at(&from, &self.next, at)));
        Ok(found.is_some())
    }
}
