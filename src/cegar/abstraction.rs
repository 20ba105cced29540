//! The may/must abstraction of a level by its partition.

use super::images::Images;
use super::level::{Classes, Level};
use crate::base::{Buffer, Lists, Meter, Result};
use crate::model::{ActionId, StateId};
use crate::solver::{Choices, Game, Labelling, MayMust, Menus};

/// Equal partitions of equal behaviour give equal results, whatever the order of the states.
pub(super) fn abstract_level(level: &Level, images: &Images, game: &Game<'_>) -> Result<MayMust> {
    let (meter, blocks) = (game.meter, level.sizes.len());
    let of_block = images.by_block(blocks, meter)?;
    let outcomes = |image| images.outcomes(image);
    let mut abstraction = Choices::new(meter.account())?;
    let (mut mentions, mut may) = (meter.buffer(), meter.buffer());
    for block in 0..blocks {
        for images in of_block.get(block).chunk_by(|a, b| a.action == b.action) {
            let action = images[0].action;
            meter.tick(images.len())?;
            let exact = match &level.classes {
                Classes::Merged => false,
                Classes::Exact => true,
                Classes::ExactFor(bits) => {
                    bits.contains(block * game.action_count() + action.index())
                }
            };
            if exact || images.len() == 1 {
                for (may, must) in images.iter().map(outcomes) {
                    abstraction.push(action, may, must)?;
                }
                continue;
            }
            // A block is in the must set if every image mentions it as sure.
            mentions.clear();
            for (may, must) in images.iter().map(outcomes) {
                mentions.extend(
                    may.iter()
                        .enumerate()
                        .map(|(i, &target)| (target, i < must)),
                )?;
            }
            mentions.sort_unstable();
            let runs = || mentions.chunk_by(|a, b| a.0 == b.0);
            let is_sure = |run: &&[(StateId, bool)]| {
                matches!(level.classes, Classes::Merged) || run.len() == images.len() && run[0].1
            };
            may.clear();
            may.extend(runs().filter(is_sure).map(|run| run[0].0))?;
            let must = may.len();
            may.extend(runs().filter(|run| !is_sure(run)).map(|run| run[0].0))?;
            abstraction.push(action, &may, must)?;
        }
        abstraction.graph.close_state()?;
    }
    let mut labelling = Labelling(meter.buffer());
    for (&label, &block) in level.stage.labelling.0.iter().zip(level.block_of.iter()) {
        meter.tick(1)?;
        labelling.set(StateId(block), label)?;
    }
    let mut initial = meter.collect(
        level
            .stage
            .initial
            .iter()
            .map(|&state| StateId(level.block(state))),
    )?;
    initial.make_set();
    let mut menus = Menus::new(meter.account())?;
    if game.idle_key().is_some() {
        intersect_menus(level, &level.members(game)?, &mut menus, meter)?;
    }
    Ok(abstraction.finish(initial, labelling, menus))
}

/// A block surely offers what all its members that can be blocked offer.
fn intersect_menus(
    level: &Level,
    members: &Lists<StateId>,
    of_blocks: &mut Menus,
    meter: &Meter,
) -> Result<()> {
    let menus = &level.stage.menus;
    let mut common: Buffer<ActionId> = meter.buffer();
    for block in 0..members.len() {
        let mut own = members
            .get(block)
            .iter()
            .filter_map(|&state| menus.of(state));
        meter.tick(members.get(block).len())?;
        let first = own.next();
        common.clear();
        common.extend_from_slice(first.unwrap_or_default())?;
        for menu in own {
            meter.tick(1 + common.len())?;
            common.retain(|action| menu.binary_search(action).is_ok());
        }
        of_blocks.push(first.map(|_| &*common))?;
    }
    Ok(())
}
