//! Depth-first searches for a small strategy, each with its own taste in successors.
//!
//! They only pick the states to expand. What these prove is for the solver to say, so a trial may
//! misjudge a cycle.

use std::cmp::Ordering;

use crate::base::policy::partial::{LONG_TRIAL, SHORT_TRIAL};
use crate::base::{Bits, Buffer, Meter, NONE, Result, hash_of};
use crate::model::StateId;
use crate::model::graph::Coalition;
use crate::space::explicit::{Ends, Partial};

/// Which successors are tried first. It is the same in all states, so that the plays of different
/// schedulers meet again.
#[derive(Clone, Copy)]
struct Taste {
    /// The factor of the probability: the rare ones come first for 1, and the likely ones for -1.
    bias: f32,
    /// Among equals, those come first whose packed values are nearest to this.
    ideal: u64,
}

impl Taste {
    /// The first ones like the least and the greatest values.
    fn numbered(number: u64) -> Self {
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

/// All trials of one coalition from one state.
pub(super) struct Trials {
    start: StateId,
    ends: Ends,
    coalition: Coalition,
    /// Whether it wins by a play that never ends.
    is_safety: bool,
    /// The states in which a trial has seen the play end: lost if it wins by safety, and else won.
    settled: Bits,
    /// The tastes that get long trials, each with the least depth at which it has last won a state.
    favourites: [(Taste, usize); 2],
    /// How many others have been tried.
    tried: u64,
}

impl Trials {
    pub(super) fn new(
        start: StateId,
        ends: Ends,
        coalition: Coalition,
        is_safety: bool,
        meter: &Meter,
    ) -> Self {
        Self {
            start,
            ends,
            coalition,
            is_safety,
            settled: Bits::new(meter.account()),
            favourites: [0, 3].map(|number| (Taste::numbered(number), usize::MAX)),
            tried: 0,
        }
    }

    /// Whether the coalition seems to win, after about so many steps.
    pub(super) fn run(&mut self, graph: &mut Partial, steps: u64) -> Result<bool> {
        let until = graph.meter.work() + steps;
        for place in 0..self.favourites.len() {
            let taste = self.favourites[place].0;
            match Trial::run(self, graph, taste, steps / LONG_TRIAL)? {
                0 => return Ok(true),
                depth => self.favourites[place].1 = depth,
            }
        }
        while graph.meter.work() < until {
            graph.meter.tick(64)?;
            self.tried += 1;
            let taste = Taste::numbered(self.tried);
            let worse = usize::from(self.favourites[1].1 >= self.favourites[0].1);
            match Trial::run(self, graph, taste, steps / SHORT_TRIAL)? {
                0 => return Ok(true),
                depth if depth < self.favourites[worse].1 => {
                    self.favourites[worse] = (taste, depth)
                }
                _ => {}
            }
        }
        Ok(false)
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

impl Mark {
    fn of(is_won: bool) -> Self {
        if is_won { Self::Won } else { Self::Lost }
    }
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

struct Trial<'t, 'a> {
    of: &'t mut Trials,
    graph: &'t mut Partial<'a>,
    taste: Taste,
    marks: Buffer<Mark>,
    frames: Buffer<Frame>,
    /// Choices, and positions among all successors. The next one is last.
    untried: Buffer<u32>,
}

impl<'t, 'a> Trial<'t, 'a> {
    /// 0 if the coalition seems to win within so many steps. Else how near it has come to that: the
    /// least depth of a state from which it has reached the target.
    fn run(
        of: &'t mut Trials,
        graph: &'t mut Partial<'a>,
        taste: Taste,
        steps: u64,
    ) -> Result<usize> {
        let (meter, until, start) = (graph.meter, graph.meter.work() + steps, of.start);
        let (marks, frames, untried) = (meter.buffer(), meter.buffer(), meter.buffer());
        let mut this = Self {
            of,
            graph,
            taste,
            marks,
            frames,
            untried,
        };
        let (mut result, mut least) = (this.visit(start)?, usize::MAX);
        while let Some(depth) = this.frames.len().checked_sub(1) {
            meter.tick(4)?;
            if meter.work() > until {
                return Ok(least);
            }
            result = match this.conclude(depth, result) {
                Some(mark) => {
                    if mark == Mark::Won && depth % 2 == 0 && !this.of.is_safety {
                        least = least.min(depth);
                    }
                    Some(this.close(mark)?)
                }
                None => {
                    let child = this.untried.pop().expect("the frame is not concluded") as usize;
                    match depth % 2 {
                        0 => this.open_choice(child).map(|()| None)?,
                        _ => this.visit(this.graph.successors.items[child])?,
                    }
                }
            };
        }
        Ok(if result == Some(Mark::Won) { 0 } else { least })
    }

    /// The mark of the top frame, if it has one after this result of a child.
    fn conclude(&mut self, depth: usize, child: Option<Mark>) -> Option<Mark> {
        let (frame, is_state) = (&mut self.frames[depth], depth.is_multiple_of(2));
        let picks = match is_state {
            true => self.of.coalition.picks_choice(),
            false => self.of.coalition.picks_successor(),
        };
        match child {
            Some(Mark::Won) if picks => return child,
            Some(Mark::Lost) if !picks => return child,
            Some(Mark::Open(_)) if picks && is_state && self.of.is_safety => return child,
            Some(Mark::Open(low)) => frame.low = frame.low.min(low),
            Some(Mark::Lost) => frame.has_lost = true,
            _ => {}
        }
        (self.untried.len() == frame.first).then_some(match frame.low {
            _ if frame.has_lost && self.of.is_safety => Mark::Lost,
            NONE if picks => Mark::Lost,
            NONE => Mark::Won,
            low => Mark::Open(low),
        })
    }

    fn close(&mut self, mut mark: Mark) -> Result<Mark> {
        let frame = self.frames.pop().expect("there is a frame to close");
        self.untried.truncate(frame.first);
        let depth = self.frames.len();
        if depth.is_multiple_of(2) {
            if matches!(mark, Mark::Open(low) if low as usize >= depth) {
                mark = Mark::of(self.of.is_safety);
            }
            self.marks[frame.state.index()] = match mark {
                Mark::Open(low) => Mark::Like(self.frames[low as usize].state),
                _ => mark,
            };
            if mark == Mark::of(!self.of.is_safety) {
                self.of.settled.insert(frame.state.index())?;
            }
        }
        Ok(mark)
    }

    /// Whether it has won in a state, if that is known without a search.
    fn ending(&self, state: StateId) -> Option<bool> {
        let is_settled = self.of.settled.contains(state.index());
        (self.graph.ending(state, self.of.ends)).or(is_settled.then_some(!self.of.is_safety))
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
        } else if let Some(is_won) = self.ending(state) {
            return Ok(Some(Mark::of(is_won)));
        }
        let choices = self.graph.choices(state)?;
        if choices.is_empty() {
            return Ok(Some(Mark::of(self.of.is_safety)));
        }
        self.marks[state.index()] = Mark::Open(self.frames.len() as u32);
        let by_first = self.of.coalition.picks_choice();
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
            mark != Some(&Mark::Won) && self.ending(state(branch)) != Some(true)
        };
        let weight = |branch: usize| bias * graph.probabilities[branch];
        let distance = |branch| graph.words(state(branch)).iter().map(|word| word ^ ideal);
        (is_open(a).cmp(&is_open(b)))
            .then_with(|| weight(a).total_cmp(&weight(b)))
            .then_with(|| distance(a).cmp(distance(b)))
    }
}
