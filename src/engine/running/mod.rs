//! A block's way through the stages. Nothing here allocates once it has been made.

mod blocks;
mod head;
mod history;
mod job;
mod kernel_set;
mod phase;
mod products;
mod stage;
pub(crate) mod stream;
mod turns;
