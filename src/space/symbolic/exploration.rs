//! Finding the reachable states, under several orders of the variables in turn.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::order::{Structure, put_first};
use super::value::Space;
use crate::base::policy::orders::{ALTERNATIVE, NEARBY, TURN};
use crate::base::policy::{Prospect, Share};
use crate::base::{Buffer, Meter, Portfolio, Result, Turn};
use crate::diagram::{Learning, Term};
use crate::language::program::Program;
use crate::language::system::{Component, System};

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
struct Findings {
    learning: RefCell<Learning>,
    least_states: Cell<f64>,
    /// The position of the order that has found so many.
    best_order: Cell<u32>,
    has_reached_limit: Cell<bool>,
}

/// One entrant of an exploration.
struct Search<'a> {
    components: &'a [Component],
    meter: &'a Meter,
    /// Its order of the variables, and the position of that among all.
    order: Buffer<u32>,
    position: u32,
    faults: Faults,
    /// If it looks only so many steps ahead.
    depth: Option<u32>,
    prospect: Prospect,
    /// The attempt with the present guesses, and how many steps ahead it has looked.
    space: Option<Box<Space<'a>>>,
    radius: u32,
    /// The meter's work when that attempt began.
    encoded_at: u64,
    /// The values to [try](crate::diagram::Relations::guess) for wide variables.
    guesses: Buffer<(u32, i32)>,
    findings: Rc<Findings>,
    /// Its steps, and those at which it next counts its states.
    spent: u64,
    next_count: u64,
}

impl<'a> Exploration<'a> {
    /// If `names` has any, these variables and modules come first, and no other order is tried.
    pub(crate) fn new(system: &'a System, names: &[String], meter: &'a Meter) -> Result<Self> {
        Self::start(system, (0, names), Faults::AreErrors, meter)
    }

    /// For a system like one that has been explored: the order that did best there goes first.
    pub(crate) fn like(system: &'a System, other: &Self, meter: &'a Meter) -> Result<Self> {
        let favourite = other.findings.best_order.get();
        Self::start(system, (favourite, &[]), Faults::AreErrors, meter)
    }

    /// A faulty outcome is left out, and no error.
    pub(crate) fn around_faults(system: &'a System, meter: &'a Meter) -> Result<Self> {
        Self::start(system, (0, &[]), Faults::AreLeftOut, meter)
    }

    fn start(
        system: &'a System,
        (favourite, names): (u32, &[String]),
        faults: Faults,
        meter: &'a Meter,
    ) -> Result<Self> {
        let components = system.components();
        let orders = Structure::new(components, meter)?.orders()?;
        let favourite = favourite % orders.len() as u32;
        let mut first = meter.copy(orders.get(favourite))?;
        if !names.is_empty() {
            put_first(names, system, &mut first, meter)?;
        }
        let mut searches = Portfolio::new(TURN, meter);
        let findings = Rc::new(Findings {
            learning: Learning::new(components, meter)?.into(),
            least_states: Cell::default(),
            best_order: Cell::new(favourite),
            has_reached_limit: Cell::default(),
        });
        let mut enter = |position, order: &[u32], share: Share, depth| -> Result<()> {
            let mut search = Search {
                components,
                meter,
                order: meter.copy(order)?,
                position,
                faults,
                depth,
                prospect: share.prospect,
                space: None,
                radius: 0,
                encoded_at: 0,
                guesses: meter.buffer(),
                findings: findings.clone(),
                spent: 0,
                next_count: 0,
            };
            searches.enter(share, move |until| search.run(until));
            Ok(())
        };
        enter(favourite, &first, Share::EQUAL, None)?;
        for other in (0..orders.len() as u32).filter(|&o| o != favourite && names.is_empty()) {
            enter(other, orders.get(other), ALTERNATIVE, None)?;
        }
        // Saturation would never end, and so miss a fault or a failure near the start.
        let mut programs = components.iter().filter_map(Component::as_program);
        if faults == Faults::AreErrors && programs.any(Program::may_be_endless) {
            enter(favourite, &first, NEARBY, Some(FIRST_DEPTH))?;
        }
        Ok(Self { searches, findings })
    }

