//! The binding keeps up with the C header.

use std::collections::BTreeSet;
use std::fs;

use crate::jvm::files;

const HEADER: &str = include_str!("../../include/qualsim.h");

fn text(folder: &str, extension: &str) -> String {
    let files = files(folder, extension).into_iter();
    files
        .map(|path| fs::read_to_string(path).unwrap())
        .collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
}

/// The names before the opening parentheses of the lines that `keep` accepts.
fn declared(text: &str, keep: impl Fn(&str) -> bool) -> Vec<&str> {
    let heads = text
        .lines()
        .filter(|line| keep(line))
        .filter_map(|line| line.split_once('('));
    heads.filter_map(|(head, _)| words(head).last()).collect()
}

#[test]
fn every_native_method_is_defined_and_used() {
    let glue = text("bindings/java/jni", "c");
    let called: BTreeSet<&str> = words(&glue).collect();
    let java = text("bindings/java/src/qualsim", "java").replace("Native::", "Native.");
    let used: BTreeSet<&str> = java
        .split("Native.")
        .filter_map(|rest| words(rest).next())
        .collect();
    let mut natives = declared(&java, |line| line.contains("static native"));
    assert!(natives.len() > 100);
    natives.retain(|name| !used.contains(name) || !called.contains(name));
    assert!(natives.is_empty(), "not defined or not used: {natives:?}");
}

/// Java turns codes into enums by their position.
#[test]
fn enums_are_in_the_order_of_their_codes() {
    let java = text("bindings/java/src/qualsim", "java");
    let from_0 = [
        "Abstraction",
        "Answer",
        "Attack",
        "Evidence",
        "Explanation",
        "Method",
        "Phase",
        "Relation",
        "Side",
        "Value",
        "Verdict",
        "WitnessFormat",
        "Witnesses",
    ];
    let from_1 = ["Deadlock", "Format", "Kind", "Preserve", "Status", "Stop"];
    for name in from_0.into_iter().chain(from_1) {
        let first = usize::from(from_1.contains(&name));
        let prefix = format!(
            "#define QS_{}_",
            name.to_uppercase()
                .replace("STATUS", "ERROR")
                .replace("WITNESSFORMAT", "WITNESS")
        );
        let body = java.split(&format!("enum {name} {{")).nth(1).unwrap();
        let lines = body.lines().map(|line| line.trim().trim_end_matches(','));
        let constants = lines
            .take_while(|line| *line != "}")
            .filter(|line| line.starts_with(char::is_uppercase));
        // Only Java knows of interrupts.
        let own = constants
            .zip(first..)
            .filter(|(constant, _)| *constant != "INTERRUPTED");
        let own: Vec<_> = own
            .map(|(constant, code)| format!("{constant} {code}"))
            .collect();
        let defined = HEADER.lines().filter_map(|line| line.strip_prefix(&prefix));
        assert_eq!(
            own,
            defined
                .skip_while(|line| first == 1 && line.ends_with(" 0"))
                .collect::<Vec<_>>()
        );
    }
}

#[test]
fn the_pom_has_the_crates_version() {
    let expected = format!(
        "<artifactId>qualsim</artifactId>\n  <version>{}<",
        qualsim::VERSION
    );
    assert!(include_str!("../../bindings/java/pom.xml").contains(&expected));
}
