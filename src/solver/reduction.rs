//! Shrinking the two sides by bisimulation before they are compared.

use std::rc::Rc;
use std::sync::Arc;

use super::bisimulation::bisimulation;
use super::likeness::Hints;
use super::system::Explicit;
use super::{Game, Key, Labelling, Spec, System};
use crate::base::{Budget, Buffer, ListInterner, Meter, NONE, Phase, Result};
use crate::model::{ActionId, Graph, Model, StateId, quotient_within};
use crate::question::{Options, Question};

/// The smallest model that is qualitatively bisimilar to `model`.
///
/// States are merged if they agree on the propositions that `options` observes and have the same
/// choices up to merging, with the same actions. So the result can replace `model` as a component
/// or a specification in any check that observes no other proposition. It has no probabilities.
pub fn reduce(model: &Model, options: &Options, budget: &Budget) -> Result<Model> {
    let meter = budget.start(Phase::Exploring);
    let question = Question::new(std::slice::from_ref(model), model, options)?;
    let game = Game::new(&question, &meter)?;
    let labelling = game.labelling(0);
    let (blocks, _) = bisimulation(model.graph(), |state| labelling.of(state).index(), &meter)?;
    quotient_within(model, &blocks, &meter)
}

/// A model whose actions are keys, and whose deadlocks have got their loops.
struct Keyed {
    graph: Graph,
    labelling: Labelling,
    initial: Buffer<StateId>,
}

impl Keyed {
    fn new(meter: &Meter) -> Result<Self> {
        Ok(Self {
            graph: Graph::new(meter.account())?,
            labelling: Labelling(meter.buffer()),
            initial: meter.buffer(),
        })
    }

    fn finish(self, game: &Game<'_>) -> Result<Explicit> {
        Ok(Explicit {
            graph: Arc::new(self.graph),
            keys: game.meter.collect((0..game.key_count() as u32).map(Key))?,
            idle: None,
            labelling: Rc::new(self.labelling),
            initial: self.initial,
        })
    }

    /// Adds a copy of `state`, with its successors renumbered.
    fn push_state<S: System>(
        &mut self,
        system: &mut S,
        state: StateId,
        meter: &Meter,
        mut number: impl FnMut(StateId) -> Result<StateId>,
    ) -> Result<()> {
        meter.tick(1)?;
        self.labelling.set(
            StateId(self.graph.state_count() as u32),
            system.label(state),
        )?;
        for choice in system.choices(state)? {
            for &successor in system.outcomes(&state, choice).0 {
                meter.tick(2)?;
                self.graph.targets.items.push(number(successor)?)?;
            }
            self.graph
                .push_choice(ActionId(system.key(choice).0), &[])?;
        }
        self.graph.close_state()
    }

    fn of(mut view: Explicit, game: &Game<'_>) -> Result<Self> {
        let mut keyed = Self::new(game.meter)?;
        for state in view.graph.states() {
            keyed.push_state(&mut view, state, game.meter, Ok)?;
        }
        Ok(keyed)
    }

    fn bisimulation(&self, meter: &Meter) -> Result<(Buffer<u32>, usize)> {
        bisimulation(&self.graph, |state| self.labelling.of(state).index(), meter)
    }

    /// The quotient of some states, which must be closed under successors, by a bisimulation.
    fn quotient(
        &self,
        states: impl Iterator<Item = StateId>,
        initial: impl Iterator<Item = StateId>,
        (block_of, blocks): (&[u32], usize),
        meter: &Meter,
    ) -> Result<Quotient> {
        let mut class_of_block = meter.filled(blocks, StateId(NONE))?;
        let mut members = meter.buffer();
        for state in states {
            meter.tick(1)?;
            let class = &mut class_of_block[block_of[state.index()] as usize];
            if class.0 == NONE {
                *class = StateId(members.len() as u32);
                members.push(state)?;
            }
        }
        let class_of = |state: StateId| class_of_block[block_of[state.index()] as usize];
        let mut keyed = Self::new(meter)?;
        keyed.initial = meter.collect(initial.map(class_of))?;
        keyed.initial.make_set();
        let mut image = meter.buffer();
        for &member in members.iter() {
            meter.tick(2)?;
            keyed
                .labelling
                .set(class_of(member), self.labelling.of(member))?;
            let choices = self.graph.choices(member);
            // Few repeats cost less than finding them.
            let mut seen = (choices.len() > 8)
                .then(|| ListInterner::new(meter.account()))
                .transpose()?;
            for choice in choices {
                let action = self.graph.action(choice);
                image.clear();
                image.extend(self.graph.successors(choice).iter().map(|&t| class_of(t)))?;
                meter.tick(2 * image.len())?;
                image.make_set();
                image.push(StateId(action.0))?;
                if seen.as_mut().map_or(Ok(true), |seen| {
                    seen.intern(&image, meter).map(|(_, new)| new)
                })? {
                    keyed.graph.push_choice(action, &image[..image.len() - 1])?;
                }
            }
            keyed.graph.close_state()?;
        }
        Ok(Quotient {
            keyed,
            members,
            class_of_block,
        })
    }
}

struct Quotient {
    keyed: Keyed,
    /// Per class, its first member.
    members: Buffer<StateId>,
    class_of_block: Buffer<StateId>,
}

/// How the states of a reduced specification stand for the real ones.
pub(crate) struct SpecClasses {
    /// Per real state.
    pub(super) class_of: Buffer<StateId>,
    /// Per class.
    pub(super) representatives: Buffer<StateId>,
}

