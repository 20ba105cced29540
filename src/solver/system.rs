//! The system's side of the game: a stored model, or a composition explored on demand.

use std::ops::Range;
use std::rc::Rc;
use std::slice;
use std::sync::Arc;

use super::{Choices, Composition, Game, Key, Label, Labelling};
use crate::base::{Buffer, NONE, Result};
use crate::model::{ActionId, ChoiceId, Graph, Mover, StateId};

/// The index of the loop that a deadlock gets.
pub(crate) const IDLE: u32 = NONE - 1;

pub(crate) trait System {
    fn initial(&self) -> &[StateId];

    /// Of all states found so far.
    fn labelling(&self) -> &Labelling;

    #[inline]
    fn label(&self, state: StateId) -> Label {
        self.labelling().of(state)
    }

    /// The indices of a state's choices, without the loop of a deadlock; and whether it has that.
    fn expand(&mut self, state: StateId) -> Result<(Range<u32>, bool)>;

    /// Whether an index from `expand` stays valid after the next call.
    fn keep_choices(&mut self, _keep: bool) {}

    /// Hints that the choices from the last `expand` are not needed again.
    fn release(&mut self, _state: StateId) {}

    /// Hints that these states are expanded next.
    fn warm(&self, _states: impl Iterator<Item = StateId> + Clone) {}

    /// The key and the successor of each of some choices, if each surely has just one.
    fn plain(&self, choices: Range<u32>) -> Option<impl Iterator<Item = (Key, StateId)>>;

    /// The key and the successors of each of some choices, if may equals must in all.
    fn exact(&self, choices: Range<u32>) -> Option<impl Iterator<Item = (Key, &[StateId])>>;

    fn key(&self, choice: u32) -> Key;

    /// The may set and the must set of a choice other than [`IDLE`].
    fn sets(&self, choice: u32) -> (&[StateId], &[StateId]);

    /// Appends the state of each side of the composition.
    fn describe(&self, state: StateId, out: &mut Buffer<u32>) -> Result<()>;

    /// Appends the sides that take part in the choice at `position` among those of `state`.
    fn movers(&mut self, state: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()>;

    /// All choices of a state, [`IDLE`] included.
    #[inline]
    fn choices(&mut self, state: StateId) -> Result<impl Iterator<Item = u32> + Clone + use<Self>> {
        let (range, idle) = self.expand(state)?;
        Ok(range.chain(idle.then_some(IDLE)))
    }

    /// The may set and the must set of any choice of `state`.
    #[inline]
    fn outcomes<'s>(&'s self, state: &'s StateId, choice: u32) -> (&'s [StateId], &'s [StateId]) {
        match choice {
            IDLE => (slice::from_ref(state), slice::from_ref(state)),
            _ => self.sets(choice),
        }
    }
}

#[inline]
fn keyed<'a>(
    graph: &'a Graph,
    keys: &'a [Key],
    choices: Range<u32>,
) -> Option<impl Iterator<Item = (Key, StateId)>> {
    let (actions, targets) = graph.plain_choices(choices)?;
    Some(
        actions
            .iter()
            .zip(targets)
            .map(|(action, &target)| (keys[action.index()], target)),
    )
}

#[inline]
fn keyed_sets<'a>(
    graph: &'a Graph,
    keys: &'a [Key],
    choices: Range<u32>,
) -> impl Iterator<Item = (Key, &'a [StateId])> {
    let (start, end) = (choices.start as usize, choices.end as usize);
    let (spans, targets) = (
        graph.targets.offsets[start..=end].windows(2),
        &*graph.targets.items,
    );
    let choices = graph.actions[start..end].iter().zip(spans);
    choices.map(|(action, span)| {
        (
            keys[action.index()],
            &targets[span[0] as usize..span[1] as usize],
        )
    })
}

/// A stored model, read in place.
pub(super) struct Explicit {
    pub(super) graph: Arc<Graph>,
    /// Per action of the graph.
    pub(super) keys: Buffer<Key>,
    pub(super) idle: Option<Key>,
    pub(super) labelling: Rc<Labelling>,
    pub(super) initial: Buffer<StateId>,
}

