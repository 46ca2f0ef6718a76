//! Why a measurement has failed, and what to change.

/// Speakers and microphones count from 0.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Fault {
    #[error(
        "The microphone is silent. Check its cable, its phantom power, and that it is on the input that you chose."
    )]
    Silent,
    #[error("The microphone's signal clipped. Turn its gain down, or lower the level.")]
    Clipped,
    #[error("The microphone heard only noise when speaker {} played. Check that the speaker is on, or raise the level.", .0 + 1)]
    Unheard(usize),
    #[error("There is too much noise: speaker {} stands only {:.0} dB above it. Raise the level, move the microphone closer, or wait for quiet.", .0 + 1, .1)]
    Noisy(usize, f64),
    #[error("There was a dropout, or a sudden noise, while speaker {} played. Choose a larger buffer, close other programs, and keep still.", .0 + 1)]
    Dropout(usize),
    #[error(
        "No audio is running, so nothing was measured. In a DAW, start playback or turn the track's monitoring on."
    )]
    NoAudio,
    #[error(
        "The audio was restarted or Protect was switched, so the sweep was stopped. Start it again."
    )]
    Interrupted,
    #[error(
        "The effect would have played the sweep louder than its level, so it was stopped. Turn Headroom on, and lower Wet and Output to 0 dB."
    )]
    Louder,
}
