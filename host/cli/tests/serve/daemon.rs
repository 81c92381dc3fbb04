//! A real daemon in a folder of its own, and a client for it. The benchmark uses it too.

use std::io::{BufRead, BufReader};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;
use tungstenite::WebSocket;
use tungstenite::client::IntoClientRequest;

/// The least machine file with which a real card runs.
pub const LATHE: &str = "axis.X.steps_per_mm = 1000.0\naxis.Z.steps_per_mm = 1000.0\n";

/// A process that ends with this value.
pub struct Process(pub Child);

impl Process {
    /// Starts it, and returns the first line that it prints. What it says on stderr goes to `log`.
    pub fn start(command: &mut Command, log: impl Into<Stdio>) -> (Self, String) {
        let mut process = Self(command.stdout(Stdio::piped()).stderr(log).spawn().unwrap());
        let mut line = String::new();
        BufReader::new(process.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        (process, line.trim().into())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[derive(Clone)]
pub struct Client {
    pub address: String,
    pub data: PathBuf,
}

/// Its log goes to the file `log` in the data folder.
pub fn serve(halfnut: &str, data: &Path, options: &[&str]) -> (Process, Client) {
    let mut command = Command::new(halfnut);
    command.args(["serve", "--listen", "127.0.0.1:0", "--data"]).arg(data).args(options);
    let (process, link) = Process::start(&mut command, std::fs::File::create(data.join("log")).unwrap());
    let (address, token) =
        link.strip_prefix("http://").and_then(|it| it.split_once("/#token=")).expect("it prints a link");
    let client = Client { address: address.into(), data: data.into() };
    assert_eq!(token, client.token("token"));
    (process, client)
}

impl Client {
    pub fn token(&self, file: &str) -> String {
        std::fs::read_to_string(self.data.join(file)).unwrap()
    }

    /// `request` is a method and a path.
    pub fn send(&self, request: &str, headers: &[(&str, &str)], body: &[u8]) -> Result<(u16, String), ureq::Error> {
        let (method, path) = request.split_once(' ').unwrap();
        let request = ureq::http::Request::builder().method(method).uri(format!("http://{}{path}", self.address));
        let request = headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        let config = ureq::Agent::config_builder().http_status_as_error(false).proxy(None);
        let agent = config.timeout_global(Some(Duration::from_secs(300))).build().new_agent();
        let mut answer = agent.run(request.body(body).unwrap())?;
        Ok((answer.status().as_u16(), answer.body_mut().with_config().limit(1 << 28).read_to_string()?))
    }

    pub fn send_as(&self, token_file: &str, request: &str, body: &str) -> Result<(u16, String), ureq::Error> {
        let bearer = format!("Bearer {}", self.token(token_file));
        self.send(request, &[("authorization", &bearer), ("halfnut-client", "ctl")], body.as_bytes())
    }

    #[track_caller]
    pub fn ask(&self, request: &str, body: &str) -> Value {
        let (status, text) = self.send_as("token", request, body).unwrap();
        assert_eq!(status, 200, "{request}: {text}");
        serde_json::from_str(&text).unwrap_or(Value::String(text))
    }

    #[track_caller]
    pub fn give(&self, command: Value) -> Value {
        self.ask("POST /api/v1/commands", &command.to_string())
    }

    /// Opens the status as a browser does.
    pub fn follow(&self, token: &str) -> Option<WebSocket<TcpStream>> {
        let mut request = format!("ws://{}/api/v1/status", self.address).into_client_request().unwrap();
        request.headers_mut().insert("sec-websocket-protocol", format!("halfnut.v1, bearer.{token}").parse().unwrap());
        let stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        tungstenite::client(request, stream).ok().map(|(socket, _)| socket)
    }
}
