//! A block's way through the stages. Nothing here allocates once it has been made.

mod head;
mod history;
mod kernel_set;
mod products;
mod stage;
pub(crate) mod stream;
mod turns;
