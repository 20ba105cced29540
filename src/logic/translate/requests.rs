//! What the system must define for the properties, and under which names.

use crate::base::{Buffer, ListInterner, Meter, Result};
use crate::language::syntax::property::{PropertyFile, Request, Term};

pub(crate) struct Requests {
    /// All that were ever made, as words by which equal ones are found. The index gives the name.
    keys: ListInterner<u64>,
    /// With their indices. Those of a property that is skipped are taken back.
    pub(super) made: Buffer<(u32, Request)>,
}

impl Requests {
    pub(crate) fn new(meter: &Meter) -> Result<Self> {
        let (keys, made) = (ListInterner::new(meter.account())?, meter.buffer());
        Ok(Self { keys, made })
    }

    /// Takes those that were made, each once and with its name.
    pub(crate) fn take(&mut self, meter: &Meter) -> Result<Buffer<(String, Request)>> {
        let mut is_new = meter.filled(self.keys.len(), true)?;
        let made = self.made.take().into_vec().into_iter();
        let distinct = made.filter(|request| std::mem::take(&mut is_new[request.0 as usize]));
        meter.collect(distinct.map(|(index, request)| (name(index), request)))
    }

    /// Makes a request and gives its name. Equal requests have one name.
    pub(super) fn make(
        &mut self,
        request: Request,
        file: &PropertyFile,
        meter: &Meter,
    ) -> Result<String> {
        let (index, _) = self.keys.intern(&key(&request, file, meter)?, meter)?;
        self.made.push((index, request))?;
        Ok(name(index))
    }
}

fn name(index: u32) -> String {
    format!("`atom {}`", index + 1)
}

fn key(request: &Request, file: &PropertyFile, meter: &Meter) -> Result<Buffer<u64>> {
    let terms = match request {
        Request::Identifier(word, quoted, _) => {
            let letters = word.bytes().map(u64::from);
            return meter.collect([u64::from(*quoted)].into_iter().chain(letters));
        }
        // Bounds are exact, and equal doubles may be written with different digits.
        Request::Number(terms) => return meter.copy(&[2, terms.start.into()]),
        Request::Excess(terms) => return meter.copy(&[3, terms.start.into()]),
        Request::Condition(terms) => terms,
    };
    let words = (file.terms()[terms.range()].iter()).flat_map(|&(term, _)| match term {
        Term::Literal(value_type, value) => [value_type as u64, value.to_bits()],
        Term::Name(symbol) => [3, symbol.0.into()],
        Term::Label(symbol) => [4, symbol.0.into()],
        Term::Infix(operator) => [5, operator as u64],
        Term::Call(symbol, count) => [6, u64::from(symbol.0) << 32 | u64::from(count)],
        Term::Not => [7, 0],
        Term::Negate => [8, 0],
        Term::Conditional => [9, 0],
        Term::Logic(_) => [10, 0],
    });
    meter.collect([4].into_iter().chain(words))
}
