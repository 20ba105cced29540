//! Giving turns to the engines of the method that was asked for, until one has the verdict.

use std::num::NonZero;
use std::thread::available_parallelism;

use super::engines::{Entry, engines_for};
use super::threads::side_by_side;
use super::turns::{Dropout, Entrant, Findings, weight};
use crate::base::{Error, Meter, Result, Stop};
use crate::engine::{Prospect, drops_out};
use crate::question::{Method, Options, Question};

const SHORTEST_TURN: u64 = 1 << 13;
/// A check of up to so many steps, some milliseconds, is not worth starting threads for.
const WITHOUT_THREADS: u64 = 1 << 21;

/// Fills in the verdict and the evidence, or as much as is known when an error ends the work.
pub(super) fn run(
    question: &Question,
    options: &Options,
    meter: &Meter,
    findings: &mut Findings,
) -> Result<()> {
    let is_selected = |engine: &Entry| [Method::Auto, engine.method].contains(&options.method);
    let selected: Vec<_> = engines_for(question)
        .iter()
        .copied()
        .filter(is_selected)
        .collect();
    let mut schedule = Schedule {
        question,
        options,
        meter,
        dropouts: Vec::new(),
    };
    let limit = if options.threads == 1 {
        u64::MAX
    } else {
        meter.work() + WITHOUT_THREADS
    };
    schedule.take_turns(&selected, limit, findings)?;

    // An engine may have lacked only the memory that another held at the time.
    let lacks_memory = |error: &Error| {
        matches!(
            error,
            Error::OutOfMemory | Error::Stopped(Stop::MemoryLimit)
        )
    };
    let applies = |own: &&Dropout| !matches!(own.1, Error::Unsupported(_));
    let others = schedule.dropouts.iter().filter(applies).rev().skip(1);
    let starved: Vec<_> = others
        .filter(|own| lacks_memory(&own.1))
        .map(|own| own.0)
        .collect();
    for engine in starved {
        if findings.holds.is_none() {
            schedule.take_turns(&[engine], u64::MAX, findings)?;
        }
    }
    if findings.holds.is_some() {
        return Ok(());
    }
    // A limit that was reached says more than an engine that does not apply.
    let errors = schedule.dropouts.into_iter().map(|dropout| dropout.1);
    let telling = errors.reduce(|old, new| {
        if matches!(new, Error::Unsupported(_)) {
            old
        } else {
            new
        }
    });
    Err(telling.unwrap_or_else(|| Error::internal("the method has no engine")))
}

struct Schedule<'a> {
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
    dropouts: Vec<Dropout>,
}

impl Schedule<'_> {
    /// The next turn always goes to the engine that has been charged least. Once the meter has
    /// passed `limit`, those that are left start again on threads.
    fn take_turns(
        &mut self,
        engines: &[Entry],
        mut limit: u64,
        findings: &mut Findings,
    ) -> Result<()> {
        let (question, options, meter) = (self.question, self.options, self.meter);
        let enter = |&engine| (0u64, Entrant::new(engine, question, options, meter));
        let mut entrants: Vec<_> = engines.iter().map(enter).collect();
        let due =
            |(charged, own): &(u64, Entrant)| charged + own.entry.delay * weight(Prospect::Fair);
        while let Some(next) = (0..entrants.len()).min_by_key(|&index| due(&entrants[index])) {
            let (before, is_alone) = (meter.work(), entrants.len() == 1);
            // Once each has had a turn, those that do not apply are gone.
            if before > limit && !is_alone && entrants.iter().all(|own| own.0 > 0) {
                let cores = || available_parallelism().ok();
                let threads = NonZero::new(options.threads)
                    .or_else(cores)
                    .map_or(1, NonZero::get);
                limit = u64::MAX;
                if threads > 1 {
                    let left: Vec<_> = entrants.drain(..).map(|(_, own)| own.entry).collect();
                    return match side_by_side(&left, threads, question, options, meter, findings)? {
                        Some(dropouts) => {
                            self.dropouts.extend(dropouts);
                            Ok(())
                        }
                        None => self.take_turns(&left, u64::MAX, findings),
                    };
                }
            }
            let ((charged, entrant), steps) = (&mut entrants[next], SHORTEST_TURN.max(before / 64));
            let is_decided = match is_alone {
                true => entrant.turn(u64::MAX, findings),
                false => entrant.bounded_turn(steps, findings),
            };
            match is_decided {
                Ok(false) => {
                    *charged += weight(entrant.prospect()) * steps.max(meter.work() - before)
                }
                Ok(true) => {
                    let (_, winner) = entrants.swap_remove(next);
                    drop(entrants);
                    return winner.conclude(findings);
                }
                Err(error) if drops_out(&error) => {
                    self.dropouts.push((entrant.entry, error));
                    entrants.remove(next);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}
