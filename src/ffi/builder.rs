//! Building models.

use std::ffi::c_char;

use bytemuck::cast_slice;
use parking_lot::{Mutex, MutexGuard};

use super::codes::qs_kind;
use super::coding::{Code, flag};
use super::guard::exports;
use super::model::qs_model;
use super::pointer::{Out, array, borrow, free, optional_array, string};
use crate::base::{Error, Meter, Result};
use crate::model::{ActionId, Arrays, Builder, Kind, PlayerId, PropositionId, StateId};

/// Collects the parts of a model, in any order. A call that fails leaves it as it was.
pub struct qs_builder {
    inner: Mutex<Builder>,
}

unsafe fn lock<'a>(builder: *mut qs_builder) -> Result<MutexGuard<'a, Builder>> {
    Ok(borrow(builder, "builder")?.inner.lock())
}

/// A change that adds states. The caller need not take the first one's index.
unsafe fn grow(
    builder: *mut qs_builder,
    first: *mut u32,
    change: impl FnOnce(&mut Builder) -> Result<StateId>,
) -> Result<()> {
    change(&mut *lock(builder)?).map(|state| Out::optional(first).set(state.0))
}

unsafe fn arrays<'a, I>(
    [state_offsets, choice_offsets, targets]: [*const I; 3],
    [states, choices, span]: [usize; 3],
    probabilities: *const f64,
    actions: *const u32,
) -> Result<Arrays<'a, I>> {
    Ok(Arrays {
        state_offsets: array(state_offsets, states.saturating_add(1), "state_offsets")?,
        choice_offsets: array(choice_offsets, choices.saturating_add(1), "choice_offsets")?,
        targets: array(targets, span, "targets")?,
        probabilities: optional_array(probabilities, span, "probabilities")?,
        actions: optional_array(actions, choices, "actions")?.map(cast_slice),
    })
}

