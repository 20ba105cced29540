//! Expected rewards, long-run probabilities and several objectives, as far as the graph settles them.

use super::value::{Outcome, PathFormula, Range, Truth, UNKNOWN, Uncertainty, Value};
use super::{Part, Translator, arity};
use crate::base::Result;
use crate::language::program::Span;
use crate::language::syntax::property::{
    Extremum, Head, Infix, Measure, Operator, Quantified, Temporal, Term as Written,
};
use crate::logic::ltl::{Node, Path, UNBOUNDED};
use crate::logic::{Quantifier, Term, TermId, Terms};
use crate::model::INSTANT;

impl Translator<'_> {
    /// What keeps a measure of this operand from having a qualitative side.
    pub(super) fn numbers_needed(&self, measure: Measure, operand: Part) -> Option<&'static str> {
        let has_rewards = |name: Option<_>| {
            let name = name.map(|name| self.file.text(name));
            (self.setting.vocabulary).is_none_or(|known| known.has_rewards(name))
        };
        match (measure, operand.value) {
            (Measure::Probability, _) => None,
            // Fair schedulers come as near to any other as they like.
            _ if self.setting.reading.fair => Some("rewards and long-run values under fairness"),
            (Measure::LongRun, _) => None,
            (Measure::Reward(name), _) if !has_rewards(name) => {
                Some("rewards, and the model declares no such rewards")
            }
            (_, Value::Path(PathFormula::Simple(Temporal::Finally, ..))) => None,
            _ => Some("rewards"),
        }
    }

    /// Where an expected reward is at least a bound, or strictly more.
    pub(super) fn expectation_above(&mut self, infinite: Truth, bound: f64, strict: bool) -> Truth {
        if bound == f64::INFINITY {
            return if strict {
                Truth::exact(Terms::FALSE)
            } else {
                infinite
            };
        }
        self.may_be_unknown(Uncertainty::Finite);
        Truth::between(infinite, UNKNOWN)
    }

    /// The states in which no time passes.
    pub(super) fn instant(&mut self) -> Result<Truth> {
        match self.setting.vocabulary {
            Some(known) if known.system().has_continuous_time() && !known.is_ctmc() => {
                self.may_be_unknown(Uncertainty::Time);
                match known.knows_instant_states() {
                    true => self.label(INSTANT, true),
                    false => Ok(UNKNOWN),
                }
            }
            _ => Ok(Truth::exact(Terms::FALSE)),
        }
    }

    /// A path spends all its time in a set in the long run if it almost surely ends up there, and
    /// some if it returns for ever. A path on which time stops counts as neither.
    pub(super) fn long_run(&mut self, operand: Part) -> Result<PathFormula> {
        let inside = self.truth(operand)?;
        let outside = self.not(inside)?;
        let instant = self.instant()?;
        let passes = self.not(instant)?;
        let always = Truth::exact(Terms::TRUE);
        let mut spends_time = |mut states| {
            if instant.may != Terms::FALSE {
                states = self.and(states, passes)?;
            }
            self.recurs(states)
        };
        let [anywhere, inside, outside] = [
            spends_time(always)?,
            spends_time(inside)?,
            spends_time(outside)?,
        ];
        let (paths, meter) = (&mut self.output.terms.paths, self.meter);
        Ok(PathFormula::Split {
            is_long_run: true,
            positive: Range {
                must: inside.must,
                may: paths.or(inside.may, !anywhere.must, meter)?,
            },
            almost: Range {
                must: paths.and(!outside.may, anywhere.must, meter)?,
                may: !outside.must,
            },
        })
    }

    /// `G F states`
    fn recurs(&mut self, states: Truth) -> Result<Range<Path>> {
        let atoms = self.atoms(states)?;
        let (paths, meter) = (&mut self.output.terms.paths, self.meter);
        Range::by_side(|may| {
            let again = paths.until(Path::TRUE, UNBOUNDED, atoms.side(may), meter)?;
            Ok(!paths.until(Path::TRUE, UNBOUNDED, !again, meter)?)
        })
    }

    pub(super) fn multi(&mut self, parts: &[Part], text: Span) -> Result<Value> {
        let objective = |part: &Part| match part.value {
            Value::Done(Outcome::Truth(truth)) if self.has_only_probabilities(*part) => Some(truth),
            _ => None,
        };
        let objectives = self.meter.collect(parts.iter().map_while(objective))?;
        if objectives.len() < parts.len() {
            let is_query = |part: &Part| matches!(part.value, Value::Done(o) if !o.is_boolean());
            return Ok(Value::numeric(
                "several objectives",
                !parts.iter().any(is_query),
            ));
        }
        self.together(None, &objectives, text)
    }

    /// PRISM-games' `<<a>> (P>=1 [...] & P>=1 [...])`, which asks one strategy for both.
    pub(super) fn conjunction(
        &mut self,
        coalition: Option<Quantifier>,
        part: Part,
        text: Span,
    ) -> Result<Value> {
        if !self.has_only_probabilities(part) {
            return Ok(Value::numeric("a coalition with several objectives", true));
        }
        let all = self.truth(part)?;
        self.together(coalition, &[all], text)
    }

    /// Whether a part is a conjunction of `P` operators, each without a coalition of its own.
    fn has_only_probabilities(&self, part: Part) -> bool {
        // Read backwards: so many operands of the last `P` are still to come.
        let mut within = 0;
        for &(term, _) in self.file.terms()[part.terms.range()].iter().rev() {
            let operator = self.file.tables.operator(term);
            let operands = arity(term, operator);
            match (term, operator) {
                _ if within > 0 => within = within - 1 + operands,
                (Written::Infix(Infix::And), _) => {}
                (
                    _,
                    Some(Operator::Quantified(Quantified {
                        coalition: None,
                        measure: Measure::Probability,
                        head: Head::Probability(..),
                        ..
                    })),
                ) => within = operands,
                _ => return false,
            }
        }
        true
    }

    /// One strategy meets several objectives almost surely just if it so meets their conjunction.
    fn together(
        &mut self,
        coalition: Option<Quantifier>,
        objectives: &[Truth],
        text: Span,
    ) -> Result<Value> {
        self.may_be_unknown(Uncertainty::Objectives);
        let all = Range::by_side(|may| {
            let mut all = Path::TRUE;
            let mut open = self
                .meter
                .collect(objectives.iter().map(|truth| truth.side(may)))?;
            while let Some(objective) = open.pop() {
                self.meter.tick(1)?;
                if self.output.terms.get(objective) == Term::And {
                    open.extend_from_slice(self.output.terms.operands(objective))?;
                } else {
                    let path = self.almost_sure_path(objective)?;
                    let path = path.unwrap_or(Path::FALSE.negated_if(may));
                    all = self.output.terms.paths.and(all, path, self.meter)?;
                }
            }
            Ok(all)
        })?;
        let best = self.probability(Extremum::Max, coalition, PathFormula::General(all), text)?;
        Ok(best.almost.into())
    }

    /// The path formula to which a bound gives probability 1, if it does.
    fn almost_sure_path(&mut self, bound: TermId) -> Result<Option<Path>> {
        let terms = &self.output.terms;
        let negated = terms.get(bound) == Term::Not;
        let id = if negated {
            terms.operands(bound)[0]
        } else {
            bound
        };
        let operand = |position: usize| Truth::exact(terms.operands(id)[position]);
        let formula = match terms.get(id) {
            Term::Constant(truth) => return Ok(Some(Path::FALSE.negated_if(truth != negated))),
            term if term
                .quantifier()
                .is_none_or(|q| q.resolver.needs_all() == negated) =>
            {
                return Ok(None);
            }
            Term::Until { weak, .. } => {
                let operator = if weak {
                    Temporal::WeakUntil
                } else {
                    Temporal::Until
                };
                PathFormula::Simple(operator, operand(0), operand(1))
            }
            Term::Path(_, path) if matches!(terms.paths.get(path), Node::Given(..)) => {
                return Ok(None);
            }
            Term::Path(_, path) => PathFormula::General(Range::exact(path)),
            _ => PathFormula::Simple(Temporal::Next, operand(0), operand(0)),
        };
        Ok(Some(self.general(formula, 0)?.must.negated_if(negated)))
    }
}
