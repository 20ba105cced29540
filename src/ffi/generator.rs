//! Generators: components that a host gives by callbacks.

use std::ffi::{c_char, c_void};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::budget::qs_release_callback;
use super::codes::{qs_kind, qs_status};
use super::coding::Code;
use super::guard::{call, create, free, get, qs_error};
use super::pointer::{Address, Out, array, borrow, optional_array, peek_mut, string};
use super::system::{add, qs_system};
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

struct Context {
    address: Address<c_void>,
    /// Set once the callback has been accepted.
    release: OnceLock<qs_release_callback>,
}

impl Context {
    fn get(&self) -> *mut c_void {
        self.address.0.cast_mut()
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        if let Some(Some(release)) = self.release.get() {
            // SAFETY: the host gave this function for this context, and this is its last use.
            unsafe { release(self.get()) }
        }
    }
}

/// A change that gives an index, which the caller need not take.
unsafe fn edit(
    generator: *mut qs_generator,
    index: *mut u32,
    error: *mut *mut qs_error,
    change: impl FnOnce(&mut Generator) -> Result<u32>,
) -> qs_status {
    call(error, || {
        Out::optional(index).set(change(&mut borrow(generator, "generator")?.inner.lock())?);
        Ok(())
    })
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
        address: Address(context.cast_const()),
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

/// Makes an empty generator, of `QS_KIND_MDP` or `QS_KIND_GAME`. `name` stands for it in messages
/// and certificates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_generator_new(
    name: *const c_char,
    kind: qs_kind,
    out: *mut *mut qs_generator,
    error: *mut *mut qs_error,
) -> qs_status {
    create(out, error, || {
        let inner = Generator::new(string(name, "name")?, Kind::decode(kind)?)?.into();
        Ok(qs_generator { inner })
    })
}

/// Adds an integer slot, which is a variable to expressions. Narrow bounds save memory, and
/// `INT32_MIN` and `INT32_MAX` leave it open. `slot` is optional.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_generator_add_slot(
    generator: *mut qs_generator,
    name: *const c_char,
    low: i32,
    high: i32,
    slot: *mut u32,
    error: *mut *mut qs_error,
) -> qs_status {
    edit(generator, slot, error, |generator| {
        generator.add_slot(string(name, "name")?, low, high)
    })
}

/// Adds a slot of 0 and 1, which expressions read as false and true. `slot` is optional.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_generator_add_boolean_slot(
    generator: *mut qs_generator,
    name: *const c_char,
    slot: *mut u32,
    error: *mut *mut qs_error,
) -> qs_status {
    edit(generator, slot, error, |generator| {
        generator.add_boolean_slot(string(name, "name")?)
    })
}

/// How many values a state has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_generator_slot_count(generator: *const qs_generator) -> usize {
    get(generator, |generator| generator.inner.lock().slot_count())
}

/// Adds an initial state, with one value per slot.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_generator_add_initial_state(
    generator: *mut qs_generator,
    values: *const i32,
    count: usize,
    error: *mut *mut qs_error,
) -> qs_status {
    call(error, || {
        let generator = &borrow(generator, "generator")?.inner;
        (generator.lock()).add_initial_state(array(values, count, "values")?)
    })
}

/// Adds a group of choices with an action, or "" for none. `group` is optional.
///
/// Its choices may depend only on the slots in `reads` and `writes`, and change only those in
/// `writes`. If `reads` is NULL they may depend on all slots, and if `writes` is NULL they may change
/// all that they read. The symbolic method asks a group once for each valuation of these slots.
///
/// If this call succeeds and `release` is not NULL, `release` is called once: when the generator,
/// and all systems, results, reports and verifications that have it, are freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_generator_add_group(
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
    error: *mut *mut qs_error,
) -> qs_status {
    edit(generator, group, error, |generator| {
        let reads = optional_array(reads, read_count, "reads")?;
        let writes = optional_array(writes, write_count, "writes")?;
        adopt(callback, context, release, |callback, context| {
            generator.add_group(
                string(action, "action")?,
                reads,
                writes,
                move |state, sink| {
                    let sink = std::ptr::from_mut(sink).cast();
                    // SAFETY: the host gave this function for this context, which is not yet released.
                    returned(unsafe { callback(context.get(), state.as_ptr(), sink) })
                },
            )
        })
    })
}

