//! Damaged and hostile files, budgets and small stacks.

use std::fmt::Write;
use std::ops::ControlFlow;

use fastrand::Rng;
use qualsim::formats::{Format, LoadOptions, load_bytes, save};
use qualsim::{Budget, Doubt, Error, Model, Stop};

use crate::support::*;

const PIECES: [&[u8]; 20] = [
    b"0",
    b"1",
    b"4294967295",
    b"99999999999999999999",
    b"-",
    b" ",
    b"\n",
    b"\"",
    b"[",
    b"]",
    b":",
    b"/",
    b",",
    b"(",
    b"%",
    b"\xFF",
    b"\0",
    b"#",
    b"e-999",
    b"\xC3",
];

fn mutate(rng: &mut Rng, content: &mut Vec<u8>, keep_length: bool) {
    let at = rng.usize(..content.len());
    let span = at..(at + rng.usize(1..12)).min(content.len());
    match rng.u8(..if keep_length { 2 } else { 5 }) {
        0 => content[at] = rng.u8(b'0'..=b'9'),
        1 => content[at] ^= 1 << rng.u8(..8),
        2 => drop(content.splice(at..at, PIECES[rng.usize(..PIECES.len())].iter().copied())),
        3 => drop(content.drain(span)),
        _ => {
            let (copy, to) = (content[span].to_vec(), rng.usize(..content.len()));
            content.splice(to..to, copy);
        }
    }
}

#[test]
fn mutated_files_give_a_model_or_an_error() {
    let texts = [
        "channel.drn",
        "channel.pexp",
        "channel.aut",
        "turns.pexp",
        "storm/channel.tra",
        "released/0.1/notes.drn",
    ];
    let archives = ["storm/channel.umb", "released/0.1/turns.umb"].map(|name| gunzip(&bytes(name)));
    let packed = [gzip(&bytes("channel.aut")), xz(&bytes("channel.aut"))];
    let samples = (texts.map(|name| (bytes(name), false)).into_iter()).chain(
        archives
            .into_iter()
            .chain(packed)
            .map(|content| (content, true)),
    );
    let (mut accepted, mut rejected) = (0, 0);
    for (sample, keep_length) in samples {
        for seed in 0..2000 {
            let (mut rng, mut content) = (Rng::with_seed(seed), sample.clone());
            for _ in 0..rng.usize(1..4) {
                mutate(&mut rng, &mut content, keep_length);
            }
            match try_read(&content) {
                Ok(loaded) => {
                    let model = &loaded.components[0];
                    if model.state_count() < 100 {
                        assert_eq!(
                            sketch(&read(
                                written(&model.allow(Doubt::ALL), Format::Drn).unwrap()
                            )),
                            sketch(model)
                        );
                    }
                    accepted += 1;
                }
                Err(error) => {
                    let message = error.to_string();
                    assert!(
                        message.starts_with("m:") || message.contains(" m: "),
                        "{message}"
                    );
                    rejected += 1;
                }
            }
        }
    }
    assert!(
        accepted > 1000 && rejected > 1000,
        "{accepted} and {rejected}"
    );
}

#[test]
fn a_header_cannot_claim_memory() {
    let budget = Budget::unlimited().memory_limit(1 << 20);
    for file in [
        "des (0,4000000000,2)\n(0,a,1)\n",
        "des (3999999999,0,4000000000)\n",
        "des (0,1,4000000000)\n(3999999999,a,0)\n",
        "des (0,0,999999999999999999)\n",
        "4000000000 1 1\n3999999999 0 0 1\n",
        "4000000000:2 1 1\n3999999999:1 0 0 1\n",
        "1 4000000000 4000000000\n0 0 0 1\n",
        "dtmc\n3999999999 0 1\n4000000000 0 1\n",
        "@type: MDP\n@nr_states\n4000000000\n@model\nstate 0 init\naction a\n3999999999 : 1\n",
    ] {
        let error = load_bytes("m", file.as_bytes(), &LoadOptions::default(), &budget).unwrap_err();
        assert!(
            matches!(error, Error::TooLarge(_) | Error::Syntax(..)),
            "{file}: {error}"
        );
    }
    assert_eq!(read("des (0,0,1000000)").state_count(), 1_000_000);
}

