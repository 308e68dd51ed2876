//! Where a probe has got to, as the prompt shows it.

use super::text::printable;
use crate::results::{Component, Move, Position, abridged};
use std::fmt;

/// How many moves, components and past events `Display` shows.
const SHOWN: usize = 40;

impl fmt::Display for Move {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.hidden {
            Some(hidden) => write!(f, "τ ({hidden})"),
            None => f.write_str(&self.label),
        }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (shown, width) = if f.alternate() { (usize::MAX, usize::MAX) } else { (SHOWN, 400) };
        let mut line = |text: String| writeln!(f, "{}", printable(&abridged(&text, width)));
        let earlier = self.history.len().saturating_sub(shown);
        let steps: Vec<_> = self.history[earlier..].iter().map(Move::to_string).collect();
        line(format!("Steps: <{}{}>", if earlier > 0 { "…, " } else { "" }, steps.join(", ")))?;
        if let Some(time) = self.time {
            line(format!("Time: {time}"))?;
        }
        if !self.variables.is_empty() {
            let values: Vec<_> = self.variables.iter().map(|(name, value)| format!("{name} = {value}")).collect();
            line(format!("Variables: {}", values.join(", ")))?;
        }
        match &self.components[..] {
            [only] => {
                if let Some(state) = &only.state {
                    line(format!("State: {state}"))?;
                }
            }
            several => {
                line("Components:".to_owned())?;
                for component in several.iter().take(shown) {
                    line(format!("  {component}"))?;
                }
                if several.len() > shown {
                    line(format!("  … and {} more", several.len() - shown))?;
                }
            }
        }
        if self.moves.is_empty() {
            return line(if self.has_terminated { "It has terminated." } else { "It is deadlocked." }.to_owned());
        }
        line("It can do:".to_owned())?;
        for (index, next) in self.moves.iter().enumerate().take(shown) {
            let changes: Vec<_> = next.changes.iter().map(Component::to_string).collect();
            let then = if changes.is_empty() { String::new() } else { format!(", and then {}", changes.join("; ")) };
            line(format!("{:>3}  {next}{then}", index + 1))?;
        }
        if self.moves.len() > shown {
            line(format!("  … and {} more", self.moves.len() - shown))?;
        }
        Ok(())
    }
}

/// How many events `Display` shows of what a component waits for.
const EVENTS: usize = 12;

/// `Fork(0) is Held(0) and offers {down.0}`
impl fmt::Display for Component {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} ", self.name)?;
        if let Some(state) = self.state.as_ref().filter(|state| **state != self.name) {
            write!(f, "is {state} and ")?;
        }
        match &self.waiting_for[..] {
            _ if self.terminated => write!(f, "has terminated"),
            [] => write!(f, "offers nothing"),
            events if events.len() > EVENTS => write!(f, "offers {{{}, …}}", events[..EVENTS].join(", ")),
            events => write!(f, "offers {{{}}}", events.join(", ")),
        }
    }
}
