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

/// Certificates with the arguments of `qualsim verify`, which needs no flag to allow anything.
#[cfg(feature = "cli")]
mod through_the_command {
    use std::process::Command;

    /// `valid` or `invalid`, and the claim; or else the error.
    fn verify(folder: &str, certificate: &str, arguments: &str) -> String {
        let output = Command::new(env!("CARGO_BIN_EXE_qualsim"))
            .current_dir(format!("tests/evidence/{folder}"))
            .args(["verify", "--json", &format!("{certificate}.cert"), "--spec"])
            .args(arguments.split(' '))
            .output()
            .unwrap();
        let json: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        match (json["verdict"].as_str(), json["claim"].as_str()) {
            (Some(verdict), Some(claim)) => format!("{verdict} {claim}"),
            _ => json["error"].to_string(),
        }
    }

    /// A module with a fault, one that is cut short, merged modules, and groups that a label joins.
    #[test]
    fn version_1_finds_the_components_of_the_first_release() {
        for (program, safe, broken) in [
            ("faulty", 4, 3),
            ("cut", 19, 18),
            ("merged", 7, 5),
            ("joined", 6, 4),
        ] {
            for (claim, right, wrong) in [("holds", safe, broken), ("fails", broken, safe)] {
                for (full, verdict) in [(right, "valid"), (wrong, "invalid")] {
                    let certificate = format!("{program}-{claim}");
                    let arguments = format!("never.prism {program}.prism --const full={full}");
                    assert_eq!(
                        verify("certificates-v1/programs", &certificate, &arguments),
                        format!("{verdict} {claim}"),
                        "{certificate}"
                    );
                }
            }
        }
    }

    /// Each line has a certificate, what must be said of it, and the models.
    fn assert_verdicts(table: &str) {
        assert_verdicts_in("certificates-v2/questions", table);
    }

    fn assert_verdicts_in(folder: &str, table: &str) {
        let mut wrong = Vec::new();
        for line in table.lines().map(str::trim) {
            let [certificate, expected, arguments] =
                Vec::from_iter(line.split('|').map(str::trim))[..]
            else {
                panic!("{line}");
            };
            let said = verify(folder, certificate, arguments);
            if said != expected {
                wrong.push(format!("{line}: {said}"));
            }
        }
        assert!(wrong.is_empty(), "{wrong:#?}");
    }

    #[test]
    fn handshakes_are_those_of_the_release() {
        assert_verdicts(
            "handshakes-ring | valid holds   | never.prism ring.prism --const eager=false
            handshakes-ring  | invalid holds | never.prism ring.prism --const eager=true
            handshakes-pool  | valid holds   | never.prism pool.prism --const most=2
            handshakes-pool  | invalid holds | never.prism pool.prism --const most=1
            handshakes-baton | valid holds   | never.prism baton.prism",
        );
    }

    #[test]
    fn a_diagram_with_ranks_proves_only_real_progress() {
        assert_verdicts(
            "ranks | valid holds   | eventually.prism countdown.prism --const stuck=false
            ranks  | invalid holds | eventually.prism countdown.prism --const stuck=true",
        );
    }

    /// These too are never written again.
    #[test]
    fn certificates_about_two_programs_verify_only_for_the_right_ones() {
        assert_verdicts_in(
            "certificates-v3",
            "steps   | valid holds   | edited.prism edited.prism --const flaw=0 --spec-const flaw=1
            steps    | invalid holds | edited.prism edited.prism --const flaw=1 --spec-const flaw=0
            safety   | valid holds   | door.prism edited.prism --const flaw=0
            safety   | valid holds   | door.prism edited.prism --const flaw=2
            safety   | invalid holds | door.prism edited.prism --const flaw=1
            progress | valid holds   | door.prism edited.prism --const flaw=0
            progress | invalid holds | door.prism edited.prism --const flaw=2
            careless | valid fails   | door.prism edited.prism --const flaw=1
            careless | invalid fails | door.prism edited.prism --const flaw=0
            waving   | valid fails   | door.prism edited.prism --const flaw=2
            waving   | invalid fails | door.prism edited.prism --const flaw=0
            reversed | valid fails   | edited.prism door.prism --spec-const flaw=1
            reversed | invalid fails | edited.prism door.prism --spec-const flaw=0",
        );
    }

    #[test]
    fn strong_simulation_depends_on_the_numbers() {
        assert_verdicts(
            "strong-pairs     | valid holds   | coin.prism die.prism --const p=0.25
            strong-pairs      | invalid holds | coin.prism die.prism --const p=0.2
            strong-partitions | valid holds   | coin.prism die.prism --const p=0.25
            strong-partitions | invalid holds | coin.prism die.prism --const p=0.2
            strong-fails      | valid fails   | coin.prism die.prism --const p=0.2
            strong-fails      | invalid fails | coin.prism die.prism --const p=0.25",
        );
    }

    #[test]
    fn a_doubtful_question_still_verifies() {
        assert_verdicts(
            "nothing-observed     | valid holds | plain.prism plain.prism
            missing-label         | valid holds | never.prism plain.prism
            guessed-start         | valid holds | never.prism startless.tra
            players-swapped       | valid holds | duel-swapped.prism duel.prism
            players-reordered     | valid fails | duel-reordered.prism duel.prism
            second-player-actions | valid holds | duel.prism duel-riot.prism
            mixed-actions         | valid holds | polite.prism mixed.prism
            tiny-probability      | valid holds | never.prism tiny.prism
            two-globals           | valid holds | never.prism writer.prism reader.prism
            jam                   | valid holds | turns.prism jam.prism
            actions-ignored       | valid holds | turns.prism backwards.prism
            silent-by-spelling    | valid holds | turns.prism capitals.aut
            initial-distribution  | valid holds | spread.aut spread.aut
            shared-inner-action   | valid holds | turns.prism inner.aut inner-blocked.aut
            misspelt-member       | valid holds | never.prism misspelt.jani",
        );
    }
}

/// The release lost the wire's second branch, and so proved what is false.
#[test]
fn only_an_old_certificate_may_rest_on_rounding_and_then_it_says_so() {
    let folder = Path::new("tests/evidence/certificates-v2/questions");
    let budget = Budget::unlimited();
    let system = |name: &str| {
        let opened = open(folder.join(name), &LoadOptions::default(), &budget);
        System::from(opened.unwrap().system)
    };
    let verify = |text: &str| {
        let (wire, spec) = (system("tiny.prism"), system("never.prism"));
        certificate::verify_system("c", &mut text.as_bytes(), &wire, &spec, &budget).unwrap()
    };
    let old = fs::read_to_string(folder.join("tiny-probability.cert")).unwrap();
    assert!(verify(&old).is_valid() && verify(&old).claim().contains("rounds to 0"));
    let new = old.replace("observe ", "probabilities exact\nobserve ");
    assert!(!verify(&new).is_valid());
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
