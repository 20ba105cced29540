//! Models whose states are the blocks of a partition.

use super::{ActionId, Builder, Kind, Model, PropositionId, StateId};
use crate::base::{Budget, Buffer, Error, Lists, Meter, Phase, Result};

/// The model with one state per block, and for each choice of a member a choice with the same
/// action to the blocks of its successors. It has no probabilities.
///
/// `blocks` gives each state its block, numbered from 0 without gaps. A block is initial if a
/// member is. A proposition is kept if the members of each block agree on it.
pub fn quotient(model: &Model, blocks: &[u32], budget: &Budget) -> Result<Model> {
    quotient_within(model, blocks, &budget.start(Phase::Exploring))
}

/// The paper's simulation abstraction, a game: each block has one choice per action, to the
/// blocks that some member reaches with it. Blocks are as for [`quotient`].
pub fn simulation_abstraction(model: &Model, blocks: &[u32], budget: &Budget) -> Result<Model> {
    merge_by_action(model, blocks, false, &budget.start(Phase::Exploring))
}

/// The paper's alternating-simulation abstraction, a game: each block has one choice per action,
/// to the blocks that every member choice with that action reaches. Blocks are as for
/// [`quotient`]. A choice cannot be empty, so it is an error if there is no such block.
pub fn alternating_abstraction(model: &Model, blocks: &[u32], budget: &Budget) -> Result<Model> {
    merge_by_action(model, blocks, true, &budget.start(Phase::Exploring))
}

pub(crate) fn quotient_within(model: &Model, blocks: &[u32], meter: &Meter) -> Result<Model> {
    let (mut builder, members) = block_states(model, blocks, model.kind, meter)?;
    let members = (0..members.len()).map(|block| members.get(block));
    builder.graph = (model.graph).quotient(members, bytemuck::cast_slice(blocks), meter)?;
    builder.finish_within(meter)
}

/// The may set of a class of choices, with its must set first, and the size of that. Each member
/// comes with its own in the same form.
pub(crate) fn may_and_must<'a>(
    class: impl ExactSizeIterator<Item = (&'a [StateId], usize)>,
    meter: &Meter,
) -> Result<(Buffer<StateId>, usize)> {
    let (size, mut mentions) = (class.len(), meter.buffer());
    for (may, must) in class {
        meter.tick(may.len())?;
        mentions.extend(may.iter().zip(0..).map(|(&target, i)| (target, i < must)))?;
    }
    mentions.sort_unstable();
    let runs = || mentions.chunk_by(|a, b| a.0 == b.0);
    let is_sure = |run: &&[(StateId, bool)]| run.len() == size && run[0].1;
    let mut may = meter.collect(runs().filter(is_sure).map(|run| run[0].0))?;
    let must = may.len();
    may.extend(runs().filter(|run| !is_sure(run)).map(|run| run[0].0))?;
    Ok((may, must))
}

fn merge_by_action(model: &Model, blocks: &[u32], intersect: bool, meter: &Meter) -> Result<Model> {
    let exact = quotient_within(model, blocks, meter)?;
    let (mut builder, _) = block_states(model, blocks, Kind::Game, meter)?;
    let graph = exact.graph();
    for block in graph.states() {
        let mut choices = meter.collect(graph.choices(block))?;
        choices.sort_unstable_by_key(|&choice| graph.action(choice));
        for class in choices.chunk_by(|&a, &b| graph.action(a) == graph.action(b)) {
            let sets = class.iter().map(|&choice| graph.successors(choice));
            let (mut kept, must) = may_and_must(sets.map(|all| (all, all.len())), meter)?;
            if intersect {
                kept.truncate(must);
            }
            let action = graph.action(class[0]);
            if kept.is_empty() {
                return Err(no_common_block(model, block, action));
            }
            kept.sort_unstable();
            builder.add_choice(block, action, &kept)?;
        }
    }
    builder.finish_within(meter)
}

fn no_common_block(model: &Model, block: StateId, action: ActionId) -> Error {
    let name = model.action_name(action).unwrap_or_default();
    Error::Unsupported(format!(
        "in block {block}, the choices with action {name:?} reach no block in common: split the block"
    ))
}

/// A builder with all but the choices, and the members of each block.
pub(super) fn block_states(
    model: &Model,
    blocks: &[u32],
    kind: Kind,
    meter: &Meter,
) -> Result<(Builder, Lists<StateId>)> {
    let members = members_of(model, blocks, meter)?;
    let mut builder = Builder::within(kind, meter)?;
    builder.origin = model.origin.clone();
    builder.add_states(members.len())?;
    for name in model.alphabet() {
        builder.action(name)?;
    }
    for state in model.initial_states() {
        builder.add_initial_state(StateId(blocks[state.index()]))?;
    }
    for (name, index) in model.propositions().zip(0..) {
        let holders = model.holders(PropositionId(index));
        let mut holding = meter.collect(holders.iter().map(|state| blocks[state]))?;
        let count = holding.len();
        holding.make_set();
        let sizes = holding
            .iter()
            .map(|&block| members.range(block as usize).len());
        if sizes.sum::<usize>() == count {
            let proposition = builder.proposition(name)?;
            for &block in holding.iter() {
                builder.label(StateId(block), proposition)?;
            }
        }
    }
    Ok((builder, members))
}

fn members_of(model: &Model, blocks: &[u32], meter: &Meter) -> Result<Lists<StateId>> {
    let states = model.state_count();
    if blocks.len() != states {
        return Err(Error::invalid(format!(
            "the partition has {} entries for {states} states",
            blocks.len()
        )));
    }
    if let Some(state) = blocks.iter().position(|&block| block as usize >= states) {
        return Err(Error::invalid(format!(
            "state {state} is in block {}, but {states} states cannot fill that many blocks",
            blocks[state]
        )));
    }
    let count = blocks.iter().max().map_or(0, |&last| last as usize + 1);
    let entries = || (blocks.iter().map(|&block| block as usize)).zip(model.graph.states());
    let members = Lists::grouped(count, entries, meter)?;
    match (0..count).find(|&block| members.get(block).is_empty()) {
        Some(block) => Err(Error::invalid(format!(
            "block {block} is empty: number blocks from 0 without gaps"
        ))),
        None => Ok(members),
    }
}
