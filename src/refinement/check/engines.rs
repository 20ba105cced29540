//! The engine of each method, and its share of the work.

use crate::base::policy::Share;
use crate::base::policy::check::{GRACE, GRACE_PER_TRANSITION, SYMBOLIC};
use crate::question::Method::{self, AssumeGuarantee, Auto, Monolithic, Symbolic};
use crate::question::{Options, Question};
use crate::refinement::cegar::assume_guarantee;
use crate::refinement::engine::Start;
use crate::refinement::search::monolithic;
use crate::refinement::symbolic::symbolic;

/// The fewest explicit models whose composition has enough structure for diagrams.
const FEWEST_FOR_DIAGRAMS: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) method: Method,
    pub(super) start: Start,
    pub(super) share: Share,
}

const ENGINES: [Entry; 3] = [
    Entry {
        method: Monolithic,
        start: monolithic,
        share: Share::EQUAL,
    },
    Entry {
        method: AssumeGuarantee,
        start: assume_guarantee,
        share: Share::EQUAL,
    },
    Entry {
        method: Symbolic,
        start: symbolic,
        share: SYMBOLIC,
    },
];

/// That of the method that was asked for, or under `auto` those that suit the question.
pub(super) fn engines_for(question: &Question, options: &Options) -> Vec<Entry> {
    let is_selected = |method| match options.method {
        Auto => method != Symbolic || suits_diagrams(question, options),
        asked => method == asked,
    };
    let models = question.system().iter().chain([question.spec()]);
    let size: usize = models
        .map(|model| model.state_count() + model.transition_count())
        .sum();
    let grace = Some(GRACE + GRACE_PER_TRANSITION * size as u64);
    let mut engines = ENGINES.to_vec();
    engines.retain(|entry| is_selected(entry.method));
    engines
        .iter_mut()
        .for_each(|entry| entry.share.grace = grace);
    engines
}

fn suits_diagrams(question: &Question, options: &Options) -> bool {
    let has_structure = !question.is_explicit()
        || question.system().len() >= FEWEST_FOR_DIAGRAMS
        || !options.order.is_empty();
    has_structure && !question.compares_numbers()
}
