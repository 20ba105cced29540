//! Generators against the oracle, and against the same systems as explicit models.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use qualsim::logic::{self, Properties};
use qualsim::{
    Budget, CancelToken, Error, Generator, Kind, Method, Options, Outcome, Program, Sink, Stop,
    System, Values, Verdict, certificate, check_system,
};

use crate::assert_share;
use crate::support::plain::{Names, Plain};
use crate::support::random::Question;
use crate::support::{any_question, certificate_of, oracle, seeds};

const METHODS: [Method; 4] = [
    Method::Monolithic,
    Method::AssumeGuarantee,
    Method::Symbolic,
    Method::Auto,
];

/// Adds the choices that some components make together under an action.
fn push_joint(all: &[Plain], movers: &[u32], action: &str, state: &[i32], sink: &mut Sink) {
    let mut choices = vec![vec![state.to_vec()]];
    for mover in movers.iter().map(|&mover| mover as usize) {
        let own = all[mover].choices[state[mover] as usize].iter();
        let mut longer = Vec::new();
        for (_, targets) in own.filter(|choice| choice.0 == action) {
            let moved = |before: &Vec<i32>| {
                Vec::from_iter(targets.iter().map(|&target| {
                    let mut after = before.clone();
                    after[mover] = target as i32;
                    after
                }))
            };
            longer.extend(
                choices
                    .iter()
                    .map(|choice| choice.iter().flat_map(moved).collect()),
            );
        }
        choices = longer;
    }
    (choices.iter()).for_each(|choice| sink.add_choice(&choice.concat(), None));
}

/// The composition, with a slot per component. Its groups are the actions, and the unnamed steps of
/// each component; they are returned with those that move.
fn generator_of(
    components: &[Plain],
    prefix: &str,
    kind: Kind,
    has_sets: bool,
) -> (Program, Vec<(String, Vec<u32>)>) {
    let all = Arc::new(components.to_vec());
    let mut generator = Generator::new(prefix, kind).unwrap();
    let mut initial = vec![vec![]];
    for (index, plain) in all.iter().enumerate() {
        (generator.add_slot(&format!("{prefix}{index}"), 0, plain.len() as i32 - 1)).unwrap();
        let longer = |state: &usize| {
            Vec::from_iter(initial.iter().map(|s| [&s[..], &[*state as i32]].concat()))
        };
        initial = plain.initial.iter().flat_map(longer).collect();
    }
    (initial.iter()).for_each(|state| generator.add_initial_state(state).unwrap());
    let having = |has: &dyn Fn(&Plain) -> bool| {
        Vec::from_iter((0..all.len() as u32).filter(|&index| has(&all[index as usize])))
    };
    let mut groups =
        Vec::from_iter((0..all.len() as u32).map(|index| (String::new(), vec![index])));
    for action in Names::from_iter(all.iter().flat_map(|plain| plain.alphabet.clone())) {
        groups.push((
            action.clone(),
            having(&|plain| plain.alphabet.contains(&action)),
        ));
    }
    for (action, movers) in &groups {
        let (all, name, own) = (all.clone(), action.clone(), movers.clone());
        let choices = move |state: &[i32], sink: &mut Sink| {
            push_joint(&all, &own, &name, state, sink);
            Ok(())
        };
        (generator.add_group(action, has_sets.then_some(movers), None, choices)).unwrap();
    }
    for name in Names::from_iter(all.iter().flat_map(|plain| plain.propositions.clone())) {
        let reads = having(&|plain| plain.propositions.contains(&name));
        let (all, own) = (all.clone(), name.clone());
        let holds =
            move |state: &[i32]| {
                Ok((all.iter().zip(state))
                    .any(|(plain, &at)| plain.labels[at as usize].contains(&own)))
            };
        (generator.add_label(&name, has_sets.then_some(&reads), holds)).unwrap();
    }
    (generator.program().unwrap(), groups)
}

fn verified(system: &System, spec: &System, options: &Options, case: &str) -> Outcome {
    let (budget, mut options) = (Budget::unlimited(), options.clone());
    options.evidence = true;
    let outcome = check_system(system, spec, &options, &budget).expect(case);
    let text = certificate_of(&outcome);
    let found = certificate::verify_system("test", &mut text.as_bytes(), system, spec, &budget);
    assert_eq!(found.expect(case).broken_obligation(), None, "{case}");
    outcome
}

