//! Where the files beside a `.tra` file are.

use std::path::{Path, PathBuf};

use crate::formats::format::Compression;

const EXTENSIONS: [&str; 2] = ["lab", "sta"];

/// The `.lab` and `.sta` files that are read with a `.tra` file.
pub fn side_files_read(path: &Path) -> Vec<PathBuf> {
    Vec::from_iter(
        EXTENSIONS
            .iter()
            .filter_map(|side| find_side_file(path, side)),
    )
}

/// The `.lab` and `.sta` files that saving a `.tra` file may write.
pub fn side_files_written(path: &Path) -> [PathBuf; 2] {
    EXTENSIONS.map(|side| side_path(path, side))
}

/// `m.lab` for `m.tra`, and `m.lab.gz` for `m.tra.gz`.
pub(super) fn side_path(path: &Path, extension: &str) -> PathBuf {
    named(path, extension, Compression::split(path).1)
}

/// The side file that exists, preferring one that is packed like the `.tra` file.
pub(crate) fn find_side_file(path: &Path, extension: &str) -> Option<PathBuf> {
    let packings = [
        Compression::split(path).1,
        Compression::None,
        Compression::Gzip,
        Compression::Xz,
    ];
    let spellings = [extension.to_owned(), extension.to_uppercase()];
    let mut candidates = (spellings.iter())
        .flat_map(|extension| packings.map(|packing| named(path, extension, packing)));
    candidates.find(|candidate| candidate != path && candidate.exists())
}

fn named(path: &Path, extension: &str, packing: Compression) -> PathBuf {
    let mut name = Compression::split(path)
        .0
        .with_extension(extension)
        .into_os_string();
    name.push(match packing {
        Compression::None => "",
        Compression::Gzip => ".gz",
        Compression::Xz => ".xz",
    });
    path.with_file_name(name)
}
