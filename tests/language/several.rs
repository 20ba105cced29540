//! Systems of several programs, against the composition of their models.

use qualsim::logic::{self, Properties};
use qualsim::{
    ActionId, Budget, Builder, Component, Doubt, Kind, Method, Model, Options, Program,
    ProgramOptions, Relation, System, check_system, compose, summary,
};

use crate::support::plain::Plain;
use crate::support::seeds;
use crate::{listing, sorted};

fn budget() -> Budget {
    Budget::unlimited().memory_limit(1 << 28)
}

fn system_of(texts: impl IntoIterator<Item = impl AsRef<str>>) -> System {
    let mut system = System::new();
    for text in texts {
        let program = Program::parse("m.nm", text.as_ref(), &ProgramOptions::default(), &budget());
        system.push("", program.unwrap());
    }
    system
}

fn holds(system: &System, formula: &str, method: Method) -> bool {
    let mut options = logic::Options::default();
    options.method = method;
    let formula = Properties::parse_formula("formula", formula, &budget()).unwrap();
    let report = formula.evaluate(system, &options, &budget()).unwrap();
    report.holds().unwrap()
}

fn sender(model_type: &str, count: u32) -> String {
    format!(
        "{model_type} module s todo : [0..{count}] init {count}; [send] todo>0 -> (todo'=todo-1); endmodule"
    )
}

#[test]
fn a_part_is_explored_only_as_far_as_the_others_let_it_run() {
    for model_type in ["mdp", "ctmc", "ma"] {
        let counter = |range| {
            format!("{model_type} module c got : {range}; [send] true -> (got'=got+1); endmodule")
        };
        for (count, range) in [(3, "int"), (5000, "int"), (3, "[0..3]")] {
            let system = system_of([sender(model_type, count), counter(range)]);
            let model = system.explore(None, &budget()).unwrap();
            assert_eq!(model.state_count(), count as usize + 1, "{model_type}");
        }
        let overflowing = system_of([sender(model_type, 4), counter("[0..3]")]);
        let error = overflowing.explore(None, &budget()).unwrap_err();
        assert!(error.to_string().contains("got=3"), "{error}");
    }
}

/// Certificates refer to these numbers.
#[test]
fn parts_that_are_cut_short_give_the_numbering_of_whole_ones() {
    for seed in seeds(10) {
        let mut random = fastrand::Rng::with_seed(seed);
        let [a, b, c] = [0; 3].map(|_| random.u32(1..40));
        let walker = format!(
            "module w x : int; [send] true -> 0.5 : (x'=mod(x*{a}+{b},4001)) + 0.5 : (x'=mod(x+{c},4001)); endmodule"
        );
        let system = system_of([walker, sender("mdp", random.u32(1..12))]);
        let explored = |component: &Component| match component {
            Component::Program(program) => program.explore(&budget()).unwrap(),
            _ => unreachable!(),
        };
        let whole = compose(
            &Vec::from_iter(system.components().iter().map(explored)),
            &budget(),
        );
        let found = system.explore(None, &budget()).unwrap();
        assert_eq!(listing(&found), listing(&whole.unwrap()), "seed {seed}");
    }
}

/// A module on the variable `x{index}`. With a wide range, its product is not known to be small.
fn random_part(random: &mut fastrand::Rng, model_type: &str, index: usize, high: u32) -> String {
    let (x, mut commands) = (format!("x{index}"), String::new());
    for action in ["[]", "[a]", "[b]", "[]", "<>"] {
        let [from, to, other] = [0; 3].map(|_| random.u32(0..3));
        // The first player moves where the first part is at 0, and the second elsewhere.
        let guard = match (model_type, action) {
            (_, "<>") if model_type != "ma" => continue,
            ("smg", "[]") => continue,
            (_, "[]") if model_type == "lts" => continue,
            ("smg", "[a]") => format!("{x}=0"),
            ("smg", _) => format!("{x}>0"),
            _ => format!("{x}!={from}"),
        };
        commands += &format!("{action} {guard} -> 0.5 : ({x}'={to}) + 0.5 : ({x}'={other});");
    }
    let head = match model_type {
        "smg" => "smg player p [a] endplayer player q [b] endplayer",
        "lts" => "mdp",
        other => other,
    };
    format!(
        "{head} formula f{index} = 2*{x}; module m{index} {x} : [0..{high}]; {commands} endmodule"
    )
}

