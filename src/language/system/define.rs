//! Defining labels on a system: finding the components that their names belong to.

use super::component::Component;
use super::tabulate::{Provider, tabulate};
use super::value::System;
use crate::base::{Budget, Error, Meter, Phase, Result, nearest};
use crate::language::program::expression::Typed;
use crate::language::program::{DEADLOCK, INIT, Program};
use crate::language::syntax::{Definitions, Mention};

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
        let variables = meter.collect(self.components.iter().map(Component::variables))?;
        let mut providers = meter.buffer();
        let mut involved = meter.buffer();
        for &mention in definitions.mentions(meter)?.iter() {
            meter.tick(variables.iter().map(Vec::len).sum::<usize>() + variables.len())?;
            let provider = (self.provider(mention, &variables))
                .map_err(|cause| definitions.refuse(mention, &cause))?;
            match &provider {
                Provider::Constant(..) => {}
                Provider::Instance(index, _) => involved.push(*index)?,
                Provider::Components(owners) => involved.extend_from_slice(owners)?,
                Provider::Composition => involved.extend(0..self.components.len())?,
            }
            providers.push((mention, provider))?;
        }
        involved.make_set();

        let is_home = |index: &usize| {
            let mut constants = providers
                .iter()
                .filter(|named| matches!(named.1, Provider::Constant(..)));
            involved.iter().all(|other| other == index)
                && self.components[*index].as_program().is_some_and(|program| {
                    constants.all(|(mention, _)| program.code.definition(mention.text).is_some())
                })
        };
        if let Some(index) = (0..self.components.len()).find(is_home)
            && let Component::Program(program) = &mut self.components[index]
        {
            *program = add_to(program, &providers, definitions, meter)?;
            return Ok(program.clone());
        }

        let has_instance = providers
            .iter()
            .any(|named| matches!(named.1, Provider::Instance(..)));
        if self.has_races() {
            involved = meter.collect(0..self.components.len())?;
        } else if involved.is_empty() {
            involved.push(0)?;
        } else if !self.builds_products {
            // A program needs the constants of the others.
            for (mention, _) in providers
                .iter()
                .filter(|named| matches!(named.1, Provider::Constant(..)))
            {
                let has = |&index: &usize| self.components[index].defines(mention.text);
                let mut homes = involved.iter().copied().chain(0..self.components.len());
                let home = homes.find(has).filter(|_| {
                    involved.len() > 1 || self.components[involved[0]].as_program().is_some()
                });
                involved.extend(home)?;
            }
            involved.make_set();
            if involved.len() > 1
                && (has_instance || !self.has_plain_product(&involved))
                && let Some(program) = self.merged(&involved, meter)?
            {
                self.replace(&involved, program.into());
                return self.define(definitions, meter);
            }
        }
        let (model, program) = tabulate(self, &involved, &providers, definitions, meter)?;
        self.replace(&involved, model.into());
        Ok(program)
    }

    /// Where a name gets its value, or why it has none.
    fn provider(
        &self,
        mention: Mention<'_>,
        variables: &[Vec<String>],
    ) -> Result<Provider, String> {
        let name = mention.text;
        let all = 0..self.components.len();
        let is_own = match mention.is_label {
            true => self.has_label(name),
            false => variables.iter().flatten().any(|variable| variable == name),
        };
        if let Some((index, there)) = self.instance(name, mention.is_label).filter(|_| !is_own) {
            return Ok(Provider::Instance(index, there.into()));
        }
        if mention.is_label {
            let owners = Vec::from_iter(all.filter(|&c| self.components[c].has_label(name)));
            let labels = self.components.iter().flat_map(Component::labels);
            let is_built_in = name == INIT || name == DEADLOCK;
            return match owners.len() {
                // Of a composition, these hold where they do for the whole.
                _ if is_built_in && (owners.is_empty() || self.components.len() > 1) => {
                    Ok(Provider::Composition)
                }
                0 => Err(format!("is not a label{}", nearest(name, labels))),
                _ => Ok(Provider::Components(owners)),
            };
        }
        let definition = |index: usize| self.components[index].as_program()?.code.definition(name);
        let has = |&index: &usize| {
            definition(index).is_some() || variables[index].iter().any(|v| v == name)
        };
        let constant = |index: usize| {
            let Typed { node, value_type } = definition(index)?;
            let value = self.components[index].as_program()?.code.nodes[node].constant?;
            Some((value_type, value))
        };
        let is_instance =
            |other: &&String| other.rsplit_once('@').is_some_and(|split| split.0 == name);
        if let Some(instance) = variables.iter().flatten().find(is_instance) {
            return Err(format!(
                "is ambiguous: name one instance, as in `{instance}`"
            ));
        }
        let mut owners = all.filter(has);
        let Some(first) = owners.next() else {
            return Err(self.why_unknown(name, variables));
        };
        // Components may share a constant, if they agree on it.
        let value = constant(first);
        match (
            value,
            owners.find(|&other| value.is_none() || constant(other) != value),
        ) {
            (_, Some(other)) => Err(format!(
                "is ambiguous: components {first} and {other} both have that name; write `{name}@{}` for the former",
                self.position(first)
            )),
            (Some((value_type, value)), None) => Ok(Provider::Constant(value_type, value)),
            (None, None) => Ok(Provider::Components(vec![first])),
        }
    }

    fn why_unknown(&self, name: &str, variables: &[Vec<String>]) -> String {
        if self.has_label(name) {
            return format!("is a label, so it is written \"{name}\"");
        }
        let programs = self.components.iter().filter_map(Component::as_program);
        let defined = programs.flat_map(|program| program.code.defined_names());
        let variables = variables.iter().flatten().map(String::as_str);
        let hint = match nearest(name, defined.chain(variables)) {
            none if none.is_empty() => "; the states carry no valuations".into(),
            some => some,
        };
        format!("is not a variable, constant or formula{hint}")
    }
}

/// Adds the definitions to the program that has all their names.
fn add_to(
    program: &Program,
    providers: &[(Mention<'_>, Provider)],
    definitions: &Definitions<'_>,
    meter: &Meter,
) -> Result<Program> {
    let (mut named, mut lent) = (program.clone(), meter.buffer());
    for (mention, provider) in providers {
        if let Provider::Instance(_, name) = provider {
            named = named.with_alias(mention.text, name, mention.is_label, meter)?;
            lent.extend(mention.is_label.then_some(mention.text))?;
        }
    }
    (definitions.add_to(&named, meter)?).keeping_labels(|name| !lent.contains(&name), meter)
}
