//! A strongly connected component without a way out, found without seeing the whole graph.

use super::{Buffer, Meter, NONE, Result};

/// The first component that Tarjan's search from `root` completes. Every node that the search
/// visits has a path to it through such nodes.
///
/// `push_edges` appends the successors of a node, and can ask whether another has been visited.
pub(crate) fn bottom_component(
    root: u32,
    mut push_edges: impl FnMut(u32, &dyn Fn(u32) -> bool, &mut Buffer<u32>) -> Result<()>,
    meter: &Meter,
) -> Result<Buffer<u32>> {
    let (mut numbers, mut visited, mut edges) = (meter.buffer(), meter.buffer(), meter.buffer());
    // The path: each node's number, its lowest link, and where its untried edges start.
    let mut path = meter.buffer::<(u32, u32, usize)>();
    let mut next = Some(root);
    loop {
        meter.tick(4)?;
        let lowest = match next {
            Some(node) if *numbers.cover(node as usize, NONE)? == NONE => {
                let number = visited.len() as u32;
                numbers[node as usize] = number;
                visited.push(node)?;
                path.push((number, number, edges.len()))?;
                let is_visited = |other| numbers.get(other as usize).is_some_and(|&n| n != NONE);
                push_edges(node, &is_visited, &mut edges)?;
                NONE
            }
            Some(node) => numbers[node as usize],
            None => match path.pop() {
                Some((own, lowest, _)) if own == lowest => {
                    return meter.copy(&visited[own as usize..]);
                }
                top => top.map_or(NONE, |(_, lowest, _)| lowest),
            },
        };
        let Some((_, link, first_edge)) = path.last_mut() else {
            return Ok(visited);
        };
        *link = lowest.min(*link);
        next = (edges.len() > *first_edge).then(|| edges.pop()).flatten();
    }
}
