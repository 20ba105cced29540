//! Taking over a host's sparse arrays in one call.

use std::fmt::Display;

use super::builder::placed;
use super::successors::is_plainly_valid;
use super::{ActionId, Builder, Kind, StateId};
use crate::base::{Error, NONE, Result, index32};

mod sealed {
    pub trait Widen {
        /// A negative index becomes one that is too large.
        fn widen(self) -> u64;
    }
}

/// An integer type that hosts keep indices in.
pub trait Index: sealed::Widen + Copy + Display {}

macro_rules! index_types {
    ($($integer:ty),*) => {$(
        impl sealed::Widen for $integer {
            #[inline]
            fn widen(self) -> u64 {
                self as u64
            }
        }
        impl Index for $integer {}
    )*};
}
index_types!(u32, i32, u64, i64, usize);

/// States, choices and successors in the two-level layout of PRISM and Storm.
#[derive(Debug, Clone, Copy)]
pub struct Arrays<'a, I> {
    /// Per state the index of its first choice, and then the number of choices.
    pub state_offsets: &'a [I],
    /// Per choice the index of its first target, and then the number of targets.
    pub choice_offsets: &'a [I],
    /// The successors of all choices, counted from the first state of these arrays, or else
    /// [from state 0](Builder::set_absolute_targets).
    pub targets: &'a [I],
    /// One per target, for an MDP.
    pub probabilities: Option<&'a [f64]>,
    /// One per choice, from [`Builder::action`]. Without them all choices are unnamed.
    pub actions: Option<&'a [ActionId]>,
}

impl<I: Index> Arrays<'_, I> {
    /// Checks all but the contents of single choices, and returns the numbers of states and choices.
    fn check_shape(&self, is_absolute: bool) -> Result<(usize, usize)> {
        let choices = check_offsets("choice", self.choice_offsets, self.targets.len(), "targets")?;
        let states = check_offsets("state", self.state_offsets, choices, "choices")?;
        let check = |given: Option<usize>, what, needed, of| match given {
            Some(given) if given != needed => {
                Err(Error::invalid(format!("{given} {what} for {needed} {of}")))
            }
            _ => Ok(()),
        };
        let probabilities = self.probabilities.map(<[_]>::len);
        check(
            probabilities,
            "probabilities",
            self.targets.len(),
            "targets",
        )?;
        check(self.actions.map(<[_]>::len), "actions", choices, "choices")?;
        // The maximum has no early exit, so it is vectorised; the search runs only for the message.
        let highest = self.targets.iter().fold(0, |high, t| t.widen().max(high));
        let bound = if is_absolute { NONE as usize } else { states };
        if highest >= bound as u64
            && let Some(at) = self.targets.iter().position(|t| t.widen() == highest)
        {
            let target = self.targets[at];
            return Err(Error::invalid(match is_absolute {
                true => format!("targets[{at}] is {target}, which no state can be"),
                false => format!("targets[{at}] is {target}, but the arrays have {states} states"),
            }));
        }
        Ok((states, choices))
    }
}

/// Returns the number of rows.
fn check_offsets<I: Index>(name: &str, offsets: &[I], total: usize, of: &str) -> Result<usize> {
    let descent = offsets.windows(2).position(|w| w[0].widen() > w[1].widen());
    let cause = match (offsets, descent) {
        ([], _) => format!(" is empty: it needs one entry per {name} and one more"),
        ([first, ..], _) if first.widen() != 0 => format!("[0] is {first}, not 0"),
        (_, Some(at)) => {
            let (this, next) = (offsets[at], offsets[at + 1]);
            format!("[{at}] is {this} and the next is {next}: offsets must ascend from 0")
        }
        ([.., last], _) if last.widen() == total as u64 => return Ok(offsets.len() - 1),
        ([.., last], _) => format!(" ends with {last}, but there are {total} {of}"),
    };
    Err(Error::Invalid(format!("{name}_offsets{cause}")))
}

impl Builder {
    /// Has the targets of later arrays counted from state 0. They may then be any states, also
    /// those still to come, so that a search can send one layer at a time.
    pub fn set_absolute_targets(&mut self, on: bool) {
        self.has_absolute_targets = on;
    }

    /// What the targets of arrays that begin with a state are counted from.
    fn base(&self, first: StateId) -> u32 {
        match self.has_absolute_targets {
            true => 0,
            false => first.0,
        }
    }