#[test]
fn checks_agree_with_the_oracle_and_their_evidence_names_groups() {
    let (seeds, mut holding, mut moves) = (seeds(300), 0, 0);
    for seed in seeds.clone() {
        let mut question = Question::random(seed, 3);
        // Like any program, a generator that lacks an observed `deadlock` would get the built-in one.
        for plain in [&mut question.components[0], &mut question.spec] {
            let observed = question.options.observe.iter().flatten();
            let built_in = observed.filter(|name| ["init", "deadlock"].contains(&name.as_str()));
            plain.propositions.extend(built_in.cloned());
        }
        let (kind, holds) = (question.kind, question.holds());
        holding += usize::from(holds);
        // The others stand beside it as models.
        let inside = 1 + seed as usize % question.components.len();
        let (own, others) = question.components.split_at(inside);
        let (generator, groups) = generator_of(own, "s", kind, seed % 4 > 0);
        let mut system = System::from(generator);
        (others.iter()).for_each(|plain| system.push("", plain.build(kind)));
        let spec = match seed % 2 {
            0 => System::from(question.spec.build(kind)),
            _ => (generator_of(std::slice::from_ref(&question.spec), "q", kind, true).0).into(),
        };
        for method in METHODS {
            let (mut options, case) = (question.options.clone(), format!("seed {seed}, {method}"));
            options.method = method;
            let outcome = verified(&system, &spec, &options, &case);
            assert_eq!(outcome.verdict() == Verdict::Holds, holds, "{case}");
            for node in outcome
                .counterexample()
                .iter()
                .flat_map(|found| found.nodes())
            {
                let found =
                    Values::of_node(outcome.question(), node, &Budget::unlimited()).unwrap();
                assert_eq!(
                    found.names,
                    Vec::from_iter((0..inside).map(|i| format!("s{i}")))
                );
                let own_move = node.moves().find(|step| step.0 == 0);
                assert_eq!(found.moves.len(), own_move.iter().len(), "{case}");
                if let Some((_, choice)) = own_move {
                    let (action, movers) = &groups[found.moves[0].group.unwrap() as usize];
                    let model = &outcome.question().system()[0];
                    assert_eq!(
                        model.choice(choice).unwrap().action_name(),
                        action,
                        "{case}"
                    );
                    for &mover in movers {
                        let choices =
                            &own[mover as usize].choices[found.values[mover as usize] as usize];
                        assert!(choices.iter().any(|choice| choice.0 == *action), "{case}");
                    }
                    moves += 1;
                }
            }
        }
    }
    assert!(moves > 0 || seeds.clone().count() < 20);
    assert_share(holding, seeds, 15..85, "hold");
}

#[test]
fn formulas_have_the_values_that_they_have_on_the_explicit_product() {
    let budget = &Budget::unlimited();
    for seed in seeds(200) {
        let Question { components, .. } = Question::random(seed, 3);
        let product = oracle::compose(&components);
        let p = (product.propositions.first())
            .map_or("\"deadlock\"".into(), |name| format!("{name:?}"));
        let explicit = System::from(product.build(Kind::Mdp));
        let system = System::from(generator_of(&components, "s", Kind::Mdp, seed % 2 > 0).0);
        for text in [
            format!("A [G !{p}]"),
            format!("E [F {p} & E [X \"deadlock\"]]"),
            format!("Pmax>=1 [F {p}]"),
            format!("Pmin>0 [!\"deadlock\" U {p}]"),
            format!("Pmax>0 [G !{p}]"),
            r#"A [G E [F "init"]]"#.into(),
        ] {
            let formula = Properties::parse_formula("formula", &text, budget).unwrap();
            let value = |system, method| {
                let mut options = logic::Options::default();
                (options.method, options.allow) = (method, any_question().allow);
                formula.evaluate(system, &options, budget).unwrap().holds()
            };
            let expected = value(&explicit, Method::Monolithic);
            for method in [Method::Monolithic, Method::Symbolic, Method::Auto] {
                assert_eq!(
                    value(&system, method),
                    expected,
                    "seed {seed}, {method}, {text}"
                );
            }
        }
    }
}

