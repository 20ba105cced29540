//! Giving a counterexample fragments that have just its states.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use crate::base::{Buffer, Meter, Result};
use crate::language::program::explore::Listing;
use crate::language::program::expression::Machine;
use crate::language::system::System;
use crate::model::StateId;
use crate::question::evidence::Counterexample;
use crate::question::{Content, Part};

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
