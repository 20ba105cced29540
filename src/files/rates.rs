//! The rates of an explicit file. They are kept as edges, and their values are dropped.

use crate::base::{Bits, Buffer, Meter, Result};
use crate::model::{ActionId, Builder, Model, Races, StateId};

pub(super) struct Rates {
    /// Whether every choice is a race. Those are in the builder from the start.
    pub(super) is_ctmc: bool,
    /// The states with an instant choice.
    pub(super) instant: Bits,
    /// The sources and targets of an automaton's rates.
    pub(super) edges: Buffer<(StateId, StateId)>,
}

impl Rates {
    pub(super) fn new(is_ctmc: bool, meter: &Meter) -> Self {
        Self {
            is_ctmc,
            instant: Bits::new(meter.account()),
            edges: meter.buffer(),
        }
    }

    /// Gives each state without an instant choice its race.
    pub(super) fn add_races(&mut self, builder: &mut Builder, meter: &Meter) -> Result<()> {
        meter.tick(8 * self.edges.len())?;
        self.edges.make_set();
        let mut targets = meter.buffer();
        for race in self.edges.chunk_by(|a, b| a.0 == b.0) {
            if !self.instant.contains(race[0].0.index()) {
                targets.clear();
                targets.extend(race.iter().map(|edge| edge.1))?;
                builder.add_choice(race[0].0, ActionId::UNNAMED, &targets)?;
            }
        }
        self.edges
            .retain(|edge| self.instant.contains(edge.0.index()));
        Ok(())
    }

    /// Tells the finished model which of its choices are races.
    pub(super) fn mark_races(self, model: Model, meter: &Meter) -> Result<Model> {
        let mut races = Races::new(true, meter);
        let graph = model.graph();
        for state in graph.states().filter(|s| !self.instant.contains(s.index())) {
            meter.tick(1)?;
            for choice in graph.choices(state) {
                races.choices.insert(choice.index())?;
            }
        }
        races.displaced = self.edges;
        Ok(model.with_races(races))
    }
}
