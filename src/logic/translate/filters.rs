//! PRISM's filters. Their values are the same in all states.

use super::value::{Outcome, Probability, Truth, Uncertainty};
use super::{ARITHMETIC, EXPRESSION, Part, Translator};
use crate::base::Result;
use crate::language::syntax::property::{Extremum, Filter};
use crate::logic::{Term, TermId, Terms};

impl Translator<'_> {
    pub(super) fn filter(&mut self, filter: Filter, parts: &[Part]) -> Result<Outcome> {
        let everywhere = Truth::exact(Terms::TRUE);
        let mut states = match parts.get(1) {
            Some(&part) => self.truth(part)?,
            None => everywhere,
        };
        let operand = match filter {
            Filter::ForAll | Filter::Exists | Filter::Count => {
                Outcome::Truth(self.truth(parts[0])?)
            }
            _ => self.outcome(parts[0])?,
        };
        // PRISM refuses a filter without states; a `forall` would hold for no good reason.
        let mut condition = Terms::TRUE;
        if states != everywhere && !matches!(filter, Filter::Exists | Filter::Count | Filter::Print)
        {
            self.may_be_unknown(Uncertainty::EmptyFilter);
            condition = self.add(Term::AtLeast(1), &[states.must])?;
        }
        if filter == Filter::State {
            self.may_be_unknown(Uncertainty::SeveralStates);
            let several = self.add(Term::AtLeast(2), &[states.may])?;
            let lone = self.add(Term::Not, &[several])?;
            condition = self.add(Term::And, &[condition, lone])?;
        } else if filter == Filter::First && states.is_exact() {
            states = Truth::exact(self.add(Term::First, &[states.must])?);
        }
        if filter == Filter::Range {
            self.may_be_unknown(Uncertainty::Range);
        }
        let over = Over { states, condition };
        Ok(match (filter, operand) {
            (Filter::ArgExtreme(_), Outcome::Skipped(_)) => Outcome::numeric(EXPRESSION, true),
            (Filter::Print, _) | (_, Outcome::Skipped(_)) => operand,
            (Filter::Count, Outcome::Truth(truth)) => Outcome::Count(self.and(states, truth)?),
            (Filter::ForAll, Outcome::Truth(truth)) => {
                Outcome::Truth(self.over(over, Extremum::Min, truth)?)
            }
            (Filter::Exists, Outcome::Truth(truth)) => {
                Outcome::Truth(self.over(over, Extremum::Max, truth)?)
            }
            (Filter::First | Filter::State | Filter::Range, Outcome::Truth(truth)) => {
                let all = self.over(over, Extremum::Min, truth)?;
                Outcome::Truth(Truth::between(all, self.over(over, Extremum::Max, truth)?))
            }
            // Only the system knows the type of a name.
            _ if parts[0].is_expression && self.setting.vocabulary.is_none() => {
                Outcome::numeric(EXPRESSION, false)
            }
            (_, Outcome::Truth(_)) => {
                let cause = "this filter needs a number, such as Pmin=? [...]";
                return Err(self.error(parts[0].at, cause));
            }
            (Filter::ArgExtreme(_), Outcome::Expectation(_))
            | (Filter::Sum, _)
            | (_, Outcome::Count(_)) => {
                Outcome::numeric(ARITHMETIC, matches!(filter, Filter::ArgExtreme(_)))
            }
            (_, Outcome::Expectation(infinite)) => {
                let all = self.over(over, Extremum::Min, infinite)?;
                let some = self.over(over, Extremum::Max, infinite)?;
                Outcome::Expectation(match filter {
                    Filter::Extreme(Extremum::Min) => all,
                    Filter::Extreme(Extremum::Max) | Filter::Average => some,
                    _ => Truth::between(all, some),
                })
            }
            (Filter::Extreme(extremum), Outcome::Probability(p)) => {
                Outcome::Probability(self.extreme(over, extremum, p)?)
            }
            (Filter::ArgExtreme(extremum), Outcome::Probability(p)) => {
                Outcome::Truth(self.where_extreme(over, extremum, p)?)
            }
            (_, Outcome::Probability(probability)) => {
                let least = self.extreme(over, Extremum::Min, probability)?;
                let most = self.extreme(over, Extremum::Max, probability)?;
                Outcome::Probability(match filter {
                    Filter::Average => Probability {
                        positive: most.positive,
                        almost: least.almost,
                    },
                    _ => Probability::between(least, most),
                })
            }
        })
    }

    /// Whether all the states satisfy a formula, for `Min`, or some, for `Max`.
    fn over(&mut self, over: Over, extremum: Extremum, mut truth: Truth) -> Result<Truth> {
        if extremum == Extremum::Min {
            truth = self.not(truth)?;
        }
        if over.states != Truth::exact(Terms::TRUE) {
            truth = self.and(over.states, truth)?;
        }
        truth = Truth::by_side(|may| self.add(Term::Somewhere, &[truth.side(may)]))?;
        if extremum == Extremum::Min {
            truth = self.not(truth)?;
        }
        match over.condition {
            Terms::TRUE => Ok(truth),
            condition => truth.provided(condition, &mut self.output.terms, self.meter),
        }
    }

    fn extreme(&mut self, over: Over, extremum: Extremum, of: Probability) -> Result<Probability> {
        Ok(Probability {
            positive: self.over(over, extremum, of.positive)?,
            almost: self.over(over, extremum, of.almost)?,
        })
    }

    /// The states of the filter where the probability is least, or greatest.
    fn where_extreme(&mut self, over: Over, extremum: Extremum, of: Probability) -> Result<Truth> {
        self.may_be_unknown(Uncertainty::Extreme);
        let best = self.extreme(over, extremum, of)?;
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
