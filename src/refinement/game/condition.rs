//! The step conditions of the relations (paper, section 3), in terms of their two halves.
//!
//! For a choice with outcomes T and an answer with outcomes U, *forth* asks that every t is related
//! to some u, and *back* that every u is related to some t. In an abstraction, forth takes the may
//! set for T and back takes the must set.

use std::ops::Range;

use crate::question::evidence::Side;

/// What a choice of the system asks of the specification. It is defined by
/// [`asks_of_union`](Self::asks_of_union) and [`asks_of_one_answer`](Self::asks_of_one_answer).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Condition {
    /// Simulation.
    Forth,
    /// Alternating simulation.
    Back,
    /// Combined simulation of games.
    Separate,
    /// Combined simulation of MDPs.
    Joint,
}

impl Condition {
    /// Whether forth must hold into the union of all answers.
    #[inline]
    pub(crate) fn asks_of_union(self) -> bool {
        matches!(self, Self::Forth | Self::Separate)
    }

    /// Whether this is among the halves that must all hold for one answer.
    #[inline]
    pub(crate) fn asks_of_one_answer(self, side: Side) -> bool {
        match side {
            Side::Forth => self == Self::Joint,
            Side::Back => self != Self::Forth,
        }
    }

    /// Whether the condition has this half.
    #[inline]
    pub(crate) fn has(self, side: Side) -> bool {
        self.asks_of_one_answer(side) || side == Side::Forth && self.asks_of_union()
    }

    /// Whether a choice is answered, given forth into a union of answers and back for one.
    #[inline(always)]
    pub(crate) fn holds(
        self,
        mut answers: Range<u32>,
        forth: impl Fn(Range<u32>) -> bool,
        back: impl Fn(u32) -> bool,
    ) -> bool {
        let fits = |answer| {
            back(answer) && (!self.asks_of_one_answer(Side::Forth) || forth(answer..answer + 1))
        };
        (!self.asks_of_union() || forth(answers.clone()))
            && (!self.asks_of_one_answer(Side::Back) || answers.any(fits))
    }
}

/// What the relation asks beyond its [`Condition`]. The last two build on [`Condition::Joint`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Variant {
    /// Nothing: the relations of the paper.
    Qualitative,
    /// The specification may take silent steps before it answers, and must not stand for ever.
    Progress { is_fair: bool },
    /// The answer matches the probabilities too (Segala and Lynch 1995).
    Strong,
}
