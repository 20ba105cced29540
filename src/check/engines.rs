//! The engines that there are.

use crate::engine::Start;
use crate::question::{Method, Question};
use crate::{cegar, solver, strong, symbolic};

/// Every engine, under the method that selects it. `auto` starts them all, in this order. One that
/// needs stored states gets those of programs through [`explicit`](crate::on_demand::explicit).
const ENGINES: &[(Method, Start)] = &[
    (Method::Monolithic, solver::monolithic),
    (Method::AssumeGuarantee, cegar::assume_guarantee),
    (Method::AssumeGuarantee, cegar::in_lockstep),
    (Method::AssumeGuarantee, cegar::undivided),
    (Method::Symbolic, symbolic::symbolic),
    (Method::Symbolic, symbolic::symbolic_nearby),
];

/// Those for questions that compare probabilities. The symbolic one is there to say that it cannot.
const STRONG_ENGINES: &[(Method, Start)] = &[
    (Method::Monolithic, strong::refutation),
    (Method::Monolithic, strong::monolithic),
    (Method::AssumeGuarantee, strong::assume_guarantee),
    (Method::Symbolic, symbolic::symbolic),
];

pub(super) fn engines_for(question: &Question) -> &'static [(Method, Start)] {
    match question.compares_numbers() {
        true => STRONG_ENGINES,
        false => ENGINES,
    }
}
