//! Assume-guarantee for the relation that keeps progress.
//!
//! A quotient that kept every silent step inside a block as a loop could stand for ever, and one
//! that dropped them all would hide the loops that progress is about. So a block gets a silent loop
//! just if a scheduler can keep its members inside it. Blocks are split, twice as often in each
//! iteration, by the ways out that their members can reach: that approaches branching bisimulation
//! with divergence. An abstraction can only prove the check. If the finest does not, the
//! composition itself is searched.

use std::rc::Rc;

use super::concrete::{Concrete, Exploration};
use super::layout::{Group, Layout};
use super::stuttering::Stuttering;
use crate::base::{Buffer, Error, Meter, Result};
use crate::engine::{Counts, Engine, Found};
use crate::evidence::{Evidence, Operand, Partition, Proof};
use crate::question::{Method, Options, Question};
use crate::solver::{Composition, Game, MayMust, OnTheFly, Search, Spec, monolithic};

struct Level {
    concrete: Concrete,
    partition: Stuttering,
    abstraction: Rc<MayMust>,
}

#[expect(clippy::large_enum_variant, reason = "an engine has one")]
enum Task<'a> {
    NextLevel,
    Explore(Exploration<'a>),
    /// A level, and how many more times its blocks are split.
    Split(Concrete, Stuttering, u64),
    Check(OnTheFly<'a>, Search<'a>),
    SearchComposition(Box<dyn Engine + 'a>),
}

struct Progress<'a> {
    game: Game<'a>,
    options: &'a Options,
    spec: Spec,
    top: Buffer<u32>,
    /// The lowest first.
    groups: Buffer<Rc<Group>>,
    levels: Buffer<Level>,
    /// How often the blocks of each level are split in this iteration.
    depth: u64,
    task: Task<'a>,
    counts: Counts,
}

pub(super) fn progress<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    let game = Game::new(question, meter)?;
    let layout = Layout::new(&game, options)?;
    Ok(Box::new(Progress {
        spec: Spec::new(&game)?,
        groups: layout.groups(&game)?,
        top: layout.top,
        levels: meter.buffer(),
        depth: 0,
        task: Task::NextLevel,
        counts: Counts {
            iterations: 1,
            ..Counts::default()
        },
        game,
        options,
    }))
}

impl<'a> Progress<'a> {
    fn lower(&self) -> Option<super::concrete::Operand<'_>> {
        let index = self.levels.len().checked_sub(1)?;
        Some((
            &self.levels[index].abstraction,
            &self.groups[index].alphabet,
        ))
    }

    /// Does some of a task, and returns what is to be done next.
    fn advance(&mut self, task: Task<'a>, until: u64) -> Result<(Task<'a>, Option<bool>)> {
        let (game, group) = (&self.game, self.groups.get(self.levels.len()));
        let next = match (task, group) {
            (Task::NextLevel, Some(group)) => {
                Task::Explore(Exploration::new(&group.components, self.lower(), game)?)
            }
            (Task::Explore(mut exploration), Some(group)) => {
                match exploration.run(&group.shared, game, until)? {
                    true => {
                        let concrete = exploration.finish(&group.shared, game)?;
                        let partition = Stuttering::by_label(&concrete, game)?;
                        Task::Split(concrete, partition, self.depth)
                    }
                    false => Task::Explore(exploration),
                }
            }
            (Task::Split(concrete, partition, left), _) if left == 0 || partition.is_stable => {
                let abstraction = Rc::new(partition.quotient(&concrete, game)?);
                self.levels.push(Level {
                    concrete,
                    partition,
                    abstraction,
                })?;
                self.counts.blocks = self
                    .levels
                    .iter()
                    .map(|level| level.partition.blocks as u64)
                    .sum();
                Task::NextLevel
            }
            (Task::Split(concrete, partition, left), _) => {
                let finer = partition.split(&concrete, game)?;
                Task::Split(concrete, finer, left - 1)
            }
            (Task::NextLevel | Task::Explore(_), None) => {
                let composition = Composition::new(game, &self.top, self.lower(), None)?;
                // A block's way out need not be every member's, so fairness cannot count on it.
                Task::Check(
                    OnTheFly::new(game, composition)?,
                    Search::for_progress(game, false)?,
                )
            }
            (Task::Check(mut system, mut search), _) => {
                let before = search.pair_count();
                let verdict = search.run(&mut system, &self.spec, game, until)?;
                self.counts.pairs += (search.pair_count() - before) as u64;
                match verdict {
                    Some(false) => self.refine()?,
                    verdict => return Ok((Task::Check(system, search), verdict)),
                }
            }
            (Task::SearchComposition(mut engine), _) => {
                let verdict = engine.run(until)?;
                return Ok((Task::SearchComposition(engine), verdict));
            }
        };
        Ok((next, None))
    }

    fn refine(&mut self) -> Result<Task<'a>> {
        let is_finest = self.levels.iter().all(|level| level.partition.is_stable);
        self.levels.clear();
        if !is_finest {
            (self.depth, self.counts.iterations) =
                ((2 * self.depth).max(1), self.counts.iterations + 1);
            return Ok(Task::NextLevel);
        }
        if self.options.method == Method::Auto || self.game.question.has_handshakes() {
            return Err(Error::Unsupported(
                "the other engines search the composition".into(),
            ));
        }
        monolithic(self.game.question, self.options, self.game.meter).map(Task::SearchComposition)
    }
}

impl Engine for Progress<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        loop {
            let task = std::mem::replace(&mut self.task, Task::NextLevel);
            let (task, verdict) = self.advance(task, until)?;
            self.task = task;
            if verdict.is_some() || self.game.meter.work() > until {
                return Ok(verdict);
            }
        }
    }

    fn counts(&self) -> Counts {
        let mut counts = self.counts;
        if let Task::SearchComposition(engine) = &self.task {
            counts.pairs += engine.counts().pairs;
        }
        counts
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        let rows = match &mut self.task {
            Task::Check(system, search) => search.relation(system, None, &self.game)?,
            Task::SearchComposition(engine) => return engine.evidence(holds),
            _ => return Ok(None),
        };
        let operands = |components: &[u32], levels_below: usize| {
            let lower = (levels_below as u32).checked_sub(1).map(Operand::Quotient);
            components
                .iter()
                .copied()
                .map(Operand::Component)
                .chain(lower)
                .collect::<Vec<_>>()
        };
        let mut partitions = Vec::new();
        for (index, (level, group)) in self.levels.iter().zip(self.groups.iter()).enumerate() {
            let (operands, mut rows) =
                (operands(&group.components, index), self.game.meter.buffer());
            for &state in level.partition.descent.order.iter() {
                self.game.meter.tick(operands.len())?;
                rows.extend((0..operands.len()).map(|side| level.concrete.side(state, side).0))?;
                rows.push(level.partition.block_of[state.index()])?;
            }
            partitions.push(Partition { operands, rows });
        }
        let operands = operands(&self.top, self.levels.len());
        Ok(Some(
            Evidence::Proof(Proof::new(partitions, operands, rows)).into(),
        ))
    }
}
