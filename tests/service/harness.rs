//! Starts the binary on a free port and talks to it.
//!
//! ```ignore
//! let server = Server::start();
//! assert_eq!(server.post("/homology?ring=Z", "[[2]]").json()["homology"]["ranks"], json!([0, 0]));
//! server.form("/homology", Form::new().file("file", "a.png", b"junk")).problem("unsupported_format");
//! ```

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::Value;
use ureq::http::{HeaderMap, Request};

/// Only a hung test waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// The binary, with no setting inherited from the environment.
pub fn binary() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO_BIN_EXE_image-homology").expect("run by `cargo test`"));
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("HOMOLOGY_")) {
        command.env_remove(name);
    }
    command
}

/// Runs a command to its end, with `input` on its standard input.
pub fn run(arguments: &[&str], input: impl AsRef<[u8]>) -> Output {
    let mut command = binary();
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // A command that is refused may not read its input.
    let _ = child.stdin.take().unwrap().write_all(input.as_ref());
    child.wait_with_output().unwrap()
}

/// Polls until `probe` gives something.
#[track_caller]
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// An 8-bit grey PNG whose pixel at (y, x) is `value(y, x)`.
pub fn png(height: u32, width: u32, mut value: impl FnMut(u32, u32) -> u8) -> Vec<u8> {
    let pixels: Vec<u8> = (0..height * width).map(|i| value(i / width, i % width)).collect();
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_compression(png::Compression::Fast);
    encoder.write_header().unwrap().write_image_data(&pixels).unwrap();
    file
}

/// `kind` is NumPy's name for the values' type.
pub fn npy<T: bytemuck::Pod>(kind: &str, shape: &[usize], values: &[T]) -> Vec<u8> {
    let shape = String::from_iter(shape.iter().map(|extent| format!("{extent}, ")));
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape})}}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), bytemuck::cast_slice(values)]
        .concat()
}

/// The files of a synapse count, in the order of their roles.
pub fn roles(files: &[Vec<u8>]) -> Form {
    let roles = ["marker_a", "marker_b", "structure", "exclude"].into_iter().zip(files);
    roles.fold(Form::new(), |form, (role, file)| form.file(role, &format!("{role}.png"), file))
}

/// The codes of those that are about the input.
pub fn warnings(reply: &Value) -> Vec<&str> {
    let codes = reply["warnings"].as_array().unwrap().iter().map(|warning| warning["code"].as_str().unwrap());
    codes.filter(|&code| code != "field_not_listed").collect()
}

/// The query that sends a reply's settings back.
pub fn settings(reply: &Value) -> String {
    let pair = |(name, value): (&String, &Value)| format!("&{name}={}", value.to_string().replace(['"', '+'], ""));
    reply["settings"].as_object().unwrap().iter().map(pair).collect()
}

/// A square PNG of seeded grey noise.
pub fn noise(side: u32) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(side.into());
    png(side, side, |_, _| rng.u8(..))
}

/// The head of a POST for [`Server::connect`]. Each of `headers` ends with its line break.
pub fn post_head(target: &str, length: usize, headers: &str) -> String {
    format!("POST {target} HTTP/1.1\r\nHost: test\r\nContent-Length: {length}\r\n{headers}\r\n")
}

/// A running service, killed on drop.
pub struct Server {
    child: Child,
    /// Host and port.
    pub address: String,
    log: Arc<Mutex<String>>,
}

impl Server {
    pub fn start() -> Self {
        Self::with(&[])
    }

    /// With these environment variables.
    pub fn with(settings: &[(&str, &str)]) -> Self {
        let mut command = binary();
        command.env("HOMOLOGY_LISTEN", "127.0.0.1:0").envs(settings.iter().copied()).stderr(Stdio::piped());
        let mut server = Self { child: command.spawn().unwrap(), address: String::new(), log: Arc::default() };
        let (lines, log) = (BufReader::new(server.child.stderr.take().unwrap()).lines(), server.log.clone());
        std::thread::spawn(move || lines.map_while(Result::ok).for_each(|line| *log.lock().unwrap() += &(line + "\n")));
        let port = eventually("the service listens", || {
            let log = server.log();
            assert!(server.child.try_wait().unwrap().is_none(), "the service ended: {log}");
            let after_host = log.split_once("listening on http://")?.1.split_once(':')?.1;
            Some(after_host.chars().take_while(char::is_ascii_digit).collect::<String>())
        });
        server.address = format!("127.0.0.1:{port}");
        server
    }

    pub fn get(&self, target: &str) -> Reply {
        self.send("GET", target, &[], [])
    }

    /// `target` is the path with its query.
    pub fn post(&self, target: &str, body: impl AsRef<[u8]>) -> Reply {
        self.send("POST", target, &[], body)
    }