#[test]
fn a_merged_program_has_the_states_of_the_product() {
    let families = [
        ["ctmc", "ctmc", "ctmc"],
        ["ma", "mdp", "ma"],
        ["dtmc", "mdp", "dtmc"],
        ["lts", "smg", "lts"],
    ];
    for (seed, types) in seeds(20).flat_map(|seed| families.map(|types| (seed, types))) {
        let labelled = |high| {
            let random = &mut fastrand::Rng::with_seed(seed);
            let system = system_of((0..3).map(|i| random_part(random, types[i], i, high)));
            system.with_label("l", "f0+f1>x2", &budget()).unwrap()
        };
        let [product, merged] = [2, 100].map(labelled);
        assert!(matches!(product.components(), [Component::Model(_)]));
        assert!(matches!(merged.components(), [Component::Program(_)]));
        let [product, merged] = [product, merged].map(|s| s.explore(None, &budget()).unwrap());
        let facts = |model: &Model| {
            let owners = model.states().map(|state| state.owner());
            let lines = listing(model).into_iter().zip(owners);
            let lines = lines.map(|(line, owner)| format!("{line} {owner:?}"));
            (sorted(lines.collect()), Plain::of(model).alphabet)
        };
        assert_eq!(facts(&merged), facts(&product), "seed {seed}: {types:?}");
    }
}

#[test]
fn many_files_with_rates_or_players_are_not_multiplied_out() {
    let count = 40;
    let flipping = |head: &str, action: &str, i| {
        format!(
            "{head} module m{i} x{i} : bool; [{action}] true -> 0.5 : (x{i}'=true) + 0.5 : (x{i}'=false); endmodule"
        )
    };
    let all = Vec::from_iter((0..count).map(|i| format!("x{i}"))).join(" & ");
    let chains = system_of((0..count).map(|i| flipping("ctmc", "", i)));
    let games = system_of((0..count).map(|i| {
        let head = format!("smg player p m{i} endplayer player q endplayer");
        flipping(&head, "", i)
    }));
    for system in [&chains, &games] {
        let found = summary::summarize(system, &Default::default(), &budget()).unwrap();
        assert_eq!(found.size.states.to_string(), (1u64 << count).to_string());
    }
    assert!(holds(&chains, &format!("P>=1 [F {all}]"), Method::Auto));
    assert!(holds(&games, &format!("<<p>> P>0 [F {all}]"), Method::Auto));
    assert!(!holds(
        &games,
        &format!("<<q>> P>0 [F {all}]"),
        Method::Auto
    ));
}

#[test]
fn probabilities_stay_unknown_through_every_merge() {
    let mut builder = Builder::new(Kind::Mdp).unwrap();
    let both = ["s=0", "s=1"].map(|name| builder.add_named_state(name).unwrap());
    builder
        .add_choice(both[0], ActionId::UNNAMED, &both)
        .unwrap();
    builder.add_initial_state(both[0]).unwrap();
    let mut system = system_of([
        "module a x : bool; endmodule",
        "module b y : bool; endmodule",
    ]);
    system.push("", builder.finish().unwrap());
    let mut options = Options::default();
    (options.relation, options.allow) = (Relation::Strong, Doubt::ALL.to_vec());
    for (name, expression) in [("first", "x@0 | s=1"), ("second", "y@1 | s=1")] {
        system = system.with_label(name, expression, &budget()).unwrap();
        let spec = system_of([r#"module spec [] true -> true; endmodule label "first" = false;"#]);
        let error = check_system(&system, &spec, &options, &budget()).unwrap_err();
        assert!(error.to_string().contains("probabilities"), "{error}");
    }
}

#[test]
fn a_product_lends_its_place_to_no_other_instance() {
    let part =
        |name: &str| format!("module m{name} {name} : bool; [] true -> ({name}'=true); endmodule");
    let mut system = system_of(["a", "b", "c"].map(part));
    for (name, expression) in [("first", "a & b"), ("second", "a & c@2")] {
        system = system.with_label(name, expression, &budget()).unwrap();
    }
    assert!(holds(&system, "E [F \"second\" & !b]", Method::Auto));
    assert!(system.with_label("third", "b@0", &budget()).is_err());
}

#[test]
fn a_long_chain_of_formulas_has_its_value_at_every_link() {
    let formulas = (0..300).map(|i| format!("formula f{} = x>1 ? f{i}+2 : f{i}+1;", i + 1));
    let text = format!(
        "formula f0 = 0; {} module m x : [0..2]; y : [0..600]; [] x<2 & f200=200 -> (x'=x+1) & (y'=f299); [] x=2 -> (y'=f130); endmodule",
        String::from_iter(formulas)
    );
    let model = system_of([text]).explore(None, &budget()).unwrap();
    let names = Vec::from_iter(model.states().filter_map(|state| state.name()));
    assert_eq!(
        names,
        ["x=0, y=0", "x=1, y=299", "x=2, y=299", "x=2, y=260"]
    );
}
