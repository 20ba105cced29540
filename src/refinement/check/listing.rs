//! Listing a large specification, in turns with the engines that do without that.

use std::ops::ControlFlow;

use super::engines::{Decision, Task, Winner};
use crate::base::policy::check::{LISTING, MANY_STATES, TURN};
use crate::base::{Portfolio, Result, Turn};
use crate::language::program::explore::WholeModel;
use crate::language::system::Component;
use crate::model::{Kind, Model};
use crate::refinement::engine::Prospect;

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
    let mut paused = None;
    if !task.is_only_in_step() {
        portfolio.enter(LISTING, move |until| list(task, &mut paused, until));
    }
    let arrival = portfolio.finish()?;
    // The evidence may need the memory of the others.
    drop(portfolio);
    Ok(match arrival {
        ControlFlow::Break(winner) => ControlFlow::Break(task.conclude(winner)?),
        ControlFlow::Continue(spec) => ControlFlow::Continue(spec),
    })
}

/// A lone program goes on from `paused`, and anything else begins anew.
fn list<'a>(
    task: Task<'a>,
    paused: &mut Option<WholeModel<'a>>,
    until: u64,
) -> Result<Turn<Arrival<'a>>> {
    let (spec, meter) = (task.question.spec_source(), task.meter);
    let kind = Some(task.question.settings().kind).filter(|&kind| kind == Kind::Game);
    let model = match spec.components() {
        [Component::Program(program)] if kind.is_none_or(|kind| kind == program.kind()) => {
            let start = || WholeModel::start(program, meter);
            let mut whole = paused.take().map_or_else(start, Ok)?;
            if !whole.run(until)? {
                let is_far = paused.insert(whole).state_count() as f64 > MANY_STATES;
                return Ok(Turn::Paused(match is_far {
                    true => Prospect::Poor,
                    false => Prospect::Fair,
                }));
            }
            whole.finish()?.0
        }
        _ => spec.explore_within(kind, meter)?,
    };
    Ok(Turn::Done(ControlFlow::Continue(model)))
}
