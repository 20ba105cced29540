//! Giving a counterexample fragments that have just its own states.

use std::sync::Arc;

use crate::base::{Buffer, Meter, Result};
use crate::evidence::Counterexample;
use crate::model::StateId;
use crate::program::explore::Listing;
use crate::program::expression::Machine;
use crate::question::{Content, Part};
use crate::system::System;

/// Per component of a system, a machine for its expressions if it is a program.
pub(super) fn machines<'a>(
    system: &'a System,
    meter: &'a Meter,
) -> Result<Buffer<Option<Machine<'a>>>> {
    let mut machines = meter.buffer();
    for program in system.components().iter().map(|c| c.as_program()) {
        machines.push(
            program
                .map(|p| Machine::new(&p.code.nodes, meter))
                .transpose()?,
        )?;
    }
    Ok(machines)
}

/// Cuts the fragments among `parts` down to the counterexample's states, and renumbers these.
pub(super) fn restrict(
    counterexample: &mut Counterexample,
    parts: &mut [Part],
    machines: &mut [Option<Machine<'_>>],
    meter: &Meter,
) -> Result<()> {
    let width = parts.len();
    for (component, part) in parts.iter_mut().enumerate() {
        let (Content::Fragment(old), Some(machine)) = (&part.content, &mut machines[part.source])
        else {
            continue;
        };
        let mut listing = Listing::new(&old.program, machine, meter)?;
        let mut renumbered = meter.buffer::<(StateId, StateId)>();
        for state in counterexample
            .system_states
            .iter_mut()
            .skip(component)
            .step_by(width)
        {
            let new = listing.add(old.values(*state))?;
            renumbered.push((std::mem::replace(state, new), new))?;
        }
        let new = listing.finish(false, machine)?;
        for (node, &(was, is)) in renumbered.iter().enumerate() {
            let range = counterexample.movers.range(node);
            let movers = &mut counterexample.movers.items[range];
            if let Ok(own) = movers.binary_search_by_key(&component, |mover| mover.factor as usize)
            {
                let position = movers[own].choice.0 - old.model.graph().choice_range(was).start;
                movers[own].choice.0 = new.model.graph().choice_range(is).start + position;
            }
        }
        part.content = Content::Fragment(Arc::new(new));
    }
    Ok(())
}
