//! The choices of a system, as alternatives and combinations of commands.

use crate::base::{Buffer, Lists, Meter, Result, index32, typed_index};
use crate::diagram::{Chain, Relation, Relations, Term};

typed_index! {
    /// Some choices: a node of the [`Choices`].
    pub(super) Family
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// One choice where it is enabled.
    Command,
    /// The choices of all members.
    OneOf,
    /// One choice of each member at once.
    AllOf,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Facts {
    pub(super) shape: Shape,
    /// Where it has a choice.
    pub(super) enabled: Term,
    /// Where one of its choices is faulty.
    pub(super) faulty: Term,
    /// To the successors of all its choices.
    pub(super) transitions: Relation,
    /// Whether a choice may have several successors.
    pub(super) branches: bool,
}

impl Facts {
    /// Those of a command without a fault.
    pub(super) fn command(enabled: Term, transitions: Relation, branches: bool) -> Self {
        Self {
            shape: Shape::Command,
            enabled,
            faulty: Term::FALSE,
            transitions,
            branches,
        }
    }
}

/// Families of choices. Members come before the families that they belong to.
pub(super) struct Choices {
    facts: Buffer<Facts>,
    members: Lists<Family>,
}

impl Choices {
    pub(super) fn new(meter: &Meter) -> Result<Self> {
        Ok(Self {
            facts: meter.buffer(),
            members: Lists::new(meter.account())?,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.facts.len()
    }

    pub(super) fn facts(&self, family: Family) -> Facts {
        self.facts[family.index()]
    }

    pub(super) fn members(&self, family: Family) -> &[Family] {
        self.members.get(family.index())
    }

    /// Some families in their order, each of one shape replaced by its members.
    pub(super) fn flattened(
        &self,
        shape: Shape,
        families: impl IntoIterator<Item = Family>,
        meter: &Meter,
    ) -> Result<Buffer<Family>> {
        let (mut found, mut pending) = (meter.buffer(), meter.collect(families)?);
        while let Some(family) = pending.pop() {
            meter.tick(1)?;
            match self.facts(family).shape == shape {
                true => pending.extend_from_slice(self.members(family))?,
                false => found.push(family)?,
            }
        }
        found.reverse();
        Ok(found)
    }

    pub(super) fn add(&mut self, facts: Facts, members: &[Family]) -> Result<Family> {
        let family = Family(index32(self.len(), "commands")?);
        self.members.push(members)?;
        self.facts.push(facts)?;
        Ok(family)
    }

    pub(super) fn join(
        &mut self,
        shape: Shape,
        members: impl Iterator<Item = Family>,
        relations: &mut Relations,
    ) -> Result<Family> {
        let meter = relations.meter;
        let members = &*meter.collect(members)?;
        if let [only] = *members {
            return Ok(only);
        }
        let all = || members.iter().map(|&member| self.facts(member));
        let terms = &mut relations.terms;
        let mut guards = meter.collect(all().map(|facts| facts.enabled))?;
        let mut faulty = terms.fold(Chain::Max, &mut meter.collect(all().map(|f| f.faulty))?)?;
        let mut parts = meter.collect(all().map(|facts| facts.transitions))?;
        let (enabled, transitions) = if shape == Shape::OneOf {
            let enabled = terms.fold(Chain::Max, &mut guards)?;
            (enabled, relations.union(&mut parts)?)
        } else {
            let enabled = terms.fold(Chain::Min, &mut guards)?;
            faulty = terms.and(enabled, faulty)?;
            (enabled, relations.product(&mut parts)?)
        };
        let facts = Facts {
            shape,
            enabled,
            faulty,
            transitions,
            branches: all().any(|facts| facts.branches),
        };
        self.add(facts, members)
    }

    /// One choice with all the successors of a family, where a condition holds.
    pub(super) fn merged(
        &mut self,
        family: Family,
        condition: Term,
        relations: &mut Relations,
    ) -> Result<Family> {
        let mut facts = self.restricted(family, condition, relations)?;
        facts.shape = Shape::Command;
        facts.branches = true;
        self.add(facts, &[])
    }

    /// The choices of a family where a condition holds. Each must have one successor.
    pub(super) fn only_if(
        &mut self,
        family: Family,
        condition: Term,
        relations: &mut Relations,
    ) -> Result<Family> {
        let test = Facts::command(condition, relations.test(condition)?, false);
        let members = [self.add(test, &[])?, family];
        let facts = self.restricted(family, condition, relations)?;
        let shape = Shape::AllOf;
        self.add(Facts { shape, ..facts }, &members)
    }

    fn restricted(&self, family: Family, to: Term, relations: &mut Relations) -> Result<Facts> {
        let (facts, test) = (self.facts(family), relations.test(to)?);
        Ok(Facts {
            enabled: relations.terms.and(to, facts.enabled)?,
            faulty: relations.terms.and(to, facts.faulty)?,
            transitions: relations.both(test, facts.transitions)?,
            ..facts
        })
    }

    /// Per family, a relation that has each transition once for each choice. With `as_loops`, it
    /// has one transition for each choice.
    pub(super) fn counting(
        &self,
        as_loops: bool,
        relations: &mut Relations,
    ) -> Result<Buffer<Relation>> {
        let meter = relations.meter;
        let mut counting: Buffer<Relation> = meter.buffer();
        for (family, facts) in self.facts.iter().enumerate() {
            let members = self.members.get(family).iter();
            let mut parts = meter.collect(members.map(|member| counting[member.index()]))?;
            counting.push(match facts.shape {
                Shape::Command if as_loops => relations.test(facts.enabled)?,
                Shape::Command => facts.transitions,
                Shape::OneOf => relations.sum(&mut parts)?,
                Shape::AllOf => relations.product(&mut parts)?,
            })?;
        }
        Ok(counting)
    }
}
