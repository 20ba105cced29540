//! Programs in C and C++: the drivers, the example, and the code in the manual.

use std::fs;

use crate::calls::{never_called, noting_header};
use crate::toolchain::{build_and_run, files_in, scratch};

#[test]
fn the_c_driver_passes_and_the_library_prints_nothing() {
    let mut sources = files_in("ctests/c");
    sources.retain(|path| path.extension().is_some_and(|end| end == "c"));
    assert_eq!(build_and_run(&sources, &scratch("c")), "");
}

#[test]
fn the_cpp_driver_passes_and_calls_every_function() {
    let folder = scratch("cpp");
    noting_header(&folder);
    assert_eq!(build_and_run(&files_in("ctests/cpp"), &folder), "");
    if cfg!(feature = "formats") {
        assert_eq!(never_called(&folder), [""; 0]);
    }
}

/// Never under valgrind, which needs the address space itself.
#[test]
#[cfg(target_os = "linux")]
fn running_out_of_address_space_is_a_status() {
    use crate::toolchain::{build, output_of};

    let program = build(&["ctests/exhaustion.c".into()], &scratch("exhaustion"));
    assert_eq!(output_of(&mut std::process::Command::new(program)), "");
}

#[test]
fn the_example_holds() {
    let output = build_and_run(&["examples/c/check.c".into()], &scratch("example"));
    assert_eq!(output, "holds\n");
}

#[test]
fn the_small_checker_agrees_with_itself() {
    use crate::toolchain::build;

    let program = build(
        &["examples/cpp/philosophers.cpp".into()],
        &scratch("philosophers"),
    );
    for mode in ["own", "listed", "learned"] {
        for (arguments, verdict) in [(&["5"][..], "holds"), (&["5", "careless"], "fails")] {
            let mut command = std::process::Command::new(&program);
            let output = command.arg(mode).args(arguments).output().unwrap();
            assert!(
                output.stdout.starts_with(verdict.as_bytes()),
                "{mode}: {output:?}"
            );
        }
    }
}

/// The fenced blocks of a page, each with its language.
fn blocks(page: &str) -> Vec<(String, String)> {
    let text = fs::read_to_string(page).unwrap();
    let fenced = text.split("```").skip(1).step_by(2);
    let parts = fenced.map(|block| block.split_once('\n').unwrap());
    parts
        .map(|(language, code)| (language.into(), code.into()))
        .collect()
}

fn run_block(name: &str, language: &str, code: &str) -> String {
    let folder = scratch(name);
    let source = folder.join("main").with_extension(language);
    fs::write(&source, code).unwrap();
    build_and_run(&[source], &folder)
}

#[test]
fn the_readmes_program_runs() {
    let blocks = blocks("README.md");
    let (_, code) = blocks.iter().find(|block| block.0 == "c").unwrap();
    assert_eq!(run_block("readme", "c", code), "holds\n");
}

/// Each program of the page prints the block that follows it.
fn run_page(page: &str, language: &str) {
    let blocks = blocks(page);
    let programs: Vec<_> = (0..blocks.len())
        .filter(|&at| blocks[at].0 == language)
        .collect();
    assert!(!programs.is_empty(), "{page} has no program");
    for at in programs {
        let code = &blocks[at].1;
        if cfg!(feature = "formats") || !code.contains("qs_program_") {
            let output = run_block(&format!("manual-{language}-{at}"), language, code);
            assert_eq!(output, blocks[at + 1].1, "{page}");
        }
    }
}

#[test]
fn the_c_manual_prints_what_it_shows() {
    run_page("docs/c-api.md", "c");
}

#[test]
fn the_cpp_manual_prints_what_it_shows() {
    run_page("docs/cpp.md", "cpp");
}
