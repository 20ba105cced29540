//! Path quantifiers, probabilities, and their comparison with bounds.

use super::atoms::Number;
use super::value::{Outcome, PathFormula, Probability, Range, Truth, UNKNOWN, Uncertainty, Value};
use super::{ARITHMETIC, Part, PathText, Translator};
use crate::base::{Error, Result};
use crate::language::program::{Offset, Span};
use crate::language::syntax::property::{
    Coalition, Extremum, Head, Infix, Measure, Operator, Quantified, Temporal,
};
use crate::logic::reading::Reading;
use crate::logic::solve::Aim;
use crate::logic::term::Team;
use crate::logic::vocabulary::unknown;
use crate::logic::{Quantifier, Resolver, Term, TermId, Terms};
use crate::model::{Kind, PlayerId, Players};

/// It stands for a bound until the system has evaluated that. Any between 0 and 1 would do.
const PENDING_BOUND: f64 = 0.5;
const MERGED: &str = "the players were merged into one scheduler, so a coalition has no meaning: \
    read the game as it is, or write Pmax or Pmin for what all players can do together";
const NEEDS_MDP: &str = "a probability needs an MDP, and the model is a game: use <<1>>, <<2>>, \
    <<1,2>> or <<>>, or set the kind to mdp";

impl Translator<'_> {
    pub(super) fn quantified(
        &mut self,
        quantified: Quantified,
        parts: &[Part],
        at: Offset,
    ) -> Result<Value> {
        let last = parts[parts.len() - 1];
        let coalition = quantified.coalition.map(|named| self.coalition(named, at));
        let coalition = coalition.transpose()?;
        if matches!(quantified.head, Head::Enforces)
            && !last.value.is_path()
            && self.has_bound(last)
        {
            // PRISM's `<<a>> (P>=1 [...] & P>=1 [...])` asks one strategy for both.
            return self.conjunction(coalition, last, quantified.path);
        }
        if let Some(cause) = self.misfit(quantified) {
            let mistake = Error::Invalid(self.file.source().remark(at, cause));
            return self.mistaken(mistake).map(Value::Done);
        }
        let measure = quantified.measure;
        if let Some(what) = self.numbers_needed(measure, last) {
            return Ok(Value::numeric(what, parts.len() > 1));
        }
        let text = quantified.path;
        let path = match (measure, last.value) {
            (Measure::LongRun, _) => self.long_run(last)?,
            (_, Value::Path(path)) => path,
            _ => PathFormula::General(self.path(last)?),
        };
        let (extremum, comparison) = match quantified.head {
            Head::Probability(extremum, comparison) => (extremum, comparison),
            head => {
                let quantifier = match head {
                    Head::Exists => Quantifier::new(true, Resolver::Some),
                    Head::Almost => Quantifier::new(true, Resolver::Almost),
                    Head::Positive => Quantifier::new(true, Resolver::Positive),
                    _ => coalition.unwrap_or(Quantifier::new(false, Resolver::All)),
                };
                let truth = self.quantify(quantifier, path, text)?;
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
        // A reward is infinite where the goal may be missed, so less of it takes more probability.
        let is_expectation = matches!(measure, Measure::Reward(_) | Measure::Time);
        let extremum = extremum.or(towards).map(|extremum| {
            match (extremum == Extremum::Max) != is_expectation {
                true => Extremum::Max,
                false => Extremum::Min,
            }
        });
        let probability = match extremum {
            Some(extremum) => self.probability(extremum, coalition, path, text)?,
            None if coalition.is_some() => {
                return Err(self.error(at, "write Pmin=? or Pmax=? after a coalition"));
            }
            None => {
                self.may_be_unknown(Uncertainty::Schedulers);
                let least = self.probability(Extremum::Min, None, path, text)?;
                Probability::between(least, self.probability(Extremum::Max, None, path, text)?)
            }
        };
        if is_expectation {
            let infinite = self.not(probability.almost)?;
            return match comparison {
                None => Ok(Value::Done(Outcome::Expectation(infinite))),
                Some(comparison) => self.bounded_expectation(infinite, comparison, parts[0]),
            };
        }
        let Some(comparison) = comparison else {
            return Ok(Value::Done(Outcome::Probability(probability)));
        };
        let bound = self.constant(parts[0])?.unwrap_or(PENDING_BOUND);
        if !(0.0..=1.0).contains(&bound) {
            let cause = format!("a probability cannot be bounded by {bound}");
            return Err(self.error(parts[0].at, cause));
        }
        let above = |this: &mut Self, strict| this.probability_above(probability, bound, strict);
        self.compare(comparison, above).map(Value::from)
    }

    fn bounded_expectation(
        &mut self,
        infinite: Truth,
        operator: Infix,
        bound: Part,
    ) -> Result<Value> {
        let bound = self.constant_if_given(bound)?.unwrap_or(PENDING_BOUND);
        let above = |this: &mut Self, strict| Ok(this.expectation_above(infinite, bound, strict));
        self.compare(operator, above).map(Value::from)
    }

    /// Why a quantifier has no meaning in this model.
    fn misfit(&self, quantified: Quantified) -> Option<&'static str> {
        let known = self.setting.vocabulary?;
        match (quantified.coalition, quantified.head) {
            (Some(named), _) if !named.players.range().is_empty() => {
                known.players().merged.then_some(MERGED)
            }
            (None, Head::Almost | Head::Positive | Head::Probability(..)) => {
                (self.setting.reading.kind == Kind::Game).then_some(NEEDS_MDP)
            }
            _ => None,
        }
    }

    /// Whether a quantified term could have another value on fair paths alone. What Player 1 wins
    /// or loses in finitely many steps cannot, since every finite path has a fair extension.
    fn ignores_fairness(&self, id: TermId) -> bool {
        let terms = &self.output.terms;
        let term = terms.get(id);
        let Some(quantifier) = term.quantifier() else {
            return false;
        };
        let (aim, negated) = self.setting.reading.aim(quantifier);
        // Player 1's objective is the path formula, or its negation.
        let negated = negated == aim.coalition().picks_choice();
        let is_finite = match term {
            Term::Until { weak, .. } => weak == negated,
            Term::Path(_, path) => terms.paths.classes(path.negated_if(!negated)).is_pi_1(),
            _ => true,
        };
        !is_finite && !matches!(aim, Aim::Positive { .. } | Aim::Almost { .. })
    }

    /// Whether a part has a `P` operator.
    fn has_bound(&self, part: Part) -> bool {
        let mut terms = self.file.terms()[part.terms.range()].iter().rev();
        terms.any(|&(term, _)| match self.file.tables.operator(term) {
            Some(Operator::Quantified(inner)) => matches!(inner.head, Head::Probability(..)),
            _ => false,
        })
    }

    fn coalition(&mut self, coalition: Coalition, at: Offset) -> Result<Quantifier> {
        let Reading {
            kind, has_owners, ..
        } = self.setting.reading;
        let players = self.setting.vocabulary.map(|known| known.players());
        let count = players
            .as_ref()
            .filter(|_| has_owners)
            .map_or(2, |all| all.names.len());
        let mut members = self.meter.filled(count, coalition.others)?;
        for &(name, _) in &self.file.tables.names[coalition.players.range()] {
            self.meter.tick(count)?;
            let player = self.player(self.file.text(name), players.as_ref(), at)?;
            members[player.index().min(count - 1)] = !coalition.others;
        }
        let outside = (0..count as u32)
            .map(PlayerId)
            .filter(|player| !members[player.index()]);
        let outside = self.meter.collect(outside)?;
        Ok(match *members {
            [first, true] if !has_owners => Quantifier::new(first, Resolver::Some),
            [first, false] if !has_owners => Quantifier::new(first, Resolver::All),
            _ if outside.is_empty() && kind == Kind::Game => Quantifier::new(true, Resolver::Some),
            _ if outside.len() == count => Quantifier::new(false, Resolver::All),
            _ => Quantifier {
                rivals: self.output.terms.team(&outside, self.meter)?,
                ..Quantifier::new(true, Resolver::All)
            },
        })
    }

    /// Without owners, Player 2 is whoever picks the successor. Without a system there are no `players`.
    fn player(&mut self, name: &str, players: Option<&Players>, at: Offset) -> Result<PlayerId> {
        if matches!(name, "1" | "2") && !self.setting.reading.has_owners {
            return Ok(PlayerId(u32::from(name == "2")));
        }
        let Some(players) = players.filter(|players| !players.merged) else {
            return Ok(PlayerId::FIRST);
        };
        players.find(name).ok_or_else(|| {
            let cause = unknown("player", name, players.names.iter().map(String::as_str));
            Error::Invalid(self.file.source().remark(at, &cause))
        })
    }

    fn quantify(&mut self, quantifier: Quantifier, path: PathFormula, span: Span) -> Result<Truth> {
        let (needs_all, meter) = (quantifier.resolver.needs_all(), self.meter);
        let is_long_run = matches!(
            path,
            PathFormula::Split {
                is_long_run: true,
                ..
            }
        );
        let prefix = is_long_run.then_some(if needs_all { "F G" } else { "G F" });
        let until = |weak| Term::Until { quantifier, weak };
        Truth::by_side(|may| {
            let terms = &mut self.output.terms;
            let mut general = |path: Range<_>| {
                let atoms = terms.paths.atoms(path.side(may), meter)?;
                terms.add(Term::Path(quantifier, path.side(may)), &atoms, meter)
            };
            let id = match path {
                PathFormula::General(path) => general(path),
                PathFormula::Split { almost, .. } if needs_all => general(almost),
                PathFormula::Split { positive, .. } => general(positive),
                PathFormula::Given(path, atoms) => {
                    let atoms = &self.given_atoms[atoms.range()];
                    if !atoms.iter().all(|atom| atom.is_exact()) {
                        return Ok(UNKNOWN.side(may));
                    }
                    let atoms = meter.collect(atoms.iter().map(|atom| atom.must))?;
                    self.add(Term::Path(quantifier, path), &atoms)
                }
                PathFormula::Simple(operator, left, right) => {
                    let (left, right) = (left.side(may), right.side(may));
                    match operator {
                        Temporal::Next => self.add(Term::Next(quantifier), &[right]),
                        Temporal::Finally => self.add(until(false), &[Terms::TRUE, right]),
                        Temporal::Globally => self.add(until(true), &[right, Terms::FALSE]),
                        Temporal::Until => self.add(until(false), &[left, right]),
                        Temporal::WeakUntil => self.add(until(true), &[left, right]),
                        Temporal::Release => {
                            let both = self.add(Term::And, &[left, right])?;
                            self.add(until(true), &[right, both])
                        }
                    }
                }
            }?;
            let text = self
                .output
                .path_texts
                .cover(id.index(), PathText::default())?;
            if text.span.range().is_empty() {
                *text = PathText { span, prefix };
            }
            Ok(id)
        })
    }

    pub(super) fn probability(
        &mut self,
        extremum: Extremum,
        coalition: Option<Quantifier>,
        path: PathFormula,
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
            rivals: side.map_or(Team::EMPTY, |side| side.rivals),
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
            _ => return Ok(Value::numeric(ARITHMETIC, false)),
        };
        let is_plain = |part: Part| matches!(part.value, Value::Expression | Value::Name { .. });
        let (operator, result, other) = match (parts[0].value, parts[1].value) {
            (Value::Done(result), _) if is_plain(parts[1]) => (operator, result, parts[1]),
            (_, Value::Done(result)) if is_plain(parts[0]) => (mirrored, result, parts[0]),
            _ => return Ok(Value::numeric(ARITHMETIC, true)),
        };
        if let Outcome::Expectation(infinite) = result {
            return self.bounded_expectation(infinite, operator, other);
        }
        let bound = match self.number(other)? {
            Number::Known(bound) => bound,
            Number::Pending => PENDING_BOUND,
            Number::Varying => return Ok(Value::numeric(ARITHMETIC, true)),
        };
        let truth = match result {
            Outcome::Probability(probability) => self.compare(operator, |this, strict| {
                this.probability_above(probability, bound, strict)
            })?,
            Outcome::Count(states) if bound < f64::from(u32::MAX - 1) => {
                self.compare(operator, |this, strict| {
                    let least = match strict {
                        true => bound.floor() + 1.0,
                        false => bound.ceil(),
                    };
                    Truth::by_side(|may| this.add(Term::AtLeast(least as u32), &[states.side(may)]))
                })?
            }
            _ => return Ok(Value::numeric(ARITHMETIC, true)),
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
            Truth::between(probability.almost, probability.positive)
        })
    }
}
