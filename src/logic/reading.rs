//! What the kind of a model, its deadlocks and fairness make of a formula's operators.

use super::solve::Aim;
use super::term::Team;
use super::{Options, Quantifier, Resolver};
use crate::base::{Error, Result};
use crate::language::syntax::property::Directives;
use crate::language::system::{Component, System};
use crate::model::{Kind, Players};
use crate::question::Deadlock;

/// How a model is read.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) kind: Kind,
    /// Whether a deadlock loops, or ends a path.
    pub(crate) loops: bool,
    pub(crate) fair: bool,
    /// Whether each state has an owner. The `kind` is then that of a game if there is no chance.
    pub(crate) has_owners: bool,
}

impl Reading {
    /// For a text that is read without a system.
    pub(super) const NEUTRAL: Self = Self {
        kind: Kind::Mdp,
        loops: true,
        fair: false,
        has_owners: false,
    };

    /// What the text says of deadlocks overrides the options.
    pub(super) fn new(
        system: &System,
        has_owners: bool,
        text: Directives,
        options: &Options,
    ) -> Result<Self> {
        if has_owners && options.kind == Some(Kind::Mdp) {
            return Err(Players::are_no_scheduler());
        }
        let is_game = |component: &Component| component.kind() == Kind::Game;
        let kind = match options.kind {
            Some(kind) if !has_owners => kind,
            _ if system.components().iter().any(is_game) && !system.has_owners() => Kind::Game,
            _ => Kind::Mdp,
        };
        if options.fair && (kind == Kind::Game || has_owners) {
            return Err(Error::invalid(
                "fairness restricts the schedulers of an MDP, and the model is a game",
            ));
        }
        Ok(Self {
            kind,
            loops: (text.loops).unwrap_or(options.deadlock != Some(Deadlock::Stop)),
            fair: options.fair,
            has_owners,
        })
    }

    /// Whether a player picks the successors.
    pub(super) fn has_player_2(self) -> bool {
        self.kind == Kind::Game && !self.has_owners
    }

    /// A coalition with a probability means what the kind makes of it.
    pub(super) fn quantifier(self, quantifier: Quantifier) -> Quantifier {
        let in_game = quantifier.in_game.filter(|_| self.kind == Kind::Game);
        Quantifier {
            resolver: in_game.unwrap_or(quantifier.resolver),
            in_game: None,
            ..quantifier
        }
    }

    /// The aim of a strategy that shows a quantified formula to have this truth, if one can.
    pub(super) fn aim_for(self, quantifier: Quantifier, truth: bool) -> Option<Aim> {
        let quantifier = self.quantifier(if truth { quantifier } else { quantifier.dual() });
        let fair = self.fair;
        // The games are determined, so what all strategies of some players allow, their rivals enforce.
        let is_enforced = quantifier.some_strategy || quantifier.rivals != Team::EMPTY;
        match (is_enforced, quantifier.resolver) {
            (true, Resolver::Some) => Some(Aim::Path),
            (true, Resolver::Positive) => Some(Aim::Positive { fair }),
            (true, Resolver::Almost) => Some(Aim::Almost { fair }),
            (true, Resolver::All) => Some(Aim::First),
            (false, Resolver::Some) => Some(Aim::Second),
            (false, _) => None,
        }
    }

    /// An aim, and whether the quantifier denies that it can be met for the negated path formula.
    pub(super) fn aim(self, quantifier: Quantifier) -> (Aim, bool) {
        match self.aim_for(quantifier, true) {
            Some(aim) => (aim, false),
            None => (self.aim(quantifier.dual()).0, true),
        }
    }
}
