//! The moves of one side as relations on sets.

use crate::base::{Buffer, Error, Lists, Result};
use crate::certificates::checker::Models;
use crate::certificates::checker::diagram::moves::{ALTERNATIVES, Moves, Objection};
use crate::certificates::checker::diagram::system::Behaviour;
use crate::certificates::{Checked, require};
use crate::diagram::{Chain, Forest, Relation, Relations, Set, Term, Translator};
use crate::language::program::Program;
use crate::language::system::Component;

/// The most ways in which the participants of one action may pick among overlapping commands.
const MOST_COMBINATIONS: usize = 1 << 12;

/// Choices that one move of each participant makes.
struct Vector {
    action: u32,
    /// Each move as its guard and its steps.
    participants: Lists<(Term, Relation)>,
    steps: Relation,
    /// Whether a choice may have several outcomes.
    branches: bool,
}

pub(super) struct Side {
    /// With the loop of a deadlock, if it has one.
    vectors: Buffer<Vector>,
    /// Each stays where a state has a fault, or a step to a value that the diagram lacks.
    objections: Buffer<Relation>,
    pub(super) initial: Term,
    /// Per observed proposition.
    pub(super) labels: Buffer<Term>,
}

/// The choices with some actions.
pub(super) struct Choices {
    pub(super) all: Relation,
    /// Each of its steps is a choice.
    pub(super) certain: Relation,
    /// The others, with at most one in each state.
    pub(super) branching: Buffer<Relation>,
}

