//! The caller's options for a check.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use super::table::{Word, option_table};
use crate::base::Doubt;
use crate::model::Kind;

/// Which relation must hold between the system and the specification.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Relation {
    /// Combined simulation, which preserves all qualitative properties.
    #[default]
    Combined,
    /// Plain simulation: every outcome of a choice is an outcome of some answer.
    Simulation,
    /// Alternating simulation: some answer has only outcomes that the choice has.
    Alternating,
    /// Strong probabilistic simulation of MDPs: some answer has the same probabilities, within a
    /// relative 10⁻⁸. It preserves bounds on probabilities.
    Strong,
}

/// What must carry over when both sides may take silent steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preserve {
    /// What never happens. The relation is weak simulation.
    Safety,
    /// Also what happens with probability 1, or above 0. For MDPs only.
    Progress,
}

/// How the relation is decided. The verdict does not depend on it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The methods take turns until one has the verdict.
    #[default]
    Auto,
    /// Explore the composition itself, on the fly.
    Monolithic,
    /// Abstract components, and refine the abstractions by counterexamples.
    AssumeGuarantee,
    /// Work on sets of states, as decision diagrams.
    Symbolic,
}

/// What a state without a choice does, in the finished system or specification.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Deadlock {
    /// It gets an unnamed choice to itself, as in PRISM and Storm.
    Loop,
    /// It keeps no choice, as in tools for transition systems.
    Stop,
}

/// How assume-guarantee abstracts the choices of a block.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Abstraction {
    /// One abstract choice per action and set of blocks reached.
    #[default]
    Quotient,
    /// The paper's: one class per action, with a may set and a must set, split on demand.
    MayMust,
    /// Only the text of programs, by variables and predicates. By default that is tried too.
    Program,
}

macro_rules! spellings {
    ($name:ident { $($variant:ident => $text:literal),* }) => {
        impl Word for $name {
            const WORDS: &[(&str, Self)] = &[$(($text, Self::$variant)),*];
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(self.word())
            }
        }
    };
}
spellings!(Relation { Combined => "combined", Simulation => "simulation", Alternating => "alternating", Strong => "strong" });
spellings!(Method { Auto => "auto", Monolithic => "monolithic", AssumeGuarantee => "assume-guarantee", Symbolic => "symbolic" });
spellings!(Preserve { Safety => "safety", Progress => "progress" });
spellings!(Deadlock { Loop => "loop", Stop => "stop" });
spellings!(Abstraction { Quotient => "quotient", MayMust => "may-must", Program => "program" });

/// An earlier result, for [`Options::start`](crate::Options::start): that of
/// [`Outcome::start`](crate::Outcome::start), or a [certificate](Self::read). Clones share their
/// storage.
#[derive(Debug, Clone)]
pub struct Start(
    /// It holds a question, which is made from options. `start` knows its type.
    pub(super) Arc<dyn Any + Send + Sync>,
);

