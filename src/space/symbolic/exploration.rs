//! Finding the reachable states, under several orders of the variables in turn.

use std::cell::Cell;
use std::rc::Rc;

use super::encoding::{Encoding, Guessed};
use super::order::{Structure, put_first};
use super::value::Space;
use crate::base::policy::orders::{ALTERNATIVE, NEARBY, TURN};
use crate::base::policy::{Prospect, Share};
use crate::base::{Buffer, Error, Meter, Portfolio, Result, Turn};
use crate::diagram::{Forest, Relation, Set, Term};
use crate::language::program::Program;
use crate::language::program::expression::Function;
use crate::language::system::{Component, System};

/// How many states are shown to the explicit evaluation, to see if it too finds a fault.
const SUSPECTS: usize = 64;
/// Of a search of bounded depth, which doubles.
const FIRST_DEPTH: u32 = 4;
/// The states are counted whenever the work has doubled, which takes about so many turns.
const TURNS_PER_COUNT: u64 = 8;

/// What becomes of an outcome with a fault.
#[derive(Clone, Copy, PartialEq)]
enum Faults {
    AreErrors,
    AreLeftOut,
}

pub(crate) struct Exploration<'a> {
    searches: Portfolio<'a, Box<Space<'a>>>,
    findings: Rc<Findings>,
}

/// What the searches of an exploration have found out together.
#[derive(Default)]
struct Findings {
    least_states: Cell<f64>,
    has_reached_limit: Cell<bool>,
}

/// One entrant of an exploration.
struct Search<'a> {
    components: &'a [Component],
    meter: &'a Meter,
    order: Buffer<u32>,
    faults: Faults,
    /// If it looks only so many steps ahead.
    depth: Option<u32>,
    prospect: Prospect,
    attempt: Option<Box<Attempt<'a>>>,
    /// The values to try for the levels of the [guessed](Guessed) assignments.
    guesses: Buffer<(u32, i32)>,
    findings: Rc<Findings>,
    /// Its steps, and those at which it next counts its states.
    spent: u64,
    next_count: u64,
}

/// A search with one set of guesses.
struct Attempt<'a> {
    encoding: Encoding<'a>,
    forest: Forest<'a>,
    transitions: Relation,
    initial: Option<Set>,
    ball: Option<Ball>,
}

/// The states within some steps of the initial ones.
struct Ball {
    radius: u32,
    all: Set,
    /// Those that were there before the last step.
    inner: Set,
}

impl<'a> Exploration<'a> {
    /// If `names` has any, these variables and modules come first, and no other order is tried.
    pub(crate) fn new(system: &'a System, names: &[String], meter: &'a Meter) -> Result<Self> {
        Self::start(system, names, Faults::AreErrors, meter)
    }

    /// A faulty outcome is left out, and no error.
    pub(crate) fn around_faults(system: &'a System, meter: &'a Meter) -> Result<Self> {
        Self::start(system, &[], Faults::AreLeftOut, meter)
    }

    fn start(
        system: &'a System,
        names: &[String],
        faults: Faults,
        meter: &'a Meter,
    ) -> Result<Self> {
        let components = system.components();
        let orders = Structure::new(components, meter)?.orders()?;
        let mut first = meter.copy(orders.get(0))?;
        if !names.is_empty() {
            put_first(names, system, &mut first, meter)?;
        }
        let mut exploration = Self {
            searches: Portfolio::new(TURN, meter),
            findings: Rc::default(),
        };
        let mut enter = |order: &[u32], share: Share, depth| {
            let mut search = Search {
                components,
                meter,
                order: meter.copy(order)?,
                faults,
                depth,
                prospect: share.prospect,
                attempt: None,
                guesses: meter.buffer(),
                findings: exploration.findings.clone(),
                spent: 0,
                next_count: 0,
            };
            exploration
                .searches
                .enter(share, move |until| search.run(until));
            Ok::<_, Error>(())
        };
        enter(&first, Share::EQUAL, None)?;
        for other in (1..orders.len() as u32).filter(|_| names.is_empty()) {
            enter(orders.get(other), ALTERNATIVE, None)?;
        }
        // Saturation would never end, and so miss a fault or a failure near the start.
        let mut programs = components.iter().filter_map(Component::as_program);
        if faults == Faults::AreErrors && programs.any(Program::may_be_endless) {
            enter(&first, NEARBY, Some(FIRST_DEPTH))?;
        }
        Ok(exploration)
    }