exports!(
    /// Makes an empty builder, of `QS_KIND_MDP` or `QS_KIND_GAME`.
    fn qs_builder_new(kind: qs_kind) -> Result<New<qs_builder>> {
        let inner = Builder::new(Kind::decode(kind)?)?.into();
        Ok(qs_builder { inner })
    }

    /// Makes a builder that holds a copy of `model`, with the same indices.
    fn qs_builder_from_model(model: *const qs_model) -> Result<New<qs_builder>> {
        let inner = Builder::from_model(&borrow(model, "model")?.inner)?.into();
        Ok(qs_builder { inner })
    }

    /// The kind of model being built.
    fn qs_builder_kind(builder: &qs_builder) -> qs_kind {
        builder.inner.lock().kind().code()
    }

    /// The number of states so far.
    fn qs_builder_state_count(builder: &qs_builder) -> usize {
        builder.inner.lock().state_count()
    }

    /// Adds a state. `name` is for explanations, and may be NULL. `state` is optional.
    fn qs_builder_add_state(
        builder: *mut qs_builder,
        name: *const c_char,
        state: *mut u32,
    ) -> Result<()> {
        grow(builder, state, |builder| match name.is_null() {
            true => builder.add_state(),
            false => builder.add_named_state(string(name, "name")?),
        })
    }

    /// Adds `count` states. `first` is optional.
    fn qs_builder_add_states(
        builder: *mut qs_builder,
        count: usize,
        first: *mut u32,
    ) -> Result<()> {
        grow(builder, first, |builder| builder.add_states(count))
    }

    /// Names a state, or renames it. Names need not be distinct.
    fn qs_builder_set_state_name(
        builder: *mut qs_builder,
        state: u32,
        name: *const c_char,
    ) -> Result<()> {
        lock(builder)?.set_state_name(StateId(state), string(name, "name")?)
    }

    /// Makes a state initial.
    fn qs_builder_add_initial_state(builder: *mut qs_builder, state: u32) -> Result<()> {
        lock(builder)?.add_initial_state(StateId(state))
    }

    /// Gives the index of an action, and puts it in the alphabet if it is new, used or not.
    fn qs_builder_action(builder: *mut qs_builder, name: *const c_char) -> Result<u32> {
        Ok(lock(builder)?.action(string(name, "name")?)?.0)
    }

    /// Gives the index of a proposition, and declares it if it is new.
    fn qs_builder_proposition(builder: *mut qs_builder, name: *const c_char) -> Result<u32> {
        Ok(lock(builder)?.proposition(string(name, "name")?)?.0)
    }

    /// Makes a proposition hold in a state.
    fn qs_builder_label(builder: *mut qs_builder, state: u32, proposition: u32) -> Result<()> {
        lock(builder)?.label(StateId(state), PropositionId(proposition))
    }

    /// Makes a proposition hold in each state s for which bit s % 64 of `words[s / 64]` is set.
    fn qs_builder_label_all(
        builder: *mut qs_builder,
        words: *const u64,
        word_count: usize,
        proposition: u32,
    ) -> Result<()> {
        let words = array(words, word_count, "words")?;
        lock(builder)?.label_all(words, PropositionId(proposition))
    }

    /// Adds a choice with `count` successors. `probabilities` is NULL in a game, and in an MDP whose
    /// successors are equally likely. Otherwise their sum must be within 1e-5 of 1. Repeated
    /// successors are merged, and those of probability 0 left out. A successor may be added later.
    fn qs_builder_add_choice(
        builder: *mut qs_builder,
        state: u32,
        action: u32,
        successors: *const u32,
        probabilities: *const f64,
        count: usize,
    ) -> Result<()> {
        let mut builder = lock(builder)?;
        let (state, action) = (StateId(state), ActionId(action));
        let successors = cast_slice(array(successors, count, "successors")?);
        match optional_array(probabilities, count, "probabilities")? {
            Some(given) => builder.add_distribution(state, action, successors, given),
            None => builder.add_choice(state, action, successors),
        }
    }

    /// Gives the index of a player, and declares it if it is new. That makes an MDP a stochastic game,
    /// in which the first player owns each state that is given to no other.
    fn qs_builder_player(builder: *mut qs_builder, name: *const c_char) -> Result<u32> {
        Ok(lock(builder)?.player(string(name, "name")?)?.0)
    }

    /// Gives a state to a player, who picks its choice. A state without a choice stays the first's.
    fn qs_builder_set_owner(builder: *mut qs_builder, state: u32, player: u32) -> Result<()> {
        lock(builder)?.set_owner(StateId(state), PlayerId(player))
    }

    /// Adds a Player-1 state of the form with explicit turns: it has `QS_TURN_PROPOSITION`. Give it
    /// choices with one successor each. `state` is optional.
    fn qs_builder_add_player_state(builder: *mut qs_builder, state: *mut u32) -> Result<()> {
        grow(builder, state, Builder::add_player_state)
    }

    /// Gives a probabilistic or Player-2 state of that form its one choice, under `QS_CHANCE_ACTION`.
    /// The arrays are as for `qs_builder_add_choice`.
    fn qs_builder_add_chance_choice(
        builder: *mut qs_builder,
        state: u32,
        successors: *const u32,
        probabilities: *const f64,
        count: usize,
    ) -> Result<()> {
        let successors = cast_slice(array(successors, count, "successors")?);
        let probabilities = optional_array(probabilities, count, "probabilities")?;
        lock(builder)?.add_chance_choice(StateId(state), successors, probabilities)
    }

    /// Has the targets of later arrays counted from state 0. They may then be any states, also those
    /// still to come, so that a search can send one layer at a time.
    fn qs_builder_set_absolute_targets(builder: *mut qs_builder, on: u32) -> Result<()> {
        lock(builder)?.set_absolute_targets(flag(on)?);
        Ok(())
    }

    /// Adds states with their choices from sparse arrays, as PRISM holds them.
    ///
    ///   state_offsets   state_count + 1: each state's first choice, and then choice_count
    ///   choice_offsets  choice_count + 1: each choice's first target, and then target_count
    ///   targets         target_count: successors, counted from the first state of these arrays
    ///   probabilities   target_count, or NULL
    ///   actions         choice_count, from `qs_builder_action`, or NULL if all are unnamed
    ///
    /// Choices follow the rules of `qs_builder_add_choice`. `first` is optional.
    fn qs_builder_add_arrays32(
        builder: *mut qs_builder,
        state_offsets: *const u32,
        state_count: usize,
        choice_offsets: *const u32,
        choice_count: usize,
        targets: *const u32,
        target_count: usize,
        probabilities: *const f64,
        actions: *const u32,
        first: *mut u32,
    ) -> Result<()> {
        grow(builder, first, |builder| {
            let counts = [state_count, choice_count, target_count];
            let indices = [state_offsets, choice_offsets, targets];
            builder.add_arrays(&arrays(indices, counts, probabilities, actions)?)
        })
    }

    /// The same with 64-bit indices, as Storm holds them. Target i is `targets[i * stride]` and its
    /// probability is `probabilities[i * stride]`. So `stride` is 1 for separate arrays, and 2 for
    /// entries that keep a column and a value together.
    fn qs_builder_add_arrays64(
        builder: *mut qs_builder,
        state_offsets: *const u64,
        state_count: usize,
        choice_offsets: *const u64,
        choice_count: usize,
        targets: *const u64,
        target_count: usize,
        probabilities: *const f64,
        stride: usize,
        actions: *const u32,
        first: *mut u32,
    ) -> Result<()> {
        grow(builder, first, |builder| {
            if stride == 0 {
                return Err(Error::invalid("stride is 0, not 1 or more"));
            }
            let span = target_count
                .checked_sub(1)
                .map_or(0, |last| last.saturating_mul(stride).saturating_add(1));
            let indices = [state_offsets, choice_offsets, targets];
            let counts = [state_count, choice_count, span];
            let given = arrays(indices, counts, probabilities, actions)?;
            if stride == 1 {
                return builder.add_arrays(&given);
            }
            let meter = Meter::unlimited();
            let targets = meter.collect(given.targets.iter().step_by(stride).copied())?;
            let strided = |all: &[f64]| meter.collect(all.iter().step_by(stride).copied());
            let probabilities = given.probabilities.map(strided).transpose()?;
            builder.add_arrays(&Arrays {
                targets: &targets,
                probabilities: probabilities.as_deref(),
                ..given
            })
        })
    }

    /// Makes the model, which needs an initial state and all successors, and leaves the builder empty.
    fn qs_builder_finish(builder: *mut qs_builder) -> Result<New<qs_model>> {
        Ok(lock(builder)?.finish()?.into())
    }

    /// Frees a builder.
    fn qs_builder_free(builder: *mut qs_builder) {
        free(builder);
    }
);
