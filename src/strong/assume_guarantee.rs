//! Assume-guarantee: CEGAR over quotients with summed probabilities.
//!
//! Combined simulation is checked first. If it holds, its partitions are where this loop starts,
//! since strong simulation needs no coarser ones. The top components and quotients are searched;
//! a counterexample is concretized from the top down, and the first level that cannot follow it is
//! split. That ends, for the same reason as in [`cegar`].

use super::concretize::{Concretized, concretize};
use super::level::{Level, model_of};
use super::monolithic;
use crate::base::{Bits, Buffer, Error, Meter, Result};
use crate::cegar;
use crate::engine::{Counts, Engine, Found, Prospect, Subproblem};
use crate::evidence::{Counterexample, Evidence, Operand, Proof};
use crate::question::{Content, Options, Part, Question};

/// Where abstraction has proved combined simulation, it mostly decides strong simulation within so
/// many times that work.
const LEAD: u64 = 64;

pub(super) fn start<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    let combined = Subproblem::start(cegar::assume_guarantee, question.combined(), options, meter)?;
    Ok(Box::new(AssumeGuarantee {
        question,
        options,
        meter,
        round: Some(combined),
        top: Vec::new(),
        levels: meter.buffer(),
        earlier: Counts::default(),
        counterexample: None,
        work: 0,
        lead: 0,
    }))
}

struct AssumeGuarantee<'a> {
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
    /// The combined check as long as `top` is empty, and then the search of `top`.
    round: Option<Subproblem<'a>>,
    top: Vec<Operand>,
    /// Each after those that it is made of.
    levels: Buffer<Level>,
    /// Of the rounds that are over.
    earlier: Counts,
    counterexample: Option<Box<Counterexample>>,
    /// The steps of its rounds, and up to how many its prospect is good.
    work: u64,
    lead: u64,
}

impl AssumeGuarantee<'_> {
    fn end_round(&mut self, holds: bool) -> Result<Option<Evidence>> {
        self.earlier = self.counts();
        let found = self.round.take().map(|mut round| round.evidence(holds));
        Ok(found.transpose()?.flatten().map(|own| own.evidence))
    }

    fn adopt(&mut self, proof: Proof) -> Result<()> {
        for partition in proof.partitions() {
            let level = Level::new(partition, self.question, &self.levels, |_| true, self.meter)?;
            self.levels.push(level)?;
        }
        self.top = proof.operands;
        self.lead = LEAD.saturating_mul(self.work);
        // The first search is of the partitions that the last iteration had.
        self.earlier.iterations = self.earlier.iterations.saturating_sub(1);
        Ok(())
    }

    fn start_search(&mut self) -> Result<()> {
        let parts = self.top.iter().map(|&operand| Part {
            source: 0,
            content: Content::Model(model_of(operand, self.question, &self.levels).clone()),
        });
        let question = self.question.over(parts.collect()).combined();
        let search = Subproblem::start(monolithic::start, question, self.options, self.meter)?;
        self.round = Some(search);
        Ok(())
    }

    /// The counterexample over the components, or else a level is refined.
    fn examine(&mut self, found: Counterexample) -> Result<Option<Box<Counterexample>>> {
        let (mut found, mut operands) = (Box::new(found), self.top.clone());
        for index in (0..self.levels.len()).rev() {
            let level = &self.levels[index];
            let position = (operands.iter()).position(|&o| o == Operand::Quotient(index as u32));
            let position = position.ok_or_else(|| Error::internal("a level is not used"))?;
            match concretize(&found, position, level, self.meter)? {
                Concretized::Followed(next) => found = next,
                Concretized::Spurious(splitters) => {
                    return self.refine(index, &splitters).map(|()| None);
                }
            }
            operands.remove(position);
            operands.extend(&level.operands);
        }
        sort_components(&mut found, &operands, self.meter)?;
        Ok(Some(found))
    }

    /// Splits one level, and carries over the partitions of those that are made of it.
    fn refine(&mut self, index: usize, splitters: &Bits) -> Result<()> {
        self.levels[index].refine(splitters, self.meter)?;
        let mut changed = index as u32;
        for above in index + 1..self.levels.len() {
            if (self.levels[above].operands).contains(&Operand::Quotient(changed)) {
                let (old, below) = (
                    self.levels[above].partition(self.meter)?,
                    &self.levels[..above],
                );
                self.levels[above] =
                    Level::new(&old, self.question, below, |l| l == changed, self.meter)?;
                changed = above as u32;
            }
        }
        Ok(())
    }

    /// Puts the levels below a proof about `top`.
    fn complete(&self, mut proof: Proof) -> Result<Proof> {
        let own = proof.partitions.iter_mut().flat_map(|p| &mut p.operands);
        for operand in own.chain(&mut proof.operands) {
            *operand = match *operand {
                Operand::Component(index) => self.top[index as usize],
                Operand::Quotient(index) => Operand::Quotient(self.levels.len() as u32 + index),
            };
        }
        let levels = self.levels.iter().map(|level| level.partition(self.meter));
        let all = levels.chain(proof.partitions.into_iter().map(Ok));
        proof.partitions = all.collect::<Result<_>>()?;
        Ok(proof)
    }
}

