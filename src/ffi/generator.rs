//! Generators: components that a host gives by callbacks.

use std::ffi::{c_char, c_void};
use std::sync::{Arc, OnceLock};

use parking_lot::{Mutex, MutexGuard};

use super::budget::qs_release_callback;
use super::codes::qs_kind;
use super::coding::Code;
use super::guard::exports;
use super::pointer::{Context, Out, array, borrow, free, optional_array, peek_mut, string};
use super::system::{edit_system, qs_system};
use crate::language::program::{CallbackResult, Generator, Sink};
use crate::{Error, Kind, Result};

/// A component that the host gives by callbacks. A state is one integer per slot, and its choices
/// come from groups. Declare the slots first. A call that fails leaves it as it was.
///
/// Callbacks run on the thread that calls the library, for states that the generator can reach by
/// itself or that a certificate lists. They must give the same answer for the same state. They may
/// cancel the budget, call any function and free any handle, but must not throw or `longjmp`. They
/// return 0, or anything else to end the call with `QS_ERROR_CALLBACK`.
pub struct qs_generator {
    inner: Mutex<Generator>,
}

/// Takes the choices of one group in one state. It is valid only until the callback returns, and a
/// mistake in using it is reported then.
pub struct qs_sink {
    _opaque: (),
}

/// Pushes a group's choices in `state` into the sink.
pub type qs_group_callback = Option<
    unsafe extern "C" fn(context: *mut c_void, state: *const i32, sink: *mut qs_sink) -> u32,
>;

/// Stores in `holds` whether a label holds in `state`.
pub type qs_label_callback =
    Option<unsafe extern "C" fn(context: *mut c_void, state: *const i32, holds: *mut bool) -> u32>;

unsafe fn lock<'a>(generator: *const qs_generator) -> Result<MutexGuard<'a, Generator>> {
    Ok(borrow(generator, "generator")?.inner.lock())
}

/// Has the context released only if `add` succeeds, and so keeps it.
fn adopt<F, T>(
    callback: Option<F>,
    context: *mut c_void,
    release: qs_release_callback,
    add: impl FnOnce(F, Arc<Context>) -> Result<T>,
) -> Result<T> {
    let callback = callback.ok_or_else(|| Error::invalid("callback is NULL"))?;
    let context = Arc::new(Context {
        address: context,
        release: OnceLock::new(),
    });
    add(callback, context.clone()).inspect(|_| _ = context.release.set(release))
}

fn returned(code: u32) -> CallbackResult {
    match code {
        0 => Ok(()),
        _ => Err(format!("the callback failed with {code}").into()),
    }
}

/// A sink keeps a mistake until the callback returns.
unsafe fn push(sink: *mut qs_sink, add: impl FnOnce(&mut Sink) -> Result<()>) {
    if let Some(sink) = peek_mut(sink.cast::<Sink>()) {
        let added = add(sink);
        sink.note(added);
    }
}

