//! The largest relation between two models.

use super::budget::{budget_for_call, qs_budget};
use super::coding::check_state;
use super::data::qs_indices;
use super::guard::exports;
use super::model::qs_model;
use super::options::{options_for_call, qs_options};
use super::pointer::{borrow, free, share};
use crate::{LargestRelation, largest_relation};

/// The largest relation between two models, over all their states.
pub struct qs_largest_relation {
    inner: LargestRelation,
}

exports!(
    /// Finds all pairs of a state of `left` and a state of `right` in which `right` can follow `left`,
    /// reachable or not. The options for methods and evidence do not apply.
    fn qs_largest_relation_new(
        left: *const qs_model,
        right: *const qs_model,
        options: *const qs_options,
        budget: *const qs_budget,
    ) -> Result<New<qs_largest_relation>> {
        let (left, right) = (share(left, "left")?, share(right, "right")?);
        let (options, budget) = (options_for_call(options), budget_for_call(budget));
        let inner = largest_relation(&left.inner, &right.inner, &options.check, &budget)?;
        Ok(qs_largest_relation { inner })
    }

    /// The number of related pairs.
    fn qs_largest_relation_pair_count(relation: &qs_largest_relation) -> u64 {
        relation.inner.pair_count()
    }

    /// Gives whether two states are related.
    fn qs_largest_relation_contains(
        relation: *const qs_largest_relation,
        left: u32,
        right: u32,
    ) -> Result<bool> {
        let relation = &borrow(relation, "relation")?.inner;
        let left = check_state(left, relation.left_state_count())?;
        Ok(relation.contains(left, check_state(right, relation.right_state_count())?))
    }

    /// Makes the list of the states of the right model that `left` is related to.
    fn qs_largest_relation_related(
        relation: *const qs_largest_relation,
        left: u32,
    ) -> Result<New<qs_indices>> {
        let relation = &borrow(relation, "relation")?.inner;
        let left = check_state(left, relation.left_state_count())?;
        qs_indices::of(relation.related(left).map(|state| state.0))
    }

    /// Frees a relation.
    fn qs_largest_relation_free(relation: *mut qs_largest_relation) {
        free(relation);
    }
);
