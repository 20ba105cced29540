//! Finding and loading the corpus.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use qualsim::formats::{LoadOptions, load, open};
use qualsim::logic::{self, Properties};
use qualsim::{Budget, Method, Model, Options, Result, System, Verdict, check};

pub const ENGINES: [Method; 2] = [Method::Monolithic, Method::Symbolic];

pub fn corpus(path: &str) -> PathBuf {
    let folder =
        std::env::var_os("QUALSIM_CORPUS").expect("set QUALSIM_CORPUS to the corpus folder");
    Path::new(&folder).join(path)
}

/// The file's components, composed.
pub fn try_model(path: &Path, options: &LoadOptions) -> Result<Model> {
    let budget = Budget::unlimited();
    load(path, options, &budget)?.compose(&budget)
}

pub fn model(path: &str) -> Model {
    try_model(&corpus(path), &LoadOptions::default()).unwrap()
}

pub fn system(path: &Path, options: &LoadOptions) -> System {
    open(path, options, &Budget::unlimited())
        .unwrap()
        .system
        .into()
}

/// The value of each property, on which both engines must agree, for all states or the initial ones.
#[track_caller]
pub fn values(properties: &Properties, system: &System, options: &logic::Options) -> Vec<String> {
    let ways = ENGINES
        .into_iter()
        .flat_map(|method| [(method, false), (method, true)]);
    let mut found = Vec::from_iter(ways.map(|way| {
        let mut options = options.clone();
        (options.method, options.initial_only) = way;
        let report = properties
            .evaluate(system, &options, &Budget::unlimited())
            .unwrap();
        Vec::from_iter(
            report
                .answers()
                .iter()
                .map(|answer| answer.value().to_string()),
        )
    }));
    found.dedup();
    assert_eq!(found.len(), 1, "{:?}: {found:?}", system.names());
    found.remove(0)
}

pub fn holds(system: &[Model], spec: &Model, options: &Options) -> bool {
    match check(system, spec, options, &Budget::unlimited())
        .unwrap()
        .verdict()
    {
        Verdict::Holds => true,
        Verdict::Fails => false,
        other => panic!("no verdict: {other:?}"),
    }
}

/// Options for a list such as `K=2,N=3`.
pub fn with_constants(list: &str) -> LoadOptions {
    let mut options = LoadOptions::default();
    let pairs = list.split(',').filter_map(|pair| pair.split_once('='));
    options.constants = pairs
        .map(|(name, value)| (name.into(), value.into()))
        .collect();
    options
}

/// The rows of a CSV file, by the names of its columns.
pub fn rows(path: &str) -> Vec<HashMap<String, String>> {
    let fields = |line: &str| -> Vec<String> {
        let mut quoted = false;
        let parts = line.split(|c| {
            quoted ^= c == '"';
            c == ',' && !quoted
        });
        let unquote = |field: &str| match field
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'))
        {
            Some(inner) => inner.replace("\"\"", "\""),
            None => field.into(),
        };
        parts.map(unquote).collect()
    };
    let text = std::fs::read_to_string(corpus(path)).unwrap();
    let mut lines = text.lines().map(fields);
    let columns = lines.next().unwrap();
    lines
        .map(|row| columns.iter().cloned().zip(row).collect())
        .collect()
}

#[track_caller]
pub fn assert_none(failures: &[String]) {
    assert!(
        failures.is_empty(),
        "{} failures:\n{}",
        failures.len(),
        failures.join("\n")
    );
}
