//! From a sweep to a correction, with the command.

mod capture;
mod correct;
mod drift;
