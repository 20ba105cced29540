//! Building a model piece by piece, in any order.

use std::fmt;
use std::sync::Arc;

use super::successors::{is_plainly_valid, support, unknown_state};
use super::{
    ActionId, CHANCE_ACTION, ChoiceId, Graph, Kind, Model, Names, PlayerId, PropositionId, StateId,
    StateNames, StateSet, TURN_PROPOSITION, TextNames,
};
use crate::base::{Bits, Buffer, Error, Lists, Meter, NONE, Result, index32};

/// Collects the parts of a [`Model`]. A call that fails leaves the builder as it was. A choice may
/// lead to a state that is added later.
///
/// ```
/// use qualsim::{Builder, Kind};
///
/// let mut builder = Builder::new(Kind::Mdp)?;
/// let trying = builder.add_state()?; let done = builder.add_state()?;
/// let send = builder.action("send")?;
/// builder.add_distribution(trying, send, &[trying, done], &[0.1, 0.9])?;
/// builder.add_initial_state(trying)?;
/// assert_eq!(builder.finish()?.transition_count(), 2);
/// # Ok::<(), qualsim::Error>(())
/// ```
pub struct Builder {
    pub(crate) kind: Kind,
    pub(super) states: usize,
    /// Whether a successor need not be there until the end.
    looks_ahead: bool,
    pub(super) has_absolute_targets: bool,
    /// While choices come in the order of their states, this is the finished layout up to the
    /// state being filled, and finishing copies nothing.
    pub(crate) graph: Graph,
    /// Per choice its state, once a choice has come out of order.
    pub(super) sources: Option<Buffer<StateId>>,
    pub(crate) probabilities: Option<Buffer<f64>>,
    /// Per choice, where a program gives them. The last ones may be missing, and are then nobody's.
    pub(crate) owners: Option<Buffer<PlayerId>>,
    /// Per state, once a player is declared.
    pub(super) state_owners: Option<Buffer<PlayerId>>,
    initial: Bits,
    pub(super) actions: Names,
    propositions: Names,
    holders: Buffer<StateSet>,
    state_names: TextNames,
    pub(crate) origin: super::Origin,
    /// Books memory, but never stops.
    pub(super) meter: Meter,
}

impl Builder {
    /// An empty builder.
    pub fn new(kind: Kind) -> Result<Self> {
        let mut builder = Self::within(kind, &Meter::unlimited())?;
        builder.looks_ahead = true;
        Ok(builder)
    }

    /// An empty builder whose memory counts against the meter's budget.
    pub(crate) fn within(kind: Kind, meter: &Meter) -> Result<Self> {
        let meter = meter.memory_only();
        let account = meter.account();
        Ok(Self {
            kind,
            states: 0,
            looks_ahead: false,
            has_absolute_targets: false,
            graph: Graph::new(account)?,
            sources: None,
            origin: super::Origin::default(),
            probabilities: None,
            owners: None,
            state_owners: None,
            initial: Bits::new(account),
            actions: Names::for_actions(&meter)?,
            propositions: Names::new(account)?,
            holders: meter.buffer(),
            state_names: TextNames::new(account)?,
            meter,
        })
    }

    /// A builder that holds a copy of `model`, with the same indices.
    pub fn from_model(model: &Model) -> Result<Self> {
        let meter = &Meter::unlimited();
        let mut builder = Self::with_choices_of(model, meter)?;
        builder.looks_ahead = true;
        let probabilities = model.probabilities.as_ref();
        builder.probabilities = probabilities.map(|p| meter.copy(p)).transpose()?;

        let owners = model.graph.states().map(|state| model.owner(state));
        builder.state_owners = (model.has_owners().then(|| meter.collect(owners))).transpose()?;
        if let Some(names) = &model.state_names {
            builder.state_names = TextNames::copy_of(names.as_ref(), builder.states, meter)?;
        }
        Ok(builder)
    }

    /// A builder with the states and the choices of `model`, but not their probabilities.
    pub(crate) fn with_choices_of(model: &Model, meter: &Meter) -> Result<Self> {
        let mut builder = Self::with_states_of(model, model.kind, meter)?;
        builder.graph = model.graph.copy(meter)?;
        builder.actions = model.actions.copy(meter)?;
        Ok(builder)
    }

    /// A builder with the states of `model`, initial and labelled as there, and with no choice.
    pub(crate) fn with_states_of(model: &Model, kind: Kind, meter: &Meter) -> Result<Self> {
        let mut builder = Self::within(kind, meter)?;
        builder.states = model.state_count();
        builder.origin = model.origin.clone();
        builder.initial = Bits::of(model.initial.iter().map(|state| state.index()), meter)?;
        builder.propositions = model.propositions.copy(meter)?;
        builder.holders = meter.try_collect(model.holders.iter().map(|set| set.copy(meter)))?;
        Ok(builder)
    }

