//! What a system has that formulas can speak of. Its states play no part.

use crate::base::{Meter, Result, nearest};
use crate::language::program::expression::Type;
use crate::language::program::{DEADLOCK, INIT, ModelType, Program, Symbol};
use crate::language::syntax::Definitions;
use crate::language::system::{Component, System};
use crate::model::{StateId, TURN_PROPOSITION, valuation};

impl System {
    pub(super) fn is_ctmc(&self) -> bool {
        self.components.iter().all(Component::is_ctmc)
    }

    /// Whether it may have rewards of this name, or any. Explicit files keep theirs elsewhere, and
    /// those of JANI are expressions.
    pub(super) fn has_rewards(&self, name: Option<&str>) -> bool {
        self.components.iter().any(|component| {
            component.as_program().is_none_or(|Program { code, .. }| {
                let is_meant = |declared| name.is_none_or(|name| name == code.text(declared));
                let is_defined = name.is_some_and(|name| code.definition(name).is_some());
                let mut rewards = code.rewards.iter().copied();
                rewards.any(|declared| is_meant(declared) || declared == Symbol(0) && is_defined)
            })
        })
    }

    /// Whether it declares the label, or the label is built in.
    pub(super) fn knows_label(&self, name: &str) -> bool {
        let mut programs = self.components.iter().filter_map(Component::as_program);
        self.has_label(name)
            || name == INIT
            || name == DEADLOCK
            || (name == TURN_PROPOSITION
                && programs.any(|program| program.code.model_type == ModelType::Game))
    }

    /// Whether it is the label of one instance, which the system must first define.
    pub(super) fn has_instance_label(&self, name: &str) -> bool {
        !self.knows_label(name) && self.instance(name, true).is_some()
    }

    /// Whether there is a label of this name, or else a variable, a constant or a formula.
    pub(super) fn knows(&self, name: &str, is_label: bool) -> bool {
        match is_label {
            true => self.knows_label(name) || self.has_instance_label(name),
            false => self.type_of(name).is_some(),
        }
    }

    /// Whether it has all the variables, constants and formulas in an expression.
    pub(crate) fn has_names_of(&self, expression: &str, meter: &Meter) -> Result<bool> {
        let definitions = Definitions::labels("label", &[""], expression, meter)?;
        let mentions = definitions.mentions(meter)?;
        Ok((mentions.iter()).all(|name| name.is_label || self.knows(name.text, false)))
    }

    /// The type of a variable, a constant or a formula.
    pub(super) fn type_of(&self, name: &str) -> Option<Type> {
        let (components, name) = match self.instance(name, false) {
            Some((index, there)) => (&self.components[index..=index], there),
            None => (self.components(), name),
        };
        components.iter().find_map(|component| match component {
            Component::Program(program) => {
                let typed = program.code.definition(name)?;
                // The code also has the variables of a module that was taken out.
                let is_variable = typed.node.index() < program.code.variables.len();
                let in_scope = program.scope.variables.binary_search(&typed.node.0).is_ok();
                (!is_variable || in_scope).then_some(typed.value_type)
            }
            Component::Model(model) => {
                let first = model.state_name(StateId(0));
                let (_, value) = valuation(&first).flatten().find(|part| part.0 == name)?;
                Some(value.parse::<bool>().map_or(Type::Int, |_| Type::Bool))
            }
        })
    }

    pub(super) fn actions<'a>(&'a self) -> impl Iterator<Item = &'a str> {
        let of = |component: &'a Component| -> Box<dyn Iterator<Item = &'a str>> {
            match component {
                Component::Model(model) => Box::new(model.alphabet()),
                Component::Program(Program { code, .. }) => {
                    Box::new(code.vectors.iter().map(|&it| code.text(it)))
                }
            }
        };
        (self.components.iter().flat_map(of)).filter(|name| !name.is_empty())
    }

    pub(super) fn has_action(&self, name: &str) -> bool {
        let has = |component: &Component| match component {
            Component::Model(model) => model.find_action(name).is_some(),
            Component::Program(Program { code, .. }) => {
                code.vectors.iter().any(|&action| code.text(action) == name)
            }
        };
        name.is_empty() || self.components.iter().any(has)
    }
}

pub(super) fn unknown<'a>(sort: &str, name: &str, known: impl Iterator<Item = &'a str>) -> String {
    match nearest(name, known) {
        none if none.is_empty() => format!("the model has no {sort} {name:?}, nor any other"),
        hint => format!("the model has no {sort} {name:?}{hint}"),
    }
}
