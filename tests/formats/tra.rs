//! Reading PRISM's explicit files and Storm's older ones.

use qualsim::formats::{Format, LoadOptions, Loaded, load_bytes};
use qualsim::{Budget, Kind, Result};

use crate::support::*;

fn with_sides(tra: &str, lab: &str, sta: Option<&str>) -> Result<Loaded> {
    let mut options = LoadOptions::default();
    options.lab = Some(lab.into());
    options.sta = sta.map(Into::into);
    load_bytes("m", tra.as_bytes(), &options, &Budget::unlimited())
}

#[test]
fn side_files_and_sections_give_the_same_model() {
    let sta = text("channel.sta");
    let from_memory = with_sides(&text("channel.tra"), &text("channel.lab"), Some(&sta));
    for (loaded, format) in [
        (open(path("channel.tra")), Format::Tra),
        (from_memory.unwrap(), Format::Tra),
        (open(path("channel.pexp")), Format::Pexp),
    ] {
        assert_eq!((loaded.format, loaded.warnings), (format, vec![]));
        let model = &loaded.components[0];
        assert_eq!(sketch(model), CHANNEL);
        assert_eq!(probabilities(model), [1.0, 1.0, 0.25, 0.5, 0.25, 1.0]);
        assert_eq!(state_names(model)[3], "step=1, lost=true");
    }
}

#[test]
fn compressed_side_files_are_found() {
    let folder = tempfile::tempdir().unwrap();
    let put =
        |name: &str, content: Vec<u8>| std::fs::write(folder.path().join(name), content).unwrap();
    put("a.b.tra.gz", gzip(&bytes("channel.tra")));
    put("a.b.lab.gz", gzip(&bytes("channel.lab")));
    put("a.b.lab", b"0=\"init\"\n1: 0\n".to_vec());
    put("a.b.sta.xz", xz(&bytes("channel.sta")));
    let model = &open(folder.path().join("a.b.tra.gz")).components[0];
    assert_eq!(sketch(model), CHANNEL);
    assert_eq!(state_names(model)[0], "step=0, lost=false");
}

#[test]
fn a_missing_lab_file_or_initial_state_is_mentioned() {
    let folder = tempfile::tempdir().unwrap();
    let alone = folder.path().join("alone.tra");
    std::fs::write(&alone, bytes("channel.tra")).unwrap();
    assert_mentions(&open(&alone).warnings[0], "alone.lab");
    assert_mentions(
        &try_read(bytes("channel.tra")).unwrap().warnings[0],
        "no .lab file",
    );
    let no_init = with_sides("1 1\n0 0 1\n", "0=\"goal\"\n0: 0\n", None).unwrap();
    assert_mentions(&no_init.warnings[0], "state 0 is taken as initial");
}

#[test]
fn labels_go_by_name_and_may_hold_nowhere() {
    let lab = "7=\"goal\" 1=\"never\" 0=\"init\"\n1: 0 7\n";
    let model = &with_sides("2 2\n0 0 1\n1 1 1\n", lab, None)
        .unwrap()
        .components[0];
    assert_eq!(sketch(model), "0 :0 | >1[goal] :1");
    assert!(model.find_proposition("never").is_some());
}

#[test]
fn the_columns_are_told_from_the_content() {
    for (file, expected) in [
        ("2 2\n0 0 .5 a\n0 1 1/2 a\n", ">0 a:0,1 | 1"),
        ("2 2\n0 0.5:0 0.5:1\n", ">0 :0,1 | 1"),
        ("2 2 3\n0 0.5:0 0.5:1 a\n0 1:1\n", ">0 a:0,1 :1 | 1"),
        ("2 2 2\n0 0 1\n0 1 0 b\n", ">0 :1 b:0 | 1"),
        ("2 2 2\n0 0 1 inf\n0 1 0 nan\n", ">0 inf:1 nan:0 | 1"),
        (
            "2 1 2\n0 0 0 [0.4,0.6] a\n0 0 1 [0.4,0.6] a\n",
            ">0 a:0,1 | 1",
        ),
        ("# a comment\n2 1 1\n- - 1 -\n1 0 0 1\n", "0 | >1 :0"),
        ("1 0 0\n", ">0"),
    ] {
        assert_eq!(sketch(&read(file)), expected, "{file}");
    }
}

#[test]
fn a_chain_with_differing_actions_has_one_unnamed_choice() {
    let loaded = try_read("2 3\n0 1 0.25 a\n0 1 0.25 b\n0 0 0.5 a\n").unwrap();
    assert_eq!(sketch(&loaded.components[0]), ">0 :0,1 | 1");
    assert_eq!(loaded.components[0].alphabet().count(), 0);
    assert_mentions(loaded.warnings.concat(), "differ in their actions");
}

