//! The question as a value.

use std::sync::Arc;

use super::actions::{Internal, sorted};
use super::doubts::Scrutiny;
use super::focus::Focus;
use super::lowering::Lineup;
use super::observation::{Listing, Sides};
use super::options::{Options, Relation};
use super::parts::Part;
use super::players::Matched;
use super::settings::Settings;
use crate::base::{Budget, Buffer, Caution, Doubt, Error, Meter, Phase, Remark, Result};
use crate::language::program::{Program, Split, Symbol};
use crate::language::system::{Component, System};
use crate::model::{Builder, CHANCE_ACTION, Kind, Model, Origin};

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
    is_spec_listed: bool,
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
    notes: Vec<String>,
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

impl Question {
    /// Applies the options to the models. A doubtful question is an error, unless they allow it.
    pub fn new(system: &[Model], spec: &Model, options: &Options) -> Result<Self> {
        let (system, spec) = (System::of_models(system)?, spec.clone().into());
        Self::within(&system, &spec, options, &Meter::unlimited())
    }

    /// Applies the options to systems that may have programs. No state of the system's programs is
    /// built, and those of [the specification](Self::spec) only if they are few.
    pub fn of(system: &System, spec: &System, options: &Options, budget: &Budget) -> Result<Self> {
        Self::within(system, spec, options, &budget.start(Phase::Exploring))
    }

    /// A question that the library asks itself, and so does not doubt.
    pub(crate) fn of_models(
        system: &[Model],
        spec: &Model,
        options: &Options,
        meter: &Meter,
    ) -> Result<Self> {
        let (system, spec) = (System::of_models(system)?, spec.clone().into());
        Ok(Self::with_remarks(&system, &spec, options, false, meter)?.0)
    }

    pub(crate) fn within(
        system: &System,
        spec: &System,
        options: &Options,
        meter: &Meter,
    ) -> Result<Self> {
        let by_owners = system.has_owners() || spec.has_owners() || !options.player1.is_empty();
        let (mut question, mut remarks) =
            Self::with_remarks(system, spec, options, by_owners, meter)?;
        let lacks_names = |remarks: &[Remark]| {
            remarks
                .iter()
                .any(|r| r.doubt == Some(Doubt::Player2Actions))
        };
        let observes_actions = question.settings.observe_actions;
        // The paper's form of a game has no names for Player 2's moves, and that with owners has.
        if !by_owners
            && (observes_actions && lacks_names(&remarks) || question.names_second_move(options))
        {
            let options = &Options {
                observe_actions: Some(observes_actions),
                ..options.clone()
            };
            match Self::with_remarks(system, spec, options, true, meter) {
                Ok(named) if !lacks_names(&named.1) => (question, remarks) = named,
                Ok(_) | Err(Error::Invalid(_) | Error::Unsupported(_)) => {}
                Err(error) => return Err(error),
            }
        }
        question.heed(&remarks, options).map(|()| question)
    }

    /// Whether the options make a move of Player 2 silent or hidden.
    fn names_second_move(&self, options: &Options) -> bool {
        let games = self
            .system
            .iter()
            .chain([&self.spec])
            .filter_map(Model::players);
        let mut moves = games.flat_map(|players| &players.second_moves);
        moves.any(|name| {
            !name.is_empty() && (options.silent.contains(name) || options.hide.contains(name))
        })
    }

    /// `by_owners` reads both sides as stochastic games.
    fn with_remarks(
        system: &System,
        spec: &System,
        options: &Options,
        by_owners: bool,
        meter: &Meter,
    ) -> Result<(Self, Vec<Remark>)> {
        let Focus {
            system,
            spec,
            options,
        } = &Focus::new(system, spec, options, meter)?;
        let options = &*options.completed();
        let mut games = match by_owners {
            true => Matched::by_owners(
                system,
                spec,
                options.observe.as_deref().unwrap_or_default(),
                meter,
            )?,
            false => Matched::new(system, spec, meter)?,
        };
        let mut player1 = Vec::new();
        if by_owners {
            let lineup = Lineup::new(&games.system, &games.spec);
            player1 = lineup.player_1(options)?;
            games.doubt = lineup.teams(&player1).1;
        }
        let listing = match options.relation {
            Relation::Strong => Listing::Always,
            _ if options.in_step => Listing::Never,
            _ => Listing::IfSmall,
        };
        let sides = Sides::new(&games.system, &games.spec, options, listing, meter)?;
        let signatures = sides.system.signatures(meter)?;
        let mut internal = Internal::new(&signatures, &sides.spec, options, meter)?;
        let mut settings = Settings::new(&sides, &signatures, &mut internal, options)?;
        settings.swaps_players = games.is_swapped;
        if by_owners {
            (settings.kind, settings.player1) = (Kind::Game, player1);
        }
        let scrutiny = Scrutiny {
            sides: &sides,
            system: &signatures,
            settings: &settings,
            internal: &internal,
            meter,
        };
        let mut remarks = Origin::of_composition(&signatures).remarks;
        remarks.extend_from_slice(&sides.spec.origin.remarks);
        remarks.extend(games.doubt);
        remarks.extend(scrutiny.remarks()?);
        drop(internal);
        let mut question = Self::with_settings(sides, settings, meter)?;
        question.allowed.clone_from(&options.allow);
        question.system = match by_owners {
            true => question.source.signatures(meter)?,
            false => signatures,
        };
        Ok((question, remarks))
    }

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

    /// Where silent steps are on both sides and actions are not observed: the same question with
    /// every action silent, if some is not yet.
    pub(crate) fn with_all_silent(&self) -> Result<Option<Self>> {
        let settings = &self.settings;
        let models = self.system.iter().chain([&self.spec]);
        let mut others = (models.flat_map(Model::alphabet))
            .filter(|&name| !settings.is_silent(name) && name != CHANCE_ACTION)
            .peekable();
        if settings.preserve.is_none() || settings.observe_actions || others.peek().is_none() {
            return Ok(None);
        }
        let mut question = self.clone();
        question.settings.silent =
            sorted(others.chain(settings.silent.iter().map(String::as_str)))?;
        question.reading.is_all_silent = true;
        Ok(Some(question))
    }

    /// It has no [`system`](Self::system) until it is put [`over`](Self::over) some parts.
    pub(crate) fn with_settings(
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
        let question = Self {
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

    /// The same question, given all states of its specification.
    pub(crate) fn with_spec(&self, spec: Model) -> Self {
        Self {
            spec,
            is_spec_listed: true,
            ..self.clone()
        }
    }

    /// The same question, with only some states of its specification.
    pub(crate) fn with_spec_fragment(mut self, fragment: Model) -> Self {
        (self.spec, self.is_spec_listed) = (fragment, false);
        self
    }

    /// The same question with one more silent action.
    pub(crate) fn with_silent(&self, action: &str) -> Result<Self> {
        let mut question = self.clone();
        let silent = self.settings.silent.iter().map(String::as_str);
        question.settings.silent = sorted(silent.chain([action]))?;
        Ok(question)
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
