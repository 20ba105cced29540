//! Path formulas against their definition.

use fastrand::Rng;
use qualsim::logic::{self, Formula};
use qualsim::{Budget, Kind, Model};

use crate::helpers::mdp;
use crate::support::plain::{Plain, States};
use crate::support::{random, seeds};

pub const LABELS: [&str; 3] = ["p", "q", "r"];

#[derive(Debug, Clone)]
pub enum Ltl {
    Atom(usize),
    Not(Box<Ltl>),
    Next(Box<Ltl>),
    /// `&`, `|` or `=`.
    Join(char, Box<[Ltl; 2]>),
    /// `F`, `G`, `U`, `W` or `R`, with its first and last step. The first two ignore their left side.
    Temporal(char, usize, Option<usize>, Box<[Ltl; 2]>),
}

impl Ltl {
    pub fn random(rng: &mut Rng, depth: usize, negation: bool) -> Self {
        let below = |rng: &mut Rng| {
            let depth = rng.usize(..depth).max(rng.usize(..depth));
            Self::random(rng, depth, negation)
        };
        match if depth == 0 { 0 } else { rng.u8(1..14) } {
            0 => Self::Atom(rng.usize(..LABELS.len())),
            1 | 2 if negation => Self::Not(below(rng).into()),
            3 => Self::Next(below(rng).into()),
            4..=6 => {
                let operator = rng.choice(
                    "&|&|="
                        .chars()
                        .take(4 + usize::from(negation))
                        .collect::<Vec<_>>(),
                );
                Self::Join(operator.unwrap(), [below(rng), below(rng)].into())
            }
            _ => {
                let operator = rng.choice(['F', 'G', 'F', 'G', 'U', 'W', 'R']).unwrap();
                let from = if operator != 'W' && rng.u8(..8) == 0 {
                    rng.usize(1..3)
                } else {
                    0
                };
                let to = (rng.u8(..6) == 0).then(|| from + rng.usize(..4));
                Self::Temporal(operator, from, to, [below(rng), below(rng)].into())
            }
        }
    }

    pub fn over(&self, atoms: &[impl AsRef<str>]) -> String {
        match self {
            Self::Atom(index) => atoms[*index].as_ref().into(),
            Self::Not(operand) => format!("!({})", operand.over(atoms)),
            Self::Next(operand) => format!("(X {})", operand.over(atoms)),
            Self::Join(operator, two) => {
                let operator = operator.to_string().replace('=', "<=>");
                format!("({} {operator} {})", two[0].over(atoms), two[1].over(atoms))
            }
            Self::Temporal(operator, from, to, two) => {
                let bounds = match (from, to) {
                    (0, None) => String::new(),
                    (0, Some(to)) if to % 2 == 0 => format!("<={to}"),
                    (0, Some(to)) => format!("<{}", to + 1),
                    (1, None) => ">0".into(),
                    (_, None) => format!(">={from}"),
                    (_, Some(to)) if to == from => format!("={to}"),
                    (_, Some(to)) => format!("[{from},{to}]"),
                };
                let left = if "FG".contains(*operator) {
                    String::new()
                } else {
                    two[0].over(atoms)
                };
                format!("({left} {operator}{bounds} {})", two[1].over(atoms))
            }
        }
    }

    /// Its truth at each position of a word in which every position has one `next`.
    fn on(&self, word: &Plain, next: &[usize]) -> Vec<bool> {
        let each = |test: &dyn Fn(usize) -> bool| (0..next.len()).map(test).collect();
        let both = |two: &[Self; 2]| two.each_ref().map(|operand| operand.on(word, next));
        match self {
            Self::Atom(index) => each(&|at| word.labels[at].contains(LABELS[*index])),
            Self::Not(operand) => operand.on(word, next).iter().map(|truth| !truth).collect(),
            Self::Next(operand) => {
                let later = operand.on(word, next);
                each(&|at| later[next[at]])
            }
            Self::Join(operator, two) => {
                let [a, b] = both(two);
                each(&|at| match operator {
                    '&' => a[at] && b[at],
                    '|' => a[at] || b[at],
                    _ => a[at] == b[at],
                })
            }
            Self::Temporal(operator, from, to, two) => {
                let [a, b] = both(two);
                each(&|start| {
                    let run = std::iter::successors(Some(start), |&at| Some(next[at]));
                    let run = Vec::from_iter(run.take(1 + to.unwrap_or(from + next.len())));
                    let mut steps = *from..run.len();
                    let until = |step: usize| b[run[step]] && run[..step].iter().all(|&at| a[at]);
                    match operator {
                        'F' => steps.any(|step| b[run[step]]),
                        'G' => steps.all(|step| b[run[step]]),
                        'U' => steps.any(until),
                        'W' => steps.any(until) || run.iter().all(|&at| a[at]),
                        _ => steps.all(|step| b[run[step]] || run[..step].iter().any(|&at| a[at])),
                    }
                })
            }
        }
    }
}

/// A random model in which each label is common.
pub fn labelled(rng: &mut Rng, states: usize) -> Plain {
    let mut plain = random::model(rng, states, 2);
    plain.propositions = LABELS.map(String::from).into();
    for labels in &mut plain.labels {
        *labels = LABELS
            .into_iter()
            .filter(|_| rng.bool())
            .map(String::from)
            .collect();
    }
    plain
}

