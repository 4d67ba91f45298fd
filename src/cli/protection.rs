//! The files that a command must not replace.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::Failure;
use super::files::{Entry, start_of};
use super::identity::{Identity, folder_of};
use super::output::Output;
use crate::analysis::{Media, authorship};
use crate::formats;

/// What a run reads, and where that lies.
#[derive(Default)]
pub(super) struct Protected {
    /// Each with the path by which it is read.
    read: HashMap<Identity, PathBuf>,
    /// The folders that were named. All in and below them lies among the inputs.
    trees: HashSet<Identity>,
    /// The folders of the files that were named.
    folders: HashSet<Identity>,
}

impl Protected {
    pub fn new<'a>(entries: impl Iterator<Item = &'a Entry>, options_file: Option<&Path>) -> Self {
        let mut protected = Self::default();
        for entry in entries {
            protected.add_read(&entry.path);
            for path in entry.data_paths() {
                protected.add_read(&path);
            }
            if let Some(folder) = &entry.folder {
                protected.trees.extend(Identity::of(folder));
            } else if entry.path.is_file() {
                protected.folders.extend(Identity::of(folder_of(&entry.path)));
            }
        }
        if let Some(path) = options_file {
            protected.add_read(path);
        }
        protected
    }

    fn add_read(&mut self, path: &Path) {
        let (source, name) =
            if path == "-" { (Path::new("/dev/stdin"), Path::new("standard input")) } else { (path, path) };
        self.read.extend(Identity::of(source).map(|identity| (identity, name.to_owned())));
    }

    /// Fails if writing a reply of this format there would destroy a file that is not an earlier reply.
    pub fn check(&self, output: &Output, media: Media) -> Result<(), Failure> {
        let path = output.path();
        // A terminal may well be both read and written.
        let Some(metadata) = fs::metadata(path).ok().filter(fs::Metadata::is_file) else { return Ok(()) };
        // The shell has emptied a redirected file already, so a refusal would save nothing.
        if metadata.len() == 0 && !matches!(output, Output::File { .. }) {
            return Ok(());
        }
        let refuse = |cause: &str| {
            Err(Failure(format!("{} {cause}; nothing was written. Name another output.", path.display())))
        };
        if let Some(input) = Identity::of(path).and_then(|identity| self.read.get(&identity)) {
            let alias = if input == path { String::new() } else { format!(" ({})", input.display()) };
            return refuse(&format!("is an input{alias}"));
        }
        let Output::File { target, .. } = output else { return Ok(()) };
        if metadata.len() == 0 {
            return Ok(());
        }
        let unreadable = |error| Failure(format!("cannot tell what {} holds, so it is kept: {error}", path.display()));
        match authorship::media_of(File::open(path).map_err(unreadable)?) {
            Some(Media::Json | Media::Csv | Media::Certificate) => Ok(()),
            Some(image) if image == media => Ok(()),
            Some(_) => refuse("is an image, and the reply has another format"),
            None if !is_plain_text(&start_of(path).map_err(unreadable)?) => {
                refuse("is an image or other data that image-homology did not write")
            }
            None if self.surrounds(path) || self.surrounds(target) => {
                refuse("lies among the inputs, and image-homology did not write it")
            }
            None => Ok(()),
        }
    }

    fn surrounds(&self, path: &Path) -> bool {
        let Ok(folder) = folder_of(path).canonicalize() else { return false };
        Identity::of(&folder).is_some_and(|identity| self.folders.contains(&identity))
            || folder.ancestors().filter_map(Identity::of).any(|identity| self.trees.contains(&identity))
    }
}

/// Some images are written as text, and some binary files are in no format that is known here.
fn is_plain_text(start: &[u8]) -> bool {
    !formats::recognises(start) && !start.contains(&0)
}

/// Says of a file in an input folder whether it is the output, and so no input. Only an empty file or an earlier report
/// or picture is: a mask may well be there to be analysed.
pub(super) fn is_output(output: &Output) -> impl Fn(&Path) -> bool + use<> {
    let path = output.path();
    let is_replaceable = fs::metadata(path).is_ok_and(|metadata| {
        let media = || File::open(path).ok().and_then(authorship::media_of);
        metadata.is_file() && (metadata.len() == 0 || media().is_some_and(|media| media != Media::Mask))
    });
    let identity = Identity::of(path).filter(|_| is_replaceable);
    move |path| identity.is_some() && Identity::of(path) == identity
}
