//! A counterexample on its way down the chain.

use super::descend::Origin;
use super::level::Level;
use super::stage::STANDS_STILL;
use crate::base::{Buffer, Lists, Result};
use crate::evidence::{NodeId, Play, Strategy};
use crate::model::{ActionId, StateId};
use crate::solver::{Game, Moves};

/// A strategy whose moves are real for the components above a level, and what it asks of that
/// level's abstraction.
pub(super) struct Claim {
    pub(super) strategy: Strategy,
    /// Per node.
    pub(super) blocks: Buffer<u32>,
    /// Per node, the action that the abstraction takes, or [`STANDS_STILL`].
    pub(super) actions: Buffer<ActionId>,
    /// Per node that plays a deadlock, the actions that a component above refuses, ascending.
    pub(super) refused: Lists<ActionId>,
}

impl Claim {
    /// What a strategy over the `top` components and the abstraction of `level` asks of that level.
    pub(super) fn from_top(
        strategy: Strategy,
        top: &[u32],
        moves: &Moves,
        level: &Level,
        game: &Game<'_>,
    ) -> Result<Self> {
        let mut claim = Self::new(strategy, game)?;
        for (node, tuple) in moves.states.chunks_exact(top.len() + 1).enumerate() {
            let class = moves
                .movers
                .get(node)
                .last()
                .filter(|mover| mover.factor as usize == top.len());
            let action = class.map_or(STANDS_STILL, |mover| {
                level.operand().0.graph.action(mover.choice)
            });
            let states = top
                .iter()
                .zip(tuple)
                .map(|(&component, &state)| (component, StateId(state)));
            claim.push(StateId(tuple[top.len()]), action, states, &[], game)?;
        }
        Ok(claim)
    }

    /// What this claim, concretized to a strategy over the states of `level`, asks of the next.
    pub(super) fn passed_through(
        &self,
        level: &Level,
        strategy: Strategy,
        origins: &[Origin],
        game: &Game<'_>,
    ) -> Result<Self> {
        let (mut claim, stage) = (Self::new(strategy, game)?, &level.stage);
        for origin in origins {
            let states = (level.components.iter().enumerate())
                .map(|(side, &component)| (component, stage.side(origin.member, side)));
            let block = stage.side(origin.member, level.components.len());
            claim.push(
                block,
                stage.lower_action(origin.choice),
                states,
                self.refused.get(origin.node.index()),
                game,
            )?;
        }
        Ok(claim)
    }

    /// A claim to which `push` must add each node of the strategy.
    fn new(strategy: Strategy, game: &Game<'_>) -> Result<Self> {
        let meter = game.meter;
        Ok(Self {
            strategy,
            blocks: meter.buffer(),
            actions: meter.buffer(),
            refused: Lists::new(meter.account())?,
        })
    }

    /// `own` has the components just above the level with their states, and `refused` what those
    /// further above refuse.
    fn push(
        &mut self,
        block: StateId,
        action: ActionId,
        own: impl Iterator<Item = (u32, StateId)>,
        refused: &[ActionId],
        game: &Game<'_>,
    ) -> Result<()> {
        let node = self.blocks.len();
        game.meter.tick(2)?;
        self.blocks.push(block.0)?;
        self.actions.push(action)?;
        if self.strategy.plays[node] != Play::Idle {
            return self.refused.close();
        }
        let mut all = game.meter.copy(refused)?;
        for (component, state) in own {
            let factor = game.factor(component as usize);
            let mut offered: Buffer<bool> = game.meter.zeroed(factor.actions.len())?;
            for choice in factor.graph.choices(state) {
                offered[factor.graph.action(choice).index()] = true;
            }
            game.meter.tick(offered.len())?;
            let named = factor.actions.iter().zip(offered.iter()).skip(1);
            all.extend(
                named
                    .filter(|(_, offered)| !**offered)
                    .map(|(&action, _)| action),
            )?;
        }
        all.make_set();
        self.refused.push(&all)
    }

    /// Whether the level has anything to do at a node but to be there.
    pub(super) fn is_active(&self, node: NodeId) -> bool {
        self.strategy.plays[node.index()] == Play::Idle
            || self.actions[node.index()] != STANDS_STILL
    }
}
