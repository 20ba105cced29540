//! The largest relation between two models.
//!
//! Pairs are decided for classes of bisimilar states, as a bit matrix with one row per class of the
//! left model. A row is refined whole: the specification's choices that answer a choice are found
//! by going backwards from the rows of its successors. Refining a row costs no more than the
//! transitions into those rows, so the work shrinks as the rows do.

use std::ops::Range;

use super::interface::Search;
use super::progress::ProgressSearch;
use super::reduction::reduce_alone;
use crate::base::{Budget, Buffer, Error, Lists, Meter, Phase, Result, ones};
use crate::model::graph::Backward;
use crate::model::{Model, StateId};
use crate::question::evidence::Side;
use crate::question::{Options, Question};
use crate::refinement::game::{Game, Key, Spec, StoredSide, SystemSide, Variant};

/// The largest relation between two models, over all their states.
#[derive(Debug)]
pub struct LargestRelation {
    /// Per state, its class.
    left: Buffer<StateId>,
    right: Buffer<StateId>,
    matrix: Matrix,
    pairs: u64,
}

/// Finds all pairs of a state of `left` and a state of `right` in which `right` can follow `left`,
/// reachable or not. The options that choose a method do not apply.
///
/// It takes one bit per pair of bisimulation classes, and under progress some tens of bytes.
pub fn largest_relation(
    left: &Model,
    right: &Model,
    options: &Options,
    budget: &Budget,
) -> Result<LargestRelation> {
    let meter = budget.start(Phase::Checking);
    if options.equivalent {
        let cause =
            "the largest relation goes one way: leave out --equivalent, or check two states";
        return Err(Error::Unsupported(cause.into()));
    }
    let question = Question::within(&left.clone().into(), &right.clone().into(), options, &meter)?;
    if question.settings().has_lowered_steps() {
        let cause =
            "of games with owners, the largest relation is listed only for plain simulation";
        return Err(Error::Unsupported(cause.into()));
    }
    largest(&Game::new(&question, &meter)?)
}

/// For a system of one stored component.
pub(super) fn largest(game: &Game<'_>) -> Result<LargestRelation> {
    let meter = game.meter;
    let (mut answers, right) = reduce_alone(game.spec_view()?, game)?;
    let spec = Spec::of(game, &mut answers, None)?;
    drop(answers);
    let (mut system, left) = reduce_alone(game.alone(0)?, game)?;
    let mut matrix = Matrix::new(system.graph.state_count(), spec.state_count(), meter)?;
    if let Variant::Progress { .. } = game.variant {
        // The loss of an initial state would end the search early.
        system.initial.clear();
        let mut search = ProgressSearch::new(game)?;
        let states = meter.collect(system.graph.states())?;
        search.meet(&states, &meter.collect(spec.states())?, &system, &spec)?;
        search.run(&mut system, &spec, u64::MAX)?;
        for pair in Search::<StoredSide>::related(&search) {
            set(matrix.row_mut(pair.system.index()), pair.spec.index());
        }
    } else {
        matrix = RowRefiner::new(matrix, &system, &spec, game)?.run()?;
    }
    let (left, right) = (left.class_of, right.class_of);
    let right_sizes = class_sizes(&right, meter)?;
    let mut pairs = 0;
    for (class, size) in class_sizes(&left, meter)?.iter().enumerate() {
        meter.tick(matrix.width * 4)?;
        let related = ones(matrix.row(class)).map(|other| right_sizes[other]);
        pairs += size * related.sum::<u64>();
    }
    Ok(LargestRelation {
        left,
        right,
        matrix,
        pairs,
    })
}

fn class_sizes(class_of: &[StateId], meter: &Meter) -> Result<Buffer<u64>> {
    let mut sizes = meter.buffer();
    for class in class_of {
        meter.tick(1)?;
        *sizes.cover(class.index(), 0)? += 1;
    }
    Ok(sizes)
}

impl LargestRelation {
    /// The number of states of the left model.
    pub fn left_state_count(&self) -> usize {
        self.left.len()
    }

    /// The number of states of the right model.
    pub fn right_state_count(&self) -> usize {
        self.right.len()
    }

