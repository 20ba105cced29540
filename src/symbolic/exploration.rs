//! Finding the reachable states, under several orders of the variables in turn.

use super::encoding::{Encoding, Guessed};
use super::order::{Structure, put_first};
use super::space::Space;
use crate::base::{Buffer, Error, ListInterner, Meter, Result};
use crate::diagram::{Forest, Relation, Set, Term};
use crate::engine::drops_out;
use crate::program::expression::Function;
use crate::system::{Component, System};

/// How many states are shown to the explicit evaluation, to see if it too finds a fault.
const SUSPECTS: usize = 64;

/// The other orders begin when the first has done this much work, and get this part of its share.
const HEAD_START: u64 = 1 << 25;
const HANDICAP: u64 = 8;

/// The search under one order.
struct Attempt<'a> {
    order: Buffer<u32>,
    encoding: Encoding<'a>,
    forest: Forest<'a>,
    transitions: Relation,
    /// The values to try for the levels of the [guessed](Guessed) assignments.
    guesses: Buffer<(u32, i32)>,
    initial: Option<Set>,
    /// For a search of bounded depth: how far it is, the states before its last step, and all.
    near: Option<(u32, Set, Set)>,
}

#[derive(Clone, Copy)]
struct Scope {
    minds_faults: bool,
    depth: Option<u32>,
}

pub(crate) struct Exploration<'a> {
    meter: &'a Meter,
    components: &'a [Component],
    orders: ListInterner<u32>,
    /// Per order that is still in the running: its index, its search once begun, and its work.
    entries: Buffer<(u32, Option<Box<Attempt<'a>>>, u64)>,
    scope: Scope,
    least_states: f64,
    /// The work at which that is next brought up to date.
    next_count: u64,
}

impl<'a> Exploration<'a> {
    /// If `names` has any, these variables and modules come first, and no other order is tried.
    pub(crate) fn new(system: &'a System, names: &[String], meter: &'a Meter) -> Result<Self> {
        let components = system.components();
        let mut orders = Structure::new(components, meter)?.orders()?;
        if !names.is_empty() {
            let mut order = meter.copy(orders.get(0))?;
            put_first(names, system, &mut order, meter)?;
            orders.clear();
            orders.intern(&order, meter)?;
        }
        let entry = |order| (order, None, if order == 0 { 0 } else { HEAD_START });
        Ok(Self {
            meter,
            components,
            entries: meter.collect((0..orders.len() as u32).map(entry))?,
            orders,
            scope: Scope {
                minds_faults: true,
                depth: None,
            },
            least_states: 0.0,
            next_count: 0,
        })
    }

    /// A faulty outcome is then left out, and no error.
    pub(crate) fn ignoring_faults(mut self) -> Self {
        self.scope.minds_faults = false;
        self
    }

    /// It then finds only the states within so many steps, and tries only the first order.
    pub(super) fn up_to_depth(mut self, depth: u32) -> Self {
        self.scope.depth = Some(depth);
        self.entries.truncate(1);
        self
    }

    pub(crate) fn finish(&mut self) -> Result<Space<'a>> {
        (self.run(u64::MAX)?).ok_or_else(|| Error::internal("an exploration paused unasked"))
    }

    /// The system has at least about so many reachable states.
    pub(crate) fn least_states(&self) -> f64 {
        self.least_states
    }

    /// Works until the states are known, or the meter's work has passed `until`.
    pub(crate) fn run(&mut self, until: u64) -> Result<Option<Space<'a>>> {
        let meter = self.meter;
        loop {
            let next = (0..self.entries.len()).min_by_key(|&entry| self.entries[entry].2);
            let next = next.ok_or_else(|| Error::internal("the exploration is over"))?;
            let (before, is_alone) = (meter.work(), self.entries.len() == 1);
            let (order, attempt, work) = &mut self.entries[next];
            let weight = if next == 0 { 1 } else { HANDICAP };
            let end = until.min(before + (1 << 16) + *work / 8 / weight);
            let order = self.orders.get(*order);
            let turn = (attempt.take())
                .map_or_else(
                    || Attempt::new(self.components, order, meter.buffer(), meter),
                    Ok,
                )
                .and_then(|mut attempt| Ok((attempt.run(end, self.scope)?, attempt)));
            match turn {
                Ok((Some((initial, reachable)), winner)) => {
                    self.entries.clear();
                    self.least_states = winner.forest.estimate([&reachable])?;
                    let Attempt {
                        encoding,
                        forest,
                        transitions,
                        near,
                        ..
                    } = *winner;
                    let mut space = Space::new(encoding, forest, transitions, initial, reachable);
                    space.inner = near.and_then(|(_, inner, all)| (inner != all).then_some(inner));
                    return Ok(Some(space));
                }
                Ok((None, paused)) => {
                    if *work >= self.next_count && next == 0 {
                        self.least_states = self.least_states.max(paused.forest.found_so_far()?);
                        self.next_count = 2 * *work;
                        meter.report(self.least_states as usize);
                    }
                    *attempt = Some(paused);
                    *work += weight * (meter.work() - before);
                }
                Err(error) if drops_out(&error) && !is_alone => {
                    self.entries[next..].rotate_left(1);
                    self.entries.pop();
                }
                Err(error) => return Err(error),
            }
            if meter.work() > until {
                return Ok(None);
            }
        }
    }
}

