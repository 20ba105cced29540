//! The question as a value.

use std::sync::Arc;

use super::observation::Sides;
use super::options::{Options, Relation};
use super::parts::Part;
use super::probabilities::require_probabilities;
use super::settings::Settings;
use crate::base::{Budget, Buffer, Caution, Doubt, Meter, Phase, Remark, Result};
use crate::language::program::{Program, Split, Symbol};
use crate::language::system::{Component, System};
use crate::model::{Kind, Model};

/// Whether the composition of some components refines a specification.
#[derive(Debug, Clone)]
pub struct Question {
    /// As given, with the labels that are observed.
    pub(super) source: System,
    pub(super) parts: Vec<Part>,
    /// One per part if all are explored, or else one per component of the source.
    pub(crate) system: Vec<Model>,
    /// The specification, with all its labels.
    pub(super) spec_source: System,
    /// Its states if it `is_spec_listed`, or else those that the evidence refers to, if any.
    pub(crate) spec: Model,
    pub(super) is_spec_listed: bool,
    pub(crate) reading: Reading,
    /// The source with all its labels.
    pub(crate) given_system: System,
    /// The specification as the caller gave it.
    pub(crate) given_spec: System,
    /// For the system and the specification, each label that the options define, with its expression.
    pub(crate) definitions: [Vec<(String, String)>; 2],
    /// Stochastic games as written, whose faults may not show in the programs that stand for them.
    pub(crate) games: Vec<System>,
    pub(crate) settings: Settings,
    pub(super) notes: Vec<String>,
    /// The doubts that were allowed when it was put.
    pub(crate) allowed: Vec<Doubt>,
}

/// How a question was derived from the one that was asked, in this order.
#[derive(Debug, Clone, Default)]
pub(crate) struct Reading {
    /// The system is one model.
    pub(crate) is_composed: bool,
    /// Every action is silent. What fails then fails anyway.
    pub(crate) is_all_silent: bool,
    /// For the system and the specification, if that is its quotient: each state's representative.
    pub(crate) representatives: [Option<Arc<Buffer<u32>>>; 2],
    /// The specification takes no silent steps before it answers. What holds then holds anyway.
    pub(crate) is_stepwise: bool,
}

/// One of the two sides of a question.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    System,
    Spec,
}

impl Reading {
    pub(crate) fn is_merged(&self, role: Role) -> bool {
        self.representatives[role as usize].is_some()
    }

    /// Whether the states or the choices of a side are not those that the caller gave.
    pub(crate) fn has_other_models(&self) -> bool {
        self.is_composed || self.is_merged(Role::Spec)
    }
}

impl Question {
    /// The doubts that were allowed, and what else the user should know, in words.
    pub fn warnings(&self) -> Vec<String> {
        self.notes.clone()
    }

    /// Refuses the question for these remarks, or adds them to its warnings.
    pub(crate) fn heed(&mut self, remarks: &[Remark], options: &Options) -> Result<()> {
        let caution = Caution {
            allowed: &[&self.allowed[..], &options.allow].concat(),
            strict: options.strict,
            reads_actions: self.settings.observe_actions,
        };
        let earlier = Vec::from_iter(self.notes.iter().map(Remark::warning));
        self.notes = caution.heed(earlier.iter().chain(remarks))?;
        Ok(())
    }

    /// It has no [`system`](Self::system) yet.
    pub(super) fn with_settings(
        mut sides: Sides,
        mut settings: Settings,
        meter: &Meter,
    ) -> Result<Self> {
        settings.check_preservation()?;
        if !settings.player1.is_empty() {
            sides = sides.lowered(&mut settings, meter)?;
        }
        let mut source = sides.system.clone();
        source.change_programs(|program| {
            program.keeping_labels(|name| settings.observes(name), meter)
        })?;
        require_probabilities(&source, &sides.spec, &settings)?;
        Ok(Self {
            parts: Part::all_of(&source, |_, _| Ok(()), meter)?,
            source,
            system: Vec::new(),
            spec_source: sides.spec_source,
            spec: sides.spec,
            is_spec_listed: sides.is_listed,
            reading: Reading::default(),
            given_system: sides.system,
            given_spec: sides.given_spec,
            definitions: sides.definitions,
            games: sides.games,
            allowed: Vec::new(),
            settings,
            notes: Vec::new(),
        })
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
        let given = |part: &Part| self.source.names()[part.source].clone();
        (self.parts.iter())
            .map(|part| part.program().map_or_else(|| given(part), Program::name))
            .collect()
    }

