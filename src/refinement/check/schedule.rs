//! Giving turns to the engines of the method that was asked for, until one has the verdict.

use std::num::NonZero;
use std::ops::ControlFlow;
use std::thread::available_parallelism;

use super::engines::{Decision, Entrant, Entry, Task};
use super::lister::lister;
use super::threads::side_by_side;
use crate::base::policy::check::{LISTING, TURN, WITHOUT_THREADS};
use crate::base::{Error, Portfolio, Result};
use crate::question::Method;
use crate::refinement::engine::Prospect;

/// A large specification is listed in turns with the engines that do without that.
pub(super) fn decide(task: &Task<'_>) -> Result<Decision> {
    if task.question.is_spec_listed() {
        return take_turns(task, None);
    }
    let question;
    let entrant = |entry| (entry, task.entrant(entry));
    let mut entrants = Vec::from_iter(task.engines().into_iter().map(entrant));
    let mut portfolio = Portfolio::new(TURN, task.meter);
    for (entry, run) in &mut entrants {
        portfolio.enter(entry.share, |until| Ok(run(until)?.map(ControlFlow::Break)));
    }
    if !task.options.in_step {
        let kind = task.question.settings().kind;
        let mut list = lister(task.question.spec_source(), kind, task.meter);
        portfolio.enter(LISTING, move |until| {
            Ok(list(until)?.map(ControlFlow::Continue))
        });
    }
    let arrival = portfolio.finish()?;
    drop(portfolio);
    // Only that engine goes on where it was.
    entrants.retain(|(entry, _)| entry.is_in_step() && arrival.is_continue());
    question = match arrival {
        ControlFlow::Break(winner) => return task.conclude(winner),
        ControlFlow::Continue(spec) => task.question.with_spec(spec),
    };
    let mut listed = task.clone();
    listed.question = &question;
    let mut decision = take_turns(&listed, entrants.pop().map(|(_, in_step)| in_step))?;
    decision.listed = Some(question.clone());
    Ok(decision)
}

/// `in_step` is that engine, if it has begun already.
fn take_turns<'a>(task: &Task<'a>, in_step: Option<Entrant<'a>>) -> Result<Decision> {
    let (source, mut engines) = (task.question.source(), task.engines());
    if task.options.method == Method::Auto
        && source.has_generator()
        && source.components().len() == 1
    {
        let is_black_box = source.is_black_box(task.meter)?;
        engines.retain(|entry| match entry.method {
            Method::Symbolic => !is_black_box,
            other => other == Method::Monolithic,
        });
    }
    compete(engines, task, in_step).map_err(|error| match error {
        Error::Internal(cause) if source.has_generator() => Error::Invalid(format!(
            "a generator seems to contradict itself, or to read slots that it does not declare: {cause}"
        )),
        other => other,
    })
}

fn compete<'a>(all: Vec<Entry>, task: &Task<'a>, in_step: Option<Entrant<'a>>) -> Result<Decision> {
    let mut portfolio = task.portfolio(&all, in_step);
    let mut winner = None;
    if task.options.threads != 1 {
        winner = portfolio.run(task.meter.work() + WITHOUT_THREADS)?;
    }
    let still_in = |(mut entry, prospect): (Entry, Option<Prospect>)| {
        entry.share.prospect = prospect?;
        Some(entry)
    };
    let engines = Vec::from_iter(std::iter::zip(all, portfolio.prospects()).filter_map(still_in));
    let contends = |entry: &&Entry| entry.share.prospect != Prospect::Reserve;
    if winner.is_none()
        && engines.iter().filter(contends).count() > 1
        && let threads @ 2.. = thread_count(task)
    {
        // Each engine starts again, with a meter of its own.
        drop(portfolio);
        portfolio = match side_by_side(&engines, threads, task)? {
            ControlFlow::Break(decision) => return Ok(decision),
            ControlFlow::Continue(left) => task.portfolio(&left, None),
        };
    }
    let winner = winner.map_or_else(|| portfolio.finish(), Ok)?;
    // The evidence may need the memory of the others.
    drop(portfolio);
    task.conclude(winner)
}

fn thread_count(task: &Task<'_>) -> usize {
    // Callbacks run on the caller's thread.
    if task.question.source().has_generator() {
        return 1;
    }
    let count = NonZero::new(task.options.threads).or_else(|| available_parallelism().ok());
    count.map_or(1, NonZero::get)
}
