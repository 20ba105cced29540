//! Checks of stochastic games against the definition of their relations.

use std::collections::BTreeSet;

use fastrand::Rng;
use qualsim::explain::Explanation;
use qualsim::logic::Witnesses;
use qualsim::{
    Budget, Deadlock, Method, Options, Outcome, Preserve, Relation, System, Verdict, certificate,
    check_system,
};

use crate::formulas::{evaluate, truths};
use crate::game::{Game, LABELS, PLAYERS, States, parse, some_action, some_states};
use crate::support::{all_methods, any_question, certificate_of, seeds};

type Choice = (String, States);

/// The largest relation, by removing pairs until all obey the rule.
fn holds(system: &Game, spec: &Game, options: &Options) -> bool {
    let is_player_1s = |game: &Game, state: usize| {
        options
            .player1
            .contains(&PLAYERS[game.owners[state]].into())
    };
    let choices = |game: &Game, state: usize| match options.deadlock {
        Some(Deadlock::Stop) => game.choices[state].clone(),
        _ => game.looping(state),
    };
    let is_silent = |action: &String| options.silent.contains(action);
    let answers = |t: &Choice, u: &Choice| {
        options.observe_actions == Some(false) || t.0 == u.0 || is_silent(&t.0) && is_silent(&u.0)
    };
    let pairs = system
        .states()
        .flat_map(|s| spec.states().map(move |q| (s, q)));
    let mut related = BTreeSet::from_iter(pairs.filter(|&(s, q)| {
        system.labels[s] == spec.labels[q] && is_player_1s(system, s) == is_player_1s(spec, q)
    }));
    loop {
        let old = related.clone();
        let forth =
            |t: &States, u: &States| t.iter().all(|&t| u.iter().any(|&u| old.contains(&(t, u))));
        let back =
            |t: &States, u: &States| u.iter().all(|&u| t.iter().any(|&t| old.contains(&(t, u))));
        let matches = |t: &States, u: &States| forth(t, u) && back(t, u);
        related.retain(|&(s, q)| {
            let (own, others) = (choices(system, s), choices(spec, q));
            let replies = |t: &Choice| {
                let taken = others.iter().filter(|u| answers(t, u)).map(|u| u.1.clone());
                Vec::from_iter(taken.chain(is_silent(&t.0).then(|| States::from([q]))))
            };
            let is_answered = own
                .iter()
                .all(|t| replies(t).iter().any(|u| matches(&t.1, u)));
            let can_answer = others
                .iter()
                .all(|u| own.iter().any(|t| answers(t, u) && matches(&t.1, &u.1)));
            match options.relation {
                Relation::Simulation => own
                    .iter()
                    .all(|t| forth(&t.1, &replies(t).into_iter().flatten().collect())),
                _ if is_player_1s(system, s) => is_answered,
                Relation::Alternating => can_answer,
                _ => is_answered && can_answer,
            }
        });
        if related == old {
            return related.contains(&(0, 0));
        }
    }
}

/// A copy with a few changes, so that about half of the checks hold.
fn edited(rng: &mut Rng, game: &Game) -> Game {
    let mut copy = game.clone();
    for _ in 0..rng.usize(1..=3) {
        let states = copy.owners.len();
        let state = rng.usize(..states);
        let (owner, choices) = (copy.owners[state], &mut copy.choices[state]);
        let at = rng.usize(..choices.len().max(1));
        match rng.u8(..7) {
            _ if choices.is_empty() => {
                choices.push((some_action(rng, owner), some_states(rng, states)))
            }
            0 => choices.push((some_action(rng, owner), some_states(rng, states))),
            1 => choices.push((
                choices[at].0.clone(),
                &choices[at].1 | &some_states(rng, states),
            )),
            2 => drop(choices.remove(at)),
            3 => drop(choices[at].1.insert(rng.usize(..states))),
            4 => choices[at].0 = some_action(rng, owner),
            5 => choices.retain(|choice| choice.1 != States::from([state])),
            _ => {
                copy.owners[state] = rng.usize(..PLAYERS.len());
                choices.iter_mut().for_each(|choice| choice.0.clear());
            }
        }
        copy.owners[state] *= copy.choices[state].len().min(1);
    }
    copy
}

