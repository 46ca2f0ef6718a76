//! Spread: each input's reverberation reaches every speaker, as a variant with a fine structure of its own.
//!
//! ```text
//!  inputs ─┬─► direct sound, and what is left of each path's own tail ──────────────────┬─► speakers
//!          └─► left, right and middle groups ─► tails ─► a, b ─► a ± b ─► all-passes ───┘
//!              ╰──────────────── the engine ─────────────────╯   ╰── the live chain ──╯
//! ```
//!
//! An all-pass commutes with the convolution, so the long tail is convolved only once for each group,
//! and each speaker costs one short filter. What would have gone to the left speakers is `a`, and what
//! would have gone to the right is `b`. The left speakers get a − jb and the right ones b − ja. That mix is
//! unitary, so every source keeps its power, whatever its place and its phase, and is as loud on both
//! sides. The sum of both sides has the magnitude of a + b, so a fold-down to mono keeps its tone.

mod phases;
mod quadrature;
pub(crate) mod split;
pub(crate) mod variants;
