//! Games as plain lists, and seeded random ones.

use std::collections::BTreeSet;
use std::fmt::Write;

use fastrand::Rng;
use qualsim::{Budget, Builder, Kind, Model, Program, ProgramOptions, StateId};

pub const PLAYERS: [&str; 3] = ["ann", "bob", "cy"];
pub const LABELS: [&str; 3] = ["a", "b", "c"];

pub type States = BTreeSet<usize>;

/// It starts in state 0. A state without a choice is the first player's.
#[derive(Debug, Clone)]
pub struct Game {
    pub owners: Vec<usize>,
    /// Per state, a bit for each of the [`LABELS`].
    pub labels: Vec<u8>,
    pub choices: Vec<Vec<(String, States)>>,
}

pub fn some_states(rng: &mut Rng, states: usize) -> States {
    let count = [1, 1, 2, 2, 3][rng.usize(..5)];
    (0..count).map(|_| rng.usize(..states)).collect()
}

/// As in the PRISM language, an action is one player's.
pub fn some_action(rng: &mut Rng, owner: usize) -> String {
    match rng.u8(..3) {
        0 => String::new(),
        number => format!("{}{number}", PLAYERS[owner]),
    }
}

impl Game {
    pub fn random(rng: &mut Rng, states: usize, labels: usize) -> Self {
        let mut game = Self {
            owners: (0..states).map(|_| rng.usize(..PLAYERS.len())).collect(),
            labels: (0..states).map(|_| rng.u8(..1 << labels)).collect(),
            choices: Vec::new(),
        };
        for owner in &mut game.owners {
            let count = [0, 1, 1, 1, 2, 2, 2, 2, 2, 3][rng.usize(..10)];
            *owner *= count.min(1);
            let choices = (0..count).map(|_| (some_action(rng, *owner), some_states(rng, states)));
            game.choices.push(choices.collect());
        }
        game
    }

    pub fn of(model: &Model) -> Self {
        let mut game = Self {
            owners: Vec::new(),
            labels: Vec::new(),
            choices: Vec::new(),
        };
        for state in model.states() {
            let owner = &model.player_names()[state.owner().unwrap().index()];
            (game.owners).push(PLAYERS.iter().position(|name| name == owner).unwrap());
            let has = |bit: &usize| {
                model
                    .find_proposition(LABELS[*bit])
                    .is_some_and(|p| state.has(p))
            };
            (game.labels).push((0..LABELS.len()).filter(has).map(|bit| 1 << bit).sum());
            let choices = state.choices().map(|choice| {
                let successors = choice.successors().iter().map(|next| next.index());
                (choice.action_name().into(), successors.collect())
            });
            game.choices.push(choices.collect());
        }
        game
    }

    pub fn states(&self) -> std::ops::Range<usize> {
        0..self.owners.len()
    }

    /// The choices of a state, where a deadlock loops.
    pub fn looping(&self, state: usize) -> Vec<(String, States)> {
        match self.choices[state].is_empty() {
            true => vec![(String::new(), States::from([state]))],
            false => self.choices[state].clone(),
        }
    }

    pub fn model(&self, initial: usize) -> Model {
        let mut builder = Builder::new(Kind::Mdp).unwrap();
        builder.add_states(self.owners.len()).unwrap();
        builder.add_initial_state(StateId(initial as u32)).unwrap();
        let players = PLAYERS.map(|name| builder.player(name).unwrap());
        let labels = LABELS.map(|name| builder.proposition(name).unwrap());
        for action in PLAYERS
            .iter()
            .flat_map(|name| [1, 2].map(|n| format!("{name}{n}")))
        {
            builder.action(&action).unwrap();
        }
        for state in self.states() {
            let id = StateId(state as u32);
            builder.set_owner(id, players[self.owners[state]]).unwrap();
            for bit in (0..LABELS.len()).filter(|bit| self.labels[state] >> bit & 1 == 1) {
                builder.label(id, labels[bit]).unwrap();
            }
            for (action, successors) in &self.choices[state] {
                let action = builder.action(action).unwrap();
                let successors = Vec::from_iter(successors.iter().map(|&s| StateId(s as u32)));
                builder.add_choice(id, action, &successors).unwrap();
            }
        }
        builder.finish().unwrap()
    }

    /// One module per player, over one global variable.
    pub fn program(&self, initial: usize) -> Program {
        let last = self.owners.len() - 1;
        let mut text = format!("smg global s : [0..{last}] init {initial};\n");
        for (player, name) in PLAYERS.iter().enumerate() {
            writeln!(
                text,
                "player {name} of_{name}, [{name}1], [{name}2] endplayer"
            )
            .unwrap();
            writeln!(
                text,
                "module of_{name} [{name}1] false -> true; [{name}2] false -> true;"
            )
            .unwrap();
            for state in self.states().filter(|&state| self.owners[state] == player) {
                for (action, all) in &self.choices[state] {
                    let updates = all
                        .iter()
                        .map(|next| format!("1/{} : (s'={next})", all.len()));
                    let updates = Vec::from_iter(updates).join(" + ");
                    writeln!(text, "  [{action}] s={state} -> {updates};").unwrap();
                }
            }
            text += "endmodule\n";
        }
        for (bit, name) in LABELS.iter().enumerate() {
            let holders = self
                .states()
                .filter(|&state| self.labels[state] >> bit & 1 == 1);
            let holders = String::from_iter(holders.map(|state| format!(" | s={state}")));
            writeln!(text, "label \"{name}\" = false{holders};").unwrap();
        }
        parse(&text)
    }
}

pub fn parse(text: &str) -> Program {
    Program::parse(
        "game",
        text,
        &ProgramOptions::default(),
        &Budget::unlimited(),
    )
    .unwrap()
}
