//! Relations that have at most one choice in each state, so that "all successors of some choice"
//! needs no variables for the choices.

use super::choices::{Choices, Family, Shape};
use crate::base::{Buffer, Error, Result};
use crate::diagram::{Forest, Relation, Set, Term};

/// The most events of one synchronisation.
const MAX_EVENTS: usize = 1 << 14;

/// The choices of some actions.
pub(super) struct Events {
    /// Each of its transitions is a choice.
    pub(super) certain: Relation,
    /// Each has at most one choice in each state.
    pub(super) branching: Buffer<Relation>,
}

/// An event, and where it is enabled.
type Layer = (Term, Relation);

impl Events {
    pub(super) fn new(
        families: &[Family],
        choices: &Choices,
        reachable: &Set,
        forest: &mut Forest,
    ) -> Result<Self> {
        let meter = forest.meter;
        let (mut certain, mut branching) = (meter.buffer(), meter.buffer());
        let mut pending = meter.copy(families)?;
        while let Some(family) = pending.pop() {
            meter.tick(1)?;
            let facts = choices.facts(family);
            match facts.shape {
                _ if !facts.branches => certain.push(facts.transitions)?,
                Shape::Command => branching.push(facts.transitions)?,
                Shape::OneOf => pending.extend_from_slice(choices.members(family))?,
                Shape::AllOf => {
                    let within = forest.select(reachable, facts.enabled)?;
                    let layers = layers(family, choices, &within, forest)?;
                    branching.extend(layers.iter().map(|layer| layer.1))?;
                }
            }
        }
        let certain = forest.relations.union(&mut certain)?;
        Ok(Self { certain, branching })
    }

    /// All as one relation with choices, for the fixpoints.
    pub(super) fn as_choices(&self, forest: &mut Forest) -> Result<Relation> {
        let mut all = forest.meter.collect([self.certain])?;
        for &event in self.branching.iter() {
            all.push(forest.relations.choice(event)?)?;
        }
        forest.relations.union(&mut all)
    }
}

/// Sorts the choices that a family has in some states into events. Alternatives that are never
/// enabled together share one, and combinations that are never enabled are left out.
///
/// It recurses only on the nesting of families, which is at most six deep.
fn layers(
    family: Family,
    choices: &Choices,
    within: &Set,
    forest: &mut Forest,
) -> Result<Buffer<Layer>> {
    let (meter, facts) = (forest.meter, choices.facts(family));
    let mut found: Buffer<Layer> = meter.buffer();
    match facts.shape {
        Shape::Command if forest.select(within, facts.enabled)?.is_empty() => {}
        Shape::Command => found.push((facts.enabled, facts.transitions))?,
        Shape::OneOf => {
            for &member in choices.members(family) {
                for &layer in layers(member, choices, within, forest)?.iter() {
                    add_alternative(&mut found, layer, within, forest)?;
                }
            }
        }
        Shape::AllOf => {
            found.push((Term::TRUE, Relation::IDENTITY))?;
            let mut members = meter.copy(choices.members(family))?;
            members.sort_unstable_by_key(|&m| forest.relations.top(choices.facts(m).transitions));
            for &member in members.iter() {
                let (own, others) = (layers(member, choices, within, forest)?, found.take());
                for (a, b) in own.iter().flat_map(|a| others.iter().map(move |b| (a, b))) {
                    let enabled = forest.relations.terms.and(a.0, b.0)?;
                    let is_sure = own.len() == 1 || others.len() == 1;
                    if is_sure || !forest.select(within, enabled)?.is_empty() {
                        found.push((enabled, forest.relations.both(a.1, b.1)?))?;
                    }
                    if found.len() > MAX_EVENTS {
                        return Err(Error::TooLarge(format!(
                            "an action has more than {MAX_EVENTS} choices with several successors in one state"
                        )));
                    }
                }
            }
        }
    }
    Ok(found)
}

fn add_alternative(
    layers: &mut Buffer<Layer>,
    (enabled, event): Layer,
    within: &Set,
    forest: &mut Forest,
) -> Result<()> {
    for layer in layers.iter_mut() {
        let both = forest.relations.terms.and(layer.0, enabled)?;
        if forest.select(within, both)?.is_empty() {
            let either = forest.relations.terms.or(layer.0, enabled)?;
            *layer = (either, forest.relations.union(&mut [layer.1, event])?);
            return Ok(());
        }
    }
    layers.push((enabled, event))
}
