//! What an abstract counterexample asks of one level (paper, section 6.3).

use super::concrete::{AbstractMove, STANDS_STILL};
use super::level::Level;
use crate::base::{Buffer, Lists, Result};
use crate::model::{ActionId, StateId};
use crate::question::evidence::{Answer, Counterexample, NodeId, Play, Side, Strategy};
use crate::refinement::game::Game;

/// The children of a part with more than so many are sorted by block, and searched by halving.
pub(super) const WIDE_PART: usize = 16;

/// Where a node of a concretized counterexample comes from.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    /// The node of the abstract counterexample.
    pub(super) node: NodeId,
    /// Whether the components above make that node's move here. They do not during free steps.
    pub(super) moves_above: bool,
    pub(super) member: StateId,
    /// A choice of the level's concrete model, or [`NONE`](crate::base::NONE).
    pub(super) choice: u32,
}

/// A strategy whose moves are real for the components above a level, and what it asks of that
/// level's abstraction.
pub(super) struct AbstractCex {
    pub(super) strategy: Strategy,
    /// Per node.
    pub(super) blocks: Buffer<u32>,
    /// Per node.
    pub(super) moves: Buffer<AbstractMove>,
    /// Per node that plays a deadlock, the actions that a component above refuses, ascending.
    pub(super) refused: Lists<ActionId>,
}

impl AbstractCex {
    /// Takes the strategy out of a counterexample over `top` and the abstraction of `level`.
    pub(super) fn from_top(
        found: &mut Counterexample,
        top: &[u32],
        level: &Level,
        game: &Game<'_>,
    ) -> Result<Self> {
        let empty = Strategy::new(game.meter.account())?;
        let mut cex = Self::new(std::mem::replace(&mut found.strategy, empty), game)?;
        for (node, tuple) in found.system_states.chunks(top.len() + 1).enumerate() {
            let played = match found.movers.get(node).last() {
                Some(last) if last.factor as usize == top.len() => AbstractMove {
                    action: level.abstraction.graph.action(last.choice),
                    choice: last.choice,
                },
                _ => AbstractMove::STANDING,
            };
            let states = top.iter().copied().zip(tuple.iter().copied());
            cex.push(tuple[top.len()], played, states, &[], game)?;
        }
        Ok(cex)
    }

    /// What this one, concretized to a strategy over the states of `level`, asks of the next.
    pub(super) fn passed_through(
        &self,
        level: &Level,
        strategy: Strategy,
        origins: &[Origin],
        game: &Game<'_>,
    ) -> Result<Self> {
        let mut cex = Self::new(strategy, game)?;
        let components = &level.group.components;
        for origin in origins {
            let side = |side| level.concrete.side(origin.member, side);
            let states = components.iter().copied().zip((0..).map(side));
            let played = level.concrete.lower_move(origin.choice);
            let refused = self.refused.get(origin.node.index());
            cex.push(side(components.len()), played, states, refused, game)?;
        }
        Ok(cex)
    }

    /// `push` must then add each node of the strategy.
    fn new(strategy: Strategy, game: &Game<'_>) -> Result<Self> {
        let meter = game.meter;
        Ok(Self {
            strategy,
            blocks: meter.buffer(),
            moves: meter.buffer(),
            refused: Lists::new(meter.account())?,
        })
    }

    /// `above` has the components just above the level with their states, and `refused` what those
    /// further above refuse.
    fn push(
        &mut self,
        block: StateId,
        played: AbstractMove,
        above: impl Iterator<Item = (u32, StateId)>,
        refused: &[ActionId],
        game: &Game<'_>,
    ) -> Result<()> {
        let node = self.blocks.len();
        game.meter.tick(2)?;
        self.blocks.push(block.0)?;
        self.moves.push(played)?;
        for part in self.strategy.parts_of(NodeId(node as u32)) {
            let range = self.strategy.children.range(part);
            if range.len() > WIDE_PART {
                game.meter.tick(4 * range.len())?;
                self.strategy.children.items[range]
                    .sort_unstable_by_key(|&child| (self.blocks[child.index()], child));
            }
        }
        if self.strategy.plays[node] != Play::Idle {
            return self.refused.close();
        }
        let mut all = game.meter.copy(refused)?;
        for (component, state) in above {
            let factor = game.factor(component as usize);
            let mut offered: Buffer<bool> = game.meter.zeroed(factor.actions.len())?;
            for choice in factor.graph.choices(state) {
                offered[factor.graph.action(choice).index()] = true;
            }
            game.meter.tick(offered.len())?;
            let missing = (1..offered.len()).filter(|&action| !offered[action]);
            all.extend(missing.map(|action| factor.actions[action]))?;
        }
        all.make_set();
        self.refused.push(&all)
    }

    /// Children first.
    pub(super) fn nodes(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.strategy.len() as u32).map(NodeId)
    }

    #[inline]
    pub(super) fn parts(&self, node: NodeId) -> impl Iterator<Item = (Side, Answer, &[NodeId])> {
        self.strategy.parts_of(node).map(|part| {
            let (side, answer) = self.strategy.parts[part];
            (side, answer, self.strategy.children.get(part))
        })
    }

    /// Some of the children of a part, among which are all that are in `block`.
    #[inline]
    pub(super) fn near<'c>(&self, children: &'c [NodeId], block: u32) -> &'c [NodeId] {
        if children.len() <= WIDE_PART {
            return children;
        }
        let start = children.partition_point(|child| self.blocks[child.index()] < block);
        let end = children.partition_point(|child| self.blocks[child.index()] <= block);
        &children[start..end]
    }

    /// Those of all parts.
    #[inline]
    pub(super) fn children(&self, node: NodeId) -> &[NodeId] {
        let parts = self.strategy.parts_of(node);
        let lists = &self.strategy.children;
        &lists.items[lists.offsets[parts.start] as usize..lists.offsets[parts.end] as usize]
    }

    /// The one that the abstraction takes, or [`STANDS_STILL`].
    #[inline]
    pub(super) fn action(&self, node: NodeId) -> ActionId {
        self.moves[node.index()].action
    }

    pub(super) fn is_deadlock(&self, node: NodeId) -> bool {
        self.strategy.plays[node.index()] == Play::Idle
    }

    /// Whether the level has anything to do at a node but to be there.
    pub(super) fn is_active(&self, node: NodeId) -> bool {
        self.is_deadlock(node) || self.action(node) != STANDS_STILL
    }

    /// At a deadlock, whether the components above would take part in `action`.
    pub(super) fn grants(&self, node: NodeId, action: ActionId) -> bool {
        let refused = self.refused.get(node.index());
        refused.binary_search(&action).is_err()
    }
}
