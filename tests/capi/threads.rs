//! Handles shared between threads, and callbacks that call the library.

use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Barrier, Mutex};
use std::thread;

use qualsim::ffi::*;

use crate::host::*;

const THREADS: usize = 4;

fn in_parallel<T: Send>(work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let (start, work) = (&Barrier::new(THREADS), &work);
    thread::scope(|scope| {
        let spawn = |index| {
            scope.spawn(move || {
                start.wait();
                work(index)
            })
        };
        let threads: Vec<_> = (0..THREADS).map(spawn).collect();
        threads.into_iter().map(|t| t.join().unwrap()).collect()
    })
}

#[test]
fn concurrent_checks_on_one_model_give_the_same_results() {
    let system = [chain(3), tangle(300)];
    let (own, other) = (compose(&system, null()).unwrap(), tangle(299));
    let budget = Owned::<qs_budget>::new();
    call!(qs_budget_set_memory_limit(budget.0, 1 << 30)).unwrap();
    for (spec, expected) in [(own, QS_VERDICT_HOLDS), (other, QS_VERDICT_FAILS)] {
        for options in METHODS.map(options) {
            let run = |_| {
                let (options, budget) = (&options, &budget);
                let result = check(&system, &spec, options.0, budget.0).unwrap();
                assert_eq!(result.verdict(), expected);
                let certificate = make!(qs_result_certificate(result.0, budget.0)).unwrap();
                let work = get!((qs_result_method(result.0), qs_result_pairs(result.0)));
                (work, certificate.bytes().to_vec())
            };
            let alone = run(0);
            assert!(in_parallel(run).iter().all(|found| *found == alone));
        }
    }
}

#[test]
fn threads_share_a_builder_options_and_a_budget() {
    const EACH: usize = 500;
    let builder = &make!(qs_builder_new(QS_KIND_GAME)).unwrap();
    let (options, budget) = (&options(QS_METHOD_AUTO), &Owned::<qs_budget>::new());
    let system = [chain(3)];
    in_parallel(|_| {
        for round in 0..EACH {
            let state = value!(qs_builder_add_state(builder.0, null())).unwrap();
            call!(qs_builder_add_choice(
                builder.0,
                state,
                0,
                &state,
                null(),
                1
            ))
            .unwrap();
            call!(qs_options_set_method(options.0, METHODS[round % 3])).unwrap();
            budget.on_progress(|_| false);
            let result = check(&system, &system[0], options.0, budget.0).unwrap();
            assert_eq!(result.verdict(), QS_VERDICT_HOLDS);
        }
    });
    call!(qs_builder_add_initial_state(builder.0, 0)).unwrap();
    let model = make!(qs_builder_finish(builder.0)).unwrap();
    let count = THREADS * EACH;
    assert_eq!(get!(qs_model_transition_count(model.0)), count);
    assert!(
        slice(get!(qs_model_targets(model.0)), count)
            .iter()
            .copied()
            .eq(0..count as u32)
    );
}

#[test]
fn a_callback_may_use_the_handles_of_its_call() {
    struct Host {
        system: [Model; 1],
        options: Owned<qs_options>,
        budget: Owned<qs_budget>,
        calls: AtomicUsize,
    }
    let host = Arc::new(Host {
        system: [chain(5)],
        options: options(QS_METHOD_MONOLITHIC),
        budget: Owned::<qs_budget>::new(),
        calls: AtomicUsize::new(0),
    });
    let run =
        |host: &Host| check(&host.system, &host.system[0], host.options.0, host.budget.0).unwrap();
    let inner = Arc::clone(&host);
    host.budget.on_progress(move |_| {
        if inner.calls.fetch_add(1, SeqCst) == 0 {
            call!(qs_options_set_method(
                inner.options.0,
                QS_METHOD_ASSUME_GUARANTEE
            ))
            .unwrap();
            call!(qs_budget_set_time_limit(inner.budget.0, 1e6)).unwrap();
            assert_eq!(run(&inner).verdict(), QS_VERDICT_HOLDS);
            call!(qs_budget_set_progress(
                inner.budget.0,
                None,
                null_mut(),
                None
            ))
            .unwrap();
        }
        false
    });
    let result = run(&host);
    assert_eq!(result.verdict(), QS_VERDICT_HOLDS);
    // The call kept the options that it began with, and let go of the callback when it ended.
    assert_eq!(get!(qs_result_method(result.0)), QS_METHOD_MONOLITHIC);
    assert!(host.calls.load(SeqCst) >= 2);
    assert_eq!(Arc::strong_count(&host), 1);
}

#[test]
fn a_callback_may_free_the_handles_of_its_call() {
    let (model, options, budget) = (
        tangle(50),
        options(QS_METHOD_AUTO),
        Owned::<qs_budget>::new(),
    );
    let raw = (model.0.cast_const(), options.0, budget.0);
    let handles = Arc::new(Mutex::new(None));
    let doomed = Arc::clone(&handles);
    budget.on_progress(move |_| {
        drop(doomed.lock().unwrap().take());
        false
    });
    *handles.lock().unwrap() = Some((model, options, budget));
    let result = make!(qs_check(&raw.0, 1, raw.0, raw.1, raw.2)).unwrap();
    assert!(handles.lock().unwrap().is_none());
    assert_eq!(result.verdict(), QS_VERDICT_HOLDS);
    assert_eq!(get!(qs_model_state_count(qs_result_spec(result.0))), 100);
}

