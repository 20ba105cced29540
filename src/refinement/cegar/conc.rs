//! Conc (paper, section 6.3): per node of an abstract counterexample, the states from which its
//! attack works.
//!
//! It is sought from the leaves up, within a *domain* per node. The states that the counterexample
//! reaches tell whether it is spurious, and whole blocks give the paper's refinement.

use std::ops::Range;

use super::feasibility::Feasibility;
use super::predecessors::union;
use crate::base::{Buffer, Lists, NONE, Result, index32};
use crate::model::{ChoiceId, StateId};
use crate::question::evidence::{NodeId, Side};

// In place of the index of a set.
const ALL: u32 = NONE;
const NOBODY: u32 = NONE - 1;
/// Seeking candidates pays in a block with more than one state in this many, and by outcomes that
/// are as many times fewer than its members.
const SELECTIVITY: usize = 8;

/// Per node, some members of its block.
pub(super) struct Domain {
    /// All lists, each ascending.
    pub(super) members: Buffer<StateId>,
    /// Per node, where its list is.
    pub(super) spans: Buffer<Range<usize>>,
    /// Unless the lists are whole blocks: the same for the members that the node's parents lead to,
    /// before any free step.
    arrivals: Option<Buffer<Range<usize>>>,
}

impl Domain {
    pub(super) fn of_blocks(test: &Feasibility<'_>) -> Result<Self> {
        let blocks = test.partition.members(test.meter)?;
        let span = |node| blocks.range(test.cex.block(node) as usize);
        Ok(Self {
            spans: test.meter.collect(test.cex.nodes().map(span))?,
            members: blocks.items,
            arrivals: None,
        })
    }

    /// The members that the counterexample really reaches, found from its roots down.
    pub(super) fn reached(test: &Feasibility<'_>) -> Result<Self> {
        let Feasibility { cex, meter, .. } = *test;
        let mut pending = Pending {
            first: meter.filled(cex.strategy.len(), NONE)?,
            links: meter.buffer(),
        };
        pending.add(test, &cex.strategy.roots, &test.concrete.initial)?;
        let mut members = meter.buffer();
        let mut store = |list: &mut Buffer<StateId>| -> Result<Range<usize>> {
            list.sort_unstable();
            members.extend_from_slice(list)?;
            Ok(members.len() - list.len()..members.len())
        };
        let mut spans = meter.filled(cex.strategy.len(), 0..0)?;
        let mut arrivals = meter.filled(cex.strategy.len(), 0..0)?;
        // Per state, the last node that had it, plus one.
        let mut latest: Buffer<u32> = meter.zeroed(test.partition.block_of.len())?;
        let mut list = meter.buffer();
        for node in cex.nodes().rev() {
            let mut reach = |member: StateId, list: &mut Buffer<StateId>| {
                let last = std::mem::replace(&mut latest[member.index()], node.0 + 1);
                list.extend((last != node.0 + 1).then_some(member))
            };
            list.clear();
            let mut link = pending.first[node.index()];
            while let Some(&(member, next)) = pending.links.get(link as usize) {
                meter.tick(2)?;
                reach(member, &mut list)?;
                link = next;
            }
            let arrived = store(&mut list)?;
            let is_free = !list.is_empty() && test.allows_free_steps(node);
            let mut done = 0;
            while let Some(&member) = list.get(done) {
                done += 1;
                meter.tick(1)?;
                if is_free {
                    test.free_steps(node, member, |_, target| reach(target, &mut list))?;
                }
                for made in test.moves(node, member) {
                    if test.passes(node, member, made, |_, _| true)? {
                        let (may, must) = test.outcomes(&member, made);
                        for (side, _, children) in cex.parts(node) {
                            let outcomes = if side == Side::Forth { may } else { must };
                            pending.add(test, children, outcomes)?;
                        }
                    }
                }
            }
            spans[node.index()] = match list.len() > arrived.len() {
                true => store(&mut list)?,
                false => arrived.clone(),
            };
            arrivals[node.index()] = arrived;
        }
        Ok(Self {
            members,
            spans,
            arrivals: Some(arrivals),
        })
    }

    #[inline]
    pub(super) fn at(&self, node: NodeId) -> &[StateId] {
        &self.members[self.spans[node.index()].clone()]
    }

