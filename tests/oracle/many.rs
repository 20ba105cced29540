//! Systems of many components.

use qualsim::{Budget, Method, Relation, Side, Stop, Verdict, check};

use crate::check_verified;
use crate::families::{FAMILIES, Instance};
use crate::support::all_methods;

fn instance(family: &str, size: usize, faulty: bool) -> Instance {
    FAMILIES.iter().find(|(name, _)| *name == family).unwrap().1(size, faulty)
}

#[test]
fn small_instances_get_the_same_verdict_by_every_method() {
    for (name, generate) in FAMILIES {
        for faulty in [false, true] {
            let Instance {
                system,
                spec,
                options,
            } = generate(3, faulty);
            for options in all_methods(&options, system.len()) {
                check_verified(&system, &spec, &options, !faulty, name);
            }
        }
    }
}

#[test]
fn auto_decides_products_that_cannot_be_built_in_any_order() {
    for (name, size) in [
        ("ring", 16),
        ("client-server", 16),
        ("philosophers", 8),
        ("lossy-ring", 14),
    ] {
        for faulty in [false, true] {
            let Instance {
                mut system,
                spec,
                options,
            } = instance(name, size, faulty);
            fastrand::Rng::with_seed(1).shuffle(&mut system);
            let outcome = check_verified(&system, &spec, &options, !faulty, name);
            assert!(
                faulty || outcome.statistics().method != Method::Monolithic,
                "{name}"
            );
        }
    }
}

#[test]
fn a_link_that_never_delivers_passes_plain_simulation_only() {
    let Instance {
        system,
        spec,
        mut options,
    } = instance("lossy-ring", 8, true);
    options.method = Method::AssumeGuarantee;
    let outcome = check_verified(&system, &spec, &options, false, "lossy-ring");
    let mut parts = outcome
        .counterexample()
        .unwrap()
        .nodes()
        .flat_map(|node| node.parts());
    assert!(parts.any(|part| part.side == Side::Back && part.children.len() > 1));
    options.relation = Relation::Simulation;
    check_verified(&system, &spec, &options, true, "lossy-ring");
}

#[test]
fn auto_outlives_a_method_that_runs_out_of_memory() {
    let Instance {
        system,
        spec,
        mut options,
    } = instance("ring", 20, false);
    let budget = Budget::unlimited().memory_limit(4 << 20);
    assert_eq!(
        check(&system, &spec, &options, &budget).unwrap().verdict(),
        Verdict::Holds
    );
    options.method = Method::Monolithic;
    let outcome = check(&system, &spec, &options, &budget).unwrap();
    assert_eq!(outcome.verdict(), Verdict::Unknown(Stop::MemoryLimit));
    assert!(outcome.statistics().pairs > 1000);
}
