//! The reading of a program to which older certificates refer.

use super::expression::{Function, Operation};
use super::value::Program;
use crate::base::{Meter, Result};

impl Program {
    /// The same program without the branches whose probability is positive but rounds to 0.
    pub(crate) fn without_vanishing_branches(&self, meter: &Meter) -> Result<Self> {
        let mut code = self.code.copy(meter)?;
        let zero = code.nodes.literal(0.0, 0)?;
        for update in code.updates.iter_mut() {
            meter.tick(4)?;
            let ([low, high], at) = (update.probability, update.at);
            if low == high {
                let vanishes =
                    (code.nodes).add(Operation::Apply(Function::Equal), &[low, zero], at)?;
                let rounded =
                    (code.nodes).add(Operation::Conditional, &[vanishes, zero, low], at)?;
                update.probability = [rounded; 2];
            }
        }
        Ok(Self::new(code, self.scope.copy(meter)?))
    }
}
