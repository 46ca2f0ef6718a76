//! The calls that the supervisor makes on a running stream, whichever backend it is of.

/// What has become of a device, while the stream goes on.
pub(in crate::live) enum News {
    Gone(String),
    Back(String),
}

/// A backend's side of a stream. With the system's audio, a device that goes ends the stream.
pub(in crate::live) trait Running {
    /// Follows the devices that come and go. `look` is true every few seconds.
    fn tend(&mut self, _look: bool) -> Vec<News> {
        Vec::new()
    }

    /// Whether anything is connected to the input.
    fn has_input(&self) -> bool {
        true
    }

    /// Connects the backend's own MIDI input of this name, and returns its whole name if it has one.
    fn listen_to_midi(&mut self, _wanted: Option<&str>) -> Option<String> {
        None
    }

    /// Whether all the chosen devices are there.
    fn is_whole(&self) -> bool {
        true
    }
}