#[test]
fn storms_dialect_is_read() {
    let loaded = open(path("storm/channel.tra"));
    assert_eq!(loaded.format, Format::StormTra);
    let expected = ">0 :1 :0 | 1 :1,2,3 | 2[delivered] :0 | 3[broken]";
    assert_eq!(sketch(&loaded.components[0]), expected);
    assert_eq!(sketch(&read("dtmc\n0 1 1\n1 0 1\n")), ">0 :1 | 1 :0");
    assert_malformed("dtmc\n0 1 1\n", 2, "truncated");
}

#[test]
fn two_owners_make_a_game_in_the_papers_form() {
    let game = read(bytes("turns.pexp"));
    assert_eq!(game.kind(), Kind::Game);
    let expected = ">0[turn] ask:1 wait:0 | 1 __chance__:0,2 | 2[granted,turn] leave:3 | 3";
    assert_eq!(sketch(&game), expected);

    let named = try_read(text("turns.pexp").replace("1:1 1 2 1", "1:1 1 2 1 grant")).unwrap();
    assert!(named.components[0].find_action("grant").is_none());
    let again = written(&named.components[0], Format::Pexp).unwrap();
    assert_mentions(String::from_utf8_lossy(&again), "1:1 1 2 1 grant");
    assert_refused(
        try_read(text("turns.pexp").replace("granted", "turn")),
        "rename the label",
    );
}

#[test]
fn chance_or_a_third_player_makes_a_stochastic_game() {
    for (file, players, owner) in [
        ("2:2 1 2\n0:1 0 0 0.5\n0:1 0 1 0.5\n", 2, 1),
        ("1:3 1 1\n0:2 0 0 1\n", 3, 2),
    ] {
        let game = read(file);
        assert_eq!(
            (game.kind(), game.player_names().len()),
            (Kind::Mdp, players)
        );
        assert_eq!(game.states().next().unwrap().owner().unwrap().0, owner);
    }
}

#[test]
fn players_can_be_merged() {
    let mut options = LoadOptions::default();
    options.merge_players = true;
    let file = b"2:3 2 3\n0:2 0 0 0.5\n0:2 0 1 0.5\n1:1 0 0 1 a\n";
    let model = &load_bytes("m", file, &options, &Budget::unlimited())
        .unwrap()
        .components[0];
    assert_eq!(
        (model.kind(), sketch(model).as_str()),
        (Kind::Mdp, ">0 :0,1 | 1 a:0")
    );
}

#[test]
fn models_without_an_exact_meaning_are_refused() {
    for (file, reason) in [
        ("# Transitions (PTA)\n1 1\n0 0 1\n", "clocks"),
        ("ctmdp\n0 0 0 1\n", "picks its rates"),
        ("1 1 1 1\n0 0 0 1 0\n", "partial observability"),
        ("1:2 1 1\n0 0 0 1 [a,b]\n", "concurrent"),
        ("2 2\n0 0 [0,1]\n0 1 [0.5,1]\n", "includes 0"),
    ] {
        assert_refused(try_read(file), reason);
    }
    assert_malformed("# Transitions (DTMC)\n2 1\n0 1 200\n", 3, "200");
}

#[test]
fn errors_name_the_line_and_the_cause() {
    assert_malformed("2 2 2\n1 0 0 1\n0 0 0 1\n", 3, "ascending");
    assert_malformed("2 1 2\n0 0 0 0.5 a\n0 0 1 0.5 b\n", 3, "same action");
    assert_malformed("2 2 2\n0 0 0 1\n", 2, "truncated");
    assert_malformed("2 2 1\n0 0 0 1\n", 2, "2 choices");
    assert_malformed("2 2 2\n0 0 1\n1 0 0 1\n", 3, "action name");
    assert_malformed("2 2 2\n0 0 1 1\n1 0 0\n", 3, "probability");
    assert_malformed("1:2 2 2\n0:0 0 0 1\n0:1 1 0 1\n", 3, "two owners");
    assert_malformed("# Transitions (MDP)\n1 1\n0 0 1\n", 2, "do not fit");
    assert_mentions(
        try_read(bytes("channel.lab")).unwrap_err(),
        "load the .tra file",
    );

    let (tra, lab) = (text("channel.tra"), text("channel.lab"));
    let failure = |lab: &str, sta| with_sides(&tra, lab, sta).unwrap_err();
    assert_mentions(
        failure("0=\"init\"\n0: 1\n", None),
        "m (.lab):2:4: expected a label",
    );
    assert_mentions(failure("0=\"init\"\n4: 0\n", None), "out of range");
    assert_mentions(failure("", None), "truncated");
    assert_mentions(failure(&lab, Some("(x)\n0:(1)\n")), "1 states are listed");
    assert_mentions(failure(&lab, Some("(x)\n0:(1,2)\n")), "one value for each");
}
