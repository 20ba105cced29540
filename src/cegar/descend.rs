//! Turning a claim that a level can follow into a strategy over that level's states.

use super::concretize::{Concretization, Entry};
use crate::base::{Buffer, NONE, Result, index32};
use crate::evidence::{Answer, NodeId, Play, Side, Strategy};
use crate::model::{ChoiceId, StateId};
use crate::solver::Condition;

/// Where a node of a concretized claim comes from.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    /// The node of the claim above.
    pub(super) node: NodeId,
    /// Whether the components above make that node's move here. They do not during free steps.
    pub(super) moves_above: bool,
    pub(super) member: StateId,
    /// A choice of the level's stage, or [`NONE`].
    pub(super) choice: u32,
}

/// The strategy that starts in `start`, and the origin of each of its nodes.
pub(super) fn descend(
    conc: &Concretization<'_>,
    start: StateId,
) -> Result<(Strategy, Buffer<Origin>)> {
    let (above, meter) = (&conc.demands.claim.strategy, conc.demands.game.meter);
    let mut draft = Draft {
        conc,
        strategy: Strategy::new(meter.account())?,
        found: meter.buffer(),
        numbers: meter.filled(conc.entries.len(), NodeId(NONE))?,
        children: meter.buffer(),
    };
    draft.add_children(&above.roots, &[start])?;
    draft.strategy.roots = draft.children.take();
    let (mut origins, mut heights) = (meter.buffer(), meter.buffer());
    while let Some(&(index, lost_reply)) = draft.found.get(draft.strategy.len()) {
        meter.tick(8)?;
        let entry = conc.entries[index as usize];
        let state = above.spec_states[entry.node.index()];
        let mut origin = Origin {
            node: entry.node,
            moves_above: false,
            member: entry.member,
            choice: entry.choice,
        };
        if let Some(reply) = lost_reply {
            origin.choice = NONE;
            draft.strategy.push_node(reply, Play::Mismatch)?;
        } else if entry.then != NONE {
            draft.add_free_step(&entry, state)?;
            draft.strategy.push_node(state, Play::Choice)?;
        } else {
            origin.moves_above = true;
            draft.add_move(&entry)?;
            draft
                .strategy
                .push_node(state, above.plays[entry.node.index()])?;
        }
        origins.push(origin)?;
        heights.push(if lost_reply.is_some() {
            0
        } else {
            entry.height
        })?;
    }
    let (strategy, order) = draft.strategy.children_first(&heights, meter)?;
    Ok((
        strategy,
        meter.collect(order.iter().map(|node| origins[node.index()]))?,
    ))
}

/// A strategy being built parents first.
struct Draft<'a> {
    conc: &'a Concretization<'a>,
    strategy: Strategy,
    /// Per node its entry and, for a leaf after a free step, the reply that lost at once.
    found: Buffer<(u32, Option<StateId>)>,
    /// Per entry, its node.
    numbers: Buffer<NodeId>,
    /// Of the part being built.
    children: Buffer<NodeId>,
}

impl<'a> Draft<'a> {
    fn add_move(&mut self, entry: &Entry) -> Result<()> {
        let (conc, demands) = (self.conc, self.conc.demands);
        let (may, must) = demands.outcomes(&entry.member, entry.choice);
        for (side, answer, children) in demands.parts(entry.node) {
            match side {
                Side::Forth => {
                    let outcome =
                        demands.forth_outcome(children, may, |child, t| conc.is_in_conc(child, t));
                    self.add_children(children, outcome.as_slice())?;
                }
                Side::Back => self.add_children(children, must)?,
            }
            self.end_part(side, answer)?;
        }
        Ok(())
    }

    fn add_free_step(&mut self, entry: &Entry, state: StateId) -> Result<()> {
        let demands = self.conc.demands;
        let (spec, game) = (demands.spec, demands.game);
        let key = game.key(demands.level.stage.action(ChoiceId(entry.choice)));
        let lost = |reply: StateId| (reply != state).then_some(reply);
        if game.condition == Condition::Back {
            for (index, answer) in spec.named_answers(state, key) {
                self.add_child(entry.then, lost(spec.outcomes(index)[0]))?;
                self.end_part(Side::Back, answer)?;
            }
            return Ok(());
        }
        let mut replies = game
            .meter
            .copy(spec.all_outcomes(spec.answers(state, key)))?;
        replies.make_set();
        replies
            .iter()
            .try_for_each(|&reply| self.add_child(entry.then, lost(reply)))?;
        self.end_part(Side::Forth, Answer::Any)
    }

    fn add_children(&mut self, children: &'a [NodeId], outcomes: &[StateId]) -> Result<()> {
        let (conc, demands) = (self.conc, self.conc.demands);
        for &outcome in outcomes {
            demands.game.meter.tick(children.len())?;
            for entry in demands
                .children_at(children, outcome)
                .filter_map(|child| conc.arrival(child, outcome))
            {
                self.add_child(entry, None)?;
            }
        }
        Ok(())
    }

    fn add_child(&mut self, entry: u32, lost_reply: Option<StateId>) -> Result<()> {
        let new = NodeId(index32(self.found.len(), "counterexample nodes")?);
        let number = &mut self.numbers[entry as usize];
        if lost_reply.is_none() {
            if number.0 != NONE {
                return self.children.push(*number);
            }
            *number = new;
        }
        self.found.push((entry, lost_reply))?;
        self.children.push(new)
    }

    fn end_part(&mut self, side: Side, answer: Answer) -> Result<()> {
        self.strategy.push_part(side, answer, &self.children)?;
        self.children.clear();
        Ok(())
    }
}
