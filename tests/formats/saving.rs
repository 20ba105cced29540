//! What the writers write, and what they refuse.

use qualsim::formats::{Format, LoadOptions, load_bytes, save};
use qualsim::{
    ActionId, Budget, Builder, CancelToken, Doubt, Error, Kind, Model, StateId, Stop, compose,
};

use crate::support::*;

fn looping(action: &str) -> Builder {
    let mut builder = Builder::new(Kind::Mdp).unwrap();
    let state = builder.add_state().unwrap();
    builder.add_initial_state(state).unwrap();
    let action = builder.action(action).unwrap();
    builder.add_choice(state, action, &[state]).unwrap();
    builder
}

fn as_text(model: &Model, format: Format) -> String {
    String::from_utf8(written(model, format).unwrap()).unwrap()
}

#[test]
fn prism_files_are_written_as_prism_writes_them() {
    let folder = tempfile::tempdir().unwrap();
    let model = &open(path("channel.tra")).components[0];
    save(
        model,
        folder.path().join("channel.tra"),
        None,
        &Budget::unlimited(),
    )
    .unwrap();
    for name in ["channel.tra", "channel.lab", "channel.sta"] {
        assert_eq!(
            std::fs::read_to_string(folder.path().join(name)).unwrap(),
            text(name)
        );
    }
}

#[test]
fn an_older_sta_file_is_not_left_to_name_the_new_states() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("m.tra");
    for model in [read(bytes("channel.drn")), read(bytes("channel.aut"))] {
        save(&model, &file, None, &Budget::unlimited()).unwrap();
    }
    assert_eq!(state_names(&open(&file).components[0])[3], "state=3");
}

#[test]
fn aut_has_small_fractions() {
    let model = read("des (0,1,3)\n(0,a,0 1/3 1 1/2 2)\n");
    assert_mentions(as_text(&model, Format::Aut), "(0,\"a\",0 1/3 2 ");
    let model = read(bytes("channel.aut"));
    assert_mentions(
        as_text(&model, Format::Aut),
        "(0,\"tau\",0)\n(1,\"transmit\",1 1/4 3 1/4 2)\n",
    );
}

#[test]
fn the_tools_labels_are_worked_out_afresh() {
    let stuck = read("@type: MDP\n@nr_states\n1\n@model\nstate 0 init deadlock\naction 0\n0 : 1\n");
    let moving = read("des (0,2,2)\n(0,tau,1)\n(1,tau,1)\n");
    let both = compose(&[stuck, moving], &Budget::unlimited()).unwrap();
    for format in [Format::Drn, Format::Pexp, Format::Aut, Format::Umb] {
        assert_eq!(
            sketch(&read(written(&both, format).unwrap())),
            ">0 :1 | 1 :1",
            "{format}"
        );
    }
}

#[test]
fn an_unused_action_still_blocks() {
    let mut blocker = looping("a");
    blocker.action("b").unwrap();
    let (blocker, other) = (blocker.finish().unwrap(), looping("b").finish().unwrap());
    for format in [
        Format::Drn,
        Format::Tra,
        Format::Pexp,
        Format::Aut,
        Format::Umb,
    ] {
        let back = read(written(&blocker, format).unwrap());
        let both = compose(&[back, other.clone()], &Budget::unlimited()).unwrap();
        assert_eq!(sketch(&both), ">0 a:0", "{format}");
    }
}

#[test]
fn refusals_say_what_would_be_lost() {
    let with_action = |name| looping(name).finish().unwrap();
    let mut labelled = looping("a");
    labelled.proposition("never").unwrap();
    let labelled = labelled.finish().unwrap();
    let game = read(bytes("channel.aut")).as_game();
    assert_refused(written(&labelled, Format::Aut), "\"never\"");
    assert_refused(written(&labelled, Format::Tra), ".lab file");
    assert_refused(written(&with_action("tau"), Format::Aut), "unnamed");
    assert_refused(written(&with_action("b|a"), Format::Aut), "\"a|b\"");
    assert_refused(
        written(&with_action("put(1)"), Format::Pexp),
        "not an identifier",
    );
    assert_refused(written(&game, Format::Aut), "a game");
    assert_refused(written(&game, Format::Umb), "not turn-based");
    assert_refused(written(&game, Format::Prism), "only read");

    let mut mixed = Builder::from_model(&game).unwrap();
    let turn = mixed.proposition("turn").unwrap();
    (0..4).for_each(|state| mixed.label(StateId(state), turn).unwrap());
    assert_refused(written(&mixed.finish().unwrap(), Format::Pexp), "state 1");
}

