//! The shares of the search among some states.

/// The steps of the first round for each truth, which its terms share. They double.
pub(crate) const FIRST_TURN: u64 = 1 << 16;
/// A long and a short trial are broken off after these parts of a turn.
pub(crate) const LONG_TRIAL: u64 = 3;
pub(crate) const SHORT_TRIAL: u64 = 8;
/// The planner loses nothing between its turns, and they are so many times as long.
pub(crate) const PLANNER_WEIGHT: u64 = 4;
/// The steps before the methods that find all states begin.
pub(crate) const HEAD_START: u64 = 1 << 22;
/// Their steps for each of the search, unless it looks for the value of a probability.
pub(crate) const PRICE_FOR_TRUTHS: u64 = 16;
/// It gives up with so many states.
pub(crate) const MOST_STATES: usize = 1 << 22;
