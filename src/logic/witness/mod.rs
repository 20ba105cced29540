//! Why a property has its value: a path, a scheduler, or a player's strategy.

mod account;
mod explain;
mod json;
mod unfold;
mod write;

use std::ops::Range;

use crate::base::{Buffer, Lists, NONE};
use crate::language::system::System;
use crate::model::{Names, StateId};

pub(super) use explain::{Explainer, Ground};
pub use write::WitnessFormat;

/// A strategy, as the graph of the positions that it reaches. A position is a state together with
/// what the strategy remembers.
///
/// The strategy is free where a position has no move, and after a successor that a move does not
/// list: its claim holds whatever happens then. `Display` gives a short account.
#[derive(Debug)]
pub struct Witness {
    claim: String,
    positions: Buffer<Entry>,
    /// Per move, its choice and its action, and its successors.
    moves: Buffer<(u32, u32)>,
    successors: Lists<u32>,
    /// Of states and actions.
    names: Names,
    starts: Buffer<u32>,
    /// One shortest play from the first start: each position, and the move that leaves it.
    path: Buffer<(u32, u32)>,
    /// How many steps of the path come before the state of which the claim is made.
    lead_in: usize,
    /// The positions among which the play then stays, and whether they are all known.
    component: Buffer<u32>,
    is_closed: bool,
    has_memory: bool,
    pub(super) numbers_states: bool,
    /// Whether Player 2 has a part in it.
    picks_successors: bool,
    /// Whether some move has the action of another choice of its state.
    is_ambiguous: bool,
    /// What it was found in, where labels may have joined components and variables be left out.
    pub(crate) system: Option<System>,
}

#[derive(Debug, Clone, Default)]
struct Entry {
    state: StateId,
    name: Option<u32>,
    memory: u32,
    /// `None` if the position was not followed.
    moves: Option<Range<u32>>,
    /// Whether the strategy has got to where it stays.
    stays: bool,
    is_opponents: bool,
}

/// A position of a [`Witness`].
#[derive(Debug, Clone, Copy)]
pub struct Position<'a> {
    witness: &'a Witness,
    index: u32,
}

/// A choice that a [`Witness`] takes in a position.
#[derive(Debug, Clone, Copy)]
pub struct Move<'a> {
    witness: &'a Witness,
    index: u32,
}

impl Witness {
    /// What the strategy achieves, in words.
    pub fn claim(&self) -> &str {
        &self.claim
    }

    /// Whether every position was followed. A summary may have stopped early.
    pub fn is_whole(&self) -> bool {
        self.positions.iter().all(|entry| entry.moves.is_some())
    }

    /// Whether the strategy acts differently in two positions with one state.
    pub fn has_memory(&self) -> bool {
        self.has_memory
    }

    /// Whether the actions alone say which choices are taken. Known for whole witnesses only.
    pub fn has_telling_actions(&self) -> bool {
        !self.is_ambiguous
    }

    /// All positions, in the order of their indices.
    pub fn positions(&self) -> impl ExactSizeIterator<Item = Position<'_>> {
        (0..self.positions.len() as u32).map(|index| self.position(index))
    }

    /// The positions that it begins in.
    pub fn starts(&self) -> impl ExactSizeIterator<Item = Position<'_>> {
        self.starts.iter().map(|&index| self.position(index))
    }

    /// A shortest play from the first start to where the matter is settled, or the strategy stays.
    pub fn path(&self) -> impl ExactSizeIterator<Item = Position<'_>> {
        self.path.iter().map(|step| self.position(step.0))
    }

    /// How many steps of the [`path`](Self::path) lead to the state that the claim is about, as
    /// when a filter finds a state where its formula fails.
    pub fn lead_in(&self) -> usize {
        self.lead_in
    }

    /// The loop or end component at the end of the path; empty if the path settles the matter.
    pub fn component(&self) -> impl ExactSizeIterator<Item = Position<'_>> {
        self.component.iter().map(|&index| self.position(index))
    }

    /// The positions in which the strategy has a move.
    fn acting(&self) -> impl Iterator<Item = Position<'_>> {
        self.positions()
            .filter(|at| at.moves().len() > 0 && !at.is_opponents())
    }

    /// The position after so many steps of the path, and the move that leaves it.
    fn step(&self, step: usize) -> (Position<'_>, Option<Move<'_>>) {
        let (position, index) = self.path[step];
        let witness = self;
        let taken = (index != NONE).then_some(Move { witness, index });
        (self.position(position), taken)
    }

    fn position(&self, index: u32) -> Position<'_> {
        let witness = self;
        Position { witness, index }
    }
}

impl<'a> Position<'a> {
    /// Its index among [`Witness::positions`].
    pub fn index(self) -> usize {
        self.index as usize
    }

    /// Its state, if the system was built as an explicit model.
    pub fn state(self) -> Option<StateId> {
        self.witness.numbers_states.then_some(self.entry().state)
    }

    /// The state's valuation or name, if it has one.
    pub fn name(self) -> Option<&'a str> {
        self.witness.names.get(self.entry().name?)
    }

    /// What the strategy remembers here; always 0 if it needs no memory.
    pub fn memory(self) -> u32 {
        self.entry().memory
    }

    /// Whether, in a game with owners, a player picks here whose strategy this is not.
    pub fn is_opponents(self) -> bool {
        self.entry().is_opponents
    }

    /// One choice; or all, if an opponent picks, Player 2 answers each, or a fair scheduler takes them at random.
    pub fn moves(self) -> impl ExactSizeIterator<Item = Move<'a>> {
        let witness = self.witness;
        (self.entry().moves.clone().unwrap_or_default()).map(move |index| Move { witness, index })
    }

    fn entry(self) -> &'a Entry {
        &self.witness.positions[self.index()]
    }
}

impl<'a> Move<'a> {
    /// Its position among the choices of the state; `None` for the loop of a deadlock.
    pub fn choice(self) -> Option<usize> {
        let choice = self.witness.moves[self.index as usize].0;
        (choice != NONE).then_some(choice as usize)
    }

    /// Its action; `""` if it is unnamed.
    pub fn action(self) -> &'a str {
        let action = self.witness.moves[self.index as usize].1;
        self.witness.names.get(action).unwrap_or_default()
    }

    /// The positions in which the strategy goes on.
    pub fn successors(self) -> impl ExactSizeIterator<Item = Position<'a>> {
        let witness = self.witness;
        (witness.successors.get(self.index as usize).iter()).map(|&index| witness.position(index))
    }
}
