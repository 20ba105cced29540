//! Which answer and which candidate to try first. A wrong guess costs time only.
//!
//! A specification is often the system's own description made looser, so where nothing better is
//! known, choices and outcomes are matched by their places.

use super::matching::{Arena, Challenge, Matching, ROOT};
use super::nodes::Nodes;
use crate::base::Result;
use crate::solver::{Condition, Key, System};

/// The answer most likely to hold, for a choice at `place` among the moving ones of its key. Best
/// is one whose outcomes look alike, then one that leads to known partners and so needs no new
/// pairs, then one of the same shape and in the same place.
#[inline]
pub(super) fn answer<S: System>(
    nodes: &Nodes,
    arena: &Arena<'_, S>,
    challenge: &Challenge,
    place: u32,
) -> Result<u32> {
    let pair = nodes.pair(challenge.node);
    let answers = arena.answers(challenge, pair);
    if answers.len() == 1 {
        return Ok(answers.start);
    }
    let may = arena.system.outcomes(&pair.system, challenge.choice).0;
    let silent = arena.system.key(challenge.choice) == Key::SILENT;
    let (mut best, mut moving) = (((0, 0, false, false), answers.start), 0);
    for answer in answers {
        let outcomes = arena.spec.outcomes(answer);
        arena.meter.tick(may.len() * outcomes.len())?;
        let (mut alike, mut known) = (0, 0);
        for &t in may {
            alike += usize::from(nodes.hints.lookalike(t, outcomes).is_some());
            known += usize::from(nodes.partner(t).is_some_and(|u| outcomes.contains(&u)));
        }
        let stays = outcomes == [pair.spec];
        let in_place = if stays { silent } else { moving == place };
        moving += u32::from(!stays);
        let score = (alike, known, outcomes.len() == may.len(), in_place);
        if score > best.0 {
            best = (score, answer);
        }
    }
    Ok(best.1)
}

/// The position of an open candidate: a known partner first, then the outcome in the same place.
#[inline]
pub(super) fn candidate<S: System>(
    nodes: &Nodes,
    arena: &Arena<'_, S>,
    challenge: &Challenge,
    matching: Matching<'_>,
    outcome: usize,
) -> Option<usize> {
    let count = matching.candidate_count(outcome);
    let candidate = |position| matching.candidate(outcome, position);
    let likely = match matching.may.get(outcome) {
        _ if count == 1 => None,
        Some(&state) => (nodes.partner(state))
            .and_then(|partner| matching.answer.iter().position(|&other| other == partner))
            .or_else(|| nodes.hints.lookalike(state, matching.answer))
            .or_else(|| Some(answer_start(nodes, arena, challenge) + outcome)),
        None => ((0..count).map(candidate))
            .position(|pair| nodes.partner(pair.system) == Some(pair.spec))
            .or(Some(outcome - matching.may.len())),
    };
    let mut positions = likely
        .filter(|&position| position < count)
        .into_iter()
        .chain(0..count);
    positions.find(|&position| nodes.is_open(arena, candidate(position)))
}

/// Where the outcomes of the challenge's answer begin in [`Matching::answer`].
#[inline]
fn answer_start<S: System>(nodes: &Nodes, arena: &Arena<'_, S>, challenge: &Challenge) -> usize {
    if challenge.condition != Condition::Forth || challenge.node == ROOT {
        return 0;
    }
    let first = arena.answers(challenge, nodes.pair(challenge.node)).start;
    arena.spec.all_outcomes(first..challenge.answer).len()
}
