//! The obligations of a proof.
//!
//! A composition refines its quotient, and refinement carries over to compositions. So if the
//! pairs are a relation of the right sort from the composed quotients, the system refines too.

use super::composition::{Blocks, Composition, Operand, Scratch};
use super::{Models, UNNAMED, progress};
use crate::base::{Buffer, ListInterner, Lists, NONE, Result};
use crate::certificates::{Checked, Failure, require};
use crate::model::{ActionId, Graph, Kind, StateId};
use crate::question::Relation;
use crate::question::evidence::{self, Partition, Proof};

struct Quotient {
    graph: Graph,
    initial: Buffer<StateId>,
    alphabet: Buffer<u32>,
    labels: Lists<u32>,
    menus: Lists<u32>,
}

pub(super) fn check(models: &Models, proof: &Proof) -> Checked {
    check_tree(models, proof)?;
    let menus = component_menus(models)?;
    let mut quotients = models.meter.buffer();
    for (index, partition) in proof.partitions().iter().enumerate() {
        let operands = operands(models, &menus, &quotients, partition.operands())?;
        let quotient = quotient(models, &operands, partition, &format!("partition {index}"))?;
        drop(operands);
        quotients.push(quotient)?;
    }
    let operands = operands(models, &menus, &quotients, proof.operands())?;
    let representatives = proof.spec_representatives();
    if models.settings.is_progress() {
        require!(
            representatives.is_none(),
            "a proof of progress has no representatives"
        );
        return progress::check_pairs(models, &operands, proof);
    }
    if let Some(representatives) = representatives {
        check_representatives(models, representatives)?;
    }
    check_pairs(models, &operands, proof, |state| {
        representatives.map_or(state, |all| all[state.index()])
    })
}

/// Calls `check` with all components as operands.
pub(super) fn with_components(
    models: &Models,
    check: impl FnOnce(&[Operand]) -> Checked,
) -> Checked {
    let menus = component_menus(models)?;
    let all = (0..menus.len() as u32).map(evidence::Operand::Component);
    check(&operands(models, &menus, &[], &models.meter.collect(all)?)?)
}

