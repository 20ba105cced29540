//! Models made from other models.

use std::ffi::c_char;

use super::budget::{budget_for_call, budget_with_input, qs_budget};
use super::copies::try_collect;
use super::guard::exports;
use super::model::{inner, models, qs_model};
use super::options::{options_for_call, qs_options};
use super::pointer::{array, share, string, strings};
use crate::{Budget, Model, Result};

unsafe fn on_blocks(
    model: *const qs_model,
    blocks: &[u32],
    budget: *const qs_budget,
    make: fn(&Model, &[u32], &Budget) -> Result<Model>,
) -> Result<qs_model> {
    let model = share(model, "model")?;
    let (budget, blocks) = budget_with_input(budget, blocks)?;
    Ok(make(&model.inner, &blocks, &budget)?.into())
}

unsafe fn pairs<'a>(
    from: *const *const c_char,
    to: *const *const c_char,
    count: usize,
) -> Result<Vec<(&'a str, &'a str)>> {
    let (from, to) = (strings(from, count, "from")?, strings(to, count, "to")?);
    try_collect(from.into_iter().zip(to).map(Ok))
}

exports!(
    /// Makes the reachable part of the parallel composition. An action is taken together by all
    /// components that have it in their alphabet; unnamed choices are taken alone. A check does not
    /// need this: it takes the components.
    fn qs_compose(
        components: *const *const qs_model,
        count: usize,
        budget: *const qs_budget,
    ) -> Result<New<qs_model>> {
        let models = models(components, count)?;
        Ok(crate::compose(&models, &budget_for_call(budget))?.into())
    }

    /// Makes the same model under a name for explanations. It shares the storage.
    fn qs_model_with_name(model: *const qs_model, name: *const c_char) -> Result<New<qs_model>> {
        qs_model::named(share(model, "model")?.inner.clone(), string(name, "name")?)
    }

    /// Makes the same model with Player 2 in the place of chance. It shares the storage.
    fn qs_model_as_game(model: *const qs_model) -> Result<New<qs_model>> {
        Ok(inner(model)?.as_game().into())
    }

    /// Makes a model in which each action `from[i]` is called `to[i]`, all at once. Actions may merge,
    /// and "" as a new name hides one. Unless some merge, it shares the storage.
    fn qs_model_rename_actions(
        model: *const qs_model,
        from: *const *const c_char,
        to: *const *const c_char,
        count: usize,
    ) -> Result<New<qs_model>> {
        let names = pairs(from, to, count)?;
        Ok(inner(model)?.rename_actions(&names)?.into())
    }

    /// The same for propositions. Merged propositions hold where any of them did.
    fn qs_model_rename_propositions(
        model: *const qs_model,
        from: *const *const c_char,
        to: *const *const c_char,
        count: usize,
    ) -> Result<New<qs_model>> {
        let names = pairs(from, to, count)?;
        Ok(inner(model)?.rename_propositions(&names)?.into())
    }

    /// Makes a model with these actions hidden, as by `qs_options_set_hide`, but for good: they no
    /// longer synchronise.
    fn qs_model_hide_actions(
        model: *const qs_model,
        names: *const *const c_char,
        count: usize,
    ) -> Result<New<qs_model>> {
        let names = strings(names, count, "names")?;
        Ok(inner(model)?.hide_actions(&names)?.into())
    }

    /// Makes a model with these actions in its alphabet too. One that no choice has blocks the other
    /// components that have it; most exports lose such actions. It shares the storage.
    fn qs_model_with_actions(
        model: *const qs_model,
        names: *const *const c_char,
        count: usize,
    ) -> Result<New<qs_model>> {
        let names = strings(names, count, "names")?;
        Ok(inner(model)?.with_actions(&names)?.into())
    }

    /// Makes the smallest qualitatively bisimilar model, without probabilities. It can replace `model`
    /// in any check that observes no other proposition than `options` does.
    ///
    /// With `qs_options_set_preserve`, states are also merged if they differ only by silent steps. The
    /// result is then equivalent to `model` under that option. See also `qs_model_blocks`.
    fn qs_model_reduce(
        model: *const qs_model,
        options: *const qs_options,
        budget: *const qs_budget,
    ) -> Result<New<qs_model>> {
        let (model, options) = (share(model, "model")?, options_for_call(options));
        Ok(crate::reduction(&model.inner, &options.check, &budget_for_call(budget))?.into())
    }

    /// Makes the model with one state per block, and for each choice of a member a choice to the
    /// blocks of its successors. `blocks` gives each state its block, numbered from 0 without gaps.
    /// A proposition is kept if the members of each block agree on it.
    fn qs_model_quotient(
        model: *const qs_model,
        blocks: *const u32,
        count: usize,
        budget: *const qs_budget,
    ) -> Result<New<qs_model>> {
        let blocks = array(blocks, count, "blocks")?;
        on_blocks(model, blocks, budget, crate::quotient)
    }

    /// Makes the simulation abstraction, a game: each block has one choice per action, to the blocks
    /// that some member reaches with it. Blocks are as for `qs_model_quotient`.
    fn qs_model_simulation_abstraction(
        model: *const qs_model,
        blocks: *const u32,
        count: usize,
        budget: *const qs_budget,
    ) -> Result<New<qs_model>> {
        let blocks = array(blocks, count, "blocks")?;
        on_blocks(model, blocks, budget, crate::simulation_abstraction)
    }

    /// Makes the alternating-simulation abstraction: the same, to the blocks that every member
    /// reaches. A choice cannot be empty, so it is an error if there is no such block.
    fn qs_model_alternating_abstraction(
        model: *const qs_model,
        blocks: *const u32,
        count: usize,
        budget: *const qs_budget,
    ) -> Result<New<qs_model>> {
        let blocks = array(blocks, count, "blocks")?;
        on_blocks(model, blocks, budget, crate::alternating_abstraction)
    }
);
