//! What the Measure screen asks of the loader, and hears back.

use std::sync::Arc;

use super::session::Kept;
use crate::ir::Response;
use crate::ir::network::curve::Curve;
use crate::measure::correction::Correction;
use crate::measure::run::{Recording, Subject};
use crate::measure::seat::Seat;

/// What a file is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::editor) enum Part {
    Target,
    Microphone,
    Seat,
}

pub(in crate::editor) enum Task {
    /// Turns a recording into responses, and saves those.
    Analyse {
        recording: Recording,
        is_verification: bool,
    },
    /// Plays a take of a space or of a device.
    Play(Subject, Arc<Response>),
    Correct(Arc<Correction>),
    /// Takes a correction out of the crossover, through which a further seat is to be measured.
    Uncorrect,
}

pub(in crate::editor) enum Finding {
    Take(Subject, Kept),
    Verification(Arc<Seat>),
    /// With its file's name.
    Curve(Part, String, Curve),
    Failure(String),
}
