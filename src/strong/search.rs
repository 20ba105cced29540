//! The greatest fixpoint, on the fly from the initial pairs.
//!
//! A pair counts as related until it is refuted. Each choice of a pair is an *obligation*, which
//! rests on the few pairs that one flow to one answer uses. If one of those is refuted, it looks
//! for another flow, and then for another answer. When nothing is left to do, the pairs that were
//! explored and stand are a strong simulation.

use std::cell::Cell;

use super::automaton::Automaton;
use super::flow::Flow;
use crate::base::{Buffer, Meter, NONE, Result, RowInterner, index32};
use crate::model::StateId;
use crate::question::TOLERANCE;
use crate::solver::Key;

/// An obligation with more outcomes waits for its turn, so that one flow mends many refutations.
const NARROW: usize = 8;

/// What is searched.
#[derive(Clone, Copy)]
pub(super) struct Sides<'s> {
    pub(super) system: &'s Automaton,
    pub(super) spec: &'s Automaton,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    /// Nothing rests on it, and it has not been explored.
    Dormant,
    Queued,
    Explored,
}

struct Pair {
    /// How many pairs were refuted up to this one; [`NONE`] while it stands.
    rank: u32,
    first_use: u32,
    status: Status,
}

#[derive(Clone, Copy)]
struct Obligation {
    /// [`NONE`] for an initial state of the system, whose answers are the specification's.
    pair: u32,
    /// The choice, or that initial state.
    choice: u32,
    /// How many answers have failed.
    failed: u32,
    /// Counts up when its flow breaks, which voids its uses.
    version: u32,
}

