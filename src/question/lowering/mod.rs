//! A check of stochastic games as one of ordinary games, so that no engine and no checker knows owners.
//!
//! As in the paper's form of an MDP (section 4.1), each choice becomes states of its own, and one
//! step becomes three:
//!
//! 1. The owner *picks* a choice: Player 1 by one of its choices, and Player 2 as a successor of one.
//! 2. The choice's action is taken. So the usual answers apply, for both players.
//! 3. Player 2 *draws* the outcome, on which combined simulation asks for forth and back.
//!
//! Alternating simulation asks only for back there. So before the draw, Player 1 may also pick any
//! single outcome. Simulation and safety need none of this, but only the label of Player 1's states.
//!
//! Certificates refer to the result, so its states and their order must not change.

mod form;
mod model;
mod program;

use super::observation::Sides;
use super::options::{Deadlock, Options, Relation};
use super::settings::Settings;
use crate::base::{Doubt, Error, Meter, Remark, Result, nearest, quoted};
use crate::language::program::{ModelType, Program};
use crate::language::system::{Component, System};
use crate::model::{CHANCE_ACTION, Kind, PlayerId, Players, TURN_PROPOSITION};
use form::Form;
pub(crate) use form::{CHOSEN, DRAWING, HELPER, PICK, PLAYER_1};

impl Settings {
    /// The observed propositions that the models had before they were lowered.
    pub(crate) fn own_propositions(&self) -> impl Iterator<Item = &String> {
        let is_added =
            |name: &str| !self.player1.is_empty() && [PLAYER_1, CHOSEN, DRAWING].contains(&name);
        self.propositions.iter().filter(move |name| !is_added(name))
    }

    /// Whether the check is of stochastic games whose choices have become states.
    pub(crate) fn has_lowered_steps(&self) -> bool {
        !self.player1.is_empty() && self.relation != Relation::Simulation
    }
}

impl System {
    /// A side of a certificate that names no Player 1. Releases without stochastic games took a game
    /// of two players for one without chance until they reached a coin.
    pub(crate) fn without_chance(&self, meter: &Meter) -> Result<Self> {
        let mut side = self.clone();
        side.change_programs(|program| {
            match program.has_owners() && program.code.players.len() == 2 {
                true => program.of_type(ModelType::Game, meter)?.with_turn(meter),
                false => Ok(program.clone()),
            }
        })?;
        match side.has_owners() {
            true => Err(Error::invalid(
                "a model is a stochastic game, and the certificate names no Player 1",
            )),
            false => Ok(side),
        }
    }

    /// A side of a check in which states have owners. A game of the paper's form gives up its label
    /// `turn`, unless that is `observed` by name.
    pub(crate) fn for_players(&self, observed: &[String], meter: &Meter) -> Result<Self> {
        let mut side = self.with_owners_if(true, meter)?;
        let keeps = |name: &str| name != TURN_PROPOSITION || observed.iter().any(|o| o == name);
        for (game, given) in side.components.iter_mut().zip(self.components()) {
            *game = match (&*game, given.kind()) {
                (_, Kind::Mdp) => continue,
                (Component::Model(model), _) => {
                    (model.without_propositions(|name, _| !keeps(name), meter)?).into()
                }
                (Component::Program(program), _) => program.keeping_labels(keeps, meter)?.into(),
            };
        }
        Ok(side)
    }
}

/// The players of the system and of the specification. A side without owners has none.
pub(super) struct Lineup([Players; 2]);

impl Lineup {
    pub(super) fn new(system: &System, spec: &System) -> Self {
        let players = |side: &System| side.players().filter(|_| side.has_owners());
        Self([system, spec].map(|side| players(side).unwrap_or_default()))
    }

    /// The names of those who count as Player 1, ascending.
    pub(super) fn player_1(&self, options: &Options) -> Result<Vec<String>> {
        let known = || self.0.iter().flat_map(|side| &side.names);
        let Some(first) = known().next() else {
            return Err(Error::invalid(
                "--player1 names players, and no model is a game with owners",
            ));
        };
        if options.kind == Some(Kind::Mdp) {
            return Err(Players::are_no_scheduler());
        }
        let is_explained = options.kind.is_some() || !options.player1.is_empty();
        if !is_explained && self.0.iter().any(|side| side.names.is_empty()) {
            return Err(Error::invalid(
                "mixed kinds: one side is a stochastic game and the other an MDP; pass --merge-players \
                 to compare two MDPs, or --kind game to give all states of the MDP to Player 1",
            ));
        }
        let mut names = Vec::from_iter(options.player1.is_empty().then(|| first.clone()));
        for word in &options.player1 {
            let name = (self.0.iter()).find_map(|side| Some(&side.names[side.find(word)?.index()]));
            names.push(name.cloned().ok_or_else(|| {
                let hint = nearest(word, known().map(String::as_str));
                Error::Invalid(format!("no game has the player {word:?}{hint}"))
            })?);
        }
        names.sort_unstable();
        names.dedup();
        Ok(names)
    }

