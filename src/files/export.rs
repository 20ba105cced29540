//! A model as the rows and labels of a file. Writers need not tick: their output looks whether to
//! stop.

use std::fmt;

use super::Format;
use super::loops::only_loops;
use crate::base::{Bits, Buffer, Error, Lists, Meter, Result};
use crate::model::{ActionId, DEADLOCK, INIT, Kind, Model, StateId, StateSet, TURN_PROPOSITION};

/// The error for what a format would lose.
pub(super) fn cannot_hold(format: Format, what: &str) -> Error {
    Error::Unsupported(format!(
        "the .{format} format cannot hold {what}; write DRN instead"
    ))
}

fn taken_name(label: &str, meaning: &str) -> Error {
    Error::Unsupported(format!(
        "in a file the label {label:?} marks the {meaning}, and the model's holds elsewhere; pass --rename-propositions {label}=NAME"
    ))
}

/// The propositions besides `init` and `deadlock`, which a writer works out afresh.
pub(super) fn plain_labels(model: &Model) -> impl Iterator<Item = (&str, &StateSet)> {
    (model.labels()).filter(|&(name, _)| name != INIT && name != DEADLOCK)
}

/// The counts in a model file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// The states.
    pub states: u64,
    /// The choices of all states.
    pub choices: u64,
    /// The successors of all choices.
    pub transitions: u64,
}

/// One choice as it is written.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub(super) state: StateId,
    pub(super) action: ActionId,
    /// None for a loop that the model does not have.
    successors: &'a [StateId],
    probabilities: Option<&'a [f64]>,
}

impl Row<'_> {
    pub(super) fn len(&self) -> usize {
        self.successors.len().max(1)
    }

    /// The successors with their probabilities, scaled if a stricter tool could reject the sum.
    pub(super) fn outcomes(self) -> impl Iterator<Item = (StateId, f64)> {
        let sum = self.probabilities.map(|all| all.iter().sum::<f64>());
        let divisor = sum.filter(|sum| (sum - 1.0).abs() > 1e-9).unwrap_or(1.0);
        let uniform = (self.len() as f64).recip();
        (0..self.len()).map(move |position| {
            let share = (self.probabilities).map_or(uniform, |all| all[position] / divisor);
            let successor = self.successors.get(position).unwrap_or(&self.state);
            (*successor, share.clamp(f64::MIN_POSITIVE, 1.0))
        })
    }
}

/// A probability in the fewest digits that read back the same.
pub(super) struct Decimal(pub(super) f64);

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            1.0 => f.write_str("1"),
            tiny if tiny < 1e-5 => write!(f, "{tiny:e}"),
            usual => write!(f, "{usual}"),
        }
    }
}

pub(super) struct Export<'a> {
    pub(super) model: &'a Model,
    pub(super) meter: &'a Meter,
    pub(super) format: Format,
    pub(super) size: Size,
    /// In a game of the paper's form that is written with owners, the first player's states.
    first_player: Option<&'a StateSet>,
    /// The actions of an extra, unreachable state.
    spare: Buffer<ActionId>,
    initial: StateSet,
    deadlocks: StateSet,
}

impl<'a> Export<'a> {
    /// The rows that a model has in a format.
    pub(super) fn new(model: &'a Model, format: Format, meter: &'a Meter) -> Result<Self> {
        if model.user_label(INIT).is_some() {
            return Err(taken_name(INIT, "initial states"));
        }
        let mut export = Self {
            model,
            meter,
            format,
            size: Size::default(),
            first_player: None,
            spare: meter.buffer(),
            initial: StateSet::new(meter.account()),
            deadlocks: StateSet::new(meter.account()),
        };
        if !matches!(format, Format::Aut | Format::Drn) && model.kind() == Kind::Game {
            let refuse =
                |why| cannot_hold(format, &format!("a game that is not turn-based ({why})"));
            export.first_player = Some(model.first_players_states(meter)?.map_err(refuse)?);
        }
        if format != Format::Aut {
            export.add_tool_labels()?;
        }
        if !matches!(format, Format::Drn | Format::Umb) {
            export.add_spare_state()?;
        }
        let (mut choices, mut transitions) = (0, 0);
        export.size.states = (model.state_count() + usize::from(!export.spare.is_empty())) as u64;
        export.rows().try_for_each(|row| {
            (choices, transitions) = (choices + 1, transitions + row.len() as u64);
            meter.tick(2)
        })?;
        (export.size.choices, export.size.transitions) = (choices, transitions);
        Ok(export)
    }

