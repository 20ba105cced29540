//! The reachable states of a system as one model.
//!
//! Alone, a program can do more than beside the others: it may have no end, or faults. So the
//! product is made of the first states of each, and of more until it reaches no other. Since those
//! are numbered breadth first, it is then exactly the product of the whole components.

use std::sync::Arc;

use super::Component;
use super::value::{ADDED_ACTIONS, System};
use crate::base::{Bits, Buffer, Meter, Result};
use crate::language::program::ModelType;
use crate::language::program::explore::Fragment;
use crate::model::{ActionId, Kind, Model, StateId, Tuples, compose_within};

// Sizes count states and transitions.
/// How far a program is explored at first, and one that may be endless.
const FIRST_SIZE: usize = 1 << 20;
const FIRST_ENDLESS_SIZE: usize = 1 << 10;
const GROWTH: usize = 4;

pub(super) struct Product {
    pub(super) model: Model,
    /// Per side. That of a program may have states of which nothing is known.
    pub(super) parts: Buffer<Model>,
    /// Per side that is a program.
    pub(super) fragments: Buffer<Option<Fragment>>,
    /// `None` if the model is the only part.
    tuples: Option<Arc<Tuples>>,
}

impl System {
    pub(crate) fn explore_whole(&self, kind: Option<Kind>, meter: &Meter) -> Result<Model> {
        Ok(self.explore_with_parts(kind, meter)?.0)
    }

    /// Also returns the components, as far as they had to be explored.
    pub(crate) fn explore_with_parts(
        &self,
        kind: Option<Kind>,
        meter: &Meter,
    ) -> Result<(Model, Vec<Model>)> {
        let has_owners = self.has_owners();
        let system = self.with_owners_if(has_owners, meter)?;
        let viewed = |model: Model| match kind == Some(Kind::Game) && !has_owners {
            true => model.as_game(),
            false => model,
        };
        if let [Component::Program(program)] = &*system.components {
            let model = program.explore_whole(meter)?;
            return Ok((viewed(model.clone()), vec![model]));
        }
        // These take no place in the names of states.
        let added = |index: usize| match system.components.get(index)? {
            Component::Model(idle) if index > 0 && self.names[index] == ADDED_ACTIONS => {
                Some(idle).filter(|idle| idle.choice_count() == 0)
            }
            _ => None,
        };
        let involved = meter.collect((0..self.names.len()).filter(|&c| added(c).is_none()))?;
        let prepare = |index: usize, model: &Model| {
            let actions = added(index + 1).into_iter().flat_map(Model::alphabet);
            model.with_actions(&Vec::from_iter(actions)).map(viewed)
        };
        let Product { model, parts, .. } = system.product(&involved, prepare, meter)?;
        model.require_turns(meter)?;
        Ok((model, parts.into_vec()))
    }

    /// The system as one component if its components race. No method takes them otherwise.
    pub(crate) fn with_races_joined(&self, kind: Option<Kind>, meter: &Meter) -> Result<Self> {
        self.joined_if(self.has_races(), kind, meter)
    }

    /// The same for a stochastic game, in which no component tells whose turn it is.
    pub(crate) fn as_one_game(&self, meter: &Meter) -> Result<Self> {
        self.joined_if(self.has_owners(), None, meter)
    }

    fn joined_if(&self, wanted: bool, kind: Option<Kind>, meter: &Meter) -> Result<Self> {
        if !wanted {
            return Ok(self.clone());
        }
        let mut system = self.as_one_program(meter)?;
        if !matches!(*system.components, [Component::Program(_)]) {
            let all = Vec::from_iter(0..self.components.len());
            system.replace(&all, self.explore_whole(kind, meter)?.into());
        }
        Ok(system)
    }

    /// That of some components, each as `prepare` makes it. A fault that it reaches is an error.
    pub(super) fn product(
        &self,
        involved: &[usize],
        prepare: impl Fn(usize, &Model) -> Result<Model>,
        meter: &Meter,
    ) -> Result<Product> {
        let mut fragments = meter.collect(involved.iter().map(|_| None::<Fragment>))?;
        let first_size = |&index: &usize| match &self.components[index] {
            Component::Program(program) if program.may_be_endless() => FIRST_ENDLESS_SIZE,
            _ => FIRST_SIZE,
        };
        let mut sizes = meter.collect(involved.iter().map(first_size))?;
        loop {
            let mut parts = meter.buffer();
            for (side, &index) in involved.iter().enumerate() {
                let model = match (&self.components[index], &mut fragments[side]) {
                    (Component::Model(model), _) => model,
                    (_, Some(fragment)) => &fragment.model,
                    (Component::Program(program), none) => {
                        &none.insert(program.explore_part(sizes[side], meter)?).model
                    }
                };
                parts.push(prepare(index, model)?)?;
            }
            let (model, tuples) = match &*parts {
                [only] if !self.has_races() => (only.clone(), None),
                all => compose_within(all, meter).map(|(model, tuples)| (model, Some(tuples)))?,
            };
            let product = Product {
                model,
                parts,
                fragments,
                tuples,
            };
            let cut = product.cut_sides(meter)?;
            if cut.iter().next().is_none() {
                return Ok(product);
            }
            // The next round explores at least as much as this one has composed in vain.
            let wasted = product.model.state_count() + product.model.transition_count();
            fragments = product.fragments;
            for side in cut.iter() {
                sizes[side] = sizes[side].saturating_mul(GROWTH).max(wasted);
                fragments[side] = None;
            }
        }
    }
}

impl Product {
    /// The state of one side.
    pub(super) fn local(&self, state: StateId, side: usize) -> StateId {
        (self.tuples.as_ref()).map_or(state, |tuples| tuples.get(state, side))
    }

    /// Those of which it reaches a state that is unexplored. A fault before any such is an error.
    fn cut_sides(&self, meter: &Meter) -> Result<Bits> {
        let sides = self.fragments.iter().enumerate();
        let mut open = meter.collect(sides.filter_map(|(side, f)| Some((side, f.as_ref()?))))?;
        open.retain(|(_, fragment)| fragment.unknown_states().next().is_some());
        let (graph, mut cut) = (self.model.graph(), Bits::new(meter.account()));
        for state in graph.states().take_while(|_| !open.is_empty()) {
            for &(side, fragment) in open.iter() {
                meter.tick(2 + graph.all_successors(state).len())?;
                let local = self.local(state, side);
                if local.index() >= fragment.listed {
                    cut.insert(side)?;
                } else if cut.words().is_empty()
                    && let Some(action) = self.faulty_action(state, side, fragment)
                    && let Some(spot) = fragment.fault(local, Some(action))
                {
                    return Err(fragment.error(spot));
                }
            }
        }
        Ok(cut)
    }

    /// The action of a side, if any, whose fault the product would meet in a state.
    fn faulty_action(&self, state: StateId, side: usize, fragment: &Fragment) -> Option<ActionId> {
        let (graph, sink) = (self.model.graph(), fragment.sink()?);
        // There every command has a part in the choices, whatever the others offer.
        if let ModelType::Dtmc | ModelType::Game = fragment.program.code.model_type {
            return Some(ActionId::UNNAMED);
        }
        let fails = |&next: &StateId| self.local(next, side) == sink;
        let choice = (graph.choices(state)).find(|&c| graph.successors(c).iter().any(fails))?;
        (fragment.model).find_action(self.model.action_name(graph.action(choice))?)
    }
}
