//! Answers from the first states of a generator, whose others may be too many or have no end.
//!
//! A state whose choices are not yet known stays where it is. It then reaches no goal that it does
//! not reach in truth: so a strong until that holds is true, and a weak one that fails is false.

use super::query::Query;
use super::term::Term;
use super::translate::{Outcome, Probability, Truth};
use super::{Report, TermId, Value};
use crate::base::{Buffer, Meter, Phase, Result};
use crate::language::program::DEADLOCK;
use crate::language::program::explore::WholeModel;
use crate::language::system::Component;
use crate::model::Model;
use crate::question::Method;

/// Steps of exploring before the first look, and their growth from one look to the next.
const FIRST_STEPS: u64 = 1 << 16;
const GROWTH: u64 = 4;

/// Which values of a term on some of the states are its values on all.
#[derive(Clone, Copy)]
struct Lasting {
    truth: bool,
    falsity: bool,
}

impl Lasting {
    const ALWAYS: Self = Self::new(true, true);
    const NEVER: Self = Self::new(false, false);

    const fn new(truth: bool, falsity: bool) -> Self {
        Self { truth, falsity }
    }

    fn and(self, other: Self) -> Self {
        Self::new(self.truth && other.truth, self.falsity && other.falsity)
    }
}

impl Query<'_> {
    /// The report, unless the query is not about one generator that must be listed, or needs all
    /// its states whatever they are. `decide` answers on a model.
    pub(super) fn answer_early(
        &self,
        decide: impl Fn(&Model) -> Result<Report>,
        meter: &Meter,
    ) -> Result<Option<Report>> {
        let (options, results) = (self.options, &self.translation.results);
        let [Component::Program(program)] = self.system.components() else {
            return Ok(None);
        };
        let is_listed = options.method == Method::Auto
            && options.order.is_empty()
            && program.is_black_box(meter)?;
        if !is_listed
            || options.list_states
            || program.has_owners()
            || !self.translation.homonyms.is_empty()
        {
            return Ok(None);
        }
        let lasting = self.lasting(meter)?;
        let may_last = |outcome| {
            let values = [
                Value::Truth(true),
                Value::Truth(false),
                Value::Zero,
                Value::One,
            ];
            values.iter().any(|value| lasts(outcome, value, &lasting))
        };
        if !results.iter().all(|result| may_last(result.outcome)) {
            return Ok(None);
        }
        let (mut whole, mut steps) = (WholeModel::start(program, meter)?, FIRST_STEPS);
        loop {
            meter.enter(Phase::Exploring);
            if whole.run(meter.work().saturating_add(steps))? {
                return decide(&whole.finish()?.0).map(Some);
            }
            let mut report = decide(&whole.so_far()?)?;
            let mut answers = results.iter().zip(report.answers.iter());
            if answers.all(|(result, answer)| lasts(result.outcome, &answer.value, &lasting)) {
                report.state_count = None;
                (report.answers.iter_mut()).for_each(|answer| answer.count = None);
                return Ok(Some(report));
            }
            steps = steps.saturating_mul(GROWTH);
        }
    }

    /// Per term.
    fn lasting(&self, meter: &Meter) -> Result<Buffer<Lasting>> {
        let (terms, mut all) = (&self.translation.terms, meter.buffer::<Lasting>());
        for id in (0..terms.len() as u32).map(TermId) {
            meter.tick(4)?;
            let of = |id: &TermId| all[id.index()];
            let lasting = match terms.get(id) {
                Term::Label(name) => Lasting::new(true, terms.text(name) != DEADLOCK),
                Term::Constant(_) => Lasting::ALWAYS,
                Term::Not(id) => Lasting::new(of(&id).falsity, of(&id).truth),
                Term::And(ids) | Term::Or(ids) => {
                    ids.iter().map(of).fold(Lasting::ALWAYS, Lasting::and)
                }
                Term::Until(_, until) => (of(&until.hold).and(of(&until.goal)))
                    .and(Lasting::new(!until.weak, until.weak)),
                Term::Somewhere(id) | Term::AtLeast(_, id) => Lasting::new(of(&id).truth, false),
                _ => Lasting::NEVER,
            };
            all.push(lasting)?;
        }
        Ok(all)
    }
}

fn lasts(outcome: Outcome, value: &Value, lasting: &[Lasting]) -> bool {
    let stays_true = |truth: Truth| lasting[truth.must.index()].truth;
    let stays_false = |truth: Truth| lasting[truth.may.index()].falsity;
    match (outcome, value) {
        (Outcome::Skipped(_), _) => true,
        (Outcome::Truth(truth), Value::Truth(true)) => stays_true(truth),
        (Outcome::Truth(truth), Value::Truth(false)) => stays_false(truth),
        (Outcome::Probability(Probability { almost, .. }), Value::One) => stays_true(almost),
        (Outcome::Probability(Probability { positive, .. }), Value::Zero) => stays_false(positive),
        _ => false,
    }
}
