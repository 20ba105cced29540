//! Removing the self-loops that exporters give to deadlocks. Left in, they would let a composed
//! system move, and hide that it is stuck.

use crate::base::{Bits, Meter, Result};
use crate::model::{ActionId, Builder, DEADLOCK, Graph, StateId};

/// Takes the choices from each state labelled `deadlock` that has nothing but an unnamed self-loop.
pub(super) fn remove_deadlock_loops(builder: &mut Builder, meter: &Meter) -> Result<()> {
    let labelled = match builder.holders(DEADLOCK) {
        Some(states) if states.iter().next().is_some() => states.copy(meter)?,
        _ => return Ok(()),
    };
    builder.sort_choices(meter)?;
    let states = builder.state_count();
    let choices = builder.graph.choice_count() as u32;
    builder.graph.first_choice.cover(states, choices)?;
    let mut looped = Bits::new(meter.account());
    for state in labelled.iter().map(|index| StateId(index as u32)) {
        meter.tick(1)?;
        if only_loops(&builder.graph, state) {
            looped.insert(state.index())?;
        }
    }
    close_gaps(builder, &looped, meter)
}

/// Whether the one choice of a state is an unnamed self-loop.
pub(super) fn only_loops(graph: &Graph, state: StateId) -> bool {
    graph.all_successors(state) == [state]
        && (graph.choices(state)).all(|choice| graph.action(choice) == ActionId::UNNAMED)
}

/// Each loop is one choice and one transition, so all that follows moves down by the loops so far.
fn close_gaps(builder: &mut Builder, looped: &Bits, meter: &Meter) -> Result<()> {
    let graph = &mut builder.graph;
    let mut removed = 0;
    for state in graph.states() {
        let choices = graph.choice_range(state);
        graph.first_choice[state.index()] -= removed as u32;
        meter.tick(1)?;
        if looped.contains(state.index()) {
            removed += 1;
            continue;
        }
        for choice in (choices.start as usize..choices.end as usize).take_while(|_| removed > 0) {
            let range = graph.targets.range(choice);
            meter.tick(range.len())?;
            let start = range.start - removed;
            graph.actions[choice - removed] = graph.actions[choice];
            graph.targets.offsets[choice - removed] = start as u32;
            graph.targets.items.copy_within(range.clone(), start);
            if let Some(probabilities) = &mut builder.probabilities {
                probabilities.copy_within(range, start);
            }
        }
    }
    let states = graph.state_count();
    let choices = graph.choice_count() - removed;
    graph.first_choice[states] = choices as u32;
    graph.targets.offsets[choices] = (graph.transition_count() - removed) as u32;
    graph.actions.truncate(choices);
    graph.targets.truncate(choices);
    if let Some(probabilities) = &mut builder.probabilities {
        probabilities.truncate(graph.transition_count());
    }
    Ok(())
}
