//! An abstract counterexample on its way down the levels (paper, section 6.3).
//!
//! At each level that can follow it, states take the place of its blocks. What these ask of the
//! abstraction below is the counterexample for the next level.

use super::chain::{Analysis, Check};
use super::conc::{Conc, Domain, FreeStep};
use super::concrete::AbstractMove;
use super::counterexample::AbstractCex;
use super::feasibility::{Feasibility, Move};
use super::levels::{Level, Levels};
use super::refine::Refinement;
use crate::base::{Buffer, Error, Lists, NONE, Result, index32};
use crate::model::{Mover, StateId};
use crate::question::evidence::{Answer, Attack, Counterexample, NodeId, Side, Strategy};
use crate::refinement::engine::counterexample_of;
use crate::refinement::game::{Composition, Variant};

pub(super) struct Trail {
    /// What the top components do. Its strategy is gone until the lowest level gives the real one.
    on_top: Counterexample,
    /// What it asks of each level that it has reached, from the top.
    demands: Buffer<AbstractCex>,
    /// For each level that it has passed, from the top, where the nodes come from.
    origins: Buffer<Buffer<Origin>>,
}

/// Where a node of a concretized counterexample comes from.
#[derive(Clone, Copy)]
struct Origin {
    /// The node of the abstract counterexample.
    node: NodeId,
    member: StateId,
    made: Move,
    /// Whether the components above make that node's move here. They do not during free steps.
    moves_above: bool,
}

impl Trail {
    pub(super) fn new(mut lost: Check<'_>, levels: &Levels<'_>) -> Result<Self> {
        let Levels { game, top, .. } = levels;
        let mut on_top = counterexample_of(&mut *lost)?;
        drop(lost);
        let (abstraction, _) = levels.built[levels.len() - 1].as_lower();
        let empty = Strategy::new(game.meter.account())?;
        let strategy = std::mem::replace(&mut on_top.strategy, empty);
        let mut demand = AbstractCex::new(strategy, game.meter)?;
        for (node, tuple) in on_top.system_states.chunks(top.len() + 1).enumerate() {
            let mover = (on_top.movers.get(node).last()).filter(|m| m.factor as usize == top.len());
            let played = mover.map(|&Mover { choice, .. }| AbstractMove {
                action: abstraction.graph.action(choice),
                choice,
            });
            demand.push(top, |side| tuple[side], played, &[], game)?;
        }
        Ok(Self {
            on_top,
            demands: game.meter.collect([demand])?,
            origins: game.meter.buffer(),
        })
    }

    /// The nodes of the abstract counterexample.
    pub(super) fn size(&self) -> usize {
        self.demands[0].strategy.len()
    }

    /// The index of the level that it has come to.
    pub(super) fn level(&self, levels: &Levels<'_>) -> usize {
        levels.len() - self.demands.len()
    }

    /// Takes it down through one level, unless that cannot follow it.
    pub(super) fn descend(
        &mut self,
        levels: &mut Levels<'_>,
        until: u64,
    ) -> Result<Analysis<Refinement>> {
        debug_assert_eq!(self.demands.len(), self.origins.len() + 1);
        let index = self.level(levels);
        if !levels.prepare(index, until)? {
            return Ok(Analysis::Unfinished);
        }
        let cex = &self.demands[self.demands.len() - 1];
        let test = Feasibility::new(cex, levels, index)?;
        let reached = Domain::reached(&test)?;
        let conc = Conc::new(&test, &reached)?;
        let Some(start) = conc.start() else {
            return Refinement::new(conc, index == 0).map(Analysis::Spurious);
        };
        let (strategy, origins) = concretize(conc, start)?;
        if index == 0 {
            self.on_top.strategy = strategy;
            self.origins.push(origins)?;
            return Ok(Analysis::Feasible);
        }
        let concrete = test.concrete;
        let mut next = AbstractCex::new(strategy, test.meter)?;
        for origin in origins.iter() {
            let side = |side| concrete.side(origin.member, side);
            let played = origin.made.and_then(|choice| concrete.lower_move(choice));
            let refused = cex.refused.get(origin.node.index());
            next.push(&concrete.group.components, side, played, refused, test.game)?;
        }
        self.demands.push(next)?;
        self.origins.push(origins)?;
        Ok(Analysis::Unfinished)
    }

