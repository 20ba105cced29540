//! The choice between stored states and diagrams, for work that needs all reachable states.

use std::ops::Range;

use super::exploration::Exploration;
use super::space::Space;
use crate::base::{Error, Meter, Phase, Result};
use crate::engine::drops_out;
use crate::model::{Kind, Model};
use crate::program::explore::WholeModel;
use crate::question::Method;
use crate::system::{Component, System};

/// Storing the states is tried first, for so many steps. Small systems end there.
const FIRST_TRIAL: u64 = 1 << 19;
/// Storing a state with its choices takes at least so many steps.
const STEPS_PER_STATE: f64 = 128.0;
/// More states than this are hardly worth storing, even if the diagrams take long.
const MOST_STORED: f64 = 3e7;
/// With this many states stored, diagrams that find theirs more slowly get only a part of their turn.
/// Before, they have hardly begun. After, memory matters, and they make up for what they missed.
const LAGGING: Range<usize> = 1 << 16..1 << 21;
const LAGGING_SLOWDOWN: u64 = 32;

/// All reachable states of a system.
enum Built<'a> {
    Explicit(Model),
    Symbolic(Box<Space<'a>>),
}

/// How to build the states of a system.
pub(crate) struct Plan<'a> {
    pub(crate) system: &'a System,
    /// Reads all components as this kind.
    pub(crate) kind: Option<Kind>,
    pub(crate) method: Method,
    /// Variables and modules that go on top of the diagrams.
    pub(crate) order: &'a [String],
    pub(crate) meter: &'a Meter,
}

impl<'a> Plan<'a> {
    /// Does some work on the states, and tells by which method. Under `auto` the work on diagrams
    /// is broken off if storing the states and working on those must be cheaper.
    pub(crate) fn run<T>(
        &self,
        warnings: &mut Vec<String>,
        mut explicit: impl FnMut(&Model) -> Result<T>,
        symbolic: impl FnOnce(Space<'a>) -> Result<T>,
    ) -> Result<(T, Method)> {
        let meter = self.meter;
        let space = match self.build(warnings)? {
            Built::Explicit(model) => return Ok((explicit(&model)?, Method::Monolithic)),
            Built::Symbolic(space) => *space,
        };
        let states = space.forest.estimate([&space.reachable])?;
        let may_store = self.is_free() && states <= MOST_STORED;
        let steps = if may_store {
            4.0 * STEPS_PER_STATE * states
        } else {
            f64::MAX
        };
        match meter.at_most(FIRST_TRIAL.max(steps as u64), || symbolic(space)) {
            Ok(Some(result)) => return Ok((result, Method::Symbolic)),
            Err(error) if !(may_store && drops_out(&error)) => return Err(error),
            _ => {}
        }
        Ok((explicit(&self.store(warnings)?)?, Method::Monolithic))
    }

    fn is_free(&self) -> bool {
        self.method == Method::Auto && self.order.is_empty()
    }

    fn store(&self, warnings: &mut Vec<String>) -> Result<Model> {
        self.meter.enter(Phase::Exploring);
        self.system.explore_within(self.kind, self.meter, warnings)
    }

    fn build(&self, warnings: &mut Vec<String>) -> Result<Built<'a>> {
        let meter = self.meter;
        match self.method {
            Method::Auto | Method::Symbolic if !self.is_free() => {}
            Method::Auto if self.system.lone_model().is_none() => return self.race(warnings),
            Method::Auto | Method::Monolithic => return self.store(warnings).map(Built::Explicit),
            other => {
                return Err(Error::invalid(format!(
                    "the method {other} only decides checks: use auto, monolithic or symbolic"
                )));
            }
        }
        self.system.kind(self.kind)?;
        meter.enter(Phase::Exploring);
        let start = || Exploration::new(self.system, self.order, meter);
        let (mut exploration, mut steps, mut depth) = (start()?, 16 * FIRST_TRIAL, 4);
        loop {
            if let Some(space) = exploration.run(meter.work().saturating_add(steps))? {
                return Ok(Built::Symbolic(Box::new(space)));
            }
            // The states may have no end, and yet a fault near the start.
            let until = meter.work().saturating_add(steps / 16);
            while meter.work() < until {
                match start().and_then(|near| near.up_to_depth(depth).run(until)) {
                    Ok(Some(_)) => depth = depth.saturating_mul(2),
                    Err(error) if !drops_out(&error) => return Err(error),
                    _ => break,
                }
            }
            steps = steps.saturating_mul(2);
        }
    }

