//! The specification's answers, indexed by key: one table for all relations.

use std::ops::Range;
use std::rc::Rc;

use super::{Game, IDLE, Key, Label, Labelling, StoredSide, SystemSide, Variant};
use crate::base::{Buffer, Lists, Result};
use crate::model::{ChoiceId, StateId};
use crate::question::evidence::{Answer, Side};

/// A state with more answers than this has them ordered by their least outcomes.
pub(crate) const WIDE: usize = 64;

/// With no more states, pairs cannot outnumber the system's states by much.
const FEW_STATES: usize = 8;

/// A table of this many cells is built however few answers there are.
const SMALL_TABLE: usize = 1 << 22;
/// A larger one may have so many for each outcome of an answer.
const CELLS_PER_OUTCOME: usize = 8;

/// How the states of a reduced side stand for the real ones.
pub(crate) struct Folding {
    /// Per real state.
    pub(crate) class_of: Buffer<StateId>,
    /// Per class, its first member.
    pub(crate) representatives: Buffer<StateId>,
}

pub(crate) struct Spec {
    /// If its states are those of bisimulation.
    pub(crate) classes: Option<Folding>,
    variant: Variant,
    /// Per state, ascending.
    keys: Lists<Key>,
    /// Per answer, its choice, or [`IDLE`] for staying.
    origins: Buffer<u32>,
    /// Per answer.
    outcomes: Lists<StateId>,
    /// Per outcome; empty unless the relation compares them.
    probabilities: Buffer<f64>,
    pub(crate) labelling: Rc<Labelling>,
    pub(crate) initial: Buffer<StateId>,
    /// Whether a silent action is answered by all choices, not only by the silent ones.
    all_answer_silence: bool,
    /// If the specification is deterministic, and the relation one of the paper's.
    pub(crate) replies: Option<Rc<ReplyTable>>,
}

impl Spec {
    pub(crate) fn new(game: &Game<'_>) -> Result<Self> {
        Self::of(game, &mut game.spec_view()?, None)
    }

    pub(crate) fn of(game: &Game, view: &mut StoredSide, classes: Option<Folding>) -> Result<Self> {
        let meter = game.meter;
        let mut spec = Self {
            classes,
            variant: game.variant,
            probabilities: meter.buffer(),
            keys: Lists::new(meter.account())?,
            origins: meter.buffer(),
            outcomes: Lists::new(meter.account())?,
            labelling: view.labelling.clone(),
            initial: meter.copy(&view.initial)?,
            all_answer_silence: !game.question.settings().observe_actions,
            replies: None,
        };
        // Under progress, standing is no answer like the others: it needs a rank.
        let may_stay = !game.question.settings().silent.is_empty()
            && !matches!(game.variant, Variant::Progress { .. });
        let mut answers = meter.buffer();
        for state in view.graph.states() {
            answers.clear();
            answers.extend(may_stay.then_some((Key::SILENT, IDLE)))?;
            answers.extend(view.choices(state)?.map(|c| (view.key(c), c)))?;
            meter.tick(1)?;
            let is_wide = answers.len() > WIDE;
            answers.sort_unstable_by_key(|&(key, choice)| {
                // Staying comes first: it is the cheapest answer, and mostly the right one.
                let moves = choice != IDLE;
                let least = (moves && is_wide).then(|| spec.least(view.sets(choice).0));
                (key, moves, least, choice)
            });
            for &(key, choice) in answers.iter() {
                let outcomes = view.outcomes(&state, choice).0;
                meter.tick(1 + outcomes.len())?;
                spec.keys.items.push(key)?;
                if game.variant == Variant::Strong {
                    let probabilities = view.challenge(&state, choice).probabilities;
                    spec.probabilities.extend_from_slice(probabilities)?;
                }
                spec.origins.push(choice)?;
                spec.outcomes.push(outcomes)?;
            }
            spec.keys.close()?;
        }
        // Under the alternating relation the proponent still picks among the system's outcomes.
        if game.variant == Variant::Qualitative && game.condition.has(Side::Forth) {
            spec.replies = ReplyTable::new(&spec, game)?.map(Rc::new);
        }
        Ok(spec)
    }

    pub(crate) fn state_count(&self) -> usize {
        self.keys.len()
    }

    pub(crate) fn outcome_count(&self) -> usize {
        self.outcomes.items.len()
    }

    /// The most outcomes of one answer.
    pub(crate) fn widest_answer(&self) -> usize {
        self.outcomes.iter().map(<[_]>::len).max().unwrap_or(0)
    }

    /// Whether a search may gain from the classes of bisimulation. That for progress does not:
    /// it meets all pairs that a reply can rest on.
    pub(crate) fn is_worth_reducing(&self) -> bool {
        self.classes.is_none()
            && self.replies.is_none()
            && self.state_count() > FEW_STATES
            && !matches!(self.variant, Variant::Progress { .. })
    }

    #[inline]
    pub(crate) fn label(&self, state: StateId) -> Label {
        self.labelling.of(state)
    }

    /// The indices of the answers of `state` to a choice with `key`.
    #[inline]
    pub(crate) fn answers(&self, state: StateId, key: Key) -> Range<u32> {
        let all = self.keys.range(state.index());
        let keys = &self.keys.items[all.clone()];
        let start = all.start + keys.partition_point(|&other| other < key);
        let end = match self.all_answer_silence {
            true => all.end,
            false => all.start + keys.partition_point(|&other| other <= key),
        };
        start as u32..end as u32
    }

