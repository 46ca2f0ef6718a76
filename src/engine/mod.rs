//! Streaming convolution with no latency: non-uniform partitioned overlap-save over a matrix of
//! inputs and outputs. Each stage has a frequency-domain delay line, and its work is
//! time-distributed over its period.
//!
//! A [`Planner`] chooses the stages, a [`Kernel`] holds a response's spectra, and an [`Engine`]
//! holds the input's. Planning and making kernels allocate. Running does not, and spreads its
//! work evenly over the blocks, all on the calling thread.
//!
//! ```
//! use std::sync::Arc;
//! use afterring::engine::{Engine, Kernel, Path, Planner};
//!
//! let echo = [1.0, 0.0, 0.5];
//! let plan = Planner::new(1, 1).block_frames(4).plan(echo.len());
//! let kernel = Kernel::new(&plan, &[echo], &[Path { input: 0, output: 0, filter: 0 }])?;
//! let mut engine = Engine::new(Arc::new(kernel));
//!
//! let mut block = [2.0, 0.0, 0.0, 0.0];
//! engine.process(&mut [&mut block]);
//! assert_eq!(block.map(f32::round), [2.0, 0.0, 1.0, 0.0]);
//! # Ok::<(), afterring::engine::KernelError>(())
//! ```

mod arithmetic;
mod kernel;
mod planning;
mod running;
mod swapping;
mod weak_cache;

pub use arithmetic::instructions::InstructionSet;
pub(crate) use arithmetic::samples::audible;
pub use kernel::{Kernel, KernelError, Path};
pub use planning::plan::{MAX_CHANNELS, Plan, StagePlan};
pub(crate) use planning::plan::{MAX_HEAD_SIZE, Mix, Term};
pub use planning::planner::Planner;
pub(crate) use planning::planner::Reach;
pub use running::stream::Engine;
pub(crate) use swapping::crossfade::{Crossfader, LeadIn, borrow_all};
pub(crate) use swapping::handover;
pub(crate) use weak_cache::WeakCache;
