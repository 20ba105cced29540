//! Sets of observed propositions, numbered so that comparing two is comparing integers.

use crate::base::{Buffer, ListInterner, Lists, Map, Meter, Result, typed_index};
use crate::model::{Model, StateId};

typed_index! {
    /// A set of observed propositions. 0 is the empty set.
    pub(crate) Label
}

/// A label per state. States beyond its end have the empty one, so it costs nothing where no
/// proposition is observed.
#[derive(Debug, PartialEq)]
pub(crate) struct Labelling(pub(crate) Buffer<Label>);

impl Labelling {
    #[inline]
    pub(crate) fn of(&self, state: StateId) -> Label {
        self.0.get(state.index()).copied().unwrap_or_default()
    }

    #[inline]
    pub(crate) fn set(&mut self, state: StateId, label: Label) -> Result<()> {
        if label != self.of(state) {
            *self.0.cover(state.index(), Label(0))? = label;
        }
        Ok(())
    }
}

pub(super) struct LabelTable {
    sets: ListInterner<u32>,
    unions: Map<(Label, Label), Label>,
}

impl LabelTable {
    pub(super) fn new(meter: &Meter) -> Result<Self> {
        let mut sets = ListInterner::new(meter.account())?;
        sets.intern(&[], meter)?;
        let unions = Map::new(meter.account());
        Ok(Self { sets, unions })
    }

    pub(super) fn union(&mut self, a: Label, b: Label, meter: &Meter) -> Result<Label> {
        if let Some(known) = self.unions.get((a, b)) {
            return Ok(known);
        }
        let positions = meter.set(self.sets.get(a.0).iter().chain(self.sets.get(b.0)).copied())?;
        let union = self.set(&positions, meter)?;
        self.unions.insert((a, b), union, meter)
    }

    /// The set of the observed propositions at these positions, which are sorted.
    pub(super) fn set(&mut self, positions: &[u32], meter: &Meter) -> Result<Label> {
        Ok(Label(self.sets.intern(positions, meter)?.0))
    }

    /// `observed` is sorted.
    pub(super) fn of_model(
        &mut self,
        model: &Model,
        observed: &[String],
        meter: &Meter,
    ) -> Result<Labelling> {
        let mut holders = meter.buffer();
        for (name, states) in model.labels() {
            meter.tick(8)?;
            let position = observed.binary_search_by(|other| other.as_str().cmp(name));
            holders.extend(position.map(|position| (position as u32, states)))?;
        }
        let mut labelling = Labelling(meter.buffer());
        if holders.is_empty() {
            return Ok(labelling);
        }
        holders.sort_unstable_by_key(|&(position, _)| position);
        let entries = || (holders.iter()).flat_map(|&(p, all)| all.iter().map(move |s| (s, p)));
        let sets = Lists::grouped(model.state_count(), entries, meter)?;
        for state in model.graph().states() {
            meter.tick(1)?;
            if let set @ [_, ..] = sets.get(state.index()) {
                labelling.set(state, self.set(set, meter)?)?;
            }
        }
        Ok(labelling)
    }
}
