//! What preserving safety or progress implies for the other options.

use std::borrow::Cow;

use super::options::{Deadlock, Options, Preserve, Relation};
use super::settings::Settings;
use crate::base::{Error, Result};
use crate::model::Kind;

impl Options {
    /// These options, with what `preserve` implies written out.
    pub(super) fn completed(&self) -> Cow<'_, Self> {
        let Some(preserve) = self.preserve else {
            return Cow::Borrowed(self);
        };
        let mut options = self.clone();
        options.silent_outside_spec |= self.silent.is_empty();
        if !options.silent_outside_spec {
            options.silent.push(String::new());
        }
        if preserve == Preserve::Safety && self.relation == Relation::Combined {
            options.relation = Relation::Simulation;
        }
        Cow::Owned(options)
    }
}

impl Settings {
    pub(crate) fn is_progress(&self) -> bool {
        self.preserve == Some(Preserve::Progress)
    }

    /// Refuses what has no meaning together with the preserved properties.
    pub(super) fn check_preservation(&self) -> Result<()> {
        let cause = match self.preserve {
            Some(Preserve::Safety) | None if self.fair => "fairness matters only to progress: add --preserve progress".into(),
            None => return Ok(()),
            Some(_) if !self.is_silent("") => "the unnamed action must be silent where safety or progress is preserved".into(),
            Some(Preserve::Progress) if self.kind == Kind::Game => {
                "progress is defined for MDPs, and these models are games: --preserve safety works for games".into()
            }
            Some(Preserve::Progress) if self.deadlock == Deadlock::Stop => {
                "progress counts a deadlock as standing still for ever: leave out --deadlock stop".into()
            }
            Some(Preserve::Progress) if self.relation == Relation::Combined => return Ok(()),
            Some(Preserve::Safety) if self.relation == Relation::Simulation => return Ok(()),
            Some(preserve) => format!("--preserve {preserve} is a relation of its own: leave out --relation {}", self.relation),
        };
        Err(Error::Invalid(cause))
    }
}
