//! What small models mean.

use fastrand::Rng;
use qualsim::{Budget, Kind, Model};

use crate::checking::program;
use crate::support::seeds;
use crate::{SAMPLES, composed, listing, load, load_with, model, sorted, strings};

/// The value of a constant expression, as a state's name shows it.
#[track_caller]
fn value(domain: &str, expression: &str) -> String {
    let model = model(&format!(
        "mdp module m x : {domain} init {expression}; endmodule"
    ));
    model.states().next().unwrap().name().unwrap()[2..].into()
}

fn sizes(model: &Model) -> [usize; 3] {
    [
        model.state_count(),
        model.choice_count(),
        model.transition_count(),
    ]
}

#[test]
fn operators_bind_as_in_prism() {
    let ints = [
        ("2+3*4", 14),
        ("10-3-2", 5),
        ("-2^2", 4),
        ("2^3^2", 512),
        ("2*3^2", 18),
        ("floor(22/7*7)", 22),
        ("false ? 1 : true ? 2 : 3", 2),
        ("true | false ? 1 : 2 + 5", 1),
        ("mod(-7, 3)", 2),
        ("round(-1.5)", -1),
        ("round(2.5)", 3),
        ("ceil(-.5)", 0),
        ("round(log(1024, 2))", 10),
        ("floor(pow(9.0, 0.5) + 1e1)", 13),
        ("func(max, 1, 7, 3)", 7),
        ("-2147483647-1", i32::MIN),
        ("1>2 ? mod(1, 0) : 4", 4),
    ];
    for (expression, expected) in ints {
        assert_eq!(
            value("int", expression),
            expected.to_string(),
            "{expression}"
        );
    }
    let truths = [
        ("!1=2", true),
        ("!true & false", false),
        ("true | true & false", true),
        ("1<2 = 3<4", true),
        ("false <=> false | true", false),
        ("false => true <=> false", true),
        ("false => false => false", true),
        ("1/2 = 0.5", true),
    ];
    for (expression, expected) in truths {
        assert_eq!(
            value("bool", expression),
            expected.to_string(),
            "{expression}"
        );
    }
}

#[test]
fn a_chain_of_implications_gets_a_warning() {
    let warnings = |guard| {
        load(&format!("module m [] {guard} -> true; endmodule"))
            .unwrap()
            .warnings
    };
    assert!(warnings("true => true => true")[0].starts_with("m.nm:1:26: `a => b => c` is read"));
    assert_eq!(warnings("true => (true => true)"), strings([]));
}

