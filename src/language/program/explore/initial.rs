//! The initial states. Those of `init ... endinit` are found by halving the box of all
//! valuations, and dropping each part in which the predicate cannot hold.

use super::layout::Layout;
use crate::base::{Meter, Result};
use crate::language::program::expression::{Bounds, Estimator, Machine};
use crate::language::program::fault::{Cause, Fault, Step};
use crate::language::program::value::Program;

/// Visits the initial states in lexicographic order, unless there are more than `most`.
pub(super) fn initial_states(
    program: &Program,
    layout: &Layout,
    most: usize,
    mut add: impl FnMut(&[u64]) -> Result<()>,
    machine: &mut Machine<'_>,
    meter: &Meter,
) -> Step<()> {
    let (code, conditions, fields) = (&*program.code, &*program.scope.initial, &*layout.fields);
    let mut words = meter.zeroed(layout.width)?;
    if let Some(host) = &code.nodes.host {
        return Ok(host.initial_states().try_for_each(|state| {
            layout.pack(state.iter().copied(), &mut words);
            meter.tick(4 + state.len()).and_then(|()| add(&words))
        })?);
    }
    let full = |position: usize| {
        let variable = &code.variables[fields[position].variable as usize];
        match code.initial_condition {
            Some(_) => (variable.low, variable.high),
            None => (variable.initial, variable.initial),
        }
    };
    let at = code.initial_condition.unwrap_or(0);
    let too_many = || Err(Fault::at(at, Cause::TooManyInitialStates(most)));
    let mut estimator = Estimator::new(&code.nodes, conditions, meter)?;
    let mut ranges = meter.collect((0..fields.len()).map(full))?;
    let mut count = 0;
    // The upper halves still to look at. Variables before the halved one have single values.
    let mut halves = meter.buffer();
    loop {
        meter.tick(1 + fields.len())?;
        if let Some(position) = ranges.iter().position(|(low, high)| low < high) {
            let bounds = |variable| {
                let (low, high) = ranges[layout.position(variable)];
                Bounds(low.into(), high.into())
            };
            let truth = estimator.truth(bounds, meter)?;
            let sizes = (ranges.iter()).map(|&(low, high)| f64::from(high.abs_diff(low)) + 1.0);
            if truth == Some(true) && sizes.product::<f64>() > most as f64 {
                return too_many();
            }
            if truth != Some(false) {
                let (low, high) = ranges[position];
                let middle = low.wrapping_add_unsigned(high.abs_diff(low) / 2);
                halves.push((position, (middle + 1, high)))?;
                ranges[position].1 = middle;
                continue;
            }
        } else {
            layout.pack(ranges.iter().map(|range| range.0), &mut words);
            layout.load(&words, machine);
            if machine.all_hold(conditions)? {
                count += 1;
                if count > most {
                    return too_many();
                }
                add(&words)?;
            }
        }
        let Some((position, half)) = halves.pop() else {
            break;
        };
        ranges[position] = half;
        for later in position + 1..fields.len() {
            ranges[later] = full(later);
        }
    }
    if count == 0 {
        let source = code.sources.at(at);
        return Err(source
            .error(at, "no state satisfies init ... endinit")
            .into());
    }
    Ok(())
}
