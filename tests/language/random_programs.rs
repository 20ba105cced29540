//! Random programs, built whole and as components, against an interpreter that follows the manual.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use crate::naive::{self, Tree, Valuation, Value, apply, int};
use crate::{composed, line, listing, load, load_with, sorted};

/// Every variable has the range `[0..TOP]`.
pub const TOP: i32 = 2;
pub const ACTIONS: [&str; 5] = ["", "a", "a", "b", "c"];

#[derive(Clone)]
pub struct Command {
    pub action: &'static str,
    pub guard: Tree,
    pub updates: Vec<(Tree, Vec<(String, Tree)>)>,
}

#[derive(Clone)]
pub struct Module {
    pub variables: Vec<String>,
    pub commands: Vec<Command>,
}

#[derive(Clone)]
pub struct Program {
    pub is_dtmc: bool,
    pub modules: Vec<Module>,
    pub labels: [Tree; 2],
    pub initial: Option<Tree>,
}

type Distribution = Vec<(Valuation, f64)>;

fn pick(rng: &mut Rng, names: &[String]) -> Tree {
    Tree::Variable(names[rng.usize(..names.len())].clone())
}

pub fn condition(rng: &mut Rng, names: &[String], depth: u32) -> Tree {
    let mut deeper = |operator| {
        let operands = [(); 2].map(|()| condition(rng, names, depth - 1));
        apply(operator, operands)
    };
    match depth {
        2 => return deeper("|"),
        1 => return deeper("&"),
        _ => {}
    }
    let other = if rng.u8(..6) == 0 {
        pick(rng, names)
    } else {
        int(rng.i32(0..=TOP))
    };
    let operator = ["=", "!=", "!=", "<=", ">="][rng.usize(..5)];
    apply(operator, [pick(rng, names), other])
}

/// Has no value where a variable is at its top.
fn risky(rng: &mut Rng, names: &[String]) -> Tree {
    let divisor = apply("-", [int(TOP), pick(rng, names)]);
    apply("=", [apply("mod", [int(3), divisor]), int(0)])
}

pub fn command(rng: &mut Rng, own: &[String], all: &[String]) -> Command {
    let action = ACTIONS[rng.usize(..ACTIONS.len())];
    let seen = if rng.u8(..14) == 0 { all } else { own };
    let mut writable = own.to_vec();
    if action.is_empty() && rng.u8(..4) == 0 {
        writable.push("g".into());
    }
    let guard = match rng.u8(..50) {
        0 => risky(rng, seen),
        1 => Tree::Literal(Value::Bool(false)),
        n => condition(rng, seen, u32::from(n % 3)),
    };
    let share = apply("/", [pick(rng, seen), int(TOP)]);
    let quarter = |n| apply("/", [int(n), int(4)]);
    let probabilities = match rng.u8(..40) {
        0 => vec![quarter(4), share],
        1..6 => vec![share.clone(), apply("-", [int(1), share])],
        6..16 => vec![quarter(1), quarter(2), quarter(1)],
        _ => vec![int(1)],
    };
    let mut assignments = || {
        let mut assignments = Vec::new();
        for name in &writable {
            let next = apply("+", [Tree::Variable(name.clone()), int(1)]);
            let value = match rng.u8(..12) {
                0 => next,
                1..4 => apply("mod", [next, int(TOP + 1)]),
                4..6 => pick(rng, seen),
                6..10 => int(rng.i32(0..=TOP)),
                _ => continue,
            };
            assignments.push((name.clone(), value));
        }
        assignments
    };
    let updates = probabilities
        .into_iter()
        .map(|p| (p, assignments()))
        .collect();
    Command {
        action,
        guard,
        updates,
    }
}

