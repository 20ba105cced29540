//! Storing the states of a system, in turns with finding them on diagrams.

use std::cell::Cell;

use super::exploration::Exploration;
use super::value::Space;
use crate::base::policy::Prospect;
use crate::base::policy::states::{DIAGRAMS, LAGGING, MOST_STORED, STEPS_TO_STORE, STORING, TURN};
use crate::base::{Error, Meter, Phase, Portfolio, Result, Rival, Turn};
use crate::language::program::explore::WholeModel;
use crate::language::system::{Component, System};
use crate::model::{Kind, Model};

/// All reachable states of a system.
pub(super) enum Built<'a> {
    Explicit(Model),
    Symbolic(Box<Space<'a>>),
}

/// Whether an error from building states is a fault of a program.
pub(crate) fn is_fault(error: &Error) -> bool {
    matches!(error, Error::Syntax(..) | Error::Unsupported(_))
}

/// The states that one way has found, and the steps that it has spent.
#[derive(Default)]
struct Tally {
    states: Cell<f64>,
    steps: Cell<u64>,
}

impl Tally {
    fn counting<T>(&self, meter: &Meter, work: impl FnOnce() -> T) -> T {
        let before = meter.work();
        let result = work();
        self.steps.set(self.steps.get() + meter.work() - before);
        result
    }
}

struct Race<'a> {
    system: &'a System,
    kind: Option<Kind>,
    meter: &'a Meter,
    stored: Tally,
    found: Tally,
}

/// The states by the way that is faster. A fault that the system reaches is an error.
pub(super) fn race<'a>(
    system: &'a System,
    kind: Option<Kind>,
    rival: Rival,
    meter: &'a Meter,
) -> Result<Built<'a>> {
    system.kind(kind)?;
    meter.enter(Phase::Exploring);
    let race = Race {
        system,
        kind,
        meter,
        stored: Tally::default(),
        found: Tally::default(),
    };
    let mut whole = None;
    let mut exploration = None;
    let mut portfolio = Portfolio::new(TURN, meter);
    portfolio.enter(STORING, |until| {
        (race.stored).counting(meter, || race.store(&mut whole, until))
    });
    if !system.is_black_box(meter)? {
        portfolio.enter(DIAGRAMS, |until| {
            (race.found).counting(meter, || race.explore(&mut exploration, until))
        });
    }
    // Without the diagrams, storing must know that no turn of theirs is to be waited for.
    let is_active = |prospect: Prospect| prospect != Prospect::Reserve;
    while let Some(rival) = rival
        && (portfolio.prospects().last().flatten()).is_some_and(is_active)
    {
        if let Some(built) = portfolio.run(meter.work() + TURN)? {
            return Ok(built);
        }
        rival()?;
    }
    portfolio.finish()
}

impl<'a> Race<'a> {
    /// A lone program goes on from `paused`, and anything else begins anew.
    fn store(&self, paused: &mut Option<WholeModel<'a>>, until: u64) -> Result<Turn<Built<'a>>> {
        if self.found.states.get() > MOST_STORED {
            *paused = None;
            return Ok(Turn::Withdrawn);
        }
        let missing = self.found.states.get() - self.stored.states.get();
        let is_far_off = missing * STEPS_TO_STORE > (self.found.steps.get() + TURN) as f64;
        if is_far_off && until < u64::MAX {
            return Ok(Turn::Paused(Prospect::Fair));
        }
        let [Component::Program(program)] = self.system.components() else {
            let model = self.system.explore_whole(self.kind, self.meter)?;
            return Ok(Turn::Done(Built::Explicit(model)));
        };
        let start = || WholeModel::start(program, self.meter);
        let mut whole = paused.take().map_or_else(start, Ok)?;
        if whole.run(until)? {
            return Ok(Turn::Done(Built::Explicit(whole.finish()?)));
        }
        self.stored.states.set(whole.state_count() as f64);
        *paused = Some(whole);
        Ok(Turn::Paused(match self.diagrams_lag() {
            true => Prospect::Good,
            false => Prospect::Fair,
        }))
    }

    fn explore(&self, paused: &mut Option<Exploration<'a>>, until: u64) -> Result<Turn<Built<'a>>> {
        let start = || Exploration::new(self.system, &[], self.meter);
        let mut exploration = paused.take().map_or_else(start, Ok)?;
        let space = exploration.run(until);
        self.found.states.set(exploration.least_states());
        if let Some(space) = space?.filter(|space| space.is_complete()) {
            return Ok(Turn::Done(Built::Symbolic(space)));
        }
        *paused = Some(exploration);
        let catches_up = self.stored.states.get() as usize >= LAGGING.end
            && self.found.steps.get() < self.stored.steps.get();
        Ok(Turn::Paused(if self.diagrams_lag() {
            Prospect::Poor
        } else if catches_up {
            Prospect::Good
        } else {
            Prospect::Fair
        }))
    }

    fn diagrams_lag(&self) -> bool {
        let rate = |tally: &Tally| tally.states.get() / tally.steps.get() as f64;
        LAGGING.contains(&(self.stored.states.get() as usize))
            && rate(&self.found) < rate(&self.stored)
    }
}
