//! Questions that have a verdict, but probably not the one that was meant. Each remark names a
//! cause and a remedy. None needs a state of the system, so all methods give the same.

pub(crate) mod actions;
mod labels;
mod specification;

use super::actions::Internal;
use super::observation::Sides;
use super::settings::Settings;
use crate::base::{Doubt, Meter, Remark, Result};
use crate::model::{CHANCE_ACTION, Model};

/// A question, as far as doubts look at it.
pub(super) struct Scrutiny<'a> {
    pub(super) sides: &'a Sides,
    /// One model per component, of which only the names matter.
    pub(super) system: &'a [Model],
    pub(super) settings: &'a Settings,
    pub(super) internal: &'a Internal<'a>,
    pub(super) meter: &'a Meter,
}

impl Scrutiny<'_> {
    pub(super) fn remarks(&self) -> Result<Vec<Remark>> {
        let mut remarks = self.about_labels()?;
        // One slip gets one doubt.
        if (remarks.iter()).all(|remark| remark.doubt != Some(Doubt::NothingObserved)) {
            remarks.extend(self.about_specifications()?);
        }
        remarks.extend(self.about_actions()?);
        remarks.extend(self.fairness_of_blocks());
        Ok(remarks)
    }

    /// A block has the way out of any member, which a fair scheduler takes and the others lack.
    fn fairness_of_blocks(&self) -> Option<Remark> {
        let text = "an assumption does not stand for its components under --fair; check the \
                    components themselves";
        (self.settings.fair && self.system.iter().any(Model::is_abstraction))
            .then(|| Remark::doubt(Doubt::FairAssumption, text))
    }

    fn models(&self) -> impl Iterator<Item = &Model> + Clone {
        self.system.iter().chain([&self.sides.spec])
    }

    /// The named actions that are neither silent nor wholly hidden.
    fn answered<'m>(&self, model: &'m Model) -> impl Iterator<Item = &'m str> {
        model.alphabet().filter(|name| self.is_answered(name))
    }

    fn is_answered(&self, name: &str) -> bool {
        !self.settings.is_silent(name) && !self.settings.visible(name).is_empty()
    }

    /// Whether some action that the user has named is compared.
    fn observes_action_of(&self, model: &Model) -> bool {
        self.settings.observe_actions && self.answered(model).any(|name| name != CHANCE_ACTION)
    }
}
