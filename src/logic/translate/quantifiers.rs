//! Path quantifiers, probabilities, and their comparison with bounds.

use super::atoms::Number;
use super::value::{
    ALWAYS, NEVER, Outcome, PathFormula, Probability, Truth, UNKNOWN, Uncertainty, Value,
};
use super::{ARITHMETIC, Part, PathText, Translator};
use crate::base::Result;
use crate::language::program::Offset;
use crate::language::syntax::property::Extremum::{self, Max, Min};
use crate::language::syntax::property::{Coalition, Head, Infix, Measure, Quantified, Temporal};
use crate::logic::ltl::Class;
use crate::logic::solve::Aim;
use crate::logic::term::Team;
use crate::logic::vocabulary::unknown;
use crate::logic::{Quantifier, Resolver, Term, TermId, Terms};
use crate::model::{Kind, PlayerId, Players};

/// It stands for a bound until the system has evaluated that. Any between 0 and 1 would do.
const PENDING_BOUND: f64 = 0.5;
/// The least number that a count is not compared with.
const TOO_MANY: f64 = (u32::MAX - 1) as f64;
const MERGED: &str = "the players were merged into one scheduler, so a coalition has no meaning: \
    read the game as it is, or write Pmax or Pmin for what all players can do together";
const NEEDS_MDP: &str = "a probability needs an MDP, and the model is a game: use <<1>>, <<2>>, \
    <<1,2>> or <<>>, or set the kind to mdp";

