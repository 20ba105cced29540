//! What a level abstracts, as the paper does G2: its components, composed with the abstraction below.

use std::ops::{Deref, Range};
use std::rc::Rc;

use super::predecessors::{PIECE, Predecessors, owners};
use crate::base::{Bits, Buffer, Meter, NONE, Result, RowInterner};
use crate::model::{ActionId, ChoiceId, StateId, Tuples};
use crate::question::evidence::Partition;
use crate::refinement::game::{Choices, Composition, Game, Key, MayMust, ReadySets};

/// In place of an action: the level does not take part.
pub(super) const STANDS_STILL: ActionId = ActionId(NONE);

/// What an abstraction does in a step.
#[derive(Clone, Copy)]
pub(super) struct AbstractMove {
    pub(super) action: ActionId,
    /// Its choice, which only strong simulation asks for.
    pub(super) choice: ChoiceId,
}

impl AbstractMove {
    pub(super) const STANDING: Self = Self {
        action: STANDS_STILL,
        choice: ChoiceId(NONE),
    };
}

/// An abstraction with its alphabet, for composing.
pub(super) type Operand<'a> = (&'a Rc<MayMust>, &'a [ActionId]);

pub(super) struct Concrete {
    model: MayMust,
    /// For each action of the graph, the one that the level shows: hidden, unless it is shared.
    shown: Buffer<ActionId>,
    /// For each action of the graph, how many choices have it.
    uses: Buffer<u32>,
    predecessors: Predecessors,
    /// The keys of the actions that it takes without the components above.
    pub(super) local_keys: Buffer<Key>,
    /// The choices in which the abstraction below takes part.
    involves_lower: Bits,
    /// Under strong simulation: per such choice, the one that the abstraction takes.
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
    composition: Composition<'a>,
    initial: Buffer<StateId>,
    choices: Choices,
    involves_lower: Bits,
    lower_choices: Buffer<u32>,
    ready_sets: ReadySets,
}

impl<'a> Exploration<'a> {
    pub(super) fn new(
        components: &[u32],
        lower: Option<Operand<'_>>,
        game: &Game<'a>,
    ) -> Result<Self> {
        let account = game.meter.account();
        let mut composition = Composition::new(game, components, lower, None)?;
        Ok(Self {
            initial: composition.initial_states()?,
            composition,
            choices: Choices::new(account)?,
            involves_lower: Bits::new(account),
            lower_choices: game.meter.buffer(),
            ready_sets: ReadySets::new(account)?,
        })
    }