fn random_options(rng: &mut Rng) -> Options {
    let mut options = any_question();
    options.relation = [
        Relation::Combined,
        Relation::Alternating,
        Relation::Simulation,
    ][rng.usize(..5) / 2];
    let members = rng.u8(1..7);
    let named = (0..PLAYERS.len()).filter(|player| members >> player & 1 == 1);
    options.player1 = named.map(|player| PLAYERS[player].into()).collect();
    options.observe_actions = Some(rng.bool());
    options.deadlock = Some([Deadlock::Loop, Deadlock::Loop, Deadlock::Stop][rng.usize(..3)]);
    if rng.u8(..3) == 0 {
        let names = ["", "ann1", "bob1", "bob2"]
            .into_iter()
            .filter(|_| rng.bool());
        options.silent = names.map(String::from).collect();
    }
    options.evidence = true;
    options
}

fn verifies(outcome: &Outcome, system: &System, spec: &System) -> bool {
    let text = certificate_of(outcome);
    let verified =
        certificate::verify_system("", &mut text.as_bytes(), system, spec, &Budget::unlimited());
    verified.is_ok_and(|verified| verified.is_valid())
}

fn account(outcome: &Outcome) -> String {
    let explanation = Explanation::new(outcome.question(), outcome.counterexample().unwrap());
    explanation.account(&Budget::unlimited()).unwrap()
}

/// By every method, with evidence that verifies.
fn assert_verdict([system, spec]: [&System; 2], options: &Options, expected: bool, seed: u64) {
    for options in all_methods(options, 1) {
        let outcome = check_system(system, spec, &options, &Budget::unlimited()).unwrap();
        let place = format!("seed {seed}, {}", options.method);
        assert_eq!(outcome.verdict() == Verdict::Holds, expected, "{place}");
        assert!(verifies(&outcome, system, spec), "{place}");
        if !expected {
            let account = account(&outcome);
            let is_internal = |word| account.contains(word);
            assert!(
                !["__", "#", "choice made", "outcome due"]
                    .into_iter()
                    .any(is_internal),
                "{place}: {account}"
            );
            let (found, budget) = (outcome.counterexample().unwrap(), Budget::unlimited());
            let (explanation, mut text) = (Explanation::new(outcome.question(), found), Vec::new());
            explanation.write_json(&mut text, &budget).unwrap();
            explanation.write_dot(&mut text, &budget).unwrap();
            let text = String::from_utf8(text).unwrap();
            assert!(
                !text.contains("__") && !text.contains("#step"),
                "{place}: {text}"
            );
        }
    }
}

#[test]
fn every_method_agrees_with_the_definition() {
    let mut verdicts = [0; 2];
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let mut games = vec![Game::random(rng, 2 + seed as usize % 5, 1)];
        games.push(edited(rng, &games[0]));
        rng.shuffle(&mut games);
        let options = random_options(rng);
        let expected = holds(&games[0], &games[1], &options);
        let [system, spec] = [0, 1].map(|side| match rng.bool() {
            true => System::from(games[side].model(0)),
            false => games[side].program(0).into(),
        });
        assert_verdict([&system, &spec], &options, expected, seed);
        verdicts[usize::from(expected)] += 1;
    }
    assert!(
        seeds(300).end != 300 || verdicts.iter().all(|&count| count > 60),
        "{verdicts:?}"
    );
}

#[test]
fn a_certificate_proves_nothing_false() {
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let game = Game::random(rng, 2 + seed as usize % 4, 1);
        let other = edited(rng, &game);
        let mut options = random_options(rng);
        options.method = [
            Method::Monolithic,
            Method::AssumeGuarantee,
            Method::Symbolic,
        ][seed as usize % 3];
        let spec = game.model(0).into();
        let outcome = check_system(
            &game.program(0).into(),
            &spec,
            &options,
            &Budget::unlimited(),
        )
        .unwrap();
        let is_accepted = verifies(&outcome, &other.program(0).into(), &spec);
        assert!(
            !is_accepted || holds(&other, &game, &options),
            "seed {seed}"
        );
    }
}

