//! The C boundary: its ABI, its drivers in C and C++, and its promises to the host.
#![allow(unsafe_code, reason = "the tests call the C API")]

#[macro_use]
mod host;

mod abi;
mod calls;
mod drivers;
mod generated;
mod header;
mod sequences;
mod stack;
#[path = "../support/mod.rs"]
mod support;
mod threads;
mod toolchain;
