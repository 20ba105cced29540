//! Composition into an explicit model.

use std::sync::Arc;

use super::owners::joint_owner;
use super::races::Racing;
use super::{
    Alphabet, Graph, Kind, Model, Mover, Names, Product, StateId, StateNames, StateSet, TextNames,
    Tuples,
};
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
    match components {
        [only] => Ok(only.clone()),
        _ => {
            let meter = &budget.start(Phase::Exploring);
            let model = compose_within(components, meter)?.0;
            model.require_turns(meter).map(|()| model)
        }
    }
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
    let mut alike = meter.buffer();
    for model in components.iter().filter(|_| has_owners) {
        alike.push(model.with_owners(meter)?)?;
    }
    let components = if has_owners { &alike } else { components };
    let kind = Kind::of_composition(components.iter().map(Model::kind))?;
    let alphabet = Alphabet::new(components, meter)?;
    let is_continuous = components.iter().any(Model::has_continuous_time);
    let racing = is_continuous.then(|| Racing::new(components, &alphabet, meter));
    let (mut racing, instant) = racing.transpose()?.unzip();
    let moving = instant.as_deref().unwrap_or(components);
    let factors = (moving.iter().enumerate()).map(|(i, model)| alphabet.factor(i, model));
    let mut product = Product::new(factors, alphabet.names.len(), None, meter)?;
    let initial = product.initial_states()?;
    let mut graph = Graph::new(meter.account())?;
    let is_weighed = moving.iter().any(Model::has_probabilities);
    let mut probabilities = is_weighed.then(|| meter.buffer());
    let origin = super::Origin::of_composition(components);
    let players = origin.players.as_deref().filter(|_| has_owners);
    let mut owners = meter.buffer();
    while graph.state_count() < product.tuples().len() {
        meter.report(graph.state_count());
        let state = StateId(graph.state_count() as u32);
        product.expand(state, |action, movers, successors| {
            if let Some(probabilities) = &mut probabilities {
                let factor = |mover: &Mover| {
                    let model = &components[mover.factor as usize];
                    (model.graph(), model.probabilities(), mover.choice)
                };
                multiply(movers.iter().map(factor), probabilities)?;
            }
            if let Some(players) = players {
                owners.push(joint_owner(components, players, movers)?)?;
            }
            graph.push_choice(action, successors)
        })?;
        if let Some(racing) = &mut racing {
            racing.expand(state, &mut product, &mut graph)?;
        }
        graph.close_state()?;
    }
    let mut tuples = product.into_tuples();
    tuples.freeze();
    let tuples = Arc::new(tuples);
    let (propositions, holders) = unite_propositions(components, &tuples, meter)?;
    let mut model = Model {
        kind,
        graph: Arc::new(graph),
        probabilities: probabilities.map(Arc::new),
        owners: has_owners.then(|| Arc::new(owners)),
        initial: Arc::new(initial),
        actions: Arc::new(alphabet.names),
        propositions: Arc::new(propositions),
        holders: Arc::new(holders),
        origin,
        races: None,
        state_names: Some(TupleNames::of(components, tuples.clone(), meter)?),
    };
    if let Some(racing) = racing {
        model = racing.finish(model);
    }
    Ok((model, tuples))
}

/// Appends the probabilities of a product choice, in the order of its successors. Each mover comes
/// with its graph, and the probabilities of that unless they are uniform.
pub(crate) fn multiply<'a>(
    movers: impl Iterator<Item = (&'a Graph, Option<&'a [f64]>, super::ChoiceId)>,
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

fn unite_propositions(
    components: &[Model],
    tuples: &Tuples,
    meter: &Meter,
) -> Result<(Names, Buffer<StateSet>)> {
    let mut names = Names::new(meter.account())?;
    let mut holders = meter.buffer();
    let mut labelled = meter.buffer();
    for (position, model) in components.iter().enumerate() {
        let mut common = meter.buffer();
        for name in model.propositions() {
            let index = names.intern(name, meter)?;
            let is_new = index as usize == holders.len();
            holders.extend(is_new.then(|| StateSet::new(meter.account())))?;
            common.push(index)?;
        }
        let sets = || model.holders.iter().zip(common.iter());
        let entries = || sets().flat_map(|(states, &index)| states.iter().map(move |s| (s, index)));
        if entries().next().is_some() {
            let of_state = Lists::grouped(model.state_count(), entries, meter)?;
            labelled.push((position, of_state))?;
        }
    }
    for state in (0..tuples.len() as u32).take_while(|_| !labelled.is_empty()) {
        for (position, of_state) in labelled.iter() {
            let held = of_state.get(tuples.get(StateId(state), *position).index());
            meter.tick(1 + held.len())?;
            for &index in held {
                holders[index as usize].insert(state as usize)?;
            }
        }
    }
    Ok((names, holders))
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
