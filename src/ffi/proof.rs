//! The proof of a result, and the assumption that it learned.

use bytemuck::cast_slice;

use super::budget::{budget_for_call, qs_budget};
use super::check::qs_result;
use super::coding::nth;
use super::data::qs_indices;
use super::guard::{exports, parts};
use super::model::qs_model;
use super::pointer::{Out, borrow, export, share};
use crate::{Error, Evidence, Operand, Proof, Result};

impl qs_result {
    fn proof(&self) -> Result<&Proof> {
        match self.evidence()? {
            Evidence::Proof(proof) => Ok(proof),
            Evidence::Counterexample(_) => {
                Err(Error::invalid("the check fails, so it has no proof"))
            }
        }
    }

    unsafe fn give_table(
        &self,
        (operands, cells): (&[Operand], &[u32]),
        out_operands: *mut *mut qs_indices,
        rows: *mut *const u32,
        row_count: *mut usize,
    ) -> Result<()> {
        let out_operands = Out::required(out_operands, "operands")?;
        let components = self.components.len() as u32;
        let numbers = qs_indices::of(operands.iter().map(|operand| match *operand {
            Operand::Component(index) => index,
            Operand::Quotient(index) => components + index,
        }))?;
        out_operands.set(export(numbers));
        Out::optional(rows).set(parts(cells).0);
        Out::optional(row_count).set(cells.len() / (operands.len() + 1));
        Ok(())
    }
}

exports!(
    /// Makes the learned assumption: an ordinary model that stands for some of the components. It is
    /// an error unless assume-guarantee gave a proof with a partition. `components` is optional, and
    /// gets a new list of those that the assumption stands for.
    ///
    /// Any check that holds with it in their place holds with them, if it is not fair and observes no
    /// further proposition of theirs. There is none if they alone can reach a fault or too many states.
    fn qs_result_assumption(
        result: *const qs_result,
        budget: *const qs_budget,
        out: *mut *mut qs_model,
        components: *mut *mut qs_indices,
    ) -> Result<()> {
        let (result, out) = (share(result, "result")?, Out::required(out, "out")?);
        result.proof()?;
        let assumption = result.outcome.assumption(&budget_for_call(budget))?;
        let assumption = assumption.ok_or_else(|| {
            Error::invalid("the proof has no assumption: assume-guarantee abstracted nothing")
        })?;
        let indices = qs_indices::of(assumption.components.iter().map(|&index| index as u32))?;
        out.set(export(assumption.model.into()));
        Out::optional(components).set_with(|| export(indices));
        Ok(())
    }

    /// The number of partitions of the proof, or 0 if the result has none.
    fn qs_result_partition_count(result: &qs_result) -> usize {
        let proof = result.outcome.proof();
        proof.map_or(0, |proof| proof.partitions().len())
    }

    /// Describes a partition of the states of a composition. `operands` gets a new list of what is
    /// composed: with n components, i < n is component i, and n + i is the quotient by partition i.
    /// `rows` is lent a table with, per row, a state of each operand and then the block.
    /// `rows` and `row_count` are optional.
    fn qs_result_partition(
        result: *const qs_result,
        index: usize,
        operands: *mut *mut qs_indices,
        rows: *mut *const u32,
        row_count: *mut usize,
    ) -> Result<()> {
        let result = borrow(result, "result")?;
        let partition = nth(result.proof()?.partitions().iter(), "partition", index)?;
        let table = (partition.operands(), &*partition.rows);
        result.give_table(table, operands, rows, row_count)
    }

    /// Describes the relation of the proof in the same way. Each row ends with a state of the
    /// specification that is related to the rest.
    fn qs_result_related_pairs(
        result: *const qs_result,
        operands: *mut *mut qs_indices,
        rows: *mut *const u32,
        row_count: *mut usize,
    ) -> Result<()> {
        let result = borrow(result, "result")?;
        let proof = result.proof()?;
        result.give_table((proof.operands(), &proof.rows), operands, rows, row_count)
    }

    /// If the proof reduced the specification: per state, the bisimilar one that stands for it in the
    /// related pairs. Otherwise NULL.
    fn qs_result_spec_representatives(result: &qs_result) -> &[u32] {
        let proof = result.outcome.proof();
        let representatives = proof.and_then(Proof::spec_representatives);
        cast_slice(representatives.unwrap_or_default())
    }
);
