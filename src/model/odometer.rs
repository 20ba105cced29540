//! Counting through combinations.

use std::ops::Range;

use crate::base::{Buffer, Meter, Result};

/// Goes through all ways to pick one index from each of some ranges, the first range fastest.
pub(crate) struct Odometer(Buffer<Digit>);

struct Digit {
    range: Range<usize>,
    current: usize,
}

impl Odometer {
    pub(crate) fn new(meter: &Meter) -> Self {
        Self(meter.buffer())
    }

    /// Turns to the first way for these ranges, none of which is empty.
    #[inline]
    pub(crate) fn start(&mut self, ranges: impl Iterator<Item = Range<usize>>) -> Result<()> {
        self.0.clear();
        self.0.extend(ranges.map(|range| Digit {
            current: range.start,
            range,
        }))
    }

    pub(crate) fn ways(&self) -> usize {
        (self.0.iter()).fold(1, |ways, digit| ways.saturating_mul(digit.range.len()))
    }

    pub(crate) fn range(&self, position: usize) -> Range<usize> {
        self.0[position].range.clone()
    }

    /// One index per range.
    #[inline]
    pub(crate) fn picks(&self) -> impl ExactSizeIterator<Item = usize> {
        self.0.iter().map(|digit| digit.current)
    }

    /// Turns to the next way. Returns false when it has come round to the first.
    #[inline]
    pub(crate) fn advance(&mut self) -> bool {
        self.0.iter_mut().any(|digit| {
            digit.current += 1;
            let carries = digit.current == digit.range.end;
            if carries {
                digit.current = digit.range.start;
            }
            !carries
        })
    }
}

/// The ranges that groups of these lengths take, one after the other.
#[inline]
pub(crate) fn in_a_row(lengths: impl Iterator<Item = usize>) -> impl Iterator<Item = Range<usize>> {
    lengths.scan(0, |end, length| {
        Some(std::mem::replace(end, *end + length)..*end)
    })
}
