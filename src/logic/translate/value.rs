//! What the parts of a property come to.
//!
//! Where the truth of a part depends on numbers, it has two terms: one for the states where it
//! surely holds, and one for those where it may. So a bound such as `P>0.5` is decided wherever
//! the probability is 0 or 1.

use crate::base::Result;
use crate::logic::ltl::Path;
use crate::logic::{TermId, Terms};
use crate::program::Symbol;
use crate::syntax::property::Temporal;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::logic) struct Range<T> {
    pub(in crate::logic) must: T,
    pub(in crate::logic) may: T,
}

pub(in crate::logic) type Truth = Range<TermId>;

impl<T: Copy + PartialEq> Range<T> {
    pub(super) fn exact(value: T) -> Self {
        Self {
            must: value,
            may: value,
        }
    }

    pub(super) fn is_exact(self) -> bool {
        self.must == self.may
    }

    pub(super) fn side(self, may: bool) -> T {
        if may { self.may } else { self.must }
    }

    /// Makes the side where it must hold, and then the side where it may.
    pub(super) fn by_side(mut make: impl FnMut(bool) -> Result<T>) -> Result<Self> {
        Ok(Self {
            must: make(false)?,
            may: make(true)?,
        })
    }
}

pub(super) const UNKNOWN: Truth = Truth {
    must: Terms::FALSE,
    may: Terms::TRUE,
};

/// What can be told of a probability.
#[derive(Debug, Clone, Copy)]
pub(in crate::logic) struct Probability {
    pub(in crate::logic) positive: Truth,
    pub(in crate::logic) almost: Truth,
}

/// What a whole property comes to.
#[derive(Debug, Clone, Copy)]
pub(in crate::logic) enum Outcome {
    Truth(Truth),
    Probability(Probability),
    /// The number of reachable states that satisfy this.
    Count(Truth),
    /// What is beyond a qualitative answer, and whether it is true or false.
    Numeric(&'static str, bool),
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Value {
    Done(Outcome),
    /// An expression over the model's names, which the model evaluates.
    Expression,
    /// A word, or a name in quotes, that is yet to be looked up.
    Name {
        symbol: Symbol,
        quoted: bool,
    },
    /// A disjunction or a conjunction that may get more operands. They are in
    /// [`Translator::operands`], from this position on.
    Junction {
        or: bool,
        first: usize,
    },
    /// One temporal operator without bounds, over state formulas.
    Simple(Temporal, Truth, Truth),
    Path(Range<Path>),
    /// An automaton, with its atoms in [`Translator::operands`] from this position on.
    Given {
        path: Path,
        first: usize,
    },
}

impl From<Truth> for Value {
    fn from(truth: Truth) -> Self {
        Self::Done(Outcome::Truth(truth))
    }
}

impl Value {
    pub(super) fn is_path(self) -> bool {
        matches!(self, Self::Simple(..) | Self::Path(_) | Self::Given { .. })
    }
}
