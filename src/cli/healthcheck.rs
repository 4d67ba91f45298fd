//! `healthcheck`, for a container that has no curl.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream};
use std::time::Duration;

use clap::Args;

use super::Failure;
use crate::http::Address;

const PATIENCE: Duration = Duration::from_secs(3);

#[derive(Args)]
pub(super) struct Healthcheck {
    #[command(flatten)]
    address: Address,

    /// Ask /readyz, which fails during shutdown, instead of /healthz
    #[arg(long)]
    ready: bool,
}

impl Healthcheck {
    pub fn run(self) -> Result<(), Failure> {
        let Address { mut listen, base_path } = self.address;
        if listen.ip().is_unspecified() {
            listen.set_ip(if listen.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
        }
        let path = format!("{base_path}/{}", if self.ready { "readyz" } else { "healthz" });
        match status_line(listen, &path) {
            Ok(line) if line == *b"HTTP/1.1 200" => Ok(()),
            Ok(line) => Err(Failure(format!("http://{listen}{path} answers {}", line.escape_ascii()))),
            Err(error) => Err(Failure(format!("http://{listen}{path} does not answer: {error}"))),
        }
    }
}

/// The version and the status.
fn status_line(address: SocketAddr, path: &str) -> io::Result<[u8; 12]> {
    let mut stream = TcpStream::connect_timeout(&address, PATIENCE)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.write_all(format!("GET {path} HTTP/1.1\r\nHost: {address}\r\nConnection: close\r\n\r\n").as_bytes())?;
    let mut line = [0; 12];
    stream.read_exact(&mut line)?;
    Ok(line)
}
