//! The header and the exported symbols stay what was committed.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use crate::header::Header;
use crate::toolchain::{build_and_run, compiler, files_in, output_of, scratch, shared_library};

#[test]
fn the_header_is_valid_c99_and_cpp() {
    for (cpp, language) in [(false, "c"), (true, "c++")] {
        output_of(compiler(cpp).args(["-fsyntax-only", "-x", language, "include/qualsim.h"]));
    }
}

fn words(text: &str) -> BTreeSet<&str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
        .collect()
}

/// The lines of the header that are code.
fn declarations() -> String {
    let header = fs::read_to_string("include/qualsim.h").unwrap();
    let code = header.lines().filter(|line| !line.starts_with("//"));
    code.collect::<Vec<_>>().join("\n")
}

fn listed_symbols() -> BTreeSet<String> {
    let list = fs::read_to_string("ctests/symbols.txt").unwrap();
    list.lines().map(str::to_owned).collect()
}

#[test]
#[cfg(target_os = "linux")]
fn the_library_exports_the_listed_symbols_and_no_other() {
    let table = output_of(
        Command::new("nm")
            .args(["-D", "--defined-only"])
            .arg(shared_library()),
    );
    let names = table.lines().map(|line| line.rsplit(' ').next().unwrap());
    let (exported, listed) = (
        names.map(str::to_owned).collect::<BTreeSet<_>>(),
        listed_symbols(),
    );
    let removed: Vec<_> = listed.difference(&exported).collect();
    assert!(removed.is_empty(), "the ABI has lost {removed:?}");
    let added: Vec<_> = exported.difference(&listed).collect();
    assert!(added.is_empty(), "ctests/symbols.txt lacks {added:?}");
    let header = declarations();
    for name in exported {
        assert!(
            name.starts_with("qs_") && header.contains(&format!("{name}(")),
            "{name}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_library_has_the_soname_of_the_installed_one() {
    let section = output_of(Command::new("readelf").arg("-d").arg(shared_library()));
    assert!(section.contains("soname: [libqualsim.so.0]"), "{section}");
}

#[test]
fn the_cpp_binding_has_every_constant() {
    let mut files = files_in("bindings/cpp/include/qualsim");
    files.push("bindings/cpp/include/qualsim.hpp".into());
    let binding: String = files
        .iter()
        .map(|file| fs::read_to_string(file).unwrap())
        .collect();
    let (header, wrapped) = (declarations(), words(&binding));
    let missing: Vec<_> = words(&header)
        .into_iter()
        .filter(|&word| word.starts_with("QS_") && word != "QS_VERSION")
        .filter(|word| !wrapped.contains(word))
        .collect();
    assert!(missing.is_empty(), "the C++ binding lacks {missing:?}");
}

/// The program is made from the header, so no function can be forgotten.
#[test]
fn every_function_survives_null_for_all_its_arguments() {
    let mut calls = String::new();
    for function in Header::committed().functions() {
        let name = &*function.name;
        let call = format!(
            "{name}({})",
            vec!["0"; function.parameters.len()].join(", ")
        );
        let wrong = match (function.parameters.last(), name) {
            (Some(last), _) if last.c_type == "qs_error **" => {
                format!("{call} != QS_ERROR_INVALID")
            }
            (_, "qs_version" | "qs_error_message") => format!("{call} == 0"),
            _ if function.result == "void" => format!("{call}, 0"),
            _ => format!("{call} != 0"),
        };
        calls += &format!("if ({wrong}) puts(\"{name}\");\n");
    }
    let folder = scratch("null");
    let program =
        format!("#include <qualsim.h>\n#include <stdio.h>\nint main(void) {{\n{calls}}}\n");
    fs::write(folder.join("main.c"), program).unwrap();
    assert_eq!(build_and_run(&[folder.join("main.c")], &folder), "");
}
