//! Continuous time and the measures, against trying every scheduler of a naive composition.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::process::Command;

use fastrand::Rng;
use qualsim::logic::{self, Properties};
use qualsim::{Budget, Doubt, Method, Options, System, Verdict};

use crate::checking::{decide, program, system};
use crate::support::seeds;

/// The values of each of the two modules' variables.
const VALUES: usize = 3;
const STATES: usize = VALUES * VALUES;
const MOST_SCHEDULERS: usize = 300;

/// A set of states, as bits. The state is `x0 + VALUES * x1`.
type States = u32;

struct Rule {
    from: usize,
    action: &'static str,
    has_rates: bool,
    /// With rates, the value 0 of the variable makes all of them 0.
    vanishes: bool,
    targets: Vec<usize>,
}

struct Network {
    model_type: &'static str,
    modules: [Vec<Rule>; 2],
}

/// What a state can do after maximal progress. A deadlock loops, and time passes there.
struct Naive {
    choices: Vec<Vec<States>>,
    instant: States,
}

fn members(states: States) -> impl Iterator<Item = usize> {
    (0..STATES).filter(move |state| states >> state & 1 == 1)
}

fn all_where(test: impl Fn(usize) -> bool) -> States {
    (0..STATES).fold(0, |all, state| all | States::from(test(state)) << state)
}

fn condition(states: States) -> String {
    let cases = members(states).map(|s| format!(" | x0={} & x1={}", s % VALUES, s / VALUES));
    format!("(false{})", String::from_iter(cases))
}

impl Network {
    fn random(rng: &mut Rng) -> Self {
        let model_type = ["ctmc", "ma", "ma", "mdp"][rng.usize(..4)];
        let mut rule = |from| {
            let has_rates = model_type == "ctmc" || model_type == "ma" && rng.usize(..3) > 0;
            let is_named = !(has_rates && model_type == "ma") && rng.bool();
            Rule {
                from,
                action: ["", "a", "b"][usize::from(is_named) * rng.usize(1..3)],
                has_rates,
                vanishes: has_rates && rng.usize(..5) == 0,
                targets: Vec::from_iter((0..rng.usize(1..3)).map(|_| rng.usize(..VALUES))),
            }
        };
        let modules = [[0, 0, 1, 1, 2], [0, 0, 1, 2, 1]].map(|from| from.map(&mut rule).into());
        Self {
            model_type,
            modules,
        }
    }

    /// One file with these modules.
    fn text(&self, modules: &[usize]) -> String {
        let mut text = format!("{} rewards true : 1; endrewards\n", self.model_type);
        for &m in modules {
            writeln!(text, "module m{m} x{m} : [0..{}];", VALUES - 1).unwrap();
            for rule in &self.modules[m] {
                let weight = match (rule.vanishes, rule.has_rates) {
                    (true, _) => format!("0.7*x{m}"),
                    (_, true) => "2".into(),
                    _ => format!("1/{}", rule.targets.len()),
                };
                let updates = (rule.targets.iter()).map(|to| format!("{weight}:(x{m}'={to})"));
                let head = match rule.has_rates && self.model_type == "ma" {
                    true => "<>".into(),
                    false => format!("[{}]", rule.action),
                };
                let updates = Vec::from_iter(updates).join(" + ");
                writeln!(text, "{head} x{m}={} -> {updates};", rule.from).unwrap();
            }
            text += "endmodule\n";
        }
        text
    }

    fn in_two_files(&self) -> System {
        let mut both = System::new();
        (0..2).for_each(|m| both.push("", program(&self.text(&[m]))));
        both
    }

    fn naive(&self) -> Naive {
        let mut naive = Naive {
            choices: Vec::new(),
            instant: 0,
        };
        for state in 0..STATES {
            let values = [state % VALUES, state / VALUES];
            let enabled = |m: usize| {
                let rules = self.modules[m].iter();
                rules.filter(move |r| r.from == values[m] && !(r.vanishes && r.from == 0))
            };
            let has = |m: usize, action: &str| self.modules[m].iter().any(|r| r.action == action);
            let is_shared = |action: &str| !action.is_empty() && has(0, action) && has(1, action);
            let product = |first: &[usize], second: &[usize]| {
                all_where(|s| first.contains(&(s % VALUES)) && second.contains(&(s / VALUES)))
            };
            let mut moves = Vec::new();
            for rule in enabled(0) {
                if !is_shared(rule.action) {
                    moves.push((rule.has_rates, product(&rule.targets, &values[1..])));
                }
                for other in enabled(1).filter(|o| is_shared(o.action) && o.action == rule.action) {
                    moves.push((rule.has_rates, product(&rule.targets, &other.targets)));
                }
            }
            for rule in enabled(1).filter(|rule| !is_shared(rule.action)) {
                moves.push((rule.has_rates, product(&values[..1], &rule.targets)));
            }
            let instant = BTreeSet::from_iter(moves.iter().filter(|m| !m.0).map(|m| m.1));
            if !instant.is_empty() && self.model_type != "mdp" {
                naive.instant |= 1 << state;
            }
            naive
                .choices
                .push(match moves.iter().fold(0, |race, m| race | m.1) {
                    _ if !instant.is_empty() => Vec::from_iter(instant),
                    0 => vec![1 << state],
                    race => vec![race],
                });
        }
        naive
    }
}

