//! Strong simulation against the subset condition in exact fractions.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use num_rational::Ratio;
use qualsim::explain::Explanation;
use qualsim::{
    Budget, Builder, Deadlock, Error, Kind, Method, Model, Options, Program, ProgramOptions,
    Relation, StateId, Verdict, certificate, check, check_system, largest_relation,
};

use crate::support::plain::{Names, Plain};
use crate::support::{all_methods, any_question, certificate_of, random, seeds};
use crate::{assert_share, check_verified};

type Pairs = BTreeSet<(usize, usize)>;
type Fraction = Ratio<i64>;
type Distribution<S = usize> = BTreeMap<S, Fraction>;

/// A model with exact probabilities. `shape` has all but the choices.
#[derive(Debug, Clone, Default)]
struct Exact {
    shape: Plain,
    choices: Vec<Vec<(String, Distribution)>>,
}

fn certain<S: Ord>(state: S) -> Distribution<S> {
    Distribution::from([(state, Fraction::from(1))])
}

fn weigh(rng: &mut Rng, states: impl IntoIterator<Item = usize>) -> Distribution {
    let weights: BTreeMap<_, _> = states.into_iter().map(|s| (s, rng.i64(1..=2))).collect();
    let total = weights.values().sum();
    let fractions = weights.iter().map(|(&s, &w)| (s, Fraction::new(w, total)));
    fractions.collect()
}

fn image(distribution: &Distribution, mut to: impl FnMut(usize) -> usize) -> Distribution {
    let mut image = Distribution::new();
    for (&state, p) in distribution {
        *image.entry(to(state)).or_default() += p;
    }
    image
}

impl Exact {
    fn weighed(rng: &mut Rng, shape: Plain) -> Self {
        let mut weighed = |(action, states): &(String, BTreeSet<usize>)| {
            (action.clone(), weigh(rng, states.iter().copied()))
        };
        let choices = shape.choices.iter();
        let choices = choices.map(|own| own.iter().map(&mut weighed).collect());
        Self {
            choices: choices.collect(),
            shape,
        }
    }

    /// With probabilities rounded to so many significant digits.
    fn build(&self, digits: usize) -> Model {
        let mut bare = self.shape.clone();
        bare.choices.clear();
        let mut builder = Builder::from_model(&bare.build(Kind::Mdp)).unwrap();
        for (choices, state) in self.choices.iter().zip(0..) {
            for (name, distribution) in choices {
                let action = builder.action(name).unwrap();
                let successors: Vec<_> = distribution.keys().map(|&s| StateId(s as u32)).collect();
                let rounded = |p: &Fraction| {
                    let value = *p.numer() as f64 / *p.denom() as f64;
                    format!("{value:.*e}", digits - 1).parse::<f64>().unwrap()
                };
                let probabilities: Vec<_> = distribution.values().map(rounded).collect();
                (builder.add_distribution(StateId(state), action, &successors, &probabilities))
                    .unwrap();
            }
        }
        builder.finish().unwrap()
    }

    /// All pairs of states, reachable or not.
    fn beside(&self, other: &Self) -> Self {
        let (left, right) = (&self.shape, &other.shape);
        let number = |s: usize, t: usize| s * right.len() + t;
        let joint = |a: &Distribution, b: &Distribution| -> Distribution {
            let row = |(&s, &p)| b.iter().map(move |(&t, &q)| (number(s, t), p * q));
            a.iter().flat_map(row).collect()
        };
        let mut product = Self::default();
        product.shape.alphabet = &left.alphabet | &right.alphabet;
        product.shape.propositions = &left.propositions | &right.propositions;
        for (s, t) in (0..left.len()).flat_map(|s| (0..right.len()).map(move |t| (s, t))) {
            if left.initial.contains(&s) && right.initial.contains(&t) {
                product.shape.initial.insert(number(s, t));
            }
            let mut choices = Vec::new();
            for (action, a) in &self.choices[s] {
                let partners = other.choices[t].iter().filter(|own| own.0 == *action);
                match right.alphabet.contains(action) {
                    true => choices.extend(partners.map(|(_, b)| (action.clone(), joint(a, b)))),
                    false => choices.push((action.clone(), joint(a, &certain(t)))),
                }
            }
            let alone = other.choices[t].iter();
            let alone = alone.filter(|own| !left.alphabet.contains(&own.0));
            choices.extend(alone.map(|(action, b)| (action.clone(), joint(&certain(s), b))));
            product.choices.push(choices);
            (product.shape.labels).push(&left.labels[s] | &right.labels[t]);
        }
        product
    }

