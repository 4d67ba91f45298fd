//! Buffering a request's body, within its limits of size, time and memory.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use bytes::Bytes;
use http_body::Body as _;
use http_body_util::BodyExt;
use tokio::time::{Instant, timeout_at};

use super::Settings;
use super::admission::Permit;
use super::arriving::Arriving;
use crate::analysis::{Begun, Code, Error};

/// What a request with a body of `length` bytes holds before its job declares anything. The constant stands for
/// the thread's stack and the chunks of the reply.
pub(super) fn footprint(length: u64) -> u64 {
    length + (256 << 10)
}

pub(super) async fn receive(
    mut body: Body,
    mut buffer: Arriving,
    permit: &Permit,
    settings: &Settings,
) -> Result<(Bytes, Option<Arc<Begun>>), Error> {
    let limit = settings.max_body_bytes;
    // A declared length is admitted whole and before the first byte is read: uploads that grew side by side would
    // fill the memory with none of them complete, and a client that sent `Expect` is refused before it uploads.
    let declared = body.size_hint().exact().unwrap_or(0);
    if declared > limit {
        return Err(too_large(format_args!("the body has {declared} bytes"), limit));
    }
    permit.buffer(footprint(declared)).await?;
    reserve(&mut buffer, declared).await?;

    let mut end = Instant::now() + settings.transfer_timeout;
    loop {
        let pause = Instant::now() + settings.stall_timeout;
        let data = match timeout_at(pause.min(end), body.frame()).await {
            Ok(None) => break,
            Ok(Some(Ok(frame))) => frame.into_data().unwrap_or_default(),
            Ok(Some(Err(_))) => {
                let detail = format!("the upload broke off after {} bytes; send it again", buffer.len());
                return Err(Error::new(Code::BadRequest, detail));
            }
            Err(_) if pause < end => return Err(too_slow("paused for", settings.stall_timeout, "STALL")),
            Err(_) => return Err(too_slow("was not complete after", settings.transfer_timeout, "TRANSFER")),
        };
        let length = (buffer.len() + data.len()) as u64;
        if length > limit {
            return Err(too_large(format_args!("the body has at least {length} bytes"), limit));
        }
        if data.len() > buffer.room() {
            // While a buffer moves, the old one is there too.
            let (capacity, asked) = ((length + length / 2).min(limit), Instant::now());
            permit.buffer(footprint(capacity.max(2 * buffer.len() as u64))).await?;
            end += asked.elapsed();
            reserve(&mut buffer, capacity).await?;
        }
        buffer.extend(&data).await?;
        if body.is_end_stream() {
            break;
        }
    }
    buffer.finish().await
}

async fn reserve(buffer: &mut Arriving, capacity: u64) -> Result<(), Error> {
    let has_grown = buffer.grow_to(usize::try_from(capacity).unwrap_or(usize::MAX)).await?;
    let detail = "the machine has no memory for this body; HOMOLOGY_MEMORY_BYTES promises more than there is";
    if has_grown { Ok(()) } else { Err(Error::new(Code::TooLarge, detail)) }
}

pub(super) fn too_large(what: std::fmt::Arguments<'_>, limit: u64) -> Error {
    Error::over_limit(what, limit, "HOMOLOGY_MAX_BODY_BYTES")
}

fn too_slow(what: &str, time: Duration, setting: &str) -> Error {
    let seconds = time.as_secs_f64();
    let detail = format!("the upload {what} {seconds} s; send it again. HOMOLOGY_{setting}_TIMEOUT_SECS allows longer");
    Error::new(Code::UploadTimeout, detail)
}