impl<'a> Attempt<'a> {
    fn new(
        components: &'a [Component],
        order: &[u32],
        guesses: Buffer<(u32, i32)>,
        meter: &'a Meter,
    ) -> Result<Box<Self>> {
        let (encoding, mut relations) = Encoding::new(components, order, meter)?;
        relations.guess(guesses.iter().copied())?;
        let families = encoding.families.iter();
        let mut parts = meter.collect(families.map(|&f| encoding.choices.facts(f).transitions))?;
        Ok(Box::new(Self {
            order: meter.copy(order)?,
            encoding,
            transitions: relations.union(&mut parts)?,
            forest: Forest::new(relations, meter)?,
            guesses,
            initial: None,
            near: None,
        }))
    }

    /// Gives the initial and the reachable states.
    fn run(&mut self, until: u64, scope: Scope) -> Result<Option<(Set, Set)>> {
        loop {
            self.forest.begin_turn(until);
            let searched = self.search(scope.depth);
            let Some((initial, reachable)) = self.forest.end_turn(searched)? else {
                return Ok(None);
            };
            if scope.minds_faults {
                self.look_for_faults(&reachable)?;
            }
            if !self.learn_guesses(&reachable)? {
                return Ok(Some((initial, reachable)));
            }
            let (components, meter) = (self.encoding.components, self.forest.meter);
            *self = *Self::new(components, &self.order, self.guesses.take(), meter)?;
            if meter.work() > until {
                return Ok(None);
            }
        }
    }

    fn search(&mut self, depth: Option<u32>) -> Result<(Set, Set)> {
        let initial = match &self.initial {
            Some(initial) => initial.clone(),
            None => self.forest.satisfying(self.encoding.initial)?,
        };
        self.initial = Some(initial.clone());
        if let Some(depth) = depth {
            let start = (0, self.forest.empty()?, initial.clone());
            let (steps, inner, all) = self.near.get_or_insert(start);
            while *steps < depth && inner != all {
                let image = self.forest.image(all, self.transitions)?;
                let more = self.forest.union(all, &image)?;
                (*steps, *inner) = (*steps + 1, std::mem::replace(all, more));
                self.forest.pause_if_due()?;
            }
            return Ok((initial, all.clone()));
        }
        let reachable = match self.encoding.components {
            // A lone model is its own composition, with the states that are never reached.
            [Component::Model(_)] => self.forest.satisfying(Term::TRUE)?,
            _ => self.forest.reachable(&initial, self.transitions)?,
        };
        Ok((initial, reachable))
    }

    /// Fails with the error that exploring a reachable state would give.
    fn look_for_faults(&mut self, reachable: &Set) -> Result<()> {
        let (forest, meter) = (&mut self.forest, self.encoding.meter);
        let mut tests = meter.buffer();
        for &fault in self.encoding.faults.iter() {
            tests.push(forest.relations.test(fault)?)?;
        }
        let any = forest.relations.union(&mut tests)?;
        let mut suspects = forest.enabled(reachable, any)?;
        let is_doubtful =
            reachable.is_empty() || !forest.relations.terms.is_total(self.encoding.initial);
        if is_doubtful {
            self.encoding.list_initial_states()?;
        }
        for _ in 0..SUSPECTS {
            let Some(state) = forest.pick(&suspects)? else {
                return Ok(());
            };
            self.encoding.expand(&state, &mut forest.relations.terms)?;
            let cleared = forest.singleton(&state)?;
            suspects = forest.difference(&suspects, &cleared)?;
        }
        let reason =
            "the symbolic method cannot tell whether a guard of this model always has a value";
        Err(Error::Unsupported(reason.into()))
    }

    /// Adds values that assignments need and were not allowed. Tells if there were any.
    fn learn_guesses(&mut self, reachable: &Set) -> Result<bool> {
        let (forest, known) = (&mut self.forest, self.guesses.len());
        for &Guessed {
            level,
            condition,
            value,
        } in self.encoding.guessed.iter()
        {
            let tried = forest
                .meter
                .collect(forest.relations.guesses(level).iter().map(|g| g.1))?;
            let terms = &mut forest.relations.terms;
            let is_tried = terms.member(value, &tried)?;
            let is_new = terms.not(is_tried)?;
            let is_missed = terms.and(condition, is_new)?;
            let mut missed = forest.select(reachable, is_missed)?;
            while let Some(state) = forest.pick(&missed)? {
                let (domain, terms) = (forest.relations.domain(level), &mut forest.relations.terms);
                let needed: Term = terms.evaluate(value, &state)?;
                let number = terms.value(needed).unwrap_or_default() as i32;
                // A counter would need one round for each of its values.
                let is_next = [-1, 1].map(|d| tried.binary_search(&number.wrapping_add(d)).is_ok());
                let [up, down] = is_next.map(|next| if next { tried.len() as i32 } else { 0 });
                let low = number.saturating_sub(down).max(domain.low);
                let high = number.saturating_add(up).min(domain.high);
                self.guesses
                    .extend((low..=high).map(|guess| (level, guess)))?;
                let is_other = terms.apply(Function::Unequal, value, needed)?;
                missed = forest.select(&missed, is_other)?;
            }
        }
        let has_learned = self.guesses.len() > known;
        self.guesses.make_set();
        Ok(has_learned)
    }
}
