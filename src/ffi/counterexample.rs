//! Walking and explaining the counterexample of a result.

use std::ffi::c_char;
use std::io::Write;

use bytemuck::cast_slice;

use super::budget::{budget_for_call, qs_budget};
use super::check::qs_result;
use super::codes::*;
use super::coding::{Code, nth, out_of_range, unknown};
use super::copies::{owned, try_collect};
use super::data::{qs_text, save_report};
use super::guard::exports;
use super::logic::qs_formula;
use super::pointer::{self, Out, borrow, share};
use crate::explain::Explanation;
use crate::{Answer, Budget, Counterexample, Error, Evidence, Node, NodeId, Result};

impl qs_result {
    fn counterexample(&self) -> Result<&Counterexample> {
        match self.evidence()? {
            Evidence::Counterexample(counterexample) => Ok(counterexample),
            Evidence::Proof(_) => Err(Error::invalid(
                "the check holds, so it has no counterexample",
            )),
        }
    }

    pub(super) fn node(&self, node: u32) -> Result<Node<'_>> {
        let counterexample = self.counterexample()?;
        let found = counterexample.node(NodeId(node));
        found.ok_or_else(|| out_of_range("node", node, counterexample.node_count()))
    }

    fn explain(&self, how: qs_explanation, out: &mut dyn Write, budget: &Budget) -> Result<()> {
        let explanation = Explanation::new(self.outcome.question(), self.counterexample()?);
        let components = self.components.iter();
        let names = try_collect(components.map(|model| owned(&model.name.to_string_lossy())))?;
        let explanation = explanation.component_names(&names);
        match how {
            QS_EXPLANATION_ACCOUNT => Ok(out.write_all(explanation.account(budget)?.as_bytes())?),
            QS_EXPLANATION_JSON => explanation.write_json(out, budget),
            QS_EXPLANATION_DOT => explanation.write_dot(out, budget),
            QS_EXPLANATION_FORMULA => explanation.formula(budget)?.write(out, budget),
            _ => Err(unknown("explanation", how)),
        }
    }
}

exports!(
    /// Tells the counterexample in the user's names. It is an error if the result has none.
    fn qs_result_explain(
        result: *const qs_result,
        how: qs_explanation,
        budget: *const qs_budget,
    ) -> Result<New<qs_text>> {
        let (result, budget) = (share(result, "result")?, budget_for_call(budget));
        qs_text::written(&budget, |out| result.explain(how, out, &budget))
    }

    /// The same to a file, unless that holds a model.
    fn qs_result_save_explanation(
        result: *const qs_result,
        how: qs_explanation,
        path: *const c_char,
        budget: *const qs_budget,
    ) -> Result<()> {
        let (result, budget) = (share(result, "result")?, budget_for_call(budget));
        save_report(&pointer::path(path)?, &budget, |out| {
            result.explain(how, out, &budget)
        })
    }

    /// Makes a formula that is true of the system and false of the specification, from the
    /// counterexample. It needs no options to be evaluated.
    fn qs_result_formula(
        result: *const qs_result,
        budget: *const qs_budget,
    ) -> Result<New<qs_formula>> {
        let result = share(result, "result")?;
        let explanation = Explanation::new(result.outcome.question(), result.counterexample()?);
        let inner = explanation.formula(&budget_for_call(budget))?;
        Ok(qs_formula { inner })
    }

    /// The number of nodes of the counterexample, or 0 if the result has none. It is a DAG of pairs of
    /// states that are not related, in which children have lower indices than their parents.
    fn qs_result_node_count(result: &qs_result) -> usize {
        let found = result.outcome.counterexample();
        found.map_or(0, Counterexample::node_count)
    }

    /// Whether the nodes of the counterexample are only one play. That is so where the specification
    /// can be in too many states to list, and only a certificate has them all, as sets.
    fn qs_result_is_one_play(result: &qs_result) -> bool {
        let found = result.outcome.counterexample();
        found.is_some_and(Counterexample::is_one_play)
    }

    /// Where progress fails: the end components, whose nodes' attacks keep the system among their states
    /// for ever. Each takes two of the `count` entries: its first node, and the one after its last.
    fn qs_result_end_components(result: &qs_result) -> &[u32] {
        let found = result.outcome.counterexample();
        found.map_or(&[], |found| cast_slice(&found.strategy.end_components))
    }

    /// The roots: one per initial state of the specification, all with one initial state of the system.
    fn qs_result_roots(result: &qs_result) -> &[u32] {
        let found = result.outcome.counterexample();
        cast_slice(found.map_or(&[], Counterexample::roots))
    }

    /// Describes a node. `system_state` is lent one state per component. Each output is optional.
    fn qs_result_node(
        result: *const qs_result,
        node: u32,
        system_state: *mut *const u32,
        spec_state: *mut u32,
        attack: *mut qs_attack,
        move_count: *mut usize,
        part_count: *mut usize,
    ) -> Result<()> {
        let node = borrow(result, "result")?.node(node)?;
        Out::optional(system_state).set(node.system_state().as_ptr().cast());
        Out::optional(spec_state).set(node.spec_state().0);
        Out::optional(attack).set(node.attack().code());
        Out::optional(move_count).set(node.moves().len());
        Out::optional(part_count).set(node.parts().len());
        Ok(())
    }

    /// Under equivalence: whether the specification attacks at a node, and the system answers. Its move
    /// is then a choice of the specification, and in its parts the two sides have changed places.
    fn qs_result_node_is_reversed(result: &qs_result, node: u32) -> bool {
        result.node(node).is_ok_and(Node::is_reversed)
    }

    /// Describes a move of a node: a component that takes part in the system's choice, and its own
    /// choice. Each output is optional.
    fn qs_result_move(
        result: *const qs_result,
        node: u32,
        index: usize,
        component: *mut u32,
        choice: *mut u32,
    ) -> Result<()> {
        let (mover, taken) = nth(borrow(result, "result")?.node(node)?.moves(), "move", index)?;
        Out::optional(component).set(mover as u32);
        Out::optional(choice).set(taken.0);
        Ok(())
    }

    /// Describes a part of a node: the defeat of one answer, or of all at once. `choice` is the
    /// specification's for `QS_ANSWER_CHOICE`, otherwise `QS_NONE`. `children` is lent the nodes that
    /// the play may go on to, at least one. Each output is optional.
    fn qs_result_part(
        result: *const qs_result,
        node: u32,
        index: usize,
        side: *mut qs_side,
        answer: *mut qs_answer,
        choice: *mut u32,
        children: *mut *const u32,
        child_count: *mut usize,
    ) -> Result<()> {
        let part = nth(borrow(result, "result")?.node(node)?.parts(), "part", index)?;
        let (code, index) = match part.answer {
            Answer::Choice(choice) => (QS_ANSWER_CHOICE, choice.0),
            Answer::Stay => (QS_ANSWER_STAY, QS_NONE),
            Answer::Any => (QS_ANSWER_ANY, QS_NONE),
        };
        Out::optional(side).set(part.side.code());
        Out::optional(answer).set(code);
        Out::optional(choice).set(index);
        Out::optional(children).set(part.children.as_ptr().cast());
        Out::optional(child_count).set(part.children.len());
        Ok(())
    }
);
