//! A counterexample over the real states of the components.

use super::{Answer, Attack, NodeId, Side, Strategy};
use crate::base::{Bits, Buffer, Lists, Meter, Result};
use crate::model::{ChoiceId, Mover, StateId};

/// The adversary's winning strategy as a DAG. Each node is a pair of a system state and a
/// specification state that are not related, and says why in terms of its children.
#[derive(Debug)]
pub struct Counterexample {
    pub(crate) strategy: Strategy,
    pub(crate) components: usize,
    /// Per node, one state per component.
    pub(crate) system_states: Buffer<StateId>,
    /// Per node, the components that take part in its choice, ascending.
    pub(crate) movers: Lists<Mover>,
}

/// A node of a [`Counterexample`].
#[derive(Debug, Clone, Copy)]
pub struct Node<'a> {
    owner: &'a Counterexample,
    id: NodeId,
}

/// The defeat of one answer, or of all at once.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Part<'a> {
    /// The answer.
    pub answer: Answer,
    /// How it is defeated.
    pub side: Side,
    /// The pairs that the play may go on to: at least one.
    ///
    /// Under strong simulation they pair each of a set of the system's outcomes with each of a set
    /// of the answer's. In a forth part the first set is more likely than all the answer's other
    /// outcomes together, and in a back part the second is more likely than the system's others.
    pub children: &'a [NodeId],
}

impl Counterexample {
    /// One node per initial state of the specification, all with one initial state of the system.
    /// Under equivalence it may be the other way round.
    pub fn roots(&self) -> &[NodeId] {
        &self.strategy.roots
    }

    /// If progress fails in an [end component](Node::end_component), whether the check holds for
    /// fair schedulers. That check gets a bounded amount of work, so it may not be known.
    pub fn holds_if_fair(&self) -> Option<bool> {
        self.strategy.holds_if_fair
    }

    /// For a system of one component: the same strategy with the two sides exchanged.
    pub(crate) fn mirrored(&self, meter: &Meter) -> Result<Self> {
        debug_assert_eq!(self.components, 1);
        let mut strategy = self.strategy.copy(meter)?;
        let plain = self.nodes().filter(|node| !node.is_reversed());
        strategy.reversed = Bits::of(plain.map(|node| node.id.index()), meter)?;
        let mut system_states = meter.copy(&self.system_states)?;
        std::mem::swap(&mut system_states, &mut strategy.spec_states);
        Ok(Self {
            system_states,
            strategy,
            components: 1,
            movers: self.movers.copy(meter)?,
        })
    }

    /// Whether the nodes are only one play. That is so where the specification can be in too many
    /// states to list, and only a certificate has them all, as sets. Each node then has at most one
    /// part, whose one child is the next pair of the play.
    pub fn is_one_play(&self) -> bool {
        self.strategy.sample.is_some()
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.strategy.len()
    }

    /// The node with this index.
    pub fn node(&self, id: NodeId) -> Option<Node<'_>> {
        (id.index() < self.node_count()).then_some(Node { owner: self, id })
    }

    /// All nodes, children before their parents.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node<'_>> + DoubleEndedIterator {
        (0..self.node_count() as u32).map(|id| Node {
            owner: self,
            id: NodeId(id),
        })
    }
}

impl<'a> Node<'a> {
    /// The node's index.
    pub fn id(self) -> NodeId {
        self.id
    }

    /// The state of each component.
    pub fn system_state(self) -> &'a [StateId] {
        let width = self.owner.components;
        &self.owner.system_states[self.id.index() * width..][..width]
    }

    /// The state of the specification.
    pub fn spec_state(self) -> StateId {
        self.owner.strategy.spec_states[self.id.index()]
    }

    /// Where progress fails: the nodes, this one among them, whose attacks keep the system among
    /// their states for ever, while the specification can only stand still.
    pub fn end_component(self) -> Option<std::ops::Range<NodeId>> {
        let all = &self.owner.strategy.end_components;
        let &[first, end] = all.get(all.partition_point(|nodes| nodes[1] <= self.id))?;
        (first <= self.id).then_some(first..end)
    }

    /// Under equivalence: whether the specification attacks here, and the system answers. The
    /// [moves](Self::moves) then have a choice of the specification, and in the [parts](Self::parts)
    /// the two sides have changed places.
    pub fn is_reversed(self) -> bool {
        self.owner.strategy.reversed.contains(self.id.index())
    }

    /// How the adversary wins here.
    pub fn attack(self) -> Attack {
        self.owner.strategy.plays[self.id.index()]
    }

    /// For [`Attack::Choice`], each component that takes part, ascending, with its own choice.
    pub fn moves(self) -> impl ExactSizeIterator<Item = (usize, ChoiceId)> + 'a {
        let movers = self.owner.movers.get(self.id.index()).iter();
        movers.map(|mover| (mover.factor as usize, mover.choice))
    }

    /// Per component its state, and its choice if it takes part.
    pub(crate) fn steps(self) -> impl Iterator<Item = (StateId, Option<ChoiceId>)> + 'a {
        let mut moves = self.moves().peekable();
        let states = self.system_state().iter().enumerate();
        states.map(move |(own, &state)| (state, moves.next_if(|m| m.0 == own).map(|m| m.1)))
    }

    /// Either one [`Side::Forth`] part for [`Answer::Any`], or one part per answer.
    pub fn parts(self) -> impl ExactSizeIterator<Item = Part<'a>> {
        let strategy = &self.owner.strategy;
        strategy.parts_of(self.id).map(move |part| {
            let (side, answer) = strategy.parts[part];
            Part {
                answer,
                side,
                children: strategy.children.get(part),
            }
        })
    }
}
