//! No text makes the checker fail, or accept a claim that is false.
//! The first line names a folder of `tests/cases`, and the certificate for its models follows.
#![no_main]

use std::collections::HashMap;
use std::path::Path;
use std::sync::LazyLock;

use qualsim::certificate::verify;
use qualsim::formats::{LoadOptions, load};
use qualsim::{Budget, Doubt, Model, Options, Settings, Verdict, check};

struct Case {
    system: Vec<Model>,
    spec: Model,
}

static CASES: LazyLock<HashMap<Vec<u8>, Case>> = LazyLock::new(|| {
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases");
    let folders = cases.read_dir().unwrap().map(|entry| entry.unwrap());
    folders
        .filter_map(|folder| {
            let model = |name: &str| {
                let loaded = load(
                    folder.path().join(name),
                    &LoadOptions::default(),
                    &Budget::unlimited(),
                );
                loaded.ok()?.components.pop()
            };
            let system = (1..).map_while(|i| model(&format!("c{i}.drn"))).collect();
            let spec = model("spec.drn")?;
            Some((
                folder.file_name().into_encoded_bytes(),
                Case { system, spec },
            ))
        })
        .collect()
});

fn options_of(settings: &Settings) -> Options {
    let mut options = Options::default();
    options.allow = Doubt::ALL.to_vec();
    options.kind = Some(settings.kind);
    options.relation = settings.relation;
    options.observe = Some(settings.propositions.clone());
    options.observe_actions = Some(settings.observe_actions);
    options.silent = settings.silent.clone();
    options.deadlock = Some(settings.deadlock);
    options
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut parts = data.splitn(2, |&byte| byte == b'\n');
    let (Some(case), Some(mut text)) =
        (parts.next().and_then(|name| CASES.get(name)), parts.next())
    else {
        return;
    };
    let budget = Budget::unlimited().memory_limit(32 << 20);
    if let Ok(verification) = verify("input", &mut text, &case.system, &case.spec, &budget)
        && verification.is_valid()
        && let Ok(outcome) = check(
            &case.system,
            &case.spec,
            &options_of(verification.settings()),
            &budget,
        )
    {
        assert_eq!(
            outcome.verdict() == Verdict::Holds,
            verification.claims_holds()
        );
    }
});
