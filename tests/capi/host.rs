//! A host of the C API, written in Rust: owned handles, and calls that check the conventions.
#![allow(dead_code, reason = "each suite uses a part")]

use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::{null, null_mut};

use qualsim::ffi::*;

/// Calls a getter, or anything else that has no status.
macro_rules! get {
    ($call:expr) => {
        // SAFETY: tests pass NULL, live handles, and arrays of the stated lengths.
        unsafe { $call }
    };
}

/// Calls a function with `error` added.
macro_rules! call {
    ($function:ident($($argument:expr),*)) => {
        $crate::host::attempt(|error| get!($function($($argument,)* error)))
    };
}

/// Calls a function with `out` and `error` added.
macro_rules! value {
    ($function:ident($($argument:expr),*)) => {
        $crate::host::output(|out, error| get!($function($($argument,)* out, error)))
    };
}

/// The same where `out` is a new handle.
macro_rules! make {
    ($($call:tt)*) => {
        value!($($call)*).map($crate::host::Owned)
    };
}

#[derive(Debug)]
pub struct Failure {
    pub status: qs_status,
    pub stop: qs_stop,
    pub message: String,
}

pub type Fallible<T = ()> = Result<T, Failure>;

pub fn attempt(call: impl FnOnce(*mut *mut qs_error) -> qs_status) -> Fallible {
    let mut error = null_mut();
    let status = call(&mut error);
    assert_eq!(error.is_null(), status == QS_OK);
    if status == QS_OK {
        return Ok(());
    }
    let error = Owned(error);
    let (stop, message) = get!((qs_error_stop(error.0), string(qs_error_message(error.0))));
    assert_eq!(get!(qs_error_status(error.0)), status);
    assert_eq!(stop != QS_STOP_NONE, status == QS_ERROR_STOPPED);
    assert!(
        status != QS_ERROR_INTERNAL && !message.is_empty(),
        "{message}"
    );
    Err(Failure {
        status,
        stop,
        message,
    })
}

pub fn output<T>(call: impl FnOnce(*mut T, *mut *mut qs_error) -> qs_status) -> Fallible<T> {
    const UNTOUCHED: u64 = 0xA5A5_A5A5_A5A5_A5A5;
    assert!(size_of::<T>() <= 8);
    let mut out = UNTOUCHED;
    let done = attempt(|error| call((&raw mut out).cast(), error));
    assert!(done.is_ok() || out == UNTOUCHED, "{done:?} set its output");
    done.map(|()| get!((&raw const out).cast::<T>().read()))
}

pub trait Handle {
    const FREE: unsafe extern "C" fn(*mut Self);
}

macro_rules! handles {
    ($($name:ident: $free:ident),*) => {
        $(impl Handle for $name {
            const FREE: unsafe extern "C" fn(*mut Self) = $free;
        })*
    };
}
handles! {
    qs_budget: qs_budget_free, qs_builder: qs_builder_free, qs_error: qs_error_free,
    qs_evaluation: qs_evaluation_free, qs_formula: qs_formula_free, qs_indices: qs_indices_free,
    qs_largest_relation: qs_largest_relation_free, qs_load_options: qs_load_options_free,
    qs_loaded: qs_loaded_free, qs_model: qs_model_free, qs_options: qs_options_free,
    qs_result: qs_result_free, qs_settings: qs_settings_free, qs_text: qs_text_free,
    qs_verification: qs_verification_free, qs_generator: qs_generator_free,
    qs_system: qs_system_free, qs_values: qs_values_free
}

#[repr(transparent)]
pub struct Owned<T: Handle>(pub *mut T);

pub type Model = Owned<qs_model>;

// SAFETY: the header says that any handle may be used by several threads at once.
unsafe impl<T: Handle> Send for Owned<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Handle> Sync for Owned<T> {}

impl<T: Handle> Drop for Owned<T> {
    fn drop(&mut self) {
        get!(T::FREE(self.0));
    }
}

impl Clone for Model {
    fn clone(&self) -> Self {
        Self(get!(qs_model_clone(self.0)))
    }
}

impl Owned<qs_text> {
    pub fn bytes(&self) -> &[u8] {
        slice(
            get!(qs_text_data(self.0)).cast(),
            get!(qs_text_size(self.0)),
        )
    }
}

impl Owned<qs_indices> {
    pub fn items(&self) -> &[u32] {
        slice(get!(qs_indices_data(self.0)), get!(qs_indices_size(self.0)))
    }
}

impl Owned<qs_result> {
    pub fn verdict(&self) -> qs_verdict {
        get!(qs_result_verdict(self.0))
    }
}

impl Owned<qs_verification> {
    pub fn is_valid(&self) -> bool {
        get!(qs_verification_is_valid(self.0))
    }
}

impl Owned<qs_budget> {
    pub fn new() -> Self {
        make!(qs_budget_new()).unwrap()
    }

    /// `callback` returns whether to stop.
    pub fn on_progress<F: Fn(qs_phase) -> bool + Sync + 'static>(&self, callback: F) {
        extern "C" fn tell<F: Fn(qs_phase) -> bool>(
            f: *mut c_void,
            phase: u32,
            _: u64,
            _: f64,
        ) -> u32 {
            get!(&*f.cast::<F>())(phase).into()
        }
        extern "C" fn release<F>(f: *mut c_void) {
            drop(get!(Box::from_raw(f.cast::<F>())));
        }
        let context = Box::into_raw(Box::new(callback)).cast();
        call!(qs_budget_set_progress(
            self.0,
            Some(tell::<F>),
            context,
            Some(release::<F>)
        ))
        .unwrap();
    }
}

