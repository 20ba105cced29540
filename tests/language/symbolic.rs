//! The symbolic method against stored states, and on systems that only it can handle.

use std::ops::ControlFlow;

use fastrand::Rng;
use qualsim::summary::{self, Summary, summarize};
use qualsim::{Budget, Error, Method, Options, Result, Stop, System, Verdict, check_system, logic};

use crate::checking::{NEVER, decide, system, verify};
use crate::naive::{self, Tree, Type};
use crate::random_programs::random_program;
use crate::support::plain::Plain;
use crate::support::{certificate_of, random, seeds};
use crate::{SAMPLES, strings};

fn summary_within(
    text: &str,
    method: Method,
    order: &[String],
    budget: &Budget,
) -> Result<Summary> {
    let mut options = summary::Options::default();
    (options.method, options.order) = (method, order.to_vec());
    summarize(&system(text), &options, budget)
}

/// States, choices, transitions, initial states and deadlocks.
fn counts(text: &str, method: Method, order: &[String]) -> Result<[String; 5]> {
    let budget = Budget::unlimited().memory_limit(1 << 28);
    let Summary {
        size,
        initial,
        deadlocks,
        ..
    } = summary_within(text, method, order, &budget)?;
    Ok([
        size.states,
        size.choices,
        size.transitions,
        initial,
        deadlocks,
    ]
    .map(|n| n.to_string()))
}

fn shuffled_variables(text: &str, rng: &mut Rng) -> Vec<String> {
    let mut order = system(text).components()[0].variables();
    rng.shuffle(&mut order);
    order
}

/// Returns whether the program has no fault. Of several faults, each method may name another.
#[track_caller]
fn assert_counts_agree(text: &str, rng: &mut Rng) -> bool {
    let stored = counts(text, Method::Monolithic, &[]);
    for order in [Vec::new(), shuffled_variables(text, rng)] {
        match (&stored, counts(text, Method::Symbolic, &order)) {
            (Ok(stored), Ok(symbolic)) if *stored == symbolic => {}
            (Err(Error::Syntax(..) | Error::Unsupported(_)), Err(Error::Syntax(..))) => {}
            (Err(stored), Err(symbolic)) if *stored == symbolic => {}
            (Err(Error::Syntax(..)), Err(Error::Unsupported(why))) if why.contains("game") => {}
            (_, symbolic) => panic!("{stored:?} and {symbolic:?} in order {order:?} of\n{text}"),
        }
    }
    stored.is_ok()
}

fn symbolic() -> Options {
    let mut options = crate::support::any_question();
    options.method = Method::Symbolic;
    options
}

/// A random program whose commands belong to two players, or to none.
pub fn random_game(rng: &mut Rng) -> String {
    let mut text = String::from("smg player p m0, [a] endplayer player q m1, [b] endplayer\n");
    text += "global turn_of : [0..2];\n";
    for (module, action) in ["a", "b", "c"].into_iter().enumerate() {
        text += &format!("module m{module} x{module} : [0..3];\n");
        for _ in 0..rng.usize(1..if module == 2 { 3 } else { 6 }) {
            let (other, value, next) = (rng.usize(..3), rng.u8(..4), rng.u8(..3));
            let owner = if rng.u8(..20) == 0 {
                rng.usize(..3)
            } else {
                module
            };
            let action = if rng.bool() { action } else { "" };
            text += &format!(
                "[{action}] turn_of={owner} & x{other}!={value} -> (turn_of'={next}) & (x{module}'=mod(x{other}+{value}, 4));\n"
            );
        }
        text += &format!("[{action}] false -> true; endmodule\n");
    }
    text + r#"label "p" = x0=x1; label "q" = x1>1;"#
}

#[test]
fn counts_and_faults_agree_with_stored_states_in_any_order() {
    let mut sound = [0; 2];
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        sound[0] += usize::from(assert_counts_agree(&random_program(rng).0, rng));
        sound[1] += usize::from(assert_counts_agree(&random_game(rng), rng));
    }
    assert!(
        sound.iter().all(|count| (100..590).contains(count)),
        "{sound:?}"
    );
    for text in SAMPLES {
        assert!(assert_counts_agree(text, &mut Rng::with_seed(0)));
    }
}

