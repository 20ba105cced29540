//! The members of each node's block that an abstract counterexample really reaches.

use std::ops::Range;

use super::feasibility::Feasibility;
use crate::base::{Buffer, NONE, Result, index32};
use crate::model::StateId;
use crate::question::evidence::{NodeId, Side};

pub(super) struct Reached {
    /// All lists, each ascending.
    pub(super) members: Buffer<StateId>,
    /// Per node.
    spans: Buffer<Spans>,
}

/// Where in [`Reached::members`] the lists of a node start and end.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Spans {
    /// Those that its parents lead to.
    arrived: [u32; 2],
    /// Also those that free steps lead to from there.
    all: [u32; 2],
}

/// Per node, a linked list of the members that its parents lead to.
struct Arrivals {
    first: Buffer<u32>,
    links: Buffer<(StateId, u32)>,
}

impl Arrivals {
    #[inline]
    fn add(
        &mut self,
        test: &Feasibility<'_>,
        children: &[NodeId],
        outcomes: &[StateId],
    ) -> Result<()> {
        for &outcome in outcomes {
            for child in test.children_at(children, outcome) {
                let link = index32(self.links.len(), "concretized states")?;
                let next = std::mem::replace(&mut self.first[child.index()], link);
                self.links.push((outcome, next))?;
            }
        }
        test.game.meter.tick(outcomes.len())
    }
}

impl Reached {
    pub(super) fn new(test: &Feasibility<'_>) -> Result<Self> {
        let cex = test.cex;
        let meter = test.game.meter;
        let mut arrivals = Arrivals {
            first: meter.filled(cex.strategy.len(), NONE)?,
            links: meter.buffer(),
        };
        arrivals.add(test, &cex.strategy.roots, &test.concrete.initial)?;
        let mut members = meter.buffer();
        let mut list = meter.buffer();
        let mut spans: Buffer<Spans> = meter.zeroed(cex.strategy.len())?;
        // Per state, the last node that had it, plus one.
        let mut latest: Buffer<u32> = meter.zeroed(test.partition.block_of.len())?;
        for node in cex.nodes().rev() {
            let mut reach = |member: StateId, list: &mut Buffer<StateId>| {
                let last = std::mem::replace(&mut latest[member.index()], node.0 + 1);
                list.extend((last != node.0 + 1).then_some(member))
            };
            let mut store = |list: &mut Buffer<StateId>| -> Result<[u32; 2]> {
                list.sort_unstable();
                members.extend_from_slice(list)?;
                let end = index32(members.len(), "concretized states")?;
                Ok([end - list.len() as u32, end])
            };
            list.clear();
            let mut link = arrivals.first[node.index()];
            while let Some(&(member, next)) = arrivals.links.get(link as usize) {
                meter.tick(2)?;
                reach(member, &mut list)?;
                link = next;
            }
            let arrived = store(&mut list)?;
            let count = list.len();
            let is_free = count > 0 && test.allows_free_steps(node);
            let mut next = 0;
            while let Some(&member) = list.get(next) {
                next += 1;
                meter.tick(1)?;
                if is_free {
                    test.free_steps(node, member, |_, target| reach(target, &mut list))?;
                }
                for choice in test.moves(node, member) {
                    if test.passes(node, member, choice, |_, _| true)? {
                        let (may, must) = test.outcomes(&member, choice);
                        for (side, _, children) in cex.parts(node) {
                            let outcomes = if side == Side::Forth { may } else { must };
                            arrivals.add(test, children, outcomes)?;
                        }
                    }
                }
            }
            let all = match next > count {
                true => store(&mut list)?,
                false => arrived,
            };
            spans[node.index()] = Spans { arrived, all };
        }
        Ok(Self { members, spans })
    }

    /// Where [`at`](Self::at) lies in `members`.
    #[inline]
    pub(super) fn range(&self, node: NodeId) -> Range<usize> {
        let [start, end] = self.spans[node.index()].all;
        start as usize..end as usize
    }

    #[inline]
    pub(super) fn at(&self, node: NodeId) -> &[StateId] {
        &self.members[self.range(node)]
    }

    /// Those that the node's parents lead to, before any free step.
    pub(super) fn arrivals(&self, node: NodeId) -> &[StateId] {
        let [start, end] = self.spans[node.index()].arrived;
        &self.members[start as usize..end as usize]
    }
}
