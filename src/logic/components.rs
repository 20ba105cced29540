//! Strongly connected components, by Tarjan's algorithm without recursion.

use std::ops::Range;

use crate::base::{Buffer, Lists, Meter, NONE, Result};

/// Room for searches in a graph with so many nodes.
pub(super) struct Components {
    /// Per node: 0 before the search meets it, then the least index that it is known to reach, and
    /// `NONE` once its component is complete.
    lows: Buffer<u32>,
}

impl Components {
    pub(super) fn new(nodes: usize, meter: &Meter) -> Result<Self> {
        let lows = meter.zeroed(nodes)?;
        Ok(Self { lows })
    }

    /// The components that the roots reach, each after those that it leads to. A node has the
    /// `edges` in a range; those without a `target` are left out.
    pub(super) fn search(
        &mut self,
        roots: impl Iterator<Item = u32>,
        edges: impl Fn(u32) -> Range<usize>,
        target: impl Fn(usize) -> Option<u32>,
        meter: &Meter,
    ) -> Result<Lists<u32>> {
        let mut found = Lists::new(meter.account())?;
        // The nodes without a component; a node's index is its height in this stack.
        let mut open = meter.buffer::<u32>();
        let mut path = meter.buffer::<(u32, u32, Range<usize>)>();
        for root in roots {
            let mut next = Some(root).filter(|&root| self.lows[root as usize] == 0);
            loop {
                meter.tick(2)?;
                if let Some(node) = next.take() {
                    open.push(node)?;
                    self.lows[node as usize] = open.len() as u32;
                    path.push((node, open.len() as u32, edges(node)))?;
                }
                let Some((node, index, rest)) = path.last_mut() else {
                    break;
                };
                let (node, index) = (*node as usize, *index);
                if rest.start < rest.end {
                    match target(rest.start).map(|to| (to, self.lows[to as usize])) {
                        // The edge is looked at again when its target is done.
                        Some((to, 0)) => next = Some(to),
                        reached => {
                            self.lows[node] = self.lows[node].min(reached.map_or(NONE, |r| r.1));
                            rest.start += 1;
                        }
                    }
                    continue;
                }
                path.pop();
                if self.lows[node] == index {
                    let members = &open[index as usize - 1..];
                    members
                        .iter()
                        .for_each(|&member| self.lows[member as usize] = NONE);
                    found.push(members)?;
                    open.truncate(index as usize - 1);
                }
            }
        }
        (found.items.iter()).for_each(|&node| self.lows[node as usize] = 0);
        Ok(found)
    }
}
