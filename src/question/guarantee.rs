//! What a check that holds has shown, in one line.

use super::options::{Deadlock, Preserve, Relation};
use super::settings::Settings;
use crate::base::quoted;
use crate::model::Kind;

impl Settings {
    /// What is compared, and which guarantee of the specification carries over if the check holds.
    pub fn guarantee(&self) -> String {
        let all = |names: &[String]| quoted(names.iter().map(String::as_str));
        let names = all(&self.observed);
        let actions = match self.silent.iter().any(|name| !name.is_empty()) {
            true => "the actions that are not silent",
            false => "actions",
        };
        let compared = match (self.observed.is_empty(), self.observe_actions) {
            (true, false) => "nothing".into(),
            (true, true) => format!("{actions}, and no label"),
            (false, false) => format!("{names}, and no action"),
            (false, true) => format!("{names} and {actions}"),
        };
        let inverse = match self.equivalent {
            true => " The two are equivalent, so the same goes the other way round.",
            false => "",
        };
        let players = match self.player1.is_empty() {
            true => String::new(),
            false => format!(", with {} as Player 1", all(&self.player1)),
        };
        let (carried_over, left_open) = (self.carried_over(), self.left_open());
        format!("Compared {compared}{players}: {carried_over}{left_open}.{inverse}")
    }

    /// Whether the system may not linger where the specification must go on.
    pub(super) fn keeps_progress(&self) -> bool {
        self.is_progress() || (self.silent.is_empty() && self.relation != Relation::Simulation)
    }

    fn carried_over(&self) -> &'static str {
        match (self.relation, self.kind) {
            _ if self.fair => {
                "what the specification guarantees with probability 1, or above 0, without X, \
                 carries over for fair schedulers"
            }
            _ if self.is_progress() => {
                "what the specification guarantees with probability 1, or above 0, without X, \
                 carries over"
            }
            _ if !self.player1.is_empty() && self.keeps_progress() => {
                "what Player 2 can enforce in the specification with probability 1, or above 0, \
                 carries over"
            }
            (Relation::Alternating, Kind::Game) if self.keeps_progress() => {
                "what Player 2 can enforce in the specification carries over"
            }
            (Relation::Alternating, Kind::Game) => {
                "what Player 2 can keep from happening in the specification carries over"
            }
            (Relation::Alternating, Kind::Mdp) if self.keeps_progress() => {
                "what the specification can do by some luck, under every scheduler, carries over"
            }
            (Relation::Alternating, Kind::Mdp) => {
                "what the specification can avoid by some luck, under every scheduler, carries over"
            }
            _ if !self.keeps_progress() => "what never happens in the specification carries over",
            (Relation::Strong, _) => "the specification's bounds on probabilities carry over",
            (_, Kind::Game) => {
                "what Player 2 can enforce in the specification, or all its plays have, carries over"
            }
            (_, Kind::Mdp) => {
                "what the specification guarantees with probability 1, or above 0, carries over"
            }
        }
    }

    fn left_open(&self) -> &'static str {
        match self.kind {
            _ if self.relation == Relation::Alternating => {
                "; other outcomes were not checked, so the system may still do what the specification never does"
            }
            _ if self.keeps_progress() && self.deadlock == Deadlock::Stop => {
                ", unless the system deadlocks"
            }
            _ if self.keeps_progress() => "",
            _ if self.silent.is_empty() || self.preserve == Some(Preserve::Safety) => {
                ". Progress was not checked"
            }
            Kind::Mdp => {
                ". Progress was not checked, since silent steps may go on for ever: add --preserve progress"
            }
            Kind::Game => {
                ". Progress was not checked, since silent steps may go on for ever: for games, leave none silent"
            }
        }
    }
}
