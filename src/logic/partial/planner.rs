//! Reaching a target by some path, or with probability 1: find a path, and then one back to the
//! paths so far from each other outcome.

use super::controller::{Controller, Link};
use super::search::Search;
use crate::base::{Bits, Result};
use crate::language::program::expression::Condition;
use crate::model::StateId;
use crate::space::explicit::{Ends, Partial};

pub(super) struct Planner {
    /// Whether every outcome counts, and not only one path.
    pub(super) is_almost_sure: bool,
    ends: Ends,
    pub(super) controller: Controller,
    /// From the state of the next open edge.
    search: Option<Search>,
    /// States from which no path is safe.
    dead_ends: Bits,
}

impl Planner {
    pub(super) fn new(start: StateId, is_sure: bool, ends: Ends, graph: &Partial) -> Result<Self> {
        Ok(Self {
            is_almost_sure: is_sure,
            ends,
            controller: Controller::new(start, ends, graph)?,
            search: None,
            dead_ends: Bits::new(graph.meter.account()),
        })
    }

    /// Whether it succeeds, if that is known before the meter's work has passed `until`. The
    /// `conjuncts` are those of the target.
    pub(super) fn run(
        &mut self,
        graph: &mut Partial,
        conjuncts: &[Condition],
        until: u64,
    ) -> Result<Option<bool>> {
        while let Some(start) = self.controller.next_open() {
            if graph.meter.work() > until {
                return Ok(None);
            }
            let mut search = match self.search.take() {
                Some(search) => search,
                None => match self.end(start, graph)? {
                    Some(end) => {
                        self.controller.adopt(&[], (start, end), graph)?;
                        continue;
                    }
                    // The way back is mostly short.
                    None => Search::new(start, false, graph)?,
                },
            };
            let Some(entry) = search.pop() else {
                if !search.is_complete {
                    self.search = Some(Search::new(start, true, graph)?);
                    continue;
                }
                for state in search.found.iter() {
                    self.dead_ends.insert(state.index())?;
                }
                match self.controller.abandon()? {
                    true => continue,
                    false => return Ok(Some(false)),
                }
            };
            match self.expand(&mut search, entry, conjuncts, graph)? {
                None => self.search = Some(search),
                Some(_) if !self.is_almost_sure => break,
                Some((last, end)) => {
                    let path = search.path(last, graph)?;
                    (self.controller).adopt(&path, (search.found[last as usize], end), graph)?;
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
        conjuncts: &[Condition],
        graph: &mut Partial,
    ) -> Result<Option<(u32, Link)>> {
        let state = search.found[entry as usize];
        if self.is_dead(state, graph) {
            return Ok(None);
        }
        for choice in graph.choices(state)? {
            let successors = graph.successors.get(choice as usize);
            graph.meter.tick(8 * successors.len())?;
            if self.is_almost_sure && successors.iter().any(|&next| self.is_dead(next, graph)) {
                continue;
            }
            for branch in graph.successors.range(choice as usize) {
                let next = graph.successors.items[branch];
                if let Some(found) = search.add((entry, choice), next, conjuncts, graph)?
                    && let Some(end) = self.end(next, graph)?
                {
                    return Ok(Some((found, end)));
                }
            }
        }
        Ok(None)
    }

    fn is_dead(&self, state: StateId, graph: &Partial) -> bool {
        self.dead_ends.contains(state.index()) || graph.ending(state, self.ends) == Some(false)
    }

    fn end(&mut self, state: StateId, graph: &Partial) -> Result<Option<Link>> {
        match graph.ending(state, self.ends) {
            Some(true) => Ok(Some(Link::Target)),
            _ => self.controller.find(state, graph),
        }
    }
}
