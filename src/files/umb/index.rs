//! The parts of `index.json` that matter here.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub(super) const FORMAT_VERSION: u64 = 1;

/// What is read first, since other versions may differ in all the rest.
#[derive(Debug, Deserialize)]
pub(super) struct Version {
    #[serde(rename = "format-version")]
    pub(super) major: u64,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct Index {
    pub(super) format_version: u64,
    #[serde(default)]
    pub(super) format_revision: u64,
    #[serde(skip_deserializing)]
    pub(super) file_data: FileData,
    pub(super) transition_system: System,
    #[serde(default)]
    pub(super) annotations: Annotations,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) valuations: Option<Valuations>,
}

#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct FileData {
    pub(super) tool: &'static str,
    pub(super) tool_version: &'static str,
}

#[derive(Debug, Serialize, Deserialize)]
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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) player_names: Option<Vec<String>>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Type {
    #[serde(rename = "type")]
    pub(super) name: String,
    /// In bits.
    size: Option<u32>,
}

impl Type {
    pub(super) fn new(name: &str, size: u32) -> Self {
        let name = name.into();
        let size = Some(size);
        Self { name, size }
    }

    pub(super) fn bits(&self) -> u32 {
        self.size.unwrap_or(match self.name.as_str() {
            "bool" => 1,
            "int" | "uint" | "double" | "string" => 64,
            "rational-interval" => 256,
            _ => 128,
        })
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Annotations {
    /// The labels, by their identifiers.
    pub(super) aps: Option<BTreeMap<String, Label>>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct Label {
    pub(super) alias: Option<String>,
    pub(super) applies_to: Vec<String>,
    #[serde(rename = "type")]
    pub(super) value_type: Type,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Valuations {
    pub(super) states: Option<Description>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Description {
    #[serde(default)]
    pub(super) unique: bool,
    pub(super) classes: Vec<Class>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Class {
    pub(super) variables: Vec<Field>,
}

/// A variable, or bits of padding.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct Field {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) padding: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) name: Option<String>,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub(super) value_type: Option<Type>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) is_optional: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) offset: Option<i64>,
}
