//! What the framework's side of an instance shares with ours.

#[cfg(feature = "editor")]
use crate::plugin::edits::Edits;
use std::sync::{Arc, RwLock};

use super::host::Host;
use crate::plugin::instance::Instance;

pub(super) struct Shared {
    pub instance: Arc<Instance>,
    pub host: Host,
    #[cfg(feature = "editor")]
    pub edits: Arc<Edits>,
    /// A dialog may outlive the plugin, and must then leave the host alone.
    pub is_destroyed: RwLock<bool>,
}
