//! How the enabled commands of a state become its choices, for each type of model.

use super::batch::Branch;
use crate::base::{Buffer, Meter, Result};
use crate::language::program::{Cause, Code, Command, Fault, ModelType, Step};
use crate::model::ActionId;

/// The most initial states, and the most transitions of one action in one state.
pub(crate) const MAX_BRANCHING: usize = 1 << 22;

/// Takes the action and the branches of a finished choice.
pub(super) trait Emit: FnMut(ActionId, &[Branch]) -> Result<()> {}
impl<T: FnMut(ActionId, &[Branch]) -> Result<()>> Emit for T {}

pub(super) struct Choices {
    /// The action of Player 2's choices.
    chance: ActionId,
    /// The most branches that may wait.
    most: usize,
    /// The choices of a DTMC or a game wait until all those of their state are known. Those of a
    /// stochastic game are only noted.
    waiting: Buffer<(ActionId, Command)>,
    /// The branches of the choice being made, after those of the waiting ones.
    branches: Buffer<Branch>,
    /// Whether other components have a say in whose turn it is, or in which rates race.
    pub(super) is_part: bool,
    /// A command of a DTMC that lost its action.
    pub(super) lost_action: Option<Command>,
}

impl Choices {
    pub(super) fn new(chance: ActionId, most: usize, meter: &Meter) -> Self {
        Self {
            chance,
            most,
            waiting: meter.buffer(),
            branches: meter.buffer(),
            is_part: false,
            lost_action: None,
        }
    }

    #[inline]
    pub(super) fn add(
        &mut self,
        code: &Code,
        action: ActionId,
        branches: &[Branch],
        mut emit: impl Emit,
    ) -> Step<()> {
        if code.model_type == ModelType::StochasticGame && !self.is_part {
            (self.waiting).push((action, code.commands[branches[0].command as usize]))?;
        }
        if let ([_], ModelType::Mdp | ModelType::Lts | ModelType::StochasticGame) =
            (branches, code.model_type)
        {
            return Ok(emit(action, branches)?);
        }
        let command = code.commands[branches[0].command as usize];
        if self.branches.len() + branches.len() > self.most {
            return Err(Fault::at(command.at, Cause::TooManyTransitions(self.most)));
        }
        let first = branches[0].successor;
        let is_certain = || branches.iter().all(|branch| branch.successor == first);
        match code.model_type {
            ModelType::Lts if is_certain() => return Ok(emit(action, &branches[..1])?),
            ModelType::Game if is_certain() => self.branches.push(branches[0])?,
            ModelType::Lts | ModelType::Game => return Err(Fault::at(command.at, Cause::Chance)),
            _ => self.branches.extend_from_slice(branches)?,
        }
        Ok(match code.model_type {
            ModelType::Mdp | ModelType::StochasticGame => self.merge(action, 1.0, emit),
            ModelType::Ctmc | ModelType::Ma if self.is_part || !command.has_rates => {
                self.merge(action, 1.0, emit)
            }
            _ => self.waiting.push((action, command)),
        }?)
    }

    #[inline]
    pub(super) fn close_state(&mut self, code: &Code, emit: impl Emit) -> Step<()> {
        let Some(&(mut action, _)) = self.waiting.first() else {
            return Ok(());
        };
        let closed = if code.model_type == ModelType::Game {
            self.close_game_state(emit)
        } else if code.model_type == ModelType::StochasticGame {
            self.owning_command().map(drop)
        } else {
            if self.waiting.iter().any(|other| other.0 != action) {
                action = ActionId::UNNAMED;
                let named = self.waiting.iter().find(|other| other.0 != action);
                self.lost_action = self.lost_action.or(named.map(|&(_, command)| command));
            }
            // A DTMC picks among its enabled commands uniformly.
            (self.merge(action, 1.0 / self.waiting.len() as f64, emit)).map_err(Into::into)
        };
        self.waiting.clear();
        self.branches.clear();
        closed
    }

    /// A waiting command of the player whose turn it is, unless the only one is nobody's.
    fn owning_command(&self) -> Step<Option<Command>> {
        let commands = self.waiting.iter().map(|&(_, command)| command);
        let mut owned = commands.filter(|command| command.player.is_some());
        let owner = owned.next();
        if let Some(other) = owned.find(|c| owner.is_some_and(|first| first.player != c.player)) {
            return Err(Fault::at(other.at, Cause::TwoOwners));
        }
        match (owner, &*self.waiting) {
            (None, [(_, first), _, ..]) => Err(Fault::at(first.at, Cause::NoOwner)),
            _ => Ok(owner),
        }
    }

    /// Puts the state in the paper's form.
    fn close_game_state(&mut self, mut emit: impl Emit) -> Step<()> {
        match self.owning_command()? {
            Some(owner) if owner.is_player_2s() => Ok(self.merge(self.chance, 1.0, emit)?),
            _ => {
                let mut moves = self.waiting.iter().zip(self.branches.iter());
                Ok(moves.try_for_each(|(&(action, _), &branch)| emit(action, &[branch]))?)
            }
        }
    }

    /// Makes all branches one choice, with ascending successors and repeats merged.
    fn merge(&mut self, action: ActionId, scale: f64, mut emit: impl Emit) -> Result<()> {
        // Sorting by probability too fixes the order of the sums, and so their rounding.
        (self.branches).sort_unstable_by_key(|b| (b.successor, b.probability.to_bits()));
        let mut kept = 0;
        for position in 0..self.branches.len() {
            let branch = self.branches[position];
            if kept > 0 && self.branches[kept - 1].successor == branch.successor {
                self.branches[kept - 1].probability += branch.probability;
            } else {
                self.branches[kept] = branch;
                kept += 1;
            }
        }
        for branch in &mut self.branches[..kept] {
            // A successor stays possible however small its probability gets.
            branch.probability = (branch.probability * scale).max(f64::MIN_POSITIVE);
        }
        let emitted = emit(action, &self.branches[..kept]);
        self.branches.clear();
        emitted
    }
}