/// Certificates refer to states and choices by number, so this order must never change.
#[test]
fn numbering_is_pinned() {
    let model = model(
        "mdp
        global g : bool;
        module m
            y : [0..2];
            [b] y=0 -> (y'=2);
            [a] y=0 -> 0.25 : (y'=1) + 0.75 : true;
            [b] y=0 -> (y'=1);
            [] y=0 & x=1 -> (g'=true) & (y'=1);
        endmodule
        module n
            x : [0..1];
            [a] true -> 0.5 : (x'=1) + 0.5 : (x'=0);
        endmodule
        init y=0 & !g endinit",
    );
    let names: Vec<String> = model.states().filter_map(|state| state.name()).collect();
    let expected = [
        "g=false, y=0, x=0",
        "g=false, y=0, x=1",
        "g=false, y=2, x=0",
        "g=false, y=1, x=0",
        "g=false, y=1, x=1",
        "g=true, y=1, x=1",
        "g=false, y=2, x=1",
    ];
    assert_eq!(names, expected);
    let second = model.states().nth(1).unwrap().choices();
    let choices = second.map(|c| format!("{}{:?}", c.action_name(), c.successors()));
    let choices = choices.collect::<String>().replace("StateId", "");
    assert_eq!(choices, "[(5)]b[(6)]b[(4)]a[(0), (1), (3), (4)]");
    assert!(model.alphabet().eq(["b", "a"]));
}

#[test]
fn samples_have_their_sizes() {
    let expected = [[8, 14, 20], [12, 12, 30], [6, 5, 6], [4, 2, 3]];
    assert_eq!(SAMPLES.map(|text| sizes(&model(text))), expected);
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    for text in SAMPLES {
        let expected = listing(&model(text));
        let variants = [
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace(' ', "\t").trim_end().into(),
            format!("\n\n{text}// no line break"),
        ];
        for variant in variants {
            assert_eq!(listing(&model(&variant)), expected);
        }
        let legacy = [b"// Chmel\xEDk \x93\xFF\n", text.as_bytes()].concat();
        let budget = qualsim::Budget::unlimited();
        let loaded = qualsim::formats::load_bytes("m", &legacy, &Default::default(), &budget);
        assert_eq!(listing(&composed(&loaded.unwrap())), expected);
    }
}

#[test]
fn constants_come_in_any_order_and_from_the_caller() {
    let text = "const top = half*2; formula half = floor(N/2); const N; const bool on;
        const double p; const double only_in_rewards;
        module m x : [0..top]; [] on & x=0 -> p : (x'=top) + 1-p : true; endmodule
        rewards true : only_in_rewards; endrewards";
    let given = [("N", "7"), ("on", "true"), ("p", " 1/4"), ("other", "1")];
    let loaded = load_with(text, |options| {
        options.constants = given.map(|(n, v)| (n.into(), v.into())).to_vec();
        options.allow_unknown_constants = true;
    });
    let loaded = loaded.unwrap();
    assert_eq!(loaded.constants, ["N", "on", "p"]);
    assert_eq!(
        listing(&composed(&loaded)),
        [">(x=0) [] 0.75:(x=0) + 0.25:(x=6)", "(x=6)"]
    );
}

#[test]
fn renaming_reaches_formulas_constants_actions_and_functions() {
    let loaded = load(
        "const one = 1; const two = one + 1; const three = 3;
        formula next = min(x + one, two);
        module c = b [y=z, stop=halt, two=three] endmodule
        module a x : [0..3]; [go] x=0 -> (x'=next); endmodule
        module b = a [x=y, go=stop, min=max] endmodule",
    );
    assert!(
        loaded
            .unwrap_err()
            .to_string()
            .contains("`b` is itself renamed")
    );
    let loaded = load(
        "const one = 1; const two = one + 1; const three = 3;
        formula next = min(x + one, two);
        module b = a [x=y, go=stop, min=max, one=two] endmodule
        module a x : [0..3]; [go] x=0 -> (x'=next); endmodule
        module c = b [y=z, stop=halt, two=three] endmodule",
    );
    let first = |model: &Model| listing(model).remove(0);
    let firsts: Vec<String> = loaded.unwrap().components.iter().map(first).collect();
    let expected = [
        ">(y=0) [stop] 1:(y=2)",
        ">(x=0) [go] 1:(x=1)",
        ">(z=0) [halt] 1:(z=3)",
    ];
    assert_eq!(firsts, expected);
}

#[test]
fn a_dtmc_picks_uniformly_among_all_enabled_commands() {
    let loaded = load(
        "dtmc
        module m x : [0..2]; [a] x=0 -> (x'=1); [a] x=0 -> (x'=2); [b] x=1 -> (x'=2); endmodule
        module n y : [0..1]; [] x=0 -> 0.25 : (y'=1) + 0.75 : true; [] x=0 -> (y'=0); endmodule",
    );
    let loaded = loaded.unwrap();
    let lines = listing(&composed(&loaded));
    let first = "0.4375:(x=0 y=0) + 0.0625:(x=0 y=1) + 0.25:(x=1 y=0) + 0.25:(x=2 y=0)";
    assert_eq!(lines[0], format!(">(x=0 y=0) [] {first}"));
    assert!(lines.contains(&"(x=1 y=0) [b] 1:(x=2 y=0)".into()));
    assert!(loaded.warnings[0].contains("no action"));
}

#[test]
fn whether_a_probability_is_zero_is_decided_exactly() {
    let successors = |p: &str| {
        let text = format!(
            "const double p = 0.7; module m x : [7..9];
            [] x=7 -> {p} : (x'=8) + 1 : (x'=9); endmodule"
        );
        model(&text).transition_count()
    };
    for zero in [
        "0",
        "1-p-0.3",
        "1-0.9-0.1",
        "1-x/10-3/10",
        "0.1*3-0.3",
        "x>0 ? 0.1^2-0.01 : 1",
        "pow(1-p-0.3, 0.5)",
        "(1-p-0.3)*min(1, 1/(x-7))",
        "1-pow(0.001, 1/3)-0.9",
        "1-log(1000, 10)/3",
        "log(x+1, 4)-1.5",
        "max(0, log(x-7, 2))",
        "1-log(x, 2)/log(7, 2)",
        "1-pow(p, 0.5)-(1-pow(p, 0.5))",
        "1-pow(0.99, 5000)/3-(1-pow(0.99, 5000))-2*pow(0.99, 5000)/3",
        "1-0.10000000000000001-0.89999999999999999",
        "1-0.1234567890123456789012345678901234567891-0.8765432109876543210987654321098765432109",
    ] {
        assert_eq!(successors(zero), 1, "{zero}");
    }
    for positive in [
        "1e-13",
        "1e-300",
        "1-0.9999999999999",
        "1-(1-1e-20)",
        "pow(0.5, 200)",
        "1-0.3-0.69999999999999996",
        "1e-300-pow(0.5, 100000)",
        "pow(0.5, 100000)*pow(p, 100000.5)",
        "pow(pow(0.5, 100000), 0.5)",
        "1-(1-pow(p, 900)*pow(0.3, 900))",
        "min(pow(p, 0.5), 1e-20)",
        "1-min(1-1e-30, 1/(x-7))",
    ] {
        assert_eq!(successors(positive), 2, "{positive}");
    }
}

#[test]
fn no_sign_rests_on_rounding() {
    for p in [
        "pow(2, 0.5)*pow(2, 0.5)-2",
        "max(0, pow(2, 0.5)*pow(2, 0.5)-2)",
        "pow(2+1e-30, 0.5)-pow(2, 0.5)",
        "1e-310-pow(0.5, 100000)",
        "(1-pow(0.5, 200000))-(1-pow(0.5, 100000))",
    ] {
        let text = format!("module m x : bool; [] true -> {p} : (x'=true) + 1 : true; endmodule");
        let error = load(&text).unwrap_err().to_string();
        assert!(
            error.contains("whether this probability is 0"),
            "{p}: {error}"
        );
    }
}

#[test]
fn long_decimals_count_with_every_digit() {
    let mut random = fastrand::Rng::with_seed(1);
    for digits in (14..=38).cycle().take(100) {
        let one = 10u128.pow(digits);
        let p = random.u128(1..one - 1);
        let width = digits as usize;
        for rest in [0, 1] {
            let q = one - p - rest;
            let text = format!(
                "module m x : [0..2];
                [] x=0 -> 1-0.{p:0width$}-0.{q:0width$} : (x'=1) + 1 : (x'=2); endmodule"
            );
            assert_eq!(model(&text).transition_count(), 1 + rest as usize, "{text}");
        }
    }
}

#[test]
fn an_update_of_probability_zero_is_not_evaluated() {
    let model = model("module m x : [0..1]; [] true -> 1-x : (x'=x+1) + x : (x'=x-1); endmodule");
    assert_eq!(listing(&model), [">(x=0) [] 1:(x=1)", "(x=1) [] 1:(x=0)"]);
}

#[test]
fn rounded_probabilities_do_not_add_up_to_an_error() {
    let module = |i| {
        format!(
            "module m{i} x{i} : bool; [a] true -> 0.499996 : (x{i}'=true) + 0.499996 : true; endmodule "
        )
    };
    let text: String = (0..4).map(module).collect();
    let whole = load_with(&text, |options| options.whole = true).unwrap();
    assert_eq!(composed(&whole).state_count(), 16);
}

#[test]
fn intervals_above_zero_keep_their_support() {
    let model = model(
        "module m x : bool; [] !x -> [0.1,0.3] : true + [0.4,1] : (x'=true) + [0,0] : true; endmodule",
    );
    assert_eq!(
        listing(&model)[0],
        ">(x=false) [] 0.225:(x=false) + 0.775:(x=true)"
    );
}

#[test]
fn a_game_takes_the_papers_form() {
    let game = model(SAMPLES[2]);
    assert_eq!(game.kind(), Kind::Game);
    let expected = [
        "(hers=false left=0) #turn #won",
        "(hers=false left=1) [__chance__] 1:(hers=true left=0)",
        "(hers=false left=2) [__chance__] 1:(hers=true left=0) + 1:(hers=true left=1)",
        "(hers=true left=0) #turn",
        "(hers=true left=1) #turn [one] 1:(hers=false left=0)",
        ">(hers=true left=3) #turn [one] 1:(hers=false left=2) [two] 1:(hers=false left=1)",
    ];
    assert_eq!(sorted(listing(&game)), expected);
    let merged = composed(&load_with(SAMPLES[2], |o| o.merge_players = true).unwrap());
    assert_eq!((merged.kind(), sizes(&merged)), (Kind::Mdp, [6, 6, 6]));
}

#[test]
fn states_wider_than_a_word_keep_their_values() {
    let model = model(
        "lts module m a : int init -5; b : int; c : [7..7]; d : [-9..2000000000] init 1999999999;
        [] b=0 -> (a'=-2147483647-1) & (b'=2147483647) & (d'=d+1); endmodule",
    );
    let last = "(a=-2147483648 b=2147483647 c=7 d=2000000000)";
    assert_eq!(
        listing(&model),
        [&format!(">(a=-5 b=0 c=7 d=1999999999) [] 1:{last}"), last]
    );
}

#[test]
fn a_guard_that_lists_values_means_the_same_in_a_wide_range() {
    let listing_within = |high: u32| {
        listing(&model(&format!(
            "module m x : [0..{high}]; b : bool;
            [] (x=0 | 2=x | x=5/2 | x=0 | x=-1) & !b -> (x'=x+1);
            [] (x=1 | x=3) & x+(b?1:0)<4 -> (x'=x+1);
            [] x=1 | x>3 -> (b'=!b);
            endmodule"
        )))
    };
    assert_eq!(listing_within(9).len(), 8);
    assert_eq!(listing_within(9999), listing_within(9));
}

/// A condition on a variable, in the forms that commands are looked up by and in some others.
fn random_key(rng: &mut Rng, x: &str) -> String {
    let [a, b, c] = [(); 3].map(|()| rng.i32(-2..14));
    let sign = ["=", "!=", "<", "<=", ">", ">="][rng.usize(..6)];
    match rng.u8(..12) {
        0 => format!("{a}{sign}{x}"),
        1 => format!("{x}{sign}{a}/2"),
        2 => format!("{x}>={a} & {x}<{}", a + 2),
        3 => format!("({x}={a} | {x}>{b} & {x}<={c})"),
        4 => format!("!({x}={a} | ({x}<{b} ? {x}{sign}{c} : {x}>{c}))"),
        5 => format!("({x}<{a} ? !({x}={b} | {x}{sign}{c}) : false)"),
        6 => Vec::from_iter((0..40).map(|_| format!("{x}!={}", rng.i32(0..60)))).join(" & "),
        7 => format!("mod({x},3)!={}", rng.i32(0..3)),
        _ => format!("{x}={a}"),
    }
}

/// `(x+0)` is neither looked up nor searched for in a table, and so is evaluated naively.
#[test]
fn commands_and_table_entries_that_are_looked_up_are_those_that_evaluation_finds() {
    let mut states = 0;
    for seed in seeds(12) {
        let rng = &mut Rng::with_seed(seed);
        // Small variables are keys only in many commands.
        let (high, count) = [(999, 60), (12, 700)][seed as usize % 2];
        let mut text = format!("module m x : [-1..{high}]; y : [-1..{high}];\n");
        for index in 0..count {
            let guard = [random_key(rng, "X"), random_key(rng, "Y")].join(" & ");
            // A few tables have a value twice.
            let mut values = Vec::from_iter((-20..30).chain([rng.i32(-1..200)]));
            rng.shuffle(&mut values);
            values.truncate(rng.usize(..2) * 40);
            let case = |value| format!("X={value} ? {} : ", ["Y", "3", "mod(Y,5)"][rng.usize(..3)]);
            let cases = values.into_iter().map(case);
            let table = String::from_iter(cases);
            let (x, y) = (rng.i32(-1..12), rng.i32(-1..12));
            text += &format!(
                "[a{}] {guard} -> 0.5:(x'={x}) + 0.5:(y'={table}{y});\n",
                index / 2
            );
        }
        text += "[] true -> (x'=mod(X+1,12)); [] X=0 -> (y'=mod(Y+1,12)); endmodule module n b : bool;\n";
        for _ in 0..count {
            let guard = ["true", "b", "!b", "false", "X<Y", "X=3"][rng.usize(..6)];
            text += &format!("[a{}] {guard} -> (b'=!b);\n", rng.usize(..count / 2));
        }
        let explored = |x, y| {
            let text = text.replace('X', x).replace('Y', y) + "endmodule";
            listing(&program(&text).explore(&Budget::unlimited()).unwrap())
        };
        let expected = explored("(x+0)", "(y+0)");
        assert_eq!(explored("x", "y"), expected, "seed {seed}");
        states += expected.len();
    }
    assert!(states > 100 * seeds(12).count(), "{states}");
}

#[test]
fn a_command_that_is_not_looked_up_still_has_the_fault_of_its_guard() {
    for commands in [
        "[] mod(1,x)=0 & x=7 -> true; endmodule",
        "[a] x=7 -> true; endmodule module n [a] mod(1,x)=0 -> true; endmodule",
    ] {
        let faulty = program(&format!("module m x : [0..999]; {commands}"));
        let error = faulty
            .explore(&Budget::unlimited())
            .unwrap_err()
            .to_string();
        assert!(error.contains("mod needs a positive divisor"), "{error}");
    }
}

#[test]
fn a_label_with_many_disjuncts_holds_where_the_first_without_a_fault_does() {
    let squares = Vec::from_iter((0..40).map(|i| format!("x={}", i * i))).join(" | ");
    for high in [100, 9999] {
        let counter = model(&format!(
            r#"module m x : [0..{high}]; [] x<100 -> (x'=x+1); endmodule
            label "listed" = {squares} | mod(97,x)=0 | x=4; label "last" = x=100;"#
        ));
        let holders = |name| {
            let label = counter.find_proposition(name).unwrap();
            let states = counter.states().filter(|state| state.has(label));
            Vec::from_iter(states.map(|state| state.id().0))
        };
        assert_eq!(
            holders("listed"),
            [0, 1, 4, 9, 16, 25, 36, 49, 64, 81, 97, 100]
        );
        assert_eq!(holders("last"), [100]);
    }
}
