//! Path formulas.

use super::value::{PathFormula, Range, Truth, Value};
use super::{Part, Translator};
use crate::base::{Meter, Result, nearest};
use crate::language::program::expression::Type;
use crate::language::program::{Offset, Symbol};
use crate::language::syntax::property::{self, Bounds, Infix, Operator, Temporal};
use crate::logic::ltl::Operator::{Delay, Until};
use crate::logic::ltl::{Path, Paths, UNBOUNDED};
use crate::logic::{Quantifier, Term, TermId, Terms};

const NESTED_AUTOMATON: &str = "an automaton must be the whole path formula, or its negation";

/// The first and the last step that a temporal operator speaks of.
type Steps = (u32, u32);

impl Translator<'_> {
    pub(super) fn temporal(
        &mut self,
        operator: Temporal,
        bounds: Bounds,
        parts: &[Part],
    ) -> Result<Value> {
        let (left, numbers, right) = operands(operator, parts);
        if bounds == Bounds::None && !parts.iter().any(|part| part.value.is_path()) {
            let (left, right) = (self.truth(left)?, self.truth(right)?);
            return Ok(Value::Path(PathFormula::Simple(operator, left, right)));
        }
        let (left, right) = (self.path(left)?, self.path(right)?);
        let Some(steps) = self.steps(bounds, numbers)? else {
            let needs_goal = matches!(operator, Temporal::Finally | Temporal::Until);
            return Ok(Range::exact(Path::TRUE.negated_if(needs_goal)).into());
        };
        self.apply(operator, steps, [left, right]).map(Value::from)
    }

    fn apply(
        &mut self,
        operator: Temporal,
        (from, to): Steps,
        [left, right]: [Range<Path>; 2],
    ) -> Result<Range<Path>> {
        let meter = self.meter;
        // Where a deadlock ends a path, there is no next state.
        let mut goes_on = Path::TRUE;
        if operator == Temporal::Next && !self.setting.reading.loops {
            let step = self.add(Term::Next(Quantifier::SOME_PATH), &[Terms::TRUE])?;
            goes_on = self.atom(step)?;
        }
        let paths = &mut self.output.terms.paths;
        Range::by_side(|may| {
            if operator == Temporal::Next {
                return paths.apply(Delay(1), [goes_on, right.side(may)], meter);
            }
            let operands = [left.side(may), right.side(may)];
            let (negated, [hold, goal]) = as_until(operator, operands, from == 0, paths, meter)?;
            let steps = if to == UNBOUNDED { to } else { to - from };
            let rest = paths.apply(Until(steps), [hold, goal], meter)?;
            Ok((paths.apply(Delay(from), [hold, rest], meter)?).negated_if(negated))
        })
    }

    /// `None` if no step lies within the bounds.
    fn steps(&mut self, bounds: Bounds, numbers: &[Part]) -> Result<Option<Steps>> {
        let mut values = [None; 2];
        for (value, &part) in values.iter_mut().zip(numbers) {
            *value = match self.constant(part)? {
                // Only the system can tell whether it counts time.
                Some(0.0..) if self.setting.system.is_none() && !self.is_whole(part) => None,
                Some(steps) if steps < 0.0 || f64::from(steps as i32) != steps => {
                    return Err(self.error(part.at, format!("a step bound cannot be {steps}")));
                }
                steps => steps.map(|steps| steps as u32),
            };
        }
        Ok(match (bounds, values) {
            (Bounds::None, _) => Some((0, UNBOUNDED)),
            (Bounds::Interval, [Some(from), Some(to)]) if from > to => {
                return Err(self.error(numbers[0].at, "no step lies within these bounds"));
            }
            (Bounds::Interval, [Some(from), Some(to)]) => Some((from, to)),
            (Bounds::Compared(comparison), [Some(step), _]) => match comparison {
                Infix::AtMost => Some((0, step)),
                Infix::Less => step.checked_sub(1).map(|to| (0, to)),
                Infix::AtLeast => Some((step, UNBOUNDED)),
                Infix::Greater => Some((step + 1, UNBOUNDED)),
                _ => Some((step, step)),
            },
            // The system has yet to evaluate a bound.
            _ => Some((0, 1)),
        })
    }

    fn is_whole(&self, bound: Part) -> bool {
        let (last, _) = self.file.terms()[bound.terms.end as usize - 1];
        matches!(last, property::Term::Literal(Type::Int, _))
    }

    /// Any part as a path formula.
    pub(super) fn path(&mut self, part: Part) -> Result<Range<Path>> {
        match part.value {
            Value::Path(formula) => self.general(formula, part.at),
            _ => self.truth(part).and_then(|truth| self.atoms(truth)),
        }
    }

    /// A path formula in the form in which it can be an operand.
    pub(super) fn general(&mut self, formula: PathFormula, at: Offset) -> Result<Range<Path>> {
        match formula {
            PathFormula::General(path) => Ok(path),
            PathFormula::Split(positive, almost) => Ok(Range::between(almost, positive)),
            PathFormula::Simple(operator, left, right) => {
                let operands = [self.atoms(left)?, self.atoms(right)?];
                self.apply(operator, (0, UNBOUNDED), operands)
            }
            PathFormula::Given(_) => Err(self.error(at, NESTED_AUTOMATON)),
        }
    }

    pub(super) fn atoms(&mut self, truth: Truth) -> Result<Range<Path>> {
        Range::by_side(|may| self.atom(truth.side(may)))
    }

    fn atom(&mut self, mut term: TermId) -> Result<Path> {
        let mut negated = false;
        while self.output.terms.get(term) == Term::Not {
            self.meter.tick(1)?;
            (term, negated) = (self.output.terms.operands(term)[0], !negated);
        }
        let path = match term {
            Terms::TRUE => Path::TRUE,
            Terms::FALSE => Path::FALSE,
            _ => self.output.terms.paths.atom(term.0, self.meter)?,
        };
        Ok(path.negated_if(negated))
    }

    /// A proposition that is not given a formula is the label, or the Boolean, of its name.
    pub(super) fn automaton(&mut self, file: Symbol, parts: &[Part], at: Offset) -> Result<Value> {
        let automaton = self.setting.automata.iter().find(|known| known.0 == file);
        let (_, hoa) = automaton.expect("automata are read with the text");
        let meter = self.meter;
        let given = parts.iter().map(|&part| match self.outermost(part) {
            Some(Operator::Proposition(name)) => Ok((self.file.text(name), self.truth(part)?)),
            _ => unreachable!("each operand is for a proposition"),
        });
        let given = meter.try_collect(given)?;
        let known = || hoa.propositions.iter().map(String::as_str);
        if let Some((name, _)) = given.iter().find(|given| !known().any(|p| p == given.0)) {
            let hint = nearest(name, known());
            let cause = format!("the automaton has no proposition {name:?}{hint}");
            return Err(self.error(at, cause));
        }
        let (mut atoms, mut is_exact) = (self.meter.buffer(), true);
        for proposition in hoa.propositions.iter() {
            self.meter.tick(1 + given.len())?;
            let atom = match given.iter().find(|given| given.0 == proposition) {
                Some(given) => given.1,
                None if self.file.has_label(proposition) => {
                    self.identifier(proposition, true, at)?
                }
                None => self.look_up(proposition, true, at)?,
            };
            is_exact &= atom.is_exact();
            atoms.push(atom.must)?;
        }
        let terms = &mut self.output.terms;
        let path = terms.paths.given(terms.automata.len() as u32, self.meter)?;
        terms.automata.push((hoa.clone(), atoms))?;
        Ok(Value::Path(PathFormula::Given(is_exact.then_some(path))))
    }
}

/// The left operand of a temporal operator, its bounds, and its right one. A prefix operator has the
/// same operand on both sides.
pub(super) fn operands(operator: Temporal, parts: &[Part]) -> (Part, &[Part], Part) {
    let last = parts.len() - 1;
    match operator.is_prefix() {
        true => (parts[last], &parts[..last], parts[last]),
        false => (parts[0], &parts[1..last], parts[last]),
    }
}

/// Whether an operator is the negation of an until, and the operands of that. `is_now` says that it
/// speaks of the present state too.
pub(super) fn as_until(
    operator: Temporal,
    [left, right]: [Path; 2],
    is_now: bool,
    paths: &mut Paths,
    meter: &Meter,
) -> Result<(bool, [Path; 2])> {
    Ok(match operator {
        Temporal::Finally => (false, [Path::TRUE, right]),
        Temporal::Globally => (true, [Path::TRUE, !right]),
        Temporal::Release => (true, [!left, !right]),
        Temporal::WeakUntil => {
            let hold = paths.and(if is_now { Path::TRUE } else { left }, !right, meter)?;
            (true, [hold, paths.and(!left, !right, meter)?])
        }
        Temporal::Until | Temporal::Next => (false, [left, right]),
    })
}
