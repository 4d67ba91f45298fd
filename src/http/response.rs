//! Sending a job's reply: whole if it fits one chunk, else as a stream that is made no faster than it is read.

use std::io::{self, Write};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::http::{HeaderMap, HeaderName, HeaderValue, header};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use flate2::Compression;
use flate2::write::GzEncoder;
use http_body::Frame;
use tokio::sync::mpsc;

use super::timings::{self, Timings};
use crate::analysis::{Media, Reply};

pub(super) const SERVER_TIMING: HeaderName = HeaderName::from_static("server-timing");

const CHUNK_BYTES: usize = 64 << 10;
/// A shorter reply fits one packet as it is.
const LEAST_GZIP_BYTES: usize = 1024;

/// A reply that can begin to leave.
pub(super) struct Head {
    pub timings: Timings,
    media: Media,
    gzip: bool,
    content: Content,
}

enum Content {
    Whole(Vec<u8>),
    Stream(Stream),
}

impl Head {
    pub fn is_streamed(&self) -> bool {
        matches!(self.content, Content::Stream(_))
    }
}

impl IntoResponse for Head {
    fn into_response(self) -> Response {
        let mut response = Response::new(match self.content {
            Content::Whole(bytes) => Body::from(bytes),
            Content::Stream(stream) => Body::new(stream),
        });
        let media = if self.media == Media::Csv { "text/csv; charset=utf-8" } else { media_type(self.media) };
        // Room for the headers that are added on the way out.
        let mut headers = HeaderMap::with_capacity(10);
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(media));
        headers.insert(header::VARY, HeaderValue::from_static("accept-encoding"));
        headers.insert(SERVER_TIMING, server_timing(self.timings));
        if self.gzip {
            headers.insert(header::CONTENT_ENCODING, HeaderValue::from_static("gzip"));
        }
        *response.headers_mut() = headers;
        response
    }
}

pub(super) fn media_type(media: Media) -> &'static str {
    match media {
        Media::Json => "application/json",
        Media::Csv => "text/csv",
        Media::Png => "image/png",
        Media::Mask => "image/tiff",
        Media::Layers | Media::Certificate => "application/octet-stream",
    }
}

fn server_timing(times: Timings) -> HeaderValue {
    let mut text = String::with_capacity(80);
    for (name, micros) in timings::NAMES.into_iter().zip(times.map(|time| time.as_micros() as u64)) {
        text.extend([
            if text.is_empty() { "" } else { ", " },
            name,
            ";dur=",
            itoa::Buffer::new().format(micros / 1000),
            ".",
        ]);
        text.push_str(&itoa::Buffer::new().format(1000 + micros % 1000)[1..]);
    }
    HeaderValue::try_from(text).expect("names and digits are ASCII")
}

pub(super) fn accepts_gzip(headers: &HeaderMap) -> bool {
    let weight = |wanted: &str| {
        let values = headers.get_all(header::ACCEPT_ENCODING).into_iter().filter_map(|value| value.to_str().ok());
        values.flat_map(|value| value.split(',')).find_map(|item| {
            let (coding, weight) = item.split_once(';').unwrap_or((item, "q=1"));
            coding.trim().eq_ignore_ascii_case(wanted).then(|| weight.split_once('=')?.1.trim().parse::<f32>().ok())?
        })
    };
    weight("gzip").or_else(|| weight("*")).is_some_and(|weight| weight > 0.0)
}

/// Serialises `reply` on this thread, which may block, and hands its head to `begin` as soon as there is one.
/// Returns when the reply has been taken, the client has gone, or `time` is up.
pub(super) fn send(reply: Reply, timings: Timings, gzip: bool, time: Duration, begin: impl FnOnce(Head)) {
    let media = reply.media;
    let mut outlet = Outlet {
        begin: Some(|gzip, content| begin(Head { timings, media, gzip, content })),
        gzip: gzip && media != Media::Png,
        end: Instant::now() + time,
        buffer: Vec::new(),
        encoder: None,
        chunks: None,
    };
    // On failure the channel closes with no end mark, so the client sees a broken reply, never a short one.
    let _ = reply.write_to(&mut outlet).and_then(|()| outlet.finish());
}

struct Outlet<F> {
    begin: Option<F>,
    gzip: bool,
    end: Instant,
    buffer: Vec<u8>,
    encoder: Option<GzEncoder<Vec<u8>>>,
    /// `None` on the channel is the end mark.
    chunks: Option<mpsc::Sender<Option<Bytes>>>,
}

impl<F: FnOnce(bool, Content)> Outlet<F> {
    /// Empties the buffer into the bytes that are to leave.
    fn encode(&mut self, last: bool) -> io::Result<Vec<u8>> {
        if !self.gzip {
            return Ok(std::mem::replace(&mut self.buffer, Vec::with_capacity(if last { 0 } else { CHUNK_BYTES })));
        }
        let encoder = self.encoder.get_or_insert_with(|| GzEncoder::new(Vec::new(), Compression::fast()));
        encoder.write_all(&self.buffer)?;
        self.buffer.clear();
        if last {
            encoder.try_finish()?;
        }
        Ok(std::mem::take(encoder.get_mut()))
    }

