//! Choosing splits that make a spurious counterexample go away (paper, section 6.4).
//!
//! *Backward* splits are the paper's: by Conc at every node, over whole blocks. They generalise
//! well, and suit a level whose states are a real component's. *Forward* splits part what the
//! counterexample really reaches from the rest. They do not tell apart states that the context
//! never reaches, which a chain would multiply from level to level.
//!
//! **Progress** rests on the forward splits, which are made whenever the others change nothing.
//! A node *fails* if some member arrives there from which the attack does not work. If the
//! counterexample is spurious a root fails, so some failing node has no failing child. There, the
//! failing members have no move with the outcomes that the node needs, since any such move would
//! lead into Conc. They are split off, unless they are the whole block. In that case no single
//! member does what the abstraction did. For a choice, its class then has members that reach
//! different blocks, and is split. For a deadlock, the members then differ in their ready sets, and the
//! block is split by that.

use super::conc::{Conc, Domain};
use super::feasibility::Feasibility;
use super::levels::Level;
use super::partition::{Classes, Splits};
use crate::base::{Buffer, Error, Lists, Meter, NONE, Result};
use crate::model::StateId;
use crate::question::evidence::NodeId;
use crate::refinement::bisimulation::bisimulation;
use crate::refinement::game::Variant;

/// A component with more states than this is split backward too, wherever it is in the chain.
/// Forward splits alone might take its states one by one.
const LARGE_COMPONENT: usize = 256;

pub(super) struct Refinement {
    forward: Splits,
    backward: Option<Splits>,
}

impl Refinement {
    /// From Conc over the states that a spurious counterexample reaches.
    pub(super) fn new(conc: Conc<'_>, is_lowest: bool) -> Result<Self> {
        let test = conc.test;
        let is_summed = test.game.variant == Variant::Strong;
        let forward = match is_summed {
            true => by_lacking_choices(&conc)?,
            false => forward(&conc)?,
        };
        drop(conc);
        let size = |&component: &u32| test.game.factor(component as usize).graph.state_count();
        let mut sizes = test.concrete.group.components.iter().map(size);
        let pays = !is_summed && (is_lowest || sizes.any(|size| size > LARGE_COMPONENT));
        let backward = pays.then(|| backward(test)).transpose()?;
        Ok(Self { forward, backward })
    }

    pub(super) fn apply(self, level: &mut Level, is_lowest: bool, meter: &Meter) -> Result<()> {
        if let Some(splits) = &self.backward {
            level.is_outdated = level.partition.split(splits, meter)?;
        }
        if !level.is_outdated || !is_lowest {
            level.is_outdated |= level.partition.split(&self.forward, meter)?;
        }
        match level.is_outdated {
            true => Ok(()),
            false => Err(Error::internal("refinement made no progress")),
        }
    }
}

/// The failing nodes that have no failing child.
fn dead_ends(conc: &Conc<'_>) -> Result<Buffer<NodeId>> {
    let Feasibility { cex, meter, .. } = *conc.test;
    let passes = |node| (conc.domain.arrivals(node).iter()).all(|&s| conc.contains(node, s));
    let passes = meter.collect(cex.nodes().map(passes))?;
    let passes = |node: &NodeId| passes[node.index()];
    let is_end = |node: &NodeId| !passes(node) && cex.children(*node).iter().all(passes);
    meter.collect(cex.nodes().filter(is_end))
}

fn forward(conc: &Conc<'_>) -> Result<Splits> {
    let test = conc.test;
    let mut splits = Splits::new(test.meter)?;
    for &node in dead_ends(conc)?.iter() {
        split_class(conc, node, &mut splits)?;
        let mut failing = test.meter.copy(conc.domain.at(node))?;
        failing.retain(|&member| !conc.contains(node, member));
        let size = test.partition.sizes[test.cex.block(node) as usize] as usize;
        if test.cex.is_deadlock(node) && failing.len() == size {
            keep_those_ready(test, node, &mut failing);
        }
        splits.sets.push(&failing)?;
    }
    Ok(splits)
}

fn backward(test: &Feasibility<'_>) -> Result<Splits> {
    let blocks = &Domain::of_blocks(test)?;
    let conc = Conc::new(test, blocks)?;
    let mut splits = Splits::new(test.meter)?;
    (conc.failing.iter()).try_for_each(|&node| split_class(&conc, node, &mut splits))?;
    splits.sets = conc.sets;
    add_ready_sets(test, &conc.failing, blocks, splits)
}

