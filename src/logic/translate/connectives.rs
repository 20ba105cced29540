//! The Boolean operators, on what surely holds and on what may.

use super::value::{PathFormula, Range, Truth, Value};
use super::{Part, Translator};
use crate::base::Result;
use crate::language::syntax::property::{Infix, Term as Written};
use crate::logic::ltl::Path;
use crate::logic::{Term, TermId};

impl Translator<'_> {
    pub(super) fn add(&mut self, term: Term, operands: &[TermId]) -> Result<TermId> {
        self.output.terms.add(term, operands, self.meter)
    }

    pub(super) fn not(&mut self, truth: Truth) -> Result<Truth> {
        Truth::by_side(|may| self.add(Term::Not, &[truth.side(!may)]))
    }

    pub(super) fn negated_if(&mut self, negated: bool, truth: Truth) -> Result<Truth> {
        if negated { self.not(truth) } else { Ok(truth) }
    }

    pub(super) fn and(&mut self, a: Truth, b: Truth) -> Result<Truth> {
        Truth::by_side(|may| self.add(Term::And, &[a.side(may), b.side(may)]))
    }

    pub(super) fn or(&mut self, a: Truth, b: Truth) -> Result<Truth> {
        Truth::by_side(|may| self.add(Term::Or, &[a.side(may), b.side(may)]))
    }

    pub(super) fn implies(&mut self, premise: Truth, conclusion: Truth) -> Result<Truth> {
        let unless = self.not(premise)?;
        self.or(unless, conclusion)
    }

    pub(super) fn iff(&mut self, a: Truth, b: Truth) -> Result<Truth> {
        let (forth, back) = (self.implies(a, b)?, self.implies(b, a)?);
        self.and(forth, back)
    }

    pub(super) fn connective(&mut self, term: Written, parts: &[Part]) -> Result<Value> {
        if parts.iter().any(|part| part.value.is_path()) {
            return self.path_connective(term, parts);
        }
        let truth = match (term, &*self.truths(parts)?) {
            (Written::Infix(Infix::And), &[a, b]) => self.and(a, b)?,
            (Written::Infix(Infix::Or), &[a, b]) => self.or(a, b)?,
            (Written::Infix(Infix::Implies), &[a, b]) => self.implies(a, b)?,
            (Written::Infix(Infix::Unequal), &[a, b]) => {
                self.iff(a, b).and_then(|it| self.not(it))?
            }
            (_, &[a, b]) => self.iff(a, b)?,
            (_, &[condition, then, otherwise]) => {
                let (then, otherwise) = (
                    self.implies(condition, then)?,
                    self.or(condition, otherwise)?,
                );
                self.and(then, otherwise)?
            }
            (_, operand) => self.not(operand[0])?,
        };
        Ok(truth.into())
    }

    fn path_connective(&mut self, term: Written, parts: &[Part]) -> Result<Value> {
        if let (Written::Not, Value::Path(PathFormula::Given(path))) = (term, parts[0].value) {
            return Ok(Value::Path(PathFormula::Given(path.map(|path| !path))));
        }
        let operands = (self.meter).try_collect(parts.iter().map(|&part| self.path(part)))?;
        // Each is `(a & b) | (c & d)`.
        let [a, b, c, d]: [Range<Path>; 4] = match (term, &*operands) {
            (Written::Infix(Infix::And), &[a, b]) => [a, b, a, b],
            (Written::Infix(Infix::Or), &[a, b]) => [a, a, b, b],
            (Written::Infix(Infix::Implies), &[a, b]) => [!a, !a, b, b],
            (Written::Infix(Infix::Unequal), &[a, b]) => [a, !b, !a, b],
            (_, &[a, b]) => [a, b, !a, !b],
            (_, &[condition, then, otherwise]) => [condition, then, !condition, otherwise],
            (_, operand) => return Ok((!operand[0]).into()),
        };
        let (paths, meter) = (&mut self.output.terms.paths, self.meter);
        let either = Range::by_side(|may| {
            let first = paths.and(a.side(may), b.side(may), meter)?;
            let second = paths.and(c.side(may), d.side(may), meter)?;
            paths.or(first, second, meter)
        });
        either.map(Value::from)
    }
}
