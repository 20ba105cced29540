//! The loop: check, concretize, refine.

use super::backward::backward;
use super::claim::Claim;
use super::concretize::Concretization;
use super::demands::Demands;
use super::descend::{Origin, descend};
use super::layout::Layout;
use super::level::{Group, Level, reabstract};
use super::stage::{Exploration, Stage};
use super::{refine, witness};
use crate::base::{Buffer, Error, Result};
use crate::engine::Counts;
use crate::evidence::{Evidence, Strategy};
use crate::question::Abstraction;
use crate::solver::{
    Composition, Game, Moves, OnTheFly, Search, Spec, SpecClasses, find_attacks, reduce_spec,
    unfold,
};

/// A nondeterministic specification with more states than this is reduced first, since every
/// iteration meets it again.
const SMALL_SPEC: usize = 8;
/// A component with more states than this is split backward too, wherever it is in the chain.
/// Forward splits alone might take its states one by one.
const LARGE_COMPONENT: usize = 256;
/// A single level is cut into layers once this many counterexamples were each larger than all
/// before, as they are while a counter is taken apart value by value.
const PATIENCE: u32 = 3;

pub(super) struct Chain<'a> {
    game: Game<'a>,
    spec: Spec,
    spec_classes: Option<SpecClasses>,
    abstraction: Abstraction,
    /// The components that are not abstracted.
    top: Buffer<u32>,
    /// The lowest first; at least one.
    groups: Buffer<Group>,
    /// Per group, once the first iteration has come to it.
    levels: Buffer<Level>,
    /// How many levels, from the lowest, are up to date.
    current: usize,
    /// The counterexample at hand: what it asks of each level that it has reached, from the top.
    claims: Buffer<Claim>,
    /// What the top components do in it.
    top_moves: Option<Moves>,
    /// For each level that it has passed, from the top, where the nodes come from.
    trail: Buffer<Buffer<Origin>>,
    /// Its shape, once it has passed the lowest level.
    real: Option<Strategy>,
    /// The most nodes of a counterexample at the top, and how often that has grown.
    growth: (usize, u32),
    iterations: u64,
    /// Of the searches before `search`.
    pairs: u64,
    /// The level that is being composed.
    exploration: Option<Exploration<'a>>,
    /// The abstract check, while it runs and once it holds.
    search: Option<(OnTheFly<'a>, Search)>,
}

impl<'a> Chain<'a> {
    pub(super) fn new(game: &Game<'a>, layout: Layout, abstraction: Abstraction) -> Result<Self> {
        let (mut spec, mut spec_classes) = (Spec::new(game)?, None);
        if !spec.is_deterministic() && spec.state_count() > SMALL_SPEC {
            let (reduced, classes) = reduce_spec(game)?;
            (spec, spec_classes) = (reduced, Some(classes));
        }
        Ok(Self {
            game: game.clone(),
            spec,
            spec_classes,
            abstraction,
            groups: layout.groups(game)?,
            top: layout.top,
            levels: game.meter.buffer(),
            current: 0,
            claims: game.meter.buffer(),
            top_moves: None,
            trail: game.meter.buffer(),
            real: None,
            growth: (0, 0),
            iterations: 1,
            pairs: 0,
            exploration: None,
            search: None,
        })
    }

    /// As [`Engine::run`](crate::engine::Engine::run).
    pub(super) fn run(&mut self, until: u64) -> Result<Option<bool>> {
        loop {
            let verdict = self.step(until)?;
            if verdict.is_some() || self.game.meter.work() > until {
                return Ok(verdict);
            }
        }
    }

    /// Frees what is large, after which the chain is of no further use.
    pub(super) fn release(&mut self) {
        (self.exploration, self.search) = (None, None);
        self.levels.clear();
    }

    /// Does the next thing at the top or at one level.
    fn step(&mut self, until: u64) -> Result<Option<bool>> {
        let index = self.groups.len() - self.claims.len();
        if self.current < index {
            if self.compose(self.current, until)? {
                reabstract(&mut self.levels, self.current, &self.game)?;
                self.current += 1;
            }
        } else if self.claims.is_empty() {
            return Ok(self.check_top(until)?.then_some(true));
        } else if self.compose(index, until)? {
            self.follow(index)?;
        }
        Ok(self.real.is_some().then_some(false))
    }

    /// Works on the stage of a level, and returns whether it is up to date. The abstraction below
    /// it must be so.
    fn compose(&mut self, index: usize, until: u64) -> Result<bool> {
        if self
            .levels
            .get(index)
            .is_some_and(|level| level.is_composed)
        {
            return Ok(true);
        }
        let (game, group) = (&self.game, &self.groups[index]);
        let stage = match (&*group.components, self.levels[..index].last()) {
            (&[only], None) => Stage::lone(only as usize, &group.shared, game)?,
            (components, lower) => {
                let start = || Exploration::new(components, lower.map(Level::operand), game);
                let mut exploration = self.exploration.take().map_or_else(start, Ok)?;
                if !exploration.run(&group.shared, game, until)? {
                    self.exploration = Some(exploration);
                    return Ok(false);
                }
                exploration.finish(&group.shared, game)?
            }
        };
        match self.levels.get_mut(..=index) {
            Some([.., lower, level]) => level.replace_stage(stage, lower, game)?,
            _ => self
                .levels
                .push(Level::new(group, stage, self.abstraction, game)?)?,
        }
        Ok(true)
    }

