//! Calls on a generator, whose callbacks allocate nothing.

use std::ffi::c_void;
use std::ptr::{null, null_mut};
use std::rc::Rc;

use qualsim::ffi::*;

use crate::calls::{Call, named};
use crate::host::*;

/// The context is the last value.
extern "C" fn count_on(last: *mut c_void, state: *const i32, sink: *mut qs_sink) -> u32 {
    let value = slice(state, 1)[0];
    if value < last.addr() as i32 {
        get!(qs_sink_add_choice(
            sink,
            [value + 1, value / 2].as_ptr(),
            null(),
            2
        ));
    }
    0
}

fn counter(last: u32) -> Fallible<Owned<qs_system>> {
    let generator = make!(qs_generator_new(c"counter".as_ptr(), QS_KIND_MDP))?;
    value!(qs_generator_add_slot(
        generator.0,
        c"x".as_ptr(),
        0,
        last as i32
    ))?;
    call!(qs_generator_add_initial_state(generator.0, &0, 1))?;
    let context = std::ptr::without_provenance_mut(last as usize);
    call!(qs_generator_add_group(
        generator.0,
        c"a".as_ptr(),
        null(),
        0,
        null(),
        0,
        Some(count_on),
        context,
        None,
        null_mut()
    ))?;
    let system = make!(qs_system_new())?;
    call!(qs_system_add_generator(system.0, generator.0)).map(|()| system)
}

pub fn generators(size: u32) -> Vec<Call> {
    let mut calls = Vec::new();
    for (method, size) in [
        (QS_METHOD_MONOLITHIC, size),
        (QS_METHOD_SYMBOLIC, size.isqrt() * 2),
    ] {
        let (system, spec) = (
            Rc::new(counter(size).unwrap()),
            Rc::new(make!(qs_system_new()).unwrap()),
        );
        call!(qs_system_add_model(spec.0, offering(&[c"a"]).0)).unwrap();
        let options = Rc::new(options(method));
        call!(qs_options_set_evidence(options.0, QS_EVIDENCE_NONE)).unwrap();
        call!(qs_options_set_relation(options.0, QS_RELATION_SIMULATION)).unwrap();
        call!(qs_options_set_deadlock(options.0, QS_DEADLOCK_STOP)).unwrap();
        calls.push(named(
            format!("check of a generator by method {method}"),
            move |budget| {
                let result = make!(qs_check_system(system.0, spec.0, options.0, budget))?;
                match get!(qs_result_stop(result.0)) {
                    QS_STOP_NONE => Ok(result.verdict() as usize),
                    stop => Err(Failure {
                        status: QS_ERROR_STOPPED,
                        stop,
                        message: String::new(),
                    }),
                }
            },
        ));
    }
    calls.push(named("explore a generator", move |budget| {
        let system = counter(size)?;
        Ok(states(&make!(qs_system_explore(system.0, null(), budget))?))
    }));
    calls
}
