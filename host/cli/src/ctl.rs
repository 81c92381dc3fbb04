//! `halfnut ctl`: one request to the daemon, for scripts. The answer goes to stdout as it came.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::{Args, Subcommand};
use serde_json::{Map, Value};
use ureq::http::Request;

use crate::diagnostic::Failure;
use crate::serve::Place;

const MAX_ANSWER_BYTES: u64 = 256 << 20;
/// Longer than the check of the largest upload.
const PATIENCE: Duration = Duration::from_secs(600);
/// The keys whose values are text, whatever they look like.
const TEXT_KEYS: [&str; 6] = ["program", "file", "text", "name", "input", "jam"];

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    place: Place,
    /// The file that holds the token [default: `token` in the data folder]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// The name under which this client is in control
    #[arg(long, default_value = "ctl")]
    client: String,
    #[command(subcommand)]
    request: Asked,
}

#[derive(Subcommand)]
enum Asked {
    /// Print state, machine, codes, offsets, variables, alarms, programs, trace, backup, plc, plc/variables, plc/rungs or openapi.json
    Get { what: String },
    /// Give a command, such as `do mode mode=jog` or `do mdi text="M03 S500"`, and print the state
    Do {
        command: String,
        #[arg(value_name = "KEY=VALUE")]
        values: Vec<String>,
    },
    /// Wait until the machine is idle, held, waiting or in alarm, and print the state; an alarm is status 1
    Wait {
        /// Give up after this long
        #[arg(long, default_value_t = 3600)]
        seconds: u32,
    },
    /// Store a program under its file's name
    Upload { file: PathBuf },
    /// Print a stored program
    Download { name: String },
    /// Replace offsets, variables, counters, the PLC's retained variables and alarm history by what `get backup` printed
    Restore { file: PathBuf },
    /// Run this Structured Text in place of the PLC's program, and write it to that program's file
    LoadPlc { file: PathBuf },
}

fn in_url(text: &str) -> String {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b".-_".contains(&byte);
    text.bytes().map(|byte| if plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") }).collect()
}

fn command(name: &str, values: &[String]) -> Result<String, Failure> {
    let mut fields = Map::from_iter([("command".into(), name.into())]);
    for item in values {
        let (key, text) =
            item.split_once('=').ok_or_else(|| Failure::usage(item, "it has no `=`", "write KEY=VALUE"))?;
        let typed = text
            .parse::<Value>()
            .ok()
            .or_else(|| text.parse::<f64>().ok().filter(|it| it.is_finite()).map(Value::from));
        fields.insert(key.into(), typed.filter(|_| !TEXT_KEYS.contains(&key)).unwrap_or_else(|| text.into()));
    }
    Ok(Value::Object(fields).to_string())
}

fn refusal(problem: &Value, fallback: &str) -> Failure {
    let text = |key: &str| problem[key].as_str();
    let line = problem["line"].as_u64().map(|line| format!(", line {line}")).unwrap_or_default();
    let subject = format!("{}{line}", text("file").unwrap_or("the daemon"));
    let fail = if text("kind") == Some("invalid") { Failure::usage } else { Failure::refused };
    fail(&subject, text("cause").unwrap_or(fallback), text("remedy").unwrap_or("check that --listen names a Halfnut"))
}

impl Arguments {
    fn ask(&self, method: &str, route: &str, body: impl ureq::AsSendBody) -> Result<Vec<u8>, Failure> {
        let path = self.token_file.clone().map_or_else(|| self.place.data().map(|data| data.join("token")), Ok)?;
        let token = fs::read_to_string(&path).map_err(|error| Failure::unreadable(&path, &error))?;
        let address = self.place.listen.to_string();
        let silent = |error: ureq::Error| {
            Failure::refused(
                &address,
                &format!("the daemon does not answer: {error}"),
                "start `halfnut serve`, or give --listen",
            )
        };
        let request = Request::builder().method(method).uri(format!("http://{address}/api/v1/{route}"));
        let request =
            request.header("authorization", format!("Bearer {}", token.trim())).header("halfnut-client", &self.client);
        let request =
            request.body(body).map_err(|it| Failure::usage("--client", &it.to_string(), "check it and the token"))?;
        let config = ureq::Agent::config_builder().http_status_as_error(false).proxy(None).max_redirects(0);
        let mut answer = config.timeout_global(Some(PATIENCE)).build().new_agent().run(request).map_err(silent)?;
        let bytes = answer.body_mut().with_config().limit(MAX_ANSWER_BYTES).read_to_vec().map_err(silent)?;
        if answer.status().is_success() {
            return Ok(bytes);
        }
        let mut problem: Value = serde_json::from_slice(&bytes).unwrap_or_default();
        if let Some([_, others @ ..]) = problem["errors"].as_array().map(Vec::as_slice) {
            let more =
                |it: &Value| format!("\n  also line {}: {}", it["line"], it["cause"].as_str().unwrap_or_default());
            let remedy = problem["remedy"].as_str().unwrap_or_default().to_string();
            problem["remedy"] = others.iter().map(more).fold(remedy, |all, more| all + &more).into();
        }
        Err(refusal(&problem, &answer.status().to_string()))
    }

    fn put(&self, route: &str, file: &Path) -> Result<Vec<u8>, Failure> {
        self.ask("PUT", route, File::open(file).map_err(|error| Failure::unreadable(file, &error))?)
    }

    fn wait(&self, seconds: u32) -> Result<Vec<u8>, Failure> {
        let began = Instant::now();
        loop {
            let bytes = self.ask("GET", "state", ())?;
            let state: Value = serde_json::from_slice(&bytes).unwrap_or_default();
            match state["activity"].as_str() {
                Some("alarm") => return Err(refusal(&state["alarms"][0]["problem"], "there is an alarm")),
                Some("idle" | "held" | "waiting") => return Ok(bytes),
                _ if began.elapsed().as_secs() >= u64::from(seconds) => {
                    return Err(Failure::refused("the daemon", "the machine is still busy", "give more --seconds"));
                }
                _ => std::thread::sleep(Duration::from_millis(50)),
            }
        }
    }
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let mut answer = match &arguments.request {
        Asked::Get { what } => arguments.ask("GET", &what.split('/').map(in_url).collect::<Vec<_>>().join("/"), ())?,
        Asked::LoadPlc { file } => arguments.put("plc", file)?,
        Asked::Do { command: name, values } => arguments.ask("POST", "commands", command(name, values)?)?,
        Asked::Wait { seconds } => arguments.wait(*seconds)?,
        Asked::Restore { file } => arguments.put("backup", file)?,
        Asked::Download { name } => arguments.ask("GET", &format!("programs/{}", in_url(name)), ())?,
        Asked::Upload { file } => {
            let name = file.file_name().unwrap_or_default().to_string_lossy();
            arguments.put(&format!("programs/{}", in_url(&name)), file)?
        }
    };
    if !answer.is_empty() && !matches!(arguments.request, Asked::Download { .. }) {
        answer.push(b'\n');
    }
    Ok(io::stdout().write_all(&answer)?)
}
