//! `system ... endsystem`.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::checking::{ask_every_method, system};
use super::handshakes::{entangled, has_abstract_programs};
use super::support::seeds;
use super::*;

const ACTIONS: [&str; 4] = ["", "a", "b", "c"];

/// An action, and the values of the module's one variable before and after.
type Commands = Vec<(usize, usize, usize)>;
/// An action, and the new values of the modules that take part.
type Move = (usize, Vec<(usize, usize)>);

enum Term {
    Module(usize),
    /// The operands synchronise on these actions, or else on all that they share.
    Parallel(Box<[Term; 2]>, Option<Vec<usize>>),
    /// Per action its new name.
    Rename(Box<Term>, [usize; 4]),
}

impl Term {
    /// Also returns its text.
    fn random(modules: std::ops::Range<usize>, rng: &mut Rng) -> (Self, String) {
        let (mut term, mut text) = (Self::Module(modules.start), format!("m{}", modules.start));
        if modules.len() > 1 {
            let middle = rng.usize(modules.start + 1..modules.end);
            let left = Self::random(modules.start..middle, rng);
            let right = Self::random(middle..modules.end, rng);
            let (operator, listed) = match rng.usize(..5) {
                0 => ("|||", Some(vec![])),
                1 => ("|[a]|", Some(vec![1])),
                2 => ("|[c,b]|", Some(vec![2, 3])),
                _ => ("||", None),
            };
            text = format!("({} {operator} {})", left.1, right.1);
            term = Self::Parallel(Box::new([left.0, right.0]), listed);
        }
        while rng.usize(..4) == 0 {
            let (suffix, names) = [
                ("/{a}", [0, 0, 2, 3]),
                ("/{b,c}", [0, 1, 0, 0]),
                ("{a<-b}", [0, 2, 2, 3]),
                ("{a<-c, c<-a}", [0, 3, 2, 1]),
            ][rng.usize(..4)];
            (term, text) = (Self::Rename(Box::new(term), names), text + suffix);
        }
        (term, text)
    }

    fn alphabet(&self, modules: &[Commands]) -> BTreeSet<usize> {
        let all: Vec<usize> = match self {
            Self::Module(module) => modules[*module].iter().map(|command| command.0).collect(),
            Self::Parallel(both, _) => both
                .iter()
                .flat_map(|term| term.alphabet(modules))
                .collect(),
            Self::Rename(term, names) => term
                .alphabet(modules)
                .iter()
                .map(|&old| names[old])
                .collect(),
        };
        all.into_iter().filter(|&action| action > 0).collect()
    }

    fn moves(&self, modules: &[Commands], state: &[usize]) -> Vec<Move> {
        match self {
            Self::Module(module) => {
                let enabled = modules[*module]
                    .iter()
                    .filter(|command| command.1 == state[*module]);
                enabled
                    .map(|&(action, _, value)| (action, vec![(*module, value)]))
                    .collect()
            }
            Self::Rename(term, names) => {
                let moves = term.moves(modules, state).into_iter();
                moves
                    .map(|(action, change)| (names[action], change))
                    .collect()
            }
            Self::Parallel(both, listed) => {
                let shared = &both[0].alphabet(modules) & &both[1].alphabet(modules);
                let joint = listed.clone().unwrap_or(shared.into_iter().collect());
                let [left, right] = both.each_ref().map(|term| term.moves(modules, state));
                let alone = left
                    .iter()
                    .chain(&right)
                    .filter(|own| !joint.contains(&own.0));
                let mut moves: Vec<Move> = alone.cloned().collect();
                for a in left.iter().filter(|a| joint.contains(&a.0)) {
                    let partners = right.iter().filter(|b| b.0 == a.0);
                    moves.extend(partners.map(|b| (a.0, [&a.1[..], &b.1].concat())));
                }
                moves
            }
        }
    }

    fn listing(&self, modules: &[Commands]) -> Vec<String> {
        let name = |state: &[usize]| {
            let pairs = state
                .iter()
                .enumerate()
                .map(|(module, value)| format!("x{module}={value}"));
            pairs.collect::<Vec<_>>().join(" ")
        };
        let (mut states, mut lines) = (vec![vec![0; modules.len()]], Vec::new());
        while let Some(state) = states.get(lines.len()).cloned() {
            let mut choices = Vec::new();
            for (action, change) in self.moves(modules, &state) {
                let mut next = state.clone();
                change
                    .iter()
                    .for_each(|&(module, value)| next[module] = value);
                choices.push((ACTIONS[action], vec![(name(&next), 1.0)]));
                if !states.contains(&next) {
                    states.push(next);
                }
            }
            lines.push(line(&name(&state), lines.is_empty(), Vec::new(), choices));
        }
        lines.sort();
        lines
    }
}