    /// The specification.
    ///
    /// In an outcome with evidence it may be a quotient, as may a system of one component. That has
    /// the same states. The first of each block has the choices of all its members, and only such
    /// states are reached.
    ///
    /// A program with more than some thousand states is listed only if a method needs that. Until
    /// then it stands as a model that has only its actions and propositions, and in an outcome with
    /// a counterexample also the states of that. [`listed`](Self::listed) has them all.
    pub fn spec(&self) -> &Model {
        &self.spec
    }

    /// Whether [`spec`](Self::spec) has all states of the specification.
    pub fn is_spec_listed(&self) -> bool {
        self.is_spec_listed
    }

    /// The specification as it was given, with the labels that the options define.
    pub(crate) fn spec_source(&self) -> &System {
        &self.spec_source
    }

    /// The same question, with all states of the specification built.
    pub fn listed(&self, budget: &Budget) -> Result<Self> {
        self.listed_within(&budget.start(Phase::Exploring))
    }

    pub(crate) fn listed_within(&self, meter: &Meter) -> Result<Self> {
        let kind = Some(self.settings.kind).filter(|&kind| kind == Kind::Game);
        match self.is_spec_listed {
            true => Ok(self.clone()),
            false => Ok(self.with_spec(self.spec_source.explore_whole(kind, meter)?)),
        }
    }

    /// Whether the specification was given as programs alone.
    pub(crate) fn spec_is_program(&self) -> bool {
        (self.given_spec.components().iter()).all(|part| part.as_program().is_some())
    }

    /// Whether a certificate gives the states of the specification by their values.
    pub(crate) fn has_spec_values(&self) -> bool {
        self.spec_is_program() && !self.reading.has_other_models()
    }

    /// Those of the [`system`](Self::system), and then the specification.
    pub(crate) fn models(&self) -> impl Iterator<Item = &Model> {
        self.system.iter().chain([&self.spec])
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
            let mut tied = labels.iter().filter(|label| label.0 == source);
            tied.try_for_each(|label| split.keep_label_together(label.1))
        };
        Part::all_of(&self.source, tie, meter)
    }

    /// Whether a component has several modules. The chain could only list their product.
    pub(crate) fn has_tied_modules(&self) -> bool {
        (self.parts.iter().filter_map(Part::program)).any(|group| group.modules().len() > 1)
    }

    /// The system and the specification with their observed labels, if each is one program.
    pub(crate) fn lone_programs(&self, meter: &Meter) -> Result<Option<[Program; 2]>> {
        let ([Component::Program(system)], [Component::Program(spec)]) =
            (self.source.components(), self.spec_source.components())
        else {
            return Ok(None);
        };
        let spec = spec.keeping_labels(|name| self.settings.observes(name), meter)?;
        Ok(Some([system.clone(), spec]))
    }

    /// The specification, or the system of a [composed](Self::composed) question.
    pub(crate) fn side(&self, role: Role) -> &Model {
        debug_assert!(role == Role::Spec || self.reading.is_composed);
        match role {
            Role::System => &self.system[0],
            Role::Spec => &self.spec,
        }
    }

    /// For a composed question: the number of pairs of states, or of blocks on a side that has any.
    pub(crate) fn pair_count(&self) -> u64 {
        let blocks = |all: &[u32]| all.iter().zip(0..).filter(|(r, own)| *r == own).count();
        let count = |role| match &self.reading.representatives[role as usize] {
            Some(all) => blocks(all),
            None => self.side(role).state_count(),
        };
        count(Role::System) as u64 * count(Role::Spec) as u64
    }

    /// Whether the relation is strong simulation, and may differ from combined simulation. It does
    /// not if one side has no chance: both then ask that all outcomes of a choice be related to
    /// all of its answer.
    pub(crate) fn compares_numbers(&self) -> bool {
        self.settings.relation == Relation::Strong
            && !self.spec.is_certain()
            && !(self.is_explicit() && self.system.iter().all(Model::is_certain))
    }
}
