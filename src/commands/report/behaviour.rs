//! A behaviour: one run of one machine, with events as FDR numbers them (FDR 4.2.0 manual, section 3.4.4).

use super::object::Object;
use serde_json::value::RawValue;

/// FDR's numbers for a machine that did not move, for τ and for ✓.
pub const STILL: u64 = 0;
pub const TAU: u64 = 1;
pub const TICK: u64 = 2;

/// How deep sections may stand in sections.
const MOST_NESTED_SECTIONS: usize = 32;
/// Each level of division reads the text of those below it again. This much allows for some thousand levels.
const MOST_BYTES_DIVIDED: usize = 256 << 20;

/// One run of one machine, with what FDR says of its end.
#[derive(Default)]
pub struct Behaviour<'j> {
    /// FDR's `type`.
    pub kind: Option<String>,
    pub name: Option<String>,
    /// The state after the last step.
    pub state: Option<String>,
    /// The step of the whole process at which `trace` starts.
    pub start: usize,
    pub trace: Vec<u64>,
    /// For each step of `trace`, its event before hiding, or `STILL` where that is not known.
    pub revealed: Vec<u64>,
    /// The event that follows the trace, and is at fault.
    pub error_event: Option<u64>,
    pub loop_start: Option<usize>,
    pub acceptance: Option<Vec<u64>>,
    pub acceptances: Vec<Vec<u64>>,
    pub initials: Vec<u64>,
    /// What `--divide` gives.
    children: Vec<&'j RawValue>,
    /// The index in `trace` at which the traces of the children start.
    children_start: usize,
}

impl<'j> Behaviour<'j> {
    /// `None` if its trace cannot be read. Any other field that cannot is left out.
    pub fn read(text: &'j RawValue) -> Option<Self> {
        Self::read_within(text, MOST_NESTED_SECTIONS)
    }

    fn read_within(text: &'j RawValue, depth: usize) -> Option<Self> {
        let object = Object::of(text)?;
        let name = object.get::<String>("machine_name").filter(|name| is_name(name));
        let children = object.items("child_behaviours");
        if let Some(last) = object.get("last_section") {
            let mut whole = Self::joined(&object.items("prior_sections"), last, depth.checked_sub(1)?)?;
            whole.name = name.or(whole.name);
            if !children.is_empty() {
                whole.children = children;
                whole.children_start = 0;
            }
            return Some(whole);
        }
        let trace: Vec<u64> = object.get("trace")?;
        let states: Vec<String> = object.get("states").unwrap_or_default();
        Some(Self {
            kind: object.get("type"),
            name,
            state: states.into_iter().rfind(|state| state != "<unchanged>").filter(|state| is_name(state)),
            start: 0,
            revealed: aligned(&trace, object.get("revealed_trace").unwrap_or_default()),
            trace,
            error_event: object.get("error_event").filter(|&event| event != STILL),
            loop_start: object.get("loop_start"),
            acceptance: object.get("acceptance"),
            acceptances: object.get("acceptances").unwrap_or_default(),
            initials: object.get("initials").unwrap_or_default(),
            children,
            children_start: 0,
        })
    }

    /// The sections of a `segmented` behaviour, end to end. It ends as the last one does.
    fn joined(prior: &[&'j RawValue], last: &'j RawValue, depth: usize) -> Option<Self> {
        let mut trace = Vec::new();
        let mut revealed = Vec::new();
        for section in prior {
            let section = Self::read_within(section, depth)?;
            // The ✓ that hands over to the next section is a τ of the whole, as in `P = Q ; P`.
            let events = section.trace.into_iter().chain(section.error_event);
            trace.extend(events.map(|event| if event == TICK { TAU } else { event }));
            revealed.extend(section.revealed);
            revealed.resize(trace.len(), STILL);
        }
        let last = Self::read_within(last, depth)?;
        let before = trace.len();
        trace.extend(&last.trace);
        revealed.extend(&last.revealed);
        let loop_start = last.loop_start.map(|start| start.saturating_add(before));
        Some(Self { trace, revealed, loop_start, children_start: before + last.children_start, ..last })
    }

    pub fn diverges(&self) -> bool {
        self.loop_start.is_some() || matches!(self.kind.as_deref(), Some("divergence" | "loop"))
    }

    pub fn has_terminated(&self) -> bool {
        self.trace.iter().rfind(|&&event| event != STILL) == Some(&TICK)
    }

    fn is_idle(&self) -> bool {
        self.trace.iter().all(|&event| event == STILL)
    }

    /// The innermost components, from left to right, as far down as their traces keep in step with the whole.
    pub fn leaves(&self) -> Vec<Self> {
        let mut leaves = Vec::new();
        let mut bytes_read = 0;
        let mut pending = self.children_in_step();
        pending.reverse();
        while let Some(parent) = pending.pop() {
            bytes_read += parent.children.iter().map(|text| text.get().len()).sum::<usize>();
            let children = if bytes_read > MOST_BYTES_DIVIDED { Vec::new() } else { parent.children_in_step() };
            if parent.is_explained_by(&children) {
                pending.extend(children.into_iter().rev());
            } else {
                leaves.push(parent);
            }
        }
        leaves
    }

    /// An idle child may have an empty trace. Any other has a step for each of its parent's.
    fn children_in_step(&self) -> Vec<Self> {
        let children = self.children.iter().filter_map(|text| Self::read(text));
        let steps = self.trace.len().saturating_sub(self.children_start);
        let in_step = children.filter(|child| child.trace.len() == steps || child.is_idle());
        in_step.map(|child| Self { start: self.start + self.children_start, ..child }).collect()
    }

    /// Whether these of its children tell more than it does.
    fn is_explained_by(&self, children: &[Self]) -> bool {
        let loses_moves = !self.is_idle() && children.iter().all(Self::is_idle);
        let loses_a_part = self.name.is_some() && children.len() < self.children.len();
        !(children.is_empty() || loses_moves || loses_a_part)
    }
}

/// FDR writes `<unnamed>` for what has none.
fn is_name(name: &str) -> bool {
    !name.starts_with('<')
}

/// A revealed trace with one event for each step of `trace`. It may have come without padding, or with the error event.
fn aligned(trace: &[u64], revealed: Vec<u64>) -> Vec<u64> {
    if revealed.len() == trace.len() {
        return revealed;
    }
    let mut events = revealed.into_iter().filter(|&event| event != STILL);
    let pair = |&seen: &u64| match seen {
        STILL => Some(STILL),
        TAU => events.next(),
        _ => events.next().filter(|&event| event == seen),
    };
    trace.iter().map(pair).collect::<Option<_>>().unwrap_or_else(|| vec![STILL; trace.len()])
}
