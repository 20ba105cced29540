//! A valid certificate, and for each obligation a change that breaks just that.

use qualsim::{Error, Model};

use crate::helpers::{mdp, verify};

struct Case {
    system: Vec<Model>,
    spec: Model,
    text: String,
}

impl Case {
    /// `settings` and `body` have `;` for line ends.
    fn new(system: &[&str], spec: &str, settings: &str, body: &str) -> Self {
        let count = system.len();
        Self {
            system: system.iter().map(|text| mdp(text)).collect(),
            spec: mdp(spec),
            text: format!("qualsim certificate 1;{settings};components {count};{body};end;"),
        }
    }

    fn changed(&self, old: &str, new: &str) -> qualsim::Result<Option<String>> {
        assert!(
            old.is_empty() || self.text.matches(old).count() == 1,
            "{old}"
        );
        let text = self.text.replacen(old, new, 1).replace(';', "\n");
        let verification = verify(text, &self.system, &self.spec)?;
        Ok(verification.broken_obligation().map(str::to_owned))
    }

    /// The certificate is valid, and each change breaks the obligation given with it.
    fn breaks(&self, changes: &[(&str, &str, &str)]) {
        assert_eq!(self.changed("", ""), Ok(None));
        for (old, new, expected) in changes {
            let broken = self.changed(old, new).unwrap().unwrap_or_default();
            assert!(broken.contains(expected), "{old} to {new}: {broken:?}");
        }
    }
}

const HOLDS: &str =
    "verdict holds;kind mdp;relation combined;deadlock loop;actions ignored;observe \"p\"";
const FAILS: &str =
    "verdict fails;kind mdp;relation combined;deadlock loop;actions ignored;observe \"p\"";

fn levels() -> Case {
    Case::new(
        &[": a>0", ": a>1 | p: a>2 | : a>3 | p: a>0"],
        ": >1 | p: >2 | : >1",
        HOLDS,
        "partition c1;0 0;1 1;2 0;3 1;representatives;0;1;0;pairs c0 q0;0 0 0;0 1 1",
    )
}

#[test]
fn the_operands_form_a_tree() {
    levels().breaks(&[
        ("components 2", "components 3", "is for 3 components"),
        ("observe \"p\"", "observe \"r\"", "no model declares"),
        (
            "pairs c0 q0",
            "pairs c1 q0",
            "component 0 is an operand 0 times",
        ),
        (
            "pairs c0 q0",
            "pairs c0 c0",
            "component 0 is an operand 2 times",
        ),
        ("pairs c0 q0", "pairs q0 q0 c0", "more operands than"),
        (
            "pairs c0 q0;0 0 0;0 1 1",
            "pairs c0;0 0",
            "partition 0 is an operand 0 times",
        ),
        (
            "pairs c0 q0",
            "pairs c2 q0",
            "component 2 is an operand but does not exist",
        ),
        (
            "partition c1",
            "partition q0",
            "partition 0 is an operand but does not exist",
        ),
    ]);
}

#[test]
fn a_partition_covers_the_reachable_states_and_respects_propositions() {
    levels().breaks(&[
        (";3 1", ";3 1;3 0", "listed twice"),
        (";3 1", ";3 1;4 0", "does not exist"),
        (";3 1", ";3 3", "a block has no member"),
        (";3 1", ";3 4294967295", "a block has no member"),
        ("c1;0 0", "c1", "an initial state is not listed"),
        (
            ";3 1",
            "",
            "a successor of [2] by action \"a\" is not listed",
        ),
        (";3 1", ";3 0", "[3] differs in observed propositions"),
    ]);
}

#[test]
fn representatives_are_bisimilar() {
    levels().breaks(&[
        ("0;1;0;pairs", "0;1;pairs", "2 representatives for"),
        ("0;1;0;pairs", "2;1;0;pairs", "does not represent itself"),
        ("0;1;0;pairs", "0;1;7;pairs", "does not represent itself"),
        ("0;1;0;pairs", "0;0;0;pairs", "1 is not bisimilar"),
        ("0 0 0;", "0 0 2;", "that represents itself"),
    ]);
    let body = "representatives;0;0;2;pairs c0;0 0";
    Case::new(&["p: a>0"], "p: a>1 | p: | p: a>0 b>0", HOLDS, body).breaks(&[
        ("deadlock loop", "deadlock stop", "1 is not bisimilar"),
        ("ignored", "observed", "1 is not bisimilar"),
    ]);
}

