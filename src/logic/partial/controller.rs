//! A scheduler as a graph whose nodes each stand for many states (after Muise, McIlraith and Beck,
//! ICAPS 2012).
//!
//! A node has a state, one of its choices, and a mask of the variables that this and all later
//! choices use. Every state that *matches* it under the mask has the same choice, whose successors
//! match the next nodes. One edge of each node is *planned*, and these form no cycle. So if no edge
//! is open, the scheduler reaches the target with probability 1.

use super::search::Step;
use crate::base::{Buffer, NONE, Result, RowInterner};
use crate::model::StateId;
use crate::space::explicit::{Ends, Partial};

/// Where an edge leads.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Link {
    Open,
    Target,
    Node(u32),
}

/// A successor of a node's choice. The first edge has no source, and stands for the start.
#[derive(Clone, Copy)]
struct Edge {
    source: u32,
    state: StateId,
    link: Link,
}

struct Node {
    step: Step,
    mask: Buffer<u64>,
    /// `None` once its choice has proved to be unsafe.
    planned: Option<u32>,
    /// Some of these may lead elsewhere by now.
    incoming: Buffer<u32>,
}

impl Node {
    fn matches(&self, state: StateId, graph: &Partial) -> bool {
        graph.agree(state, self.step.0, &self.mask)
    }
}

pub(super) struct Controller {
    nodes: Buffer<Node>,
    edges: Buffer<Edge>,
    open: Buffer<u32>,
    /// The variables that tell where a path ends, which every mask has.
    base: Buffer<u64>,
    /// The values of these in the nodes, and the nodes of each.
    keys: RowInterner<u64>,
    buckets: Buffer<Buffer<u32>>,
    key: Buffer<u64>,
}

impl Controller {
    pub(super) fn new(state: StateId, ends: Ends, graph: &Partial) -> Result<Self> {
        let (meter, base) = (graph.meter, graph.mask_of(ends)?);
        let width = base.len();
        let start = Edge {
            source: NONE,
            state,
            link: Link::Open,
        };
        Ok(Self {
            nodes: meter.buffer(),
            edges: meter.copy(&[start])?,
            open: meter.copy(&[0])?,
            base,
            keys: RowInterner::new(width, meter.account()),
            buckets: meter.buffer(),
            key: meter.zeroed(width)?,
        })
    }

    /// The state of the open edge that is next.
    pub(super) fn next_open(&mut self) -> Option<StateId> {
        loop {
            let edge = self.edges[*self.open.last()? as usize];
            if (self.nodes.get(edge.source as usize)).is_none_or(|node| node.planned.is_some()) {
                return Some(edge.state);
            }
            self.open.pop();
        }
    }

    fn load_key(&mut self, state: StateId, graph: &Partial) {
        let masked = self.base.iter().zip(graph.words(state));
        (self.key.iter_mut().zip(masked)).for_each(|(key, (mask, word))| *key = mask & word);
    }

    /// A node that a state matches, and whose planned edges lead to the target.
    pub(super) fn find(&mut self, state: StateId, graph: &Partial) -> Result<Option<Link>> {
        self.load_key(state, graph);
        let Some(bucket) = self.keys.find(&self.key) else {
            return Ok(None);
        };
        graph.meter.tick(8 + self.buckets[bucket as usize].len())?;
        for &node in self.buckets[bucket as usize].iter() {
            let mut link = match self.nodes[node as usize].matches(state, graph) {
                true => Link::Node(node),
                false => continue,
            };
            while let Link::Node(next) = link {
                graph.meter.tick(1)?;
                link = self.planned(next);
            }
            if link == Link::Target {
                return Ok(Some(Link::Node(node)));
            }
        }
        Ok(None)
    }

    fn planned(&self, node: u32) -> Link {
        let edge = self.nodes[node as usize].planned;
        edge.map_or(Link::Open, |edge| self.edges[edge as usize].link)
    }

    /// Closes the next open edge by a path to `last`, which has the link `end`.
    pub(super) fn adopt(
        &mut self,
        path: &[Step],
        (last, end): (StateId, Link),
        graph: &Partial,
    ) -> Result<()> {
        let meter = graph.meter;
        let mut entering = self.open.pop().expect("an edge is open");
        for (position, &step) in path.iter().enumerate() {
            let next = path.get(position + 1).map_or(last, |next| next.0);
            let (source, mut planned) = (self.nodes.len() as u32, NONE);
            for &state in graph.successors.get(step.1 as usize) {
                let (edge, link) = (self.edges.len() as u32, Link::Open);
                self.edges.push(Edge {
                    source,
                    state,
                    link,
                })?;
                match state == next {
                    true => planned = edge,
                    false => self.open.push(edge)?,
                }
            }
            self.nodes.push(Node {
                step,
                mask: self.footprint(step.1, graph)?,
                planned: Some(planned),
                incoming: meter.buffer(),
            })?;
            self.load_key(step.0, graph);
            let (bucket, is_new) = self.keys.intern(&self.key, meter)?;
            self.buckets.extend(is_new.then(|| meter.buffer()))?;
            self.buckets[bucket as usize].push(source)?;
            self.link(entering, Link::Node(source), graph)?;
            entering = planned;
        }
        self.link(entering, end, graph)
    }

