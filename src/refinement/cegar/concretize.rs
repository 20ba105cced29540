//! Substituting a level's states for the blocks of a counterexample that is feasible.

use super::conc::{Conc, FreeStep};
use super::counterexample::Origin;
use super::reached::Reached;
use crate::base::{Buffer, Error, NONE, Result, index32};
use crate::model::StateId;
use crate::question::evidence::{Answer, NodeId, Play, Side, Strategy};
use crate::refinement::game::Variant;

/// The strategy that starts in `start`, and the origin of each of its nodes.
pub(super) fn concretize(
    conc: &Conc<'_>,
    reached: &Reached,
    start: StateId,
) -> Result<(Strategy, Buffer<Origin>)> {
    let above = &conc.test.cex.strategy;
    let meter = conc.test.game.meter;
    let mut draft = Draft {
        conc,
        reached,
        strategy: Strategy::new(meter.account())?,
        found: meter.buffer(),
        numbers: meter.filled(reached.members.len(), NodeId(NONE))?,
        children: meter.buffer(),
    };
    draft.add_children(&above.roots, &[start])?;
    draft.strategy.roots = draft.children.take();
    let mut origins = meter.buffer();
    let mut heights = meter.buffer();
    while let Some(&visit) = draft.found.get(draft.strategy.len()) {
        meter.tick(8)?;
        let Visit { node, member, .. } = visit;
        let state = above.spec_states[node.index()];
        // A node's free steps lie between its own move and its parents'.
        let height = 1 + node.0 + conc.free_steps.offsets[node.index()];
        let mut origin = Origin {
            node,
            moves_above: false,
            member,
            choice: NONE,
        };
        if let Some(reply) = visit.lost_reply {
            draft.strategy.push_node(reply, Play::Mismatch)?;
            heights.push(0)?;
        } else if let Some(step) = conc.free_step(node, member) {
            draft.add_free_step(node, step, state)?;
            origin.choice = step.choice.0;
            draft.strategy.push_node(state, Play::Choice)?;
            heights.push(height + step.distance)?;
        } else {
            origin.choice = draft.add_move(node, member)?;
            origin.moves_above = true;
            draft.strategy.push_node(state, above.plays[node.index()])?;
            heights.push(height)?;
        }
        origins.push(origin)?;
    }
    let (strategy, order) = draft.strategy.children_first(&heights, meter)?;
    let origins = meter.collect(order.iter().map(|node| origins[node.index()]))?;
    Ok((strategy, origins))
}

/// A node of the concretized strategy.
#[derive(Clone, Copy)]
struct Visit {
    /// The abstract one.
    node: NodeId,
    member: StateId,
    /// For a leaf after a free step, the reply that lost at once.
    lost_reply: Option<StateId>,
}

/// A strategy being built parents first.
struct Draft<'a> {
    conc: &'a Conc<'a>,
    reached: &'a Reached,
    strategy: Strategy,
    found: Buffer<Visit>,
    /// Per entry of [`Reached::members`], its node.
    numbers: Buffer<NodeId>,
    /// Of the part being built.
    children: Buffer<NodeId>,
}

impl Draft<'_> {
    /// Returns the move.
    fn add_move(&mut self, node: NodeId, member: StateId) -> Result<u32> {
        let conc = self.conc;
        let test = conc.test;
        let is_good = |child, outcome| conc.contains(child, outcome);
        let choice = test.passing_move(node, member, is_good)?.ok_or_else(lost)?;
        let (may, must) = test.outcomes(&member, choice);
        for (side, answer, children) in test.cex.parts(node) {
            match side {
                Side::Forth if test.game.variant != Variant::Strong => {
                    let outcome = test.forth_outcome(children, may, is_good);
                    self.add_children(children, outcome.as_slice())?;
                }
                _ => self.add_children(children, must)?,
            }
            self.end_part(side, answer)?;
        }
        Ok(choice)
    }

    fn add_free_step(&mut self, node: NodeId, step: FreeStep, state: StateId) -> Result<()> {
        let spec = self.conc.test.spec.ok_or_else(lost)?;
        let game = self.conc.test.game;
        let key = game.key(self.conc.test.concrete.action(step.choice));
        let if_lost = |reply: StateId| (reply != state).then_some(reply);
        if !game.condition.has(Side::Forth) {
            for (index, answer) in spec.named_answers(state, key) {
                self.add_child(node, step.target, if_lost(spec.outcomes(index)[0]))?;
                self.end_part(Side::Back, answer)?;
            }
            return Ok(());
        }
        let mut replies = (game.meter).copy(spec.all_outcomes(spec.answers(state, key)))?;
        replies.make_set();
        for &reply in replies.iter() {
            self.add_child(node, step.target, if_lost(reply))?;
        }
        self.end_part(Side::Forth, Answer::Any)
    }

    fn add_children(&mut self, children: &[NodeId], outcomes: &[StateId]) -> Result<()> {
        let test = self.conc.test;
        for &outcome in outcomes {
            test.game.meter.tick(test.cost(children, &[outcome]))?;
            for child in test.children_at(children, outcome) {
                self.add_child(child, outcome, None)?;
            }
        }
        Ok(())
    }

    fn add_child(
        &mut self,
        node: NodeId,
        member: StateId,
        lost_reply: Option<StateId>,
    ) -> Result<()> {
        let new = NodeId(index32(self.found.len(), "counterexample nodes")?);
        if lost_reply.is_none() {
            let position = self.reached.at(node).binary_search(&member);
            let entry = self.reached.range(node).start + position.map_err(|_| lost())?;
            if self.numbers[entry].0 != NONE {
                return self.children.push(self.numbers[entry]);
            }
            self.numbers[entry] = new;
        }
        self.found.push(Visit {
            node,
            member,
            lost_reply,
        })?;
        self.children.push(new)
    }

    fn end_part(&mut self, side: Side, answer: Answer) -> Result<()> {
        self.strategy.push_part(side, answer, &self.children)?;
        self.children.clear();
        Ok(())
    }
}

fn lost() -> Error {
    Error::internal("a feasible counterexample cannot be followed")
}
