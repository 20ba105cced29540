//! The choices of a system, as alternatives and combinations of commands.

use super::relation::{Facts, Family, Relation, Relations, Shape};
use super::term::{Chain, Term};
use crate::base::{Buffer, Result, index32};

impl Relations<'_> {
    pub(crate) fn facts(&self, family: Family) -> Facts {
        self.families[family.index()]
    }

    /// They come before their family.
    pub(crate) fn members(&self, family: Family) -> &[Family] {
        self.members.get(family.index())
    }

    /// A quick test, for the many families that each need few values of a level.
    #[inline]
    pub(crate) fn may_be_enabled(&self, family: Family, state: &[i32]) -> bool {
        let guard = self.families[family.index()].guard;
        let top = self.top(guard);
        top == 0 || self.span_at(top, guard).contains(state[top as usize - 1])
    }

    pub(crate) fn all_families(&self) -> impl Iterator<Item = Family> + use<> {
        (0..self.families.len() as u32).map(Family)
    }

    /// Some families in their order, each of one shape replaced by its members.
    pub(crate) fn flattened(
        &self,
        shape: Shape,
        families: impl IntoIterator<Item = Family>,
    ) -> Result<Buffer<Family>> {
        let (mut found, mut pending) = (self.meter.buffer(), self.meter.collect(families)?);
        while let Some(family) = pending.pop() {
            self.meter.tick(1)?;
            match self.facts(family).shape == shape {
                true => pending.extend_from_slice(self.members(family))?,
                false => found.push(family)?,
            }
        }
        found.reverse();
        Ok(found)
    }

    /// To the successors of all choices of some families.
    pub(crate) fn transitions(
        &mut self,
        families: impl IntoIterator<Item = Family>,
    ) -> Result<Relation> {
        let parts = families.into_iter().map(|f| self.facts(f).transitions);
        self.union(&mut self.meter.collect(parts)?)
    }

    fn add_family(&mut self, facts: Facts, members: &[Family]) -> Result<Family> {
        let family = Family(index32(self.families.len(), "commands")?);
        self.families.reserve(1)?;
        self.members.push(members)?;
        self.families.push(facts).map(|()| family)
    }

    /// One choice with some outcomes where it is `enabled`. It has a fault where it is not `sound`.
    pub(crate) fn command(
        &mut self,
        [enabled, sound]: [Term; 2],
        outcomes: &mut [Relation],
        has_chance: bool,
    ) -> Result<Family> {
        let (guard, any) = (self.test(enabled)?, self.union(outcomes)?);
        let facts = Facts {
            shape: Shape::Command,
            enabled,
            guard,
            faulty: self.terms.unless(enabled, sound)?,
            transitions: self.both(guard, any)?,
            branches: has_chance && outcomes.len() > 1,
        };
        self.add_family(facts, &[])
    }

    /// One choice for some values of a level, which leads to the values that they are paired with.
    pub(crate) fn tabulated(&mut self, level: u32, pairs: &mut [(i32, i32)]) -> Result<Family> {
        pairs.sort_unstable();
        let sources = pairs.chunk_by(|a, b| a.0 == b.0);
        let loops = (self.meter).collect(sources.map(|same| (same[0].0, same[0].0)))?;
        let facts = Facts {
            shape: Shape::Command,
            enabled: self.among(level, loops.iter().map(|pair| pair.0))?,
            guard: self.table(level, &loops)?,
            faulty: Term::FALSE,
            transitions: self.table(level, pairs)?,
            branches: pairs.len() > loops.len(),
        };
        self.add_family(facts, &[])
    }

    /// The choice to stay, where a condition holds.
    pub(super) fn staying(&mut self, condition: Term) -> Result<Family> {
        self.command([condition, Term::TRUE], &mut [Relation::IDENTITY], false)
    }

    /// The loop of a deadlock: the choice to stay where a family has none.
    pub(crate) fn idling(&mut self, family: Family) -> Result<Family> {
        let others = self.facts(family);
        let guard = self.unless(others.guard)?;
        let facts = Facts {
            shape: Shape::Command,
            enabled: self.terms.not(others.enabled)?,
            guard,
            faulty: Term::FALSE,
            transitions: guard,
            branches: false,
        };
        self.add_family(facts, &[])
    }

    /// The choices of all members.
    pub(crate) fn one_of(&mut self, members: impl IntoIterator<Item = Family>) -> Result<Family> {
        self.join(Shape::OneOf, members)
    }

    /// One choice of each member at once.
    pub(crate) fn all_of(&mut self, members: impl IntoIterator<Item = Family>) -> Result<Family> {
        self.join(Shape::AllOf, members)
    }

    pub(crate) fn join(
        &mut self,
        shape: Shape,
        members: impl IntoIterator<Item = Family>,
    ) -> Result<Family> {
        let (meter, members) = (self.meter, self.meter.collect(members)?);
        if let [only] = *members {
            return Ok(only);
        }
        let all = meter.collect(members.iter().map(|&member| self.facts(member)))?;
        let mut terms = |chain, part: fn(&Facts) -> Term| {
            (self.terms).fold(chain, &mut meter.collect(all.iter().map(part))?)
        };
        let mut faulty = terms(Chain::Max, |facts| facts.faulty)?;
        let (chain, join): (_, fn(&mut Self, &mut _) -> _) = match shape {
            Shape::OneOf => (Chain::Max, Self::union),
            _ => (Chain::Min, Self::product),
        };
        let enabled = terms(chain, |facts| facts.enabled)?;
        if shape == Shape::AllOf {
            faulty = self.terms.and(enabled, faulty)?;
        }
        let facts = Facts {
            shape,
            enabled,
            faulty,
            guard: join(self, &mut meter.collect(all.iter().map(|f| f.guard))?)?,
            transitions: join(self, &mut meter.collect(all.iter().map(|f| f.transitions))?)?,
            branches: all.iter().any(|facts| facts.branches),
        };
        self.add_family(facts, &members)
    }

    /// The choices of a family where a condition holds.
    pub(crate) fn only_if(&mut self, family: Family, condition: Term) -> Result<Family> {
        let test = self.staying(condition)?;
        self.all_of([test, family])
    }

    /// One choice with all the successors of a family, where a condition holds.
    pub(crate) fn merged(&mut self, family: Family, condition: Term) -> Result<Family> {
        let restricted = self.only_if(family, condition)?;
        let facts = Facts {
            shape: Shape::Command,
            branches: true,
            ..self.facts(restricted)
        };
        self.add_family(facts, &[])
    }

    /// Adds conditions, one of which holds where a family has a faulty choice. Its commands stay
    /// apart, so that each is looked at only where it may be enabled.
    pub(crate) fn add_faults(&self, family: Family, faults: &mut Buffer<Term>) -> Result<()> {
        let alternatives = self.flattened(Shape::OneOf, [family])?;
        faults.extend(alternatives.iter().map(|&member| self.facts(member).faulty))
    }

    /// A relation for [counting](super::Forest::count) a `part` of each choice of a family.
    pub(crate) fn counting(&mut self, of: Family, part: fn(Facts) -> Relation) -> Result<Relation> {
        let mut counting: Buffer<Relation> = self.meter.buffer();
        for family in (0..=of.0).map(Family) {
            let members = self.members(family).iter();
            let mut parts = (self.meter).collect(members.map(|m| counting[m.index()]))?;
            counting.push(match self.facts(family).shape {
                Shape::Command => part(self.facts(family)),
                Shape::OneOf => self.sum(&mut parts)?,
                Shape::AllOf => self.product(&mut parts)?,
            })?;
        }
        Ok(counting[of.index()])
    }
}
