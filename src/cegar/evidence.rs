//! The evidence of a finished chain, in terms of the real components.

use super::counterexample::Origin;
use super::level::Level;
use crate::base::{Buffer, Lists, Meter, NONE, Result};
use crate::evidence::{Counterexample, NodeId, Operand, Partition, Proof, Strategy};
use crate::model::{ChoiceId, Mover, StateId};
use crate::solver::{Composition, Game};

/// `relation` has the top components' states, a block of the last level and a specification state.
pub(super) fn proof(
    top: &[u32],
    levels: &[Level],
    mut relation: Buffer<u32>,
    game: &Game<'_>,
) -> Result<Proof> {
    let meter = game.meter;
    let operands = |components: &[u32], levels_below: usize| {
        let lower = (levels_below as u32).checked_sub(1).map(Operand::Quotient);
        let own = components.iter().copied().map(Operand::Component);
        own.chain(lower).collect()
    };
    let mut partitions = Vec::new();
    let mut lower_numbers = meter.buffer();
    for (index, level) in levels.iter().enumerate() {
        let (concrete, components) = (&level.concrete, &level.group.components);
        let (own, numbers) = (components.len(), without_gaps(level, meter)?);
        let mut rows = meter.buffer();
        for state in concrete.graph.states() {
            meter.tick(2 + own)?;
            rows.extend((0..own).map(|side| concrete.side(state, side).0))?;
            rows.extend((index > 0).then(|| lower_numbers[concrete.side(state, own).index()]))?;
            rows.push(numbers[level.partition.block(state) as usize])?;
        }
        partitions.push(Partition {
            operands: operands(components, index),
            rows,
        });
        lower_numbers = numbers;
    }
    for row in relation.chunks_exact_mut(top.len() + 2) {
        meter.tick(1)?;
        row[top.len()] = lower_numbers[row[top.len()] as usize];
    }
    Ok(Proof {
        partitions,
        operands: operands(top, levels.len()),
        rows: relation,
        spec_representatives: None,
        decoupled: None,
        diagram: None,
    })
}

/// Per block, how many blocks with members come before it.
fn without_gaps(level: &Level, meter: &Meter) -> Result<Buffer<u32>> {
    meter.collect(level.partition.sizes.iter().scan(0, |next, &size| {
        let number = *next;
        *next += u32::from(size > 0);
        Some(number)
    }))
}

/// Follows each node of the lowest level's strategy up its origins, and collects the states and
/// the choices of the components on the way. `origins` starts with the topmost level.
pub(super) fn counterexample(
    strategy: Strategy,
    (top, on_top): (&[u32], &Counterexample),
    levels: &mut [Level],
    origins: &[Buffer<Origin>],
    game: &Game<'_>,
) -> Result<Counterexample> {
    let (meter, width, nodes) = (game.meter, game.question.system().len(), strategy.len());
    let mut system_states: Buffer<StateId> = meter.zeroed(nodes.saturating_mul(width))?;
    let (mut found, mut movers) = (meter.buffer(), meter.buffer());
    let mut record =
        |node: usize, components: &[u32], side: &dyn Fn(usize) -> StateId, movers: &[Mover]| {
            for (position, &component) in components.iter().enumerate() {
                system_states[node * width + component as usize] = side(position);
            }
            let real =
                |mover: &Mover| Some((*components.get(mover.factor as usize)?, mover.choice));
            found.extend(movers.iter().filter_map(real).map(|mover| (node, mover)))?;
            meter.tick(2 + components.len())
        };
    // Per node, its ancestor at the level at hand, and whether that one's move is its own.
    let mut cursors = meter.collect((0..nodes as u32).map(|node| (NodeId(node), true)))?;
    for (index, origins) in origins.iter().rev().enumerate() {
        // Movers are not stored but found again, for which the level gives up its tuples.
        let known = levels[index].concrete.tuples.take();
        let (level, lower) = (&levels[index], levels[..index].last().map(Level::operand));
        let components = &*level.group.components;
        let composition = known.map(|known| Composition::new(game, components, lower, Some(known)));
        let mut composition = composition.transpose()?;
        for (node, (ancestor, moves)) in cursors.iter_mut().enumerate() {
            let origin = origins[ancestor.index()];
            let (member, choice) = (origin.member, ChoiceId(origin.choice));
            let first = level.concrete.graph.choice_range(member).start;
            movers.clear();
            match &mut composition {
                _ if !*moves || choice.0 == NONE => {}
                Some(composition) => composition.movers(member, choice.0 - first, &mut movers)?,
                None => movers.push(Mover { factor: 0, choice })?,
            }
            let tuples = composition.as_ref().map(Composition::tuples);
            let side = |side| tuples.map_or(member, |tuples| tuples.get(member, side));
            record(node, components, &side, &movers)?;
            (*ancestor, *moves) = (origin.node, *moves && origin.moves_above);
        }
    }
    for (node, &(ancestor, moves)) in cursors.iter().enumerate() {
        let states = &on_top.system_states[ancestor.index() * on_top.components..];
        let movers = moves.then(|| on_top.movers.get(ancestor.index()));
        record(node, top, &|side| states[side], movers.unwrap_or_default())?;
    }
    let mut by_node = Lists::grouped(nodes, || found.iter().copied(), meter)?;
    for node in 0..nodes {
        meter.tick(1)?;
        let range = by_node.range(node);
        by_node.items[range].sort_unstable();
    }
    let mover = |&(factor, choice): &(u32, ChoiceId)| Mover { factor, choice };
    let (offsets, items) = (
        by_node.offsets,
        meter.collect(by_node.items.iter().map(mover))?,
    );
    Ok(Counterexample {
        strategy,
        components: width,
        system_states,
        movers: Lists { offsets, items },
    })
}
