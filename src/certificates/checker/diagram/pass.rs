//! One pass from the top level down, along every state of a set and each of its choices.
//!
//! A *case* stands for all states and choices that agree so far on what is left to settle. It has
//! a choice, its action, a node of the set, and the nodes that the state itself has reached in
//! some further sets. Then comes a row for each outcome: that outcome, and the node that it has
//! reached in each of the target sets.

use super::moves::{Moves, STILL, Start};
use crate::base::{Buffer, ListInterner, Lists, Meter, Result};
use crate::question::evidence::Diagram;

/// Where the node of the set is in a case.
const NODE: usize = 2;

/// The cases that reach the bottom. There a node is 1 for a set that has the state, and else 0.
pub(super) struct Cases {
    pub(super) cases: ListInterner<u32>,
    /// If they were asked for: after its first entry, each lists the cases of some states.
    pub(super) states: ListInterner<u32>,
}

pub(super) struct Pass<'p, 'a> {
    pub(super) meter: &'p Meter,
    pub(super) diagram: &'p Diagram,
    pub(super) moves: &'p mut Moves<'a>,
    /// At least one, and all of one shape. Below the top they share most of their cases.
    pub(super) origins: &'p [Origin<'p>],
    pub(super) grouping: Grouping,
}

/// The sets that a pass begins with.
pub(super) struct Origin<'p> {
    /// The set, and the further ones in which to look for its states.
    pub(super) sources: &'p [u32],
    pub(super) targets: &'p [u32],
}

/// What a pass keeps together.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Grouping {
    /// Nothing, where each outcome just has to lie in some target.
    Outcome,
    /// The outcomes of a choice.
    Choice,
    /// Also the cases of a state.
    State,
}

/// The cases of the level below.
struct Lower {
    cases: ListInterner<u32>,
    /// For states, per case of the level above: positions of edges, with the cases they lead to.
    links: Lists<(u32, u32)>,
    rows: Buffer<u32>,
    key: Buffer<u32>,
}

impl Lower {
    fn new(meter: &Meter) -> Result<Self> {
        Ok(Self {
            cases: ListInterner::new(meter.account())?,
            links: Lists::new(meter.account())?,
            rows: meter.buffer(),
            key: meter.buffer(),
        })
    }
}

pub(super) fn all(cases: &ListInterner<u32>) -> impl Iterator<Item = &[u32]> {
    (0..cases.len() as u32).map(|case| cases.get(case))
}

impl Pass<'_, '_> {
    /// `starts` must ascend by level.
    pub(super) fn run(&mut self, mut starts: &[Start], top: u32) -> Result<Cases> {
        let meter = self.meter;
        let still = self.moves.together(0, &[])?.choice;
        // Where no choice has begun yet, and where one has.
        let (mut waiting, mut begun) = (Lower::new(meter)?, Lower::new(meter)?);
        let mut states = ListInterner::new(meter.account())?;
        for origin in self.origins {
            let first = [&[still, 0], origin.sources, &[STILL], origin.targets];
            let first = meter.collect(first.into_iter().flatten().copied())?;
            let (case, _) = waiting.cases.intern(&first, meter)?;
            if self.grouping == Grouping::State {
                states.intern(&[case], meter)?;
            }
        }
        for level in (1..=top).rev() {
            let here;
            (starts, here) = starts.split_at(starts.partition_point(|start| start.level < level));
            let (mut still_waiting, mut lower) = (Lower::new(meter)?, Lower::new(meter)?);
            for case in all(&waiting.cases) {
                for start in here {
                    self.descend([start.choice, start.action], case, level, &mut lower, true)?;
                }
                lower.links.close()?;
                self.descend([still, 0], case, level, &mut still_waiting, false)?;
                still_waiting.links.close()?;
            }
            for case in all(&begun.cases) {
                self.descend([case[0], case[1]], case, level, &mut lower, true)?;
                lower.links.close()?;
            }
            let upper = std::mem::replace(&mut states, ListInterner::new(meter.account())?);
            for group in all(&upper) {
                let begun = (group[1..].iter()).map(|&case| waiting.cases.len() + case as usize);
                let links = (begun.chain([group[0] as usize])).flat_map(|c| lower.links.get(c));
                let mut links = meter.collect(links.copied())?;
                links.make_set();
                for &(edge, next) in still_waiting.links.get(group[0] as usize) {
                    let cases = links[links.partition_point(|link| link.0 < edge)..].iter();
                    let cases = cases.take_while(|link| link.0 == edge).map(|link| link.1);
                    states.intern(&meter.collect([next].into_iter().chain(cases))?, meter)?;
                }
            }
            (waiting, begun) = (still_waiting, lower);
        }
        Ok(Cases {
            cases: begun.cases,
            states,
        })
    }

    fn row_width(&self) -> usize {
        1 + self.origins[0].targets.len()
    }

    /// Adds the cases that follow from one, which takes the given choice and action.
    fn descend(
        &mut self,
        [choice, action]: [u32; 2],
        case: &[u32],
        level: u32,
        lower: &mut Lower,
        has_begun: bool,
    ) -> Result<()> {
        let (diagram, width) = (self.diagram, self.row_width());
        let (sources, rows) = case[NODE..].split_at(self.origins[0].sources.len());
        for (&(value, child), edge) in diagram.edges(sources[0]).iter().zip(0..) {
            self.meter.tick(8)?;
            for position in self.moves.choices_after(choice, level, value)? {
                let (_, choice, added) = self.moves.entry(position);
                lower.rows.clear();
                for row in rows.chunks(width) {
                    let outcome = self.moves.both(row[0], added)?;
                    for position in self.moves.outcomes_after(outcome, level, value)? {
                        let (to, outcome, _) = self.moves.entry(position);
                        self.meter.tick(8 * width)?;
                        lower.rows.push(outcome)?;
                        (lower.rows)
                            .extend(row[1..].iter().map(|&node| diagram.child(node, to)))?;
                    }
                }
                // Only a pass by state mixes actions that have different answers.
                let is_mixed = self.grouping == Grouping::State;
                let action = if is_mixed { action } else { 0 };
                lower.key.clear();
                lower.key.extend([choice, action, child])?;
                let further = sources[1..].iter();
                (lower.key).extend(further.map(|&node| diagram.child(node, Some(value))))?;
                if self.grouping == Grouping::Outcome {
                    self.add_each(lower, has_begun && self.moves.is_settled(choice))?;
                } else {
                    self.add_together(lower, edge)?;
                }
            }
        }
        Ok(())
    }

    fn add_together(&self, lower: &mut Lower, edge: u32) -> Result<()> {
        let mut rows = (self.meter).collect(lower.rows.chunks(self.row_width()))?;
        rows.make_set();
        (rows.iter()).try_for_each(|row| lower.key.extend_from_slice(row))?;
        let (case, _) = lower.cases.intern(&lower.key, self.meter)?;
        let link = (self.grouping == Grouping::State).then_some((edge, case));
        lower.links.items.extend(link)
    }

    fn add_each(&self, lower: &mut Lower, is_settled: bool) -> Result<()> {
        let head = lower.key.len();
        for row in lower.rows.chunks(self.row_width()) {
            // The states below a node lie in that same node.
            if !(is_settled && row[0] == STILL && row[1..].contains(&lower.key[NODE])) {
                lower.key.truncate(head);
                lower.key.extend_from_slice(row)?;
                lower.cases.intern(&lower.key, self.meter)?;
            }
        }
        Ok(())
    }
}
