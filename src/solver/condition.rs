//! The step conditions of the relations, in terms of their two halves.
//!
//! For a choice with outcomes T and an answer with outcomes U, *forth* asks that every t is related
//! to some u, and *back* that every u is related to some t. In an abstraction, forth takes the may
//! set for T and back takes the must set.

use std::ops::Range;

use crate::evidence::Side;

/// What a choice of the system asks of the specification.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Condition {
    /// Simulation: forth, into the union of all answers.
    Forth,
    /// Alternating simulation: back, for some answer.
    Back,
    /// Combined simulation of games: both of the above.
    Separate,
    /// Combined simulation of MDPs: forth and back for one answer.
    Joint,
}

impl Condition {
    /// Whether a choice is answered, given forth into a union of answers and back for one.
    #[inline(always)]
    pub(super) fn holds(
        self,
        mut answers: Range<u32>,
        forth: impl Fn(Range<u32>) -> bool,
        back: impl Fn(u32) -> bool,
    ) -> bool {
        match self {
            Self::Forth => forth(answers),
            Self::Back => answers.any(back),
            Self::Separate => forth(answers.clone()) && answers.any(back),
            Self::Joint => answers.any(|answer| back(answer) && forth(answer..answer + 1)),
        }
    }

    /// Whether the condition has this half.
    #[inline]
    pub(crate) fn has(self, side: Side) -> bool {
        !matches!(
            (self, side),
            (Self::Forth, Side::Back) | (Self::Back, Side::Forth)
        )
    }
}
