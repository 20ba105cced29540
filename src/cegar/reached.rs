//! The members of each node's block that an abstract counterexample really reaches.

use std::ops::Range;

use super::feasibility::Feasibility;
use crate::base::{Buffer, NONE, Result, index32};
use crate::evidence::{NodeId, Side};
use crate::model::StateId;

pub(super) struct Reached {
    /// All lists, each ascending.
    pub(super) members: Buffer<StateId>,
    /// Per node, where in `members` those lie that its parents lead to, and then all that it has.
    spans: Buffer<[[u32; 2]; 2]>,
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
        let (cex, meter) = (test.cex, test.game.meter);
        let (first, links) = (meter.filled(cex.strategy.len(), NONE)?, meter.buffer());
        let mut arrivals = Arrivals { first, links };
        arrivals.add(test, &cex.strategy.roots, &test.concrete.initial)?;
        let (mut members, mut own) = (meter.buffer(), meter.buffer());
        let mut spans: Buffer<[[u32; 2]; 2]> = meter.zeroed(cex.strategy.len())?;
        // Per state, the last node that had it, plus one.
        let mut latest: Buffer<u32> = meter.zeroed(test.partition.block_of.len())?;
        for node in cex.nodes().rev() {
            let mut reach = |member: StateId, own: &mut Buffer<StateId>| {
                let last = std::mem::replace(&mut latest[member.index()], node.0 + 1);
                if last == node.0 + 1 {
                    Ok(())
                } else {
                    own.push(member)
                }
            };
            let mut store = |own: &mut Buffer<StateId>| -> Result<[u32; 2]> {
                own.sort_unstable();
                members.extend_from_slice(own)?;
                let end = index32(members.len(), "concretized states")?;
                Ok([end - own.len() as u32, end])
            };
            own.clear();
            let mut link = arrivals.first[node.index()];
            while let Some(&(member, next)) = arrivals.links.get(link as usize) {
                meter.tick(2)?;
                reach(member, &mut own)?;
                link = next;
            }
            let (arrived, count) = (store(&mut own)?, own.len());
            let (is_free, mut next) = (count > 0 && test.allows_free_steps(node), 0);
            while let Some(&member) = own.get(next) {
                next += 1;
                meter.tick(1)?;
                if is_free {
                    test.free_steps(node, member, |_, target| reach(target, &mut own))?;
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
            let all = if next > count {
                store(&mut own)?
            } else {
                arrived
            };
            spans[node.index()] = [arrived, all];
        }
        Ok(Self { members, spans })
    }

    /// Where [`at`](Self::at) lies in `members`.
    #[inline]
    pub(super) fn range(&self, node: NodeId) -> Range<usize> {
        let [start, end] = self.spans[node.index()][1];
        start as usize..end as usize
    }

    #[inline]
    pub(super) fn at(&self, node: NodeId) -> &[StateId] {
        &self.members[self.range(node)]
    }

    /// Those that the node's parents lead to, before any free step.
    pub(super) fn arrivals(&self, node: NodeId) -> &[StateId] {
        let [start, end] = self.spans[node.index()][0];
        &self.members[start as usize..end as usize]
    }
}
