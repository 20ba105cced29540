//! Coalitions: values by trying every strategy, and witnesses by playing against them.

use fastrand::Rng;
use qualsim::logic::{Options, Properties, Report, Value, Witness, WitnessFormat, Witnesses};
use qualsim::{Budget, Method, System};

use crate::game::{Game, PLAYERS, States, parse};
use crate::support::seeds;

/// Tells from the labels that a play shows again and again whether it is won.
type Wins = fn(&[u8]) -> bool;

fn often(labels: &[u8], bit: u8) -> bool {
    labels.iter().any(|label| label >> bit & 1 == 1)
}

/// Neither side needs memory for these.
const PARITY: [(&str, Wins); 4] = [
    ("G F a", |l| often(l, 0)),
    ("F G !a", |l| !often(l, 0)),
    ("(G F a) => (G F b)", |l| !often(l, 0) || often(l, 1)),
    ("(G F a) | ((F G !b) & (G F c))", |l| {
        often(l, 0) || !often(l, 1) && often(l, 2)
    }),
];

const MULLER: [(&str, Wins); 3] = [
    ("(G F a) & (G F b)", |l| often(l, 0) && often(l, 1)),
    ("(G F a) <=> (G F b)", |l| often(l, 0) == often(l, 1)),
    (
        "((G F a) => (G F b)) & ((G F b) => (G F c)) & (G F a | c)",
        |l| {
            (!often(l, 0) || often(l, 1))
                && (!often(l, 1) || often(l, 2))
                && (often(l, 0) || often(l, 2))
        },
    ),
];

pub fn evaluate(
    system: impl Into<System>,
    text: &str,
    method: Method,
    witnesses: Witnesses,
) -> Report {
    let mut options = Options::default();
    (options.method, options.witnesses) = (method, witnesses);
    let budget = &Budget::unlimited();
    let properties = Properties::parse("", text, budget).unwrap();
    properties
        .evaluate(&system.into(), &options, budget)
        .unwrap()
}

pub fn truths(report: &Report) -> Vec<bool> {
    let truth = |answer: &qualsim::logic::Answer| match answer.value() {
        Value::Truth(truth) => *truth,
        other => panic!("{other:?}: {:?}", answer.reason()),
    };
    report.answers().iter().map(truth).collect()
}

fn coalition(members: u8) -> String {
    let players = (0..PLAYERS.len()).filter(|player| members >> player & 1 == 1);
    // Bob goes by his number.
    let names = players.map(|player| if player == 1 { "2" } else { PLAYERS[player] });
    format!("<<{}>>", Vec::from_iter(names).join(","))
}

fn reached(from: usize, successors: impl Fn(usize) -> States) -> States {
    let mut found = States::from([from]);
    let mut open = vec![from];
    while let Some(state) = open.pop() {
        open.extend(
            successors(state)
                .into_iter()
                .filter(|&next| found.insert(next)),
        );
    }
    found
}

/// Whether a Markov chain wins from state 0 with probability 1, and above 0.
fn chain_wins(game: &Game, picks: &[usize], wins: Wins) -> [bool; 2] {
    let reach = |state| reached(state, |s| game.looping(s)[picks[s]].1.clone());
    let is_bottom = |&state: &usize| reach(state).iter().all(|&s| reach(s).contains(&state));
    let labels = |state| Vec::from_iter(reach(state).iter().map(|&s| game.labels[s]));
    let ends = Vec::from_iter(
        reach(0)
            .into_iter()
            .filter(is_bottom)
            .map(|s| wins(&labels(s))),
    );
    [!ends.contains(&false), ends.contains(&true)]
}

/// Every way to pick a choice in some states, where the others keep those of `base`.
fn strategies(game: &Game, base: &[usize], picks_in: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
    let mut all = vec![base.to_vec()];
    for state in game.states().filter(|&state| picks_in(state)) {
        let with =
            |picks: &Vec<usize>, pick| [&picks[..state], &[pick], &picks[state + 1..]].concat();
        let count = game.looping(state).len();
        all = (all
            .iter()
            .flat_map(|picks| (0..count).map(move |pick| with(picks, pick))))
        .collect();
    }
    all
}

fn by_trying(game: &Game, members: u8, wins: Wins) -> [bool; 2] {
    let is_own = |state: usize| members >> game.owners[state] & 1 == 1;
    let own = strategies(game, &vec![0; game.owners.len()], is_own);
    [0, 1].map(|bound| {
        own.iter().any(|picks| {
            let replies = strategies(game, picks, |state| !is_own(state));
            replies
                .iter()
                .all(|picks| chain_wins(game, picks, wins)[bound])
        })
    })
}

/// The game in which a play stops once `a U b` is settled, and has `a` just if that holds.
fn settling(game: &Game) -> Game {
    let mut settled = game.clone();
    for state in game.states() {
        settled.labels[state] = game.labels[state] >> 1 & 1;
        if game.labels[state] & 3 != 1 {
            settled.choices[state].clear();
        }
    }
    settled
}