/// Parts each block that deadlocks at one of `nodes`, though none of its members does. Conc is
/// empty there, and forward splits would take the members one by one.
fn add_ready_sets(
    test: &Feasibility<'_>,
    nodes: &[NodeId],
    blocks: &Domain,
    mut splits: Splits,
) -> Result<Splits> {
    for &node in nodes.iter().filter(|&&node| test.cex.is_deadlock(node)) {
        let mut members = test.meter.copy(blocks.at(node))?;
        test.meter.tick(4 * members.len())?;
        if !members.iter().any(|&member| test.is_blocked(node, member)) {
            keep_those_ready(test, node, &mut members);
            splits.sets.push(&members)?;
        }
    }
    Ok(splits)
}

/// Keeps the members that are ready for one of the actions that would end a node's deadlock.
fn keep_those_ready(test: &Feasibility<'_>, node: NodeId, members: &mut Buffer<StateId>) {
    let ready = |&member: &StateId| test.concrete.ready_sets.of(member).unwrap_or_default();
    let granted = (members.iter().flat_map(ready)).find(|&&action| test.cex.grants(node, action));
    members.retain(|member| granted.is_some_and(|action| ready(member).contains(action)));
}

/// Splits the class that a node plays, if a failing member has a choice in it.
fn split_class(conc: &Conc<'_>, node: NodeId, splits: &mut Splits) -> Result<()> {
    let test = conc.test;
    if let (Some(played), Classes::ExactFor(_)) =
        (test.cex.moves[node.index()], &test.partition.classes)
    {
        for &member in conc.domain.at(node) {
            test.meter.tick(2)?;
            if test.moves(node, member).next().is_some() && !conc.contains(node, member) {
                return splits.classes.push((test.cex.block(node), played.action));
            }
        }
    }
    Ok(())
}

/// For strong simulation: parts the members that have a choice that is played from those that lack
/// it, if one of these is reached. If none is, only a deadlock is left to blame.
fn by_lacking_choices(conc: &Conc<'_>) -> Result<Splits> {
    let (test, meter) = (conc.test, conc.test.meter);
    // Per choice of the abstraction, its set among the splits.
    let mut set_of = meter.buffer();
    let mut sets = 0;
    for (node, played) in (test.cex.nodes()).filter_map(|n| Some((n, test.cex.moves[n.index()]?))) {
        let reached = conc.domain.at(node);
        meter.tick(4 * reached.len())?;
        let lacks = |&member: &StateId| test.moves(node, member).next().is_none();
        let set = set_of.cover(played.choice.index(), NONE)?;
        if *set == NONE && reached.iter().any(lacks) {
            *set = sets;
            sets += 1;
        }
    }
    if sets == 0 {
        let blocks = &Domain::of_blocks(test)?;
        return add_ready_sets(test, &dead_ends(conc)?, blocks, forward(conc)?);
    }
    let mut entries = meter.buffer();
    let mut of_state = meter.buffer();
    for state in test.concrete.graph.states() {
        let choices = test.concrete.graph.choices(state);
        meter.tick(2 + choices.len())?;
        let played = choices.filter_map(|choice| set_of.get(test.images[choice.index()].index()));
        of_state.clear();
        of_state.extend(played.copied().filter(|&set| set != NONE))?;
        of_state.make_set();
        entries.extend(of_state.iter().map(|&set| (set as usize, state)))?;
    }
    let mut splits = Splits::new(meter)?;
    splits.sets = Lists::grouped(sets as usize, || entries.iter().copied(), meter)?;
    Ok(splits)
}

/// Refines a level to the coarsest bisimulation within its blocks.
pub(super) fn to_bisimulation(level: &mut Level, meter: &Meter) -> Result<()> {
    let partition = &mut level.partition;
    let colour = |state| partition.block(state) as usize;
    let block_of = bisimulation(&level.concrete.graph, None, colour, meter)?.block_of;
    if let Classes::ExactFor(_) = partition.classes {
        partition.classes = Classes::Exact;
    }
    partition.assign(block_of, meter)
}
