//! From a witness to evidence: the sets for its certificate, and one play to tell.
//!
//! The play follows the witness with the set of all states that the specification can be in, for as
//! long as none of them is related. It shows the one that is most like the system's.

use std::sync::Arc;

use super::challenger::Challenger;
use super::matches::{Defender, Matches};
use crate::base::{Bits, Buffer, Error, Lists, Result};
use crate::diagram::{Set, Term};
use crate::language::program::expression::Function;
use crate::language::system::{Alignment, System};
use crate::model::{Builder, ChoiceId, Model, Mover, StateId};
use crate::question::evidence::{
    Answer, Counterexample, Ending, Evidence, Play, Refutation, Sample, Side, Strategy,
};
use crate::question::{Question, Settings};
use crate::refinement::engine::Found;
use crate::refinement::symbolic::counterexample::Named;
use crate::refinement::symbolic::proof::export;
use crate::space::explicit::project;
use crate::space::symbolic::{Space, States};

/// A node of the play, the states that the specification can be in, and the choice that follows.
struct Stage {
    node: usize,
    states: Set,
    choice: Option<usize>,
}

/// `side` is the challenger's. If that is the specification, the nodes are reversed.
pub(super) fn sample<'a>(
    question: &Question,
    alignment: &Alignment,
    side: usize,
    challenger: &mut Challenger<'a>,
    mut matches: Matches<'_, 'a>,
) -> Result<Found> {
    let (meter, settings) = (matches.defender.meter, question.settings());
    let (stages, ending) = matches.play(challenger)?;
    let mut answering = States::new(&matches.defender.space)?;
    let counterpart = |variable| alignment.variables.counterpart(side, variable);
    let shown = matches.closest_path(&stages, &counterpart, challenger, &mut answering)?;
    // The last stage may only show an answer that does not match.
    let last = stages.iter().rposition(|s| s.choice.is_some()).unwrap_or(0);
    let spare_outcome = match (ending, stages[last].choice) {
        (Ending::OtherOutcomes, Some(choice)) => {
            matches.spare_outcome(shown[last], choice, &mut answering)?
        }
        _ => None,
    };
    let played = meter.collect(stages.iter().map(|stage| challenger.nodes[stage.node]))?;
    let Defender {
        space, observed, ..
    } = &mut *matches.defender;
    let (system, spec) = if side == 0 {
        (
            None,
            model(
                question.spec(),
                settings,
                (space, observed),
                &shown,
                &mut answering,
            )?,
        )
    } else {
        let signatures = System::of_models(question.system())?;
        let signature = signatures.explore_whole(Some(settings.kind), meter)?;
        let system = model(
            &signature,
            settings,
            (space, observed),
            &shown,
            &mut answering,
        )?;
        let (own, states) = (
            (&mut *challenger.space, &*challenger.observed),
            &mut challenger.states,
        );
        (
            Some(system),
            model(question.spec(), settings, own, &played, states)?,
        )
    };
    let mut found = Counterexample {
        strategy: Strategy::new(meter.account())?,
        components: 1,
        system_states: meter.collect(played.iter().rev().copied())?,
        movers: Lists::new(meter.account())?,
    };
    let mut child = None;
    for (step, stage) in stages.iter().enumerate().rev() {
        let choice = stage.choice.map(|choice| challenger.choices[choice]);
        let mut number = choice.flatten();
        if let Some(number) = number.as_mut().filter(|_| side == 1) {
            *number -= challenger
                .states
                .choices(played[step], &mut challenger.space)?
                .start;
            *number += spec.graph().choice_range(played[step]).start;
        }
        let mover = number
            .map(ChoiceId)
            .map(|choice| Mover { factor: 0, choice });
        found.movers.push(mover.as_slice())?;
        if let Some(child) = child {
            (found.strategy).push_part(Side::Forth, Answer::Any, &[child])?;
        }
        let play = choice.map_or(Play::Mismatch, |c| c.map_or(Play::Idle, |_| Play::Choice));
        child = Some(found.strategy.push_node(shown[step], play)?);
    }
    found.strategy.roots.extend(child)?;
    found.strategy.sample = Some(Arc::new(Sample {
        ending,
        spare_outcome,
        states: (matches.defender.space).count(&stages[last].states)?,
        system,
        spec,
        observations: matches.trial.observations.copy(meter)?,
        refutation: matches.refutation(side, challenger)?,
    }));
    if side == 1 {
        return Ok(Evidence::Counterexample(found.mirrored(meter)?).into());
    }
    let mut evidence = Evidence::Counterexample(found);
    let Challenger { states, space, .. } = challenger;
    let parts = project(question, &mut evidence, &Named { states, space }, meter)?;
    Ok(Found {
        parts: Some(parts),
        ..evidence.into()
    })
}

