//! The joint alphabet of several models.

use super::{ActionId, Factor, Model, Names};
use crate::base::{Lists, Meter, Result};

/// The actions of several models, matched by name.
pub(crate) struct Alphabet {
    pub(crate) names: Names,
    /// Per model, for each of its actions the common index.
    pub(crate) of_model: Lists<ActionId>,
}

impl Alphabet {
    pub(crate) fn new<'a>(
        models: impl IntoIterator<Item = &'a Model>,
        meter: &Meter,
    ) -> Result<Self> {
        let mut names = Names::for_actions(meter)?;
        let mut of_model = Lists::new(meter.account())?;
        for model in models {
            for name in model.actions.iter() {
                meter.tick(1 + name.len())?;
                of_model.items.push(ActionId(names.intern(name, meter)?))?;
            }
            of_model.close()?;
        }
        Ok(Self { names, of_model })
    }

    pub(crate) fn factor<'a>(&'a self, position: usize, model: &'a Model) -> Factor<'a> {
        Factor {
            graph: &model.graph,
            actions: self.of_model.get(position),
            initial: model.initial_states(),
        }
    }
}
