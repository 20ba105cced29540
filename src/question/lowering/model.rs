//! Lowering a stored game. Its states keep their numbers, and the new ones follow.

use std::sync::Arc;

use super::form::{CHOSEN, DRAWING, Form, PICK, PLAYER_1};
use crate::base::{Buffer, Meter, Result};
use crate::model::{
    ActionId, Builder, CHANCE_ACTION, Kind, Model, PropositionId, StateId, StateNames,
};

pub(super) fn lower(game: &Model, form: &Form, meter: &Meter) -> Result<Model> {
    let graph = game.graph();
    let mut builder = Builder::with_states_of(game, Kind::Game, meter)?;
    builder.origin.players = None;
    (game.alphabet()).try_for_each(|name| builder.action(name).map(drop))?;
    let player_1 = builder.proposition(PLAYER_1)?;
    let is_player_1s = |state| !game.has_owners() || form.is_player_1(game.owner(state));
    for state in graph.states() {
        meter.tick(1 + graph.choices(state).len())?;
        if is_player_1s(state) {
            builder.label(state, player_1)?;
        }
    }
    let mut sources = meter.collect(graph.states())?;
    if form.has_steps {
        let mut steps = Steps {
            chosen: builder.proposition(CHOSEN)?,
            drawing: builder.proposition(DRAWING)?,
            pick: builder.action(PICK)?,
            draw: builder.action(CHANCE_ACTION)?,
            builder: &mut builder,
            sources: &mut sources,
            form,
            meter,
        };
        (graph.states()).try_for_each(|state| steps.add_picks(game, state, is_player_1s(state)))?;
    } else {
        builder.graph = graph.copy(meter)?;
    }
    let game = game.clone();
    Ok((builder.finish_within(meter)?).with_state_names(Arc::new(Sources { game, sources })))
}

struct Steps<'a> {
    builder: &'a mut Builder,
    /// Per state, the one of the game that it belongs to.
    sources: &'a mut Buffer<StateId>,
    form: &'a Form,
    meter: &'a Meter,
    chosen: PropositionId,
    drawing: PropositionId,
    pick: ActionId,
    draw: ActionId,
}

impl Steps<'_> {
    fn add_picks(&mut self, game: &Model, state: StateId, is_player_1s: bool) -> Result<()> {
        let graph = game.graph();
        let itself = &[state][..];
        let idles = self.form.loops && graph.choice_range(state).is_empty();
        let choices = (graph.choices(state)).map(|c| (graph.action(c), graph.successors(c)));
        let mut picks = self.meter.buffer();
        for (action, successors) in choices.chain(idles.then_some((ActionId::UNNAMED, itself))) {
            let picked = self.add_state(state, self.chosen)?;
            let taken = self.add_outcomes(state, successors)?;
            self.builder.add_choice(picked, action, &[taken])?;
            picks.push(picked)?;
        }
        if !is_player_1s {
            let dead_end = (!self.form.loops).then(|| self.add_state(state, self.drawing));
            picks.extend(dead_end.transpose()?)?;
            self.builder.add_choice(state, self.draw, &picks)?;
        }
        // It has no action to take, so it answers just by standing still, and then stays.
        if self.form.may_stay {
            picks.push(self.add_outcomes(state, itself)?)?;
        }
        if is_player_1s {
            (picks.iter())
                .try_for_each(|&pick| self.builder.add_choice(state, self.pick, &[pick]))?;
        } else if self.form.may_stay {
            // The system need not match staying, so that is only in a second answer.
            self.builder.add_choice(state, self.draw, &picks)?;
        }
        Ok(())
    }

    /// Returns the state that follows the action of a choice.
    fn add_outcomes(&mut self, source: StateId, successors: &[StateId]) -> Result<StateId> {
        self.meter.tick(16 + 4 * successors.len())?;
        let taken = self.add_state(source, self.chosen)?;
        let mut drawn = taken;
        if self.form.has_single_outcomes {
            drawn = self.add_state(source, self.drawing)?;
            for &next in successors.iter().chain([&drawn]) {
                self.builder.add_choice(taken, self.pick, &[next])?;
            }
        }
        self.builder.add_choice(drawn, self.draw, successors)?;
        Ok(taken)
    }

    fn add_state(&mut self, source: StateId, label: PropositionId) -> Result<StateId> {
        let state = self.builder.add_state()?;
        self.sources.push(source)?;
        self.builder.label(state, label).map(|()| state)
    }
}

/// A new state has the name of the one whose choice it belongs to.
struct Sources {
    game: Model,
    sources: Buffer<StateId>,
}

impl StateNames for Sources {
    fn name(&self, state: StateId) -> Option<String> {
        let source = self.game.state(*self.sources.get(state.index())?)?;
        source.name().or_else(|| Some(source.id().to_string()))
    }
}
