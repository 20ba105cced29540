//! Choosing splits that make a spurious counterexample go away.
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
use super::partition::{Classes, Splits};
use super::reached::Reached;
use crate::base::{Bits, Buffer, Lists, Result};
use crate::evidence::NodeId;
use crate::model::StateId;

/// The failing nodes that have no failing child.
pub(super) fn dead_ends(conc: &Conc<'_>, reached: &Reached) -> Result<Buffer<NodeId>> {
    let (cex, meter) = (conc.test.cex, conc.test.game.meter);
    let passes = |node| (reached.arrivals(node).iter()).all(|&s| conc.contains(node, s));
    let passes = meter.collect(cex.nodes().map(passes))?;
    let passes = |node: &NodeId| passes[node.index()];
    let is_end = |node: &NodeId| !passes(node) && cex.children(*node).iter().all(passes);
    meter.collect(cex.nodes().filter(is_end))
}

pub(super) fn forward(conc: &Conc<'_>, reached: &Reached, dead_ends: &[NodeId]) -> Result<Splits> {
    let (test, cex, meter) = (conc.test, conc.test.cex, conc.test.game.meter);
    let mut splits = Splits::new(meter)?;
    for &node in dead_ends {
        let mut failing = meter.copy(reached.at(node))?;
        failing.retain(|&member| !conc.contains(node, member));
        split_class(conc, node, &failing, &mut splits)?;
        let size = test.partition.sizes[cex.blocks[node.index()] as usize] as usize;
        if cex.is_deadlock(node) && failing.len() == size {
            let ready = |&member: &StateId| test.concrete.ready_sets.of(member).unwrap_or_default();
            let granted =
                (failing.iter().flat_map(ready)).find(|&&action| cex.grants(node, action));
            failing.retain(|member| granted.is_some_and(|action| ready(member).contains(action)));
        }
        splits.sets.push(&failing)?;
    }
    Ok(splits)
}

pub(super) fn backward(test: &Feasibility<'_>, members: &Lists<StateId>) -> Result<Splits> {
    let conc = Conc::new(test, Domain::Blocks(members))?;
    let mut splits = Splits::new(test.game.meter)?;
    for &node in conc.failing.iter() {
        let members = members.get(test.cex.blocks[node.index()] as usize);
        split_class(&conc, node, members, &mut splits)?;
    }
    splits.sets = conc.sets;
    Ok(splits)
}

/// Splits the class that a node plays, if a failing member has a choice in it.
fn split_class(
    conc: &Conc<'_>,
    node: NodeId,
    members: &[StateId],
    splits: &mut Splits,
) -> Result<()> {
    let test = conc.test;
    let (block, action) = (
        test.cex.blocks[node.index()],
        test.cex.actions[node.index()],
    );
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

/// Cuts the block of a dead end into layers, by the number of steps to a member that has the
/// move. That takes a counter or a clock apart at once, instead of one value per iteration, at the
/// price of blocks that the context may not need.
pub(super) fn add_layers(
    test: &Feasibility<'_>,
    node: NodeId,
    members: &Lists<StateId>,
    splits: &mut Splits,
) -> Result<()> {
    let (graph, meter) = (&test.concrete.graph, test.game.meter);
    let members = members.get(test.cex.blocks[node.index()] as usize);
    let steps_of = |s: StateId| graph.all_successors(s).iter().map(move |t| (t.index(), s));
    let steps = || members.iter().copied().flat_map(steps_of);
    let into = Lists::grouped(graph.state_count(), steps, meter)?;
    let (mut seen, mut layer) = (Bits::with_room(graph.state_count(), meter)?, meter.buffer());
    for &member in members {
        let choice = test.passing_move(node, member, |_, _| true)?;
        layer.extend(choice.map(|_| member))?;
    }
    while !layer.is_empty() {
        for &state in layer.take().iter() {
            meter.tick(1 + into.get(state.index()).len())?;
            if seen.insert(state.index())? {
                splits.sets.items.push(state)?;
                layer.extend_from_slice(into.get(state.index()))?;
            }
        }
        splits.sets.close()?;
    }
    Ok(())
}
