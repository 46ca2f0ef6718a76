//! The front door: a convolver for the audio thread, and a handle that replaces its filters.

use std::sync::Arc;

use crate::engine::handover::{self, Receiver, Replacement, Sender};
use crate::engine::{Crossfader, Engine, Kernel, KernelError, MAX_CHANNELS, Path, Plan, Planner};

/// Convolves a stream in place, with no latency, in blocks of any size.
///
/// This half belongs on the audio thread. It never allocates, frees, locks or waits, except when it
/// is dropped. The other half is a [`ConvolverHandle`], which replaces the filters from any other
/// thread. Neither starts a thread.
///
/// ```
/// let (mut convolver, mut handle) = afterring::Convolver::new(&[[1.0, 0.5]], 4)?;
///
/// let mut block = [2.0, 0.0, 0.0, 0.0];
/// convolver.process(&mut [&mut block]);
/// assert_eq!(block.map(f32::round), [2.0, 1.0, 0.0, 0.0]);
///
/// std::thread::spawn(move || handle.replace(&[vec![0.01; 48_000]])).join().unwrap()?;
/// convolver.process(&mut [&mut block]);
/// assert_eq!(convolver.tail_frames(), 48_000);
/// # Ok::<(), afterring::ConvolverError>(())
/// ```
pub struct Convolver {
    crossfader: Crossfader,
    replacements: Receiver<Replacement>,
    /// The inputs or the outputs, whichever are more.
    channels: usize,
}

/// Replaces the filters of a [`Convolver`], and frees those that have faded out. It allocates, so it
/// is not for the audio thread. The convolver plays on if the handle is dropped.
pub struct ConvolverHandle {
    replacements: Sender<Replacement>,
    planner: Planner,
    /// The plan, the paths and the number of filters that were last sent.
    plan: Plan,
    paths: Vec<Path>,
    filters: usize,
}

/// Why a [`Convolver`] cannot be made, or its filters cannot be replaced.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConvolverError {
    /// There are no inputs or no outputs, or more than [`MAX_CHANNELS`].
    #[error("a convolver takes 1 to {MAX_CHANNELS} channels, not {0}")]
    Channels(usize),
    /// A replacement has another number of filters than the convolver plays.
    #[error("the convolver plays {playing} filters, but {given} were given")]
    FilterCount {
        /// How many filters the convolver plays.
        playing: usize,
        /// How many the replacement has.
        given: usize,
    },
    /// A tap is not finite, or a path leads nowhere.
    #[error(transparent)]
    Kernel(#[from] KernelError),
}

/// The convolver keeps twice the filters' length of input, so that a replacement of up to that
/// length starts with its complete tail.
fn plan_for(planner: &Planner, filters: &[impl AsRef<[f32]>], paths: &[Path]) -> Plan {
    let taps = filters.iter().map(|taps| taps.as_ref().len()).max().unwrap_or(0);
    planner
        .clone()
        .paths(paths.iter().map(|path| (path.input, path.output)))
        .replay_frames(2 * taps)
        .plan(taps)
}

impl Convolver {
    /// A convolver with one filter for each channel. The filters may differ in length. It is fastest
    /// on blocks of `block_frames`, and takes any other size too.
    ///
    /// # Errors
    ///
    /// If there are no filters or more than [`MAX_CHANNELS`], or a tap is not finite.
    pub fn new(
        filters: &[impl AsRef<[f32]>],
        block_frames: usize,
    ) -> Result<(Self, ConvolverHandle), ConvolverError> {
        let straight = |channel| Path { input: channel, output: channel, filter: channel };
        let paths = Vec::from_iter((0..filters.len()).map(straight));
        Self::matrix(filters.len(), filters.len(), filters, &paths, block_frames)
    }

