//! Continuous time. The rates of a state race, and make one choice among all their targets.
//!
//! An instant choice comes before any rate (*maximal progress*). Whether there is one, and who
//! joins the race, is known only after composition.

use super::{ActionId, Alphabet, ChoiceId, Graph, Model, Product, StateId};
use crate::base::{Bits, Buffer, Doubt, Error, Meter, Remark, Result};

/// The label of the states with an instant choice. No file can spell it.
pub(crate) const INSTANT: &str = "`instant`";

/// What a model with continuous time must know to be composed.
#[derive(Debug)]
pub(crate) struct Races {
    /// The choices that are made of rates.
    pub(crate) choices: Bits,
    /// The sources and targets of the rates that instant choices have displaced, ascending.
    pub(crate) displaced: Buffer<(StateId, StateId)>,
    /// Whether those are all, but for the ones that an unnamed choice displaces for good.
    pub(crate) is_complete: bool,
}

impl Races {
    pub(crate) fn new(is_complete: bool, meter: &Meter) -> Self {
        Self {
            choices: Bits::new(meter.account()),
            displaced: meter.buffer(),
            is_complete,
        }
    }
}

impl Model {
    /// Whether it stands for a CTMC or a Markov automaton.
    pub(crate) fn has_continuous_time(&self) -> bool {
        self.origin.is_continuous
    }

    pub(crate) fn with_races(mut self, races: Races) -> Self {
        self.races = Some(races.into());
        self.origin.is_continuous = true;
        self.probabilities = None;
        self
    }

    /// Whether it is known which of its choices are races.
    pub(crate) fn knows_races(&self) -> bool {
        self.races.is_some()
    }

    pub(crate) fn is_ctmc(&self) -> bool {
        (self.races.iter()).any(|races| races.choices.iter().count() == self.choice_count())
    }

    fn is_race(&self, choice: ChoiceId) -> bool {
        (self.races.iter()).any(|races| races.choices.contains(choice.index()))
    }

    /// The same model with the label [`INSTANT`].
    pub(crate) fn with_instant_label(&self, meter: &Meter) -> Result<Self> {
        let add = |builder: &mut super::Builder| {
            let label = builder.proposition(INSTANT)?;
            for state in self.graph.states() {
                meter.tick(1)?;
                if self.graph.choices(state).any(|c| !self.is_race(c)) {
                    builder.label(state, label)?;
                }
            }
            Ok(())
        };
        self.with_propositions(add, meter)
    }

    /// The model with its instant choices alone, and with the others. An action `has_rate` if it
    /// waits for another component's.
    fn halves(&self, has_rate: impl Fn(ActionId) -> bool, meter: &Meter) -> Result<[Self; 2]> {
        let graph = self.graph();
        let mut instant = Graph::new(meter.account())?;
        let mut delayed = Graph::new(meter.account())?;
        let displaced = self.races.iter().flat_map(|races| races.displaced.iter());
        let mut displaced = displaced.peekable();
        let mut waiting = meter.buffer();
        for state in graph.states() {
            meter.tick(1 + graph.all_successors(state).len())?;
            waiting.clear();
            for choice in graph.choices(state) {
                let action = graph.action(choice);
                let half = match (self.is_race(choice), has_rate(action)) {
                    (true, _) => &mut delayed,
                    (_, true) => waiting.push(action).map(|()| &mut delayed)?,
                    _ => &mut instant,
                };
                half.push_choice(action, graph.successors(choice))?;
            }
            waiting.sort_unstable();
            if let Some(twice) = waiting.windows(2).find(|pair| pair[0] == pair[1]) {
                return Err(Error::Unsupported(format!(
                    "the action {:?} has a rate in one component and several choices in a state of another, and no scheduler can pick during a race",
                    self.action_name(twice[0]).unwrap_or_default()
                )));
            }
            while let Some(&(_, target)) = displaced.next_if(|rate| rate.0 == state) {
                delayed.push_choice(ActionId::UNNAMED, &[target])?;
            }
            instant.close_state()?;
            delayed.close_state()?;
        }
        Ok([instant, delayed].map(|half| self.with_choices(half)))
    }

