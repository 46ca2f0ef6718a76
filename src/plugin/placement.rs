//! What belongs to an instance's place in a project and not to its sound. A preset holds none of it.

use crate::state::document::Fields;

const WINDOW_FIELD: &str = "window";
const LOCK_FIELD: &str = "mix_lock";
/// It is there while Measure has muted the input, so that the microphone cannot howl when the project is opened.
pub(super) const MICROPHONE_FIELD: &str = "microphone";

/// What a state is saved or loaded as. Unless the host says otherwise, it is a project's.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Context {
    Project,
    Preset,
}

#[derive(Default)]
pub(super) struct Placement {
    /// The editor's width and height in points, once it has been resized.
    pub window_size: Option<[u16; 2]>,
    /// Whether presets leave Mix alone, once the user, a project or the kind of track has decided it.
    pub mix_lock: Option<bool>,
    /// The track's name, and its red, green and blue, as far as the host has told. It is not saved.
    pub track: (String, Option<[u8; 3]>),
}

impl Placement {
    pub fn is_mix_locked(&self) -> bool {
        self.mix_lock == Some(true)
    }

    pub fn fields(&self) -> Fields {
        let window =
            self.window_size.map(|[width, height]| (WINDOW_FIELD, format!("{width}x{height}")));
        let lock = self.is_mix_locked().then(|| (LOCK_FIELD, "on".into()));
        window.into_iter().chain(lock).map(|(name, text)| (name.into(), text)).collect()
    }

    /// Takes its own fields out of a state's, and follows them if that is a project's.
    pub fn take_from(&mut self, fields: &mut Fields, context: Context) {
        let [window, lock] =
            [WINDOW_FIELD, LOCK_FIELD].map(|name| fields.remove(name).unwrap_or_default());
        if context == Context::Project {
            self.mix_lock = Some(lock == "on");
            if let Some((width, height)) = window.split_once('x') {
                self.window_size = width.parse().ok().zip(height.parse().ok()).map(Into::into);
            }
        }
    }
}
