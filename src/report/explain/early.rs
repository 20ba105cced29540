//! Telling whether the specification has the runs of a counterexample, and only chooses among them
//! before the system does.

use super::scene::Scene;
use crate::base::{Buffer, ListInterner, Result};
use crate::model::StateId;
use crate::question::evidence::{Attack, Ending, NodeId};

/// The steps that are spent on it.
const PATIENCE: u64 = 1 << 22;

pub(super) fn chooses_too_early(scene: &Scene) -> Result<bool> {
    if let Some(sample) = scene.sample() {
        return Ok(sample.ending == Ending::TooEarly);
    }
    Ok(scene.meter.at_most(PATIENCE, || has_all_runs(scene))? == Some(true))
}

/// Follows each run with the set of all states that the specification can be in.
fn has_all_runs(scene: &Scene) -> Result<bool> {
    let (meter, graph, settings) = (scene.meter, scene.spec.graph(), scene.settings);
    // Each is a node, and then the states that steps have led to.
    let mut runs = ListInterner::<u32>::new(meter.account())?;
    let with_node = |node: NodeId, states: &[StateId]| {
        meter.collect(std::iter::once(node.0).chain(states.iter().map(|state| state.0)))
    };
    for &root in scene.counterexample.roots() {
        runs.intern(&with_node(root, scene.spec.initial_states())?, meter)?;
    }
    let mut next = 0;
    while next < runs.len() as u32 {
        let node = scene.node(NodeId(runs.get(next)[0]));
        let mut pending = meter.copy(&runs.get(next)[1..])?;
        next += 1;
        let action = scene.action(node);
        let class = |name| {
            (settings.observe_actions && !settings.is_silent(name)).then(|| settings.visible(name))
        };
        let (mut seen, mut outcomes) = (meter.buffer(), Buffer::<StateId>::new(meter.account()));
        while let Some(state) = pending.pop().map(StateId) {
            meter.tick(8 + seen.len() + 8 * graph.all_successors(state).len())?;
            let mut differences = scene.differences(node.system_state(), state)?;
            if seen.contains(&state) || differences.next().is_some() {
                continue;
            }
            seen.push(state)?;
            outcomes.extend(settings.is_silent(action).then_some(state))?;
            for choice in graph.choices(state) {
                let (name, successors) =
                    (scene.spec_action(choice), graph.successors(choice).iter());
                if settings.preserve.is_some() && settings.is_silent(name) {
                    pending.extend(successors.clone().map(|state| state.0))?;
                }
                outcomes.extend(successors.copied().filter(|_| class(name) == class(action)))?;
            }
        }
        let is_about_runs = node.end_component().is_none()
            && node.attack() != Attack::Deadlock
            && !node.parts().any(|part| scene.has_spare_outcome(part));
        let is_stuck = seen.is_empty() || node.attack() == Attack::Choice && outcomes.is_empty();
        if is_stuck || !is_about_runs {
            return Ok(false);
        }
        outcomes.make_set();
        for child in scene.children(node) {
            runs.intern(&with_node(child.id(), &outcomes)?, meter)?;
        }
    }
    Ok(!scene.is_strong())
}
