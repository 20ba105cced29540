//! Replacing one quotient in a counterexample by what it abstracts.
//!
//! A member *follows* a node if it has a choice with the very distribution over blocks that the node
//! plays, and all its successors in the block of a child follow that child. The sets of outcomes in
//! each part then have the same probabilities as before, so the attack still wins.

use super::level::Level;
use crate::base::{Bits, Buffer, Lists, Meter, NONE, Result, RowInterner};
use crate::evidence::{Counterexample, Node, NodeId, Strategy};
use crate::model::{ChoiceId, Mover, StateId};

pub(super) enum Concretized {
    /// The level's operands have come in after the others.
    Followed(Box<Counterexample>),
    /// The choices of the quotient that it plays where some member that is reached lacks them.
    Spurious(Bits),
}

struct Concretizer<'s> {
    found: &'s Counterexample,
    /// Where the quotient is in its tuples.
    position: usize,
    level: &'s Level,
    meter: &'s Meter,
    /// A node, and a member that the play may be in there.
    visits: RowInterner<u32>,
}

/// How a member takes part in a node: by a choice, or by standing by.
type Move = Option<ChoiceId>;

pub(super) fn concretize(
    found: &Counterexample,
    position: usize,
    level: &Level,
    meter: &Meter,
) -> Result<Concretized> {
    let mut own = Concretizer {
        found,
        position,
        level,
        meter,
        visits: RowInterner::new(2, meter.account()),
    };
    let root_block = own.block(found.roots()[0]);
    let initial = level.model.initial_states().iter().copied();
    let initial = meter.collect(initial.filter(|s| level.blocks[s.index()] == root_block))?;
    let splitters = own.visit_all(&initial)?;
    let visits = || (0..own.visits.len() as u32).map(|v| (own.visits.get(v)[0] as usize, v));
    let children_first = Lists::grouped(found.node_count(), visits, meter)?.items;
    let moves = own.following_moves(&children_first)?;
    for &state in initial.iter() {
        let roots = meter.collect(found.roots().iter().map(|&root| own.number(root, state)))?;
        if roots.iter().all(|&visit| moves[visit as usize].is_some()) {
            let followed = own.assemble(&roots, &children_first, &moves)?;
            return Ok(Concretized::Followed(Box::new(followed)));
        }
    }
    Ok(Concretized::Spurious(splitters))
}

impl<'s> Concretizer<'s> {
    fn block(&self, node: NodeId) -> u32 {
        self.found.system_states[node.index() * self.found.components + self.position].0
    }

    fn number(&self, node: NodeId, state: StateId) -> u32 {
        self.visits.find(&[node.0, state.0]).unwrap_or(NONE)
    }

    fn at(&self, visit: u32) -> (Node<'s>, StateId) {
        let row = self.visits.get(visit);
        let node = self.found.node(NodeId(row[0]));
        (node.expect("visits are of nodes"), StateId(row[1]))
    }

    fn played(&self, node: Node<'_>) -> Option<ChoiceId> {
        (node.moves()).find_map(|(mover, choice)| (mover == self.position).then_some(choice))
    }

