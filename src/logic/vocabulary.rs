//! What a system has that formulas can speak of. Its states play no part.

use super::reading::Reading;
use super::{Resolver, Term, TermId, Terms};
use crate::base::{Error, Meter, Result, nearest};
use crate::language::program::expression::Type;
use crate::language::program::{DEADLOCK, INIT};
use crate::language::syntax::Definitions;
use crate::language::system::{Component, System};
use crate::model::{Kind, StateId, TURN_PROPOSITION, valuation};

pub(crate) struct Vocabulary<'a> {
    system: &'a System,
}

impl<'a> Vocabulary<'a> {
    pub(crate) fn of(system: &'a System) -> Self {
        Self { system }
    }

    pub(super) fn kind(&self) -> Kind {
        let is_game = |component: &Component| match component {
            Component::Model(model) => model.kind() == Kind::Game,
            Component::Program(program) => program.kind() == Kind::Game,
        };
        match self.system.components.iter().any(is_game) {
            true => Kind::Game,
            false => Kind::Mdp,
        }
    }

    pub(super) fn has_label(&self, name: &str) -> bool {
        let mut programs = self
            .system
            .components
            .iter()
            .filter_map(Component::as_program);
        self.system.has_label(name)
            || name == INIT
            || name == DEADLOCK
            || (name == TURN_PROPOSITION && programs.any(|program| program.kind() == Kind::Game))
    }

    pub(super) fn labels(&self) -> impl Iterator<Item = &'a str> {
        self.system.components.iter().flat_map(Component::labels)
    }

    /// Whether there is a label of this name, or else a variable, a constant or a formula.
    pub(super) fn has(&self, name: &str, is_label: bool) -> bool {
        match is_label {
            true => self.has_label(name),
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
        self.system
            .components
            .iter()
            .find_map(|component| match component {
                Component::Program(program) => {
                    let typed = program.code.definition(name)?;
                    // The code also has the variables of a module that was taken out.
                    let is_foreign = typed.node.index() < program.code.variables.len()
                        && program
                            .scope
                            .variables
                            .binary_search(&typed.node.0)
                            .is_err();
                    (!is_foreign).then_some(typed.value_type)
                }
                Component::Model(model) => {
                    let first = model.state_name(StateId(0));
                    let (_, value) = valuation(&first).flatten().find(|part| part.0 == name)?;
                    Some(value.parse::<bool>().map_or(Type::Int, |_| Type::Bool))
                }
            })
    }

    pub(super) fn variables(&self) -> Vec<String> {
        (self.system.components.iter().flat_map(Component::variables)).collect()
    }

    /// The names of the players, as the first component that has any gives them, and whether some
    /// component's players were merged.
    pub(super) fn players(&self) -> (Vec<String>, bool) {
        let all = self
            .system
            .components
            .iter()
            .filter_map(|component| match component {
                Component::Model(model) => model.players().cloned(),
                Component::Program(program) => program.players(),
            });
        let first = all.min_by_key(|players| (!players.merged, players.names.is_empty()));
        first
            .map(|players| (players.names, players.merged))
            .unwrap_or_default()
    }

    fn actions(&self) -> impl Iterator<Item = &'a str> {
        let of = |component: &'a Component| -> Box<dyn Iterator<Item = &'a str>> {
            match component {
                Component::Model(model) => Box::new(model.alphabet()),
                Component::Program(program) => {
                    Box::new((program.code.vectors.iter()).map(|&action| program.code.text(action)))
                }
            }
        };
        (self.system.components.iter().flat_map(of)).filter(|name| !name.is_empty())
    }

    pub(super) fn has_action(&self, name: &str) -> bool {
        name.is_empty()
            || self
                .system
                .components
                .iter()
                .any(|component| match component {
                    Component::Model(model) => model.find_action(name).is_some(),
                    Component::Program(program) => (program.code.vectors.iter())
                        .any(|&action| program.code.text(action) == name),
                })
    }

    /// Sees that each term in use has a meaning.
    pub(super) fn check(
        &self,
        terms: &Terms,
        used: &[TermId],
        has_coalition: bool,
        reading: Reading,
        meter: &Meter,
    ) -> Result<()> {
        if has_coalition && self.players().1 {
            return Err(Error::invalid(
                "the players were merged into one scheduler, so a coalition has no meaning: read the \
                 game as it is, or write Pmax or Pmin for what all players can do together",
            ));
        }
        for &id in used {
            meter.tick(4)?;
            match terms.get(id) {
                Term::Actions(actions) => {
                    for &name in actions.names.iter().filter(|name| !name.is_optional()) {
                        meter.tick(4)?;
                        if !self.has_action(terms.text(name)) {
                            return Err(Error::invalid(unknown(
                                "action",
                                terms.text(name),
                                self.actions(),
                            )));
                        }
                    }
                }
                Term::Next(quantifier, _)
                | Term::Until { quantifier, .. }
                | Term::Path { quantifier, .. } => {
                    let resolver = reading.quantifier(quantifier).resolver;
                    if reading.kind == Kind::Game
                        && matches!(resolver, Resolver::Positive | Resolver::Almost)
                    {
                        return Err(Error::invalid(format!(
                            "{quantifier} needs an MDP, and the model is a game: use <<1>>, <<2>>, \
                             <<1,2>> or <<>>, or set the kind to mdp"
                        )));
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }
}

pub(super) fn unknown<'a>(sort: &str, name: &str, known: impl Iterator<Item = &'a str>) -> String {
    match nearest(name, known) {
        none if none.is_empty() => format!("the model has no {sort} {name:?}, nor any other"),
        hint => format!("the model has no {sort} {name:?}{hint}"),
    }
}
