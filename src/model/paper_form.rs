//! The paper's form of a game of two players without chance: Player 1's states have `turn`, and all
//! moves of another state are the successors of one choice.

use std::sync::Arc;

use super::players::NamedMoves;
use super::{ActionId, Builder, CHANCE_ACTION, Kind, Model, PlayerId, Players, State};
use super::{StateSet, TURN_PROPOSITION};
use crate::base::{Error, Meter, Result};

impl Model {
    /// A game with owners in that form. `is_first` tells Player 1's states.
    #[cfg(feature = "formats")]
    pub(crate) fn in_paper_form(
        &self,
        source: &str,
        is_first: impl Fn(super::StateId) -> bool,
        meter: &Meter,
    ) -> Result<Self> {
        let declared_turn = self.find_proposition(TURN_PROPOSITION);
        let mut builder = Builder::with_states_of(self, Kind::Game, meter)?;
        let turn = builder.proposition(TURN_PROPOSITION)?;
        let mut by_second = crate::base::Bits::new(meter.account());
        for state in self.states() {
            let id = state.id();
            meter.tick(1 + state.choices().len())?;
            let is_first = is_first(id);
            if declared_turn.is_some_and(|turn| state.has(turn) != is_first) {
                return Err(Error::Unsupported(format!(
                    "{source}: in a game the label {TURN_PROPOSITION:?} marks the first player's states, but state {id} differs; rename the label"
                )));
            }
            if is_first {
                builder.label(id, turn)?;
            }
            for choice in state.choices() {
                if is_first {
                    let action = builder.action(choice.action_name())?;
                    builder.add_choice(id, action, choice.successors())?;
                } else {
                    by_second.insert(choice.action().index())?;
                }
            }
            if !is_first && state.choices().len() > 0 {
                builder.add_chance_choice(id, self.graph.all_successors(id), None)?;
            }
        }
        for (name, index) in self.alphabet().zip(1..) {
            meter.tick(1)?;
            if !by_second.contains(index) {
                builder.action(name)?;
            }
        }
        let second_moves = by_second.iter().filter_map(|a| self.actions.get(a as u32));
        Arc::make_mut(builder.origin.players.get_or_insert_default()).second_moves =
            meter.collect(second_moves.map(String::from))?.into_vec();
        let mut game = builder.finish_within(meter)?;
        game.state_names.clone_from(&self.state_names);
        Ok(game.with_named_moves(self))
    }

    /// Keeps with a game in that form the same `game` with owners, if Player 2's moves have names.
    pub(crate) fn with_named_moves(mut self, game: &Self) -> Self {
        debug_assert!(game.has_owners() && game.state_count() == self.state_count());
        if let Some(players) = self.origin.players.as_mut().filter(|all| all.lack_names()) {
            Arc::make_mut(players).named = Some(NamedMoves {
                game: game.clone(),
                of: (self.graph.clone(), self.actions.clone()),
            });
        }
        self
    }

    /// The game with owners that has the names of Player 2's moves, if these are known.
    pub(crate) fn named_moves(&self) -> Option<&Self> {
        let NamedMoves { game, of } = self.players()?.named.as_ref()?;
        (Arc::ptr_eq(&of.0, &self.graph) && Arc::ptr_eq(&of.1, &self.actions)).then_some(game)
    }

    /// Player 1's states if a game is in that form, or else why it is not.
    pub(crate) fn first_players_states(&self, meter: &Meter) -> Result<Result<&StateSet, String>> {
        let Some(turn) = self.find_proposition(TURN_PROPOSITION) else {
            return Ok(Err(format!("it has no proposition {TURN_PROPOSITION:?}")));
        };
        for state in self.states() {
            meter.tick(1 + state.choices().len())?;
            if !is_one_players(state, state.has(turn)) {
                return Ok(Err(format!("state {} is not one player's", state.id())));
            }
        }
        Ok(Ok(self.holders(turn)))
    }

    /// A game in that form as one with owners. Any other model stays as it is.
    pub(crate) fn with_owners(&self, meter: &Meter) -> Result<Self> {
        if self.kind == Kind::Mdp {
            return Ok(self.clone());
        }
        let mut origin = self.origin.clone();
        let moves = match self.named_moves() {
            Some(game) => game.clone(),
            None => {
                (origin.remarks).extend(self.players().and_then(Players::lost_names));
                self.with_unnamed_moves(meter)?
            }
        };
        origin.players = Some(Players::new(moves.player_names().into()).into());
        Ok(Self {
            kind: Kind::Mdp,
            graph: moves.graph,
            actions: moves.actions,
            owners: moves.owners,
            origin,
            ..self.clone()
        })
    }

    fn with_unnamed_moves(&self, meter: &Meter) -> Result<Self> {
        let first = self.first_players_states(meter)?.map_err(|why| {
            Error::invalid(format!(
                "mixed kinds: the players own states, but one game is not turn-based ({why})"
            ))
        })?;
        let mut builder = Builder::with_states_of(self, Kind::Mdp, meter)?;
        let numbered = Players::numbered(2);
        let players = self.players().filter(|players| players.names.len() == 2);
        for name in &players.unwrap_or(&numbered).names {
            builder.player(name)?;
        }
        for name in self.alphabet().filter(|&name| name != CHANCE_ACTION) {
            builder.action(name)?;
        }
        for state in self.states() {
            let is_first = first.contains(state.id().index());
            builder.set_owner(state.id(), PlayerId(u32::from(!is_first)))?;
            for choice in state.choices() {
                meter.tick(4 + choice.successors().len())?;
                let action = match is_first {
                    true => builder.action(choice.action_name())?,
                    false => ActionId::UNNAMED,
                };
                for &successor in choice.successors() {
                    builder.add_choice(state.id(), action, &[successor])?;
                }
            }
        }
        builder.finish_within(meter)
    }
}

fn is_one_players(state: State<'_>, is_first: bool) -> bool {
    let mut choices = state.choices();
    match is_first {
        true => choices.all(|choice| choice.successors().len() == 1),
        false => choices.len() <= 1 && choices.all(|choice| choice.action_name() == CHANCE_ACTION),
    }
}
