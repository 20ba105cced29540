//! Where the states of one part of a system come from: a model has them stored, and all others are
//! found one by one by an [`Expander`](crate::language::program::explore::Expander).

use std::sync::Arc;

use super::listing::{Machines, SharedMachine};
use crate::base::{Meter, Result};
use crate::language::program::Program;
use crate::language::program::explore::Explorer;
use crate::question::{Content, Part};

/// States and transitions that are listed between two chances to pause.
const PIECE: usize = 1 << 12;

/// A part that lists its states breadth first, as far as they are asked for.
pub(crate) trait Source {
    /// Works a little towards `size` states and transitions. Gives the states once there are so
    /// many, or all. The same state has the same number in every such listing.
    fn list(&mut self, size: usize) -> Result<Option<Content>>;

    /// Whether the last listing had all states.
    fn is_complete(&self) -> bool;
}

pub(crate) fn source_of<'a>(
    part: &Part,
    machines: &Machines<'a>,
    meter: &'a Meter,
) -> Box<dyn Source + 'a> {
    match part.program().zip(machines.of(part)) {
        Some((program, machine)) => Box::new(Modules {
            program: program.clone(),
            machine: machine.clone(),
            meter,
            explorer: None,
            whole: None,
        }),
        None => Box::new(Stored(part.content.clone())),
    }
}

struct Stored(Content);

impl Source for Stored {
    fn list(&mut self, _: usize) -> Result<Option<Content>> {
        Ok(Some(self.0.clone()))
    }

    fn is_complete(&self) -> bool {
        true
    }
}

/// A group of a program's modules, which runs alone.
struct Modules<'a> {
    program: Program,
    machine: SharedMachine<'a>,
    meter: &'a Meter,
    /// While a listing is under way.
    explorer: Option<Box<Explorer<'a>>>,
    whole: Option<Content>,
}

impl Source for Modules<'_> {
    fn list(&mut self, size: usize) -> Result<Option<Content>> {
        if self.is_complete() {
            return Ok(self.whole.clone());
        }
        let machine = &mut *self.machine.borrow_mut();
        let mut explorer = match self.explorer.take() {
            Some(explorer) => explorer,
            None => Explorer::start(&self.program, machine, self.meter)?,
        };
        explorer.advance(size.min(explorer.size() + PIECE), false, machine)?;
        let is_complete = explorer.is_complete();
        if !is_complete && explorer.size() < size {
            self.explorer = Some(explorer);
            return Ok(None);
        }
        let content = Content::Fragment(Arc::new(explorer.into_fragment()?));
        self.whole = is_complete.then(|| content.clone());
        Ok(Some(content))
    }

    fn is_complete(&self) -> bool {
        self.whole.is_some()
    }
}
