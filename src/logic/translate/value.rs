//! What the parts of a property come to.
//!
//! Where the truth of a part depends on numbers, it has two terms: one for the states where it
//! surely holds, and one for those where it may. So a bound such as `P>0.5` is decided wherever
//! the probability is 0 or 1.

use crate::base::{Error, Meter, Result};
use crate::language::program::{Span, Symbol};
use crate::language::syntax::property::Temporal;
use crate::logic::ltl::Path;
use crate::logic::{Term, TermId, Terms};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::logic) struct Range<T> {
    pub(in crate::logic) must: T,
    pub(in crate::logic) may: T,
}

pub(in crate::logic) type Truth = Range<TermId>;

impl<T: Copy + PartialEq> Range<T> {
    pub(in crate::logic) fn exact(value: T) -> Self {
        Self {
            must: value,
            may: value,
        }
    }

    /// What surely holds of the one, and may hold of the other.
    pub(super) fn between(least: Self, most: Self) -> Self {
        Self {
            must: least.must,
            may: most.may,
        }
    }

    pub(super) fn is_exact(self) -> bool {
        self.must == self.may
    }

    pub(in crate::logic) fn side(self, may: bool) -> T {
        if may { self.may } else { self.must }
    }

    /// Makes the side where it must hold, and then the side where it may.
    pub(in crate::logic) fn by_side(mut make: impl FnMut(bool) -> Result<T>) -> Result<Self> {
        Ok(Self {
            must: make(false)?,
            may: make(true)?,
        })
    }
}

pub(in crate::logic) const UNKNOWN: Truth = Truth {
    must: Terms::FALSE,
    may: Terms::TRUE,
};

impl Truth {
    /// The same where a condition holds, and unknown elsewhere.
    pub(in crate::logic) fn provided(
        self,
        condition: TermId,
        terms: &mut Terms,
        meter: &Meter,
    ) -> Result<Self> {
        let unless = terms.add(Term::Not, &[condition], meter)?;
        Ok(Self {
            must: terms.add(Term::And, &[self.must, condition], meter)?,
            may: terms.add(Term::Or, &[self.may, unless], meter)?,
        })
    }
}

/// What can be told of a probability.
#[derive(Debug, Clone, Copy)]
pub(in crate::logic) struct Probability {
    pub(in crate::logic) positive: Truth,
    pub(in crate::logic) almost: Truth,
}

impl Probability {
    /// One of which only these limits are known.
    pub(super) fn between(least: Self, most: Self) -> Self {
        Self {
            positive: Truth::between(least.positive, most.positive),
            almost: Truth::between(least.almost, most.almost),
        }
    }
}

/// What a whole property comes to.
#[derive(Debug, Clone, Copy)]
pub(in crate::logic) enum Outcome {
    Truth(Truth),
    Probability(Probability),
    /// An expected reward, by where it is infinite.
    Expectation(Truth),
    /// The number of reachable states that satisfy this.
    Count(Truth),
    Skipped(Skip),
}

/// Why a property is not evaluated.
#[derive(Debug, Clone, Copy)]
pub(in crate::logic) enum Skip {
    /// Numbers are needed for `what`.
    Numeric {
        what: &'static str,
        is_boolean: bool,
    },
    /// An index among the translation's mistakes.
    Mistake(u32),
}

impl Outcome {
    pub(super) fn numeric(what: &'static str, is_boolean: bool) -> Self {
        Self::Skipped(Skip::Numeric { what, is_boolean })
    }

    pub(in crate::logic) fn is_skipped(self) -> bool {
        matches!(self, Self::Skipped(_))
    }

    /// Whether it is true or false. A mistake counts as such, so that it cannot pass for a success.
    pub(in crate::logic) fn is_boolean(self) -> bool {
        match self {
            Self::Truth(_) | Self::Skipped(Skip::Mistake(_)) => true,
            Self::Skipped(Skip::Numeric { is_boolean, .. }) => is_boolean,
            Self::Probability(_) | Self::Expectation(_) | Self::Count(_) => false,
        }
    }

