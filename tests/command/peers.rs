//! Exchanging files with real PRISM, Storm and mCRL2.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::pages::run_page;
use crate::run::{Folder, Ran};

const WALK: &str = "mdp module walk x : [3..6] init 4; y : [-2..0]; b : bool;
    [step] x<6 -> 0.25 : (x'=x+1) & (b'=!b) + 0.75 : (y'=0);
    [] x=4 -> (x'=3);
    endmodule label \"far\" = x=6;";
/// The first state enables two actions.
const CHAIN: &str = "dtmc module chain x : [0..2];
    [go] x=0 -> (x'=1); [back] x=0 -> (x'=2); [go] x=1 -> (x'=2); [back] x=2 -> (x'=0);
    endmodule";

fn located(variable: &str) -> PathBuf {
    let value = std::env::var_os(variable);
    value
        .unwrap_or_else(|| panic!("{variable} is not set"))
        .into()
}

fn run_in(folder: &Folder, command: &mut Command) -> String {
    let output = command.current_dir(folder.path("")).output().unwrap();
    Ran::expecting(&format!("{command:?}"), output, 0).stdout
}

fn prism(folder: &Folder, line: &str) -> String {
    let mut command = Command::new(located("QUALSIM_PRISM").join("bin/prism"));
    let told = run_in(folder, command.args(line.split(' ')).arg("-explicit"));
    assert!(!told.contains("Error"), "{line}\n{told}");
    told
}

fn stormpy(folder: &Folder, script: &str) -> String {
    let prelude = "import stormpy
def build(path):
    options = stormpy.BuilderOptions()
    options.set_build_choice_labels(True)
    options.set_build_state_valuations(True)
    options.set_build_all_labels()
    return stormpy.build_model(stormpy.parse_prism_program(path), options=options)
";
    let mut command = Command::new(located("QUALSIM_STORMPY"));
    run_in(folder, command.arg("-c").arg(format!("{prelude}{script}")))
}

#[track_caller]
fn assert_equivalent(folder: &Folder, a: &str, b: &str) {
    // An export may lose names, and a bare `.tra` file starts in state 0 for PRISM too.
    let flags = "--actions --allow player-2-actions,merged-actions,joined-actions,guessed-initial";
    folder.run(&format!("check {flags} --spec {a} {b}"), 0);
    folder.run(&format!("check {flags} --spec {b} {a}"), 0);
}

#[test]
#[ignore = "needs QUALSIM_PRISM, the folder with PRISM's bin and lib"]
fn prism_reads_our_files_with_their_variables() {
    let folder = Folder::examples();
    folder.write("walk.nm", WALK);
    folder.run("convert walk.nm -o ours.tra", 0);
    let valuations = |name| {
        let text = folder.read(name);
        let lines = text.lines().filter(|line| !line.starts_with('#'));
        lines.map(str::to_owned).collect::<Vec<_>>()
    };
    for (name, import) in [
        ("ours.umb", ""),
        ("ours.pexp", ""),
        ("ours.tra", ",sta,lab"),
    ] {
        folder.run(&format!("convert walk.nm -o {name}"), 0);
        prism(
            &folder,
            &format!("-importmodel {name}{import} -exportmodel back.tra,sta,lab"),
        );
        assert_eq!(valuations("back.sta"), valuations("ours.sta"), "{name}");
        assert_equivalent(&folder, "back.tra", "walk.nm");
    }
}

#[test]
#[ignore = "needs QUALSIM_PRISM, the folder with PRISM's bin and lib"]
fn prisms_exports_are_read() {
    let folder = Folder::examples();
    let intervals = WALK
        .replace("0.25", "[0.1,0.5]")
        .replace("0.75", "[0.5,0.9]");
    folder.write("walk.nm", WALK);
    folder.write("imdp.nm", &intervals);
    folder.write(
        "idtmc.pm",
        intervals
            .replace("mdp", "dtmc")
            .replace("[] x=4", "[] false"),
    );
    folder.write(
        "dtmc.pm",
        WALK.replace("mdp", "dtmc").replace("[] x=4", "[] false"),
    );
    folder.write("lts.tra", "3 3 3\n0 0 1 a\n0 1 2 b\n1 0 0\n");
    prism(
        &folder,
        "walk.nm -exportmodel m.drn -exportmodel m.umb -exportmodel m.pexp",
    );
    prism(&folder, "imdp.nm -exportmodel imdp.drn");
    for name in ["m.drn", "m.umb", "m.pexp", "imdp.drn"] {
        assert_equivalent(&folder, name, "walk.nm");
    }
    prism(&folder, "-importmodel lts.tra -exportmodel lts.drn");
    assert_equivalent(&folder, "lts.drn", "lts.tra");
    prism(&folder, "idtmc.pm -exportmodel idtmc.drn");
    folder.run("check --spec idtmc.drn dtmc.pm", 0);
}

#[test]
#[ignore = "needs QUALSIM_STORMPY, a Python that has stormpy"]
fn storm_reads_our_files() {
    let folder = Folder::examples();
    folder.write("walk.nm", WALK);
    for (name, format) in [
        ("m.drn", "drn"),
        ("m.drn.gz", "drn"),
        ("m.drn.xz", "drn"),
        ("m.umb", "umb"),
    ] {
        let ours = folder.json(&format!("convert walk.nm -o {name}"), 0);
        let told = stormpy(
            &folder,
            &format!(
                "m = stormpy.build_model_from_{format}('{name}')
print(m.nr_states, m.nr_choices, m.nr_transitions)
stormpy.io.export_to_drn(m, 'back.drn')"
            ),
        );
        let size = format!(
            "{} {} {}\n",
            ours["states"], ours["choices"], ours["transitions"]
        );
        assert_eq!(told, size, "{name}");
        folder.run("check --spec back.drn walk.nm", 0);
    }
    let valuations = |name| {
        let lines = folder
            .run(&format!("eval {name} --formula true --list -"), 0)
            .stdout;
        lines
            .replace(", b=true", "")
            .replace(", b=false", "")
            .replace("b=false, ", "")
            .replace("b=true, ", "")
    };
    assert_eq!(valuations("back.drn"), valuations("m.umb"));
}

#[test]
#[ignore = "needs QUALSIM_STORMPY, a Python that has stormpy"]
fn storms_exports_are_read() {
    let folder = Folder::examples();
    folder.write("chain.pm", CHAIN);
    folder.write(
        "duel.prism",
        "smg player p [run] endplayer player q [block], [wave] endplayer
        module duel at : [0..2];
        [run] at=0 -> (at'=1); [block] at=1 -> (at'=0); [wave] at=1 -> (at'=2); endmodule",
    );
    stormpy(
        &folder,
        "stormpy.io.export_to_umb(build('duel.prism'), 'duel.umb')
stormpy.io.export_to_umb(build('chain.pm'), 'chain.umb')
stormpy.io.export_to_drn(build('chain.pm'), 'chain.drn')",
    );
    assert_equivalent(&folder, "duel.umb", "duel.prism");
    assert_equivalent(&folder, "chain.umb", "chain.pm");
    assert_equivalent(&folder, "chain.drn", "chain.pm");
}

#[test]
#[ignore = "needs QUALSIM_MCRL2, the folder with mCRL2's tools"]
fn ltscompare_gives_the_same_verdicts() {
    const ACTIONS: [&str; 8] = [
        "pay",
        "pay",
        "tau",
        "log(1)",
        "log(2)",
        "log(1)|pay",
        "pay|log(1)",
        "ship(1, 2)",
    ];
    let (folder, mut holding) = (Folder::examples(), 0);
    for seed in 0..400 {
        let mut rng = fastrand::Rng::with_seed(seed);
        for (name, count) in [("system.aut", 5), ("spec.aut", 14)] {
            let step = |_| {
                format!(
                    "({},\"{}\",{})\n",
                    rng.u8(..3),
                    ACTIONS[rng.usize(..8)],
                    rng.u8(..3)
                )
            };
            let steps = String::from_iter((0..count).map(step));
            folder.write(name, format!("des (0,{count},3)\n{steps}"));
        }
        let (theirs, ours) = [("", ""), ("--tau=log", "--hide log")][seed as usize % 2];
        let line = format!("--quiet --preorder=sim {theirs} system.aut spec.aut");
        let mut command = Command::new(located("QUALSIM_MCRL2").join("ltscompare"));
        let holds: bool = run_in(&folder, command.args(line.split_whitespace()))
            .trim()
            .parse()
            .unwrap();
        holding += u32::from(holds);
        println!("seed {seed}");
        folder.run(
            &format!("check --spec spec.aut system.aut {ours}"),
            i32::from(!holds),
        );
    }
    assert!((100..300).contains(&holding), "{holding}");
}

#[test]
#[ignore = "needs QUALSIM_MCRL2, the folder with mCRL2's tools"]
fn mcrl2s_exports_are_read() {
    let folder = Folder::examples();
    folder.write(
        "shop.mcrl2",
        "act pay, ship; log: Nat;
        proc Shop = pay . dist lost: Bool[1/2] . lost -> log(1) . Shop <> (ship | log(2)) . Shop;
        init Shop;",
    );
    for (tool, files) in [
        ("mcrl22lps", ["shop.mcrl2", "shop.lps"]),
        ("lps2lts", ["shop.lps", "shop.aut"]),
    ] {
        run_in(
            &folder,
            Command::new(located("QUALSIM_MCRL2").join(tool)).args(files),
        );
    }
    folder.write(
        "shop.nm",
        "mdp module shop s : [0..2]; [pay] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2);
        [] s=1 -> (s'=0); [ship] s=2 -> (s'=0); endmodule",
    );
    for sides in ["shop.aut shop.nm", "shop.nm shop.aut"] {
        folder.run(
            &format!("check --relation strong --hide log --spec {sides}"),
            0,
        );
    }
}

fn follow(title: &str) {
    let mut sections = include_str!("../../docs/hosts.md").split("\n## ");
    let section = sections.find(|section| section.starts_with(title));
    let command = Path::new(env!("CARGO_BIN_EXE_qualsim"));
    run_page(
        section.unwrap(),
        &Folder::examples().path(""),
        &[command.parent().unwrap()],
        &[],
    );
}

#[test]
#[ignore = "needs QUALSIM_STORMPY, a Python that has stormpy"]
fn the_page_on_storm_is_right() {
    follow("Storm");
}

#[test]
fn the_page_on_mcrl2_is_right() {
    follow("mCRL2");
}
