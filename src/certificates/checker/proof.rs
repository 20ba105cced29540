//! The obligations of a proof.
//!
//! A composition refines its quotient, and refinement carries over to compositions. So if the
//! pairs are a relation of the right sort from the composed quotients, the system refines too.

use std::iter::repeat;
use std::mem::replace;

use super::answers::merge;
use super::composition::{Composition, Quotient, Scratch};
use super::{Models, pairs};
use crate::base::{Buffer, ListInterner, Lists, NONE, Result};
use crate::certificates::{Checked, broken, require};
use crate::model::{ActionId, Graph, StateId};
use crate::question::evidence::{Operand, Partition, Proof};

/// Choices of a block that differ only in this many last bits are one, or rounding would multiply them.
const NOISY_BITS: u32 = 8;

pub(super) fn check(models: &Models, proof: &Proof) -> Checked {
    check_tree(models, proof)?;
    let mut quotients = models.meter.buffer();
    for (index, partition) in proof.partitions().iter().enumerate() {
        let composition = Composition::new(partition.operands(), models, &quotients)?;
        let quotient = quotient(composition, partition, &format!("partition {index}"))?;
        quotients.push(quotient)?;
    }
    let whole = Composition::new(proof.operands(), models, &quotients)?;
    pairs::check(whole, proof)
}

/// Each component and each partition is an operand exactly once, the latter after it is given.
fn check_tree(models: &Models, proof: &Proof) -> Checked {
    let (meter, components, partitions) = (models.meter, models.system.len(), proof.partitions());
    let (mut of_components, mut of_partitions) =
        (meter.zeroed(components)?, meter.zeroed(partitions.len())?);
    let lists = partitions.iter().map(Partition::operands);
    for (earlier, list) in lists.chain([proof.operands()]).enumerate() {
        for operand in list {
            let (name, index, uses): (_, _, &mut [usize]) = match *operand {
                Operand::Component(index) => ("component", index, &mut of_components),
                Operand::Quotient(index) => ("partition", index, &mut of_partitions[..earlier]),
            };
            let missing = || broken!("{name} {index} is an operand but does not exist there");
            *uses.get_mut(index as usize).ok_or_else(missing)? += 1;
        }
    }
    for (name, uses) in [("component", of_components), ("partition", of_partitions)] {
        if let Some((index, count)) = uses.iter().enumerate().find(|&(_, &count)| count != 1) {
            return Err(broken!(
                "{name} {index} is an operand {count} times, not once"
            ));
        }
    }
    Ok(())
}

/// Checks a partition, and builds its quotient. That loses nothing of the probabilities but the
/// rounding of their sums.
fn quotient(mut composition: Composition, partition: &Partition, place: &str) -> Checked<Quotient> {
    let (models, meter) = (composition.models, composition.models.meter);
    let mut block_of = meter.buffer();
    for (tuple, block) in partition.states() {
        require!(
            composition.list(tuple, place)?.1,
            "{place}: {tuple:?} is listed twice"
        );
        block_of.push(StateId(block))?;
    }
    let blocks = block_of.iter().max().map_or(0, |last| last.index() + 1);
    require!(blocks <= block_of.len(), "{place}: a block has no member");
    let numbered = || (block_of.iter().zip(0..)).map(|(block, row)| (block.index(), StateId(row)));
    let members = Lists::grouped(blocks, numbered, meter)?;

    let mut scratch = Scratch::new(meter);
    let initial = composition.initial(&mut scratch)?;
    require!(
        !initial.contains(&StateId(NONE)),
        "{place}: an initial state is not listed"
    );
    let mut quotient = Quotient {
        graph: Graph::new(meter.account())?,
        probabilities: meter.buffer(),
        initial: meter.set(initial.iter().map(|tuple| block_of[tuple.index()]))?,
        alphabet: meter.collect(composition.alphabet())?,
        labels: Lists::new(meter.account())?,
        menus: Lists::new(meter.account())?,
    };

    let (mut label, mut image, mut key) = (meter.buffer(), meter.buffer(), meter.buffer());
    let mut choices = ListInterner::new(meter.account())?;
    // Per action, the last block that was given a loop with it.
    let mut last_loop = meter.filled(models.sharers.len(), usize::MAX)?;
    for block in 0..blocks {
        let members = members.get(block);
        require!(!members.is_empty(), "{place}: a block has no member");
        choices.clear();
        for &member in members {
            let tuple = composition.tuple(member);
            composition.label(tuple, &mut label)?;
            if quotient.labels.len() == block {
                quotient.labels.push(&label)?;
            }
            require!(
                *label == *quotient.labels.get(block),
                "{place}: {tuple:?} differs in observed propositions from others in block {block}"
            );
            composition.choices(member, &mut scratch, |step| {
                let (action, successors) = (step.action, step.successors);
                require!(
                    !successors.contains(&StateId(NONE)),
                    "{place}: a successor of {tuple:?} by action {:?} is not listed",
                    models.action_name(action)
                );
                let reached = successors.iter().map(|t| block_of[t.index()]);
                let stays = reached.clone().all(|other| other.index() == block);
                // Silent steps inside a block cannot go on for ever if each may lead to an earlier row.
                let descends = || {
                    models.settings.is_progress()
                        && models.silent[action as usize]
                        && composition.inside[action as usize] == models.sharers[action as usize]
                        && successors.iter().any(|&successor| successor < member)
                };
                if stays && (descends() || replace(&mut last_loop[action as usize], block) == block)
                {
                    return Ok(());
                }
                let weights = step.probabilities.iter().copied().chain(repeat(1.0));
                merge(reached.zip(weights), &mut image, meter)?;
                let targets = image.iter().map(|&(t, _)| t);
                let sums = image.iter().map(|&(_, p)| p).filter(|_| models.is_weighed);
                let rounded = |p: f64| (p.to_bits() + (1 << (NOISY_BITS - 1))) >> NOISY_BITS;
                key.clear();
                key.extend(targets.clone().map(|t| t.0).chain([action]).map(u64::from))?;
                key.extend(sums.clone().map(rounded))?;
                if choices.intern(&key, meter)?.1 {
                    quotient.graph.targets.items.extend(targets)?;
                    quotient.graph.push_choice(ActionId(action), &[])?;
                    quotient.probabilities.extend(sums)?;
                }
                Ok(())
            })?;
        }
        quotient.graph.close_state()?;
        if models.loops() {
            let menu = block_menu(&composition, members)?;
            quotient.menus.push(menu.as_deref().unwrap_or(&[NONE]))?;
        }
    }
    Ok(quotient)
}

/// A member can be part of a deadlock only if components outside refuse all of its menu. The
/// block's menu is within that of every such member, so no deadlock is lost.
fn block_menu(composition: &Composition, members: &[StateId]) -> Result<Option<Buffer<u32>>> {
    let sharers = &composition.models.sharers;
    let refusable = |&a: &u32| composition.inside[a as usize] < sharers[a as usize];
    let mut common = None::<Buffer<u32>>;
    for &member in members {
        let menu = composition.menu(composition.tuple(member))?;
        match (&mut common, menu.filter(|menu| menu.iter().all(refusable))) {
            (Some(common), Some(menu)) => {
                common.retain(|action| menu.binary_search(action).is_ok())
            }
            (None, menu) => common = menu,
            (_, None) => {}
        }
    }
    Ok(common)
}
