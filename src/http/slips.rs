//! Slips in calling curl, for which the file would otherwise get the blame.

use crate::analysis::{Code, Error, Part, Request, is_file_name};

/// Says what went wrong on the way, where a body that could not be read shows it.
pub(super) fn explain(error: Error, request: &Request) -> Error {
    let [Part { field: None, file_name: None, bytes, .. }] = &request.parts[..] else { return error };
    match (error.code, str::from_utf8(bytes)) {
        (Code::UnsupportedFormat | Code::CorruptImage, Ok(text)) if is_file_name(text) => {
            let remedy = "with curl, put @ before it: `--data-binary @cells.tif`; in PowerShell, use `-InFile`";
            Error::new(error.code, format!("the body is a file's name, not its content; {remedy}"))
        }
        // JSON needs no line breaks.
        (Code::InvalidMatrix, Ok(text)) if text.contains(['[', '{']) => error,
        // `curl -d` drops every CR and LF, and cuts each line at its first zero byte.
        (Code::UnsupportedFormat | Code::CorruptImage | Code::InvalidMatrix, _)
            if memchr::memchr3(b'\r', b'\n', 0, bytes).is_none() =>
        {
            let remedy = "if it was sent with `curl -d`, which drops them, use `--data-binary`";
            error.followed_by(&format!(". The body has no line break or zero byte: {remedy}"))
        }
        _ => error,
    }
}
