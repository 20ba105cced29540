//! Models made from other models.

use std::ffi::c_char;

use super::budget::{budget_for_call, budget_with_input, qs_budget};
use super::codes::qs_status;
use super::copies::try_collect;
use super::guard::{create, qs_error};
use super::model::{models, qs_model};
use super::options::{options_for_call, qs_options};
use super::pointer::{array, share, string, strings};
use crate::{Model, Result};

unsafe fn derive(
    model: *const qs_model,
    out: *mut *mut qs_model,
    error: *mut *mut qs_error,
    make: impl FnOnce(&Model) -> Result<Model>,
) -> qs_status {
    create(out, error, || {
        Ok(make(&share(model, "model")?.inner)?.into())
    })
}

unsafe fn pairs<'a>(
    from: *const *const c_char,
    to: *const *const c_char,
    count: usize,
) -> Result<Vec<(&'a str, &'a str)>> {
    let (from, to) = (strings(from, count, "from")?, strings(to, count, "to")?);
    try_collect(from.into_iter().zip(to).map(Ok))
}

/// Makes the reachable part of the parallel composition. An action is taken together by all
/// components that have it in their alphabet; unnamed choices are taken alone. A check does not
/// need this: it takes the components.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_compose(
    components: *const *const qs_model,
    count: usize,
    budget: *const qs_budget,
    out: *mut *mut qs_model,
    error: *mut *mut qs_error,
) -> qs_status {
    create(out, error, || {
        let models = models(components, count)?;
        Ok(crate::compose(&models, &budget_for_call(budget))?.into())
    })
}

/// Makes the same model under a name for explanations. It shares the storage.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_model_with_name(
    model: *const qs_model,
    name: *const c_char,
    out: *mut *mut qs_model,
    error: *mut *mut qs_error,
) -> qs_status {
    create(out, error, || {
        qs_model::named(share(model, "model")?.inner.clone(), string(name, "name")?)
    })
}

/// Makes the same model with Player 2 in the place of chance. It shares the storage.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_model_as_game(
    model: *const qs_model,
    out: *mut *mut qs_model,
    error: *mut *mut qs_error,
) -> qs_status {
    derive(model, out, error, |model| Ok(model.as_game()))
}

/// Makes a model in which each action `from[i]` is called `to[i]`, all at once. Actions may merge,
/// and "" as a new name hides one. Unless some merge, it shares the storage.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_model_rename_actions(
    model: *const qs_model,
    from: *const *const c_char,
    to: *const *const c_char,
    count: usize,
    out: *mut *mut qs_model,
    error: *mut *mut qs_error,
) -> qs_status {
    derive(model, out, error, |model| {
        model.rename_actions(&pairs(from, to, count)?)
    })
}

/// The same for propositions. Merged propositions hold where any of them did.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_model_rename_propositions(
    model: *const qs_model,
    from: *const *const c_char,
    to: *const *const c_char,
    count: usize,
    out: *mut *mut qs_model,
    error: *mut *mut qs_error,
) -> qs_status {
    derive(model, out, error, |model| {
        model.rename_propositions(&pairs(from, to, count)?)
    })
}

/// Makes a model with these actions hidden, as by `qs_options_set_hide`, but for good: they no
/// longer synchronise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_model_hide_actions(
    model: *const qs_model,
    names: *const *const c_char,
    count: usize,
    out: *mut *mut qs_model,
    error: *mut *mut qs_error,
) -> qs_status {
    derive(model, out, error, |model| {
        model.hide_actions(&strings(names, count, "names")?)
    })
}

/// Makes a model with these actions in its alphabet too. One that no choice has blocks the other
/// components that have it; most exports lose such actions. It shares the storage.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_model_with_actions(
    model: *const qs_model,
    names: *const *const c_char,
    count: usize,
    out: *mut *mut qs_model,
    error: *mut *mut qs_error,
) -> qs_status {
    derive(model, out, error, |model| {
        model.with_actions(&strings(names, count, "names")?)
    })
}

/// Makes the smallest qualitatively bisimilar model, without probabilities. It can replace `model`
/// in any check that observes no other proposition than `options` does.
///
/// With `qs_options_set_preserve`, states are also merged if they differ only by silent steps. The
/// result is then equivalent to `model` under that option. See also `qs_model_blocks`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_model_reduce(
    model: *const qs_model,
    options: *const qs_options,
    budget: *const qs_budget,
    out: *mut *mut qs_model,
    error: *mut *mut qs_error,
) -> qs_status {
    create(out, error, || {
        let (model, options) = (share(model, "model")?, options_for_call(options));
        Ok(crate::reduction(&model.inner, &options.check, &budget_for_call(budget))?.into())
    })
}

/// Makes the model with one state per block, and for each choice of a member a choice to the
/// blocks of its successors. `blocks` gives each state its block, numbered from 0 without gaps.
/// A proposition is kept if the members of each block agree on it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_model_quotient(
    model: *const qs_model,
    blocks: *const u32,
    count: usize,
    budget: *const qs_budget,
    out: *mut *mut qs_model,
    error: *mut *mut qs_error,
) -> qs_status {
    derive(model, out, error, |model| {
        let (budget, blocks) = budget_with_input(budget, array(blocks, count, "blocks")?)?;
        crate::quotient(model, &blocks, &budget)
    })
}

/// Makes the simulation abstraction, a game: each block has one choice per action, to the blocks
/// that some member reaches with it. Blocks are as for `qs_model_quotient`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_model_simulation_abstraction(
    model: *const qs_model,
    blocks: *const u32,
    count: usize,
    budget: *const qs_budget,
    out: *mut *mut qs_model,
    error: *mut *mut qs_error,
) -> qs_status {
    derive(model, out, error, |model| {
        let (budget, blocks) = budget_with_input(budget, array(blocks, count, "blocks")?)?;
        crate::simulation_abstraction(model, &blocks, &budget)
    })
}

/// Makes the alternating-simulation abstraction: the same, to the blocks that every member
/// reaches. A choice cannot be empty, so it is an error if there is no such block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_model_alternating_abstraction(
    model: *const qs_model,
    blocks: *const u32,
    count: usize,
    budget: *const qs_budget,
    out: *mut *mut qs_model,
    error: *mut *mut qs_error,
) -> qs_status {
    derive(model, out, error, |model| {
        let (budget, blocks) = budget_with_input(budget, array(blocks, count, "blocks")?)?;
        crate::alternating_abstraction(model, &blocks, &budget)
    })
}