    /// A convolver in which each path takes an input through one of the filters to an output.
    ///
    /// ```
    /// use afterring::Convolver;
    /// use afterring::engine::Path;
    ///
    /// // Two inputs are mixed into one output, the second a frame late.
    /// let paths = [0, 1].map(|input| Path { input, output: 0, filter: input });
    /// let (mut convolver, _) = Convolver::matrix(2, 1, &[[1.0, 0.0], [0.0, 1.0]], &paths, 64)?;
    /// let (mut first, mut second) = ([3.0, 0.0], [5.0, 0.0]);
    /// convolver.process(&mut [&mut first, &mut second]);
    /// assert_eq!(first.map(f32::round), [3.0, 5.0]);
    /// # Ok::<(), afterring::ConvolverError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `inputs` or `outputs` is 0 or above [`MAX_CHANNELS`], a path names a channel or a filter
    /// that is not there, or a tap is not finite.
    pub fn matrix(
        inputs: usize,
        outputs: usize,
        filters: &[impl AsRef<[f32]>],
        paths: &[Path],
        block_frames: usize,
    ) -> Result<(Self, ConvolverHandle), ConvolverError> {
        if let Some(count) = [inputs, outputs].into_iter().find(|n| !(1..=MAX_CHANNELS).contains(n))
        {
            return Err(ConvolverError::Channels(count));
        }
        let planner = Planner::new(inputs, outputs).block_frames(block_frames);
        let plan = plan_for(&planner, filters, paths);
        let engine = Engine::new(Arc::new(Kernel::new(&plan, filters, paths)?));
        let (sender, receiver) = handover::channel();
        let convolver = Self {
            crossfader: Crossfader::new(Box::new(engine), outputs),
            replacements: receiver,
            channels: inputs.max(outputs),
        };
        let (paths, filters) = (paths.to_vec(), filters.len());
        Ok((convolver, ConvolverHandle { replacements: sender, planner, plan, paths, filters }))
    }

    /// Convolves a block in place: the first channels hold the inputs, and are replaced by the
    /// outputs. NaN, infinity and samples beyond ±300 dB count as 0.
    ///
    /// Give it as many channels as it has inputs or outputs, whichever is more, all of one length.
    /// With fewer channels nothing happens, and of unequal lengths the shortest counts.
    pub fn process(&mut self, channels: &mut [&mut [f32]]) {
        let Some(channels) = channels.get_mut(..self.channels) else { return };
        let frames = channels.iter().map(|channel| channel.len()).min().unwrap_or(0);
        let Self { crossfader, replacements, .. } = self;
        replacements.send_back(|| crossfader.take_retired());
        if replacements.newest().is_some_and(|newest| crossfader.can_start(newest)) {
            replacements.play(|newest| crossfader.start(newest, None));
        }
        crossfader.process(channels, frames);
    }

    /// Forgets the input so far, which silences the tail.
    pub fn reset(&mut self) {
        self.crossfader.reset();
    }

    /// For how many frames the output may go on after the input stops, as of the last block.
    pub fn tail_frames(&self) -> usize {
        self.crossfader.tail_frames()
    }
}

impl ConvolverHandle {
    /// Replaces the filters with as many others, of any length, on the same paths. The work is done
    /// in this call. From its next block on, the convolver crossfades to them over 1440 frames, and
    /// the input that it has already had rings on in the new filters. Filters of another length, and
    /// dozens of long ones, come a little later: that input is first replayed to them, a share in each block.
    ///
    /// # Errors
    ///
    /// If the number of filters differs, or a tap is not finite. The old filters then play on.
    pub fn replace(&mut self, filters: &[impl AsRef<[f32]>]) -> Result<(), ConvolverError> {
        if filters.len() != self.filters {
            return Err(ConvolverError::FilterCount {
                playing: self.filters,
                given: filters.len(),
            });
        }
        self.replace_matrix(filters, &self.paths.clone())
    }

    /// [`Self::replace`] with any number of filters, on other paths between the same channels.
    ///
    /// # Errors
    ///
    /// If a path names a channel or a filter that is not there, or a tap is not finite.
    pub fn replace_matrix(
        &mut self,
        filters: &[impl AsRef<[f32]>],
        paths: &[Path],
    ) -> Result<(), ConvolverError> {
        self.free_retired();
        let plan = plan_for(&self.planner, filters, paths);
        let kernel = Arc::new(Kernel::new(&plan, filters, paths)?);
        self.replacements.send(match plan.swaps_into(&self.plan) {
            true => Replacement::of_kernel(kernel),
            false => Replacement::of_engine(Engine::new(kernel)),
        });
        (self.plan, self.paths, self.filters) = (plan, paths.to_vec(), filters.len());
        Ok(())
    }

    /// Frees the filters that have faded out. Each replacement does this too, so calling it only
    /// gives the memory back sooner.
    pub fn free_retired(&mut self) {
        self.replacements.free_retired();
    }
}