    /// Stores states for about so many steps. A lone program goes on from `paused`, and anything
    /// else begins anew.
    fn store_for(
        &self,
        steps: u64,
        paused: &mut Option<WholeModel<'a>>,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Model>> {
        let meter = self.meter;
        let [Component::Program(program)] = self.system.components() else {
            return meter.at_most(steps, || self.store(warnings));
        };
        meter.enter(Phase::Exploring);
        let until = meter.work().saturating_add(steps);
        // One state may have too many successors to pause in time.
        let turn = meter.at_most(steps.saturating_mul(2), || {
            let mut whole = paused
                .take()
                .map_or_else(|| WholeModel::start(program, meter), Ok)?;
            Ok((whole.run(until)?, whole))
        })?;
        match turn {
            Some((true, whole)) => return Ok(Some(whole.finish(warnings)?.0)),
            turn => *paused = turn.map(|turn| turn.1),
        }
        Ok(None)
    }

    /// Gives both ways turns that double. Storing is passed over while the diagrams show more
    /// states yet to store than its turn allows.
    fn race(&self, warnings: &mut Vec<String>) -> Result<Built<'a>> {
        let meter = self.meter;
        let (mut exploration, mut may_store) = (None::<Exploration>, true);
        let (mut steps, mut paused, mut may_pause) = (FIRST_TRIAL, None, true);
        let (start, mut on_diagrams) = (meter.work(), 0);
        loop {
            let least = exploration.as_ref().map_or(0.0, Exploration::least_states);
            let missing = least - paused.as_ref().map_or(0, WholeModel::state_count) as f64;
            if may_store && missing * STEPS_PER_STATE < steps as f64 {
                let mut own = Vec::new();
                match self.store_for(steps, &mut paused, &mut own) {
                    Ok(Some(model)) => {
                        warnings.append(&mut own);
                        return Ok(Built::Explicit(model));
                    }
                    Ok(None) => {}
                    Err(error @ Error::Unsupported(_)) => return Err(error),
                    Err(error) if drops_out(&error) => may_store = false,
                    Err(error) => return Err(error),
                }
            }
            if !may_pause || least > MOST_STORED {
                paused = None;
            }
            self.system.kind(self.kind)?;
            let (before, stored) = (meter.work(), paused.as_ref().map(WholeModel::state_count));
            let storing = (stored.unwrap_or(0), before - start - on_diagrams);
            let until =
                before.saturating_add(turn_of_diagrams(steps, storing, (least, on_diagrams)));
            steps = steps.saturating_mul(2);
            let turn = match &mut exploration {
                Some(exploration) => exploration.run(until),
                none => Exploration::new(self.system, &[], meter)
                    .and_then(|new| none.insert(new).run(until)),
            };
            on_diagrams += meter.work() - before;
            match turn {
                Ok(Some(space)) => return Ok(Built::Symbolic(Box::new(space))),
                Ok(None) => {}
                // The diagrams may have lacked only the memory that the stored states held.
                Err(error) if drops_out(&error) && paused.is_some() => {
                    (exploration, paused, may_pause) = (None, None, false);
                }
                // Storing may have lacked only the memory that the diagrams held.
                Err(error) if drops_out(&error) => {
                    if exploration
                        .take()
                        .is_some_and(|e| e.least_states() > MOST_STORED)
                    {
                        return Err(error);
                    }
                    return self.store(warnings).map(Built::Explicit);
                }
                Err(error) => return Err(error),
            }
        }
    }
}

/// The steps that diagrams get after storing was offered `steps`, by the states that each way has
/// found and the steps that it has spent.
fn turn_of_diagrams(
    steps: u64,
    (stored, on_storing): (usize, u64),
    (found, spent): (f64, u64),
) -> u64 {
    let is_slower = found * (on_storing as f64) < stored as f64 * spent as f64;
    if is_slower && LAGGING.contains(&stored) {
        return steps / LAGGING_SLOWDOWN;
    }
    // The turns double, so all of storing's come to this.
    let offered = steps.saturating_mul(2) - FIRST_TRIAL;
    offered.saturating_sub(spent).max(steps)
}
