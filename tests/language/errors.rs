//! Every error names its place and its cause.

use qualsim::Error;

use crate::{SAMPLES, load, load_with};

/// Loads `text` without its `§`, which marks where the error must point.
#[track_caller]
fn refuses(text: &str, cause: &str) -> Error {
    let error = load(&text.replace('§', "")).expect_err(text);
    let place = format!("m.nm:1:{}: ", text.find('§').unwrap() + 1);
    let message = error.to_string();
    let first_line = message.lines().next().unwrap();
    assert!(
        message.starts_with(&place) && first_line.contains(cause),
        "{text}\n{message}"
    );
    error
}

fn in_module(body: &str) -> String {
    format!("mdp module m x : [0..2]; b : bool; {body} endmodule")
}

#[test]
fn an_error_shows_line_column_and_text() {
    for line_end in ["\n", "\r\n", "\r"] {
        let text = [
            "mdp // é",
            "module m",
            "  x : [0..1]",
            "  [] true -> true;",
            "endmodule",
        ];
        let expected = "m.nm:4:3: expected `;`, found `[`\n      [] true -> true;\n      ^";
        assert_eq!(
            load(&text.join(line_end)).unwrap_err().to_string(),
            expected
        );
    }
}

#[test]
fn malformed_commands() {
    for (body, cause) in [
        ("[] x=0 §(x'=1);", "expected `->`, found `(`"),
        ("[] x=§-> true;", "expected an expression"),
        ("[] (x=0 §-> true;", "expected `)`"),
        ("[] (b ? b§) -> true;", "expected `:`"),
        ("[] b -> x§'=1;", "an assignment is written `(x'=...)`"),
        ("[] b -> (x'=1) §+ (x'=2);", "expected `;`"),
        ("[] b -> 1 : (x§=1);", "expected `'`"),
        (
            "[] b -> true; §y : bool;",
            "expected a command or `endmodule`",
        ),
        ("y : §double;", "expected a range"),
        ("§init : bool;", "found the keyword `init`"),
        ("[] x=§2147483648 -> true;", "does not fit in 32 bits"),
        ("[] b -> §1e-400 : true;", "outside the range of a double"),
        ("[] b §% b -> true;", "unexpected character `%`"),
        ("[] b§\u{a0}-> true;", "U+00A0"),
    ] {
        refuses(&in_module(body), cause);
    }
}

#[test]
fn ill_typed_commands() {
    for (body, cause) in [
        ("[] §x -> true;", "a guard must have type bool, not int"),
        ("[] b -> (x'=§x/2);", "must have type int, not double"),
        ("[] b -> (b'=§1);", "must have type bool, not int"),
        ("[] b -> §b : true;", "a probability must have type double"),
        ("[] x§&b -> true;", "operands of type bool"),
        ("[] b§+1>0 -> true;", "needs numbers"),
        ("[] x§=b -> true;", "the two sides have types int and bool"),
        ("[] (b §? 1 : b) -> true;", "the two branches"),
        ("[] (x §? b : b) -> true;", "the condition has type int"),
        ("[] §mod(x, 2.0)=0 -> true;", "operands of type int"),
        ("[] §min(true)=0 -> true;", "this needs numbers"),
        ("[] §sqrt(x)=0 -> true;", "unknown function `sqrt`"),
        (
            "[] §y=0 -> true;",
            "`y` is not a variable, constant or formula",
        ),
        ("[] b -> (§y'=0);", "`y` is not a variable"),
        ("[] b -> (x'=0) & (§x'=1);", "assigned twice"),
        ("y : [0..§x];", "a bound cannot depend on the variable `x`"),
        ("§y : [1..0];", "the empty range [1..0]"),
        ("y : [0..1] init §2;", "starts at 2, outside its range"),
        ("§x : bool;", "already the name of a variable"),
    ] {
        refuses(&in_module(body), cause);
    }
}

#[test]
fn faults_in_reachable_states() {
    for (body, cause) in [
        (
            "[] true -> (§x'=x+1);",
            "the value 3, outside its range [0..2], in state (x=2, b=false)",
        ),
        ("[] true -> (§x'=x-1);", "the value -1"),
        ("§[] true -> 0.5 : true + 0.4 : true;", "sum to 0.9, not 1"),
        ("§[] true -> 0 : true;", "sum to 0, not 1"),
        ("[] true -> §x-1 : true + 2 : true;", "the probability -1"),
        ("[] true -> §x/x : true;", "the probability NaN"),
        (
            "[] §mod(1, x)=0 -> true;",
            "mod needs a positive divisor, not 0",
        ),
        ("[] 2§^(x-1)=0 -> true;", "the exponent -1"),
        ("[] (x+65536)§*65536>0 -> true;", "4294967296 does not fit"),
        ("[] §floor(1/x)=0 -> true;", "inf does not fit"),
        (
            "[] true -> [§0.6,0.5] : true;",
            "the interval [0.6,0.5] is empty",
        ),
        ("§[] true -> [0.1,0.5] : true;", "excludes 1"),
    ] {
        refuses(&in_module(body), cause);
    }
}

