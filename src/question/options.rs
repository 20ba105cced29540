//! The caller's options for a check.

use std::fmt;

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
}

macro_rules! spellings {
    ($name:ident { $($variant:ident => $text:literal),* }) => {
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self { $(Self::$variant => $text),* })
            }
        }
    };
}
spellings!(Relation { Combined => "combined", Simulation => "simulation", Alternating => "alternating", Strong => "strong" });
spellings!(Method { Auto => "auto", Monolithic => "monolithic", AssumeGuarantee => "assume-guarantee", Symbolic => "symbolic" });
spellings!(Preserve { Safety => "safety", Progress => "progress" });
spellings!(Deadlock { Loop => "loop", Stop => "stop" });
spellings!(Abstraction { Quotient => "quotient", MayMust => "may-must" });

/// Options for a check. Start from [`Options::default`] and set fields.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Reads all models as this kind. By default they must agree on one.
    pub kind: Option<Kind>,
    /// The relation to decide.
    pub relation: Relation,
    /// Lets both sides take silent steps. The unnamed action is then silent, and if `silent` is
    /// empty, so are all outside the specification's alphabet.
    pub preserve: Option<Preserve>,
    /// With [`Preserve::Progress`]: only the system's fair schedulers count.
    pub fair: bool,
    /// Propositions of the system, each a name and a Boolean expression over its variables,
    /// constants, formulas and quoted labels.
    pub labels: Vec<(String, String)>,
    /// The same for the specification.
    pub spec_labels: Vec<(String, String)>,
    /// The observed propositions, and variables that both sides must give the same value. By
    /// default the `labels` and `spec_labels`, or if there are none, all that any model declares
    /// except `init` and `deadlock`. A name that no model has is an error.
    pub observe: Option<Vec<String>>,
    /// Whether actions are observed. By default when no proposition is, or when the specification
    /// has named actions and no proposition.
    pub observe_actions: Option<bool>,
    /// Actions that the specification may answer by standing still; `""` is the unnamed one,
    /// and so is `tau` unless a model has an action of that name. `*` is every action.
    pub silent: Vec<String>,
    /// Actions to hide on both sides, whatever their arguments and also within multi-actions:
    /// hiding `log` makes `log(1)` the unnamed action, and `ship` of `log|ship`. Components still
    /// synchronise on the full names.
    pub hide: Vec<String>,
    /// The doubts that are only warnings. Any other refuses the question.
    pub allow: Vec<Doubt>,
    /// Refuses a question that would get [a warning](crate::Question::warnings).
    pub strict: bool,
    /// Also makes the unnamed action and all outside the specification's alphabet silent.
    pub silent_outside_spec: bool,
    /// By default [`Deadlock::Loop`], except for plain simulation with observed actions.
    pub deadlock: Option<Deadlock>,
    /// The method.
    pub method: Method,
    /// The most threads that work at once, each on an engine of its own; 0 for one per core. With
    /// the default of 1 no thread is started, and every run gives the same result. With more,
    /// the verdict is the same but the engine that finds it, and so the evidence, may differ.
    pub threads: usize,
    /// For assume-guarantee: the first `split` components are G1, and the rest are composed into
    /// G2. By default each component is a level of its own.
    pub split: Option<usize>,
    /// For assume-guarantee: chain the components as they are given, not by what they share.
    pub keep_order: bool,
    /// For assume-guarantee: the abstraction.
    pub abstraction: Abstraction,
    /// For the symbolic method: variables and modules that go on top of the diagrams, in this
    /// order. The others follow as the method sees fit. An explicit model goes by its name.
    pub order: Vec<String>,
    /// Whether to build a counterexample or a proof.
    pub evidence: bool,
    /// Whether to build a counterexample, even if no proof is wanted.
    pub counterexample: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            kind: None,
            relation: Relation::default(),
            labels: Vec::new(),
            spec_labels: Vec::new(),
            observe: None,
            observe_actions: None,
            silent: Vec::new(),
            hide: Vec::new(),
            allow: Vec::new(),
            strict: false,
            silent_outside_spec: false,
            deadlock: None,
            method: Method::default(),
            threads: 1,
            preserve: None,
            fair: false,
            split: None,
            keep_order: false,
            abstraction: Abstraction::default(),
            order: Vec::new(),
            evidence: false,
            counterexample: false,
        }
    }
}
