//! Property files and path formulas, against PRISM's answers.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use qualsim::logic::{Options, Properties};
use qualsim::{Budget, Error};

use crate::support::*;

/// One list of constants serves the model and the properties, as on the command line.
fn answers(model: &Path, properties: &Properties, constants: &str, fair: bool) -> Vec<String> {
    let (mut loading, mut options) = (with_constants(constants), Options::default());
    let is_open =
        |(name, _): &mut (String, String)| properties.open_constants().any(|own| own == name);
    options.constants = loading.constants.extract_if(.., is_open).collect();
    options.fair = fair;
    values(properties, &system(model, &loading), &options)
}

#[test]
#[ignore = "needs QUALSIM_CORPUS"]
fn the_property_files_of_the_case_studies_have_prisms_answers() {
    let (folder, rows) = (corpus("case-studies"), rows("case-studies/properties.csv"));
    assert!(!rows.is_empty());
    for row in rows {
        let found = match Properties::load(&folder.join(&row["properties"]), &Budget::unlimited()) {
            Err(Error::Syntax(..)) => vec!["error".into()],
            properties => answers(
                &folder.join(&row["model"]),
                &properties.unwrap(),
                &row["constants"],
                row["fair"] == "yes",
            ),
        };
        // The table has no values for rewards.
        let found = found
            .join(" ")
            .replace("infinite", "skipped")
            .replace("finite", "skipped");
        assert_eq!(found, row["values"], "{row:?}");
    }
}

#[test]
#[ignore = "needs QUALSIM_CORPUS"]
fn path_formulas_have_prisms_answers() {
    let rows = rows("case-studies/ltl.csv");
    assert!(!rows.is_empty());
    for row in rows {
        let formula =
            Properties::parse_formula("formula", &row["formula"], &Budget::unlimited()).unwrap();
        let found = answers(
            &corpus("case-studies").join(&row["model"]),
            &formula,
            &row["constants"],
            false,
        );
        assert_eq!(found, [&*row["value"]], "{row:?}");
    }
}

/// PRISM's answer to a file of one property.
fn ask_prism(prism: &Path, model: &Path, properties: &Path, constants: &str) -> String {
    let mut command = Command::new(prism.join("bin/prism"));
    command.args([model, properties]).arg("-explicit");
    if !constants.is_empty() {
        command.args(["-const", constants]);
    }
    let told = String::from_utf8(command.output().unwrap().stdout).unwrap();
    let result = told.split("\nResult: ").nth(1).expect(&told);
    match result.split_whitespace().next().unwrap() {
        "0.0" => "0",
        "1.0" => "1",
        "Infinity" => "infinite",
        truth @ ("true" | "false") => truth,
        _ => "between",
    }
    .into()
}

#[test]
#[ignore = "needs QUALSIM_CORPUS, and asks PRISM too if QUALSIM_PRISM is set"]
fn the_property_files_of_the_benchmark_suite_are_answered() {
    let mut rows = rows("prism-benchmarks/counts.csv");
    rows.retain(|row| row["type"] != "SMG");
    rows.sort_by_key(|row| std::cmp::Reverse(row["states"].parse::<u128>().unwrap()));
    let with_folder = rows
        .iter()
        .map(|row| (row["model"].rsplit_once('/').unwrap().0, row));
    let smallest = BTreeMap::from_iter(with_folder);
    let (suite, prism) = (
        corpus("prism-benchmarks"),
        std::env::var_os("QUALSIM_PRISM"),
    );
    let mut answered = 0;
    for (folder, row) in smallest {
        let model = suite.join(&row["model"]);
        let files = suite
            .join(folder)
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path());
        for file in files.filter(|file| file.extension().is_some_and(|own| own == "pctl")) {
            let properties = Properties::load(&file, &Budget::unlimited()).unwrap();
            let found = answers(&model, &properties, &row["consts"], false).concat();
            let is_reward = [" R{", " R="]
                .iter()
                .any(|mark| std::fs::read_to_string(&file).unwrap().contains(mark));
            let is_answered = found != "skipped";
            assert!(is_answered || is_reward, "{file:?}");
            if let Some(prism) = prism.as_ref().filter(|_| is_answered) {
                let theirs = ask_prism(prism.as_ref(), &model, &file, &row["consts"]);
                let expected = if is_reward && theirs != "infinite" {
                    "finite"
                } else {
                    &theirs
                };
                assert_eq!(found, expected, "{file:?}");
            }
            answered += usize::from(is_answered);
        }
    }
    println!(
        "{answered} files answered; compared with PRISM: {}",
        prism.is_some()
    );
    assert!(answered > 0);
}
