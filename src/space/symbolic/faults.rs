//! Wording a fault. The diagrams find the state, and the explicit evaluation says what is wrong.

use super::encoding::Encoding;
use crate::base::Result;
use crate::diagram::{Term, Terms};
use crate::language::program::ModelType;
use crate::language::program::explore::{Explorer, Generator, MAX_BRANCHING};
use crate::language::program::expression::Machine;
use crate::language::system::Component;

impl Encoding<'_> {
    /// Fails if an initial condition has no value somewhere, or no state meets it.
    pub(super) fn list_initial_states(&self) -> Result<()> {
        for component in self.components {
            if let Component::Program(program) = component {
                let mut machine = Machine::new(&program.code.nodes, self.meter)?;
                Explorer::start(program, &mut machine, self.meter)?;
            }
        }
        Ok(())
    }

    /// Fails if the system has a fault in a state, which has one value per level.
    pub(super) fn expand(&self, state: &[i32], terms: &mut Terms) -> Result<()> {
        let meter = self.meter;
        for (index, component) in self.components.iter().enumerate() {
            let Component::Program(program) = component else {
                continue;
            };
            let machine = &mut Machine::new(&program.code.nodes, meter)?;
            let (mut generator, mut builder) =
                Generator::new(program, MAX_BRANCHING, machine, meter)?;
            let levels = self.levels[self.variables.of(index)].iter();
            let local = generator.state(levels.map(|&level| state[level as usize - 1]))?;
            if generator.label(local, machine, |_| Ok(()))? {
                generator.expand(local, machine)?;
                generator.flush(|_, _, _| Ok(()))?;
            }
            for spot in generator.spots.iter() {
                // With an action, it strikes only if the other components take part.
                let is_joint = matches!(program.code.model_type, ModelType::Dtmc | ModelType::Game);
                let mut strikes = is_joint || spot.action.index() == 0;
                for (name, family) in self.actions.iter().zip(self.families.iter()) {
                    let faulty = self.choices.facts(*family).faulty;
                    strikes |= terms.evaluate(faulty, state)? == Term::TRUE
                        && builder.action(name)? == spot.action;
                }
                if strikes {
                    return Err(generator.error(spot));
                }
            }
        }
        Ok(())
    }
}
