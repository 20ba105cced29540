//! Evidence that is kept in files.

use std::fs;
use std::path::Path;

use qualsim::formats::{LoadOptions, load, open};
use qualsim::{Budget, Error, Model, Options, System, certificate};

use crate::helpers::{checked, explanation, mdp};

fn model(path: &Path) -> Model {
    let budget = Budget::unlimited();
    let loaded = load(path, &LoadOptions::default(), &budget).unwrap();
    loaded.compose(&budget).unwrap()
}

/// The first release wrote them for the models in tests/cases. Every later release must verify
/// them, so they are never written again.
#[test]
fn stored_certificates_verify() {
    let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests");
    let mut verdicts = [0, 0];
    for entry in fs::read_dir(tests.join("evidence/certificates-v1")).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            continue;
        }
        let case = tests.join("cases").join(path.file_stem().unwrap());
        let files = (1..).map(|index| case.join(format!("c{index}.drn")));
        let system = Vec::from_iter(files.take_while(|f| f.exists()).map(|f| model(&f)));
        let spec = model(&case.join("spec.drn"));
        let result = certificate::verify_file(&path, &system, &spec, &Budget::unlimited()).unwrap();
        assert!(result.is_valid(), "{}: {result}", path.display());
        verdicts[usize::from(result.claims_holds())] += 1;
    }
    assert_eq!(verdicts, [5, 6]);
}

/// This one has representatives, and relies on how the PRISM reader numbers states.
#[test]
fn a_stored_certificate_of_a_reduced_specification_verifies() {
    let folder =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/evidence/certificates-v1/reduced");
    let (budget, spec) = (Budget::unlimited(), model(&folder.join("spec.prism")));
    let system = load(
        folder.join("system.prism"),
        &LoadOptions::default(),
        &budget,
    )
    .unwrap();
    let result = certificate::verify_file(
        &folder.join("proof.cert"),
        &system.components,
        &spec,
        &budget,
    )
    .unwrap();
    assert!(result.is_valid() && result.claims_holds(), "{result}");
}

/// One for each kind of section of version 2. These too are never written again.
#[test]
fn stored_certificates_about_programs_verify_only_for_the_right_program() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/evidence/certificates-v2");
    let budget = Budget::unlimited();
    let system = |careless: bool| {
        let mut options = LoadOptions::default();
        options.constants = vec![("careless".into(), careless.to_string())];
        System::from(
            open(folder.join("lock.prism"), &options, &budget)
                .unwrap()
                .system,
        )
    };
    let spec = open(folder.join("spec.prism"), &LoadOptions::default(), &budget);
    let spec = System::from(spec.unwrap().system);
    for name in [
        "pairs",
        "numbered-spec",
        "handshakes",
        "diagram",
        "safety",
        "progress",
        "careless",
    ] {
        let text = fs::read(folder.join(name).with_extension("cert")).unwrap();
        for careless in [false, true] {
            let lock = system(careless);
            let result = certificate::verify_system(name, &mut &text[..], &lock, &spec, &budget);
            let result = result.unwrap();
            assert_eq!(result.claims_holds(), name != "careless");
            assert_eq!(
                result.is_valid(),
                result.claims_holds() != careless,
                "{name}: {result}"
            );
        }
    }
}

#[test]
fn a_missing_file_is_named() {
    let (system, path) = ([mdp(":")], Path::new("no/such.cert"));
    let result = certificate::verify_file(path, &system, &system[0], &Budget::unlimited());
    assert!(matches!(result, Err(Error::Io(message)) if message.contains("no/such.cert")));
}

#[test]
fn the_manuals_example_is_real() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/evidence/example");
    let (manual, budget) = (include_str!("../../docs/evidence.md"), Budget::unlimited());
    let spec = model(&folder.join("delivery.prism"));
    let run = |name: &str| {
        let loaded = load(folder.join(name), &LoadOptions::default(), &budget).unwrap();
        (
            checked(&loaded.components, &spec, &Options::default()),
            loaded.names,
        )
    };
    let (faulty, names) = run("retry.prism");
    let explanation = explanation(&faulty).component_names(&names);
    for output in [
        explanation.account(&budget).unwrap(),
        explanation.formula(&budget).unwrap().to_string(),
    ] {
        assert!(
            manual.contains(&output),
            "docs/evidence.md should show:\n{output}"
        );
    }
    assert!(run("retry-fixed.prism").0.proof().is_some());
}