/// Counters up to 9, each with a group that is `step`.
fn counters(
    count: u32,
    has_sets: bool,
    step: impl Fn(usize, &[i32], &mut Sink) -> qualsim::CallbackResult + Send + Sync + Clone + 'static,
) -> System {
    let mut generator = Generator::new("counters", Kind::Mdp).unwrap();
    for slot in 0..count {
        generator.add_slot(&format!("x{slot}"), 0, 9).unwrap();
    }
    generator
        .add_initial_state(&vec![0; count as usize])
        .unwrap();
    for slot in 0..count {
        let step = step.clone();
        let choices = move |state: &[i32], sink: &mut Sink| step(slot as usize, state, sink);
        (generator.add_group("", has_sets.then_some(&[slot]), None, choices)).unwrap();
    }
    generator.program().unwrap().into()
}

fn with(state: &[i32], slot: usize, value: i32) -> Vec<i32> {
    let mut next = state.to_vec();
    next[slot] = value;
    next
}

fn count_on(slot: usize, state: &[i32], sink: &mut Sink) -> qualsim::CallbackResult {
    sink.add_successor(&with(state, slot, (state[slot] + 1) % 10));
    Ok(())
}

/// Whether `bad` is never true.
fn never(system: &System, bad: &str, method: Method, budget: &Budget) -> qualsim::Result<Outcome> {
    let mut spec = Generator::new("never", Kind::Mdp)?;
    spec.add_boolean_slot("idle")?;
    spec.add_initial_state(&[1])?;
    spec.add_label("bad", None, |_| Ok(false))?;
    spec.add_group("", None, None, |state, sink| {
        sink.add_successor(state);
        Ok(())
    })?;
    let mut options = Options::default();
    options.labels.push(("bad".into(), bad.into()));
    (options.method, options.evidence) = (method, true);
    check_system(system, &spec.program()?.into(), &options, budget)
}

#[test]
fn slots_are_matched_by_value_and_by_a_mapping() {
    let clock = "mdp module m x0 : [0..9]; [] true -> (x0'=mod(x0+1,10)); endmodule";
    let budget = Budget::unlimited();
    let spec = Program::parse("clock", clock, &Default::default(), &budget).unwrap();
    for method in METHODS {
        for (observed, verdict) in [
            ("x0", Verdict::Holds),
            ("x0=mod(x0+x1,10)", Verdict::Holds),
            ("x0=mod(x0+2*x1,10)", Verdict::Fails),
        ] {
            let mut options = Options::default();
            (options.method, options.evidence) = (method, true);
            options.observe = Some(vec![observed.into()]);
            options.preserve = Some(qualsim::Preserve::Safety);
            let system = counters(2, true, count_on);
            let outcome = verified(&system, &spec.clone().into(), &options, observed);
            assert_eq!(outcome.verdict(), verdict, "{observed} by {method}");
        }
    }
}

#[test]
fn sets_spare_calls_and_a_shallow_bug_needs_few() {
    let (budget, calls) = (&Budget::unlimited(), Arc::new(AtomicUsize::new(0)));
    let counting = |has_sets| {
        let calls = calls.clone();
        counters(14, has_sets, move |slot, state, sink| {
            calls.fetch_add(1, Ordering::Relaxed);
            count_on(slot, state, sink)
        })
    };
    let outcome = never(&counting(true), "x0+x13>18", Method::Symbolic, budget).unwrap();
    assert_eq!(outcome.verdict(), Verdict::Holds);
    assert!(calls.swap(0, Ordering::Relaxed) < 5_000);

    let outcome = never(&counting(false), "x3=2", Method::Auto, budget).unwrap();
    assert!(calls.load(Ordering::Relaxed) < 50_000);
    let found = outcome.counterexample().unwrap();
    let steps = found.nodes().rev().map(|node| {
        let values = Values::of_node(outcome.question(), node, budget).unwrap();
        (
            values.values[3],
            values.moves.first().and_then(|cause| cause.group),
        )
    });
    assert_eq!(
        Vec::from_iter(steps),
        [(0, Some(3)), (1, Some(3)), (2, None)]
    );
}