    /// With the states merged or copied: `members` has, per new state, the old ones that it has the
    /// choices of.
    fn mapped(&self, members: &[Vec<usize>], mut to: impl FnMut(usize) -> usize) -> Self {
        let mut result = self.clone();
        result.shape.initial = self.shape.initial.iter().map(|&s| to(s)).collect();
        result.shape.labels =
            (members.iter().map(|own| self.shape.labels[own[0]].clone())).collect();
        let mut choices_of = |own: &Vec<usize>| {
            let choices = own.iter().flat_map(|&s| &self.choices[s]);
            let images = choices.map(|(action, own)| (action.clone(), image(own, &mut to)));
            Vec::from_iter(images.collect::<BTreeSet<_>>())
        };
        result.choices = members.iter().map(&mut choices_of).collect();
        result
    }

    /// A quotient whose states have copies, with a few changes that mostly keep the supports.
    fn spec(&self, rng: &mut Rng) -> Self {
        let spread = rng.usize(1..=4);
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (state, label) in self.shape.labels.iter().enumerate() {
            let key = (label, self.choices[state].is_empty(), rng.usize(..spread));
            groups.entry(key).or_default().push(state);
        }
        let members: Vec<_> = groups.into_values().collect();
        let block = |state| members.iter().position(|own| own.contains(&state)).unwrap();
        let (quotient, copies) = (self.mapped(&members, block), rng.usize(1..=3));
        let originals: Vec<_> = (0..members.len() * copies)
            .map(|s| vec![s / copies])
            .collect();
        let mut spec = quotient.mapped(&originals, |s| s * copies + rng.usize(..copies));
        for _ in 0..rng.usize(..=4 * spec.choices.len()) {
            let state = rng.usize(..spec.choices.len());
            let choices = &mut spec.choices[state];
            rng.shuffle(choices);
            match (rng.u8(..30), choices.last_mut()) {
                (0, _) => _ = choices.pop(),
                (_, Some(last)) => last.1 = weigh(rng, last.1.keys().copied()),
                _ => {}
            }
        }
        spec
    }
}

/// The definition, as it stands.
fn holds(system: &Exact, spec: &Exact, options: &Options) -> bool {
    let matches_start = |left: &Exact, right: &Exact, related: &Pairs| {
        let answered = |&s| (right.shape.initial.iter()).any(|&q| related.contains(&(s, q)));
        left.shape.initial.iter().all(answered)
    };
    let inverse = |pairs: &Pairs| Pairs::from_iter(pairs.iter().map(|&(s, q)| (q, s)));
    let mut related = largest(system, spec, options, None);
    if !options.equivalent {
        return matches_start(system, spec, &related);
    }
    loop {
        let back = largest(spec, system, options, Some(&inverse(&related)));
        if back.len() == related.len() {
            return matches_start(system, spec, &related) && matches_start(spec, system, &back);
        }
        related = largest(system, spec, options, Some(&inverse(&back)));
    }
}

fn largest(system: &Exact, spec: &Exact, options: &Options, within: Option<&Pairs>) -> Pairs {
    let observed = Names::from_iter(options.observe.clone().unwrap());
    let silent = |action: &String| options.silent.contains(action);
    let choices = |model: &Exact, state: usize| match &model.choices[state][..] {
        [] if options.deadlock == Some(Deadlock::Loop) => vec![(String::new(), certain(state))],
        own => own.to_vec(),
    };
    let states = |model: &Exact| 0..model.choices.len();
    let mut related: BTreeSet<_> = (states(system).flat_map(|s| states(spec).map(move |q| (s, q))))
        .filter(|&(s, q)| &system.shape.labels[s] & &observed == &spec.shape.labels[q] & &observed)
        .filter(|pair| within.is_none_or(|pairs| pairs.contains(pair)))
        .collect();
    loop {
        let matches = |mu: &Distribution, nu: &Distribution| {
            (1..1u32 << mu.len()).all(|subset| {
                let set = || (mu.iter().zip(0..)).filter(move |(_, bit)| subset >> bit & 1 == 1);
                let reached = |u: usize| set().any(|((&t, _), _)| related.contains(&(t, u)));
                let matched = nu.iter().filter(|(u, _)| reached(**u)).map(|own| own.1);
                set().map(|((_, p), _)| p).sum::<Fraction>() <= matched.sum()
            })
        };
        let stands = |&&(s, q): &&(usize, usize)| {
            choices(system, s).iter().all(|(action, mu)| {
                let fits = |other: &String| {
                    options.observe_actions == Some(false)
                        || other == action
                        || silent(action) && silent(other)
                };
                silent(action) && matches(mu, &certain(q))
                    || (choices(spec, q).iter()).any(|(other, nu)| fits(other) && matches(mu, nu))
            })
        };
        let next: BTreeSet<_> = related.iter().filter(stands).copied().collect();
        if next == related {
            return related;
        }
        related = next;
    }
}

