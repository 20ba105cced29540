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
use super::concrete::STANDS_STILL;
use super::feasibility::Feasibility;
use super::level::Level;
use super::partition::{Classes, Splits};
use super::reached::Reached;
use crate::base::{Buffer, Lists, Meter, NONE, Result};
use crate::model::StateId;
use crate::question::evidence::NodeId;
use crate::refinement::bisimulation::bisimulation;

/// The failing nodes that have no failing child.
fn dead_ends(conc: &Conc<'_>, reached: &Reached) -> Result<Buffer<NodeId>> {
    let cex = conc.test.cex;
    let meter = conc.test.game.meter;
    let passes = |node| (reached.arrivals(node).iter()).all(|&s| conc.contains(node, s));
    let passes = meter.collect(cex.nodes().map(passes))?;
    let passes = |node: &NodeId| passes[node.index()];
    let is_end = |node: &NodeId| !passes(node) && cex.children(*node).iter().all(passes);
    meter.collect(cex.nodes().filter(is_end))
}

pub(super) fn forward(conc: &Conc<'_>, reached: &Reached) -> Result<Splits> {
    let test = conc.test;
    let cex = test.cex;
    let meter = test.game.meter;
    let mut splits = Splits::new(meter)?;
    for &node in dead_ends(conc, reached)?.iter() {
        let mut failing = meter.copy(reached.at(node))?;
        failing.retain(|&member| !conc.contains(node, member));
        split_class(conc, node, &failing, &mut splits)?;
        let size = test.partition.sizes[cex.blocks[node.index()] as usize] as usize;
        if cex.is_deadlock(node) && failing.len() == size {
            keep_those_ready(test, node, &mut failing);
        }
        splits.sets.push(&failing)?;
    }
    Ok(splits)
}

pub(super) fn backward(test: &Feasibility<'_>) -> Result<Splits> {
    let members = &test.partition.members(test.game.meter)?;
    let conc = Conc::new(test, Domain::Blocks(members))?;
    let mut splits = Splits::new(test.game.meter)?;
    for &node in conc.failing.iter() {
        let members = members.get(test.cex.blocks[node.index()] as usize);
        split_class(&conc, node, members, &mut splits)?;
    }
    splits.sets = conc.sets;
    add_ready_sets(test, &conc.failing, members, &mut splits)?;
    Ok(splits)
}

/// Parts each block that deadlocks at one of `nodes`, though none of its members does. Conc is
/// empty there, and forward splits would take the members one by one.
fn add_ready_sets(
    test: &Feasibility<'_>,
    nodes: &[NodeId],
    members: &Lists<StateId>,
    splits: &mut Splits,
) -> Result<()> {
    for &node in nodes.iter().filter(|&&node| test.cex.is_deadlock(node)) {
        let block = test.cex.blocks[node.index()];
        let mut members = test.game.meter.copy(members.get(block as usize))?;
        test.game.meter.tick(4 * members.len())?;
        if !members.iter().any(|&member| test.is_blocked(node, member)) {
            keep_those_ready(test, node, &mut members);
            splits.sets.push(&members)?;
        }
    }
    Ok(())
}

/// Keeps the members that are ready for one of the actions that would end a node's deadlock.
fn keep_those_ready(test: &Feasibility<'_>, node: NodeId, members: &mut Buffer<StateId>) {
    let ready = |&member: &StateId| test.concrete.ready_sets.of(member).unwrap_or_default();
    let granted = (members.iter().flat_map(ready)).find(|&&action| test.cex.grants(node, action));
    members.retain(|member| granted.is_some_and(|action| ready(member).contains(action)));
}

/// Splits the class that a node plays, if a failing member has a choice in it.
fn split_class(
    conc: &Conc<'_>,
    node: NodeId,
    members: &[StateId],
    splits: &mut Splits,
) -> Result<()> {
    let test = conc.test;
    let block = test.cex.blocks[node.index()];
    let action = test.cex.action(node);
    if action != STANDS_STILL && matches!(test.partition.classes, Classes::ExactFor(_)) {
        for &member in members {
            test.game.meter.tick(2)?;
            if test.moves(node, member).next().is_some() && !conc.contains(node, member) {
                return splits.classes.push((block, action));
            }
        }
    }
    Ok(())
}

/// For strong simulation: parts the members that have a choice that is played from those that lack
/// it, if one of these is reached. If none is, only a deadlock is left to blame.
pub(super) fn by_lacking_choices(conc: &Conc<'_>, reached: &Reached) -> Result<Splits> {
    let test = conc.test;
    let meter = test.game.meter;
    // Per choice of the abstraction, its set among the splits.
    let mut set_of = meter.buffer();
    let mut sets = 0;
    for node in (test.cex.nodes()).filter(|&node| test.cex.action(node) != STANDS_STILL) {
        meter.tick(4 * reached.at(node).len())?;
        let lacks = |&member: &StateId| test.moves(node, member).next().is_none();
        let set = set_of.cover(test.cex.moves[node.index()].choice.index(), NONE)?;
        if *set == NONE && reached.at(node).iter().any(lacks) {
            *set = sets;
            sets += 1;
        }
    }
    if sets == 0 {
        let mut splits = forward(conc, reached)?;
        let members = test.partition.members(meter)?;
        add_ready_sets(test, &dead_ends(conc, reached)?, &members, &mut splits)?;
        return Ok(splits);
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
