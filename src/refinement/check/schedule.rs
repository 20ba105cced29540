//! Giving turns to the engines of the method that was asked for, until one has the verdict.

use std::num::NonZero;
use std::ops::ControlFlow;
use std::thread::available_parallelism;

use super::engines::{Decision, Entry, Task, Winner};
use super::lister::Lister;
use super::threads::side_by_side;
use crate::base::policy::check::{LISTING, TURN, WITHOUT_THREADS};
use crate::base::{Error, Portfolio, Result, Turn};
use crate::question::Method;
use crate::refinement::engine::Prospect;

type Entrant<'a> = Box<dyn FnMut(u64) -> Result<Turn<Winner<'a>>> + 'a>;

/// A large specification is listed in turns with the engines that do without that.
pub(super) fn decide(task: Task<'_>) -> Result<Decision> {
    if task.question.is_spec_listed() {
        return take_turns(task, None);
    }
    let question;
    let engines = task.engines();
    let entrant = |&entry: &Entry| -> Entrant<'_> { Box::new(task.entrant(entry)) };
    let mut entrants = Vec::from_iter(engines.iter().map(entrant));
    let mut portfolio = Portfolio::new(TURN, task.meter);
    for (entry, run) in engines.iter().zip(&mut entrants) {
        portfolio.enter(entry.share, |until| Ok(run(until)?.map(ControlFlow::Break)));
    }
    let kind = task.question.settings().kind;
    let mut lister = Lister::new(task.question.spec_source(), kind, task.meter);
    if !task.options.in_step {
        portfolio.enter(LISTING, move |until| {
            Ok(lister.run(until)?.map(ControlFlow::Continue))
        });
    }
    let arrival = portfolio.finish()?;
    drop(portfolio);
    let mut begun = engines.iter().zip(entrants);
    let in_step = begun.find_map(|(entry, run)| entry.is_in_step.then_some(run));
    drop(begun);
    question = match arrival {
        ControlFlow::Break(winner) => {
            drop(in_step);
            return task.conclude(winner);
        }
        ControlFlow::Continue(spec) => task.question.with_spec(spec),
    };
    let listed = Task {
        question: &question,
        ..task
    };
    let mut decision = take_turns(listed, in_step)?;
    decision.listed = Some(question.clone());
    Ok(decision)
}

/// `in_step` is that engine, if it has begun already.
fn take_turns<'a>(task: Task<'a>, in_step: Option<Entrant<'a>>) -> Result<Decision> {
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

fn compete<'a>(
    engines: Vec<Entry>,
    task: Task<'a>,
    mut in_step: Option<Entrant<'a>>,
) -> Result<Decision> {
    let mut portfolio = Portfolio::new(TURN, task.meter);
    for &entry in &engines {
        match in_step.take_if(|_| entry.is_in_step) {
            Some(begun) => portfolio.enter(entry.share, begun),
            None => portfolio.enter(entry.share, task.entrant(entry)),
        }
    }
    let mut winner = None;
    if task.options.threads != 1 {
        winner = portfolio.run(task.meter.work() + WITHOUT_THREADS)?;
    }
    let still_in = |(mut entry, prospect): (Entry, Option<Prospect>)| {
        entry.share.prospect = prospect?;
        Some(entry)
    };
    let engines = std::iter::zip(engines, portfolio.prospects()).filter_map(still_in);
    let engines = Vec::from_iter(engines);
    let contends = |entry: &&Entry| entry.share.prospect != Prospect::Reserve;
    if winner.is_none()
        && engines.iter().filter(contends).count() > 1
        && let threads @ 2.. = thread_count(task)
    {
        // Each engine starts again, with a meter of its own.
        drop(portfolio);
        portfolio = match side_by_side(&engines, threads, task)? {
            ControlFlow::Break(decision) => return Ok(decision),
            ControlFlow::Continue(left) => task.portfolio(&left),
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