impl SpecClasses {
    /// Per real state, the representative of its class.
    pub(crate) fn representative_map(&self, meter: &Meter) -> Result<Buffer<StateId>> {
        meter.collect(
            self.class_of
                .iter()
                .map(|class| self.representatives[class.index()]),
        )
    }
}

pub(crate) fn reduce_spec(game: &Game<'_>) -> Result<(Spec, SpecClasses)> {
    let keyed = Keyed::of(game.spec_view()?, game)?;
    let (block_of, blocks) = keyed.bisimulation(game.meter)?;
    let (spec, classes, ..) = spec_quotient(&keyed, (&block_of, blocks), game)?;
    Ok((spec, classes))
}

/// `keyed` starts with the specification. Also returns its quotient and the class of each block.
fn spec_quotient(
    keyed: &Keyed,
    partition: (&[u32], usize),
    game: &Game<'_>,
) -> Result<(Spec, SpecClasses, Explicit, Buffer<StateId>)> {
    let model = game.question.spec();
    let initial = model.initial_states().iter().copied();
    let quotient = keyed.quotient(model.graph().states(), initial, partition, game.meter)?;
    let blocks = &partition.0[..model.state_count()];
    let classes = SpecClasses {
        class_of: game.meter.collect(
            blocks
                .iter()
                .map(|&block| quotient.class_of_block[block as usize]),
        )?,
        representatives: quotient.members,
    };
    let mut reduced = quotient.keyed.finish(game)?;
    Ok((
        Spec::of(game, &mut reduced)?,
        classes,
        reduced,
        quotient.class_of_block,
    ))
}

/// A system, reduced.
pub(super) struct SystemClasses {
    pub(super) quotient: Explicit,
    /// Per state of the system its class; [`NONE`] if it is unreachable.
    pub(super) class_of: Buffer<StateId>,
}

/// Both sides reduced by one bisimulation, which also tells which of their states are twins.
pub(super) struct Joint {
    pub(super) spec: Spec,
    pub(super) spec_classes: SpecClasses,
    pub(super) system: SystemClasses,
    /// In terms of classes.
    pub(super) hints: Hints,
}

/// `None` if the system has more than `limit` transitions.
pub(super) fn reduce_both<S: System>(
    system: &mut S,
    limit: usize,
    game: &Game<'_>,
) -> Result<Option<Joint>> {
    let meter = game.meter;
    let mut keyed = Keyed::of(game.spec_view()?, game)?;
    let (offset, limit) = (
        keyed.graph.state_count(),
        limit + keyed.graph.transition_count(),
    );
    let (mut numbers, mut found) = (meter.buffer(), meter.buffer());
    let mut number = |state: StateId, found: &mut Buffer<StateId>| {
        let number = numbers.cover(state.index(), StateId(NONE))?;
        if number.0 == NONE {
            *number = StateId(crate::base::index32(offset + found.len(), "states")?);
            found.push(state)?;
        }
        Ok(*number)
    };
    let mut initial = meter.buffer();
    for &state in system.initial() {
        meter.tick(1)?;
        initial.push(number(state, &mut found)?)?;
    }
    system.keep_choices(false);
    while let Some(&state) = found.get(keyed.graph.state_count() - offset) {
        keyed.push_state(system, state, meter, |successor| {
            number(successor, &mut found)
        })?;
        if keyed.graph.transition_count() > limit {
            return Ok(None);
        }
    }
    let (block_of, blocks) = keyed.bisimulation(meter)?;
    let (spec, spec_classes, spec_keyed, spec_class_of_block) =
        spec_quotient(&keyed, (&block_of, blocks), game)?;
    let quotient = keyed.quotient(
        keyed.graph.states().skip(offset),
        initial.iter().copied(),
        (&block_of, blocks),
        meter,
    )?;
    for number in numbers.iter_mut().filter(|number| number.0 != NONE) {
        meter.tick(1)?;
        *number = quotient.class_of_block[block_of[number.index()] as usize];
    }
    let twins = quotient
        .members
        .iter()
        .map(|member| spec_class_of_block[block_of[member.index()] as usize]);
    let mut hints = Hints::none(meter);
    hints.twins = meter.collect(twins)?;
    drop(keyed);
    let reduced = quotient.keyed.finish(game)?;
    if reduced
        .initial
        .iter()
        .any(|&state| hints.twin(state).is_none())
        && !spec.is_deterministic()
    {
        hints.locate(&reduced, &spec_keyed, game)?;
    }
    Ok(Some(Joint {
        spec,
        spec_classes,
        hints,
        system: SystemClasses {
            quotient: reduced,
            class_of: numbers,
        },
    }))
}

/// All states of a one-component system, and of the specification, each reduced on their own.
pub(super) fn reduce_apart(game: &Game<'_>) -> Result<(SystemClasses, Spec, SpecClasses)> {
    let (meter, keyed) = (game.meter, Keyed::of(game.alone(0)?, game)?);
    let (block_of, blocks) = keyed.bisimulation(meter)?;
    let quotient = keyed.quotient(
        keyed.graph.states(),
        std::iter::empty(),
        (&block_of, blocks),
        meter,
    )?;
    let class_of = meter.collect(
        block_of
            .iter()
            .map(|&block| quotient.class_of_block[block as usize]),
    )?;
    let (spec, spec_classes) = reduce_spec(game)?;
    Ok((
        SystemClasses {
            quotient: quotient.keyed.finish(game)?,
            class_of,
        },
        spec,
        spec_classes,
    ))
}