/// Whether a coalition gets to `b` in exactly so many steps.
fn in_steps(game: &Game, members: u8, state: usize, steps: usize, surely: bool) -> bool {
    let Some(left) = steps.checked_sub(1) else {
        return game.labels[state] & 2 != 0;
    };
    let good = |(_, successors): &(String, States)| {
        let mut values = successors
            .iter()
            .map(|&s| in_steps(game, members, s, left, surely));
        if surely {
            values.all(|v| v)
        } else {
            values.any(|v| v)
        }
    };
    match members >> game.owners[state] & 1 {
        1 => game.looping(state).iter().any(good),
        _ => game.looping(state).iter().all(good),
    }
}

#[test]
fn values_agree_with_trying_every_strategy() {
    let mut seen = [0; 3];
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let game = Game::random(rng, 3 + seed as usize % 4, 3);
        let members = rng.u8(..8);
        let settled = settling(&game);
        let mut cases =
            Vec::from_iter(PARITY.map(|(path, wins)| (path, by_trying(&game, members, wins))));
        cases.push(("a U b", by_trying(&settled, members, PARITY[0].1)));
        cases.push(("!(a U b)", by_trying(&settled, members, PARITY[1].1)));
        for (path, steps) in [("X b", 1), ("X X b", 2), ("F[3,3] b", 3)] {
            cases.push((
                path,
                [true, false].map(|surely| in_steps(&game, members, 0, steps, surely)),
            ));
        }
        let mut bounded = settled.clone();
        bounded.labels.iter_mut().for_each(|label| *label *= 2);
        cases.push((
            "a U<=3 b",
            [true, false].map(|surely| in_steps(&bounded, members, 0, 3, surely)),
        ));

        let (own, others) = (coalition(members), coalition(!members));
        let (mut text, mut expected) = (String::new(), Vec::new());
        for (path, [almost, positive]) in cases {
            text += &format!(
                "{own} P>=1 [{path}]; {own} P>0 [{path}]; {others} P<1 [{path}]; {others} P<=0 [{path}];\n"
            );
            expected.extend([almost, positive, !almost, !positive]);
            seen[usize::from(almost) + usize::from(positive)] += 1;
        }
        for method in [Method::Monolithic, Method::Symbolic] {
            for system in [System::from(game.model(0)), game.program(0).into()] {
                let report = evaluate(system, &text, method, Witnesses::Summary);
                assert_eq!(truths(&report), expected, "seed {seed}, {method}");
            }
        }
    }
    assert!(
        seeds(150).end != 150 || seen.iter().all(|&count| count > 50),
        "{seen:?}"
    );
}

/// What is left of a game under a strategy. Per position its labels, and per choice that an opponent
/// has the positions that follow, with `None` for a successor where the strategy gives up.
fn under(witness: &Witness, game: &Game, members: u8) -> Vec<(u8, Vec<Vec<Option<usize>>>)> {
    let positions = witness.positions().map(|position| {
        let state = position.state().unwrap().index();
        let choices = game.looping(state);
        let is_own = members >> game.owners[state] & 1 == 1;
        assert_eq!(position.is_opponents(), !is_own);
        assert_eq!(
            position.moves().len(),
            if is_own { 1 } else { choices.len() }
        );
        let moves = position.moves().map(|taken| {
            let (action, successors) = &choices[taken.choice().unwrap_or(0)];
            assert_eq!(action, taken.action());
            let follow = |&state: &usize| {
                let mut listed = taken.successors();
                let next = listed.find(|next| next.state().unwrap().index() == state);
                next.map(|next| next.index())
            };
            successors.iter().map(follow).collect()
        });
        (game.labels[state], moves.collect())
    });
    positions.collect()
}

/// Whether the opponent can stay for ever in a set of positions whose labels lose.
fn has_losing_end_component(
    play: &[(u8, Vec<Vec<Option<usize>>>)],
    wins: &dyn Fn(&[u8]) -> bool,
) -> bool {
    (0..=u8::MAX).any(|shown| {
        let within = (0..play.len()).filter(|&at| shown >> play[at].0 & 1 == 1);
        let mut parts = vec![States::from_iter(within)];
        while let Some(part) = parts.pop() {
            let inside = |at: usize| {
                let stays = |next: &&Vec<Option<usize>>| {
                    next.iter().all(|n| n.is_some_and(|n| part.contains(&n)))
                };
                States::from_iter(play[at].1.iter().filter(stays).flatten().flatten().copied())
            };
            let mut rest =
                States::from_iter(part.iter().copied().filter(|&at| !inside(at).is_empty()));
            while let Some(&first) = rest.first() {
                let mut component = reached(first, inside);
                component.retain(|&other| {
                    rest.contains(&other) && reached(other, inside).contains(&first)
                });
                rest.retain(|other| !component.contains(other));
                if component != part {
                    parts.push(component);
                } else if !wins(&Vec::from_iter(part.iter().map(|&at| play[at].0))) {
                    return true;
                }
            }
        }
        false
    })
}

