//! Relations that have at most one choice in each state, so that "all successors of some choice"
//! needs no variables for the choices.

use super::domain::Domain;
use super::menu::{Event, Events};
use super::relation::{Family, Relation, Shape};
use super::term::Term;
use super::{Forest, Set};
use crate::base::{Buffer, Error, Lists, Result};

/// A synchronisation with more events is kept as a product, and more of other kinds are merged.
const MOST_EVENTS: usize = 64;
/// Where products will not do, one with more is given up.
const MOST_WRITTEN_OUT: usize = 1 << 12;

impl Forest<'_> {
    /// The events of some commands and synchronisations, as far as some states need them.
    pub(super) fn events(&mut self, families: &[Family], within: &Set) -> Result<Events> {
        let (mut singles, mut products) = (self.meter.buffer(), self.meter.buffer());
        for &family in families {
            self.meter.tick(1)?;
            let facts = self.relations.facts(family);
            if facts.shape == Shape::Command {
                singles.push((facts.enabled, facts.transitions))?;
                continue;
            }
            let within = self.select(within, facts.enabled)?;
            let product = self.participants(family, &within)?;
            match combination_count(&product) {
                ..=MOST_EVENTS => singles.extend_from_slice(&self.combinations(&product)?),
                _ => products.push(product),
            }?;
        }
        let singles = match singles.len() {
            ..=MOST_EVENTS => self.meter.collect(singles.iter().map(|event| event.1))?,
            _ => self.merged_events(singles)?,
        };
        Ok(Events { singles, products })
    }

    /// Merges events whose spans on one level are apart, so that they are never enabled together.
    fn merged_events(&mut self, mut events: Buffer<Event>) -> Result<Buffer<Relation>> {
        let (meter, terms) = (self.meter, &self.relations.terms);
        events.make_set();
        let (mut begins, mut ends) = (meter.buffer(), meter.buffer());
        for (position, &(enabled, _)) in events.iter().enumerate() {
            meter.tick(16)?;
            let (level, Domain { low, high }) = (terms.top(enabled), terms.span(enabled));
            begins.push(((level, low), position))?;
            ends.push(((level, high.max(low)), position))?;
        }
        begins.sort_unstable();
        ends.sort_unstable();
        // Each joins the group of one that has ended, if there is any left.
        let (mut group_of, mut groups) = (meter.zeroed::<usize>(events.len())?, 0);
        let mut ends = &*ends;
        for &(begin @ (level, _), position) in begins.iter() {
            ends = &ends[ends.partition_point(|end| end.0.0 < level)..];
            match *ends {
                [(end, ended), ref rest @ ..] if end < begin => {
                    (group_of[position], ends) = (group_of[ended], rest);
                }
                _ => (group_of[position], groups) = (groups, groups + 1),
            }
        }
        let members = || group_of.iter().copied().zip(0..);
        let members = Lists::<usize>::grouped(groups, members, meter)?;
        meter.try_collect(members.iter().map(|group| {
            let outcomes = group.iter().map(|&member| events[member].1);
            self.relations.union(&mut meter.collect(outcomes)?)
        }))
    }

    /// All events, with those of the products.
    pub(super) fn written_out(&mut self, events: &Events) -> Result<Buffer<Relation>> {
        let mut all = self.meter.copy(&events.singles)?;
        for product in events.products.iter() {
            if combination_count(product) > MOST_WRITTEN_OUT {
                let limit =
                    format!("an action has more than {MOST_WRITTEN_OUT} choices in a state");
                return Err(Error::TooLarge(limit));
            }
            all.extend(self.combinations(product)?.iter().map(|event| event.1))?;
        }
        Ok(all)
    }

    /// The events of each who takes part in a synchronisation. Alternatives that are never enabled
    /// together share one.
    ///
    /// It recurses only on the nesting of families, which is at most seven deep.
    fn participants(&mut self, family: Family, within: &Set) -> Result<Lists<Event>> {
        let mut found = Lists::new(self.meter.account())?;
        for &participant in self.relations.flattened(Shape::AllOf, [family])?.iter() {
            let mut events = self.meter.buffer();
            let members = self.relations.flattened(Shape::OneOf, [participant])?;
            for &member in members.iter() {
                let facts = self.relations.facts(member);
                if facts.shape == Shape::Command {
                    self.add_alternative(&mut events, (facts.enabled, facts.transitions), within)?;
                    continue;
                }
                let product = self.participants(member, within)?;
                for &event in self.combinations(&product)?.iter() {
                    self.add_alternative(&mut events, event, within)?;
                }
            }
            found.push(&events)?;
        }
        Ok(found)
    }

    fn add_alternative(
        &mut self,
        events: &mut Buffer<Event>,
        new: Event,
        within: &Set,
    ) -> Result<()> {
        for (enabled, outcomes) in events.iter_mut() {
            let both = self.relations.terms.and(*enabled, new.0)?;
            if self.select(within, both)?.is_empty() {
                *enabled = self.relations.terms.or(*enabled, new.0)?;
                *outcomes = self.relations.union(&mut [*outcomes, new.1])?;
                return Ok(());
            }
        }
        events.push(new)
    }

    /// One event for each way to pick one of each participant.
    fn combinations(&mut self, participants: &Lists<Event>) -> Result<Buffer<Event>> {
        let (meter, relations) = (self.meter, &mut self.relations);
        let mut sorted = meter.collect(participants.iter())?;
        sorted.sort_unstable_by_key(|events| events.iter().map(|e| relations.top(e.1)).max());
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
}

fn combination_count(participants: &Lists<Event>) -> usize {
    (participants.iter().map(<[_]>::len)).fold(1, usize::saturating_mul)
}
