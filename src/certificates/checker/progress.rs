//! The obligations of the relation that keeps progress.

use super::composition::{Composition, Operands, Scratch};
use super::{Models, UNNAMED};
use crate::base::{NONE, Result, RowInterner};
use crate::certificates::{Checked, require};
use crate::model::StateId;
use crate::question::evidence::{Attack, Counterexample, Node, NodeId, Operand, Proof};

/// A choice of the tuple with the number `source`.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    pub(super) source: StateId,
    pub(super) action: u32,
    pub(super) successors: &'a [StateId],
}

/// Visits the choices of a listed tuple, and its loop if it may be deadlocked.
fn steps<'a>(
    composition: &Composition<'a>,
    source: StateId,
    scratch: &mut Scratch<'a>,
    mut visit: impl FnMut(Step) -> Checked,
) -> Checked {
    let mut visit = |action, _: &[_], successors: &[StateId]| {
        visit(Step {
            source,
            action,
            successors,
        })
    };
    composition.choices(source.0, scratch, &mut visit)?;
    let mut ready = composition.models.meter.buffer();
    if composition.menu(composition.tuples.get(source.0), &mut ready)? && ready.is_empty() {
        visit(UNNAMED, &[], &[source])?;
    }
    Ok(())
}

pub(super) fn stands(
    models: &Models,
    q: StateId,
    step: Step,
    related: &impl Fn(StateId, StateId) -> bool,
) -> bool {
    models.silent[step.action as usize] && step.successors.iter().all(|&t| related(t, q))
}

pub(super) fn moves_or_prepares(
    models: &Models,
    q: StateId,
    step: Step,
    related: &impl Fn(StateId, StateId) -> bool,
) -> Result<bool> {
    let (meter, is_silent) = (models.meter, models.silent[step.action as usize]);
    // Besides `q`, the states that silent choices lead to while the system's state stays related.
    let (mut states, mut prepared) = (meter.collect([q])?, RowInterner::new(1, meter.account()));
    while let Some(v) = states.pop() {
        let is_deadlock = models.spec.graph().choice_range(v).is_empty();
        let idle = is_deadlock.then_some((UNNAMED, std::slice::from_ref(&v)));
        for (action, outcomes) in models.spec_choices(v).chain(idle) {
            meter.tick(1 + step.successors.len() * outcomes.len())?;
            let forth = |&t: &StateId| {
                outcomes.iter().any(|&u| related(t, u)) || (is_silent && related(t, v))
            };
            let back = |&u: &StateId| step.successors.iter().any(|&t| related(t, u));
            if models.class(action) == models.class(step.action)
                && step.successors.iter().all(forth)
                && outcomes.iter().all(back)
            {
                return Ok(true);
            }
            if models.silent[action as usize] && outcomes.iter().all(|&u| related(step.source, u)) {
                for &u in outcomes {
                    if stands(models, u, step, related) {
                        return Ok(true);
                    }
                    states.extend(prepared.intern(&[u], meter)?.1.then_some(u))?;
                }
            }
        }
    }
    Ok(false)
}

/// The pairs relate the initial states, and each answers its choices. A pair's rank is its row.
pub(super) fn check_pairs(mut composition: Composition, proof: &Proof) -> Checked {
    let (models, meter) = (composition.models, composition.models.meter);
    let mut label = meter.buffer();
    let mut pairs = RowInterner::new(2, meter.account());
    for (tuple, q) in proof.pairs() {
        require!(
            q.index() < models.spec.state_count(),
            "pairs: {q} is not a state of the specification"
        );
        let number = StateId(composition.list(tuple, "pairs")?.0);
        require!(
            pairs.intern(&[number, q], meter)?.1,
            "pair {tuple:?}, {q} is listed twice"
        );
        composition.label(tuple, &mut label)?;
        require!(
            *label == *models.spec_label(q),
            "pair {tuple:?}, {q}: the observed propositions differ"
        );
    }
    let related = |t, u| pairs.find(&[t, u]).is_some();
    let mut scratch = Scratch::new(meter);
    for &tuple in composition.initial(&mut scratch)? {
        let initial = models.spec.initial_states();
        meter.tick(initial.len())?;
        require!(
            initial.iter().any(|&q| related(tuple, q)),
            "pairs: an initial state of the system is related to no initial state of the specification"
        );
    }

    // A block's way out need not be every member's, so over quotients fairness does not count.
    let is_fair = models.settings.fair && proof.partitions().is_empty();
    for rank in 0..pairs.len() as u32 {
        meter.report(rank as usize);
        let (source, q) = (pairs.get(rank)[0], pairs.get(rank)[1]);
        let (tuple, mut some, mut all) = (composition.tuples.get(source.0), false, true);
        steps(&composition, source, &mut scratch, |step| {
            let moves = moves_or_prepares(models, q, step, &related)?;
            require!(
                moves || stands(models, q, step, &related),
                "pair {tuple:?}, {q}: the specification neither moves, prepares nor stands for action {:?}",
                models.action_name(step.action)
            );
            let falls = |&t: &StateId| pairs.find(&[t, q]) < Some(rank);
            let is_answered = moves || step.successors.iter().any(falls);
            (some, all) = (some || is_answered, all && is_answered);
            Ok(())
        })?;
        require!(
            all || (is_fair && some),
            "pair {tuple:?}, {q}: the specification stands, and no successor has a lower rank"
        );
    }
    Ok(())
}

/// Each node has a choice without a reply, if the nodes before it are not related. In an end
/// component standing is no reply either, since the successors are in it too: the one with the
/// lowest rank would break the rule.
pub(super) fn check_nodes(models: &Models, counterexample: &Counterexample) -> Checked {
    let meter = models.meter;
    let operands = Operands::new(models)?;
    let mut composition = Composition::new(&operands, &Operand::components(models.system.len()))?;
    let (mut pairs, mut first_node) = (RowInterner::new(2, meter.account()), meter.buffer());
    let mut sources = meter.buffer();
    for node in counterexample.nodes() {
        let tuple = bytemuck::cast_slice(node.system_state());
        let source = StateId(composition.list(tuple, "nodes")?.0);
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
        let is_reversed = |id| {
            counterexample
                .node(NodeId(id))
                .is_some_and(Node::is_reversed)
        };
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
        steps(&composition, source, &mut scratch, |step| {
            let is_stuck = !moves_or_prepares(models, q, step, &related)?;
            let stays = is_stuck
                && step
                    .successors
                    .iter()
                    .all(|&t| end > 0 && is_lost_too(node_of(t, q)));
            is_unanswered |=
                step.action == claimed && is_stuck && !stands(models, q, step, &related);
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
