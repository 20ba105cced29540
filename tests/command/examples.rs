//! What `examples/README.md` and the guide to specifications promise.

use crate::run::Folder;

#[test]
fn every_example_gives_its_verdict() {
    let folder = Folder::examples();
    let readme = folder.read("README.md")
        + include_str!("../../docs/specifications.md")
        + include_str!("../../docs/games.md");
    let rows: Vec<_> = readme
        .lines()
        .filter_map(|row| row.strip_prefix("| `qualsim "))
        .collect();
    assert_eq!(rows.len(), 22);
    for row in rows {
        let (line, rest) = row.split_once("` | ").unwrap();
        let verdict = rest.split(' ').next().unwrap();
        let ran = folder.run(line, i32::from(verdict == "fails"));
        assert_eq!(ran.stdout.lines().next(), Some(verdict));
        assert_eq!(ran.stderr, "");
    }
}

#[test]
fn the_specifications_guarantee_what_they_say() {
    let folder = Folder::examples();
    folder.run(r#"eval election_spec.nm --formula 'P>=1 [F "elected"]'"#, 0);
    folder.run(r#"eval drn/spec.drn --formula 'P>=1 [F "done"]'"#, 0);
}

#[test]
fn a_channel_that_loses_every_message_is_safe_but_makes_no_progress() {
    let folder = Folder::examples();
    folder.write(
        "lossy.nm",
        folder.read("protocol.nm").replace("loss = 0.1", "loss = 1"),
    );
    let plain = folder.run("check --spec buffer.nm lossy.nm --silent-outside-spec", 0);
    assert!(
        plain.stdout.contains("--preserve progress"),
        "{}",
        plain.stdout
    );
    let told = folder
        .run(
            "check --spec buffer.nm lossy.nm --preserve progress --certificate proof",
            1,
        )
        .stdout;
    assert!(told.contains("1. accept"), "{told}");
    let shown = include_str!("../../README.md").split("```text\n").nth(1);
    let (ending, _) = shown.unwrap().split_once("```").unwrap();
    assert!(told.ends_with(ending), "{told}");
    assert_eq!(
        folder.json("verify proof --spec buffer.nm lossy.nm", 0)["settings"]["preserve"],
        "progress"
    );
    folder.run("verify proof --spec buffer.nm protocol.nm", 1);
}