    /// The kind of model being built.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The number of states so far.
    pub fn state_count(&self) -> usize {
        self.states
    }

    /// Adds a state.
    pub fn add_state(&mut self) -> Result<StateId> {
        self.add_states(1)
    }

    /// Adds `count` states and returns the first.
    #[inline]
    pub fn add_states(&mut self, count: usize) -> Result<StateId> {
        let first = StateId(self.states as u32);
        self.states = index32(self.states.saturating_add(count), "states")? as usize;
        Ok(first)
    }

    /// Adds a state with a name for explanations. Names need not be distinct.
    pub fn add_named_state(&mut self, name: &str) -> Result<StateId> {
        let state = self.add_state()?;
        (self.set_state_name(state, name)).inspect_err(|_| self.states -= 1)?;
        Ok(state)
    }

    /// Names a state, or renames it.
    pub fn set_state_name(&mut self, state: StateId, name: &str) -> Result<()> {
        self.check_state(state)?;
        self.state_names.set(state, name)
    }

    /// Makes a state initial.
    pub fn add_initial_state(&mut self, state: StateId) -> Result<()> {
        self.check_state(state)?;
        self.initial.insert(state.index()).map(drop)
    }

    /// Puts an action in the alphabet, used or not. `""` is [`ActionId::UNNAMED`].
    pub fn action(&mut self, name: &str) -> Result<ActionId> {
        self.actions.intern(name, &self.meter).map(ActionId)
    }

    /// Declares a proposition, whether or not a state has it.
    pub fn proposition(&mut self, name: &str) -> Result<PropositionId> {
        if name.is_empty() {
            return Err(Error::invalid("a proposition needs a name"));
        }
        self.holders.reserve(1)?;
        let index = self.propositions.intern(name, &self.meter)?;
        if index as usize == self.holders.len() {
            self.holders.push(StateSet::new(self.meter.account()))?;
        }
        Ok(PropositionId(index))
    }

    /// Makes a proposition hold in a state.
    #[inline]
    pub fn label(&mut self, state: StateId, proposition: PropositionId) -> Result<()> {
        self.check_state(state)?;
        self.holders_mut(proposition)?.insert(state.index())
    }

    /// Makes a proposition hold in each state `s` for which bit `s % 64` of `words[s / 64]` is set.
    pub fn label_all(&mut self, words: &[u64], proposition: PropositionId) -> Result<()> {
        let used = words.iter().rposition(|&word| word != 0);
        if let Some(last) = used {
            self.check_index("state", last as u64 * 64 + u64::from(words[last].ilog2()))?;
        }
        self.holders_mut(proposition)?
            .insert_all(&words[..used.map_or(0, |last| last + 1)])
    }

    /// Adds a choice without probabilities. In an MDP, its successors are equally likely.
    #[inline]
    pub fn add_choice(
        &mut self,
        state: StateId,
        action: ActionId,
        successors: &[StateId],
    ) -> Result<()> {
        self.add(state, action, successors, None)
    }

    /// Adds a choice with one probability per successor, to an MDP. Repeated successors are
    /// merged and those of probability 0 left out. The sum must be within 10⁻⁵ of 1.
    #[inline]
    pub fn add_distribution(
        &mut self,
        state: StateId,
        action: ActionId,
        successors: &[StateId],
        probabilities: &[f64],
    ) -> Result<()> {
        self.add(state, action, successors, Some(probabilities))
    }

    /// Adds a Player-1 state of the paper's form: it has [`TURN_PROPOSITION`]. Give it choices
    /// with one successor each.
    pub fn add_player_state(&mut self) -> Result<StateId> {
        let turn = self.proposition(TURN_PROPOSITION)?;
        let state = self.add_state()?;
        self.label(state, turn).inspect_err(|_| self.states -= 1)?;
        Ok(state)
    }

    /// Gives a probabilistic or Player-2 state of the paper's form its one choice, under
    /// [`CHANCE_ACTION`].
    pub fn add_chance_choice(
        &mut self,
        state: StateId,
        successors: &[StateId],
        probabilities: Option<&[f64]>,
    ) -> Result<()> {
        // The action joins the alphabet only once the choice is known to be good.
        self.checked_support(state, ActionId::UNNAMED, successors, probabilities)?;
        let of_player = self.holders(TURN_PROPOSITION);
        if of_player.is_some_and(|states| states.contains(state.index())) {
            return Err(Error::invalid(format!(
                "state {state} belongs to Player 1, so it cannot have a chance choice"
            )));
        }
        let action = self.action(CHANCE_ACTION)?;
        self.add(state, action, successors, probabilities)
    }