/// A budget whose callback frees `doomed`.
fn freeing<T: Handle + 'static>(doomed: Owned<T>) -> Owned<qs_budget> {
    let (budget, doomed) = (Owned::<qs_budget>::new(), Mutex::new(Some(doomed)));
    budget.on_progress(move |_| {
        drop(doomed.lock().unwrap().take());
        false
    });
    budget
}

/// The allocator overwrites the start of what is freed, and valgrind sees the rest.
#[test]
fn a_callback_may_free_the_handle_that_lent_the_input_of_its_call() {
    let model = mdp(40, |s| vec![(c"a", vec![(s + 1) % 40])], |_| true);
    let system = std::slice::from_ref(&model);
    let options = options(QS_METHOD_MONOLITHIC);
    let result = check(system, &model, options.0, null()).unwrap();
    let lend = |text: Owned<qs_text>| {
        let (data, size) = get!((qs_text_data(text.0), qs_text_size(text.0)));
        (data, size, freeing(text))
    };

    let (data, size, budget) = lend(make!(qs_result_certificate(result.0, null())).unwrap());
    let models = system.as_ptr().cast();
    let verified = make!(qs_verify_memory(
        data,
        data.cast(),
        size,
        models,
        1,
        model.0,
        budget.0
    ));
    assert!(verified.unwrap().is_valid());

    if cfg!(feature = "formats") {
        let drn = make!(qs_model_write(model.0, QS_FORMAT_DRN, null())).unwrap();
        let (data, size, budget) = lend(drn);
        let loaded = make!(qs_load_memory(data, data.cast(), size, null(), budget.0)).unwrap();
        let name = get!(qs_model_name(*qs_loaded_components(loaded.0)));
        assert!(string(name).starts_with("@type: MDP"));
    }

    let formula = make!(qs_formula_parse(c"Pmax>=1 [F \"p\"]".as_ptr(), null())).unwrap();
    let (data, _, budget) = lend(make!(qs_formula_write(formula.0, null())).unwrap());
    let parsed = make!(qs_formula_parse(data, budget.0)).unwrap();
    let evaluation = make!(qs_evaluate(model.0, parsed.0, null(), null())).unwrap();
    assert_eq!(get!(qs_evaluation_count(evaluation.0)), 40);

    for build in [
        qs_model_quotient,
        qs_model_simulation_abstraction,
        qs_model_alternating_abstraction,
    ] {
        let each_alone = make!(qs_model_labelled_states(model.0, 0)).unwrap();
        let blocks = get!(qs_indices_data(each_alone.0));
        let budget = freeing(each_alone);
        assert_eq!(
            states(&make!(build(model.0, blocks, 40, budget.0)).unwrap()),
            40
        );
    }
}

/// Runs a check that only a stop can end. `cancel` runs on another thread once it is at work.
fn assert_cancelled(budget: &Owned<qs_budget>, cancel: impl FnOnce() + Send) {
    let (begun, has_begun) = std::sync::mpsc::channel();
    budget.on_progress(move |_| {
        let _ = begun.send(());
        false
    });
    // A cancel that did not work would end here, with the wrong reason.
    call!(qs_budget_set_memory_limit(budget.0, 1 << 30)).unwrap();
    let switch = |index| {
        let (on, off) = (c(&format!("on{index}")), c(&format!("off{index}")));
        mdp(
            2,
            |state| vec![(if state == 0 { &*on } else { &*off }, vec![1 - state])],
            |_| false,
        )
    };
    let system = Vec::from_iter((0..60).map(switch));
    let spec = offering(&[c"on0", c"off0"]);
    let options = options(QS_METHOD_MONOLITHIC);
    call!(qs_options_set_silent_outside_spec(options.0, 1)).unwrap();
    let result = thread::scope(|scope| {
        scope.spawn(move || {
            has_begun.recv().unwrap();
            cancel();
        });
        check(&system, &spec, options.0, budget.0).unwrap()
    });
    assert_eq!(result.verdict(), QS_VERDICT_UNKNOWN);
    assert_eq!(get!(qs_result_stop(result.0)), QS_STOP_CANCELLED);
    get!(qs_budget_reset(budget.0));
    let again = check(&system[..3], &spec, options.0, budget.0).unwrap();
    assert_eq!(again.verdict(), QS_VERDICT_HOLDS);
}

#[test]
fn another_thread_cancels_a_check() {
    let budget = &Owned::<qs_budget>::new();
    assert_cancelled(budget, || get!(qs_budget_cancel(budget.0)));
}

#[test]
#[cfg(unix)]
fn a_signal_handler_cancels_the_check_that_it_interrupts() {
    use std::sync::atomic::AtomicPtr;

    static BUDGET: AtomicPtr<qs_budget> = AtomicPtr::new(null_mut());
    extern "C" fn handler(_: libc::c_int) {
        get!(qs_budget_cancel(BUDGET.load(SeqCst)));
    }
    let budget = Owned::<qs_budget>::new();
    BUDGET.store(budget.0, SeqCst);
    let before = get!(libc::signal(
        libc::SIGUSR1,
        handler as *const () as libc::sighandler_t
    ));
    let checker = get!(libc::pthread_self()) as usize;
    assert_cancelled(&budget, || {
        assert_eq!(
            get!(libc::pthread_kill(
                checker as libc::pthread_t,
                libc::SIGUSR1
            )),
            0
        );
    });
    get!(libc::signal(libc::SIGUSR1, before));
}