    pub(super) fn arrivals(&self, node: NodeId) -> &[StateId] {
        &self.members[self.arrivals.as_ref().unwrap_or(&self.spans)[node.index()].clone()]
    }
}

/// Per node, a linked list of the members that its parents lead to.
struct Pending {
    first: Buffer<u32>,
    links: Buffer<(StateId, u32)>,
}

impl Pending {
    #[inline]
    fn add(&mut self, test: &Feasibility, children: &[NodeId], outcomes: &[StateId]) -> Result<()> {
        for &outcome in outcomes {
            for child in test.children_at(children, outcome) {
                let link = index32(self.links.len(), "concretized states")?;
                let next = std::mem::replace(&mut self.first[child.index()], link);
                self.links.push((outcome, next))?;
            }
        }
        test.meter.tick(outcomes.len())
    }
}

/// How a member without a passing move comes nearer to one with.
#[derive(Clone, Copy)]
pub(super) struct FreeStep {
    source: StateId,
    pub(super) choice: ChoiceId,
    pub(super) target: StateId,
    /// From 1, and above that of the target's step.
    pub(super) distance: u32,
}

pub(super) struct Conc<'a> {
    pub(super) test: &'a Feasibility<'a>,
    pub(super) domain: &'a Domain,
    /// Those that are neither empty nor a node's whole domain, each ascending.
    pub(super) sets: Lists<StateId>,
    of_node: Buffer<u32>,
    /// The nodes whose members were tried and did not all pass.
    pub(super) failing: Buffer<NodeId>,
    /// Per node, by source. They are not kept for whole blocks.
    pub(super) free_steps: Lists<FreeStep>,
    /// Per state, its position in the domain at hand.
    positions: Buffer<u32>,
}

impl<'a> Conc<'a> {
    pub(super) fn new(test: &'a Feasibility<'a>, domain: &'a Domain) -> Result<Self> {
        let meter = test.meter;
        let mut conc = Self {
            test,
            domain,
            sets: Lists::new(meter.account())?,
            of_node: meter.buffer(),
            failing: meter.buffer(),
            free_steps: Lists::new(meter.account())?,
            positions: meter.buffer(),
        };
        for node in test.cex.nodes() {
            meter.tick(2 + test.cex.children(node).len())?;
            let set = conc.inherited(node).map_or_else(|| conc.search(node), Ok)?;
            conc.of_node.push(set)?;
            conc.free_steps.close()?;
        }
        Ok(conc)
    }

    /// `member` must be in the node's domain.
    #[inline]
    pub(super) fn contains(&self, node: NodeId, member: StateId) -> bool {
        match self.of_node[node.index()] {
            ALL => true,
            NOBODY => false,
            set => self.sets.get(set as usize).binary_search(&member).is_ok(),
        }
    }

    /// An initial state from which the whole attack works. If there is none, it is spurious.
    pub(super) fn start(&self) -> Option<StateId> {
        let Feasibility { cex, concrete, .. } = *self.test;
        let is_good = |root, state| self.contains(root, state);
        (self.test).forth_outcome(&cex.strategy.roots, &concrete.initial, is_good)
    }

    pub(super) fn free_step(&self, node: NodeId, member: StateId) -> Option<FreeStep> {
        let steps = self.free_steps.get(node.index());
        let position = steps.binary_search_by_key(&member, |step| step.source);
        position.ok().map(|position| steps[position])
    }

    /// Conc at a node, if it follows from its children's alone.
    fn inherited(&self, node: NodeId) -> Option<u32> {
        let cex = self.test.cex;
        let set = |child: &NodeId| self.of_node[child.index()];
        if self.domain.at(node).is_empty() {
            return Some(ALL);
        }
        let is_hopeless = |children: &[NodeId]| children.iter().map(set).all(|set| set == NOBODY);
        if (cex.parts(node)).any(|(_, _, children)| !children.is_empty() && is_hopeless(children)) {
            return Some(NOBODY);
        }
        let mut proper = cex.children(node).iter().map(set).filter(|&set| set != ALL);
        let first = proper.next().unwrap_or(ALL);
        (!cex.is_active(node) && proper.all(|other| other == first)).then_some(first)
    }

