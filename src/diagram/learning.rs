//! Learning the relations of generators from projected states, as LTSmin does (Blom, van de Pol and
//! Weber, CAV 2010). A callback is always shown a whole state of the set that has the projection.

use crate::base::{Bits, Buffer, Lists, Meter, NONE, Result, RowInterner, hash_of};
use crate::language::program::Program;
use crate::language::program::generator::Knowledge;
use crate::language::system::Component;
use crate::question::evidence::Diagram;

/// Rows that are learned ahead of a set: so many, and so many for each that it has needed.
const AHEAD: usize = 1 << 12;
const AHEAD_PER_ROW: usize = 3;
/// To find a read that was not declared, each row is asked for again from other states: twice, or
/// in a small table until there are so many answers.
const SAMPLES: usize = 64;

/// Per component of a system, what is known of it if it is a generator.
pub(crate) struct Learning(Buffer<Option<Knowledge>>);

impl Learning {
    pub(crate) fn new(components: &[Component], meter: &Meter) -> Result<Self> {
        let programs = components.iter().map(Component::as_program);
        let known = programs.map(|p| p.map_or(Ok(None), |program| Knowledge::new(program, meter)));
        meter.try_collect(known).map(Self)
    }

    pub(crate) fn has_generator(&self) -> bool {
        self.0.iter().any(Option::is_some)
    }

    /// The program of a component, as diagrams can take it.
    pub(crate) fn program(&self, index: usize, given: &Program, meter: &Meter) -> Result<Program> {
        (self.0[index].as_ref()).map_or_else(|| Ok(given.clone()), |known| known.learned(meter))
    }

    /// Learns all that the generators do in the states of a diagram. `levels` has, per component,
    /// the level of each variable, and the diagram begins with the `lowest`.
    ///
    /// If `since` is given and some of that was not known at that [work](Meter::work), it learns
    /// ahead and returns true. Otherwise it tests the sets of slots that the generators declare.
    pub(crate) fn cover(
        &mut self,
        diagram: &Diagram,
        levels: &Lists<u32>,
        lowest: u32,
        since: Option<u64>,
        meter: &Meter,
    ) -> Result<bool> {
        let levels = &mut levels.copy(meter)?;
        levels.items.iter_mut().for_each(|level| *level -= lowest);
        let (levels, mut sampler) = (&*levels, Sampler::new(diagram, meter)?);
        let (mut latest, mut counts) = (0, meter.buffer());
        for (known, levels) in self.generators(levels) {
            for table in 0..known.table_count() {
                counts.push(sampler.sample(known, table, levels, |known, state| {
                    latest = latest.max(known.learn(table, state, meter)?);
                    Ok(())
                })?)?;
            }
        }
        if since.is_some_and(|since| latest > since) {
            let most = AHEAD + AHEAD_PER_ROW * counts.iter().sum::<usize>();
            (self.generators(levels)).try_for_each(|(known, _)| known.follow_leads(most, meter))?;
            return Ok(true);
        }
        let mut counts = counts.iter();
        for (known, levels) in self.generators(levels) {
            for (table, &rows) in (0..known.table_count()).zip(&mut counts) {
                for _ in 0..(SAMPLES / rows.max(1)).max(2) {
                    sampler.sample(known, table, levels, |known, state| {
                        known.confirm(table, state, meter)
                    })?;
                }
            }
        }
        Ok(false)
    }

    fn generators<'a>(
        &'a mut self,
        levels: &'a Lists<u32>,
    ) -> impl Iterator<Item = (&'a mut Knowledge, &'a [u32])> {
        (self.0.iter_mut().enumerate())
            .filter_map(|(index, known)| Some((known.as_mut()?, levels.get(index))))
    }
}

/// One of the paths to a node that agree on the levels of a projection.
#[derive(Clone, Copy)]
struct Path {
    /// The path that it extends, or `NONE`, and the value of the last edge.
    before: u32,
    value: i32,
    node: u32,
    /// How many such paths there are, so that each is as likely to be this one.
    rivals: u32,
}

/// Picks states of a diagram. It is random, but the same in every run.
struct Sampler<'a> {
    meter: &'a Meter,
    diagram: &'a Diagram,
    /// The nodes below the roots, and per node the edges that lead to it from these.
    live: Bits,
    parents: Lists<[u32; 2]>,
    draws: u64,
    /// Per level.
    state: Buffer<i32>,
}

