//! Streaming JSON, within the budget.

use std::io::{self, BufWriter, Write};

use serde::{Serialize, Serializer};
use serde_json::ser::Formatter;

use super::file::Metered;
use super::{Meter, Result};

/// Writes a value on one line, with a blank after each `:` and `,`.
pub(crate) fn write_json(out: &mut dyn Write, value: &impl Serialize, meter: &Meter) -> Result<()> {
    let mut out = BufWriter::new(Metered::new(out, meter));
    let mut serializer = serde_json::Serializer::with_formatter(&mut out, Spaced);
    value.serialize(&mut serializer).map_err(io::Error::from)?;
    Ok(out.flush()?)
}

/// An array of what the iterator from a closure yields, which is never held whole.
pub(crate) struct Seq<F>(pub(crate) F);

impl<F: Fn() -> I, I: IntoIterator<Item: Serialize>> Serialize for Seq<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

struct Spaced;

impl Formatter for Spaced {
    fn begin_array_value<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        out.write_all(if first { b"" } else { b", " })
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.begin_array_value(out, first)
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }
}