    pub fn form(&self, target: &str, form: Form) -> Reply {
        let body = [form.0, format!("--{BOUNDARY}--\r\n").into_bytes()].concat();
        self.send("POST", target, &[("content-type", &format!("multipart/form-data; boundary={BOUNDARY}"))], body)
    }

    pub fn send(&self, method: &str, target: &str, headers: &[(&str, &str)], body: impl AsRef<[u8]>) -> Reply {
        let config = ureq::Agent::config_builder().http_status_as_error(false).max_redirects(0).proxy(None);
        let agent = config.timeout_global(Some(PATIENCE)).build().new_agent();
        let request = Request::builder().method(method).uri(format!("http://{}{target}", self.address));
        let request = headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
        let response = match method {
            "POST" | "PUT" => agent.run(request.body(body.as_ref()).unwrap()),
            _ => agent.run(request.body(()).unwrap()),
        };
        let (head, content) = response.unwrap_or_else(|error| panic!("{error}; the log:\n{}", self.log())).into_parts();
        let mut body = Vec::new();
        content.into_reader().read_to_end(&mut body).unwrap();
        Reply { status: head.status.as_u16(), headers: head.headers, body }
    }

    /// A connection on which `start` has been sent, for requests that no HTTP client would make.
    pub fn connect(&self, start: impl AsRef<[u8]>) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.write_all(start.as_ref()).unwrap();
        stream
    }

    /// The value of a sample of `/metrics`, named with its labels; 0 if there is none yet.
    pub fn metric(&self, sample: &str) -> f64 {
        let page = self.get("/metrics").text();
        page.lines().find_map(|line| line.strip_prefix(sample)?.strip_prefix(' ')?.parse().ok()).unwrap_or(0.0)
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    /// Sends SIGTERM.
    pub fn terminate(&self) {
        let kill = format!("kill -TERM {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    pub fn wait(&mut self) -> ExitStatus {
        eventually("the service ends", || self.child.try_wait().unwrap())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

const BOUNDARY: &str = "boundary-4f1d9c7be2a05836";

/// A multipart body.
#[derive(Default, Clone)]
pub struct Form(Vec<u8>);

impl Form {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn file(self, field: &str, file_name: &str, content: impl AsRef<[u8]>) -> Self {
        self.part(&format!("name=\"{field}\"; filename=\"{file_name}\""), content.as_ref())
    }

    /// A part with no file name.
    pub fn text(self, field: &str, content: impl AsRef<[u8]>) -> Self {
        self.part(&format!("name=\"{field}\""), content.as_ref())
    }

    fn part(mut self, names: &str, content: &[u8]) -> Self {
        self.0.extend(format!("--{BOUNDARY}\r\nContent-Disposition: form-data; {names}\r\n\r\n").bytes());
        self.0.extend([content, b"\r\n"].concat());
        self
    }
}

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    /// Reads one reply with a `Content-Length` from a raw connection.
    pub fn read(stream: &mut TcpStream) -> Self {
        let mut head = Vec::new();
        while !head.ends_with(b"\r\n\r\n") {
            let mut byte = [0];
            stream.read_exact(&mut byte).unwrap();
            head.extend(byte);
        }
        let head = String::from_utf8(head).unwrap();
        let fields = head.lines().filter_map(|line| line.split_once(": "));
        let headers = fields.map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap())).collect();
        let mut reply = Self { status: head[9..12].parse().unwrap(), headers, body: Vec::new() };
        reply.body = vec![0; reply.header("content-length").parse().unwrap_or(0)];
        stream.read_exact(&mut reply.body).unwrap();
        reply
    }

    /// Empty if there is none.
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    /// The body of a reply that must be a success.
    #[track_caller]
    pub fn text(&self) -> String {
        let text = String::from_utf8_lossy(&self.body).into_owned();
        assert_eq!(self.status, 200, "{text}");
        text
    }

    /// The body of a reply that must be a success in JSON.
    #[track_caller]
    pub fn json(&self) -> Value {
        let text = self.text();
        assert_eq!(self.header("content-type"), "application/json");
        serde_json::from_str(&text).unwrap()
    }

    /// The `detail` of a reply that must be a well-formed problem with this code.
    #[track_caller]
    pub fn problem(&self, code: &str) -> String {
        let text = String::from_utf8_lossy(&self.body);
        assert_eq!(self.header("content-type"), "application/problem+json", "{} {text:.500}", self.status);
        let problem: Value = serde_json::from_str(&text).unwrap();
        assert_eq!(problem["code"], code, "{text}");
        assert_eq!(problem["status"], self.status);
        assert_eq!(problem["request_id"], self.header("x-request-id"));
        problem["detail"].as_str().unwrap().to_owned()
    }
}