/// The states that a chain reaches from `start`, by steps from `through`.
fn reached(chain: &[States], start: usize, through: States) -> States {
    (0..STATES).fold(1 << start, |found, _| {
        members(found & through).fold(found, |found, state| found | chain[state])
    })
}

/// 0, 1 for between, or 2 for 1: the probability of `hold U goal`.
fn until(chain: &[States], hold: States, goal: States) -> usize {
    let succeeds = |state| reached(chain, state, hold & !goal) & goal != 0;
    usize::from(succeeds(0)) + usize::from(members(reached(chain, 0, hold & !goal)).all(succeeds))
}

/// The states of the bottom components that are reached, each with its component.
fn bottom_components(chain: &[States]) -> impl Iterator<Item = States> {
    let closure = |state| reached(chain, state, !0);
    let all = members(closure(0)).map(closure);
    all.filter(move |&part| members(part).all(|state| closure(state) == part))
}

impl Naive {
    fn as_mdp(&self) -> String {
        let mut text = format!("mdp module m x0 : [0..{0}]; x1 : [0..{0}];\n", VALUES - 1);
        for (state, choices) in self.choices.iter().enumerate() {
            for &choice in choices {
                let update = |s| {
                    let share = choice.count_ones();
                    format!("1/{share}:(x0'={})&(x1'={})", s % VALUES, s / VALUES)
                };
                let updates = Vec::from_iter(members(choice).map(update)).join(" + ");
                writeln!(text, "[] {} -> {updates};", condition(1 << state)).unwrap();
            }
        }
        text + "endmodule"
    }

    /// The chain of each scheduler without memory.
    fn chains(&self) -> Vec<Vec<States>> {
        self.choices
            .iter()
            .fold(vec![Vec::new()], |chains, choices| {
                let longer = |chain: &Vec<States>| {
                    Vec::from_iter(
                        choices
                            .iter()
                            .map(|&choice| [chain, &[choice][..]].concat()),
                    )
                };
                chains.iter().flat_map(longer).collect()
            })
    }

    /// Whether one scheduler is sure to visit both goals and never to leave `safe`.
    fn visits_both(&self, goals: [States; 2], safe: States) -> bool {
        let seen = |state: usize| (goals[0] >> state & 1 | (goals[1] >> state & 1) << 1) as usize;
        // Per set of goals that were seen before a state.
        let mut winning = [safe; 4];
        loop {
            let stays = |before: usize, s, choice: States| choice & !winning[before | seen(s)] == 0;
            let mut closer = [0; 4];
            for before in (0..4).cycle().take(16 * STATES) {
                closer[before] = winning[before]
                    & all_where(|s| {
                        let after = before | seen(s);
                        let mut choices = self.choices[s].iter();
                        choices
                            .any(|&c| stays(before, s, c) && (after == 3 || c & closer[after] != 0))
                    });
            }
            if closer == winning {
                return winning[0] & 1 == 1;
            }
            winning = closer;
        }
    }
}

