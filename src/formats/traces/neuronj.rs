//! NeuronJ data files (`.ndf`): one value a line, in sections that comment lines open.
//!
//! After the plugin's own settings, each tracing is `// Tracing N…`, its number, type, cluster and label, and then
//! its segments. A segment is `// Segment …` and its points, x before y; it starts where the one before it ends.

use super::{ImageError, Trace};

pub(super) const HEADER: &str = "// NeuronJ Data File";
const FOOTER: &str = "// End of NeuronJ Data File";

pub(super) fn read(text: &str) -> Result<Vec<Trace>, ImageError> {
    let cut_short = || ImageError::Corrupt(format!("the NeuronJ file ends before `{FOOTER}`; save or send it again"));
    let unexpected = |line: usize, expected: &str| {
        ImageError::Corrupt(format!("line {line} of the NeuronJ file is not {expected}; save it again from NeuronJ"))
    };
    let mut lines = text.lines().map(str::trim).zip(1..);
    let mut next = || lines.next().ok_or_else(cut_short);
    let number = |(text, line): (&str, usize)| text.parse::<i32>().map_err(|_| unexpected(line, "a whole number"));

    let mut current = next()?;
    while !current.0.starts_with("// Tracing") && !current.0.starts_with(FOOTER) {
        current = next()?;
    }
    let mut traces = Vec::new();
    while current.0.starts_with("// Tracing") {
        let [id, _type, _cluster] = [number(next()?)?, number(next()?)?, number(next()?)?];
        let name = match next()?.0 {
            "" | "Default" => format!("N{id}"),
            label => format!("N{id} {label}"),
        };
        let mut points = Vec::new();
        current = next()?;
        while current.0.starts_with("// Segment") {
            current = next()?;
            while !current.0.starts_with("//") {
                let (x, y) = (number(current)?, number(next()?)?);
                points.push([0.0, y.into(), x.into()]);
                current = next()?;
            }
        }
        points.dedup();
        // NeuronJ, too, drops a tracing of no length when it loads a file.
        traces.extend(Trace::new(Some(name), points, false).ok());
    }
    if current.0.starts_with(FOOTER) { Ok(traces) } else { Err(unexpected(current.1, "a tracing or a segment")) }
}