#[test]
fn a_host_that_breaks_its_word_gets_an_error() {
    let refusal = |system: &System, method| {
        let outcome = never(system, "x0>9", method, &Budget::unlimited());
        outcome.map(|outcome| outcome.verdict()).unwrap_err()
    };
    let says = |system: System, methods: &[Method], words: &str| {
        for &method in methods {
            let error = refusal(&system, method).to_string();
            assert!(error.contains(words), "{method}: {error}");
        }
    };
    let pushing = |next: fn(usize, &[i32]) -> Vec<i32>| {
        counters(2, true, move |slot, state, sink| {
            sink.add_successor(&next(slot, state));
            Ok(())
        })
    };
    says(
        pushing(|slot, state| with(state, 1 - slot, 1)),
        &METHODS,
        "not among its writes",
    );
    says(
        pushing(|slot, state| with(state, slot, state[slot] + 1)),
        &METHODS,
        "10",
    );
    says(pushing(|_, _| vec![0]), &METHODS, "2 values");
    let peeking =
        pushing(|slot, state| with(state, slot, (state[slot] + state[1 - slot] + 1) % 10));
    says(peeking, &[Method::Symbolic], "reads a further slot");
    let halves = counters(1, false, |_, _, sink| {
        sink.add_choice(&[0, 1], Some(&[0.5, 0.25]));
        Ok(())
    });
    says(halves, &METHODS, "sum to 0.75");

    let calls = Arc::new(AtomicUsize::new(0));
    let fickle = counters(1, false, move |_, state, sink| {
        let step = 1 + i32::from(calls.fetch_add(1, Ordering::Relaxed) % 7 == 6);
        sink.add_successor(&[(state[0] + step) % 10]);
        Ok(())
    });
    says(fickle, &[Method::Symbolic], "contradicts itself");

    let failing = counters(2, true, |_, _, _| Err("no licence".into()));
    for method in METHODS {
        let error = refusal(&failing, method);
        assert!(
            matches!(&error, Error::Callback(text) if text.ends_with("(x0=0, x1=0): no licence")),
            "{error}"
        );
    }
}

#[test]
fn callbacks_run_on_the_callers_thread_and_may_cancel_or_check() {
    let (token, caller) = (CancelToken::new(), std::thread::current().id());
    let budget = Budget::unlimited().cancel_token(token.clone());
    let system = counters(5, false, move |slot, state, sink| {
        assert_eq!(std::thread::current().id(), caller);
        if state == [3, 0, 0, 0, 0] {
            let inner = never(
                &counters(1, true, count_on),
                "x0=5",
                Method::Auto,
                &Budget::unlimited(),
            )?;
            assert_eq!(inner.verdict(), Verdict::Fails);
        }
        match state[0] {
            // Without its choices, the rest would look safe.
            8 => token.cancel(),
            _ => count_on(slot, state, sink)?,
        }
        Ok(())
    });
    let mut beside = system.clone();
    beside.push(
        "",
        oracle::compose(&[Plain {
            initial: [0].into(),
            labels: vec![Names::new()],
            choices: vec![vec![]],
            ..Plain::default()
        }])
        .build(Kind::Mdp),
    );
    let outcome = never(&beside, "x0=9", Method::Auto, &budget).unwrap();
    assert_eq!(outcome.verdict(), Verdict::Unknown(Stop::Cancelled));
}

#[test]
fn the_first_states_settle_what_the_others_cannot_change() {
    let budget = &Budget::unlimited();
    let evaluate = |system: &System, text: &str, method| {
        let mut options = logic::Options::default();
        options.method = method;
        let formula = Properties::parse_formula("formula", text, budget).unwrap();
        formula.evaluate(system, &options, budget).unwrap()
    };
    // The sum of the counters cannot pass 30, and there is no deadlock below that.
    let step = |slot: usize, state: &[i32], sink: &mut Sink| {
        if state.iter().sum::<i32>() < 30 && state[slot] < 9 {
            sink.add_choice(
                &[with(state, slot, state[slot] + 1), state.to_vec()].concat(),
                None,
            );
        }
        Ok(())
    };
    let (small, huge) = (counters(4, false, step), counters(20, false, step));
    let early = [
        "A [G x1<2]",
        "E [F x0=1 & E [x0=1 U x2=1]]",
        "Pmax>0 [F x3=2]",
        "filter(forall, x1<2)",
    ];
    let late = [
        "A [G !\"deadlock\"]",
        "A [F x0+x1+x2+x3=30]",
        "E [G x0<3]",
        "Pmin>=1 [F \"deadlock\"]",
        "A [G E [F x0+x1+x2+x3=30]]",
        "E [F A [G x0<9]]",
        "E [F x0=0 & !E [F x0=1]]",
        "Pmax>0 [G x0+x1+x2+x3<25]",
    ];
    for text in early.into_iter().chain(late) {
        let value = |method| evaluate(&small, text, method).holds().unwrap();
        assert_eq!(value(Method::Auto), value(Method::Monolithic), "{text}");
    }
    for text in early {
        let report = evaluate(&huge, text, Method::Auto);
        assert_eq!(report.holds(), evaluate(&small, text, Method::Auto).holds());
        assert!(report.state_count().is_none(), "{text}");
    }
    let report = evaluate(&huge, early[0], Method::Auto);
    let witness = report.answers()[0].witness().unwrap();
    let steps = witness
        .path()
        .map(|at| Values::of_position(witness, at, budget).unwrap());
    let steps = steps.map(|step| {
        (
            step.values[1],
            step.moves.first().and_then(|cause| cause.group),
        )
    });
    assert_eq!(
        Vec::from_iter(steps),
        [(0, Some(1)), (1, Some(1)), (2, None)]
    );
}

