//! What a system has that formulas can speak of. Its states play no part.

use crate::base::{Meter, Result, nearest};
use crate::language::program::expression::Type;
use crate::language::program::{DEADLOCK, INIT, ModelType, Program, Symbol};
use crate::language::syntax::Definitions;
use crate::language::system::{Component, System};
use crate::model::{Kind, StateId, TURN_PROPOSITION, valuation};

#[derive(Clone, Copy)]
pub(crate) struct Vocabulary<'a> {
    pub(super) system: &'a System,
}

impl<'a> Vocabulary<'a> {
    pub(crate) fn of(system: &'a System) -> Self {
        Self { system }
    }

    pub(super) fn is_ctmc(&self) -> bool {
        self.components().all(Component::is_ctmc)
    }

    /// Whether it may have rewards of this name, or any. Explicit files keep theirs elsewhere, and
    /// those of JANI are expressions.
    pub(super) fn has_rewards(&self, name: Option<&str>) -> bool {
        self.components().any(|component| {
            component.as_program().is_none_or(|Program { code, .. }| {
                let is_meant = |declared| name.is_none_or(|name| name == code.text(declared));
                let is_defined = name.is_some_and(|name| code.definition(name).is_some());
                let mut rewards = code.rewards.iter().copied();
                rewards.any(|declared| is_meant(declared) || declared == Symbol(0) && is_defined)
            })
        })
    }

    fn components(&self) -> impl Iterator<Item = &'a Component> + use<'a> {
        self.system.components.iter()
    }

    pub(super) fn kind(&self) -> Kind {
        let is_game = |component: &Component| component.kind() == Kind::Game;
        match self.components().any(is_game) && !self.system.has_owners() {
            true => Kind::Game,
            false => Kind::Mdp,
        }
    }

    pub(super) fn has_label(&self, name: &str) -> bool {
        let mut programs = self.components().filter_map(Component::as_program);
        self.system.has_label(name)
            || name == INIT
            || name == DEADLOCK
            || (name == TURN_PROPOSITION
                && programs.any(|program| program.code.model_type == ModelType::Game))
    }

    /// Whether it is the label of one instance, which the system must first define.
    pub(super) fn has_instance_label(&self, name: &str) -> bool {
        !self.has_label(name) && self.system.instance(name, true).is_some()
    }

    pub(super) fn labels(&self) -> impl Iterator<Item = &'a str> {
        self.components().flat_map(Component::labels)
    }

    /// Whether there is a label of this name, or else a variable, a constant or a formula.
    pub(super) fn has(&self, name: &str, is_label: bool) -> bool {
        match is_label {
            true => self.has_label(name) || self.has_instance_label(name),
            false => self.type_of(name).is_some(),
        }
    }

    /// Whether it has all the variables, constants and formulas in an expression.
    pub(crate) fn has_names_of(&self, expression: &str, meter: &Meter) -> Result<bool> {
        let definitions = Definitions::labels("label", &[""], expression, meter)?;
        let mentions = definitions.mentions(meter)?;
        Ok((mentions.iter()).all(|name| name.is_label || self.has(name.text, false)))
    }

    /// The type of a variable, a constant or a formula.
    pub(super) fn type_of(&self, name: &str) -> Option<Type> {
        let (components, name) = match self.system.instance(name, false) {
            Some((index, there)) => (&self.system.components[index..=index], there),
            None => (self.system.components(), name),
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

    pub(super) fn variables(&self) -> Vec<String> {
        self.components().flat_map(Component::variables).collect()
    }

    pub(super) fn actions(&self) -> impl Iterator<Item = &'a str> {
        let of = |component: &'a Component| -> Box<dyn Iterator<Item = &'a str>> {
            match component {
                Component::Model(model) => Box::new(model.alphabet()),
                Component::Program(Program { code, .. }) => {
                    Box::new(code.vectors.iter().map(|&it| code.text(it)))
                }
            }
        };
        (self.components().flat_map(of)).filter(|name| !name.is_empty())
    }

    pub(super) fn has_action(&self, name: &str) -> bool {
        let has = |component: &Component| match component {
            Component::Model(model) => model.find_action(name).is_some(),
            Component::Program(Program { code, .. }) => {
                code.vectors.iter().any(|&action| code.text(action) == name)
            }
        };
        name.is_empty() || self.components().any(has)
    }
}

pub(super) fn unknown<'a>(sort: &str, name: &str, known: impl Iterator<Item = &'a str>) -> String {
    match nearest(name, known) {
        none if none.is_empty() => format!("the model has no {sort} {name:?}, nor any other"),
        hint => format!("the model has no {sort} {name:?}{hint}"),
    }
}