#[test]
fn random_systems_mean_what_their_operators_say() {
    let mut split = 0;
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let mut modules: Vec<Commands> = (0..rng.usize(1..5))
            .map(|_| {
                (0..rng.usize(1..6))
                    .map(|_| (rng.usize(..4), rng.usize(..2), rng.usize(..2)))
                    .collect()
            })
            .collect();
        // The block may mention only actions that exist.
        for action in 1..4 {
            let module = rng.usize(..modules.len());
            modules[module].push((action, rng.usize(..2), rng.usize(..2)));
        }
        let (term, block) = Term::random(0..modules.len(), rng);
        let mut text = format!("mdp system {block} endsystem\n");
        for (m, commands) in modules.iter().enumerate() {
            text += &format!("module m{m} x{m} : [0..1];\n");
            for &(action, from, to) in commands {
                text += &format!("[{}] x{m}={from} -> (x{m}'={to});\n", ACTIONS[action]);
            }
            text += "endmodule\n";
        }
        for whole in [true, false] {
            let loaded = load_with(&text, |options| options.whole = whole).unwrap();
            let model = composed(&loaded);
            assert_eq!(sorted(listing(&model)), term.listing(&modules), "{text}");
            let alphabet = term
                .alphabet(&modules)
                .into_iter()
                .map(|action| ACTIONS[action]);
            assert_eq!(
                model.alphabet().collect::<BTreeSet<_>>(),
                alphabet.collect(),
                "{text}"
            );
            split += usize::from(loaded.components.len() > 1);
        }
        ask_every_method(
            rng,
            system(&text),
            &model(&text),
            &format!("seed {seed}\n{text}"),
        );
    }
    assert!(split > 50, "{split}");
}

#[test]
fn every_method_agrees_with_the_oracle_on_systems_that_share_variables() {
    let mut abstracted = 0;
    for seed in seeds(250) {
        let rng = &mut Rng::with_seed(seed);
        let modules = entangled(rng)
            .replace("of_x", "m0")
            .replace("of_y", "m2")
            .replace("of_z", "m3");
        let text = format!(
            "{modules} module m1 w : bool; [a] true -> (w'=!w); [b] w | g=0 -> true; [c] !w -> (w'=x>0);
            endmodule system {} endsystem",
            Term::random(0..4, rng).1
        );
        let whole = composed(&load_with(&text, |options| options.whole = true).unwrap());
        let outcomes =
            ask_every_method(rng, system(&text), &whole, &format!("seed {seed}\n{text}"));
        abstracted += usize::from(has_abstract_programs(&outcomes));
    }
    assert!(abstracted > 30, "{abstracted}");
}

const MODULES: &str = "
    module p x : bool; [a] !x -> (x'=true); endmodule
    module q = p [x=y] endmodule
    module r = p [x=z] endmodule
";

fn with(block: &str) -> Result<Loaded> {
    load(&format!("{MODULES} {block}"))
}

#[test]
fn operators_group_as_in_prism() {
    for (plain, grouped) in [
        ("p ||| q || r", "p ||| (q || r)"),
        ("p |[a]| q ||| r", "(p |[a]| q) ||| r"),
        ("p ||| q |[a]| r", "p ||| (q |[a]| r)"),
        ("p || q || r / {a}", "p || q || (r / {a})"),
        (
            "\"main\" \"rest\" ||| p endsystem system \"rest\" q || r",
            "p ||| (q || r)",
        ),
        (
            "\"rest\" q || r endsystem system \"rest\" || p",
            "p || q || r",
        ),
    ] {
        let [plain, grouped] = [plain, grouped].map(|block| {
            sorted(listing(&composed(
                &with(&format!("system {block} endsystem")).unwrap(),
            )))
        });
        assert_eq!(plain, grouped);
    }
}

#[test]
fn only_hidden_and_interleaved_actions_tie_modules() {
    for (block, components) in [
        ("p || q || r", &["p", "q", "r"][..]),
        ("(p || q) {a<-b} || r", &["p", "q", "r"]),
        ("(p || q) / {a} || r", &["p+q", "r"]),
        ("p / {a} || q || r", &["p", "q", "r"]),
        ("(p ||| r) || q {a<-b}", &["p+r", "q"]),
    ] {
        assert_eq!(
            with(&format!("system {block} endsystem")).unwrap().names,
            components
        );
    }
}

#[test]
fn interleaved_modules_may_write_one_global_variable() {
    let modules = "global g : [0..2]; module p [a] g<2 -> (g'=g+1); endmodule module q [b] g<2 -> (g'=2); endmodule";
    assert_eq!(
        model(&format!("{modules} system p ||| q {{b<-a}} endsystem")).state_count(),
        3
    );
    let error = load(&format!("{modules} system p || q {{b<-a}} endsystem")).unwrap_err();
    assert!(
        error
            .to_string()
            .contains("`g` is changed by both `p` and `q`"),
        "{error}"
    );
}

#[test]
fn wrong_blocks_are_refused() {
    for (block, cause) in [
        ("p || q", "`r` is a module that this system leaves out"),
        ("p || q || r || p", "`p` stands in the system twice"),
        ("p || q || s", "`s` is not a module"),
        ("p || q ||| r", "needs parentheses"),
        ("p |[a]| q |[a]| r", "needs parentheses"),
        ("p || q || r / {b}", "`b` is not the action of any command"),
        ("p || q || r {a<-b, a<-c}", "`a` is listed twice"),
        ("p || (q || r", "expected `)`"),
        ("p q", "expected an operator"),
        ("\"s\" \"s\"", "in itself"),
        ("\"s\"", "is not the name of a system"),
        ("p || q || r endsystem system p", "only one"),
    ] {
        let error = with(&format!("system {block} endsystem"))
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{block}: {error}");
    }
}

#[test]
fn deep_blocks_need_no_stack() {
    let [open, close] = ["(", ")"].map(|mark| mark.repeat(100_000));
    let loaded = with(&format!("system {open}p || q{close} || r endsystem")).unwrap();
    assert_eq!(composed(&loaded).state_count(), 2);
}
