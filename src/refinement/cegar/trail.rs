//! An abstract counterexample on its way down the levels (paper, section 6.3).

use super::chain::{Analysis, Check, counterexample_of};
use super::conc::{Conc, Domain};
use super::concretize::concretize;
use super::counterexample::{AbstractCex, Origin};
use super::feasibility::Feasibility;
use super::level::Level;
use super::levels::Levels;
use super::reached::Reached;
use crate::base::{Buffer, Lists, NONE, Result};
use crate::model::{ChoiceId, Mover, StateId};
use crate::question::evidence::{Counterexample, NodeId};
use crate::refinement::game::{Composition, Spec};

pub(super) struct Trail {
    /// What the top components do. Its strategy is gone until the lowest level gives the real one.
    on_top: Counterexample,
    /// What it asks of each level that it has reached, from the top.
    demands: Buffer<AbstractCex>,
    /// For each level that it has passed, from the top, where the nodes come from.
    origins: Buffer<Buffer<Origin>>,
}

impl Trail {
    pub(super) fn new(lost: Check<'_>, levels: &Levels<'_>) -> Result<Self> {
        let meter = levels.game.meter;
        let mut on_top = counterexample_of(lost)?;
        let last = &levels.built[levels.len() - 1];
        let demand = AbstractCex::from_top(&mut on_top, &levels.top, last, &levels.game)?;
        Ok(Self {
            on_top,
            demands: meter.collect([demand])?,
            origins: meter.buffer(),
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

    /// Takes it down through one level. If that cannot follow it, `blame` says what to split.
    /// Members take free steps only if there is a `spec` to judge them.
    pub(super) fn descend<R>(
        &mut self,
        levels: &mut Levels<'_>,
        spec: Option<&Spec>,
        until: u64,
        blame: impl FnOnce(Conc<'_>, &Reached, &Level) -> Result<R>,
    ) -> Result<Analysis<R>> {
        debug_assert_eq!(self.demands.len(), self.origins.len() + 1);
        let index = self.level(levels);
        if !levels.prepare(index, until)? {
            return Ok(Analysis::Unfinished);
        }
        let level = &levels.built[index];
        let cex = &self.demands[self.demands.len() - 1];
        let test = Feasibility::new(cex, level, spec, &levels.game)?;
        let reached = Reached::new(&test)?;
        let conc = Conc::new(&test, Domain::Reached(&reached))?;
        let Some(start) = conc.start() else {
            return blame(conc, &reached, level).map(Analysis::Spurious);
        };
        let (strategy, origins) = concretize(&conc, &reached, start)?;
        drop(conc);
        drop(test);
        if index == 0 {
            self.on_top.strategy = strategy;
            self.origins.push(origins)?;
            return Ok(Analysis::Feasible);
        }
        let next = cex.passed_through(level, strategy, &origins, &levels.game)?;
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
        let game = &levels.game;
        let meter = game.meter;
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
        let start = |node| Ancestor {
            node: NodeId(node),
            moves: true,
        };
        let mut ancestors = meter.collect((0..nodes as u32).map(start))?;
        let mut movers = meter.buffer();
        for (index, origins) in self.origins.iter().rev().enumerate() {
            // Movers are not stored but found again, for which the level gives up its tuples.
            let known = levels.built[index].concrete.tuples.take();
            let level = &levels.built[index];
            let lower = levels.built[..index].last().map(Level::operand);
            let components = &*level.group.components;
            let composition =
                known.map(|known| Composition::new(game, components, lower, Some(known)));
            let mut composition = composition.transpose()?;
            for (node, ancestor) in ancestors.iter_mut().enumerate() {
                let origin = origins[ancestor.node.index()];
                let member = origin.member;
                let choice = ChoiceId(origin.choice);
                let first = level.concrete.graph.choice_range(member).start;
                movers.clear();
                match &mut composition {
                    _ if !ancestor.moves || choice.0 == NONE => {}
                    Some(composition) => {
                        composition.movers(member, choice.0 - first, &mut movers)?
                    }
                    None => movers.push(Mover { factor: 0, choice })?,
                }
                let tuples = composition.as_ref().map(Composition::tuples);
                let side = |side| tuples.map_or(member, |tuples| tuples.get(member, side));
                record(node, components, &side, &movers)?;
                ancestor.node = origin.node;
                ancestor.moves &= origin.moves_above;
            }
        }
        for (node, ancestor) in ancestors.iter().enumerate() {
            let states = &on_top.system_states[ancestor.node.index() * on_top.components..];
            let movers = (ancestor.moves).then(|| on_top.movers.get(ancestor.node.index()));
            let movers = movers.unwrap_or_default();
            record(node, &levels.top, &|side| states[side], movers)?;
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

/// What a real node comes from at the level at hand.
struct Ancestor {
    node: NodeId,
    /// Whether the real node makes that one's move, and is no free step before it.
    moves: bool,
}