pub fn slice<'a, T>(items: *const T, count: usize) -> &'a [T] {
    match count {
        0 => &[],
        _ => get!(std::slice::from_raw_parts(items, count)),
    }
}

pub fn string(text: *const c_char) -> String {
    get!(CStr::from_ptr(text)).to_str().unwrap().to_owned()
}

pub fn c(text: &str) -> CString {
    CString::new(text).unwrap()
}

pub fn verdict(holds: bool) -> qs_verdict {
    if holds {
        QS_VERDICT_HOLDS
    } else {
        QS_VERDICT_FAILS
    }
}

pub const METHODS: [qs_method; 3] = [
    QS_METHOD_MONOLITHIC,
    QS_METHOD_ASSUME_GUARANTEE,
    QS_METHOD_AUTO,
];

/// Options that observe actions and ask for all evidence.
pub fn options(method: qs_method) -> Owned<qs_options> {
    let options = make!(qs_options_new()).unwrap();
    call!(qs_options_set_method(options.0, method)).unwrap();
    call!(qs_options_set_actions(options.0, QS_ACTIONS_OBSERVED)).unwrap();
    call!(qs_options_set_evidence(options.0, QS_EVIDENCE_ALL)).unwrap();
    options
}

pub fn check(
    system: &[Model],
    spec: &Model,
    options: *const qs_options,
    budget: *const qs_budget,
) -> Fallible<Owned<qs_result>> {
    make!(qs_check(
        system.as_ptr().cast(),
        system.len(),
        spec.0,
        options,
        budget
    ))
}

pub fn compose(system: &[Model], budget: *const qs_budget) -> Fallible<Model> {
    make!(qs_compose(system.as_ptr().cast(), system.len(), budget))
}

pub fn verify(
    certificate: &[u8],
    system: &[Model],
    spec: &Model,
    budget: *const qs_budget,
) -> Fallible<Owned<qs_verification>> {
    let (data, models) = (certificate.as_ptr().cast(), system.as_ptr().cast());
    make!(qs_verify_memory(
        c"proof".as_ptr(),
        data,
        certificate.len(),
        models,
        system.len(),
        spec.0,
        budget
    ))
}

pub fn load(bytes: &[u8], budget: *const qs_budget) -> Fallible<Vec<Model>> {
    let data = bytes.as_ptr().cast();
    let loaded = make!(qs_load_memory(
        c"file".as_ptr(),
        data,
        bytes.len(),
        null(),
        budget
    ))?;
    let lent = get!(slice(
        qs_loaded_components(loaded.0),
        qs_loaded_component_count(loaded.0)
    ));
    Ok(lent
        .iter()
        .map(|&model| Owned(get!(qs_model_clone(model))))
        .collect())
}

pub fn states(model: &Model) -> usize {
    get!(qs_model_state_count(model.0))
}

/// An MDP that begins in state 0. `choices` gives a state's actions, each with its successors.
pub fn mdp<'a>(
    states: u32,
    mut choices: impl FnMut(u32) -> Vec<(&'a CStr, Vec<u32>)>,
    labelled: impl Fn(u32) -> bool,
) -> Model {
    let builder = make!(qs_builder_new(QS_KIND_MDP)).unwrap();
    value!(qs_builder_add_states(builder.0, states as usize)).unwrap();
    call!(qs_builder_add_initial_state(builder.0, 0)).unwrap();
    for state in 0..states {
        for (name, to) in choices(state) {
            let action = value!(qs_builder_action(builder.0, name.as_ptr())).unwrap();
            call!(qs_builder_add_choice(
                builder.0,
                state,
                action,
                to.as_ptr(),
                null(),
                to.len()
            ))
            .unwrap();
        }
        if labelled(state) {
            let p = value!(qs_builder_proposition(builder.0, c"p".as_ptr())).unwrap();
            call!(qs_builder_label(builder.0, state, p)).unwrap();
        }
    }
    make!(qs_builder_finish(builder.0)).unwrap()
}

/// Takes `a` to its last state, and there `b` back to the first.
pub fn chain(states: u32) -> Model {
    let action = |state| if state + 1 < states { c"a" } else { c"b" };
    mdp(
        states,
        |state| vec![(action(state), vec![(state + 1) % states])],
        |_| false,
    )
}

/// One state that always offers these actions.
pub fn offering(actions: &[&CStr]) -> Model {
    mdp(
        1,
        |_| actions.iter().map(|&name| (name, vec![0])).collect(),
        |_| false,
    )
}

/// A random MDP with `2 * half` states, in which each choice leads to one odd state, which has
/// `p`, and to one even state. So it is related to itself by few pairs.
pub fn tangle(half: u32) -> Model {
    let mut rng = fastrand::Rng::with_seed(half.into());
    let choices = |state: u32| {
        let mut any = || vec![2 * rng.u32(..half), 2 * rng.u32(..half) + 1];
        let mut all = vec![(c"a", any()), (c"b", any())];
        all.extend(state.is_multiple_of(3).then(|| (c"c", any())));
        all
    };
    mdp(2 * half, choices, |state| state % 2 == 1)
}
