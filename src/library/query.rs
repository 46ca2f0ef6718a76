//! A search, and its results.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::catalogue::{Catalogue, Marks};
use super::likeness::{By, distance};
use super::sound::Sound;
use crate::ir::analysis::character::Kind;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Order {
    /// Those whose own name has the words come before those whose folder's has.
    #[default]
    Name,
    /// The shortest first.
    Decay,
    /// The darkest first.
    Brightness,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Query {
    pub words: String,
    pub kind: Option<Kind>,
    pub decay_seconds: Option<RangeInclusive<f32>>,
    pub channels: Option<RangeInclusive<u8>>,
    pub is_of_favourites: bool,
    /// Only those used lately, and by name in the order of their use.
    pub is_of_recent: bool,
    pub order: Order,
    /// If there is a sound to be like, the nearest come first, whatever the order.
    pub like: Option<Arc<Sound>>,
    pub by: By,
}

impl Query {
    /// The numbers of the entries that fit, the best first.
    pub fn results(&self, catalogue: &Catalogue, marks: &Marks) -> Vec<usize> {
        let ranks = catalogue.texts.matches(&self.words);
        let key = |number: usize| {
            let (entry, rank) = (&catalogue.entries[number], ranks[number]?);
            let (sound, recency) = (
                &*entry.sound,
                marks.recent.iter().filter(|_| self.is_of_recent).position(|&own| own == number),
            );
            let fits = self.kind.is_none_or(|kind| kind == sound.kind())
                && self
                    .decay_seconds
                    .as_ref()
                    .is_none_or(|range| range.contains(&sound.decay_seconds()))
                && self.channels.as_ref().is_none_or(|range| range.contains(&sound.channels))
                && (!self.is_of_favourites || marks.starred.contains_key(&number))
                && (!self.is_of_recent || recency.is_some())
                && (!entry.is_loose || self.is_of_favourites || self.is_of_recent);
            fits.then(|| match (&self.like, self.order) {
                (Some(like), _) => distance(like, sound, self.by),
                (None, Order::Name) => recency.map_or(rank.into(), |place| place as f32),
                (None, Order::Decay) => sound.decay_seconds(),
                (None, Order::Brightness) => sound.brightness_hz,
            })
        };
        let mut keyed =
            Vec::from_iter((0..ranks.len()).filter_map(|number| Some((key(number)?, number))));
        keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
        keyed.into_iter().map(|(_, number)| number).collect()
    }
}
