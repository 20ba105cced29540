//! Defining labels on a system: finding the components that their names belong to.

use super::component::Component;
use super::tabulate::{Provider, tabulate};
use super::value::System;
use crate::base::{Budget, Error, Meter, Phase, Result, nearest};
use crate::language::program::expression::{Reads, Typed};
use crate::language::program::{DEADLOCK, INIT, Program};
use crate::language::syntax::{Definitions, Mention};

impl System {
    /// The same system with one more proposition, which holds where a Boolean expression over its
    /// variables, constants, formulas and quoted labels does.
    ///
    /// An expression within one program costs nothing. If it spans several components, they are
    /// built and composed into one.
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
        self.define(
            &Definitions::labels(&source, &[name], expression, meter)?,
            meter,
        )
        .map(drop)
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
                Provider::Components(owners) => involved.extend_from_slice(owners)?,
                Provider::Composition => involved.extend(0..self.components.len())?,
            }
            providers.push((mention, provider))?;
        }
        involved.make_set();

        let is_home = |index: &usize| {
            let mut names = providers.iter().filter(|(mention, _)| !mention.is_label);
            involved.iter().all(|other| other == index)
                && self.components[*index].as_program().is_some_and(|program| {
                    names.all(|(mention, _)| program.code.definition(mention.text).is_some())
                })
        };
        if let Some(index) = (0..self.components.len()).find(is_home)
            && let Component::Program(program) = &mut self.components[index]
        {
            *program = definitions.add_to(program, meter)?;
            return Ok(program.clone());
        }

        if involved.is_empty() {
            involved.push(0)?;
        }
        let (model, program) = tabulate(self, &involved, &providers, definitions, meter)?;
        let names = involved.iter().map(|&index| self.names[index].as_str());
        self.names[involved[0]] = names
            .filter(|name| !name.is_empty())
            .collect::<Vec<_>>()
            .join("+");
        self.components[involved[0]] = model.into();
        for &index in involved[1..].iter().rev() {
            self.names.remove(index);
            self.components.remove(index);
        }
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
        if mention.is_label {
            let owners: Vec<_> = all
                .filter(|&c| self.components[c].has_label(name))
                .collect();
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
        let definition = |index: usize| {
            let code = &self.components[index].as_program()?.code;
            code.definition(name)
                .map(|typed| (typed, code.nodes[typed.node]))
        };
        let has = |&index: &usize| {
            definition(index).is_some() || variables[index].iter().any(|v| v == name)
        };
        let owners: Vec<_> = all.filter(has).collect();
        let constant = |index: usize| {
            let (Typed { value_type, .. }, node) = definition(index)?;
            Some((
                value_type,
                node.constant.filter(|_| node.reads == Reads::Nothing)?,
            ))
        };
        match owners[..] {
            [] if self.has_label(name) => Err(format!("is a label, so it is written \"{name}\"")),
            [] => {
                let programs = self.components.iter().filter_map(Component::as_program);
                let defined = programs.flat_map(|Program { code, .. }| {
                    code.names
                        .iter()
                        .filter(|name| code.definition(name).is_some())
                });
                let hint = match nearest(
                    name,
                    defined.chain(variables.iter().flatten().map(String::as_str)),
                ) {
                    none if none.is_empty() => "; the states carry no valuations".into(),
                    some => some,
                };
                Err(format!("is not a variable, constant or formula{hint}"))
            }
            [first, ..] => match (
                constant(first),
                owners
                    .iter()
                    .find(|&&o| o != first && constant(o) != constant(first)),
            ) {
                (Some((value_type, value)), None) => Ok(Provider::Constant(value_type, value)),
                (None, _) if owners.len() == 1 => Ok(Provider::Components(owners)),
                (_, other) => {
                    let other = *other.unwrap_or(&owners[1]);
                    Err(format!(
                        "is ambiguous: components {first} and {other} both have that name"
                    ))
                }
            },
        }
    }
}