#[test]
fn faulty_declarations() {
    for (rest, cause) in [
        ("§dtmc", "the model type is given twice"),
        (
            "§modul n endmodule",
            "expected a model type or a declaration",
        ),
        ("module n§", "found the end of the file"),
        ("module §m endmodule", "already the name of a module"),
        (
            "module n [] true -> (§x'=0); endmodule",
            "belongs to module `m`",
        ),
        ("module n = §k [x=y] endmodule", "`k` is not a module"),
        (
            "module §n = m [x=y] endmodule",
            "must rename the variable `b`",
        ),
        ("module n = m [x=y, §x=z] endmodule", "renamed twice"),
        (
            "formula f = 1; module n = m [§f=g] endmodule",
            "formulas are expanded before",
        ),
        (
            "formula f = g; formula g = 1 + §f;",
            "`f` is defined in terms of itself",
        ),
        (
            "const c = f; formula f = §c;",
            "`c` is defined in terms of itself",
        ),
        ("const c = §0.5;", "the constant `c` must have type int"),
        ("const c = §x;", "cannot depend on the variable `x`"),
        ("const c = 1 + §mod(1, 0);", "positive divisor"),
        (
            "const §N; const K; label \"l\" = N<K;",
            "no value for N, K: set the constants with --const N=...,K=...",
        ),
        ("label §l = b;", "a name in double quotes"),
        ("label §\"l = b;", "not closed"),
        ("label §\"deadlock\" = b;", "a built-in label"),
        (
            "label \"l\" = b; label §\"l\" = b;",
            "already the name of a label",
        ),
        ("init §x>2 endinit", "no state satisfies"),
        (
            "global g : bool init §true; init b endinit",
            "beside init ... endinit",
        ),
        ("rewards b : 1 §endrewards", "expected `;`"),
        ("player §p m endplayer", "only an `smg` has players"),
        (
            "global g : bool; module n [a] true -> (§g'=true); endmodule module o = n [p=q] endmodule",
            "changed by both `n` and `o` on action `a`",
        ),
    ] {
        refuses(&format!("{} {rest}", in_module("")), cause);
    }
    refuses(
        "lts module m b : bool; §[] true -> .5 : true + .5 : (b'=true); endmodule",
        "no chance",
    );
    refuses("§mdp const c = 1;", "no module");
}

#[test]
fn faulty_games() {
    let game =
        |players: &str, body: &str| format!("smg {players} module m x : [0..1]; {body} endmodule");
    let two = "player p [a] endplayer player q [b] endplayer";
    let moves = "[a] x=0 -> true; [b] x=1 -> true;";
    refuses(
        &game(two, "[a] true -> true; §[b] true -> true;"),
        "another player",
    );
    refuses(
        &game(
            two,
            "[a] x=1 -> true; [b] x=1 -> true; §[] x=0 -> true; [] x=0 -> true;",
        ),
        "no player controls",
    );
    refuses(&game(&two.replace("[b]", "[§a]"), moves), "another player");
    refuses(
        &game(&two.replace("[b]", "[§c]"), moves),
        "not the action of any command",
    );
    refuses(
        &game(&two.replace("q", "§p"), moves),
        "of this name already",
    );
    refuses(&game(&two.replace("[b]", "§n"), moves), "not a module");
    refuses(&format!("§{}", game("", moves)), "needs `player");
}

#[test]
fn what_has_no_exact_meaning_is_refused_by_name() {
    for (text, cause) in [
        (
            "§ctmdp module m endmodule",
            "CTMDP is not supported: a scheduler picks its rates",
        ),
        ("§pta module m endmodule", "PTA"),
        ("module m c : §clock; endmodule", "clocks"),
        ("§pomdp module m endmodule", "partial observability"),
        ("mdp §observables x endobservables", "POMDP"),
        (
            "§csg module m [a,b] true -> true; endmodule",
            "concurrent game",
        ),
        (
            "module m [] true -> [§0,1] : true; endmodule",
            "interval that includes 0",
        ),
    ] {
        assert!(matches!(refuses(text, cause), Error::Unsupported(_)));
    }
}

#[test]
fn wrong_constants_from_the_caller() {
    let text = format!("const N; const bool on; {}", SAMPLES[3]);
    for (given, cause) in [
        (
            &[("M", "1")][..],
            "there is no constant `M` to set; the file leaves these open: N, on",
        ),
        (&[("K", "1")], "`K` has its value in the file"),
        (
            &[("N", "1.5")],
            "`N` has type int, so it cannot be set to \"1.5\"",
        ),
        (&[("on", "1")], "`on` has type bool"),
        (&[("N", "1"), ("N", "2")], "`N` is given two values"),
    ] {
        let pairs = given
            .iter()
            .map(|&(name, value)| (name.into(), value.into()));
        let error = load_with(&text, |o| o.constants = pairs.collect()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