    fn pass(&mut self, chunk: Option<Bytes>) -> io::Result<()> {
        if let Some(begin) = self.begin.take() {
            let (sender, receiver) = mpsc::channel(2);
            self.chunks = Some(sender);
            begin(self.gzip, Content::Stream(Stream(Some(receiver))));
        }
        match &self.chunks {
            Some(chunks) if Instant::now() < self.end && chunks.blocking_send(chunk).is_ok() => Ok(()),
            _ => Err(io::ErrorKind::BrokenPipe.into()),
        }
    }

    fn finish(&mut self) -> io::Result<()> {
        if let Some(begin) = self.begin.take() {
            self.gzip &= self.buffer.len() >= LEAST_GZIP_BYTES;
            begin(self.gzip, Content::Whole(self.encode(true)?));
            return Ok(());
        }
        let rest = self.encode(true)?;
        self.pass(Some(rest.into()))?;
        self.pass(None)
    }
}

impl<F: FnOnce(bool, Content)> Write for Outlet<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.buffer.len() == CHUNK_BYTES {
            let chunk = self.encode(false)?;
            self.pass(Some(chunk.into()))?;
        }
        let taken = bytes.len().min(CHUNK_BYTES - self.buffer.len());
        self.buffer.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// `None` after the end mark.
struct Stream(Option<mpsc::Receiver<Option<Bytes>>>);

impl http_body::Body for Stream {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        let Some(chunks) = &mut self.0 else { return Poll::Ready(None) };
        Poll::Ready(match ready!(chunks.poll_recv(cx)) {
            Some(Some(chunk)) => Some(Ok(Frame::data(chunk))),
            Some(None) => {
                self.0 = None;
                None
            }
            None => Some(Err(io::ErrorKind::UnexpectedEof.into())),
        })
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use http_body_util::BodyExt;

    use super::*;

    /// Whether the reply was streamed, and its bytes as a client would decode them.
    async fn deliver(text: Vec<u8>, gzip: bool, then: fn() -> io::Result<()>) -> (bool, Option<Vec<u8>>) {
        let reply = Reply::new(Media::Csv, move |out| out.write_all(&text).and_then(|()| then()));
        let (sender, receiver) = tokio::sync::oneshot::channel();
        std::thread::spawn(move || {
            send(reply, Timings::default(), gzip, Duration::from_secs(60), |head| drop(sender.send(head)))
        });
        let head = receiver.await.unwrap();
        let (streamed, gzip) = (head.is_streamed(), head.gzip);
        let Ok(body) = head.into_response().into_body().collect().await else { return (streamed, None) };
        let (sent, mut plain) = (body.to_bytes(), Vec::new());
        match gzip {
            true => drop(flate2::read::GzDecoder::new(&sent[..]).read_to_end(&mut plain).unwrap()),
            false => plain.extend(sent),
        }
        (streamed, Some(plain))
    }

    #[tokio::test]
    async fn every_length_arrives_intact() {
        for length in [0, 1, LEAST_GZIP_BYTES, CHUNK_BYTES, CHUNK_BYTES + 1, 2 * CHUNK_BYTES, 9 * CHUNK_BYTES + 5] {
            let text: Vec<u8> = (0..length).map(|i| (i % 251) as u8).collect();
            for gzip in [false, true] {
                assert!(deliver(text.clone(), gzip, || Ok(())).await == (length > CHUNK_BYTES, Some(text.clone())));
            }
        }
    }

    #[tokio::test]
    async fn a_reply_that_fails_half_way_does_not_look_complete() {
        let text = vec![b'1'; 3 * CHUNK_BYTES];
        assert_eq!(deliver(text.clone(), false, || Err(io::Error::other("a bug"))).await, (true, None));
        assert_eq!(deliver(text, false, || panic!("a bug")).await, (true, None));
    }

    #[test]
    fn gzip_is_used_only_when_it_is_welcome() {
        for (value, welcome) in [("br, GZIP;q=0.5", true), ("*", true), ("*, gzip; q=0", false), ("identity", false)] {
            let headers = HeaderMap::from_iter([(header::ACCEPT_ENCODING, HeaderValue::from_static(value))]);
            assert_eq!(accepts_gzip(&headers), welcome, "{value}");
        }
    }

    #[test]
    fn stages_are_timed_in_milliseconds() {
        let times = [7, 0, 12_345_060].map(Duration::from_micros);
        let expected = "decode;dur=0.007, threshold;dur=0.000, engine;dur=12345.060";
        assert_eq!(server_timing(times), expected);
    }
}
