//! From a witness to evidence: the sets for its certificate, and one play to tell.

use std::sync::Arc;

use super::matches::Matches;
use super::player::Player;
use super::prover::Task;
use super::trial::Trial;
use crate::base::{Lists, Result};
use crate::language::system::System;
use crate::model::{Builder, ChoiceId, Model, Mover, StateId};
use crate::question::evidence::{
    Answer, Attack, Counterexample, Ending, Evidence, Refutation, Sample, Side, Strategy,
};
use crate::refinement::engine::Found;
use crate::refinement::symbolic::counterexample::Named;
use crate::space::symbolic::States;

/// `side` is the challenger's. If that is the specification, the nodes are reversed.
pub(super) fn sample<'a>(
    task: &Task<'a>,
    side: usize,
    [challenger, defender]: [&mut Player<'a>; 2],
    mut trial: Trial,
) -> Result<Found> {
    let (question, meter, is_reversed) = (task.question, task.meter, side == 1);
    let mut answering = States::new(&defender.space)?;
    let mut matches = Matches::new(task, defender, &trial)?;
    matches.refute()?;
    let (stages, ending) = matches.play()?;
    let shown = matches.closest_path(&stages, (side, challenger), &mut answering)?;
    // The last stage may only show an answer that does not match.
    let last = stages.iter().rposition(|s| s.choice.is_some()).unwrap_or(0);
    let spare_outcome = match (ending, stages[last].choice) {
        (Ending::OtherOutcomes, Some(choice)) => {
            matches.spare_outcome(shown[last], choice, &mut answering)?
        }
        _ => None,
    };
    let bounds = matches.bounds;

    let played = meter.collect(stages.iter().map(|stage| trial.nodes[stage.node]))?;
    let (mut system, mut spec) = (None, question.spec().clone());
    if is_reversed {
        let signature = System::of_models(question.system())?
            .explore_whole(Some(question.settings().kind), meter)?;
        system = Some(model(task, &signature, defender, &shown, &mut answering)?);
        spec = model(task, &spec, challenger, &played, &mut trial.states)?;
    } else {
        spec = model(task, &spec, defender, &shown, &mut answering)?;
    }
    let mut found = Counterexample {
        strategy: Strategy::new(meter.account())?,
        components: 1,
        system_states: meter.collect(played.iter().rev().copied())?,
        movers: Lists::new(meter.account())?,
    };
    let mut child = None;
    for (step, stage) in stages.iter().enumerate().rev() {
        let choice = stage.choice.map(|choice| trial.choices[choice]);
        let mut number = choice.flatten();
        if let Some(number) = number.as_mut().filter(|_| is_reversed) {
            let own = (trial.states).choices(played[step], &mut challenger.space)?;
            *number -= own.start;
            *number += spec.graph().choice_range(played[step]).start;
        }
        let mover = (number.map(ChoiceId)).map(|choice| Mover { factor: 0, choice });
        found.movers.push(mover.as_slice())?;
        if let Some(child) = child {
            (found.strategy).push_part(Side::Forth, Answer::Any, &[child])?;
        }
        let play = choice.map_or(Attack::Propositions, |c| {
            c.map_or(Attack::Deadlock, |_| Attack::Choice)
        });
        child = Some(found.strategy.push_node(shown[step], play)?);
    }
    found.strategy.roots.extend(child)?;

    let (space, states) = (&mut *challenger.space, &trial.states);
    let only = |&state| space.forest.singleton(states.values(state));
    let mut members = meter.try_collect(trial.nodes.iter().map(only))?;
    if let Some((node, trap)) = trial.trap {
        members[node] = trap;
    }
    let refutation = Refutation {
        is_reversed,
        witness: trial.witness,
        actions: space.actions().copy(meter)?,
        members: space.export(&members)?,
        bounds: defender.space.export(&bounds)?,
    };
    found.strategy.sample = Some(Arc::new(Sample {
        refutation,
        observations: trial.observations,
        spec,
        system,
        ending,
        states: defender.space.count(&stages[last].states)?,
        spare_outcome,
    }));
    if is_reversed {
        return Ok(Evidence::Counterexample(found.mirrored(meter)?).into());
    }
    Named { states, space }.project(found, question)
}

/// The states of a path with their choices, and all others that were met.
fn model(
    task: &Task,
    signature: &Model,
    player: &mut Player,
    path: &[StateId],
    states: &mut States,
) -> Result<Model> {
    let mut builder = Builder::within(signature.kind(), task.meter)?;
    (signature.alphabet()).try_for_each(|name| builder.action(name).map(drop))?;
    let expanded = task.meter.set(path.iter().copied())?;
    (expanded.iter()).try_for_each(|&state| states.choices(state, &mut player.space).map(drop))?;
    builder.add_states(states.len())?;
    builder.add_initial_state(path[0])?;
    for state in (0..states.len() as u32).map(StateId) {
        let name = states.name(state, &player.space);
        builder.set_state_name(state, &name.unwrap_or_default())?;
        let observation = player.observation(states.values(state))?;
        let all = (task.question.settings().propositions.iter()).zip(observation.iter());
        for (name, &holds) in all.filter(|(name, _)| signature.find_proposition(name).is_some()) {
            let proposition = builder.proposition(name)?;
            if holds {
                builder.label(state, proposition)?;
            }
        }
    }
    for &state in expanded.iter() {
        for choice in states.choices(state, &mut player.space)? {
            let name = player.space.actions().get(states.action(choice));
            let action = builder.action(name.unwrap_or_default())?;
            builder.add_choice(state, action, states.successors(choice))?;
        }
    }
    builder.finish_within(task.meter)
}
