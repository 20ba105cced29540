//! Depth-first searches for a small strategy, each with its own taste in successors.
//!
//! They only pick the states to expand. What these prove is for the solver to say, so a trial may
//! misjudge a cycle.

use std::cmp::Ordering;

use super::verdicts::Verdicts;
use crate::base::{Buffer, NONE, Result, hash_of};
use crate::model::StateId;
use crate::model::graph::Coalition;
use crate::space::explicit::Partial;

/// Which successors are tried first. It is the same in all states, so that the plays of different
/// schedulers meet again.
#[derive(Clone, Copy)]
pub(super) struct Taste {
    /// The factor of the probability: the rare ones come first for 1, and the likely ones for -1.
    bias: f32,
    /// Among equals, those come first whose packed values are nearest to this.
    ideal: u64,
}

impl Taste {
    /// For the likely successors, and of these the least or the greatest.
    pub(super) const EXTREMES: [Self; 2] = [Self::likely(0), Self::likely(u64::MAX)];

    const fn likely(ideal: u64) -> Self {
        Self { bias: -1.0, ideal }
    }

    /// The first ones like the least and the greatest values.
    pub(super) fn numbered(number: u64) -> Self {
        Self {
            bias: [-1.0, 1.0, 0.0][(number % 3) as usize],
            ideal: match number / 3 {
                0 => 0,
                1 => u64::MAX,
                _ => hash_of(hash_of(number)),
            },
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Unseen,
    Won,
    Lost,
    /// It is on the stack at this depth, or leads back to there.
    Open(u32),
    /// It has led back to this state, and shares its fate.
    Like(StateId),
}

/// A state at an even depth, and one of its choices at an odd one.
struct Frame {
    state: StateId,
    /// Where its untried children begin.
    first: usize,
    /// The least depth that a child leads back to.
    low: u32,
    has_lost: bool,
}

pub(super) struct Trial<'t, 'a> {
    graph: &'t mut Partial<'a>,
    verdicts: &'t Verdicts,
    coalition: Coalition,
    /// Whether it wins by a play that never ends.
    is_safety: bool,
    taste: Taste,
    marks: Buffer<Mark>,
    frames: Buffer<Frame>,
    /// Choices, and positions among all successors. The next one is last.
    untried: Buffer<u32>,
}

impl<'t, 'a> Trial<'t, 'a> {
    pub(super) fn new(
        graph: &'t mut Partial<'a>,
        verdicts: &'t Verdicts,
        coalition: Coalition,
        is_safety: bool,
        taste: Taste,
    ) -> Self {
        Self {
            marks: graph.meter.buffer(),
            frames: graph.meter.buffer(),
            untried: graph.meter.buffer(),
            graph,
            verdicts,
            coalition,
            is_safety,
            taste,
        }
    }

    /// Whether the coalition seems to win, before the meter's work has passed `until`.
    pub(super) fn run(mut self, until: u64) -> Result<bool> {
        let meter = self.graph.meter;
        let mut result = self.visit(Partial::INITIAL)?;
        while let Some(depth) = self.frames.len().checked_sub(1) {
            meter.tick(4)?;
            if meter.work() > until {
                return Ok(false);
            }
            result = match self.conclude(depth, result) {
                Some(mark) => Some(self.close(mark)),
                None => {
                    let child = self.untried.pop().expect("the frame is not concluded") as usize;
                    match depth % 2 {
                        0 => self.open_choice(child).map(|()| None)?,
                        _ => self.visit(self.graph.successors.items[child])?,
                    }
                }
            };
        }
        Ok(result == Some(Mark::Won))
    }

    /// The mark of the top frame, if it has one after this result of a child.
    fn conclude(&mut self, depth: usize, child: Option<Mark>) -> Option<Mark> {
        let (frame, is_state) = (&mut self.frames[depth], depth.is_multiple_of(2));
        let picks = match is_state {
            true => self.coalition.picks_choice(),
            false => self.coalition.picks_successor(),
        };
        match child {
            Some(Mark::Won) if picks => return child,
            Some(Mark::Lost) if !picks => return child,
            Some(Mark::Open(_)) if picks && is_state && self.is_safety => return child,
            Some(Mark::Open(low)) => frame.low = frame.low.min(low),
            Some(Mark::Lost) => frame.has_lost = true,
            _ => {}
        }
        (self.untried.len() == frame.first).then_some(match frame.low {
            _ if frame.has_lost && self.is_safety => Mark::Lost,
            NONE if picks => Mark::Lost,
            NONE => Mark::Won,
            low => Mark::Open(low),
        })
    }

    fn close(&mut self, mut mark: Mark) -> Mark {
        let frame = self.frames.pop().expect("there is a frame to close");
        self.untried.truncate(frame.first);
        let depth = self.frames.len();
        if depth.is_multiple_of(2) {
            if matches!(mark, Mark::Open(low) if low as usize >= depth) {
                mark = self.endless();
            }
            self.marks[frame.state.index()] = match mark {
                Mark::Open(low) => Mark::Like(self.frames[low as usize].state),
                _ => mark,
            };
        }
        mark
    }

    fn endless(&self) -> Mark {
        if self.is_safety {
            Mark::Won
        } else {
            Mark::Lost
        }
    }

    /// The mark of a state, or else a frame for it.
    fn visit(&mut self, state: StateId) -> Result<Option<Mark>> {
        let mut mark = *self.marks.cover(state.index(), Mark::Unseen)?;
        while let Mark::Like(other) = mark {
            self.graph.meter.tick(1)?;
            mark = self.marks[other.index()];
        }
        if mark != Mark::Unseen {
            return Ok(Some(mark));
        } else if self.verdicts.is_won(self.graph, state) {
            return Ok(Some(Mark::Won));
        } else if self.verdicts.is_lost(self.graph, state) {
            return Ok(Some(Mark::Lost));
        }
        let choices = self.graph.choices(state)?;
        if choices.is_empty() {
            return Ok(Some(self.endless()));
        }
        self.marks[state.index()] = Mark::Open(self.frames.len() as u32);
        let by_first = self.coalition.picks_choice();
        self.open(state, choices, |this, choice| {
            by_first.then(|| this.graph.successors.offsets[choice as usize])
        })?;
        Ok(None)
    }

    fn open_choice(&mut self, choice: usize) -> Result<()> {
        let state = self.frames[self.frames.len() - 1].state;
        let branches = self.graph.successors.range(choice).map(|b| b as u32);
        self.open(state, branches, |_, branch| Some(branch))
    }

    /// Adds a frame, whose children are sorted by a branch of each.
    fn open(
        &mut self,
        state: StateId,
        children: impl Iterator<Item = u32>,
        branch: impl Fn(&Self, u32) -> Option<u32>,
    ) -> Result<()> {
        let (mut untried, meter) = (self.untried.take(), self.graph.meter);
        let first = untried.len();
        untried.extend(children)?;
        meter.tick(8 * (untried.len() - first))?;
        untried[first..].sort_unstable_by(|&a, &b| match (branch(self, a), branch(self, b)) {
            (Some(a), Some(b)) => self.compare(b as usize, a as usize),
            _ => b.cmp(&a),
        });
        self.untried = untried;
        self.frames.push(Frame {
            state,
            first,
            low: NONE,
            has_lost: false,
        })
    }

    /// The lesser of two branches is tried first.
    fn compare(&self, a: usize, b: usize) -> Ordering {
        let (graph, Taste { bias, ideal }) = (&*self.graph, self.taste);
        let state = |branch: usize| graph.successors.items[branch];
        let is_open = |branch| {
            let mark = self.marks.get(state(branch).index());
            mark != Some(&Mark::Won) && !self.verdicts.is_won(graph, state(branch))
        };
        let weight = |branch: usize| bias * graph.probabilities[branch];
        let distance = |branch| graph.words(state(branch)).iter().map(|word| word ^ ideal);
        (is_open(a).cmp(&is_open(b)))
            .then_with(|| weight(a).total_cmp(&weight(b)))
            .then_with(|| distance(a).cmp(distance(b)))
    }
}
