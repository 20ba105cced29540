//! From evidence over an engine's own states to evidence over the parts of the system.
//!
//! An engine's states give values to all variables, as those of a program or a diagram do.

use std::sync::Arc;

use super::listing::Machines;
use crate::base::{Buffer, Error, ListInterner, Lists, Meter, Result};
use crate::language::program::explore::Listing;
use crate::model::{ActionId, ChoiceId, Mover, StateId};
use crate::question::evidence::{Attack, Counterexample, Evidence, Operand, Proof};
use crate::question::{Content, Part, Question};

/// The meaning of the states and choices in an engine's evidence.
pub(crate) trait OwnStates {
    /// Where a state has each variable of a part. An explicit model has one variable, its state.
    fn slots(&self, part: &Part, meter: &Meter) -> Result<Buffer<usize>>;

    fn value(&self, slot: usize, state: StateId) -> i32;

    /// The action, as it is written, and the successors.
    fn choice(&self, choice: ChoiceId) -> (&str, &[StateId]);
}

/// Returns the parts that `evidence` refers to now, which have just its states.
pub(crate) fn project(
    question: &Question,
    evidence: &mut Evidence,
    own: &impl OwnStates,
    meter: &Meter,
) -> Result<Vec<Part>> {
    let machines = Machines::new(question.source(), meter)?;
    let mut parts = question.parts().to_vec();
    let mut tied_labels = meter.buffer();
    // The last entry of a proof's row is no state of the system, and stays.
    let (rows, width, is_proof) = match evidence {
        Evidence::Proof(proof) => (bytemuck::cast_slice(lowest(proof).1), 2, true),
        Evidence::Counterexample(found) => (&*found.system_states, 1, false),
    };
    let tuples = 'again: loop {
        let stride = parts.len() + usize::from(is_proof);
        let mut tuples = meter.zeroed((rows.len() / width).saturating_mul(stride))?;
        for (index, part) in parts.iter_mut().enumerate() {
            let slots = own.slots(part, meter)?;
            let mut machine = machines.of(part).map(|machine| machine.borrow_mut());
            let mut program = part.program().zip(machine.as_deref_mut());
            let listing =
                (program.as_mut()).map(|(own, machine)| Listing::new(own, machine, meter));
            let mut listing = listing.transpose()?;
            for (tuple, row) in tuples.chunks_mut(stride).zip(rows.chunks(width)) {
                meter.tick(1)?;
                let values = slots.iter().map(|&slot| own.value(slot, row[0]));
                if is_proof {
                    tuple[stride - 1] = row[width - 1].0;
                }
                tuple[index] = match &mut listing {
                    Some(listing) => listing.add(values)?.0,
                    None => values.sum::<i32>() as u32,
                };
            }
            let Some((listing, (_, machine))) = listing.zip(program) else {
                continue;
            };
            let fragment = listing.finish(is_proof, machine)?;
            // The whole label has a value, so a disjunct in another group must have held.
            if let Some(label) = fragment.label_faults().find_map(|spot| spot.fault.label)
                && !tied_labels.contains(&(part.source, label))
            {
                tied_labels.push((part.source, label))?;
                parts = question.parts_tying(&tied_labels, meter)?;
                continue 'again;
            }
            part.content = Content::Fragment(Arc::new(fragment));
        }
        break tuples;
    };
    match evidence {
        Evidence::Proof(proof) => {
            let (operands, rows) = lowest(proof);
            *operands = Operand::components(parts.len());
            *rows = tuples;
        }
        Evidence::Counterexample(found) => {
            let tuples = meter.copy(bytemuck::cast_slice(&tuples))?;
            found.movers = movers(found, &tuples, &parts, own, meter)?;
            found.components = parts.len();
            found.system_states = tuples;
        }
    }
    Ok(parts)
}

/// The operands and the rows of a proof that are about the system's states.
fn lowest(proof: &mut Proof) -> (&mut Vec<Operand>, &mut Buffer<u32>) {
    match proof.partitions.first_mut() {
        Some(partition) => (&mut partition.operands, &mut partition.rows),
        None => (&mut proof.operands, &mut proof.rows),
    }
}

