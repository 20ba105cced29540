//! When each pair was lost, which guides the search for a counterexample.
//!
//! The rule is applied one step at a time, so that the counterexample is a shortest one. If that
//! takes too long, the saturations are repeated, and paths are traced through them on demand.

use super::fixpoint::Fixpoint;
use super::rule::{Rule, Spread};
use crate::base::{Buffer, Error, Result, RowInterner};
use crate::diagram::Set;
use crate::model::StateId;
use crate::space::symbolic::{Space, States};

/// Single steps may take this much work, or else as much as the verdict took.
const LEAST_PATIENCE: u64 = 1 << 25;
/// The ranks that one saturation has for the states of a path.
const LONGEST_PATH: u32 = 1 << 20;
/// With more changes the ranks would be too sparse.
const MOST_CHANGES: u64 = 1 << 10;

/// From a time on, the states that are related to one of the specification.
struct Change {
    time: u32,
    related: Set,
    /// If a saturation made it.
    spread: Option<Spread>,
}

pub(super) struct Losses {
    /// Per state of the specification, by time.
    changes: Buffer<Buffer<Change>>,
    /// The ranks per unit of time.
    stride: u32,
    /// The pairs on traced paths, and per pair how many steps are left.
    traced: RowInterner<StateId>,
    distances: Buffer<u32>,
    /// Per state, where it was last put on a path.
    places: Buffer<usize>,
    /// The initial states that are lost.
    pub(super) unmatched: Set,
}

impl Losses {
    /// The fixpoint has found that the check fails, after so many `changes`.
    pub(super) fn new(rule: &Rule, changes: u64, space: &mut Space) -> Result<Self> {
        let meter = space.forest.meter;
        let can_trace = rule.spreads_along_paths() && !rule.keeps_progress;
        let patience = match can_trace && changes < MOST_CHANGES {
            true => LEAST_PATIENCE.max(meter.work()),
            false => u64::MAX,
        };
        if let Some(losses) = meter.at_most(patience, || Self::step_by_step(rule, space))? {
            return Ok(losses);
        }
        let mut losses = Self::at_first(rule, space)?;
        let (mut fixpoint, mut time) = (Fixpoint::new(rule, meter)?, 0);
        fixpoint.decide(rule, space, &mut |state, related, spread| {
            time += 1;
            losses.note(state, time, related.clone(), spread)
        })?;
        losses.stride = LONGEST_PATH;
        losses.unmatched = rule.unmatched(&fixpoint.related, space)?;
        Ok(losses)
    }

    fn at_first(rule: &Rule, space: &Space) -> Result<Self> {
        let meter = space.forest.meter;
        let mut losses = Self {
            changes: meter.collect(rule.candidates.iter().map(|_| meter.buffer()))?,
            stride: 1,
            traced: RowInterner::new(2, meter.account()),
            distances: meter.buffer(),
            places: meter.buffer(),
            unmatched: space.forest.empty()?,
        };
        for (related, q) in rule.candidates.iter().zip(0..) {
            losses.note(StateId(q), 0, related.clone(), None)?;
        }
        Ok(losses)
    }

    fn note(&mut self, q: StateId, time: u32, related: Set, spread: Option<Spread>) -> Result<()> {
        let change = Change {
            time,
            related,
            spread,
        };
        self.changes[q.index()].push(change)
    }

    /// Applies the rule to all states of the specification at once, until initial states are lost.
    fn step_by_step(rule: &Rule, space: &mut Space) -> Result<Self> {
        let (meter, mut losses) = (space.forest.meter, Self::at_first(rule, space)?);
        let mut related = meter.collect(rule.candidates.iter().cloned())?;
        let all = meter.collect(rule.spec.states())?;
        let mut due = meter.copy(&all)?;
        for time in 1.. {
            losses.unmatched = rule.unmatched(&related, space)?;
            if !losses.unmatched.is_empty() {
                return Ok(losses);
            }
            meter.report(time as usize);
            let mut shrunk = meter.buffer();
            // Ranks are looked at first, and again whenever no step loses anything.
            let is_ranking = time == 1 || due.is_empty();
            for &state in if is_ranking { all.iter() } else { due.iter() } {
                let kept = match is_ranking {
                    true => rule.slice(state, &related, space).ranked()?,
                    false => rule.slice(state, &related, space).step()?,
                };
                shrunk.extend((kept != related[state.index()]).then_some((state, kept)))?;
            }
            if shrunk.is_empty() && due.is_empty() {
                break;
            } else if !is_ranking {
                due.clear();
            }
            for (state, kept) in shrunk.iter().cloned() {
                related[state.index()] = kept.clone();
                losses.note(state, time, kept, None)?;
                due.extend_from_slice(rule.predecessors.get(state.index()))?;
            }
            due.make_set();
        }
        Err(Error::internal("single steps lose less than saturation"))
    }

    /// The change that lost a pair.
    fn loss(&self, state: &[i32], spec: StateId, space: &Space) -> Option<&Change> {
        let changes = &self.changes[spec.index()];
        changes.get(changes.partition_point(|change| space.forest.contains(&change.related, state)))
    }

    /// A lost pair has an attack that leads only to pairs of lower rank, once it is traced.
    pub(super) fn rank(
        &self,
        [state, spec]: [StateId; 2],
        states: &States,
        space: &Space,
    ) -> Option<u32> {
        let loss = self.loss(states.values(state), spec, space)?;
        let distance = match self.traced.find(&[state, spec]) {
            Some(index) => self.distances[index as usize],
            None if loss.spread.is_some() => self.stride - 1,
            None => 0,
        };
        Some(loss.time * self.stride + distance)
    }

    /// Finds a path for each pair of a state that a saturation lost.
    pub(super) fn trace(
        &mut self,
        state: StateId,
        states: &mut States,
        space: &mut Space,
    ) -> Result<()> {
        let meter = space.forest.meter;
        let specs = (0..self.changes.len() as u32).map(StateId);
        for spec in specs.take_while(|_| self.stride > 1) {
            let values = meter.copy(states.values(state))?;
            let spread = (self.loss(&values, spec, space)).and_then(|loss| loss.spread.clone());
            let Some(spread) = spread.filter(|_| self.traced.find(&[state, spec]).is_none()) else {
                continue;
            };
            let mut path = meter.collect([state])?;
            *self.places.cover(state.index(), 0)? = 0;
            let visit = |next: &[i32]| {
                let next = states.number(next, meter)?;
                // A detour that comes back is left out.
                let place = self.places.cover(next.index(), 0)?;
                if path.get(*place) == Some(&next) {
                    path.truncate(*place);
                }
                *place = path.len();
                path.push(next)?;
                Ok(self.traced.find(&[next, spec]).is_none())
            };
            let (within, lost) = (&spread.within, &spread.lost);
            (space.forest).trace(&values, within, lost, spread.transitions, visit)?;
            let end = path.pop().and_then(|end| self.traced.find(&[end, spec]));
            let first = end.map_or(0, |index| self.distances[index as usize] + 1);
            if first as usize + path.len() >= LONGEST_PATH as usize {
                return Err(Error::TooLarge("the counterexample is too long".into()));
            }
            for (&visited, distance) in path.iter().rev().zip(first..) {
                self.traced.intern(&[visited, spec], meter)?;
                self.distances.push(distance)?;
            }
        }
        Ok(())
    }
}
