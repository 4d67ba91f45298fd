//! Starting, accepting connections, and stopping.

use std::io;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, TcpSocket};
use tokio::sync::Semaphore;
use tokio::time::{Instant, sleep, timeout_at};

use super::admission::Pool;
use super::auth::Keys;
use super::execute::Executor;
use super::lifecycle::{Lifecycle, Phase};
use super::metrics::Metrics;
use super::{App, Settings, connection, middleware};
use crate::pipeline::Limits;

/// Serves until SIGTERM or an interrupt. `memory` is the budget of the whole process.
pub(crate) fn serve(settings: Settings, limits: Limits, memory: u64) -> Result<(), String> {
    let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let workers = settings.workers.map_or(2 * cores, NonZeroUsize::get);
    let cache = (memory / 16).min(1 << 30);
    crate::allocator::keep_freed_blocks(cache).map_err(|error| format!("cannot start a thread: {error}"))?;
    let app = Arc::new(App {
        keys: Keys::load(&settings)?,
        pool: Pool::new(memory - cache, workers, settings.max_queue, settings.queue_timeout),
        executor: Executor::new(cores, settings.deadline, settings.transfer_timeout),
        lifecycle: Lifecycle::default(),
        metrics: Metrics::new(),
        limits,
        settings,
    });
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        // Admission bounds the threads that compute. Each connection may keep one more asleep on a slow reader.
        .max_blocking_threads(app.settings.max_connections as usize + cores)
        .build()
        .map_err(|error| format!("cannot start threads: {error}"))?;
    let outcome = runtime.block_on(async {
        let mut signals = Signals::new().map_err(|error| format!("cannot listen for signals: {error}"))?;
        let wanted = app.settings.address.listen;
        let (listener, address) = bind(wanted)
            .map_err(|error| format!("cannot listen on {wanted}: {error}; --listen chooses another address"))?;
        if app.keys.is_empty() && !address.ip().to_canonical().is_loopback() {
            tracing::warn!("reachable beyond loopback with no API key; set HOMOLOGY_API_KEYS");
        }
        let url = format!("http://{address}{}", app.settings.address.base_path);
        tracing::info!(version = env!("CARGO_PKG_VERSION"), memory_bytes = memory, workers, "listening on {url}");
        run(&app, listener, &mut signals).await;
        Ok(())
    });
    // A cancelled job may take a moment to notice, and nobody waits for its result.
    runtime.shutdown_background();
    outcome
}

fn bind(address: std::net::SocketAddr) -> io::Result<(TcpListener, std::net::SocketAddr)> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // On Windows this would let two services share the port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    let address = socket.local_addr()?;
    Ok((socket.listen(1024)?, address))
}

async fn run(app: &Arc<App>, listener: TcpListener, signals: &mut Signals) {
    let places = Arc::new(Semaphore::new(app.settings.max_connections as usize));
    // The port stays open while jobs finish, so that probes and late requests get an answer that says why.
    let accepting = tokio::spawn(accept(app.clone(), listener, places.clone()));
    signals.next().await;

    tracing::info!(jobs = app.pool.load().requests, "shutting down");
    let mut end = Instant::now() + app.settings.drain + app.settings.grace;
    let finish = async {
        if !app.settings.drain.is_zero() {
            app.lifecycle.enter(Phase::Draining);
            sleep(app.settings.drain).await;
        }
        app.lifecycle.enter(Phase::Finishing);
        while app.pool.load().requests > 0 {
            sleep(Duration::from_millis(10)).await;
        }
    };
    tokio::select! {
        _ = timeout_at(end, finish) => {}
        () = signals.next() => end = Instant::now(),
    }
    let unfinished = app.pool.load().requests;
    accepting.abort();
    app.lifecycle.enter(Phase::Closing);

    // The last replies have the rest of the grace period to leave, and the refusals of unfinished jobs a moment more.
    tokio::select! {
        _ = timeout_at(end + Duration::from_secs(1), places.acquire_many(app.settings.max_connections)) => {}
        () = signals.next() => {}
    }
    tracing::info!(unfinished, "stopped");
}

async fn accept(app: Arc<App>, listener: TcpListener, places: Arc<Semaphore>) {
    let service = middleware::Middleware::new(&app);
    while let Ok(place) = places.clone().acquire_owned().await {
        match listener.accept().await {
            Ok((stream, _)) => {
                let (app, service) = (app.clone(), service.clone());
                tokio::spawn(async move {
                    connection::serve(&app, service, stream).await;
                    drop(place);
                });
            }
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
            // Most likely out of file descriptors, which only a connection's end can mend.
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                sleep(Duration::from_millis(250)).await;
            }
        }
    }
}

/// SIGTERM and interrupts. The handlers are in place from `new` on, before the port opens.
struct Signals {
    #[cfg(unix)]
    streams: [tokio::signal::unix::Signal; 2],
}

#[cfg(unix)]
impl Signals {
    fn new() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self { streams: [signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?] })
    }

    async fn next(&mut self) {
        let [terminate, interrupt] = &mut self.streams;
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    }
}

#[cfg(not(unix))]
impl Signals {
    fn new() -> io::Result<Self> {
        Ok(Self {})
    }

    async fn next(&mut self) {
        if tokio::signal::ctrl_c().await.is_err() {
            std::future::pending().await
        }
    }
}
