//! The formats and their names.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use crate::base::{Error, Result};

/// A model file format.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Storm's direct encoding.
    Drn,
    /// PRISM's `.tra`, with `.lab` and `.sta` beside it.
    Tra,
    /// PRISM's transitions, states and labels in one file.
    Pexp,
    /// Storm's older `.tra` and `.lab`. It is only read.
    StormTra,
    /// Aldebaran, with mCRL2's probabilistic extension.
    Aut,
    /// The unified Markov binary format.
    Umb,
    /// The PRISM language. It is only read.
    Prism,
    /// JANI's networks of automata. It is only read.
    Jani,
}

/// Those that are written come first.
const ALL: [Format; 8] = {
    use Format::*;
    [Drn, Tra, Pexp, Aut, Umb, StormTra, Prism, Jani]
};
const WRITABLE: usize = 5;

impl Format {
    /// `drn`, `tra`, `pexp`, `storm-tra`, `aut`, `umb`, `prism` or `jani`, which [`FromStr`] reads back.
    pub fn name(self) -> &'static str {
        match self {
            Self::Drn => "drn",
            Self::Tra => "tra",
            Self::Pexp => "pexp",
            Self::StormTra => "storm-tra",
            Self::Aut => "aut",
            Self::Umb => "umb",
            Self::Prism => "prism",
            Self::Jani => "jani",
        }
    }

    /// The format to write to a file of this name, from its extension before any `.gz` or `.xz`.
    pub fn from_extension(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let plain = Compression::split(path).0;
        let mut writable = ALL.into_iter().take(WRITABLE);
        let found = writable.find(|format| has_extension(plain, format.name()));
        found.ok_or_else(|| {
            Error::invalid(format!(
                "cannot tell the format to write from the name {}: end it in .drn, .tra, .pexp, .aut or .umb",
                path.display()
            ))
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = ALL.into_iter().find(|format| format.name() == name);
        found.ok_or_else(|| {
            Error::invalid(format!(
                "unknown format {name:?}: expected drn, tra, pexp, aut or umb"
            ))
        })
    }
}

/// How a file is packed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Compression {
    None,
    Gzip,
    Xz,
}

impl Compression {
    pub(super) fn ending(self) -> &'static str {
        match self {
            Self::None => "",
            Self::Gzip => ".gz",
            Self::Xz => ".xz",
        }
    }

    /// The file's name without a final `.gz` or `.xz`, and what that ending asks for.
    pub(super) fn split(path: &Path) -> (&Path, Self) {
        let stem = Path::new(path.file_stem().unwrap_or_default());
        if has_extension(path, "gz") {
            (stem, Self::Gzip)
        } else if has_extension(path, "xz") {
            (stem, Self::Xz)
        } else {
            (Path::new(path.file_name().unwrap_or_default()), Self::None)
        }
    }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|found| found.eq_ignore_ascii_case(extension))
}