/// Each component and each partition is an operand exactly once, the latter after it is given.
fn check_tree(models: &Models, proof: &Proof) -> Checked {
    let (components, partitions) = (models.system.len(), proof.partitions());
    let mut uses = models.meter.filled(components + partitions.len(), 0usize)?;
    let lists = partitions.iter().map(Partition::operands);
    for (earlier, list) in lists.chain([proof.operands()]).enumerate() {
        for operand in list {
            let (name, index, first, count) = match *operand {
                evidence::Operand::Component(index) => ("component", index, 0, components),
                evidence::Operand::Quotient(index) => ("partition", index, components, earlier),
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

/// Per component, the menu of each state. Only deadlocks that loop need them.
fn component_menus(models: &Models) -> Result<Buffer<Lists<u32>>> {
    let mut all = models.meter.buffer();
    let mut menu = models.meter.buffer();
    for (component, model) in models.system.iter().enumerate() {
        let mut menus = Lists::new(models.meter.account())?;
        for state in model.graph().states().take_while(|_| models.loops()) {
            models.menu(component, state, &mut menu)?;
            menus.push(&menu)?;
        }
        all.push(menus)?;
    }
    Ok(all)
}

fn operands<'a>(
    models: &'a Models,
    menus: &'a [Lists<u32>],
    quotients: &'a [Quotient],
    list: &[evidence::Operand],
) -> Result<Buffer<Operand<'a>>> {
    models
        .meter
        .collect(list.iter().map(|&operand| match operand {
            evidence::Operand::Component(index) => {
                let index = index as usize;
                Operand {
                    graph: models.system[index].graph(),
                    actions: Some(models.actions.get(index)),
                    initial: models.system[index].initial_states(),
                    alphabet: &models.actions.get(index)[1..],
                    labels: &models.labels[index],
                    menus: &menus[index],
                }
            }
            evidence::Operand::Quotient(index) => {
                let quotient = &quotients[index as usize];
                Operand {
                    graph: &quotient.graph,
                    actions: None,
                    initial: &quotient.initial,
                    alphabet: &quotient.alphabet,
                    labels: &quotient.labels,
                    menus: &quotient.menus,
                }
            }
        }))
}

/// Checks a partition, and builds its quotient.
fn quotient(
    models: &Models,
    operands: &[Operand],
    partition: &Partition,
    place: &str,
) -> Checked<Quotient> {
    let meter = models.meter;
    let mut composition = Composition::new(operands, models)?;
    let Blocks { block_of, members } = composition.list_blocks(partition, place)?;
    let blocks_of = |tuples: &[StateId], blocks: &mut Buffer<StateId>| {
        blocks.clear();
        blocks.extend(tuples.iter().map(|tuple| block_of[tuple.index()]))?;
        blocks.make_set();
        Result::<()>::Ok(())
    };

    let mut scratch = Scratch::new(meter);
    let mut quotient = Quotient {
        graph: Graph::new(meter.account())?,
        initial: meter.buffer(),
        alphabet: meter.collect(operands.iter().flat_map(|o| o.alphabet).copied())?,
        labels: Lists::new(meter.account())?,
        menus: Lists::new(meter.account())?,
    };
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
            composition.choices(member, &mut scratch, |action, successors| {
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
            push_block_menu(models, &composition, members, &mut quotient.menus)?;
        }
    }
    Ok(quotient)
}

/// A member can be part of a deadlock only if components outside refuse all of its menu. The
/// block's menu is within that of every such member, so no deadlock is lost.
fn push_block_menu(
    models: &Models,
    composition: &Composition,
    members: &[u32],
    menus: &mut Lists<u32>,
) -> Result<()> {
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
    menus.push(common.as_deref().unwrap_or(&[NONE]))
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
fn check_pairs(
    models: &Models,
    operands: &[Operand],
    proof: &Proof,
    representative: impl Fn(StateId) -> StateId,
) -> Checked {
    let meter = models.meter;
    let mut composition = Composition::new(operands, models)?;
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
        tuple.0 != NONE
            && (partners
                .get(tuple.index())
                .binary_search(&representative(state)))
            .is_ok()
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
                if !is_answered(models, state, action, successors, &related)? {
                    let name = models.action_name(action);
                    return Err(Failure::Broken(format!(
                        "pair {tuple:?}, {state}: no answer matches {what} with action {name:?}"
                    )));
                }
            }
            Ok(())
        };
        composition.choices(number as u32, &mut scratch, |action, successors| {
            answer("a choice", action, successors)
        })?;
        if models.loops() && composition.menu(tuple, &mut menu)? && menu.is_empty() {
            answer("the loop of a deadlock", UNNAMED, &[StateId(number as u32)])?;
        }
    }
    Ok(())
}

/// The relation's condition, for one choice of the system and one state of the specification.
fn is_answered(
    models: &Models,
    state: &StateId,
    action: u32,
    successors: &[StateId],
    related: &impl Fn(StateId, StateId) -> bool,
) -> Result<bool> {
    let answers = models.answers(state, action).map(|(_, outcomes)| outcomes);
    let matched = |t, outcomes: &[StateId]| any(models, outcomes, |&u| Ok(related(t, u)));
    let forth = |outcomes| all(models, successors, |&t| matched(t, outcomes));
    let back = |outcomes: &[StateId]| {
        all(models, outcomes, |&u| {
            any(models, successors, |&t| Ok(related(t, u)))
        })
    };
    let simulation = || {
        all(models, successors, |&t| {
            any(models, answers.clone(), |outcomes| matched(t, outcomes))
        })
    };
    let alternating = || any(models, answers.clone(), back);
    match (models.settings.relation, models.settings.kind) {
        (Relation::Simulation, _) => simulation(),
        (Relation::Alternating, _) => alternating(),
        (Relation::Combined, Kind::Game) => Ok(simulation()? && alternating()?),
        (Relation::Combined, Kind::Mdp) | (Relation::Strong, _) => {
            any(models, answers.clone(), |outcomes| {
                Ok(forth(outcomes)? && back(outcomes)?)
            })
        }
    }
}

/// `Iterator::any` within the budget.
#[inline]
fn any<T>(
    models: &Models,
    items: impl IntoIterator<Item = T>,
    test: impl Fn(T) -> Result<bool>,
) -> Result<bool> {
    for item in items {
        models.meter.tick(2)?;
        if test(item)? {
            return Ok(true);
        }
    }
    Ok(false)
}

#[inline]
fn all<T>(
    models: &Models,
    items: impl IntoIterator<Item = T>,
    test: impl Fn(T) -> Result<bool>,
) -> Result<bool> {
    Ok(!any(models, items, |item| Ok(!test(item)?))?)
}
