//! What is doubtful about a system, whatever is asked of it.

use super::value::System;
use crate::base::{Meter, Remark, Result};
use crate::model::{Model, Origin};

impl System {
    /// One model per component. That of a program has only its actions and propositions.
    pub(crate) fn signatures(&self, meter: &Meter) -> Result<Vec<Model>> {
        let mut models = meter.buffer();
        for component in &self.components {
            models.push(component.signature(meter)?)?;
        }
        Ok(models.into_vec())
    }

    /// Those of loading its components, and of putting them side by side.
    pub(crate) fn remarks(&self, meter: &Meter) -> Result<Vec<Remark>> {
        Ok(Origin::of_composition(&self.signatures(meter)?).remarks)
    }
}