    /// Yields the model and leaves the builder empty.
    pub fn finish(&mut self) -> Result<Model> {
        self.finish_within(&self.meter.memory_only())
    }

    pub(crate) fn finish_within(&mut self, meter: &Meter) -> Result<Model> {
        let initial = meter.collect(self.initial.iter().map(|s| StateId(s as u32)))?;
        if initial.is_empty() {
            return Err(Error::invalid("the model has no initial state"));
        }
        if self.looks_ahead
            && let Some(last) = self.graph.targets.items.iter().max()
        {
            self.check_index("successor", last.0.into())?;
        }
        let mut empty = Self::within(self.kind, &self.meter)?;
        (empty.looks_ahead, empty.has_absolute_targets) =
            (self.looks_ahead, self.has_absolute_targets);
        if let Some(owners) = &mut self.owners {
            owners.resize(self.graph.choice_count(), PlayerId::NOBODY)?;
        }
        self.sort_choices(meter)?;
        let choices = self.graph.choice_count() as u32;
        let first_choice = &mut self.graph.first_choice;
        first_choice.reserve(self.states + 1 - first_choice.len())?;
        while first_choice.len() <= self.states {
            let piece = (self.states + 1 - first_choice.len()).min(1 << 16);
            meter.tick(piece)?;
            first_choice.resize(first_choice.len() + piece, choices)?;
        }
        let parts = std::mem::replace(self, empty);
        debug_assert_eq!(parts.graph.state_count(), parts.states);
        debug_assert_eq!(parts.holders.len(), parts.propositions.len());
        debug_assert!(
            (parts.probabilities.iter()).all(|all| all.len() == parts.graph.transition_count())
        );
        let named = !parts.state_names.is_empty();
        let model = Model {
            kind: parts.kind,
            graph: Arc::new(parts.graph),
            probabilities: parts.probabilities.map(Arc::new),
            owners: parts.owners.map(Arc::new),
            initial: Arc::new(initial),
            actions: Arc::new(parts.actions),
            propositions: Arc::new(parts.propositions),
            holders: Arc::new(parts.holders),
            races: None,
            origin: parts.origin,
            state_names: named.then(|| Arc::new(parts.state_names) as Arc<dyn StateNames>),
        };
        match parts.state_owners {
            Some(owners) => model.owned_by(&owners, meter),
            None => Ok(model),
        }
    }

    #[inline]
    pub(super) fn add(
        &mut self,
        state: StateId,
        action: ActionId,
        successors: &[StateId],
        probabilities: Option<&[f64]>,
    ) -> Result<()> {
        if state.index() < self.states
            && action.index() < self.actions.len()
            && (probabilities.is_none() || self.kind == Kind::Mdp)
            && is_plainly_valid(self.successor_bound(), successors, probabilities)
        {
            return self.store(state, action, successors, probabilities);
        }
        let (successors, shares) =
            self.checked_support(state, action, successors, probabilities)?;
        self.store(state, action, &successors, probabilities.and(Some(&shares)))
    }

    #[inline]
    pub(super) fn successor_bound(&self) -> usize {
        match self.looks_ahead {
            true => NONE as usize,
            false => self.states,
        }
    }

    #[cold]
    fn checked_support(
        &self,
        state: StateId,
        action: ActionId,
        successors: &[StateId],
        probabilities: Option<&[f64]>,
    ) -> Result<(Buffer<StateId>, Buffer<f64>)> {
        self.check_state(state)?;
        let support = if action.index() >= self.actions.len() {
            Err(Error::invalid(format!("unknown action {action}")))
        } else if probabilities.is_some() && self.kind == Kind::Game {
            Err(Error::invalid("mixed kinds: a game has no probabilities"))
        } else {
            support(
                self.successor_bound(),
                successors,
                probabilities,
                &self.meter,
            )
        };
        support.map_err(|error| match self.actions.get(action.0) {
            None | Some("") => placed(error, format_args!("state {state}")),
            Some(name) => placed(error, format_args!("state {state}, action {name:?}")),
        })
    }

    #[inline]
    fn store(
        &mut self,
        state: StateId,
        action: ActionId,
        successors: &[StateId],
        probabilities: Option<&[f64]>,
    ) -> Result<()> {
        if probabilities.is_some() {
            self.store_probabilities()?;
        }
        if let Some(stored) = &mut self.probabilities {
            stored.reserve(successors.len())?;
        }
        if self.sources.is_none() && state.index() < self.graph.state_count() {
            self.record_sources()?;
        }
        match &mut self.sources {
            Some(sources) => sources.reserve(1)?,
            None => {
                let choices = self.graph.choice_count() as u32;
                self.graph.first_choice.cover(state.index(), choices)?;
            }
        }
        self.graph.push_choice(action, successors)?;
        if let Some(sources) = &mut self.sources {
            sources.push(state)?;
        }
        match (&mut self.probabilities, probabilities) {
            (Some(stored), Some(given)) => stored.extend_from_slice(given),
            (Some(stored), None) => stored.extend(uniform(successors.len())),
            (None, _) => Ok(()),
        }
    }