/// The modules of a game in which some actions are shared, some commands are nobody's, and
/// probabilities depend on the state. The first tells whose turn it is.
fn random_modules(rng: &mut Rng) -> [String; 2] {
    let mut commands = |own: &str, readable: &[&str], actions: &[&str]| {
        let mut text = String::new();
        for action in actions.iter().chain(actions) {
            let read = readable[rng.usize(..readable.len())];
            let test = format!("{read}{}{}", ["=", "!=", "<="][rng.usize(..3)], rng.u8(..3));
            let turn = PLAYERS.iter().position(|name| action.starts_with(name));
            let [guard, pass] = match (own, turn) {
                ("x", Some(turn)) => [format!("t={turn} & "), format!(" & (t'={})", rng.u8(..3))],
                _ => Default::default(),
            };
            let [a, b] = [0; 2].map(|_| format!("({own}'=mod({read}+{},3)){pass}", rng.u8(..3)));
            let chance = ["1", "0.5", &format!("{read}/2")][rng.usize(..3)].to_owned();
            text += &format!("[{action}] {guard}{test} -> {chance} : {a} + 1-{chance} : {b};\n");
        }
        text
    };
    let first = commands("x", &["x"], &["ann1", "bob1", "bob2", "cy1"]);
    let second = commands("y", &["y"], &["ann1", "bob1"]);
    [
        format!(
            "module referee t : [0..2]; x : [0..2]; {first} [] t=1 & x=2 -> (t'=2); [ann2] false -> true;
             endmodule label \"a\" = x=1;"
        ),
        format!("module helper y : [0..2]; {second} endmodule label \"b\" = y=2;"),
    ]
}

const DECLARED: [&str; 2] = [
    "smg player ann [ann1], [ann2] endplayer player bob [bob1], [bob2] endplayer player cy [cy1] endplayer",
    "smg player bob [bob1] endplayer player cy endplayer player ann [ann1] endplayer",
];

#[test]
fn modules_and_files_keep_their_owners() {
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        let modules = random_modules(rng);
        let whole = System::from(parse(&format!(
            "{} {} {}",
            DECLARED[0], modules[0], modules[1]
        )));
        let mut files = System::new();
        for (players, module) in DECLARED.iter().zip(&modules) {
            files.push("", parse(&format!("{players} {module}")));
        }
        let game = Game::of(&whole.explore(None, &Budget::unlimited()).unwrap());
        let spec = edited(rng, &game);
        let mut options = random_options(rng);
        options.observe = Some(LABELS[..2].iter().map(|&name| name.into()).collect());
        let expected = holds(&game, &spec, &options);
        for system in [&whole, &files] {
            assert_verdict([system, &spec.model(0).into()], &options, expected, seed);
        }
        let text = "<<ann>> P>0 [G F a]; <<bob>> P>=1 [F b]; <<cy,ann>> P>=1 [a W b]; <<bob,cy>> P>0 [X X a]";
        let expected = truths(&evaluate(
            game.model(0),
            text,
            Method::Monolithic,
            Witnesses::None,
        ));
        for system in [whole, files] {
            let report = evaluate(system, text, Method::Symbolic, Witnesses::None);
            assert_eq!(truths(&report), expected, "seed {seed}");
        }
    }
}

#[test]
fn what_player_1_wins_in_the_system_it_wins_in_the_specification() {
    let mut lost_otherwise = 0;
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let system = Game::random(rng, 3 + seed as usize % 4, 2);
        let spec = edited(rng, &system);
        let mut options = any_question();
        options.player1 = random_options(rng).player1;
        options.relation = [Relation::Combined, Relation::Alternating][seed as usize % 2];
        let mut coalitions = vec![options.player1.join(",")];
        coalitions.extend((options.relation == Relation::Combined).then(|| "*".into()));
        let mut text = String::new();
        for coalition in coalitions.iter().cycle().take(8) {
            let mut atom = || ["a", "!a", "b", "!b", "(a&b)", "(a|!b)"][rng.usize(..6)];
            let [p, q, r] = [atom(), atom(), atom()];
            let paths = [
                format!("{p} U {q}"),
                format!("G {p}"),
                format!("(G F {p}) | ((F G {q}) & (G F {r}))"),
                format!("G ({p} => X F {q})"),
            ];
            let path = &paths[rng.usize(..paths.len())];
            text += &format!("<<{coalition}>> P>=1 [{path}]; <<{coalition}>> P>0 [{path}];");
        }
        let [won, kept] = [&system, &spec].map(|game| {
            truths(&evaluate(
                game.model(0),
                &text,
                Method::Auto,
                Witnesses::None,
            ))
        });
        let is_lost = won.iter().zip(&kept).any(|(&won, &kept)| won && !kept);
        let outcome = qualsim::check(
            &[system.model(0)],
            &spec.model(0),
            &options,
            &Budget::unlimited(),
        );
        assert!(
            !is_lost || outcome.unwrap().verdict() == Verdict::Fails,
            "seed {seed}"
        );
        lost_otherwise += usize::from(is_lost);
    }
    assert!(
        seeds(400).end != 400 || lost_otherwise > 20,
        "{lost_otherwise}"
    );
}

