//! Checks that start from an earlier result.

use qualsim::{Method, Options, Outcome};

use crate::check_verified;
use crate::families::{FAMILIES, Instance};

fn by_chain(instance: &Instance, earlier: Option<&Outcome>, holds: bool, case: &str) -> Outcome {
    let mut options: Options = instance.options.clone();
    options.method = Method::AssumeGuarantee;
    options.start = earlier.map(Outcome::start);
    check_verified(&instance.system, &instance.spec, &options, holds, case)
}

#[test]
fn the_partitions_of_a_proof_spare_refinements_and_change_no_verdict() {
    let mut iterations = [0, 0];
    let mut foreign = None;
    for (name, generate) in FAMILIES {
        let [sound, faulty] = [false, true].map(|faulty| generate(3, faulty));
        let first = by_chain(&sound, None, true, name);
        by_chain(&faulty, Some(&first), false, name);
        by_chain(&sound, foreign.as_ref(), true, name);

        // Another component on top is an edit that no partition has looked into.
        let mut edited = generate(3, false);
        edited.system[0] = edited.system[0].with_actions(&["spare"]).unwrap();
        let again = by_chain(&edited, Some(&first), true, name);
        iterations[0] += first.statistics().iterations - 1;
        iterations[1] += again.statistics().iterations - 1;
        foreign = Some(first);
    }
    assert!(10 * iterations[1] < iterations[0], "{iterations:?}");
}
