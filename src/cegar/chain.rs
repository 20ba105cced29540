//! The loop: check, concretize, refine.

use std::rc::Rc;

use super::conc::{Conc, Domain};
use super::concrete::{Concrete, Exploration};
use super::concretize::concretize;
use super::counterexample::{AbstractCex, Origin};
use super::feasibility::Feasibility;
use super::layout::{Group, Layout};
use super::level::Level;
use super::reached::Reached;
use super::{evidence, refine};
use crate::base::{Buffer, Error, Result};
use crate::engine::Counts;
use crate::evidence::{Counterexample, Evidence, Strategy};
use crate::question::Abstraction;
use crate::solver::{
    Composition, Game, OnTheFly, Search, Spec, SpecClasses, find_attacks, reduce_spec, unfold,
};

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
    groups: Buffer<Rc<Group>>,
    /// Per group, once the first iteration has come to it.
    levels: Buffer<Level>,
    /// How many levels, from the lowest, are up to date.
    current: usize,
    /// The counterexample at hand: what it asks of each level that it has reached, from the top.
    counterexamples: Buffer<AbstractCex>,
    /// What the top components do in it.
    on_top: Option<Counterexample>,
    /// For each level that it has passed, from the top, where the nodes come from.
    origins: Buffer<Buffer<Origin>>,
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
    search: Option<(OnTheFly<'a>, Search<'a>)>,
}

impl<'a> Chain<'a> {
    pub(super) fn new(game: &Game<'a>, layout: Layout, abstraction: Abstraction) -> Result<Self> {
        let (mut spec, mut spec_classes) = (Spec::new(game)?, None);
        // At once, since every iteration meets it again.
        if spec.is_worth_reducing() {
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
            counterexamples: game.meter.buffer(),
            on_top: None,
            origins: game.meter.buffer(),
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

    /// Does the next thing at the top or at one level.
    fn step(&mut self, until: u64) -> Result<Option<bool>> {
        let index = self.groups.len() - self.counterexamples.len();
        if self.current < index {
            if self.compose(self.current, until)? {
                self.update_abstraction(self.current)?;
                self.current += 1;
            }
        } else if self.counterexamples.is_empty() {
            return Ok(self.check_top(until)?.then_some(true));
        } else if self.compose(index, until)? {
            self.follow(index)?;
        }
        Ok(self.real.is_some().then_some(false))
    }

    /// Returns whether the abstraction has changed. Only then is the level above composed anew.
    fn update_abstraction(&mut self, index: usize) -> Result<bool> {
        let changed = self.levels[index].update_abstraction(&self.game)?;
        if let Some(above) = self.levels.get_mut(index + 1) {
            above.is_composed &= !changed;
        }
        Ok(changed)
    }

    /// Works on the concrete model of a level, and returns whether it is up to date. The abstraction below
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
        let concrete = match (&*group.components, self.levels[..index].last()) {
            (&[only], None) => Concrete::lone(only as usize, &group.shared, game)?,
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
            Some([.., lower, level]) => level.replace(concrete, lower, game)?,
            _ => self
                .levels
                .push(Level::new(group.clone(), concrete, self.abstraction, game)?)?,
        }
        Ok(true)
    }

    /// Works on the abstract check, and returns whether it is known to hold. Once it fails, there
    /// is a counterexample for the highest level.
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
        let rank = |state, spec| search.rank(state, spec);
        let mut moves = find_attacks(system, &self.spec, game, rank)?;
        let cex = AbstractCex::from_top(&mut moves, &self.top, level, game)?;
        if cex.strategy.len() > self.growth.0 {
            self.growth = (cex.strategy.len(), self.growth.1 + 1);
        }
        self.pairs += search.pair_count() as u64;
        (self.search, self.on_top) = (None, Some(moves));
        self.counterexamples.push(cex)?;
        Ok(false)
    }

    /// Takes the last counterexample down through its level, or refines that level so that the one
    /// above has to find another. Levels further up are left alone until one comes back to them.
    fn follow(&mut self, index: usize) -> Result<()> {
        let (game, level) = (&self.game, &self.levels[index]);
        let cex = &self.counterexamples[self.counterexamples.len() - 1];
        let test = Feasibility::new(cex, level, &self.spec, game)?;
        let reached = Reached::new(&test)?;
        let conc = Conc::new(&test, Domain::Reached(&reached))?;
        if let Some(start) = conc.start() {
            let (strategy, origins) = concretize(&conc, &reached, start)?;
            if index == 0 {
                self.real = Some(strategy);
            } else {
                let next = cex.passed_through(level, strategy, &origins, game)?;
                drop(conc);
                drop(test);
                self.counterexamples.push(next)?;
            }
            return self.origins.push(origins);
        }
        let dead_ends = refine::dead_ends(&conc, &reached)?;
        let forward = refine::forward(&conc, &reached, &dead_ends)?;
        drop(conc);
        // In a longer chain, needless blocks would multiply from level to level.
        let (is_alone, mut backward) = (self.groups.len() == 1, None);
        let size = |&component: &u32| game.factor(component as usize).graph.state_count();
        if index == 0 || (level.group.components.iter()).any(|c| size(c) > LARGE_COMPONENT) {
            let members = level.partition.members(game.meter)?;
            let splits = backward.insert(refine::backward(&test, &members)?);
            for &node in dead_ends
                .iter()
                .filter(|_| is_alone && self.growth.1 > PATIENCE)
            {
                refine::add_layers(&test, node, &members, splits)?;
            }
        }
        drop(test);
        self.current = index;
        self.counterexamples.pop();
        self.origins.pop();
        // Refinement below may already have taken from the abstraction what the attack used.
        if self.update_abstraction(index)? {
            return Ok(());
        }
        let (level, meter) = (&mut self.levels[index], self.game.meter);
        if let Some(splits) = backward {
            level.is_outdated = level.partition.split(&splits, meter)?;
        }
        if !level.is_outdated || index > 0 {
            level.is_outdated |= level.partition.split(&forward, meter)?;
        }
        if !level.is_outdated {
            return Err(Error::internal("refinement made no progress"));
        }
        self.iterations += 1;
        if is_alone {
            level.give_up_if_fine(!self.top.is_empty(), &self.game)?;
        }
        Ok(())
    }

    pub(super) fn evidence(&mut self) -> Result<Evidence> {
        let (game, classes) = (&self.game, self.spec_classes.as_ref());
        if let Some((strategy, moves)) = self.real.take().zip(self.on_top.as_ref()) {
            let found = evidence::counterexample(
                strategy,
                (&self.top, moves),
                &mut self.levels,
                &self.origins,
                game,
            )?;
            return Ok(Evidence::Counterexample(match classes {
                Some(classes) => unfold(&found, &self.spec, classes, game)?,
                None => found,
            }));
        }
        let (system, search) =
            (self.search.as_ref()).ok_or_else(|| Error::internal("the chain has no verdict"))?;
        let mut proof = evidence::proof(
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
        let blocks = self.levels.iter().map(|l| l.partition.block_count());
        Counts {
            blocks: blocks.sum::<usize>() as u64,
            iterations: self.iterations,
            pairs: self.pairs
                + self
                    .search
                    .as_ref()
                    .map_or(0, |(_, search)| search.pair_count() as u64),
        }
    }
}