impl Translator<'_> {
    pub(super) fn quantified(
        &mut self,
        written: Quantified,
        parts: &[Part],
        at: Offset,
    ) -> Result<Value> {
        let (last, measure, span) = (parts[parts.len() - 1], written.measure, written.path);
        let coalition = written.coalition.map(|named| self.coalition(named, at));
        let coalition = coalition.transpose()?;
        // PRISM-games' `<<a>> (P>=1 [...] & P>=1 [...])` asks one strategy for both.
        if matches!(written.head, Head::Enforces) && !last.value.is_path() && last.has_bound {
            if !last.is_objective {
                return Ok(Value::numeric("a coalition with several objectives", true));
            }
            let all = self.truth(last)?;
            return self.together(coalition, &[all], span);
        } else if let Some(cause) = self.misfit(written) {
            return self.mistaken(self.invalid(at, cause)).map(Value::Done);
        } else if let Some(what) = self.numbers_needed(measure, last) {
            return Ok(Value::numeric(what, parts.len() > 1));
        }
        let is_long_run = measure == Measure::LongRun;
        let text = PathText { span, is_long_run };
        let path = match last.value {
            _ if is_long_run => self.long_run(last)?,
            Value::Path(path) => path,
            _ => PathFormula::General(self.path(last)?),
        };
        let Head::Probability(extremum, comparison) = written.head else {
            let quantifier = match written.head {
                Head::Exists => Quantifier::SOME_PATH,
                Head::Almost => Quantifier::new(true, Resolver::Almost),
                Head::Positive => Quantifier::new(true, Resolver::Positive),
                _ => coalition.unwrap_or(Quantifier::EVERY_PATH),
            };
            let truth = self.quantify(quantifier, path, text)?;
            if self.setting.reading.fair && self.ignores_fairness(truth.must) {
                self.unfair.get_or_insert(at);
            }
            return Ok(truth.into());
        };
        // A plain `P` is a bound for every scheduler: on the minimum from below, and on the maximum
        // from above. A coalition pushes the probability towards the bound instead.
        let towards = |sign| matches!(sign, Infix::AtLeast | Infix::Greater) == coalition.is_some();
        let is_max = extremum.map(|it| it == Max).or(comparison.map(towards));
        // A reward is infinite where the goal may be missed, so less of it takes more probability.
        let is_expectation = matches!(measure, Measure::Reward(_) | Measure::Time);
        let probability = match is_max.map(|is_max| is_max != is_expectation) {
            Some(true) => self.probability(Max, coalition, path, text)?,
            Some(false) => self.probability(Min, coalition, path, text)?,
            None if coalition.is_some() => {
                return Err(self.error(at, "write Pmin=? or Pmax=? after a coalition"));
            }
            None => {
                self.may_be_unknown(Uncertainty::Schedulers);
                let least = self.probability(Min, None, path, text)?;
                let most = self.probability(Max, None, path, text)?;
                Probability {
                    positive: Truth::between(least.positive, most.positive),
                    almost: Truth::between(least.almost, most.almost),
                }
            }
        };
        let result = match is_expectation {
            true => Outcome::Expectation(self.not(probability.almost)?),
            false => Outcome::Probability(probability),
        };
        let Some(comparison) = comparison else {
            return Ok(Value::Done(result));
        };
        let bound = match is_expectation {
            true => self.constant_if_given(parts[0])?,
            false => self.constant(parts[0])?,
        };
        if let Some(bound) = bound.filter(|it| !is_expectation && !(0.0..=1.0).contains(it)) {
            let cause = format!("a probability cannot be bounded by {bound}");
            return Err(self.error(parts[0].at, cause));
        }
        self.compare(result, comparison, bound)
    }

    /// Why a quantifier has no meaning in this model.
    fn misfit(&self, quantified: Quantified) -> Option<&'static str> {
        let known = self.setting.system?;
        match (quantified.coalition, quantified.head) {
            (Some(named), _) if !named.players.range().is_empty() => {
                known.players()?.merged.then_some(MERGED)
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
            Term::Path(_, path) => terms.paths.is(path.negated_if(!negated), Class::PI_1),
            _ => true,
        };
        !is_finite && !matches!(aim, Aim::Positive { .. } | Aim::Almost { .. })
    }

    fn coalition(&mut self, coalition: Coalition, at: Offset) -> Result<Quantifier> {
        let (kind, has_owners) = (self.setting.reading.kind, self.setting.reading.has_owners);
        let players = (self.setting.system).map(|it| it.players().unwrap_or_default());
        let count = match &players {
            Some(players) if has_owners => players.names.len(),
            _ => 2,
        };
        let mut members = self.meter.filled(count, coalition.others)?;
        for &(name, _) in &self.file.tables.names[coalition.players.range()] {
            self.meter.tick(count)?;
            let player = self.player(self.file.text(name), players.as_ref(), at)?;
            members[player.index().min(count - 1)] = !coalition.others;
        }
        let outside = (0..count as u32).filter(|&player| !members[player as usize]);
        let outside = self.meter.collect(outside.map(PlayerId))?;
        Ok(match *members {
            [first, true] if !has_owners => Quantifier::new(first, Resolver::Some),
            [first, false] if !has_owners => Quantifier::new(first, Resolver::All),
            _ if outside.is_empty() && kind == Kind::Game => Quantifier::SOME_PATH,
            _ if outside.len() == count => Quantifier::EVERY_PATH,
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
        let known = players.names.iter().map(String::as_str);
        (players.find(name)).ok_or_else(|| self.invalid(at, &unknown("player", name, known)))
    }

    fn quantify(
        &mut self,
        quantifier: Quantifier,
        path: PathFormula,
        text: PathText,
    ) -> Result<Truth> {
        let (terms, meter) = (&mut self.output.terms, self.meter);
        let until = |weak| Term::Until { quantifier, weak };
        Truth::by_side(|may| {
            let id = match path {
                PathFormula::Given(None) => return Ok(UNKNOWN.side(may)),
                PathFormula::Given(Some(path)) => terms.quantified(quantifier, path, meter),
                PathFormula::Split(_, almost) if quantifier.resolver.needs_all() => {
                    terms.quantified(quantifier, almost.side(may), meter)
                }
                PathFormula::Split(path, _) | PathFormula::General(path) => {
                    terms.quantified(quantifier, path.side(may), meter)
                }
                PathFormula::Simple(operator, left, right) => {
                    let (left, right) = (left.side(may), right.side(may));
                    let mut both = || terms.add(Term::And, &[left, right], meter);
                    let (term, operands): (_, &[_]) = match operator {
                        Temporal::Next => (Term::Next(quantifier), &[right]),
                        Temporal::Finally => (until(false), &[Terms::TRUE, right]),
                        Temporal::Globally => (until(true), &[right, Terms::FALSE]),
                        Temporal::Until => (until(false), &[left, right]),
                        Temporal::WeakUntil => (until(true), &[left, right]),
                        Temporal::Release => (until(true), &[right, both()?]),
                    };
                    terms.add(term, operands, meter)
                }
            }?;
            let known = (self.output.path_texts).cover(id.index(), PathText::default())?;
            if known.span.range().is_empty() {
                *known = text;
            }
            Ok(id)
        })
    }

    pub(super) fn probability(
        &mut self,
        extremum: Extremum,
        coalition: Option<Quantifier>,
        path: PathFormula,
        text: PathText,
    ) -> Result<Probability> {
        let side = coalition.map(|coalition| match extremum {
            Max => coalition,
            Min => coalition.dual(),
        });
        let quantifier = |resolver| Quantifier {
            some_strategy: side.map_or(extremum == Max, |side| side.some_strategy),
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
        let is_plain = |part: Part| matches!(part.value, Value::Expression | Value::Name(..));
        let (operator, result, other) = match (parts[0].value, parts[1].value) {
            (Value::Done(result), _) if is_plain(parts[1]) => (operator, result, parts[1]),
            (_, Value::Done(result)) if is_plain(parts[0]) => (mirrored, result, parts[0]),
            _ => return Ok(Value::numeric(ARITHMETIC, true)),
        };
        let bound = match result {
            Outcome::Expectation(_) => self.constant_if_given(other)?,
            _ => match (result, self.number(other)?) {
                (Outcome::Count(_), Number::Known(TOO_MANY..)) | (_, Number::Varying) => {
                    return Ok(Value::numeric(ARITHMETIC, true));
                }
                (_, Number::Known(bound)) => Some(bound),
                (_, Number::Pending) => None,
            },
        };
        self.compare(result, operator, bound)
    }

    fn compare(&mut self, value: Outcome, operator: Infix, bound: Option<f64>) -> Result<Value> {
        let mut above = |strict| self.above(value, bound.unwrap_or(PENDING_BOUND), strict);
        let truth = match operator {
            Infix::AtLeast | Infix::Less => above(false)?,
            Infix::Greater | Infix::AtMost => above(true)?,
            _ => {
                let (at_least, more) = (above(false)?, above(true)?);
                self.implies(at_least, more)?
            }
        };
        let negated = matches!(operator, Infix::Less | Infix::AtMost | Infix::Equal);
        self.negated_if(negated, truth).map(Value::from)
    }

    /// Where a number is at least a bound, or strictly more.
    fn above(&mut self, value: Outcome, bound: f64, strict: bool) -> Result<Truth> {
        Ok(match (value, bound, strict) {
            (Outcome::Count(states), ..) => {
                let (above, up) = (bound.floor() + 1.0, bound.ceil());
                let least = if strict { above } else { up };
                Truth::by_side(|may| self.add(Term::AtLeast(least as u32), &[states.side(may)]))?
            }
            (Outcome::Expectation(_), f64::INFINITY, true) => NEVER,
            (Outcome::Expectation(infinite), f64::INFINITY, false) => infinite,
            (Outcome::Expectation(infinite), ..) => {
                self.may_be_unknown(Uncertainty::Finite);
                Truth::between(infinite, UNKNOWN)
            }
            (Outcome::Probability(of), 0.0, true) => of.positive,
            (Outcome::Probability(of), 1.0, false) => of.almost,
            (Outcome::Probability(_), ..=0.0, _) => ALWAYS,
            (Outcome::Probability(_), 1.0.., _) => NEVER,
            (Outcome::Probability(of), ..) => {
                self.may_be_unknown(Uncertainty::Bound);
                Truth::between(of.almost, of.positive)
            }
            _ => unreachable!("only numbers are compared"),
        })
    }
}
