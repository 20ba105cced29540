//! Giving turns to the engines of the method that was asked for, until one has the verdict.

use std::cell::Cell;
use std::num::NonZero;
use std::thread::available_parallelism;

use super::engines::{Entry, engines_for};
use super::entrant::{Decision, Task, Winner, Work};
use super::threads::{Ending, side_by_side};
use crate::base::policy::check::{TURN, WITHOUT_THREADS};
use crate::base::{Portfolio, Result};
use crate::refinement::engine::Prospect;

/// Keeps `work` up to date, for when an error ends the check.
pub(super) fn decide(task: Task<'_>, work: &Cell<Work>) -> Result<Decision> {
    let mut engines = engines_for(task.question, task.options);
    let mut portfolio = portfolio_of(&engines, task, work);
    if task.options.threads == 1 {
        return finish(portfolio, task);
    }
    if let Some(winner) = portfolio.run(task.meter.work() + WITHOUT_THREADS)? {
        drop(portfolio);
        return task.conclude(winner);
    }
    let mut prospects = portfolio.prospects();
    engines.retain_mut(|entry| {
        let prospect = prospects.next().flatten();
        prospect
            .map(|prospect| entry.share.prospect = prospect)
            .is_some()
    });
    drop(prospects);
    let (mut reserves, contenders): (Vec<Entry>, Vec<Entry>) =
        (engines.iter()).partition(|entry| entry.share.prospect == Prospect::Reserve);
    let threads = NonZero::new(task.options.threads)
        .or_else(|| available_parallelism().ok())
        .map_or(1, NonZero::get);
    if threads == 1 || contenders.len() < 2 {
        return finish(portfolio, task);
    }
    // Each engine starts again, with a meter of its own.
    drop(portfolio);
    match side_by_side(&contenders, threads, task, work)? {
        Ending::Decided(decision) => return Ok(*decision),
        Ending::NoThreads => return finish(portfolio_of(&engines, task, work), task),
        Ending::Undecided {
            benched,
            exhaustion,
        } => {
            reserves.extend(benched);
            if let (Some(error), []) = (exhaustion, &*reserves) {
                return Err(error);
            }
        }
    }
    finish(portfolio_of(&reserves, task, work), task)
}

fn portfolio_of<'a>(
    engines: &[Entry],
    task: Task<'a>,
    work: &'a Cell<Work>,
) -> Portfolio<'a, Winner<'a>> {
    let mut portfolio = Portfolio::new(TURN, task.meter);
    for &entry in engines {
        portfolio.enter(entry.share, task.entrant(entry, work));
    }
    portfolio
}

fn finish(mut portfolio: Portfolio<'_, Winner<'_>>, task: Task<'_>) -> Result<Decision> {
    let winner = portfolio.finish()?;
    // The evidence may need the memory of the others.
    drop(portfolio);
    task.conclude(winner)
}
