//! What all explicit readers do alike: gather choices, and make a model of them.

use std::sync::Arc;

use super::loops::remove_deadlock_loops;
use super::mark::{self, NO_PROBABILITIES, is_mark};
use super::turns::paper_form;
use super::weight::Weight;
use crate::base::file::malformed;
use crate::base::{Bits, Buffer, Doubt, Error, Meter, Remark, Result};
use crate::model::refusal::Refusal;
use crate::model::{
    ActionId, Builder, INIT, Kind, Model, Names, Players, SUM_TOLERANCE, StateId, StateNames,
    StateSet,
};

/// A model being read.
pub(super) struct Draft<'a> {
    source: &'a str,
    pub(super) meter: &'a Meter,
    pub(super) builder: Builder,
    /// In a game of two players, the states of the second.
    second_player: Option<Bits>,
    pub(super) state_names: Option<Arc<dyn StateNames>>,
    pub(super) marks: Names,
    has_mixed_choice: bool,
    /// The choice being gathered.
    successors: Buffer<StateId>,
    probabilities: Buffer<f64>,
    /// For each successor that has an interval, its position and the interval's width.
    widths: Buffer<(usize, f64)>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(source: &'a str, kind: Kind, meter: &'a Meter) -> Result<Self> {
        Ok(Self {
            source,
            meter,
            builder: Builder::within(kind, meter)?,
            second_player: None,
            state_names: None,
            marks: Names::new(meter.account())?,
            has_mixed_choice: false,
            successors: meter.buffer(),
            probabilities: meter.buffer(),
            widths: meter.buffer(),
        })
    }

    pub(super) fn remark(&mut self, doubt: Option<Doubt>, cause: impl std::fmt::Display) {
        let text = format!("{}: {cause}", self.source);
        self.builder.origin.remarks.push(Remark { doubt, text });
    }

    /// Makes sure that there are `count` states.
    pub(super) fn cover_states(&mut self, count: u64) -> Result<()> {
        let count = usize::try_from(count).unwrap_or(usize::MAX);
        let more = count.saturating_sub(self.builder.state_count());
        match self.builder.add_states(more) {
            Err(Error::TooLarge(cause)) => {
                Err(Error::TooLarge(format!("{}: {cause}", self.source)))
            }
            added => added.map(drop),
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
        self.successors.clear();
        self.probabilities.clear();
        Ok(())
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
    pub(super) fn set_players(&mut self, count: u64, names: &[String], merged: bool) -> Result<()> {
        let players = Players {
            names: names.iter().take(count as usize).cloned().collect(),
            merged,
            second_moves: Vec::new(),
        };
        self.builder.origin.players = (count > 1).then(|| Arc::new(players));
        match count {
            _ if merged => {}
            0 | 1 => {}
            2 => self.second_player = Some(Bits::new(self.meter.account())),
            _ => return Err(Refusal::ManyPlayers.error(self.source, "turn-based game (SMG)")),
        }
        Ok(())
    }

    pub(super) fn set_owner(&mut self, state: StateId, player: u64) -> Result<()> {
        match &mut self.second_player {
            Some(states) if player == 1 => states.insert(state.index()).map(drop),
            _ => Ok(()),
        }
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
        remove_deadlock_loops(&mut self.builder, self.meter)?;
        let mut model = self.builder.finish_within(self.meter)?;
        let is_taken_out =
            |name: &str, set: &StateSet| is_mark(name) && set.iter().next().is_none();
        for (name, _) in model
            .labels()
            .filter(|label| is_taken_out(label.0, label.1))
        {
            self.marks.intern(name, self.meter)?;
        }
        model = model.without_propositions(is_taken_out, self.meter)?;
        for name in self.marks.iter() {
            self.meter.tick(name.len())?;
            mark::apply(name, source, &mut model.origin);
        }
        if self.marks.find(NO_PROBABILITIES).is_some() {
            model = model.without_probabilities();
        }
        if let Some(second) = &self.second_player {
            model = paper_form(source, &model, second, self.meter)?;
        }
        if let Some(names) = self.state_names {
            model = model.with_state_names(names);
        }
        Ok(model)
    }
}