/// Per node, the choices of the parts that make up its choice.
fn movers(
    found: &Counterexample,
    tuples: &[StateId],
    parts: &[Part],
    own: &impl OwnStates,
    meter: &Meter,
) -> Result<Lists<Mover>> {
    let mut movers = Lists::new(meter.account())?;
    let slots = meter.try_collect(parts.iter().map(|part| own.slots(part, meter)))?;
    let mut outcomes = Outcomes {
        meter,
        all: ListInterner::new(meter.account())?,
        values: meter.buffer(),
    };
    let mut taken = meter.buffer();
    for (node, tuple) in found.nodes().zip(tuples.chunks(parts.len())) {
        let mover = found.movers.get(node.id().index()).first();
        let (name, successors) = mover.map_or(("", &[][..]), |mover| own.choice(mover.choice));
        taken.clear();
        for ((part, &state), factor) in parts.iter().zip(tuple).zip(0..) {
            meter.tick(8)?;
            let action = part.model().and_then(|model| model.find_action(name));
            let acts = node.attack() != Attack::Propositions;
            let played = action.unwrap_or(ActionId::UNNAMED);
            if let Some(fragment) = part.fragment()
                && let Some(spot) = fragment.fault(state, acts.then_some(played))
            {
                return Err(fragment.error(spot));
            }
            let Some(action) = action.filter(|_| node.attack() == Attack::Choice) else {
                continue;
            };
            outcomes.set(successors, &slots[factor as usize], own)?;
            let stays = outcomes.are_those_of(part, &[state])?;
            match outcomes.choice_of(part, state, action)? {
                Some(choice) => taken.push((stays, Mover { factor, choice }))?,
                None if stays && action == ActionId::UNNAMED => {}
                None => return Err(no_such_choice()),
            }
        }
        // An unnamed choice belongs to the part that it changes, or else to any that can stay.
        let alone = taken.iter().min_by_key(|&&(stays, _)| stays);
        let taken = (alone.filter(|_| name.is_empty())).map_or(&*taken, std::slice::from_ref);
        if taken.is_empty() && node.attack() == Attack::Choice {
            return Err(no_such_choice());
        }
        movers.items.extend(taken.iter().map(|&(_, mover)| mover))?;
        movers.close()?;
    }
    Ok(movers)
}

fn no_such_choice() -> Error {
    Error::internal("the parts lack a choice of the system")
}

/// The values that a choice can give to the variables of one part.
struct Outcomes<'a> {
    meter: &'a Meter,
    all: ListInterner<i32>,
    values: Buffer<i32>,
}

impl Outcomes<'_> {
    fn set(&mut self, successors: &[StateId], slots: &[usize], own: &impl OwnStates) -> Result<()> {
        self.all.clear();
        for &state in successors {
            self.meter.tick(4 + slots.len())?;
            self.values.clear();
            (self.values).extend(slots.iter().map(|&slot| own.value(slot, state)))?;
            self.all.intern(&self.values, self.meter)?;
        }
        Ok(())
    }

    fn are_those_of(&mut self, part: &Part, states: &[StateId]) -> Result<bool> {
        if states.len() != self.all.len() {
            return Ok(false);
        }
        for &state in states {
            self.values.clear();
            match part.fragment() {
                Some(fragment) => self.values.extend(fragment.values(state))?,
                None => self.values.push(state.0 as i32)?,
            }
            self.meter.tick(2 + self.values.len())?;
            if self.all.find(&self.values).is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn choice_of(
        &mut self,
        part: &Part,
        state: StateId,
        action: ActionId,
    ) -> Result<Option<ChoiceId>> {
        let graph = part.model().ok_or_else(no_such_choice)?.graph();
        for choice in graph.choices(state) {
            self.meter.tick(1)?;
            let successors = graph.successors(choice);
            if graph.action(choice) == action && self.are_those_of(part, successors)? {
                return Ok(Some(choice));
            }
        }
        Ok(None)
    }
}
