//! What a term comes to in the only initial state, without its negations and its filters over that.

use crate::base::{Buffer, Meter, Result};
use crate::language::program::{INIT, Program};
use crate::logic::{Term, TermId, Terms};

/// A term, or its negation if the sign is false.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Literal {
    pub(super) term: TermId,
    pub(super) sign: bool,
}

/// One per term.
pub(super) fn literals(terms: &Terms, program: &Program, meter: &Meter) -> Result<Buffer<Literal>> {
    let is_initial = |&id: &TermId| match terms.get(id) {
        Term::Label(name) => {
            terms.text(name) == INIT && !name.is_optional() && !program.has_label(INIT)
        }
        _ => false,
    };
    let literal = |term, sign| Literal { term, sign };
    let mut found = meter.buffer::<Literal>();
    for id in (0..terms.len() as u32).map(TermId) {
        meter.tick(4 + terms.operands(id).len())?;
        let reduced = match terms.get(id) {
            _ if is_initial(&id) => literal(Terms::TRUE, true),
            Term::AtLeast(least, states) if is_initial(&states) => literal(Terms::TRUE, least <= 1),
            Term::Somewhere(states) => match terms.get(states) {
                Term::And(parts) if parts.iter().any(is_initial) => found[states.index()],
                _ => literal(id, true),
            },
            Term::Not(operand) => {
                literal(found[operand.index()].term, !found[operand.index()].sign)
            }
            term @ (Term::And(operands) | Term::Or(operands)) => {
                let neutral = literal(Terms::TRUE, matches!(term, Term::And(_)));
                let mut rest =
                    (operands.iter().map(|o| found[o.index()])).filter(|&o| o != neutral);
                match (rest.next(), rest.next()) {
                    (only, None) => only.unwrap_or(neutral),
                    _ => literal(id, true),
                }
            }
            _ => literal(id, true),
        };
        found.push(reduced)?;
    }
    Ok(found)
}