    /// The base, and all variables of the commands that may have a part in a choice.
    fn footprint(&self, choice: u32, graph: &Partial) -> Result<Buffer<u64>> {
        let (program, meter, own) = (graph.program(), graph.meter, graph.command(choice));
        let code = &*program.code;
        let mut commands = meter.copy(&[own as usize])?;
        for vector in code.joins.get(own as usize).iter().filter(|&&v| v > 0) {
            meter.tick(code.commands.len())?;
            let joins = |&command: &usize| code.joins.get(command).contains(vector);
            commands.extend(program.commands().filter(joins))?;
        }
        let mut mask = meter.copy(&self.base)?;
        for command in commands.iter().map(|&command| &code.commands[command]) {
            graph.cover(&code.reads(code.expressions(command), meter)?, &mut mask);
            graph.cover(&code.writes(command, meter)?, &mut mask);
        }
        Ok(mask)
    }

    /// Sets a link, and hands masks back along the edges. Those that no longer match are opened.
    fn link(&mut self, edge: u32, link: Link, graph: &Partial) -> Result<()> {
        self.edges[edge as usize].link = link;
        let Link::Node(node) = link else {
            return Ok(());
        };
        self.nodes[node as usize].incoming.push(edge)?;
        let mut pending = graph.meter.copy(&[edge])?;
        while let Some(index) = pending.pop() {
            graph.meter.tick(8 + 2 * self.base.len())?;
            let edge = self.edges[index as usize];
            let Link::Node(node) = edge.link else {
                continue;
            };
            if !self.nodes[node as usize].matches(edge.state, graph) {
                self.reopen(index)?;
            } else if let Ok([source, next]) =
                (self.nodes).get_disjoint_mut([edge.source as usize, node as usize])
                && (source.mask.iter().zip(next.mask.iter())).any(|(own, new)| new & !own != 0)
            {
                (source.mask.iter_mut().zip(next.mask.iter())).for_each(|(own, new)| *own |= new);
                pending.extend_from_slice(&source.incoming)?;
            }
        }
        Ok(())
    }

    fn reopen(&mut self, edge: u32) -> Result<()> {
        self.edges[edge as usize].link = Link::Open;
        self.open.push(edge)
    }

    /// Gives up the next open edge, and with it its node. False if that is the start's.
    pub(super) fn abandon(&mut self) -> Result<bool> {
        let source = self.edges[self.open.pop().expect("an edge is open") as usize].source;
        let Some(node) = self.nodes.get_mut(source as usize) else {
            return Ok(false);
        };
        node.planned = None;
        for &edge in node.incoming.take().iter() {
            if self.edges[edge as usize].link == Link::Node(source) {
                self.reopen(edge)?;
            }
        }
        Ok(true)
    }

    /// The play along the planned edges, with the position of each choice in its state.
    pub(super) fn play(&self, graph: &mut Partial) -> Result<Buffer<Step>> {
        let (mut steps, mut state) = (graph.meter.buffer(), self.edges[0].state);
        let mut link = self.edges[0].link;
        while let Link::Node(index) = link {
            let node = &self.nodes[index as usize];
            let (step, planned) = (node.step, node.planned.expect("no edge is open"));
            let edge = self.edges[planned as usize];
            // What the choice does is known under the mask, and it changes nothing else.
            let (own, choices) = (graph.choices(step.0)?, graph.choices(state)?);
            let is_alike = |choice: &u32| graph.command(*choice) == graph.command(step.1);
            let rank = (own.start..step.1).filter(is_alike).count();
            let choice = choices.clone().filter(is_alike).nth(rank);
            let choice = choice.expect("a state that matches has the choice");
            steps.push((state, choice - choices.start))?;
            let mut successors = graph.successors.get(choice as usize).iter();
            let next = successors.find(|&&next| graph.agree(next, edge.state, &node.mask));
            (state, link) = (*next.expect("it has the same outcomes"), edge.link);
        }
        steps.push((state, NONE))?;
        Ok(steps)
    }
}
