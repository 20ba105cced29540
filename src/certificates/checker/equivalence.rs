//! The obligations of equivalence: those of a check, and those of its mirror image.

use crate::base::Meter;
use crate::certificates::{Checked, require};
use crate::question::Question;
use crate::question::evidence::{Operand, Proof};

/// The question with its sides exchanged.
pub(super) fn mirror(question: &Question) -> Checked<Question> {
    require!(
        question.settings().equivalent && question.reading.is_composed,
        "only under equivalence, and with a composed system, can the two sides change places"
    );
    Ok(question.mirrored())
}

/// The inverse of a relation, as a proof for the [`mirror`].
pub(super) fn inverse(proof: &Proof, meter: &Meter) -> Checked<Proof> {
    require!(
        proof.partitions().is_empty()
            && proof.spec_representatives().is_none()
            && proof.operands().len() == 1,
        "a proof of equivalence has pairs, and no partitions or representatives"
    );
    let all = meter.collect(0..proof.pairs().len() as u32)?;
    let order = proof.inverse_order.as_ref().unwrap_or(&all);
    let mut sorted = meter.copy(order)?;
    meter.tick(8 * sorted.len())?;
    sorted.sort_unstable();
    require!(sorted == all, "inverse: it does not have each row once");
    let exchanged = |&row: &u32| [1, 0].map(|column| proof.rows[2 * row as usize + column]);
    let rows = meter.collect(order.iter().flat_map(exchanged))?;
    Ok(Proof::new(Vec::new(), Operand::components(1), rows))
}