    /// The same question about other truths.
    pub(in crate::logic) fn map(self, replace: impl Fn(Truth) -> Truth) -> Self {
        match self {
            Self::Truth(truth) => Self::Truth(replace(truth)),
            Self::Probability(Probability { positive, almost }) => Self::Probability(Probability {
                positive: replace(positive),
                almost: replace(almost),
            }),
            Self::Expectation(infinite) => Self::Expectation(replace(infinite)),
            Self::Count(truth) => Self::Count(replace(truth)),
            Self::Skipped(_) => self,
        }
    }

    /// The terms that its value follows from.
    pub(in crate::logic) fn roots(self) -> impl Iterator<Item = TermId> {
        let truths = match self {
            Self::Truth(truth) | Self::Expectation(truth) | Self::Count(truth) => {
                [Some(truth), None]
            }
            Self::Probability(Probability { positive, almost }) => [Some(positive), Some(almost)],
            Self::Skipped(_) => [None; 2],
        };
        (truths.into_iter().flatten()).flat_map(|truth| [truth.must, truth.may])
    }
}

/// Why a value may stay unknown.
#[derive(Debug, Clone, Copy)]
pub(super) enum Uncertainty {
    Bound,
    Schedulers,
    Range,
    Extreme,
    SeveralStates,
    EmptyFilter,
    Finite,
    Time,
    Objectives,
}

/// What a property or a definition comes to.
#[derive(Debug, Clone, Copy)]
pub(in crate::logic) struct Translated {
    pub(in crate::logic) outcome: Outcome,
    /// A bit per [`Uncertainty`].
    pub(super) uncertainties: u16,
}

impl Translated {
    /// Why it is skipped, or else the ways in which its value can stay unknown.
    pub(in crate::logic) fn why_skipped(self, mistakes: &[Error]) -> String {
        /// In the order of [`Uncertainty`].
        const REASONS: [&str; 9] = [
            "a probability lies between 0 and 1, and numbers are needed to compare it with its bound",
            "the value depends on the scheduler: ask for its min or max, as in Pmin=? or Pmax=?",
            "the ends of the range differ: ask for its min and its max",
            "numbers are needed to find the extreme states",
            "several states satisfy a filter that needs one",
            "no state satisfies a filter",
            "an expected reward is finite, and numbers are needed to compare it with its bound",
            "the value depends on how time passes, and numbers are needed for that",
            "numbers are needed for several objectives, unless each has probability 1 or 0",
        ];
        let possible = (0..REASONS.len()).filter(|bit| self.uncertainties >> bit & 1 == 1);
        match self.outcome {
            Outcome::Skipped(Skip::Numeric { what, .. }) => {
                format!("numbers are needed for {what}")
            }
            Outcome::Skipped(Skip::Mistake(index)) => mistakes[index as usize].headline(),
            _ => Vec::from_iter(possible.map(|bit| REASONS[bit])).join("; or "),
        }
    }
}

impl Error {
    /// The message without the line that it quotes.
    pub(in crate::logic) fn headline(&self) -> String {
        self.to_string().lines().next().unwrap_or_default().into()
    }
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
    Path(PathFormula),
}

#[derive(Debug, Clone, Copy)]
pub(super) enum PathFormula {
    /// One temporal operator without bounds, over state formulas.
    Simple(Temporal, Truth, Truth),
    General(Range<Path>),
    /// The paths that count for a probability above 0, and the fewer that count for 1.
    Split {
        is_long_run: bool,
        positive: Range<Path>,
        almost: Range<Path>,
    },
    /// An automaton, and where its atoms are in [`Translator::given_atoms`].
    Given(Path, Span),
}

impl From<Range<Path>> for Value {
    fn from(path: Range<Path>) -> Self {
        Self::Path(PathFormula::General(path))
    }
}

impl From<Truth> for Value {
    fn from(truth: Truth) -> Self {
        Self::Done(Outcome::Truth(truth))
    }
}

impl Value {
    pub(super) fn numeric(what: &'static str, is_boolean: bool) -> Self {
        Self::Done(Outcome::numeric(what, is_boolean))
    }

    pub(super) fn is_number(self) -> bool {
        matches!(
            self,
            Self::Done(Outcome::Probability(_) | Outcome::Expectation(_) | Outcome::Count(_))
        )
    }

    pub(super) fn is_path(self) -> bool {
        matches!(self, Self::Path(_))
    }
}