exports!(
    /// Makes an empty generator, of `QS_KIND_MDP` or `QS_KIND_GAME`. `name` stands for it in messages
    /// and certificates.
    fn qs_generator_new(name: *const c_char, kind: qs_kind) -> Result<New<qs_generator>> {
        let inner = Generator::new(string(name, "name")?, Kind::decode(kind)?)?.into();
        Ok(qs_generator { inner })
    }

    /// Adds an integer slot, which is a variable to expressions. Narrow bounds save memory, and
    /// `INT32_MIN` and `INT32_MAX` leave it open. `slot` is optional.
    fn qs_generator_add_slot(
        generator: *mut qs_generator,
        name: *const c_char,
        low: i32,
        high: i32,
        slot: *mut u32,
    ) -> Result<()> {
        let index = lock(generator)?.add_slot(string(name, "name")?, low, high);
        index.map(|index| Out::optional(slot).set(index))
    }

    /// Adds a slot of 0 and 1, which expressions read as false and true. `slot` is optional.
    fn qs_generator_add_boolean_slot(
        generator: *mut qs_generator,
        name: *const c_char,
        slot: *mut u32,
    ) -> Result<()> {
        let index = lock(generator)?.add_boolean_slot(string(name, "name")?);
        index.map(|index| Out::optional(slot).set(index))
    }

    /// How many values a state has.
    fn qs_generator_slot_count(generator: &qs_generator) -> usize {
        generator.inner.lock().slot_count()
    }

    /// Adds an initial state, with one value per slot.
    fn qs_generator_add_initial_state(
        generator: *mut qs_generator,
        values: *const i32,
        count: usize,
    ) -> Result<()> {
        lock(generator)?.add_initial_state(array(values, count, "values")?)
    }

    /// Adds a group of choices with an action, or "" for none. `group` is optional.
    ///
    /// Its choices may depend only on the slots in `reads` and `writes`, and change only those in
    /// `writes`. If `reads` is NULL they may depend on all slots, and if `writes` is NULL they may change
    /// all that they read. The symbolic method asks a group once for each valuation of these slots.
    ///
    /// If this call succeeds and `release` is not NULL, `release` is called once: when the generator,
    /// and all systems, results, reports and verifications that have it, are freed.
    fn qs_generator_add_group(
        generator: *mut qs_generator,
        action: *const c_char,
        reads: *const u32,
        read_count: usize,
        writes: *const u32,
        write_count: usize,
        callback: qs_group_callback,
        context: *mut c_void,
        release: qs_release_callback,
        group: *mut u32,
    ) -> Result<()> {
        let mut generator = lock(generator)?;
        let reads = optional_array(reads, read_count, "reads")?;
        let writes = optional_array(writes, write_count, "writes")?;
        let index = adopt(callback, context, release, |callback, context| {
            let action = string(action, "action")?;
            generator.add_group(action, reads, writes, move |state, sink| {
                let sink = std::ptr::from_mut(sink).cast();
                // SAFETY: the host gave this function for this context, which is not yet released.
                returned(unsafe { callback(context.address, state.as_ptr(), sink) })
            })
        });
        index.map(|index| Out::optional(group).set(index))
    }

    /// Lets the choices of a group have a further action, and gives its index for `qs_sink_set_action`.
    /// The group's first action has the index 0. `action` is optional.
    fn qs_generator_add_action(
        generator: *mut qs_generator,
        group: u32,
        name: *const c_char,
        action: *mut u32,
    ) -> Result<()> {
        let index = lock(generator)?.add_action(group, string(name, "name")?);
        index.map(|index| Out::optional(action).set(index))
    }

    /// Adds a player, and gives its index for `qs_sink_set_player`. Two or more make a generator of
    /// `QS_KIND_MDP` a stochastic game. `player` is optional.
    fn qs_generator_add_player(
        generator: *mut qs_generator,
        name: *const c_char,
        player: *mut u32,
    ) -> Result<()> {
        let index = lock(generator)?.add_player(string(name, "name")?);
        index.map(|index| Out::optional(player).set(index))
    }

    /// Adds a label. `reads` and `release` are as for a group.
    fn qs_generator_add_label(
        generator: *mut qs_generator,
        name: *const c_char,
        reads: *const u32,
        count: usize,
        callback: qs_label_callback,
        context: *mut c_void,
        release: qs_release_callback,
    ) -> Result<()> {
        let mut generator = lock(generator)?;
        let reads = optional_array(reads, count, "reads")?;
        adopt(callback, context, release, |callback, context| {
            generator.add_label(string(name, "name")?, reads, move |state| {
                // A byte, since the host may store any.
                let mut holds = 0u8;
                // SAFETY: the host gave this function for this context, which is not yet released.
                let code =
                    unsafe { callback(context.address, state.as_ptr(), (&raw mut holds).cast()) };
                returned(code).map(|()| holds != 0)
            })
        })
    }

    /// Frees a generator. The systems that have it keep it.
    fn qs_generator_free(generator: *mut qs_generator) {
        free(generator);
    }

    /// Adds a generator, as it is now, as the next component. It needs an initial state. A check with
    /// a generator starts no threads.
    fn qs_system_add_generator(
        system: *mut qs_system,
        generator: *const qs_generator,
    ) -> Result<()> {
        let program = lock(generator)?.program()?;
        edit_system(system)?.push(&program.name(), program);
        Ok(())
    }

    /// Adds a choice with one successor, which has a value for every slot.
    fn qs_sink_add_successor(sink: *mut qs_sink, successor: *const i32) {
        push(sink, |sink| {
            sink.add_successor(array(successor, sink.width(), "successor")?);
            Ok(())
        });
    }

    /// Adds a choice with `count` successors, which stand one after the other. `probabilities` is as
    /// for `qs_builder_add_choice`.
    fn qs_sink_add_choice(
        sink: *mut qs_sink,
        successors: *const i32,
        probabilities: *const f64,
        count: usize,
    ) {
        push(sink, |sink| {
            let successors = array(successors, count.saturating_mul(sink.width()), "successors")?;
            let probabilities = optional_array(probabilities, count, "probabilities")?;
            sink.add_choice(successors, probabilities);
            Ok(())
        });
    }

    /// Gives the choices that follow an action from `qs_generator_add_action`.
    fn qs_sink_set_action(sink: *mut qs_sink, action: u32) {
        if let Some(sink) = peek_mut(sink.cast::<Sink>()) {
            sink.set_action(action);
        }
    }

    /// Gives the choices that follow to another player than the first. All choices of a state must be
    /// one player's.
    fn qs_sink_set_player(sink: *mut qs_sink, player: u32) {
        if let Some(sink) = peek_mut(sink.cast::<Sink>()) {
            sink.set_player(player);
        }
    }
);
