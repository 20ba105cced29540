//! The search for one path, by novelty (Lipovetzky and Geffner, AAAI 2017).
//!
//! A state is novel if it is the first to give some variable its value. Those come first, and of
//! these the ones that meet most conjuncts of the target.

use crate::base::{Buffer, Interner, NONE, Result};
use crate::language::program::expression::{Condition, Reads};
use crate::model::StateId;
use crate::space::explicit::Partial;

/// A state, and the choice that is taken in it.
pub(super) type Step = (StateId, u32);

pub(super) struct Search {
    /// Whether it finds a path if there is one. Otherwise it looks at novel states only.
    pub(super) is_complete: bool,
    /// The state of each entry.
    pub(super) found: Interner<StateId>,
    /// Per entry, that of its parent and the choice there; and the next entry in its queue.
    origins: Buffer<(u32, u32)>,
    next: Buffer<u32>,
    /// Per rank, the first and the last entry that waits. None waits below `least`.
    queues: Buffer<(u32, u32)>,
    least: usize,
    /// Each is a number of unmet conjuncts, perhaps the value that the first of them reads, and the
    /// position and value of a variable.
    seen: Interner<[i32; 4]>,
}

impl Search {
    pub(super) fn new(start: StateId, is_complete: bool, graph: &Partial) -> Result<Self> {
        let meter = graph.meter;
        let mut found = Interner::new(meter.account());
        found.intern(start, meter)?;
        Ok(Self {
            is_complete,
            found,
            origins: meter.copy(&[(NONE, NONE)])?,
            next: meter.copy(&[NONE])?,
            queues: meter.copy(&[(0, 0)])?,
            least: 0,
            seen: Interner::new(meter.account()),
        })
    }

    /// The entry to expand next.
    pub(super) fn pop(&mut self) -> Option<u32> {
        while self.queues.get(self.least)?.0 == NONE {
            self.least += 1;
        }
        let first = &mut self.queues[self.least].0;
        Some(std::mem::replace(first, self.next[*first as usize]))
    }

    /// Notes a successor of an entry's choice, and gives its entry if it is new.
    pub(super) fn add(
        &mut self,
        (parent, choice): (u32, u32),
        state: StateId,
        conjuncts: &[Condition],
        graph: &mut Partial,
    ) -> Result<Option<u32>> {
        let (entry, true) = self.found.intern(state, graph.meter)? else {
            return Ok(None);
        };
        self.origins.push((parent, choice))?;
        self.next.push(NONE)?;
        if let Some(rank) = self.rank(self.found[parent as usize], state, conjuncts, graph)? {
            let queue = self.queues.cover(rank, (NONE, NONE))?;
            match *queue {
                (NONE, _) => queue.0 = entry,
                (_, last) => self.next[last as usize] = entry,
            }
            queue.1 = entry;
            self.least = self.least.min(rank);
        }
        Ok(Some(entry))
    }

    /// Second best are the states that are novel given the variable of the first unmet conjunct,
    /// since that often changes only by a detour.
    fn rank(
        &mut self,
        from: StateId,
        state: StateId,
        conjuncts: &[Condition],
        graph: &mut Partial,
    ) -> Result<Option<usize>> {
        let conjuncts = if self.is_complete { conjuncts } else { &[] };
        let (mut unmet, mut first) = (0, None);
        if conjuncts.len() > 1 {
            graph.unmet(state, conjuncts, |conjunct| {
                unmet += 1;
                first.get_or_insert(conjunct.node);
            })?;
        }
        let (program, meter) = (graph.program(), graph.meter);
        let focus = first.and_then(|node| match graph.watch.nodes[node].reads {
            Reads::Only(variable) => Some(graph.value(state, program.position(variable))),
            _ => None,
        });
        let mut class = 2;
        meter.tick(16 + program.scope.variables.len() / 2)?;
        for position in graph.changed(from, state) {
            let value = graph.value(state, position);
            for (level, context) in [Some(i32::MIN), focus].into_iter().flatten().enumerate() {
                meter.tick(8)?;
                let fact = [unmet as i32, context, position as i32, value];
                if self.seen.intern(fact, meter)?.1 {
                    class = class.min(level);
                }
            }
        }
        Ok((class == 0 || self.is_complete).then_some(class * (conjuncts.len() + 1) + unmet))
    }

    /// The way from the start to an entry.
    pub(super) fn path(&self, mut entry: u32, graph: &Partial) -> Result<Buffer<Step>> {
        let mut steps = graph.meter.buffer();
        while entry != 0 {
            graph.meter.tick(1)?;
            let (parent, choice) = self.origins[entry as usize];
            steps.push((self.found[parent as usize], choice))?;
            entry = parent;
        }
        steps.reverse();
        Ok(steps)
    }
}
