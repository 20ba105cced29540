//! From two systems and the caller's options, or a certificate's settings, to the question.

use super::actions::Internal;
use super::doubts::Scrutiny;
use super::lowering::Lineup;
use super::observation::{Listing, Sides};
use super::options::{Deadlock, Options, Preserve, Relation};
use super::players::match_players;
use super::settings::Settings;
use super::value::Question;
use crate::base::Doubt::Player2Actions;
use crate::base::{Budget, Error, Meter, Phase, Remark, Result};
use crate::language::system::{Selection, System};
use crate::model::{Kind, Model, Origin};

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
        let ask = |options: &Options, by_owners| {
            Self::with_remarks(system, spec, options, by_owners, meter)
        };
        let lacks_names = |all: &[Remark]| all.iter().any(|r| r.doubt == Some(Player2Actions));
        let (mut question, mut remarks) = ask(options, by_owners)?;
        let observes_actions = question.settings.observe_actions;
        // The paper's form of a game has no names for Player 2's moves, and that with owners has.
        let needs_names =
            observes_actions && lacks_names(&remarks) || question.names_second_move(options);
        if needs_names && !by_owners {
            let mut options = options.clone();
            options.observe_actions = Some(observes_actions);
            match ask(&options, true) {
                Ok(named) if !lacks_names(&named.1) => (question, remarks) = named,
                Ok(_) | Err(Error::Invalid(_) | Error::Unsupported(_)) => {}
                Err(error) => return Err(error),
            }
        }
        question.heed(&remarks, options).map(|()| question)
    }

    /// Whether the options make a move of Player 2 silent or hidden.
    fn names_second_move(&self, options: &Options) -> bool {
        let is_named = |name| options.silent.contains(name) || options.hide.contains(name);
        let mut moves =
            (self.models().filter_map(Model::players)).flat_map(|all| &all.second_moves);
        moves.any(|name| !name.is_empty() && is_named(name))
    }

    /// `by_owners` reads both sides as stochastic games.
    fn with_remarks(
        system: &System,
        spec: &System,
        options: &Options,
        by_owners: bool,
        meter: &Meter,
    ) -> Result<(Self, Vec<Remark>)> {
        let (mut games, options) = ([system.clone(), spec.clone()], &mut options.clone());
        focus(&mut games, options, meter)?;
        options.complete();
        let (mut player1, mut swaps_players) = (Vec::new(), false);
        let doubt;
        if by_owners {
            for game in &mut games {
                *game = game.for_players(options.observe.as_deref().unwrap_or_default(), meter)?;
            }
            let lineup = Lineup::new(&games[0], &games[1]);
            player1 = lineup.player_1(options)?;
            doubt = lineup.teams(&player1).1;
        } else {
            (swaps_players, doubt) = match_players(&mut games, meter)?;
        }
        let listing = match options.relation {
            Relation::Strong => Listing::Always,
            _ if options.in_step => Listing::Never,
            _ => Listing::IfSmall,
        };
        let sides = Sides::new(&games, options, listing, meter)?;
        let signatures = sides.system.signatures(meter)?;
        let mut internal = Internal::new(&signatures, &sides.spec, options, meter)?;
        let mut settings = Settings::new(&sides, &signatures, &mut internal, options)?;
        settings.swaps_players = swaps_players;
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
        remarks.extend(doubt);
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

    /// The question of a certificate with these settings. Doubts about it do not count.
    pub(crate) fn claimed(
        system: &System,
        spec: &System,
        mut settings: Settings,
        meter: &Meter,
    ) -> Result<Self> {
        let mut games = [system, spec].map(|side| settings.adapt(side));
        let mut options = settings.options();
        options.modules.clone_from(&settings.modules);
        focus(&mut games, &mut options, meter)?;

        // What the caller has defined stands, and is then no part of the claim.
        (settings.labels).retain(|(name, _)| !games[0].has_label(name));
        (settings.spec_labels).retain(|(name, _)| !games[1].has_label(name));
        options.labels.clone_from(&settings.labels);
        options.spec_labels.clone_from(&settings.spec_labels);
        options.observe = Some(settings.observed.clone());
        for game in &mut games {
            *game = match settings.player1.is_empty() {
                true => game.without_chance(meter)?,
                false => game.for_players(&settings.observed, meter)?,
            };
        }
        if settings.swaps_players && settings.player1.is_empty() {
            match_players(&mut games, meter)?;
        }
        // Only the states of a specification tell whether it has chance.
        let listing = match settings.has_declared_values && settings.relation != Relation::Strong {
            true => Listing::Never,
            false => Listing::Always,
        };
        let sides = Sides::new(&games, &options, listing, meter)?;
        settings.propositions.clone_from(&sides.propositions);
        Self::with_settings(sides, settings, meter)?.with_signatures(meter)
    }
}

/// Turns the check of some [modules](Options::modules) against an assumption into one of two systems.
fn focus([system, spec]: &mut [System; 2], options: &mut Options, meter: &Meter) -> Result<()> {
    if options.modules.is_empty() {
        return Ok(());
    }
    if system.has_owners() || spec.has_owners() || !options.player1.is_empty() {
        let cause =
            "--modules is not for stochastic games: whose turn it is depends on all modules";
        return Err(Error::Unsupported(cause.into()));
    }
    if options.observe_actions == Some(false) {
        return Err(Error::invalid(
            "modules meet the others by their actions, so --modules observes those: leave out --no-actions",
        ));
    }
    let loops = match options.deadlock {
        Some(deadlock) => deadlock == Deadlock::Loop,
        None => options.relation != Relation::Simulation || options.preserve.is_some(),
    };
    let shows_refusals = loops && options.preserve != Some(Preserve::Safety);
    let selection = Selection::new(system, &options.modules, meter)?;
    let sides = selection.against(spec, shows_refusals, meter)?;
    let defined = options.defined_labels();
    (options.observe.get_or_insert(defined)).extend(sides.variables);
    options.observe_actions = Some(true);
    (*system, *spec) = (sides.system, sides.spec);
    Ok(())
}
