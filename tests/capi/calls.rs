//! Finding out which C functions a program really calls.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use crate::header::{Function, Header};

/// Writes a header, to be included first, under which each function notes its first call.
pub fn noting_header(folder: &Path) -> PathBuf {
    let log = folder.join("calls");
    let mut text = String::from("#include <qualsim.h>\n#include <stdio.h>\n");
    for function in Header::committed().functions() {
        let Function { name, result, .. } = &function;
        let parameters = function.parameters.iter();
        let arguments = Vec::from_iter(parameters.clone().map(|p| &*p.name)).join(", ");
        let declared = Vec::from_iter(parameters.map(|p| format!("{} {}", p.c_type, p.name)));
        let declared = match declared.is_empty() {
            true => "void".into(),
            false => declared.join(", "),
        };
        let give = if result == "void" { "" } else { "return" };
        let head = format!("__attribute__((weak)) {result} noting_{name}({declared})");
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
    let functions = Header::committed().functions().into_iter();
    let mut names = Vec::from_iter(functions.map(|function| function.name));
    assert_eq!(
        names.len(),
        include_str!("../../ctests/symbols.txt").lines().count()
    );
    names.retain(|name| !log.lines().any(|called| called == name));
    names
}
