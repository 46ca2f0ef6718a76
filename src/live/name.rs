//! The name of one copy of the app, which gives it a JACK client and settings of its own.

const USUAL: &str = "afterring";
/// JACK allows 63 bytes, and some servers add a number.
const MAX_BYTES: usize = 48;

#[derive(Clone, Debug, Default)]
pub(super) struct Name(Option<String>);

impl Name {
    /// It becomes part of a file's name and of each port's, so few signs are allowed.
    pub fn parse(text: &str) -> Result<Self, String> {
        let is_allowed = |c: char| c.is_alphanumeric() || " -_.".contains(c);
        match (1..=MAX_BYTES).contains(&text.len())
            && text.chars().all(is_allowed)
            && text == text.trim()
        {
            true => Ok(Self(Some(text.into()))),
            false => Err(format!("expected up to {MAX_BYTES} letters, digits, blanks, -, _ and .")),
        }
    }

    pub fn is_given(&self) -> bool {
        self.0.is_some()
    }

    pub fn client(&self) -> &str {
        self.0.as_deref().unwrap_or(USUAL)
    }

    /// The name of its settings file with this extension.
    pub fn file(&self, extension: &str) -> String {
        match self.client() {
            USUAL => format!("live.{extension}"),
            own => format!("live-{own}.{extension}"),
        }
    }
}
