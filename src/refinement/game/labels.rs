//! Sets of observed propositions, numbered so that comparing two is comparing integers.

use crate::base::{Buffer, ListInterner, Meter, Result, RowInterner, typed_index};
use crate::model::{Model, PropositionId, StateId};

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
    asked: RowInterner<Label>,
    /// Per pair in `asked`.
    unions: Buffer<Label>,
}

impl LabelTable {
    pub(super) fn new(meter: &Meter) -> Result<Self> {
        let mut sets = ListInterner::new(meter.account())?;
        sets.intern(&[], meter)?;
        Ok(Self {
            sets,
            asked: RowInterner::new(2, meter.account()),
            unions: meter.buffer(),
        })
    }

    pub(super) fn union(&mut self, a: Label, b: Label, meter: &Meter) -> Result<Label> {
        if a == b || a.0 == 0 || b.0 == 0 {
            return Ok(a.max(b));
        }
        if let Some(known) = self.asked.find(&[a, b]) {
            return Ok(self.unions[known as usize]);
        }
        let mut set =
            meter.collect(self.sets.get(a.0).iter().chain(self.sets.get(b.0)).copied())?;
        set.make_set();
        let union = Label(self.sets.intern(&set, meter)?.0);
        self.unions.reserve(1)?;
        self.asked.intern(&[a, b], meter)?;
        self.unions.push(union)?;
        Ok(union)
    }

    /// The set of just the observed proposition at this position.
    pub(super) fn single(&mut self, position: usize, meter: &Meter) -> Result<Label> {
        Ok(Label(self.sets.intern(&[position as u32], meter)?.0))
    }

    /// `observed` is sorted.
    pub(super) fn of_model(
        &mut self,
        model: &Model,
        observed: &[String],
        meter: &Meter,
    ) -> Result<Labelling> {
        // Labels grow as branches of a tree first, since storing each on its way is quadratic.
        let mut tree = meter.filled(1, Branch::default())?;
        let mut labelling = Labelling(meter.buffer());
        for (name, proposition) in model.propositions().zip(0..) {
            meter.tick(8)?;
            let Ok(index) = observed.binary_search_by(|other| other.as_str().cmp(name)) else {
                continue;
            };
            let first_new = tree.len();
            for state in model.holders(PropositionId(proposition)).iter() {
                meter.tick(1)?;
                let state = StateId(state as u32);
                let parent = labelling.of(state);
                if tree[parent.index()].latest_child.index() < first_new {
                    tree[parent.index()].latest_child = Label(tree.len() as u32);
                    tree.push(Branch {
                        parent,
                        proposition: index as u32,
                        ..Branch::default()
                    })?;
                }
                labelling.set(state, tree[parent.index()].latest_child)?;
            }
        }
        let mut labels = meter.filled(tree.len(), None)?;
        for label in labelling.0.iter_mut() {
            meter.tick(1)?;
            *label = match labels[label.index()] {
                Some(known) => known,
                None => *labels[label.index()].insert(self.of_branch(&tree, *label, meter)?),
            };
        }
        Ok(labelling)
    }

    fn of_branch(&mut self, tree: &[Branch], mut at: Label, meter: &Meter) -> Result<Label> {
        let mut set = meter.buffer();
        while at != Label(0) {
            set.push(tree[at.index()].proposition)?;
            at = tree[at.index()].parent;
        }
        meter.tick(set.len())?;
        set.make_set();
        Ok(Label(self.sets.intern(&set, meter)?.0))
    }
}

/// The set of its parent with one more proposition. The root, 0, is the empty set.
#[derive(Clone, Copy, Default)]
struct Branch {
    parent: Label,
    proposition: u32,
    latest_child: Label,
}
