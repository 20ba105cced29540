//! Following a claim with the states of one level.
//!
//! A forward pass finds the members of each node's block that the counterexample really reaches.
//! A backward pass finds those among them from which the same attack works: the paper's Conc.

use std::ops::Range;

use super::demands::Demands;
use crate::base::{Buffer, Lists, NONE, Result, index32};
use crate::evidence::{NodeId, Side};
use crate::model::StateId;

/// A member that is reached at a node.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) member: StateId,
    pub(super) node: NodeId,
    /// If the attack works from here, a number above those of the entries it goes on to; else 0.
    pub(super) height: u32,
    /// The choice that it starts with, or [`NONE`].
    pub(super) choice: u32,
    /// If that is a free step, the entry it leads to; else [`NONE`].
    pub(super) then: u32,
}

impl Entry {
    pub(super) fn passes(&self) -> bool {
        self.height > 0
    }
}

/// The entries of a node: those that its parents lead to, ascending, then those after free steps.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Span {
    start: u32,
    arrivals_end: u32,
    end: u32,
}

/// Per node, a linked list of the members that its parents lead to.
struct Arrivals {
    first: Buffer<u32>,
    links: Buffer<(StateId, u32)>,
}

impl Arrivals {
    fn add<'a>(
        &mut self,
        demands: &Demands<'a>,
        children: &'a [NodeId],
        outcomes: &[StateId],
    ) -> Result<()> {
        for &outcome in outcomes {
            for child in demands.children_at(children, outcome) {
                let link = index32(self.links.len(), "concretized states")?;
                self.links.push((
                    outcome,
                    std::mem::replace(&mut self.first[child.index()], link),
                ))?;
            }
        }
        demands.game.meter.tick(outcomes.len())
    }

    fn at(&self, node: NodeId) -> impl Iterator<Item = StateId> {
        let link = |index: u32| self.links.get(index as usize).copied();
        std::iter::successors(link(self.first[node.index()]), move |&(_, next)| link(next))
            .map(|(member, _)| member)
    }
}

pub(super) struct Concretization<'a> {
    pub(super) demands: &'a Demands<'a>,
    pub(super) entries: Buffer<Entry>,
    spans: Buffer<Span>,
    /// Per member, its latest entry plus one.
    latest: Buffer<u32>,
    next_height: u32,
}

impl<'a> Concretization<'a> {
    pub(super) fn new(demands: &'a Demands<'a>) -> Result<Self> {
        let meter = demands.game.meter;
        let mut this = Self {
            demands,
            entries: meter.buffer(),
            spans: meter.zeroed(demands.claim.strategy.len())?,
            latest: meter.zeroed(demands.level.block_of.len())?,
            next_height: 1,
        };
        this.reach_forward()?;
        demands.nodes().try_for_each(|node| this.judge(node))?;
        Ok(this)
    }

    fn range(&self, node: NodeId) -> Range<usize> {
        let span = self.spans[node.index()];
        span.start as usize..span.end as usize
    }

    pub(super) fn reached(&self, node: NodeId) -> &[Entry] {
        &self.entries[self.range(node)]
    }

    /// The entries that the node's parents lead to.
    pub(super) fn arrivals(&self, node: NodeId) -> &[Entry] {
        let span = self.spans[node.index()];
        &self.entries[span.start as usize..span.arrivals_end as usize]
    }

    pub(super) fn arrival(&self, node: NodeId, member: StateId) -> Option<u32> {
        let position = self
            .arrivals(node)
            .binary_search_by_key(&member, |entry| entry.member)
            .ok()?;
        Some(self.spans[node.index()].start + position as u32)
    }

    pub(super) fn is_in_conc(&self, node: NodeId, member: StateId) -> bool {
        self.arrival(node, member)
            .is_some_and(|entry| self.entries[entry as usize].passes())
    }

    /// An initial state from which the whole attack works.
    pub(super) fn start(&self) -> Option<StateId> {
        let Demands { claim, level, .. } = self.demands;
        self.demands.forth_outcome(
            &claim.strategy.roots,
            &level.stage.initial,
            |node, member| self.is_in_conc(node, member),
        )
    }

