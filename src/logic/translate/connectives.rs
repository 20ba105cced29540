//! The Boolean operators, on what surely holds and on what may.

use super::value::{Truth, Value};
use super::{Part, Translator};
use crate::base::Result;
use crate::language::syntax::property::{Infix, Term as Written};
use crate::logic::{Term, TermId};

impl Translator<'_> {
    pub(super) fn add(&mut self, term: Term, operands: &[TermId]) -> Result<TermId> {
        self.output.terms.add(term, operands, self.meter)
    }

    pub(super) fn not(&mut self, truth: Truth) -> Result<Truth> {
        Truth::by_side(|may| self.add(Term::Not, &[truth.side(!may)]))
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
        match (term, &*self.truths(parts)?) {
            (Written::Infix(Infix::And), &[a, b]) => self.and(a, b),
            (Written::Infix(Infix::Or), &[a, b]) => self.or(a, b),
            (Written::Infix(Infix::Implies), &[a, b]) => self.implies(a, b),
            (Written::Infix(Infix::Unequal), &[a, b]) => {
                self.iff(a, b).and_then(|same| self.not(same))
            }
            (_, &[a, b]) => self.iff(a, b),
            (_, &[condition, then, otherwise]) => {
                let cases = (
                    self.implies(condition, then)?,
                    self.or(condition, otherwise)?,
                );
                self.and(cases.0, cases.1)
            }
            (_, operand) => self.not(operand[0]),
        }
        .map(Value::from)
    }
}
