//! What a level abstracts, as the paper does G2: its components, composed with the abstraction below.

use std::ops::{Deref, Range};
use std::rc::Rc;

use super::layout::Group;
use super::predecessors::{PIECE, Predecessors, owners};
use crate::base::{Buffer, Meter, NONE, Result, RowInterner};
use crate::model::{ActionId, ChoiceId, StateId, Tuples};
use crate::question::evidence::Partition;
use crate::refinement::game::{Choices, Composition, Game, Key, MayMust, ReadySets, Variant};

/// The abstraction below a level, with its alphabet.
pub(super) type Lower<'a> = (&'a Rc<MayMust>, &'a [ActionId]);

/// What an abstraction does in a step.
#[derive(Clone, Copy)]
pub(super) struct AbstractMove {
    pub(super) action: ActionId,
    /// Only strong simulation asks for it.
    pub(super) choice: ChoiceId,
}

#[derive(Clone, Copy)]
struct Usage {
    /// The action that the level shows: hidden, unless it is shared.
    shown: ActionId,
    /// How many choices have it.
    count: u32,
}

pub(super) struct Concrete {
    pub(super) group: Rc<Group>,
    model: MayMust,
    /// Per action of the graph.
    actions: Buffer<Usage>,
    /// The keys of the actions that it takes without the components above.
    pub(super) local_keys: Buffer<Key>,
    predecessors: Predecessors,
    /// Per choice, the one that the abstraction below takes, or [`NONE`]. It may end early.
    lower_choices: Buffer<u32>,
    /// `None` for a lone component, which is read in place, unreachable states and all.
    pub(super) tuples: Option<Tuples>,
}

impl Deref for Concrete {
    type Target = MayMust;

    #[inline]
    fn deref(&self) -> &MayMust {
        &self.model
    }
}

/// A concrete model whose states are still being found.
pub(super) struct Exploration<'a> {
    group: Rc<Group>,
    game: Game<'a>,
    composition: Composition<'a>,
    initial: Buffer<StateId>,
    choices: Choices,
    lower_choices: Buffer<u32>,
    ready_sets: ReadySets,
}

impl<'a> Exploration<'a> {
    pub(super) fn new(group: &Rc<Group>, lower: Option<Lower>, game: &Game<'a>) -> Result<Self> {
        let mut composition = Composition::new(game, &group.components, lower, None)?;
        Ok(Self {
            group: group.clone(),
            game: game.clone(),
            initial: composition.initial_states()?,
            composition,
            choices: Choices::new(game.meter.account())?,
            lower_choices: game.meter.buffer(),
            ready_sets: ReadySets::new(game.meter.account())?,
        })
    }

