//! What is doubtful about a system, whatever is asked of it.

use super::value::System;
use crate::base::{Budget, Caution, Doubt, Meter, Phase, Remark, Result};
use crate::model::{Model, Origin};

impl System {
    /// What the user should be told about its files. A doubt that can change the states and choices
    /// of the composition is [`Error::Doubtful`](crate::Error::Doubtful), unless it is allowed.
    pub fn warnings(&self, allow: &[Doubt], budget: &Budget) -> Result<Vec<String>> {
        let is_composed = self.components.len() > 1;
        let mut allowed = [allow, &[Doubt::InitialDistribution]].concat();
        // A lone model keeps its unreachable states.
        allowed.extend((!is_composed).then_some(Doubt::GuessedInitial));
        let caution = Caution {
            allowed: &allowed,
            strict: false,
            reads_actions: is_composed,
        };
        caution.heed(&self.remarks(&budget.start(Phase::Loading))?)
    }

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
