//! Random questions and a naive oracle, shared by the test suites.
#![allow(dead_code, reason = "each suite uses a part")]

pub mod equivalence;
pub mod oracle;
pub mod plain;
pub mod random;
pub mod weak;

use qualsim::{Abstraction, Budget, Doubt, Method, Options, Outcome, certificate};

/// Options that refuse no question as doubtful: random ones often are, and still have a verdict.
pub fn any_question() -> Options {
    let mut options = Options::default();
    options.allow = Doubt::ALL.to_vec();
    options
}

pub fn certificate_of(outcome: &Outcome) -> String {
    let (mut text, evidence) = (Vec::new(), outcome.evidence().unwrap());
    certificate::write(
        outcome.question(),
        evidence,
        &mut text,
        &Budget::unlimited(),
    )
    .unwrap();
    String::from_utf8(text).unwrap()
}

/// The options under every way of deciding a question with this many components.
pub fn all_methods(options: &Options, components: usize) -> Vec<Options> {
    let with = |method, abstraction, split, keep_order| {
        let mut options = options.clone();
        (options.method, options.abstraction) = (method, abstraction);
        (options.split, options.keep_order) = (split, keep_order);
        options
    };
    vec![
        with(Method::Monolithic, Abstraction::Quotient, None, false),
        with(Method::AssumeGuarantee, Abstraction::Quotient, None, false),
        with(Method::AssumeGuarantee, Abstraction::MayMust, None, true),
        with(
            Method::AssumeGuarantee,
            Abstraction::MayMust,
            Some(components / 2),
            false,
        ),
        with(Method::Symbolic, Abstraction::Quotient, None, false),
        with(Method::Auto, Abstraction::Quotient, None, false),
        with(Method::AssumeGuarantee, Abstraction::Program, None, false),
    ]
}

/// `0..count`, or the one seed in `QUALSIM_SEED`. `QUALSIM_SEEDS` replaces `count`.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let number = |name| {
        std::env::var(name)
            .ok()
            .map(|text| text.parse::<u64>().unwrap())
    };
    match number("QUALSIM_SEED") {
        Some(seed) => seed..seed + 1,
        None => 0..number("QUALSIM_SEEDS").unwrap_or(count),
    }
}
