//! The obligations of blocks whose quotient stands for one side of a question.
//!
//! If inert steps lead from every member to every exit of its block, and all members or none can
//! take them for ever, then each state and its block can answer each other.

use super::answers::check_representatives;
use crate::base::{Bits, ListInterner, Meter};
use crate::certificates::{Checked, require};
use crate::model::StateId;
use crate::model::graph::Tarjan;
use crate::question::Steps;

pub(in crate::certificates) fn check_blocks(
    steps: &Steps,
    representatives: &[u32],
    meter: &Meter,
) -> Checked {
    let graph = &steps.graph;
    let states = graph.state_count();
    check_representatives(representatives, states, meter)?;
    let divergent = steps.divergent(representatives)?;
    let mut signature = steps.signature();
    // A signature, and then the block that it leaves.
    let mut exits = ListInterner::new(meter.account())?;
    let mut words = meter.buffer();
    let mut exit_counts = meter.zeroed::<usize>(states)?;
    let mut exit_of = meter.filled(graph.choice_count(), None)?;
    for (state, &block) in graph.states().zip(representatives) {
        meter.tick(1 + graph.all_successors(state).len())?;
        let looks = |state: usize| (steps.colours[state], divergent[state]);
        require!(
            looks(state.index()) == looks(block as usize),
            "blocks: state {state} differs from its representative {block} in observed propositions, or in staying silent for ever"
        );
        for choice in (graph.choices(state)).filter(|&c| !steps.is_inert(state, c, representatives))
        {
            let action = graph.action(choice);
            words.clear();
            words.extend_from_slice(signature.of(choice, action, representatives)?)?;
            words.push(block)?;
            let (exit, is_new) = exits.intern(&words, meter)?;
            exit_of[choice.index()] = Some(exit);
            exit_counts[block as usize] += usize::from(is_new);
        }
    }

    // Inert steps lead from every state to a component that they do not leave.
    let choices = |&state: &u32| graph.choices(StateId(state));
    let next = |state: u32| {
        let inert = choices(&state).filter(|choice| exit_of[choice.index()].is_none());
        inert.flat_map(|c| graph.successors(c)).map(|next| next.0)
    };
    let all = meter.collect(0..states as u32)?;
    let components =
        Tarjan::new(meter).components(&all, |state, edges| edges.extend(next(state)))?;
    let mut earlier = Bits::new(meter.account());
    for members in components.iter() {
        let mut successors = members.iter().flat_map(|&member| next(member));
        let is_bottom = !successors.any(|successor| earlier.contains(successor as usize));
        let own = members.iter().flat_map(choices);
        words.clear();
        words.extend(own.filter_map(|choice| exit_of[choice.index()]))?;
        words.make_set();
        meter.tick(members.len() + words.len())?;
        let block = representatives[members[0] as usize];
        require!(
            !is_bottom || words.len() == exit_counts[block as usize],
            "blocks: state {} cannot do all that others with the representative {block} can",
            members[0]
        );
        for &member in members {
            earlier.insert(member as usize)?;
        }
    }
    Ok(())
}
