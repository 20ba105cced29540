//! Composition into an explicit model.

use std::sync::Arc;

use super::owners::joint_owner;
use super::races::Racing;
use super::{Alphabet, Builder, ChoiceId, Graph, Kind, Model, Mover, Origin, StateId};
use super::{StateNames, TextNames, Tuples};
use crate::base::{Budget, Buffer, Error, Lists, Meter, Phase, Result};

/// Beyond this nesting of compositions names are written out, which bounds the stack they need.
const MAX_NAMING_DEPTH: usize = 16;

/// The reachable part of the parallel composition.
///
/// An action is taken together by all components that have it in their alphabet; unnamed choices
/// are taken alone. States are numbered breadth first. Deadlocks are left as they are. The
/// composition of one model is that model, unreachable states included.
///
/// In continuous time the rates of all components make one choice, where none is instant.
///
/// Stochastic games keep their owners. It is an error if two players have a choice in one state.
pub fn compose(components: &[Model], budget: &Budget) -> Result<Model> {
    if let [only] = components {
        return Ok(only.clone());
    }
    let meter = &budget.start(Phase::Exploring);
    let (model, _) = compose_within(components, meter)?;
    model.require_turns(meter).map(|()| model)
}

impl Kind {
    /// The one that all components have.
    pub(crate) fn of_composition(mut kinds: impl Iterator<Item = Self>) -> Result<Self> {
        let first = (kinds.next()).ok_or_else(|| Error::invalid("there is no model to compose"))?;
        match kinds.zip(1..).find(|&(kind, _)| kind != first) {
            Some((kind, other)) => Err(Error::invalid(format!(
                "mixed kinds: component 0 has kind {first} and component {other} has kind {kind}; view the MDPs as games"
            ))),
            None => Ok(first),
        }
    }
}

/// The composition, and the component states of each of its states.
pub(crate) fn compose_within(components: &[Model], meter: &Meter) -> Result<(Model, Arc<Tuples>)> {
    let has_owners = components.iter().any(Model::has_owners);
    let alike = components.iter().filter(|_| has_owners);
    let alike = meter.try_collect(alike.map(|model| model.with_owners(meter)))?;
    let components = if has_owners { &alike } else { components };
    let mut builder = Builder::within(
        Kind::of_composition(components.iter().map(Model::kind))?,
        meter,
    )?;
    let alphabet = Alphabet::new(components, meter)?;
    let is_continuous = components.iter().any(Model::has_continuous_time);
    let racing = is_continuous.then(|| Racing::new(components, &alphabet, meter));
    let (mut racing, instant) = racing.transpose()?.unzip();
    let moving = instant.as_deref().unwrap_or(components);
    let mut product = alphabet.product(moving, meter)?;
    let initial = product.initial_states()?;

    let is_weighed = moving.iter().any(Model::has_probabilities);
    builder.probabilities = is_weighed.then(|| meter.buffer());
    builder.owners = has_owners.then(|| meter.buffer());
    builder.origin = Origin::of_composition(components);
    while builder.graph.state_count() < product.tuples().len() {
        let state = StateId(builder.graph.state_count() as u32);
        meter.report(state.index());
        product.expand(state, |action, movers, successors| {
            if let Some(probabilities) = &mut builder.probabilities {
                let factor = |mover: &Mover| {
                    let model = &components[mover.factor as usize];
                    (model.graph(), model.probabilities(), mover.choice)
                };
                multiply(movers.iter().map(factor), probabilities)?;
            }
            if let (Some(owners), Some(players)) = (&mut builder.owners, &builder.origin.players) {
                owners.push(joint_owner(components, players, movers)?)?;
            }
            builder.graph.push_choice(action, successors)
        })?;
        if let Some(racing) = &mut racing {
            racing.expand(state, &mut product, &mut builder.graph)?;
        }
        builder.graph.close_state()?;
    }

    let tuples = Arc::new(product.into_tuples().frozen());
    builder.add_states(tuples.len())?;
    (initial.iter()).try_for_each(|&state| builder.add_initial_state(state))?;
    builder.actions = alphabet.names;
    unite_propositions(components, &tuples, &mut builder, meter)?;
    let mut model = builder.finish_within(meter)?;
    model.state_names = Some(TupleNames::of(components, tuples.clone(), meter)?);
    if let Some(racing) = racing {
        model = racing.finish(model);
    }
    Ok((model, tuples))
}