/// Reorders a counterexample whose tuples have one state for each of `operands`, all components.
fn sort_components(found: &mut Counterexample, operands: &[Operand], meter: &Meter) -> Result<()> {
    let places = meter.collect(operands.iter().map(|&operand| match operand {
        Operand::Component(index) | Operand::Quotient(index) => index,
    }))?;
    for (node, tuple) in found.system_states.chunks_mut(places.len()).enumerate() {
        for (&place, &state) in places.iter().zip(meter.copy(tuple)?.iter()) {
            tuple[place as usize] = state;
        }
        meter.tick(4 * places.len())?;
        let range = found.movers.range(node);
        let movers = &mut found.movers.items[range];
        (movers.iter_mut()).for_each(|mover| mover.factor = places[mover.factor as usize]);
        movers.sort_unstable_by_key(|mover| mover.factor);
    }
    Ok(())
}

impl Engine for AssumeGuarantee<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        while let Some(round) = &mut self.round {
            let before = self.meter.work();
            let verdict = round.run(until)?;
            self.work += self.meter.work() - before;
            let Some(holds) = verdict else {
                break;
            };
            // A failure of combined simulation is real, and so is a success of strong simulation.
            if holds != self.top.is_empty() {
                return Ok(Some(holds));
            }
            match self.end_round(holds)? {
                Some(Evidence::Proof(proof)) => self.adopt(proof)?,
                Some(Evidence::Counterexample(found)) => {
                    self.counterexample = self.examine(found)?
                }
                _ => return Err(Error::internal("a round ended without evidence")),
            }
            if self.counterexample.is_some() {
                return Ok(Some(false));
            }
            self.start_search()?;
            if self.meter.work() > until {
                break;
            }
        }
        Ok(None)
    }

    fn counts(&self) -> Counts {
        let now = (self.round.as_ref()).map_or_else(Counts::default, Engine::counts);
        let blocks = self.levels.iter().map(|l| l.quotient.state_count() as u64);
        Counts {
            iterations: self.earlier.iterations + now.iterations,
            blocks: now.blocks + blocks.sum::<u64>(),
            pairs: self.earlier.pairs + now.pairs,
        }
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        if let Some(found) = self.counterexample.take() {
            return Ok(Some(Evidence::Counterexample(*found).into()));
        }
        Ok(match self.end_round(holds)? {
            Some(Evidence::Proof(proof)) => Some(Evidence::Proof(self.complete(proof)?).into()),
            evidence => evidence.map(Found::from),
        })
    }

    fn prospect(&self) -> Prospect {
        match &self.round {
            _ if self.work < self.lead => Prospect::Good,
            round => round.as_ref().map_or(Prospect::Fair, Engine::prospect),
        }
    }
}
