//! One measured check, by the library or by the baseline.

use std::fmt;
use std::ops::ControlFlow;

use qualsim::{Budget, Method, Model, Options, Statistics, Verdict, check};

use crate::measure::markdown::{judged, number};
use crate::measure::{Cost, heap};
use crate::{Config, baseline};

/// The heap that the paper's experiments had.
pub const MEMORY_CAP: usize = 4_300_000_000;

#[derive(Clone, Copy)]
pub struct Run {
    pub cost: Cost,
    /// Whether it was broken off, so that its time is a lower bound.
    pub over: bool,
}

impl Run {
    /// How many times as long it took as `other`.
    pub fn against(&self, other: Self) -> String {
        let ratio = number(self.cost.seconds / other.cost.seconds);
        match (self.over, other.over) {
            (false, false) => ratio,
            (true, false) => format!("over {ratio}"),
            (false, true) => format!("under {ratio}"),
            (true, true) => "–".into(),
        }
    }

    /// A figure that grows with the cost, judged against its limit.
    pub fn at_most(&self, figure: f64, limit: f64) -> String {
        let bound = if self.over { "over " } else { "" };
        let met = !self.over && figure <= limit;
        judged(format!("{bound}{}", number(figure)), met)
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.over { "over " } else { "" }, self.cost)
    }
}

/// Panics on any verdict but `expected`: no figure is printed for a wrong one.
pub fn library(
    config: &Config,
    system: &[Model],
    spec: &Model,
    options: &Options,
    expected: Verdict,
) -> (Run, Statistics) {
    let is_over = config.time_cap(f64::MAX);
    let budget = Budget::unlimited().progress(move |_| match is_over() {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    });
    let budget = budget.memory_limit(MEMORY_CAP);
    let (outcome, cost) = (config.clock()).best(|| check(system, spec, options, &budget).unwrap());
    let over = matches!(outcome.verdict(), Verdict::Unknown(_));
    assert!(
        over || outcome.verdict() == expected,
        "wrong verdict under {options:?}"
    );
    (Run { cost, over }, *outcome.statistics())
}

/// The faster of two runs. One that was broken off counts only if both were.
pub fn better(runs: [Run; 2]) -> Run {
    let [first, second] = runs.map(|run| (run.over, run.cost.seconds));
    runs[usize::from(second < first)]
}

/// The baseline on a question that holds: by assume-guarantee, and then monolithically for as long
/// as that could still be faster.
pub fn baseline(config: &Config, system: &[Model; 2], spec: &Model, options: &Options) -> [Run; 2] {
    let (mut options, mut most) = (options.clone(), f64::MAX);
    [Method::AssumeGuarantee, Method::Monolithic].map(|method| {
        options.method = method;
        let (verdict, cost) = config.clock().best(|| {
            let (is_late, full) = (config.time_cap(most), heap::held() + MEMORY_CAP);
            let is_over = || is_late() || heap::held() > full;
            baseline::check(system, spec, &options, &is_over)
        });
        assert_ne!(verdict, Ok(false), "wrong baseline under {options:?}");
        let over = verdict.is_err();
        most = if over { most } else { 2.0 * cost.seconds };
        Run { cost, over }
    })
}