fn strong() -> Options {
    let mut options = Options::default();
    options.relation = Relation::Strong;
    options
}

/// Every method that compares numbers.
fn methods(options: &Options, components: usize) -> impl Iterator<Item = Options> {
    let all = all_methods(options, components).into_iter();
    all.filter(|options| options.method != Method::Symbolic)
}

fn random_question(seed: u64) -> (Vec<Exact>, Exact, Options, bool) {
    let rng = &mut Rng::with_seed(seed);
    let count = rng.usize(1..=3);
    let (components, product) = loop {
        let shapes: Vec<_> = (0..count)
            .map(|_| random::model(rng, [0, 12, 5, 3][count], 2 + count))
            .collect();
        let all: Vec<_> = shapes.into_iter().map(|s| Exact::weighed(rng, s)).collect();
        let product = (all[1..].iter()).fold(all[0].clone(), |left, right| left.beside(right));
        if product.choices.iter().flatten().all(|own| own.1.len() <= 6) {
            break (all, product);
        }
    };
    let mut options = any_question();
    options.relation = Relation::Strong;
    options.observe = Some(product.shape.propositions.iter().cloned().collect());
    options.observe_actions = Some(rng.bool());
    options.deadlock = rng.choice([Deadlock::Loop, Deadlock::Stop]);
    let actions = product
        .shape
        .alphabet
        .iter()
        .cloned()
        .chain([String::new()]);
    options.silent = actions.filter(|_| rng.u8(..5) == 0).collect();
    let spec = product.spec(rng);
    let verdict = holds(&product, &spec, &options);
    (components, spec, options, verdict)
}

fn certified(system: &[Model], spec: &Model, options: &Options) -> (Verdict, String) {
    let mut options = options.clone();
    options.evidence = true;
    let outcome = check(system, spec, &options, &Budget::unlimited()).unwrap();
    (outcome.verdict(), certificate_of(&outcome))
}

fn is_valid(text: &str, system: &[Model], spec: &Model) -> bool {
    let verification =
        certificate::verify("", &mut text.as_bytes(), system, spec, &Budget::unlimited());
    verification.unwrap().is_valid()
}

#[test]
fn equivalence_is_the_subset_condition_in_both_directions() {
    let mut holding = 0;
    for seed in seeds(300) {
        let (components, _, mut options, _) = random_question(seed);
        let rng = &mut Rng::with_seed(!seed);
        let system = &components[0];
        options.equivalent = true;
        options.observe = Some(system.shape.propositions.iter().cloned().collect());
        options
            .silent
            .retain(|name| name.is_empty() || system.shape.alphabet.contains(name));
        let originals = Vec::from_iter((0..2 * system.choices.len()).map(|s| vec![s / 2]));
        let mut spec = system.mapped(&originals, |s| 2 * s + rng.usize(..2));
        for choices in &mut spec.choices {
            match (rng.u8(..8), choices.last_mut()) {
                (0, _) => _ = choices.pop(),
                (1..4, Some(last)) => last.1 = weigh(rng, last.1.keys().copied()),
                _ => {}
            }
        }
        let verdict = holds(system, &spec, &options);
        let case = format!("seed {seed}");
        check_verified(
            &[system.build(17)],
            &spec.build(17),
            &options,
            verdict,
            &case,
        );
        holding += usize::from(verdict);
    }
    assert_share(holding, seeds(300), 15..90, "hold");
}

