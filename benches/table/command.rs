//! Whole runs of the `qualsim` command, beside mCRL2 and the time to count the words of its input.

use std::ffi::OsStr;
use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::process::Command;

use qualsim::Model;

use crate::Config;
use crate::families::lts::{Lts, write_aut};
use crate::families::shuffle::shuffled;
use crate::measure::markdown::{Table, at_most, judged, memory, number, time};
use crate::measure::{Cost, process};
use crate::run::MEMORY_CAP;

const RUNS: usize = 3;

#[derive(Clone, Copy)]
enum Spec {
    Small,
    Large,
    LargeShuffled,
}

impl Spec {
    /// Its name, and how many times the time of `wc -w` a check may take.
    fn target(self) -> (&'static str, f64) {
        match self {
            Self::Small => ("small", 1.0),
            Self::Large => ("large", 10.0),
            Self::LargeShuffled => ("large shuffled", 10.0),
        }
    }

    fn build(self, lts: Lts) -> Model {
        match self {
            Self::Small => lts.small(),
            Self::Large => lts.large(),
            Self::LargeShuffled => shuffled(&lts.large(), 1),
        }
    }
}

pub fn print(config: &Config) {
    let Some(qualsim) = option_env!("CARGO_BIN_EXE_qualsim") else {
        return println!("The command is not built.\n");
    };
    let mcrl2 = std::env::var_os("QUALSIM_MCRL2").map(PathBuf::from);
    if mcrl2.is_none() {
        println!("Skipped ltscompare: QUALSIM_MCRL2 is not set.\n");
    }
    let mut table = Table::new(&[
        "question",
        "system file",
        "wc -w",
        "qualsim",
        "ratio",
        "ltscompare",
        "ltscompare / qualsim",
    ]);
    for (lts, spec, has_target) in [
        (Lts::Peterson(4), Spec::Small, false),
        (Lts::Peterson(4), Spec::Large, false),
        (Lts::Peterson(5), Spec::Small, true),
        (Lts::Peterson(5), Spec::Large, true),
        (Lts::Peterson(5), Spec::LargeShuffled, true),
        (Lts::Counters(5), Spec::Small, true),
        (Lts::Counters(6), Spec::Small, true),
    ] {
        let (spec_name, limit) = spec.target();
        let name = format!("{lts}, {spec_name}");
        if !config.starts(&name) {
            continue;
        }
        let system = save(&lts.system(), lts, "system");
        let spec = save(&spec.build(lts), lts, spec_name);
        let words = ["wc".as_ref(), "-w".as_ref(), system.as_os_str()];
        let words = best(config, &words).expect("wc failed");
        let cap = config.cap.to_string();
        let flags = [
            qualsim,
            "check",
            "--relation",
            "simulation",
            "--timeout",
            &cap,
        ];
        let files = [system.as_os_str(), "--spec".as_ref(), spec.as_os_str()];
        let check = best(config, &[&flags.map(OsStr::new)[..], &files].concat());
        let ratio = match check.map(|check| check.seconds / words.seconds) {
            Some(ratio) if has_target => at_most(ratio, limit),
            Some(ratio) => format!("{ratio:.2}"),
            None => judged("unknown", false),
        };
        let peer = (mcrl2.as_ref()).map(|tools| ltscompare(config, tools, [&system, &spec]));
        let [peer, against_peer] = match (peer, check) {
            (None, _) | (_, None) => ["–", "–"].map(String::from),
            (Some(None), _) => ["no answer within the caps", "–"].map(String::from),
            (Some(Some(peer)), Some(check)) => {
                [peer.to_string(), number(peer.seconds / check.seconds)]
            }
        };
        table.push(&[
            &name,
            &memory(system.metadata().unwrap().len() as usize),
            &time(words.seconds),
            &check.map_or("did not say holds".into(), |cost| cost.to_string()),
            &ratio,
            &peer,
            &against_peer,
        ]);
    }
    table.print(
        "The command",
        "`qualsim check --relation simulation` against `LC_ALL=C wc -w system.aut` and `ltscompare --preorder=sim`. Memory is the peak resident size of the process. Targets: a ratio of at most 1 with the small specification, and 10 with the large one. On peterson 4 the start of a process weighs too much for a target.",
    );
}

/// `None` if it runs out of time or memory. Panics if it finds no simulation.
fn ltscompare(config: &Config, tools: &Path, files: [&Path; 2]) -> Option<Cost> {
    let (seconds, kibibytes) = (config.cap, MEMORY_CAP / 1024);
    let script = format!(
        r#"ulimit -t {seconds}; ulimit -v {kibibytes}; exec "$0" --quiet --preorder=sim "$@""#
    );
    let tool = tools.join("ltscompare");
    assert!(tool.is_file(), "there is no {}", tool.display());
    let command = [
        "sh".as_ref(),
        "-c".as_ref(),
        script.as_ref(),
        &*tool,
        files[0],
        files[1],
    ]
    .map(Path::as_os_str);
    let output = Command::new(command[0])
        .args(&command[1..])
        .output()
        .unwrap();
    if !output.status.success() {
        return None;
    }
    assert_eq!(output.stdout, b"true\n", "ltscompare disagrees");
    best(config, &command)
}

fn best(config: &Config, command: &[&OsStr]) -> Option<Cost> {
    let runs = (0..RUNS).map(|_| process::run(config.clock(), command));
    let costs: Vec<Cost> = runs.collect::<Option<_>>()?;
    (costs.into_iter()).min_by(|a, b| a.seconds.total_cmp(&b.seconds))
}

/// The files stay in Cargo's scratch folder, for other tools to be run on.
pub fn save(model: &Model, lts: Lts, name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(lts.to_string().replace(' ', ""));
    std::fs::create_dir_all(&folder).unwrap();
    let path = folder.join(name.replace(' ', "-")).with_extension("aut");
    write_aut(model, &mut BufWriter::new(File::create(&path).unwrap())).unwrap();
    path
}
