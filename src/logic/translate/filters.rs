//! PRISM's filters. Their values are the same in all states.

use super::value::{ALWAYS, Outcome, Probability, Truth, Uncertainty};
use super::{ARITHMETIC, EXPRESSION, Part, Translator};
use crate::base::Result;
use crate::language::syntax::property::Extremum;
use crate::language::syntax::property::Filter::{self, *};
use crate::logic::{Term, TermId, Terms};

impl Translator<'_> {
    pub(super) fn filter(&mut self, filter: Filter, parts: &[Part]) -> Result<Outcome> {
        let mut states = parts.get(1).map_or(Ok(ALWAYS), |&part| self.truth(part))?;
        let operand = match filter {
            ForAll | Exists | Count => Outcome::Truth(self.truth(parts[0])?),
            _ => self.outcome(parts[0])?,
        };
        // PRISM refuses a filter without states; a `forall` would hold for no good reason.
        let mut condition = Terms::TRUE;
        if states != ALWAYS && !matches!(filter, Exists | Count | Print) {
            self.may_be_unknown(Uncertainty::EmptyFilter);
            condition = self.add(Term::AtLeast(1), &[states.must])?;
        }
        if filter == State {
            self.may_be_unknown(Uncertainty::SeveralStates);
            let several = self.add(Term::AtLeast(2), &[states.may])?;
            let lone = self.add(Term::Not, &[several])?;
            condition = self.add(Term::And, &[condition, lone])?;
        } else if filter == First && states.is_exact() {
            states = Truth::exact(self.add(Term::First, &[states.must])?);
        }
        if filter == Range {
            self.may_be_unknown(Uncertainty::Range);
        }
        let over = Over { states, condition };
        Ok(match (filter, operand) {
            (ArgExtreme(_), Outcome::Numeric(..)) => Outcome::Numeric(EXPRESSION, true),
            (Print, _) | (_, Outcome::Numeric(..) | Outcome::Mistake(_)) => operand,
            (Count, Outcome::Truth(truth)) => Outcome::Count(self.and(states, truth)?),
            (ForAll | Exists | First | State | Range, Outcome::Truth(truth)) => {
                Outcome::Truth(self.over(over, filter, truth)?)
            }
            // Only the system knows the type of a name.
            _ if parts[0].is_expression && self.setting.system.is_none() => {
                Outcome::Numeric(EXPRESSION, false)
            }
            (_, Outcome::Truth(_)) => {
                let cause = "this filter needs a number, such as Pmin=? [...]";
                return Err(self.error(parts[0].at, cause));
            }
            (ArgExtreme(_), Outcome::Expectation(_)) | (Sum, _) | (_, Outcome::Count(_)) => {
                Outcome::Numeric(ARITHMETIC, matches!(filter, ArgExtreme(_)))
            }
            // An average is infinite, or above 0, if some value is. It is 1 if all are.
            (Average, Outcome::Expectation(infinite)) => {
                Outcome::Expectation(self.over(over, Exists, infinite)?)
            }
            (Average, Outcome::Probability(of)) => Outcome::Probability(Probability {
                positive: self.over(over, Exists, of.positive)?,
                almost: self.over(over, ForAll, of.almost)?,
            }),
            (_, Outcome::Expectation(infinite)) => {
                Outcome::Expectation(self.over(over, filter, infinite)?)
            }
            (ArgExtreme(extremum), Outcome::Probability(of)) => {
                Outcome::Truth(self.where_extreme(over, extremum, of)?)
            }
            (_, Outcome::Probability(of)) => Outcome::Probability(self.all_over(over, filter, of)?),
        })
    }

    /// Whether all the states satisfy a formula, or some. For any other filter they must agree.
    fn over(&mut self, over: Over, filter: Filter, mut truth: Truth) -> Result<Truth> {
        let needs_all = match filter {
            ForAll | Extreme(Extremum::Min) => true,
            Exists | Extreme(Extremum::Max) => false,
            _ => {
                let all = self.over(over, ForAll, truth)?;
                return Ok(Truth::between(all, self.over(over, Exists, truth)?));
            }
        };
        truth = self.negated_if(needs_all, truth)?;
        if over.states != ALWAYS {
            truth = self.and(over.states, truth)?;
        }
        truth = Truth::by_side(|may| self.add(Term::Somewhere, &[truth.side(may)]))?;
        truth = self.negated_if(needs_all, truth)?;
        match over.condition {
            Terms::TRUE => Ok(truth),
            condition => truth.provided(condition, &mut self.output.terms, self.meter),
        }
    }

    fn all_over(&mut self, over: Over, filter: Filter, of: Probability) -> Result<Probability> {
        Ok(Probability {
            positive: self.over(over, filter, of.positive)?,
            almost: self.over(over, filter, of.almost)?,
        })
    }

    /// The states of the filter where the probability is least, or greatest.
    fn where_extreme(&mut self, over: Over, extremum: Extremum, of: Probability) -> Result<Truth> {
        self.may_be_unknown(Uncertainty::Extreme);
        let best = self.all_over(over, Extreme(extremum), of)?;
        let (low, high) = match extremum {
            Extremum::Min => (best, of),
            Extremum::Max => (of, best),
        };
        // The two are equal if the higher is 0 or the lower is 1, and differ if their classes do.
        let surely = self.implies(high.positive, low.almost)?;
        let positive = self.implies(high.positive, low.positive)?;
        let almost = self.implies(high.almost, low.almost)?;
        let equal = Truth::between(surely, self.and(positive, almost)?);
        self.and(over.states, equal)
    }
}

/// The states of a filter, and what must hold if it is to have a value.
#[derive(Clone, Copy)]
struct Over {
    states: Truth,
    condition: TermId,
}