    /// Adds the states of `arrays` with their choices, and returns the first of them. Choices
    /// follow the rules of [`add_choice`](Self::add_choice) and
    /// [`add_distribution`](Self::add_distribution).
    pub fn add_arrays<I: Index>(&mut self, arrays: &Arrays<'_, I>) -> Result<StateId> {
        let (states, choices) = arrays.check_shape(self.has_absolute_targets)?;
        index32(self.graph.choice_count() + choices, "choices")?;
        let transitions = self.graph.transition_count() + arrays.targets.len();
        index32(transitions, "transitions")?;
        let lengths = Lengths {
            states: self.states,
            offsets: self.graph.first_choice.len(),
            choices: self.graph.choice_count(),
            had_probabilities: self.probabilities.is_some(),
        };
        let first = self.add_states(states)?;
        let added = match self.copy_whole(first, arrays) {
            Ok(false) => {
                self.rewind(&lengths);
                self.states += states;
                self.copy_by_choice(first, arrays)
            }
            copied => copied.map(drop),
        };
        added.inspect_err(|_| self.rewind(&lengths))?;
        Ok(first)
    }

    /// The usual case: copies whole arrays, and returns whether all choices are good as they are.
    fn copy_whole<I: Index>(&mut self, first: StateId, arrays: &Arrays<'_, I>) -> Result<bool> {
        let fits = match arrays.probabilities {
            Some(_) => self.kind == Kind::Mdp,
            None => self.probabilities.is_none(),
        };
        let highest_action = arrays.actions.into_iter().flatten().max();
        if !fits
            || self.sources.is_some()
            || highest_action.is_some_and(|action| action.index() >= self.actions.len())
        {
            return Ok(false);
        }
        if let Some(given) = arrays.probabilities {
            self.store_probabilities()?;
            if let Some(stored) = &mut self.probabilities {
                stored.extend_from_slice(given)?;
            }
        }
        let (base, bound) = (self.base(first), self.successor_bound());
        let graph = &mut self.graph;
        let choices = graph.choice_count() as u32;
        let transitions = graph.transition_count() as u32;
        let shift = |by: u32| move |index: &I| index.widen() as u32 + by;
        graph.first_choice.cover(first.index(), choices)?;
        let first_choices = arrays.state_offsets[1..].iter().map(shift(choices));
        graph.first_choice.extend(first_choices)?;
        let first_targets = arrays.choice_offsets[1..].iter().map(shift(transitions));
        let successors = arrays.targets.iter().map(shift(base)).map(StateId);
        let targets = &mut graph.targets;
        targets.offsets.extend(first_targets)?;
        targets.items.extend(successors)?;
        match arrays.actions {
            Some(actions) => graph.actions.extend_from_slice(actions)?,
            None => graph.actions.resize(targets.len(), ActionId::UNNAMED)?,
        }
        Ok((choices..graph.choice_count() as u32).all(|choice| {
            let range = graph.targets.range(choice as usize);
            let probabilities = self.probabilities.as_ref().map(|all| &all[range.clone()]);
            is_plainly_valid(bound, &graph.targets.items[range], probabilities)
        }))
    }

    fn copy_by_choice<I: Index>(&mut self, first: StateId, arrays: &Arrays<'_, I>) -> Result<()> {
        let range = |offsets: &[I]| offsets[0].widen() as usize..offsets[1].widen() as usize;
        let mut successors = self.meter.buffer();
        for (offsets, state) in arrays.state_offsets.windows(2).zip(first.0..) {
            for choice in range(offsets) {
                let span = range(&arrays.choice_offsets[choice..]);
                let targets = arrays.targets[span.clone()].iter();
                successors.clear();
                successors.extend(targets.map(|t| StateId(self.base(first) + t.widen() as u32)))?;
                let action = arrays.actions.map_or(ActionId::UNNAMED, |all| all[choice]);
                let probabilities = arrays.probabilities.map(|all| &all[span]);
                self.add(StateId(state), action, &successors, probabilities)
                    .map_err(|error| {
                        placed(error, format_args!("choice {choice} of the arrays"))
                    })?;
            }
        }
        Ok(())
    }

    fn rewind(&mut self, lengths: &Lengths) {
        self.states = lengths.states;
        self.graph.first_choice.truncate(lengths.offsets);
        self.graph.actions.truncate(lengths.choices);
        self.graph.targets.truncate(lengths.choices);
        if let Some(sources) = &mut self.sources {
            sources.truncate(lengths.choices);
        }
        match &mut self.probabilities {
            Some(stored) if lengths.had_probabilities => {
                stored.truncate(self.graph.transition_count())
            }
            added => *added = None,
        }
    }
}

/// How long a builder's arrays were.
struct Lengths {
    states: usize,
    offsets: usize,
    choices: usize,
    had_probabilities: bool,
}
