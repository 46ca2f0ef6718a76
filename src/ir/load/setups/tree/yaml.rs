//! YAML, from saphyr's events. Only the first document is read.

use std::collections::HashMap;

use saphyr_parser::{Event, Parser, ScalarStyle};

use super::builder::{Builder, Tree};
use crate::ir::load::setups::syntax::with_line_feeds;
use crate::ir::{Cause, refuse};

pub(in crate::ir::load::setups) fn parse(text: &str) -> Result<Tree, Cause> {
    let text = with_line_feeds(text);
    // The trees that have an anchor, and the anchors of those that have not ended. No anchor is 0.
    let (mut builder, mut anchored, mut anchors) = (Builder::default(), HashMap::new(), Vec::new());
    for event in Parser::new_from_str(&text) {
        let (event, span) = event.map_err(|error| {
            Cause::Invalid(format!(
                "line {}: it is not valid YAML ({})",
                error.marker().line(),
                error.info()
            ))
        })?;
        let line = span.start.line();
        let (anchor, tree) = match event {
            Event::Scalar(text, style, anchor, _) => {
                let is_null = style == ScalarStyle::Plain
                    && ["", "~", "null", "Null", "NULL"].contains(&&*text);
                (anchor, builder.text(line, (!is_null).then_some(&text))?)
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                builder.open(line, matches!(event, Event::MappingStart(..)))?;
                anchors.push(anchor);
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                (anchors.pop().unwrap_or(0), builder.close(line, event == Event::MappingEnd)?)
            }
            Event::Alias(anchor) => match anchored.get(&anchor) {
                Some(tree) => (0, builder.alias(tree)?),
                None => {
                    refuse!("line {line}: an alias stands for something that holds it, in a loop")
                }
            },
            Event::DocumentEnd => break,
            _ => continue,
        };
        anchored.extend((anchor != 0).then_some((anchor, tree)));
    }
    builder.root.ok_or_else(|| Cause::Invalid("it is empty".into()))
}
