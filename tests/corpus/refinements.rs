//! Refinement questions about PRISM's case studies, whose files stay as they are.

use qualsim::{Budget, Method, Options, Preserve, certificate, check_system};

use crate::support::{corpus, rows, system, with_constants};

#[test]
#[ignore = "needs QUALSIM_CORPUS"]
fn every_method_gives_each_verdict_with_a_certificate() {
    let budget = Budget::unlimited();
    let system = |path: String, constants: &str| system(&corpus(&path), &with_constants(constants));
    let questions = rows("../refinements/questions.csv");
    assert!(!questions.is_empty());
    for row in questions {
        let spec = system(format!("../refinements/{}", row["spec"]), "");
        let system = system(format!("case-studies/{}", row["model"]), &row["constants"]);
        let (mut options, flags) = (Options::default(), &row["flags"]);
        options.labels.extend(
            row["label"]
                .split_once('=')
                .map(|(name, text)| (name.into(), text.into())),
        );
        options.preserve = [Preserve::Safety, Preserve::Progress]
            .into_iter()
            .find(|what| flags.contains(&what.to_string()));
        (options.fair, options.evidence) = (flags.contains("--fair"), true);
        for method in [
            Method::Auto,
            Method::Monolithic,
            Method::AssumeGuarantee,
            Method::Symbolic,
        ] {
            options.method = method;
            let outcome = check_system(&system, &spec, &options, &budget).unwrap();
            assert_eq!(
                outcome.verdict().to_string(),
                row["verdict"],
                "{method}: {row:?}"
            );
            let mut text = Vec::new();
            certificate::write(
                outcome.question(),
                outcome.evidence().unwrap(),
                &mut text,
                &budget,
            )
            .unwrap();
            let verification =
                certificate::verify_system("c", &mut &*text, &system, &spec, &budget).unwrap();
            assert!(verification.is_valid(), "{method}: {row:?}: {verification}");
        }
    }
}
