//! The greatest fixpoint, on the fly from the initial pairs.
//!
//! A pair counts as related until it is refuted. Each choice of a pair is a *duty*, which
//! rests on the few pairs that one flow to one answer uses. If one of those is refuted, it looks
//! for another flow, and then for another answer. When nothing is left to do, the pairs that were
//! explored and stand are a strong simulation.

use std::cell::Cell;

use super::distribution::Masses;
use super::flow::Flow;
use crate::base::{Bits, Buffer, Meter, NONE, Result, index32};
use crate::model::StateId;
use crate::question::TOLERANCE;
use crate::solver::game::{Challenge, Game, Pair, PairTable, Spec, SystemSide};
use crate::solver::search::hints::Hints;
use crate::solver::search::interface::Search;

/// A duty with more outcomes waits for its turn, so that one flow mends many refutations.
const NARROW: usize = 8;
/// A search that pairs each state with few others looks up fewer pairs per transition than this.
const PATIENCE: usize = 8;
/// With more stored transitions, a product that is still far from explored is unlikely to fit.
const MANY_TRANSITIONS: usize = 1 << 21;

#[derive(Clone, Copy, PartialEq)]
enum Attention {
    /// Nothing rests on it, and it has not been explored.
    Dormant,
    Queued,
    Explored,
}

struct PairRecord {
    /// How many pairs were refuted up to this one; [`NONE`] while it stands.
    rank: u32,
    first_use: u32,
    attention: Attention,
}

#[derive(Clone, Copy)]
struct Duty {
    /// [`NONE`] for an initial state of the system, whose answers are the specification's.
    pair: u32,
    /// The choice, or that initial state.
    choice: u32,
    /// Of the choice, among those of its state.
    position: u32,
    /// How many answers have failed.
    failed: u32,
    /// Counts up when its flow breaks, which voids its uses.
    version: u32,
}

/// A duty rests on a pair.
#[derive(Clone, Copy)]
struct Use {
    duty: u32,
    version: u32,
    next: u32,
}

#[derive(Clone, Copy)]
enum Errand {
    Explore(u32),
    Answer(u32),
}

pub(crate) struct StrongSearch<'a> {
    meter: &'a Meter,
    /// Bisimilar states are related without a search.
    hints: Hints,
    table: PairTable,
    /// Per pair.
    records: Buffer<PairRecord>,
    duties: Buffer<Duty>,
    uses: Buffer<Use>,
    /// Breadth first, which keeps counterexamples short.
    layer: Buffer<Errand>,
    next_layer: Buffer<Errand>,
    flow: Flow<'a>,
    choice: Masses,
    answer: Masses,
    refuted: u32,
    has_failed: bool,
    /// The system's states that were explored, and the number of their transitions.
    explored: Bits,
    transitions: usize,
    /// How often a pair was looked up.
    lookups: Cell<usize>,
}

impl<S: SystemSide> Search<S> for StrongSearch<'_> {
    fn run(
        &mut self,
        system: &mut S,
        spec: &Spec,
        _: &Game<'_>,
        until: u64,
    ) -> Result<Option<bool>> {
        system.keep_choices(true);
        if self.duties.is_empty() {
            for &state in system.initial() {
                let duty = self.add_duty(NONE, state.0, 0)?;
                self.layer.push(Errand::Answer(duty))?;
            }
        }
        while !self.has_failed {
            if self.meter.work() > until {
                return Ok(None);
            }
            if self.layer.is_empty() {
                std::mem::swap(&mut self.layer, &mut self.next_layer);
            }
            match self.layer.pop() {
                Some(Errand::Explore(pair)) => self.explore(pair, system, spec)?,
                Some(Errand::Answer(duty)) => self.answer(duty, system, spec)?,
                None => return Ok(Some(true)),
            }
        }
        Ok(Some(false))
    }

    fn pair_count(&self) -> usize {
        self.records.len()
    }

    fn related(&self) -> Box<dyn Iterator<Item = Pair> + '_> {
        let standing = (self.records.iter().zip(self.table.pairs.iter()))
            .filter(|(record, _)| record.attention == Attention::Explored && record.rank == NONE)
            .map(|(_, &pair)| pair);
        let states = (0..self.hints.bisimilar.len() as u32).map(StateId);
        let twins =
            states.filter_map(|state| Some(Pair::new(state, self.hints.bisimilar_to(state)?)));
        Box::new(standing.chain(twins))
    }

    fn rank(&self, pair: Pair) -> Option<u32> {
        let loss = self
            .table
            .find(pair)
            .map(|index| self.records[index as usize].rank);
        self.hints.rank(pair, loss.filter(|&loss| loss != NONE))
    }

    fn wants_reduction(&self, spec: &Spec) -> bool {
        self.lookups.get() > PATIENCE * self.transitions + spec.outcome_count()
    }

    fn is_outgrowing(&self, game: &Game<'_>) -> bool {
        let models = game.question.system().iter();
        let given: usize = models.map(|model| model.transition_count()).sum();
        self.transitions > MANY_TRANSITIONS.max(PATIENCE * given)
    }
}

