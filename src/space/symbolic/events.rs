//! Relations that have at most one choice in each state, so that "all successors of some choice"
//! needs no variables for the choices.

use super::choices::{Choices, Family, Shape};
use crate::base::{Buffer, Error, Lists, Result};
use crate::diagram::{Event, Forest, Relation, Set, Term};

/// A synchronisation with more events is kept as a product.
const MOST_EVENTS: usize = 64;
/// Where products will not do, one with more is given up.
const MOST_SINGLE_CHOICES: usize = 1 << 12;

/// The choices of some actions.
pub(super) struct Events {
    /// Each of its transitions is a choice.
    pub(super) certain: Relation,
    /// Each has at most one choice in each state.
    pub(super) branching: Buffer<Relation>,
    /// Both of the above as one relation with choices, for the fixpoints.
    pub(super) choices: Relation,
    /// Per synchronisation that is in none of the above, the events of each participant.
    pub(super) products: Buffer<Lists<Event>>,
}

impl Events {
    pub(super) fn new(
        families: &[Family],
        choices: &Choices,
        reachable: &Set,
        forest: &mut Forest,
    ) -> Result<Self> {
        let meter = forest.meter;
        let (mut certain, mut branching, mut products) =
            (meter.buffer(), meter.buffer(), meter.buffer());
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
                    let product = participants(family, choices, &within, forest)?;
                    if combination_count(&product) > MOST_EVENTS {
                        products.push(product)?;
                    } else {
                        branching.extend(combinations(&product, forest)?.iter().map(|e| e.1))?;
                    }
                }
            }
        }
        let certain = forest.relations.union(&mut certain)?;
        let mut all = meter.collect([certain])?;
        for &event in branching.iter() {
            all.push(forest.relations.choice(event)?)?;
        }
        Ok(Self {
            certain,
            branching,
            choices: forest.relations.union(&mut all)?,
            products,
        })
    }
}

/// Adds the events of a command or a synchronisation, as far as some states need them.
pub(super) fn single_choices(
    family: Family,
    choices: &Choices,
    within: &Set,
    forest: &mut Forest,
    found: &mut Buffer<Relation>,
) -> Result<()> {
    let facts = choices.facts(family);
    if facts.shape == Shape::Command {
        return found.push(facts.transitions);
    }
    let within = forest.select(within, facts.enabled)?;
    let product = participants(family, choices, &within, forest)?;
    if combination_count(&product) > MOST_SINGLE_CHOICES {
        let limit = format!("an action has more than {MOST_SINGLE_CHOICES} choices in a state");
        return Err(Error::TooLarge(limit));
    }
    found.extend(combinations(&product, forest)?.iter().map(|event| event.1))
}

fn combination_count(participants: &Lists<Event>) -> usize {
    let counts = (0..participants.len()).map(|participant| participants.get(participant).len());
    counts.fold(1, usize::saturating_mul)
}

/// The events of each who takes part in a synchronisation, as far as some states need them.
fn participants(
    family: Family,
    choices: &Choices,
    within: &Set,
    forest: &mut Forest,
) -> Result<Lists<Event>> {
    let mut found = Lists::new(forest.meter.account())?;
    let mut pending = forest.meter.collect([family])?;
    while let Some(family) = pending.pop() {
        match choices.facts(family).shape {
            Shape::AllOf => pending.extend_from_slice(choices.members(family))?,
            _ => found.push(&alternatives(family, choices, within, forest)?)?,
        }
    }
    Ok(found)
}

/// Alternatives that are never enabled together share an event.
///
/// It recurses only on the nesting of families, which is at most seven deep.
fn alternatives(
    family: Family,
    choices: &Choices,
    within: &Set,
    forest: &mut Forest,
) -> Result<Buffer<Event>> {
    let facts = choices.facts(family);
    let mut found: Buffer<Event> = forest.meter.buffer();
    match facts.shape {
        Shape::Command => found.push((facts.enabled, facts.transitions))?,
        Shape::AllOf => {
            found = combinations(&participants(family, choices, within, forest)?, forest)?
        }
        Shape::OneOf => {
            for &member in choices.members(family) {
                for &event in alternatives(member, choices, within, forest)?.iter() {
                    add_alternative(&mut found, event, within, forest)?;
                }
            }
        }
    }
    Ok(found)
}

fn add_alternative(
    events: &mut Buffer<Event>,
    (enabled, outcomes): Event,
    within: &Set,
    forest: &mut Forest,
) -> Result<()> {
    for event in events.iter_mut() {
        let both = forest.relations.terms.and(event.0, enabled)?;
        if forest.select(within, both)?.is_empty() {
            let either = forest.relations.terms.or(event.0, enabled)?;
            *event = (either, forest.relations.union(&mut [event.1, outcomes])?);
            return Ok(());
        }
    }
    events.push((enabled, outcomes))
}

/// One event for each way to pick one of each participant.
fn combinations(participants: &Lists<Event>, forest: &mut Forest) -> Result<Buffer<Event>> {
    let (meter, relations) = (forest.meter, &mut forest.relations);
    let mut sorted =
        meter.collect((0..participants.len()).map(|participant| participants.get(participant)))?;
    sorted.sort_unstable_by_key(|events| events.iter().map(|event| relations.top(event.1)).max());
    let mut found = meter.collect([(Term::TRUE, Relation::IDENTITY)])?;
    for events in sorted.iter() {
        let lower = found.take();
        for (a, b) in (events.iter()).flat_map(|a| lower.iter().map(move |b| (a, b))) {
            meter.tick(4)?;
            found.push((relations.terms.and(a.0, b.0)?, relations.both(a.1, b.1)?))?;
        }
    }
    Ok(found)
}
