//! A condition on the playing rate and the numbers of channels.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Token {
    Number(f64),
    Rate,
    Inputs,
    Outputs,
    Not,
    Add,
    Subtract,
    Multiply,
    Divide,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    And,
    Or,
}

/// In reverse Polish notation. True is 1, and false is 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Condition(pub Vec<Token>);

impl Condition {
    pub fn rate_below(hz: f64) -> Self {
        Self(vec![Token::Rate, Token::Number(hz), Token::Less])
    }

    /// `None` if its tokens make no single value.
    pub fn holds(&self, rate: f64, [inputs, outputs]: [usize; 2]) -> Option<bool> {
        use Token::*;
        let mut stack = Vec::new();
        for &token in &self.0 {
            let value = match token {
                Number(value) => value,
                Rate => rate,
                Inputs => inputs as f64,
                Outputs => outputs as f64,
                Not => (stack.pop()? == 0.0).into(),
                _ => {
                    let (b, a): (f64, f64) = (stack.pop()?, stack.pop()?);
                    match token {
                        Add => a + b,
                        Subtract => a - b,
                        Multiply => a * b,
                        Divide => a / b,
                        Less => (a < b).into(),
                        AtMost => (a <= b).into(),
                        Greater => (a > b).into(),
                        AtLeast => (a >= b).into(),
                        Equal => (a == b).into(),
                        Unequal => (a != b).into(),
                        And => (a != 0.0 && b != 0.0).into(),
                        _ => (a != 0.0 || b != 0.0).into(),
                    }
                }
            };
            stack.push(value);
        }
        stack.pop().filter(|_| stack.is_empty()).map(|value| value != 0.0)
    }
}