impl Program {
    pub fn random(rng: &mut Rng) -> Self {
        let variables: Vec<Vec<String>> = (0..rng.usize(2..5))
            .map(|m| {
                (0..1 + rng.usize(..4) / 3)
                    .map(|v| format!("v{m}{v}"))
                    .collect()
            })
            .collect();
        let all = [variables.concat(), vec!["g".into()]].concat();
        let mut combined = |operator, risk: bool| {
            let mut part = || {
                let own = &variables[rng.usize(..variables.len())];
                match rng.u8(..12) {
                    0 => condition(rng, &all, 1),
                    1 if risk => risky(rng, own),
                    n => condition(rng, own, u32::from(n % 2)),
                }
            };
            apply(operator, [part(), part()])
        };
        let labels = [combined("|", true), combined("=>", true)];
        let initial = Some(combined("&", false)).filter(|_| rng.u8(..8) == 0);
        let module = |own: &Vec<String>| Module {
            variables: own.clone(),
            commands: (0..rng.usize(1..5))
                .map(|_| command(rng, own, &all))
                .collect(),
        };
        Self {
            modules: variables.iter().map(module).collect(),
            is_dtmc: rng.u8(..8) == 0,
            labels,
            initial,
        }
    }

    pub fn text(&self) -> String {
        let model_type = if self.is_dtmc { "dtmc" } else { "mdp" };
        let mut lines = vec![format!("{model_type} global g : [0..{TOP}];")];
        for (index, module) in self.modules.iter().enumerate() {
            lines.push(format!("module m{index}"));
            lines.extend(
                module
                    .variables
                    .iter()
                    .map(|v| format!("  {v} : [0..{TOP}];")),
            );
            lines.extend(module.commands.iter().map(Command::text));
            lines.push("endmodule".into());
        }
        for (name, label) in ["p", "q"].iter().zip(&self.labels) {
            lines.push(format!("label \"{name}\" = {};", label.text()));
        }
        lines.extend(
            self.initial
                .iter()
                .map(|i| format!("init {} endinit", i.text())),
        );
        lines.join("\n")
    }

    fn initial_states(&self) -> Vec<Valuation> {
        let top = if self.initial.is_some() { TOP } else { 0 };
        let mut states = vec![Valuation::new()];
        let locals = self.modules.iter().flat_map(|m| m.variables.clone());
        for name in locals.chain(["g".into()]) {
            let with = |state: &Valuation, value| {
                let mut state = state.clone();
                state.insert(name.clone(), Value::Int(value));
                state
            };
            let extended = states
                .iter()
                .flat_map(|s| (0..=top).map(move |v| with(s, v)));
            states = extended.collect();
        }
        states.retain(|state| self.initial.iter().all(|i| i.holds(state) == Some(true)));
        states
    }

    /// The sets of commands that can be taken together. `None` stands for a fault.
    fn combinations(&self, state: &Valuation) -> Option<Vec<Vec<&Command>>> {
        let mut all = Vec::new();
        for action in BTreeSet::from(ACTIONS) {
            let mut joint = vec![vec![]];
            for module in &self.modules {
                let with_action = module.commands.iter().filter(|c| c.action == action);
                let mut enabled = Vec::new();
                for command in with_action.clone() {
                    enabled.extend(command.guard.holds(state)?.then_some(command));
                }
                if action.is_empty() {
                    all.extend(enabled.into_iter().map(|command| vec![command]));
                } else if with_action.count() > 0 {
                    let longer = |c| joint.iter().map(move |j: &Vec<_>| [&j[..], &[c]].concat());
                    joint = enabled.into_iter().flat_map(longer).collect();
                }
            }
            all.extend(joint.into_iter().filter(|joint| !joint.is_empty()));
        }
        Some(all)
    }

