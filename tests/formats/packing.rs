//! Files as people save, compress and cut them.

use qualsim::Budget;
use qualsim::Error;
use qualsim::formats::{LoadOptions, load, load_bytes};

use crate::support::*;

const SAMPLES: [&str; 5] = [
    "channel.drn",
    "channel.pexp",
    "channel.aut",
    "turns.pexp",
    "storm/channel.tra",
];

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn saved_forms(clean: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{FEFF}{clean}");
    let padded = clean.replace('\n', &format!("{}\n", " ".repeat(30_000)));
    let long_name = "folder/".repeat(30) + "model";
    vec![
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        (
            "long UTF-16",
            utf16(&format!("\u{FEFF}{padded}"), u16::to_be_bytes),
        ),
        ("CRLF", clean.replace('\n', "\r\n").into()),
        ("CR", clean.replace('\n', "\r").into()),
        ("no final newline", clean.trim_end().into()),
        ("DOS end mark", format!("{clean}\x1A").into()),
        (
            "blank lines",
            format!("\n \n{}", clean.replace('\n', "\n\t\n")).into(),
        ),
        ("tabs", clean.replace(' ', "\t").into()),
        ("trailing blanks", padded.into()),
        ("gzip", gzip(clean.as_bytes())),
        (
            "gzip in two members",
            clean.as_bytes().chunks(30).flat_map(gzip).collect(),
        ),
        ("xz", xz(clean.as_bytes())),
        (
            "tar",
            tar(&[("._model", b"attributes"), (&long_name, clean.as_bytes())]),
        ),
        (
            "UTF-16 in tar in xz",
            xz(&tar(&[("model", &utf16(&marked, u16::to_le_bytes))])),
        ),
    ]
}

#[test]
fn saved_forms_read_the_same_as_clean_files() {
    for name in SAMPLES {
        let clean = read(bytes(name));
        for (form, content) in saved_forms(&text(name)) {
            let loaded =
                try_read(content).unwrap_or_else(|error| panic!("{name}, {form}: {error}"));
            let model = &loaded.components[0];
            assert_eq!(sketch(model), sketch(&clean), "{name}, {form}");
            assert_eq!(state_names(model), state_names(&clean), "{name}, {form}");
        }
    }
}

#[test]
fn saved_forms_of_a_lab_file_read_the_same() {
    for (form, content) in saved_forms(&text("channel.lab")) {
        let mut options = LoadOptions::default();
        options.lab = Some(content);
        let loaded = load_bytes("m", &bytes("channel.tra"), &options, &Budget::unlimited());
        assert_eq!(sketch(&loaded.unwrap().components[0]), CHANNEL, "{form}");
    }
}

#[test]
fn a_legacy_code_page_is_harmless_in_a_comment_and_an_error_in_a_name() {
    assert_eq!(
        sketch(&read([b"// caf\xE9\n", &bytes("channel.drn")[..]].concat())),
        CHANNEL
    );
    assert_eq!(
        sketch(&read([b"# caf\xE9\n", &bytes("channel.pexp")[..]].concat())),
        CHANNEL
    );
    assert_malformed(b"des (0,1,1)\n(0,\"caf\xE9\",0)\n", 2, "not UTF-8");
    assert_malformed(b"1 1\n0 0 1 caf\xE9\n", 2, "not UTF-8");
}

#[test]
fn an_invisible_character_cannot_hide_in_a_name() {
    assert_malformed(
        text("channel.drn").replace("broken ", "broken\u{A0}"),
        29,
        "U+00A0",
    );
    assert_malformed(
        text("channel.drn").replace("ack", "ack\u{200B}"),
        27,
        "U+200B",
    );
    assert_malformed("1 1\n0 0 1 go\u{A0}\n", 2, "U+00A0");
}

#[test]
fn no_truncation_passes() {
    let aut = bytes("channel.aut");
    let umb = bytes("storm/channel.umb");
    let without_last_line_end = |name| text(name).trim_end().as_bytes().to_vec();
    for whole in [
        without_last_line_end("channel.drn"),
        without_last_line_end("channel.tra"),
        without_last_line_end("channel.aut"),
        gzip(&aut),
        xz(&aut),
        gzip(&tar(&[("model", &aut)])),
        umb,
    ] {
        assert!(try_read(&whole).is_ok());
        for length in 0..whole.len() {
            let cut = &whole[..length];
            assert!(try_read(cut).is_err(), "{:?}", String::from_utf8_lossy(cut));
        }
    }
}

#[test]
fn a_plain_archive_cut_between_members_is_truncated() {
    let whole = gunzip(&bytes("storm/channel.umb"));
    let end = whole.iter().rposition(|&byte| byte != 0).unwrap();
    for length in (512..end).step_by(512) {
        assert_mentions(try_read(&whole[..length]).unwrap_err(), "truncated");
    }
}

#[test]
fn what_is_no_model_is_named() {
    let aut = bytes("channel.aut");
    let fails = |content: &[u8], cause| assert_mentions(try_read(content).unwrap_err(), cause);
    fails(b"", "m: the file is empty");
    fails(b"Dear reader,\nhello\n", "m:1:1: expected a model");
    fails(b"\x7FELF\0\0\0", "neither text");
    fails(b"{\"version\": 1}", "no JANI model");
    fails(b"PK\x03\x04", "zip");
    fails(b"\xFF\xFE\0\0d\0\0\0", "UTF-32");
    fails(&utf16("des (0,0,1)", u16::to_le_bytes), "byte-order mark");
    fails(
        &tar(&[(&("long/".repeat(1 << 15) + "m"), &aut)]),
        "header is longer",
    );
    fails(&gzip(&gzip(&aut)), "compressed twice");
    fails(&tar(&[("one", &aut), ("two", &aut)]), "several files");
    for unreadable in [path("absent.drn"), path("storm")] {
        let error = load(&unreadable, &LoadOptions::default(), &Budget::unlimited()).unwrap_err();
        assert!(matches!(error, Error::Io(_)));
        assert_mentions(error, &unreadable.display().to_string());
    }
}

#[test]
fn options_for_the_language_do_not_pass_unnoticed() {
    let with = |options: &LoadOptions| {
        load_bytes("m", &bytes("channel.aut"), options, &Budget::unlimited())
    };
    let mut options = LoadOptions::default();
    options.constants = vec![("N".into(), "2".into())];
    assert_mentions(
        &with(&options).unwrap().warnings[0],
        "constants are ignored",
    );
    options.spec_module = Some("spec".into());
    assert_mentions(with(&options).unwrap_err(), "no module \"spec\"");
}

#[test]
fn lines_are_counted_alike_whatever_ends_them() {
    // The pieces in which the file is read end at every position within a line.
    let lines = "(0,\"a\",0)\n".repeat(1 << 16);
    let file = format!("des (0,0,1)\n\n{lines}oops");
    for end in ["\n", "\r\n", "\r"] {
        assert_malformed(file.replace('\n', end), (1 << 16) + 3, "expected `(`");
    }
}
