//! Questions about the successors of one choice: single steps, and their fixpoints.

use std::rc::Rc;

use super::backward::Backward;
use super::menu::{Events, Menu};
use super::relation::{Family, Relation, Shape};
use super::{Forest, Set};
use crate::base::{Buffer, Meter, Result};

/// A condition on the successors of one choice.
pub(crate) struct Requirement {
    /// It has them all.
    all: Option<Set>,
    /// Each has one of them.
    some: Buffer<Set>,
}

impl Requirement {
    pub(crate) fn new<'s>(
        all: Option<&Set>,
        some: impl IntoIterator<Item = &'s Set>,
        meter: &Meter,
    ) -> Result<Self> {
        let (all, some) = (all.cloned(), meter.collect(some.into_iter().cloned())?);
        Ok(Self { all, some })
    }

    /// That all successors lie in a set.
    pub(crate) fn inside(all: &Set, meter: &Meter) -> Self {
        Self {
            all: Some(all.clone()),
            some: meter.buffer(),
        }
    }

    fn sets(&self) -> impl Iterator<Item = &Set> {
        self.all.iter().chain(self.some.iter())
    }

    /// Whether some successors meet it. Each tells which of its sets have it, from `first` on.
    fn is_met(&self, successors: &[&[bool]], first: usize) -> bool {
        let some = first + self.all.iter().len();
        (first..some).all(|set| successors.iter().all(|has| has[set]))
            && (some..some + self.some.len()).all(|set| successors.iter().any(|has| has[set]))
    }

    /// Per requirement, the states that meet it as the only successor.
    fn met_alone(all: &[Self], forest: &mut Forest) -> Result<Buffer<Set>> {
        (forest.meter).try_collect(all.iter().map(|each| forest.intersection_of(each.sets())))
    }

    /// The states of `from` in which an event meets it. With `some` sets, they have that choice.
    fn met_by(&self, event: Relation, from: &Set, forest: &mut Forest) -> Result<Set> {
        let mut met = from.clone();
        for targets in self.some.iter() {
            met = forest.some_successor(&met, event, targets)?;
        }
        (self.all.iter()).try_fold(met, |met, all| forest.all_successors(&met, event, all))
    }
}

