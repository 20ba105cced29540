//! Building the jar and the scenarios once, and running them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Mutex, OnceLock};
use std::{env, fs};

use crate::calls::noting_header;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// The classes of the manual that need PRISM, and PRISM-games.
const ADAPTER: &str = "examples/java/PrismGenerator.java";
const GAME_ADAPTER: &str = "examples/java/PrismGame.java";

/// Runs a program that must succeed without a word on stderr, and gives its stdout.
pub fn run(command: &mut Command) -> String {
    let output = command.current_dir(ROOT).output().unwrap_or_else(|cause| {
        let program = command.get_program().display();
        panic!("cannot run {program}: {cause}. The Java tests need a JDK, 11 or later, on PATH or in JAVA_HOME")
    });
    let stdout = String::from_utf8_lossy(&output.stdout);
    let stderr = String::from_utf8_lossy(&output.stderr);
    // The JVM announces options from the environment.
    let quiet = stderr.lines().all(|line| line.contains("Picked up "));
    assert!(
        output.status.success() && quiet,
        "{command:?}\n{stdout}{stderr}"
    );
    stdout.into()
}

/// Runs a scenario, unless it has run. It prints nothing, so any output is a warning from
/// `-Xcheck:jni`.
pub fn scenario(class: &'static str) {
    static RUNS: Mutex<BTreeMap<&str, Arc<OnceLock<String>>>> = Mutex::new(BTreeMap::new());
    let once = RUNS.lock().unwrap().entry(class).or_default().clone();
    assert_eq!(once.get_or_init(|| run(java().arg(class))), "");
}

pub fn java() -> Command {
    let mut command = tool("java");
    command.args(["-Xcheck:jni", "-XX:TieredStopAtLevel=1", "-Xmx256m", "-cp"]);
    command.arg(env::join_paths([jar(built()), built().join("classes")]).unwrap());
    command
}

/// The folder with the jar and the compiled scenarios.
pub fn built() -> &'static Path {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("java");
        let _ = fs::remove_dir_all(&folder);
        let flags = format!("-Werror -O0 -include {}", noting_header(&folder).display());
        let archive = env::current_exe().unwrap().with_file_name("libqualsim.a");
        run(tool("java")
            .args([
                "-XX:TieredStopAtLevel=1",
                "bindings/java/Build.java",
                "--jar-only",
                "--out",
            ])
            .args([&folder, Path::new("--archive"), &archive])
            .envs([("CFLAGS", &*flags), ("JAVACFLAGS", "-Werror")]));
        run(tool("javac")
            .args([
                "-J-XX:TieredStopAtLevel=1",
                "--release",
                "11",
                "-encoding",
                "UTF-8",
            ])
            .args(["-Xlint:all,-try", "-Werror", "-cp"])
            .args([&jar(&folder), Path::new("-d"), &folder.join("classes")])
            .args(files("tests/java/src", "java"))
            .args(extract_manual(&folder)));
        folder
    })
}

/// Compiles and runs a scenario that needs the PRISM in this folder.
pub fn in_prism(prism: &Path, class: &str) -> String {
    let (classes, lib) = (built().join("classes"), prism.join("lib"));
    let paths = [
        jar(built()),
        classes.clone(),
        prism.join("classes"),
        lib.join("*"),
    ];
    let paths = env::join_paths(paths).unwrap();
    run(tool("javac")
        .args(["-Xlint:all,-path", "-proc:none", "-Werror", "-cp"])
        .arg(&paths)
        .args([Path::new("-d"), &classes, Path::new(ADAPTER)])
        .args((class == "InPrismGames").then_some(GAME_ADAPTER))
        .arg(format!("tests/java/prism/{class}.java")));
    run(tool("java")
        .env("LD_LIBRARY_PATH", lib)
        // PRISM saves its settings there.
        .arg(format!("-Duser.home={}", built().display()))
        .arg("-cp")
        .arg(paths)
        .arg(class))
}

/// Follows the page on PRISM, in a copy of the examples.
#[cfg(feature = "cli")]
pub fn follow_the_page_on_prism(prism: &Path) {
    let folder = tempfile::tempdir().unwrap();
    for file in files("examples", "nm")
        .into_iter()
        .chain([Path::new(ROOT).join(ADAPTER)])
    {
        fs::copy(&file, folder.path().join(file.file_name().unwrap())).unwrap();
    }
    let command = Path::new(env!("CARGO_BIN_EXE_qualsim"));
    let mut sections = include_str!("../../docs/hosts.md").split("\n## ");
    let section = sections.find(|section| section.starts_with("PRISM"));
    crate::pages::run_page(
        section.unwrap(),
        folder.path(),
        &[command.parent().unwrap(), &prism.join("bin")],
        &[("PRISM", prism), ("JAR", &jar(built()))],
    );
}

pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(ROOT).join(folder)).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths
        .filter(|path| path.extension().is_some_and(|own| own == extension))
        .collect()
}

/// Writes each Java block of the manual to a file named after its class.
fn extract_manual(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let blocks = include_str!("../../docs/java.md")
        .split("```java\n")
        .skip(1);
    let write = move |block: &str| {
        let code = block.split("```").next().unwrap();
        let class = code
            .split("class ")
            .nth(1)
            .unwrap()
            .split(' ')
            .next()
            .unwrap();
        let path = folder.join(format!("{class}.java"));
        fs::write(&path, code).unwrap();
        path
    };
    blocks.map(write)
}

fn jar(folder: &Path) -> PathBuf {
    folder.join(format!("qualsim-{}.jar", qualsim::VERSION))
}

fn tool(name: &str) -> Command {
    match env::var_os("JAVA_HOME").filter(|home| !home.is_empty()) {
        Some(home) => Command::new(Path::new(&home).join("bin").join(name)),
        None => Command::new(name),
    }
}
