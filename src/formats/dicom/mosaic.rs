//! The slices of a volume as the tiles of one picture, row by row, as Siemens and UIH store them.

use super::dataset::DataSet;
use super::tag;
use crate::formats::ImageError;

#[derive(Clone, Copy)]
pub(super) struct Mosaic {
    /// The places after these are blank.
    pub tiles: usize,
    pub down: usize,
    pub across: usize,
}

impl Mosaic {
    pub fn read(set: &DataSet<'_>, [height, width]: [usize; 2]) -> Result<Option<Self>, ImageError> {
        let marked = |word| set.text(tag::IMAGE_TYPE).split('\\').any(|own| own.trim() == word);
        let grid =
            set.number(tag::UIH_TILES).filter(|_| set.text(tag::MANUFACTURER).starts_with("UIH") || marked("GRID"));
        let (tiles, square) = match grid {
            Some(tiles) if tiles > 1.0 => (Some(tiles as u16 as usize), false),
            _ if marked("MOSAIC") => (set.short(tag::SIEMENS_TILES).or_else(|| tiles_in_csa(set)), true),
            _ => return Ok(None),
        };
        let mosaic = tiles.filter(|&tiles| tiles > 0).map(|tiles| {
            let across = (tiles - 1).isqrt() + 1;
            Self { tiles, across, down: if square { across } else { tiles.div_ceil(across) } }
        });
        let fitting = mosaic.filter(|own| height.is_multiple_of(own.down) && width.is_multiple_of(own.across));
        fitting.map(Some).ok_or_else(|| {
            ImageError::Unsupported(
                "the DICOM file is a mosaic of slices, but its private tags, which may have been stripped, give no \
                 number of them that fits: export the volume as NIfTI, or take it as one picture with axes=yx"
                    .into(),
            )
        })
    }

    pub fn places(self) -> usize {
        self.down * self.across
    }

    /// `out` takes a tile of `rows` rows.
    pub fn copy_tile(self, picture: &[u8], tile: usize, rows: usize, out: &mut [u8]) {
        let len = out.len() / rows;
        let lines = picture.chunks_exact(self.across * len).skip(tile / self.across * rows);
        for (out, line) in out.chunks_exact_mut(len).zip(lines) {
            out.copy_from_slice(&line[tile % self.across * len..][..len]);
        }
    }
}

/// In Siemens' own header, the text of a field's first item starts 100 bytes after its name.
fn tiles_in_csa(set: &DataSet<'_>) -> Option<usize> {
    (0..3).filter_map(|block| set.get(tag::SIEMENS_HEADER + (block << 8))).find_map(|header| {
        let text =
            header.value.bytes.get(memchr::memmem::find(header.value.bytes, b"NumberOfImagesInMosaic\0")? + 100..)?;
        let digits = text.trim_ascii_start().split(|byte| !byte.is_ascii_digit()).next()?;
        str::from_utf8(digits).ok()?.parse::<u16>().ok().map(usize::from)
    })
}
