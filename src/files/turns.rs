//! Games with an owner per state.

use crate::base::{Bits, Doubt, Error, Meter, Remark, Result};
use crate::model::refusal::Refusal;
use crate::model::{ActionId, Builder, Kind, Model, TURN_PROPOSITION};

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
    let declared_turn = model.find_proposition(TURN_PROPOSITION);
    let mut builder = Builder::with_states_of(model, Kind::Game, meter)?;
    let turn = builder.proposition(TURN_PROPOSITION)?;
    let mut used = Bits::new(meter.account());
    let mut names_lost = false;
    for state in model.states() {
        let id = state.id();
        meter.tick(1 + state.choices().len())?;
        let is_first = !second_player.contains(id.index());
        if declared_turn.is_some_and(|turn| state.has(turn) != is_first) {
            return Err(Error::Unsupported(format!(
                "{source}: in a game the label {TURN_PROPOSITION:?} marks the first player's states, but state {id} differs; rename the label"
            )));
        }
        if is_first {
            builder.label(id, turn)?;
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
        if !is_first && state.choices().len() > 0 {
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
