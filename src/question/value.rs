//! The question as a value.

use std::sync::Arc;

use super::actions::Internal;
use super::observation::Sides;
use super::options::{Options, Preserve};
use super::parts::Part;
use super::saturation::saturate;
use super::settings::Settings;
use super::warnings::Observation;
use crate::base::{Budget, Buffer, Error, Meter, Phase, Result};
use crate::model::{Builder, Model};
use crate::program::decouple::Decoupled;
use crate::program::{Program, Split, Symbol};
use crate::system::{Component, System};

/// Whether the composition of some components refines a specification.
#[derive(Debug, Clone)]
pub struct Question {
    /// As given, with the labels that are observed.
    pub(super) source: System,
    pub(super) parts: Vec<Part>,
    /// If it is [`decoupled`](Self::decoupled).
    pub(super) handshakes: Option<Arc<Handshakes>>,
    /// One per part if all are explored, or else one per component of the source.
    pub(crate) system: Vec<Model>,
    pub(crate) spec: Model,
    spec_is_program: bool,
    pub(crate) settings: Settings,
    /// The warnings, also those from building states.
    pub(crate) notes: Vec<String>,
}

#[derive(Debug)]
pub(super) struct Handshakes {
    /// In the name of a handshake, it follows the action as written. No other name has it.
    pub(super) mark: String,
    /// Per component of the source.
    pub(super) programs: Buffer<Option<Decoupled>>,
}

impl Question {
    /// Applies the options to the models.
    pub fn new(system: &[Model], spec: &Model, options: &Options) -> Result<Self> {
        Self::of_models(system, spec, options, &Meter::unlimited())
    }

    /// Applies the options to systems that may have programs. The specification's states are
    /// built, and those of the system's programs are not.
    pub fn of(system: &System, spec: &System, options: &Options, budget: &Budget) -> Result<Self> {
        Self::within(system, spec, options, &budget.start(Phase::Exploring))
    }

    pub(crate) fn of_models(
        system: &[Model],
        spec: &Model,
        options: &Options,
        meter: &Meter,
    ) -> Result<Self> {
        Self::within(
            &System::of_models(system)?,
            &spec.clone().into(),
            options,
            meter,
        )
    }

    pub(crate) fn within(
        system: &System,
        spec: &System,
        options: &Options,
        meter: &Meter,
    ) -> Result<Self> {
        let options = &*options.completed();
        let mut sides = Sides::new(system, spec, options, meter)?;
        let signatures = sides.system.signatures(meter)?;
        let mut internal = Internal::new(&signatures, &sides.spec, options, meter)?;
        let settings = Settings::new(&sides, &signatures, &mut internal, options)?;
        let observation = Observation {
            system: &signatures,
            spec: &sides.spec,
            settings: &settings,
            internal: &internal,
            options,
        };
        sides.warnings.extend(observation.warnings(meter)?);
        drop(internal);
        let question = Self {
            system: signatures,
            ..Self::with_settings(sides, settings, meter)?
        };
        question.heed_warnings(options).map(|()| question)
    }

    /// What is allowed but probably not meant, in words for the user.
    pub fn warnings(&self) -> Vec<String> {
        self.notes.clone()
    }

    pub(crate) fn heed_warnings(&self, options: &Options) -> Result<()> {
        match options.strict && !self.notes.is_empty() {
            true => Err(Error::Invalid(self.notes.join("\n"))),
            false => Ok(()),
        }
    }

    /// It has no [`system`](Self::system) until it is put [`over`](Self::over) some parts.
    pub(crate) fn with_settings(sides: Sides, settings: Settings, meter: &Meter) -> Result<Self> {
        settings.check_preservation()?;
        let spec = match settings.preserve {
            Some(Preserve::Safety) => saturate(&sides.spec, &settings, meter)?,
            _ => sides.spec,
        };
        let mut source = sides.system;
        source.change_programs(|program| {
            program.keeping_labels(|name| settings.observes(name), meter)
        })?;
        let question = Self {
            parts: Part::all_of(&source, |_, _| Ok(()), meter)?,
            source,
            system: Vec::new(),
            handshakes: None,
            spec,
            spec_is_program: sides.spec_is_program,
            settings,
            notes: sides.warnings,
        };
        question.require_probabilities()?;
        Ok(question)
    }

