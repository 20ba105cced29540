//! The checker's result, and what was proved in words.

use std::fmt;

use crate::model::Kind;
use crate::question::{Relation, Settings};

/// How many names of one sort a claim spells out.
const NAMES_SHOWN: usize = 12;

/// What a certificate claims, and whether it proves it.
#[derive(Debug, Clone)]
#[must_use]
pub struct Verification {
    settings: Settings,
    holds: bool,
    broken: Option<String>,
    /// Whether the claim is about programs without the branches whose probability rounds to 0.
    is_rounded: bool,
}

impl Verification {
    pub(super) fn new(settings: Settings, holds: bool, broken: Option<String>) -> Self {
        Self {
            settings,
            holds,
            broken,
            is_rounded: false,
        }
    }

    pub(crate) fn with_rounding(mut self) -> Self {
        self.is_rounded = true;
        self
    }

    /// Whether the certificate proves its claim for the given models.
    pub fn is_valid(&self) -> bool {
        self.broken.is_none()
    }

    /// The first obligation that an invalid certificate breaks.
    pub fn broken_obligation(&self) -> Option<&str> {
        self.broken.as_deref()
    }

    /// Whether the claim is that the check holds. Otherwise it is that the check fails.
    pub fn claims_holds(&self) -> bool {
        self.holds
    }

    /// The settings of the claim. They come from the certificate, so see that they are the ones
    /// you care about.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The verdict and the settings, as a sentence without its full stop.
    pub fn claim(&self) -> String {
        let settings = &self.settings;
        let verdict = match (self.holds, settings.equivalent) {
            (true, false) => "refines",
            (false, false) => "does not refine",
            (true, true) => "is equivalent to",
            (false, true) => "is not equivalent to",
        };
        let relation = match settings.relation {
            _ if settings.fair => "the relation that keeps progress for fair schedulers",
            _ if settings.is_progress() => "the relation that keeps progress",
            _ if settings.preserve.is_some() => "weak simulation",
            Relation::Combined => "combined simulation",
            Relation::Simulation => "plain simulation",
            Relation::Alternating => "alternating simulation",
            Relation::Strong => "strong simulation",
        };
        let kind = match settings.kind {
            Kind::Mdp => "MDPs".into(),
            Kind::Game if settings.player1.is_empty() => "games".into(),
            Kind::Game => format!(
                "stochastic games with {} as Player 1",
                list(&settings.player1)
            ),
        };
        let observed = match (settings.observed.as_slice(), settings.observe_actions) {
            ([], false) => "nothing".into(),
            ([], true) => "actions and no proposition".into(),
            (names, false) => format!("{} and no action", list(names)),
            (names, true) => format!("{} and actions", list(names)),
        };
        let silent = match settings.silent.as_slice() {
            [] => "no action".into(),
            names => list(names),
        };
        let hidden = match settings.hidden.as_slice() {
            [] => String::new(),
            names => format!(" and {} hidden", list(names)),
        };
        let deadlock = settings.deadlock;
        let rounding = match self.is_rounded {
            true => "; but only without the branches whose probability rounds to 0, so check again",
            false => "",
        };
        let sides = [
            ("system", &settings.labels),
            ("specification", &settings.spec_labels),
        ];
        let definitions = sides.into_iter().flat_map(|(side, labels)| {
            labels.iter().map(move |(name, expression)| {
                format!("; in the {side} {name:?} is {expression:?}")
            })
        });
        let definitions: String = definitions.collect();
        let (system, spec) = match settings.modules.as_slice() {
            [] => ("the system".into(), "the specification"),
            names => (
                format!("the part {} of the system", list(names)),
                "its assumption in every context",
            ),
        };
        format!(
            "{system} {verdict} {spec} under {relation} of {kind}, \
             observing {observed}, with {silent} silent{hidden}, where deadlocks {deadlock}{definitions}{rounding}"
        )
    }
}

impl fmt::Display for Verification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.broken {
            None => write!(f, "valid: {}", self.claim()),
            Some(obligation) => write!(f, "invalid: {obligation}"),
        }
    }
}

fn list(names: &[String]) -> String {
    let shown = names.iter().take(NAMES_SHOWN);
    let mut words: Vec<String> = shown.map(|name| format!("{name:?}")).collect();
    if names.len() > NAMES_SHOWN {
        words.push(format!("{} more", names.len() - NAMES_SHOWN));
    }
    words.join(", ")
}
