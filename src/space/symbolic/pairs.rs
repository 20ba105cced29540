//! Pairs of a state of the system and one of the specification, as diagrams in which each variable
//! lies next to its counterpart. Side 0 is the system, and side 1 the specification.

use super::choices::{Family, Shape};
use super::encoding::Encoding;
use super::events::single_choices;
use super::exploration::learn_guesses;
use super::order::Structure;
use super::variables::Variables;
use crate::base::{Buffer, Lists, Meter, Result};
use crate::diagram::{Chain, Forest, Learning, Relation, Relations, Set, Term};
use crate::language::program::expression::Function;
use crate::language::system::{Alignment, System};

pub(crate) struct PairSpace<'a> {
    pub(crate) forest: Forest<'a>,
    pub(crate) sides: [Encoding<'a>; 2],
    /// Per side and observed proposition, where it holds.
    pub(crate) observed: [Buffer<Term>; 2],
    /// Where the two sides have the same observed propositions.
    pub(crate) agree: Term,
    /// Per side, the loop of its deadlocks, if they have one.
    pub(crate) idling: [Relation; 2],
}

/// All that matters of an action for finding answers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ActionKey {
    /// It shares this with the actions that answer it.
    pub(crate) class: u32,
    pub(crate) is_silent: bool,
}

/// What the relation lets one side do while the other takes a step.
pub(crate) struct Freedom<'f> {
    /// The sides whose choices need answers.
    pub(crate) challengers: &'f [usize],
    /// Whether a side may take silent steps before it answers.
    pub(crate) is_weak: bool,
    /// Per side and action.
    pub(crate) keys: [&'f [ActionKey]; 2],
}

/// Some choices of one side. Each relation leaves the other side as it is.
pub(crate) struct Menu {
    /// To the successors of all of them.
    pub(crate) all: Relation,
    /// Each of its transitions is a choice.
    pub(crate) certain: Relation,
    /// The others. Each has at most one choice in each state.
    pub(crate) branching: Buffer<Relation>,
}

impl Menu {
    /// For the fixpoints.
    pub(crate) fn as_choices(&self, relations: &mut Relations) -> Result<Relation> {
        let mut all = relations.meter.collect([self.certain])?;
        (self.branching.iter()).try_for_each(|&event| all.push(relations.choice(event)?))?;
        relations.union(&mut all)
    }
}

/// An order of both sides' variables, each as its side and its number there, from the top down.
pub(crate) struct PairOrder(Buffer<(usize, usize)>);

impl PairOrder {
    /// Keeps the order that one side was explored in. A variable of the other side without a
    /// counterpart follows the one that it would follow alone.
    pub(crate) fn new(
        sides: [&System; 2],
        alignment: &Alignment,
        (leader, explored): (usize, &Encoding),
        meter: &Meter,
    ) -> Result<Self> {
        let (other, levels) = (1 - leader, &explored.levels);
        let orders = Structure::new(sides[other].components(), meter)?.orders()?;
        let (mut placed, mut level) = (meter.buffer(), levels.len() + 1);
        for variable in orders.get(0).iter().map(|&variable| variable as usize) {
            if let Some(counterpart) = alignment.variables.counterpart(other, variable) {
                level = levels[counterpart] as usize;
            }
            placed.push((levels.len() + 1 - level, (other, variable)))?;
        }
        let own = (levels.iter().enumerate())
            .map(|(variable, &level)| (levels.len() + 1 - level as usize, (leader, variable)));
        let entries = || own.clone().chain(placed.iter().copied());
        Ok(Self(
            Lists::grouped(levels.len() + 1, entries, meter)?.items,
        ))
    }

    pub(crate) fn copy(&self, meter: &Meter) -> Result<Self> {
        meter.copy(&self.0).map(Self)
    }
}

