//! The labels that no one declares, as expressions: so no method needs to know them.

use super::expression::Operation::{And, Or};
use super::expression::{Function, NodeId};
use super::{Code, Command, ModelType, Program, Symbol};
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
            if wanted(name) && !self.has_label(name) {
                program = program.with_built_in(name, meter)?;
            }
        }
        Ok(program)
    }

    /// The same commands, whose choices are made in another way.
    pub(crate) fn of_type(&self, model_type: ModelType, meter: &Meter) -> Result<Self> {
        let mut draft = self.draft(meter)?;
        draft.code.model_type = model_type;
        Ok(draft.finish())
    }

    /// A game of one player, or of two without chance, as a stochastic game. Any other program
    /// stays as it is.
    pub(crate) fn with_owners(&self, meter: &Meter) -> Result<Self> {
        match self.code.model_type == ModelType::Game || self.code.players.len() == 1 {
            true => self.of_type(ModelType::StochasticGame, meter),
            false => Ok(self.clone()),
        }
    }

    /// The same game with the label of Player 1's states, which comes first.
    pub(crate) fn with_turn(&self, meter: &Meter) -> Result<Self> {
        self.with_built_in(TURN_PROPOSITION, meter)
    }

    pub(crate) fn with_built_in(&self, name: &str, meter: &Meter) -> Result<Self> {
        let mut draft = self.draft(meter)?;
        let node = self.built_in(name, &mut draft.code, meter)?;
        draft.add_label(name, node)?;
        (draft.scope.labels).rotate_right(usize::from(name == TURN_PROPOSITION));
        Ok(draft.finish())
    }

    /// Adds the expression of a built-in label to a copy of the program's code.
    pub(crate) fn built_in(&self, name: &str, code: &mut Code, meter: &Meter) -> Result<NodeId> {
        match name {
            INIT => self.is_initial(code, meter),
            DEADLOCK => self.cannot_move(|_| true, code, meter),
            INSTANT => {
                let waits = self.cannot_move(|command| !command.has_rates, code, meter)?;
                code.nodes.apply(Function::Not, &[waits], 0)
            }
            // As in PRISM-games, a state where no player has a command belongs to the first.
            _ => self.cannot_move(Command::is_player_2s, code, meter),
        }
    }

    /// Adds the expression for the states without a choice whose first command is `wanted`.
    pub(crate) fn cannot_move(
        &self,
        wanted: impl Fn(&Command) -> bool,
        code: &mut Code,
        meter: &Meter,
    ) -> Result<NodeId> {
        let vectors = self.synchronisations(meter)?.commands;
        let enabled = |(vector, commands)| code.enabled(commands, vector == 0, &wanted, meter);
        let vectors = meter.try_collect(vectors.iter().enumerate().map(enabled))?;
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

    /// The same DTMC with one label per `wanted` action, for the states in which that is merged
    /// with another, and per label a command of the action. No two `tag`s give the same label.
    pub(crate) fn with_merge_labels(
        &self,
        tag: usize,
        wanted: impl Fn(&str) -> bool,
        meter: &Meter,
    ) -> Result<(Self, Buffer<Command>)> {
        let (mut draft, synchronisations) = (self.draft(meter)?, self.synchronisations(meter)?);
        let vectors = meter.set(synchronisations.actions.iter().copied().zip(0..))?;
        let (mut actions, mut count) = (meter.buffer(), draft.constant(0)?);
        for same in vectors.chunk_by(|a, b| a.0 == b.0) {
            let mut is_enabled = draft.constant(false)?;
            for &(_, vector) in same {
                let commands = synchronisations.commands.get(vector);
                let way = draft.code.enabled(commands, vector == 0, |_| true, meter)?;
                is_enabled = draft.join(Or, is_enabled, way)?;
            }
            let nodes = &mut draft.code.nodes;
            count = nodes.apply(Function::IntAdd, &[count, is_enabled], 0)?;
            actions.push((same[0], is_enabled))?;
        }
        let is_mixed = draft.compare(count, Function::Greater, 1)?;
        let mut commands = meter.buffer();
        draft.scope.labels.clear();
        for &((action, vector), is_enabled) in actions.iter() {
            let name = self.code.text(action);
            if action != Symbol(0) && wanted(name) {
                let is_merged = draft.join(And, is_enabled, is_mixed)?;
                draft.add_label(&format!("merged in {tag}: {name}"), is_merged)?;
                let first = synchronisations.commands.get(vector)[0];
                commands.push(self.code.commands[first as usize])?;
            }
        }
        Ok((draft.finish(), commands))
    }
}

impl Code {
    /// Adds the expression for the states in which some ascending commands make a choice whose
    /// first command is `wanted`. Unless they `are_alone`, that takes one of each module.
    pub(super) fn enabled(
        &mut self,
        commands: &[u32],
        are_alone: bool,
        wanted: impl Fn(&Command) -> bool,
        meter: &Meter,
    ) -> Result<NodeId> {
        let commands = meter.collect(commands.iter().map(|&c| self.commands[c as usize]))?;
        let mut modules = meter.buffer();
        for of_module in commands.chunk_by(|a, b| a.module == b.module) {
            let follows = !are_alone && !modules.is_empty();
            let counted = of_module
                .iter()
                .filter(|command| follows || wanted(command));
            let guards = meter.try_collect(counted.map(|command| self.fires(command, meter)))?;
            modules.push(self.nodes.junction(Or, guards.iter().copied(), 0)?)?;
        }
        let together = if are_alone { Or } else { And };
        self.nodes.junction(together, modules.iter().copied(), 0)
    }

    /// Adds the expression for the states in which a guard holds, and not all rates are 0.
    fn fires(&mut self, command: &Command, meter: &Meter) -> Result<NodeId> {
        let mut parts = meter.copy(self.guard(command))?;
        meter.tick(1 + parts.len())?;
        if let Some(updates) = self.vanishing_rates(command) {
            let mut tests = meter.collect(updates.iter().map(|update| update.probability[0]))?;
            let (zero, nodes) = (self.nodes.literal(0.0, 0)?, &mut self.nodes);
            for rate in tests.iter_mut() {
                *rate = nodes.apply(Function::Unequal, &[*rate, zero], command.at)?;
            }
            parts.push(self.nodes.junction(Or, tests.iter().copied(), 0)?.into())?;
        }
        self.nodes.junction(And, parts.iter().copied(), command.at)
    }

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