impl Side {
    /// `values` has those of the diagram, per level.
    pub(super) fn new<'a>(
        models: &'a Models<'a>,
        components: &[Component],
        levels: &Lists<u32>,
        values: &Lists<i32>,
        relations: &mut Relations<'a>,
    ) -> Result<Self> {
        let meter = models.meter;
        let mut moves = Moves::new(Lists::new(meter.account())?, meter)?;
        std::mem::swap(&mut moves.terms, &mut relations.terms);
        let mut behaviour = Behaviour::new(models, components, levels, moves)?;
        if models.loops() {
            let idling = behaviour.staying(behaviour.deadlock, Objection::None)?;
            behaviour.starts.push(idling)?;
        }
        let Behaviour {
            mut moves,
            starts,
            mut faults,
            ..
        } = behaviour;
        std::mem::swap(&mut moves.terms, &mut relations.terms);
        let outcomes = outcomes(&moves, relations)?;
        let mut vectors = meter.buffer();
        for start in starts.iter() {
            let (mut participants, mut branches) = (Lists::new(meter.account())?, false);
            let (mut factors, mut enabled, mut faulty) =
                (meter.buffer(), meter.buffer(), meter.buffer());
            for options in moves.participants_of(start.choice) {
                let mut guards = meter.collect(options.iter().map(|option| option.guard))?;
                enabled.push(relations.terms.fold(Chain::Max, &mut guards)?)?;
                let mut ways = meter.buffer();
                for option in options {
                    if option.objection != Objection::None {
                        faulty.push(option.guard)?;
                        continue;
                    }
                    let (outcome, is_several) = outcomes[option.outcome as usize];
                    let test = relations.test(option.guard)?;
                    let steps = relations.both(test, outcome)?;
                    participants.items.push((option.guard, steps))?;
                    ways.push(steps)?;
                    branches |= is_several;
                }
                participants.close()?;
                factors.push(relations.union(&mut ways)?)?;
            }
            enabled.push(relations.terms.fold(Chain::Max, &mut faulty)?)?;
            faults.push(relations.terms.fold(Chain::Min, &mut enabled)?)?;
            vectors.push(Vector {
                action: start.action,
                participants,
                steps: relations.product(&mut factors)?,
                branches,
            })?;
        }
        for (index, component) in components.iter().enumerate() {
            if let Some(program) = component.as_program() {
                name_values(program, levels.get(index), values, relations, &mut faults)?;
            }
        }
        let mut objections = meter.buffer();
        (faults.iter()).try_for_each(|&fault| objections.push(relations.test(fault)?))?;
        Ok(Self {
            vectors,
            objections,
            initial: behaviour.initial,
            labels: behaviour.labels,
        })
    }

    /// Its steps from the states of a set are all known.
    pub(super) fn require_sound(&mut self, states: &Set, forest: &mut Forest) -> Checked {
        let any = forest.relations.union(&mut self.objections)?;
        let is_defined = forest.relations.terms.is_defined(self.initial)?;
        let is_undefined = forest.relations.terms.not(is_defined)?;
        require!(
            forest.enabled(states, any)?.is_empty() && forest.satisfying(is_undefined)?.is_empty(),
            "a state has a fault, or leads to a value that the diagram lacks"
        );
        Ok(())
    }

    pub(super) fn actions(&self) -> impl Iterator<Item = u32> {
        self.vectors.iter().map(|vector| vector.action)
    }

    /// They hold for the states of `within`.
    pub(super) fn choices(
        &self,
        is_wanted: &dyn Fn(u32) -> bool,
        within: &Set,
        forest: &mut Forest,
    ) -> Result<Choices> {
        let wanted = self
            .vectors
            .iter()
            .filter(|vector| is_wanted(vector.action));
        let certain = wanted.clone().filter(|vector| !vector.branches);
        let mut certain = forest.meter.collect(certain.map(|vector| vector.steps))?;
        let mut all = forest.meter.collect(wanted.map(|vector| vector.steps))?;
        Ok(Choices {
            all: forest.relations.union(&mut all)?,
            certain: forest.relations.union(&mut certain)?,
            branching: self.one_by_one(is_wanted, true, within, forest)?,
        })
    }

    /// The branching choices or the others, as relations with at most one in each state of `within`.
    /// Moves that are never enabled together there stay together.
    pub(super) fn one_by_one(
        &self,
        is_wanted: &dyn Fn(u32) -> bool,
        branching: bool,
        within: &Set,
        forest: &mut Forest,
    ) -> Result<Buffer<Relation>> {
        let (meter, mut found) = (forest.meter, forest.meter.buffer());
        meter.tick(self.vectors.len())?;
        for vector in
            (self.vectors.iter()).filter(|v| v.branches == branching && is_wanted(v.action))
        {
            let participants = &vector.participants;
            if participants.items.len() == participants.len() {
                found.push(vector.steps)?;
                continue;
            }
            let enabled = forest.enabled(within, vector.steps)?;
            let mut combinations = meter.collect([Relation::IDENTITY])?;
            for participant in (0..participants.len()).rev() {
                let mut groups = meter.buffer::<(Term, Relation)>();
                for &(guard, steps) in participants.get(participant) {
                    let mut apart = None;
                    for (position, group) in groups.iter().enumerate() {
                        let overlap = forest.relations.terms.and(group.0, guard)?;
                        if apart.is_none() && forest.select(&enabled, overlap)?.is_empty() {
                            apart = Some(position);
                        }
                    }
                    let group = groups.cover(
                        apart.unwrap_or(groups.len()),
                        (Term::FALSE, Relation::EMPTY),
                    )?;
                    group.0 = forest.relations.terms.or(group.0, guard)?;
                    group.1 = forest.relations.union(&mut [group.1, steps])?;
                }
                if combinations.len() * groups.len() > MOST_COMBINATIONS {
                    let limit =
                        format!("an action has more than {MOST_COMBINATIONS} choices in a state");
                    return Err(Error::TooLarge(limit));
                }
                for &others in combinations.take().iter() {
                    for group in groups.iter() {
                        combinations.push(forest.relations.both(group.1, others)?)?;
                    }
                }
            }
            found.extend_from_slice(&combinations)?;
        }
        Ok(found)
    }
}

