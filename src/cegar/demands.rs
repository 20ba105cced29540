//! What the nodes of a claim ask of the single states of a level.
//!
//! A state meets a node with a *move*: a choice, or standing still. One and the same move must
//! pass every part of the node.
//!
//! Before its move, a state may take *free steps* inside its block: steps that no component above
//! takes part in, and after which the specification either is where it was or has lost at once.
//! They let one abstract move stand for a long run of hidden ones.

use std::cell::Cell;

use super::claim::Claim;
use super::level::Level;
use super::stage::STANDS_STILL;
use crate::base::{Buffer, NONE, Result};
use crate::evidence::{Answer, NodeId, Play, Side};
use crate::model::{ActionId, ChoiceId, StateId};
use crate::solver::{Condition, Game, Key, Spec};

pub(super) struct Demands<'a> {
    pub(super) claim: &'a Claim,
    pub(super) level: &'a Level,
    pub(super) spec: &'a Spec,
    pub(super) game: &'a Game<'a>,
    /// Per key, the specification state for which it was last judged, and whether it is free.
    free_keys: Buffer<Cell<(u32, bool)>>,
}

impl<'a> Demands<'a> {
    pub(super) fn new(
        claim: &'a Claim,
        level: &'a Level,
        spec: &'a Spec,
        game: &'a Game<'a>,
    ) -> Result<Self> {
        let free_keys = game
            .meter
            .filled(game.key_count(), Cell::new((NONE, false)))?;
        Ok(Self {
            claim,
            level,
            spec,
            game,
            free_keys,
        })
    }

