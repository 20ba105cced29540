//! Listing the states of a system's parts: as many as are asked for, or those of a counterexample.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use crate::base::{Buffer, Meter, Result};
use crate::language::program::explore::{Explorer, Listing};
use crate::language::program::expression::Machine;
use crate::language::system::System;
use crate::model::StateId;
use crate::question::evidence::Counterexample;
use crate::question::{Content, Part};

/// States and transitions that are listed between two chances to pause.
const PIECE: usize = 1 << 12;

/// The groups of one program have one machine, which is as large as the program.
pub(super) type SharedMachine<'a> = Rc<RefCell<Machine<'a>>>;

/// Per component of a system, a machine for its expressions if it is a program.
pub(crate) struct Machines<'a>(Buffer<Option<SharedMachine<'a>>>);

impl<'a> Machines<'a> {
    pub(crate) fn new(system: &'a System, meter: &'a Meter) -> Result<Self> {
        let mut machines = meter.buffer();
        for component in system.components() {
            let program = component.as_program();
            let machine = program.map(|program| Machine::new(&program.code.nodes, meter));
            machines.push(machine.transpose()?.map(RefCell::new).map(Rc::new))?;
        }
        Ok(Self(machines))
    }

    pub(super) fn of(&self, part: &Part) -> Option<&SharedMachine<'a>> {
        self.0[part.source].as_ref()
    }
}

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
        Self {
            part: part.clone(),
            meter,
            machine: part.program().and(machines.of(part)).cloned(),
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

/// Cuts the fragments among `parts` down to the counterexample's states, and renumbers these.
pub(crate) fn restrict(
    counterexample: &mut Counterexample,
    parts: &mut [Part],
    machines: &Machines<'_>,
    meter: &Meter,
) -> Result<()> {
    let width = parts.len();
    for (component, part) in parts.iter_mut().enumerate() {
        let (Content::Fragment(old), Some(machine)) = (&part.content, machines.of(part)) else {
            continue;
        };
        let machine = &mut *machine.borrow_mut();
        let mut listing = Listing::new(&old.program, machine, meter)?;
        let mut renumbered = meter.buffer::<(StateId, StateId)>();
        let states = counterexample.system_states.iter_mut();
        for state in states.skip(component).step_by(width) {
            let new = listing.add(old.values(*state))?;
            renumbered.push((std::mem::replace(state, new), new))?;
        }
        let new = listing.finish(false, machine)?;
        for (node, &(was, is)) in renumbered.iter().enumerate() {
            let range = counterexample.movers.range(node);
            let movers = &mut counterexample.movers.items[range];
            if let Ok(found) = movers.binary_search_by_key(&component, |m| m.factor as usize) {
                let choice = &mut movers[found].choice.0;
                *choice -= old.model.graph().choice_range(was).start;
                *choice += new.model.graph().choice_range(is).start;
            }
        }
        part.content = Content::Fragment(Arc::new(new));
    }
    Ok(())
}
