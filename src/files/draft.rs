//! What all explicit readers do alike: gather choices, and make a model of them.

use std::sync::Arc;

use super::detect::ModelType;
use super::loops::remove_deadlock_loops;
use super::mark::{self, CTMC, NO_PROBABILITIES, is_mark};
use super::rates::Rates;
use super::weight::Weight;
use crate::base::file::malformed;
use crate::base::{Buffer, Doubt, Error, Meter, Remark, Result};
use crate::model::{
    ActionId, Builder, INIT, Kind, Model, Names, PlayerId, Players, SUM_TOLERANCE, StateId,
    StateNames, StateSet,
};

/// A model being read.
pub(super) struct Draft<'a> {
    source: &'a str,
    pub(super) meter: &'a Meter,
    pub(super) builder: Builder,
    /// Per state of a game.
    owners: Option<Buffer<PlayerId>>,
    /// Whether a game is read as an MDP.
    pub(super) merges_players: bool,
    pub(super) state_names: Option<Arc<dyn StateNames>>,
    pub(super) marks: Names,
    has_mixed_choice: bool,
    /// In continuous time.
    rates: Option<Rates>,
    /// The choice being gathered.
    successors: Buffer<StateId>,
    probabilities: Buffer<f64>,
    /// For each successor that has an interval, its position and the interval's width.
    widths: Buffer<(usize, f64)>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(source: &'a str, merges_players: bool, meter: &'a Meter) -> Result<Self> {
        Ok(Self {
            source,
            meter,
            builder: Builder::within(Kind::Mdp, meter)?,
            owners: None,
            merges_players,
            state_names: None,
            marks: Names::new(meter.account())?,
            has_mixed_choice: false,
            rates: None,
            successors: meter.buffer(),
            probabilities: meter.buffer(),
            widths: meter.buffer(),
        })
    }

    pub(super) fn remark(&mut self, doubt: Option<Doubt>, cause: impl std::fmt::Display) {
        let text = format!("{}: {cause}", self.source);
        self.builder.origin.remarks.push(Remark { doubt, text });
    }

    /// Prepares for the rates of a type that has some.
    pub(super) fn set_type(&mut self, stated: ModelType) {
        if let ModelType::Ctmc | ModelType::Ma = stated {
            self.rates = Some(Rates::new(stated == ModelType::Ctmc, self.meter));
        }
    }

    /// Makes sure that there are `count` states.
    pub(super) fn cover_states(&mut self, count: u64) -> Result<()> {
        let count = usize::try_from(count).unwrap_or(usize::MAX);
        let more = count.saturating_sub(self.builder.state_count());
        let added = self.builder.add_states(more);
        added.map(drop).map_err(|error| self.placed(error))
    }

    /// Names the file in an error about a limit.
    fn placed(&self, error: Error) -> Error {
        match error {
            Error::TooLarge(cause) => Error::TooLarge(format!("{}: {cause}", self.source)),
            other => other,
        }
    }

    /// Labels a state. The label `init` makes it initial.
    pub(super) fn label(&mut self, state: StateId, name: &str) -> Result<()> {
        // A label's bit set may have to grow up to this state.
        self.meter.tick(1 + (state.index() >> 14))?;
        let proposition = self.builder.proposition(name)?;
        if name == INIT {
            self.builder.add_initial_state(state)?;
        }
        self.builder.label(state, proposition)
    }

    /// Adds a successor to the choice being gathered, unless its probability is 0.
    #[inline]
    pub(super) fn push_successor(&mut self, successor: StateId, weight: Weight) -> Result<()> {
        if weight.upper == 0.0 {
            return Ok(());
        }
        if weight.upper != weight.lower {
            let width = weight.upper - weight.lower;
            self.widths.push((self.successors.len(), width))?;
        }
        self.successors.push(successor)?;
        self.probabilities.push(weight.lower)
    }

    /// Ends the choice being gathered. A bad one is [`Error::Invalid`]. It has no `action` if it is
    /// that of a Markov chain, and its transitions differ in theirs.
    #[inline]
    pub(super) fn close_choice(&mut self, state: StateId, action: Option<ActionId>) -> Result<()> {
        self.has_mixed_choice |= action.is_none();
        let action = action.unwrap_or(ActionId::UNNAMED);
        match &mut self.rates {
            Some(rates) if rates.is_ctmc => {
                if !self.successors.is_empty() {
                    self.builder.add_choice(state, action, &self.successors)?;
                }
                self.drop_choice();
                return Ok(());
            }
            Some(rates) => drop(rates.instant.insert(state.index())?),
            None => {}
        }
        if !self.widths.is_empty() {
            self.pick_within_intervals(state)?;
        }
        self.meter.report(state.index());
        let builder = &mut self.builder;
        if *self.probabilities == [1.0] || builder.kind() == Kind::Game {
            builder.add_choice(state, action, &self.successors)?;
        } else {
            builder.add_distribution(state, action, &self.successors, &self.probabilities)?;
        }
        self.drop_choice();
        Ok(())
    }

    /// Ends the choice being gathered, as the rates of a Markov automaton's state.
    pub(super) fn close_race(&mut self, state: StateId) -> Result<()> {
        let rates = self.rates.as_mut().expect("the type is set first");
        (rates.edges).extend(self.successors.iter().map(|&target| (state, target)))?;
        self.drop_choice();
        Ok(())
    }

    #[inline]
    fn drop_choice(&mut self) {
        self.successors.clear();
        self.probabilities.clear();
        self.widths.clear();
    }

    /// No interval includes 0, so every distribution within them has the same support, and any
    /// one stands for all.
    #[cold]
    fn pick_within_intervals(&mut self, state: StateId) -> Result<()> {
        let least: f64 = self.probabilities.iter().sum();
        let slack: f64 = self.widths.iter().map(|&(_, width)| width).sum();
        if least > 1.0 + SUM_TOLERANCE || least + slack < 1.0 - SUM_TOLERANCE {
            return Err(Error::invalid(format!(
                "state {state}: the intervals allow sums from {least} to {}, but not 1",
                least + slack
            )));
        }
        let share = ((1.0 - least) / slack).clamp(0.0, 1.0);
        for &(position, width) in self.widths.iter() {
            self.probabilities[position] += share * width;
        }
        self.widths.clear();
        self.builder.origin.has_intervals = true;
        Ok(())
    }

    /// Prepares for a model with so many players, and for their states' [`owner`](Self::set_owner).
    pub(super) fn set_players(&mut self, count: u64, names: &[String]) -> Result<()> {
        if count > 1 {
            let count = Players::admit(count).map_err(|error| self.placed(error))?;
            let players = match names.get(..count) {
                Some(names) if Players::are_telling(names) => Players::new(names.into()),
                _ => Players::numbered(count),
            };
            self.builder.origin.players = Some(Arc::new(players));
            self.owners = Some(self.meter.buffer());
        }
        Ok(())
    }

    pub(super) fn set_owner(&mut self, state: StateId, player: u64) -> Result<()> {
        if let Some(owners) = &mut self.owners {
            *owners.cover(state.index(), PlayerId::FIRST)? = PlayerId(player as u32);
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<Model> {
        let source = self.source;
        if self.builder.initial_count() == 0 {
            let cause = "the model has no initial state: none has the label \"init\"";
            return Err(malformed(source, cause));
        }
        if self.has_mixed_choice {
            self.remark(Some(Doubt::MergedActions), "a state of the chain whose transitions differ in their actions is read as one unnamed choice; export the model as an MDP, or observe labels instead");
        }
        if self.builder.origin.has_intervals {
            self.remark(None, "each choice with intervals is read as one distribution within them; qualitative verdicts are the same for all");
        }
        if let Some(rates) = &mut self.rates {
            rates.add_races(&mut self.builder, self.meter)?;
        }
        remove_deadlock_loops(&mut self.builder, self.meter)?;
        let mut model = self.builder.finish_within(self.meter)?;
        let is_taken_out = |name: &str, set: &StateSet| {
            is_mark(name) && (set.iter().next().is_none() || mark::player(name).is_some())
        };
        for (name, states) in (model.labels()).filter(|label| is_taken_out(label.0, label.1)) {
            self.marks.intern(name, self.meter)?;
            let player = mark::player(name).map_or(PlayerId::FIRST, |(player, _)| player);
            for state in states.iter() {
                self.meter.tick(1)?;
                let owners = self.owners.get_or_insert_with(|| self.meter.buffer());
                *owners.cover(state, PlayerId::FIRST)? = player;
            }
        }
        model = model.without_propositions(is_taken_out, self.meter)?;
        for name in self.marks.iter() {
            self.meter.tick(name.len())?;
            mark::apply(name, source, &mut model.origin);
        }
        if self.marks.find(NO_PROBABILITIES).is_some() {
            model = model.without_probabilities();
        }
        let marked = (self.marks.find(CTMC)).map(|_| Rates::new(true, self.meter));
        if let Some(rates) = self.rates.or(marked) {
            model = rates.mark_races(model, self.meter)?;
        }
        if let Some(names) = self.state_names {
            model = model.with_state_names(names);
        }
        let kind = model.kind();
        let (Some(owners), Some(players)) = (self.owners, &mut model.origin.players) else {
            return Ok(model);
        };
        if self.merges_players || kind == Kind::Game {
            Arc::make_mut(players).merged = self.merges_players;
            return Ok(model);
        }
        if !Players::are_telling(&players.names) {
            return Err(malformed(source, "two players have the same name"));
        }
        let game = model.owned_by(&owners, self.meter)?;
        if game.player_names().len() != 2 || !game.is_certain() {
            return Ok(game);
        }
        let is_first = |state: StateId| owners.get(state.index()) != Some(&PlayerId(1));
        game.in_paper_form(source, is_first, self.meter)
    }
}
