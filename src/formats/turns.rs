//! Games with an owner per state.

use super::refusal::Refusal;
use crate::base::{Bits, Doubt, Error, Meter, Remark, Result};
use crate::model::{ActionId, Builder, Kind, Model, PropositionId, StateId, TURN_PROPOSITION};

/// The paper's form: Player 1's states have `turn`, and Player 2's moves are one choice.
pub(super) fn paper_form(
    source: &str,
    model: &Model,
    second_player: &Bits,
    meter: &Meter,
) -> Result<Model> {
    if model.transition_count() > model.choice_count() {
        return Err(Refusal::StochasticGame.error(source, "stochastic game (SMG)"));
    }
    let own_turn = model.find_proposition(TURN_PROPOSITION);
    let mut builder = states_of(model, meter)?;
    let turn = builder.proposition(TURN_PROPOSITION)?;
    let mut used = Bits::new(meter.account());
    let mut names_lost = false;
    for state in model.states() {
        let id = state.id();
        meter.tick(1 + state.choices().len())?;
        let is_first = !second_player.contains(id.index());
        if own_turn.is_some_and(|own| state.has(own) != is_first) {
            return Err(Error::Unsupported(format!(
                "{source}: in a game the label {TURN_PROPOSITION:?} marks the first player's states, but state {id} differs; rename the label"
            )));
        }
        if is_first {
            builder.label(id, turn)?;
        }
        if state.choices().len() == 0 {
            continue;
        }
        for choice in state.choices() {
            used.insert(choice.action().index())?;
            if is_first {
                let action = builder.action(choice.action_name())?;
                builder.add_choice(id, action, choice.successors())?;
            } else {
                names_lost |= choice.action() != ActionId::UNNAMED;
            }
        }
        if !is_first {
            builder.add_chance_choice(id, model.graph().all_successors(id), None)?;
        }
    }
    for (name, index) in model.alphabet().zip(1..) {
        meter.tick(1)?;
        if !used.contains(index) {
            builder.action(name)?;
        }
    }
    if names_lost {
        builder.origin.remarks.push(Remark::doubt(Doubt::Player2Actions, format!(
            "{source}: the second player's moves are read as one choice per state, without their action names; observe labels instead"
        )));
    }
    builder.finish_within(meter)
}

/// A game with the states and labels of `model`.
fn states_of(model: &Model, meter: &Meter) -> Result<Builder> {
    let mut builder = Builder::within(Kind::Game, meter)?;
    builder.origin = model.origin.clone();
    builder.add_states(model.state_count())?;
    for &state in model.initial_states() {
        meter.tick(1)?;
        builder.add_initial_state(state)?;
    }
    for (name, index) in model.propositions().zip(0..) {
        let proposition = builder.proposition(name)?;
        for state in model.holders(PropositionId(index)).iter() {
            meter.tick(1)?;
            builder.label(StateId(state as u32), proposition)?;
        }
    }
    Ok(builder)
}
