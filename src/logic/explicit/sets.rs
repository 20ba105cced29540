//! Sets of listed states.

use std::rc::Rc;

use crate::base::{Bits, Meter, Result};

pub(in crate::logic) type Set = Rc<Bits>;

/// Combines two sets word by word, as far as the first `len` words.
pub(super) fn combine(
    a: &Bits,
    b: &Bits,
    len: usize,
    meter: &Meter,
    word: impl Fn(u64, u64) -> u64,
) -> Result<Bits> {
    let mut words = meter.copy(&a.words()[..len.min(a.words().len())])?;
    words.resize(len, 0)?;
    let (both, rest) = words.split_at_mut(len.min(b.words().len()));
    (both.iter_mut().zip(b.words())).for_each(|(a, &b)| *a = word(*a, b));
    rest.iter_mut().for_each(|a| *a = word(*a, 0));
    meter.tick(1 + len / 4)?;
    let mut combined = Bits::new(meter.account());
    combined.union_with(&words)?;
    Ok(combined)
}

/// The states below `states` that are not in the set.
pub(super) fn complement(set: &Bits, states: usize, meter: &Meter) -> Result<Bits> {
    let mut rest = combine(set, set, states.div_ceil(64), meter, |word, _| !word)?;
    (states..states.next_multiple_of(64)).for_each(|beyond| rest.remove(beyond));
    Ok(rest)
}
