//! The options that all commands share, and the files that they name.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::Args;
use halfnut_gcode::{Axis, Dialect, Interpreter, Library, Point, Review, Setup, Source, Sources, Tools};
use halfnut_machine::{Document, Invalid, Machine};

use crate::diagnostic::{self, Failure};

#[derive(Args, Clone, Debug, Default)]
pub struct Options {
    /// The machine file [default: a built-in lathe]
    #[arg(long, value_name = "FILE")]
    pub machine: Option<PathBuf>,
    /// The control that the program was written for: gsk988ta, fanuc, ky980tc, k1000t or bseries
    #[arg(long)]
    pub dialect: Option<Dialect>,
    /// Override a key of the machine file, such as program.bare_numbers=units
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// The file of tool offsets and work origins
    #[arg(long, value_name = "FILE")]
    pub tools: Option<PathBuf>,
    /// Where the tool starts, in machine coordinates with X a diameter
    #[arg(long, value_name = "X=40,Z=12", value_parser = parse_start)]
    pub start: Option<Start>,
}

/// A position, and the axes that it names. The others are at zero.
#[derive(Clone, Debug, Default)]
pub struct Start {
    pub at: Point,
    pub axes: Vec<Axis>,
}

/// A program with all that is needed to interpret it, as often as wanted.
pub struct Job {
    pub machine: Machine,
    pub setup: Setup,
    pub source: Source,
    pub folder: Folder,
}

impl Job {
    /// Prints the program's warnings, and fails with all of its errors. Returns the files that it calls.
    pub fn reviewed(&self) -> Result<Sources, Failure> {
        let Review { errors, warnings, sources } = halfnut_gcode::review(&self.source, &self.folder, &self.setup);
        diagnostic::warn(&warnings, &sources);
        if errors.is_empty() {
            return Ok(sources);
        }
        Err(Failure::Refused(errors.iter().map(|error| diagnostic::describe("alarm", error, &sources)).collect()))
    }

    pub fn interpreter(&self) -> Interpreter {
        Interpreter::new(self.source.clone(), self.folder.clone(), &self.setup)
    }
}

impl Options {
    pub fn load_machine(&self) -> Result<Machine, Failure> {
        let mut machine = Machine::load(self.machine.as_deref(), &self.set)?;
        machine.dialect = self.dialect.unwrap_or(machine.dialect);
        Ok(machine)
    }

    pub fn start_point(&self) -> Point {
        self.start.as_ref().map(|start| start.at).unwrap_or_default()
    }

    pub fn load_tools(&self) -> Result<Tools, Failure> {
        let Some(path) = &self.tools else { return Ok(Tools::default()) };
        let document = Document::read(path)?;
        let tools: Tools = document.deserialize()?;
        tools.check().map_err(|bad| document.blame(Invalid::from(bad)))?;
        Ok(tools)
    }

    pub fn job(&self, program: &Path) -> Result<Job, Failure> {
        self.job_with_axes(program, &[])
    }

    /// For commands that move nothing: without a machine file, the program may also use Y and C.
    pub fn job_without_limits(&self, program: &Path) -> Result<Job, Failure> {
        self.job_with_axes(program, if self.machine.is_none() { &[Axis::Y, Axis::C] } else { &[] })
    }

    fn job_with_axes(&self, program: &Path, extra: &[Axis]) -> Result<Job, Failure> {
        let machine = self.load_machine()?;
        let mut setup = Setup { start: self.start_point(), tools: self.load_tools()?, ..machine.setup() };
        setup.axes = Axis::ALL.into_iter().filter(|axis| setup.axes.contains(axis) || extra.contains(axis)).collect();
        if let Some(axis) = Axis::ALL.into_iter().find(|axis| setup.start[*axis] != 0.0 && !setup.axes.contains(axis)) {
            return Err(Failure::usage("--start", &format!("the machine has no {axis} axis"), "leave that axis out"));
        }
        let source = read_program(program).map_err(|error| {
            let cause = format!("the program cannot be read: {error}");
            Failure::usage(&program.display().to_string(), &cause, "check the path and its permissions")
        })?;
        Ok(Job { machine, setup, source, folder: Folder(program.parent().unwrap_or(Path::new("")).into()) })
    }
}

/// The subprograms beside a program.
#[derive(Clone)]
pub struct Folder(PathBuf);

impl Library for Folder {
    fn open(&self, file_name: &str) -> Result<Option<Source>, String> {
        let mut path = self.0.join(file_name);
        if !path.is_file() {
            // Files from a control's memory stick come in either case.
            let entries = fs::read_dir(self.0.join(".")).into_iter().flatten().flatten();
            let names = entries.map(|entry| entry.file_name()).filter(|name| name.eq_ignore_ascii_case(file_name));
            let Some(found) = names.map(|name| self.0.join(name)).filter(|it| it.is_file()).min() else {
                return Ok(None);
            };
            path = found;
        }
        read_program(&path).map(Some).map_err(|error| error.to_string())
    }
}

fn read_program(path: &Path) -> io::Result<Source> {
    let too_large = || io::Error::other("it is larger than 1 GiB");
    let file = File::open(path)?;
    let size = usize::try_from(file.metadata()?.len()).ok().filter(|size| *size <= Source::MAX_BYTES);
    let mut bytes = Vec::with_capacity(size.ok_or_else(too_large)? + 1);
    if file.take(Source::MAX_BYTES as u64 + 1).read_to_end(&mut bytes)? > Source::MAX_BYTES {
        return Err(too_large());
    }
    Ok(Source::new(&path.display().to_string(), bytes))
}

pub fn parse_start(text: &str) -> Result<Start, String> {
    let mut start = Start::default();
    for item in text.split(',') {
        let wrong = || format!("`{item}` is not an axis and a position; write it like X=40,Z=12.5");
        let (letter, number) = item.split_once('=').ok_or_else(wrong)?;
        let axis = Axis::ALL.into_iter().find(|axis| axis.to_string().eq_ignore_ascii_case(letter.trim()));
        let value = number.trim().parse().ok().filter(|value: &f64| value.abs() < 1e5);
        let (axis, value) = axis.zip(value).ok_or_else(wrong)?;
        start.at[axis] = if axis == Axis::X { value / 2.0 } else { value };
        start.axes.push(axis);
    }
    Ok(start)
}