impl<'a> PairSpace<'a> {
    /// `guesses` are those that [`learn_guesses`](Self::learn_guesses) has given for this order.
    pub(crate) fn new(
        systems: [&'a System; 2],
        PairOrder(order): &PairOrder,
        guesses: &[(u32, i32)],
        (propositions, deadlocks_loop): (&[String], bool),
        meter: &'a Meter,
    ) -> Result<Self> {
        let [system, spec] = systems.map(|side| Variables::new(side.components(), meter));
        let variables = [system?, spec?];
        let domains = order.iter().rev();
        let domains = domains.map(|&(side, variable)| variables[side].domains[variable]);
        let mut relations = Relations::new(domains, meter)?;
        relations.guess(guesses.iter().copied())?;
        let mut encode = |side: usize| {
            let mut levels = meter.zeroed(variables[side].len())?;
            let all = order.iter().rev().zip(1..);
            for (&(_, variable), level) in all.filter(|(place, _)| place.0 == side) {
                levels[variable] = level;
            }
            let components = systems[side].components();
            let nothing = Learning::new(components, meter)?;
            Encoding::on_levels(components, levels, &nothing, &mut relations)
        };
        let mut sides = [encode(0)?, encode(1)?];
        let terms = &mut relations.terms;
        let [system, spec] = (sides.each_mut()).map(|side| side.observed(propositions, terms));
        let observed = [system?, spec?];
        let mut equations = meter.buffer();
        for (&a, &b) in observed[0].iter().zip(observed[1].iter()) {
            equations.push(terms.apply(Function::Equal, a, b)?)?;
        }
        let agree = terms.fold(Chain::Min, &mut equations)?;
        let mut idling = [Relation::EMPTY; 2];
        for (side, idles) in sides.iter().zip(&mut idling).filter(|_| deadlocks_loop) {
            let enabled = (side.families.iter()).map(|&family| side.choices.facts(family).enabled);
            let can_move = (relations.terms).fold(Chain::Max, &mut meter.collect(enabled)?)?;
            let is_stuck = relations.terms.not(can_move)?;
            *idles = relations.test(is_stuck)?;
        }
        Ok(Self {
            forest: Forest::new(relations, meter)?,
            sides,
            observed,
            agree,
            idling,
        })
    }

    /// The pairs of a set with the same observed propositions, and no fault.
    pub(crate) fn admissible(&mut self, pairs: &Set) -> Result<Set> {
        let (forest, mut tests) = (&mut self.forest, self.sides[0].meter.buffer());
        for &fault in self.sides.iter().flat_map(|side| side.faults.iter()) {
            tests.push(forest.relations.test(fault)?)?;
        }
        let any = forest.relations.union(&mut tests)?;
        let (alike, faulty) = (
            forest.select(pairs, self.agree)?,
            forest.enabled(pairs, any)?,
        );
        forest.difference(&alike, &faulty)
    }

    /// Adds values that assignments need in some pairs, and were not allowed. If there were any,
    /// the space must be made anew.
    pub(crate) fn learn_guesses(
        &mut self,
        pairs: &Set,
        guesses: &mut Buffer<(u32, i32)>,
    ) -> Result<bool> {
        let guessed = self.sides.iter().flat_map(|side| side.guessed.iter());
        learn_guesses(guessed, pairs, &mut self.forest, guesses)
    }

    /// All pairs of initial states.
    pub(crate) fn initial(&mut self) -> Result<Set> {
        let terms = &mut self.forest.relations.terms;
        let both = terms.and(self.sides[0].initial, self.sides[1].initial)?;
        self.forest.satisfying(both)
    }

    /// The pairs of `all` whose state on one side is in no pair of `some`, with the other side's
    /// variables at their least values.
    pub(crate) fn uncovered(&mut self, side: usize, all: &Set, some: &Set) -> Result<Set> {
        let (forest, other) = (&mut self.forest, &self.sides[1 - side]);
        let mut resets = other.meter.buffer();
        for (&level, domain) in other.levels.iter().zip(other.variables.domains.iter()) {
            let low = forest.relations.terms.constant(domain.low.into())?;
            resets.push(forest.relations.assign(level, low)?)?;
        }
        let reset = forest.relations.product(&mut resets)?;
        let (all, some) = (forest.image(all, reset)?, forest.image(some, reset)?);
        forest.difference(&all, &some)
    }

    /// Where a variable of the system has the value of one of the specification.
    pub(crate) fn equation(&mut self, variables: [usize; 2]) -> Result<Term> {
        let terms = &mut self.forest.relations.terms;
        let [a, b] = [0, 1].map(|side| self.sides[side].variable(variables[side], terms));
        terms.apply(Function::Equal, a?, b?)
    }

    /// Each step of a challenger with each of its answers, and the silent steps before these.
    pub(crate) fn all_links(&mut self, freedom: &Freedom) -> Result<Relation> {
        let (meter, relations) = (self.forest.meter, &mut self.forest.relations);
        let steps =
            |side: usize, is_wanted: &dyn Fn(ActionKey) -> bool, relations: &mut Relations| {
                let Encoding {
                    families, choices, ..
                } = &self.sides[side];
                meter.tick(families.len())?;
                let all = families.iter().zip(freedom.keys[side]);
                let wanted = all.filter(|(_, key)| is_wanted(**key));
                let wanted = wanted.map(|(&family, _)| choices.facts(family).transitions);
                let idling = is_wanted(freedom.keys[side][0]).then_some(self.idling[side]);
                relations.union(&mut meter.collect(wanted.chain(idling))?)
            };
        let mut links = meter.buffer();
        for &side in freedom.challengers {
            let mut keys = meter.copy(freedom.keys[side])?;
            keys.make_set();
            for &key in keys.iter() {
                let challenges = steps(side, &|other| other == key, relations)?;
                let answers = steps(1 - side, &|other| other.class == key.class, relations)?;
                links.push(relations.both(challenges, answers)?)?;
                links.extend(key.is_silent.then_some(challenges))?;
            }
            links.push(steps(
                1 - side,
                &|key| key.is_silent && freedom.is_weak,
                relations,
            )?)?;
        }
        relations.union(&mut links)
    }

    /// The choices with some ascending actions, and the loop of a deadlock if they have the unnamed
    /// one. It holds for the states of `within`.
    pub(crate) fn menu(&mut self, side: usize, actions: &[u32], within: &Set) -> Result<Menu> {
        let (encoding, forest) = (&self.sides[side], &mut self.forest);
        let idling = (actions.first() == Some(&0)).then_some(self.idling[side]);
        let (mut certain, mut branching) = (forest.meter.collect(idling)?, forest.meter.buffer());
        for &family in encoding.alternatives(actions)?.iter() {
            match encoding.choices.facts(family) {
                facts if facts.branches => {
                    single_choices(family, &encoding.choices, within, forest, &mut branching)?;
                }
                facts => certain.push(facts.transitions)?,
            }
        }
        let mut all = forest.meter.copy(&branching)?;
        all.extend_from_slice(&certain)?;
        Ok(Menu {
            all: forest.relations.union(&mut all)?,
            certain: forest.relations.union(&mut certain)?,
            branching,
        })
    }

    /// The [certain](Menu::certain) choices as relations that have at most one in each state of
    /// `within`.
    pub(crate) fn certain_choices(
        &mut self,
        side: usize,
        actions: &[u32],
        within: &Set,
    ) -> Result<Buffer<Relation>> {
        let (encoding, forest) = (&self.sides[side], &mut self.forest);
        let idling = (actions.first() == Some(&0)).then_some(self.idling[side]);
        let mut found = forest.meter.collect(idling)?;
        for &family in encoding.alternatives(actions)?.iter() {
            if !encoding.choices.facts(family).branches {
                single_choices(family, &encoding.choices, within, forest, &mut found)?;
            }
        }
        Ok(found)
    }
}

impl Encoding<'_> {
    /// The commands and synchronisations that make up some actions.
    fn alternatives(&self, actions: &[u32]) -> Result<Buffer<Family>> {
        let families = actions.iter().map(|&action| self.families[action as usize]);
        self.choices.flattened(Shape::OneOf, families, self.meter)
    }
}
