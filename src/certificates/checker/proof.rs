//! The obligations of a proof.
//!
//! A composition refines its quotient, and refinement carries over to compositions. So if the
//! pairs are a relation of the right sort from the composed quotients, the system refines too.

use super::composition::{Blocks, Composition, Operands, Quotient, Scratch};
use super::condition::{any, is_answered};
use super::{Models, UNNAMED, progress};
use crate::base::{Buffer, ListInterner, Lists, NONE, Result};
use crate::certificates::{Checked, require};
use crate::model::{ActionId, StateId};
use crate::question::evidence::{Operand, Partition, Proof};

pub(super) fn check(models: &Models, proof: &Proof) -> Checked {
    check_tree(models, proof)?;
    let mut operands = Operands::new(models)?;
    for (index, partition) in proof.partitions().iter().enumerate() {
        let composition = Composition::new(&operands, partition.operands())?;
        let quotient = quotient(composition, partition, &format!("partition {index}"))?;
        operands.quotients.push(quotient)?;
    }
    let composition = Composition::new(&operands, proof.operands())?;
    let representatives = proof.spec_representatives();
    if models.settings.is_progress() {
        require!(
            representatives.is_none(),
            "a proof of progress has no representatives"
        );
        return progress::check_pairs(composition, proof);
    }
    if let Some(representatives) = representatives {
        check_representatives(models, representatives)?;
    }
    check_pairs(composition, proof)
}

/// Each component and each partition is an operand exactly once, the latter after it is given.
fn check_tree(models: &Models, proof: &Proof) -> Checked {
    let (components, partitions) = (models.system.len(), proof.partitions());
    let mut uses = models.meter.filled(components + partitions.len(), 0usize)?;
    let lists = partitions.iter().map(Partition::operands);
    for (earlier, list) in lists.chain([proof.operands()]).enumerate() {
        for operand in list {
            let (name, index, first, count) = match *operand {
                Operand::Component(index) => ("component", index, 0, components),
                Operand::Quotient(index) => ("partition", index, components, earlier),
            };
            require!(
                (index as usize) < count,
                "{name} {index} is an operand but does not exist there"
            );
            uses[first + index as usize] += 1;
        }
    }
    for (index, &count) in uses.iter().enumerate() {
        let (name, index) = match index.checked_sub(components) {
            None => ("component", index),
            Some(index) => ("partition", index),
        };
        require!(
            count == 1,
            "{name} {index} is an operand {count} times, not once"
        );
    }
    Ok(())
}

/// Checks a partition, and builds its quotient.
fn quotient(mut composition: Composition, partition: &Partition, place: &str) -> Checked<Quotient> {
    let (models, meter) = (composition.models, composition.models.meter);
    let Blocks { block_of, members } = composition.list_blocks(partition, place)?;
    let blocks_of = |tuples: &[StateId], blocks: &mut Buffer<StateId>| {
        blocks.clear();
        blocks.extend(tuples.iter().map(|tuple| block_of[tuple.index()]))?;
        blocks.make_set();
        Result::<()>::Ok(())
    };

    let mut scratch = Scratch::new(meter);
    let mut quotient = composition.empty_quotient()?;
    let initial = composition.initial(&mut scratch)?;
    require!(
        !initial.contains(&StateId(NONE)),
        "{place}: an initial state is not listed"
    );
    blocks_of(initial, &mut quotient.initial)?;

    let (mut label, mut targets) = (meter.buffer(), meter.buffer());
    // The block and the action, then the blocks reached.
    let mut choices = ListInterner::new(meter.account())?;
    // Per action, the last block that was given a loop with it.
    let mut last_loop = meter.filled(models.sharers.len(), usize::MAX)?;
    for block in 0..members.len() {
        let members = members.get(block);
        require!(!members.is_empty(), "{place}: a block has no member");
        for &member in members {
            let tuple = composition.tuples.get(member);
            composition.label(tuple, &mut label)?;
            if quotient.labels.len() == block {
                quotient.labels.push(&label)?;
            }
            require!(
                *label == *quotient.labels.get(block),
                "{place}: {tuple:?} differs in observed propositions from others in block {block}"
            );
            composition.choices(member, &mut scratch, |action, _, successors| {
                if successors == [StateId(member)]
                    && std::mem::replace(&mut last_loop[action as usize], block) == block
                {
                    return Ok(());
                }
                require!(
                    !successors.contains(&StateId(NONE)),
                    "{place}: a successor of {tuple:?} by action {:?} is not listed",
                    models.action_name(action)
                );
                blocks_of(successors, &mut targets)?;
                // Silent steps inside a block cannot go on for ever if each may lead to an earlier row.
                if models.settings.is_progress()
                    && models.silent[action as usize]
                    && composition.inside[action as usize] == models.sharers[action as usize]
                    && *targets == [StateId(block as u32)]
                    && successors.iter().any(|successor| successor.0 < member)
                {
                    return Ok(());
                }
                let reached = targets.len();
                targets.extend([StateId(block as u32), StateId(action)])?;
                if choices.intern(&targets, meter)?.1 {
                    (quotient.graph).push_choice(ActionId(action), &targets[..reached])?;
                }
                Ok(())
            })?;
        }
        quotient.graph.close_state()?;
        if models.loops() {
            push_block_menu(&composition, members, &mut quotient.menus)?;
        }
    }
    Ok(quotient)
}

