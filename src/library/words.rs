//! Matching typed words against paths. A word matches any part of a path. One that is in no path at
//! all is taken for a typo, and matches the words within a small Damerau–Levenshtein distance.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// From so many letters on, one typo is forgiven, and then two.
const FORGIVEN_FROM: [usize; 2] = [4, 8];

/// Text as it is compared: in lower case, with no accents.
fn folded(text: &str) -> String {
    match text.is_ascii() {
        true => text.to_ascii_lowercase(),
        false => String::from_iter(text.nfkd().filter(|&c| !is_combining_mark(c)))
            .to_lowercase()
            .replace('×', "x"),
    }
}

/// A bit for each letter that a word has, which rules most words out cheaply.
fn letters(word: &str) -> u64 {
    word.chars().fold(0, |all, letter| all | 1 << (letter as u32 % 64))
}

/// The runs of letters, cut also where a capital follows a small letter.
fn runs(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphabetic() && !is_combining_mark(c)).flat_map(|mut rest| {
        std::iter::from_fn(move || {
            let mut pairs = rest.chars().zip(rest.char_indices().skip(1));
            let cut = pairs.find(|(before, (_, own))| before.is_lowercase() && own.is_uppercase());
            let run;
            (run, rest) = rest.split_at(cut.map_or(rest.len(), |(_, (at, _))| at));
            Some(run).filter(|run| !run.is_empty())
        })
    })
}

struct Text {
    name: String,
    /// The folders below the one that was added, and that one's own name.
    folder: String,
    top: String,
}

/// The paths of all entries, by their numbers.
#[derive(Default)]
pub(super) struct Texts {
    all: Vec<Text>,
    /// Each word that occurs, with its [`letters`].
    words: HashMap<String, u64>,
}

impl Texts {
    pub fn add(&mut self, name: &str, folder: &str, top: &str) {
        for run in runs(name).chain(runs(folder)).filter(|run| run.len() >= FORGIVEN_FROM[0] - 1) {
            self.words.entry(folded(run)).or_insert_with_key(|word| letters(word));
        }
        self.all.push(Text { name: folded(name), folder: folded(folder), top: folded(top) });
    }

    /// For each entry, how many of the words only its folder has; or `None` if it lacks one.
    pub fn matches(&self, typed: &str) -> Vec<Option<u8>> {
        let mut ranks = vec![Some(0u8); self.all.len()];
        for word in folded(typed)
            .split(|c: char| c.is_whitespace() || "/\\".contains(c))
            .filter(|word| !word.is_empty())
        {
            let is_known =
                self.all.iter().any(|text| text.name.contains(word) || text.folder.contains(word));
            // The added folder's name is in all of its paths, so it only counts where nothing else does.
            let is_top = !is_known && self.all.iter().any(|text| text.top.contains(word));
            let spellings = if is_known || is_top { vec![word] } else { self.corrections(word) };
            let has = |text: &str| spellings.iter().any(|spelling| text.contains(spelling));
            for (rank, text) in ranks.iter_mut().zip(&self.all) {
                *rank = rank.and_then(|rank| {
                    if has(&text.name) {
                        Some(rank)
                    } else {
                        has(if is_top { &text.top } else { &text.folder })
                            .then(|| rank.saturating_add(1))
                    }
                });
            }
        }
        ranks
    }

    /// The nearest words, or starts of words, since the user may still be typing. A digit is never
    /// corrected: an SM58 is no SM57.
    fn corrections(&self, typed: &str) -> Vec<&str> {
        const MOST: usize = 12;
        let (len, own) = (typed.chars().count(), letters(typed));
        let forgiven = FORGIVEN_FROM
            .iter()
            .filter(|&&least| len >= least && typed.chars().all(char::is_alphabetic))
            .count();
        let mut near = Vec::new();
        for (word, _) in self.words.iter().filter(|(_, letters)| {
            forgiven > 0 && (own & !**letters).count_ones() as usize <= forgiven
        }) {
            let ends = word.char_indices().map(|(at, letter)| at + letter.len_utf8());
            let starts =
                ends.skip(len - forgiven - 1).take(2 * forgiven + 1).map(|end| &word[..end]);
            // A start that is shorter than what was typed would match far too much.
            let starts =
                starts.filter(|start| start.len() == word.len() || start.chars().count() >= len);
            near.extend(
                starts
                    .map(|start| (strsim::osa_distance(typed, start), start))
                    .filter(|own| own.0 <= forgiven),
            );
        }
        near.sort_unstable();
        near.dedup();
        near.chunk_by(|a, b| a.0 == b.0)
            .next()
            .unwrap_or_default()
            .iter()
            .take(MOST)
            .map(|own| own.1)
            .collect()
    }
}
