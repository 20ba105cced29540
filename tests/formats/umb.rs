//! Reading UMB.

use qualsim::Kind;
use qualsim::formats::Format;
use serde_json::{Value, json};

use crate::support::*;

/// An archive to be changed: state 0 has one choice, to states 0 and 1, and state 1 loops.
struct Sample {
    index: Value,
    members: Vec<(String, Vec<u8>)>,
}

fn words(values: &[u64]) -> Vec<u8> {
    values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect()
}

fn halves(values: &[u32]) -> Vec<u8> {
    values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect()
}

fn doubles(values: &[f64]) -> Vec<u8> {
    values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect()
}

impl Sample {
    fn new() -> Self {
        let index = json!({
            "format-version": 1,
            "format-revision": 0,
            "transition-system": {
                "time": "discrete", "#players": 0, "#states": 2, "#initial-states": 1,
                "#choices": 2, "#branches": 3, "branch-probability-type": {"type": "double"},
            },
        });
        let members = Vec::new();
        Self { index, members }
            .with("state-is-initial.bin", words(&[1]))
            .with("choice-to-branches.bin", words(&[0, 2, 3]))
            .with("branch-to-target.bin", words(&[0, 1, 1]))
            .with("branch-to-probability.bin", doubles(&[0.25, 0.75, 1.0]))
    }

    fn set(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.index["transition-system"][key] = value.into();
        self
    }

    fn without(mut self, name: &str) -> Self {
        self.members.retain(|(own, _)| own != name);
        self
    }

    fn with(mut self, name: &str, content: Vec<u8>) -> Self {
        self = self.without(name);
        self.members.push((name.into(), content));
        self
    }

    fn with_probabilities(self, sort: Value, content: Vec<u8>) -> Self {
        self.set("branch-probability-type", sort)
            .with("branch-to-probability.bin", content)
    }

    /// The index comes last, which is allowed.
    fn bytes(self) -> Vec<u8> {
        let index = self.index.to_string().into_bytes();
        let members = self.with("index.json", index).members;
        tar(&members
            .iter()
            .map(|(name, content)| (&name[..], &content[..]))
            .collect::<Vec<_>>())
    }
}

#[test]
fn reads_storms_export_in_any_packing() {
    let packed = bytes("storm/channel.umb");
    for content in [gunzip(&packed), xz(&gunzip(&packed)), packed] {
        let loaded = try_read(content).unwrap();
        assert_eq!((loaded.format, loaded.warnings), (Format::Umb, vec![]));
        let model = &loaded.components[0];
        assert_eq!(sketch(model), CHANNEL);
        assert_eq!(state_names(model)[3], "lost=true, step=1");
    }
}

#[test]
fn a_labels_name_is_its_alias() {
    let long_id = "x".repeat(150);
    let mut sample = Sample::new().with(
        &format!("annotations/aps/{long_id}/states/values.bin"),
        words(&[2]),
    );
    let boolean = json!({"type": "bool"});
    sample.index["annotations"] = json!({"aps": {
        long_id: {"alias": "Goal!", "applies-to": ["states"], "type": boolean},
        "nowhere": {"applies-to": ["states"], "type": boolean},
    }});
    let model = read(sample.bytes());
    assert_eq!(sketch(&model), ">0 :0,1 | 1[Goal!] :1");
    assert!(model.find_proposition("nowhere").is_some());
}

#[test]
fn fractions_and_intervals_are_decoded() {
    let narrow =
        Sample::new().with_probabilities(json!({"type": "rational"}), words(&[1, 4, 3, 4, 1, 1]));
    assert_eq!(probabilities(&read(narrow.bytes())), [0.25, 0.75, 1.0]);

    let whole = |at: usize| words(&std::array::from_fn::<_, 20, _>(|i| u64::from(i == at)));
    let content = [
        whole(0),
        whole(19),
        whole(19),
        whole(19),
        whole(0),
        whole(0),
    ]
    .concat();
    let wide = Sample::new().with_probabilities(json!({"type": "rational", "size": 2560}), content);
    assert_eq!(sketch(&read(wide.bytes())), ">0 :0,1 | 1 :1");

    let intervals = |least| {
        let content = doubles(&[least, 0.75, 0.25, 0.75, 1.0, 1.0]);
        Sample::new()
            .with_probabilities(json!({"type": "double-interval"}), content)
            .bytes()
    };
    assert_eq!(probabilities(&read(intervals(0.25))), [0.5, 0.5, 1.0]);
    assert_refused(try_read(intervals(0.0)), "includes 0");
}

#[test]
fn a_chains_actions_are_on_its_branches() {
    let sample = |values: &[u32]| {
        Sample::new()
            .set("#branch-actions", 2)
            .with("actions/branches/values.bin", halves(values))
            .with("actions/branches/string-mapping.bin", words(&[0, 1, 2]))
            .with("actions/branches/strings.bin", b"ab".to_vec())
    };
    assert_eq!(
        sketch(&read(sample(&[0, 0, 1]).bytes())),
        ">0 a:0,1 | 1 b:1"
    );
    assert_eq!(sketch(&read(sample(&[0, 1, 1]).bytes())), ">0 :0,1 | 1 b:1");
}

#[test]
fn owners_make_a_game() {
    let owned = || {
        Sample::new()
            .set("#players", 2)
            .with("state-to-player.bin", halves(&[1, 0]))
    };
    let stochastic = read(owned().bytes());
    let owners = stochastic.states().map(|state| state.owner().unwrap().0);
    assert_eq!(Vec::from_iter(owners), [1, 0]);
    let game = owned()
        .set("#choices", 3)
        .set("branch-probability-type", Value::Null)
        .without("branch-to-probability.bin")
        .without("choice-to-branches.bin")
        .with("state-to-choices.bin", words(&[0, 2, 3]));
    let game = read(game.bytes());
    assert_eq!(
        (game.kind(), sketch(&game).as_str()),
        (Kind::Game, ">0 __chance__:0,1 | 1[turn] :1")
    );
}

