//! What a level abstracts: its components, composed with the abstraction below.

use std::ops::{Deref, Range};
use std::rc::Rc;

use super::sources::{Sources, offering};
use crate::base::{Bits, Buffer, Meter, NONE, Result};
use crate::model::{ActionId, ChoiceId, Graph, Mover, StateId, Tuples};
use crate::solver::{Choices, Composition, Game, Key, MayMust, Menus};

/// In place of an action: the level does not take part.
pub(super) const STANDS_STILL: ActionId = ActionId(NONE);

/// An abstraction with its alphabet, for composing.
pub(super) type Operand<'a> = (&'a Rc<MayMust>, &'a [ActionId]);

pub(super) struct Stage {
    model: MayMust,
    /// For each action of the graph, the one that the level shows: hidden, unless it is shared.
    shown: Buffer<ActionId>,
    /// For each action of the graph, how many choices have it.
    uses: Buffer<u32>,
    sources: Sources,
    /// The keys of the actions that it takes without the components above.
    pub(super) own_keys: Buffer<Key>,
    /// The choices in which the abstraction below takes part.
    involves_lower: Bits,
    /// `None` for a lone component, which is read in place, unreachable states and all.
    tuples: Option<Tuples>,
}

impl Deref for Stage {
    type Target = MayMust;

    #[inline]
    fn deref(&self) -> &MayMust {
        &self.model
    }
}

/// A stage whose states are still being found.
pub(super) struct Exploration<'a> {
    composition: Composition<'a>,
    initial: Buffer<StateId>,
    choices: Choices,
    involves_lower: Bits,
    menus: Menus,
}

impl<'a> Exploration<'a> {
    pub(super) fn new(
        components: &[u32],
        lower: Option<Operand<'_>>,
        game: &Game<'a>,
    ) -> Result<Self> {
        let (account, mut composition) = (
            game.meter.account(),
            Composition::new(game, components, lower, None)?,
        );
        Ok(Self {
            initial: composition.initial_states()?,
            composition,
            choices: Choices::new(account)?,
            involves_lower: Bits::new(account),
            menus: Menus::new(account)?,
        })
    }

