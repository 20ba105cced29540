//! The Boolean operators, on what surely holds and on what may.

use super::Translator;
use super::value::Truth;
use crate::base::Result;
use crate::logic::{Term, TermId};

impl Translator<'_> {
    pub(super) fn add(&mut self, term: Term) -> Result<TermId> {
        self.output.terms.add(term, self.meter)
    }

    pub(super) fn not(&mut self, truth: Truth) -> Result<Truth> {
        Truth::by_side(|may| self.add(Term::Not(truth.side(!may))))
    }

    pub(super) fn join(&mut self, or: bool, operands: &[Truth]) -> Result<Truth> {
        Truth::by_side(|may| {
            let sides = operands.iter().map(|operand| operand.side(may));
            let ids = self.meter.collect(sides)?;
            self.add(if or { Term::Or(&ids) } else { Term::And(&ids) })
        })
    }

    pub(super) fn implies(&mut self, premise: Truth, conclusion: Truth) -> Result<Truth> {
        let unless = self.not(premise)?;
        self.join(true, &[unless, conclusion])
    }

    pub(super) fn iff(&mut self, a: Truth, b: Truth) -> Result<Truth> {
        let both = [self.implies(a, b)?, self.implies(b, a)?];
        self.join(false, &both)
    }

    /// The truth where the condition surely holds, and unknown elsewhere.
    pub(super) fn provided(&mut self, condition: TermId, truth: Truth) -> Result<Truth> {
        let unless = self.add(Term::Not(condition))?;
        Ok(Truth {
            must: self.add(Term::And(&[truth.must, condition]))?,
            may: self.add(Term::Or(&[truth.may, unless]))?,
        })
    }
}