#[test]
fn the_pairs_are_a_relation() {
    levels().breaks(&[
        (
            "0 0 0;",
            "",
            "an initial state of the system is related to no",
        ),
        (";0 1 1", "", "no answer matches a choice"),
        (";0 1 1", ";0 1 1;0 1 0", "propositions differ"),
        (";0 1 1", ";0 1 1;0 2 0", "does not exist"),
        (";0 1 1", ";0 1 1;0 1 3", "3 is not a state"),
    ]);
    let two_starts = "pairs c0;0 0;1 0";
    Case::new(&["p: | p *:"], "p:", HOLDS, two_starts).breaks(&[(";1 0", "", "an initial state")]);
    let silent =
        "verdict holds;kind mdp;relation combined;deadlock stop;actions observed;silent \"t\"";
    Case::new(&[": t>0"], ":", silent, "pairs c0;0 0").breaks(&[("\"t\"", "\"u\"", "no answer")]);
}

#[test]
fn each_relation_has_its_own_condition() {
    let settings = |kind, relation| {
        format!(
            "verdict holds;kind {kind};relation {relation};deadlock stop;actions ignored;observe \"p\";observe \"q\""
        )
    };
    let (system, pairs) = ([": >1,2 | p: | :"], "pairs c0;0 0;1 1;2 2");
    let case = |spec, settings: String| Case::new(&system, spec, &settings, pairs);
    case(": >1,2,3 >2 | p: | : | q:", settings("game", "combined")).breaks(&[(
        "game",
        "mdp",
        "no answer",
    )]);
    case(": >1,2,3 | p: | : | q:", settings("game", "simulation")).breaks(&[
        ("simulation", "combined", "no answer"),
        ("simulation", "alternating", "no answer"),
    ]);
    case(": >2 | p: | : | q:", settings("game", "alternating")).breaks(&[
        ("alternating", "combined", "no answer"),
        ("alternating", "simulation", "no answer"),
    ]);
}

#[test]
fn merging_states_hides_no_deadlock() {
    // Component 1 can get stuck in state 1, which shares a block with state 0.
    let system = [": a>1 | p: a>1", ": a>0 >1 | :"];
    let stops = HOLDS.replace("loop", "stop");
    let body = "partition c1;0 0;1 0;partition q0;0 0;pairs c0 q1;0 0 0;1 0 1";
    let case = Case::new(&system, ": a>1 >0 | p: a>1 >1", &stops, body);
    case.breaks(&[]);
    let stops = stops
        .replace("ignored", "observed")
        .replace("\"p\"", "\"p\";silent \"t\"");
    let system = [": a>1 | p: a>1", ": a>0 t>1 | :"];
    Case::new(&system, ": a>1 | p: a>1", &stops, body).breaks(&[(
        "stop",
        "loop",
        "the loop of a deadlock",
    )]);
}

#[test]
fn a_quotient_refuses_the_actions_of_its_alphabet_that_it_never_takes() {
    let body = "partition c1;0 0;pairs c0 q0;0 0 0";
    Case::new(&[": a>1 | p:", ": a>"], ":", HOLDS, body).breaks(&[]);
    let free = Case::new(&[": a>1 | p:", ": b>"], ":", HOLDS, body);
    assert!(free.changed("", "").unwrap().unwrap().contains("no answer"));
}

fn branching() -> Case {
    Case::new(
        &[": a>1,2 b>0 | p: a>1 | p:", ": a>0,1 b>0 | : a>1"],
        ": >1,2 >2 | p: | :",
        FAILS,
        "nodes;1 0 2 propositions;1 1 2 propositions;2 0 2 propositions;2 1 2 propositions;\
         0 0 1 propositions;0 0 0 choice 0:0 1:0 back 0 #0 #1 #2 #3 forth 1 #0;roots #5",
    )
}

