//! Whether one distribution can be moved onto another along a relation, by maximum flow.
//!
//! No amount on an edge exceeds the probability at either end, so rounding errors are relative to
//! each outcome's own probability, however small.

use std::ops::Range;

use crate::base::{Buffer, Meter, NONE, Result, index32};
use crate::model::StateId;
use crate::refinement::game::Label;

/// Products this small are no longer exact, since they are kept from rounding to 0.
const UNDERFLOW: f64 = 1e-290;

/// An outcome of a distribution. Those of one ascend by label, and then by partner.
#[derive(Clone, Copy)]
pub(super) struct Mass {
    pub(super) label: Label,
    /// The state of the specification that it is best matched with, or is; or [`NONE`].
    pub(super) partner: StateId,
    pub(super) state: StateId,
    pub(super) probability: f64,
}

#[derive(Clone, Copy)]
struct Shipment {
    source: u32,
    target: u32,
    amount: f64,
    /// Another edge into the target.
    next: u32,
}

#[derive(Clone, Copy)]
struct Supply {
    unsent: f64,
    /// In a search for a path: the edge that was followed back to it.
    via: u32,
}

#[derive(Clone, Copy)]
struct Demand {
    /// What it can still take, with its slack.
    room: f64,
    /// What it can take beyond its probability.
    slack: f64,
    first_edge: u32,
    /// In a search for a path: the source that it was reached from.
    via: u32,
}

pub(super) struct Flow<'a> {
    meter: &'a Meter,
    tolerance: f64,
    sources: Buffer<Supply>,
    targets: Buffer<Demand>,
    edges: Buffer<Shipment>,
    /// The sources that the last search for a path came to, and the targets that it did not.
    reached: Buffer<u32>,
    unreached: Buffer<u32>,
}

impl<'a> Flow<'a> {
    pub(super) fn new(tolerance: f64, meter: &'a Meter) -> Self {
        Self {
            meter,
            tolerance,
            sources: meter.buffer(),
            targets: meter.buffer(),
            edges: meter.buffer(),
            reached: meter.buffer(),
            unreached: meter.buffer(),
        }
    }

    /// After a success: the source and the target of each edge that carries something.
    pub(super) fn used_edges(&self) -> impl Iterator<Item = (usize, usize)> {
        let used = self.edges.iter().filter(|edge| edge.amount > 0.0);
        used.map(|edge| (edge.source as usize, edge.target as usize))
    }

    /// After a success: whether every target is all but filled.
    pub(super) fn fills(&self, to: &[Mass]) -> bool {
        let mut targets = to.iter().zip(self.targets.iter());
        // The least probabilities vanish beside the slack, so their room proves nothing.
        targets.all(|(u, target)| {
            target.first_edge != NONE
                && target.room - target.slack < u.probability * self.tolerance / 2.0
        })
    }

    /// After a failure, a minimum cut: sources that have filled all targets that they are related
    /// to, and the other targets.
    pub(super) fn cut(&self, from: &[Mass], to: &[Mass]) -> Result<[Buffer<StateId>; 2]> {
        let stuck = self.reached.iter().map(|&i| from[i as usize].state);
        let targets = to.iter().zip(self.targets.iter());
        let apart = targets.filter_map(|(u, target)| (target.via == NONE).then_some(u.state));
        Ok([self.meter.collect(stuck)?, self.meter.collect(apart)?])
    }

    /// Whether all of `from` fits into `to`. `related` is asked only about outcomes with one label.
    pub(super) fn send_all(
        &mut self,
        from: &[Mass],
        to: &[Mass],
        related: impl Fn(StateId, StateId) -> bool,
    ) -> Result<bool> {
        self.meter.tick(4 * (from.len() + to.len()))?;
        self.edges.clear();
        self.sources.clear();
        self.targets.clear();
        self.sources.extend(from.iter().map(|outcome| Supply {
            unsent: outcome.probability,
            via: NONE,
        }))?;
        self.targets.extend(to.iter().map(|outcome| {
            let slack = outcome.probability * self.tolerance + UNDERFLOW;
            Demand {
                room: outcome.probability + slack,
                slack,
                first_edge: NONE,
                via: NONE,
            }
        }))?;
        let related = |i: usize, j: usize| related(from[i].state, to[j].state);
        let mut start = 0;
        for run in from.chunk_by(|a, b| a.label == b.label) {
            let sources = start..start + run.len();
            let targets = to.partition_point(|u| u.label < run[0].label)
                ..to.partition_point(|u| u.label <= run[0].label);
            let partnered = sources.clone().zip(run);
            for (i, t) in partnered.filter(|(_, t)| t.partner.0 != NONE) {
                if let Ok(j) = to[targets.clone()].binary_search_by_key(&t.partner, |u| u.partner) {
                    let j = targets.start + j;
                    self.send_greedily(i..i + 1, j..j + 1, 1.0, related)?;
                }
            }
            self.send_greedily(sources.clone(), targets.clone(), 1.0, related)?;
            for i in sources {
                // A search for each sliver that is left would be quadratic.
                self.send_greedily(i..i + 1, targets.clone(), 0.0, related)?;
                while self.sources[i].unsent > 0.0 {
                    if !self.augment(i, targets.clone(), related)? {
                        return Ok(false);
                    }
                }
            }
            start += run.len();
        }
        Ok(true)
    }

