//! The shape of the adversary's winning strategy, whatever the system's states are.

use std::ops::Range;
use std::sync::Arc;

use super::Sample;
use crate::base::{Account, Bits, Buffer, Lists, Meter, Result, index32, typed_index};
use crate::model::{ChoiceId, StateId};
use crate::question::table::Word;

typed_index! {
    /// A node of a counterexample. Children have lower indices than their parents.
    pub NodeId
}

/// What the specification answers a choice with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// All its answers at once, as plain simulation allows.
    Any,
    /// This choice.
    Choice(ChoiceId),
    /// It stays where it is: for a silent action, or by the loop that a deadlock gets.
    Stay,
}

/// Which half of the relation's condition an answer breaks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// An outcome of the system's choice matches no outcome of the answer. The children share
    /// that system state, and there is one per outcome of the answer.
    Forth,
    /// An outcome of the answer matches no outcome of the system's choice. The children share
    /// that specification state, and there is one per outcome of the choice.
    Back,
}

impl Word for Side {
    const WORDS: &[(&str, Self)] = &[("forth", Self::Forth), ("back", Self::Back)];
}

/// How the adversary wins at a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Attack {
    /// The observed propositions differ. The node has no parts.
    Propositions,
    /// The system makes the choice that [`Node::moves`](crate::Node::moves) lists. The parts
    /// defeat every answer; there are none if the specification has no answer.
    Choice,
    /// The system is deadlocked and takes the loop that deadlocks get. Parts are as for a choice.
    Deadlock,
}

impl Word for Attack {
    const WORDS: &[(&str, Self)] = &[
        ("choice", Self::Choice),
        ("propositions", Self::Propositions),
        ("deadlock", Self::Deadlock),
    ];
}

/// A DAG of attacks, built children first. The system's side of each node is kept elsewhere.
#[derive(Debug)]
pub(crate) struct Strategy {
    /// Per node.
    pub(crate) spec_states: Buffer<StateId>,
    /// Per node.
    pub(crate) plays: Buffer<Attack>,
    /// Per node, where its parts end.
    part_ends: Buffer<u32>,
    /// Per part.
    pub(crate) parts: Buffer<(Side, Answer)>,
    /// Per part.
    pub(crate) children: Lists<NodeId>,
    /// One per initial state of the specification, all with one initial state of the system.
    pub(crate) roots: Buffer<NodeId>,
    /// Where progress fails: runs of nodes, each from its first to before its end, ascending.
    pub(crate) end_components: Buffer<[NodeId; 2]>,
    /// Under equivalence: the nodes at which the specification attacks, and the system answers.
    pub(crate) reversed: Bits,
    /// Where progress fails: whether the check holds under fairness, if that was found out.
    pub(crate) holds_if_fair: Option<bool>,
    /// Whether the check was found to hold once every action is silent.
    pub(crate) holds_if_silent: bool,
    /// An action with which, once it is silent too, the check was found to hold.
    pub(crate) silent_cure: Option<String>,
    /// If the nodes are only one play.
    pub(crate) sample: Option<Arc<Sample>>,
}

impl Strategy {
    pub(crate) fn new(account: &Account) -> Result<Self> {
        Ok(Self {
            spec_states: Buffer::new(account),
            plays: Buffer::new(account),
            part_ends: Buffer::new(account),
            parts: Buffer::new(account),
            children: Lists::new(account)?,
            roots: Buffer::new(account),
            end_components: Buffer::new(account),
            reversed: Bits::new(account),
            holds_if_fair: None,
            holds_if_silent: false,
            silent_cure: None,
            sample: None,
        })
    }

    pub(crate) fn copy(&self, meter: &Meter) -> Result<Self> {
        Ok(Self {
            spec_states: meter.copy(&self.spec_states)?,
            plays: meter.copy(&self.plays)?,
            part_ends: meter.copy(&self.part_ends)?,
            parts: meter.copy(&self.parts)?,
            children: self.children.copy(meter)?,
            roots: meter.copy(&self.roots)?,
            end_components: meter.copy(&self.end_components)?,
            reversed: self.reversed.copy(meter)?,
            silent_cure: self.silent_cure.clone(),
            sample: self.sample.clone(),
            ..*self
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.plays.len()
    }

    /// Adds a part to the node that is pushed next.
    pub(crate) fn push_part(
        &mut self,
        side: Side,
        answer: Answer,
        children: &[NodeId],
    ) -> Result<()> {
        self.parts.push((side, answer))?;
        self.children.push(children)
    }

    pub(crate) fn push_node(&mut self, spec_state: StateId, play: Attack) -> Result<NodeId> {
        let node = NodeId(index32(self.len(), "counterexample nodes")?);
        self.spec_states.push(spec_state)?;
        self.plays.push(play)?;
        self.part_ends.push(self.parts.len() as u32)?;
        Ok(node)
    }

    /// Renumbers the nodes by `heights`, which must be lower for children than for their parents.
    /// Also returns the old number of each node.
    pub(crate) fn children_first(
        &self,
        heights: &[u32],
        meter: &Meter,
    ) -> Result<(Self, Buffer<NodeId>)> {
        let nodes = || (0..self.len() as u32).map(NodeId);
        let levels = heights.iter().max().map_or(0, |&top| top as usize + 1);
        let entries = || nodes().map(|node| (heights[node.index()] as usize, node));
        let order = Lists::grouped(levels, entries, meter)?.items;
        let mut renumbered: Buffer<NodeId> = meter.zeroed(self.len())?;
        let (mut sorted, mut children) = (Self::new(meter.account())?, meter.buffer());
        for &node in order.iter() {
            meter.tick(2)?;
            for part in self.parts_of(node) {
                let old = self.children.get(part).iter();
                children.clear();
                children.extend(old.map(|child| renumbered[child.index()]))?;
                meter.tick(children.len())?;
                sorted.push_part(self.parts[part].0, self.parts[part].1, &children)?;
            }
            renumbered[node.index()] =
                sorted.push_node(self.spec_states[node.index()], self.plays[node.index()])?;
        }
        sorted.roots = meter.collect(self.roots.iter().map(|root| renumbered[root.index()]))?;
        Ok((sorted, order))
    }

    pub(crate) fn parts_of(&self, node: NodeId) -> Range<usize> {
        let start = self.part_ends[..node.index()].last().map_or(0, |&end| end);
        start as usize..self.part_ends[node.index()] as usize
    }
}
