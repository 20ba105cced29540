//! The header is generated from `src/ffi`, and from it what the bindings only forward.
//!
//! The results are committed, so that building needs no generator.

mod cpp;
mod java;
mod jni;

use std::fs;
use std::path::PathBuf;

use crate::header::Header;

const NOTICE: &str = "// Generated from qualsim.h by tests/capi/generated; do not edit it.";

/// A file as it should be.
struct File {
    path: PathBuf,
    text: String,
}

fn header() -> File {
    let config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
    let builder = cbindgen::Builder::new().with_config(config);
    let mut header = Vec::new();
    let exports = concat!(env!("CARGO_TARGET_TMPDIR"), "/exports.rs");
    fs::write(exports, qualsim::ffi::DECLARATIONS_BY_FILE.join("\n")).unwrap();
    let builder = builder.with_src("src/ffi/mod.rs").with_src(exports);
    builder.generate().unwrap().write(&mut header);
    File {
        path: "include/qualsim.h".into(),
        text: String::from_utf8(header)
            .unwrap()
            .replace("@VERSION@", qualsim::VERSION)
            .replace("@TURN_PROPOSITION@", qualsim::TURN_PROPOSITION)
            .replace("@CHANCE_ACTION@", qualsim::CHANCE_ACTION),
    }
}

/// `ASSUME_GUARANTEE` and `qs_assume_guarantee` become `AssumeGuarantee`.
fn camel_case(name: &str) -> String {
    let words = name.trim_start_matches("qs_").split('_');
    words
        .map(|word| word[..1].to_uppercase() + &word[1..].to_lowercase())
        .collect()
}

#[test]
fn generated_files_are_up_to_date() {
    let mut files = vec![header()];
    let header = Header::parse(&files[0].text);
    files.push(cpp::enums(&header));
    files.extend(java::enums(&header));
    files.extend(jni::natives(&header));

    files.retain(|file| !fs::read_to_string(&file.path).is_ok_and(|text| text == file.text));
    if std::env::var_os("QUALSIM_BLESS").is_some() {
        for file in files.drain(..) {
            fs::write(file.path, file.text).unwrap();
        }
    }
    let stale = Vec::from_iter(files.iter().map(|file| &file.path));
    assert!(
        stale.is_empty(),
        "{stale:?} are stale; run QUALSIM_BLESS=1 cargo test --test capi generated"
    );
}
