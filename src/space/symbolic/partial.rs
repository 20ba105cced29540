//! A space of only some reachable states, which the caller finds.

use super::order::Structure;
use super::value::Space;
use crate::base::{Meter, Result};
use crate::diagram::{Learning, Set};
use crate::language::system::System;

impl<'a> Space<'a> {
    /// It has only its initial states.
    pub(crate) fn unexplored(system: &'a System, meter: &'a Meter) -> Result<Box<Self>> {
        let orders = Structure::new(system.components(), meter)?.orders()?;
        let learning = Learning::new(system.components(), meter)?;
        let mut space = Self::new(system.components(), orders.get(0), &learning, meter)?;
        space.initial = space.forest.satisfying(space.encoding.initial)?;
        Ok(space)
    }

    /// From now on it has the initial states, and these reachable ones with their successors. It
    /// fails if one has a fault, and returns whether it is sure to have all those successors.
    pub(crate) fn restrict_to(&mut self, inner: Set) -> Result<bool> {
        let image = self.forest.image(&inner, self.transitions)?;
        let known = self.forest.union(&self.initial, &inner)?;
        self.reachable = self.forest.union(&known, &image)?;
        (self.inner, self.deadlocks) = (Some(inner), None);
        self.refuse_faults()?;
        Ok(!self.forest.relations.rests_on_guesses())
    }
}
