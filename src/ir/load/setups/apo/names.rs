//! Equalizer APO's names for channels, and its `Copy`, which makes new ones.

use std::collections::BTreeMap;

use crate::ir::load::setups::draft::{Draft, linear};
use crate::ir::load::setups::syntax::{brief, number};
use crate::ir::network::{Assignment, Channel};
use crate::ir::read::speakers::{BC, BL, BR, C, L, LFE, R, SL, SR};
use crate::ir::{Cause, refuse};

const SPEAKERS: [(&str, u8); 10] = [
    ("L", L),
    ("R", R),
    ("C", C),
    ("LFE", LFE),
    ("SUB", LFE),
    ("RL", BL),
    ("RR", BR),
    ("RC", BC),
    ("SL", SL),
    ("SR", SR),
];
const MAX_SPARES: usize = 1000;

/// The channels that `Copy` has written to, by their names in capitals. The device may lack any of them.
#[derive(Default)]
pub(in crate::ir::load::setups) struct Names(BTreeMap<String, Channel>);

impl Names {
    fn find(&self, word: &str) -> Option<Channel> {
        let speaker = SPEAKERS
            .into_iter()
            .find(|name| name.0.eq_ignore_ascii_case(word))
            .map(|name| Channel::Speaker(name.1));
        let numbered = || Some(Channel::Number(word.parse::<usize>().ok()?.checked_sub(1)?));
        speaker.or_else(numbered).or_else(|| self.0.get(&word.to_uppercase()).copied())
    }

    /// The channels that a list selects, or `None` for just the device's, and its first word that is no channel.
    pub fn select<'a>(&self, text: &'a str) -> (Option<Vec<Channel>>, Option<&'a str>) {
        let words = || {
            text.split(|c: char| c.is_whitespace() || c == ',')
                .filter(|word| !word.is_empty())
                .take(MAX_SPARES)
        };
        if !words().any(|word| word.eq_ignore_ascii_case("all")) {
            return (
                Some(words().filter_map(|word| self.find(word)).collect()),
                words().find(|word| self.find(word).is_none()),
            );
        }
        (
            (!self.0.is_empty())
                .then(|| [Channel::Every].into_iter().chain(self.0.values().copied()).collect()),
            None,
        )
    }

    /// [`Self::select`], with a warning for such a word.
    pub fn channels(&self, text: &str, draft: &mut Draft) -> Option<Vec<Channel>> {
        let (channels, unknown) = self.select(text);
        unknown.into_iter().for_each(|word| draft.warn(format!("“{}” is no channel", brief(word))));
        channels
    }

    fn term(&self, text: &str, draft: &mut Draft) -> Result<Option<(Channel, f64)>, Cause> {
        let is_constant = text == "0" || text.contains('.');
        let (factor, name) = text.split_once('*').map_or(
            if is_constant { (text, None) } else { ("1", Some(text)) },
            |(factor, name)| (factor, Some(name)),
        );
        let gain = factor
            .to_lowercase()
            .strip_suffix("db")
            .map_or_else(|| number(factor), |db| number(db).map(linear));
        match (gain, name.map(|name| (name, self.find(name)))) {
            (None, _) => refuse!("“{}” in “Copy” is no factor", brief(factor)),
            (Some(0.0), _) => Ok(None),
            (Some(_), None) => {
                refuse!("“Copy” adds the constant {}, which is not linear", brief(factor))
            }
            (Some(gain), Some((_, Some(channel)))) => Ok(Some((channel, gain))),
            (_, Some((name, None))) => {
                draft.warn(format!(
                    "“Copy” reads “{}”, which is no channel yet and is taken to be silent",
                    brief(name)
                ));
                Ok(None)
            }
        }
    }

    /// What follows `Copy:`, such as `L=0.5*L+-6dB*R X=R`. Words that assign nothing are skipped.
    pub fn copy(&mut self, text: &str, draft: &mut Draft) -> Result<Vec<Assignment>, Cause> {
        let mut read = Vec::new();
        for word in text.split_whitespace() {
            match word
                .split_once('=')
                .filter(|(target, sum)| !target.is_empty() && !sum.is_empty() && !sum.contains('='))
            {
                Some((target, sum)) => {
                    let terms: Result<Vec<_>, _> = sum
                        .split('+')
                        .filter(|term| !term.is_empty())
                        .map(|term| self.term(term, draft))
                        .collect();
                    read.push((target, terms?.into_iter().flatten().collect()));
                }
                None if text.contains('=') => draft.warn(format!(
                    "“{}” in “Copy” assigns nothing and was skipped, as Equalizer APO does",
                    brief(word)
                )),
                None => {}
            }
        }
        let mut assignments = Vec::new();
        for (target, terms) in read {
            let channel = self.find(target).unwrap_or_else(|| draft.spare());
            if self.0.insert(target.to_uppercase(), channel).is_none() && self.0.len() > MAX_SPARES
            {
                refuse!("“Copy” makes over {MAX_SPARES} channels, which is the limit");
            }
            assignments.push((channel, terms));
        }
        Ok(assignments)
    }
}
