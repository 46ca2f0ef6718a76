//! Parameter smoothing, which moves a value to its target with no step and no corner.

const RAMP_SECONDS: f64 = 0.02;
const ROUNDING_SECONDS: f64 = 0.0007;

/// A straight ramp whose corners a one-pole filter rounds off. It arrives exactly, within 32 ms.
#[derive(Clone)]
pub(super) struct Smooth {
    target: f64,
    step: f64,
    /// What is left of the ramp and of the one-pole filter's settling after it.
    frames_left: usize,
    value: f64,
    /// Where the target is to be at the end of the next [`Self::fill`].
    slides_to: Option<f64>,
    ramp_frames: usize,
    settle_frames: usize,
    rounding: f64,
}

impl Smooth {
    pub fn new(value: f64, rate: f64) -> Self {
        Self {
            target: value,
            step: 0.0,
            frames_left: 0,
            value,
            slides_to: None,
            ramp_frames: (RAMP_SECONDS * rate) as usize + 1,
            settle_frames: (16.0 * ROUNDING_SECONDS * rate) as usize + 1,
            rounding: 1.0 - (-1.0 / (ROUNDING_SECONDS * rate)).exp(),
        }
    }

    fn ramp(&self) -> f64 {
        self.target - self.step * self.frames_left.saturating_sub(self.settle_frames) as f64
    }

    pub fn set(&mut self, target: f64) {
        if target != self.target {
            self.step = (target - self.ramp()) / self.ramp_frames as f64;
            (self.target, self.frames_left) = (target, self.ramp_frames + self.settle_frames);
        }
    }

    /// Moves the target in a straight line over the next [`Self::fill`], with no lag. What is left of
    /// an earlier [`Self::set`] goes on dying away beside that line.
    pub fn slide(&mut self, target: f64) {
        self.slides_to = Some(target).filter(|&target| target != self.target);
    }

    pub fn jump(&mut self) {
        (self.value, self.frames_left) = (self.target, 0);
    }

    /// Jumps to `value`, and starts a new ramp from there to the target.
    pub fn start_from(&mut self, value: f64) {
        let target = std::mem::replace(&mut self.target, value);
        self.jump();
        self.set(target);
    }

    /// The value, unless it is moving.
    pub fn resting(&self) -> Option<f64> {
        (self.frames_left == 0 && self.slides_to.is_none()).then_some(self.target)
    }

    #[inline]
    pub fn next(&mut self) -> f64 {
        self.frames_left = self.frames_left.saturating_sub(1);
        self.value = match self.frames_left {
            0 => self.target,
            _ => self.value + (self.ramp() - self.value) * self.rounding,
        };
        self.value
    }

    pub fn fill(&mut self, values: &mut [f32]) {
        match self.resting() {
            Some(value) => values.fill(value as f32),
            None => values.fill_with(|| self.next() as f32),
        }
        if let Some(target) = self.slides_to.take() {
            let rise = target - self.target;
            let step = rise as f32 / values.len() as f32;
            (1..)
                .zip(values)
                .for_each(|(count, value): (u16, _)| *value += step * f32::from(count));
            (self.target, self.value) = (target, self.value + rise);
        }
    }
}