/// A property, and its value if it has one. Where time can stop, a long-run value has none.
type Expected = (String, Option<&'static str>);

fn expectations(network: &Network, naive: &Naive, rng: &mut Rng) -> Vec<Expected> {
    const CLASSES: [&str; 3] = ["0", "between", "1"];
    let all = (1 << STATES) - 1;
    let [goal, other] = [(); 2].map(|()| rng.u32(..all) & (rng.u32(..all) | rng.u32(..all)));
    let hold = all & !(rng.u32(..all) & rng.u32(..all));
    let [g, o, h] = [goal, other, hold].map(condition);
    let chains = naive.chains();
    let timed = !naive.instant;
    let stops_time = (chains.iter()).any(|c| bottom_components(c).any(|part| part & timed == 0));
    let mut expected = Vec::new();
    for extremum in ["min", "max"] {
        let best = |class: &dyn Fn(&[States]) -> usize| {
            let classes = chains.iter().map(|chain| class(chain));
            if extremum == "min" {
                classes.min()
            } else {
                classes.max()
            }
            .unwrap()
        };
        let mut ask = |operator: &str, path: String, value| {
            expected.push((format!("{operator}{extremum}=? [ {path} ]"), value));
        };
        let missed = best(&|chain| usize::from(until(chain, all, goal) < 2));
        ask("R", format!("F {g}"), Some(["finite", "infinite"][missed]));
        ask(
            "P",
            format!("{h} U {g}"),
            Some(CLASSES[best(&|chain| until(chain, hold, goal))]),
        );
        let share = best(&|chain| {
            let meets = |states| bottom_components(chain).any(|part| part & timed & states != 0);
            usize::from(meets(hold)) + usize::from(!meets(!hold))
        });
        ask("LRA", h.clone(), (!stops_time).then_some(CLASSES[share]));
        if network.model_type != "mdp" {
            let at_once = |chain: &[States]| until(chain, hold & naive.instant, goal);
            let soon = |chain: &[States]| until(chain, hold, goal).min(1).max(at_once(chain));
            ask("P", format!("{h} U<=0 {g}"), Some(CLASSES[best(&at_once)]));
            ask("P", format!("{h} U<=1.5 {g}"), Some(CLASSES[best(&soon)]));
        }
    }
    let both = naive.visits_both([goal, other], hold);
    let multi = format!("multi(P>=1 [ F {g} ], P>=1 [ F {o} ], P<=0 [ F !{h} ])");
    expected.push((multi, Some(if both { "true" } else { "false" })));
    expected
}

fn values(system: &System, properties: &[String], method: Method) -> Vec<String> {
    let (mut options, budget) = (logic::Options::default(), Budget::unlimited());
    options.method = method;
    let properties = Properties::parse("p", &properties.join(";\n"), &budget).unwrap();
    let report = properties.evaluate(system, &options, &budget).unwrap();
    Vec::from_iter(
        report
            .answers()
            .iter()
            .map(|answer| answer.value().to_string()),
    )
}

#[test]
fn measures_and_time_bounds_agree_with_trying_every_scheduler() {
    let mut met = BTreeSet::new();
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let network = Network::random(rng);
        let naive = network.naive();
        if naive.choices.iter().map(Vec::len).product::<usize>() > MOST_SCHEDULERS {
            continue;
        }
        let (properties, expected): (Vec<_>, Vec<_>) =
            expectations(&network, &naive, rng).into_iter().unzip();
        let text = network.text(&[0, 1]);
        for system in [system(&text), network.in_two_files()] {
            for method in [Method::Monolithic, Method::Symbolic] {
                let found = values(&system, &properties, method);
                for ((property, found), expected) in properties.iter().zip(found).zip(&expected) {
                    let is_right = expected.is_none_or(|expected| expected == found);
                    assert!(
                        is_right,
                        "seed {seed}, {method}: {property} is {found}\n{text}"
                    );
                    met.insert(found);
                }
            }
        }
    }
    assert!(met.len() >= 7 || seeds(150).count() < 150, "{met:?}");
}

#[test]
fn every_method_finds_a_network_equivalent_to_its_naive_composition() {
    let methods = [
        Method::Monolithic,
        Method::AssumeGuarantee,
        Method::Symbolic,
    ];
    for seed in seeds(60) {
        let network = Network::random(&mut Rng::with_seed(seed));
        let naive = system(&network.naive().as_mdp());
        let mut options = Options::default();
        options.observe = Some(vec!["x0".into(), "x1".into()]);
        options.allow = vec![Doubt::WaitingSpec];
        for system in [system(&network.text(&[0, 1])), network.in_two_files()] {
            for method in methods {
                options.method = method;
                for [left, right] in [[&system, &naive], [&naive, &system]] {
                    let verdict = decide(left, right, &options).unwrap().verdict();
                    assert_eq!(verdict, Verdict::Holds, "seed {seed}, {method}");
                }
            }
        }
    }
}

