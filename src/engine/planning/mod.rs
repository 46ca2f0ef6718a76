//! Deciding the stages and the order of their work. All of it may allocate.

pub(crate) mod channels;
pub(crate) mod cost;
pub(crate) mod plan;
pub(crate) mod planner;
mod processor;
pub(crate) mod replay;
pub(crate) mod schedule;