    fn choices(&self, state: &Valuation) -> Option<Vec<(&str, Distribution)>> {
        let mut choices = Vec::new();
        for commands in self.combinations(state)? {
            let start = vec![(state.clone(), 1.0)];
            let outcome = (commands.iter()).try_fold(start, |so_far, c| c.apply(state, &so_far))?;
            choices.push((commands[0].action, outcome));
        }
        if let (true, Some(&(first, _))) = (self.is_dtmc, choices.first()) {
            let action = if choices.iter().all(|c| c.0 == first) {
                first
            } else {
                ""
            };
            let count = choices.len() as f64;
            let branches = choices.into_iter().flat_map(|choice| choice.1);
            choices = vec![(action, branches.map(|(to, p)| (to, p / count)).collect())];
        }
        Some(choices)
    }

    /// The sorted listing of the reachable states, or `None` if one has a fault.
    fn listing(&self) -> Option<Vec<String>> {
        let mut waiting = self.initial_states();
        let initial: BTreeSet<String> = waiting.iter().map(naive::name).collect();
        let (mut seen, mut lines) = (BTreeSet::new(), Vec::new());
        while let Some(state) = waiting.pop() {
            let name = naive::name(&state);
            if !seen.insert(name.clone()) {
                continue;
            }
            let mut labels = Vec::new();
            for (label, tree) in ["p", "q"].into_iter().zip(&self.labels) {
                labels.extend(tree.holds(&state)?.then_some(label));
            }
            let mut choices = Vec::new();
            for (action, branches) in self.choices(&state)? {
                let mut merged = BTreeMap::new();
                for (to, p) in branches {
                    *merged.entry(naive::name(&to)).or_insert(0.0) += p;
                    waiting.push(to);
                }
                choices.push((action, merged.into_iter().collect()));
            }
            lines.push(line(&name, initial.contains(&name), labels, choices));
        }
        (!lines.is_empty()).then(|| sorted(lines))
    }
}

impl Command {
    fn text(&self) -> String {
        let update = |(p, assignments): &(Tree, Vec<(String, Tree)>)| {
            let each = assignments
                .iter()
                .map(|(v, e)| format!("({v}'={})", e.text()));
            let all = each.reduce(|a, b| format!("{a} & {b}"));
            format!("{} : {}", p.text(), all.unwrap_or("true".into()))
        };
        let updates: Vec<String> = self.updates.iter().map(update).collect();
        format!(
            "  [{}] {} -> {};",
            self.action,
            self.guard.text(),
            updates.join(" + ")
        )
    }

    /// Follows each branch so far by each update, which reads the `source` state.
    fn apply(&self, source: &Valuation, so_far: &Distribution) -> Option<Distribution> {
        let (mut branches, mut sum) = (Vec::new(), 0.0);
        for (probability, assignments) in &self.updates {
            let p = probability.value(source)?.number();
            sum += p;
            for (mut state, earlier) in so_far.iter().filter(|_| p > 0.0).cloned() {
                for (name, tree) in assignments {
                    let value = tree.value(source).filter(|v| v.number() <= TOP.into())?;
                    state.insert(name.clone(), value);
                }
                branches.push((state, earlier * p));
            }
        }
        (sum == 1.0).then_some(branches)
    }
}

/// The text of a random program, and whether it reaches a fault.
pub fn random_program(rng: &mut Rng) -> (String, bool) {
    let program = Program::random(rng);
    (program.text(), program.listing().is_none())
}

#[test]
fn whole_and_split_models_are_what_the_interpreter_builds() {
    let (mut split, mut faulty) = (0, 0);
    for seed in 0..1500 {
        let program = Program::random(&mut Rng::with_seed(seed));
        let (text, expected) = (program.text(), program.listing());
        let whole = load_with(&text, |options| options.whole = true);
        let parts = load(&text);
        split += usize::from(parts.as_ref().is_ok_and(|p| p.components.len() > 1));
        faulty += usize::from(expected.is_none());
        for loaded in [whole, parts] {
            let found = loaded.as_ref().ok().map(|l| sorted(listing(&composed(l))));
            assert_eq!(found, expected, "seed {seed}: {loaded:?}\n{text}");
        }
    }
    assert!(split > 400 && faulty > 200, "{split}, {faulty}");
}
