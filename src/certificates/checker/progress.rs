//! The obligations of the relation that keeps progress.

use super::composition::{Composition, Scratch, Step};
use super::{Models, UNNAMED};
use crate::base::{Interner, Map, NONE, Result};
use crate::certificates::{Checked, require};
use crate::model::StateId;
use crate::question::evidence::{Attack, Counterexample, Node};

/// A choice of the system, and the pairs that count as related after it.
pub(super) struct Challenge<'a, R> {
    models: &'a Models<'a>,
    step: Step<'a>,
    related: R,
}

impl<'a, R: Fn(StateId, StateId) -> bool> Challenge<'a, R> {
    pub(super) fn new(models: &'a Models<'a>, step: Step<'a>, related: R) -> Self {
        Self {
            models,
            step,
            related,
        }
    }

    pub(super) fn stands(&self, q: StateId) -> bool {
        let is_silent = self.models.silent[self.step.action as usize];
        is_silent && self.step.successors.iter().all(|&t| (self.related)(t, q))
    }

    /// Whether `q` moves by a choice with these outcomes.
    pub(super) fn moves(&self, q: StateId, outcomes: &[StateId]) -> Result<bool> {
        let (models, step, related) = (self.models, self.step, &self.related);
        (models.meter).tick(1 + step.successors.len() * outcomes.len())?;
        let is_silent = models.silent[step.action as usize];
        let forth =
            |&t: &StateId| outcomes.iter().any(|&u| related(t, u)) || (is_silent && related(t, q));
        let back = |&u: &StateId| step.successors.iter().any(|&t| related(t, u));
        Ok(step.successors.iter().all(forth) && outcomes.iter().all(back))
    }

    pub(super) fn moves_or_prepares(&self, q: StateId) -> Result<bool> {
        let (models, step, meter) = (self.models, self.step, self.models.meter);
        // Besides `q`, the states that silent choices lead to while the system's state stays related.
        let mut prepared = Interner::new(meter.account());
        let (mut next, mut done) = (Some(q), 0);
        while let Some(v) = next {
            for (_, outcomes) in models.of_class(&v, models.class(step.action), false) {
                if self.moves(v, outcomes)? {
                    return Ok(true);
                }
            }
            for outcomes in models.silent_steps(v) {
                meter.tick(1 + step.successors.len() * outcomes.len())?;
                let keeps_related = outcomes.iter().all(|&u| (self.related)(step.source, u));
                for &u in outcomes.iter().filter(|_| keeps_related) {
                    if self.stands(u) {
                        return Ok(true);
                    }
                    prepared.intern(u, meter)?;
                }
            }
            next = prepared.get(done).copied();
            done += 1;
        }
        Ok(false)
    }
}

/// Each node has a choice without a reply, if the nodes before it are not related. In an end
/// component standing is no reply either, since the successors are in it too: the one with the
/// lowest rank would break the rule.
pub(super) fn check_nodes(
    mut composition: Composition,
    counterexample: &Counterexample,
) -> Checked {
    let (models, meter) = (composition.models, composition.models.meter);
    let (mut first_nodes, mut sources) = (Map::new(meter.account()), meter.buffer());
    for node in counterexample.nodes() {
        let (source, _) = composition.list(bytemuck::cast_slice(node.system_state()), "nodes")?;
        first_nodes.insert((source, node.spec_state()), node.id().0, meter)?;
        sources.push(source)?;
    }
    let node_of = |t, u| first_nodes.get((t, u)).unwrap_or(NONE);

    let mut scratch = Scratch::new(meter);
    let attacks = |node: &Node| node.attack() != Attack::Propositions && !node.is_reversed();
    for node in counterexample.nodes().filter(attacks) {
        let (source, q) = (sources[node.id().index()], node.spec_state());
        let component = node.end_component();
        let (first, end) = component.map_or((node.id().0, 0), |nodes| (nodes.start.0, nodes.end.0));
        // Each direction of an equivalence has ranks of its own.
        let is_reversed = |id| counterexample.strategy.reversed.contains(id as usize);
        let is_lost_too = |id: u32| id < first || id < end && !is_reversed(id);
        // If the node's own propositions differ, it is not related anyway.
        let related = |t, u| {
            node_of(t, u) >= first && (t != source || models.spec_label(u) == models.spec_label(q))
        };
        let mover = node.moves().next();
        let claimed = mover.map_or(UNNAMED, |(c, choice)| {
            models.action(c, models.system[c].graph().action(choice))
        });
        let (mut is_unanswered, mut some_stay, mut all_stay) = (false, false, true);
        composition.steps(source, &mut scratch, |step| {
            let challenge = Challenge::new(models, step, related);
            let is_stuck = !challenge.moves_or_prepares(q)?;
            let is_inside = |&t: &StateId| end > 0 && is_lost_too(node_of(t, q));
            let stays = is_stuck && step.successors.iter().all(is_inside);
            is_unanswered |= step.action == claimed && is_stuck && !challenge.stands(q);
            some_stay |= stays && step.action == claimed;
            all_stay &= stays;
            Ok(())
        })?;
        require!(
            is_unanswered || (some_stay && (all_stay || !models.settings.fair)),
            "node {}: the specification has a reply, or the scheduler cannot stay in the end component",
            node.id()
        );
    }
    Ok(())
}