/// An obligation rests on a pair.
#[derive(Clone, Copy)]
struct Use {
    obligation: u32,
    version: u32,
    next: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Task {
    Explore(u32),
    Answer(u32),
}

pub(super) struct Search<'a> {
    meter: &'a Meter,
    observe_actions: bool,
    /// Whether both sides are one automaton, whose states are related to themselves.
    has_twins: bool,
    spec_initial: Buffer<StateId>,
    numbers: RowInterner<StateId>,
    pairs: Buffer<Pair>,
    obligations: Buffer<Obligation>,
    uses: Buffer<Use>,
    /// Breadth first, which keeps counterexamples short.
    layer: Buffer<Task>,
    next_layer: Buffer<Task>,
    flow: Flow<'a>,
    refuted: u32,
    /// How often a pair was looked up.
    pub(super) lookups: Cell<usize>,
    pub(super) has_failed: bool,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        system_initial: impl Iterator<Item = StateId>,
        spec_initial: impl Iterator<Item = StateId>,
        (observe_actions, has_twins): (bool, bool),
        meter: &'a Meter,
    ) -> Result<Self> {
        let obligations = meter.collect(system_initial.map(|state| Obligation {
            pair: NONE,
            choice: state.0,
            failed: 0,
            version: 0,
        }))?;
        Ok(Self {
            meter,
            observe_actions,
            has_twins,
            spec_initial: meter.collect(spec_initial)?,
            numbers: RowInterner::new(2, meter.account()),
            pairs: meter.buffer(),
            layer: meter.collect((0..obligations.len() as u32).map(Task::Answer))?,
            next_layer: meter.buffer(),
            obligations,
            uses: meter.buffer(),
            flow: Flow::new(TOLERANCE, has_twins, meter),
            refuted: 0,
            lookups: Cell::new(0),
            has_failed: false,
        })
    }

    pub(super) fn pair_count(&self) -> usize {
        self.pairs.len()
    }

    /// For states with one label: [`NONE`] unless they are refuted, and then more than the ranks of
    /// the pairs that refute them.
    pub(super) fn rank(&self, state: StateId, spec: StateId) -> u32 {
        (self.numbers.find(&[state, spec])).map_or(NONE, |pair| self.pairs[pair as usize].rank)
    }

    /// The pairs that were explored and stand. Twins are not among them.
    pub(super) fn relation(&self) -> impl Iterator<Item = (StateId, StateId)> {
        let pairs = self.pairs.iter().zip(0..);
        (pairs.filter(|(pair, _)| pair.status == Status::Explored && pair.rank == NONE))
            .map(|(_, number)| self.states(number))
    }

    fn states(&self, pair: u32) -> (StateId, StateId) {
        let row = self.numbers.get(pair);
        (row[0], row[1])
    }

    /// What is to do next, and the system's state that must have its choices by then.
    pub(super) fn next_task(&mut self) -> Result<Option<(Task, Option<StateId>)>> {
        while !self.has_failed {
            if self.layer.is_empty() {
                std::mem::swap(&mut self.layer, &mut self.next_layer);
            }
            match self.layer.pop() {
                Some(Task::Explore(pair)) if !self.is_needed(pair)? => {
                    self.pairs[pair as usize].status = Status::Dormant;
                    self.pairs[pair as usize].first_use = NONE;
                }
                Some(task @ Task::Explore(pair)) => {
                    return Ok(Some((task, Some(self.states(pair).0))));
                }
                task => return Ok(task.map(|task| (task, None))),
            }
        }
        Ok(None)
    }

    pub(super) fn perform(&mut self, task: Task, sides: Sides<'_>) -> Result<()> {
        let pair = match task {
            Task::Answer(obligation) => return self.answer(obligation, sides),
            Task::Explore(pair) => pair,
        };
        self.pairs[pair as usize].status = Status::Explored;
        for choice in sides.system.choices(self.states(pair).0) {
            let obligation = index32(self.obligations.len(), "choices of pairs")?;
            self.obligations.push(Obligation {
                pair,
                choice,
                failed: 0,
                version: 0,
            })?;
            self.answer(obligation, sides)?;
        }
        Ok(())
    }

    fn stands(&self, pair: u32) -> bool {
        pair == NONE || self.pairs[pair as usize].rank == NONE
    }

    fn is_current(&self, entry: Use) -> bool {
        let obligation = self.obligations[entry.obligation as usize];
        obligation.version == entry.version && self.stands(obligation.pair)
    }

    fn is_needed(&self, pair: u32) -> Result<bool> {
        let mut next = self.pairs[pair as usize].first_use;
        while let Some(&entry) = self.uses.get(next as usize) {
            self.meter.tick(2)?;
            if self.is_current(entry) {
                return Ok(true);
            }
            next = entry.next;
        }
        Ok(false)
    }

    /// Lets an obligation rest on a new flow, or else refutes its pair.
    fn answer(&mut self, index: u32, sides: Sides<'_>) -> Result<()> {
        let Obligation { pair, version, .. } = self.obligations[index as usize];
        if !self.stands(pair) {
            return self.meter.tick(1);
        }
        if !self.find_flow(index, sides)? {
            return self.refute(pair, sides);
        }
        for position in 0..self.flow.support.len() {
            let (state, spec) = self.flow.support[position];
            if self.has_twins && state == spec {
                continue;
            }
            self.meter.tick(8)?;
            let (number, is_new) = self.numbers.intern(&[state, spec], self.meter)?;
            if is_new {
                self.meter.report(number as usize);
                self.pairs.push(Pair {
                    rank: NONE,
                    first_use: NONE,
                    status: Status::Dormant,
                })?;
            }
            let used = &mut self.pairs[number as usize];
            let entry = index32(self.uses.len(), "transitions of pairs")?;
            self.uses.push(Use {
                obligation: index,
                version,
                next: std::mem::replace(&mut used.first_use, entry),
            })?;
            if used.status == Status::Dormant {
                used.status = Status::Queued;
                self.next_layer.push(Task::Explore(number))?;
            }
        }
        Ok(())
    }

    /// Goes on through the answers until one matches. One that has failed fails for good.
    fn find_flow(&mut self, index: u32, Sides { system, spec }: Sides<'_>) -> Result<bool> {
        let Obligation { pair, choice, .. } = self.obligations[index as usize];
        let states = (pair != NONE).then(|| self.states(pair));
        let failed = &mut self.obligations[index as usize].failed;
        let related = |state, spec| {
            self.lookups.set(self.lookups.get() + 1);
            let pair = self.numbers.find(&[state, spec]);
            pair.is_none_or(|pair| self.pairs[pair as usize].rank == NONE)
        };
        let Some((state, reply)) = states else {
            for &reply in &self.spec_initial[*failed as usize..] {
                if (self.flow).matches(&system.stay(StateId(choice)), &spec.stay(reply), related)? {
                    return Ok(true);
                }
                *failed += 1;
            }
            return Ok(false);
        };
        let (key, outcomes) = (system.keys[choice as usize], system.outcomes(choice));
        if *failed == 0 {
            if key == Key::SILENT && self.flow.matches(outcomes, &spec.stay(reply), related)? {
                return Ok(true);
            }
            *failed = 1;
        }
        // A specification that was made from the system tends to list its choices in the same order.
        let position = (choice - system.choices(state).start) as usize;
        let answers = spec.answers(reply, key, self.observe_actions);
        while *failed as usize <= answers.len() {
            let answer = answers.start + ((position + *failed as usize - 1) % answers.len()) as u32;
            if self
                .flow
                .matches(outcomes, spec.outcomes(answer), related)?
            {
                return Ok(true);
            }
            *failed += 1;
        }
        Ok(false)
    }

    fn refute(&mut self, pair: u32, sides: Sides<'_>) -> Result<()> {
        let Some(refuted) = self.pairs.get_mut(pair as usize) else {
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
            let obligation = &mut self.obligations[entry.obligation as usize];
            obligation.version += 1;
            let is_wide =
                obligation.pair != NONE && sides.system.outcomes(obligation.choice).len() > NARROW;
            let tasks = if is_wide {
                &mut self.next_layer
            } else {
                &mut self.layer
            };
            tasks.push(Task::Answer(entry.obligation))?;
        }
        Ok(())
    }
}