/// If the opponent cannot lose the play in any end component, it wins only where the strategy gives
/// up. That is never under a claim of probability 1, and else it cannot be brought about surely.
#[test]
fn every_value_has_a_strategy_that_wins() {
    for seed in seeds(120) {
        let rng = &mut Rng::with_seed(seed);
        let mut game = Game::random(rng, 4 + seed as usize % 5, 3);
        // Where plays keep coming back to one state, a strategy has to remember more.
        for choices in game.choices[1..].iter_mut().filter(|_| seed % 2 == 1) {
            for (_, successors) in choices.iter_mut().filter(|_| rng.u8(..3) > 0) {
                *successors = States::from([0]);
            }
        }
        let members = rng.u8(1..7);
        for (path, wins) in MULLER.into_iter().chain([PARITY[seed as usize % 4]]) {
            let text = format!("{0} P>=1 [{path}]; {0} P>0 [{path}]", coalition(members));
            let report = evaluate(game.model(0), &text, Method::Monolithic, Witnesses::Whole);
            let symbolic = evaluate(game.program(0), &text, Method::Symbolic, Witnesses::Whole);
            assert_eq!(truths(&report), truths(&symbolic), "seed {seed}");
            for (bound, holds) in truths(&report).into_iter().enumerate() {
                let witness = report.answers()[bound].witness().unwrap();
                let play = under(witness, &game, if holds { members } else { !members });
                let place = format!("seed {seed}: {}", witness.claim());
                assert!(
                    !has_losing_end_component(&play, &|labels| wins(labels) == holds),
                    "{place}"
                );
                let is_almost_sure = holds == (bound == 0);
                assert_eq!(witness.claim().contains("probability 1"), is_almost_sure);
                if is_almost_sure {
                    let mut successors = play.iter().flat_map(|at| at.1.iter().flatten());
                    assert!(successors.all(Option::is_some), "{place}");
                } else {
                    assert!(!can_be_made_to_give_up(&play), "{place}");
                }
            }
        }
    }
}

/// Whether from position 0 the opponent gets with probability 1 to where the strategy gives up.
fn can_be_made_to_give_up(play: &[(u8, Vec<Vec<Option<usize>>>)]) -> bool {
    let mut safe = vec![true; play.len()];
    loop {
        let mut near = vec![false; play.len()];
        for at in (0..play.len()).cycle().take(play.len().pow(2)) {
            near[at] = play[at].1.iter().any(|next| {
                next.iter().all(|n| n.is_none_or(|n| safe[n]))
                    && next.iter().any(|n| n.is_none_or(|n| near[n]))
            });
        }
        if std::mem::replace(&mut safe, near) == safe {
            return safe[0];
        }
    }
}

const TOSS: &str = r#"smg
    player thrower [toss], [keep] endplayer player judge [retry], [accept] endplayer
    module coin s : [0..3];
        [toss] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2); [keep] s=0 -> true;
        [retry] s=1 -> (s'=0); [accept] s=1 -> (s'=2);
    endmodule"#;

#[test]
fn luck_is_not_certainty_and_quantifiers_nest() {
    let text =
        "<<thrower>> P>=1 [F s=2]; <<thrower>> [F s=2]; [[judge]] P>=1 [F s=2]; <<*>> [F s=2];
        <<judge>> P>0 [F s=2]; P>=1 [F s=2]; Pmax>=1 [F s=2];
        <<1>> P>0 [X <<2>> P>=1 [X s=0]]; filter(forall, s=1 <=> <retry> true)";
    for method in [Method::Monolithic, Method::Symbolic] {
        let report = evaluate(parse(TOSS), text, method, Witnesses::Summary);
        assert_eq!(
            truths(&report),
            [true, false, true, true, false, false, true, true, true]
        );
    }
}

#[test]
fn a_list_of_actions_has_only_the_moves_of_the_coalition() {
    let without_chance = TOSS.replace("0.5 : (s'=1) + 0.5 : (s'=2)", "(s'=1)");
    for (game, formula, list) in [
        (TOSS, "<<thrower>> P>=1 [F s=2]", "(0)=toss\n"),
        (&without_chance, "<<judge>> [G s<2]", "(1)=retry\n"),
    ] {
        let report = evaluate(parse(game), formula, Method::Auto, Witnesses::Whole);
        let mut text = Vec::new();
        let witness = report.answers()[0].witness().unwrap();
        witness
            .write(&mut text, WitnessFormat::Actions, &Budget::unlimited())
            .unwrap();
        assert_eq!(String::from_utf8(text).unwrap(), list);
    }
}

#[test]
fn a_strategy_remembers_which_goal_is_next() {
    let game = TOSS.replace(
        "[keep] s=0 -> true;",
        "[keep] s=0 -> (s'=3); [toss] s>1 -> (s'=0);",
    );
    let formula = "<<thrower>> P>=1 [(G F s=2) & (G F s=3)]";
    let report = evaluate(parse(&game), formula, Method::Auto, Witnesses::Whole);
    assert_eq!(truths(&report), [true]);
    assert!(report.answers()[0].witness().unwrap().has_memory());
}
