//! Giving turns to the engines of the method that was asked for, until one has the verdict.

use crate::base::{Error, Meter, Result};
use crate::engine::{Counts, Engine, Prospect, Start, drops_out};
use crate::question::{Method, Options, Question};
use crate::{cegar, on_demand, solver, symbolic};

/// Every engine, under the method that selects it. `auto` starts them all, in this order. One that
/// needs stored states gets those of programs through [`on_demand::explicit`].
const ENGINES: &[(Method, Start)] = &[
    (Method::Monolithic, solver::monolithic),
    (Method::AssumeGuarantee, |question, options, meter| {
        on_demand::explicit(cegar::assume_guarantee, question, options, meter)
    }),
    (Method::Symbolic, symbolic::symbolic),
    (Method::Symbolic, symbolic::symbolic_nearby),
];

const SHORTEST_TURN: u64 = 1 << 13;

struct Entry<'a> {
    method: Method,
    start: Start,
    engine: Option<Box<dyn Engine + 'a>>,
    /// Its steps so far, each weighed against its prospect at the time.
    charged: u64,
}

/// Returns whether the check holds, and the engine that found out. `standing` is kept at the
/// method and the counts to report, whatever the end.
pub(super) fn take_turns<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
    standing: &mut (Method, Counts),
) -> Result<(bool, Box<dyn Engine + 'a>)> {
    let selected = ENGINES
        .iter()
        .filter(|(method, _)| [Method::Auto, *method].contains(&options.method));
    let mut entries: Vec<_> = selected
        .map(|&(method, start)| Entry {
            method,
            start,
            engine: None,
            charged: 0,
        })
        .collect();
    let mut failure = None;
    while let Some(next) = (0..entries.len()).min_by_key(|&index| entries[index].charged) {
        let before = meter.work();
        let until = match entries.len() {
            1 => u64::MAX,
            _ => before + SHORTEST_TURN.max(before / 64),
        };
        let entry = &mut entries[next];
        let engine =
            (entry.engine.take()).map_or_else(|| (entry.start)(question, options, meter), Ok);
        let turn = engine.and_then(|mut engine| {
            let verdict = engine.run(until);
            *standing = (entry.method, engine.counts());
            Ok((verdict?, engine))
        });
        match turn {
            Ok((Some(holds), engine)) => return Ok((holds, engine)),
            Ok((None, engine)) => {
                let weight = Prospect::Good as u64 / engine.prospect() as u64;
                entry.charged += weight * (meter.work() - before + 1);
                entry.engine = Some(engine);
            }
            Err(error) if drops_out(&error) => {
                entries.remove(next);
                // A limit that was reached says more than an engine that does not apply.
                if failure.is_none() || !matches!(error, Error::Unsupported(_)) {
                    failure = Some(error);
                }
            }
            Err(error) => return Err(error),
        }
    }
    Err(failure.unwrap_or_else(|| Error::internal("the method has no engine")))
}
