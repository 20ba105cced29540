//! The shares of the search among some states.

/// The steps of each attempt in the first round. They double.
pub(super) const FIRST_TURN: u64 = 1 << 15;
/// A trial is broken off after this part of a turn.
pub(super) const TRIALS_PER_TURN: u64 = 4;
/// The planner loses nothing between its turns, and they are so many times as long.
pub(super) const PLANNER_WEIGHT: u64 = 4;
/// The steps before the methods that find all states begin.
pub(super) const HEAD_START: u64 = 1 << 22;
/// Their steps for each of the search, unless it looks for the value of a probability.
pub(super) const PRICE_FOR_TRUTHS: u64 = 16;
/// It gives up with so many states.
pub(super) const MOST_STATES: usize = 1 << 22;