    /// Children first.
    pub(super) fn nodes(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.claim.strategy.len() as u32).map(NodeId)
    }

    pub(super) fn parts(
        &self,
        node: NodeId,
    ) -> impl Iterator<Item = (Side, Answer, &'a [NodeId])> + use<'a> {
        let strategy = &self.claim.strategy;
        strategy.parts_of(node).map(|part| {
            (
                strategy.parts[part].0,
                strategy.parts[part].1,
                strategy.children.get(part),
            )
        })
    }

    pub(super) fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + use<'a> {
        self.parts(node)
            .flat_map(|(_, _, children)| children.iter().copied())
    }

    /// The children in the block of `outcome`.
    #[inline]
    pub(super) fn children_at(
        &self,
        children: &'a [NodeId],
        outcome: StateId,
    ) -> impl Iterator<Item = NodeId> + use<'a> {
        let (blocks, block) = (&self.claim.blocks, self.level.block(outcome));
        children
            .iter()
            .copied()
            .filter(move |child| blocks[child.index()] == block)
    }

    /// The moves of `member` with the node's action: choices, or [`NONE`] for standing still.
    #[inline]
    pub(super) fn moves(
        &self,
        node: NodeId,
        member: StateId,
    ) -> impl Iterator<Item = u32> + use<'a> {
        let (stage, action) = (&self.level.stage, self.claim.actions[node.index()]);
        let mut stays = action == STANDS_STILL
            && (self.claim.strategy.plays[node.index()] != Play::Idle
                || self.is_blocked(node, member));
        let mut choices = if action == STANDS_STILL {
            0..0
        } else {
            stage.graph.choice_range(member)
        };
        std::iter::from_fn(move || {
            stage
                .next_with(action, &mut choices)
                .or_else(|| std::mem::take(&mut stays).then_some(NONE))
        })
    }

    fn is_blocked(&self, node: NodeId, member: StateId) -> bool {
        let menu = self.level.stage.menus.of(member);
        menu.is_some_and(|menu| !menu.iter().any(|&action| self.is_granted(node, action)))
    }

    /// At a deadlock node, whether the components above would take part in `action`.
    pub(super) fn is_granted(&self, node: NodeId, action: ActionId) -> bool {
        self.claim
            .refused
            .get(node.index())
            .binary_search(&action)
            .is_err()
    }

    /// The may set and the must set of a move.
    #[inline]
    pub(super) fn outcomes<'s>(
        &self,
        member: &'s StateId,
        choice: u32,
    ) -> (&'s [StateId], &'s [StateId])
    where
        'a: 's,
    {
        match choice {
            NONE => (std::slice::from_ref(member), std::slice::from_ref(member)),
            _ => self.level.stage.sets(ChoiceId(choice)),
        }
    }

    /// An outcome in the block of a forth part's children that is `good` for them all.
    #[inline]
    pub(super) fn forth_outcome(
        &self,
        children: &[NodeId],
        may: &[StateId],
        good: impl Fn(NodeId, StateId) -> bool,
    ) -> Option<StateId> {
        let block = self.claim.blocks[children.first()?.index()];
        may.iter()
            .copied()
            .find(|&t| self.level.block(t) == block && children.iter().all(|&child| good(child, t)))
    }

    /// Whether a move passes every part of a node, going on only to children it is `good` for.
    #[inline]
    pub(super) fn passes(
        &self,
        node: NodeId,
        member: StateId,
        choice: u32,
        good: impl Fn(NodeId, StateId) -> bool + Copy,
    ) -> Result<bool> {
        let (may, must) = self.outcomes(&member, choice);
        for (side, _, children) in self.parts(node) {
            self.game.meter.tick(may.len() * children.len())?;
            let passed = match side {
                Side::Forth => self.forth_outcome(children, may, good).is_some(),
                Side::Back => must.iter().all(|&t| {
                    let mut own = self.children_at(children, t).peekable();
                    own.peek().is_some() && own.all(|child| good(child, t))
                }),
            };
            if !passed {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The first move of `member` that [`passes`](Self::passes).
    #[inline]
    pub(super) fn passing_move(
        &self,
        node: NodeId,
        member: StateId,
        good: impl Fn(NodeId, StateId) -> bool + Copy,
    ) -> Result<Option<u32>> {
        self.game
            .meter
            .tick(1 + self.level.stage.graph.choice_range(member).len() / 4)?;
        for choice in self.moves(node, member) {
            if self.passes(node, member, choice, good)? {
                return Ok(Some(choice));
            }
        }
        Ok(None)
    }

    /// Whether any free step can come before the node's move. Where the level only stands still,
    /// they can as well wait for its next move.
    pub(super) fn allows_free_steps(&self, node: NodeId) -> bool {
        let state = self.claim.strategy.spec_states[node.index()];
        self.claim.is_active(node)
            && self
                .level
                .stage
                .own_keys
                .iter()
                .any(|&key| self.is_harmless(state, key))
    }

    /// Calls `visit` with the choice and the target of each free step from `member` at a node.
    #[inline]
    pub(super) fn free_steps(
        &self,
        node: NodeId,
        member: StateId,
        mut visit: impl FnMut(ChoiceId, StateId) -> Result<()>,
    ) -> Result<()> {
        let (level, game) = (self.level, self.game);
        let (state, block) = (
            self.claim.strategy.spec_states[node.index()],
            self.claim.blocks[node.index()],
        );
        for choice in level.stage.graph.choices(member) {
            let (action, (may, must)) = (level.stage.action(choice), level.stage.sets(choice));
            game.meter.tick(may.len())?;
            // Where the adversary cannot pick the outcome, there must be only one.
            let steerable = game.condition != Condition::Back || may.len() == 1 && must.len() == 1;
            if steerable
                && !level.shared.contains(action.index())
                && self.is_harmless(state, game.key(action))
            {
                for &target in may
                    .iter()
                    .filter(|&&t| t != member && level.block(t) == block)
                {
                    visit(choice, target)?;
                }
            }
        }
        Ok(())
    }

    /// Whether the specification can only stay in `state`, or show other propositions.
    #[inline]
    fn is_harmless(&self, state: StateId, key: Key) -> bool {
        let (spec, known) = (self.spec, &self.free_keys[key.index()]);
        if known.get().0 != state.0 {
            let replies = spec.all_outcomes(spec.answers(state, key));

            let harmless =
                |&reply: &StateId| reply == state || spec.label(reply) != spec.label(state);
            known.set((
                state.0,
                replies.contains(&state) && replies.iter().all(harmless),
            ));
        }
        known.get().1
    }
}
