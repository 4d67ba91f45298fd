//! Signs that zeros have replaced the end of a file. Its directories have no checksum, and zeros in them read as the
//! last page, or as strips that a sparse file leaves out.

use super::directory::Directory;
use super::page::Page;
use crate::formats::ImageError;
use crate::formats::stored::Stored;
use crate::{Budget, Warning};

/// Writers may pad a file with fewer zeros than this.
const PADDING: usize = 32;

/// What the strips or tiles of some pages take up of their file.
#[derive(Default)]
pub(super) struct Coverage {
    /// The offset after the last that is stored.
    end: usize,
    /// The size of the largest tables among the pages that leave some out, or 0 if none does.
    sparse_table_bytes: usize,
}

impl Coverage {
    /// Fails unless the file reaches to the end of the page's data.
    pub fn add(&mut self, page: &Page<'_>) -> Result<(), ImageError> {
        let (end, is_sparse) = page.check_whole()?;
        self.end = self.end.max(end);
        if is_sparse {
            self.sparse_table_bytes = self.sparse_table_bytes.max(page.table_bytes());
        }
        Ok(())
    }

    /// Once all the pages have been added. `last` is the file's last directory.
    pub fn doubt(&self, last: &Directory<'_>, budget: &Budget) -> Result<Option<Warning>, ImageError> {
        let file = last.file.stored;
        if self.sparse_table_bytes > 0 {
            // A sparse file may end in its empty tables. More zeros than that stand where data was.
            let tail = file.len().checked_sub(self.sparse_table_bytes + PADDING).filter(|&start| start >= self.end);
            if let Some(start) = tail
                && is_zeros(file.after(start), budget)?
            {
                return Err(ImageError::truncated("TIFF"));
            }
            return Ok(Some(Warning::partial_dataset(
                "Some of the file's strips or tiles were never written, and were read as empty. A sparse file is meant \
                 so; in any other, its writer stopped early.",
            )));
        }
        let has_unused_tail = file.len() >= self.end.max(last.link()) + PADDING;
        if has_unused_tail && is_zeros(file.after(last.link()), budget)? {
            return Ok(Some(Warning::partial_dataset(
                "The file ends in zeros that belong to no page, as a download leaves them when it stops. Check that \
                 `input.shape` has all the pages.",
            )));
        }
        Ok(None)
    }
}

fn is_zeros(bytes: Stored<'_>, budget: &Budget) -> Result<bool, ImageError> {
    const PIECE: usize = 1 << 16;
    for start in (0..bytes.len()).step_by(PIECE) {
        budget.check()?;
        if bytes.after(start).first(PIECE).fetch(&budget.scope())?.iter().any(|&byte| byte != 0) {
            return Ok(false);
        }
    }
    Ok(true)
}
