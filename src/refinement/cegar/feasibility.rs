//! What the nodes of an abstract counterexample ask of the single states of a level.
//!
//! A state meets a node with a *move*: a choice, or standing still. One and the same move must
//! pass every part of the node.
//!
//! Before its move, a state may take *free steps* inside its block: steps that no component above
//! takes part in, and after which the specification either is where it was or has lost at once.
//! They let one abstract move stand for a long run of hidden ones.
//!
//! Under strong simulation, a move must have the very distribution over blocks that the node plays,
//! and all its outcomes in the block of a child go on to that child. The sets of outcomes in each
//! part then have the same probabilities as before, so the attack still wins.

use std::cell::Cell;

use super::concrete::Concrete;
use super::counterexample::{AbstractCex, WIDE_PART};
use super::levels::Levels;
use super::partition::Partition;
use super::quotient::Quotient;
use crate::base::{Buffer, Meter, NONE, Result};
use crate::model::{ChoiceId, StateId};
use crate::question::evidence::{NodeId, Side};
use crate::refinement::game::{Game, Key, Spec, Variant};

/// `None` is standing still.
pub(super) type Move = Option<ChoiceId>;

pub(super) struct Feasibility<'a> {
    pub(super) cex: &'a AbstractCex,
    pub(super) concrete: &'a Concrete,
    pub(super) partition: &'a Partition,
    /// Under strong simulation, per choice the one that it is in the abstraction. Otherwise empty.
    pub(super) images: &'a [ChoiceId],
    /// `None` if there are no free steps.
    pub(super) spec: Option<&'a Spec>,
    pub(super) game: &'a Game<'a>,
    pub(super) meter: &'a Meter,
    /// Per key, the specification state for which it was last judged, and whether it is free.
    free_keys: Buffer<Cell<(u32, bool)>>,
}

impl<'a> Feasibility<'a> {
    /// For the level at `index`.
    pub(super) fn new(cex: &'a AbstractCex, levels: &'a Levels<'a>, index: usize) -> Result<Self> {
        let (level, game) = (&levels.built[index], &levels.game);
        Ok(Self {
            cex,
            concrete: &level.concrete,
            partition: &level.partition,
            images: match &level.quotient {
                Quotient::Summed(images) => images,
                _ => &[],
            },
            spec: levels.opponent.as_deref(),
            game,
            meter: game.meter,
            free_keys: (game.meter).filled(game.key_count(), Cell::new((NONE, false)))?,
        })
    }

    /// The children in the block of `outcome`.
    #[inline]
    pub(super) fn children_at(
        &self,
        children: &[NodeId],
        outcome: StateId,
    ) -> impl Iterator<Item = NodeId> {
        let block = self.partition.block(outcome);
        let near = self.cex.near(children, block).iter().copied();
        near.filter(move |&child| self.cex.block(child) == block)
    }

    /// The steps that it takes to find the children for each of `outcomes`.
    #[inline]
    pub(super) fn cost(&self, children: &[NodeId], outcomes: &[StateId]) -> usize {
        if children.len() <= WIDE_PART {
            return outcomes.len() * children.len();
        }
        let near = |&t: &StateId| self.cex.near(children, self.partition.block(t)).len();
        outcomes.iter().map(|t| WIDE_PART + near(t)).sum()
    }

    /// The moves of `member` with the node's action.
    #[inline(always)]
    pub(super) fn moves(&self, node: NodeId, member: StateId) -> impl Iterator<Item = Move> {
        let played = self.cex.moves[node.index()];
        let mut choices = self.concrete.graph.choice_range(member);
        let mut stays =
            played.is_none() && (!self.cex.is_deadlock(node) || self.is_blocked(node, member));
        std::iter::from_fn(move || {
            let Some(played) = played else {
                return std::mem::take(&mut stays).then_some(None);
            };
            loop {
                let choice = self.concrete.next_with(played.action, &mut choices)?;
                if (self.images.get(choice.index())).is_none_or(|&image| image == played.choice) {
                    return Some(Some(choice));
                }
            }
        })
    }

