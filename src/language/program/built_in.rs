//! The labels that no one declares, as expressions: so no method needs to know them.

use super::code::{Code, Command, Symbol, Update};
use super::expression::Operation::{And, Or};
use super::expression::{Function, NodeId, Nodes};
use super::synchronisation::Synchronisations;
use super::value::Program;
use crate::base::{Buffer, Doubt, Meter, Remark, Result};
use crate::model::{DEADLOCK, INIT, INSTANT, TURN_PROPOSITION};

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

    pub(crate) fn with_built_in(&self, name: &str, meter: &Meter) -> Result<Self> {
        let mut code = self.code.copy(meter)?;
        let mut scope = self.scope.copy(meter)?;
        let node = self.built_in(name, &mut code, meter)?;
        let labels = &mut scope.labels;
        labels.push((code.symbol(name, meter)?, node.into()))?;
        labels.rotate_right(usize::from(name == TURN_PROPOSITION));
        Ok(Self::new(code, scope))
    }

    /// Adds the expression of a built-in label to a copy of the program's code.
    pub(crate) fn built_in(&self, name: &str, code: &mut Code, meter: &Meter) -> Result<NodeId> {
        let wanted = match name {
            INIT => return self.is_initial(code, meter),
            DEADLOCK => |_: &Command| true,
            INSTANT => |command: &Command| !command.has_rates,
            // As in PRISM-games, a state where no player has a command belongs to the first.
            _ => Command::is_player_2s,
        };
        let is_stuck = self.cannot_move(wanted, code, meter)?;
        match name {
            INSTANT => code.nodes.apply(Function::Not, &[is_stuck], 0),
            _ => Ok(is_stuck),
        }
    }

    /// Adds the expression for the states without a choice whose first command is `wanted`.
    pub(crate) fn cannot_move(
        &self,
        wanted: impl Fn(&Command) -> bool,
        code: &mut Code,
        meter: &Meter,
    ) -> Result<NodeId> {
        let vectors = self.enabled_vectors(&self.synchronisations(meter)?, wanted, code, meter)?;
        let can_move = code.nodes.junction(Or, vectors.iter().copied(), 0)?;
        code.nodes.apply(Function::Not, &[can_move], 0)
    }

    fn is_initial(&self, code: &mut Code, meter: &Meter) -> Result<NodeId> {
        let nodes = &mut code.nodes;
        if let Some(at) = code.initial_condition {
            return nodes.junction(And, self.scope.initial.iter().copied(), at);
        }
        let mut equations = meter.buffer();
        for &variable in self.scope.variables.iter() {
            meter.tick(2)?;
            let value = nodes.literal(code.variables[variable as usize].initial.into(), 0)?;
            equations.push(nodes.apply(Function::Equal, &[NodeId(variable), value], 0)?)?;
        }
        nodes.junction(And, equations.iter().copied(), 0)
    }

    /// Per vector, whether it is enabled with a first command that is `wanted`.
    fn enabled_vectors(
        &self,
        synchronisations: &Synchronisations,
        wanted: impl Fn(&Command) -> bool,
        code: &mut Code,
        meter: &Meter,
    ) -> Result<Buffer<NodeId>> {
        let nodes = &mut code.nodes;
        let mut vectors = meter.buffer();
        for vector in 0..synchronisations.actions.len() {
            let mut modules = meter.buffer();
            for commands in synchronisations.participants(vector, &self.code) {
                let mut guards = meter.buffer();
                for command in commands.iter().map(|&c| &self.code.commands[c as usize]) {
                    let guard = self.code.guard(command);
                    meter.tick(1 + guard.len())?;
                    if wanted(command) || (vector > 0 && !modules.is_empty()) {
                        let mut guard = nodes.junction(And, guard.iter().copied(), command.at)?;
                        if let Some(updates) = self.code.vanishing_rates(command) {
                            let fires = has_rate(updates, nodes, meter)?;
                            guard = nodes.add(And, &[guard, fires], command.at)?;
                        }
                        guards.push(guard)?;
                    }
                }
                modules.push(nodes.junction(Or, guards.iter().copied(), 0)?)?;
            }
            let together = if vector == 0 { Or } else { And };
            vectors.push(nodes.junction(together, modules.iter().copied(), 0)?)?;
        }
        Ok(vectors)
    }

    /// The same DTMC with one label per `wanted` action, for the states in which that is merged
    /// with another, and per label a command of the action. No two `tag`s give the same label.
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

        let nodes = &mut code.nodes;
        let mut actions = meter.buffer();
        let mut count = nodes.literal(0.0, 0)?;
        for same in vectors.chunk_by(|a, b| a.0 == b.0) {
            let ways = same.iter().map(|&(_, vector)| enabled[vector]);
            let is_enabled = nodes.junction(Or, ways, 0)?;
            count = nodes.apply(Function::IntAdd, &[count, is_enabled], 0)?;
            actions.push((same[0], is_enabled))?;
        }
        let one = nodes.literal(1.0, 0)?;
        let is_mixed = nodes.apply(Function::Greater, &[count, one], 0)?;

        let mut scope = self.scope.copy(meter)?;
        let mut commands = meter.buffer();
        scope.labels.clear();
        for &((action, vector), is_enabled) in actions.iter() {
            let name = self.code.text(action);
            if action != Symbol(0) && wanted(name) {
                let label = code.symbol(&format!("merged in {tag}: {name}"), meter)?;
                let node = code.nodes.add(And, &[is_enabled, is_mixed], 0)?;
                scope.labels.push((label, node.into()))?;
                commands.push(code.commands[synchronisations.commands.get(vector)[0] as usize])?;
            }
        }
        Ok((Self::new(code, scope), commands))
    }
}

/// Whether some rate is not 0.
fn has_rate(updates: &[Update], nodes: &mut Nodes, meter: &Meter) -> Result<NodeId> {
    let zero = nodes.literal(0.0, 0)?;
    let mut tests = meter.buffer();
    for update in updates {
        tests.push(nodes.apply(Function::Unequal, &[update.probability[0], zero], update.at)?)?;
    }
    nodes.junction(Or, tests.iter().copied(), 0)
}

impl Code {
    /// For a command that loses its action.
    pub(crate) fn merge_doubt(&self, command: &Command) -> Remark {
        let text = match command.has_rates {
            true => {
                "this command races with one of another action; they make one choice, which has \
                 no action. Observe labels instead"
            }
            false => {
                "this command is enabled together with one of another action; in a DTMC they \
                 make one choice, which has no action. Declare the model an mdp to keep them apart"
            }
        };
        let source = self.sources.at(command.at);
        Remark::doubt(Doubt::MergedActions, source.remark(command.at, text))
    }
}
