//! Filling in the defaults that depend on the models.

use std::borrow::Cow;

use super::actions::{Internal, has, sorted, visible};
use super::observation::Sides;
use super::options::{Deadlock, Options, Preserve, Relation};
use crate::base::{Error, Result, nearest};
use crate::language::program::{DEADLOCK, INIT};
use crate::language::system::System;
use crate::model::{CHANCE_ACTION, Kind, Model, TURN_PROPOSITION};

/// Everything besides the models that a verdict depends on, with no default left open.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// How the models are read.
    pub kind: Kind,
    /// The relation.
    pub relation: Relation,
    /// What carries over silent steps on both sides, if they may take any.
    pub preserve: Option<Preserve>,
    /// Whether only the system's fair schedulers count.
    pub fair: bool,
    /// Whether the inverse of the relation must hold too.
    pub equivalent: bool,
    /// The propositions that are defined on the system, each with its expression.
    pub labels: Vec<(String, String)>,
    /// The same for the specification.
    pub spec_labels: Vec<(String, String)>,
    /// The observed propositions, variables and mappings, sorted.
    pub observed: Vec<String>,
    /// The observed propositions, sorted. Those like `x=1` stand for an observed variable.
    pub propositions: Vec<String>,
    /// Whether actions are observed.
    pub observe_actions: bool,
    /// The silent actions, sorted; `""` is the unnamed one.
    pub silent: Vec<String>,
    /// The names that are hidden, sorted.
    pub hidden: Vec<String>,
    /// For stochastic games, the names of the players who count as Player 1, sorted. Else none.
    /// The models of such a question are ordinary games, with a few more propositions.
    pub player1: Vec<String>,
    /// What deadlocks do.
    pub deadlock: Deadlock,
    /// The modules of the system that are checked, sorted; none if it is checked whole.
    pub modules: Vec<String>,
    /// Whether some game's players change places, to match the others' by name.
    pub(crate) swaps_players: bool,
    /// Whether a label always joins components by their product, as in an old certificate.
    pub(crate) builds_products: bool,
    /// Whether an observed variable has propositions for its declared values, and not only for
    /// those that the specification reaches.
    pub(crate) has_declared_values: bool,
}

impl Settings {
    /// The same system, which takes further labels as it did when a certificate got these settings.
    pub fn adapt(&self, system: &System) -> System {
        let mut system = system.clone();
        system.builds_products = self.builds_products;
        system
    }

    /// Options that come to these settings for models that have all the propositions already.
    pub fn options(&self) -> Options {
        Options {
            kind: Some(self.kind),
            relation: self.relation,
            preserve: self.preserve,
            fair: self.fair,
            equivalent: self.equivalent,
            observe: Some(self.propositions.clone()),
            observe_actions: Some(self.observe_actions),
            silent: self.silent.clone(),
            hide: self.hidden.clone(),
            deadlock: Some(self.deadlock),
            ..Options::default()
        }
    }

    /// Whether the proposition with this name is observed.
    pub(crate) fn observes(&self, proposition: &str) -> bool {
        has(&self.propositions, proposition)
    }

    /// Whether the action with this name is silent.
    pub fn is_silent(&self, action: &str) -> bool {
        has(&self.silent, action)
    }

    /// What is left of an action after hiding; `""` if nothing is.
    pub fn visible<'a>(&self, action: &'a str) -> Cow<'a, str> {
        visible(&self.hidden, action)
    }

    pub(crate) fn is_progress(&self) -> bool {
        self.preserve == Some(Preserve::Progress)
    }

    /// Whether the specification may lack an answer to the loop of a deadlock.
    pub(crate) fn sees_deadlocks(&self) -> bool {
        self.deadlock == Deadlock::Loop && (self.is_progress() || !self.is_silent(""))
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

    /// `system` has one model per component, of which only the names matter. The silent and
    /// the hidden names are taken out of `internal`.
    pub(super) fn new(
        sides: &Sides,
        system: &[Model],
        internal: &mut Internal,
        options: &Options,
    ) -> Result<Self> {
        let spec = &sides.spec;
        let models = || system.iter().chain([spec]);
        let odd = system.iter().position(|model| model.kind() != spec.kind());
        if let (None, Some(odd)) = (options.kind, odd) {
            return Err(Error::invalid(format!(
                "mixed kinds: component {odd} has kind {} and the specification has kind {}; set the kind to read them alike",
                system[odd].kind(),
                spec.kind()
            )));
        }
        let declared = || models().flat_map(Model::propositions);
        let is_unknown = |name: &&String| models().all(|m| m.find_proposition(name).is_none());
        if let Some(name) = sides.propositions.iter().find(is_unknown) {
            let variables = sides.variables();
            let variables = variables.iter().flatten();
            let hint = nearest(name, declared().chain(variables.map(String::as_str)));
            return Err(Error::invalid(format!(
                "no model declares the proposition {name:?}, or has such a variable{hint}"
            )));
        }
        let propositions = match sides.named {
            Some(_) => sides.propositions.clone(),
            None => sorted(declared().filter(|name| ![INIT, DEADLOCK].contains(name)))?,
        };
        let has_only_actions =
            own_labels(spec).next().is_none() && spec.alphabet().any(|name| name != CHANCE_ACTION);
        let observe_actions =
            (options.observe_actions).unwrap_or(propositions.is_empty() || has_only_actions);
        // Only the question that tools for transition systems answer follows their convention.
        let usual = match (options.relation, options.preserve) {
            (Relation::Simulation, None) if observe_actions => Deadlock::Stop,
            _ => Deadlock::Loop,
        };
        Ok(Self {
            kind: options.kind.unwrap_or(spec.kind()),
            relation: options.relation,
            preserve: options.preserve,
            fair: options.fair,
            equivalent: options.equivalent,
            labels: options.labels.clone(),
            spec_labels: options.spec_labels.clone(),
            observed: sides.named.clone().unwrap_or_else(|| propositions.clone()),
            propositions,
            observe_actions,
            silent: std::mem::take(&mut internal.silent),
            hidden: std::mem::take(&mut internal.hidden),
            deadlock: options.deadlock.unwrap_or(usual),
            modules: sorted(&options.modules)?,
            player1: Vec::new(),
            swaps_players: false,
            builds_products: false,
            has_declared_values: !sides.is_listed,
        })
    }
}

/// The propositions that a model's author gave it, and no tool.
pub(super) fn own_labels(model: &Model) -> impl Iterator<Item = &str> {
    let has_owners = model.players().is_some();
    model.propositions().filter(move |&name| {
        name != INIT && name != DEADLOCK && !(has_owners && name == TURN_PROPOSITION)
    })
}
