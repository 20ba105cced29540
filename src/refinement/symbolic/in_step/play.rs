//! One play of a witness that refutes the check.
//!
//! It follows the witness with the set of all states that the defender can be in, for as long as
//! none of them is related. It shows the one that is most like the challenger's.

use super::matches::Matches;
use super::player::Player;
use crate::base::{Bits, Buffer, Error, Result};
use crate::diagram::Set;
use crate::model::StateId;
use crate::question::evidence::{Ending, Side};
use crate::space::symbolic::States;

/// A node of the play, the states that the defender can be in, and the choice that follows.
pub(super) struct Stage {
    pub(super) node: usize,
    pub(super) states: Set,
    pub(super) choice: Option<usize>,
}

impl Matches<'_, '_> {
    pub(super) fn play(&mut self) -> Result<(Buffer<Stage>, Ending)> {
        let (meter, trial) = (self.task.meter, self.trial);
        let is_forth = self.task.condition.has(Side::Forth);
        let (mut stages, mut visited) = (meter.buffer(), Bits::new(meter.account()));
        let initial = self.defender.space.initial.clone();
        let (mut node, mut states) = (0, self.defender.alike(&initial, trial.observations.get(0))?);
        let stage = |node, states, choice| Stage {
            node,
            states,
            choice,
        };
        if states.is_empty() {
            stages.push(stage(node, initial, None))?;
            return Ok((stages, Ending::Unfollowed));
        }
        loop {
            visited.insert(node)?;
            let (defender, mut onward) = (&mut *self.defender, None);
            let ready = defender.closure(&states, trial.observations.get(node))?;
            for choice in trial.witness.choices(node) {
                let outcomes = defender.outcomes(&ready, trial.keys[choice])?;
                for next in trial.witness.outcomes(choice) {
                    let following = defender.alike(&outcomes, trial.observations.get(next))?;
                    if outcomes.is_empty() || following.is_empty() && is_forth {
                        stages.push(stage(node, states, Some(choice)))?;
                        let shown = (!outcomes.is_empty()).then(|| stage(next, outcomes, None));
                        stages.extend(shown)?;
                        return Ok((stages, Ending::Unfollowed));
                    }
                    let related =
                        (defender.space.forest).intersection(&following, &self.related[next])?;
                    let is_lost = related.is_empty() && !following.is_empty();
                    let is_decisive = is_forth || trial.witness.outcomes(choice).len() == 1;
                    if is_lost && is_decisive && !visited.contains(next) {
                        onward.get_or_insert((choice, next, following));
                    }
                }
            }
            let Some((choice, next, following)) = onward else {
                let (choice, ending) = self.ending(node, &states)?;
                stages.push(stage(node, states, Some(choice)))?;
                return Ok((stages, ending));
            };
            stages.push(stage(node, states, Some(choice)))?;
            (node, states) = (next, following);
        }
    }

    /// Why no state of a set is related to a node, though some can follow each step.
    fn ending(&mut self, node: usize, states: &Set) -> Result<(usize, Ending)> {
        let (trial, choices) = (self.trial, self.trial.witness.choices(node));
        let first = choices.clone().next();
        let first =
            first.ok_or_else(|| Error::internal("a node without a choice has lost a state"))?;
        let is_trap = trial.trap.as_ref().is_some_and(|trap| trap.0 == node);
        if is_trap || trial.choices[first].is_none() {
            return Ok((first, Ending::Stays));
        }
        // As if nothing were wrong with the node itself.
        let own = std::mem::replace(&mut self.related[node], self.bounds[node].clone());
        let (mut answering_all, mut found) = (states.clone(), None);
        for choice in choices {
            let answering = self.answering(node, choice)?;
            let forest = &mut self.defender.space.forest;
            answering_all = forest.intersection(&answering_all, &answering)?;
            let goes_on = trial.witness.outcomes(choice).all(|next| next >= node);
            if goes_on && forest.intersection(states, &answering)?.is_empty() {
                found = Some(match self.task.condition.has(Side::Back) {
                    true => (choice, Ending::OtherOutcomes),
                    false => (choice, Ending::TooEarly),
                });
                break;
            } else if goes_on && answering_all.is_empty() {
                found.get_or_insert((choice, Ending::TooEarly));
            }
        }
        self.related[node] = own;
        Ok(found.unwrap_or((first, Ending::Repeats)))
    }

    /// Per stage one of its states, each of which leads to the next. So the two sides stay in step
    /// for as long as they can.
    pub(super) fn closest_path(
        &mut self,
        stages: &[Stage],
        (side, challenger): (usize, &Player),
        answering: &mut States,
    ) -> Result<Buffer<StateId>> {
        let (meter, trial, defender) = (self.task.meter, self.trial, &mut *self.defender);
        // From the last stage, the states that can follow the rest of the play.
        let mut viable = meter.buffer::<Set>();
        for stage in stages.iter().rev() {
            let mut states = stage.states.clone();
            if let Some((choice, later)) = stage.choice.zip(viable.last()) {
                let ready = defender.closure(&states, trial.observations.get(stage.node))?;
                let able = defender.able_to_enter(&ready, trial.keys[choice], later)?;
                states = defender.space.forest.intersection(&states, &able)?;
            }
            viable.push(states)?;
        }
        let (mut path, mut outcomes) = (meter.buffer(), None);
        for (stage, states) in stages.iter().zip(viable.iter().rev()) {
            let space = &mut *defender.space;
            let possible = outcomes.iter().chain([states]);
            let mut states = space.forest.intersection_of(possible)?;
            let values = trial.states.values(trial.nodes[stage.node]);
            for (variable, &level) in challenger.space.encoding.levels.items.iter().enumerate() {
                if let Some(other) = self.task.alignment.variables.counterpart(side, variable) {
                    let other = space.encoding.levels.items[other];
                    let is_equal =
                        (space.forest.relations).among(other, [values[level as usize - 1]])?;
                    let closer = space.forest.select(&states, is_equal)?;
                    states = if closer.is_empty() { states } else { closer };
                }
            }
            let state = answering.pick(&states, space)?;
            let state = state.ok_or_else(|| Error::internal("a play cannot be followed"))?;
            let only = space.forest.singleton(answering.values(state))?;
            if let Some(choice) = stage.choice {
                let ready = defender.closure(&only, trial.observations.get(stage.node))?;
                outcomes = Some(defender.outcomes(&ready, trial.keys[choice])?);
            }
            path.push(state)?;
        }
        Ok(path)
    }

    /// An outcome that no outcome of a choice is related to, of an answer that also has others.
    pub(super) fn spare_outcome(
        &mut self,
        state: StateId,
        choice: usize,
        states: &mut States,
    ) -> Result<Option<StateId>> {
        let mut answers = states.choices(state, &mut self.defender.space)?;
        let (Player { space, actions, .. }, class) =
            (&*self.defender, self.trial.keys[choice].class);
        let is_related = |&u: &StateId| {
            let has_it = |next: usize| space.forest.contains(&self.related[next], states.values(u));
            self.trial.witness.outcomes(choice).any(has_it)
        };
        Ok(answers.find_map(|answer| {
            let outcomes = states.successors(answer).iter();
            let is_near = actions.keys[states.action(answer) as usize].class == class
                && outcomes.clone().any(is_related);
            outcomes.copied().find(|u| is_near && !is_related(u))
        }))
    }
}
