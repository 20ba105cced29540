//! Turn-based stochastic games: MDPs in which each state has an owner, who picks the choice.
//!
//! It is the choices that carry the owners, since a component may have those of several players in
//! one state. In a finished system all choices of a state are one player's, or nobody's.

use std::sync::Arc;

use super::{Builder, ChoiceId, Kind, Model, Mover, PlayerId, Players, StateId};
use crate::base::{Error, Meter, Result};

impl Model {
    /// Whether it is a stochastic game: of [`Kind::Mdp`], since chance picks the successor, and
    /// with an [owner](super::State::owner) for each state.
    pub fn has_owners(&self) -> bool {
        self.owners.is_some()
    }

    /// The names of a game's players. Where its file has none, they are the numbers from 1.
    pub fn player_names(&self) -> &[String] {
        let players = self.players().filter(|players| !players.merged);
        players.map_or(&[], |players| &players.names)
    }

    pub(crate) fn players(&self) -> Option<&Players> {
        self.origin.players.as_deref()
    }

    fn owner_of_choice(&self, choice: ChoiceId) -> PlayerId {
        (self.owners.as_ref()).map_or(PlayerId::NOBODY, |owners| owners[choice.index()])
    }

    /// The players that have a choice in a state, with repeats.
    fn claimants(&self, state: StateId) -> impl Iterator<Item = PlayerId> {
        let owners = self.graph.choices(state).map(|c| self.owner_of_choice(c));
        owners.filter(|&owner| owner != PlayerId::NOBODY)
    }

    pub(crate) fn owner(&self, state: StateId) -> PlayerId {
        self.claimants(state).next().unwrap_or(PlayerId::FIRST)
    }

    /// The game in which the states have these owners. Those beyond the list are the first player's.
    pub(crate) fn owned_by(mut self, of_state: &[PlayerId], meter: &Meter) -> Result<Self> {
        let mut of_choice = meter.buffer();
        for state in self.graph.states() {
            meter.tick(1 + self.graph.choices(state).len())?;
            let owner = of_state.get(state.index()).unwrap_or(&PlayerId::FIRST);
            of_choice.resize(self.graph.choice_range(state).end as usize, *owner)?;
        }
        self.owners = Some(Arc::new(of_choice));
        Ok(self)
    }

    /// Fails unless each state of a stochastic game has one owner, or nothing to choose.
    pub(crate) fn require_turns(&self, meter: &Meter) -> Result<()> {
        let names = self.player_names();
        for state in self.graph.states().take_while(|_| self.has_owners()) {
            let choices = self.graph.choices(state).len();
            meter.tick(1 + choices)?;
            let mut claimants = self.claimants(state);
            let owner = claimants.next();
            let cause = match (owner, claimants.find(|&other| Some(other) != owner)) {
                (Some(a), Some(b)) => {
                    let [a, b] = [a, b].map(|player| &names[player.index()]);
                    format!("both player `{a}` and player `{b}` have a choice")
                }
                (None, _) if choices > 1 => {
                    "no player has the choices, yet there are several".into()
                }
                _ => continue,
            };
            return Err(Error::invalid(format!(
                "the composition is no turn-based game: in its state {}, {cause}",
                self.state_name(state)
            )));
        }
        Ok(())
    }
}

/// A choice of a composition is the player's whose choices make it up.
pub(super) fn joint_owner(
    components: &[Model],
    players: &Players,
    movers: &[Mover],
) -> Result<PlayerId> {
    let mut joint = None;
    for &Mover { factor, choice } in movers {
        let model = &components[factor as usize];
        let name = (model.player_names()).get(model.owner_of_choice(choice).index());
        if let Some(owner) = name.and_then(|name| players.find(name))
            && *joint.get_or_insert(owner) != owner
        {
            let action = model.action_name(model.graph.action(choice));
            return Err(Error::invalid(format!(
                "the composition is no turn-based game: its components give the action {:?} to different players",
                action.unwrap_or_default()
            )));
        }
    }
    Ok(joint.unwrap_or(PlayerId::NOBODY))
}

impl Builder {
    /// Declares a player, or finds it by its name. That makes an MDP a stochastic game, in which
    /// the first player owns each state that is [given](Self::set_owner) to no other.
    pub fn player(&mut self, name: &str) -> Result<PlayerId> {
        if self.kind == Kind::Game {
            return Err(Error::invalid(
                "mixed kinds: where states have owners chance picks the successor, so build an MDP",
            ));
        }
        if name.is_empty() {
            return Err(Error::invalid("a player needs a name"));
        }
        let known = self.player_names().iter().position(|known| known == name);
        let player = PlayerId(known.unwrap_or(self.player_names().len()) as u32);
        Players::admit(u64::from(player.0) + 1)?;
        if self.state_owners.is_none() {
            self.state_owners = Some(self.meter.buffer());
            self.origin.players = None;
        }
        let players = Arc::make_mut(self.origin.players.get_or_insert_default());
        players.names.extend(known.is_none().then(|| name.into()));
        Ok(player)
    }

    /// Gives a state to a [player](Self::player). A state without a choice stays the first's.
    pub fn set_owner(&mut self, state: StateId, player: PlayerId) -> Result<()> {
        self.check_state(state)?;
        let is_declared = player.index() < self.player_names().len();
        match &mut self.state_owners {
            Some(owners) if is_declared => *owners.cover(state.index(), PlayerId::FIRST)? = player,
            _ => return Err(Error::invalid(format!("unknown player {player}"))),
        }
        Ok(())
    }

    fn player_names(&self) -> &[String] {
        let players = self.state_owners.as_ref().and(self.origin.players.as_ref());
        players.map_or(&[], |players| &players.names)
    }
}
