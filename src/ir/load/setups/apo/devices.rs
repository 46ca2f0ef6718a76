//! Which of Equalizer APO's `Device` sections play.

use crate::ir::{Cause, refuse};

const MAX_DEVICES: usize = 64;

#[derive(Default)]
pub(super) struct Devices {
    /// The name of the device that is played, once the user or the file has said one.
    chosen: Option<String>,
    is_given: bool,
    /// What follows each `Device:` so far, and the devices that those name.
    patterns: Vec<String>,
    named: Vec<String>,
}

fn is_all(part: &str) -> bool {
    part.trim().eq_ignore_ascii_case("all")
}

fn has_words(name: &str, part: &str) -> bool {
    let name = name.to_lowercase();
    !part.trim().is_empty()
        && part.to_lowercase().split_whitespace().all(|word| name.contains(word))
}

/// A section plays if all words of one of its parts are in the device's name.
fn plays(pattern: &str, name: &str) -> bool {
    pattern.split(';').any(|part| is_all(part) || has_words(name, part))
}

impl Devices {
    pub fn new(given: Option<&str>) -> Self {
        Self { chosen: given.map(String::from), is_given: given.is_some(), ..Self::default() }
    }

    /// Takes in the patterns of a file before it is read. It fails if they leave a choice that the user has not made.
    pub fn meet<'a>(&mut self, patterns: impl Iterator<Item = &'a str>) -> Result<(), Cause> {
        for pattern in patterns {
            let parts = pattern.split(';').filter(|part| !is_all(part) && !part.trim().is_empty());
            for name in parts
                .map(|part| Vec::from_iter(part.split_whitespace()).join(" "))
                .take(MAX_DEVICES + 1)
            {
                self.named.extend(
                    (!self.named.iter().any(|own| own.eq_ignore_ascii_case(&name))).then_some(name),
                );
            }
            self.patterns
                .extend((!self.patterns.iter().any(|own| own == pattern)).then(|| pattern.into()));
            if self.named.len().max(self.patterns.len()) > MAX_DEVICES || pattern.len() > 4000 {
                refuse!(
                    "it names over {MAX_DEVICES} devices, or one in over 4000 letters, which is the limit"
                );
            }
        }
        match &self.chosen {
            // The user may give only a part of a name.
            Some(given) if self.is_given && !self.is_found() => {
                if let [only] =
                    Vec::from_iter(self.named.iter().filter(|name| has_words(name, given)))[..]
                {
                    self.chosen = Some(only.clone());
                }
            }
            _ if self.is_given => {}
            _ if self.has_choice() => return Err(Cause::Devices(self.named.clone())),
            _ => self.chosen = self.named.first().cloned(),
        }
        Ok(())
    }

    fn is_found(&self) -> bool {
        self.chosen
            .as_ref()
            .is_some_and(|chosen| self.named.iter().any(|part| has_words(chosen, part)))
    }

    /// Whether two of the devices would play different sections.
    fn has_choice(&self) -> bool {
        let differs = |name: &String| {
            self.patterns
                .iter()
                .any(|pattern| plays(pattern, name) != plays(pattern, &self.named[0]))
        };
        self.named.iter().any(differs)
    }

    pub fn plays(&self, pattern: &str) -> bool {
        plays(pattern, self.chosen.as_deref().unwrap_or_default())
    }

    /// The devices, the chosen one first, if there is a choice. It fails if the user's is none of them.
    pub fn finish(mut self) -> Result<Vec<String>, Cause> {
        if !self.named.is_empty() && !self.is_found() {
            return Err(Cause::Devices(self.named));
        } else if !self.has_choice() {
            return Ok(Vec::new());
        }
        let chosen = self.chosen.unwrap_or_default();
        self.named.retain(|name| !name.eq_ignore_ascii_case(&chosen));
        Ok([vec![chosen], self.named].concat())
    }
}