impl Game<'_> {
    /// One component as a whole system.
    pub(super) fn alone(&self, component: usize) -> Result<Explicit> {
        self.view(component, |key| key)
    }

    /// The specification's own choices, under the keys they answer.
    pub(super) fn spec_view(&self) -> Result<Explicit> {
        let observed = self.question.settings().observe_actions;
        self.view(self.question.system().len(), |key| {
            if observed { key } else { Key::OTHER }
        })
    }

    fn view(&self, index: usize, adapt: impl Fn(Key) -> Key) -> Result<Explicit> {
        let factor = self.factor(index);
        Ok(Explicit {
            graph: factor.graph.clone(),
            keys: self
                .meter
                .collect(factor.actions.iter().map(|&action| adapt(self.key(action))))?,
            idle: self.idle_key().map(&adapt),
            labelling: self.resolved_labelling(index)?,
            initial: self.meter.copy(factor.initial)?,
        })
    }
}

impl System for Explicit {
    fn initial(&self) -> &[StateId] {
        &self.initial
    }

    #[inline]
    fn labelling(&self) -> &Labelling {
        &self.labelling
    }

    #[inline]
    fn expand(&mut self, state: StateId) -> Result<(Range<u32>, bool)> {
        let range = self.graph.choice_range(state);
        let idle = range.is_empty() && self.idle.is_some();
        Ok((range, idle))
    }

    #[inline]
    fn warm(&self, states: impl Iterator<Item = StateId> + Clone) {
        self.graph.warm(states);
    }

    #[inline]
    fn plain(&self, choices: Range<u32>) -> Option<impl Iterator<Item = (Key, StateId)>> {
        keyed(&self.graph, &self.keys, choices)
    }

    #[inline]
    fn exact(&self, choices: Range<u32>) -> Option<impl Iterator<Item = (Key, &[StateId])>> {
        Some(keyed_sets(&self.graph, &self.keys, choices))
    }

    #[inline]
    fn key(&self, choice: u32) -> Key {
        match self.graph.actions.get(choice as usize) {
            Some(action) => self.keys[action.index()],
            None => self.idle.unwrap_or_default(),
        }
    }

    #[inline]
    fn sets(&self, choice: u32) -> (&[StateId], &[StateId]) {
        let successors = self.graph.successors(ChoiceId(choice));
        (successors, successors)
    }

    fn describe(&self, state: StateId, out: &mut Buffer<u32>) -> Result<()> {
        out.push(state.0)
    }

    fn movers(&mut self, state: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()> {
        let choice = ChoiceId(self.graph.choice_range(state).start + position);
        out.push(Mover { factor: 0, choice })
    }
}

/// Where the stored choices of a state are. `start` is [`NONE`] if they are not stored.
#[derive(Clone, Copy)]
struct Span {
    start: u32,
    end: u32,
    idle: bool,
    /// Whether they were found before and released. The second time they are kept.
    released: bool,
}

/// What finds the choices of a state and stores none: a composition, or a program.
pub(crate) trait Successors {
    fn initial_states(&mut self) -> Result<Buffer<StateId>>;

    /// Of all states found so far.
    fn labelling(&self) -> &Labelling;

    /// Appends the choices of `state`. Returns whether it may be deadlocked.
    fn push_choices(&mut self, state: StateId, choices: &mut Choices) -> Result<bool>;

    /// As in [`System`].
    fn describe(&self, state: StateId, out: &mut Buffer<u32>) -> Result<()>;

    /// As in [`System`].
    fn movers(&mut self, state: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()>;
}

impl Successors for Composition<'_> {
    fn initial_states(&mut self) -> Result<Buffer<StateId>> {
        Composition::initial_states(self)
    }

    #[inline]
    fn labelling(&self) -> &Labelling {
        &self.labelling
    }

    #[inline]
    fn push_choices(&mut self, state: StateId, choices: &mut Choices) -> Result<bool> {
        let mut moves = false;
        let can_block = self.expand(state, |step| {
            moves |= step.sure;
            choices.push(step.action, step.may, step.must)
        })?;
        Ok(can_block && !moves)
    }