    /// Returns whether all states were found before the meter passed `until`.
    pub(super) fn run(&mut self, shared: &Bits, game: &Game<'_>, until: u64) -> Result<bool> {
        let (choices, mut menu) = (&mut self.choices, game.meter.buffer());
        let loops = game.idle_key().is_some();
        while choices.graph.state_count() < self.composition.tuples().len() {
            let state = StateId(choices.graph.state_count() as u32);
            let has_menu = self.composition.expand(state, |step| {
                if loops && step.sure {
                    menu.push(step.action)?;
                }
                if step.involves_lower {
                    self.involves_lower.insert(choices.graph.choice_count())?;
                }
                choices.push(step.action, step.may, step.must)
            })?;
            choices.graph.close_state()?;
            if loops {
                push_menu(&mut self.menus, &mut menu, has_menu, shared)?;
            }
            if game.meter.work() > until {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn finish(self, shared: &Bits, game: &Game<'_>) -> Result<Stage> {
        let (tuples, labelling) = self.composition.into_parts();
        let actions = game
            .meter
            .collect((0..game.action_count() as u32).map(ActionId))?;
        let model = self.choices.finish(self.initial, labelling, self.menus);
        Ok(Stage {
            involves_lower: self.involves_lower,
            tuples: Some(tuples),
            ..Stage::new(model, &actions, shared, game)?
        })
    }
}

impl Stage {
    /// `actions` maps those of the model to those of the game.
    fn new(model: MayMust, actions: &[ActionId], shared: &Bits, game: &Game<'_>) -> Result<Self> {
        let meter = game.meter;
        let uses = count_uses(&model.graph, actions.len(), meter)?;
        Ok(Self {
            model,
            shown: meter.collect(actions.iter().map(|&action| show(action, shared, game)))?,
            own_keys: own_keys(&uses, actions, shared, game)?,
            uses,
            sources: Sources::default(),
            involves_lower: Bits::new(meter.account()),
            tuples: None,
        })
    }

    pub(super) fn lone(component: usize, shared: &Bits, game: &Game<'_>) -> Result<Self> {
        let (meter, factor) = (game.meter, game.factor(component));
        let (mut menus, mut menu) = (Menus::new(meter.account())?, meter.buffer());
        for state in factor
            .graph
            .states()
            .take_while(|_| game.idle_key().is_some())
        {
            menu.extend(
                factor
                    .graph
                    .choices(state)
                    .map(|choice| factor.actions[factor.graph.action(choice).index()]),
            )?;
            meter.tick(1 + menu.len())?;
            push_menu(&mut menus, &mut menu, true, shared)?;
        }
        let model = MayMust {
            graph: factor.graph.clone(),
            must_counts: meter.buffer(),
            labelling: game.labelling(component).clone(),
            menus,
            initial: meter.copy(factor.initial)?,
        };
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
        self.sources.of(&self.graph, targets, meter)
    }

    /// The states with a choice that shows `action`, ascending.
    pub(super) fn offering(&self, action: ActionId, meter: &Meter) -> Result<Buffer<StateId>> {
        let wanted = meter.collect(self.shown.iter().map(|&shown| shown == action))?;
        offering(&self.graph, &wanted, meter)
    }

    /// The first of `choices` that shows `action`. Those up to it are taken out.
    #[inline]
    pub(super) fn next_with(&self, action: ActionId, choices: &mut Range<u32>) -> Option<u32> {
        let own = &self.graph.actions[choices.start as usize..choices.end as usize];
        let choice = choices.start
            + own
                .iter()
                .position(|own| self.shown[own.index()] == action)? as u32;
        choices.start = choice + 1;
        Some(choice)
    }

    /// What the abstraction below does in a choice; [`NONE`] is no choice.
    pub(super) fn lower_action(&self, choice: u32) -> ActionId {
        if self.involves_lower.contains(choice as usize) {
            self.graph.action(ChoiceId(choice))
        } else {
            STANDS_STILL
        }
    }

    /// The state of a component, or after those the block of the abstraction below.
    #[inline]
    pub(super) fn side(&self, state: StateId, side: usize) -> StateId {
        self.tuples
            .as_ref()
            .map_or(state, |tuples| tuples.get(state, side))
    }

    /// The state with these sides, in a stage that is composed.
    pub(super) fn find(
        &self,
        sides: impl Iterator<Item = StateId>,
        scratch: &mut Buffer<u64>,
    ) -> Result<Option<StateId>> {
        self.tuples
            .as_ref()
            .map_or(Ok(None), |tuples| tuples.number(sides, scratch))
    }

    /// Calls `visit` with the movers of each of some `choices`, each given with its state. They are
    /// not stored but found again, for which the stage gives up its tuples.
    pub(super) fn into_movers(
        self,
        (components, lower): (&[u32], Option<Operand<'_>>),
        choices: impl Iterator<Item = (usize, StateId, ChoiceId)>,
        game: &Game<'_>,
        mut visit: impl FnMut(usize, &[Mover]) -> Result<()>,
    ) -> Result<()> {
        let composition = self
            .tuples
            .map(|known| Composition::new(game, components, lower, Some(known)));
        let (mut composition, mut movers) = (composition.transpose()?, game.meter.buffer());
        for (tag, state, choice) in choices {
            movers.clear();
            match &mut composition {
                Some(composition) => composition.movers(
                    state,
                    choice.0 - self.model.graph.choice_range(state).start,
                    &mut movers,
                )?,
                None => movers.push(Mover { factor: 0, choice })?,
            }
            visit(tag, &movers)?;
        }
        Ok(())
    }
}

fn count_uses(graph: &Graph, actions: usize, meter: &Meter) -> Result<Buffer<u32>> {
    let mut uses: Buffer<u32> = meter.zeroed(actions)?;
    for piece in graph.actions.chunks(1 << 16) {
        meter.tick(piece.len() / 8)?;
        piece.iter().for_each(|action| uses[action.index()] += 1);
    }
    Ok(uses)
}

/// `actions` maps those of the graph to those of the game.
fn own_keys(
    uses: &[u32],
    actions: &[ActionId],
    shared: &Bits,
    game: &Game<'_>,
) -> Result<Buffer<Key>> {
    let own = actions
        .iter()
        .zip(uses)
        .filter(|&(action, &count)| count > 0 && !shared.contains(action.index()));
    let mut keys = game
        .meter
        .collect(own.map(|(&action, _)| game.key(action)))?;
    keys.make_set();
    Ok(keys)
}

fn show(action: ActionId, shared: &Bits, game: &Game<'_>) -> ActionId {
    if shared.contains(action.index()) {
        action
    } else {
        game.hide(action)
    }
}

/// Adds the menu of a state that surely offers `menu`, and empties that.
fn push_menu(
    menus: &mut Menus,
    menu: &mut Buffer<ActionId>,
    lower_has_menu: bool,
    shared: &Bits,
) -> Result<()> {
    let refusable = lower_has_menu && menu.iter().all(|action| shared.contains(action.index()));
    if refusable {
        menu.make_set();
    }
    menus.push(refusable.then_some(menu))?;
    menu.clear();
    Ok(())
}
