//! The transforms and the products, written once and compiled for each instruction set.

mod accumulate;
mod complex;
pub(crate) mod instructions;
mod lanes;
mod memory;
mod pages;
mod parts;
mod ring;
pub(crate) mod samples;
mod spectra;
pub(crate) mod tile;
pub(crate) mod transform;

pub(crate) use accumulate::{BATCHES, Product, Row};
pub(crate) use complex::Complex;
pub(crate) use instructions::Token;
pub(crate) use instructions::{InstructionSet, apart, with_simd};
pub(crate) use lanes::Lanes;
pub(crate) use memory::{Aligned, Prefetch, prefetch, prefetch_all};
pub(crate) use ring::Ring;
pub(crate) use samples::{AUDIBLE, add, audible, is_silent};
pub(crate) use spectra::Spectra;
pub(crate) use tile::Tile;
pub(crate) use transform::{Transform, spans, tile_levels};