/// It keeps its word, but its sets may be empty, its ranges wide, and its probabilities tiny.
fn honest_host(seed: u64) -> System {
    const VALUES: [[i32; 3]; 4] = [[0, 1, 1], [-2, 0, 1], [i32::MIN, 7, i32::MAX], [5, 5, 5]];
    let rng = &mut fastrand::Rng::with_seed(seed);
    let mut generator = Generator::new("host", Kind::Mdp).unwrap();
    let slots = [0; 4].map(|_| VALUES[rng.usize(..VALUES.len())]);
    for (index, [low, _, high]) in slots.into_iter().enumerate() {
        generator.add_slot(&format!("x{index}"), low, high).unwrap();
    }
    for _ in 0..rng.u8(1..4) {
        let state = slots.map(|values| values[rng.usize(..3)]);
        generator.add_initial_state(&state).unwrap();
    }
    // The same numbers in all states that agree on some slots.
    let dice = move |salt: u64, slots: &[u32], state: &[i32]| {
        let values = slots.iter().map(|&slot| state[slot as usize] as u64);
        fastrand::Rng::with_seed(
            values.fold(seed ^ salt << 32, |sum, value| sum.wrapping_mul(31) ^ value),
        )
    };
    let mut some_slots = || Vec::from_iter((0..4).filter(|_| rng.u8(..5) < 2));
    for salt in 0..4 {
        let [reads, writes] = [some_slots(), some_slots()];
        let (seen, written) = ([&reads[..], &writes].concat(), writes.clone());
        let choices = move |state: &[i32], sink: &mut Sink| {
            let mut rng = dice(salt, &seen, state);
            for _ in 0..rng.u8(..3) {
                let mut both = [state, state].concat();
                for at in [0, 4]
                    .into_iter()
                    .flat_map(|o| written.iter().map(move |&s| o + s as usize))
                {
                    both[at] = slots[at % 4][rng.usize(..3)];
                }
                sink.set_action(rng.u32(..2));
                let first = [0.0, 1e-300, 1e-9, 0.5][rng.usize(..4)];
                sink.add_choice(&both, Some(&[first, 1.0 - first]));
            }
            Ok(())
        };
        let group = generator.add_group("a", Some(&reads), Some(&writes), choices);
        generator.add_action(group.unwrap(), "").unwrap();
    }
    let reads = some_slots();
    let seen = reads.clone();
    let holds = move |state: &[i32]| Ok(dice(9, &seen, state).u8(..4) == 0);
    generator.add_label("goal", Some(&reads), holds).unwrap();
    generator.program().unwrap().into()
}

#[test]
fn what_is_learned_of_an_honest_host_is_what_it_does() {
    let budget = &Budget::unlimited();
    let formulas = [
        "P>=1 [F \"goal\"]",
        "P>0 [G !\"goal\"]",
        "E [F \"deadlock\" & x0<x1]",
        "A [G (<a> true | !\"goal\")]",
    ];
    for seed in seeds(40) {
        let system = honest_host(seed);
        let facts = |method| {
            let mut options = qualsim::summary::Options::default();
            let mut asked = logic::Options::default();
            (options.method, asked.method) = (method, method);
            let size = qualsim::summary::summarize(&system, &options, budget)
                .unwrap()
                .size;
            let values = formulas.map(|formula| {
                let formula = Properties::parse_formula("formula", formula, budget).unwrap();
                formula.evaluate(&system, &asked, budget).unwrap().holds()
            });
            let verdict = never(&system, "\"goal\" & x2>x3", method, budget)
                .unwrap()
                .verdict();
            (format!("{size:?}"), values, verdict)
        };
        let listed = facts(Method::Monolithic);
        assert_eq!(facts(Method::Symbolic), listed, "seed {seed}");
        assert_eq!(facts(Method::Auto), listed, "seed {seed}");
    }
}
