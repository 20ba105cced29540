//! Path quantifiers, probabilities, and their comparison with bounds.

use super::atoms::Number;
use super::value::{Outcome, Probability, Truth, UNKNOWN, Uncertainty, Value};
use super::{ARITHMETIC, Part, Translator};
use crate::base::{Buffer, Error, Result};
use crate::language::program::{Offset, Span};
use crate::language::syntax::property::{
    self, Coalition, Extremum, Head, Infix, Quantified, Temporal,
};
use crate::logic::ltl::{Node, Path};
use crate::logic::solve::Aim;
use crate::logic::vocabulary::unknown;
use crate::logic::{Quantifier, Resolver, Term, TermId, Terms};

/// It stands for a bound until the system has evaluated that. Any between 0 and 1 would do.
const PENDING_BOUND: f64 = 0.5;

/// A path formula that is ready for any quantifier.
enum Quantifiable {
    Simple(Temporal, Truth, Truth),
    /// For where it must hold and where it may: the formula, and its atoms.
    General([(Path, Buffer<TermId>); 2]),
    Unknown,
}

impl Translator<'_> {
    pub(super) fn quantified(
        &mut self,
        quantified: Quantified,
        parts: &[Part],
        at: Offset,
    ) -> Result<Value> {
        let last = parts[parts.len() - 1];
        let text = quantified.path;
        let coalition = quantified
            .coalition
            .map(|coalition| self.coalition(coalition, at))
            .transpose()?;
        if matches!(quantified.head, Head::Enforces)
            && !last.value.is_path()
            && self.has_bound(last)
        {
            // PRISM's `<<a>> (P>=1 [...] & P>=1 [...])` asks one strategy for both.
            return Ok(self.skip(parts, "a coalition with several objectives", true));
        }
        let path = self.quantifiable(last)?;
        let (extremum, comparison) = match quantified.head {
            Head::Probability(extremum, comparison) => (extremum, comparison),
            head => {
                let quantifier = match head {
                    Head::Exists => Quantifier::new(true, Resolver::Some),
                    Head::Almost => Quantifier::new(true, Resolver::Almost),
                    Head::Positive => Quantifier::new(true, Resolver::Positive),
                    _ => coalition.unwrap_or(Quantifier::new(false, Resolver::All)),
                };
                let truth = self.quantify(quantifier, &path, text)?;
                if self.setting.reading.fair && self.ignores_fairness(truth.must) {
                    self.unfair.get_or_insert(at);
                }
                return Ok(truth.into());
            }
        };
        // A plain `P` is a bound for every scheduler: on the minimum from below, and on the maximum
        // from above. A coalition pushes the probability towards the bound instead.
        let towards = comparison.map(|comparison| {
            match matches!(comparison, Infix::AtLeast | Infix::Greater) == coalition.is_some() {
                true => Extremum::Max,
                false => Extremum::Min,
            }
        });
        let probability = match extremum.or(towards) {
            Some(extremum) => self.probability(extremum, coalition, &path, text)?,
            None if coalition.is_some() => {
                return Err(self.error(at, "write Pmin=? or Pmax=? after a coalition"));
            }
            None => {
                self.may_be_unknown(Uncertainty::Schedulers);
                let least = self.probability(Extremum::Min, None, &path, text)?;
                between(least, self.probability(Extremum::Max, None, &path, text)?)
            }
        };
        let Some(comparison) = comparison else {
            return Ok(Value::Done(Outcome::Probability(probability)));
        };
        let bound = self.constant(parts[0])?.unwrap_or(PENDING_BOUND);
        if !(0.0..=1.0).contains(&bound) {
            return Err(self.error(
                parts[0].at,
                format!("a probability cannot be bounded by {bound}"),
            ));
        }
        self.compare(comparison, |this, strict| {
            this.probability_above(probability, bound, strict)
        })
        .map(Value::from)
    }

    /// Whether a quantified term could have another value on fair paths alone. What Player 1 wins
    /// or loses in finitely many steps cannot, since every finite path has a fair extension.
    fn ignores_fairness(&self, id: TermId) -> bool {
        let terms = &self.output.terms;
        let term = terms.get(id);
        let (Term::Until { quantifier, .. } | Term::Path { quantifier, .. }) = term else {
            return false;
        };
        let (aim, negated) = self.setting.reading.aim(quantifier);
        // Player 1's objective is the path formula, or its negation.
        let negated = negated == aim.coalition().picks_choice();
        let is_finite = match term {
            Term::Until { weak, .. } => weak == negated,
            Term::Path { path, .. } => terms.paths.classes(path.negated_if(!negated)).is_pi_1(),
            _ => true,
        };
        !is_finite && !matches!(aim, Aim::Positive { .. } | Aim::Almost { .. })
    }

    /// Whether a part has a `P` operator.
    fn has_bound(&self, part: Part) -> bool {
        self.file.terms()[part.terms.range()]
            .iter()
            .rev()
            .any(|term| {
                matches!(term.0, property::Term::Logic(index) if matches!(
                    self.file.tables.operators[index as usize],
                    property::Operator::Quantified(Quantified { head: Head::Probability(..), .. })
                ))
            })
    }

    fn coalition(&mut self, coalition: Coalition, at: Offset) -> Result<Quantifier> {
        let mut members = [false; 2];
        for &(name, _) in &self.file.tables.names[coalition.players.range()] {
            let name = self.file.text(name);
            self.output.has_coalition = true;
            let (players, merged) = self
                .setting
                .vocabulary
                .map(|known| known.players())
                .unwrap_or_default();
            let member = match name {
                "1" => 0,
                "2" => 1,
                _ if name.starts_with(|c: char| c.is_ascii_digit()) => {
                    return Err(self.error(
                        at,
                        format!("expected player 1 or 2, or a name, found `{name:.40}`"),
                    ));
                }
                _ => {
                    self.output.is_general = true;
                    match players.iter().position(|player| player == name) {
                        _ if merged || self.setting.vocabulary.is_none() => 0,
                        Some(position) => position.min(1),
                        None => {
                            let cause = unknown("player", name, players.iter().map(String::as_str));
                            return Err(Error::Invalid(self.file.source().remark(at, &cause)));
                        }
                    }
                }
            };
            members[member] = true;
        }
        let [first, second] = members.map(|member| member != coalition.others);
        Ok(Quantifier::new(
            first,
            if second {
                Resolver::Some
            } else {
                Resolver::All
            },
        ))
    }

    fn quantifiable(&mut self, part: Part) -> Result<Quantifiable> {
        let meter = self.meter;
        if let Value::Simple(operator, left, right) = part.value {
            return Ok(Quantifiable::Simple(operator, left, right));
        }
        self.output.is_general = true;
        if let Value::Given { path, first } = part.value {
            let atoms = meter.copy(&self.operands[first..])?;
            self.operands.truncate(first);
            let side = || {
                meter
                    .collect(atoms.iter().map(|atom| atom.must))
                    .map(|atoms| (path, atoms))
            };
            return Ok(match atoms.iter().all(|atom| atom.is_exact()) {
                true => Quantifiable::General([side()?, side()?]),
                false => Quantifiable::Unknown,
            });
        }
        let path = self.path(part)?;
        let paths = &self.output.terms.paths;
        let side = |path| {
            let parts = paths.below(&[path], |_| true, meter)?;
            let atoms = parts.iter().filter_map(|&part| match paths.get(part) {
                Node::Atom(term, _) => Some(term),
                _ => None,
            });
            meter.collect(atoms).map(|atoms| (path, atoms))
        };
        Ok(Quantifiable::General([side(path.must)?, side(path.may)?]))
    }

    fn quantify(
        &mut self,
        quantifier: Quantifier,
        path: &Quantifiable,
        text: Span,
    ) -> Result<Truth> {
        let until = |weak, hold, goal| Term::Until {
            quantifier,
            weak,
            hold,
            goal,
        };
        Truth::by_side(|may| {
            let term = match *path {
                Quantifiable::Unknown => return Ok(UNKNOWN.side(may)),
                Quantifiable::General(ref sides) => {
                    let (path, atoms) = &sides[usize::from(may)];
                    Term::Path {
                        quantifier,
                        path: *path,
                        atoms,
                    }
                }
                Quantifiable::Simple(operator, left, right) => {
                    match (operator, left.side(may), right.side(may)) {
                        (Temporal::Next, _, right) => Term::Next(quantifier, right),
                        (Temporal::Finally, _, right) => until(false, Terms::TRUE, right),
                        (Temporal::Globally, _, right) => until(true, right, Terms::FALSE),
                        (Temporal::Until, left, right) => until(false, left, right),
                        (Temporal::WeakUntil, left, right) => until(true, left, right),
                        (Temporal::Release, left, right) => {
                            until(true, right, self.add(Term::And(&[left, right]))?)
                        }
                    }
                }
            };
            let id = self.add(term)?;
            self.output.paths.push((id, text))?;
            Ok(id)
        })
    }

    fn probability(
        &mut self,
        extremum: Extremum,
        coalition: Option<Quantifier>,
        path: &Quantifiable,
        text: Span,
    ) -> Result<Probability> {
        let side = coalition.map(|coalition| match extremum {
            Extremum::Max => coalition,
            Extremum::Min => coalition.dual(),
        });
        let quantifier = |resolver| Quantifier {
            some_strategy: side.map_or(extremum == Extremum::Max, |side| side.some_strategy),
            resolver,
            in_game: side.map(|side| side.resolver),
        };
        Ok(Probability {
            positive: self.quantify(quantifier(Resolver::Positive), path, text)?,
            almost: self.quantify(quantifier(Resolver::Almost), path, text)?,
        })
    }

    /// A probability or a count on one side of an operator.
    pub(super) fn comparison(&mut self, operator: Infix, parts: &[Part]) -> Result<Value> {
        let mirrored = match operator {
            Infix::Less => Infix::Greater,
            Infix::AtMost => Infix::AtLeast,
            Infix::Greater => Infix::Less,
            Infix::AtLeast => Infix::AtMost,
            Infix::Equal | Infix::Unequal => operator,
            _ => return Ok(self.skip(parts, ARITHMETIC, false)),
        };
        let (operator, result, other) = match (parts[0].value, parts[1].value) {
            (Value::Done(result), Value::Expression | Value::Name { .. }) => {
                (operator, result, parts[1])
            }
            (Value::Expression | Value::Name { .. }, Value::Done(result)) => {
                (mirrored, result, parts[0])
            }
            _ => return Ok(self.skip(parts, ARITHMETIC, true)),
        };
        self.output.is_general = true;
        let bound = match self.number(other)? {
            Number::Known(bound) => bound,
            Number::Pending => PENDING_BOUND,
            Number::Varying => return Ok(self.skip(parts, ARITHMETIC, true)),
        };
        let truth = match result {
            Outcome::Probability(probability) => self.compare(operator, |this, strict| {
                this.probability_above(probability, bound, strict)
            })?,
            Outcome::Count(states) if bound < f64::from(u32::MAX - 1) => {
                self.compare(operator, |this, strict| {
                    let least = if strict {
                        bound.floor() + 1.0
                    } else {
                        bound.ceil()
                    };
                    Truth::by_side(|may| this.add(Term::AtLeast(least as u32, states.side(may))))
                })?
            }
            _ => return Ok(self.skip(parts, ARITHMETIC, true)),
        };
        Ok(truth.into())
    }

    /// `above` says where the value is at least the bound, or strictly more.
    fn compare(
        &mut self,
        operator: Infix,
        above: impl Fn(&mut Self, bool) -> Result<Truth>,
    ) -> Result<Truth> {
        let (truth, negated) = match operator {
            Infix::AtLeast | Infix::Less => (above(self, false)?, operator == Infix::Less),
            Infix::Greater | Infix::AtMost => (above(self, true)?, operator == Infix::AtMost),
            _ => {
                let at_least = above(self, false)?;
                let more = above(self, true)?;
                (self.implies(at_least, more)?, operator == Infix::Equal)
            }
        };
        if negated { self.not(truth) } else { Ok(truth) }
    }

    fn probability_above(
        &mut self,
        probability: Probability,
        bound: f64,
        strict: bool,
    ) -> Result<Truth> {
        Ok(if bound < 0.0 || (bound == 0.0 && !strict) {
            Truth::exact(Terms::TRUE)
        } else if bound > 1.0 || (bound == 1.0 && strict) {
            Truth::exact(Terms::FALSE)
        } else if bound == 0.0 {
            probability.positive
        } else if bound == 1.0 {
            probability.almost
        } else {
            self.may_be_unknown(Uncertainty::Bound);
            Truth {
                must: probability.almost.must,
                may: probability.positive.may,
            }
        })
    }
}

/// A probability of which only these limits are known.
pub(super) fn between(least: Probability, most: Probability) -> Probability {
    Probability {
        positive: Truth {
            must: least.positive.must,
            may: most.positive.may,
        },
        almost: Truth {
            must: least.almost.must,
            may: most.almost.may,
        },
    }
}