    /// From now on every transition has a stored probability.
    #[inline]
    pub(super) fn store_probabilities(&mut self) -> Result<()> {
        if self.probabilities.is_none() {
            let targets = &self.graph.targets;
            let all = (0..targets.len()).flat_map(|choice| uniform(targets.get(choice).len()));
            self.probabilities = Some(self.meter.collect(all)?);
        }
        Ok(())
    }

    #[cold]
    fn record_sources(&mut self) -> Result<()> {
        let graph = &self.graph;
        let per_choice = |state| graph.choices(state).map(move |_| state);
        let mut sources = self.meter.collect(graph.states().flat_map(per_choice))?;
        sources.resize(graph.choice_count(), StateId(graph.state_count() as u32))?;
        self.sources = Some(sources);
        Ok(())
    }

    #[cfg(feature = "formats")]
    pub(crate) fn initial_count(&self) -> usize {
        self.initial.iter().count()
    }

    /// Removes the last state, unless it is initial, has a choice or is a successor.
    #[cfg(feature = "formats")]
    pub(crate) fn drop_last_state_if_isolated(&mut self, meter: &Meter) -> Result<()> {
        self.sort_choices(meter)?;
        let last = self.states - 1;
        let graph = &mut self.graph;
        let first_choice = graph.first_choice.get(last);
        let has_choice = first_choice.is_some_and(|&first| (first as usize) < graph.choice_count());
        if !has_choice
            && !self.initial.contains(last)
            && !graph.targets.items.contains(&StateId(last as u32))
        {
            self.states = last;
            graph.first_choice.truncate(last + 1);
        }
        Ok(())
    }

    /// Brings the choices into the order of their states.
    pub(crate) fn sort_choices(&mut self, meter: &Meter) -> Result<()> {
        let Some(sources) = &self.sources else {
            return Ok(());
        };
        let entries = || (sources.iter().zip(0..)).map(|(s, c)| (s.index(), ChoiceId(c)));
        let order = Lists::grouped(self.states, entries, meter)?;
        let mut graph = Graph::new(meter.account())?;
        let mut probabilities = meter.buffer();
        for &choice in order.items.iter() {
            let successors = self.graph.successors(choice);
            meter.tick(successors.len())?;
            graph.push_choice(self.graph.action(choice), successors)?;
            if let Some(stored) = &self.probabilities {
                probabilities
                    .extend_from_slice(&stored[self.graph.targets.range(choice.index())])?;
            }
        }
        if let Some(owners) = &mut self.owners {
            *owners = meter.collect(order.items.iter().map(|choice| owners[choice.index()]))?;
        }
        graph.first_choice = order.offsets;
        self.graph = graph;
        self.probabilities = self.probabilities.is_some().then_some(probabilities);
        self.sources = None;
        Ok(())
    }

    #[inline]
    pub(super) fn check_state(&self, state: StateId) -> Result<()> {
        self.check_index("state", state.0.into())
    }

    #[inline]
    fn check_index(&self, what: &str, state: u64) -> Result<()> {
        match state < self.states as u64 {
            true => Ok(()),
            false => Err(unknown_state(what, state, self.states)),
        }
    }

    /// The states that have the proposition with this name.
    pub(crate) fn holders(&self, name: &str) -> Option<&StateSet> {
        Some(&self.holders[self.propositions.find(name)? as usize])
    }

    fn holders_mut(&mut self, proposition: PropositionId) -> Result<&mut StateSet> {
        let holders = self.holders.get_mut(proposition.index());
        holders.ok_or_else(|| Error::invalid(format!("unknown proposition {proposition}")))
    }
}

/// Puts the place of a mistake before its cause.
pub(super) fn placed(error: Error, place: fmt::Arguments) -> Error {
    match error {
        Error::Invalid(cause) => Error::Invalid(format!("{place}: {cause}")),
        other => other,
    }
}

fn uniform(count: usize) -> impl Iterator<Item = f64> {
    std::iter::repeat_n(1.0 / count as f64, count)
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("kind", &self.kind)
            .field("states", &self.states)
            .field("choices", &self.graph.choice_count())
            .finish_non_exhaustive()
    }
}
