//! The initial states. Those of `init ... endinit` are found by halving the box of all
//! valuations, and dropping each part in which the predicate cannot hold.

use super::layout::Layout;
use crate::base::{Buffer, Meter, Result};
use crate::language::program::expression::{Bounds, Estimator, Machine, Reads};
use crate::language::program::{Cause, Fault, Program, Step};

/// Visits the initial states in lexicographic order, unless there are more than `most`.
pub(super) fn initial_states(
    program: &Program,
    layout: &Layout,
    most: usize,
    mut add: impl FnMut(&[u64]) -> Result<()>,
    machine: &mut Machine,
) -> Step<()> {
    let meter = machine.meter;
    let (code, conditions, fields) = (&*program.code, &*program.scope.initial, &*layout.fields);
    let mut words = meter.zeroed(layout.width)?;
    if let Some(host) = &code.nodes.host {
        return Ok(host.initial_states().try_for_each(|state| {
            layout.pack(state.iter().copied(), &mut words);
            meter.tick(4 + state.len()).and_then(|()| add(&words))
        })?);
    }
    let full = surrounding_box(program, meter)?;
    let at = code.initial_condition.unwrap_or(0);
    let too_many = || Err(Fault::at(at, Cause::TooManyInitialStates(most)));
    let mut estimator = Estimator::new(&code.nodes, conditions, meter)?;
    let mut ranges = meter.copy(&full)?;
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
                let middle = middle(low, high);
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
        ranges[position + 1..].copy_from_slice(&full[position + 1..]);
    }
    if count == 0 {
        let cause = "no state satisfies init ... endinit";
        return Err(code.sources.at(at).error(at, cause).into());
    }
    Ok(())
}

fn middle(low: i32, high: i32) -> i32 {
    low.wrapping_add_unsigned(high.abs_diff(low) / 2)
}

/// Per variable, bounds on its initial values. The conjuncts that read it alone narrow them, which
/// spares looking at all others for each halving.
fn surrounding_box(program: &Program, meter: &Meter) -> Result<Buffer<(i32, i32)>> {
    let Program { code, scope } = program;
    let variables = program.declarations();
    let mut ranges = meter.collect(variables.map(|variable| match code.initial_condition {
        Some(_) => (variable.low, variable.high),
        None => (variable.initial, variable.initial),
    }))?;
    for conjunct in scope.initial.chunks(1) {
        let Reads::Only(variable) = code.nodes[conjunct[0].node].reads else {
            continue;
        };
        let mut estimator = Estimator::new(&code.nodes, conjunct, meter)?;
        let mut truth =
            |low: i32, high: i32| estimator.truth(|_| Bounds(low.into(), high.into()), meter);
        let (low, high) = &mut ranges[program.position(variable)];
        while low < high {
            let middle = middle(*low, *high);
            match [truth(*low, middle)?, truth(middle + 1, *high)?] {
                [Some(false), _] => *low = middle + 1,
                [_, Some(false)] => *high = middle,
                _ => break,
            }
        }
    }
    Ok(ranges)
}