    /// Whether two states are related. A state that does not exist is related to none.
    pub fn contains(&self, left: StateId, right: StateId) -> bool {
        let row = self.left.get(left.index());
        let cell = row.zip(self.right.get(right.index()));
        cell.is_some_and(|(row, column)| has(self.matrix.row(row.index()), column.index()))
    }

    /// The states of the right model that `left` is related to, ascending.
    pub fn related(&self, left: StateId) -> impl Iterator<Item = StateId> {
        let all = (0..self.right.len() as u32).map(StateId);
        all.filter(move |&right| self.contains(left, right))
    }

    /// The number of related pairs.
    pub fn pair_count(&self) -> u64 {
        self.pairs
    }
}

#[derive(Debug)]
struct Matrix {
    /// Words per row.
    width: usize,
    words: Buffer<u64>,
}

impl Matrix {
    fn new(rows: usize, columns: usize, meter: &Meter) -> Result<Self> {
        let width = columns.div_ceil(64);
        let words = meter.zeroed(rows.checked_mul(width).ok_or(Error::OutOfMemory)?)?;
        Ok(Self { width, words })
    }

    fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.width..][..self.width]
    }

    fn row_mut(&mut self, row: usize) -> &mut [u64] {
        &mut self.words[row * self.width..][..self.width]
    }
}

#[inline]
fn has(words: &[u64], bit: usize) -> bool {
    words[bit / 64] >> (bit % 64) & 1 == 1
}

#[inline]
fn set(words: &mut [u64], bit: usize) {
    words[bit / 64] |= 1 << (bit % 64);
}

struct RowRefiner<'a> {
    system: &'a StoredSide,
    spec: &'a Spec,
    game: &'a Game<'a>,
    matrix: Matrix,
    /// Per row, its number of ones.
    counts: Buffer<u32>,
    /// Per specification state, the answers that reach it: their state and key.
    into: Lists<(StateId, Key)>,
    /// Scratch rows.
    kept: Buffer<u64>,
    union: Buffer<u64>,
}

impl<'a> RowRefiner<'a> {
    fn new(
        mut matrix: Matrix,
        system: &'a StoredSide,
        spec: &'a Spec,
        game: &'a Game<'a>,
    ) -> Result<Self> {
        let meter = game.meter;
        let width = matrix.width;
        let entries = || spec.states().map(|q| (spec.label(q).index(), q));
        let labels = entries().map(|(label, _)| label + 1).max().unwrap_or(0);
        let labelled = Lists::grouped(labels, entries, meter)?;
        let mut last_row = meter.filled(labels, None)?;
        let mut counts = meter.zeroed(system.graph.state_count())?;
        let rows = (system.graph.states()).map(|s| (s.index(), system.label(s).index()));
        for (row, label) in rows.filter(|&(_, label)| label < labels) {
            meter.tick(1 + width / 4)?;
            let alike = labelled.get(label);
            counts[row] = alike.len() as u32;
            match last_row[label].replace(row * width) {
                Some(same) => matrix.words.copy_within(same..same + width, row * width),
                None => (alike.iter()).for_each(|q| set(matrix.row_mut(row), q.index())),
            }
        }
        let edges = || spec.transitions().map(|(q, key, u)| (u.index(), (q, key)));
        let into = Lists::grouped(spec.state_count(), edges, meter)?;
        Ok(Self {
            system,
            spec,
            game,
            matrix,
            counts,
            into,
            kept: meter.zeroed(width)?,
            union: meter.zeroed(width)?,
        })
    }

    /// Always passes on the smallest changed row first: it is the cheapest, and it makes the rows
    /// before it small as well.
    fn run(mut self) -> Result<Matrix> {
        let meter = self.game.meter;
        let graph = &*self.system.graph;
        let reverse = &graph.reverse(meter)?;
        let backward = Backward {
            graph,
            reverse,
            meter,
        };
        let mut queue = SmallestFirst::new(graph.state_count(), meter)?;
        for state in graph.states() {
            queue.push(state, self.counts[state.index()])?;
        }
        while let Some(state) = queue.pop() {
            for (choice, source) in backward.incoming(state)? {
                if self.refine(source, choice.0, state)? {
                    queue.push(source, self.counts[source.index()])?;
                }
            }
        }
        Ok(self.matrix)
    }

