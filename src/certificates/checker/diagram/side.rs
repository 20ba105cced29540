//! The sets of a diagram, and the choices that a side has in their states.

use std::ops::RangeInclusive;
use std::rc::Rc;

use super::levels::{FIRST_LEVEL, Levels};
use super::system::Behaviour;
use crate::base::{Buffer, Meter, NONE, Result};
use crate::certificates::checker::{Models, UNNAMED};
use crate::certificates::{Checked, require};
use crate::diagram::{Family, Forest, Learning, Menu, Relations, Set, Term};
use crate::language::system::{Component, System};
use crate::model::Kind;
use crate::question::evidence::DiagramProof;
use crate::question::{Question, Relation, Settings};

/// All that matters of an action for finding answers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    pub(super) class: u32,
    pub(super) is_silent: bool,
}

impl Key {
    pub(super) const SILENT: Self = Self {
        class: NONE,
        is_silent: true,
    };

    pub(super) fn of(action: u32, models: &Models) -> Self {
        Self {
            class: models.class(action),
            is_silent: models.silent[action as usize],
        }
    }

    /// The keys that ask no less of the other side.
    pub(super) fn or_stricter(self) -> RangeInclusive<Self> {
        self.with_silence(false)..=self
    }

    pub(super) fn answers(self) -> RangeInclusive<Self> {
        self.with_silence(true).or_stricter()
    }

    fn with_silence(self, is_silent: bool) -> Self {
        Self { is_silent, ..self }
    }
}

pub(super) struct Side {
    /// Each with its action, ascending. The loop of a deadlock is among them, if it has one.
    choices: Buffer<(Key, u32, Family)>,
    /// All states of the diagram.
    pub(super) states: Set,
    pub(super) initial: Term,
    /// Per observed proposition.
    pub(super) labels: Buffer<Term>,
    pub(super) levels: Buffer<u32>,
    is_weak: bool,
}

/// The sets of a diagram, and the sides whose variables it has. No state of a set has a fault.
pub(super) fn load<'a>(
    systems: &[&System],
    proof: &DiagramProof,
    models: &Models<'a>,
) -> Checked<(Forest<'a>, Buffer<Set>, Vec<Side>)> {
    let meter = models.meter;
    let mut components = meter.collect(systems.iter().flat_map(|s| s.components()).cloned())?;
    let levels = Levels::new(&components, proof, meter)?;
    // Of a generator, only what it does in the states of the diagram counts.
    let mut learning = Learning::new(&components, meter)?;
    if learning.has_generator() {
        learning.cover(&proof.related, &levels.of, FIRST_LEVEL, None, meter)?;
    }
    for (index, component) in components.iter_mut().enumerate() {
        if let Component::Program(program) = component {
            *program = learning.program(index, program, meter)?;
        }
    }
    let relations = Relations::new(levels.domains.iter().copied(), meter)?;
    let mut forest = Forest::new(relations, meter)?;
    let sets = forest.import(&proof.related)?;
    let (states, mut sides, mut first) = (forest.union_of(&*sets)?, Vec::new(), 0);
    for system in systems {
        let signatures = system.signatures(meter)?;
        let own = first..first + system.components().len();
        let parts = own.clone().zip(&signatures);
        let parts = parts.map(|(at, signature)| (&components[at], signature, levels.of.get(at)));
        let behaviour = Behaviour::new(parts, models, &mut forest.relations)?;
        first = own.end;
        let levels = meter.collect(own.flat_map(|at| levels.of.get(at)).copied())?;
        sides.push(Side::new(behaviour, levels, &states, models, &mut forest)?);
    }
    let mut values = meter.buffer();
    forest.learn_guesses(&states, &mut values)?;
    forest.relations.guess(&values)?;
    Ok((forest, sets, sides))
}

/// The models of a question whose sides are both programs.
pub(super) fn of_programs<'a>(question: &'a Question, meter: &'a Meter) -> Checked<Models<'a>> {
    let sides = [question.source(), question.spec_source()];
    let mut components = sides.into_iter().flat_map(System::components);
    let is_program =
        |part: &Component| !matches!(part, Component::Model(m) if m.choice_count() > 0);
    require!(
        question.settings().relation != Relation::Strong && components.all(is_program),
        "the certificate is for two programs and a qualitative relation"
    );
    Models::new(question, meter)
}

impl Side {
    fn new(
        behaviour: Behaviour,
        levels: Buffer<u32>,
        states: &Set,
        models: &Models,
        forest: &mut Forest,
    ) -> Checked<Self> {
        let (mut choices, initial) = (behaviour.choices, behaviour.initial);
        let faulty = forest.select_any(states, &behaviour.faults)?;
        let is_undefined = forest.relations.terms.is_undefined(initial)?;
        require!(
            faulty.is_empty() && forest.satisfying(is_undefined)?.is_empty(),
            "a state of the diagram, or an initial one, has a fault"
        );
        if models.loops() {
            let all = choices.iter().map(|choice| choice.1);
            let all = forest.relations.one_of(all)?;
            let idling = forest.relations.idling(all)?;
            let deadlocks = forest.enabled(states, forest.relations.facts(idling).guard)?;
            choices.extend((!deadlocks.is_empty()).then_some((UNNAMED, idling)))?;
        }
        let keyed = |&(action, family)| (Key::of(action, models), action, family);
        Ok(Self {
            choices: models.meter.set(choices.iter().map(keyed))?,
            states: states.clone(),
            initial,
            labels: behaviour.labels,
            levels,
            is_weak: models.settings.preserve.is_some(),
        })
    }

    /// The keys that it has, ascending, each with one of its actions.
    pub(super) fn keys(&self) -> impl Iterator<Item = (Key, u32)> {
        (self.choices.chunk_by(|a, b| a.0 == b.0)).map(|same| (same[0].0, same[0].1))
    }

    pub(super) fn families(&self, keys: RangeInclusive<Key>) -> impl Iterator<Item = Family> {
        let from = self.choices[self.choices.partition_point(|c| c.0 < *keys.start())..].iter();
        from.map_while(move |&(key, _, family)| keys.contains(&key).then_some(family))
    }

    pub(super) fn menu(&self, keys: RangeInclusive<Key>, forest: &mut Forest) -> Result<Rc<Menu>> {
        forest.menu(self.families(keys), &self.states)
    }

    /// The choices that it may take before it answers.
    pub(super) fn preparing(&self) -> impl Iterator<Item = Family> {
        self.families(Key::SILENT..=Key::SILENT)
            .filter(|_| self.is_weak)
    }
}

/// What a relation asks of the answers to a choice.
#[derive(Clone, Copy)]
pub(super) struct Asked {
    /// Forth, into all answers together.
    pub(super) forth_into_all: bool,
    /// Back, for one answer.
    pub(super) back: bool,
    /// Forth, for that same answer.
    pub(super) forth: bool,
}

impl Asked {
    pub(super) fn of(settings: &Settings) -> Self {
        // Where it compares no probabilities, strong simulation is combined simulation.
        let is_combined = matches!(settings.relation, Relation::Combined | Relation::Strong);
        let is_joint = is_combined && settings.kind == Kind::Mdp;
        Self {
            forth_into_all: settings.relation == Relation::Simulation || is_combined && !is_joint,
            back: settings.relation != Relation::Simulation,
            forth: is_joint,
        }
    }
}