impl<'a> Sampler<'a> {
    fn new(diagram: &'a Diagram, meter: &'a Meter) -> Result<Self> {
        let nodes = &diagram.nodes;
        let mut live = Bits::with_room(nodes.len(), meter)?;
        let mut edges = meter.buffer();
        for &root in diagram.roots.iter() {
            live.insert(root as usize)?;
        }
        for node in (0..nodes.len()).rev() {
            for &(value, child) in nodes.get(node) {
                meter.tick(1)?;
                if live.contains(node) {
                    live.insert(child as usize)?;
                    edges.push((child as usize, [node as u32, value as u32]))?;
                }
            }
        }
        Ok(Self {
            meter,
            diagram,
            live,
            parents: Lists::grouped(nodes.len(), || edges.iter().copied(), meter)?,
            draws: 0,
            state: meter.zeroed(diagram.ends.len())?,
        })
    }

    /// Visits one state for each valuation of a table's slots, and returns how many these are.
    fn sample(
        &mut self,
        known: &mut Knowledge,
        table: usize,
        levels: &[u32],
        mut visit: impl FnMut(&mut Knowledge, &mut dyn Iterator<Item = i32>) -> Result<()>,
    ) -> Result<usize> {
        let slots = known.slots_of(table).iter();
        let mut read = (self.meter).collect(slots.map(|&slot| levels[slot as usize] as usize))?;
        read.sort_unstable();
        let (paths, first) = self.paths(&read)?;
        for last in first..paths.len() {
            self.complete(&paths, last, read.first().copied().unwrap_or(0))?;
            let mut values = levels.iter().map(|&level| self.state[level as usize]);
            visit(known, &mut values)?;
        }
        Ok(paths.len() - first)
    }

    /// Paths from the highest to the lowest of some ascending levels, and the first that is whole.
    /// From that one on, there is one for each valuation of these levels.
    fn paths(&mut self, read: &[usize]) -> Result<(Buffer<Path>, usize)> {
        let (meter, Diagram { nodes, ends, .. }) = (self.meter, self.diagram);
        let [bottom, top] = [read.first(), read.last()].map(|level| level.copied().unwrap_or(0));
        // Valuations are numbered from 1, as a shorter one and a value.
        let mut valuations = RowInterner::new(2, meter.account());
        // Per path, its node and its valuation.
        let mut keys = RowInterner::new(2, meter.account());
        let mut paths = meter.buffer();
        let lowest = top.checked_sub(1).map_or(2, |below| ends[below]);
        for node in (lowest..ends[top]).filter(|&node| self.live.contains(node as usize)) {
            keys.intern(&[node, 0], meter)?;
            paths.push(Path {
                before: NONE,
                value: 0,
                node,
                rivals: 0,
            })?;
        }
        let mut first = 0;
        for level in (bottom..=top).rev() {
            let is_read = read.binary_search(&level).is_ok();
            for before in std::mem::replace(&mut first, paths.len()) as u32..first as u32 {
                let (from, shorter) = (keys.get(before)[0], keys.get(before)[1]);
                for &(value, node) in nodes.get(from as usize) {
                    meter.tick(8)?;
                    let valuation = match is_read {
                        true => 1 + valuations.intern(&[shorter, value as u32], meter)?.0,
                        false => shorter,
                    };
                    let key = [if level == bottom { NONE } else { node }, valuation];
                    let path = Path {
                        before,
                        value,
                        node,
                        rivals: 0,
                    };
                    let kept = paths.cover(keys.intern(&key, meter)?.0 as usize, path)?;
                    let rivals = kept.rivals.saturating_add(1);
                    if self.draw(rivals as usize) == 0 {
                        *kept = path;
                    }
                    kept.rivals = rivals;
                }
            }
        }
        Ok((paths, first))
    }

    /// Extends a path that ends with the edge of a level to a whole state.
    fn complete(&mut self, paths: &[Path], last: usize, bottom: usize) -> Result<()> {
        self.meter.tick(2 * self.state.len())?;
        let (mut path, mut level) = (paths[last], bottom);
        let mut node = path.node;
        for below in (0..bottom).rev() {
            let edges = self.diagram.nodes.get(node as usize);
            (self.state[below], node) = edges[self.draw(edges.len())];
        }
        while path.before != NONE {
            self.state[level] = path.value;
            (path, level) = (paths[path.before as usize], level + 1);
        }
        node = path.node;
        for above in level..self.state.len() {
            let pick = self.draw(self.parents.get(node as usize).len());
            let [parent, value] = self.parents.get(node as usize)[pick];
            (self.state[above], node) = (value as i32, parent);
        }
        Ok(())
    }

    /// A number below `count`.
    fn draw(&mut self, count: usize) -> usize {
        self.draws += 1;
        ((u128::from(hash_of(self.draws)) * count as u128) >> u64::BITS) as usize
    }
}