impl<'a> StrongSearch<'a> {
    pub(crate) fn new(hints: Hints, meter: &'a Meter) -> Self {
        Self {
            meter,
            hints,
            table: PairTable::new(meter),
            records: meter.buffer(),
            duties: meter.buffer(),
            uses: meter.buffer(),
            layer: meter.buffer(),
            next_layer: meter.buffer(),
            flow: Flow::new(TOLERANCE, meter),
            choice: Masses(meter.buffer()),
            answer: Masses(meter.buffer()),
            refuted: 0,
            has_failed: false,
            explored: Bits::new(meter.account()),
            transitions: 0,
            lookups: Cell::new(0),
        }
    }

    fn add_duty(&mut self, pair: u32, choice: u32, position: u32) -> Result<u32> {
        let index = index32(self.duties.len(), "choices of pairs")?;
        self.duties.push(Duty {
            pair,
            choice,
            position,
            failed: 0,
            version: 0,
        })?;
        Ok(index)
    }

    fn explore(&mut self, pair: u32, system: &mut impl SystemSide, spec: &Spec) -> Result<()> {
        let is_needed = self.is_needed(pair)?;
        let record = &mut self.records[pair as usize];
        debug_assert!(record.attention == Attention::Queued && record.rank == NONE);
        if !is_needed {
            record.attention = Attention::Dormant;
            record.first_use = NONE;
            return Ok(());
        }
        record.attention = Attention::Explored;
        let state = self.table.pairs[pair as usize].system;
        let is_new = self.explored.insert(state.index())?;
        for (choice, position) in system.choices(state)?.zip(0..) {
            if is_new {
                self.transitions += system.outcomes(&state, choice).0.len();
            }
            let duty = self.add_duty(pair, choice, position)?;
            self.answer(duty, system, spec)?;
        }
        Ok(())
    }

    fn stands(&self, pair: u32) -> bool {
        pair == NONE || self.records[pair as usize].rank == NONE
    }

    fn is_current(&self, entry: Use) -> bool {
        let duty = self.duties[entry.duty as usize];
        duty.version == entry.version && self.stands(duty.pair)
    }

    fn is_needed(&self, pair: u32) -> Result<bool> {
        let mut next = self.records[pair as usize].first_use;
        while let Some(&entry) = self.uses.get(next as usize) {
            self.meter.tick(2)?;
            if self.is_current(entry) {
                return Ok(true);
            }
            next = entry.next;
        }
        Ok(false)
    }

