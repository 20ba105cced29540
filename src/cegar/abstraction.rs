//! The may/must abstraction of a level by its partition.

use super::abstract_choices::AbstractChoices;
use super::concrete::Concrete;
use super::partition::{Classes, Partition};
use crate::base::{Buffer, Lists, Result};
use crate::model::{ActionId, StateId, may_and_must};
use crate::solver::{Choices, Game, Labelling, MayMust, ReadySets};

/// Equal partitions of equal behaviour give equal results, whatever the order of the states.
pub(super) fn abstraction(
    concrete: &Concrete,
    partition: &Partition,
    abstract_choices: &AbstractChoices,
    game: &Game<'_>,
) -> Result<MayMust> {
    let (meter, blocks) = (game.meter, partition.sizes.len());
    let of_block = abstract_choices.by_block(blocks, meter)?;
    let mut choices = Choices::new(meter.account())?;
    for block in 0..blocks {
        for class in of_block.get(block).chunk_by(|a, b| a.action == b.action) {
            meter.tick(class.len())?;
            let (action, mut sets) = (
                class[0].action,
                class.iter().map(|c| abstract_choices.outcomes(c)),
            );
            let is_exact = match &partition.classes {
                _ if class.len() == 1 => true,
                Classes::Merged => false,
                Classes::Exact => true,
                Classes::ExactFor(exact) => exact.find(&[block as u32, action.0]).is_some(),
            };
            if is_exact {
                sets.try_for_each(|(may, must)| choices.push(action, may, must))?;
                continue;
            }
            let (mut may, mut must) = may_and_must(sets, meter)?;
            if let Classes::Merged = partition.classes {
                may.sort_unstable();
                must = may.len();
            }
            choices.push(action, &may, must)?;
        }
        choices.graph.close_state()?;
    }
    let block = |state: &StateId| StateId(partition.block(*state));
    let mut labelling = Labelling(meter.buffer());
    for (&label, state) in concrete.labelling.0.iter().zip(concrete.graph.states()) {
        meter.tick(1)?;
        labelling.set(block(&state), label)?;
    }
    let mut initial = meter.collect(concrete.initial.iter().map(block))?;
    initial.make_set();
    let ready_sets = match game.idle_key() {
        Some(_) => ready_sets(concrete, &partition.members(meter)?, game)?,
        None => ReadySets::new(meter.account())?,
    };
    Ok(choices.finish(initial, labelling, ready_sets))
}

/// A block surely offers what all its members that can be blocked offer.
pub(super) fn ready_sets(
    concrete: &Concrete,
    members: &Lists<StateId>,
    game: &Game<'_>,
) -> Result<ReadySets> {
    let (meter, mut of_blocks) = (game.meter, ReadySets::new(game.meter.account())?);

    let mut common: Buffer<ActionId> = meter.buffer();
    for members in (0..members.len()).map(|block| members.get(block)) {
        meter.tick(members.len())?;
        let mut own = members.iter().filter_map(|&s| concrete.ready_sets.of(s));
        let first = own.next();
        common.clear();
        common.extend_from_slice(first.unwrap_or_default())?;
        for ready in own {
            meter.tick(1 + common.len())?;
            common.retain(|action| ready.binary_search(action).is_ok());
        }
        of_blocks.push(first.map(|_| &*common))?;
    }
    Ok(of_blocks)
}
