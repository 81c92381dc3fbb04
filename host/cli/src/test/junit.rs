//! The results as the JUnit XML that CI services read.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::Path;
use std::time::Duration;

use super::case::{Case, Verdict, printable};
use crate::diagnostic::Failure;
use crate::output::unwritable;

pub struct Report<'a> {
    path: &'a Path,
    file: File,
}

impl<'a> Report<'a> {
    /// Empties the file at once, so that a run which is cut off leaves no earlier results standing.
    pub fn create(path: &'a Path) -> Result<Self, Failure> {
        let mut first = [b'<'];
        let is_xml = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xml"));
        if path.is_file()
            && !is_xml
            && File::open(path).and_then(|mut old| old.read(&mut first)).is_ok()
            && first != *b"<"
        {
            let subject = path.display().to_string();
            return Err(Failure::usage(&subject, "--junit would write over a file that is not XML", "name another"));
        }
        let created = fs::create_dir_all(path.parent().unwrap_or(Path::new(""))).and_then(|()| File::create(path));
        Ok(Self { path, file: created.map_err(|error| unwritable(path, &error))? })
    }

    pub fn write(mut self, suite: &str, cases: &[Case], took: Duration) -> Result<(), Failure> {
        let count = |verdict| cases.iter().filter(|case| case.verdict == verdict).count();
        let (tests, failures, errors) = (cases.len(), count(Verdict::Failed), count(Verdict::Broken));
        let (suite, seconds) = (escape(suite), took.as_secs_f64());
        let totals = format!(r#"tests="{tests}" failures="{failures}" errors="{errors}" time="{seconds:.3}""#);
        let cases: String = cases.iter().map(|case| element(&suite, case)).collect();
        let xml = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"halfnut\" {totals}>\n\
             <testsuite name=\"{suite}\" {totals} skipped=\"0\">\n{cases}</testsuite>\n</testsuites>\n"
        );
        self.file.write_all(xml.as_bytes()).map_err(|error| unwritable(self.path, &error))
    }
}

fn element(suite: &str, case: &Case) -> String {
    let (name, seconds, complaint) = (escape(&case.name), case.took.as_secs_f64(), escape(&case.complaint));
    let gist = complaint.lines().next().unwrap_or_default();
    let trouble = match case.verdict {
        Verdict::Passed => String::new(),
        Verdict::Failed => format!("<failure message=\"{gist}\">{complaint}</failure>\n"),
        Verdict::Broken => format!("<error message=\"{gist}\">{complaint}</error>\n"),
    };
    format!(
        "<testcase name=\"{name}\" classname=\"{suite}\" time=\"{seconds:.3}\">\n\
         {trouble}<system-out>{}</system-out>\n</testcase>\n",
        escape(&case.figures)
    )
}

fn escape(text: &str) -> String {
    halfnut_measure::escape(&printable(text))
}
