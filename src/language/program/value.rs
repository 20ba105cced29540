//! The program as a value.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::expression::Condition;
use super::{Code, Command, ModelType, Symbol, Variable};
use crate::base::{Bits, Buffer, Meter, Result};
use crate::model::Kind;

/// A variable with more values is as good as unbounded.
const MOST_COUNTED: u32 = 1 << 24;

/// Modules of guarded commands over typed variables. Unlike a [`Model`](crate::Model) it stores no
/// state, so its size is that of its text. Clones share their storage, also across threads.
#[derive(Clone)]
pub struct Program {
    pub(crate) code: Arc<Code>,
    pub(crate) scope: Arc<Scope>,
}

impl Program {
    pub(crate) fn new(code: Code, scope: Scope) -> Self {
        Self {
            code: Arc::new(code),
            scope: Arc::new(scope),
        }
    }

    /// Another part of the same code.
    pub(super) fn with_scope(&self, scope: Scope) -> Self {
        Self {
            code: self.code.clone(),
            scope: Arc::new(scope),
        }
    }

    /// The same program with only some of its labels.
    pub(crate) fn keeping_labels(
        &self,
        keep: impl Fn(&str) -> bool,
        meter: &Meter,
    ) -> Result<Self> {
        let mut scope = self.scope.copy(meter)?;
        scope.labels.retain(|&(name, _)| keep(self.code.text(name)));
        Ok(self.with_scope(scope))
    }

    /// Whether this is an MDP or a game.
    pub fn kind(&self) -> Kind {
        match self.code.model_type == ModelType::Game || self.code.is_game {
            true => Kind::Game,
            false => Kind::Mdp,
        }
    }

    /// Whether it is a stochastic game. See [`Model::has_owners`](crate::Model::has_owners).
    pub fn has_owners(&self) -> bool {
        self.code.model_type == ModelType::StochasticGame
    }

    /// Whether a host's callbacks stand in the place of its guards, updates and labels.
    pub(crate) fn is_generator(&self) -> bool {
        self.code.nodes.host.is_some()
    }

    /// The names of the modules, as declared.
    pub fn modules(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (self.scope.modules.iter()).map(|&module| self.code.module_name(module))
    }

    /// The names of the variables: the global ones, then those of each module.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (self.scope.variables.iter()).map(|&variable| self.code.variable_name(variable))
    }

    pub(crate) fn declarations(&self) -> impl ExactSizeIterator<Item = &Variable> {
        (self.scope.variables.iter()).map(|&variable| &self.code.variables[variable as usize])
    }

    /// The indices of its commands, ascending.
    pub(crate) fn commands(&self) -> impl Iterator<Item = usize> + Clone {
        let modules = self.scope.modules.iter();
        modules.flat_map(|&module| self.code.modules[module as usize].commands.range())
    }

    pub(crate) fn each_command(&self) -> impl Iterator<Item = &Command> {
        self.commands().map(|index| &self.code.commands[index])
    }

    /// Whether a variable has too many values to count through.
    pub(crate) fn may_be_endless(&self) -> bool {
        self.declarations().any(|v| v.spread() > MOST_COUNTED)
    }

    /// The position of a variable of the code among those of the program.
    pub(crate) fn position(&self, variable: u32) -> usize {
        (self.scope.variables).partition_point(|&other| other < variable)
    }

    /// The names of the labels, which are the propositions of its states.
    pub fn labels(&self) -> impl Iterator<Item = &str> + Clone {
        self.disjunctions().map(|(name, _)| name)
    }

    /// Each label's name and disjuncts.
    pub(crate) fn disjunctions(
        &self,
    ) -> impl Iterator<Item = (&str, impl Iterator<Item = Condition> + Clone)> + Clone {
        let labels = self.scope.labels.chunk_by(|a, b| a.0 == b.0);
        labels.map(|parts| (self.code.text(parts[0].0), parts.iter().map(|part| part.1)))
    }

    pub(crate) fn has_label(&self, name: &str) -> bool {
        let mut names = self.scope.labels.iter().map(|part| part.0.index());
        let index = self.scope.label_names.get_or_init(|| {
            let mut index = Bits::new(self.scope.labels.account());
            let inserted = (names.clone()).try_for_each(|name| index.insert(name).map(drop));
            inserted.ok().map(|()| index)
        });
        self.code.names.find(name).is_some_and(|name| match index {
            Some(index) => index.contains(name as usize),
            None => names.any(|other| other == name as usize),
        })
    }

    /// The properties that came with a JANI model, as the text of a property file.
    pub fn properties(&self) -> Option<&str> {
        str::from_utf8(self.code.sources.at(self.code.properties?).text).ok()
    }

    /// The names of the modules, joined by `+`.
    pub fn name(&self) -> String {
        let mut names: Vec<_> = self.modules().collect();
        names.dedup();
        names.join("+")
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program")
            .field("kind", &self.kind())
            .field("modules", &self.scope.modules.len())
            .field("variables", &self.scope.variables.len())
            .finish_non_exhaustive()
    }
}

/// Modules whose commands mention only these variables. All lists keep the order of the code.
#[derive(Debug)]
pub(crate) struct Scope {
    pub(crate) modules: Buffer<u32>,
    pub(crate) variables: Buffer<u32>,
    /// If the code has [an initial condition](super::Code::initial_condition), its conjuncts.
    pub(crate) initial: Buffer<Condition>,
    /// Each label's disjuncts in a row. The first that holds spares evaluating the others.
    pub(crate) labels: Buffer<(Symbol, Condition)>,
    /// Whether the user has asked for one component.
    pub(crate) is_indivisible: bool,
    /// The names of the labels, once a finished program is asked for one and if there is room.
    pub(crate) label_names: OnceLock<Option<Bits>>,
}

impl Scope {
    pub(crate) fn new(meter: &Meter) -> Self {
        Self {
            modules: meter.buffer(),
            variables: meter.buffer(),
            initial: meter.buffer(),
            labels: meter.buffer(),
            is_indivisible: false,
            label_names: OnceLock::new(),
        }
    }

    pub(crate) fn copy(&self, meter: &Meter) -> Result<Self> {
        Ok(Self {
            modules: meter.copy(&self.modules)?,
            variables: meter.copy(&self.variables)?,
            initial: meter.copy(&self.initial)?,
            labels: meter.copy(&self.labels)?,
            is_indivisible: self.is_indivisible,
            label_names: OnceLock::new(),
        })
    }

    /// The disjuncts of a label; none if there is no such label.
    pub(crate) fn label(&self, name: Symbol) -> impl Iterator<Item = Condition> + Clone {
        let parts = self.labels.iter().filter(move |part| part.0 == name);
        parts.map(|part| part.1)
    }
}