impl Choices {
    /// The states of a set with a choice that has an outcome in each of `some`, and all in `all`.
    pub(super) fn meeting(
        &self,
        from: &Set,
        some: &[Set],
        all: &Set,
        forest: &mut Forest,
    ) -> Result<Set> {
        let only = (some.iter()).try_fold(all.clone(), |a, b| forest.intersection(&a, b))?;
        let mut found = forest.some_successor(from, self.certain, &only)?;
        for &choice in self.branching.iter() {
            let open = forest.difference(from, &found)?;
            let more = meeting(choice, &open, some, all, forest)?;
            found = forest.union(&found, &more)?;
        }
        Ok(found)
    }

    /// For fixpoints, in which each is one choice.
    pub(super) fn grouped(&self, forest: &mut Forest) -> Result<Relation> {
        let mut all = forest.meter.collect([self.certain])?;
        (self.branching.iter())
            .try_for_each(|&choice| all.push(forest.relations.choice(choice)?))?;
        forest.relations.union(&mut all)
    }
}

/// The states of a set in which one choice has an outcome in each of `some`, and all in `all`.
pub(super) fn meeting(
    choice: Relation,
    from: &Set,
    some: &[Set],
    all: &Set,
    forest: &mut Forest,
) -> Result<Set> {
    let mut found = forest.some_successor(from, choice, all)?;
    for targets in some {
        found = forest.some_successor(&found, choice, targets)?;
    }
    forest.all_successors(&found, choice, all)
}

/// Per outcome its steps, and whether a state may have several. Alternatives come before their users.
fn outcomes(moves: &Moves, relations: &mut Relations) -> Result<Buffer<(Relation, bool)>> {
    let meter = relations.meter;
    let mut outcomes = meter.buffer::<(Relation, bool)>();
    for outcome in 0..moves.outcome_count() {
        let (condition, parts) = moves.parts(outcome)?;
        let (mut factors, mut is_several) = (meter.collect([relations.test(condition)?])?, false);
        for &[level, rest] in parts.iter() {
            if level != ALTERNATIVES {
                factors.push(relations.assign(level, Term(rest))?)?;
                continue;
            }
            let ways = moves
                .alternatives(rest)
                .iter()
                .map(|&way| outcomes[way as usize]);
            is_several |= ways.len() > 1 || ways.clone().any(|way| way.1);
            factors.push(relations.union(&mut meter.collect(ways.map(|way| way.0))?)?)?;
        }
        outcomes.push((relations.product(&mut factors)?, is_several))?;
    }
    Ok(outcomes)
}

/// An assignment to a wide variable that reads lower levels leads only to the diagram's values. So
/// where it needs another, that counts as a fault.
fn name_values(
    program: &Program,
    levels: &[u32],
    values: &Lists<i32>,
    relations: &mut Relations,
    faults: &mut Buffer<Term>,
) -> Result<()> {
    let (meter, code) = (relations.meter, &*program.code);
    let mut translator = Translator::new(program, levels, &mut relations.terms, meter)?;
    let mut named = meter.buffer();
    for command in program.commands().map(|index| &code.commands[index]) {
        for update in code.updates(command) {
            for assignment in code.assignments(update) {
                let level = translator.level(assignment.variable);
                let value = translator.value(assignment.value, &mut relations.terms)?;
                let is_lower = |&read: &u32| translator.level(read) < level;
                if !relations.needs_guesses(level, value)
                    || !code.reads([assignment.value], meter)?.iter().any(is_lower)
                {
                    continue;
                }
                named.push(level)?;
                let terms = &mut relations.terms;
                let is_named = terms.member(value, values.get(level as usize).iter().copied())?;
                let mut conditions = [
                    translator.guard(command, terms)?,
                    translator.is_sound(command, terms)?,
                    translator.is_possible(update, terms)?,
                    terms.not(is_named)?,
                ];
                faults.push(terms.fold(Chain::Min, &mut conditions)?)?;
            }
        }
    }
    named.make_set();
    let of_level = |&level: &u32| {
        values
            .get(level as usize)
            .iter()
            .map(move |&value| (level, value))
    };
    relations.guess(named.iter().flat_map(of_level))
}
