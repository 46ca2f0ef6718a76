//! The worker's manners, and a way for other tests to take its part.

use super::*;
use crate::effect::Effect;
use crate::effect::building::messages::BuildRequest;

/// A build that has read the controls, and has not been delivered yet.
#[cfg(feature = "plugin")]
pub(crate) struct Begun(u64, BuildRequest);

#[cfg(feature = "plugin")]
impl Controls {
    /// Leaves the worker only the builds that a bounce waits for, until the mode next changes.
    pub(crate) fn pause_worker(&self) {
        self.0.requests.set_offline(true);
    }

    pub(crate) fn begin_build(&self) -> Option<Begun> {
        self.open_request(false).map(|(number, request)| Begun(number, request))
    }

    /// If another thread has answered in the meantime, the build counts as abandoned.
    pub(crate) fn finish_build(&self, Begun(number, request): Begun) {
        if let Some(builder) =
            self.builder().as_mut().filter(|_| number > self.0.requests.answered())
        {
            let answer = builder.build(&request);
            self.deliver(builder, answer);
            self.0.requests.set_answered(number);
        }
    }

    /// The size of the first stage of the newest engine that has been built.
    pub(crate) fn first_stage_size(&self) -> usize {
        self.builder().as_ref().and_then(|builder| builder.built.as_ref()).unwrap().plan.stages()[0]
            .size
    }
}

#[test]
fn the_worker_stands_back_while_another_thread_waits_to_build() {
    let effect = Effect::new(Setup::new(48_000.0, 2, 2)).unwrap();
    let Shared { requests, interrupt, .. } = &*effect.controls().0;
    let pause = || std::thread::sleep(Duration::from_millis(20));

    interrupt.raise();
    let mut seen = Vec::from_iter((0..10).map(|_| {
        requests.ask();
        pause();
        requests.answered()
    }));
    seen.dedup();
    // It may have been on its way to one build.
    assert!(seen.len() <= 2, "{seen:?}");

    interrupt.lower();
    assert!((0..1000).inspect(|_| pause()).any(|_| requests.open().is_none()));
}

/// An equaliser whose filters cancel at 48 kHz, where both lie above half the rate.
#[cfg(feature = "plugin")]
pub(crate) fn unplayable_at_96_khz() -> Arc<Response> {
    static LOADED: OnceLock<Arc<Response>> = OnceLock::new();
    let load = || {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("eq.txt"), xtask::signal::unplayable_equaliser())
            .unwrap();
        Arc::new(Response::load(folder.path().join("eq.txt")).unwrap())
    };
    LOADED.get_or_init(load).clone()
}

/// An effect whose worker has begun on a change of Decay, for a minute of stereo.
fn busy_effect() -> Effect {
    let taps = xtask::signal::stereo(xtask::signal::decaying_noise, 1, 60 * 48_000);
    let effect = Effect::new(Setup::new(48_000.0, 2, 2)).unwrap();
    let controls = effect.controls();
    controls.set(Param::Decay, 190.0);
    controls.set_response(
        Slot::A,
        Some(Arc::new(Response::from_channels("long", Some(48_000), taps).unwrap())),
    );
    while controls.0.builder.try_lock().is_ok() {
        std::thread::yield_now();
    }
    effect
}

#[test]
fn dropping_an_effect_abandons_its_build() {
    let effect = busy_effect();
    let controls = effect.controls().clone();
    drop(effect);
    drop(lock(&controls.0.builder));
    assert!(controls.0.requests.open().is_some(), "the build ran to its end");
}

#[test]
#[cfg(feature = "plugin")]
fn the_tail_is_given_while_a_build_runs() {
    let effect = busy_effect();
    let (controls, bus) = (effect.controls(), crate::ir::routing::bus::Bus::STEREO);
    let bound = controls.tail_frames(bus, 48e3);
    assert!(controls.0.requests.open().is_some(), "it waited for the build");
    controls.prepare();
    assert!((60 * 48_000..=bound).contains(&controls.tail_frames(bus, 48e3)));
}
