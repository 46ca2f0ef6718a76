//! Telling a bounce from playback by the clock, for hosts that do not say.

use std::time::{Duration, Instant};

/// The clock is read once in so many frames.
const CHECK_FRAMES: usize = 1024;
const LAP: Duration = Duration::from_millis(100);
/// A pause of this length beyond the audio's own starts the count again.
const GAP_SECONDS: f64 = 0.25;
/// At this speed, a second is gained in two.
const LEAST_SPEED: f64 = 1.5;
const SURE_LEAD_SECONDS: f64 = 1.0;

/// Audio is surely offline once it has gained a second on the clock, in laps that were all fast.
/// One slow lap clears the count, so a drifting clock never adds up.
pub(super) struct Pace {
    rate: f64,
    unchecked_frames: usize,
    /// When the clock was last read, and when the lap started.
    times: Option<[Instant; 2]>,
    lap_seconds: f64,
    earlier_lead_seconds: f64,
    is_racing: bool,
}

impl Pace {
    pub fn new(rate: f64) -> Self {
        Self {
            rate,
            unchecked_frames: 0,
            times: None,
            lap_seconds: 0.0,
            earlier_lead_seconds: 0.0,
            is_racing: false,
        }
    }

    pub fn is_racing(&self) -> bool {
        self.is_racing
    }

    /// [`Self::is_racing`], by the clock as it is now: a bounce may have ended since it was read.
    pub fn is_still_racing(&mut self, now: Instant) -> bool {
        self.check(now);
        self.is_racing
    }

    /// Leaves out time that was spent waiting for the worker.
    pub fn excuse(&mut self, waited: Duration) {
        self.times = self.times.map(|times| times.map(|time| time + waited));
    }

    /// Call it before each block, with that block's length.
    #[inline]
    pub fn count(&mut self, frames: usize, now: impl FnOnce() -> Instant) {
        if self.unchecked_frames >= CHECK_FRAMES || self.times.is_none() {
            self.check(now());
        }
        self.unchecked_frames += frames;
    }

    fn check(&mut self, now: Instant) {
        let [checked, lap_start] = self.times.unwrap_or([now; 2]);
        let seconds = std::mem::take(&mut self.unchecked_frames) as f64 / self.rate;
        self.lap_seconds += seconds;
        let lap = now.saturating_duration_since(lap_start);
        let lead_seconds = self.earlier_lead_seconds + self.lap_seconds - lap.as_secs_f64();
        let is_gap = now.saturating_duration_since(checked).as_secs_f64() > seconds + GAP_SECONDS;
        let is_slow = lap >= LAP && self.lap_seconds < LEAST_SPEED * lap.as_secs_f64();
        if is_gap || is_slow {
            *self = Self { times: Some([now; 2]), ..Self::new(self.rate) };
            return;
        }
        self.is_racing = lead_seconds > SURE_LEAD_SECONDS;
        self.times = Some([now, lap_start]);
        if lap >= LAP {
            (self.times, self.lap_seconds, self.earlier_lead_seconds) =
                (Some([now; 2]), 0.0, lead_seconds);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays `seconds` of audio at `speed`. Returns after how much of it the pace was racing.
    fn play(pace: &mut Pace, clock: &mut Instant, seconds: f64, speed: f64) -> Option<f64> {
        let mut racing_from = None;
        for block in 0..(seconds * 100.0) as usize {
            pace.count(480, || *clock);
            *clock += Duration::from_secs_f64(0.01 / speed);
            racing_from = racing_from.or(pace.is_racing().then_some(block as f64 / 100.0));
        }
        racing_from
    }

    #[test]
    fn a_fast_render_is_known_once_it_is_a_second_ahead() {
        let from = play(&mut Pace::new(48e3), &mut Instant::now(), 3.0, 50.0).unwrap();
        assert!((1.0..1.1).contains(&from), "{from}");
    }

    #[test]
    fn an_hour_on_a_drifting_clock_is_not_offline() {
        assert_eq!(play(&mut Pace::new(48e3), &mut Instant::now(), 3600.0, 1.05), None);
    }

    #[test]
    fn a_host_that_renders_ahead_in_bursts_is_not_offline() {
        let (mut pace, mut clock) = (Pace::new(48e3), Instant::now());
        for _ in 0..100 {
            assert_eq!(play(&mut pace, &mut clock, 0.2, 100.0), None);
            clock += Duration::from_millis(198);
        }
    }

    #[test]
    fn the_first_block_after_a_pause_is_not_offline() {
        let (mut pace, mut clock) = (Pace::new(48e3), Instant::now());
        play(&mut pace, &mut clock, 5.0, 100.0);
        assert!(pace.is_still_racing(clock));
        clock += Duration::from_millis(400);
        pace.count(64, || clock);
        assert!(!pace.is_still_racing(clock));
    }

    #[test]
    fn playback_after_a_bounce_is_soon_known_again() {
        let (mut pace, mut clock) = (Pace::new(48e3), Instant::now());
        assert!(play(&mut pace, &mut clock, 60.0, 100.0).is_some());
        play(&mut pace, &mut clock, 0.3, 1.0);
        assert!(!pace.is_racing());
    }
}