    /// Works until it has some states, or the meter's work has passed `until`. If these are not
    /// [complete](Space::is_complete), a further call looks further.
    pub(crate) fn run(&mut self, until: u64) -> Result<Option<Box<Space<'a>>>> {
        let space = self.searches.run(until)?;
        if let Some(space) = space.as_ref().filter(|space| space.is_complete()) {
            self.searches = Portfolio::new(TURN, space.forest.meter);
            self.findings
                .least_states
                .set(space.forest.estimate([&space.reachable])?);
        }
        Ok(space)
    }

    /// All reachable states.
    pub(crate) fn finish(mut self) -> Result<Box<Space<'a>>> {
        loop {
            if let Some(space) = self.run(u64::MAX)?.filter(|space| space.is_complete()) {
                return Ok(space);
            }
        }
    }

    /// The system has at least about so many reachable states.
    pub(crate) fn least_states(&self) -> f64 {
        self.findings.least_states.get()
    }
}

impl<'a> Search<'a> {
    fn run(&mut self, until: u64) -> Result<Turn<Box<Space<'a>>>> {
        // A search of bounded depth needs little memory, and would take ages to reach a limit too.
        if self.depth.is_some() && self.findings.has_reached_limit.get() {
            return Ok(Turn::Withdrawn);
        }
        (self.advance(until)).inspect_err(|_| self.findings.has_reached_limit.set(true))
    }

    fn advance(&mut self, until: u64) -> Result<Turn<Box<Space<'a>>>> {
        let before = self.meter.work();
        let mut attempt = match self.attempt.take() {
            Some(attempt) => attempt,
            None => Attempt::new(self)?,
        };
        // Even without rivals it pauses now and then, to count its states.
        let until = until.min(before + TURN + self.spent / TURNS_PER_COUNT);
        attempt.forest.begin_turn(until);
        let searched = attempt.search(self.depth);
        let Some((initial, reachable)) = attempt.forest.end_turn(searched)? else {
            if self.spent >= self.next_count && self.depth.is_none() {
                let states = self
                    .findings
                    .least_states
                    .get()
                    .max(attempt.forest.found_so_far()?);
                self.findings.least_states.set(states);
                self.meter.report(states as usize);
                self.next_count = 2 * self.spent;
            }
            self.spent += self.meter.work() - before;
            self.attempt = Some(attempt);
            return Ok(Turn::Paused(self.prospect));
        };
        if self.faults == Faults::AreErrors {
            attempt.look_for_faults(&reachable)?;
        }
        if attempt.learn_guesses(&reachable, &mut self.guesses)? {
            return Ok(Turn::Paused(self.prospect));
        }
        self.depth = self.depth.map(|depth| depth.saturating_mul(2));
        Ok(Turn::Done(attempt.into_space(initial, reachable)))
    }
}

impl<'a> Attempt<'a> {
    fn new(search: &Search<'a>) -> Result<Box<Self>> {
        let meter = search.meter;
        let (encoding, mut relations) = Encoding::new(search.components, &search.order, meter)?;
        relations.guess(search.guesses.iter().copied())?;
        let families = encoding.families.iter();
        let mut parts = meter.collect(families.map(|&f| encoding.choices.facts(f).transitions))?;
        Ok(Box::new(Self {
            encoding,
            transitions: relations.union(&mut parts)?,
            forest: Forest::new(relations, meter)?,
            initial: None,
            ball: None,
        }))
    }

    fn into_space(self: Box<Self>, initial: Set, reachable: Set) -> Box<Space<'a>> {
        let inner = (self.ball.map(|ball| ball.inner)).filter(|inner| *inner != reachable);
        let mut space = Box::new(Space::new(
            self.encoding,
            self.forest,
            self.transitions,
            initial,
            reachable,
        ));
        space.inner = inner;
        space
    }

    /// Gives the initial and the reachable states.
    fn search(&mut self, depth: Option<u32>) -> Result<(Set, Set)> {
        let initial = match &self.initial {
            Some(initial) => initial.clone(),
            None => self.forest.satisfying(self.encoding.initial)?,
        };
        self.initial = Some(initial.clone());
        if let Some(depth) = depth {
            let ball = self.ball.get_or_insert(Ball {
                radius: 0,
                all: initial.clone(),
                inner: self.forest.empty()?,
            });
            while ball.radius < depth && ball.inner != ball.all {
                let image = self.forest.image(&ball.all, self.transitions)?;
                let wider = self.forest.union(&ball.all, &image)?;
                ball.inner = std::mem::replace(&mut ball.all, wider);
                ball.radius += 1;
                self.forest.pause_if_due()?;
            }
            return Ok((initial, ball.all.clone()));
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
        Err(Error::TooLarge(reason.into()))
    }

    /// Adds values that assignments need and were not allowed. Tells if there were any.
    fn learn_guesses(&mut self, reachable: &Set, guesses: &mut Buffer<(u32, i32)>) -> Result<bool> {
        let forest = &mut self.forest;
        let known = guesses.len();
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
                guesses.extend((low..=high).map(|guess| (level, guess)))?;
                let is_other = terms.apply(Function::Unequal, value, needed)?;
                missed = forest.select(&missed, is_other)?;
            }
        }
        let has_learned = guesses.len() > known;
        guesses.make_set();
        Ok(has_learned)
    }
}