    /// Adds an entry to the node being filled, whose entries begin at `start`, unless it is there.
    #[inline]
    fn reach(&mut self, node: NodeId, start: usize, member: StateId) -> Result<()> {
        if self.latest[member.index()] as usize <= start {
            self.entries.push(Entry {
                member,
                node,
                height: 0,
                choice: NONE,
                then: NONE,
            })?;
            self.latest[member.index()] = index32(self.entries.len(), "concretized states")?;
        }
        Ok(())
    }

    fn reach_forward(&mut self) -> Result<()> {
        let (demands, meter) = (self.demands, self.demands.game.meter);
        let mut arrivals = Arrivals {
            first: meter.filled(self.spans.len(), NONE)?,
            links: meter.buffer(),
        };
        arrivals.add(
            demands,
            &demands.claim.strategy.roots,
            &demands.level.stage.initial,
        )?;
        for node in demands.nodes().rev() {
            let start = self.entries.len();
            for member in arrivals.at(node) {
                meter.tick(2)?;
                self.reach(node, start, member)?;
            }
            self.entries[start..].sort_unstable_by_key(|entry| entry.member);
            let (arrivals_end, mut next) = (self.entries.len(), start);
            let is_free = demands.allows_free_steps(node);
            while let Some(&Entry { member, .. }) = self.entries.get(next) {
                next += 1;
                meter.tick(1)?;
                if is_free {
                    demands
                        .free_steps(node, member, |_, target| self.reach(node, start, target))?;
                }
                for choice in demands.moves(node, member) {
                    if demands.passes(node, member, choice, |_, _| true)? {
                        let (may, must) = demands.outcomes(&member, choice);
                        for (side, _, children) in demands.parts(node) {
                            arrivals.add(
                                demands,
                                children,
                                if side == Side::Forth { may } else { must },
                            )?;
                        }
                    }
                }
            }
            self.spans[node.index()] = Span {
                start: start as u32,
                arrivals_end: arrivals_end as u32,
                end: next as u32,
            };
        }
        Ok(())
    }

    fn admit(&mut self, entry: usize, choice: u32, then: u32) {
        self.entries[entry] = Entry {
            height: self.next_height,
            choice,
            then,
            ..self.entries[entry]
        };
        self.next_height += 1;
    }

    /// Finds Conc at a node whose children are judged.
    fn judge(&mut self, node: NodeId) -> Result<()> {
        let (demands, meter, range) = (self.demands, self.demands.game.meter, self.range(node));
        let (mut admitted, is_free) = (
            meter.buffer(),
            !range.is_empty() && demands.allows_free_steps(node),
        );
        for entry in range.clone() {
            if let Some(choice) =
                demands.passing_move(node, self.entries[entry].member, |child, t| {
                    self.is_in_conc(child, t)
                })?
            {
                self.admit(entry, choice, NONE);
                admitted.extend(is_free.then_some(entry))?;
            }
        }
        if admitted.is_empty() || admitted.len() == range.len() {
            return Ok(());
        }
        for entry in range.clone() {
            self.latest[self.entries[entry].member.index()] = entry as u32 + 1;
        }
        let mut steps = meter.buffer();
        for entry in range.clone().filter(|&entry| !self.entries[entry].passes()) {
            demands.free_steps(node, self.entries[entry].member, |choice, target| {
                steps.push((
                    self.latest[target.index()] as usize - 1 - range.start,
                    (entry as u32, choice.0),
                ))
            })?;
        }
        // Breadth first, so that the counterexample takes as few free steps as it can.
        let into = Lists::grouped(range.len(), || steps.iter().copied(), meter)?;
        let mut next = 0;
        while let Some(&target) = admitted.get(next) {
            next += 1;
            for &(source, choice) in into.get(target - range.start) {
                meter.tick(1)?;
                if !self.entries[source as usize].passes() {
                    self.admit(source as usize, choice, target as u32);
                    admitted.push(source as usize)?;
                }
            }
        }
        Ok(())
    }
}