#[test]
fn verdicts_are_those_of_the_subset_condition() {
    let (mut holding, mut by_numbers, budget) = (0, 0, Budget::unlimited());
    for seed in seeds(600) {
        let (components, spec, options, verdict) = random_question(seed);
        let digits = if seed % 2 == 0 { 17 } else { 10 };
        let system: Vec<_> = components.iter().map(|own| own.build(digits)).collect();
        let (spec, case) = (spec.build(17), format!("seed {seed}"));
        for options in methods(&options, system.len()) {
            let outcome = check_verified(&system, &spec, &options, verdict, &case);
            if let Some(found) = outcome.counterexample() {
                let explanation = Explanation::new(outcome.question(), found);
                explanation.account(&budget).expect(&case);
                let mut text = Vec::new();
                explanation.write_json(&mut text, &budget).unwrap();
                let json: serde_json::Value = serde_json::from_slice(&text).unwrap();
                let nodes = json["nodes"].as_array().unwrap().iter();
                for part in nodes.filter_map(|node| node["parts"].as_array()).flatten() {
                    let number = |key: &str| part[key].as_f64().unwrap();
                    assert!(number("probability") > number("matched") + 1e-6, "{case}");
                }
            }
        }
        // The checker must not take a proof of combined simulation for one of strong simulation.
        let mut combined = options.clone();
        combined.relation = Relation::Combined;
        for options in all_methods(&combined, system.len())
            .iter()
            .filter(|_| !verdict)
        {
            let (verdict, text) = certified(&system, &spec, options);
            let text = text.replace("relation combined", "relation strong");
            assert_eq!(
                is_valid(&text, &system, &spec),
                verdict == Verdict::Fails,
                "{case}"
            );
            by_numbers += usize::from(verdict == Verdict::Holds && options.method == Method::Auto);
        }
        holding += usize::from(verdict);
    }
    assert_share(holding, seeds(600), 30..85, "hold");
    assert_share(by_numbers, seeds(600), 5..50, "fail by their numbers alone");
}

/// With many copies of each state the search starts again on the classes of bisimulation.
#[test]
fn classes_of_bisimulation_keep_verdicts_and_evidence() {
    const COPIES: usize = 8;
    let (mut reduced, mut failing) = (0, 0);
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let (components, spec, mut options, verdict) = random_question(seed);
        let system: Vec<_> = components
            .iter()
            .map(|component| component.build(17))
            .collect();
        let originals = Vec::from_iter((0..spec.choices.len() * COPIES).map(|s| vec![s / COPIES]));
        let copied = spec.mapped(&originals, |s| s * COPIES + rng.usize(..COPIES));
        options.method = Method::Monolithic;
        let case = format!("seed {seed}");
        let outcome = check_verified(&system, &copied.build(17), &options, verdict, &case);
        let classes = outcome
            .proof()
            .and_then(|proof| proof.spec_representatives());
        reduced += usize::from(classes.is_some());
        failing += usize::from(!verdict);
    }
    assert_share(reduced, seeds(150), 10..100, "are proved on classes");
    assert_share(failing, seeds(150), 10..70, "fail");
}

/// One toss, whose outcomes show the propositions `p0`, `p1`, … in turn.
fn die(probabilities: &[f64], faces: usize) -> Model {
    let mut builder = Builder::new(Kind::Mdp).unwrap();
    let start = builder.add_states(1 + probabilities.len()).unwrap();
    let outcomes: Vec<_> = (1..=probabilities.len() as u32).map(StateId).collect();
    for (index, &state) in outcomes.iter().enumerate() {
        let face = builder.proposition(&format!("p{}", index % faces)).unwrap();
        builder.label(state, face).unwrap();
    }
    let toss = builder.action("toss").unwrap();
    (builder.add_distribution(start, toss, &outcomes, probabilities)).unwrap();
    builder.add_initial_state(start).unwrap();
    builder.finish().unwrap()
}

