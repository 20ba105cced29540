//! One part of a system.

use crate::base::{Meter, Result};
use crate::language::program::expression::Type;
use crate::language::program::{ModelType, Program, label_key};
use crate::model::{Kind, Model, Players};

/// A model with stored states, or a program whose states are found on demand.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Component {
    /// An explicit model.
    Model(Model),
    /// A program.
    Program(Program),
}

impl From<Model> for Component {
    fn from(model: Model) -> Self {
        Self::Model(model)
    }
}

impl From<Program> for Component {
    fn from(program: Program) -> Self {
        Self::Program(program)
    }
}

impl Component {
    /// The names of its propositions.
    pub fn labels(&self) -> Box<dyn Iterator<Item = &str> + '_> {
        match self {
            Self::Model(model) => Box::new(model.propositions()),
            Self::Program(program) => Box::new(program.labels()),
        }
    }

    /// The names of its variables. A model has some if its states are named like `x=1, b=true`.
    pub fn variables(&self) -> Vec<String> {
        match self {
            Self::Model(model) => model.variables(),
            Self::Program(program) => program.variables().map(Into::into).collect(),
        }
    }

    /// Those of loading it.
    #[cfg(feature = "formats")]
    pub(crate) fn remarks(&self) -> &[crate::base::Remark] {
        match self {
            Self::Model(model) => &model.origin.remarks,
            Self::Program(program) => &program.code.remarks,
        }
    }

    pub(super) fn signature(&self, meter: &Meter) -> Result<Model> {
        match self {
            Self::Model(model) => Ok(model.clone()),
            Self::Program(program) => program.signature(meter),
        }
    }

    pub(crate) fn as_program(&self) -> Option<&Program> {
        match self {
            Self::Program(program) => Some(program),
            Self::Model(_) => None,
        }
    }

    /// Whether it is a CTMC or a Markov automaton.
    pub(crate) fn has_continuous_time(&self) -> bool {
        match self {
            Self::Model(model) => model.has_continuous_time(),
            Self::Program(program) => program.code.model_type.is_continuous(),
        }
    }

    pub(crate) fn is_ctmc(&self) -> bool {
        match self {
            Self::Model(model) => model.is_ctmc(),
            Self::Program(program) => program.code.model_type == ModelType::Ctmc,
        }
    }

    pub(crate) fn players(&self) -> Option<Players> {
        match self {
            Self::Model(model) => model.players().cloned(),
            Self::Program(program) => program.players(),
        }
    }

    pub(crate) fn kind(&self) -> Kind {
        match self {
            Self::Model(model) => model.kind(),
            Self::Program(program) => program.kind(),
        }
    }

    pub(crate) fn has_owners(&self) -> bool {
        match self {
            Self::Model(model) => model.has_owners(),
            Self::Program(program) => program.has_owners(),
        }
    }

    /// Whether it has a label of this name, or else a variable, a constant or a formula. A program
    /// that was merged has the labels of its instances too.
    pub(super) fn has(&self, name: &str, is_label: bool) -> bool {
        match (self, is_label) {
            (_, true) => self.has_label(name) || self.has(&label_key(name), false),
            (Self::Model(model), _) => model.variables().iter().any(|other| other == name),
            (Self::Program(program), _) => program.code.definition(name).is_some(),
        }
    }

    /// The type and the value of its constant with this name.
    pub(super) fn constant(&self, name: &str) -> Option<(Type, f64)> {
        self.as_program()?.code.constant(name)
    }

    pub(super) fn has_label(&self, name: &str) -> bool {
        match self {
            Self::Model(model) => model.find_proposition(name).is_some(),
            Self::Program(program) => program.has_label(name),
        }
    }
}