    /// Returns whether all states were found before the meter passed `until`.
    pub(super) fn run(&mut self, shared: &Bits, game: &Game<'_>, until: u64) -> Result<bool> {
        let choices = &mut self.choices;
        let mut ready = game.meter.buffer();
        let loops = game.idle_key().is_some();
        while choices.graph.state_count() < self.composition.tuples().len() {
            let state = StateId(choices.graph.state_count() as u32);
            let can_block = self.composition.expand(state, |step| {
                if loops && step.sure {
                    ready.push(step.action)?;
                }
                if step.involves_lower {
                    self.involves_lower.insert(choices.graph.choice_count())?;
                }
                if !step.probabilities.is_empty() {
                    let lower = step.movers.last().filter(|_| step.involves_lower);
                    (self.lower_choices).push(lower.map_or(NONE, |mover| mover.choice.0))?;
                    choices
                        .probabilities
                        .extend_from_slice(step.probabilities)?;
                }
                choices.push(step.action, step.may, step.must)
            })?;
            choices.graph.close_state()?;
            if loops {
                push_ready_set(&mut self.ready_sets, &mut ready, can_block, shared)?;
            }
            if game.meter.work() > until {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn finish(self, shared: &Bits, game: &Game<'_>) -> Result<Concrete> {
        let (tuples, labelling) = self.composition.into_parts();
        let actions = game
            .meter
            .collect((0..game.action_count() as u32).map(ActionId))?;
        let model = self
            .choices
            .finish(self.initial, labelling, self.ready_sets);
        Ok(Concrete {
            involves_lower: self.involves_lower,
            lower_choices: self.lower_choices,
            tuples: Some(tuples),
            ..Concrete::new(model, &actions, shared, game)?
        })
    }
}

impl Concrete {
    /// `actions` maps those of the model to those of the game.
    fn new(model: MayMust, actions: &[ActionId], shared: &Bits, game: &Game<'_>) -> Result<Self> {
        let meter = game.meter;
        let mut uses: Buffer<u32> = meter.zeroed(actions.len())?;
        for piece in model.graph.actions.chunks(PIECE) {
            meter.tick(piece.len() / 8)?;
            piece.iter().for_each(|action| uses[action.index()] += 1);
        }
        let mut shown = meter.copy(actions)?;
        let mut local_keys = meter.buffer();
        for (action, &count) in shown.iter_mut().zip(uses.iter()) {
            if count > 0 && !shared.contains(action.index()) {
                local_keys.push(game.key(*action))?;
                *action = game.hide(*action);
            }
        }
        local_keys.make_set();
        Ok(Self {
            model,
            shown,
            local_keys,
            uses,
            predecessors: Predecessors::default(),
            involves_lower: Bits::new(meter.account()),
            lower_choices: meter.buffer(),
            tuples: None,
        })
    }

    pub(super) fn lone(component: usize, shared: &Bits, game: &Game<'_>) -> Result<Self> {
        let meter = game.meter;
        let factor = game.factor(component);
        let mut ready_sets = ReadySets::new(meter.account())?;
        let mut ready = meter.buffer();
        let action = |choice| factor.actions[factor.graph.action(choice).index()];
        for state in (factor.graph.states()).take_while(|_| game.idle_key().is_some()) {
            ready.extend(factor.graph.choices(state).map(action))?;
            meter.tick(1 + ready.len())?;
            push_ready_set(&mut ready_sets, &mut ready, true, shared)?;
        }
        let initial = meter.copy(factor.initial)?;
        let labelling = game.labelling(component).clone();
        let model = MayMust::exact(factor.graph.clone(), initial, labelling, ready_sets);
        Self::new(model, factor.actions, shared, game)
    }

    #[inline]
    pub(super) fn action(&self, choice: ChoiceId) -> ActionId {
        self.shown[self.graph.action(choice).index()]
    }

    /// The actions shown, perhaps with repeats, each with a number of choices that have it.
    pub(super) fn choices_by_action(&self) -> impl Iterator<Item = (ActionId, u32)> {
        let all = self.shown.iter().copied().zip(self.uses.iter().copied());
        all.filter(|&(_, count)| count > 0)
    }

    /// The states with a transition into `targets`, ascending.
    pub(super) fn sources_of(&self, targets: &[StateId], meter: &Meter) -> Result<Buffer<StateId>> {
        self.predecessors.of(&self.graph, targets, meter)
    }

    /// The states with a choice that shows `action`, ascending.
    pub(super) fn offering(&self, action: ActionId, meter: &Meter) -> Result<Buffer<StateId>> {
        let wanted = meter.collect(self.shown.iter().map(|&shown| shown == action))?;
        let graph = &*self.graph;
        let is_wanted = |action: &ActionId| wanted[action.index()];
        let start = |state: usize| graph.first_choice[state];
        owners(&graph.actions, is_wanted, graph.state_count(), start, meter)
    }

    /// The first of `choices` that shows `action`. Those up to it are taken out.
    #[inline]
    pub(super) fn next_with(&self, action: ActionId, choices: &mut Range<u32>) -> Option<u32> {
        let actions = &self.graph.actions[choices.start as usize..choices.end as usize];
        let shows = |real: &ActionId| self.shown[real.index()] == action;
        let choice = choices.start + actions.iter().position(shows)? as u32;
        choices.start = choice + 1;
        Some(choice)
    }

    /// What the abstraction below does in a choice; [`NONE`] is no choice.
    pub(super) fn lower_move(&self, choice: u32) -> AbstractMove {
        match self.involves_lower.contains(choice as usize) {
            true => AbstractMove {
                action: self.graph.action(ChoiceId(choice)),
                choice: ChoiceId(*self.lower_choices.get(choice as usize).unwrap_or(&NONE)),
            },
            false => AbstractMove::STANDING,
        }
    }

    /// One per transition, if it has any. `components` are those that it is made of.
    pub(super) fn probabilities_of<'s>(
        &'s self,
        components: &[u32],
        game: &Game<'s>,
    ) -> Option<&'s [f64]> {
        match self.tuples {
            Some(_) => Some(self.model.probabilities()).filter(|all| !all.is_empty()),
            None => game.question.system()[components[0] as usize].probabilities(),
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
        let mut blocks = meter.buffer();
        let mut tuple = meter.buffer();
        for state in self.graph.states() {
            meter.tick(4 + width)?;
            tuple.clear();
            tuple.extend((0..width).map(|side| self.side(state, side).0))?;
            if let Some((block, lower)) = tuple.last_mut().zip(lower) {
                *block = *lower.get(*block as usize).unwrap_or(&NONE);
            }
            let known = tuples.find(&tuple);
            blocks.push(known.map_or(NONE, |known| of_tuple[known as usize]))?;
        }
        Ok(blocks)
    }

    /// The state of a component, or after those the block of the abstraction below.
    #[inline]
    pub(super) fn side(&self, state: StateId, side: usize) -> StateId {
        self.tuples
            .as_ref()
            .map_or(state, |tuples| tuples.get(state, side))
    }
}

/// Adds the ready set of a state that surely offers `ready`, and empties that.
fn push_ready_set(
    ready_sets: &mut ReadySets,
    ready: &mut Buffer<ActionId>,
    lower_can_block: bool,
    shared: &Bits,
) -> Result<()> {
    let refusable = lower_can_block && ready.iter().all(|action| shared.contains(action.index()));
    if refusable {
        ready.make_set();
    }
    ready_sets.push(refusable.then_some(ready))?;
    ready.clear();
    Ok(())
}
