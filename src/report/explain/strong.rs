//! The numbers in a counterexample to strong simulation: for each part, a set of outcomes, its
//! probability, and the most that the other side can put against it.

use super::scene::{Roles, Scene};
use super::wording::{self, MAX_SHOWN, counted, list};
use crate::base::{Buffer, Result, RowInterner};
use crate::model::{StateId, sum};
use crate::question::Relation;
use crate::question::evidence::{Answer, Attack, Node, NodeId, Part, Side};

/// Numbers that are closer than this, as a fraction, may have been meant to be equal.
const NEARLY_EQUAL: f64 = 1e-5;

/// What a part leaves unmatched. The set is of the system's outcomes in a forth part, and of the
/// answer's in a back part.
pub(super) struct Shortfall {
    /// One child for each member of the set.
    pub(super) set: Buffer<NodeId>,
    pub(super) probability: f64,
    /// The probability of the other side's outcomes that the part does not rule out for the set.
    pub(super) matched: f64,
}

impl Scene<'_> {
    pub(super) fn is_strong(&self) -> bool {
        self.settings.relation == Relation::Strong
    }

    pub(super) fn shortfall(&self, node: Node, part: Part) -> Result<Shortfall> {
        let meter = self.meter;
        let mut tuples = RowInterner::new(self.system.len(), meter.account());
        let mut replies = RowInterner::new(1, meter.account());
        let mut set = meter.buffer();
        for child in self.nodes(part.children) {
            meter.tick(16 + self.system.len())?;
            let is_new = [
                tuples.intern(child.system_state(), meter)?.1,
                replies.intern(&[child.spec_state()], meter)?.1,
            ];
            set.extend(is_new[usize::from(part.side != Side::Forth)].then_some(child.id()))?;
        }
        let system = self.split_attack(node, &tuples)?;
        let spec = match part.answer {
            Answer::Choice(choice) => [true, false].map(|is_named| {
                let outcomes = self.spec.distribution(choice);
                let chosen = outcomes.filter(|&(u, _)| replies.find(&[u]).is_some() == is_named);
                sum(chosen.map(|outcome| outcome.1))
            }),
            _ => [1.0, 0.0],
        };
        let (probability, matched) = match part.side {
            Side::Forth => (system[0], spec[1]),
            _ => (spec[0], system[1]),
        };
        Ok(Shortfall {
            set,
            probability,
            matched,
        })
    }

    /// The probability that the attack leads to one of `tuples`, and that it does not. The second
    /// is summed over where a tuple can first leave them, since a difference would lose a small one.
    fn split_attack(&self, node: Node, tuples: &RowInterner<StateId>) -> Result<[f64; 2]> {
        let meter = self.meter;
        // Per tuple, its prefix: its states of the movers so far. Per prefix, its probability.
        let mut prefixes: Buffer<u32> = meter.zeroed(tuples.len())?;
        let (mut inside, mut outside) = (meter.collect([1.0])?, meter.buffer());
        for (mover, choice) in node.moves() {
            let mut longer = RowInterner::new(2, meter.account());
            for (prefix, row) in prefixes.iter_mut().zip(0..) {
                meter.tick(8)?;
                (*prefix, _) = longer.intern(&[*prefix, tuples.get(row)[mover].0], meter)?;
            }
            let mut next: Buffer<f64> = meter.zeroed(longer.len())?;
            for (&p, prefix) in inside.iter().zip(0..) {
                for (state, q) in self.system[mover].distribution(choice) {
                    meter.tick(8)?;
                    let joint = (p * q).max(f64::MIN_POSITIVE);
                    match longer.find(&[prefix, state.0]) {
                        Some(index) => next[index as usize] = joint,
                        None => outside.push(joint)?,
                    }
                }
            }
            inside = next;
        }
        Ok([inside, outside].map(|all| sum(all.iter().copied())))
    }

    /// The shortfall of a part that rests on the numbers, and not only on what is possible.
    pub(super) fn numeric_shortfall(&self, node: Node, part: Part) -> Result<Option<Shortfall>> {
        let found = self.is_strong().then(|| self.shortfall(node, part));
        Ok(found.transpose()?.filter(|found| found.matched > 0.0))
    }
}

