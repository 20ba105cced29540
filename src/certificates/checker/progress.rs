//! The obligations of the relation that keeps progress.

use super::composition::{Composition, Scratch, Step};
use super::{Models, UNNAMED};
use crate::base::{NONE, Result, RowInterner};
use crate::certificates::{Checked, require};
use crate::model::StateId;
use crate::question::evidence::{Attack, Counterexample, Node};

/// A choice of the system, and the pairs that count as related after it.
pub(super) struct Challenge<'a, R> {
    pub(super) models: &'a Models<'a>,
    pub(super) step: Step<'a>,
    pub(super) related: R,
}

impl<R: Fn(StateId, StateId) -> bool> Challenge<'_, R> {
    pub(super) fn stands(&self, q: StateId) -> bool {
        let Self {
            models,
            step,
            related,
        } = self;
        models.silent[step.action as usize] && step.successors.iter().all(|&t| related(t, q))
    }

    /// Whether `q` moves by a choice with these outcomes.
    pub(super) fn moves(&self, q: StateId, outcomes: &[StateId]) -> Result<bool> {
        let Self {
            models,
            step,
            related,
        } = self;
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
        let mut prepared = RowInterner::new(1, meter.account());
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
                    prepared.intern(&[u], meter)?;
                }
            }
            next = (done < prepared.len() as u32).then(|| prepared.get(done)[0]);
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
    let (mut pairs, mut first_node) = (RowInterner::new(2, meter.account()), meter.buffer());
    let mut sources = meter.buffer();
    for node in counterexample.nodes() {
        let tuple = bytemuck::cast_slice(node.system_state());
        let source = composition.list(tuple, "nodes")?.0;
        let (_, is_new) = pairs.intern(&[source, node.spec_state()], meter)?;
        first_node.extend(is_new.then_some(node.id().0))?;
        sources.push(source)?;
    }
    let node_of = |t, u| (pairs.find(&[t, u])).map_or(NONE, |pair| first_node[pair as usize]);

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
            let challenge = Challenge {
                models,
                step,
                related,
            };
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
