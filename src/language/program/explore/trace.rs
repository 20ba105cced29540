//! The commands behind a step.

use super::batch::Entry;
use super::{Expander, MAX_BRANCHING};
use crate::base::{Buffer, Lists, Meter, Result};
use crate::language::program::Program;
use crate::language::program::expression::Machine;

impl Program {
    /// The commands that make a choice with this action and at least these successors, one per
    /// module; or all that lead there, if the model's type joins their choices. None if there is
    /// no such choice.
    pub(crate) fn commands_behind(
        &self,
        state: &[i32],
        action: &str,
        successors: &Lists<i32>,
        meter: &Meter,
    ) -> Result<Buffer<u32>> {
        let machine = &mut Machine::new(&self.code.nodes, meter)?;
        let (mut expander, mut builder) = Expander::new(self, MAX_BRANCHING, machine, meter)?;
        let number = |values: &[i32]| expander.state(values.iter().copied());
        let mut wanted = meter.try_collect(successors.iter().map(number))?;
        wanted.make_set();
        let state = expander.state(state.iter().copied())?;
        expander.taken = Some(Lists::new(meter.account())?);
        expander.enter(state, machine)?;
        expander.expand(state, machine)?;
        let (batch, taken) = (&mut expander.batch, &expander.taken);
        batch.number(&mut expander.states, meter)?;

        let wanted_action = builder.action(action)?;
        // With its number of successors.
        let mut best = None::<(usize, Buffer<u32>)>;
        let (mut joined, mut start) = (meter.buffer(), 0);
        for (choice, &(_, entry)) in batch.entries.iter().enumerate() {
            let Entry::Choice { action, end } = entry else {
                break;
            };
            let branches = &batch.branches[std::mem::replace(&mut start, end)..end];
            let reached = meter.set(branches.iter().map(|branch| branch.successor))?;
            // A choice of a generator has one command, and nothing is noted.
            let noted = taken.as_ref().filter(|taken| choice < taken.len());
            let own = [branches[0].command];
            let commands = noted.map_or(&own[..], |taken| taken.get(choice));
            let is_wanted = |next: &&_| wanted.binary_search(next).is_ok();
            let met = reached.iter().filter(is_wanted).count();
            if met > 0 && self.code.model_type.is_joint() {
                joined.extend_from_slice(commands)?;
            }
            let is_closer = best.as_ref().is_none_or(|best| reached.len() < best.0);
            if action == wanted_action && met == wanted.len() && is_closer {
                best = Some((reached.len(), meter.copy(commands)?));
            }
        }
        joined.make_set();
        Ok(best.map_or(joined, |best| best.1))
    }
}
