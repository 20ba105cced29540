//! When each pair was lost, which guides the search for a counterexample.
//!
//! The rule is applied one step at a time, so that the counterexample is a shortest one. If that
//! takes too long, the saturations are repeated, and paths are traced through them on demand.

use super::fixpoint::Fixpoint;
use super::rule::{Rule, Spread};
use crate::base::{Buffer, Error, Map, Result};
use crate::diagram::Set;
use crate::model::StateId;
use crate::refinement::game::Pair;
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

impl Change {
    fn new(time: u32, related: &Set, spread: Option<Spread>) -> Self {
        Self {
            time,
            related: related.clone(),
            spread,
        }
    }
}

pub(super) struct Losses<'l, 'a> {
    pub(super) rule: &'l Rule,
    pub(super) space: &'l mut Space<'a>,
    pub(super) states: States,
    /// Per state of the specification, by time.
    changes: Buffer<Buffer<Change>>,
    /// The ranks per unit of time.
    stride: u32,
    /// For each pair on a traced path, how many steps are left.
    distances: Map<Pair, u32>,
    /// Per state, where it was last put on a path.
    places: Buffer<usize>,
    /// The initial states that are lost.
    pub(super) unmatched: Set,
}

impl<'l, 'a> Losses<'l, 'a> {
    /// The fixpoint has found that the check fails, after so many `changes`.
    pub(super) fn new(rule: &'l Rule, changes: u64, space: &'l mut Space<'a>) -> Result<Self> {
        let meter = space.forest.meter;
        let at_first = |related| meter.collect([Change::new(0, related, None)]);
        let mut losses = Self {
            rule,
            states: States::new(space)?,
            changes: meter.try_collect(rule.candidates.iter().map(at_first))?,
            stride: 1,
            distances: Map::new(meter.account()),
            places: meter.buffer(),
            unmatched: space.forest.empty()?,
            space,
        };
        let can_trace = rule.spreads_along_paths() && !rule.keeps_progress;
        let patience = match can_trace && changes < MOST_CHANGES {
            true => LEAST_PATIENCE.max(meter.work()),
            false => u64::MAX,
        };
        if meter.at_most(patience, || losses.step_by_step())?.is_none() {
            losses.changes.iter_mut().for_each(|all| all.truncate(1));
            let (mut fixpoint, mut time) = (Fixpoint::new(rule, meter)?, 0);
            fixpoint.decide(rule, losses.space, &mut |q, related, spread| {
                time += 1;
                losses.changes[q.index()].push(Change::new(time, related, spread))
            })?;
            losses.stride = LONGEST_PATH;
            losses.unmatched = rule.unmatched(&fixpoint.related, losses.space)?;
        }
        Ok(losses)
    }

    /// Applies the rule to all states of the specification at once, until initial states are lost.
    fn step_by_step(&mut self) -> Result<()> {
        let (meter, rule) = (self.space.forest.meter, self.rule);
        let mut related = meter.collect(rule.candidates.iter().cloned())?;
        let all = meter.collect(rule.spec.states())?;
        let mut due = meter.copy(&all)?;
        for time in 1.. {
            self.unmatched = rule.unmatched(&related, self.space)?;
            if !self.unmatched.is_empty() {
                return Ok(());
            }
            meter.report(time as usize);
            let mut shrunk = meter.buffer();
            // Ranks are looked at first, and again whenever no step loses anything.
            let is_ranking = time == 1 || due.is_empty();
            for &state in if is_ranking { all.iter() } else { due.iter() } {
                let kept = match is_ranking {
                    true => rule.slice(state, &related, self.space).ranked()?,
                    false => rule.slice(state, &related, self.space).step()?,
                };
                shrunk.extend((kept != related[state.index()]).then_some((state, kept)))?;
            }
            if shrunk.is_empty() && due.is_empty() {
                break;
            } else if !is_ranking {
                due.clear();
            }
            for (state, kept) in shrunk.iter() {
                related[state.index()] = kept.clone();
                self.changes[state.index()].push(Change::new(time, kept, None))?;
                due.extend_from_slice(rule.predecessors.get(state.index()))?;
            }
            due.make_set();
        }
        Err(Error::internal("single steps lose less than saturation"))
    }

    /// The change that lost a pair.
    fn loss(&self, pair: Pair) -> Option<&Change> {
        let (changes, state) = (
            &self.changes[pair.spec.index()],
            self.states.values(pair.system),
        );
        let has_it = |change: &Change| self.space.forest.contains(&change.related, state);
        changes.get(changes.partition_point(has_it))
    }

    /// A lost pair has an attack that leads only to pairs of lower rank, once it is traced.
    pub(super) fn rank(&self, pair: Pair) -> Option<u32> {
        let loss = self.loss(pair)?;
        let untraced = loss.spread.as_ref().map_or(0, |_| self.stride - 1);
        Some(loss.time * self.stride + self.distances.get(pair).unwrap_or(untraced))
    }

    /// Finds a path for each pair of a state that a saturation lost.
    pub(super) fn trace(&mut self, state: StateId) -> Result<()> {
        let (meter, has_paths) = (self.space.forest.meter, self.stride > 1);
        for spec in self.rule.spec.states().take_while(|_| has_paths) {
            let (pair, values) = (
                Pair::new(state, spec),
                meter.copy(self.states.values(state))?,
            );
            let spread = self.loss(pair).and_then(|loss| loss.spread.clone());
            let distance = |state| self.distances.get(Pair::new(state, spec));
            let Some(spread) = spread.filter(|_| distance(state).is_none()) else {
                continue;
            };
            let mut path = meter.collect([state])?;
            *self.places.cover(state.index(), 0)? = 0;
            let visit = |next: &[i32]| {
                let next = self.states.number(next, meter)?;
                // A detour that comes back is left out.
                let place = self.places.cover(next.index(), 0)?;
                if path.get(*place) == Some(&next) {
                    path.truncate(*place);
                }
                *place = path.len();
                path.push(next)?;
                Ok(distance(next).is_none())
            };
            let (within, lost) = (&spread.within, &spread.lost);
            (self.space.forest).trace(&values, within, lost, spread.transitions, visit)?;
            let first = path.pop().and_then(distance).map_or(0, |end| end + 1);
            if first as usize + path.len() >= LONGEST_PATH as usize {
                return Err(Error::TooLarge("the counterexample is too long".into()));
            }
            for (&visited, distance) in path.iter().rev().zip(first..) {
                (self.distances).insert(Pair::new(visited, spec), distance, meter)?;
            }
        }
        Ok(())
    }
}