    /// The ways in which a member can do what the quotient does at a node.
    fn moves(&self, node: Node<'s>, state: StateId) -> impl Iterator<Item = Move> + use<'s> {
        let (played, level) = (self.played(node), self.level);
        let choices = level.model.graph().choices(state);
        let choices = choices.take_while(move |_| played.is_some());
        (choices.filter(move |choice| Some(level.abstract_choices[choice.index()]) == played))
            .map(Some)
            .chain(played.is_none().then_some(None))
    }

    /// Fills `out` with the members that each of `children` must be followed from.
    fn next(
        &self,
        children: impl Iterator<Item = &'s NodeId>,
        (state, own): (StateId, Move),
        out: &mut Buffer<(NodeId, StateId)>,
    ) -> Result<()> {
        out.clear();
        let Some(choice) = own else {
            out.extend(children.map(|&child| (child, state)))?;
            return self.meter.tick(8 * (1 + out.len()));
        };
        let successors = self.level.model.graph().successors(choice).iter();
        let mut by_block =
            (self.meter).collect(successors.map(|&t| (self.level.blocks[t.index()], t)))?;
        by_block.sort_unstable();
        for &child in children {
            let block = self.block(child);
            let members = by_block[by_block.partition_point(|own| own.0 < block)..].iter();
            let before = out.len();
            out.extend(members.map_while(|&(own, t)| (own == block).then_some((child, t))))?;
            self.meter.tick(8 * (out.len() - before))?;
        }
        Ok(())
    }

    /// Finds all visits, and returns the choices that are lacking in one.
    fn visit_all(&mut self, initial: &[StateId]) -> Result<Bits> {
        for (root, state) in
            (self.found.roots().iter()).flat_map(|r| initial.iter().map(move |s| (r, s)))
        {
            self.meter.tick(8)?;
            self.visits.intern(&[root.0, state.0], self.meter)?;
        }
        let (mut lacking, mut next) = (Bits::new(self.meter.account()), self.meter.buffer());
        let mut done = 0;
        while done < self.visits.len() {
            let (node, state) = self.at(done as u32);
            (self.meter).tick(self.level.model.graph().choices(state).len())?;
            let mut moves = self.moves(node, state).peekable();
            if let (None, Some(played)) = (moves.peek(), self.played(node)) {
                lacking.insert(played.index())?;
            }
            for own in moves {
                self.next(children(node), (state, own), &mut next)?;
                for &(child, state) in next.iter() {
                    self.visits.intern(&[child.0, state.0], self.meter)?;
                }
            }
            done += 1;
        }
        Ok(lacking)
    }

    /// Per visit, a move by which the member follows the node.
    fn following_moves(&self, children_first: &[u32]) -> Result<Buffer<Option<Move>>> {
        let mut moves = self.meter.filled(self.visits.len(), None)?;
        let mut next = self.meter.buffer();
        for &visit in children_first {
            let (node, state) = self.at(visit);
            for own in self.moves(node, state) {
                self.next(children(node), (state, own), &mut next)?;
                if (next.iter()).all(|&(c, t)| moves[self.number(c, t) as usize].is_some()) {
                    moves[visit as usize] = Some(own);
                    break;
                }
            }
        }
        Ok(moves)
    }

    /// The counterexample of the visits that the moves lead to from `roots`.
    fn assemble(
        &self,
        roots: &[u32],
        children_first: &[u32],
        moves: &[Option<Move>],
    ) -> Result<Counterexample> {
        let (meter, level) = (self.meter, self.level);
        let (mut needed, mut next) = (Bits::new(meter.account()), meter.buffer());
        (roots.iter()).try_for_each(|&root| needed.insert(root as usize).map(drop))?;
        for &visit in children_first.iter().rev() {
            if needed.contains(visit as usize) {
                let (node, state) = self.at(visit);
                self.next(
                    children(node),
                    (state, moves[visit as usize].flatten()),
                    &mut next,
                )?;
                for &(child, state) in next.iter() {
                    needed.insert(self.number(child, state) as usize)?;
                }
            }
        }

        let (others, width) = (self.found.components - 1, level.operands.len());
        let mut result = Counterexample {
            strategy: Strategy::new(meter.account())?,
            components: others + width,
            system_states: meter.buffer(),
            movers: Lists::new(meter.account())?,
        };
        let mut nodes: Buffer<NodeId> = meter.zeroed(self.visits.len())?;
        for &visit in children_first
            .iter()
            .filter(|&&v| needed.contains(v as usize))
        {
            let ((node, state), own) = (self.at(visit), moves[visit as usize].flatten());
            meter.tick(result.components)?;
            for part in node.parts() {
                self.next(part.children.iter(), (state, own), &mut next)?;
                let ids = next.iter().map(|&(c, t)| nodes[self.number(c, t) as usize]);
                (result.strategy).push_part(part.side, part.answer, &meter.collect(ids)?)?;
            }
            let play = self.found.strategy.plays[node.id().index()];
            nodes[visit as usize] = result.strategy.push_node(node.spec_state(), play)?;

            let (states, tuple) = (&mut result.system_states, node.system_state());
            states.extend_from_slice(&tuple[..self.position])?;
            states.extend_from_slice(&tuple[self.position + 1..])?;
            states.extend((0..width).map(|side| level.state_of(state, side)))?;
            let kept = (node.moves().filter(|own| own.0 != self.position))
                .map(|(mover, choice)| (mover - usize::from(mover > self.position), choice));
            let added = own.into_iter().flat_map(|choice| level.movers(choice));
            let all = kept.chain(added.map(|mover| (others + mover.factor as usize, mover.choice)));
            result
                .movers
                .items
                .extend(all.map(|(factor, choice)| Mover {
                    factor: factor as u32,
                    choice,
                }))?;
            result.movers.close()?;
        }
        result.strategy.roots = meter.collect(roots.iter().map(|&root| nodes[root as usize]))?;
        Ok(result)
    }
}

fn children(node: Node<'_>) -> impl Iterator<Item = &NodeId> {
    node.parts().flat_map(|part| part.children)
}
