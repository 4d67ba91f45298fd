//! A request's options: gathered from every source, checked against the catalogue, and given their types.

mod catalogue;
mod requests;
mod spec;
mod values;

pub(crate) use catalogue::{OPTIONS, OptionSpec, Options};
pub(crate) use spec::{OptionKind, nearest, quoted};
pub(crate) use values::Word;
pub(super) use values::{Algorithm, Complex, Detector, Projection};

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
        let spec = options_of(self.job).find(|spec| spec.name == name).ok_or_else(|| unknown(self.job, name))?;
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

    /// Refuses any option that only an image can use, since the input is `what`.
    pub(super) fn refuse_those_of_images(&self, what: &str) -> Result<(), Error> {
        options_of(self.job).filter(|spec| spec.needs_image).try_for_each(|spec| self.refuse(spec.name, what))
    }
}

fn unknown(job: Job, name: &str) -> Error {
    let names: Vec<_> = options_of(job).map(|spec| spec.name).collect();
    let all = names.join(", ");
    Error::bad_option(if OPTIONS.iter().any(|spec| spec.name == name) {
        format!("the option `{name}` does not apply to this job, whose options are {all}")
    } else if let Some(meant) = nearest(name, &names) {
        format!("unknown option {}; did you mean `{meant}`?", quoted(name))
    } else {
        format!("unknown option {}; the options are {all}", quoted(name))
    })
}