#[test]
fn storms_extra_player_for_deadlocks_is_no_player() {
    let game = |last_target| {
        let names = json!(["p", "q", "unnamed_player2"]);
        let sample = Sample::new().set("#players", 3).set("player-names", names);
        (sample.set("#states", 3).set("#choices", 3))
            .without("choice-to-branches.bin")
            .with("branch-to-probability.bin", doubles(&[1.0; 3]))
            .with("branch-to-target.bin", words(&[1, 2, last_target]))
            .with("state-to-player.bin", halves(&[0, 1, 2]))
            .bytes()
    };
    assert_eq!(
        sketch(&read(game(2))),
        ">0[turn] :1 | 1 __chance__:2 | 2[turn] :2"
    );
    assert_eq!(read(game(0)).player_names().len(), 3);
}

#[test]
fn names_that_storm_joined_in_a_chain_make_an_unnamed_choice() {
    let sample = |players| {
        (Sample::new()
            .set("#choice-actions", 2)
            .set("#players", players))
        .with("actions/choices/values.bin", halves(&[0, 1]))
        .with("actions/choices/string-mapping.bin", words(&[0, 3, 4]))
        .with("actions/choices/strings.bin", b"a,bc".to_vec())
        .bytes()
    };
    let chain = try_read(sample(0)).unwrap();
    assert_eq!(sketch(&chain.components[0]), ">0 :0,1 | 1 c:1");
    assert!(chain.components[0].alphabet().eq(["a", "b", "c"]));
    assert_mentions(&chain.warnings[0], "one unnamed choice");
    assert_eq!(sketch(&read(sample(1))), ">0 a,b:0,1 | 1 c:1");
}

#[test]
fn valuations_are_unpacked() {
    let rows = vec![0b1011_1110, 0b0000_0001, 0b0000_0001, 0];
    let mut sample = Sample::new().with("valuations/states/valuations.bin", rows);
    sample.index["valuations"] = json!({"states": {"unique": true, "classes": [{"variables": [
        {"name": "x", "type": {"type": "int", "size": 3}},
        {"name": "y", "type": {"type": "uint", "size": 2}, "is-optional": true, "offset": -5},
        {"padding": 2},
        {"name": "b", "type": {"type": "bool"}},
        {"padding": 7},
    ]}]}});
    assert_eq!(
        state_names(&read(sample.bytes())),
        ["x=-2, y=-2, b=true", "x=1, b=false"]
    );
}

#[test]
fn exit_rates_tell_which_choices_are_races() {
    let timed = |time: &str, rates: [f64; 2]| {
        (Sample::new().set("time", time))
            .set("exit-rate-type", json!({"type": "double"}))
            .with("state-to-exit-rate.bin", doubles(&rates))
    };
    let chain = read(timed("stochastic", [8.0, 0.0]).bytes());
    assert_eq!(sketch(&chain), ">0 :0,1 | 1");
    assert!(!chain.has_probabilities());

    // Both choices are the first state's, and with an exit rate the first gives way to the second.
    let automaton = |rate| {
        (timed("urgent-stochastic", [rate, 0.0]).set("#players", 1))
            .with("state-to-choices.bin", words(&[0, 2, 2]))
    };
    assert_eq!(sketch(&read(automaton(0.0).bytes())), ">0 :0,1 :1 | 1");
    assert_eq!(sketch(&read(automaton(8.0).bytes())), ">0 :1 | 1");
    let flagged = automaton(0.0).with("state-is-markovian.bin", words(&[1]));
    assert_eq!(sketch(&read(flagged.bytes())), ">0 :1 | 1");
}

#[test]
fn models_without_an_exact_meaning_are_refused() {
    assert_refused(
        try_read(
            Sample::new()
                .set("time", "stochastic")
                .set("#players", 1)
                .bytes(),
        ),
        "CTMDP",
    );
    assert_refused(
        try_read(Sample::new().set("#observations", 2).bytes()),
        "POMDP",
    );
    let mut draft = Sample::new();
    draft.index = json!({"format-version": 0});
    assert_refused(try_read(draft.bytes()), "version 0");
}

#[test]
fn errors_name_the_member_and_the_cause() {
    let fails =
        |sample: Sample, cause| assert_mentions(try_read(sample.bytes()).unwrap_err(), cause);
    let with = |name, content| Sample::new().with(name, content);
    fails(
        with("branch-to-target.bin", words(&[0, 1])),
        "m: branch-to-target.bin: it has 16 bytes",
    );
    fails(
        with("branch-to-target.bin", words(&[0, 1, 2])),
        "entry 2 is 2",
    );
    fails(
        with("choice-to-branches.bin", words(&[0, 4, 3])),
        "must ascend",
    );
    fails(
        with("branch-to-probability.bin", doubles(&[-1.0, 2.0, 1.0])),
        "entry 0 is not a probability",
    );
    fails(
        with("branch-to-probability.bin", doubles(&[0.5, 0.25, 1.0])),
        "m: state 0: the probabilities sum",
    );
    fails(Sample::new().without("choice-to-branches.bin"), "missing");
    fails(Sample::new().without("state-is-initial.bin"), "announces 1");
    fails(Sample::new().set("#states", "two"), "index.json");
    fails(
        Sample::new().set("#states", 4_000_000_000u64),
        "the limit is",
    );
}