    /// Under progress: the choices of `state` that match `key`.
    #[inline]
    pub(crate) fn matching(&self, state: StateId, key: Key) -> Range<u32> {
        match self.all_answer_silence {
            true => self.answers(state, Key::SILENT),
            false => self.answers(state, key),
        }
    }

    /// Under progress: the outcomes of each silent choice of `state`.
    #[inline]
    pub(crate) fn silent(&self, state: StateId) -> impl Iterator<Item = &[StateId]> {
        let answers = self.keys.range(state.index());
        let silent = answers.take_while(|&answer| self.keys.items[answer] == Key::SILENT);
        silent.map(|answer| self.outcomes.get(answer))
    }

    fn least(&self, outcomes: &[StateId]) -> Option<(Label, StateId)> {
        outcomes.iter().map(|&u| (self.label(u), u)).min()
    }

    /// Those of the `answers` of a wide state whose least outcome, by label and state, is not lower.
    pub(crate) fn answers_from(&self, answers: Range<u32>, least: (Label, StateId)) -> Range<u32> {
        let Range { mut start, mut end } = answers;
        while start < end {
            let middle = start.midpoint(end);
            let stays = self.origins[middle as usize] == IDLE;
            match stays || self.least(self.outcomes(middle)) < Some(least) {
                true => start = middle + 1,
                false => end = middle,
            }
        }
        start..answers.end
    }

    pub(crate) fn states(&self) -> impl Iterator<Item = StateId> + use<> {
        (0..self.state_count() as u32).map(StateId)
    }

    /// Each state, with each key that it answers and each outcome of those answers.
    #[inline]
    pub(crate) fn transitions(&self) -> impl Iterator<Item = (StateId, Key, StateId)> {
        let runs = |q: StateId| self.keys.get(q.index()).chunk_by(|a, b| a == b);
        let keyed = (self.states()).flat_map(move |q| runs(q).map(move |run| (q, run[0])));
        keyed.flat_map(|(q, key)| {
            let replies = self.all_outcomes(self.answers(q, key));
            replies.iter().map(move |&reply| (q, key, reply))
        })
    }

    #[inline]
    pub(crate) fn outcomes(&self, answer: u32) -> &[StateId] {
        self.outcomes.get(answer as usize)
    }

    /// Under strong simulation: one per outcome.
    #[inline]
    pub(crate) fn probabilities(&self, answer: u32) -> &[f64] {
        &self.probabilities[self.outcomes.range(answer as usize)]
    }

    /// The outcomes of several answers, perhaps with repeats.
    #[inline]
    pub(crate) fn all_outcomes(&self, answers: Range<u32>) -> &[StateId] {
        let offset = |answer: u32| self.outcomes.offsets[answer as usize] as usize;
        &self.outcomes.items[offset(answers.start)..offset(answers.end)]
    }

    /// An answer as evidence names it.
    pub(crate) fn name(&self, answer: u32) -> Answer {
        match self.origins[answer as usize] {
            IDLE => Answer::Stay,
            choice => Answer::Choice(ChoiceId(choice)),
        }
    }

    /// The answers of `state` to `key` with their names, each name once.
    pub(crate) fn named_answers(
        &self,
        state: StateId,
        key: Key,
    ) -> impl Iterator<Item = (u32, Answer)> {
        let mut stayed = false;
        self.answers(state, key)
            .map(|answer| (answer, self.name(answer)))
            .filter(move |&(_, name)| name != Answer::Stay || !std::mem::replace(&mut stayed, true))
    }
}

/// For each state, key and label, the one successor of the specification.
pub(crate) struct ReplyTable {
    /// The successor plus one, or 0.
    cells: Buffer<u32>,
    keys: usize,
    labels: usize,
    /// Whether some answer has several outcomes.
    pub(crate) branches: bool,
}

impl ReplyTable {
    /// `None` if the specification is not deterministic, or the table would be too large.
    fn new(spec: &Spec, game: &Game<'_>) -> Result<Option<Self>> {
        let meter = game.meter;
        let keys = game.key_count();
        let highest = spec.labelling.0.iter().max();
        let labels = highest.map_or(1, |label| label.index() + 1);
        let size = (spec.state_count().saturating_mul(keys)).saturating_mul(labels);
        let branches = spec.widest_answer() > 1;
        // Under back, a choice that branches is compared with answer after answer.
        let tries_many_answers = game.condition.has(Side::Back) && branches && labels > WIDE;
        let initial_labels = meter.set(spec.initial.iter().map(|&q| spec.label(q)))?;
        if size > SMALL_TABLE.max(CELLS_PER_OUTCOME * spec.outcome_count())
            || tries_many_answers
            || initial_labels.len() < spec.initial.len()
        {
            return Ok(None);
        }
        let mut cells: Buffer<u32> = meter.zeroed(size)?;
        for (state, key, reply) in spec.transitions() {
            meter.tick(1)?;
            let cell = (state.index() * keys + key.index()) * labels + spec.label(reply).index();
            if ![0, reply.0 + 1].contains(&std::mem::replace(&mut cells[cell], reply.0 + 1)) {
                return Ok(None);
            }
        }
        Ok(Some(Self {
            cells,
            keys,
            labels,
            branches,
        }))
    }

    /// The replies of one state.
    #[inline]
    pub(crate) fn of(&self, state: StateId) -> impl Fn(Key, Label) -> Option<StateId> + Copy {
        let labels = self.labels;
        let row = &self.cells[state.index() * self.keys * labels..];
        move |key, label| {
            let cell = (label.index() < labels).then(|| row[key.index() * labels + label.index()]);
            cell?.checked_sub(1).map(StateId)
        }
    }
}