#[test]
fn an_attack_is_a_choice_of_the_system() {
    branching().breaks(&[
        (
            ";1 0 2 prop",
            ";3 0 2 prop",
            "node 0: a state does not exist",
        ),
        (
            ";1 0 2 prop",
            ";1 0 3 prop",
            "node 0: a state does not exist",
        ),
        (";1 0 2 prop", ";1 0 1 prop", "do not differ"),
        ("0:0 1:0", "1:0 0:0", "ascending order"),
        ("0:0 1:0", "0:0 0:0", "ascending order"),
        ("0:0 1:0", "0:0 2:0", "ascending order"),
        ("0:0 1:0", "0:2 1:0", "does not have choice 2"),
        ("0:0 1:0", "0:1 1:0", "different actions"),
        ("0:0 1:0", "0:0", "takes 2 components, not 1"),
        (" 0:0 1:0", "", "takes 1 components, not 0"),
        ("choice 0:0 1:0", "deadlock", "not deadlocked"),
    ]);
    let body = "nodes;1 0 0 propositions;0 0 0 choice 0:0 forth any #0;roots #1";
    Case::new(&[": >1 | p:", ": >0"], ":", FAILS, body).breaks(&[("0:0", "0:0 1:0", "not 2")]);
    let body = "nodes;0 0 1 propositions;0 0 0 deadlock forth any #0;roots #1";
    Case::new(&[": a>0 b>", ": b>0 a>"], ": >1 | p:", FAILS, body)
        .breaks(&[("loop", "stop", "no loop")]);
}

#[test]
fn the_parts_defeat_every_answer() {
    branching().breaks(&[
        ("forth 1 #0", "forth 1 #5", "does not come before"),
        (" forth 1 #0", "", "one part for each answer"),
        ("forth 1 #0", "forth 0 #0", "one part for each answer"),
        ("\"p\"", "\"p\";silent \"a\"", "one part for each answer"),
        (
            "forth 1 #0",
            "forth 1 #0 #1",
            "do not share the system's state",
        ),
        (
            "forth 1 #0",
            "forth 1 #4",
            "no node covers specification state 2",
        ),
        ("#2 #3", "#2", "no child for some outcome"),
        ("#2 #3", "#2 #2", "no child for some outcome"),
        ("#2 #3", "#2 #4", "do not share an outcome"),
        ("forth 1 #0", "back 1 #4", "do not share an outcome"),
        (
            "back 0 #0 #1 #2 #3",
            "back 0 #4 #4 #4 #4",
            "not an outcome of the attack",
        ),
        (
            "back 0 #0 #1 #2 #3 forth 1 #0",
            "forth any #0",
            "no node covers specification state 1",
        ),
        (
            "mdp",
            "game",
            "counts only against combined simulation of MDPs",
        ),
        (
            "combined",
            "alternating",
            "counts only against combined simulation of MDPs",
        ),
        (
            "combined",
            "simulation",
            "does not count against plain simulation",
        ),
    ]);
    let body = "nodes;1 0 propositions;2 0 propositions;0 0 choice 0:0 forth any #0;roots #2";
    Case::new(&[": >1 | p: | p:"], ":", FAILS, body).breaks(&[
        (
            "combined",
            "alternating",
            "does not count against alternating",
        ),
        ("any #0", "any #1", "not an outcome of the attack"),
        (" forth any #0", "", "one part for each answer"),
    ]);
}

#[test]
fn the_roots_are_the_initial_pairs() {
    let body = "nodes;0 0 propositions;0 1 propositions;1 0 propositions;1 1 propositions;\
                2 0 propositions;2 1 propositions;roots #0 #1";
    Case::new(&["p: | p *: | p:"], ": | *:", FAILS, body).breaks(&[
        ("#0 #1", "#0", "roots: no node covers specification state 1"),
        ("#0 #1", "#0 #3", "do not share the system's state"),
        ("#0 #1", "#4 #5", "not initial"),
        ("#0 #1", "#0 #6", "not a node"),
    ]);
}

#[test]
fn malformed_text_is_an_error_at_its_place() {
    for (old, new, expected) in [
        (
            "qualsim certificate",
            "@type: MDP",
            "text:1:1: not a certificate",
        ),
        (
            "kind mdp",
            "kind pomdp",
            "text:3:6: expected `mdp` or `game`",
        ),
        ("\"p\"", "p", "text:7:9: expected a name"),
        (
            "\"p\"",
            "\"p\";observe \"p\"",
            "text:8:9: names must be in ascending order",
        ),
        ("c1;0 0", "c1;=1 0", "no 1 entries above"),
        (";3 1", ";=2 1", "no 2 entries above"),
        (";3 1", ";3", "text:13:3: expected a number"),
        (";3 1", ";3 1 1", "text:13:5: expected the end of the line"),
        (";3 1", ";3 4294967296", "at most 32 bits"),
        ("partition c1", "partition", "expected an operand"),
        (";end;", ";", "ends early"),
        (";end;", ";end;end;", "nothing after `end`"),
    ] {
        let error = levels().changed(old, new).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
    let later = levels().changed("certificate 1", "certificate 4");
    assert!(matches!(later, Err(Error::Unsupported(_))));
}
