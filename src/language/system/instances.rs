//! Telling instances apart: `x@1` is the `x` of the component that was given at position 1.

use super::component::Component;
use super::tabulate::quoted;
use super::value::System;
use crate::base::{Meter, Result};
use crate::language::program::Program;
use crate::language::program::expression::{Operation, Type, Typed};

impl System {
    /// The positions at which the parts of a component were given.
    pub(super) fn positions(&self, index: usize) -> Vec<usize> {
        match self.homes.is_empty() {
            true => vec![index],
            false => {
                Vec::from_iter((0..self.homes.len()).filter(|&at| self.homes[at] == Some(index)))
            }
        }
    }

    /// The first of those.
    pub(crate) fn position(&self, index: usize) -> usize {
        self.positions(index).first().copied().unwrap_or(index)
    }

    /// For the name of one instance's label or other definition: its component, and its name there.
    pub(crate) fn instance<'a>(&self, name: &'a str, is_label: bool) -> Option<(usize, &'a str)> {
        let (plain, position) = name.rsplit_once('@')?;
        let position: usize = position.parse().ok()?;
        let index = self
            .homes
            .get(position)
            .copied()
            .unwrap_or(Some(position))?;
        let component = self.components.get(index)?;
        match (self.positions(index) == [position], is_label) {
            (true, true) => component.has_label(plain).then_some((index, plain)),
            (true, false) => (component.defines(plain)
                || component.variables().iter().any(|v| v == plain))
            .then_some((index, plain)),
            (false, true) => component.defines(&quoted(name)).then_some((index, name)),
            (false, false) => component.defines(name).then_some((index, name)),
        }
    }

    /// Puts one component in the place of the first of several.
    pub(super) fn replace(&mut self, involved: &[usize], whole: Component) {
        if self.homes.is_empty() {
            self.homes.extend((0..self.components.len()).map(Some));
        }
        // A product does not know whose its names are.
        let keeps_names = involved.len() == 1 || whole.as_program().is_some();
        for home in &mut self.homes {
            *home = home.and_then(|index| match involved.binary_search(&index) {
                Ok(_) => keeps_names.then_some(involved[0]),
                Err(earlier) => Some(index - earlier.saturating_sub(1)),
            });
        }
        let names = involved.iter().map(|&index| self.names[index].as_str());
        self.names[involved[0]] = Vec::from_iter(names.filter(|name| !name.is_empty())).join("+");
        self.components[involved[0]] = whole;
        for &index in involved[1..].iter().rev() {
            self.names.remove(index);
            self.components.remove(index);
        }
    }
}

impl Program {
    /// The same program, in which `alias` is a further name of a label or another definition.
    pub(super) fn with_alias(
        &self,
        alias: &str,
        name: &str,
        is_label: bool,
        meter: &Meter,
    ) -> Result<Self> {
        let (mut code, mut scope) = (self.code.copy(meter)?, self.scope.copy(meter)?);
        let known = code.definition(&if is_label { quoted(name) } else { name.into() });
        let typed = match known {
            Some(typed) => typed,
            None => {
                let parts = self.scope.label(code.symbol(name, meter)?);
                let (node, value_type) =
                    (code.nodes.junction(Operation::Or, parts, 0)?, Type::Bool);
                Typed { node, value_type }
            }
        };
        match is_label {
            true => scope
                .labels
                .push((code.symbol(alias, meter)?, typed.node.into()))?,
            false => code.define(alias, typed, meter)?,
        }
        Ok(Self::new(code, scope))
    }
}