    /// Returns whether all states were found before the meter passed `until`.
    pub(super) fn run(&mut self, until: u64) -> Result<bool> {
        let choices = &mut self.choices;
        let mut ready = self.game.meter.buffer();
        let loops = self.game.idle_key().is_some();
        while choices.graph.state_count() < self.composition.tuples().len() {
            let state = StateId(choices.graph.state_count() as u32);
            let can_block = self.composition.expand(state, |step| {
                if loops && step.sure {
                    ready.push(step.action)?;
                }
                if let Some(lower) = step.movers.last().filter(|_| step.involves_lower) {
                    let choice = choices.graph.choice_count();
                    *self.lower_choices.cover(choice, NONE)? = lower.choice.0;
                }
                if !step.probabilities.is_empty() {
                    (choices.probabilities).extend_from_slice(step.probabilities)?;
                }
                choices.push(step.action, step.may, step.must)
            })?;
            choices.graph.close_state()?;
            if loops {
                push_ready_set(&mut self.ready_sets, &mut ready, can_block, &self.group)?;
            }
            if self.game.meter.work() > until {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn finish(self) -> Result<Concrete> {
        let (tuples, labelling) = self.composition.into_parts();
        let actions = (0..self.game.action_count() as u32).map(ActionId);
        let model = (self.choices).finish(self.initial, labelling, self.ready_sets);
        Ok(Concrete {
            lower_choices: self.lower_choices,
            tuples: Some(tuples),
            ..Concrete::new(model, actions, self.group, &self.game)?
        })
    }
}

impl Concrete {
    /// `actions` has, for each of the model's, that of the game.
    fn new(
        model: MayMust,
        actions: impl Iterator<Item = ActionId>,
        group: Rc<Group>,
        game: &Game<'_>,
    ) -> Result<Self> {
        let meter = game.meter;
        let mut actions = meter.collect(actions.map(|shown| Usage { shown, count: 0 }))?;
        for piece in model.graph.actions.chunks(PIECE) {
            meter.tick(piece.len() / 8)?;
            piece.iter().for_each(|a| actions[a.index()].count += 1);
        }
        let mut local_keys = meter.buffer();
        for Usage { shown, count } in actions.iter_mut() {
            if *count > 0 && !group.shares(*shown) {
                local_keys.push(game.key(*shown))?;
                *shown = game.hide(*shown);
            }
        }
        local_keys.make_set();
        Ok(Self {
            group,
            model,
            actions,
            local_keys,
            predecessors: Predecessors::default(),
            lower_choices: meter.buffer(),
            tuples: None,
        })
    }

    /// For the lowest level, if it has one component.
    pub(super) fn lone(group: &Rc<Group>, game: &Game<'_>) -> Result<Self> {
        let meter = game.meter;
        let component = group.components[0] as usize;
        let factor = game.factor(component);
        let mut ready_sets = ReadySets::new(meter.account())?;
        let mut ready = meter.buffer();
        let action = |choice| factor.actions[factor.graph.action(choice).index()];
        for state in (factor.graph.states()).take_while(|_| game.idle_key().is_some()) {
            ready.extend(factor.graph.choices(state).map(action))?;
            meter.tick(1 + ready.len())?;
            push_ready_set(&mut ready_sets, &mut ready, true, group)?;
        }
        let initial = meter.copy(factor.initial)?;
        let labelling = game.labelling(component).clone();
        let model = MayMust::exact(factor.graph.clone(), initial, labelling, ready_sets);
        Self::new(model, factor.actions.iter().copied(), group.clone(), game)
    }

    /// The action that a choice shows.
    #[inline]
    pub(super) fn action(&self, choice: ChoiceId) -> ActionId {
        self.actions[self.graph.action(choice).index()].shown
    }

    /// The actions shown, perhaps with repeats, each with a number of choices that have it.
    pub(super) fn choices_by_action(&self) -> impl Iterator<Item = (ActionId, u32)> {
        let used = self.actions.iter().filter(|usage| usage.count > 0);
        used.map(|usage| (usage.shown, usage.count))
    }

    /// The states with a transition into `targets`, ascending.
    pub(super) fn sources_of(&self, targets: &[StateId], meter: &Meter) -> Result<Buffer<StateId>> {
        self.predecessors.of(&self.graph, targets, meter)
    }

    /// The states with a choice that shows `action`, ascending.
    pub(super) fn offering(&self, action: ActionId, meter: &Meter) -> Result<Buffer<StateId>> {
        let wanted = meter.collect(self.actions.iter().map(|usage| usage.shown == action))?;
        let graph = &*self.graph;
        let is_wanted = |action: &ActionId| wanted[action.index()];
        let start = |state: usize| graph.first_choice[state];
        owners(&graph.actions, is_wanted, graph.state_count(), start, meter)
    }

    /// The first of `choices` that shows `action`. Those up to it are taken out.
    #[inline]
    pub(super) fn next_with(&self, action: ActionId, choices: &mut Range<u32>) -> Option<ChoiceId> {
        let actions = &self.graph.actions[choices.start as usize..choices.end as usize];
        let shows = |real: &ActionId| self.actions[real.index()].shown == action;
        choices.nth(actions.iter().position(shows)?).map(ChoiceId)
    }

    /// What the abstraction below does in a choice, unless it stands still.
    pub(super) fn lower_move(&self, choice: ChoiceId) -> Option<AbstractMove> {
        let lower = *self.lower_choices.get(choice.index())?;
        (lower != NONE).then(|| AbstractMove {
            action: self.graph.action(choice),
            choice: ChoiceId(lower),
        })
    }

    /// One per transition, if it has any and the relation compares them.
    pub(super) fn compared_probabilities<'s>(&'s self, game: &Game<'s>) -> Option<&'s [f64]> {
        match self.tuples {
            _ if game.variant != Variant::Strong => None,
            Some(_) => Some(self.model.probabilities()).filter(|all| !all.is_empty()),
            None => game.question.system()[self.group.components[0] as usize].probabilities(),
        }
    }

    /// Per state, its block in the partition of a proof, or [`NONE`] if it has none. `lower` has
    /// the number that each block below had in that proof.
    pub(super) fn blocks_in(
        &self,
        partition: &Partition,
        lower: Option<&[u32]>,
        meter: &Meter,
    ) -> Result<Buffer<u32>> {
        let width = partition.operands().len();
        let mut tuples = RowInterner::new(width, meter.account());
        let mut of_tuple = meter.buffer();
        for (tuple, block) in partition.states() {
            meter.tick(4 + width)?;
            *of_tuple.cover(tuples.intern(tuple, meter)?.0 as usize, NONE)? = block;
        }
        let mut tuple = meter.buffer();
        meter.try_collect(self.graph.states().map(|state| {
            meter.tick(3 + width)?;
            tuple.clear();
            tuple.extend((0..width).map(|side| self.side(state, side).0))?;
            if let Some((block, lower)) = tuple.last_mut().zip(lower) {
                *block = *lower.get(*block as usize).unwrap_or(&NONE);
            }
            Ok((tuples.find(&tuple)).map_or(NONE, |known| of_tuple[known as usize]))
        }))
    }

    /// The state of a component, or after those the block of the abstraction below.
    #[inline]
    pub(super) fn side(&self, state: StateId, side: usize) -> StateId {
        (self.tuples.as_ref()).map_or(state, |tuples| tuples.get(state, side))
    }
}

/// Adds the ready set of a state that surely offers `ready`, and empties that.
fn push_ready_set(
    ready_sets: &mut ReadySets,
    ready: &mut Buffer<ActionId>,
    lower_can_block: bool,
    group: &Group,
) -> Result<()> {
    let refusable = lower_can_block && ready.iter().all(|&action| group.shares(action));
    if refusable {
        ready.make_set();
    }
    ready_sets.push(refusable.then_some(ready))?;
    ready.clear();
    Ok(())
}
