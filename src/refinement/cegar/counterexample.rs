//! What an abstract counterexample asks of one level (paper, section 6.3).

use super::concrete::AbstractMove;
use crate::base::{Buffer, Lists, Meter, Result};
use crate::model::{ActionId, StateId};
use crate::question::evidence::{Answer, Attack, NodeId, Side, Strategy};
use crate::refinement::game::Game;

/// The children of a part with more than so many are sorted by block, and searched by halving.
pub(super) const WIDE_PART: usize = 16;

/// A strategy whose moves are real for the components above a level, and what it asks of that
/// level's abstraction.
pub(super) struct AbstractCex {
    pub(super) strategy: Strategy,
    /// Per node.
    blocks: Buffer<u32>,
    /// Per node; `None` where the abstraction stands still.
    pub(super) moves: Buffer<Option<AbstractMove>>,
    /// Per node that plays a deadlock, the actions that a component above refuses, ascending.
    pub(super) refused: Lists<ActionId>,
}

impl AbstractCex {
    /// [`push`](Self::push) must then add each node of the strategy.
    pub(super) fn new(strategy: Strategy, meter: &Meter) -> Result<Self> {
        Ok(Self {
            strategy,
            blocks: meter.buffer(),
            moves: meter.buffer(),
            refused: Lists::new(meter.account())?,
        })
    }

    /// `side` gives the state of each of the components just `above` the level, and after those the
    /// block. `refused` is what the components further above refuse.
    pub(super) fn push(
        &mut self,
        above: &[u32],
        side: impl Fn(usize) -> StateId,
        played: Option<AbstractMove>,
        refused: &[ActionId],
        game: &Game<'_>,
    ) -> Result<()> {
        let node = NodeId(self.blocks.len() as u32);
        game.meter.tick(2)?;
        self.blocks.push(side(above.len()).0)?;
        self.moves.push(played)?;
        for part in self.strategy.parts_of(node) {
            let range = self.strategy.children.range(part);
            if range.len() > WIDE_PART {
                game.meter.tick(4 * range.len())?;
                self.strategy.children.items[range]
                    .sort_unstable_by_key(|&child| (self.blocks[child.index()], child));
            }
        }
        if !self.is_deadlock(node) {
            return self.refused.close();
        }
        let mut all = game.meter.copy(refused)?;
        for (position, &component) in above.iter().enumerate() {
            let factor = game.factor(component as usize);
            let mut offered: Buffer<bool> = game.meter.zeroed(factor.actions.len())?;
            for choice in factor.graph.choices(side(position)) {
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
    pub(super) fn block(&self, node: NodeId) -> u32 {
        self.blocks[node.index()]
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
        let start = children.partition_point(|&child| self.block(child) < block);
        &children[start..children.partition_point(|&child| self.block(child) <= block)]
    }

    /// Those of all parts.
    #[inline]
    pub(super) fn children(&self, node: NodeId) -> &[NodeId] {
        let parts = self.strategy.parts_of(node);
        let lists = &self.strategy.children;
        &lists.items[lists.offsets[parts.start] as usize..lists.offsets[parts.end] as usize]
    }

    pub(super) fn is_deadlock(&self, node: NodeId) -> bool {
        self.strategy.plays[node.index()] == Attack::Deadlock
    }

    /// Whether the level has anything to do at a node but to be there.
    pub(super) fn is_active(&self, node: NodeId) -> bool {
        self.is_deadlock(node) || self.moves[node.index()].is_some()
    }

    /// At a deadlock, whether the components above would take part in `action`.
    pub(super) fn grants(&self, node: NodeId, action: ActionId) -> bool {
        let refused = self.refused.get(node.index());
        refused.binary_search(&action).is_err()
    }
}
