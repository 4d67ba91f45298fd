//! One connection, from its first byte to a close that loses no reply.

use std::convert::Infallible;
use std::io::{self, IoSlice};
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::body::Body;
use axum::http::header;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Sleep, sleep, timeout};

use super::App;
use super::middleware::Middleware;

/// Of each of a connection's two buffers, and so of a request's headers.
const BUFFER_BYTES: usize = 64 << 10;

pub(super) async fn serve(app: &App, middleware: Middleware, mut stream: TcpStream) {
    // Without it the last piece of a streamed reply waits for a delayed ACK. Failing costs only that time.
    let _ = stream.set_nodelay(true);
    let cut_short = AtomicBool::new(false);
    let service = hyper::service::service_fn(|request: hyper::Request<hyper::body::Incoming>| async {
        let response = middleware.answer(request.map(Body::new)).await;
        cut_short.store(response.headers().contains_key(header::CONNECTION), Relaxed);
        Ok::<_, Infallible>(response)
    });
    let outcome = {
        let socket = WriteTimeout { stream: &mut stream, patience: app.settings.stall_timeout, stalled: None };
        let mut connection = pin!(
            http1::Builder::new()
                .timer(TokioTimer::new())
                .header_read_timeout(app.settings.header_timeout)
                .max_buf_size(BUFFER_BYTES)
                .serve_connection(TokioIo::new(socket), service)
        );
        tokio::select! {
            biased;
            outcome = connection.as_mut() => outcome,
            () = app.lifecycle.closing() => {
                connection.as_mut().graceful_shutdown();
                connection.await
            }
        }
    };
    if outcome.map_or_else(|error| error.is_parse(), |()| cut_short.load(Relaxed)) {
        let _ = timeout(app.settings.transfer_timeout, linger(stream, app.settings.stall_timeout)).await;
    }
}

/// Discards the rest of a request that was answered early. Closing a socket with unread data resets it, and most
/// clients look for a reply only when they have sent everything.
async fn linger(mut stream: TcpStream, patience: Duration) {
    let _ = stream.shutdown().await;
    let mut bin = vec![0; BUFFER_BYTES];
    while let Ok(Ok(1..)) = timeout(patience.min(Duration::from_secs(5)), stream.read(&mut bin)).await {}
}

/// A socket whose writes fail once the peer has read nothing for a while.
struct WriteTimeout<'a> {
    stream: &'a mut TcpStream,
    patience: Duration,
    stalled: Option<Pin<Box<Sleep>>>,
}

impl AsyncRead for WriteTimeout<'_> {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context<'_>, buf: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut *self.stream).poll_read(cx, buf)
    }
}

impl AsyncWrite for WriteTimeout<'_> {
    fn poll_write(self: Pin<&mut Self>, cx: &mut Context<'_>, buf: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(cx, &[IoSlice::new(buf)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bufs: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut *self.stream).poll_write_vectored(cx, bufs);
        if written.is_ready() {
            self.stalled = None;
            return written;
        }
        let patience = self.patience;
        ready!(self.stalled.get_or_insert_with(|| Box::pin(sleep(patience))).as_mut().poll(cx));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut *self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut *self.stream).poll_shutdown(cx)
    }
}