    /// Works on the abstract check, and returns whether it is known to hold. Once it fails, there
    /// is a claim for the highest level.
    fn check_top(&mut self, until: u64) -> Result<bool> {
        let (game, level) = (&self.game, &self.levels[self.levels.len() - 1]);
        let (system, search) = match &mut self.search {
            Some(running) => running,
            none => {
                let composition = Composition::new(game, &self.top, Some(level.operand()), None)?;
                none.insert((
                    OnTheFly::new(game, composition)?,
                    Search::new(&self.spec, game)?,
                ))
            }
        };
        match search.run(system, &self.spec, game, until)? {
            Some(false) => {}
            verdict => return Ok(verdict.is_some()),
        }
        let attacks = find_attacks(system, &self.spec, game, |state, spec| {
            search.rank(state, spec)
        })?;
        let moves = attacks.moves(system, game.meter)?;
        let claim = Claim::from_top(attacks.strategy, &self.top, &moves, level, game)?;
        if claim.strategy.len() > self.growth.0 {
            self.growth = (claim.strategy.len(), self.growth.1 + 1);
        }
        self.pairs += search.pair_count() as u64;
        (self.search, self.top_moves) = (None, Some(moves));
        self.claims.push(claim)?;
        Ok(false)
    }

    /// Takes the last claim down through its level, or drops it so that the level above has to
    /// find another. Levels further up are left alone until a claim comes back to them.
    fn follow(&mut self, index: usize) -> Result<()> {
        let game = &self.game;
        let (level, claim) = (&self.levels[index], &self.claims[self.claims.len() - 1]);
        let demands = Demands::new(claim, level, &self.spec, game)?;
        let conc = Concretization::new(&demands)?;
        if let Some(start) = conc.start() {
            let (strategy, origins) = descend(&conc, start)?;
            drop(conc);
            drop(demands);
            if index == 0 {
                self.real = Some(strategy);
            } else {
                self.claims
                    .push(claim.passed_through(level, strategy, &origins, game)?)?;
            }
            return self.trail.push(origins);
        }
        let is_large = |&component: &u32| {
            game.factor(component as usize).graph.state_count() > LARGE_COMPONENT
        };
        let mut backward = (index == 0 || level.components.iter().any(is_large))
            .then(|| backward(&demands))
            .transpose()?;
        // In a longer chain, needless blocks would multiply from level to level.
        let is_alone = self.groups.len() == 1;
        if let Some(splits) = backward
            .as_mut()
            .filter(|_| is_alone && self.growth.1 > PATIENCE)
        {
            refine::add_layers(&conc, splits)?;
        }
        let forward = refine::forward(&conc)?;
        drop(conc);
        drop(demands);
        // Refinement below may already have taken from the abstraction what the claim used.
        let is_stale = reabstract(&mut self.levels, index, game)?;
        self.current = index;
        self.claims.pop();
        self.trail.pop();
        if !is_stale {
            let level = &mut self.levels[index];
            let mut changed = backward.map_or(Ok(false), |splits| splits.apply(level, game))?;
            if !changed || index > 0 {
                changed |= forward.apply(level, game)?;
            }
            if is_alone && level.saves_little() {
                level.stabilize(game)?;
            }
            self.iterations += 1;
            changed
                .then_some(())
                .ok_or_else(|| Error::internal("refinement made no progress"))?;
        }
        Ok(())
    }

    pub(super) fn evidence(&mut self) -> Result<Evidence> {
        let (game, classes) = (&self.game, self.spec_classes.as_ref());
        if let Some((strategy, moves)) = self.real.take().zip(self.top_moves.as_ref()) {
            let found = witness::counterexample(
                strategy,
                (&self.top, moves),
                self.levels.take(),
                &self.trail,
                game,
            )?;
            return Ok(Evidence::Counterexample(match classes {
                Some(classes) => unfold(&found, &self.spec, classes, game)?,
                None => found,
            }));
        }
        let (system, search) =
            (self.search.as_ref()).ok_or_else(|| Error::internal("the chain has no verdict"))?;
        let mut proof = witness::proof(
            &self.top,
            &self.levels,
            search.relation(system, classes, game)?,
            game,
        )?;
        proof.spec_representatives = classes
            .map(|c| c.representative_map(game.meter))
            .transpose()?;
        Ok(Evidence::Proof(proof))
    }

    pub(super) fn counts(&self) -> Counts {
        Counts {
            blocks: self
                .levels
                .iter()
                .map(|level| level.block_count() as u64)
                .sum(),
            iterations: self.iterations,
            pairs: self.pairs
                + self
                    .search
                    .as_ref()
                    .map_or(0, |(_, search)| search.pair_count() as u64),
        }
    }
}
