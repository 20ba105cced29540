//! Which answer and which candidate to try first. A wrong guess costs time only.
//!
//! A specification is often the system's description made looser, so where nothing better is
//! known, choices and outcomes are matched by their places.

use super::matching::{Board, Defence, Matching, ROOT};
use super::nodes::PairNodes;
use crate::base::Result;
use crate::model::StateId;
use crate::refinement::game::{Condition, Key, SystemSide, WIDE};

/// What speaks for an answer, the weightiest first.
#[derive(Default, PartialEq, PartialOrd)]
struct Likeness {
    /// How many successors have an outcome that is as far from all landmarks.
    alike: usize,
    /// How many have their known partner among the outcomes, and so need no new pair.
    known: usize,
    same_shape: bool,
    in_place: bool,
}

/// By how many places the outcomes of a key's answers are turned against those of its choices. The
/// two sides mostly list them in one order, but where they do not, they differ in every state alike.
#[derive(Default, Clone, Copy)]
pub(super) struct Rotation {
    shift: usize,
    /// The first candidates since the shift last changed, and those of them that were lost.
    guesses: usize,
    losses: usize,
}

impl Rotation {
    /// It turns after so many losses, if more than one in so many guesses is lost.
    const FEWEST_LOSSES: usize = 16;
    const GUESSES_PER_LOSS: usize = 4;

    /// The place among `count` outcomes of an answer for the system's `outcome`.
    fn place(&self, outcome: usize, count: usize) -> usize {
        (outcome.min(count - 1) + self.shift) % count
    }

    /// Notes that the first candidate for an outcome is lost. One from before the last turn says
    /// nothing against this one.
    pub(super) fn note_loss(&mut self, outcome: usize, answer: &[StateId], lost: StateId) {
        self.losses += usize::from(answer[self.place(outcome, answer.len())] == lost);
        if self.losses > Self::FEWEST_LOSSES.max(self.guesses / Self::GUESSES_PER_LOSS) {
            (self.shift, self.guesses, self.losses) = (self.shift + 1, 0, 0);
        }
    }
}

impl PairNodes {
    /// The answer most likely to hold, for a choice at `place` among the moving ones of its key.
    #[inline]
    pub(super) fn guess_answer(
        &self,
        board: &Board<impl SystemSide>,
        defence: &Defence,
        place: u32,
    ) -> Result<u32> {
        let pair = self.pair(defence.node);
        let mut answers = board.answers(defence, pair);
        let mut best = (Likeness::default(), answers.start);
        if answers.len() == 1 {
            return Ok(best.1);
        }
        let may = board.system.outcomes(&pair.system, defence.choice).0;
        let silent = board.system.key(defence.choice) == Key::SILENT;
        if answers.len() > WIDE {
            // Among very many, only those are looked at that begin with the likely least outcome.
            let likely = |&t| (board.system.label(t), self.partner(t).unwrap_or_default());
            answers = (board.spec)
                .answers_from(answers, may.iter().map(likely).min().unwrap_or_default());
            answers.end = answers.end.min(answers.start + WIDE as u32 / 4);
        }
        let mut moving = 0;
        for answer in answers {
            let outcomes = board.spec.outcomes(answer);
            let stays = outcomes == [pair.spec];
            let mut score = Likeness {
                same_shape: outcomes.len() == may.len(),
                in_place: if stays { silent } else { moving == place },
                ..Likeness::default()
            };
            moving += u32::from(!stays);
            for &t in may.iter().take(WIDE) {
                board.meter.tick(outcomes.len())?;
                score.alike += usize::from(self.hints.lookalike(t, outcomes).is_some());
                score.known += usize::from(self.partner(t).is_some_and(|u| outcomes.contains(&u)));
            }
            if score > best.0 {
                best = (score, answer);
            }
        }
        Ok(best.1)
    }

    /// The position of the likely partner of the system's `outcome`: a known one, or else the
    /// outcome in the same place of the answer that is held, but for a rotation.
    #[inline]
    pub(super) fn guess_partner(
        &self,
        board: &Board<impl SystemSide>,
        defence: &Defence,
        Matching { may, answer, .. }: Matching<'_>,
        outcome: usize,
        rotation: &mut Rotation,
    ) -> Result<usize> {
        let mut held = 0..answer.len();
        if defence.condition == Condition::Forth && defence.node != ROOT {
            let first = board.answers(defence, self.pair(defence.node)).start;
            held.start = board.spec.all_outcomes(first..defence.answer).len();
            held.end = held.start + board.spec.outcomes(defence.answer).len();
        }
        // Very many outcomes are searched by halving, since they mostly ascend, or else near that place.
        let in_place = held.start + rotation.place(outcome, held.len());
        rotation.guesses += 1;
        let near = match answer.len() > WIDE {
            true => in_place..answer.len().min(in_place + WIDE),
            false => 0..answer.len(),
        };
        board.meter.tick(near.len())?;
        let state = may[outcome];
        let known = self.partner(state).and_then(|partner| {
            let nearby = answer[near.clone()].iter().position(|&u| u == partner);
            let far = || Some(held.start + answer[held.clone()].binary_search(&partner).ok()?);
            nearby.map(|position| near.start + position).or_else(far)
        });
        let alike = || Some(near.start + self.hints.lookalike(state, &answer[near.clone()])?);
        Ok(known.or_else(alike).unwrap_or(in_place))
    }
}
