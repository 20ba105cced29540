//! Filling in the defaults that depend on the models.

use super::observation::Sides;
use super::options::{Deadlock, Options, Relation};
use crate::base::{Error, Result, nearest};
use crate::model::{Kind, Model};
use crate::program::{DEADLOCK, INIT};

/// Everything besides the models that a verdict depends on, with no default left open.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// How the models are read.
    pub kind: Kind,
    /// The relation.
    pub relation: Relation,
    /// The propositions that are defined on the system, each with its expression.
    pub labels: Vec<(String, String)>,
    /// The same for the specification.
    pub spec_labels: Vec<(String, String)>,
    /// The observed propositions and variables, sorted.
    pub observed: Vec<String>,
    /// The observed propositions, sorted. Those like `x=1` stand for an observed variable.
    pub propositions: Vec<String>,
    /// Whether actions are observed.
    pub observe_actions: bool,
    /// The silent actions, sorted; `""` is the unnamed one.
    pub silent: Vec<String>,
    /// What deadlocks do.
    pub deadlock: Deadlock,
}

impl Settings {
    /// Options that come to these settings for models that have all the propositions already.
    pub fn options(&self) -> Options {
        Options {
            kind: Some(self.kind),
            relation: self.relation,
            observe: Some(self.propositions.clone()),
            observe_actions: Some(self.observe_actions),
            silent: self.silent.clone(),
            deadlock: Some(self.deadlock),
            ..Options::default()
        }
    }

    /// Whether the proposition with this name is observed.
    pub(crate) fn observes(&self, proposition: &str) -> bool {
        (self
            .propositions
            .binary_search_by(|name| name.as_str().cmp(proposition)))
        .is_ok()
    }

    /// Whether the action with this name is silent.
    pub fn is_silent(&self, action: &str) -> bool {
        self.silent
            .binary_search_by(|name| name.as_str().cmp(action))
            .is_ok()
    }

    /// `system` has one model per component, of which only the names matter.
    pub(super) fn new(sides: &Sides, system: &[Model], options: &Options) -> Result<Self> {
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
        let propositions = match &sides.named {
            Some(_) => {
                let declared = |name: &str| models().any(|m| m.find_proposition(name).is_some());
                if let Some(name) = sides.propositions.iter().find(|name| !declared(name)) {
                    let variables = sides.variables().concat();
                    let known = models().flat_map(Model::propositions);
                    let hint = nearest(name, known.chain(variables.iter().map(String::as_str)));
                    return Err(Error::invalid(format!(
                        "no model declares the proposition {name:?}, or has such a variable{hint}"
                    )));
                }
                sorted(sides.propositions.iter().map(String::as_str))?
            }
            None => sorted(
                models()
                    .flat_map(Model::propositions)
                    .filter(|p| ![INIT, DEADLOCK].contains(p)),
            )?,
        };
        let observe_actions = options.observe_actions.unwrap_or(propositions.is_empty());
        let outside = (system.iter().flat_map(Model::alphabet))
            .filter(|name| spec.find_action(name).is_none())
            .chain([""])
            .take_while(|_| options.silent_outside_spec);
        // Readers take the hidden action of transition systems for the unnamed one.
        let has_tau = models().any(|model| model.find_action("tau").is_some());
        let named = options
            .silent
            .iter()
            .map(|name| if name == "tau" && !has_tau { "" } else { name });
        let usual = if observe_actions {
            Deadlock::Stop
        } else {
            Deadlock::Loop
        };
        Ok(Self {
            kind: options.kind.unwrap_or(spec.kind()),
            relation: options.relation,
            labels: options.labels.clone(),
            spec_labels: options.spec_labels.clone(),
            observed: sides.named.clone().unwrap_or_else(|| propositions.clone()),
            propositions,
            observe_actions,
            silent: sorted(named.chain(outside))?,
            deadlock: options.deadlock.unwrap_or(usual),
        })
    }
}

fn sorted<'a>(names: impl Iterator<Item = &'a str>) -> Result<Vec<String>> {
    let mut list = Vec::new();
    for name in names {
        list.try_reserve(1).map_err(|_| Error::OutOfMemory)?;
        list.push(name.to_owned());
    }
    list.sort_unstable();
    list.dedup();
    Ok(list)
}
