//! Concretizing an abstract counterexample, and refining the partition by it.
//!
//! This is the paper's improved refinement, after Henzinger, Jhala and Majumdar: the members of a
//! block outside a Conc set are split further, by why the attack fails from them.

use std::collections::BTreeSet;

use super::abstraction::{Abstraction, Partition};
use super::composition::{Composition, Share};
use super::game::{Attractor, Node};
use super::{Cap, Map, Numbering, Over};

const INSIDE: u32 = 0;

/// What one part of an attack asks of a concrete choice of G2.
#[derive(PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Part {
    /// Back asks this of every successor, forth of some: its block is among `blocks`, and it lies
    /// in all of that block's `concs`.
    back: bool,
    blocks: BTreeSet<u32>,
    /// Each with its block. Those that are a whole block are left out.
    concs: BTreeSet<(u32, usize)>,
}

/// The adversary's move at a pair, as far as G2 is concerned. Equal attacks have equal Conc sets.
#[derive(PartialEq, Eq, Hash)]
struct Attack {
    block: u32,
    share: Share,
    parts: BTreeSet<Part>,
}

struct Concretization<'a> {
    attractor: &'a Attractor<'a>,
    system: &'a Composition<'a>,
    second: &'a Abstraction<'a>,
    /// Per state of G2, its position in its block.
    position: Vec<u32>,
    /// Each a block, and per member [`INSIDE`], or else the number of its reason to be outside.
    concs: Vec<(u32, Vec<u32>)>,
    /// No entry stands for the whole block.
    conc_of_pair: Map<u32, usize>,
    /// The classes that were played, and of which some choice did not pass.
    uneven: BTreeSet<u32>,
}

/// A finer partition if the counterexample from this start is spurious, and `None` if it is real.
pub fn refine(
    attractor: &Attractor,
    start: usize,
    system: &Composition,
    cap: &Cap,
) -> Result<Option<Partition>, Over> {
    let (second, roots) = (system.second, &attractor.game.starts[start]);
    let mut position = vec![0; second.block.len()];
    for block in 0..second.members.len() {
        (second.members.get(block).iter().zip(0..)).for_each(|(&s, i)| position[s as usize] = i);
    }
    let mut found = Concretization {
        attractor,
        system,
        second,
        position,
        concs: Vec::new(),
        conc_of_pair: Map::default(),
        uneven: BTreeSet::new(),
    };
    let mut known: Map<Attack, Option<usize>> = Map::default();
    for (pair, state) in counterexample(attractor, roots) {
        let attack = found.attack(pair, state);
        cap.tick(1 + attack.parts.len())?;
        let conc = match known.get(&attack) {
            Some(&conc) => conc,
            None => {
                cap.tick(second.members.get(attack.block).len())?;
                let conc = found.concretize(&attack);
                known.insert(attack, conc);
                conc
            }
        };
        found.conc_of_pair.extend(conc.map(|conc| (pair, conc)));
    }
    let initial = system.initial[start].1;
    let mut at_roots = roots.iter().filter_map(|root| found.conc_of_pair.get(root));
    if at_roots.all(|&conc| found.contains(conc, initial)) {
        return Ok(None);
    }
    Ok(Some(Partition {
        block: found.split_blocks(),
        tag: found.split_classes(),
    }))
}

/// The inner pairs of the adversary's winning DAG with their system states, bottom-up.
fn counterexample(attractor: &Attractor, roots: &[u32]) -> Vec<(u32, u32)> {
    let game = attractor.game;
    let mut played = vec![false; game.nodes.len()];
    roots.iter().for_each(|&root| played[root as usize] = true);
    let mut pairs = Vec::new();
    for &node in attractor.order.iter().rev() {
        if !played[node as usize] {
            continue;
        }
        let kind = game.nodes[node as usize];
        if let Node::Pair { state } = kind {
            pairs.push((node, state));
        }
        if kind.is_adversarys() {
            played[attractor.strategy[node as usize] as usize] = true;
        } else {
            (game.children(node).iter()).for_each(|&child| played[child as usize] = true);
        }
    }
    pairs.reverse();
    pairs
}

