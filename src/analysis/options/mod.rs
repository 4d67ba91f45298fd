//! A request's options: gathered from every source, checked against the catalogue, and given their types.

mod catalogue;
mod clashes;
mod requests;
mod spec;
mod values;

pub(crate) use catalogue::{OPTIONS, OptionSpec, Options};
pub(crate) use spec::{OptionKind, nearest, quoted};
pub(super) use values::{Algorithm, Complex, Contents, Detector, Extra, Projection, Scale};
pub(crate) use values::{Label, Word};

use super::files::{OPTIONS_PART, named_files};
use super::{Error, Job};

/// An option's name, for a message or a flag. A misspelt one does not compile.
macro_rules! name {
    ($option:ident) => {{
        let _ = |options: &$crate::analysis::Options| options.$option.is_some();
        stringify!($option)
    }};
}
pub(crate) use name;

pub(crate) fn options_of(job: Job) -> impl Iterator<Item = &'static OptionSpec> {
    OPTIONS.iter().filter(move |spec| spec.jobs.contains(&job))
}

impl Options {
    pub fn parse(job: Job, given: &[(String, String)]) -> Result<Self, Error> {
        let mut options = Self { job, ..Self::default() };
        given.iter().try_for_each(|(name, text)| options.add(name, text))?;
        Ok(options)
    }

    /// Takes time in proportion to `text`, whatever came before.
    pub(super) fn add(&mut self, name: &str, text: &str) -> Result<(), Error> {
        let spec = options_of(self.job).find(|spec| spec.name == name).ok_or_else(|| unknown(self.job, name, text))?;
        let mut value = spec.kind.normalise(name, text)?;
        match self.given.iter().position(|(other, _)| other.name == name) {
            None => {}
            Some(i) if matches!(spec.kind, OptionKind::List(_)) => {
                value = spec.kind.normalise(name, &format!("{},{value}", self.given.remove(i).1))?;
            }
            // The shorter spelling is kept, so that no comparison costs more than the text that causes it.
            Some(i) if spec.kind.agree(&self.given[i].1, &value) => {
                if value.len() < self.given[i].1.len() {
                    self.given[i].1 = value;
                }
                return Ok(());
            }
            Some(i) => {
                let (old, new) = (quoted(&self.given[i].1), quoted(&value));
                return Err(Error::bad_option(format!("`{name}` is given twice, as {old} and {new}; keep one")));
            }
        }
        (spec.set)(self, &value)?;
        self.given.push((spec, value));
        Ok(())
    }

    /// Gives an option this value, whatever it had.
    pub(super) fn replace(&mut self, name: &str, text: &str) -> Result<(), Error> {
        self.given.retain(|(spec, _)| spec.name != name);
        self.add(name, text)
    }

    /// Gives an option this value, unless it has one.
    pub(super) fn or(&mut self, name: &str, text: &str) -> Result<(), Error> {
        if self.given.iter().any(|(spec, _)| spec.name == name) { Ok(()) } else { self.add(name, text) }
    }

    /// Was the option given, and not as `auto`?
    pub(super) fn fixes(&self, name: &str) -> bool {
        self.given.iter().any(|(spec, text)| spec.name == name && text != "auto")
    }

    /// The names and texts of those that another job does not take.
    pub(super) fn not_for(&self, job: Job) -> impl Iterator<Item = (&'static str, &str)> {
        let given = self.given.iter().map(|(spec, text)| (spec.name, &text[..]));
        given.filter(move |(name, _)| options_of(job).all(|spec| spec.name != *name))
    }

    /// Those that a job takes, less some.
    pub(super) fn for_job(&self, job: Job, without: &[&str]) -> Result<Self, Error> {
        let is_kept = |name: &str| options_of(job).any(|spec| spec.name == name) && !without.contains(&name);
        let kept = self.given.iter().filter(|(spec, _)| is_kept(spec.name));
        Self::parse(job, &Vec::from_iter(kept.map(|(spec, text)| (spec.name.into(), text.clone()))))
    }

    /// The length of their texts.
    pub(super) fn bytes(&self) -> usize {
        self.given.iter().map(|(_, text)| text.len()).sum()
    }

    /// Refuses the option of this name if it was given, since it does not apply to `what`.
    pub(super) fn refuse(&self, name: &str, what: &str) -> Result<(), Error> {
        match self.given.iter().any(|(spec, _)| spec.name == name) {
            true => Err(Error::bad_option(format!("the option `{name}` does not apply to {what}; leave it out"))),
            false => Ok(()),
        }
    }

    /// Was any given that only an image can use?
    pub(super) fn are_for_an_image(&self) -> bool {
        self.given.iter().any(|(spec, _)| spec.needs_image)
    }

    pub(super) fn refuse_those_of_tables(&self) -> Result<(), Error> {
        [name!(header), name!(row_names), name!(skip_lines)]
            .iter()
            .try_for_each(|option| self.refuse(option, "anything but a table"))
    }

    /// Refuses any option that only an image can use, since the input is `what`.
    pub(super) fn refuse_those_of_images(&self, what: &str) -> Result<(), Error> {
        options_of(self.job).filter(|spec| spec.needs_image).try_for_each(|spec| self.refuse(spec.name, what))
    }
}

/// One short line that ends in an extension, or is a path.
pub(crate) fn is_file_name(text: &str) -> bool {
    let text = text.trim();
    let is_extension = |(_, end): (_, &str)| {
        end.len() <= 5 && end.starts_with(char::is_alphabetic) && end.chars().all(|c| c.is_ascii_alphanumeric())
    };
    let is_line = text.len() <= 1024 && !text.contains(char::is_control) && !text.starts_with(['[', '{', '<']);
    is_line && (text.rsplit_once('.').is_some_and(is_extension) || text.contains(['/', '\\']))
}

/// The refusal of a file's name where the file was meant.
pub(super) fn name_for_file(field: &str) -> Error {
    let (field, remedy) = (quoted(field), "send the file as a part; with curl, put @ before its name");
    Error::bad_option(format!("{field} holds text, not a file; {remedy}: `-F {}=@…`", field.trim_matches('"')))
}

fn unknown(job: Job, name: &str, text: &str) -> Error {
    let is_option = OPTIONS.iter().any(|spec| spec.name == name);
    if named_files(job).any(|file| file.name == name)
        || is_file_name(text) && (name == OPTIONS_PART || name.starts_with("file"))
    {
        return name_for_file(name);
    }
    let names: Vec<_> = options_of(job).map(|spec| spec.name).collect();
    let all = names.join(", ");
    Error::bad_option(if is_option {
        format!("the option `{name}` does not apply to this job, whose options are {all}")
    } else if let Some(meant) = nearest(name, &names) {
        format!("unknown option {}; did you mean `{meant}`?", quoted(name))
    } else if is_file_name(text) {
        format!("unknown option {}; if it is a file, curl needs @ before its name", quoted(name))
    } else {
        format!("unknown option {}; the options are {all}", quoted(name))
    })
}
