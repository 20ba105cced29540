//! The actions and propositions of a program, which are known before any state is.

use crate::base::{Buffer, Meter, Result};
use crate::language::program::synchronisation::Synchronisations;
use crate::language::program::{ModelType, Program};
use crate::model::{ActionId, Builder, CHANCE_ACTION, Model, Players, PropositionId};

pub(crate) struct Signature {
    pub(crate) synchronisations: Synchronisations,
    /// Per vector. The paper's form of a game has no place for the names of Player 2's moves.
    pub(crate) actions: Buffer<ActionId>,
    /// The action of Player 2's choices, if there can be any.
    pub(crate) chance: ActionId,
    /// Per disjunct of a label.
    pub(crate) propositions: Buffer<PropositionId>,
}

impl Signature {
    /// Also returns a builder in which all is declared, enabled or not.
    pub(crate) fn new(program: &Program, meter: &Meter) -> Result<(Self, Builder)> {
        let code = &*program.code;
        let mut builder = Builder::within(program.kind(), meter)?;
        builder.origin.players = program.players().map(Into::into);
        builder.owners = program.has_owners().then(|| meter.buffer());
        builder.origin.has_intervals = program.has_intervals();
        builder.origin.has_stand_in_probabilities = code.lacks_probabilities;
        builder.origin.is_continuous = code.model_type.is_continuous();
        builder.origin.remarks.clone_from(&code.remarks);
        let globals = program.declarations().filter(|v| v.module.is_none());
        builder.origin.globals = globals.map(|v| code.text(v.name).into()).collect();
        let synchronisations = program.synchronisations(meter)?;
        let is_player_2s = |command: usize| {
            code.model_type == ModelType::Game && code.commands[command].is_player_2s()
        };
        let mut actions = meter.buffer();
        for (vector, &action) in synchronisations.actions.iter().enumerate() {
            meter.tick(8)?;
            let first = synchronisations.commands.get(vector).first();
            let is_named = first.is_some_and(|&command| !is_player_2s(command as usize));
            actions.push(builder.action(if is_named { code.text(action) } else { "" })?)?;
        }
        let has_player_2 = program.commands().any(is_player_2s);
        let chance = builder.action(if has_player_2 { CHANCE_ACTION } else { "" })?;
        let labels = program.scope.labels.iter().map(|part| code.text(part.0));
        let propositions = meter.try_collect(labels.map(|name| builder.proposition(name)))?;
        let signature = Self {
            synchronisations,
            actions,
            chance,
            propositions,
        };
        Ok((signature, builder))
    }
}

impl Program {
    pub(crate) fn players(&self) -> Option<Players> {
        let code = &*self.code;
        let is_game = code.model_type == ModelType::Game;
        let second = (self.each_command()).filter(|command| is_game && command.is_player_2s());
        let text = |symbol| code.text(symbol).into();
        (!code.players.is_empty()).then(|| {
            let mut players = Players::new(code.players.iter().copied().map(text).collect());
            players.second_moves = second.map(|command| text(command.action)).collect();
            players.merged = code.players.len() > 1 && !code.model_type.has_turns();
            players
        })
    }

    /// Whether a command gives an interval for a probability.
    pub(crate) fn has_intervals(&self) -> bool {
        let mut updates = self.each_command().flat_map(|c| self.code.updates(c));
        updates.any(|update| update.probability[0] != update.probability[1])
    }

    /// A model with the program's actions and propositions, and one state that stands for none.
    pub(crate) fn signature(&self, meter: &Meter) -> Result<Model> {
        let (_, mut builder) = Signature::new(self, meter)?;
        let state = builder.add_state()?;
        builder.add_initial_state(state)?;
        builder.finish_within(meter)
    }
}
