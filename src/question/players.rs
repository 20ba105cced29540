//! Matching the players of games by name. Player 1 is the first of the first game that names any.

use crate::base::{Doubt, Meter, Remark, Result};
use crate::language::program::Program;
use crate::language::system::{Component, System};
use crate::model::{
    ActionId, Builder, CHANCE_ACTION, Model, Players, PropositionId, StateId, TURN_PROPOSITION,
};

/// Puts the players of all games into one order. Tells whether some have changed places, and what
/// is in doubt.
pub(super) fn match_players(
    sides: &mut [System; 2],
    meter: &Meter,
) -> Result<(bool, Option<Remark>)> {
    let (mut is_swapped, mut doubt, mut first) = (false, None, None);
    for game in sides.iter_mut().flat_map(|side| &mut side.components) {
        let players = (game.players()).filter(|players| !players.merged && !players.are_numbered());
        let Some(names) = players.and_then(|all| <[String; 2]>::try_from(all.names).ok()) else {
            continue;
        };
        let order = first.get_or_insert_with(|| names.clone());
        if names[0] == order[1] || names[1] == order[0] {
            is_swapped = true;
            *game = match &*game {
                Component::Model(model) => swap_in_model(model, meter)?.into(),
                Component::Program(program) => swap_in_program(program, meter)?.into(),
            };
        } else if names[0] != order[0] && names[1] != order[1] {
            let text = format!(
                "one game has the players {order:?} and another {names:?}, so they can be matched only by position; give them the same names"
            );
            doubt = Some(Remark::doubt(Doubt::PlayerNames, text));
        }
    }
    Ok((is_swapped, doubt))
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