    /// Goes back to the level above, which has to find another way; `None` at the highest.
    pub(super) fn retreat(mut self) -> Option<Self> {
        self.demands.pop();
        self.origins.pop().map(|_| self)
    }

    /// Once it is feasible: follows each node of the real strategy up its origins, and collects the
    /// states and the choices of the components on the way.
    pub(super) fn into_counterexample(self, levels: &mut Levels<'_>) -> Result<Counterexample> {
        let on_top = self.on_top;
        let (game, meter) = (&levels.game, levels.game.meter);
        let width = game.question.system().len();
        let nodes = on_top.strategy.len();
        let mut system_states: Buffer<StateId> = meter.zeroed(nodes.saturating_mul(width))?;
        let mut moves = meter.buffer();
        let mut record =
            |node: usize, components: &[u32], side: &dyn Fn(usize) -> StateId, movers: &[Mover]| {
                for (position, &component) in components.iter().enumerate() {
                    system_states[node * width + component as usize] = side(position);
                }
                for mover in movers {
                    let factor = components.get(mover.factor as usize);
                    moves.extend(factor.map(|&factor| (node, Mover { factor, ..*mover })))?;
                }
                meter.tick(2 + components.len())
            };
        // Per real node, what it comes from at the level at hand, and whether it makes that move.
        let mut ancestors = meter.collect((0..nodes).map(|node| (node, true)))?;
        let mut movers = meter.buffer();
        for (index, origins) in self.origins.iter().rev().enumerate() {
            // Movers are not stored but found again, for which the level gives up its tuples.
            let known = levels.built[index].concrete.tuples.take();
            let concrete = &levels.built[index].concrete;
            let lower = levels.built[..index].last().map(Level::as_lower);
            let components = &*concrete.group.components;
            let compose = |known| Composition::new(game, components, lower, Some(known));
            let mut composition = known.map(compose).transpose()?;
            for (node, (ancestor, is_moving)) in ancestors.iter_mut().enumerate() {
                let origin @ Origin { member, .. } = origins[*ancestor];
                let first = concrete.graph.choice_range(member).start;
                movers.clear();
                match (origin.made.filter(|_| *is_moving), &mut composition) {
                    (None, _) => {}
                    (Some(made), Some(all)) => all.movers(member, made.0 - first, &mut movers)?,
                    (Some(choice), None) => movers.push(Mover { factor: 0, choice })?,
                }
                let tuples = composition.as_ref().map(Composition::tuples);
                let side = |side| tuples.map_or(member, |tuples| tuples.get(member, side));
                record(node, components, &side, &movers)?;
                *ancestor = origin.node.index();
                *is_moving &= origin.moves_above;
            }
        }
        for (node, &(ancestor, is_moving)) in ancestors.iter().enumerate() {
            let side = |side| on_top.system_states[ancestor * on_top.components + side];
            let movers = is_moving.then(|| on_top.movers.get(ancestor));
            record(node, &levels.top, &side, movers.unwrap_or_default())?;
        }
        let mut movers = Lists::grouped(nodes, || moves.iter().copied(), meter)?;
        for node in 0..nodes {
            meter.tick(1)?;
            let range = movers.range(node);
            movers.items[range].sort_unstable_by_key(|mover| mover.factor);
        }
        Ok(Counterexample {
            strategy: on_top.strategy,
            components: width,
            system_states,
            movers,
        })
    }
}