/// Two numbers with six digits, or as many as tell them apart.
fn numbers(shortfall: &Shortfall) -> [String; 2] {
    let word = |value: f64, digits: usize| {
        let rounded: f64 = format!("{value:.digits$e}").parse().unwrap_or(value);
        match rounded > 0.0 && rounded < 1e-5 {
            true => format!("{rounded:e}"),
            false => rounded.to_string(),
        }
    };
    let with = |digits| [shortfall.probability, shortfall.matched].map(|value| word(value, digits));
    let apart = (5..16).map(with).find(|[more, less]| more != less);
    apart.unwrap_or_else(|| with(16))
}

/// The two numbers in a clause, and the set.
fn tell(scene: &Scene, node: Node, part: Part, shortfall: &Shortfall) -> (String, String) {
    let [more, less] = numbers(shortfall);
    let (side, other) = match part.side {
        Side::Forth => (scene.roles.system, scene.roles.spec),
        _ => (scene.roles.spec, scene.roles.system),
    };
    let member = |child| format!("({})", scene.unmatched_change(part.side, node, child));
    let set = list(scene.nodes(&shortfall.set), ", ", member);
    let outcomes = counted(shortfall.set.len(), "outcome");
    let most = match shortfall.matched > 0.0 {
        true => "at most ",
        false => "",
    };
    let clause = format!(
        "the {side} has probability {more} for {outcomes} that the {other} matches with {most}{less}"
    );
    (clause, set)
}

/// For a step of the play that goes on through `part`.
pub(super) fn note(scene: &Scene, node: Node, part: Part) -> Result<Option<String>> {
    let Some(shortfall) = scene.numeric_shortfall(node, part)? else {
        return Ok(None);
    };
    let (clause, set) = tell(scene, node, part, &shortfall);
    Ok(Some(format!("({clause}: {set})")))
}

/// The end of the account, for an attack whose children all differ in propositions.
pub(super) fn push_ending(scene: &Scene, node: Node, lines: &mut Vec<String>) -> Result<()> {
    debug_assert_eq!(node.attack(), Attack::Choice);
    let action = wording::action(scene.action(node));
    let outcomes = counted(scene.outcome_count(node), "outcome");
    let Roles { system, spec } = scene.roles;
    lines.push(format!(
        "There the {system} can take {action}, which has {outcomes}."
    ));
    lines.push(format!(
        "No answer of the {spec} matches its probabilities:"
    ));
    let mut is_close = false;
    for part in node.parts().take(MAX_SHOWN) {
        let answer = scene.answer_name(part.answer);
        let shortfall = scene.shortfall(node, part)?;
        is_close |= shortfall.probability < shortfall.matched * (1.0 + NEARLY_EQUAL);
        let (clause, set) = tell(scene, node, part, &shortfall);
        lines.push(format!("    with {answer}, {clause}:\n        {set}"));
        let first = scene.node(shortfall.set[0]);
        let shares = |child: &Node| match part.side {
            Side::Forth => child.system_state() == first.system_state(),
            _ => child.spec_state() == first.spec_state(),
        };
        for child in scene.nodes(part.children).filter(shares).take(MAX_SHOWN) {
            let other = match part.side {
                Side::Forth => scene.spec_change(node, child),
                _ => scene.system_change(node, child),
            };
            let mismatch = scene.mismatch(child, ", and ")?;
            lines.push(format!("        against ({other}), {mismatch}"));
        }
    }
    lines.extend(wording::more_answers(node));
    if is_close {
        lines.push("Hint: if these numbers are meant to be equal, give them with ten digits or as fractions.".into());
    }
    Ok(())
}
