//! Where a member of a block may have no choice, although the block has one.

use super::abstractor::{Abstractor, MOST_RANGES};
use crate::base::Result;
use crate::diagram::term::{Chain, Term};
use crate::language::program::expression::NodeId;
use crate::language::program::expression::Operation::{self, And, Or};

/// A condition that takes so few ranges is easier to read as those.
const FEW_RANGES: usize = 128;

/// A condition on blocks, in both its forms.
#[derive(Clone, Copy)]
struct Fact {
    term: Term,
    node: NodeId,
}

pub(super) struct Deadlocks {
    /// The blocks in which some member may have no step that nobody else can refuse.
    pub(super) stuck: NodeId,
    /// Those of them that have a step which a member lacks.
    unseen: NodeId,
}

impl Abstractor<'_> {
    /// Gives the last module the loop that a member gets for its deadlock.
    pub(super) fn add_idle_command(&mut self, is_shared: &dyn Fn(&str) -> bool) -> Result<()> {
        let guard = self.deadlocks(is_shared)?.unseen;
        if self.draft.truth(guard) == Some(false) {
            return Ok(());
        }
        self.draft.add_certain(None)?;
        self.draft.add_command(None, &[guard.into()], &[0])
    }

    /// `is_shared` tells the actions that another component can refuse.
    pub(super) fn deadlocks(&mut self, is_shared: &dyn Fn(&str) -> bool) -> Result<Deadlocks> {
        let program = self.real.program;
        let synchronisations = program.synchronisations(self.draft.meter)?;
        let mut moves = self.truth(false)?;
        let mut is_uncertain = moves;
        for (vector, &action) in synchronisations.actions.iter().enumerate() {
            let together = if vector == 0 { Or } else { And };
            let mut may = self.truth(vector > 0)?;
            let mut must = may;
            let mut differs = false;
            for commands in synchronisations.participants(vector, &program.code) {
                let [some, all] = self.enabled(commands)?;
                differs |= some.node != all.node;
                may = self.join(together, may, some)?;
                must = self.join(together, must, all)?;
            }
            if !is_shared(program.code.text(action)) {
                moves = self.join(Or, moves, must)?;
            }
            if differs {
                let lacking = self.negated(must)?;
                let partly = self.join(And, may, lacking)?;
                is_uncertain = self.join(Or, is_uncertain, partly)?;
            }
        }
        let stuck = self.negated(moves)?;
        let unseen = self.join(And, stuck, is_uncertain)?;
        Ok(Deadlocks {
            stuck: stuck.node,
            unseen: (self.written(Some(unseen.term), FEW_RANGES)?).unwrap_or(unseen.node),
        })
    }

    /// The blocks in which some members can take one of these commands of a module, and those in
    /// which all can. What takes too long to tell may hold, and need not.
    fn enabled(&mut self, commands: &[u32]) -> Result<[Fact; 2]> {
        let code = &*self.real.program.code;
        let meter = self.draft.meter;
        let commands = commands.iter().map(|&index| &code.commands[index as usize]);
        let mut guards = meter.try_collect(commands.clone().map(|c| self.real.enabled(c)))?;
        let some = self.real.terms.fold(Chain::Max, &mut guards)?;
        let conjuncts = commands.flat_map(|command| code.guard(command));
        let read = code.reads(conjuncts.map(|conjunct| conjunct.node), meter)?;
        let none = self.real.terms.not(some)?;
        let [may, may_not] = [some, none].map(|term| self.real.exists(term, &read));
        let must = (may_not?.map(|term| self.real.terms.not(term))).transpose()?;
        let [may, must] = [self.fact(may?, MOST_RANGES)?, self.fact(must, MOST_RANGES)?];
        let may = may.map_or_else(|| self.truth(true), Ok)?;
        Ok([may, must.map_or_else(|| self.truth(false), Ok)?])
    }

    fn fact(&mut self, term: Option<Term>, most: usize) -> Result<Option<Fact>> {
        let both = term.zip(self.written(term, most)?);
        Ok(both.map(|(term, node)| Fact { term, node }))
    }

    fn truth(&mut self, value: bool) -> Result<Fact> {
        Ok(Fact {
            term: if value { Term::TRUE } else { Term::FALSE },
            node: self.draft.constant(value)?,
        })
    }

    fn negated(&mut self, fact: Fact) -> Result<Fact> {
        Ok(Fact {
            term: self.real.terms.not(fact.term)?,
            node: self.draft.not(fact.node)?,
        })
    }

    fn join(&mut self, operation: Operation, a: Fact, b: Fact) -> Result<Fact> {
        let term = match operation {
            And => self.real.terms.and(a.term, b.term)?,
            _ => self.real.terms.or(a.term, b.term)?,
        };
        let node = self.draft.join(operation, a.node, b.node)?;
        Ok(Fact { term, node })
    }
}