    /// Works until it has some states, or the meter's work has passed `until`. If these are not
    /// [complete](Space::is_complete), a further call looks further.
    pub(crate) fn run(&mut self, until: u64) -> Result<Option<Box<Space<'a>>>> {
        let space = self.searches.run(until)?;
        if let Some(space) = space.as_ref().filter(|space| space.is_complete()) {
            self.searches = Portfolio::new(TURN, space.forest.meter);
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
        loop {
            let space = self.advance(until);
            if let Some(space) = space.inspect_err(|_| self.findings.has_reached_limit.set(true))? {
                return Ok(Turn::Done(space));
            } else if self.meter.work() > until {
                return Ok(Turn::Paused(self.prospect()));
            }
        }
    }

    fn advance(&mut self, until: u64) -> Result<Option<Box<Space<'a>>>> {
        let before = self.meter.work();
        let mut space = self.space.take().map_or_else(|| self.encode(), Ok)?;
        // It pauses now and then within a turn, to count its states.
        let until = until.min(before + TURN + self.spent / TURNS_PER_COUNT);
        space.forest.begin_turn(until);
        let searched = self.search(&mut space);
        if space.forest.end_turn(searched)?.is_none() {
            if self.spent >= self.next_count && self.depth.is_none() {
                self.note(space.forest.found_so_far()?);
                self.next_count = 2 * self.spent;
            }
            self.spent += self.meter.work() - before;
            self.space = Some(space);
            return Ok(None);
        }
        if self.depth.is_none() || space.is_complete() {
            self.note(space.forest.estimate([&space.reachable])?);
        }
        if self.learn_generators(&space)? {
            // A guess that is missing would cost a further round.
            (space.forest).learn_guesses(&space.reachable, &mut self.guesses)?;
            return Ok(None);
        }
        if self.faults == Faults::AreErrors {
            space.refuse_faults()?;
        }
        if (space.forest).learn_guesses(&space.reachable, &mut self.guesses)? {
            return Ok(None);
        }
        self.depth = self.depth.map(|depth| depth.saturating_mul(2));
        Ok(Some(space))
    }

    /// It has found so many states.
    fn note(&self, states: f64) {
        if states > self.findings.least_states.get() {
            self.findings.least_states.set(states);
            self.findings.best_order.set(self.position);
            self.meter.report(states as usize);
        }
    }

    /// An order that is ahead in spite of its small share gets an equal one.
    fn prospect(&self) -> Prospect {
        match self.depth.is_none() && self.findings.best_order.get() == self.position {
            true => Prospect::Fair,
            false => self.prospect,
        }
    }

    fn encode(&mut self) -> Result<Box<Space<'a>>> {
        (self.encoded_at, self.radius) = (self.meter.work(), 0);
        let learning = &self.findings.learning.borrow();
        let mut space = Space::new(self.components, &self.order, learning, self.meter)?;
        space.forest.relations.guess(&self.guesses)?;
        Ok(space)
    }

    /// Finds the initial and the reachable states. After a pause it goes on where it was.
    fn search(&mut self, space: &mut Space) -> Result<()> {
        let forest = &mut space.forest;
        if space.initial.is_empty() {
            space.initial = forest.satisfying(space.encoding.initial)?;
            space.reachable = space.initial.clone();
        }
        let Some(depth) = self.depth else {
            space.reachable = match self.components {
                // A lone model is its own composition, with the states that are never reached.
                [Component::Model(_)] => forest.satisfying(Term::TRUE)?,
                _ => forest.reachable(&space.initial, space.transitions)?,
            };
            return Ok(());
        };
        while self.radius < depth {
            let image = forest.image(&space.reachable, space.transitions)?;
            let wider = forest.union(&space.reachable, &image)?;
            if wider == space.reachable {
                space.inner = None;
                break;
            }
            space.inner = Some(std::mem::replace(&mut space.reachable, wider));
            self.radius += 1;
            forest.pause_if_due()?;
        }
        Ok(())
    }

    /// Asks the generators about the states that were found. Tells if the attempt lacked an answer.
    fn learn_generators(&mut self, space: &Space) -> Result<bool> {
        let (mut learning, levels) = (self.findings.learning.borrow_mut(), &space.encoding.levels);
        if !learning.has_generator() {
            return Ok(false);
        }
        let states = (space.forest).export(std::slice::from_ref(&space.reachable))?;
        learning.cover(&states, levels, 1, Some(self.encoded_at), self.meter)
    }
}