    /// Adds the labels `init` and `deadlock`, which PRISM and Storm expect.
    fn add_tool_labels(&mut self) -> Result<()> {
        for state in self.model.initial_states() {
            self.meter.tick(1)?;
            self.initial.insert(state.index())?;
        }
        let graph = self.model.graph();
        let users = self.model.user_label(DEADLOCK);
        for state in graph.states() {
            self.meter.tick(1)?;
            let is_stuck = graph.choice_range(state).is_empty();
            let is_labelled = users.map_or(is_stuck, |states| states.contains(state.index()));
            // A reader takes the states with that label and only an unnamed self-loop for deadlocks.
            if is_labelled && only_loops(graph, state) || is_stuck && !is_labelled {
                return Err(taken_name(DEADLOCK, "deadlocks"));
            } else if is_labelled {
                self.deadlocks.insert(state.index())?;
            }
        }
        Ok(())
    }

    /// Keeps unused actions in a format that declares none, as self-loops of an unreachable state.
    /// They matter because they block other components.
    fn add_spare_state(&mut self) -> Result<()> {
        let actions = self.model.graph().actions.iter();
        let used = Bits::of(actions.map(|action| action.index()), self.meter)?;
        let unused = (1..self.model.action_count()).filter(|&action| !used.contains(action));
        (self.spare).extend(unused.map(|action| ActionId(action as u32)))
    }

    pub(super) fn has_owners(&self) -> bool {
        self.first_player.is_some() || self.model.has_owners()
    }

    pub(super) fn player_count(&self) -> usize {
        match self.first_player {
            Some(_) => 2,
            None => self.model.player_names().len().max(1),
        }
    }

    pub(super) fn owner(&self, state: StateId) -> u32 {
        match self.first_player {
            _ if state.index() == self.model.state_count() => 0,
            Some(first) => u32::from(!first.contains(state.index())),
            None => self.model.owner(state).0,
        }
    }

    pub(super) fn states(&self) -> impl Iterator<Item = StateId> + use<> {
        (0..self.size.states as u32).map(StateId)
    }

    pub(super) fn action_name(&self, row: &Row<'_>) -> &'a str {
        self.model.action_name(row.action).unwrap_or_default()
    }

    /// `init`, `deadlock` and then the model's own labels, each with its states.
    pub(super) fn labels(&self) -> Result<Buffer<(&str, &StateSet)>> {
        let others = plain_labels(self.model)
            .filter(|&(name, _)| !(self.first_player.is_some() && name == TURN_PROPOSITION));
        let tools = [(INIT, &self.initial), (DEADLOCK, &self.deadlocks)];
        self.meter.collect(tools.into_iter().chain(others))
    }

    /// Per state, the positions of its labels among [`labels`](Self::labels).
    pub(super) fn labels_by_state(&self) -> Result<Lists<usize>> {
        let labels = self.labels()?;
        let sets = || labels.iter().map(|label| label.1).enumerate();
        let entries = || sets().flat_map(|(index, set)| set.iter().map(move |s| (s, index)));
        Lists::grouped(self.size.states as usize, entries, self.meter)
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.states().flat_map(|state| self.rows_of(state))
    }

    /// A state has added loops, or the second player's moves one by one, or else its own choices.
    pub(super) fn rows_of(&self, state: StateId) -> impl Iterator<Item = Row<'_>> {
        self.meter.report(state.index());
        let (graph, stored) = (self.model.graph(), self.model.probabilities());
        let is_spare = state.index() == graph.state_count();
        let choices = if is_spare {
            0..0
        } else {
            graph.choice_range(state)
        };
        let (loops, moves): (&[_], &[_]) = match choices.len() {
            _ if is_spare => (&self.spare, &[]),
            0 if self.format != Format::Aut => (&[ActionId::UNNAMED], &[]),
            _ if self.first_player.is_some() && self.owner(state) == 1 => {
                (&[], graph.all_successors(state))
            }
            _ => (&[], &[]),
        };
        // No choice is empty, so there are at least as many moves.
        (0..choices.len().max(loops.len() + moves.len())).map(move |position| {
            let choice = choices.start as usize + position;
            let (action, successors, probabilities) = match (loops, moves) {
                ([], []) => {
                    let probabilities = stored.map(|all| &all[graph.targets.range(choice)]);
                    (
                        graph.actions[choice],
                        graph.targets.get(choice),
                        probabilities,
                    )
                }
                ([], _) => (ActionId::UNNAMED, &moves[position..=position], None),
                _ => (loops[position], &[][..], None),
            };
            Row {
                state,
                action,
                successors,
                probabilities,
            }
        })
    }
}
