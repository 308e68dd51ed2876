//! An analysed script: all that the lowerings and the checker share.

use super::Typed;
use super::flow::Flow;
use crate::source::Diagnostic;
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

/// A script with no errors: all that is [`Typed`], and what has been worked out from that.
#[derive(Debug)]
pub struct Script<'a> {
    pub(super) typed: Typed<'a>,
    /// And notes.
    pub warnings: Vec<Diagnostic>,
    pub(super) flow: Option<Rc<Flow<'a>>>,
}

impl<'a> Deref for Script<'a> {
    type Target = Typed<'a>;

    fn deref(&self) -> &Typed<'a> {
        &self.typed
    }
}

impl<'a> DerefMut for Script<'a> {
    fn deref_mut(&mut self) -> &mut Typed<'a> {
        &mut self.typed
    }
}

impl<'a> Script<'a> {
    pub(super) fn of(typed: Typed<'a>) -> Self {
        Self { typed, warnings: Vec::new(), flow: None }
    }

    /// The flow analysis. Unless the warnings have needed it, each call works it out.
    pub fn flow(&self) -> Rc<Flow<'a>> {
        self.flow.clone().unwrap_or_else(|| Rc::new(Flow::new(self)))
    }

    /// The flow analysis, if the warnings have needed it.
    pub fn analysed_flow(&self) -> Option<&Flow<'a>> {
        self.flow.as_deref()
    }
}
