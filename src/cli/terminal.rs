//! What a command says to a person. Names are users' text, so no control character of theirs reaches the terminal.

use std::io::{self, IsTerminal, Write};

use super::Failure;
use crate::Warning;
use crate::analysis::{BatchRow, Batched, Summary};

fn printable(line: &str) -> String {
    line.replace(char::is_control, "\u{fffd}")
}

/// A line on standard error.
pub(super) fn tell(line: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(line));
}

pub(super) fn warn(warning: &Warning) {
    warn_of(warning.code, &warning.message);
}

fn warn_of(code: &str, message: &str) {
    tell(&format!("warning: {message} [{code}]"));
}

/// A script has the warnings in its reply, and may take any other output for a failure. But these say that the
/// command itself named the wrong files.
pub(super) fn is_told(code: &str) -> bool {
    let of_files = [
        Warning::ROLES_DOUBTFUL,
        Warning::SEVERAL_FIELDS,
        Warning::SPACING_DIFFERS,
        Warning::ORIENTATION_DIFFERS,
        Warning::ORIGIN_DIFFERS,
        Warning::LABEL_NAMES_DIFFER,
    ];
    io::stderr().is_terminal() || of_files.contains(&code)
}

pub(super) fn print(text: &str) -> Result<(), Failure> {
    let text = String::from_iter(text.lines().map(|line| printable(line) + "\n"));
    match io::stdout().write_all(text.as_bytes()) {
        Ok(()) => Ok(()),
        Err(error) => Err(Failure(format!("cannot write the reply: {error}"))),
    }
}

/// The warnings of a batch's rows: of each code the first, with the name of its row and a count of all.
#[derive(Default)]
pub(super) struct Doubts(Vec<Doubt>);

struct Doubt {
    code: String,
    message: String,
    rows: usize,
}

impl Doubts {
    /// `warnings` are the code and the message of each that the row has.
    pub fn note(&mut self, name: &str, warnings: &[(String, String)]) {
        let mut warnings = Vec::from_iter(warnings.iter().filter(|(code, _)| is_told(code)));
        warnings.sort_by_key(|(code, _)| code);
        warnings.dedup_by_key(|(code, _)| code);
        for (code, message) in warnings {
            match self.0.iter_mut().find(|doubt| doubt.code == *code) {
                Some(doubt) => doubt.rows += 1,
                None => self.0.push(Doubt { code: code.clone(), message: format!("{name}: {message}"), rows: 1 }),
            }
        }
    }

    pub fn tell(self) {
        for Doubt { code, message, rows } in self.0 {
            let more = if rows > 1 { format!(" So for {} more.", rows - 1) } else { String::new() };
            warn_of(&code, &(message + &more));
        }
    }
}

fn rounded(value: Option<f64>, digits: usize) -> String {
    value.map(|value| format!("{value:.digits$}")).unwrap_or_default()
}

pub(super) fn table<R: Batched>(rows: impl Iterator<Item = BatchRow<R>>) -> String {
    let cells = rows.map(|BatchRow { name, files, group, result, error, .. }| {
        let (figures, warnings) = result.as_ref().map(|report| (report.figures(), report.parts().1)).unzip();
        let notes = warnings.into_iter().flatten().map(|warning| warning.code).chain(error.map(|_| "no result"));
        let files = files.iter().filter(|_| result.is_none()).map(|(role, name)| format!("{role}: {name}"));
        let (count, density) = figures.unzip();
        let [count, density] =
            [rounded(count.map(|count| count as f64), 0), rounded(density.flatten(), R::FIGURES[1].1)];
        [name, group.unwrap_or_default(), count, density, Vec::from_iter(notes.map(Into::into).chain(files)).join(", ")]
    });
    aligned(["name", "group", R::FIGURES[0].0, R::FIGURES[1].0, "notes"], cells.collect())
}

pub(super) fn groups(summary: &Summary) -> String {
    let spread = |mean, sd: Option<f64>| rounded(mean, 1) + &sd.map(|sd| format!(" ± {sd:.1}")).unwrap_or_default();
    let cells = summary.groups.iter().filter(|group| group.fields > 0).map(|group| {
        [
            group.name.clone(),
            group.fields.to_string(),
            spread(group.count_mean, group.count_sd),
            rounded(group.count_ratio, 2),
            spread(group.density_mean, group.density_sd),
            rounded(group.density_ratio, 2),
        ]
    });
    let table = aligned(["group", "n", "count ± SD", "ratio", "per 100 µm ± SD", "ratio"], cells.collect());
    if table.is_empty() { table } else { format!("\n{table}") }
}

/// A column with nothing in it is left out.
fn aligned<const N: usize>(header: [&str; N], rows: Vec<[String; N]>) -> String {
    let used = Vec::from_iter((0..N).filter(|&column| rows.iter().any(|row| !row[column].is_empty())));
    let all = Vec::from_iter([header.map(String::from)].into_iter().chain(rows).filter(|_| !used.is_empty()));
    let widths: [_; N] = std::array::from_fn(|column| all.iter().map(|row| row[column].chars().count()).max());
    let line = |row: &[String; N]| {
        // Longer than this, and the lines would wrap anyway.
        let padded =
            |&column: &usize| format!("{:1$}  ", printable(&row[column]), widths[column].unwrap_or(0).min(200));
        String::from_iter(used.iter().map(padded)).trim_end().to_owned() + "\n"
    };
    all.iter().map(line).collect()
}
