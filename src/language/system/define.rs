//! Defining labels on a system: finding the components that their names belong to.

use super::merge::qualified;
use super::names::{Directory, Provider};
use super::tabulate::tabulate;
use super::{Component, System};
use crate::base::{Budget, Error, Meter, Phase, Result};
use crate::language::program::Program;
use crate::language::syntax::Definitions;

impl System {
    /// The same system with one more proposition, which holds where a Boolean expression over its
    /// variables, constants, formulas and quoted labels does.
    ///
    /// `x@1` and `"p@1"` are the variable and the label of the component at position 1 alone.
    ///
    /// The components that an expression spans become one: a program, or else their product.
    pub fn with_label(&self, name: &str, expression: &str, budget: &Budget) -> Result<Self> {
        let mut system = self.clone();
        system.define_label("label", name, expression, &budget.start(Phase::Loading))?;
        Ok(system)
    }

    /// `what` says in messages what sort of label it is.
    pub(crate) fn define_label(
        &mut self,
        what: &str,
        name: &str,
        expression: &str,
        meter: &Meter,
    ) -> Result<()> {
        if name.is_empty() {
            return Err(Error::Invalid(format!("a {what} needs a name")));
        }
        let source = format!("{what} {name:?}");
        let definitions = Definitions::labels(&source, &[name], expression, meter)?;
        self.define(&definitions, meter).map(drop)
    }

    /// Adds the labels. Returns a program that has the constants and formulas too.
    pub(crate) fn define(
        &mut self,
        definitions: &Definitions<'_>,
        meter: &Meter,
    ) -> Result<Program> {
        if self.components.is_empty() {
            return Err(Error::invalid("the system has no component"));
        }
        if let Some(name) = definitions.label_names().find(|name| self.has_label(name)) {
            return Err(Error::Invalid(format!(
                "the model has a label {name:?} already: observe that, or choose another name"
            )));
        }
        let given = self.clone();
        let directory = Directory::new(&given, meter)?;
        let (mut providers, mut involved) = (meter.buffer(), meter.buffer());
        let (mut constants, mut has_instance) = (meter.buffer(), false);
        for &mention in definitions.mentions(meter)?.iter() {
            let provider = directory.provider(mention);
            let provider = provider.map_err(|cause| definitions.refuse(mention, &cause))?;
            match provider {
                Provider::Constant(.., owners) => constants.push(owners)?,
                Provider::Component(index, _) => involved.push(index)?,
                Provider::Label(owners) => involved.extend_from_slice(owners)?,
                Provider::Composition => involved.extend(0..self.components.len())?,
            }
            meter.tick(8 + self.components.len())?;
            has_instance |= self.instance(mention.text, mention.is_label).is_some();
            providers.push((mention, provider))?;
        }
        involved.make_set();

        let has_all_names = |index: &usize| {
            involved.iter().all(|other| other == index)
                && self.components[*index].as_program().is_some()
                && (constants.iter()).all(|owners| owners.binary_search(index).is_ok())
        };
        if let Some(index) = (0..self.components.len()).find(has_all_names)
            && let Component::Program(program) = &mut self.components[index]
        {
            if let Some(position) = given.own_position(index).filter(|_| has_instance) {
                *program = qualified(program, position, |_| false, meter)?.finish();
            }
            *program = definitions.add_to(program, meter)?;
            return Ok(program.clone());
        }

        if self.has_races() {
            involved = meter.collect(0..self.components.len())?;
        }
        let is_one_model =
            matches!(*involved, [only] if self.components[only].as_program().is_none());
        if !self.builds_products && !is_one_model {
            // A program needs the constants of the others.
            let mut merged = meter.copy(&involved)?;
            let is_missing =
                |owners: &&&[usize]| owners.iter().all(|o| involved.binary_search(o).is_err());
            merged.extend(constants.iter().filter(is_missing).map(|owners| owners[0]))?;
            merged.make_set();
            // A small product will do, unless it would have to tell instances apart.
            let needs_instances = has_instance || directory.has_homonyms(&merged);
            if merged.len() > 1
                && (needs_instances || !self.has_small_product(&merged))
                && let Some(program) = self.merged(&merged, meter)?
            {
                self.replace(&merged, program.into());
                return self.define(definitions, meter);
            }
        }
        involved.extend(involved.is_empty().then_some(0))?;
        let (model, program) = tabulate(self, &involved, &providers, definitions, meter)?;
        self.replace(&involved, model.into());
        Ok(program)
    }
}