    /// Keeps in the row of `state` those that can answer `choice`, now that the row of its
    /// successor `changed` has shrunk. Returns whether any was dropped.
    fn refine(&mut self, state: StateId, choice: u32, changed: StateId) -> Result<bool> {
        let Self { spec, game, .. } = *self;
        let matrix = &self.matrix;
        let counts = &self.counts;
        let key = self.system.key(choice);
        let outcomes = self.system.sets(choice).0;
        let row = matrix.row(state.index());
        let before = counts[state.index()] as usize;
        if before == 0 {
            return Ok(false);
        }
        let mut reached = matrix.row(changed.index());
        let mut reached_count = counts[changed.index()] as usize;
        if game.condition.has(Side::Back) && outcomes.len() > 1 {
            self.union.fill(0);
            for outcome in outcomes {
                for (all, word) in self.union.iter_mut().zip(matrix.row(outcome.index())) {
                    *all |= word;
                }
            }
            game.meter.tick(outcomes.len() * matrix.width / 4)?;
            if !game.condition.has(Side::Forth) {
                reached = &self.union;
                reached_count = outcomes.iter().map(|t| counts[t.index()] as usize).sum();
            }
        }
        let covered = match outcomes {
            [_] => reached,
            _ => &self.union,
        };
        // Only a joint answer can lose an outcome whose row has not changed.
        let moved = match game.condition.asks_of_one_answer(Side::Forth) {
            true => outcomes,
            false => std::slice::from_ref(&changed),
        };
        let forth = |answers: Range<u32>| {
            let replies = spec.all_outcomes(answers);
            let is_matched = |row| replies.iter().any(|u| has(row, u.index()));
            moved.iter().all(|t| is_matched(matrix.row(t.index())))
        };
        let back = |answer| (spec.outcomes(answer).iter()).all(|u| has(covered, u.index()));
        let answers = |q| game.condition.holds(spec.answers(q, key), forth, back);
        let kept = &mut *self.kept;
        kept.fill(0);
        let mut after = 0;
        if before <= reached_count {
            for q in ones(row) {
                game.meter.tick(2 + outcomes.len())?;
                if answers(StateId(q as u32)) {
                    set(kept, q);
                    after += 1;
                }
            }
        } else {
            for u in ones(reached) {
                game.meter.tick(1 + self.into.get(u).len())?;
                for &(q, other) in self.into.get(u) {
                    let candidate = other == key && has(row, q.index()) && !has(kept, q.index());
                    if candidate && (!game.condition.has(Side::Back) || answers(q)) {
                        set(kept, q.index());
                        after += 1;
                    }
                }
            }
        }
        game.meter.tick(1 + matrix.width / 4)?;
        self.matrix.row_mut(state.index()).copy_from_slice(kept);
        self.counts[state.index()] = after as u32;
        Ok(after < before)
    }
}

/// A queue of states by the rough size of their rows.
struct SmallestFirst {
    /// Per number of bits in the size, a queue and its head.
    buckets: Buffer<(Buffer<StateId>, usize)>,
    /// Per state, the bucket it waits in, if any. Entries in other buckets are stale.
    waits_in: Buffer<Option<u8>>,
}

impl SmallestFirst {
    fn new(states: usize, meter: &Meter) -> Result<Self> {
        Ok(Self {
            buckets: meter.collect((0..=u32::BITS).map(|_| (meter.buffer(), 0)))?,
            waits_in: meter.filled(states, None)?,
        })
    }

    fn push(&mut self, state: StateId, size: u32) -> Result<()> {
        let bucket = (u32::BITS - size.leading_zeros()) as u8;
        if self.waits_in[state.index()].replace(bucket) == Some(bucket) {
            return Ok(());
        }
        self.buckets[bucket as usize].0.push(state)
    }

    fn pop(&mut self) -> Option<StateId> {
        for ((queue, head), bucket) in self.buckets.iter_mut().zip(0..) {
            while let Some(&state) = queue.get(*head) {
                *head += 1;
                if self.waits_in[state.index()] == Some(bucket) {
                    self.waits_in[state.index()] = None;
                    return Some(state);
                }
            }
            queue.clear();
            *head = 0;
        }
        None
    }
}
