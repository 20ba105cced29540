//! Listing a large specification, in turns with the engines that do without that.

use std::ops::ControlFlow;

use super::engines::{Decision, Task, Winner};
use super::lister::Lister;
use crate::base::policy::check::{LISTING, TURN};
use crate::base::{Portfolio, Result, Turn};
use crate::model::Model;

type Arrival<'a> = ControlFlow<Winner<'a>, Model>;

/// Gives the decision, or else the states of the specification.
pub(super) fn decide_or_list(task: Task<'_>) -> Result<ControlFlow<Decision, Model>> {
    let mut portfolio = Portfolio::<Arrival>::new(TURN, task.meter);
    for entry in task.engines() {
        let mut run = task.entrant(entry);
        portfolio.enter(entry.share, move |until| {
            Ok(match run(until)? {
                Turn::Done(winner) => Turn::Done(ControlFlow::Break(winner)),
                Turn::Paused(prospect) => Turn::Paused(prospect),
                Turn::Withdrawn => Turn::Withdrawn,
            })
        });
    }
    let kind = task.question.settings().kind;
    let mut lister = Lister::new(task.question.spec_source(), kind, task.meter);
    if !task.is_only_in_step() {
        portfolio.enter(LISTING, move |until| {
            Ok(match lister.run(until)? {
                Some(spec) => Turn::Done(ControlFlow::Continue(spec)),
                None => Turn::Paused(lister.prospect()),
            })
        });
    }
    let arrival = portfolio.finish()?;
    // The evidence may need the memory of the others.
    drop(portfolio);
    Ok(match arrival {
        ControlFlow::Break(winner) => ControlFlow::Break(task.conclude(winner)?),
        ControlFlow::Continue(spec) => ControlFlow::Continue(spec),
    })
}