/// The server may drop a request, or serve it, which works half of the time.
fn server(moves: &str) -> System {
    let text = format!(
        r#"smg player client [ask] endplayer player server [serve], [drop] endplayer
        module m s : [0..2]; [ask] s=0 -> (s'=1); [serve] false -> true; [drop] false -> true; {moves} endmodule
        label "served" = s=2;"#
    );
    parse(&text).into()
}

const SERVE: &str = "[serve] s=1 -> 0.5 : (s'=2) + 0.5 : (s'=0);";
const DROP: &str = "[drop] s=1 -> (s'=0);";

fn check(
    system: &System,
    spec: &System,
    change: impl FnOnce(&mut Options),
) -> qualsim::Result<Outcome> {
    let mut options = Options::default();
    options.evidence = true;
    change(&mut options);
    check_system(system, spec, &options, &Budget::unlimited())
}

#[test]
fn the_account_says_whose_choice_has_no_answer() {
    let (willing, moody) = (server(SERVE), server(&format!("{SERVE} {DROP}")));
    let outcome = check(&willing, &moody, |options| {
        options.observe_actions = Some(true)
    })
    .unwrap();
    assert_eq!(
        account(&outcome),
        r#"Player 1 is client. The initial states are
    system: s=0
    specification: s=0
The two sides can follow each other for 1 step:
    1. Player 1 takes "ask" in the system, and the specification answers by "ask"
       system: s=0->1; specification: s=0->1
That leads to
    system: s=1
    specification: s=1
There Player 2 can take "drop" in the specification. The system has no answer: it offers only "serve".
"#
    );
    let outcome = check(&willing, &moody, |options| {
        options.player1 = vec!["server".into()]
    })
    .unwrap();
    assert!(outcome.guarantee().unwrap().contains("server"));
}

#[test]
fn what_is_not_defined_for_stochastic_games_is_refused() {
    let game = server(SERVE);
    let refuses = |change: fn(&mut Options), cause: &str| {
        let error = check(&game, &game, change).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    };
    refuses(
        |options| options.preserve = Some(Preserve::Progress),
        "progress is defined for MDPs",
    );
    refuses(|options| options.relation = Relation::Strong, "game");
    refuses(|options| options.player1 = vec!["sever".into()], "server");
    refuses(
        |options| options.kind = Some(qualsim::Kind::Mdp),
        "--merge-players",
    );
    let safe = check(&game, &game, |options| {
        options.preserve = Some(Preserve::Safety)
    });
    assert_eq!(safe.unwrap().verdict(), Verdict::Holds);
}

#[test]
fn a_fault_is_an_error_by_every_method_whatever_the_verdict() {
    for (fault, cause) in [
        ("[serve] s=1 -> 0.5 : (s'=2) + 0.4 : (s'=0);", "sum to 0.9"),
        (&format!("{SERVE} [ask] s=1 -> true;"), "another player"),
    ] {
        for method in [
            Method::Monolithic,
            Method::AssumeGuarantee,
            Method::Symbolic,
        ] {
            for relation in [Relation::Combined, Relation::Simulation] {
                let error = check(&server(fault), &server(SERVE), |options| {
                    (options.method, options.relation) = (method, relation);
                    options.player1 = vec!["client".into(), "server".into()];
                });
                assert!(error.unwrap_err().to_string().contains(cause));
            }
        }
    }
}

#[test]
fn a_branch_counts_just_if_its_exact_probability_is_above_0() {
    for (probability, verdict) in [
        ("1-0.7-0.3", Verdict::Holds),
        ("1-(1-1e-20)", Verdict::Fails),
    ] {
        let system = server(&format!(
            "[serve] s=1 -> 0.5 : (s'=2) + 0.5 : (s'=0) + {probability} : true;"
        ));
        let outcome = check(&system, &server(SERVE), |options| {
            options.method = Method::Symbolic
        });
        assert_eq!(outcome.unwrap().verdict(), verdict);
    }
}