impl Matches<'_, '_> {
    fn refutation(&mut self, side: usize, challenger: &mut Challenger) -> Result<Refutation> {
        let (meter, system, spec) = (
            self.defender.meter,
            &mut *challenger.space,
            &mut *self.defender.space,
        );
        let mut members = meter.buffer();
        for &state in challenger.nodes.iter() {
            members.push(system.forest.singleton(challenger.states.values(state))?)?;
        }
        if let Some((node, trap)) = &challenger.trap {
            members[*node] = trap.clone();
        }
        Ok(Refutation {
            is_reversed: side == 1,
            witness: self.trial.witness.copy(meter)?,
            actions: system.actions().copy(meter)?,
            members: export(&members, &[&system.encoding], &mut system.forest)?,
            bounds: export(&self.bounds, &[&spec.encoding], &mut spec.forest)?,
        })
    }

    fn play(&mut self, challenger: &Challenger) -> Result<(Buffer<Stage>, Ending)> {
        let (meter, trial) = (self.defender.meter, self.trial);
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
            let ready = self
                .defender
                .closure(&states, trial.observations.get(node))?;
            let mut onward = None;
            for choice in trial.witness.choices(node) {
                let outcomes = self.defender.outcomes(&ready, self.key(choice))?;
                for next in trial.witness.outcomes(choice) {
                    let following = self
                        .defender
                        .alike(&outcomes, trial.observations.get(next))?;
                    let (is_forth, forest) = (
                        self.defender.condition.has(Side::Forth),
                        &mut self.defender.space.forest,
                    );
                    if outcomes.is_empty() || following.is_empty() && is_forth {
                        stages.push(stage(node, states, Some(choice)))?;
                        stages
                            .extend((!outcomes.is_empty()).then(|| stage(next, outcomes, None)))?;
                        return Ok((stages, Ending::Unfollowed));
                    }
                    let is_lost = forest
                        .intersection(&following, &self.related[next])?
                        .is_empty();
                    let is_decisive = is_forth || trial.witness.outcomes(choice).len() == 1;
                    if is_lost && is_decisive && !following.is_empty() && !visited.contains(next) {
                        onward.get_or_insert((choice, next, following));
                    }
                }
            }
            let Some((choice, next, following)) = onward else {
                let (choice, ending) = self.ending(node, &states, challenger)?;
                stages.push(stage(node, states, Some(choice)))?;
                return Ok((stages, ending));
            };
            stages.push(stage(
                node,
                std::mem::replace(&mut states, following),
                Some(choice),
            ))?;
            node = next;
        }
    }

    /// Why no state of a set is related to a node, though some can follow each step.
    fn ending(
        &mut self,
        node: usize,
        states: &Set,
        challenger: &Challenger,
    ) -> Result<(usize, Ending)> {
        let (witness, first) = (&self.trial.witness, self.trial.witness.choices(node).start);
        if witness.choices(node).is_empty() {
            return Err(Error::internal("a node without a choice has lost a state"));
        }
        let is_trap = (challenger.trap.as_ref()).is_some_and(|trap| trap.0 == node);
        if is_trap || challenger.choices[first].is_none() {
            return Ok((first, Ending::Stays));
        }
        // As if nothing were wrong with the node itself.
        let own = std::mem::replace(&mut self.related[node], self.bounds[node].clone());
        let (mut answering_all, mut found) = (states.clone(), None);
        for choice in witness.choices(node) {
            let answering = self.answering(node, choice)?;
            let forest = &mut self.defender.space.forest;
            answering_all = forest.intersection(&answering_all, &answering)?;
            let goes_on = witness.outcomes(choice).all(|next| next >= node);
            if goes_on && forest.intersection(states, &answering)?.is_empty() {
                found = Some(match self.defender.condition.has(Side::Back) {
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
    fn closest_path(
        &mut self,
        stages: &[Stage],
        counterpart: &dyn Fn(usize) -> Option<usize>,
        challenger: &Challenger,
        answering: &mut States,
    ) -> Result<Buffer<StateId>> {
        let (meter, observations) = (self.defender.meter, &self.trial.observations);
        // From the last stage, the states that can follow the rest of the play.
        let mut viable = meter.buffer::<Set>();
        for stage in stages.iter().rev() {
            let mut states = stage.states.clone();
            if let Some((choice, later)) = stage.choice.zip(viable.last()) {
                let (key, defender) = (self.key(choice), &mut *self.defender);
                let ready = defender.closure(&states, observations.get(stage.node))?;
                let able = defender.able_to_enter(&ready, key, later)?;
                states = defender.space.forest.intersection(&states, &able)?;
            }
            viable.push(states)?;
        }
        let (mut path, mut outcomes) = (meter.buffer(), None);
        for (stage, states) in stages.iter().zip(viable.iter().rev()) {
            let space = &mut *self.defender.space;
            let mut states =
                (space.forest).intersection(states, outcomes.as_ref().unwrap_or(states))?;
            let values = challenger.states.values(challenger.nodes[stage.node]);
            for (variable, &level) in challenger.space.encoding.levels.iter().enumerate() {
                if let Some(other) = counterpart(variable) {
                    let terms = &mut space.forest.relations.terms;
                    let other = space.encoding.variable(other, terms)?;
                    let value = terms.constant(values[level as usize - 1].into())?;
                    let is_equal = terms.apply(Function::Equal, other, value)?;
                    let closer = space.forest.select(&states, is_equal)?;
                    states = if closer.is_empty() { states } else { closer };
                }
            }
            let state = answering.pick(&states, space)?;
            let state = state.ok_or_else(|| Error::internal("a play cannot be followed"))?;
            let only = space.forest.singleton(answering.values(state))?;
            if let Some(choice) = stage.choice {
                let ready = self.defender.closure(&only, observations.get(stage.node))?;
                outcomes = Some(self.defender.outcomes(&ready, self.key(choice))?);
            }
            path.push(state)?;
        }
        Ok(path)
    }

    /// An outcome that no outcome of a choice is related to, of an answer that also has others.
    fn spare_outcome(
        &mut self,
        state: StateId,
        choice: usize,
        states: &mut States,
    ) -> Result<Option<StateId>> {
        let actions = self.defender.answering(self.key(choice))?;
        let mut answers = states.choices(state, &mut self.defender.space)?;
        let is_related = |&u: &StateId| {
            let has_it = |next: usize| {
                (self.defender.space.forest).contains(&self.related[next], states.values(u))
            };
            self.trial.witness.outcomes(choice).any(has_it)
        };
        Ok(answers.find_map(|answer| {
            let outcomes = states.successors(answer).iter();
            let is_near =
                actions.contains(&states.action(answer)) && outcomes.clone().any(is_related);
            outcomes.copied().find(|u| is_near && !is_related(u))
        }))
    }
}

/// The states of a path with their choices, and all others that were met.
fn model(
    signature: &Model,
    settings: &Settings,
    (space, observed): (&mut Space, &[Term]),
    path: &[StateId],
    states: &mut States,
) -> Result<Model> {
    let meter = space.forest.meter;
    let mut builder = Builder::within(signature.kind(), meter)?;
    (signature.alphabet()).try_for_each(|name| builder.action(name).map(drop))?;
    let mut expanded = meter.copy(path)?;
    expanded.make_set();
    (expanded.iter()).try_for_each(|&state| states.choices(state, space).map(drop))?;
    builder.add_states(states.len())?;
    builder.add_initial_state(path[0])?;
    for state in (0..states.len() as u32).map(StateId) {
        builder.set_state_name(state, &states.name(state, space).unwrap_or_default())?;
        let observation = (space.forest.relations.terms).truths(observed, states.values(state))?;
        let all = settings.propositions.iter().zip(observation.iter());
        for (name, &holds) in all.filter(|(name, _)| signature.find_proposition(name).is_some()) {
            let proposition = builder.proposition(name)?;
            if holds {
                builder.label(state, proposition)?;
            }
        }
    }
    for &state in expanded.iter() {
        for choice in states.choices(state, space)? {
            let name = space.actions().get(states.action(choice));
            let action = builder.action(name.unwrap_or_default())?;
            builder.add_choice(state, action, states.successors(choice))?;
        }
    }
    builder.finish_within(meter)
}
