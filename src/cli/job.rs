//! What every command that runs a job does: read files, run, and write the reply.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use super::Failure;
use super::files::{self, Entry};
use super::limits::LimitFlags;
use super::options::OptionFlags;
use super::progress::Progress;
use crate::analysis::{self, Job, Media, Reply, Request, Word, name, options_of};

#[derive(Args)]
pub(super) struct JobFlags {
    /// Write the reply to this file instead of standard output. A name that ends in .csv or .png implies --format
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,

    #[command(flatten)]
    pub limits: LimitFlags,
}

impl JobFlags {
    pub fn list(&self, arguments: &[PathBuf]) -> Result<Vec<Entry>, Failure> {
        files::list(arguments, |path| self.refuse_to_overwrite(path))
    }

    /// Runs one job on `entries`, and on the files of the flags.
    pub fn run<C>(&self, job: Job, flags: OptionFlags<C>, mut entries: Vec<Entry>) -> Result<(), Failure> {
        let mut options = flags.given;
        if options_of(job).any(|spec| spec.name == name!(format)) {
            self.imply_format(&mut options, None);
        }
        let progress = Progress::start();
        let budget = progress.budget(self.limits.memory());
        let mut parts = Vec::new();
        entries.extend(flags.files.iter().map(|(field, path)| Entry::new(Some(field), path)));
        for entry in entries {
            self.refuse_to_overwrite(&entry.path)?;
            parts.push(entry.read(&budget)?);
        }
        let reply = analysis::run(job, &Request { options, parts }, &self.limits.limits(), &budget)?;
        progress.bar().set_message("writing");
        // The line would mingle with a reply on the same terminal, also by way of a pipe.
        let _progress = self.output.is_some().then_some(progress);
        self.write(reply)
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

    pub fn refuse_to_overwrite(&self, input: &Path) -> Result<(), Failure> {
        let output = self.output.as_ref().and_then(|path| path.canonicalize().ok());
        match output.is_some() && output == input.canonicalize().ok() {
            true => Err(Failure(format!("{} is an input; give --output another file", input.display()))),
            false => Ok(()),
        }
    }

    pub fn write(&self, reply: Reply) -> Result<(), Failure> {
        if matches!(reply.media, Media::Png | Media::Mask) && self.output.is_none() && io::stdout().is_terminal() {
            return Err(Failure("the reply is an image; name a file for it with --output".into()));
        }
        write_output(self.output.as_deref(), |out| reply.write_to(out))
    }
}

/// Writes to the file, or else to standard output. A reader that leaves early, as `head` does, is no failure.
pub(super) fn write_output(
    path: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    let path = path.filter(|&path| path != "-");
    let sink: io::Result<Box<dyn Write>> = match path {
        Some(path) => File::create(path).map(|file| Box::new(file) as _),
        None => Ok(Box::new(io::stdout().lock())),
    };
    let written = sink.and_then(|sink| {
        let mut out = BufWriter::with_capacity(64 << 10, sink);
        write(&mut out).and_then(|()| out.flush())
    });
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure(format!("cannot write {}: {error}", path.unwrap_or(Path::new("the reply")).display())))
        }
        _ => Ok(()),
    }
}
