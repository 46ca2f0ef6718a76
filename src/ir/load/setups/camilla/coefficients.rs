//! The taps of CamillaDSP's filters of the type Conv.

use std::path::Path;
use std::sync::Arc;

use crate::ir::load::files::Files;
use crate::ir::load::setups::coefficients::{self, Coding};
use crate::ir::load::setups::draft::Draft;
use crate::ir::load::setups::syntax::{brief, in_line};
use crate::ir::load::setups::tree::Field;
use crate::ir::{Cause, Taps};

/// Those that the configuration itself holds. A dummy has none, and passes the signal on.
pub(super) fn listed(own: Field) -> Result<Option<Taps>, Cause> {
    match own.only("type values length")?.get("type").text()? {
        "Dummy" => Ok(None),
        "Values" => Ok(Some(Arc::new(
            own.get("values").numbers()?.into_iter().map(|tap| tap as f32).collect(),
        ))),
        _ => own.get("filename").text().map(|_| None),
    }
}

/// `name` is the file's, with its tokens filled in.
pub(super) fn of_file(
    own: Field,
    name: &str,
    (config, files): (&Path, &mut Files),
    draft: &mut Draft,
) -> Result<Taps, Cause> {
    let (kind, in_own_line) = (own.get("type"), in_line(own.get("filename").line));
    let path = files.find(config, "", name).map_err(&in_own_line)?;
    if kind.text()? == "Wav" {
        let (channel, file) = (
            own.only("type filename channel")?.get("channel"),
            draft.file(files, &path, None).map_err(&in_own_line)?,
        );
        let count = file.channels.len();
        return file.channels.get(channel.count_or(0)?).cloned().ok_or_else(|| {
            channel.refusal(format!(
                "{} has only {count} channels, counted from 0",
                crate::ir::file_name(&path)
            ))
        });
    } else if !["Raw", "File"].contains(&kind.text()?) {
        return Err(kind.refusal(format!(
            "there are no coefficients of type “{}” in a file",
            brief(kind.text()?)
        )));
    }
    let format = own.only("type filename format skip_bytes_lines read_bytes_lines")?.get("format");
    let coding = match format.text_or("TEXT")? {
        "TEXT" => Some(Coding::Text),
        // The low byte of these is 0.
        "S24_4_LJ_LE" => "s32le".parse().ok().map(Coding::Raw),
        other => other.parse().ok().map(Coding::Raw),
    };
    let coding = coding.ok_or_else(|| {
        format.refusal(format!("there is no format “{}”", brief(format.text().unwrap_or_default())))
    })?;
    let part = [own.get("skip_bytes_lines").count_or(0)?, own.get("read_bytes_lines").count_or(0)?];
    coefficients::read(&path, coding, part, files, draft).map_err(in_own_line)
}
