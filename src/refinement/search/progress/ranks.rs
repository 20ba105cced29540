//! The least fixpoint: ranks that show that the specification does not stand for ever.
//!
//! The states of the graph are pairs, and its choices are those for which the specification stands.

use crate::base::{Bits, Buffer, Meter, NONE, Result};
use crate::model::graph::{Backward, Coalition, bottom_component};
use crate::model::{Graph, StateId};

/// Those of the `open` pairs that have a rank: by ascending rank, and as a set.
pub(super) fn ranks(
    graph: &Graph,
    open: &Bits,
    is_fair: bool,
    meter: &Meter,
) -> Result<(Buffer<u32>, Bits)> {
    let moves = |&pair: &usize| graph.choice_range(StateId(pair as u32)).is_empty();
    let goal = Bits::of(open.iter().filter(moves), meter)?;
    let reverse = &graph.reverse(meter)?;
    let backward = Backward {
        graph,
        reverse,
        meter,
    };
    let (mut order, mut count) = (meter.zeroed(graph.state_count())?, 0);
    let found = |pair: StateId, _| {
        order[count] = pair.0;
        count += 1;
    };
    let coalition = Coalition::of(is_fair, true);
    let ranked = backward.attractor(coalition, [open, &goal], [None; 2], NONE, found)?;
    order.truncate(count);
    Ok((order, ranked))
}

/// A small end component near `start`, among the pairs that are not `ranked`. Under fairness it is
/// closed under all choices. Otherwise the scheduler takes the one with the fewest successors that
/// are not yet visited.
pub(super) fn end_component(
    graph: &Graph,
    (start, ranked): (u32, &Bits),
    is_fair: bool,
    meter: &Meter,
) -> Result<Buffer<u32>> {
    let push_edges = |pair, is_visited: &dyn Fn(u32) -> bool, edges: &mut Buffer<u32>| {
        let all = graph.all_successors(StateId(pair));
        meter.tick(4 * all.len())?;
        let choices = graph.choices(StateId(pair)).map(|c| graph.successors(c));
        let staying = choices.filter(|next| !next.iter().any(|t| ranked.contains(t.index())));
        let novelty = |next: &&[StateId]| next.iter().filter(|t| !is_visited(t.0)).count();
        let taken = staying.min_by_key(novelty).filter(|_| !is_fair);
        edges.extend_from_slice(bytemuck::cast_slice(taken.unwrap_or(all)))
    };
    bottom_component(start, push_edges, meter)
}
