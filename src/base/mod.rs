//! What every layer needs: errors, the budget, and containers that grow within it.

mod bits;
mod budget;
mod buffer;
mod count;
mod doubt;
mod error;
pub(crate) mod file;
mod id;
mod interner;
pub(crate) mod json;
mod lists;
mod memory;
mod meter;
pub(crate) mod policy;
mod portfolio;
mod remark;
mod table;
mod union_find;
mod wording;

pub(crate) use bits::{Bits, ones};
pub use budget::{Budget, CancelToken, Phase, Progress};
pub(crate) use buffer::Buffer;
pub use count::Count;
pub use doubt::Doubt;
pub use error::{Error, Interruption, Place, Result, Stop};
pub use file::write_file;
pub(crate) use id::{NONE, index32, typed_index};
pub(crate) use interner::{Interner, ListInterner, Map, RowInterner};
pub(crate) use lists::Lists;
pub(crate) use memory::{Account, Booking};
pub(crate) use meter::Meter;
pub(crate) use portfolio::{Portfolio, Rival, Turn};
pub(crate) use remark::{Caution, Remark};
pub(crate) use table::{IndexTable, hash_of};
pub(crate) use union_find::UnionFind;
pub(crate) use wording::{listed, nearest, quoted};