#[test]
fn rounding_is_forgiven_and_small_probabilities_are_real() {
    let cases: [(&[f64], &[f64], bool); 9] = [
        (&[0.3333333333, 0.6666666667], &[1. / 3., 2. / 3.], true),
        (&[0.33333, 0.33333, 0.33333], &[2. / 3., 1. / 3.], true),
        (&[0.1, 0.7, 0.2], &[0.3, 0.7], true),
        (&[0.5, 0.5], &[0.500001, 0.499999], false),
        (&[0.5, 0.5], &[0.50000001, 0.49999999], false),
        (&[1e-20, 1.0], &[2e-20, 1.0], false),
        (&[1e-200, 1.0], &[1.00001e-200, 1.0], false),
        (&[1e-200, 1.0, 2e-200], &[3e-200, 1.0], true),
        (&[1.0, 1e-300], &[1.0], false),
    ];
    for (left, right, holds) in cases {
        for (system, spec) in [(left, right), (right, left)] {
            for options in methods(&strong(), 1) {
                let case = format!("{system:?} against {spec:?}");
                check_verified(&[die(system, 2)], &die(spec, 2), &options, holds, &case);
            }
        }
    }
}

/// It is far below what the flow adds for rounding.
#[test]
fn the_least_probability_is_still_an_outcome() {
    let (two, three) = (die(&[0.5, 0.5], 3), die(&[0.5, 0.5, 1e-307], 3));
    for (system, spec) in [(&two, &three), (&three, &two)] {
        for options in methods(&strong(), 1) {
            check_verified(
                std::slice::from_ref(system),
                spec,
                &options,
                false,
                "1e-307",
            );
        }
    }
}

/// Each neighbour is within the tolerance of the next, and the ends are not.
#[test]
fn tolerances_do_not_add_up_in_a_quotient() {
    let tosses = |biases: &[f64]| {
        let mut builder = Builder::new(Kind::Mdp).unwrap();
        let (heads, tails) = (builder.add_state().unwrap(), builder.add_state().unwrap());
        let (toss, shown) = (
            builder.action("toss").unwrap(),
            builder.proposition("heads").unwrap(),
        );
        builder.label(heads, shown).unwrap();
        for bias in biases.iter().map(|steps| 0.5 + steps * 3e-9) {
            let state = builder.add_state().unwrap();
            builder.add_initial_state(state).unwrap();
            (builder.add_distribution(state, toss, &[heads, tails], &[bias, 1.0 - bias])).unwrap();
        }
        builder.finish().unwrap()
    };
    for (biases, holds) in [(&[-1.0, 0.0, 1.0][..], true), (&[1.0, 2.0, 0.0], false)] {
        for options in methods(&strong(), 1) {
            check_verified(
                &[tosses(biases)],
                &tosses(&[0.0]),
                &options,
                holds,
                "biases",
            );
        }
    }
}

#[test]
fn a_counterexample_names_the_set_and_both_numbers() {
    let (system, spec) = ([die(&[0.25, 0.4, 0.35], 2)], die(&[0.5, 0.5], 2));
    let (outcome, budget) = (
        check_verified(&system, &spec, &strong(), false, ""),
        Budget::unlimited(),
    );
    let explanation = Explanation::new(outcome.question(), outcome.counterexample().unwrap());
    let account = explanation.account(&budget).unwrap();
    let numbers = "the system has probability 0.6 for 2 outcomes that the specification matches with at most 0.5";
    assert!(account.contains(numbers), "{account}");
    assert!(account.contains("(system: 0 -> 1)") && account.contains("(system: 0 -> 3)"));
    assert!(matches!(
        explanation.formula(&budget),
        Err(Error::Unsupported(_))
    ));

    // Each certificate is for its own numbers.
    let fair = [die(&[0.25, 0.5, 0.25], 2)];
    let refutation = certified(&system, &spec, &strong()).1;
    assert!(refutation.starts_with("qualsim certificate 3\n"));
    assert!(!is_valid(&refutation, &fair, &spec));
    assert!(!is_valid(
        &certified(&fair, &spec, &strong()).1,
        &system,
        &spec
    ));
}

