//! The labels that no one declares, as expressions: so no method needs to know them.

use super::code::{Code, Command};
use super::expression::{Condition, Function, NodeId, Operation};
use super::source::Offset;
use super::synchronisation::Synchronisations;
use super::value::Program;
use crate::base::{Buffer, Meter, Result};
use crate::model::{DEADLOCK, INIT, TURN_PROPOSITION};

impl Program {
    /// The same program with those of [`INIT`] and [`DEADLOCK`] that are `wanted` as labels.
    pub(crate) fn with_built_in_labels(
        &self,
        wanted: impl Fn(&str) -> bool,
        meter: &Meter,
    ) -> Result<Self> {
        let mut program = self.clone();
        for name in [INIT, DEADLOCK] {
            if wanted(name) && self.labels().all(|label| label != name) {
                program = program.with_built_in(name, meter)?;
            }
        }
        Ok(program)
    }

    /// The same game with the label of Player 1's states, which comes first.
    pub(crate) fn with_turn(&self, meter: &Meter) -> Result<Self> {
        self.with_built_in(TURN_PROPOSITION, meter)
    }

    fn with_built_in(&self, name: &str, meter: &Meter) -> Result<Self> {
        let (mut code, mut scope) = (self.code.copy(meter)?, self.scope.copy(meter)?);
        let node = self.built_in(name, &mut code, meter)?;
        let expected = true;
        scope
            .labels
            .push((code.symbol(name, meter)?, Condition { node, expected }))?;
        scope
            .labels
            .rotate_right(usize::from(name == TURN_PROPOSITION));
        Ok(Self::new(code, scope))
    }

    /// Adds the expression of a built-in label to a copy of the program's code.
    pub(crate) fn built_in(&self, name: &str, code: &mut Code, meter: &Meter) -> Result<NodeId> {
        let moves = match name {
            INIT => return self.is_initial(code, meter),
            DEADLOCK => self.can_move(|_| true, code, meter)?,
            // As in PRISM-games, a state where no player has a command belongs to the first.
            _ => self.can_move(Command::is_player_2s, code, meter)?,
        };
        code.nodes.add(Operation::Apply(Function::Not), &[moves], 0)
    }

    fn is_initial(&self, code: &mut Code, meter: &Meter) -> Result<NodeId> {
        if let Some(at) = code.initial_condition {
            return (code.nodes).junction(Operation::And, self.scope.initial.iter().copied(), at);
        }
        let mut equations = meter.buffer();
        for &variable in self.scope.variables.iter() {
            meter.tick(2)?;
            let value = code.variables[variable as usize].initial;
            let sides = [NodeId(variable), code.nodes.literal(value.into(), 0)?];
            equations.push(
                code.nodes
                    .add(Operation::Apply(Function::Equal), &sides, 0)?,
            )?;
        }
        join(Operation::And, &equations, 0, code)
    }

    /// Whether a vector is enabled whose first command is `wanted`.
    fn can_move(
        &self,
        wanted: fn(&Command) -> bool,
        code: &mut Code,
        meter: &Meter,
    ) -> Result<NodeId> {
        let vectors = self.enabled_vectors(&self.synchronisations(meter)?, wanted, code, meter)?;
        join(Operation::Or, &vectors, 0, code)
    }

    /// The same, per vector.
    pub(super) fn enabled_vectors(
        &self,
        synchronisations: &Synchronisations,
        wanted: fn(&Command) -> bool,
        code: &mut Code,
        meter: &Meter,
    ) -> Result<Buffer<NodeId>> {
        let mut vectors = meter.buffer();
        for vector in 0..synchronisations.actions.len() {
            let mut modules = meter.buffer();
            for commands in synchronisations.participants(vector, &self.code) {
                let mut guards = meter.buffer();
                for command in commands.iter().map(|&c| &self.code.commands[c as usize]) {
                    let guard = self.code.guard(command);
                    meter.tick(1 + guard.len())?;
                    if wanted(command) || (vector > 0 && !modules.is_empty()) {
                        let guard = guard.iter().copied();
                        guards.push(code.nodes.junction(Operation::And, guard, command.at)?)?;
                    }
                }
                modules.push(join(Operation::Or, &guards, 0, code)?)?;
            }
            let together = if vector == 0 {
                Operation::Or
            } else {
                Operation::And
            };
            vectors.push(join(together, &modules, 0, code)?)?;
        }
        Ok(vectors)
    }
}

pub(super) fn join(
    operation: Operation,
    nodes: &[NodeId],
    at: Offset,
    code: &mut Code,
) -> Result<NodeId> {
    let expected = true;
    let conditions = nodes.iter().map(|&node| Condition { node, expected });
    code.nodes.junction(operation, conditions, at)
}
