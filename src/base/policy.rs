//! The shares of the work that competing algorithms get, in the steps of a [`Meter`](super::Meter).
//!
//! No value here can change an answer. A step takes some nanoseconds.

use std::ops::Range;

/// An entrant's estimate of its chances, which sets its share.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Prospect {
    /// Another method does the same work better. It goes on only when no other is left.
    Reserve,
    Poor,
    Fair,
    Good,
}

impl Prospect {
    /// What a step is charged. The next turn goes to the entrant that has been charged least.
    pub(crate) fn price(self) -> u64 {
        match self {
            Self::Reserve | Self::Poor => 64,
            Self::Fair => 8,
            Self::Good => 1,
        }
    }
}

/// The terms on which an entrant joins a [`Portfolio`](super::Portfolio).
#[derive(Debug, Clone, Copy)]
pub(crate) struct Share {
    /// Until its first turn.
    pub(crate) prospect: Prospect,
    /// It begins when a rival with a fair prospect has had so many steps.
    pub(crate) delay: u64,
    /// For one that cannot always pause: it is broken off when it overruns a turn by so many
    /// steps, plus all that it has done before.
    pub(crate) grace: Option<u64>,
}

impl Share {
    pub(crate) const EQUAL: Self = Self::after(0, Prospect::Fair);

    pub(crate) const fn after(delay: u64, prospect: Prospect) -> Self {
        Self {
            prospect,
            delay,
            grace: None,
        }
    }
}

/// A turn is at least this part of the work so far, so that long runs switch rarely.
pub(crate) const TURNS_PER_DOUBLING: u64 = 64;
/// The grace of an entrant that was broken off grows by this multiple of the lost work.
pub(crate) const GRACE_GROWTH: u64 = 3;

/// Between the engines of a check.
pub(crate) mod check {
    use super::{Prospect, Share};

    pub(crate) const TURN: u64 = 1 << 13;
    /// About a millisecond.
    pub(crate) const TURN_ON_THREAD: u64 = 1 << 18;
    /// A check of up to so many steps is not worth starting threads for.
    pub(crate) const WITHOUT_THREADS: u64 = 1 << 21;
    /// An engine may need a few passes over the stored transitions before it can pause.
    pub(crate) const GRACE: u64 = 1 << 19;
    pub(crate) const GRACE_PER_TRANSITION: u64 = 256;
    /// Translating a system to diagrams takes longer than searching a small one.
    pub(crate) const SYMBOLIC: Share = Share::after(1 << 16, Prospect::Fair);
    /// With no more states, a specification's silent steps do little harm.
    pub(crate) const FEW_SPEC_STATES: usize = 64;
    /// With more, matching step for step goes first, for so many steps per state and transition.
    pub(crate) const STEPWISE_LEAD: u64 = 32;
    /// A specification that is listed within so many steps is listed as the question is put.
    pub(crate) const SMALL_SPEC: u64 = 1 << 20;
    /// And so many per node of its text, which the engines that do without listing must translate.
    pub(crate) const SMALL_SPEC_PER_NODE: u64 = 128;
    /// For listing a larger one, beside the engines that do without.
    pub(crate) const LISTING: Share = Share {
        grace: Some(SMALL_SPEC),
        ..Share::EQUAL
    };
    /// With so many states, no method that visits them one by one will finish soon.
    pub(crate) const MANY_STATES: f64 = 1e6;
    /// For the evidence of an earlier check, which may be stale.
    pub(crate) const EXAMINING: u64 = 1 << 25;
    pub(crate) const EXAMINING_PER_BYTE: u64 = 1 << 10;
    /// The least that is spent on whether a check that fails holds with other options.
    pub(crate) const HINT: u64 = 1 << 25;
    /// Where those options are a long shot, the least and the part of the work so far.
    pub(crate) const FAINT_HINT: u64 = 1 << 18;
    pub(crate) const FAINT_HINT_SHARE: u64 = 8;
}

/// For two programs in step, beside other engines and between proving and refuting.
pub(crate) mod in_step {
    use super::{Prospect, Share};

    /// If the specification is listed, a small check ends before this begins.
    pub(crate) const BESIDE_LISTED: Share = Share::after(1 << 19, Prospect::Fair);
    pub(crate) const TURN: u64 = 1 << 18;
    /// Unless a guess fails, refuting begins after so many times the work of finding the
    /// specification's states.
    pub(crate) const PROVING_HEAD_START: u64 = 6;
    /// After a failed guess, finding the system's states gets so many times the work of proving.
    pub(crate) const URGENT_SHARE: u64 = 8;
    /// And so many steps later if the specification is listed.
    pub(crate) const LISTED_HEAD_START: u64 = 1 << 22;
    /// For a witness, once the check is known to fail.
    pub(crate) const EXPLAINING: u64 = 1 << 30;
}

/// For assume-guarantee, beside other engines.
pub(crate) mod chain {
    /// About the steps that a search spends on a transition.
    pub(crate) const SEARCH_COST: u64 = 12;
    /// So many transitions are read in one step.
    pub(crate) const READ_PER_STEP: u64 = 16;
    /// A chain leads if it abstracts one component with so many times the transitions of the rest.
    pub(crate) const DOMINANCE: u64 = 8;
    /// If it succeeds, it then mostly does within so many steps per transition.
    pub(crate) const LEAD: u64 = 32;
    /// Once it has proved combined simulation, it mostly decides strong simulation within so many
    /// times that work.
    pub(crate) const STRONG_LEAD: u64 = 64;
}