/// The outcomes look alike for a step, in another order on each side, so that only their classes
/// keep the pairs few.
#[test]
fn wide_choices_are_matched_by_their_classes() {
    let lottery = |stride: u32, winners: u32| {
        let mut builder = Builder::new(Kind::Mdp).unwrap();
        let (start, draw) = (
            builder.add_states(2003).unwrap(),
            builder.action("draw").unwrap(),
        );
        let (won, tickets) = (
            builder.proposition("won").unwrap(),
            Vec::from_iter((3..2003).map(StateId)),
        );
        builder.add_initial_state(start).unwrap();
        builder.label(StateId(1), won).unwrap();
        (builder.add_distribution(start, draw, &tickets, &[1.0 / 2000.0; 2000])).unwrap();
        for &ticket in &tickets {
            let p = if ticket.0 * stride % 2000 < winners {
                0.75
            } else {
                0.25
            };
            (builder.add_distribution(ticket, draw, &[StateId(1), StateId(2)], &[p, 1.0 - p]))
                .unwrap();
        }
        builder.finish().unwrap()
    };
    for (winners, promised) in [(10, 10), (11, 10), (1991, 1990)] {
        for options in methods(&strong(), 1) {
            let outcome = check_verified(
                &[lottery(7, winners)],
                &lottery(13, promised),
                &options,
                winners == promised,
                "",
            );
            assert!(outcome.statistics().pairs < 100_000);
        }
    }
}

#[test]
fn the_assumption_has_summed_probabilities() {
    let system = [die(&[1.0], 1), die(&[0.1, 0.5, 0.4], 2)];
    let (mut options, spec) = (strong(), die(&[0.5, 0.5], 2));
    (options.method, options.observe) = (Method::AssumeGuarantee, Some(vec!["p1".into()]));
    let outcome = check_verified(&system, &spec, &options, true, "components");
    let assumption = outcome
        .assumption(&Budget::unlimited())
        .unwrap()
        .unwrap()
        .model;
    assert!(assumption.state_count() < 4);
    check_verified(
        &[system[0].clone(), assumption],
        &spec,
        &options,
        true,
        "assumption",
    );
}

#[test]
fn programs_are_explored_as_far_as_needed() {
    let budget = Budget::unlimited();
    let read = |text: &str| Program::parse("", text, &ProgramOptions::default(), &budget).unwrap();
    let system = read(
        "mdp module a x : [0..1]; [go] true -> 1/2 : (x'=0) + 1/2 : (x'=1); endmodule
         module b y : [0..1]; [go] true -> 1/3 : (y'=0) + 2/3 : (y'=1); endmodule
         label \"both\" = x=1 & y=1;",
    );
    let endless = read(
        "mdp module a n : int; x : [0..1];
         [go] true -> (n<50 ? 1/3 : 1/2) : (x'=1) & (n'=n+1) + (n<50 ? 2/3 : 1/2) : (x'=0) & (n'=n+1);
         endmodule label \"both\" = x=1;",
    );
    for (system, p, holds) in [
        (&system, "1/3", true),
        (&system, "1/4", false),
        (&endless, "1/3", false),
    ] {
        let spec = read(&format!(
            "mdp module s z : [0..1]; [go] true -> {p} : (z'=1) + 1-{p} : (z'=0); endmodule
             label \"both\" = z=1;"
        ));
        let (system, spec) = (system.clone().into(), spec.into());
        for mut options in methods(&strong(), 1) {
            // It would first have to prove combined simulation, on all states.
            if p == "1/3" && !holds && options.method == Method::AssumeGuarantee {
                continue;
            }
            options.evidence = true;
            let outcome = check_system(&system, &spec, &options, &budget).unwrap();
            assert_eq!(
                outcome.verdict() == Verdict::Holds,
                holds,
                "{p}, {options:?}"
            );
            let text = certificate_of(&outcome);
            let verification =
                certificate::verify_system("", &mut text.as_bytes(), &system, &spec, &budget);
            assert_eq!(verification.unwrap().broken_obligation(), None);
        }
    }
}

#[test]
fn what_has_no_probabilities_is_refused() {
    let (coin, budget) = (die(&[0.5, 0.5], 2), Budget::unlimited());
    let bare = Plain::of(&coin).build(Kind::Mdp);
    let refusal = |system: &Model, spec: &Model| {
        let error = check(std::slice::from_ref(system), spec, &strong(), &budget).unwrap_err();
        assert!(matches!(error, Error::Unsupported(_)));
        error.to_string()
    };
    assert!(refusal(&bare, &coin).contains("component 0 has choices with several successors"));
    assert!(refusal(&coin, &bare).contains("the specification has choices"));
    assert!(refusal(&coin.as_game(), &coin.as_game()).contains("games"));
    let error = largest_relation(&coin, &coin, &strong(), &budget).unwrap_err();
    assert!(error.to_string().contains("strong simulation"));
}