/// Lets the choices of a group have a further action, and gives its index for `qs_sink_set_action`.
/// The group's first action has the index 0. `action` is optional.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_generator_add_action(
    generator: *mut qs_generator,
    group: u32,
    name: *const c_char,
    action: *mut u32,
    error: *mut *mut qs_error,
) -> qs_status {
    edit(generator, action, error, |generator| {
        generator.add_action(group, string(name, "name")?)
    })
}

/// Adds a player, and gives its index for `qs_sink_set_player`. Two or more make a generator of
/// `QS_KIND_MDP` a stochastic game. `player` is optional.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_generator_add_player(
    generator: *mut qs_generator,
    name: *const c_char,
    player: *mut u32,
    error: *mut *mut qs_error,
) -> qs_status {
    edit(generator, player, error, |generator| {
        generator.add_player(string(name, "name")?)
    })
}

/// Adds a label. `reads` and `release` are as for a group.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_generator_add_label(
    generator: *mut qs_generator,
    name: *const c_char,
    reads: *const u32,
    count: usize,
    callback: qs_label_callback,
    context: *mut c_void,
    release: qs_release_callback,
    error: *mut *mut qs_error,
) -> qs_status {
    call(error, || {
        let generator = &mut borrow(generator, "generator")?.inner.lock();
        let reads = optional_array(reads, count, "reads")?;
        adopt(callback, context, release, |callback, context| {
            generator.add_label(string(name, "name")?, reads, move |state| {
                // A byte, since the host may store any.
                let mut holds = 0u8;
                // SAFETY: the host gave this function for this context, which is not yet released.
                let code =
                    unsafe { callback(context.get(), state.as_ptr(), (&raw mut holds).cast()) };
                returned(code).map(|()| holds != 0)
            })
        })
    })
}

/// Frees a generator. The systems that have it keep it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_generator_free(generator: *mut qs_generator) {
    free(generator);
}

/// Adds a generator, as it is now, as the next component. It needs an initial state. A check with
/// a generator starts no threads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_system_add_generator(
    system: *mut qs_system,
    generator: *const qs_generator,
    error: *mut *mut qs_error,
) -> qs_status {
    call(error, || {
        let program = borrow(generator, "generator")?.inner.lock().program()?;
        add(system, &program.name(), program.into())
    })
}

/// Nothing in a sink can panic, so this needs no guard.
unsafe fn push(sink: *mut qs_sink, add: impl FnOnce(&mut Sink) -> Result<()>) {
    if let Some(sink) = peek_mut(sink.cast::<Sink>()) {
        let added = add(sink);
        sink.note(added);
    }
}

/// Adds a choice with one successor, which has a value for every slot.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_sink_add_successor(sink: *mut qs_sink, successor: *const i32) {
    push(sink, |sink| {
        sink.add_successor(array(successor, sink.width(), "successor")?);
        Ok(())
    });
}

/// Adds a choice with `count` successors, which stand one after the other. `probabilities` is as
/// for `qs_builder_add_choice`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_sink_add_choice(
    sink: *mut qs_sink,
    successors: *const i32,
    probabilities: *const f64,
    count: usize,
) {
    push(sink, |sink| {
        let successors = array(successors, count.saturating_mul(sink.width()), "successors")?;
        sink.add_choice(
            successors,
            optional_array(probabilities, count, "probabilities")?,
        );
        Ok(())
    });
}

/// Gives the choices that follow an action from `qs_generator_add_action`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_sink_set_action(sink: *mut qs_sink, action: u32) {
    push(sink, |sink| {
        sink.set_action(action);
        Ok(())
    });
}

/// Gives the choices that follow to another player than the first. All choices of a state must be
/// one player's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_sink_set_player(sink: *mut qs_sink, player: u32) {
    push(sink, |sink| {
        sink.set_player(player);
        Ok(())
    });
}