    /// Per side, the players who count as Player 1: those with these names, or if it has none of
    /// them, those at the positions of the other side's. That is in doubt if both have names.
    pub(super) fn teams(&self, names: &[String]) -> ([Vec<PlayerId>; 2], Option<Remark>) {
        let named = self.0.each_ref().map(|side| {
            let players = side.names.iter().zip((0..).map(PlayerId));
            Vec::from_iter(players.filter_map(|(name, id)| names.contains(name).then_some(id)))
        });
        let Some(lacking) = named.iter().position(Vec::is_empty) else {
            return (named, None);
        };
        let [own, other] = [lacking, 1 - lacking].map(|side| &self.0[side]);
        let doubt = (!own.are_numbered() && !other.are_numbered()).then(|| {
            let [own, other] = [own, other].map(|side| quoted(side.names.iter().map(String::as_str)));
            Remark::doubt(Doubt::PlayerNames, format!(
                "one game has the players {other} and another {own}, so Player 1 can be matched only by position; name it on both sides with --player1"
            ))
        });
        let team = &named[1 - lacking];
        ([team.clone(), team.clone()], doubt)
    }
}

impl Sides {
    /// The ordinary games that stand for stochastic ones. The settings observe their labels too.
    pub(super) fn lowered(mut self, settings: &mut Settings, meter: &Meter) -> Result<Self> {
        refuse_misfits(&self, settings, meter)?;
        let lineup = Lineup::new(&self.system, &self.spec_source);
        let [in_system, in_spec] = lineup.teams(&settings.player1).0;
        let has_steps = settings.has_lowered_steps();
        let form = |player_1, may_stay| Form {
            player_1,
            has_steps,
            has_single_outcomes: settings.relation == Relation::Alternating,
            loops: settings.deadlock == Deadlock::Loop,
            may_stay,
        };
        let system_form = form(in_system, false);
        let spec_form = form(in_spec, has_steps && !settings.silent.is_empty());
        let observed =
            |program: &Program| program.keeping_labels(|name| settings.observes(name), meter);
        self.system.change_programs(observed)?;
        self.system = self.system.as_one_program(meter)?;

        let mut system = System::new();
        let name = self.system.joint_name();
        if let Some(program) = lower_program(&self.system, &system_form, meter)? {
            system.push(&name, program);
            self.games.push(self.system);
        } else {
            let game = self.system.explore_whole(None, meter)?;
            system.push(&name, model::lower(&game, &system_form, meter)?);
        }
        self.system = system;

        if let Some(program) = lower_program(&self.spec_source, &spec_form, meter)? {
            self.spec = match self.is_listed {
                true => program.explore_whole(meter)?.as_game(),
                false => program.signature(meter)?.as_game(),
            };
            let game = std::mem::replace(&mut self.spec_source, program.into());
            self.games.extend((!self.is_listed).then_some(game));
        } else {
            if !std::mem::replace(&mut self.is_listed, true) {
                self.spec = self.spec_source.explore_whole(None, meter)?;
            }
            self.spec = model::lower(&self.spec, &spec_form, meter)?;
            self.spec_source = self.spec.clone().into();
        }
        self.given_spec = self.spec_source.clone();
        let added = spec_form.labels().iter().map(|&name| name.into());
        settings.propositions.extend(added);
        settings.propositions.sort_unstable();
        Ok(self)
    }
}

/// `None` if the states of the game have to be listed.
fn lower_program(game: &System, form: &Form, meter: &Meter) -> Result<Option<Program>> {
    match game.components() {
        [Component::Program(game)]
            if game.has_owners() && !game.is_generator() && !form.may_stay =>
        {
            program::lower(game, form, meter)
        }
        _ => Ok(None),
    }
}

fn refuse_misfits(sides: &Sides, settings: &Settings, meter: &Meter) -> Result<()> {
    let mut models = sides.system.signatures(meter)?;
    models.extend(sides.spec_source.signatures(meter)?);
    let is_taken = |name: &&str| {
        (models.iter()).any(|m| m.find_action(name).is_some() || m.find_proposition(name).is_some())
    };
    let reserved = [PLAYER_1, CHOSEN, DRAWING, PICK, CHANCE_ACTION];
    if let Some(name) = reserved.into_iter().find(is_taken) {
        return Err(Error::Unsupported(format!(
            "the name {name:?} is reserved in a check of stochastic games; rename it"
        )));
    }
    if settings.equivalent && settings.has_lowered_steps() && !settings.silent.is_empty() {
        let cause = "equivalence of stochastic games is not decided with silent actions";
        return Err(Error::Unsupported(cause.into()));
    }
    Ok(())
}
