//! Where a DTMC takes commands of different actions as one choice, which has no action.

use super::built_in::join;
use super::code::{Code, Command, Symbol};
use super::expression::{Condition, Function, Operation};
use super::value::Program;
use crate::base::{Buffer, Doubt, Meter, Remark, Result};

impl Code {
    /// For a command that loses its action.
    pub(crate) fn merge_doubt(&self, command: &Command) -> Remark {
        let text = "this command is enabled together with one of another action; in a DTMC they \
                    make one choice, which has no action. Declare the model an mdp to keep them apart";
        let source = self.sources.at(command.at);
        Remark::doubt(Doubt::MergedActions, source.remark(command.at, text))
    }
}

impl Program {
    /// The same program with one label per `wanted` action, for the states in which that is
    /// merged, and per label a command of the action. No two `tag`s give the same label.
    pub(crate) fn with_merge_labels(
        &self,
        tag: usize,
        wanted: impl Fn(&str) -> bool,
        meter: &Meter,
    ) -> Result<(Self, Buffer<Command>)> {
        let mut code = self.code.copy(meter)?;
        let synchronisations = self.synchronisations(meter)?;
        let enabled = self.enabled_vectors(&synchronisations, |_| true, &mut code, meter)?;
        let mut vectors = meter.collect(synchronisations.actions.iter().copied().zip(0..))?;
        vectors.sort_unstable();

        let mut actions = meter.buffer();
        let mut count = code.nodes.literal(0.0, 0)?;
        for same in vectors.chunk_by(|a, b| a.0 == b.0) {
            let ways = meter.collect(same.iter().map(|&(_, vector)| enabled[vector]))?;
            let is_enabled = join(Operation::Or, &ways, 0, &mut code)?;
            count =
                (code.nodes).add(Operation::Apply(Function::IntAdd), &[count, is_enabled], 0)?;
            actions.push((same[0], is_enabled))?;
        }
        let one = code.nodes.literal(1.0, 0)?;
        let is_mixed = (code.nodes).add(Operation::Apply(Function::Greater), &[count, one], 0)?;

        let mut scope = self.scope.copy(meter)?;
        let mut commands = meter.buffer();
        scope.labels.clear();
        for &((action, vector), is_enabled) in actions.iter() {
            if action != Symbol(0) && wanted(code.text(action)) {
                let label =
                    code.symbol(&format!("merged in {tag}: {}", code.text(action)), meter)?;
                let node = code.nodes.add(Operation::And, &[is_enabled, is_mixed], 0)?;
                scope.labels.push((
                    label,
                    Condition {
                        node,
                        expected: true,
                    },
                ))?;
                commands.push(code.commands[synchronisations.commands.get(vector)[0] as usize])?;
            }
        }
        Ok((Self::new(code, scope), commands))
    }
}