    /// Lets a duty rest on a new flow, or else refutes its pair.
    fn answer(&mut self, duty: u32, system: &impl SystemSide, spec: &Spec) -> Result<()> {
        let Duty { pair, version, .. } = self.duties[duty as usize];
        if !self.stands(pair) {
            return self.meter.tick(1);
        }
        if !self.find_flow(duty, system, spec)? {
            return self.refute(pair, system);
        }
        for &(state, partner) in self.flow.support.iter() {
            if self.hints.bisimilar_to(state) == Some(partner) {
                continue;
            }
            self.meter.tick(8)?;
            let index = self
                .table
                .find_or_insert(Pair::new(state, partner), self.meter)?;
            if index as usize == self.records.len() {
                self.meter.report(index as usize);
                self.records.push(PairRecord {
                    rank: NONE,
                    first_use: NONE,
                    attention: Attention::Dormant,
                })?;
            }
            let used = &mut self.records[index as usize];
            debug_assert_eq!(used.rank, NONE, "a flow rests on pairs that stand");
            let entry = index32(self.uses.len(), "transitions of pairs")?;
            let next = std::mem::replace(&mut used.first_use, entry);
            self.uses.push(Use {
                duty,
                version,
                next,
            })?;
            if used.attention == Attention::Dormant {
                used.attention = Attention::Queued;
                self.next_layer.push(Errand::Explore(index))?;
            }
        }
        Ok(())
    }

    /// Goes on through the answers until one matches. One that has failed fails for good.
    fn find_flow(&mut self, duty: u32, system: &impl SystemSide, spec: &Spec) -> Result<bool> {
        let meter = self.meter;
        let duty = &mut self.duties[duty as usize];
        let related = |state, partner| {
            self.lookups.set(self.lookups.get() + 1);
            let pair = Pair::new(state, partner);
            self.hints.refutes(pair).is_none()
                && self
                    .table
                    .find(pair)
                    .is_none_or(|index| self.records[index as usize].rank == NONE)
        };
        let Some(pair) = self.table.pairs.get(duty.pair as usize) else {
            let state = StateId(duty.choice);
            for &partner in &spec.initial[duty.failed as usize..] {
                meter.tick(8)?;
                if system.label(state) == spec.label(partner) && related(state, partner) {
                    self.flow.support.clear();
                    return self.flow.support.push((state, partner)).map(|()| true);
                }
                duty.failed += 1;
            }
            return Ok(false);
        };
        let challenge = system.challenge(&pair.system, duty.choice);
        let twin = |state| self.hints.bisimilar_to(state);
        self.choice
            .set_choice(challenge, system.labelling(), twin, meter)?;
        while let Some(answer) = duty.next_answer(challenge, pair.spec, spec) {
            self.answer.set_answer(spec, answer, meter)?;
            if self.flow.matches(&self.choice.0, &self.answer.0, related)? {
                return Ok(true);
            }
            duty.failed += 1;
        }
        Ok(false)
    }

    fn refute(&mut self, pair: u32, system: &impl SystemSide) -> Result<()> {
        let Some(refuted) = self.records.get_mut(pair as usize) else {
            self.has_failed = true;
            return Ok(());
        };
        self.refuted += 1;
        refuted.rank = self.refuted;
        let mut next = refuted.first_use;
        while let Some(&entry) = self.uses.get(next as usize) {
            self.meter.tick(4)?;
            next = entry.next;
            if !self.is_current(entry) {
                continue;
            }
            let duty = &mut self.duties[entry.duty as usize];
            duty.version += 1;
            let is_wide = |pair: &Pair| system.outcomes(&pair.system, duty.choice).0.len() > NARROW;
            let errands = match self
                .table
                .pairs
                .get(duty.pair as usize)
                .is_some_and(is_wide)
            {
                true => &mut self.next_layer,
                false => &mut self.layer,
            };
            errands.push(Errand::Answer(entry.duty))?;
        }
        Ok(())
    }
}

impl Duty {
    /// Staying comes first. Then the answers from the choice's position on: a specification that
    /// was made from the system tends to list its choices in the same order.
    #[inline]
    fn next_answer(&self, challenge: Challenge<'_>, state: StateId, spec: &Spec) -> Option<u32> {
        let answers = spec.answers(state, challenge.key);
        let count = answers.len() as u32;
        let staying = u32::from(challenge.is_silent());
        (self.failed < count).then(|| match self.failed.checked_sub(staying) {
            None => answers.start,
            Some(tried) => answers.start + staying + (self.position + tried) % (count - staying),
        })
    }
}