    fn search(&mut self, node: NodeId) -> Result<u32> {
        let test = self.test;
        let domain = self.domain.at(node);
        let block = test.cex.block(node);
        let is_good = |child, t| self.contains(child, t);
        let mut set = test.meter.buffer();
        for &state in self.candidates(node)?.as_deref().unwrap_or(domain) {
            if test.partition.block(state) == block
                && test.passing_move(node, state, is_good)?.is_some()
            {
                set.push(state)?;
            }
        }
        if (1..domain.len()).contains(&set.len()) && test.allows_free_steps(node) {
            self.add_free_sources(node, &mut set)?;
        }
        if set.len() == domain.len() {
            return Ok(ALL);
        }
        self.failing.push(node)?;
        if set.is_empty() {
            return Ok(NOBODY);
        }
        self.sets.push(&set)?;
        Ok(self.sets.len() as u32 - 1)
    }

    /// For a large block, ascending states among which are all members that have a passing move;
    /// `None` if they are no quicker to find than it is to try every member.
    fn candidates(&self, node: NodeId) -> Result<Option<Buffer<StateId>>> {
        let Feasibility { cex, concrete, .. } = *self.test;
        let meter = self.test.meter;
        let members = self.domain.at(node).len();
        let states = concrete.graph.state_count();
        if self.domain.arrivals.is_some() || members <= states / SELECTIVITY {
            return Ok(None);
        }
        // A move passes a part only by an outcome in a child's Conc, or by an empty must set.
        let set = |&child: &NodeId| match self.of_node[child.index()] {
            ALL => self.domain.at(child),
            NOBODY => &[],
            set => self.sets.get(set as usize),
        };
        let size = |children: &&[NodeId]| children.iter().map(|c| set(c).len()).sum::<usize>();
        let needs_outcome = |side| side == Side::Forth || concrete.is_exact();
        let parts = cex.parts(node).filter(|part| needs_outcome(part.0));
        let narrowest = parts.map(|part| part.2).min_by_key(size);
        let narrowest = narrowest.filter(|children| size(children) <= members / SELECTIVITY);
        let outcomes = narrowest.map(|children| union(children.iter().map(set), states, meter));
        match (outcomes.transpose()?, cex.moves[node.index()]) {
            (outcomes, None) => Ok(outcomes),
            (Some(outcomes), Some(_)) => concrete.sources_of(&outcomes, meter).map(Some),
            (None, Some(played)) => concrete.offering(played.action, meter).map(Some),
        }
    }

    /// Adds to `set` the members that reach it by free steps. That is done breadth first, so that
    /// the counterexample takes as few of them as it can.
    fn add_free_sources(&mut self, node: NodeId, set: &mut Buffer<StateId>) -> Result<()> {
        let (test, meter) = (self.test, self.test.meter);
        let domain = self.domain.at(node);
        if self.positions.is_empty() {
            self.positions = meter.zeroed(test.concrete.graph.state_count())?;
        }
        for (member, position) in domain.iter().zip(0..) {
            self.positions[member.index()] = position;
        }
        let position = |member: StateId| self.positions[member.index()] as usize;
        let mut inside = meter.zeroed::<bool>(domain.len())?;
        let mut steps = meter.buffer();
        set.iter().for_each(|&state| inside[position(state)] = true);
        for (&source, _) in domain.iter().zip(inside.iter()).filter(|entry| !entry.1) {
            let step = |choice, target| steps.push((position(target), (source, choice)));
            test.free_steps(node, source, step)?;
        }
        if steps.is_empty() {
            return Ok(());
        }
        let into = Lists::grouped(domain.len(), || steps.iter().copied(), meter)?;
        let found = &mut self.free_steps.items;
        let (passing, first) = (set.len(), found.len());
        let mut done = 0;
        while let Some(&target) = set.get(done) {
            done += 1;
            for &(source, choice) in into.get(position(target)) {
                meter.tick(1)?;
                if !std::mem::replace(&mut inside[position(source)], true) {
                    set.push(source)?;
                    found.extend(self.domain.arrivals.is_some().then_some(FreeStep {
                        source,
                        choice,
                        target,
                        distance: (set.len() - passing) as u32,
                    }))?;
                }
            }
        }
        found[first..].sort_unstable_by_key(|step| step.source);
        set.clear();
        set.extend((domain.iter().copied()).filter(|&member| inside[position(member)]))
    }
}