#[test]
fn a_failed_save_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("m.aut");
    std::fs::write(&file, "old").unwrap();
    let model = read(bytes("channel.drn"));
    assert_refused(
        save(&model, &file, None, &Budget::unlimited()),
        "propositions",
    );
    let token = CancelToken::new();
    token.cancel();
    let stopped = save(
        &model,
        &file,
        Some(Format::Tra),
        &Budget::unlimited().cancel_token(token),
    );
    assert_eq!(stopped, Err(Error::Stopped(Stop::Cancelled)));
    assert_eq!(std::fs::read_to_string(&file).unwrap(), "old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn the_extension_names_the_format() {
    assert_eq!(Format::from_extension("a.b/M.DRN.gz"), Ok(Format::Drn));
    assert_eq!("pexp".parse(), Ok(Format::Pexp));
    for name in ["m", "m.gz", "m.nm", "m.drn.txt"] {
        assert_mentions(Format::from_extension(name).unwrap_err(), name);
    }
}

#[test]
fn an_action_that_is_a_keyword_of_prism_is_refused_in_its_files() {
    for format in [Format::Tra, Format::Pexp] {
        assert_refused(
            written(&looping("init").finish().unwrap(), format),
            "keyword",
        );
        assert!(written(&looping("initial").finish().unwrap(), format).is_ok());
    }
}

#[test]
fn compressed_drn_is_an_archive_of_one_file() {
    let (folder, model) = (tempfile::tempdir().unwrap(), read(bytes("channel.drn")));
    let file = folder.path().join("m.drn.gz");
    save(&model, &file, None, &Budget::unlimited()).unwrap();
    let plain = gunzip(&std::fs::read(file).unwrap());
    let mut archive = tar::Archive::new(&plain[..]);
    let members = archive.entries().unwrap();
    let texts: Vec<_> = members
        .map(|m| std::io::read_to_string(m.unwrap()).unwrap())
        .collect();
    assert_eq!(texts, [as_text(&model, Format::Drn)]);
}

#[test]
fn umb_has_signed_numbers_without_an_offset() {
    let mut builder = looping("a");
    let names = ["x=5, y=-2147483648, z=-1", "x=8, y=2147483647, z=-4"];
    builder.set_state_name(StateId(0), names[0]).unwrap();
    builder.add_named_state(names[1]).unwrap();
    let file = written(&builder.finish().unwrap(), Format::Umb).unwrap();
    assert_eq!(state_names(&read(&file)), names);
    let plain = String::from_utf8_lossy(&gunzip(&file)).into_owned();
    assert_mentions(&plain, r#"{"name":"x","type":{"size":5,"type":"int"}}"#);
    assert!(!plain.contains("offset"));
}

#[test]
fn a_doubtful_model_is_saved_only_if_that_is_allowed() {
    let guessed = "2 2\n0 1 1\n1 1 1\n";
    let refusal = written(&read(guessed), Format::Drn).unwrap_err();
    assert!(matches!(refusal, Error::Doubtful(Doubt::GuessedInitial, _)));
    assert!(written(&read(guessed).allow(Doubt::ALL), Format::Drn).is_ok());

    let mut options = LoadOptions::default();
    options.allow = vec![Doubt::GuessedInitial];
    let loaded = load_bytes("m", guessed.as_bytes(), &options, &Budget::unlimited()).unwrap();
    assert_mentions(&loaded.warnings[0], "state 0");
    assert!(written(&loaded.components[0], Format::Drn).is_ok());
}

#[test]
fn a_composition_does_not_invent_probabilities() {
    let mut vague = looping("a");
    let states = [StateId(0), vague.add_state().unwrap()];
    vague
        .add_choice(states[0], ActionId::UNNAMED, &states)
        .unwrap();
    let parts = [vague.finish().unwrap(), read(bytes("channel.aut"))];
    let both = compose(&parts, &Budget::unlimited()).unwrap();
    for format in [Format::Drn, Format::Pexp, Format::Aut, Format::Umb] {
        let back = read(written(&both, format).unwrap());
        assert_eq!(sketch(&back), sketch(&both), "{format}");
        assert!(!back.has_probabilities(), "{format}");
    }
}

#[test]
fn the_least_probability_is_a_transition_in_every_format() {
    for tiny in ["1e-18", "5e-324", "1e-999", "[1e-999,1e-20]"] {
        let model = read(format!(
            "@type: MDP\n@nr_states\n2\n@nr_choices\n1\n@model\nstate 0 init\naction a\n0 : 1\n1 : {tiny}\nstate 1\n"
        ));
        for format in [Format::Drn, Format::Pexp, Format::Aut, Format::Umb] {
            let back = read(written(&model, format).unwrap());
            assert_eq!(sketch(&back), ">0 a:0,1 | 1", "{tiny} in {format}");
        }
    }
}
