//! Random edits of random programs, of the kinds that modellers make.

use fastrand::Rng;

use crate::naive::{Tree, apply, int};
use crate::random_programs::{ACTIONS, Command, Program, TOP, command, condition};

fn variable(name: &str) -> Tree {
    Tree::Variable(name.into())
}

fn is(name: &str, value: i32) -> Tree {
    apply("=", [variable(name), int(value)])
}

fn restrict(guard: &mut Tree, by: Tree) {
    *guard = apply("&", [guard.clone(), by]);
}

/// Exchanges the values 1 and 2.
fn recoded(value: Tree) -> Tree {
    let doubled = apply("*", [int(2), value]);
    apply("mod", [doubled, int(TOP + 1)])
}

fn substitute(tree: &mut Tree, name: &str, by: &Tree) {
    match tree {
        Tree::Variable(own) if own == name => *tree = by.clone(),
        Tree::Operator(_, operands) => operands.iter_mut().for_each(|t| substitute(t, name, by)),
        _ => {}
    }
}

impl Program {
    fn variables(&self) -> Vec<String> {
        let locals = self.modules.iter().flat_map(|m| m.variables.clone());
        locals.chain(["g".into()]).collect()
    }

    /// Adds a variable that starts at 0.
    fn declare(&mut self, module: usize) -> String {
        let name = format!("extra{}", self.variables().len());
        self.modules[module].variables.push(name.clone());
        if let Some(initial) = &mut self.initial {
            restrict(initial, is(&name, 0));
        }
        name
    }

    /// Lets the variable `new` stand for `old`, whose values `code` maps both ways.
    fn replace(&mut self, old: &str, new: &str, code: fn(Tree) -> Tree) {
        let by = &code(variable(new));
        for module in &mut self.modules {
            for name in module.variables.iter_mut().filter(|name| *name == old) {
                *name = new.into();
            }
            for command in &mut module.commands {
                substitute(&mut command.guard, old, by);
                for (probability, assignments) in &mut command.updates {
                    substitute(probability, old, by);
                    for (name, value) in assignments {
                        substitute(value, old, by);
                        if name == old {
                            (*name, *value) = (new.into(), code(value.clone()));
                        }
                    }
                }
            }
        }
        for tree in self.labels.iter_mut().chain(&mut self.initial) {
            substitute(tree, old, by);
        }
    }

    /// Puts an unnamed step before a command, which may have to be repeated, or bar the others.
    fn split(&mut self, rng: &mut Rng, module: usize, index: usize) {
        let ready = self.declare(module);
        let commands = &mut self.modules[module].commands;
        let set = |value| vec![(ready.clone(), int(value))];
        let half = || apply("/", [int(1), int(2)]);
        let first = Command {
            action: "",
            guard: apply("&", [commands[index].guard.clone(), is(&ready, 0)]),
            updates: match rng.bool() {
                true => vec![(int(1), set(1))],
                false => vec![(half(), set(1)), (half(), set(0))],
            },
        };
        let commits = rng.bool();
        for (position, command) in commands.iter_mut().enumerate() {
            if position == index || commits {
                restrict(&mut command.guard, is(&ready, (position == index).into()));
            }
            command.updates.iter_mut().for_each(|u| u.1.extend(set(0)));
        }
        commands.push(first);
    }

    pub fn edit(&mut self, rng: &mut Rng) {
        let (module, all) = (rng.usize(..self.modules.len()), self.variables());
        let own = self.modules[module].variables.clone();
        let commands = &mut self.modules[module].commands;
        let index = rng.usize(..commands.len());
        let picked = &mut commands[index];
        let outcome = rng.usize(..picked.updates.len());
        let old = &own[rng.usize(..own.len())];
        match rng.u8(..16) {
            0 => restrict(&mut picked.guard, condition(rng, &all, 0)),
            1 => picked.guard = apply("|", [picked.guard.clone(), condition(rng, &own, 1)]),
            2 => picked.updates = vec![(int(1), picked.updates[outcome].1.clone())],
            3 => picked.updates.reverse(),
            4 => drop(picked.updates[outcome].1.pop()),
            5 if picked
                .updates
                .iter()
                .all(|u| u.1.iter().all(|a| a.0 != "g")) =>
            {
                picked.action = ACTIONS[rng.usize(..ACTIONS.len())];
            }
            6 => {
                let (case, mut other) = (condition(rng, &all, 0), picked.clone());
                restrict(&mut other.guard, apply("!", [case.clone()]));
                restrict(&mut picked.guard, case);
                commands.push(other);
            }
            7 => commands.push(command(rng, &own, &all)),
            8 if commands.len() > 1 => drop(commands.remove(index)),
            9 => {
                rng.shuffle(commands);
                rng.shuffle(&mut self.modules);
            }
            10 => {
                let counter = self.declare(module);
                let next = apply("+", [variable(&counter), int(1)]);
                let assignments = &mut self.modules[module].commands[index].updates[outcome].1;
                assignments.push((counter, apply("min", [next, int(TOP)])));
            }
            11 => self.replace(old, &format!("{old}_renamed"), |value| value),
            12 => self.replace(old, old, recoded),
            13 => commands.push(Command {
                action: "",
                guard: condition(rng, &own, 1),
                updates: vec![(int(1), Vec::new())],
            }),
            _ => self.split(rng, module, index),
        }
    }
}
