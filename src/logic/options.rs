//! How formulas and properties are evaluated.

use crate::base::{Caution, Doubt};
use crate::model::Kind;
use crate::question::{Deadlock, Method};

/// Options for [`evaluate`](super::evaluate) and [`Properties::evaluate`](super::Properties::evaluate).
/// Start from [`Options::default`] and set fields.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Reads the model as this kind. By default it is read as its own.
    pub kind: Option<Kind>,
    /// What deadlocks do, unless the formula says so. By default [`Deadlock::Loop`].
    pub deadlock: Option<Deadlock>,
    /// Decides the formula for the initial states only, and reports no other state as satisfying
    /// it. On a deep formula and a large model that is much faster.
    pub initial_only: bool,
    /// Does not count the states that satisfy a property, so that one which is true or false may
    /// be answered from few states too.
    pub values_only: bool,
    /// Lets `P` speak of fair schedulers only, as PRISM's `-fair` does.
    pub fair: bool,
    /// Values for the constants that the properties leave open, as `(name, value)`.
    pub constants: Vec<(String, String)>,
    /// The properties to evaluate, each by its name or its number from 1. By default all.
    pub only: Vec<String>,
    /// How much is found out about why a property has its value.
    pub witnesses: Witnesses,
    /// Builds the model state by state, and keeps it with the states that satisfy each property.
    pub list_states: bool,
    /// For a system: [`Method::Monolithic`] stores its states, and [`Method::Symbolic`] uses
    /// diagrams. The answers do not depend on it.
    pub method: Method,
    /// As [for a check](crate::Options::order).
    pub order: Vec<String>,
    /// The doubts that give a warning instead of [`Error::Doubtful`](crate::Error::Doubtful).
    pub allow: Vec<Doubt>,
}

impl Options {
    pub(super) fn caution(&self, reads_actions: bool) -> Caution<'_> {
        Caution {
            allowed: &self.allow,
            strict: false,
            reads_actions,
        }
    }
}

/// How far a [`Witness`](super::Witness) is followed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Witnesses {
    /// There is none.
    None,
    /// Far enough to show one way in, and where the strategy stays.
    #[default]
    Summary,
    /// Through all the states that it reaches.
    Whole,
}
