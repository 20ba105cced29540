//! Reaching a target by some path, or with probability 1: find a path, and then one back to the
//! paths so far from each other outcome.

use super::controller::{Controller, Link};
use super::search::Search;
use super::verdicts::Verdicts;
use crate::base::{Bits, Buffer, Result};
use crate::language::program::expression::Condition;
use crate::model::StateId;
use crate::space::explicit::Partial;

pub(super) struct Planner {
    /// Whether every outcome counts, and not only one path.
    pub(super) is_almost_sure: bool,
    /// Those of the target.
    conjuncts: Buffer<Condition>,
    pub(super) controller: Controller,
    /// From the state of the next open edge.
    search: Option<Search>,
    /// States from which no path is safe.
    dead_ends: Bits,
}

impl Planner {
    pub(super) fn new(
        is_almost_sure: bool,
        conjuncts: Buffer<Condition>,
        verdicts: &Verdicts,
        graph: &Partial,
    ) -> Result<Self> {
        let ends = [verdicts.target, verdicts.failure].map(|end| graph.watched[end].0);
        Ok(Self {
            is_almost_sure,
            conjuncts,
            controller: Controller::new(ends, graph)?,
            search: None,
            dead_ends: Bits::new(graph.meter.account()),
        })
    }

    /// Whether it succeeds, if that is known before the meter's work has passed `until`.
    pub(super) fn run(
        &mut self,
        graph: &mut Partial,
        verdicts: &Verdicts,
        until: u64,
    ) -> Result<Option<bool>> {
        while let Some(start) = self.controller.next_open() {
            if graph.meter.work() > until {
                return Ok(None);
            }
            let mut search = match self.search.take() {
                Some(search) => search,
                None => match self.end(start, graph, verdicts)? {
                    Some(end) => {
                        self.controller.adopt(&[], (start, end), graph)?;
                        continue;
                    }
                    // The way back is mostly short.
                    None => Search::new(start, None, graph)?,
                },
            };
            let Some(entry) = search.pop() else {
                if !search.is_complete() {
                    self.search = Some(Search::new(start, Some(&self.conjuncts), graph)?);
                    continue;
                }
                for state in search.states() {
                    self.dead_ends.insert(state.index())?;
                }
                match self.controller.abandon()? {
                    true => continue,
                    false => return Ok(Some(false)),
                }
            };
            match self.expand(&mut search, entry, graph, verdicts)? {
                None => self.search = Some(search),
                Some(_) if !self.is_almost_sure => break,
                Some((last, end)) => {
                    let path = search.path(last, graph)?;
                    (self.controller).adopt(&path, (search.state(last), end), graph)?;
                }
            }
        }
        Ok(Some(true))
    }

    /// Adds the successors of an entry, until a path can end in one.
    fn expand(
        &mut self,
        search: &mut Search,
        entry: u32,
        graph: &mut Partial,
        verdicts: &Verdicts,
    ) -> Result<Option<(u32, Link)>> {
        let state = search.state(entry);
        if self.is_dead(state, graph, verdicts) {
            return Ok(None);
        }
        for choice in graph.choices(state)? {
            let successors = graph.successors.get(choice as usize);
            graph.meter.tick(8 * successors.len())?;
            let is_dead = |&next: &StateId| self.is_dead(next, graph, verdicts);
            if self.is_almost_sure && successors.iter().any(is_dead) {
                continue;
            }
            for branch in graph.successors.range(choice as usize) {
                let next = graph.successors.items[branch];
                if let Some(found) = search.add(entry, choice, next, graph)?
                    && let Some(end) = self.end(next, graph, verdicts)?
                {
                    return Ok(Some((found, end)));
                }
            }
        }
        Ok(None)
    }

    fn is_dead(&self, state: StateId, graph: &Partial, verdicts: &Verdicts) -> bool {
        self.dead_ends.contains(state.index()) || verdicts.is_lost(graph, state)
    }

    fn end(&mut self, state: StateId, graph: &Partial, known: &Verdicts) -> Result<Option<Link>> {
        match known.is_target(graph, state) {
            true => Ok(Some(Link::Target)),
            false => self.controller.find(state, graph),
        }
    }
}