    /// The components of the system.
    ///
    /// In an outcome with evidence, a program stands here as one model per group of its modules,
    /// with the states that the evidence refers to. Elsewhere it stands as a model that has only
    /// its actions and propositions.
    pub fn system(&self) -> &[Model] {
        &self.system
    }

    /// The names of the components that evidence refers to: of each model as it was added to the
    /// system, and of each group of a program's modules.
    pub fn component_names(&self) -> Vec<String> {
        let own = |part: &Part| self.source.names()[part.source].clone();
        (self.parts.iter())
            .map(|part| part.program().map_or_else(|| own(part), Program::name))
            .collect()
    }

    /// The whole system as one model, with the observed propositions.
    pub fn explore(&self, budget: &Budget) -> Result<Model> {
        self.source.explore(Some(self.settings.kind), budget)
    }

    /// The specification. Under [`Preserve::Safety`], each state also has the choices that silent
    /// steps lead to.
    pub fn spec(&self) -> &Model {
        &self.spec
    }

    /// Whether the specification was given as programs alone.
    pub(crate) fn spec_is_program(&self) -> bool {
        self.spec_is_program
    }

    /// The options, with all defaults filled in.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The system as it was given, with the observed labels and no others in its programs.
    pub(crate) fn source(&self) -> &System {
        &self.source
    }

    pub(crate) fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// Whether [`system`](Self::system) has the states of every part, and so may be searched.
    pub(crate) fn is_explicit(&self) -> bool {
        self.parts.iter().all(|part| part.model().is_some())
    }

    /// The system, if it is one program of which nothing is explored.
    pub(crate) fn lone_program(&self) -> Option<&Program> {
        match self.source.components() {
            [Component::Program(program)] if !self.is_explicit() => Some(program),
            _ => None,
        }
    }

    /// The parts if, in each of these components of the source, a label is kept together.
    pub(crate) fn parts_tying(
        &self,
        labels: &[(usize, Symbol)],
        meter: &Meter,
    ) -> Result<Vec<Part>> {
        let tie = |source, split: &mut Split<'_>| {
            let mut own = labels.iter().filter(|label| label.0 == source);
            own.try_for_each(|label| split.keep_label_together(label.1))
        };
        Part::all_of(&self.source, tie, meter)
    }

    /// The same question, where each program stands for its actions and propositions.
    pub(crate) fn with_signatures(&self, meter: &Meter) -> Result<Self> {
        let system = self.source.signatures(meter)?;
        Ok(Self {
            system,
            ..self.clone()
        })
    }

    /// The same question over parts that are all explored.
    pub(crate) fn over(&self, parts: Vec<Part>) -> Self {
        let system: Vec<Model> = parts.iter().filter_map(Part::model).cloned().collect();
        debug_assert_eq!(system.len(), parts.len());
        Self {
            system,
            parts,
            ..self.clone()
        }
    }

    /// Observes one more proposition, which only the unknown states of the fragments have.
    pub(crate) fn marking_unknown_states(mut self, meter: &Meter) -> Result<Self> {
        let mut mark = String::from("unknown");
        while self
            .system
            .iter()
            .chain([&self.spec])
            .any(|model| model.find_proposition(&mark).is_some())
        {
            mark.push('\'');
        }
        for (model, part) in self.system.iter_mut().zip(&self.parts) {
            let Some(mut states) = part.fragment().map(|f| f.unknown_states().peekable()) else {
                continue;
            };
            if states.peek().is_some() {
                let add = |builder: &mut Builder| {
                    let proposition = builder.proposition(&mark)?;
                    states.try_for_each(|state| {
                        meter
                            .tick(1)
                            .and_then(|()| builder.label(state, proposition))
                    })
                };
                *model = model.with_propositions(add, meter)?;
                if let Err(position) = self.settings.propositions.binary_search(&mark) {
                    self.settings.propositions.insert(position, mark.clone());
                }
            }
        }
        Ok(self)
    }
}