/// A member can be part of a deadlock only if components outside refuse all of its menu. The
/// block's menu is within that of every such member, so no deadlock is lost.
fn push_block_menu(composition: &Composition, members: &[u32], out: &mut Lists<u32>) -> Result<()> {
    let models = composition.models;
    let refusable = |&a: &u32| composition.inside[a as usize] < models.sharers[a as usize];
    let (mut menu, mut common) = (models.meter.buffer(), None::<Buffer<u32>>);
    for &member in members {
        if composition.menu(composition.tuples.get(member), &mut menu)?
            && menu.iter().all(refusable)
        {
            match &mut common {
                Some(common) => common.retain(|action| menu.binary_search(action).is_ok()),
                None => common = Some(menu.take()),
            }
        }
    }
    out.push(common.as_deref().unwrap_or(&[NONE]))
}

/// Having the same representative is a bisimulation.
fn check_representatives(models: &Models, representatives: &[StateId]) -> Checked {
    let (meter, graph) = (models.meter, models.spec.graph());
    let (given, states) = (representatives.len(), graph.state_count());
    require!(
        given == states,
        "there are {given} representatives for the specification's {states} states"
    );
    let mut kinds = ListInterner::new(meter.account())?;
    let mut choices_of = Lists::new(meter.account())?;
    let (mut choices, mut choice) = (meter.buffer(), meter.buffer());
    for state in graph.states() {
        let replies = models.replies.get(state.index());
        let idle = (models.loops() && replies.is_empty())
            .then(|| (models.class(UNNAMED), std::slice::from_ref(&state)));
        let stored = (replies.iter()).map(|&[class, id]| (class, graph.targets.get(id as usize)));
        choices.clear();
        for (class, successors) in stored.chain(idle) {
            meter.tick(8 + successors.len())?;
            choice.clear();
            choice.extend(successors.iter().map(|s| representatives[s.index()].0))?;
            choice.make_set();
            choice.push(class)?;
            choices.push(kinds.intern(&choice, meter)?.0)?;
        }
        meter.tick(1)?;
        choices.make_set();
        choices_of.push(&choices)?;
    }
    for (state, &other) in graph.states().zip(representatives) {
        let choices = choices_of.get(state.index());
        meter.tick(1 + choices.len())?;
        require!(
            representatives.get(other.index()) == Some(&other),
            "representative {other} does not represent itself"
        );
        require!(
            models.spec_label(state) == models.spec_label(other)
                && choices == choices_of.get(other.index()),
            "specification state {state} is not bisimilar to its representative {other}"
        );
    }
    Ok(())
}

/// The pairs relate the initial states, and each meets the relation's condition.
fn check_pairs(mut composition: Composition, proof: &Proof) -> Checked {
    let (models, meter) = (composition.models, composition.models.meter);
    let representatives = proof.spec_representatives();
    let representative = |state: StateId| representatives.map_or(state, |all| all[state.index()]);
    let mut pairs = meter.buffer();
    for (tuple, state) in proof.pairs() {
        require!(
            state.index() < models.spec.state_count() && representative(state) == state,
            "pairs: {state} is not a state of the specification that represents itself"
        );
        pairs.push((composition.list(tuple, "pairs")?.0, state))?;
    }
    // Grouping twice sorts each tuple's partners, in linear time.
    let by_state = || pairs.iter().map(|&(tuple, state)| (state.index(), tuple));
    let tuples_of = Lists::grouped(models.spec.state_count(), by_state, meter)?;
    let by_tuple = || {
        let states = models.spec.graph().states();
        states.flat_map(|s| (tuples_of.get(s.index()).iter()).map(move |&t| (t as usize, s)))
    };
    let partners = Lists::grouped(composition.tuples.len(), by_tuple, meter)?;
    drop((pairs, tuples_of));
    let related = |tuple: StateId, state: StateId| {
        let partners = || partners.get(tuple.index());
        tuple.0 != NONE && partners().binary_search(&representative(state)).is_ok()
    };

    let mut scratch = Scratch::new(meter);
    for &tuple in composition.initial(&mut scratch)? {
        let initial = models.spec.initial_states().iter();
        require!(
            any(models, initial, |&state| Ok(related(tuple, state)))?,
            "pairs: an initial state of the system is related to no initial state of the specification"
        );
    }
    let (mut label, mut menu) = (meter.buffer(), meter.buffer());
    for number in 0..partners.len() {
        meter.report(number);
        let (tuple, partners) = (composition.tuples.get(number as u32), partners.get(number));
        composition.label(tuple, &mut label)?;
        for &state in partners {
            meter.tick(1 + label.len())?;
            require!(
                *label == *models.spec_label(state),
                "pair {tuple:?}, {state}: the observed propositions differ"
            );
        }
        let answer = |what: &str, action: u32, successors: &[StateId]| {
            for state in partners {
                require!(
                    is_answered(models, state, action, successors, &related)?,
                    "pair {tuple:?}, {state}: no answer matches {what} with action {:?}",
                    models.action_name(action)
                );
            }
            Ok(())
        };
        composition.choices(number as u32, &mut scratch, |action, _, successors| {
            answer("a choice", action, successors)
        })?;
        if models.loops() && composition.menu(tuple, &mut menu)? && menu.is_empty() {
            answer("the loop of a deadlock", UNNAMED, &[StateId(number as u32)])?;
        }
    }
    Ok(())
}