/// For the abstraction of programs, beside other engines.
pub(crate) mod programs {
    /// While it is small, it gets at least one in so many steps.
    pub(crate) const LEAST_SHARE: u64 = 6;
    /// With a larger part of the bits of a state visible, it saves little.
    pub(crate) const MOST_VISIBLE: f64 = 0.6;
}

/// For random walks, beside the engines that can also prove a check.
pub(crate) mod walks {
    use super::{Prospect, Share};

    /// A small check ends before they begin.
    pub(crate) const SHARE: Share = Share::after(1 << 20, Prospect::Fair);
    /// Most failures that they find at all, they find within so many steps.
    pub(crate) const LIKELY: u64 = 1 << 23;
    /// They get at least one in so many steps until then, and afterwards.
    pub(crate) const EARLY_SHARE: u64 = 6;
    pub(crate) const LATE_SHARE: u64 = 24;
    /// They give up after so many, which bounds their memory.
    pub(crate) const ALLOWANCE: u64 = 1 << 27;
}

/// Between the searches for the reachable states on diagrams.
pub(crate) mod orders {
    use super::{Prospect, Share};

    pub(crate) const TURN: u64 = 1 << 16;
    /// For each order of the variables but the first.
    pub(crate) const ALTERNATIVE: Share = Share::after(1 << 22, Prospect::Poor);
    /// For the search of bounded depth, if the states may have no end.
    pub(crate) const NEARBY: Share = Share::after(1 << 16, Prospect::Poor);
}

/// Between storing all states and finding them on diagrams.
pub(crate) mod states {
    use super::{Prospect, Range, Share};

    /// Storing goes first, and small systems end in its first turn.
    pub(crate) const TURN: u64 = 1 << 19;
    pub(crate) const STORING: Share = Share {
        grace: Some(TURN / 8),
        ..Share::EQUAL
    };
    pub(crate) const DIAGRAMS: Share = Share::after(TURN, Prospect::Fair);
    /// Storing a state with its choices takes at least so many steps.
    pub(crate) const STEPS_TO_STORE: f64 = 128.0;
    /// Storing so many transitions costs about as much as storing a usual state.
    pub(crate) const TRANSITIONS_PER_STATE: f64 = 8.0;
    /// Per state, the work on diagrams after which storing the states must be cheaper.
    pub(crate) const STEPS_TO_GIVE_UP: f64 = 4.0 * STEPS_TO_STORE;
    /// More states are hardly worth storing, even if the diagrams take long.
    pub(crate) const MOST_STORED: f64 = 3e7;
    /// With so many states stored, diagrams that find theirs more slowly fall behind. Before, they
    /// have hardly begun. After, memory matters, and they catch up.
    pub(crate) const LAGGING: Range<usize> = 1 << 16..1 << 21;
}

/// For what is searched beside the answer: faults, and the merged actions of a DTMC.
pub(crate) mod hazards {
    /// For ruling them out without states.
    pub(crate) const SCREENING: u64 = 1 << 22;
    pub(crate) const SCREENING_PER_NODE: u64 = 512;
    /// For searching all states: some tens of seconds.
    pub(crate) const SEARCH: u64 = 1 << 32;
    /// For searching states that may have no end: about a tenth of a second.
    pub(crate) const SHORT_SEARCH: u64 = 1 << 24;
}

/// For the search that answers a formula from few states.
pub(crate) mod partial {
    /// The steps of the first round for each truth, which its terms share. They double.
    pub(crate) const FIRST_TURN: u64 = 1 << 16;
    pub(crate) const LAST_TURN: u64 = 1 << 36;
    /// A long and a short trial are broken off after these parts of a turn.
    pub(crate) const LONG_TRIAL: u64 = 3;
    pub(crate) const SHORT_TRIAL: u64 = 8;
    /// The breadth-first search gets this part.
    pub(crate) const WIDENING: u64 = 4;
    /// The steps of searching for each of evaluating, unless a search seems to have ended.
    pub(crate) const EVALUATION_PRICE: u64 = 6;
    /// The planner loses nothing between its turns, and they are so many times as long.
    pub(crate) const PLANNER_WEIGHT: u64 = 4;
    /// The steps before the methods that find all states begin.
    pub(crate) const HEAD_START: u64 = 1 << 22;
    /// Their steps for each of the search, unless it looks for the value of a probability.
    pub(crate) const PRICE_FOR_TRUTHS: u64 = 16;
    /// The same if they must ask a generator about every state, if both a truth and a value are
    /// asked, or if a Markov chain has shown no trap among so many states.
    pub(crate) const PRICE_IN_DOUBT: u64 = 4;
    pub(crate) const FEW_CHAIN_STATES: usize = 1 << 13;
    /// It gives up if listing the initial states takes so many steps.
    pub(crate) const INITIAL_STATES: u64 = 1 << 20;
    /// It gives up with so many states.
    pub(crate) const MOST_STATES: usize = 1 << 22;
}