    fn describe(&self, state: StateId, out: &mut Buffer<u32>) -> Result<()> {
        out.extend(self.tuples().tuple(state).map(|own| own.0))
    }

    fn movers(&mut self, state: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()> {
        Composition::movers(self, state, position, out)
    }
}

/// A system that finds a state's choices when the search first asks for them.
pub(crate) struct OnTheFly<'a, S = Composition<'a>> {
    game: Game<'a>,
    pub(super) successors: S,
    /// Its choices are in the order of expansion, so only `spans` finds those of a state.
    explored: Choices,
    initial: Buffer<StateId>,
    spans: Buffer<Span>,
    keep: bool,
    /// The state whose choices were stored last, if they may be released.
    fresh: Option<StateId>,
}

impl<'a, S: Successors> OnTheFly<'a, S> {
    pub(crate) fn new(game: &Game<'a>, mut successors: S) -> Result<Self> {
        Ok(Self {
            game: game.clone(),
            initial: successors.initial_states()?,
            successors,
            explored: Choices::new(game.meter.account())?,
            spans: game.meter.buffer(),
            keep: true,
            fresh: None,
        })
    }
}

impl<S: Successors> System for OnTheFly<'_, S> {
    fn initial(&self) -> &[StateId] {
        &self.initial
    }

    #[inline]
    fn labelling(&self) -> &Labelling {
        self.successors.labelling()
    }

    #[inline]
    fn expand(&mut self, state: StateId) -> Result<(Range<u32>, bool)> {
        if let Some(span) = self
            .spans
            .get(state.index())
            .filter(|span| span.start != NONE)
        {
            self.fresh = None;
            return Ok((span.start..span.end, span.idle));
        }
        let explored = &mut self.explored;
        if !self.keep {
            explored.truncate(0);
        }
        let start = explored.graph.choice_count() as u32;
        let is_stuck = self.successors.push_choices(state, explored)?;
        let end = explored.graph.choice_count() as u32;
        let idle = is_stuck && self.game.idle_key().is_some();
        if self.keep {
            let unknown = Span {
                start: NONE,
                end: NONE,
                idle: false,
                released: false,
            };
            let span = self.spans.cover(state.index(), unknown)?;
            *span = Span {
                start,
                end,
                idle,
                ..*span
            };
            self.fresh = (!span.released).then_some(state);
        }
        Ok((start..end, idle))
    }

    #[inline]
    fn release(&mut self, state: StateId) {
        if self.fresh.take() == Some(state) {
            let span = &mut self.spans[state.index()];
            self.explored.truncate(span.start as usize);
            (span.start, span.released) = (NONE, true);
        }
    }

    #[inline]
    fn plain(&self, choices: Range<u32>) -> Option<impl Iterator<Item = (Key, StateId)>> {
        keyed(&self.explored.graph, &self.game.keys, choices).filter(|_| self.explored.is_exact())
    }

    #[inline]
    fn exact(&self, choices: Range<u32>) -> Option<impl Iterator<Item = (Key, &[StateId])>> {
        let explored = &self.explored;
        explored
            .is_exact()
            .then(|| keyed_sets(&explored.graph, &self.game.keys, choices))
    }

    fn keep_choices(&mut self, keep: bool) {
        self.keep = keep;
        if !keep {
            self.spans.clear();
        }
    }

    #[inline]
    fn key(&self, choice: u32) -> Key {
        let action = self.explored.graph.actions.get(choice as usize);
        self.game.key(action.copied().unwrap_or(ActionId::UNNAMED))
    }

    #[inline]
    fn sets(&self, choice: u32) -> (&[StateId], &[StateId]) {
        self.explored.sets(ChoiceId(choice))
    }

    fn describe(&self, state: StateId, out: &mut Buffer<u32>) -> Result<()> {
        self.successors.describe(state, out)
    }

    fn movers(&mut self, state: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()> {
        self.successors.movers(state, position, out)
    }
}
