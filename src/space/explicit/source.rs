//! Where the states of one part of a system come from: a model has them stored, and all others are
//! found one by one by an [`Expander`](crate::language::program::explore::Expander).

use std::sync::Arc;

use super::listing::{Machines, SharedMachine};
use crate::base::{Meter, Result};
use crate::language::program::explore::Explorer;
use crate::question::{Content, Part};

/// States and transitions that are listed between two chances to pause.
const PIECE: usize = 1 << 12;

/// A part that lists its states breadth first, as far as they are asked for.
pub(crate) struct Source<'a> {
    part: Part,
    meter: &'a Meter,
    /// For a group of a program's modules, which runs alone, until it has listed all its states.
    machine: Option<SharedMachine<'a>>,
    /// While a listing is under way.
    explorer: Option<Box<Explorer<'a>>>,
}

impl<'a> Source<'a> {
    pub(crate) fn new(part: &Part, machines: &Machines<'a>, meter: &'a Meter) -> Self {
        let machine = part.program().and(machines.of(part)).cloned();
        Self {
            part: part.clone(),
            meter,
            machine,
            explorer: None,
        }
    }

    /// Works a little towards `size` states and transitions. Gives the states once there are so
    /// many, or all. The same state has the same number in every such listing.
    pub(crate) fn list(&mut self, size: usize) -> Result<Option<Content>> {
        let Some((program, machine)) = self.part.program().zip(self.machine.clone()) else {
            return Ok(Some(self.part.content.clone()));
        };
        let machine = &mut *machine.borrow_mut();
        let start = || Explorer::start(program, machine, self.meter);
        let mut explorer = self.explorer.take().map_or_else(start, Ok)?;
        explorer.advance(size.min(explorer.size() + PIECE), false, machine)?;
        let is_complete = explorer.is_complete();
        if !is_complete && explorer.size() < size {
            self.explorer = Some(explorer);
            return Ok(None);
        }
        let content = Content::Fragment(Arc::new(explorer.into_fragment()?));
        if is_complete {
            (self.part.content, self.machine) = (content.clone(), None);
        }
        Ok(Some(content))
    }

    /// Whether the last listing had all states.
    pub(crate) fn is_complete(&self) -> bool {
        self.machine.is_none()
    }
}
