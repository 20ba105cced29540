//! Strongly connected components, by Tarjan's algorithm without recursion. The graph is given by a
//! function, so a search sees only what it reaches.

use std::ops::ControlFlow;

use crate::base::{Buffer, Lists, Meter, NONE, Result};

/// The low link of a node that no search has met.
const UNVISITED: u32 = 0;
/// The low link of a node whose component is complete.
const COMPLETE: u32 = NONE;

/// Room for searches, which can be used again.
pub(crate) struct Tarjan<'a> {
    meter: &'a Meter,
    /// Per node, the least index that it is known to reach.
    low_links: Buffer<u32>,
    /// The visited nodes without a component. A node's index is its height here, from 1.
    stack: Buffer<u32>,
    path: Buffer<Visit>,
    /// The untried edges of all nodes on the path.
    edges: Buffer<u32>,
}

#[derive(Clone, Copy)]
struct Visit {
    node: u32,
    index: u32,
    first_edge: usize,
}

/// Tells whether the search has met a node.
type IsVisited<'a> = &'a dyn Fn(u32) -> bool;

impl<'a> Tarjan<'a> {
    pub(crate) fn new(meter: &'a Meter) -> Self {
        Self {
            meter,
            low_links: meter.buffer(),
            stack: meter.buffer(),
            path: meter.buffer(),
            edges: meter.buffer(),
        }
    }

    /// The components that the roots reach, each after those that it leads to. `push_edges`
    /// appends the successors of a node.
    pub(crate) fn components(
        &mut self,
        roots: &[u32],
        mut push_edges: impl FnMut(u32, &mut Buffer<u32>) -> Result<()>,
    ) -> Result<Lists<u32>> {
        let mut found = Lists::new(self.meter.account())?;
        for &root in roots {
            self.search(
                root,
                |node, _, edges| push_edges(node, edges),
                |members| found.push(members).map(ControlFlow::Continue),
            )?;
        }
        debug_assert!(self.stack.is_empty() && self.edges.is_empty());
        for &node in found.items.iter() {
            self.low_links[node as usize] = UNVISITED;
        }
        Ok(found)
    }

    fn search(
        &mut self,
        root: u32,
        mut push_edges: impl FnMut(u32, IsVisited, &mut Buffer<u32>) -> Result<()>,
        mut complete: impl FnMut(&[u32]) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let mut target = Some(root);
        loop {
            self.meter.tick(2)?;
            // The node whose low link counts for the last one on the path.
            let reached = match target {
                Some(node) if *self.low_links.cover(node as usize, UNVISITED)? == UNVISITED => {
                    self.enter(node)?;
                    let low_links = &self.low_links;
                    let is_visited = |other| {
                        (low_links.get(other as usize)).is_some_and(|&link| link != UNVISITED)
                    };
                    push_edges(node, &is_visited, &mut self.edges)?;
                    node
                }
                Some(node) => node,
                None => {
                    let Visit { node, index, .. } = self.path.pop().expect("a node is being left");
                    if self.low_links[node as usize] == index {
                        let members = &self.stack[index as usize - 1..];
                        if complete(members)?.is_break() {
                            return Ok(());
                        }
                        for &member in members {
                            self.low_links[member as usize] = COMPLETE;
                        }
                        self.stack.truncate(index as usize - 1);
                    }
                    node
                }
            };
            let Some(&visit) = self.path.last() else {
                return Ok(());
            };
            let link = self.low_links[reached as usize].min(self.low_links[visit.node as usize]);
            self.low_links[visit.node as usize] = link;
            let has_edge = self.edges.len() > visit.first_edge;
            target = if has_edge { self.edges.pop() } else { None };
        }
    }

    fn enter(&mut self, node: u32) -> Result<()> {
        self.stack.push(node)?;
        let index = self.stack.len() as u32;
        self.low_links[node as usize] = index;
        self.path.push(Visit {
            node,
            index,
            first_edge: self.edges.len(),
        })
    }
}

/// A component without a way out: the first that the search from `root` completes. Every node that
/// the search visits has a path to it through such nodes.
///
/// `push_edges` appends the successors of a node, and can ask whether another has been visited.
pub(crate) fn bottom_component(
    root: u32,
    push_edges: impl FnMut(u32, IsVisited, &mut Buffer<u32>) -> Result<()>,
    meter: &Meter,
) -> Result<Buffer<u32>> {
    let mut bottom = meter.buffer();
    let keep = |members: &[u32]| bottom.extend_from_slice(members).map(ControlFlow::Break);
    Tarjan::new(meter).search(root, push_edges, keep)?;
    Ok(bottom)
}