/// The strategy over a level's states that begins in `start`, and the origin of each of its nodes.
fn concretize(conc: Conc<'_>, start: StateId) -> Result<(Strategy, Buffer<Origin>)> {
    let (above, meter) = (&conc.test.cex.strategy, conc.test.meter);
    let mut draft = Draft {
        conc: &conc,
        strategy: Strategy::new(meter.account())?,
        found: meter.buffer(),
        numbers: meter.filled(conc.domain.members.len(), NodeId(NONE))?,
        children: meter.buffer(),
    };
    draft.add_children(&above.roots, &[start])?;
    draft.strategy.roots = draft.children.take();
    let mut heights = meter.buffer();
    while let Some(&(mut origin, lost_reply)) = draft.found.get(heights.len()) {
        meter.tick(8)?;
        let Origin { node, member, .. } = origin;
        let state = above.spec_states[node.index()];
        // A node's free steps lie between its own move and its parents'.
        let height = 1 + node.0 + conc.free_steps.offsets[node.index()];
        let (state, play, height) = if let Some(reply) = lost_reply {
            (reply, Attack::Propositions, 0)
        } else if let Some(step) = conc.free_step(node, member) {
            draft.add_free_step(node, step, state)?;
            origin.made = Some(step.choice);
            (state, Attack::Choice, height + step.distance)
        } else {
            origin.made = draft.add_move(node, member)?;
            origin.moves_above = true;
            (state, above.plays[node.index()], height)
        };
        draft.strategy.push_node(state, play)?;
        draft.found[heights.len()].0 = origin;
        heights.push(height)?;
    }
    let (strategy, order) = draft.strategy.children_first(&heights, meter)?;
    let origins = meter.collect(order.iter().map(|node| draft.found[node.index()].0))?;
    Ok((strategy, origins))
}

/// A strategy being built parents first.
struct Draft<'a> {
    conc: &'a Conc<'a>,
    strategy: Strategy,
    /// Per node, its origin and, for a leaf after a free step, the reply that lost at once.
    found: Buffer<(Origin, Option<StateId>)>,
    /// Per entry of [`Domain::members`], its node.
    numbers: Buffer<NodeId>,
    /// Of the part being built.
    children: Buffer<NodeId>,
}

impl Draft<'_> {
    fn add_move(&mut self, node: NodeId, member: StateId) -> Result<Move> {
        let (conc, test) = (self.conc, self.conc.test);
        let is_good = |child, outcome| conc.contains(child, outcome);
        let made = test.passing_move(node, member, is_good)?.ok_or_else(lost)?;
        let (may, must) = test.outcomes(&member, made);
        for (side, answer, children) in test.cex.parts(node) {
            if side == Side::Forth && test.game.variant != Variant::Strong {
                let outcome = test.forth_outcome(children, may, is_good);
                self.add_children(children, outcome.as_slice())?;
            } else {
                self.add_children(children, must)?;
            }
            self.end_part(side, answer)?;
        }
        Ok(made)
    }

    fn add_free_step(&mut self, node: NodeId, step: FreeStep, state: StateId) -> Result<()> {
        let test = self.conc.test;
        let spec = test.spec.ok_or_else(lost)?;
        let key = test.game.key(test.concrete.action(step.choice));
        let if_lost = |reply: StateId| (reply != state).then_some(reply);
        if !test.game.condition.has(Side::Forth) {
            for (index, answer) in spec.named_answers(state, key) {
                self.add_child(node, step.target, if_lost(spec.outcomes(index)[0]))?;
                self.end_part(Side::Back, answer)?;
            }
            return Ok(());
        }
        let mut replies = (test.meter).copy(spec.all_outcomes(spec.answers(state, key)))?;
        replies.make_set();
        for &reply in replies.iter() {
            self.add_child(node, step.target, if_lost(reply))?;
        }
        self.end_part(Side::Forth, Answer::Any)
    }

    fn add_children(&mut self, children: &[NodeId], outcomes: &[StateId]) -> Result<()> {
        let test = self.conc.test;
        for &outcome in outcomes {
            test.meter.tick(test.cost(children, &[outcome]))?;
            for child in test.children_at(children, outcome) {
                self.add_child(child, outcome, None)?;
            }
        }
        Ok(())
    }

    fn add_child(&mut self, node: NodeId, member: StateId, reply: Option<StateId>) -> Result<()> {
        let new = NodeId(index32(self.found.len(), "counterexample nodes")?);
        if reply.is_none() {
            let domain = self.conc.domain;
            let position = domain.at(node).binary_search(&member).map_err(|_| lost())?;
            let number = &mut self.numbers[domain.spans[node.index()].start + position];
            if number.0 != NONE {
                return self.children.push(*number);
            }
            *number = new;
        }
        let origin = Origin {
            node,
            member,
            made: None,
            moves_above: false,
        };
        self.found.push((origin, reply))?;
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