#[test]
fn expressions_mean_what_they_mean_in_stored_states() {
    let variables = [(Type::Int, "x"), (Type::Int, "y"), (Type::Bool, "b")];
    let names = variables.map(|(t, name)| (t, Tree::Variable(name.into())));
    let mut defined = 0;
    for seed in seeds(500) {
        let rng = &mut Rng::with_seed(seed);
        for (wanted, command, initial) in [
            (Type::Bool, "[] @ -> true;", "r=0"),
            (Type::Bool, "", "r=0 & @"),
            (Type::Int, "[] true -> (r'=@);", "r=0"),
            (
                Type::Double,
                "[] r=0 -> min(1, @) : (r'=1) + 1-min(1, @) : (r'=2);",
                "r=0",
            ),
        ] {
            let text = format!(
                "mdp module m x : [-3..3]; y : [0..4]; b : bool; r : int; {command} endmodule init {initial} endinit"
            );
            let text = text.replace(
                '@',
                &format!("({})", naive::random(rng, wanted, 4, &names).text()),
            );
            defined += usize::from(assert_counts_agree(&text, rng));
        }
    }
    assert!((800..1900).contains(&defined), "{defined}");
}

#[test]
fn a_probability_near_zero_is_worked_out_exactly() {
    let text = "module m x : [0..10] init 7; y : [0..2];
        [] y=0 -> x/10 : (y'=1) + 0.3 : (y'=1) + 1-x/10-0.3 : (y'=2); endmodule";
    assert_eq!(counts(text, Method::Symbolic, &[]).unwrap()[0], "2");
    let tiny = text.replace("1-x/10-0.3", "x*1e-20+1-1");
    assert_eq!(counts(&tiny, Method::Symbolic, &[]).unwrap()[0], "3");
}

#[test]
fn wide_ranges_are_not_enumerated() {
    for text in [
        "module m a : int init 1000000000; b : int init -7; [] true -> (a'=b) & (b'=a); endmodule",
        "module m a : int; b : int init 1; [] b<1000000000 -> (a'=b) & (b'=a+b); endmodule",
        "module m a : int; b : [0..2000000000]; [] b<300 -> (a'=b) & (b'=b+1); endmodule",
        "module m a : int; b : int; [] a>0 -> (a'=a-1); endmodule init a>=0 & a<=9 & (b=-5 | b=2000000000) endinit",
    ] {
        let stored = counts(text, Method::Monolithic, &[]);
        for order in [strings(["a", "b"]), strings(["b", "a"])] {
            assert_eq!(counts(text, Method::Symbolic, &order), stored, "{text}");
            let mut options = symbolic();
            options.order = order;
            let outcome = decide(&system(text), &system(NEVER), &options).unwrap();
            assert_eq!(outcome.verdict(), Verdict::Holds);
        }
    }
    // By itself it puts `b` above `a`, whose next value is then known where it is needed.
    let text = "module m a : int; b : int; [] b<20000 -> (a'=3*b) & (b'=b+1); endmodule";
    assert_eq!(counts(text, Method::Symbolic, &[]).unwrap()[0], "20001");
}

#[test]
fn a_fault_is_worded_as_in_stored_states_even_if_they_have_no_end() {
    let text = "module m a : int; b : int; x : [0..2];
        [] true -> (a'=a+1);
        [] true -> (b'=b+1);
        [] a=0 & b=0 -> (x'=x+1);
    endmodule";
    let fault = counts(text, Method::Symbolic, &[]).unwrap_err();
    assert!(
        fault
            .to_string()
            .contains("the value 3, outside its range [0..2], in state (a=0, b=0, x=2)")
    );
    assert_eq!(counts(text, Method::Monolithic, &[]), Err(fault));
}

#[test]
fn an_order_must_name_variables_or_modules() {
    let text = &ring(3, false);
    assert!(counts(text, Method::Symbolic, &strings(["m2", "x0"])).is_ok());
    let error = counts(text, Method::Auto, &strings(["x1", "y1"])).unwrap_err();
    assert!(error.to_string().contains(r#"names "y1""#), "{error}");
}

/// Below either reader, the transitions of that one would be unfolded for all its states.
#[test]
fn a_module_that_the_others_only_read_goes_on_top() {
    let reader = |name: &str| {
        let variables = String::from_iter((0..30).map(|i| format!("{name}{i} : [0..2];")));
        let commands = String::from_iter((0..30).map(|i| {
            format!("[to_{name}] n={i} -> 0.5 : ({name}{i}'=min({name}{i}+1,2)) + 0.5 : true;")
        }));
        format!("module {name} {variables} {commands} endmodule")
    };
    let turn = "module turn n : [0..29]; [to_a] true -> (n'=mod(n+1,30)); [to_b] true -> true;";
    let text = format!("{} {turn} endmodule {}", reader("a"), reader("b"));
    let budget = Budget::unlimited().memory_limit(4 << 20);
    let summary = summary_within(&text, Method::Symbolic, &[], &budget).unwrap();
    assert_eq!(
        summary.size.states.to_string(),
        (30 * 3u128.pow(60)).to_string()
    );
}

/// Processes that enter only if both neighbours are out. The faulty ones look to one side only.
fn ring(count: usize, is_faulty: bool) -> String {
    let mut modules: Vec<String> = (0..count)
        .map(|i| {
            let (left, right) = ((i + count - 1) % count, (i + 1) % count);
            let left = if is_faulty { right } else { left };
            format!(
                "module m{i} x{i} : [0..2]; [] x{i}=0 -> 0.5 : true + 0.5 : (x{i}'=1);
                 [] x{i}=1 & x{left}<2 & x{right}<2 -> (x{i}'=2); [] x{i}=2 -> (x{i}'=0); endmodule"
            )
        })
        .collect();
    Rng::with_seed(1).shuffle(&mut modules);
    let clashes: Vec<String> = (0..count)
        .map(|i| format!("x{i}=2 & x{}=2", (i + 1) % count))
        .collect();
    format!(
        "{}\nlabel \"bad\" = {};",
        modules.join("\n"),
        clashes.join(" | ")
    )
}

#[test]
fn thousands_of_shuffled_modules_need_little_stack() {
    let run = || {
        // The rings without two neighbours inside: s(n) = 2 s(n-1) + 2 s(n-2).
        let (mut before, mut states) = (2u128, 2);
        (1..80).for_each(|_| (before, states) = (states, 2 * (before + states)));
        assert_eq!(
            counts(&ring(80, false), Method::Auto, &[]).unwrap()[0],
            states.to_string()
        );
        for (count, is_faulty, verdict) in
            [(2000, false, Verdict::Holds), (300, true, Verdict::Fails)]
        {
            let outcome = decide(
                &system(&ring(count, is_faulty)),
                &system(NEVER),
                &symbolic(),
            );
            assert_eq!(outcome.unwrap().verdict(), verdict);
        }
    };
    let small = std::thread::Builder::new().stack_size(128 << 10);
    small.spawn(run).unwrap().join().unwrap();
}

#[test]
fn a_deep_counterexample_is_traced_through_the_saturation() {
    // The sets of states at one distance from the end grow large, since the steps add up. With
    // half as many modules, single steps would still get there.
    for seed in seeds(3) {
        let rng = &mut Rng::with_seed(seed);
        let ends = Vec::from_iter((0..48).map(|_| rng.usize(30..50)));
        let (mut text, mut is_bad) = (String::new(), Vec::new());
        for (i, end) in ends.iter().enumerate() {
            let (up, back) = (format!("(x{i}'=x{i}+1)"), rng.u8(1..4));
            let up = if rng.bool() {
                up
            } else {
                format!("0.5 : {up} + 0.5 : (x{i}'=0)")
            };
            text += &format!(
                "module m{i} x{i} : [0..{end}]; [] x{i}<{end} -> {up}; [] x{i}>={back} -> (x{i}'=x{i}-{back}); endmodule\n"
            );
            is_bad.push(format!("x{i}={end}"));
        }
        text += &format!("label \"bad\" = {};", is_bad.join(" & "));
        let outcome = decide(&system(&text), &system(NEVER), &symbolic()).unwrap();
        assert!(outcome.counterexample().unwrap().node_count() > ends.iter().sum());
    }
}

#[test]
fn a_group_that_is_too_large_to_store_is_counted_alone() {
    // Alone the counter overruns its range, which the system never does.
    let bit = |i| format!("b{i} : bool;");
    let flip = |i| format!("[] true -> (b{i}'=!b{i});");
    let text = format!(
        "module bits {} {} [tick] false -> true; endmodule
        module counter n : [0..4]; [tick] true -> (n'=n+1); endmodule",
        String::from_iter((0..40).map(bit)),
        String::from_iter((0..40).map(flip)),
    );
    let parts = summary::parts(
        &system(&text),
        None,
        &Default::default(),
        &Budget::unlimited(),
    );
    let states = |part: summary::Part| part.size.unwrap().states.to_u64().unwrap();
    assert_eq!(
        Vec::from_iter(parts.unwrap().into_iter().map(states)),
        [1 << 40, 5]
    );
}

/// Its diagrams change all the time, and so leave much garbage.
const CHURN: &str = "module m a : [0..60]; b : [0..60]; c : [0..60] init 1;
    [] true -> (a'=mod(a+1, 61)) & (b'=mod(7*b+a, 61)) & (c'=mod(5*c+b, 61));
    [] a=0 -> (b'=mod(b+1, 61));
    [] a=0 & b=0 -> (c'=mod(c+1, 61));
endmodule";

#[test]
fn garbage_is_collected_to_stay_within_a_memory_limit() {
    let order = strings(["a", "b", "c"]);
    let mut enough = Vec::new();
    for limit in [1 << 16, 1 << 19, 1 << 21, 3 << 20, 1 << 22, 1 << 23] {
        let budget = Budget::unlimited().memory_limit(limit);
        match summary_within(CHURN, Method::Symbolic, &order, &budget) {
            Ok(summary) => enough.push(summary.size.states.to_u64()),
            Err(error) => assert_eq!(error, Error::Stopped(Stop::MemoryLimit)),
        }
    }
    assert!((1..6).contains(&enough.len()), "{enough:?}");
    assert!(enough.iter().all(|&states| states == Some(61 * 61 * 61)));
}

#[test]
fn auto_counts_within_any_memory_limit_that_one_method_does() {
    let mut counted = 0;
    for limit in [1 << 18, 1 << 20, 1 << 22, 1 << 23, 1 << 24, 1 << 25] {
        let [auto, stored, symbolic] =
            [Method::Auto, Method::Monolithic, Method::Symbolic].map(|method| {
                let budget = Budget::unlimited().memory_limit(limit);
                summary_within(CHURN, method, &[], &budget).map(|summary| summary.size)
            });
        assert_eq!(auto, stored.or(symbolic), "{limit}");
        counted += usize::from(auto.is_ok());
    }
    assert!((1..6).contains(&counted), "{counted}");
}

#[test]
fn a_search_without_end_reports_progress_and_stops() {
    let endless =
        system("module m a : int; b : int; [] true -> (a'=a+1); [] true -> (b'=b+1); endmodule");
    let budget = Budget::unlimited().progress(|progress| match progress.count {
        0 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    });
    let outcome = check_system(&endless, &system(NEVER), &symbolic(), &budget).unwrap();
    assert_eq!(outcome.verdict(), Verdict::Unknown(Stop::Callback));
}

#[test]
fn games_and_products_get_the_verdicts_of_the_oracle() {
    let mut verdicts = [0; 2];
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let text = if seed % 30 == 0 {
            overlapping(7, rng)
        } else {
            random_game(rng)
        };
        let Ok(whole) = system(&text).explore(None, &Budget::unlimited()) else {
            continue;
        };
        let whole = crate::support::plain::Plain::of(&whole);
        let question = random::Question::about(rng, vec![whole.clone()], &whole);
        let (mut options, spec) = (
            question.options.clone(),
            question.spec.build(question.kind).into(),
        );
        (options.method, options.kind) = (Method::Symbolic, Some(question.kind));
        let holds = decide(&system(&text), &spec, &options).unwrap().verdict() == Verdict::Holds;
        assert_eq!(holds, question.holds(), "seed {seed}");
        verdicts[usize::from(holds)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 20), "{verdicts:?}");
}

/// The value of each property, and how many states satisfy it.
fn answers(system: &System, text: &str, method: Method, is_fair: bool) -> Result<Vec<String>> {
    let (mut options, budget) = (logic::Options::default(), Budget::unlimited());
    (options.method, options.fair) = (method, is_fair);
    let report =
        logic::Properties::parse("p", text, &budget)?.evaluate(system, &options, &budget)?;
    assert_eq!(
        (
            report.method(),
            report.warnings().iter().find(|w| w.contains("witness"))
        ),
        (Some(method), None)
    );
    let answer = |a: &logic::Answer| {
        format!(
            "{} {:?} {}",
            a.value(),
            a.satisfying(),
            a.witness().is_some()
        )
    };
    Ok(report.answers().iter().map(answer).collect())
}

fn every_operator(quantifiers: &[&str]) -> String {
    let paths = [
        r#"X "p""#,
        r#""p" U "q""#,
        r#""q" W "p""#,
        r#"F "q""#,
        r#"G "p""#,
        r#"F<=2 "q""#,
        r#"G F "p""#,
        r#"F G "q""#,
    ];
    let of = |quantifier| paths.map(|path| format!("{quantifier} [{path}];\n"));
    let all: String = quantifiers.iter().flat_map(of).collect();
    all + r#"<*> [all "p", some "q", some !"q"]; <"a"?, stay> "q"; "deadlock"; filter(first, "p", "q" | "init")"#
}

/// Each of the modules has two commands for `a` that can both be taken, so there are 2^n choices.
fn overlapping(count: usize, rng: &mut Rng) -> String {
    let mut text = String::new();
    for i in 0..count {
        let [a, b, c, d, e] = [(); 5].map(|()| rng.u8(..2));
        text += &format!(
            "module m{i} x{i} : [0..1]; [a] true -> 0.5 : (x{i}'={a}) + 0.5 : (x{i}'={b}); [a] x{i}={c} | x0={d} -> (x{i}'={e}); endmodule\n"
        );
    }
    text + r#"label "p" = x0=x1 | x2=1; label "q" = x3+x4+x5+x6>2;"#
}

/// Modules that mostly move forward through their phases, so that many choices are irreversible.
fn phased(rng: &mut Rng) -> String {
    let mut text = String::new();
    for i in 0..3 {
        text += &format!("module m{i} x{i} : [0..3];\n");
        for from in [0, 0, 1, 1, 2, 2, 3] {
            let action = ["", "", "", "a"][rng.usize(..4)];
            let guard = ["", "", &format!("& x{}<3", rng.u8(..3))][rng.usize(..3)].to_owned();
            let [a, b] = [(); 2].map(|()| match rng.u8(..8) {
                0 => format!("min(3, x{i}+1)"),
                1 => format!("x{}", rng.u8(..3)),
                2 => rng.u8(..4).to_string(),
                _ => rng.u8(from..4).to_string(),
            });
            // A branch without a chance is no way out.
            let p = ["0.5", "1", "(x0=1 ? 1 : 0.5)"][rng.usize(..3)];
            text += &format!(
                "[{action}] x{i}={from} {guard} -> {p} : (x{i}'={a}) + 1-{p} : (x{i}'={b});\n"
            );
        }
        text += "endmodule\n";
    }
    text + r#"label "p" = x0<3 | x1=x2; label "q" = x0+x1+x2>6;"#
}

#[test]
fn every_operator_agrees_with_stored_states() {
    let of_games = every_operator(&["E", "A", "<<1>>", "<<2>>"]);
    let of_mdps = every_operator(&[
        "E", "A", "<<1>>", "<<2>>", "Pmax>=1", "Pmax>0", "P>=1", "P>0",
    ]);
    let mut compared = 0;
    for seed in seeds(240) {
        let rng = &mut Rng::with_seed(seed);
        let (text, properties) = match seed % 24 {
            16.. => (phased(rng), &of_mdps),
            0 => (overlapping(7, rng), &of_mdps),
            1..5 => (random_game(rng), &of_games),
            _ => (random_program(rng).0, &of_mdps),
        };
        let (system, is_fair) = (system(&text), *properties == of_mdps && rng.u8(..3) == 0);
        if let Ok(stored) = answers(&system, properties, Method::Monolithic, is_fair) {
            let symbolic = answers(&system, properties, Method::Symbolic, is_fair);
            assert_eq!(symbolic, Ok(stored), "seed {seed}: {text}");
            compared += 1;
        }
    }
    assert!(compared > 60, "{compared}");
}

#[test]
fn exponentially_many_choices_are_not_enumerated() {
    let module = |i| {
        format!(
            "module m{i} x{i} : [0..2]; [a] x{i}<2 -> 0.5 : (x{i}'=0) + 0.5 : (x{i}'=1); [a] true -> 0.5 : (x{i}'=max(x{i}, 1)) + 0.5 : (x{i}'=2); endmodule\n"
        )
    };
    let all = (0..40)
        .map(|i| format!("x{i}=2"))
        .collect::<Vec<_>>()
        .join(" & ");
    let text = (0..40).map(module).collect::<String>() + &format!("label \"all\" = {all};");
    let (mut options, budget) = (logic::Options::default(), Budget::unlimited());
    (options.method, options.witnesses) = (Method::Symbolic, logic::Witnesses::None);
    let properties = r#"Pmax>=1 [F "all"]; P>0 [F "all"]; <<1>> [F "all"]; <<1>> [G x7<2]"#;
    let report = logic::Properties::parse("p", properties, &budget)
        .unwrap()
        .evaluate(&system(&text), &options, &budget)
        .unwrap();
    let values: Vec<String> = report
        .answers()
        .iter()
        .map(|answer| answer.value().to_string())
        .collect();
    assert_eq!(values, ["true", "false", "false", "true"]);
    assert_eq!(
        counts(&text, Method::Symbolic, &[]).unwrap()[1],
        5u128.pow(40).to_string()
    );
}

#[test]
fn a_failure_of_progress_needs_only_a_way_into_one_end_component() {
    // All 2^30 outcomes of the tosses end in a deadlock.
    let toss = |i| {
        format!(
            "module m{i} x{i} : [0..2]; [] x{i}=0 -> 0.5 : (x{i}'=1) + 0.5 : (x{i}'=2); endmodule "
        )
    };
    let tosses = system(&String::from_iter((0..30).map(toss)));
    let spec = system(
        r#"module wait over : bool; [] true -> (over'=true); endmodule label "goal" = over;"#,
    );
    let mut options = symbolic();
    options.preserve = Some(qualsim::Preserve::Progress);
    options.labels = vec![("goal".into(), "x0>2".into())];
    let outcome = decide(&tosses, &spec, &options).unwrap();
    assert!(outcome.counterexample().unwrap().node_count() < 200);
}

#[test]
fn progress_of_programs_agrees_with_the_monolithic_search() {
    let served = system(
        r#"module s w : bool; [] !w -> true; [] !w -> (w'=true); [] w -> (w'=false); endmodule
           init true endinit label "p" = w;"#,
    );
    let mut verdicts = [0; 2];
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let (text, is_faulty) = if seed % 30 == 0 {
            (overlapping(7, rng), false)
        } else {
            random_program(rng)
        };
        let mut options = symbolic();
        (options.preserve, options.fair) = (Some(qualsim::Preserve::Progress), rng.bool());
        (options.observe, options.silent_outside_spec) = (Some(strings(["p"])), true);
        if !is_faulty {
            let verdict = decide(&system(&text), &served, &options).unwrap().verdict();
            options.method = Method::Monolithic;
            let stored = check_system(&system(&text), &served, &options, &Budget::unlimited());
            assert_eq!(verdict, stored.unwrap().verdict(), "seed {seed}");
            verdicts[usize::from(verdict == Verdict::Holds)] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count > 20), "{verdicts:?}");
}

fn of_models(models: Vec<qualsim::Model>) -> System {
    let mut system = System::new();
    models.into_iter().for_each(|model| system.push("", model));
    system
}

#[test]
fn a_diagram_proves_nothing_false() {
    let mut refused = 0;
    for seed in seeds(3000) {
        let mut question = random::Question::random(seed, 3);
        if !question.holds() {
            continue;
        }
        let ((models, spec), mut options) = (question.models(), question.options.clone());
        options.method = Method::Symbolic;
        let outcome = decide(&of_models(models), &spec.into(), &options).unwrap();
        let (proof, rng) = (certificate_of(&outcome), &mut Rng::with_seed(seed));
        let edited = rng.usize(..=question.components.len());
        random::edit(
            rng,
            question
                .components
                .get_mut(edited)
                .unwrap_or(&mut question.spec),
        );
        let (models, spec) = question.models();
        let (system, spec) = (of_models(models), spec.into());
        let is_same = |other: qualsim::Question| other.settings() == outcome.question().settings();
        if !question.holds()
            && qualsim::Question::of(&system, &spec, &options, &Budget::unlimited())
                .is_ok_and(is_same)
        {
            assert!(
                !verify(&proof, &system, &spec).unwrap().is_valid(),
                "seed {seed}"
            );
            refused += 1;
        }
    }
    assert!(refused > 50, "{refused}");
}

/// A ring with shortcuts. Most of its many actions and propositions belong to several states.
fn wide_model(rng: &mut Rng) -> Plain {
    let (states, names) = (rng.usize(260..300), rng.usize(20..150));
    let mut model = random::model(rng, 1, 1);
    model.alphabet = (0..names).map(|name| format!("a{name}")).collect();
    model.propositions = (0..names).map(|name| format!("p{name}")).collect();
    model.labels =
        Vec::from_iter((0..states).map(|state| [format!("p{}", state / 2 % names)].into()));
    let mut choice = |state: usize| {
        let action = [String::new(), format!("a{}", rng.usize(..names))];
        let successors = [(state + 1) % states, rng.usize(..states)];
        let successors = successors.into_iter().take(rng.usize(1..=2)).collect();
        (rng.choice(action).unwrap(), successors)
    };
    model.choices = Vec::from_iter((0..states).map(|state| vec![choice(state), choice(state)]));
    model
}

/// Asserts that the monolithic search agrees with the method of `options`.
fn verdict_of_both_methods(sides: [Plain; 2], mut options: Options, seed: u64) -> Verdict {
    let [own, spec] = sides.map(|model| System::from(model.build(qualsim::Kind::Mdp)));
    let verdict = decide(&own, &spec, &options).unwrap().verdict();
    options.method = Method::Monolithic;
    let stored = check_system(&own, &spec, &options, &Budget::unlimited());
    assert_eq!(verdict, stored.unwrap().verdict(), "seed {seed}");
    verdict
}

#[test]
fn large_specifications_have_the_verdicts_of_the_monolithic_search() {
    let mut verdicts = [0; 2];
    for seed in seeds(36) {
        let rng = &mut Rng::with_seed(seed);
        let spec = wide_model(rng);
        let mut edited = spec.clone();
        let choices = &mut edited.choices[rng.usize(..spec.len())];
        match seed % 4 {
            0 => choices[0].0 = "a0".into(),
            1 => choices[0].1 = [0].into(),
            _ => choices.truncate(seed as usize % 2),
        }
        let mut options = symbolic();
        options.preserve = [
            None,
            Some(qualsim::Preserve::Safety),
            Some(qualsim::Preserve::Progress),
        ][seed as usize % 3];
        (options.observe_actions, options.fair) = (Some(rng.bool()), seed % 6 == 5);
        let verdict = verdict_of_both_methods([edited, spec], options, seed);
        verdicts[usize::from(verdict == Verdict::Holds)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 0), "{verdicts:?}");
}

#[test]
fn a_guard_with_many_equations_means_what_it_says() {
    for seed in seeds(10) {
        let rng = &mut Rng::with_seed(seed);
        let equations = (0..200).map(|_| match (rng.u8(..8), rng.i32(-3..70)) {
            (0, value) => format!("x={value}/2"),
            (1, value) => format!("x={value} & y>30"),
            (2..5, value) => format!("{}=y", 2 * value),
            (_, value) => format!("x={value}"),
        });
        let guard = Vec::from_iter(equations).join(" | ");
        let text = format!(
            "module m x : [0..60]; y : [0..60]; [] {guard} -> true; endmodule init true endinit"
        );
        assert!(assert_counts_agree(&text, rng));
    }
}

#[test]
fn a_deep_failure_is_traced_through_the_saturation() {
    let counter = system(
        r#"module m x : [0..20000]; [] x<20000 -> (x'=x+1); endmodule label "bad" = x=20000;"#,
    );
    let outcome = decide(&counter, &system(NEVER), &symbolic()).unwrap();
    assert_eq!(outcome.counterexample().unwrap().node_count(), 20001);
}

#[test]
fn each_obligation_of_a_diagram_is_checked() {
    let text = r#"module m x : [-1..3] init 0; y : [0..3];
        [] x<2 -> (x'=x+1); [] x=2 -> (x'=-1) & (y'=1); endmodule label "bad" = x=3;"#;
    let (mut options, never) = (symbolic(), system(NEVER));
    options.order = strings(["x", "y"]);
    let proof = certificate_of(&decide(&system(text), &never, &options).unwrap());
    let body =
        "diagram\nlevel 0 \"y\"\n0:1 1:1\n1:1\nlevel 0 \"x\"\n-1:3 0:2 1:2 2:2\nrelated\n4\nend\n";
    let proof = proof.split("diagram").next().unwrap().to_owned() + body;
    let why = |proof: &str, text: &str| verify(proof, &system(text), &never).unwrap().to_string();
    assert!(why(&proof, text).starts_with("valid"));
    for (old, new, complaint) in [
        ("-1:3 ", "", "cannot answer"),
        ("0:2 1:2", "0:3 1:2", "an initial state"),
        ("2:2\n", "2:2 3:2\n", "other observed propositions"),
        ("2:2\n", "2:2 4:2\n", "within the range"),
        ("1:2 2:2", "2:2 1:2", "do not ascend"),
        ("-1:3", "-1:1", "not on the level below"),
        ("related\n4", "related\n3", "top level"),
        ("related\n4", "related\n4\n4", "has 2 sets"),
        ("0 \"x\"", "0 \"y\"", "two levels"),
        ("0 \"x\"", "0 \"z\"", "has the variable"),
        ("0 \"x\"", "1", "no component 1"),
        ("level 0 \"x\"\n-1:3 0:2 1:2 2:2\n", "", "has no level"),
    ] {
        let found = why(&proof.replace(old, new), text);
        assert!(found.contains(complaint), "{new}: {found}");
    }
    for (old, new, complaint) in [
        ("(y'=1)", "(y'=y+1)", "cannot answer"),
        ("(y'=1)", "(y'=4)", "a fault"),
        ("x<2 ->", "x<2 & mod(1, x)=0 ->", "a fault"),
        ("x<2 ->", "x<2 -> 0.5 :", "a fault"),
        ("init 0", "init -1", "an initial state"),
    ] {
        let found = why(&proof, &text.replace(old, new));
        assert!(found.contains(complaint), "{new}: {found}");
    }
}

#[test]
fn commands_that_are_looked_up_by_value_do_what_they_do_in_a_narrow_range() {
    for seed in seeds(20) {
        let rng = &mut Rng::with_seed(seed);
        let mut commands = String::new();
        for _ in 0..60 {
            let [from, to, other] = [(); 3].map(|()| rng.i32(-1..12));
            let guard = match rng.u8(..6) {
                0 => format!("{from}=x & !b"),
                1 => format!("x>{from} & x={other}"),
                2 => format!("x={from}/2"),
                3 => format!("(x={from} | y={other}) & y<x"),
                4 => format!("y={from} & x={other}"),
                _ => format!("x={from}"),
            };
            let action = ["", "", "a"][rng.usize(..3)];
            commands +=
                &format!("[{action}] {guard} -> 0.5:(x'={to}) + 0.5:(y'={other})&(b'=!b);\n");
        }
        let within = |high: i32, method| {
            let variables = format!("x : [-1..{high}]; y : [-1..{high}]; b : bool;");
            counts(
                &format!("module m {variables} {commands} endmodule"),
                method,
                &[],
            )
            .unwrap()
        };
        let expected = within(11, Method::Monolithic);
        for method in [Method::Monolithic, Method::Symbolic] {
            assert_eq!(within(999, method), expected, "seed {seed}, {method}");
        }
    }
}

#[test]
fn a_diagram_for_strong_simulation_answers_every_outcome() {
    let text = "module m x : bool; y : [0..2000];
        [] !x -> 0.5 : true + 0.5 : (x'=true); [] y<2000 -> (y'=y+1); endmodule label \"bad\" = x;";
    let (gamble, never) = (system(text), system(NEVER));
    let mut options = Options::default();
    (options.method, options.relation) = (Method::Symbolic, qualsim::Relation::Alternating);
    let proof = certificate_of(&decide(&gamble, &never, &options).unwrap());
    assert!(proof.contains("\ndiagram\n") && verify(&proof, &gamble, &never).unwrap().is_valid());
    let strong = proof.replace("relation alternating", "relation strong");
    assert!(!verify(&strong, &gamble, &never).unwrap().is_valid());
}

#[test]
fn many_commands_with_intervals_for_guards_do_what_they_do_in_stored_states() {
    for seed in seeds(12) {
        let rng = &mut Rng::with_seed(seed);
        let high = [20, 40, 300][seed as usize % 3];
        let mut commands = String::new();
        for _ in 0..90 {
            let from = rng.i32(-3..high);
            let widest = [3, 9, high][rng.usize(..3)];
            let to = from + rng.i32(-1..widest);
            let guard = match rng.u8(..6) {
                0 => format!("x>={from} & x<{to}"),
                1 => format!("{from}<x & {to}>=x & y=1"),
                2 => format!("x>{from}/2 & y<2 & x<={to}/2"),
                3 => format!("{from}/2<=x & {to}/2>x"),
                4 => format!("(x={from} | y=0) & x<={to} & !(x<{from})"),
                _ => format!("y=2 & x>={from} & mod(x, 2)=0 & x<{to}"),
            };
            let [a, b] = [(); 2].map(|()| rng.i32(-2..=high));
            let command = format!("[] {guard} -> 0.5:(x'={a}) + 0.5:(x'={b})&(y'=mod(y+1, 3));\n");
            commands += &command.repeat(rng.usize(1..3));
        }
        let text = format!(
            r#"module m x : [-2..{high}]; y : [0..2]; {commands} endmodule init true endinit
            label "p" = mod(x, 7)>0; label "q" = mod(x+y, 11)=0;"#
        );
        assert!(assert_counts_agree(&text, rng));
        let properties = every_operator(&["Pmin>=1", "Pmax>=1"]);
        let by = |method| answers(&system(&text), &properties, method, false).unwrap();
        assert_eq!(by(Method::Symbolic), by(Method::Monolithic), "seed {seed}");
    }
}

/// A play pairs each state of a long ring with few others, although most look alike.
#[test]
fn the_pairs_that_no_play_reaches_make_no_difference() {
    use qualsim::{Preserve, Relation};
    let mut verdicts = [0; 2];
    for seed in seeds(90) {
        let rng = &mut Rng::with_seed(seed);
        let (states, mut spec) = (rng.usize(70..90), random::model(rng, 1, 1));
        (spec.alphabet, spec.propositions) =
            (strings(["a"]).into_iter().collect(), ["p".into()].into());
        spec.labels = vec![[].into(); states];
        spec.labels[states - 1] = ["p".into()].into();
        let step = |state: usize| {
            let successors = [(state + 1) % states, state];
            let count = 1 + usize::from(rng.u8(..40) == 0);
            let action = if rng.u8(..30) == 0 { "" } else { "a" };
            vec![(action.into(), successors.into_iter().take(count).collect())]
        };
        spec.choices = Vec::from_iter((0..states).map(step));
        let (mut edited, state) = (spec.clone(), rng.usize(..states));
        match rng.u8(..5) {
            0 => edited.choices[state][0].0.clear(),
            1 => edited.choices[state][0].1 = [(state + 2) % states].into(),
            2 => edited.choices[state].push((String::new(), [state].into())),
            3 => _ = edited.choices[state][0].1.insert(state),
            _ => {}
        }
        let mut options = symbolic();
        match seed % 6 {
            0 => options.preserve = Some(Preserve::Safety),
            1 | 2 => (options.preserve, options.fair) = (Some(Preserve::Progress), seed % 6 == 2),
            3 => options.relation = Relation::Alternating,
            _ => {}
        }
        options.observe_actions = Some(true);
        let verdict = verdict_of_both_methods([edited, spec], options, seed);
        verdicts[usize::from(verdict == Verdict::Holds)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 10), "{verdicts:?}");
}
