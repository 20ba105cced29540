//! The variables that expressions and commands read and write.

use super::code::{Code, Command};
use super::expression::{NodeId, Operation};
use crate::base::{Buffer, Meter, Result};

impl Code {
    /// The expressions that a command evaluates.
    pub(crate) fn expressions(&self, command: &Command) -> impl Iterator<Item = NodeId> {
        let updates = self.updates(command).iter().flat_map(|update| {
            let values = self.assignments(update).iter().map(|a| a.value);
            update.probability.into_iter().chain(values)
        });
        (self.guard(command).iter().map(|c| c.node)).chain(updates)
    }

    /// The variables that some expressions read, ascending. For a command's read set, pass its
    /// [`expressions`](Self::expressions).
    ///
    /// The sets are not stored: with formulas that build on each other they can be quadratic.
    pub(crate) fn reads(
        &self,
        expressions: impl IntoIterator<Item = NodeId>,
        meter: &Meter,
    ) -> Result<Buffer<u32>> {
        let below = self.nodes.below(expressions, meter)?;
        let is_variable = |&&id: &&NodeId| self.nodes[id].operation == Operation::Variable;
        meter.collect(below.iter().take_while(is_variable).map(|id| id.0))
    }

    /// The variables that a command may write, ascending.
    pub(crate) fn writes(&self, command: &Command, meter: &Meter) -> Result<Buffer<u32>> {
        let assignments = (self.updates(command).iter()).flat_map(|u| self.assignments(u));
        let mut written = meter.collect(assignments.map(|a| a.variable))?;
        written.make_set();
        Ok(written)
    }
}
