//! How time and memory grow with the input.

use qualsim::{Model, Options, Verdict};

use crate::families::lts::{Lts, simulation};
use crate::families::rows::Instance;
use crate::families::shuffle::shuffled;
use crate::measure::markdown::{Table, at_most, judged, number};
use crate::{Config, run, wide};

/// The growth that is allowed, and still counts as linear, for ten times the input.
const LIMIT: f64 = 12.0;

type Question = (Vec<Model>, Model, Options);

pub fn print(config: &Config) {
    let mut table = Table::new(&[
        "from, to",
        "smaller",
        "larger",
        "input",
        "pairs per 10",
        "time per 10",
        "memory per 10",
    ]);
    let mut compare = |name: String, build: &dyn Fn(usize) -> Question| {
        if !config.starts(&name) {
            return;
        }
        let [(input, pairs, small), (more_input, more_pairs, large)] = [0, 1].map(|size| {
            let (system, spec, options) = build(size);
            let input: usize = system
                .iter()
                .chain([&spec])
                .map(Model::transition_count)
                .sum();
            let (run, statistics) = run::library(config, &system, &spec, &options, Verdict::Holds);
            (input as f64, statistics.pairs as f64, run)
        });
        let growth = more_input / input;
        // The growth for ten times the input, at the exponent that was measured.
        let per_ten = |ratio: f64| ratio.powf(1.0 / growth.log10());
        let pairs = per_ten(more_pairs / pairs);
        let decided = !small.over && !large.over;
        let judge = |ratio| match (decided, pairs <= LIMIT) {
            (false, _) => judged("unknown", false),
            (true, true) => at_most(per_ten(ratio), LIMIT),
            (true, false) => number(per_ten(ratio)),
        };
        table.push(&[
            &name,
            &small,
            &large,
            &number(growth),
            &if decided { number(pairs) } else { "–".into() },
            &judge(large.cost.seconds / small.cost.seconds),
            &judge(large.cost.bytes as f64 / small.cost.bytes as f64),
        ]);
    };
    for pair in [[5, 6].map(Lts::Counters), [4, 5].map(Lts::Peterson)] {
        let ask = |size: usize, spec| (vec![pair[size].system()], spec, simulation());
        let name = |spec| format!("{}, {}, {spec}", pair[0], pair[1]);
        compare(name("small"), &|size| ask(size, pair[size].small()));
        compare(name("large shuffled"), &|size| {
            ask(size, shuffled(&pair[size].large(), 1))
        });
    }
    for pair in [
        [Instance::Mer(4), Instance::Mer(5)],
        [Instance::Sn(3), Instance::Sn(4)],
        [Instance::Le(5, 4), Instance::Le(6, 5)],
        [Instance::Ec(64, 5, 16), Instance::Ec(64, 8, 16)],
        [Instance::Vir1(15), Instance::Vir1(18)],
    ] {
        compare(format!("{}, {}", pair[0], pair[1]), &|size| {
            let protocol = pair[size].build();
            (protocol.correct.into(), protocol.spec, protocol.options)
        });
    }
    compare("20,000 actions, 200,000".into(), &|size| {
        wide::actions([20_000, 200_000][size])
    });
    compare("20,000 choices, 200,000".into(), &|size| {
        wide::choices([20_000, 200_000][size])
    });
    table.print(
        "Scaling",
        "The default method. The input grows by the factor shown, counted in transitions; the other factors are converted to ten times the input. Target: at most 12, wherever the pairs grow by at most 12.",
    );
}