    pub(super) fn is_blocked(&self, node: NodeId, member: StateId) -> bool {
        let ready = self.concrete.ready_sets.of(member);
        ready.is_some_and(|ready| !ready.iter().any(|&action| self.cex.grants(node, action)))
    }

    /// The may set and the must set of a move.
    #[inline]
    pub(super) fn outcomes<'s>(
        &'s self,
        member: &'s StateId,
        made: Move,
    ) -> (&'s [StateId], &'s [StateId]) {
        let same = std::slice::from_ref(member);
        made.map_or((same, same), |choice| self.concrete.sets(choice))
    }

    /// An outcome in the block of a forth part's children that is `good` for them all.
    #[inline]
    pub(super) fn forth_outcome(
        &self,
        children: &[NodeId],
        may: &[StateId],
        good: impl Fn(NodeId, StateId) -> bool,
    ) -> Option<StateId> {
        let block = self.cex.block(*children.first()?);
        may.iter().copied().find(|&t| {
            self.partition.block(t) == block && children.iter().all(|&child| good(child, t))
        })
    }

    /// Whether a move passes every part of a node, going on only to children it is `good` for.
    #[inline]
    pub(super) fn passes(
        &self,
        node: NodeId,
        member: StateId,
        made: Move,
        good: impl Fn(NodeId, StateId) -> bool + Copy,
    ) -> Result<bool> {
        let (may, must) = self.outcomes(&member, made);
        for (side, _, children) in self.cex.parts(node) {
            self.meter.tick(self.cost(children, may))?;
            let passed = match side {
                _ if self.game.variant == Variant::Strong => {
                    (may.iter()).all(|&t| self.children_at(children, t).all(|child| good(child, t)))
                }
                Side::Forth => self.forth_outcome(children, may, good).is_some(),
                Side::Back => must.iter().all(|&t| {
                    let mut next = self.children_at(children, t).peekable();
                    next.peek().is_some() && next.all(|child| good(child, t))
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
    ) -> Result<Option<Move>> {
        let choices = self.concrete.graph.choice_range(member).len();
        self.meter.tick(1 + choices / 4)?;
        for made in self.moves(node, member) {
            if self.passes(node, member, made, good)? {
                return Ok(Some(made));
            }
        }
        Ok(None)
    }

    /// Whether any free step can come before the node's move. Where the level only stands still,
    /// they can as well wait for its next move.
    pub(super) fn allows_free_steps(&self, node: NodeId) -> bool {
        let state = self.cex.strategy.spec_states[node.index()];
        let is_free = |&key: &Key| self.is_harmless(state, key);
        self.cex.is_active(node) && self.concrete.local_keys.iter().any(is_free)
    }

    /// Calls `visit` with the choice and the target of each free step from `member` at a node.
    #[inline]
    pub(super) fn free_steps(
        &self,
        node: NodeId,
        member: StateId,
        mut visit: impl FnMut(ChoiceId, StateId) -> Result<()>,
    ) -> Result<()> {
        let Self { concrete, game, .. } = *self;
        let state = self.cex.strategy.spec_states[node.index()];
        let block = self.cex.block(node);
        for choice in concrete.graph.choices(member) {
            self.meter.tick(1)?;
            let action = concrete.action(choice);
            if concrete.group.shares(action) || !self.is_harmless(state, game.key(action)) {
                continue;
            }
            // Where the adversary cannot pick the outcome, there must be only one.
            let (may, must) = concrete.sets(choice);
            if game.condition.has(Side::Forth) || may.len() == 1 && must.len() == 1 {
                self.meter.tick(may.len() - 1)?;
                for &target in may {
                    if target != member && self.partition.block(target) == block {
                        visit(choice, target)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether the specification can only stay in `state`, or show other propositions.
    #[inline]
    fn is_harmless(&self, state: StateId, key: Key) -> bool {
        let Some(spec) = self.spec else {
            return false;
        };
        let known = &self.free_keys[key.index()];
        if known.get().0 != state.0 {
            let replies = spec.all_outcomes(spec.answers(state, key));
            let harmless =
                |&reply: &StateId| reply == state || spec.label(reply) != spec.label(state);
            let is_free = replies.contains(&state) && replies.iter().all(harmless);
            known.set((state.0, is_free));
        }
        known.get().1
    }
}
