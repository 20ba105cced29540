//! Compiling C and C++ against the shared library of this build, and running the result.

use std::env::consts::{ARCH, DLL_PREFIX, DLL_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Cargo builds all of the library's crate types at once, so the shared library beside the test is
/// as fresh as the code that the test links.
pub fn shared_library() -> PathBuf {
    let name = format!("{DLL_PREFIX}qualsim{DLL_SUFFIX}");
    let library = std::env::current_exe().unwrap().with_file_name(name);
    assert!(library.exists(), "{} is missing", library.display());
    library
}

/// Runs a command that must succeed, and gives what it printed to both streams.
pub fn output_of(command: &mut Command) -> String {
    let output = command.output();
    let output = output.unwrap_or_else(|cause| panic!("cannot run {command:?}: {cause}"));
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(
        output.status.success(),
        "{command:?}: {}\n{text}",
        output.status
    );
    text
}

/// An empty folder.
pub fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("capi")
        .join(name);
    if folder.exists() {
        fs::remove_dir_all(&folder).unwrap();
    }
    fs::create_dir_all(&folder).unwrap();
    folder
}

/// The compiler that `CC` or `CXX` names, strict, for C99 or C++17.
pub fn compiler(cpp: bool) -> Command {
    // Only build scripts are told the target.
    let system = if OS == "macos" {
        "apple-darwin"
    } else {
        "unknown-linux-gnu"
    };
    let host = format!("{ARCH}-{system}");
    let mut build = cc::Build::new();
    build
        .cargo_metadata(false)
        .target(&host)
        .host(&host)
        .opt_level(0)
        .debug(false);
    build.cpp(cpp).std(if cpp { "c++17" } else { "c99" });
    build
        .warnings(true)
        .extra_warnings(true)
        .warnings_into_errors(true);
    build.includes(["include", "bindings/cpp/include"]);
    let mut command = build.get_compiler().to_command();
    command.args(["-pedantic", "-Wshadow", "-Wconversion", "-Wcast-qual"]);
    command
}

/// Builds a program in `folder`.
pub fn build(sources: &[PathBuf], folder: &Path) -> PathBuf {
    let cpp = sources[0].extension().is_some_and(|end| end == "cpp");
    let (program, library) = (folder.join("program"), shared_library());
    let mut command = compiler(cpp);
    if cfg!(feature = "formats") {
        command.arg("-DWITH_FORMATS");
    }
    // See `calls::noting_header`.
    if folder.join("noting.h").exists() {
        command.arg("-include").arg(folder.join("noting.h"));
    }
    command.args(sources).arg(&library).arg("-pthread");
    if cfg!(target_os = "linux") {
        // This kind of run path goes before LD_LIBRARY_PATH, so no stale copy can stand in.
        let folder = library.parent().unwrap().display();
        command.arg(format!("-Wl,--disable-new-dtags,-rpath,{folder}"));
    }
    output_of(command.arg("-o").arg(&program));
    program
}

/// Builds a program, runs it in `folder`, and gives what it printed.
/// With `QUALSIM_VALGRIND=1` it runs under valgrind, where any leak is a failure.
pub fn build_and_run(sources: &[PathBuf], folder: &Path) -> String {
    let program = build(sources, folder);
    let mut command = Command::new(&program);
    if std::env::var_os("QUALSIM_VALGRIND").is_some_and(|value| value == "1") {
        command = Command::new("valgrind");
        command.args([
            "--quiet",
            "--error-exitcode=99",
            "--fair-sched=yes",
            "--leak-check=full",
        ]);
        command.args(["--show-leak-kinds=all", "--errors-for-leak-kinds=all"]);
        command.arg(&program);
    }
    output_of(command.arg(folder).current_dir(folder))
}

/// The files in a folder, sorted.
pub fn files_in(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap();
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}
