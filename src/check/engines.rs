//! The engines that there are.

use crate::engine::Start;
use crate::question::Method::{self, AssumeGuarantee, Monolithic, Symbolic};
use crate::question::Question;
use crate::{cegar, solver, strong, symbolic};

/// Translating a system to diagrams takes longer than searching a small one.
const SYMBOLIC_DELAY: u64 = 1 << 16;
/// Undivided modules have to be built in full, so the usual chain goes first.
const UNDIVIDED_DELAY: u64 = 1 << 18;

/// An engine, under the method that selects it.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) method: Method,
    pub(super) start: Start,
    /// It begins when each of the others has had so many steps.
    pub(super) delay: u64,
}

const fn entry(method: Method, start: Start, delay: u64) -> Entry {
    Entry {
        method,
        start,
        delay,
    }
}

/// `auto` starts them all, in this order. One that needs stored states gets those of programs
/// through [`explicit`](crate::on_demand::explicit).
const ENGINES: &[Entry] = &[
    entry(Monolithic, solver::monolithic, 0),
    entry(AssumeGuarantee, cegar::assume_guarantee, 0),
    entry(AssumeGuarantee, cegar::in_lockstep, 0),
    entry(AssumeGuarantee, cegar::undivided, UNDIVIDED_DELAY),
    entry(Symbolic, symbolic::symbolic, SYMBOLIC_DELAY),
    entry(Symbolic, symbolic::symbolic_nearby, SYMBOLIC_DELAY),
];

/// Those for questions that compare probabilities. The symbolic one is there to say that it cannot.
const STRONG_ENGINES: &[Entry] = &[
    entry(Monolithic, strong::refutation, 0),
    entry(Monolithic, strong::monolithic, 0),
    entry(AssumeGuarantee, strong::assume_guarantee, 0),
    entry(Symbolic, symbolic::symbolic, 0),
];

pub(super) fn engines_for(question: &Question) -> &'static [Entry] {
    match question.compares_numbers() {
        true => STRONG_ENGINES,
        false => ENGINES,
    }
}
