//! BruteFIR's language: settings such as `key: a, b/c;`, and structures such as `kind names { settings };`.

use crate::ir::load::setups::syntax::{brief, number, with_line_feeds};
use crate::ir::{Cause, refuse};

const MAX_TOKENS: usize = 500_000;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Word(String),
    Quoted(String),
    Mark(char),
}

pub(super) struct Setting {
    pub line: usize,
    pub key: String,
    /// The items between commas, each as its parts between slashes. A part may be left empty.
    pub items: Vec<Vec<Option<Token>>>,
}

#[derive(Default)]
pub(super) struct Structure {
    pub line: usize,
    pub kind: String,
    pub names: Vec<Token>,
    pub settings: Vec<Setting>,
}

impl Token {
    pub fn text(&self) -> &str {
        match self {
            Self::Word(text) | Self::Quoted(text) => text,
            Self::Mark(_) => "",
        }
    }
}

impl Setting {
    pub fn refusal(&self, why: &str) -> Cause {
        Cause::Invalid(format!("line {}: “{}” {why}", self.line, brief(&self.key)))
    }

    /// The first part of each item.
    pub fn firsts(&self) -> impl Iterator<Item = &str> {
        self.items.iter().map(|parts| parts[0].as_ref().map_or("", Token::text))
    }

    pub fn number(&self, text: &str) -> Result<f64, Cause> {
        number(text)
            .ok_or_else(|| self.refusal(&format!("should be a number, and is “{}”", brief(text))))
    }

    pub fn numbers(&self) -> Result<Vec<f64>, Cause> {
        self.firsts().map(|text| self.number(text)).collect()
    }
}

impl Structure {
    pub fn get(&self, key: &str) -> Option<&Setting> {
        self.settings.iter().rfind(|setting| setting.key == key)
    }

    pub fn numbers(&self, key: &str) -> Result<Vec<f64>, Cause> {
        self.get(key).map_or(Ok(Vec::new()), Setting::numbers)
    }

    pub fn number_or(&self, key: &str, usual: f64) -> Result<f64, Cause> {
        Ok(self.numbers(key)?.first().copied().unwrap_or(usual))
    }

    /// Refuses other settings than these, since those might shape the sound.
    pub fn only(&self, keys: &str) -> Result<(), Cause> {
        let other =
            self.settings.iter().find(|setting| !keys.split(' ').any(|key| key == setting.key));
        other.map_or(Ok(()), |other| Err(other.refusal("is not known there")))
    }
}

fn tokens(text: &str) -> Result<Vec<(usize, Token)>, Cause> {
    let text = with_line_feeds(text);
    let (mut all, mut rest, mut line) = (Vec::new(), &text[..], 1);
    while let Some(letter) = rest.chars().next() {
        let until = |ends: &dyn Fn(char) -> bool| rest.find(ends).unwrap_or(rest.len());
        let (token, len) = match letter {
            '#' => (None, until(&|own| own == '\n')),
            // A script for the command-line module may run over several lines.
            '"' => match rest[1..].split_once('"') {
                Some((string, _)) => (Some(Token::Quoted(string.into())), string.len() + 2),
                None => refuse!("line {line}: a quote is not closed"),
            },
            '{' | '}' | ';' | ':' | ',' | '/' => (Some(Token::Mark(letter)), 1),
            _ if letter.is_whitespace() => (None, letter.len_utf8()),
            _ => {
                let len = until(&|own| own.is_whitespace() || "{};:,/\"#".contains(own));
                (Some(Token::Word(rest[..len].into())), len)
            }
        };
        all.extend(token.map(|token| (line, token)));
        if all.len() > MAX_TOKENS {
            refuse!("line {line}: it has over {MAX_TOKENS} words and marks, which is the limit");
        }
        line += rest[..len].matches('\n').count();
        rest = &rest[len..];
    }
    Ok(all)
}

/// The structures, after one of no kind that holds the settings outside all of them.
pub(super) fn parse(text: &str) -> Result<Vec<Structure>, Cause> {
    let (mut all, mut current, mut tokens) =
        (vec![Structure::default()], 0, tokens(text)?.into_iter().peekable());
    while let Some((line, token)) = tokens.next() {
        let key = match token {
            Token::Mark(';') => continue,
            Token::Mark('}') if std::mem::take(&mut current) != 0 => continue,
            Token::Word(key) => key,
            _ => refuse!("line {line}: a setting should start with its name"),
        };
        if tokens.next_if(|next| next.1 == Token::Mark(':')).is_none() {
            let names = Vec::from_iter(
                std::iter::from_fn(|| {
                    tokens.next_if(|next| !matches!(next.1, Token::Mark('{' | '}' | ';' | ':')))
                })
                .map(|next| next.1)
                .filter(|name| !matches!(name, Token::Mark(_))),
            );
            if current != 0 || tokens.next().is_none_or(|next| next.1 != Token::Mark('{')) {
                refuse!(
                    "line {line}: “{}” should be followed by a colon, or by a name and a brace",
                    brief(&key)
                );
            }
            current = all.len();
            let kind = if key == "route" { "filter".into() } else { key };
            all.push(Structure { line, kind, names, settings: Vec::new() });
            continue;
        }
        // What a device or a module has in braces does not touch the sound, unless it is a script.
        let (mut items, mut depth) = (vec![vec![None]], 0usize);
        loop {
            let parts = items.last_mut().expect("it starts with one");
            match (tokens.next().map(|next| next.1), depth) {
                (Some(Token::Mark('{')), _) => depth += 1,
                (Some(Token::Mark('}')), 1..) => depth -= 1,
                (Some(Token::Word(word)), 1..) if word == "script" => {
                    refuse!("line {line}: its “script” changes the filters while they play")
                }
                (Some(_), 1..) => {}
                (Some(Token::Mark(';')), _) => break,
                (Some(Token::Mark(',')), _) => items.push(vec![None]),
                (Some(Token::Mark('/')), _) => parts.push(None),
                (Some(token @ (Token::Word(_) | Token::Quoted(_))), _)
                    if parts.last() == Some(&None) =>
                {
                    *parts.last_mut().expect("it is there") = Some(token)
                }
                _ => refuse!("line {line}: “{}” does not end with a semicolon", brief(&key)),
            }
        }
        all[current].settings.push(Setting { line, key, items });
    }
    if current != 0 {
        refuse!("line {}: its brace is never closed", all[current].line);
    }
    Ok(all)
}