    /// Whether it has left out no rate that could come back once the `others` block an action.
    fn has_all_rates<'a>(&self, others: impl Iterator<Item = &'a Self> + Clone) -> bool {
        let is_shared = |name| others.clone().any(|m| m.find_action(name).is_some());
        match &self.races {
            Some(races) => races.is_complete || self.is_ctmc() || !self.alphabet().any(is_shared),
            None => !self.has_continuous_time(),
        }
    }
}

/// The rates of a composition.
pub(super) struct Racing<'a> {
    product: Product<'a>,
    races: Races,
    targets: Buffer<StateId>,
    has_merged_actions: bool,
}

impl<'a> Racing<'a> {
    /// Also returns the components without their rates.
    pub(super) fn new(
        components: &[Model],
        alphabet: &Alphabet,
        meter: &'a Meter,
    ) -> Result<(Self, Buffer<Model>)> {
        if (components.iter()).any(|model| !model.player_names().is_empty()) {
            let cause = "a game cannot be composed with continuous time";
            return Err(Error::Unsupported(cause.into()));
        }
        let common = |position, action: ActionId| alphabet.of_model.get(position)[action.index()];
        let mut rated = Bits::new(meter.account());
        for (position, model) in components.iter().enumerate() {
            meter.tick(model.choice_count() + model.action_count() * components.len())?;
            let (earlier, later) = (&components[..position], &components[position + 1..]);
            if !model.has_all_rates(earlier.iter().chain(later)) {
                return Err(Error::Unsupported(format!(
                    "component {position} has continuous time, and has lost the rates that composing it needs; compose its source instead"
                )));
            }
            for choice in model.races.iter().flat_map(|races| races.choices.iter()) {
                rated.insert(common(position, model.graph.actions[choice]).index())?;
            }
        }
        rated.remove(ActionId::UNNAMED.index());
        let mut instant = meter.buffer();
        let mut delayed = meter.buffer();
        for (position, model) in components.iter().enumerate() {
            let has_rate = |action| rated.contains(common(position, action).index());
            let [first, second] = model.halves(has_rate, meter)?;
            instant.push(first)?;
            delayed.push(second)?;
        }

        let racing = Self {
            product: alphabet.product(&delayed, meter)?,
            races: Races::new(false, meter),
            targets: meter.buffer(),
            has_merged_actions: false,
        };
        Ok((racing, instant))
    }

    /// Gives a state its race, unless the `instant` product has given it a choice.
    pub(super) fn expand(
        &mut self,
        state: StateId,
        instant: &mut Product<'a>,
        graph: &mut Graph,
    ) -> Result<()> {
        if graph.choice_count() > graph.first_choice[state.index()] as usize {
            return Ok(());
        }
        let mut first = None;
        let mut is_mixed = false;
        self.targets.clear();
        self.product.swap_tuples(instant);
        self.product.expand(state, |action, _, successors| {
            is_mixed |= *first.get_or_insert(action) != action;
            self.targets.extend_from_slice(successors)
        })?;
        self.product.swap_tuples(instant);
        let Some(action) = first else {
            return Ok(());
        };
        self.has_merged_actions |= is_mixed;
        self.targets.make_set();
        self.races.choices.insert(graph.choice_count())?;
        let action = if is_mixed { ActionId::UNNAMED } else { action };
        graph.push_choice(action, &self.targets)
    }

    pub(super) fn finish(self, mut composition: Model) -> Model {
        let text = "rates with different actions race in a state of the composition, and make one \
                    choice, which has no action; observe labels instead";
        let doubt = (self.has_merged_actions).then(|| Remark::doubt(Doubt::MergedActions, text));
        composition.origin.remarks.extend(doubt);
        composition.with_races(self.races)
    }
}