#[test]
fn stated_limits_are_enforced() {
    let too_large = |content: &[u8], what| match try_read(content) {
        Err(Error::TooLarge(message)) => assert_mentions(message, what),
        other => panic!("expected a limit on {what}, got {other:?}"),
    };
    too_large(
        format!("des (0,0,1)\n{}", " ".repeat(17 << 20)).as_bytes(),
        "m:2: the line is longer",
    );
    let nines = "9".repeat(30_000);
    too_large(
        format!("des (0 {nines}/{nines} 0,0,1)").as_bytes(),
        "digits",
    );
    let blanks = xz(format!("{}\n", " ".repeat(1 << 16)).repeat(64).as_bytes());
    too_large(
        &[xz(b"des (0,0,1)\n"), blanks.repeat(40)].concat(),
        "expands",
    );
}

#[test]
fn every_xz_stream_counts_against_the_memory_limit() {
    let mut options = lzma_rust2::XzOptions::with_preset(0);
    options.lzma_options.dict_size = 8 << 20;
    let mut large = lzma_rust2::XzWriter::new(Vec::new(), options).unwrap();
    let blanks = format!("{}\n", " ".repeat(1 << 12)).repeat(1 << 10);
    std::io::Write::write_all(&mut large, blanks.as_bytes()).unwrap();
    let file = [
        xz(b"des (0,1,"),
        vec![0; 200],
        xz(b""),
        xz(b"1)\n(0,a,0)\n"),
        large.finish().unwrap(),
    ];
    let under = |limit| {
        let budget = Budget::unlimited().memory_limit(limit);
        load_bytes("m", &file.concat(), &LoadOptions::default(), &budget).map(drop)
    };
    assert_eq!(under(2 << 20), Err(Error::Stopped(Stop::MemoryLimit)));
    assert_eq!(under(10 << 20), Ok(()));
}

fn chain(states: usize) -> Model {
    let mut text = format!("des (0,{},{states})\n", states - 1);
    (1..states).for_each(|state| writeln!(text, "({},\"a\",{state})", state - 1).unwrap());
    read(text)
}

#[test]
fn budgets_stop_every_reader() {
    let model = chain(100_000);
    for format in [Format::Drn, Format::Pexp, Format::Aut, Format::Umb] {
        let content = written(&model, format).unwrap();
        let under =
            |budget: Budget| load_bytes("m", &content, &LoadOptions::default(), &budget).map(drop);
        let small = Budget::unlimited().memory_limit(1 << 19);
        assert_eq!(
            under(small),
            Err(Error::Stopped(Stop::MemoryLimit)),
            "{format}"
        );
        assert_eq!(
            under(Budget::unlimited().memory_limit(1 << 24)),
            Ok(()),
            "{format}"
        );

        // The first report lets the work begin, so only a look from inside it sees the token.
        let token = qualsim::CancelToken::new();
        let cancelling = Budget::unlimited()
            .cancel_token(token.clone())
            .progress(move |_| {
                token.cancel();
                ControlFlow::Continue(())
            });
        assert_eq!(
            under(cancelling),
            Err(Error::Stopped(Stop::Cancelled)),
            "{format}"
        );
    }
}

#[test]
fn a_small_stack_is_enough() {
    let work = || {
        let (folder, model) = (tempfile::tempdir().unwrap(), chain(2000));
        for name in ["m.drn.xz", "m.tra.gz", "m.aut", "m.umb"] {
            let file = folder.path().join(name);
            save(&model, &file, None, &Budget::unlimited()).unwrap();
            assert_eq!(open(&file).components[0].choice_count(), 1999);
        }
        let nested = format!(
            "{{\"format-version\": 1, \"model-data\": {}",
            "[".repeat(100_000)
        );
        assert!(try_read(tar(&[("index.json", nested.as_bytes())])).is_err());
    };
    std::thread::Builder::new()
        .stack_size(128 << 10)
        .spawn(work)
        .unwrap()
        .join()
        .unwrap();
}