#[test]
fn a_network_refines_what_its_naive_composition_does() {
    let mut verdicts = BTreeSet::new();
    for seed in seeds(80) {
        let rng = &mut Rng::with_seed(seed);
        let network = Network::random(rng);
        let mut edited = Network::random(&mut Rng::with_seed(seed));
        edited.modules[1][rng.usize(..5)].targets = vec![rng.usize(..VALUES)];
        let mut options = Options::default();
        options.observe = Some(vec!["x0".into()]);
        let verdict = |sides: [String; 2], options: &Options| {
            let outcome = decide(&system(&sides[0]), &system(&sides[1]), options);
            outcome.unwrap().verdict() == Verdict::Holds
        };
        let expected = verdict([&network, &edited].map(|n| n.naive().as_mdp()), &options);
        verdicts.insert(expected);
        for method in [
            Method::Monolithic,
            Method::AssumeGuarantee,
            Method::Symbolic,
        ] {
            options.method = method;
            let found = verdict([&network, &edited].map(|n| n.text(&[0, 1])), &options);
            assert_eq!(found, expected, "seed {seed}, {method}");
        }
    }
    assert!(verdicts.len() == 2 || seeds(80).count() < 80);
}

/// It reads a file name and a property per line, and prints each value as a word.
const STORM: &str = r#"
import math, stormpy, sys
for line in open(sys.argv[1]):
    path, text = line.split("\t")
    program = stormpy.parse_prism_program(path, prism_compatibility=True, simplify=False)
    formula, = stormpy.parse_properties(text, program)
    try:
        model = stormpy.build_model(program, [formula])
        result = stormpy.model_checking(model, formula, only_initial_states=True)
        value = result.forall_true() if result.is_qualitative() else result.get_value(model.initial_states[0])
    except (RuntimeError, TypeError):
        value = None
    if value is None or isinstance(value, bool):
        word = str(value).lower()
    elif text[0] == "R":
        word = "infinite" if math.isinf(value) else "finite"
    else:
        word = "0" if value < 1e-9 else "1" if value > 1 - 1e-6 else "between"
    print("value", word)
"#;

#[test]
#[ignore = "needs QUALSIM_STORMPY, a Python that has stormpy"]
fn storm_gives_the_same_values() {
    let folder = tempfile::tempdir().unwrap();
    let mut questions = String::new();
    let mut ours = Vec::new();
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let network = Network::random(rng);
        let naive = network.naive();
        if naive.choices.iter().map(Vec::len).product::<usize>() > MOST_SCHEDULERS {
            continue;
        }
        let expected = expectations(&network, &naive, rng);
        let stops_time = expected.iter().any(|expected| expected.1.is_none());
        let mut properties = Vec::from_iter(expected.into_iter().map(|expected| expected.0));
        properties.retain(|text| !stops_time || text.starts_with('P') && !text.contains("<="));
        if network.model_type == "ctmc" {
            let bounded = properties
                .iter()
                .find(|text| text.contains("<=1.5"))
                .unwrap()
                .clone();
            properties.extend(["[0.1,0.2]", ">=0.1"].map(|b| bounded.replace("<=1.5", b)));
            // With `U`, Storm would count paths that have left its first operand before that moment.
            let (_, goal) = bounded.split_once("<=1.5").unwrap();
            properties.push(format!("P=? [ F[0.1,0.1]{goal}"));
        }
        // Storm's numbers must stay clear of 0 and 1.
        properties
            .iter_mut()
            .for_each(|text| *text = text.replace("1.5", "0.2"));
        let (text, path) = (network.text(&[0, 1]), folder.path().join(seed.to_string()));
        std::fs::write(&path, &text).unwrap();
        for (property, value) in
            properties
                .iter()
                .zip(values(&system(&text), &properties, Method::Auto))
        {
            writeln!(questions, "{}\t{property}", path.display()).unwrap();
            ours.push((value, format!("{property}\n{text}")));
        }
    }
    let list = folder.path().join("questions");
    std::fs::write(&list, questions).unwrap();
    let python = std::env::var_os("QUALSIM_STORMPY").expect("QUALSIM_STORMPY is not set");
    let output = Command::new(python)
        .args(["-c", STORM])
        .arg(list)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let stdout = String::from_utf8_lossy(&output.stdout);
    let theirs = Vec::from_iter(
        stdout
            .lines()
            .filter_map(|line| line.strip_prefix("value ")),
    );
    assert_eq!(theirs.len(), ours.len());
    let answered = Vec::from_iter(
        theirs
            .into_iter()
            .zip(&ours)
            .filter(|pair| pair.0 != "none"),
    );
    assert!(4 * answered.len() > 3 * ours.len());
    let different = Vec::from_iter(answered.iter().filter(|(theirs, ours)| *theirs != ours.0));
    assert!(
        different.is_empty(),
        "{} of {}: {different:#?}",
        different.len(),
        answered.len()
    );
}
