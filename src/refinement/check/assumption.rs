//! The learned assumption of an outcome.

use super::Outcome;
use crate::base::{Budget, Phase, Result};
use crate::question::Method;
use crate::refinement::cegar;
pub use crate::refinement::cegar::Assumption;

impl Outcome {
    /// The assumption, if assume-guarantee gave a proof with an abstraction.
    ///
    /// The check holds with it in place of its components. So does any other check hold with the
    /// components if it holds with the assumption, observes no further proposition of theirs, and
    /// is not fair. Modules that share variables are replaced all together or not at all.
    ///
    /// It is an error if this check is fair, or if without the others the components can reach a
    /// fault or too many states.
    pub fn assumption(&self, budget: &Budget) -> Result<Option<Assumption>> {
        match self.proof() {
            Some(proof) if self.statistics.method == Method::AssumeGuarantee => {
                cegar::assumption(&self.question, proof, &budget.start(Phase::Explaining))
            }
            _ => Ok(None),
        }
    }
}