impl Concretization<'_> {
    fn attack(&self, pair: u32, state: u32) -> Attack {
        let (game, strategy) = (self.attractor.game, &self.attractor.strategy);
        let part = |node: u32| match game.nodes[node as usize] {
            Node::Forth { target, .. } => self.part(Some(target), game.children(node)),
            Node::Back => self.part(None, game.children(node)),
            // The improved game goes straight to the pair.
            _ => self.part(None, &[node]),
        };
        let against = |&answer: &u32| match game.nodes[answer as usize] {
            Node::Answer => part(strategy[answer as usize]),
            _ => part(answer),
        };
        let first = strategy[pair as usize];
        let (choice, parts) = match game.nodes[first as usize] {
            Node::Forth { choice, .. } => (choice, BTreeSet::from([part(first)])),
            Node::Offer { choice } => (choice, game.children(first).iter().map(against).collect()),
            _ => unreachable!("a gadget begins with a choice"),
        };
        Attack {
            block: self.system.block(state),
            share: self.system.choices.items[choice as usize].1,
            parts,
        }
    }

    /// A forth part if it has a `target`, else a back part.
    fn part(&self, target: Option<u32>, pairs: &[u32]) -> Part {
        let mut part = Part {
            back: target.is_none(),
            blocks: target.iter().map(|&t| self.system.block(t)).collect(),
            concs: BTreeSet::new(),
        };
        for pair in pairs {
            let (Node::Pair { state } | Node::Mismatch { state }) =
                self.attractor.game.nodes[*pair as usize]
            else {
                unreachable!("a gadget ends in pairs");
            };
            let block = self.system.block(state);
            part.blocks.insert(block);
            (part.concs).extend(self.conc_of_pair.get(pair).map(|&conc| (block, conc)));
        }
        part
    }

    fn contains(&self, conc: usize, state: u32) -> bool {
        self.concs[conc].1[self.position[state as usize] as usize] == INSIDE
    }

    fn passes(&self, part: &Part, successors: &[u32]) -> bool {
        let inside = |&state: &u32| {
            let block = self.second.block[state as usize];
            let mut concs = part.concs.range((block, 0)..(block + 1, 0));
            part.blocks.contains(&block) && concs.all(|&(_, conc)| self.contains(conc, state))
        };
        match part.back {
            true => successors.iter().all(inside),
            false => successors.iter().any(inside),
        }
    }

    /// The members of the block from which the attack works; `None` if that is all of them.
    fn concretize(&mut self, attack: &Attack) -> Option<usize> {
        let (second, arena) = (self.second, self.second.arena);
        let (mut uneven, mut failing) = (None, Vec::new());
        // A reason is, for each move that a member has, the first part that it fails.
        let mut reasons: Map<Vec<usize>, u32> = Map::default();
        let reason = |&state: &u32| {
            let mut works = false;
            let mut attempt = |successors: &[u32]| {
                let failed = (attack.parts.iter()).position(|part| !self.passes(part, successors));
                failing.extend(failed);
                works |= failed.is_none();
                failed.is_none()
            };
            match attack.share {
                Share::Idle(left) if !self.system.is_deadlock(left, state) => {}
                Share::Still | Share::Idle(_) => _ = attempt(&[state]),
                Share::Class(class) => {
                    let choices = arena.actions.range(state);
                    for choice in choices.filter(|&c| second.class[c as usize] == class) {
                        if !attempt(arena.successors.get(choice)) {
                            uneven = Some(class);
                        }
                    }
                }
            }
            failing.sort_unstable();
            failing.dedup();
            let fresh = reasons.len() as u32 + 1;
            let number = match works.then_some(&INSIDE).or_else(|| reasons.get(&failing)) {
                Some(&number) => number,
                None => *reasons.entry(failing.clone()).or_insert(fresh),
            };
            failing.clear();
            number
        };
        let members: Vec<u32> = second
            .members
            .get(attack.block)
            .iter()
            .map(reason)
            .collect();
        self.uneven.extend(uneven);
        (!reasons.is_empty()).then(|| {
            self.concs.push((attack.block, members));
            self.concs.len() - 1
        })
    }

    fn split_blocks(&self) -> Vec<u32> {
        let mut block = self.second.block.clone();
        let mut count = self.second.members.len();
        for (old, members) in &self.concs {
            let mut pieces = Numbering::new();
            let states = self.second.members.get(*old).iter().zip(members);
            // The members with the first reason stay where they are.
            for (&state, &reason) in states.filter(|(_, reason)| **reason != 1) {
                block[state as usize] = count + pieces.number((block[state as usize], reason));
            }
            count += pieces.keys.len() as u32;
        }
        let mut dense = Numbering::new();
        block.iter().map(|&sparse| dense.number(sparse)).collect()
    }

    /// Splits the uneven classes by the set of blocks that each choice reaches.
    fn split_classes(&self) -> Vec<u32> {
        let second = self.second;
        let mut tags: Map<Vec<u32>, u32> = Map::default();
        let mut key = Vec::new();
        let tag = |(&class, choice): (&u32, u32)| {
            let exact = || second.may.get(class).len() == second.must.get(class).len();
            if exact() || !self.uneven.contains(&class) {
                return class;
            }
            let successors = second.arena.successors.get(choice).iter();
            key.clear();
            key.extend(successors.map(|&state| second.block[state as usize]));
            key.sort_unstable();
            key.dedup();
            key.push(class);
            tags.get(&key).copied().unwrap_or_else(|| {
                let fresh = second.may.len() + tags.len() as u32;
                tags.insert(key.clone(), fresh);
                fresh
            })
        };
        second.class.iter().zip(0..).map(tag).collect()
    }
}
