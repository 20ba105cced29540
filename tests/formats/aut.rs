//! Reading `.aut`.

use fastrand::Rng;
use qualsim::{Budget, compose};

use crate::support::*;

fn one_line(line: &str) -> String {
    format!("des (0,1,3)\n{line}\n")
}

#[test]
fn reads_distributions_and_tau() {
    let model = read(bytes("channel.aut"));
    assert_eq!(
        sketch(&model),
        ">0 send:1 :0 | 1 transmit:1,2,3 | 2 ack:0 | 3"
    );
    assert_eq!(probabilities(&model), [1.0, 1.0, 0.25, 0.5, 0.25, 1.0]);
}

#[test]
fn tau_never_synchronises_and_i_is_visible() {
    let step = read("des (0,1,2)\n(0,tau,1)\n");
    let both = compose(&[step.clone(), step], &Budget::unlimited()).unwrap();
    assert_eq!(both.state_count(), 4);
    let loaded = try_read(one_line("(0,i,1)")).unwrap();
    assert!(loaded.components[0].alphabet().eq(["i"]));
    let twice = [loaded.components[0].clone(), loaded.components[0].clone()];
    let both = compose(&twice, &Budget::unlimited()).unwrap();
    assert_mentions(both.warnings().unwrap_err(), "CADP");
}

#[test]
fn labels_are_read_as_mcrl2_reads_them() {
    for (spelt, name) in [
        ("a", "a"),
        (" \"a\" ", "a"),
        ("\"put(1, [2]) x\"", "put(1, [2]) x"),
        ("put (1, 2)", "put(1,2)"),
        ("\"b(1|2)|a\"", "a|b(1|2)"),
        ("\"G !z|a (0, 1)\"", "G !z|a (0, 1)"),
        ("\"größe\"", "größe"),
    ] {
        let model = read(one_line(&format!("(0,{spelt},1)")));
        assert_eq!(model.alphabet().collect::<Vec<_>>(), [name]);
    }
}

#[test]
fn lines_come_in_any_order_and_spacing() {
    let model = read("des( 2 , 3 , 4 )   \n( 2 , a , 0 )\n(0,\"b\",2)\n(2,\"b\",2)\n\x04");
    assert_eq!(sketch(&model), "0 b:2 | 1 | >2 a:0 b:2 | 3");
}

#[test]
fn the_remainder_is_exact() {
    let successors = |targets: &str| sketch(&read(one_line(&format!("(0,a,{targets})"))));
    let ninths = "0 1 / 9 ".repeat(9);
    assert_eq!(successors(&format!("{ninths}1")), ">0 a:0 | 1 | 2");
    assert_eq!(successors("0 1/3 1 2/3 2"), ">0 a:0,1 | 1 | 2");
    assert_eq!(successors("0 0/3 1"), ">0 a:1 | 1 | 2");
    let (nines, zeros) = ("9".repeat(400), "0".repeat(400));
    assert_eq!(
        successors(&format!("0 {nines}/1{zeros} 1")),
        ">0 a:0,1 | 1 | 2"
    );
    assert_malformed(
        one_line(&format!("(0,a,0 1/1 1 1/1{zeros} 2)")),
        2,
        "more than 1",
    );
}

#[test]
fn an_initial_distribution_gives_initial_states() {
    let loaded = try_read("des (0 1/2 2 1/2 1,0,3)").unwrap();
    assert_eq!(sketch(&loaded.components[0]), ">0 | 1 | >2");
    assert_mentions(&loaded.warnings[0], "initial distribution");
}

#[test]
fn errors_name_the_line_and_the_cause() {
    assert_malformed("des (0,2,2)\n(0,a,1)\n", 2, "truncated");
    assert_malformed("des (0,0,2)\n(0,a,1)\n", 2, "announces 0 transitions");
    assert_malformed("des (0,0,0)\n", 1, "out of range");
    assert_malformed(one_line("(0,\"a,1)"), 2, "closing quote");
    assert_malformed(one_line("(0,\"\",1)"), 2, "empty");
    assert_malformed(one_line("(0,“a”,1)"), 2, "straight");
    assert_malformed(one_line("(0,a,1 0.5 2)"), 2, "fraction");
    assert_malformed(one_line("(0,a,1 1/0 2)"), 2, "fraction");
    assert_malformed(one_line("(0,a,1)(0,a,2)"), 2, "end of the line");
}

#[test]
fn the_fast_path_keeps_count_of_lines_and_checks_states() {
    let usual = "(1,\"a\",2)\n".repeat(20_000);
    for bad in ["(3,\"a\",2)", "(1,\"a\",3)", "(1,\"a\",4294967297)"] {
        assert_malformed(
            format!("des (0,40001,3)\n{usual}{bad}\n{usual}"),
            20_002,
            "out of range",
        );
    }
}

/// A blank before a line keeps it off the fast path.
#[test]
fn the_fast_path_agrees_with_the_general_reader() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let states = 10u32.pow(rng.u32(1..5));
        let labels: Vec<String> = (0..rng.usize(1..3000))
            .map(|_| {
                (0..rng.usize(1..20))
                    .map(|_| *rng.choice(&['a', 'b', '#', ',', ')', ' ', 'é']).unwrap())
                    .collect()
            })
            .collect();
        let (mut fast, mut general) = (format!("des (0,4000,{states})\n"), String::new());
        general += &fast;
        for _ in 0..4000 {
            let label = &labels[rng.usize(..labels.len())];
            let (source, target, width) = (rng.u32(..states), rng.u32(..states), rng.usize(..10));
            let (gap, end) = (["", " "][rng.usize(..2)], ["\n", "\r\n"][rng.usize(..2)]);
            let line = format!("({source:0width$},{gap}\"{label}\",{gap}{target:0width$}){end}");
            fast += &line;
            general += &format!(" {line}");
        }
        assert_eq!(sketch(&read(fast)), sketch(&read(general)), "seed {seed}");
    }
}
