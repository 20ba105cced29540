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
//! different blocks, and is split. For a deadlock, the members then differ in their menus, and the
//! block is split by that.

use super::concretize::Concretization;
use super::demands::Demands;

use super::splits::Splits;
use super::stage::STANDS_STILL;
use crate::base::{Bits, Buffer, Lists, Result};
use crate::evidence::{NodeId, Play};
use crate::model::StateId;

/// The failing nodes that have no failing child.
fn dead_ends(conc: &Concretization<'_>) -> Result<Buffer<NodeId>> {
    let (demands, meter) = (conc.demands, conc.demands.game.meter);
    let fails = meter.collect(
        demands
            .nodes()
            .map(|node| !conc.arrivals(node).iter().all(|entry| entry.passes())),
    )?;
    let fails = |node: NodeId| fails[node.index()];
    meter.collect(
        demands
            .nodes()
            .filter(|&node| fails(node) && !demands.children(node).any(fails)),
    )
}

pub(super) fn forward(conc: &Concretization<'_>) -> Result<Splits> {
    let (demands, meter) = (conc.demands, conc.demands.game.meter);
    let Demands { claim, level, .. } = demands;
    let mut splits = Splits::new(meter)?;
    for &node in dead_ends(conc)?.iter() {
        let (block, action) = (claim.blocks[node.index()], claim.actions[node.index()]);
        let mut failing = meter.collect(
            conc.reached(node)
                .iter()
                .filter(|entry| !entry.passes())
                .map(|entry| entry.member),
        )?;
        if action != STANDS_STILL
            && failing
                .iter()
                .any(|&member| demands.moves(node, member).next().is_some())
        {
            splits.classes.push((block, action))?;
        }
        if claim.strategy.plays[node.index()] == Play::Idle
            && failing.len() == level.sizes[block as usize] as usize
        {
            let menu = |member: &StateId| level.stage.menus.of(*member).unwrap_or_default();
            let granted = failing
                .iter()
                .flat_map(menu)
                .find(|&&action| demands.is_granted(node, action));
            failing.retain(|member| granted.is_some_and(|action| menu(member).contains(action)));
        }
        splits.sets.push(&failing)?;
    }
    Ok(splits)
}

/// Cuts the block of each dead end into layers, by the number of steps to a member that has the
/// move. That takes a counter or a clock apart at once, instead of one value per iteration, at the
/// price of blocks that the context may not need.
pub(super) fn add_layers(conc: &Concretization<'_>, splits: &mut Splits) -> Result<()> {
    let (demands, meter) = (conc.demands, conc.demands.game.meter);
    let (level, graph) = (demands.level, &demands.level.stage.graph);
    let members = level.members(demands.game)?;
    for &node in dead_ends(conc)?.iter() {
        let members = members.get(demands.claim.blocks[node.index()] as usize);
        let steps = || {
            members.iter().flat_map(|&state| {
                graph
                    .all_successors(state)
                    .iter()
                    .map(move |target| (target.index(), state))
            })
        };
        let into = Lists::grouped(graph.state_count(), steps, meter)?;
        let (mut seen, mut layer) = (Bits::with_room(graph.state_count(), meter)?, meter.buffer());
        for &member in members {
            layer.extend(
                demands
                    .passing_move(node, member, |_, _| true)?
                    .map(|_| member),
            )?;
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
    }
    Ok(())
}
