//! From what a writer says to stored bytes: buffering, archives and compression.

use std::io::{self, BufWriter, Write};

use flate2::write::GzEncoder;
use lzma_rust2::{XzOptions, XzWriter};

use super::format::Compression;
use crate::base::file::Metered;
use crate::base::{Booking, Meter, Result};

const BLOCK: usize = 512;
const BUFFER: usize = 1 << 15;
/// The window, the hash tables and the buffers of the gzip compressor.
const GZIP_MEMORY: usize = 400_000;

pub(super) type Output<'a> = BufWriter<Metered<'a, &'a mut dyn Write>>;

/// Runs `fill` on a buffered stream that compresses into `out`.
pub(super) fn pack(
    out: &mut dyn Write,
    compression: Compression,
    meter: &Meter,
    fill: impl FnOnce(&mut Output<'_>) -> Result<()>,
) -> Result<()> {
    meter.poll()?;
    let run = |out: &mut dyn Write| -> Result<()> {
        let metered = Metered::new(out as &mut dyn Write, meter);
        let mut buffered = BufWriter::with_capacity(BUFFER, metered);
        fill(&mut buffered)?;
        buffered.into_inner().map_err(io::Error::from)?;
        Ok(())
    };
    let mut compressor = Booking::new(meter.account());
    match compression {
        Compression::None => run(out)?,
        Compression::Gzip => {
            compressor.set(GZIP_MEMORY)?;
            let mut encoder = GzEncoder::new(&mut *out, flate2::Compression::fast());
            run(&mut encoder)?;
            encoder.finish()?;
        }
        Compression::Xz => {
            let options = XzOptions::with_preset(1);
            compressor.set(options.lzma_options.get_memory_usage() as usize * 1024)?;
            let mut encoder = Box::new(XzWriter::new(&mut *out, options)?);
            run(&mut encoder)?;
            encoder.finish()?;
        }
    }
    Ok(out.flush()?)
}

/// A file of a tar archive, whose `size` bytes `fill` writes.
pub(super) fn member<W: Write>(
    out: &mut W,
    name: &str,
    size: u64,
    fill: impl FnOnce(&mut W) -> Result<()>,
) -> Result<()> {
    let mut header = tar::Header::new_ustar();
    header.set_path(name)?;
    header.set_entry_type(tar::EntryType::Regular);
    header.set_size(size);
    header.set_mode(0o644);
    header.set_uid(0);
    header.set_gid(0);
    header.set_cksum();
    out.write_all(header.as_bytes())?;
    fill(out)?;
    Ok(out.write_all(&[0; BLOCK][..(size.wrapping_neg() % BLOCK as u64) as usize])?)
}

pub(super) fn end_archive(out: &mut impl Write) -> Result<()> {
    Ok(out.write_all(&[0; 2 * BLOCK])?)
}

/// A tar archive of one file. Its size comes first, so `fill` runs twice.
pub(super) fn pack_in_archive(
    out: &mut dyn Write,
    name: &str,
    compression: Compression,
    meter: &Meter,
    fill: impl Fn(&mut Output<'_>) -> Result<()>,
) -> Result<()> {
    struct Counter(u64);
    impl Write for Counter {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0 += bytes.len() as u64;
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut size = Counter(0);
    pack(&mut size, Compression::None, meter, &fill)?;
    pack(out, compression, meter, |out| {
        member(out, name, size.0, fill)?;
        end_archive(out)
    })
}