pub fn states(model: &Model, text: &str, fair: bool) -> States {
    let formula: Formula = text.parse().unwrap_or_else(|error| panic!("{error}"));
    let mut options = logic::Options::default();
    options.fair = fair;
    options.allow.push(qualsim::Doubt::UnfairQuantifier);
    let evaluation = logic::evaluate(model, &formula, &options, &Budget::unlimited());
    evaluation
        .expect(text)
        .states()
        .map(|state| state.index())
        .collect()
}

/// The same path formula, in a form that only an automaton can decide.
fn opaque(path: &str) -> String {
    format!("{path} & ((F p) | (G (!p | q)))")
}

#[test]
fn automata_accept_the_lassos_that_satisfy_their_formula() {
    for seed in seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        // Each state has one successor, so each begins one lasso.
        let mut word = labelled(rng, 40);
        let count = word.len();
        let next = Vec::from_iter((0..count).map(|at| {
            if rng.u8(..3) == 0 {
                at.saturating_sub(rng.usize(..4))
            } else {
                (at + 1) % count
            }
        }));
        word.choices = next
            .iter()
            .map(|&next| vec![(String::new(), States::from([next]))])
            .collect();
        let (model, formula) = (word.build(Kind::Mdp), Ltl::random(rng, 4, true));
        let truths = formula.on(&word, &next);
        let expected = States::from_iter((0..count).filter(|&at| truths[at]));
        let path = formula.over(&LABELS);
        let other = rng
            .choice(["A", "P>=1", "P>0", "Pmax>=1", "<<1>>", "<<2>>"])
            .unwrap();
        for text in [
            format!("E [{}]", opaque(&path)),
            format!("{other} [{path}]"),
        ] {
            assert_eq!(
                states(&model, &text, false),
                expected,
                "QUALSIM_SEED={seed}: {text}"
            );
        }
    }
}

#[test]
fn the_direct_algorithms_agree_with_the_automata() {
    for seed in seeds(800) {
        let rng = &mut Rng::with_seed(seed);
        let (model, fair) = (labelled(rng, 10).build(Kind::Mdp), rng.bool());
        let path = Ltl::random(rng, 1 + seed as usize % 3, true).over(&LABELS);
        let deadlock = rng.choice(["", "deadlock stop; "]).unwrap();
        for quantifier in ["E", "Pmax>0", "Pmax>=1", "<<1>>", "<<2>>"] {
            let [direct, product] = [path.clone(), opaque(&path)]
                .map(|path| format!("{deadlock}{quantifier} [{path} & true]"));
            let simple = format!("{deadlock}{quantifier} [{path}]");
            let expected = states(&model, &product, fair);
            assert_eq!(
                states(&model, &direct, fair),
                expected,
                "QUALSIM_SEED={seed}: {direct}"
            );
            if path.contains(['F', 'G', 'U', 'W', 'R', 'X']) {
                assert_eq!(
                    states(&model, &simple, fair),
                    expected,
                    "QUALSIM_SEED={seed}: {simple}"
                );
            }
        }
    }
}

#[test]
fn a_scheduler_cannot_foresee_chance() {
    // Every path is in one of the two cases, but which is up to the coin after the next.
    let coin = mdp("p: >0,1 | q: >0,1");
    for text in [
        "Pmax>=1 [(X X p) | (X X !p)]",
        "<<1>> [(F G p) | (G F q)]",
        "P>=1 [(G F p) & (G F q)]",
    ] {
        assert_eq!(states(&coin, text, false).len(), 2, "{text}");
    }
    assert!(states(&coin, "A [G F p]", false).is_empty());
    assert!(states(&coin, "Pmax>0 [F G p]", false).is_empty());
}

#[test]
fn a_fair_scheduler_takes_every_choice() {
    let model = mdp(": >0 >1 | p: >1 >2 | q: >2");
    for (text, unfair, fair) in [
        ("P>=1 [F q]", &[2][..], &[0, 1, 2][..]),
        ("Pmax>0 [G !q]", &[0, 1], &[]),
        ("Pmax>=1 [G F p]", &[0, 1], &[]),
        ("P>0 [F<=9 q]", &[2], &[2]),
        ("A [F q]", &[2], &[2]),
    ] {
        assert!(states(&model, text, false).iter().eq(unfair), "{text}");
        assert!(states(&model, text, true).iter().eq(fair), "{text}");
    }
}

#[test]
fn many_responses_and_long_deadlines_have_small_automata() {
    let count = 8;
    let ring =
        (0..count).map(|i| format!("req{i} ack{}: >0,{} >{i}", (i + 1) % count, (i + 1) % count));
    let model = mdp(&Vec::from_iter(ring).join(" | "));
    let responses =
        Vec::from_iter((0..count).map(|i| format!("(G (req{i} => F ack{i}))"))).join(" & ");
    assert_eq!(
        states(&model, &format!("Pmax>=1 [{responses}]"), false).len(),
        count
    );
    assert!(states(&model, &format!("<<1>> [{responses}]"), false).is_empty());
    assert!(states(&model, "Pmax>=1 [G (req0 => F<=200 ack0)]", false).len() < count);
}