impl PartialEq for Start {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Start {}

option_table! {
    /// Options for a check. Start from [`Options::default`] and set fields.
    #[derive(Debug, Clone, PartialEq, Eq)]
    #[non_exhaustive]
    pub struct Options {
        /// Reads all models as this kind. By default they must agree on one.
        kind: Option<Kind> = None => Question("kind", Word),
        /// The relation to decide.
        relation: Relation = Relation::default() => Question("relation", Word),
        /// In stochastic games: the players who count as Player 1, each by its name or its number
        /// from 1. The others are Player 2. By default it is the system's first.
        player1: Vec<String> = Vec::new() => Question("player1", Names),
        /// Lets both sides take silent steps, and keeps this much. The unnamed action is then
        /// silent, and unless some are named as silent, so are all outside the specification.
        preserve: Option<Preserve> = None => Question("preserve", Word),
        /// Where progress is preserved: only the system's fair schedulers count.
        fair: bool = false => Question("fair", Switch),
        /// Asks for equivalence: one relation must hold in both directions, and match every initial
        /// state of either side.
        equivalent: bool = false => Question("equivalent", Switch),
        /// Propositions of the system, each a name and a Boolean expression over its variables,
        /// constants, formulas and quoted labels.
        labels: Vec<(String, String)> = Vec::new() => Question("label", Labels),
        /// The same for the specification.
        spec_labels: Vec<(String, String)> = Vec::new() => Question("spec-label", Labels),
        /// The observed propositions, which may be none, and variables to match by value.
        /// `n=EXPR` matches the specification's variable with an expression over the system. By
        /// default the labels defined here, or else all that any model declares but `init` and
        /// `deadlock`. A name that no model has is an error.
        observe: Option<Vec<String>> = None => Question("observe", OptionalNames),
        /// Whether actions are observed. By default they are when no proposition is, or when the
        /// specification has named actions and no proposition.
        observe_actions: Option<bool> = None => Question("actions", OptionalSwitch),
        /// Actions that the specification may answer by standing still. The empty name is the
        /// unnamed one, and so is `tau` unless a model has that action. `*` is every action.
        silent: Vec<String> = Vec::new() => Question("silent", Actions),
        /// Actions to hide on both sides, whatever their arguments and also within multi-actions:
        /// hiding `log` makes `log(1)` unnamed, and `ship` of `log|ship`. Components still
        /// synchronise on the full names.
        hide: Vec<String> = Vec::new() => Question("hide", Names),
        /// Also makes the unnamed action and all outside the specification's alphabet silent.
        silent_outside_spec: bool = false => Question("silent-outside-spec", Switch),
        /// What a state without a choice does. By default it loops, except for plain simulation
        /// with observed actions.
        deadlock: Option<Deadlock> = None => Question("deadlock", Word),
        /// Checks only these modules of the system, in every context, against the specification as
        /// their assumption. Actions are then observed, and the variables that both have.
        modules: Vec<String> = Vec::new() => Question("modules", Names),
        /// How to decide. The verdict does not depend on it.
        method: Method = Method::default() => Method("method", Word),
        /// The most threads that work at once, each on an engine of its own; 0 for one per core.
        /// With 1 no thread is started, and every run gives the same evidence.
        threads: usize = 1 => Method("threads", Count),
        /// For assume-guarantee: so many components are G1, and the rest are composed into G2. By
        /// default each component is a level of its own.
        split: Option<usize> = None => Method("split", OptionalCount),
        /// For assume-guarantee: chains the components as they are given, not by what they share.
        keep_order: bool = false => Method("keep-order", Switch),
        /// For assume-guarantee: how the choices of a block are abstracted.
        abstraction: Abstraction = Abstraction::default() => Method("abstraction", Word),
        /// For the symbolic method: variables and modules that go on top of the diagrams, in this
        /// order. An explicit model goes by its name.
        order: Vec<String> = Vec::new() => Method("order", Names),
        /// An earlier result. The check keeps of it what still applies; a stale or wrong one costs
        /// time, and never changes the verdict.
        start: Option<Start> = None,
        /// Where both sides are programs: runs them in step on diagrams, and tries nothing else. So
        /// no state of the specification is listed.
        in_step: bool = false => Method("in-step", Switch),
        /// The doubts that are only warnings. Any other refuses the question.
        allow: Vec<Doubt> = Vec::new(),
        /// Refuses a question that would get [a warning](crate::Question::warnings).
        strict: bool = false,
        /// Whether to build a counterexample or a proof.
        evidence: bool = false,
        /// Whether to build a counterexample, even if no proof is wanted.
        counterexample: bool = false,
    }
}

impl Options {
    /// Writes out what `preserve` implies.
    pub(super) fn complete(&mut self) {
        let Some(preserve) = self.preserve else {
            return;
        };
        self.silent_outside_spec |= self.silent.is_empty();
        if !self.silent_outside_spec {
            self.silent.push(String::new());
        }
        if preserve == Preserve::Safety && self.relation == Relation::Combined {
            self.relation = Relation::Simulation;
        }
    }

    /// The names of the labels of both sides.
    pub(super) fn defined_labels(&self) -> Vec<String> {
        let all = self.labels.iter().chain(&self.spec_labels);
        all.map(|label| label.0.clone()).collect()
    }

    pub(crate) fn wants_evidence(&self, holds: bool) -> bool {
        self.evidence || self.counterexample && !holds
    }
}
