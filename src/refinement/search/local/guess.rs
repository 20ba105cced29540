//! Which answer and which candidate to try first. A wrong guess costs time only.
//!
//! A specification is often the system's description made looser, so where nothing better is
//! known, choices and outcomes are matched by their places.

use std::ops::Range;

use super::matching::{Board, Defence, Matching, ROOT};
use super::nodes::PairNodes;
use crate::base::Result;
use crate::refinement::game::{Condition, Key, Pair, SystemSide, WIDE};

/// The rotation of a key turns once more guesses than this are lost, and a fraction of all.
const MANY_LOSSES: u32 = 16;
const LOST_FRACTION: u32 = 4;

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
        let answers = board.answers(defence, pair);
        if answers.len() == 1 {
            return Ok(answers.start);
        }
        let may = board.system.outcomes(&pair.system, defence.choice).0;
        let silent = board.system.key(defence.choice) == Key::SILENT;
        let mut best = answers.start;
        let mut best_score = Likeness::default();
        let mut moving = 0;
        // Among very many, only those are looked at that can match the first outcome.
        let is_wide = answers.len() > WIDE;
        let promising = is_wide.then(|| {
            let label = board.system.label(may[0]);
            let partner = self.partner(may[0]).unwrap_or_default();
            let all = board.spec.answers_into(pair.spec, label, partner);
            all.take(WIDE / 4).filter(|answer| answers.contains(answer))
        });
        let in_order = if is_wide { 0..0 } else { answers.clone() };
        for answer in in_order.chain(promising.into_iter().flatten()) {
            let outcomes = board.spec.outcomes(answer);
            board.meter.tick(may.len() * outcomes.len())?;
            let mut alike = 0;
            let mut known = 0;
            for &t in may {
                alike += usize::from(self.hints.lookalike(t, outcomes).is_some());
                known += usize::from(self.partner(t).is_some_and(|u| outcomes.contains(&u)));
            }
            let stays = outcomes == [pair.spec];
            let in_place = if stays { silent } else { moving == place };
            moving += u32::from(!stays);
            let same_shape = outcomes.len() == may.len();
            let score = Likeness {
                alike,
                known,
                same_shape,
                in_place,
            };
            if score > best_score {
                best = answer;
                best_score = score;
            }
        }
        Ok(best)
    }

    /// The position of an open candidate: a known partner first, then the outcome in the same place.
    #[inline]
    pub(super) fn guess_candidate(
        &mut self,
        board: &Board<impl SystemSide>,
        defence: &Defence,
        matching: Matching<'_>,
        outcome: usize,
    ) -> Result<Option<usize>> {
        let count = matching.candidate_count(outcome);
        let candidate = |position| matching.candidate(outcome, position);
        if count == 1 {
            board.meter.tick(1)?;
            return Ok(self.is_open(board, candidate(0)).then_some(0));
        }
        let known = match matching.may.get(outcome) {
            Some(&state) => {
                // The union of very many answers is searched from the one that was guessed.
                let mut near = 0..count;
                if count > WIDE && defence.condition == Condition::Forth {
                    near.start = self.held_outcomes(board, defence).1.start;
                    near.end = count.min(near.start + WIDE);
                }
                board.meter.tick(near.len())?;
                let outcomes = &matching.answer[near.clone()];
                let partner = self.partner(state);
                let known = partner.and_then(|partner| outcomes.iter().position(|&u| u == partner));
                let known = known.or_else(|| self.hints.lookalike(state, outcomes));
                known.map(|position| near.start + position)
            }
            None => {
                board.meter.tick(count)?;
                let is_known = |pair: Pair| self.partner(pair.system) == Some(pair.spec);
                (0..count).map(candidate).position(is_known)
            }
        };
        let likely = known.or_else(|| {
            let (key, held) = self.held_outcomes(board, defence);
            let rotation = &mut self.rotations[key.index()];
            rotation.guesses = rotation.guesses.saturating_add(1);
            rotation.place(matching, outcome, held)
        });
        let is_open =
            |&position: &usize| position < count && self.is_open(board, candidate(position));
        if let Some(position) = likely.filter(is_open) {
            return Ok(Some(position));
        }
        board.meter.tick(count)?;
        Ok((0..count).find(is_open))
    }

    /// Notes that the first candidate for an outcome is `lost`.
    pub(super) fn learn(
        &mut self,
        board: &Board<impl SystemSide>,
        defence: &Defence,
        outcome: usize,
        lost: Pair,
    ) {
        let pair = self.pair(defence.node);
        let (key, held) = self.held_outcomes(board, defence);
        let matching = board.matching(defence, &pair);
        let rotation = &mut self.rotations[key.index()];
        let place = rotation.place(matching, outcome, held.clone());
        if held.len() > 1 && place.is_some_and(|place| matching.candidate(outcome, place) == lost) {
            rotation.losses += 1;
            if rotation.losses > (rotation.guesses / LOST_FRACTION).max(MANY_LOSSES) {
                rotation.guesses = 0;
                rotation.losses = 0;
                rotation.shift = rotation.shift.wrapping_add(1);
            }
        }
    }

    /// The key of a defence, and where the outcomes of its answer lie in [`Matching::answer`].
    #[inline]
    fn held_outcomes(
        &self,
        board: &Board<impl SystemSide>,
        defence: &Defence,
    ) -> (Key, Range<usize>) {
        let first = match defence.condition {
            _ if defence.node == ROOT => return (Key::SILENT, 0..board.spec.initial.len()),
            Condition::Forth => board.answers(defence, self.pair(defence.node)).start,
            _ => defence.answer,
        };
        let start = board.spec.all_outcomes(first..defence.answer).len();
        let end = start + board.spec.outcomes(defence.answer).len();
        (board.system.key(defence.choice), start..end)
    }
}
