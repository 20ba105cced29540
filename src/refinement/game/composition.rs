//! Components composed with each other and, in assume-guarantee, with an abstraction of the rest.

use std::rc::Rc;

use super::{Game, Label, Labelling, MayMust, Variant};
use crate::base::{Buffer, Result};
use crate::model::{ActionId, Factor, Model, Mover, Product, StateId, Tuples, multiply, sum};

/// A choice of a [`Composition`].
pub(crate) struct ComposedChoice<'a> {
    pub(crate) action: ActionId,
    pub(crate) movers: &'a [Mover],
    pub(crate) may: &'a [StateId],
    /// How many of `may` are in the must set.
    pub(crate) must: usize,
    /// Per successor in `may`; empty unless the relation compares them.
    pub(crate) probabilities: &'a [f64],
    /// Whether the abstraction takes part.
    pub(crate) involves_lower: bool,
    /// Whether the action is in the state's ready set, if the state has one.
    pub(crate) sure: bool,
}

pub(crate) struct Composition<'a> {
    game: Game<'a>,
    product: Product<'a>,
    /// The last factor.
    lower: Option<Rc<MayMust>>,
    components: Buffer<&'a Model>,
    /// Those of the last choice.
    probabilities: Buffer<f64>,
    /// The factors that show any proposition.
    labelled: Buffer<(usize, Rc<Labelling>)>,
    /// How many states have been given their label.
    done: usize,
    pub(crate) labelling: Labelling,
}

impl<'a> Composition<'a> {
    /// `lower` comes with its alphabet: a map of each action to itself, or to the unnamed one if
    /// it is not in it. `known` carries on the numbering of an equal composition.
    pub(crate) fn new(
        game: &Game<'a>,
        components: &[u32],
        lower: Option<(&Rc<MayMust>, &[ActionId])>,
        known: Option<Tuples>,
    ) -> Result<Self> {
        let meter = game.meter;
        let abstraction = lower.map(|(lower, actions)| Factor {
            graph: &lower.graph,
            actions,
            initial: &lower.initial,
        });
        let factors = components.iter().map(|&c| game.factor(c as usize));
        let labellings = components.iter().map(|&c| game.labelling(c as usize));
        let labellings = labellings.chain(lower.map(|(lower, _)| &lower.labelling));
        let labellings = labellings.cloned().enumerate();
        let factors = factors.chain(abstraction);
        Ok(Self {
            game: game.clone(),
            done: known.as_ref().map_or(0, Tuples::len),
            product: Product::new(factors, game.action_count(), known, meter)?,
            lower: lower.map(|(lower, _)| lower.clone()),
            components: meter.collect(components.iter().map(|&c| game.model(c as usize)))?,
            probabilities: meter.buffer(),
            labelled: meter.collect(labellings.filter(|(_, labels)| !labels.0.is_empty()))?,
            labelling: Labelling(meter.buffer()),
        })
    }

    pub(crate) fn factor_count(&self) -> usize {
        self.components.len() + usize::from(self.lower.is_some())
    }

    pub(crate) fn tuples(&self) -> &Tuples {
        self.product.tuples()
    }

    pub(crate) fn into_parts(self) -> (Tuples, Labelling) {
        (self.product.into_tuples(), self.labelling)
    }

    pub(crate) fn initial_states(&mut self) -> Result<Buffer<StateId>> {
        let initial = self.product.initial_states()?;
        self.label_new_states()?;
        Ok(initial)
    }

    /// Visits the choices of `state`. Returns false if the abstraction's side has no ready set.
    #[inline]
    pub(crate) fn expand(
        &mut self,
        state: StateId,
        mut visit: impl FnMut(ComposedChoice<'_>) -> Result<()>,
    ) -> Result<bool> {
        let lower = self.lower.as_deref();
        let last = self.components.len();
        let is_weighed = self.game.variant == Variant::Strong;
        let ready = lower.map(|lower| lower.ready_sets.of(self.product.tuples().get(state, last)));
        self.product.expand(state, |action, movers, may| {
            if is_weighed {
                weigh(movers, &self.components, lower, &mut self.probabilities)?;
            }
            let mut step = ComposedChoice {
                probabilities: &self.probabilities,
                action,
                movers,
                may,
                must: may.len(),
                involves_lower: false,
                sure: true,
            };
            if let (Some(lower), Some(mover)) = (lower, movers.last())
                && mover.factor as usize == last
            {
                // The last mover changes slowest, so the must successors still come first.
                let (lower_may, lower_must) = lower.sets(mover.choice);
                if lower_must.len() < lower_may.len() {
                    step.must = may.len() / lower_may.len() * lower_must.len();
                }
                step.involves_lower = true;
                step.sure = (ready.flatten()).is_some_and(|all| all.binary_search(&action).is_ok());
            }
            visit(step)
        })?;
        let can_block = ready.is_none_or(|ready| ready.is_some());
        self.label_new_states()?;
        Ok(can_block)
    }

    /// Appends the movers of the choice at `position` among those of `state`.
    pub(crate) fn movers(
        &mut self,
        state: StateId,
        position: u32,
        out: &mut Buffer<Mover>,
    ) -> Result<()> {
        let mut positions = 0..;
        self.product.expand(state, |_, movers, _| {
            let is_wanted = positions.next() == Some(position);
            out.extend_from_slice(if is_wanted { movers } else { &[] })
        })
    }

    #[inline]
    fn label_new_states(&mut self) -> Result<()> {
        let tuples = self.product.tuples();
        if !self.labelled.is_empty() {
            for state in (self.done as u32..tuples.len() as u32).map(StateId) {
                self.game.meter.tick(self.labelled.len())?;
                let mut label = Label(0);
                for (side, labelling) in self.labelled.iter() {
                    let of_side = labelling.of(tuples.get(state, *side));
                    label = self.game.unite(label, of_side)?;
                }
                self.labelling.set(state, label)?;
            }
        }
        self.done = tuples.len();
        Ok(())
    }
}

/// Makes `product` the distribution of a choice, in the order of its successors.
#[inline(never)]
fn weigh(
    movers: &[Mover],
    components: &[&Model],
    lower: Option<&MayMust>,
    product: &mut Buffer<f64>,
) -> Result<()> {
    let factor = |mover: &Mover| match (components.get(mover.factor as usize), lower) {
        (None, Some(lower)) => {
            let stored = Some(lower.probabilities()).filter(|all| !all.is_empty());
            (&*lower.graph, stored, mover.choice)
        }
        _ => {
            let model = components[mover.factor as usize];
            (model.graph(), model.probabilities(), mover.choice)
        }
    };
    product.clear();
    multiply(movers.iter().map(factor), product)?;
    // None of the tolerance is spent on sums that are not quite 1.
    let total = sum(product.iter().copied());
    product.iter_mut().for_each(|p| *p /= total);
    Ok(())
}
