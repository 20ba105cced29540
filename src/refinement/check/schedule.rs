//! Giving turns to the engines of the method that was asked for, until one has the verdict.

use std::num::NonZero;
use std::ops::ControlFlow;
use std::thread::available_parallelism;

use super::engines::{Decision, Entry, Task, Winner};
use super::listing::decide_or_list;
use super::threads::side_by_side;
use crate::base::policy::check::{TURN, WITHOUT_THREADS};
use crate::base::{Error, Portfolio, Result};
use crate::question::Method;
use crate::refinement::engine::Prospect;

pub(super) fn decide(task: Task<'_>) -> Result<Decision> {
    if task.question.is_spec_listed() {
        return take_turns(task);
    }
    let question = match decide_or_list(task)? {
        ControlFlow::Break(decision) => return Ok(decision),
        ControlFlow::Continue(spec) => task.question.with_spec(spec),
    };
    let mut decision = take_turns(Task {
        question: &question,
        ..task
    })?;
    decision.listed = Some(question);
    Ok(decision)
}

fn take_turns(task: Task<'_>) -> Result<Decision> {
    let (source, mut engines) = (task.question.source(), task.engines());
    if !source.has_generator() {
        return compete(engines, task);
    }
    if task.options.method == Method::Auto && source.components().len() == 1 {
        let is_black_box = source.is_black_box(task.meter)?;
        engines.retain(|entry| match entry.method {
            Method::Symbolic => !is_black_box,
            other => other == Method::Monolithic,
        });
    }
    compete(engines, task).map_err(|error| match error {
        Error::Internal(cause) => Error::Invalid(format!(
            "a generator seems to contradict itself, or to read slots that it does not declare: {cause}"
        )),
        other => other,
    })
}

fn compete(mut engines: Vec<Entry>, task: Task<'_>) -> Result<Decision> {
    let mut portfolio = portfolio_of(&engines, task);
    let mut winner = None;
    if task.options.threads != 1 {
        winner = portfolio.run(task.meter.work() + WITHOUT_THREADS)?;
    }
    let still_in = |(mut entry, prospect): (Entry, Option<Prospect>)| {
        entry.share.prospect = prospect?;
        Some(entry)
    };
    engines = Vec::from_iter(std::iter::zip(engines, portfolio.prospects()).filter_map(still_in));
    let contenders = engines
        .iter()
        .filter(|e| e.share.prospect != Prospect::Reserve);
    if winner.is_none()
        && contenders.count() > 1
        && let threads @ 2.. = thread_count(task)
    {
        // Each engine starts again, with a meter of its own.
        drop(portfolio);
        portfolio = match side_by_side(&engines, threads, task)? {
            ControlFlow::Break(decision) => return Ok(decision),
            ControlFlow::Continue(left) => portfolio_of(&left, task),
        };
    }
    let winner = winner.map_or_else(|| portfolio.finish(), Ok)?;
    // The evidence may need the memory of the others.
    drop(portfolio);
    task.conclude(winner)
}

fn thread_count(task: Task<'_>) -> usize {
    // Callbacks run on the caller's thread.
    if task.question.source().has_generator() {
        return 1;
    }
    let count = NonZero::new(task.options.threads).or_else(|| available_parallelism().ok());
    count.map_or(1, NonZero::get)
}

fn portfolio_of<'a>(engines: &[Entry], task: Task<'a>) -> Portfolio<'a, Winner<'a>> {
    let mut portfolio = Portfolio::new(TURN, task.meter);
    for &entry in engines {
        portfolio.enter(entry.share, task.entrant(entry));
    }
    portfolio
}
