//! The pairs that the search has met, and which of them are lost.

use super::matching::Board;
use crate::base::{Buffer, Meter, NONE, Result, index32};
use crate::model::StateId;
use crate::refinement::game::{Pair, PairTable, SystemSide};
use crate::refinement::search::hints::{HIGHEST_RANK, Hints};

#[derive(Clone, Copy)]
pub(super) struct PairNode {
    /// The position in the order of losses, from 1; or 0.
    rank: u32,
    /// The first of the clauses that watch it.
    pub(super) first_clause: u32,
    pub(super) first_link: u32,
}

const NEW: PairNode = PairNode {
    rank: 0,
    first_clause: NONE,
    first_link: NONE,
};

/// A node that is lost as soon as the node with this link is.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) dependent: u32,
    pub(super) next: u32,
}

pub(super) struct PairNodes {
    /// Pair `i` is node `i + 1`, after the root.
    pub(super) table: PairTable,
    pub(super) all: Buffer<PairNode>,
    pub(super) links: Buffer<Link>,
    pub(super) losses: Buffer<u32>,
    pub(super) hints: Hints,
}

impl PairNodes {
    pub(super) fn new(hints: Hints, meter: &Meter) -> Result<Self> {
        Ok(Self {
            table: PairTable::new(meter),
            all: meter.filled(1, NEW)?,
            links: meter.buffer(),
            losses: meter.buffer(),
            hints,
        })
    }

    #[inline]
    pub(super) fn pair(&self, node: u32) -> Pair {
        match node.checked_sub(1) {
            Some(index) => self.table.pairs[index as usize],
            None => Pair::new(StateId(NONE), StateId(NONE)),
        }
    }

    #[inline]
    fn find(&self, pair: Pair) -> Option<u32> {
        self.table.find(pair).map(|index| index + 1)
    }

    #[inline(always)]
    pub(super) fn intern(&mut self, pair: Pair, meter: &Meter) -> Result<u32> {
        if let Some(node) = self.find(pair) {
            return Ok(node);
        }
        let favourite = self.table.favourite(pair.system);
        let favour = favourite.is_some_and(|(old, _)| self.is_lost(old + 1));
        self.all.push(NEW)?;
        Ok(self.table.insert(pair, favour, meter)? + 1)
    }

    #[inline]
    pub(super) fn is_lost(&self, node: u32) -> bool {
        !self.losses.is_empty() && self.all[node as usize].rank > 0
    }

    pub(super) fn lose(&mut self, node: u32) -> Result<()> {
        debug_assert!(!self.is_lost(node), "a pair is lost once");
        debug_assert!(!self.is_twin(node), "bisimilar states are related");
        self.losses.push(node)?;
        self.all[node as usize].rank = self.losses.len() as u32;
        Ok(())
    }

    pub(super) fn rank(&self, pair: Pair) -> Option<u32> {
        self.hints.refutes(pair).or_else(|| {
            let node = self.find(pair).filter(|&node| self.is_lost(node))?;
            Some(self.all[node as usize].rank.saturating_add(HIGHEST_RANK))
        })
    }

    /// Whether the two states of a node are known to be bisimilar.
    #[inline]
    pub(super) fn is_twin(&self, node: u32) -> bool {
        let pair = self.pair(node);
        self.hints.bisimilar_to(pair.system) == Some(pair.spec)
    }

    /// Whether it takes a search to tell if a pair is related.
    #[inline]
    fn is_plausible(&self, board: &Board<impl SystemSide>, pair: Pair) -> bool {
        board.system.label(pair.system) == board.spec.label(pair.spec)
            && self.hints.refutes(pair).is_none()
    }

    /// Whether a pair may yet be related.
    #[inline]
    pub(super) fn is_open(&self, board: &Board<impl SystemSide>, pair: Pair) -> bool {
        self.is_plausible(board, pair)
            && (self.losses.is_empty() || self.find(pair).is_none_or(|node| !self.is_lost(node)))
    }

    /// Makes `dependent` stand and fall with `pair`. Returns false if that has fallen already.
    #[inline]
    pub(super) fn link(
        &mut self,
        board: &Board<impl SystemSide>,
        dependent: u32,
        pair: Pair,
    ) -> Result<bool> {
        if !self.is_plausible(board, pair) {
            return Ok(false);
        }
        let node = self.intern(pair, board.meter)?;
        let link = index32(self.links.len(), "links")?;
        let next = std::mem::replace(&mut self.all[node as usize].first_link, link);
        self.links.push(Link { dependent, next })?;
        Ok(!self.is_lost(node))
    }

    /// The specification state that a system state is best paired with, as far as is known.
    #[inline]
    pub(super) fn partner(&self, state: StateId) -> Option<StateId> {
        self.hints.bisimilar_to(state).or_else(|| {
            let (pair, partner) = self.table.favourite(state)?;
            (!self.is_lost(pair + 1)).then_some(partner)
        })
    }
}
