//! Finding out which C functions a program really calls.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

/// Each function of the header: its type, its name and its parameters.
fn functions() -> Vec<[String; 3]> {
    let header = include_str!("../../include/qualsim.h").lines();
    let code = header.filter(|line| !line.starts_with(['/', '#']) && !line.starts_with("extern"));
    let code = code.collect::<Vec<_>>().join(" ");
    let declarations = code.split(';').filter(|text| !text.contains("typedef"));
    let function = |text: &str| {
        let (head, parameters) = text.split_once('(')?;
        let (result, name) = split_name(head);
        Some([result, name, parameters.trim_end_matches(')')].map(|part| part.trim().to_owned()))
    };
    declarations.filter_map(function).collect()
}

fn split_name(declaration: &str) -> (&str, &str) {
    declaration.split_at(declaration.rfind([' ', '*']).map_or(0, |at| at + 1))
}

/// Writes a header, to be included first, under which each function notes its first call.
pub fn noting_header(folder: &Path) -> PathBuf {
    let log = folder.join("calls");
    let mut text = String::from("#include <qualsim.h>\n#include <stdio.h>\n");
    for [result, name, parameters] in functions() {
        let arguments = parameters
            .split(',')
            .map(|parameter| split_name(parameter).1);
        let arguments: Vec<_> = arguments.filter(|&name| name != "void").collect();
        let (arguments, give) = (
            arguments.join(", "),
            if result == "void" { "" } else { "return" },
        );
        let head = format!("__attribute__((weak)) {result} noting_{name}({parameters})");
        writeln!(
            text,
            "{head};
            {head} {{
                static bool noted;
                if (!__atomic_test_and_set(&noted, __ATOMIC_RELAXED)) {{
                    FILE *noting_log = fopen({log:?}, \"a\");
                    fputs(\"{name}\\n\", noting_log);
                    fclose(noting_log);
                }}
                {give} {name}({arguments});
            }}
            #define {name} noting_{name}"
        )
        .unwrap();
    }
    let header = folder.join("noting.h");
    fs::create_dir_all(folder).unwrap();
    fs::write(&header, text).unwrap();
    header
}

/// The functions that no program built with that header has called.
pub fn never_called(folder: &Path) -> Vec<String> {
    let log = fs::read_to_string(folder.join("calls")).unwrap();
    let mut names: Vec<_> = functions().into_iter().map(|[_, name, _]| name).collect();
    assert_eq!(
        names.len(),
        include_str!("../../ctests/symbols.txt").lines().count()
    );
    names.retain(|name| !log.lines().any(|called| called == name));
    names
}
