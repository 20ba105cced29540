//! The evidence of a finished chain, in terms of the real components.

use super::descend::Origin;
use super::level::Level;
use crate::base::{Buffer, Lists, Meter, NONE, Result};
use crate::evidence::{Counterexample, NodeId, Operand, Partition, Proof, Strategy};
use crate::model::{ChoiceId, Mover, StateId};
use crate::solver::{Game, Moves};

/// `relation` has the top components' states, a block of the last level and a specification state.
pub(super) fn proof(
    top: &[u32],
    levels: &[Level],
    mut relation: Buffer<u32>,
    game: &Game<'_>,
) -> Result<Proof> {
    let meter = game.meter;
    let operands = |components: &[u32], levels_below: usize| {
        let lower = levels_below
            .checked_sub(1)
            .map(|index| Operand::Quotient(index as u32));
        components
            .iter()
            .map(|&component| Operand::Component(component))
            .chain(lower)
            .collect()
    };
    let mut partitions = Vec::new();
    let mut lower_numbers = meter.buffer();
    for (index, level) in levels.iter().enumerate() {
        let (stage, own, numbers) = (
            &level.stage,
            level.components.len(),
            without_gaps(level, meter)?,
        );
        let mut rows = meter.buffer();
        for state in stage.graph.states() {
            meter.tick(2 + own)?;
            rows.extend((0..own).map(|side| stage.side(state, side).0))?;
            rows.extend((index > 0).then(|| lower_numbers[stage.side(state, own).index()]))?;
            rows.push(numbers[level.block(state) as usize])?;
        }
        partitions.push(Partition {
            operands: operands(&level.components, index),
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
    })
}

/// Per block, how many blocks with members come before it.
fn without_gaps(level: &Level, meter: &Meter) -> Result<Buffer<u32>> {
    meter.collect(level.sizes.iter().scan(0, |next, &size| {
        let number = *next;
        *next += u32::from(size > 0);
        Some(number)
    }))
}

/// Follows each node of the lowest level's strategy up its origins, and collects the states and
/// the choices of the components on the way. `trail` starts with the topmost level.
pub(super) fn counterexample(
    strategy: Strategy,
    (top, top_moves): (&[u32], &Moves),
    mut levels: Buffer<Level>,
    trail: &[Buffer<Origin>],
    game: &Game<'_>,
) -> Result<Counterexample> {
    let (meter, width, nodes) = (game.meter, game.question.system().len(), strategy.len());
    let mut system_states: Buffer<StateId> = meter.zeroed(nodes.saturating_mul(width))?;
    // Per level from the lowest and then for the top, per node: its ancestor there, and whether
    // that one's move is its own.
    let mut cursors = meter.buffer();
    cursors.push(meter.collect((0..nodes as u32).map(|node| (NodeId(node), true)))?)?;
    for origins in trail.iter().rev() {
        let step = |&(node, moves): &(NodeId, bool)| {
            (
                origins[node.index()].node,
                moves && origins[node.index()].moves_above,
            )
        };
        cursors.push(meter.collect(cursors[cursors.len() - 1].iter().map(step))?)?;
    }
    let mut found = meter.buffer();
    let mut record = |node: usize, components: &[u32], movers: &[Mover]| {
        found.extend(movers.iter().filter_map(|mover| {
            Some((
                node,
                (*components.get(mover.factor as usize)?, mover.choice),
            ))
        }))
    };
    for (node, &(ancestor, moves)) in cursors[levels.len()].iter().enumerate() {
        meter.tick(2 + top.len())?;
        let states = &top_moves.states[ancestor.index() * (top.len() + 1)..];
        for (&component, &state) in top.iter().zip(states) {
            system_states[node * width + component as usize] = StateId(state);
        }
        record(
            node,
            top,
            if moves {
                top_moves.movers.get(ancestor.index())
            } else {
                &[]
            },
        )?;
    }
    for origins in trail {
        let Some(Level {
            components, stage, ..
        }) = levels.pop()
        else {
            break;
        };
        let at = || {
            cursors[levels.len()]
                .iter()
                .map(|&(ancestor, moves)| (origins[ancestor.index()], moves))
                .enumerate()
        };
        for (node, (origin, _)) in at() {
            meter.tick(2 + components.len())?;
            for (side, &component) in components.iter().enumerate() {
                system_states[node * width + component as usize] = stage.side(origin.member, side);
            }
        }
        let moving = at().filter(|(_, (origin, moves))| *moves && origin.choice != NONE);
        let choices =
            moving.map(|(node, (origin, _))| (node, origin.member, ChoiceId(origin.choice)));
        let sides = (&*components, levels.last().map(Level::operand));
        stage.into_movers(sides, choices, game, |node, movers| {
            record(node, &components, movers)
        })?;
    }
    let mut by_node = Lists::grouped(nodes, || found.iter().copied(), meter)?;
    for node in 0..nodes {
        meter.tick(1)?;
        let range = by_node.range(node);
        by_node.items[range].sort_unstable();
    }
    let items = meter.collect(
        by_node
            .items
            .iter()
            .map(|&(factor, choice)| Mover { factor, choice }),
    )?;
    let movers = Lists {
        offsets: by_node.offsets,
        items,
    };
    Ok(Counterexample {
        strategy,
        components: width,
        system_states,
        movers,
    })
}
