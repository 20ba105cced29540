//! The C API under an allocator that fails on demand and measures. It has its own binary, since
//! the allocator is global and a fault aborts the process.
#![allow(unsafe_code, reason = "the tests call the C API")]

#[macro_use]
#[path = "../capi/host.rs"]
mod host;

mod allocator;
mod callbacks;
mod calls;

use std::ptr::null;

use qualsim::ffi::*;

use allocator::Watch;
use calls::Family;
use host::Owned;

/// Smaller allocations are not made to fail: messages, handles and the like.
const LARGE: usize = 2 << 10;

fn fail_each_large_allocation(family: Family) {
    // What the same call allocates for a tiny input does not grow with the input. A check starts
    // some engines only on larger input, so for it the tiny calls by every method count.
    let tiny = family(4);
    let calls = tiny.iter().zip(family(1200));
    for (own, call) in calls.filter(|(_, call)| call.allocates_by_size) {
        let is_auto = call.name.contains("by method 0");
        let alike = if call.name.contains("by method") {
            &tiny
        } else {
            std::slice::from_ref(own)
        };
        let run_all = || alike.iter().for_each(|call| drop((call.run)(null())));
        let fixed = Watch::new(LARGE).run(run_all).1.large_sizes();
        let plan = Watch::new(LARGE).sparing(&fixed);
        let (expected, seen) = plan.run(|| (call.run)(null()));
        let (expected, name) = (expected.unwrap(), &call.name);
        println!("{name}: {} large allocations", seen.large);
        assert!(seen.large > 0, "{name}");
        let fails = QS_VERDICT_FAILS as usize;
        for victim in 0..seen.large {
            let (outcome, seen) = plan.failing(victim).run(|| (call.run)(null()));
            assert!(seen.large > victim, "{name} is not repeatable");
            match outcome {
                // Under `auto`, only one engine drops out. A counterexample only loses its hints.
                Ok(answer) if is_auto || name.starts_with("check") && answer == fails => {
                    assert_eq!(answer, expected, "{name}")
                }
                outcome => {
                    let failure = outcome.expect_err(name);
                    assert_eq!(
                        failure.status, QS_ERROR_OUT_OF_MEMORY,
                        "{name}, {victim}: {failure:?}"
                    );
                }
            }
            assert_eq!(
                (call.run)(null()).unwrap(),
                expected,
                "{name}, after {victim}"
            );
        }
    }
}

fn stay_within_the_limit(family: Family) {
    for call in family(40_000)
        .into_iter()
        .filter(|call| call.takes_a_budget)
    {
        let (expected, seen) = Watch::new(LARGE).run(|| (call.run)(null()));
        let (expected, name, mut stops) = (expected.unwrap(), &call.name, 0);
        // Below a megabyte or so, buffers of a fixed size count for more than the margin.
        let limits = [0.3, 0.6, 0.9].map(|share| (share * seen.peak as f64) as usize);
        let limits = limits.map(|limit| limit.max(1 << 20));
        for limit in limits {
            let budget = Owned::<qs_budget>::new();
            call!(qs_budget_set_memory_limit(budget.0, limit as u64)).unwrap();
            let (outcome, Watch { peak, .. }) = Watch::new(LARGE).run(|| (call.run)(budget.0));
            println!("{name}: {peak} of {limit} bytes, {outcome:?}");
            assert!(
                peak <= limit + limit / 5,
                "{name} took {peak} bytes of {limit}"
            );
            match outcome {
                Ok(answer) => assert_eq!(answer, expected, "{name}"),
                Err(failure) => {
                    assert_eq!(failure.stop, QS_STOP_MEMORY_LIMIT, "{name}: {failure:?}");
                    stops += 1;
                }
            }
        }
        assert!(stops > 0 || seen.peak < 2 << 20, "{name} was never stopped");
    }
}

macro_rules! suites {
    ($($(#[$condition:meta])* $family:ident),*) => {$(
        $(#[$condition])*
        mod $family {
            #[test]
            fn each_failed_allocation_gives_a_status_and_the_next_call_is_right() {
                super::fail_each_large_allocation(super::calls::$family);
            }

            #[test]
            fn peak_memory_stays_within_the_limit_and_a_fifth() {
                super::stay_within_the_limit(super::calls::$family);
            }
        }
    )*};
}
suites!(
    checks,
    models,
    evidence,
    generators,
    #[cfg(feature = "formats")]
    files
);
