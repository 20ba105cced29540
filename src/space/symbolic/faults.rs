//! Wording a fault. The diagrams find the state, and the explicit evaluation says what is wrong.

use super::encoding::Encoding;
use super::value::Space;
use crate::base::{Error, Result};
use crate::diagram::{Relations, Set, Term};
use crate::language::program::explore::{Expander, Explorer, MAX_BRANCHING};
use crate::language::program::expression::Machine;
use crate::language::system::Component;

/// How many states are shown to the explicit evaluation, to see if it too finds a fault.
const SUSPECTS: usize = 64;

impl Space<'_> {
    /// Those of some states that may have a fault.
    pub(crate) fn faulty(&mut self, states: &Set) -> Result<Set> {
        self.forest.select_any(states, &self.encoding.faults)
    }

    /// Fails with the error that exploring a reachable state would give.
    pub(super) fn refuse_faults(&mut self) -> Result<()> {
        let mut suspects = self.faulty(&self.reachable.clone())?;
        let (encoding, forest) = (&self.encoding, &mut self.forest);
        let meter = forest.meter;
        if self.reachable.is_empty() || !forest.relations.terms.is_total(encoding.initial) {
            // Fails if an initial condition has no value somewhere, or no state meets it.
            for program in encoding.components.iter().filter_map(Component::as_program) {
                let mut machine = Machine::new(&program.code.nodes, meter)?;
                Explorer::start(program, &mut machine, meter)?;
            }
        }
        for _ in 0..SUSPECTS {
            let Some(state) = forest.pick(&suspects)? else {
                return Ok(());
            };
            encoding.expand(&state, &mut forest.relations)?;
            let cleared = forest.singleton(&state)?;
            suspects = forest.difference(&suspects, &cleared)?;
        }
        let reason =
            "the symbolic method cannot tell whether a guard of this model always has a value";
        Err(Error::TooLarge(reason.into()))
    }
}

impl Encoding<'_> {
    /// Fails if the system has a fault in a state, which has one value per level.
    fn expand(&self, state: &[i32], relations: &mut Relations) -> Result<()> {
        let meter = self.meter;
        for (index, component) in self.components.iter().enumerate() {
            let Component::Program(program) = component else {
                continue;
            };
            let machine = &mut Machine::new(&program.code.nodes, meter)?;
            let (mut expander, mut builder) =
                Expander::new(program, MAX_BRANCHING, machine, meter)?;
            expander.take_as_part(self.components.len() > 1);
            let levels = self.levels.get(index).iter();
            let local = expander.state(levels.map(|&level| state[level as usize - 1]))?;
            if expander.label(local, machine, |_| Ok(()))? {
                expander.expand(local, machine)?;
                expander.flush(|_, _, _| Ok(()))?;
            }
            for spot in expander.spots.iter() {
                // With an action, it strikes only if the other components take part.
                let is_joint = program.code.model_type.is_joint() && !program.has_owners();
                let mut strikes = is_joint || spot.action.index() == 0;
                for (name, family) in self.actions.iter().zip(self.families.iter()) {
                    let faulty = relations.facts(*family).faulty;
                    strikes |= relations.terms.evaluate(faulty, state)? == Term::TRUE
                        && builder.action(name)? == spot.action;
                }
                if strikes {
                    return Err(expander.error(spot));
                }
            }
        }
        Ok(())
    }
}
