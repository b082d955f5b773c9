//! `libfksdict`. The comments on public items become those of `include/fks.h`.
//!
//! Every function is called from C, with the contract that the header states: each pointer is
//! NULL or valid for its type and length, and a handle is not used after it is freed.

#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]

mod boundary;
mod dict;
mod iter;
mod lookup;
mod reload;
mod visit;
