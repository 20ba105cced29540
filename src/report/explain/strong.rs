//! The numbers in a counterexample to strong simulation: for each part, a set of outcomes, its
//! probability, and the most that the other side can put against it.

use super::scene::Scene;
use super::wording::{counted, list};
use crate::base::Result;
use crate::certificates::Shortfall;
use crate::question::Relation;
use crate::question::evidence::{Node, Part, Side};

impl Scene<'_> {
    pub(super) fn is_strong(&self) -> bool {
        self.settings.relation == Relation::Strong
    }

    pub(super) fn shortfall(&self, node: Node, part: Part) -> Result<Shortfall> {
        Shortfall::new(self.question, self.counterexample, node, part, self.meter)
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
pub(super) fn tell(scene: &Scene, node: Node, part: Part, found: &Shortfall) -> (String, String) {
    let [more, less] = numbers(found);
    let (side, other) = match part.side {
        Side::Forth => (scene.roles.system, scene.roles.spec),
        _ => (scene.roles.spec, scene.roles.system),
    };
    let member = |child| format!("({})", scene.unmatched_change(part.side, node, child));
    let set = list(scene.nodes(&found.set), ", ", member);
    let outcomes = counted(found.set.len(), "outcome");
    let most = if found.matched > 0.0 { "at most " } else { "" };
    let clause = format!(
        "the {side} has probability {more} for {outcomes} that the {other} matches with {most}{less}"
    );
    (clause, set)
}
