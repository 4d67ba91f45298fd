//! What every command that runs a job does: read files, run, and write the reply.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;

use super::files::{self, Entry, ends_in};
use super::limits::LimitFlags;
use super::options::OptionFlags;
use super::output::Output;
use super::progress::Progress;
use super::protection::{self, Protected};
use super::{Failure, terminal};
use crate::Budget;
use crate::analysis::{self, Job, Media, Options, Request, Word, holds_several, name, options_in, options_of};
use crate::pipeline::Detail;

#[derive(Args)]
pub(super) struct JobFlags {
    /// Write the reply to this file instead of standard output. A name that ends in .csv or .png implies --format.
    /// An input is never replaced, nor an image or a file among the inputs that this program did not write
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,

    /// Take options from this JSON object, such as a reply's `settings` or those that the page saves. A flag wins
    #[arg(long, value_name = "FILE")]
    options: Option<PathBuf>,

    #[command(flatten)]
    pub limits: LimitFlags,
}

impl JobFlags {
    pub fn list(&self, arguments: &[PathBuf]) -> Result<Vec<Entry>, Failure> {
        files::list(arguments, protection::is_output(&self.output()))
    }

    pub fn output(&self) -> Output {
        Output::new(self.output.as_deref())
    }

    /// What a run that reads these must leave as it is.
    pub fn protect<'a>(&self, entries: impl Iterator<Item = &'a Entry>) -> Protected {
        Protected::new(entries, self.options.as_deref())
    }

    /// Is any of these a folder, or the only one a ZIP of several images?
    pub fn has_folder(&self, arguments: &[PathBuf]) -> bool {
        let (limits, budget) = (self.limits.limits(), Budget::with_memory(self.limits.memory()));
        arguments.iter().any(|path| {
            let is_zip = arguments.len() == 1 && ends_in(path, &[".zip"]) && path.is_file();
            let read = || Entry::new(None, path).read(&budget);
            path.is_dir() || is_zip && read().is_ok_and(|part| holds_several(&part, &limits, &budget))
        })
    }

    /// Adds those of --options that no flag gives.
    pub fn add_options(&self, given: &mut Vec<(String, String)>) -> Result<(), Failure> {
        let Some(path) = &self.options else { return Ok(()) };
        let budget = Budget::with_memory(self.limits.memory());
        let mut stored = options_in(&Entry::new(None, path).read(&budget)?.bytes, &budget)?;
        stored.retain(|(name, _)| given.iter().all(|(flag, _)| flag != name));
        given.append(&mut stored);
        Ok(())
    }

    /// Runs one job on `entries`, and on the files of the flags.
    pub fn run<C>(&self, job: Job, flags: OptionFlags<C>, mut entries: Vec<Entry>) -> Result<(), Failure> {
        let mut options = flags.given;
        let is_for_reading = self.is_for_reading(&options);
        if options_of(job).any(|spec| spec.name == name!(format)) {
            self.imply_format(&mut options, None);
        }
        if is_for_reading && options_of(job).any(|spec| spec.name == name!(detail)) {
            options.push((name!(detail).into(), Detail::Summary.word().into()));
        }
        entries.extend(flags.files.iter().map(|(field, path)| Entry::new(Some(field), path)));
        let parsed = Options::parse(job, &options)?;
        let output = self.output();
        let protected = self.protect(entries.iter());
        protected.check(&output, parsed.media())?;
        output.check_writable()?;

        let progress = Progress::start();
        let budget = progress.budget(self.limits.memory());
        let parts = entries.iter().map(|entry| entry.read(&budget)).collect::<Result<_, _>>()?;
        let mut reply = analysis::run(job, &Request { options, parts }, &self.limits.limits(), &budget)?;
        let warnings = std::mem::take(&mut reply.warnings);
        // A JSON input may have asked for another format, and a file may have appeared there meanwhile.
        protected.check(&output, reply.media)?;
        progress.bar().suspend(|| self.check_format(reply.media))?;
        progress.bar().set_message("writing");
        // The line would mingle with a reply on the same terminal, also by way of a pipe.
        let progress = self.output.is_some().then_some(progress);
        match is_for_reading && !reply.gist.is_empty() {
            true => terminal::print(&reply.gist)?,
            false => output.write(|out| reply.write_to(out))?,
        }
        drop(progress);
        warnings.iter().filter(|warning| terminal::is_told(warning.code)).for_each(terminal::warn);
        Ok(())
    }

    /// Does the reply go to a terminal, with nothing asked of its form?
    pub fn is_for_reading(&self, given: &[(String, String)]) -> bool {
        let of_form = [name!(format), name!(detail), name!(include)];
        self.output.is_none()
            && io::stdout().is_terminal()
            && given.iter().all(|(name, _)| !of_form.contains(&&name[..]))
    }

    /// Where no flag gives the format, takes it from the name of the output, or else takes `default`.
    pub fn imply_format(&self, options: &mut Vec<(String, String)>, default: Option<Media>) {
        let ending = self.output.as_deref().and_then(Path::extension).unwrap_or_default();
        let named =
            [Media::Json, Media::Csv, Media::Png].into_iter().find(|media| ending.eq_ignore_ascii_case(media.word()));
        if options.iter().all(|(name, _)| name != name!(format)) {
            options.extend(named.or(default).map(|media| (name!(format).into(), media.word().into())));
        }
    }

    /// Keeps an image from a terminal, and warns of a file that other programs will take for what it is not.
    pub fn check_format(&self, media: Media) -> Result<(), Failure> {
        let (what, endings): (_, &[_]) = match media {
            Media::Json => ("JSON", &[".json", ".txt"]),
            Media::Csv => ("CSV", &[".csv", ".txt"]),
            Media::Png => ("a PNG", &[".png"]),
            Media::Mask => ("a TIFF", &[".tif", ".tiff"]),
            Media::Layers => ("a NumPy array", &[".npy"]),
            Media::Certificate => ("a certificate", &[".cert", ".certificate"]),
        };
        match &self.output {
            None if !matches!(media, Media::Json | Media::Csv) && io::stdout().is_terminal() => {
                return Err(Failure("the reply is not text; name a file for it with --output".into()));
            }
            Some(path) if path.extension().is_some() && !ends_in(path, endings) => terminal::tell(&format!(
                "warning: {} will hold {what}, whatever its name says. End the name in {}, or choose with --format: \
                 spreadsheets open `csv`, and `mask` is a TIFF.",
                path.display(),
                endings[0]
            )),
            _ => {}
        }
        Ok(())
    }
}