impl Forest<'_> {
    /// The choices of some families. Only the states of `within` may be asked about them.
    pub(crate) fn menu(
        &mut self,
        families: impl IntoIterator<Item = Family>,
        within: &Set,
    ) -> Result<Rc<Menu>> {
        let (meter, families) = (self.meter, self.meter.collect(families)?);
        let index = self.menu_keys.intern(&families, meter)?.0 as usize;
        let known = self.menus.cover(index, None)?;
        if let Some(menu) = known.as_ref().filter(|menu| menu.within == *within) {
            return Ok(menu.clone());
        }
        let relations = &mut self.relations;
        let all = relations.flattened(Shape::OneOf, families.iter().copied())?;
        let branches = |&family: &Family| relations.facts(family).branches;
        let certain_families = meter.collect(all.iter().copied().filter(|f| !branches(f)))?;
        let branching_families = meter.collect(all.iter().copied().filter(branches))?;
        let menu = Menu {
            all: relations.transitions(families.iter().copied())?,
            certain: relations.transitions(certain_families.iter().copied())?,
            certain_families,
            branching_families,
            within: within.clone(),
            events: Default::default(),
            grouped: Default::default(),
        };
        Ok(known.insert(Rc::new(menu)).clone())
    }

    fn branching_events<'m>(&mut self, menu: &'m Menu) -> Result<&'m Events> {
        if let Some(events) = menu.events.get() {
            return Ok(events);
        }
        let events = self.events(&menu.branching_families, &menu.within)?;
        Ok(menu.events.get_or_init(|| events))
    }

    /// The choices that may branch, as relations that have at most one in each state.
    pub(crate) fn branching_choices(&mut self, menu: &Menu) -> Result<Buffer<Relation>> {
        let events = self.branching_events(menu)?;
        self.written_out(events)
    }

    /// The others, as relations that have at most one in each state of a set.
    pub(crate) fn certain_choices(&mut self, menu: &Menu, of: &Set) -> Result<Buffer<Relation>> {
        let events = self.events(&menu.certain_families, of)?;
        self.written_out(&events)
    }

    /// The states of `from` with a choice that meets one requirement and none of some others.
    pub(crate) fn some_choice(
        &mut self,
        from: &Set,
        menu: &Menu,
        requirement: &Requirement,
        unless: &[Requirement],
    ) -> Result<Set> {
        if requirement.sets().next().is_none() {
            debug_assert!(unless.is_empty());
            return self.enabled(from, menu.all);
        }
        let alone = self.intersection_of(requirement.sets())?;
        let others = Requirement::met_alone(unless, self)?;
        let others = self.union_of(&*others)?;
        let alone = self.difference(&alone, &others)?;
        let is_of_one = requirement.all.is_none() && requirement.some.len() == 1;
        if from.is_empty() || is_of_one && unless.is_empty() {
            return self.some_successor(from, menu.all, &alone);
        }
        let mut found = self.some_combination_of(from, menu, requirement, unless)?;
        found.push(self.some_successor(from, menu.certain, &alone)?)?;
        for &event in self.branching_events(menu)?.singles.iter() {
            let enabled = match requirement.some.is_empty() {
                true => self.enabled(from, event)?,
                false => from.clone(),
            };
            let mut good = requirement.met_by(event, &enabled, self)?;
            for other in unless {
                let met = other.met_by(event, &good, self)?;
                good = self.difference(&good, &met)?;
            }
            found.push(good)?;
        }
        self.union_of(found.iter())
    }

    /// The states of `from` with a choice that stays within `all`, and may enter each of `some`.
    pub(crate) fn able<'s>(
        &mut self,
        from: &Set,
        menu: &Menu,
        all: &Set,
        some: impl IntoIterator<Item = &'s Set>,
    ) -> Result<Set> {
        let requirement = Requirement::new(Some(all), some, self.meter)?;
        self.some_choice(from, menu, &requirement, &[])
    }

    /// [`some_choice`](Self::some_choice) for each synchronisation that has too many events.
    fn some_combination_of(
        &mut self,
        from: &Set,
        menu: &Menu,
        requirement: &Requirement,
        unless: &[Requirement],
    ) -> Result<Buffer<Set>> {
        let requirements = [requirement].into_iter().chain(unless);
        let targets = (self.meter).collect(requirements.flat_map(Requirement::sets))?;
        let is_wanted = |successors: &[&[bool]]| {
            let mut end = 0;
            let mut is_met = |requirement: &Requirement| {
                let first = end;
                end += requirement.sets().count();
                requirement.is_met(successors, first)
            };
            is_met(requirement) && !unless.iter().any(is_met)
        };
        let products = self.branching_events(menu)?.products.iter();
        let meter = self.meter;
        meter.try_collect(products.map(|p| self.some_combination(from, p, &targets, is_wanted)))
    }

    /// The states of `from` with a choice that meets none of some requirements. It may miss those
    /// with a successor outside `near`. Mostly that takes no look at single choices.
    pub(crate) fn some_choice_missing(
        &mut self,
        [from, near]: [&Set; 2],
        menu: &Menu,
        requirements: &[Requirement],
    ) -> Result<Set> {
        let bounds = || requirements.iter().flat_map(|requirement| &requirement.all);
        let covered = self.union_of(bounds())?;
        let alone = Requirement::met_alone(requirements, self)?;
        // Whether one is met as soon as all successors are covered, without which none is.
        let is_enough = bounds().count() == requirements.len() && alone.contains(&covered);
        // A choice that misses all has a successor outside these.
        let harmless = (requirements.iter().zip(&*alone).enumerate())
            .filter_map(|(at, (each, alone))| (at == 0 || each.all.is_none()).then_some(alone));
        let harmless = match is_enough {
            true => covered,
            false => self.union_of(harmless)?,
        };
        let suspicious = self.difference(near, &harmless)?;
        let is_settled = is_enough || suspicious.is_empty();
        let unless = if is_settled { &[] } else { requirements };
        let suspicious = Requirement::new(None, [&suspicious], self.meter)?;
        self.some_choice(from, menu, &suspicious, unless)
    }

    /// A fixpoint between `given` and `within` over the choices of a menu.
    pub(crate) fn fixpoint(
        &mut self,
        which: Backward,
        menu: &Menu,
        within: &Set,
        given: &Set,
    ) -> Result<Set> {
        if within == given || which != Backward::Invariant && given.is_empty() {
            return Ok(given.clone());
        }
        let (meter, choices) = (self.meter, self.grouped(menu)?);
        if self.branching_events(menu)?.products.is_empty() {
            return self.backward(which, within, given, choices);
        }
        // Products take single steps between the saturations.
        let mut current = match which {
            Backward::Invariant => within.clone(),
            _ => given.clone(),
        };
        loop {
            let (bound, base) = match which {
                Backward::Invariant => (&current, given),
                _ => (within, &current),
            };
            let requirement = match which {
                Backward::SafeReach => Requirement::new(Some(within), [&current], meter)?,
                _ => Requirement::inside(&current, meter),
            };
            let good = self.some_combination_of(bound, menu, &requirement, &[])?;
            let base = self.union_of(good.iter().chain([base]))?;
            let next = self.backward(which, bound, &base, choices)?;
            if std::mem::replace(&mut current, next) == current {
                return Ok(current);
            }
        }
    }

    /// The states that the choices of a menu can keep in a set for ever.
    pub(crate) fn lasting(&mut self, menu: &Menu, within: &Set) -> Result<Set> {
        self.fixpoint(Backward::Invariant, menu, within, &self.empty()?)
    }

    /// All but the products, as one relation with [choices](super::Relations::choice).
    fn grouped(&mut self, menu: &Menu) -> Result<Relation> {
        if let Some(&choices) = menu.grouped.get() {
            return Ok(choices);
        }
        let mut all = self.meter.collect([menu.certain])?;
        for &event in self.branching_events(menu)?.singles.iter() {
            all.push(self.relations.choice(event)?)?;
        }
        let choices = self.relations.union(&mut all)?;
        Ok(*menu.grouped.get_or_init(|| choices))
    }
}