/// Appends the probabilities of a product choice, in the order of its successors. Each mover comes
/// with its graph, and the probabilities of that unless they are uniform.
pub(crate) fn multiply<'a>(
    movers: impl Iterator<Item = (&'a Graph, Option<&'a [f64]>, ChoiceId)>,
    all: &mut Buffer<f64>,
) -> Result<()> {
    let start = all.len();
    all.push(1.0)?;
    for (graph, stored, choice) in movers {
        let range = graph.targets.range(choice.index());
        let stored = stored.map(|p| &p[range.clone()]);
        let share = 1.0 / range.len() as f64;
        // A successor stays possible however small its probability gets.
        let scale = |p: f64, i: usize| (p * stored.map_or(share, |s| s[i])).max(f64::MIN_POSITIVE);
        let earlier = start..all.len();
        for outcome in 1..range.len() {
            for position in earlier.clone() {
                all.push(scale(all[position], outcome))?;
            }
        }
        for p in &mut all[earlier] {
            *p = scale(*p, 0);
        }
    }
    // The components' rounding errors add up, and could pass what a reader tolerates.
    let sum: f64 = all[start..].iter().sum();
    if (sum - 1.0).abs() > 1e-9 {
        all[start..].iter_mut().for_each(|p| *p /= sum);
    }
    Ok(())
}

/// A proposition holds where a component has it.
fn unite_propositions(
    components: &[Model],
    tuples: &Tuples,
    builder: &mut Builder,
    meter: &Meter,
) -> Result<()> {
    let mut labelled = meter.buffer();
    for (position, model) in components.iter().enumerate() {
        let common = meter.try_collect(model.propositions().map(|p| builder.proposition(p)))?;
        let sets = || model.holders.iter().zip(common.iter());
        let entries = || sets().flat_map(|(states, &index)| states.iter().map(move |s| (s, index)));
        if entries().next().is_some() {
            let of_state = Lists::grouped(model.state_count(), entries, meter)?;
            labelled.push((position, of_state))?;
        }
    }
    for state in builder.graph.states().take_while(|_| !labelled.is_empty()) {
        for (position, of_state) in labelled.iter() {
            let held = of_state.get(tuples.get(state, *position).index());
            meter.tick(1 + held.len())?;
            held.iter().try_for_each(|&p| builder.label(state, p))?;
        }
    }
    Ok(())
}

/// Names a state `(a, b, …)` by its components' names or numbers.
struct TupleNames {
    components: Buffer<Option<Arc<dyn StateNames>>>,
    tuples: Arc<Tuples>,
    depth: usize,
}

impl TupleNames {
    fn of(models: &[Model], tuples: Arc<Tuples>, meter: &Meter) -> Result<Arc<dyn StateNames>> {
        let components = meter.collect(models.iter().map(|model| model.state_names.clone()))?;
        let deepest = components.iter().flatten().map(|names| names.depth()).max();
        let names = Self {
            components,
            tuples,
            depth: 1 + deepest.unwrap_or(0),
        };
        Ok(if names.depth > MAX_NAMING_DEPTH {
            Arc::new(TextNames::copy_of(&names, names.tuples.len(), meter)?)
        } else {
            Arc::new(names)
        })
    }
}

impl StateNames for TupleNames {
    fn name(&self, state: StateId) -> Option<String> {
        let parts = self.components.iter().zip(self.tuples.tuple(state));
        let names = Vec::from_iter(parts.map(|(names, local)| {
            let name = names.as_ref().and_then(|names| names.name(local));
            name.unwrap_or_else(|| local.to_string())
        }));
        Some(format!("({})", names.join(", ")))
    }

    fn depth(&self) -> usize {
        self.depth
    }
}
