//! The expression after `If:` or `ElseIf:`, by Dijkstra's shunting yard.

use crate::ir::load::setups::syntax::brief;
use crate::ir::network::condition::{Condition, Token};
use crate::ir::{Cause, refuse};

const MAX_LETTERS: usize = 2000;
/// Each with its precedence. A longer sign comes before one that it starts with.
const OPERATORS: [(&str, Token, u8); 16] = [
    ("||", Token::Or, 1),
    ("or", Token::Or, 1),
    ("&&", Token::And, 2),
    ("and", Token::And, 2),
    ("==", Token::Equal, 3),
    ("!=", Token::Unequal, 3),
    ("<=", Token::AtMost, 4),
    (">=", Token::AtLeast, 4),
    ("<", Token::Less, 4),
    (">", Token::Greater, 4),
    ("+", Token::Add, 5),
    ("-", Token::Subtract, 5),
    ("*", Token::Multiply, 6),
    ("/", Token::Divide, 6),
    ("!", Token::Not, 7),
    ("not", Token::Not, 7),
];

pub(super) fn read(text: &str) -> Result<Condition, Cause> {
    let unreadable = || Cause::Invalid(format!("the condition “{}” cannot be read", brief(text)));
    // The operators that wait, among which an open bracket is `None`.
    let (mut rest, mut tokens, mut waiting) =
        (text.trim(), Vec::new(), Vec::<Option<(Token, u8)>>::new());
    let flush = |waiting: &mut Vec<Option<(Token, u8)>>, tokens: &mut Vec<Token>, least: u8| {
        tokens.extend(
            std::iter::from_fn(|| waiting.pop_if(|last| last.is_some_and(|own| own.1 >= least))?)
                .map(|own| own.0),
        );
    };
    while let Some(letter) = rest.chars().next().filter(|_| text.len() <= MAX_LETTERS) {
        let word = &rest[..rest
            .find(|own: char| !own.is_alphanumeric() && !"._".contains(own))
            .unwrap_or(rest.len())];
        let operator = OPERATORS
            .iter()
            .find(|own| if word.is_empty() { rest.starts_with(own.0) } else { word == own.0 });
        match (letter, operator, word.to_lowercase().as_str()) {
            ('(', ..) => waiting.push(None),
            (')', ..) => {
                flush(&mut waiting, &mut tokens, 0);
                waiting.pop().ok_or_else(unreadable)?;
            }
            (_, Some(&(_, token, precedence)), _) => {
                flush(&mut waiting, &mut tokens, precedence + u8::from(token == Token::Not));
                waiting.push(Some((token, precedence)));
            }
            (.., "samplerate") => tokens.push(Token::Rate),
            (.., "inputchannelcount") => tokens.push(Token::Inputs),
            (.., "outputchannelcount") => tokens.push(Token::Outputs),
            (.., "true" | "false") => {
                tokens.push(Token::Number(word.eq_ignore_ascii_case("true").into()))
            }
            (.., "") => return Err(unreadable()),
            _ => match word.parse::<f64>() {
                Ok(number) if number.is_finite() => tokens.push(Token::Number(number)),
                _ => refuse!(
                    "the condition tests “{}”; only sampleRate, inputChannelCount and outputChannelCount are supported",
                    brief(word)
                ),
            },
        }
        rest = rest[operator.map_or(word.len().max(1), |own| own.0.len())..].trim_start();
    }
    flush(&mut waiting, &mut tokens, 0);
    Some(Condition(tokens))
        .filter(|own| waiting.is_empty() && own.holds(48e3, [2, 2]).is_some())
        .ok_or_else(unreadable)
}
