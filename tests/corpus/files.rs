//! Every model file loads or is refused, and the exports of one model agree.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use qualsim::formats::{Format, LoadOptions, load, load_bytes, write};
use qualsim::{Budget, Error, Model, Options};

use crate::support::*;

const EXPLICIT: [&str; 5] = ["drn", "tra", "pexp", "aut", "umb"];
const LANGUAGE: [&str; 4] = ["nm", "pm", "prism", "sm"];
const REASONS: [&str; 6] = [
    "which of the players",
    "concurrent game",
    "it has clocks",
    "partial observability",
    "interval that includes 0",
    "endsystem",
];
/// A model that needs more has been parsed and partly explored by then.
const MEMORY_PER_PROGRAM: usize = 24 << 20;

fn files(extensions: &[&str]) -> Vec<PathBuf> {
    let (mut found, mut pending) = (Vec::new(), vec![corpus("")]);
    while let Some(path) = pending.pop() {
        let name = path.to_string_lossy();
        let plain = name.trim_end_matches(".gz").trim_end_matches(".xz");
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if plain
            .rsplit_once('.')
            .is_some_and(|(_, own)| extensions.contains(&own))
        {
            found.push(path);
        }
    }
    found.sort();
    assert!(!found.is_empty());
    found
}

/// A program's constants: those of its first published instance, or else small values.
fn options_for(path: &Path) -> LoadOptions {
    for folder in ["mdps", "dtmcs", "smgs"].map(|kind| format!("prism-benchmarks/{kind}")) {
        if path.starts_with(corpus(&folder)) {
            let instances = rows(&format!("{folder}/models.csv"));
            if let Some(row) = instances
                .iter()
                .find(|row| path.ends_with(&row["model_file"]))
            {
                return with_constants(&row["model_consts"]);
            }
        }
    }
    let text = String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned();
    let undefined = text.lines().filter_map(|line| {
        let declaration = line.trim().strip_prefix("const ")?.split_once(';')?.0;
        let value = if declaration.starts_with("double") {
            "0.5"
        } else {
            "2"
        };
        let name = declaration.split_whitespace().last()?;
        (!declaration.contains('=')).then(|| format!("{name}={value}"))
    });
    with_constants(&undefined.collect::<Vec<_>>().join(","))
}

#[test]
#[ignore = "needs QUALSIM_CORPUS"]
fn every_file_loads_or_is_refused_for_a_stated_reason() {
    let (mut failures, mut tally) = (Vec::new(), BTreeMap::new());
    for path in files(&[&EXPLICIT[..], &LANGUAGE].concat()) {
        let budget = Budget::unlimited().memory_limit(MEMORY_PER_PROGRAM);
        let is_program = LANGUAGE
            .iter()
            .any(|own| path.extension() == Some(own.as_ref()));
        let result = load(&path, &options_for(&path), &budget);
        let outcome = match &result {
            Ok(_) => Some("loaded"),
            Err(Error::Unsupported(message)) => {
                REASONS.into_iter().find(|reason| message.contains(reason))
            }
            Err(Error::Stopped(_)) if is_program => Some("explored up to the memory limit"),
            Err(_) => None,
        };
        match outcome {
            Some(outcome) => *tally.entry(outcome).or_insert(0) += 1,
            None => failures.push(format!("{}: {}", path.display(), result.unwrap_err())),
        }
    }
    println!("{tally:#?}");
    assert_none(&failures);
}

/// Mutual refinement on the labels that both declare, and on actions if both have names.
fn agree(one: &Model, other: &Model) -> bool {
    let mut options = Options::default();
    // Some files have no names at all, and must keep their shape all the same.
    options.allow = qualsim::Doubt::ALL.to_vec();
    let common = one
        .propositions()
        .filter(|&name| other.find_proposition(name).is_some());
    options.observe = Some(
        common
            .filter(|&name| !matches!(name, "init" | "deadlock"))
            .map(Into::into)
            .collect(),
    );
    options.observe_actions = Some(one.action_count() > 1 && other.action_count() > 1);
    options.deadlock = Some(qualsim::Deadlock::Stop);
    let refines = |system: &Model, spec| holds(std::slice::from_ref(system), spec, &options);
    one.state_count() == other.state_count() && refines(one, other) && refines(other, one)
}

#[test]
#[ignore = "needs QUALSIM_CORPUS"]
fn exports_of_one_model_refine_each_other() {
    // Files of one folder are of one model if their names agree up to the first dot.
    let mut groups: BTreeMap<PathBuf, Vec<(PathBuf, LoadOptions)>> = BTreeMap::new();
    for path in files(&[&EXPLICIT[..], &LANGUAGE].concat()) {
        let name = path.file_name().unwrap().to_string_lossy();
        let key = path.with_file_name(name.split('.').next().unwrap().trim_end_matches("-fixed"));
        groups
            .entry(key)
            .or_default()
            .push((path, LoadOptions::default()));
    }
    for (export, source, constants) in [
        ("coin2_K2", "mdps/consensus/coin2.nm", "K=2"),
        ("csma2_2", "mdps/csma/csma2_2.nm", ""),
        (
            "firewire_abst_delay3",
            "mdps/firewire_abst/firewire_abst.nm",
            "delay=3",
        ),
        ("herman5", "dtmcs/herman/herman5.pm", ""),
        ("leader_sync3_2", "dtmcs/leader_sync/leader_sync3_2.pm", ""),
    ] {
        let group = groups
            .get_mut(&corpus("generated-storm").join(export))
            .unwrap();
        group.push((
            corpus("prism-benchmarks").join(source),
            with_constants(constants),
        ));
    }
    let (mut failures, mut pairs) = (Vec::new(), 0);
    for group in groups.values().filter(|group| group.len() > 1) {
        let loaded = group
            .iter()
            .filter_map(|(path, options)| match try_model(path, options) {
                Err(Error::Unsupported(_)) => None,
                model => Some((path.display(), model.unwrap())),
            });
        let loaded: Vec<_> = loaded.collect();
        for (position, (name, model)) in loaded.iter().enumerate() {
            for (other_name, other) in &loaded[..position] {
                pairs += 1;
                if !agree(model, other) {
                    failures.push(format!("{name} and {other_name} differ"));
                }
            }
        }
    }
    println!("{pairs} pairs compared");
    assert!(pairs > 0);
    assert_none(&failures);
}

#[test]
#[ignore = "needs QUALSIM_CORPUS"]
fn every_model_survives_drn_and_umb() {
    let (mut options, budget) = (LoadOptions::default(), Budget::unlimited());
    options.allow = qualsim::Doubt::ALL.to_vec();
    let mut failures = Vec::new();
    for path in files(&EXPLICIT) {
        let Ok(model) = try_model(&path, &options) else {
            continue;
        };
        for format in [Format::Drn, Format::Umb] {
            let mut bytes = Vec::new();
            write(&model, &mut bytes, format, &budget).unwrap();
            let back = load_bytes("copy", &bytes, &options, &budget).unwrap();
            if !agree(&model, &back.components[0]) {
                failures.push(format!("{} changes as {format}", path.display()));
            }
        }
    }
    assert_none(&failures);
}
