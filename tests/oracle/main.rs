//! The solver and CEGAR against the naive oracle and the certificate checker.

#[path = "../../benches/many/families.rs"]
mod families;
#[path = "../support/mod.rs"]
mod support;

mod assumptions;
mod fast_paths;
mod generators;
#[cfg(feature = "formats")]
mod instances;
mod many;
mod starts;
mod strong;
mod verdicts;

use std::ops::Range;

use qualsim::{Budget, Model, Options, Outcome, Verdict, certificate, check};

/// Checks with evidence, and asserts the verdict and that the evidence verifies.
fn check_verified(
    system: &[Model],
    spec: &Model,
    options: &Options,
    holds: bool,
    case: &str,
) -> Outcome {
    let (budget, mut options) = (Budget::unlimited(), options.clone());
    options.evidence = true;
    let context = format!("{case}, {options:?}");
    let outcome = check(system, spec, &options, &budget).expect(&context);
    assert_eq!(
        outcome.verdict(),
        if holds {
            Verdict::Holds
        } else {
            Verdict::Fails
        },
        "{context}"
    );
    let text = support::certificate_of(&outcome);
    let verification =
        certificate::verify("test", &mut text.as_bytes(), system, spec, &budget).unwrap();
    assert_eq!(verification.broken_obligation(), None, "{context}");
    assert_eq!(verification.claims_holds(), holds, "{context}");
    outcome
}

/// Asserts that the questions of a kind are a fitting percentage of all, unless one seed is replayed.
#[track_caller]
fn assert_share(count: usize, seeds: Range<u64>, percent: Range<usize>, what: &str) {
    let total = seeds.count();
    assert!(
        total == 1 || percent.contains(&(100 * count / total)),
        "{count} of {total} questions {what}"
    );
}