    /// Pairs outcomes off in their order, which mostly leaves nothing to augment. The `spared` part
    /// of the slack is used only to finish a source: a sliver on an edge of its own would be one
    /// more pair to explore.
    fn send_greedily(
        &mut self,
        sources: Range<usize>,
        mut targets: Range<usize>,
        spared: f64,
        related: impl Fn(usize, usize) -> bool,
    ) -> Result<()> {
        for i in sources {
            for j in targets.clone() {
                let unsent = self.sources[i].unsent;
                if unsent == 0.0 {
                    break;
                }
                self.meter.tick(4)?;
                let (room, slack) = (self.targets[j].room, spared * self.targets[j].slack);
                if room <= 2.0 * slack {
                    targets.start += usize::from(j == targets.start);
                } else if related(i, j) {
                    let amount = if unsent <= room { unsent } else { room - slack };
                    self.sources[i].unsent -= amount;
                    self.targets[j].room -= amount;
                    self.add_edge(i as u32, j, amount)?;
                }
            }
        }
        Ok(())
    }

    fn add_edge(&mut self, source: u32, target: usize, amount: f64) -> Result<()> {
        debug_assert!(amount > 0.0);
        let index = index32(self.edges.len(), "pairs of successors")?;
        self.edges.push(Shipment {
            source,
            target: target as u32,
            amount,
            next: std::mem::replace(&mut self.targets[target].first_edge, index),
        })
    }

    fn edges_into(edges: &[Shipment], target: Demand) -> impl Iterator<Item = usize> {
        let valid = |edge: u32| (edge != NONE).then_some(edge as usize);
        std::iter::successors(valid(target.first_edge), move |&e| valid(edges[e].next))
    }

    /// Sends more from `root` along a shortest path with room, if there is one.
    fn augment(
        &mut self,
        root: usize,
        targets: Range<usize>,
        related: impl Fn(usize, usize) -> bool,
    ) -> Result<bool> {
        let Some(end) = self.find_path(root, targets.clone(), related)? else {
            return Ok(false);
        };
        let mut amount = self.sources[root].unsent.min(self.targets[end].room);
        let mut source = self.targets[end].via as usize;
        while source != root {
            let edge = self.edges[self.sources[source].via as usize];
            amount = amount.min(edge.amount);
            source = self.targets[edge.target as usize].via as usize;
        }
        self.sources[root].unsent -= amount;
        self.targets[end].room -= amount;
        let mut next = Some(end);
        while let Some(target) = next {
            let source = self.targets[target].via;
            let known = Self::edges_into(&self.edges, self.targets[target])
                .find(|&edge| self.edges[edge].source == source);
            match known {
                Some(edge) => self.edges[edge].amount += amount,
                None => self.add_edge(source, target, amount)?,
            }
            next = (source as usize != root).then(|| {
                let edge = &mut self.edges[self.sources[source as usize].via as usize];
                edge.amount -= amount;
                edge.target as usize
            });
        }
        for &source in self.reached.iter() {
            self.sources[source as usize].via = NONE;
        }
        self.targets[targets].iter_mut().for_each(|t| t.via = NONE);
        Ok(true)
    }

    /// Breadth first, forwards along the relation and backwards along the flow, to a target with room.
    fn find_path(
        &mut self,
        root: usize,
        targets: Range<usize>,
        related: impl Fn(usize, usize) -> bool,
    ) -> Result<Option<usize>> {
        self.reached.clear();
        self.reached.push(root as u32)?;
        self.unreached.clear();
        self.unreached.extend(targets.map(|j| j as u32))?;
        let mut done = 0;
        while let Some(&source) = self.reached.get(done) {
            self.meter.tick(1 + 4 * self.unreached.len())?;
            let mut kept = 0;
            // A target with only its slack left is the last resort: each takes a search.
            let mut sliver = None;
            for position in 0..self.unreached.len() {
                let target = self.unreached[position] as usize;
                if !related(source as usize, target) {
                    self.unreached[kept] = target as u32;
                    kept += 1;
                    continue;
                }
                self.targets[target].via = source;
                let Demand { room, slack, .. } = self.targets[target];
                if room > 2.0 * slack {
                    return Ok(Some(target));
                }
                sliver = sliver.or((room > 0.0).then_some(target));
                for index in Self::edges_into(&self.edges, self.targets[target]) {
                    self.meter.tick(2)?;
                    let edge = self.edges[index];
                    let other = &mut self.sources[edge.source as usize];
                    if edge.amount > 0.0 && other.via == NONE && edge.source as usize != root {
                        other.via = index as u32;
                        self.reached.push(edge.source)?;
                    }
                }
            }
            if sliver.is_some() {
                return Ok(sliver);
            }
            self.unreached.truncate(kept);
            done += 1;
        }
        Ok(None)
    }
}
