//! The parts of `index.json` that are read.

use std::collections::BTreeMap;

use serde::Deserialize;

pub(super) const FORMAT_VERSION: u64 = 1;

/// What is read first, since other versions may differ in all the rest.
#[derive(Debug, Deserialize)]
pub(super) struct Version {
    #[serde(rename = "format-version")]
    pub(super) major: u64,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct Index {
    pub(super) transition_system: System,
    #[serde(default)]
    pub(super) annotations: Annotations,
    pub(super) valuations: Option<Valuations>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct System {
    pub(super) time: String,
    #[serde(rename = "#players")]
    pub(super) players: u64,
    #[serde(rename = "#states")]
    pub(super) states: u64,
    #[serde(rename = "#initial-states")]
    pub(super) initial_states: u64,
    #[serde(rename = "#choices")]
    pub(super) choices: u64,
    #[serde(rename = "#choice-actions", default)]
    pub(super) choice_actions: u64,
    #[serde(rename = "#branches")]
    pub(super) branches: u64,
    #[serde(rename = "#branch-actions", default)]
    pub(super) branch_actions: u64,
    #[serde(rename = "#observations", default)]
    pub(super) observations: u64,
    pub(super) branch_probability_type: Option<Type>,
    pub(super) exit_rate_type: Option<Type>,
    pub(super) player_names: Option<Vec<String>>,
}

#[derive(Debug, Deserialize)]
pub(super) struct Type {
    #[serde(rename = "type")]
    pub(super) name: String,
    /// In bits.
    size: Option<u32>,
}

impl Type {
    pub(super) fn bits(&self) -> u32 {
        self.size.unwrap_or(match self.name.as_str() {
            "bool" => 1,
            "int" | "uint" | "double" | "string" => 64,
            "rational-interval" => 256,
            _ => 128,
        })
    }
}

#[derive(Debug, Default, Deserialize)]
pub(super) struct Annotations {
    /// The labels, by their identifiers.
    pub(super) aps: Option<BTreeMap<String, Label>>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct Label {
    pub(super) alias: Option<String>,
    pub(super) applies_to: Vec<String>,
    #[serde(rename = "type")]
    pub(super) value_type: Type,
}

#[derive(Debug, Deserialize)]
pub(super) struct Valuations {
    pub(super) states: Option<Description>,
}

#[derive(Debug, Deserialize)]
pub(super) struct Description {
    pub(super) classes: Vec<Class>,
}

#[derive(Debug, Deserialize)]
pub(super) struct Class {
    pub(super) variables: Vec<Field>,
}

/// A variable, or bits of padding.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct Field {
    pub(super) padding: Option<u32>,
    pub(super) name: Option<String>,
    #[serde(rename = "type")]
    pub(super) value_type: Option<Type>,
    pub(super) is_optional: Option<bool>,
    pub(super) offset: Option<i64>,
}
