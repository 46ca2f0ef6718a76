//! The window.
//!
//! [`window`] ties baseview and OpenGL to the [`app`], which is plain egui and knows its host only
//! as a [`Host`]. While it is open, the [`loader`] and [`fonts`] threads do all that touches the disk, and the
//! [`plots`] thread computes the pictures. The [`finder`] has the library's threads, once that is opened.
//! Closed, nothing of it runs.

mod app;
mod dialog;
mod finder;
mod folder;
mod fonts;
mod history;
mod host;
mod link;
mod loader;
mod measurer;
mod plots;
mod positions;
pub(crate) mod presets;
mod protection;
mod purpose;
pub(crate) mod theme;
mod uses;
mod view;
mod window;

pub(crate) use history::History;
pub(crate) use host::{Edit, Host, Menu, MenuItem, MenuRequest};
pub(crate) use window::{Editor, OpenWindow};

/// The size in points that the layout is made for. A larger or smaller window zooms it.
const DESIGN_SIZE: egui::Vec2 = egui::vec2(1080.0, 720.0);
