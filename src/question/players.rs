//! Matching the players of games by name. Player 1 is the first of the first game that names any.

use crate::base::{Doubt, Meter, Remark, Result};
use crate::language::program::Program;
use crate::language::system::{Component, System};
use crate::model::{
    ActionId, Builder, CHANCE_ACTION, Model, Players, PropositionId, StateId, TURN_PROPOSITION,
};

/// The two sides of a question, with all players in one order.
pub(crate) struct Matched {
    pub(crate) system: System,
    pub(crate) spec: System,
    /// Whether some game's players have changed places.
    pub(super) is_swapped: bool,
    pub(super) doubt: Option<Remark>,
}

impl Matched {
    /// For stochastic games, whose players keep their order.
    pub(crate) fn by_owners(
        system: &System,
        spec: &System,
        observed: &[String],
        meter: &Meter,
    ) -> Result<Self> {
        Ok(Self {
            system: system.for_players(observed, meter)?,
            spec: spec.for_players(observed, meter)?,
            is_swapped: false,
            doubt: None,
        })
    }

    pub(crate) fn new(system: &System, spec: &System, meter: &Meter) -> Result<Self> {
        let mut matched = Self {
            system: system.clone(),
            spec: spec.clone(),
            is_swapped: false,
            doubt: None,
        };
        let mut first = None;
        for game in (matched.system.components.iter_mut()).chain(&mut matched.spec.components) {
            let Some(names) = two_names(game) else {
                continue;
            };
            let order: &[String; 2] = first.get_or_insert_with(|| names.clone());
            if names[0] == order[1] || names[1] == order[0] {
                matched.is_swapped = true;
                *game = match &*game {
                    Component::Model(model) => swap_in_model(model, meter)?.into(),
                    Component::Program(program) => swap_in_program(program, meter)?.into(),
                };
            } else if names[0] != order[0] && names[1] != order[1] {
                let text = format!(
                    "one game has the players {order:?} and another {names:?}, so they can be matched only by position; give them the same names"
                );
                matched.doubt = Some(Remark::doubt(Doubt::PlayerNames, text));
            }
        }
        Ok(matched)
    }
}

fn two_names(game: &Component) -> Option<[String; 2]> {
    game.players()
        .filter(|players| !players.merged && !players.are_numbered())?
        .names
        .try_into()
        .ok()
}

fn swap_in_program(game: &Program, meter: &Meter) -> Result<Program> {
    let unowned = game.keeping_labels(|name| name != TURN_PROPOSITION, meter)?;
    let mut swapped = unowned.draft(meter)?;
    swapped.code.players.reverse();
    for command in swapped.code.commands.iter_mut() {
        command.player = command.player.map(|player| 1 - player);
    }
    swapped.finish().with_turn(meter)
}

/// In the paper's form, Player 1's moves are choices and Player 2's are the successors of one. A
/// state without a move belongs to Player 1, as in PRISM-games.
fn swap_in_model(game: &Model, meter: &Meter) -> Result<Model> {
    let graph = game.graph();
    let chance = game.find_action(CHANCE_ACTION);
    let mut builder = Builder::within(game.kind(), meter)?;
    builder.add_states(game.state_count())?;
    for &state in game.initial_states() {
        builder.add_initial_state(state)?;
    }
    let turn = builder.proposition(TURN_PROPOSITION)?;
    for (name, index) in game.propositions().zip(0..) {
        let proposition = builder.proposition(name)?;
        for state in (game.holders(PropositionId(index)).iter()).filter(|_| proposition != turn) {
            meter.tick(1)?;
            builder.label(StateId(state as u32), proposition)?;
        }
    }
    let mut has_names = game.players().is_some_and(Players::lack_names);
    for state in graph.states() {
        meter.tick(16 + graph.all_successors(state).len())?;
        builder.set_state_name(state, &game.state_name(state))?;
        let mut actions = graph.choices(state).map(|choice| graph.action(choice));
        if actions.clone().all(|action| Some(action) == chance) {
            builder.label(state, turn)?;
            for &successor in graph.all_successors(state) {
                builder.add_choice(state, ActionId::UNNAMED, &[successor])?;
            }
        } else {
            has_names |= actions.any(|action| action != ActionId::UNNAMED);
            builder.add_chance_choice(state, graph.all_successors(state), None)?;
        }
    }
    builder.origin = game.origin.clone();
    builder.origin.players = game.players().map(|players| {
        let mut players = players.clone();
        players.names.reverse();
        players.into()
    });
    if has_names {
        let text = "a stored game declares its players in the other order, and the moves of the \
                    one that becomes Player 2 lose their names; observe labels instead";
        (builder.origin.remarks).push(Remark::doubt(Doubt::Player2Actions, text));
    }
    builder.finish_within(meter)
}
