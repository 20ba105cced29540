//! What the parts of a property come to.
//!
//! Where the truth of a part depends on numbers, it has two terms: one for the states where it
//! surely holds, and one for those where it may. So a bound such as `P>0.5` is decided wherever
//! the probability is 0 or 1.

use std::ops::Not;

use crate::base::{Error, Meter, Result};
use crate::language::program::Symbol;
use crate::language::syntax::property::Temporal;
use crate::logic::ltl::Path;
use crate::logic::{Term, TermId, Terms};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Range<T> {
    pub(crate) must: T,
    pub(crate) may: T,
}

pub(crate) type Truth = Range<TermId>;

impl<T: Copy + PartialEq> Range<T> {
    pub(crate) const fn exact(must: T) -> Self {
        Self { must, may: must }
    }

    /// What surely holds of the one, and may hold of the other.
    pub(super) const fn between(Self { must, .. }: Self, Self { may, .. }: Self) -> Self {
        Self { must, may }
    }

    pub(super) fn is_exact(self) -> bool {
        self.must == self.may
    }

    pub(crate) fn side(self, may: bool) -> T {
        if may { self.may } else { self.must }
    }

    /// Makes the side where it must hold, and then the side where it may.
    pub(crate) fn by_side(mut make: impl FnMut(bool) -> Result<T>) -> Result<Self> {
        let (must, may) = (make(false)?, make(true)?);
        Ok(Self { must, may })
    }
}

impl Not for Range<Path> {
    type Output = Self;

    fn not(self) -> Self {
        let (must, may) = (!self.may, !self.must);
        Self { must, may }
    }
}

pub(crate) const ALWAYS: Truth = Truth::exact(Terms::TRUE);
pub(crate) const NEVER: Truth = Truth::exact(Terms::FALSE);
pub(crate) const UNKNOWN: Truth = Truth::between(NEVER, ALWAYS);

impl Truth {
    /// The same where a condition holds, and unknown elsewhere.
    pub(crate) fn provided(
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
pub(crate) struct Probability {
    pub(crate) positive: Truth,
    pub(crate) almost: Truth,
}

/// What a whole property comes to.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Outcome {
    Truth(Truth),
    Probability(Probability),
    /// An expected reward, by where it is infinite.
    Expectation(Truth),
    /// The number of reachable states that satisfy this.
    Count(Truth),
    /// It is skipped, since numbers are needed for this. With whether it is true or false.
    Numeric(&'static str, bool),
    /// It is skipped. This is an index among the translation's mistakes.
    Mistake(u32),
}

impl Outcome {
    pub(crate) fn is_skipped(self) -> bool {
        matches!(self, Self::Numeric(..) | Self::Mistake(_))
    }

    /// Whether it is true or false. A mistake counts as such, so that it cannot pass for a success.
    pub(crate) fn is_boolean(self) -> bool {
        use Outcome::{Mistake, Numeric, Truth};
        matches!(self, Truth(_) | Numeric(_, true) | Mistake(_))
    }

    /// The same question about other truths.
    pub(crate) fn map(self, replace: impl Fn(Truth) -> Truth) -> Self {
        match self {
            Self::Truth(truth) => Self::Truth(replace(truth)),
            Self::Probability(Probability { positive, almost }) => Self::Probability(Probability {
                positive: replace(positive),
                almost: replace(almost),
            }),
            Self::Expectation(infinite) => Self::Expectation(replace(infinite)),
            Self::Count(truth) => Self::Count(replace(truth)),
            Self::Numeric(..) | Self::Mistake(_) => self,
        }
    }

    /// The terms that its value follows from.
    pub(crate) fn roots(self) -> impl Iterator<Item = TermId> {
        let truths = match self {
            Self::Truth(truth) | Self::Expectation(truth) | Self::Count(truth) => vec![truth],
            Self::Probability(of) => vec![of.positive, of.almost],
            Self::Numeric(..) | Self::Mistake(_) => Vec::new(),
        };
        truths.into_iter().flat_map(|truth| [truth.must, truth.may])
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
pub(crate) struct Translated {
    pub(crate) entry: u32,
    pub(crate) outcome: Outcome,
    /// A bit per [`Uncertainty`].
    pub(super) uncertainties: u16,
}

impl Translated {
    /// Why it is skipped, or else the ways in which its value can stay unknown.
    pub(crate) fn why_skipped(self, mistakes: &[Error]) -> String {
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
            Outcome::Numeric(what, _) => format!("numbers are needed for {what}"),
            Outcome::Mistake(index) => mistakes[index as usize].headline(),
            _ => Vec::from_iter(possible.map(|bit| REASONS[bit])).join("; or "),
        }
    }
}

impl Error {
    /// The message without the line that it quotes.
    pub(crate) fn headline(&self) -> String {
        self.to_string().lines().next().unwrap_or_default().into()
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Value {
    Done(Outcome),
    /// An expression over the model's names, which the model evaluates.
    Expression,
    /// A name that is yet to be looked up, and whether it stands in quotes.
    Name(Symbol, bool),
    Path(PathFormula),
}

#[derive(Debug, Clone, Copy)]
pub(super) enum PathFormula {
    /// One temporal operator without bounds, over state formulas.
    Simple(Temporal, Truth, Truth),
    General(Range<Path>),
    /// The paths that count for a probability above 0, and the fewer that count for 1.
    Split(Range<Path>, Range<Path>),
    /// An automaton, unless the truth of a proposition is not known everywhere.
    Given(Option<Path>),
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
        Self::Done(Outcome::Numeric(what, is_boolean))
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self, Self::Done(outcome) if !outcome.is_boolean() && !outcome.is_skipped())
    }

    pub(super) fn is_path(self) -> bool {
        matches!(self, Self::Path(_))
    }
}
