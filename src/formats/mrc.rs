//! MRC2014 and its forerunners, gzipped or not. Axes stay as stored, so the first row is the bottom one.

use super::encoding::{Encoding, Fields, Kind};
use super::rescale::Rescale;
use super::source::{Layout, Source};
use super::voxels::{self, Coding, Voxels};
use super::{File, Format, ImageError, Selection};
use crate::image::Spacing;
use crate::{Budget, Warning};

const NAME: &str = "MRC";
const HEADER: usize = 1024;
const MICRONS_IN_ANGSTROM: f64 = 1e-4;

/// The header is described as words of four bytes, counted from 1.
mod word {
    pub const COLUMNS: usize = 1;
    pub const ROWS: usize = 2;
    pub const SECTIONS: usize = 3;
    pub const MODE: usize = 4;
    /// The first of three, for the specimen's x, y and z: the steps that make up the cell, its sides in ångströms, and
    /// its angles in degrees.
    pub const SAMPLING: usize = 8;
    pub const CELL: usize = 11;
    pub const ANGLES: usize = 14;
    /// The first of three: which of the specimen's axes the columns, rows and sections run along, from 1.
    pub const AXES: usize = 17;
    pub const MAXIMUM: usize = 21;
    pub const SPACE_GROUP: usize = 23;
    pub const EXTENDED_HEADER_BYTES: usize = 24;
    pub const IMOD_STAMP: usize = 39;
    pub const IMOD_FLAGS: usize = 40;
}

const IMOD_STAMP: usize = 1_146_047_817;

/// Text, or a NIfTI description, could hold the mark too, but not the number of the first axis as well.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.get(208..211) == Some(b"MAP") && matches!(bytes[64..68], [1..=3, 0, 0, 0] | [0, 0, 0, 1..=3])
}

struct Header<'a>(Fields<'a>);

impl Header<'_> {
    fn integer(&self, word: usize) -> usize {
        self.0.size(4 * (word - 1), 4).unwrap_or(0)
    }

    fn float(&self, word: usize) -> f64 {
        self.0.float(4 * (word - 1), 4).unwrap_or(0.0)
    }

    /// The standard makes bytes signed. IMOD has a flag for that, and older programs show by their maximum that they
    /// did not follow it.
    fn has_unsigned_bytes(&self) -> bool {
        let imod_says_so = self.integer(word::IMOD_STAMP) == IMOD_STAMP && self.integer(word::IMOD_FLAGS) & 1 == 0;
        imod_says_so || self.float(word::MAXIMUM) > f64::from(i8::MAX)
    }

    /// The encoding, and the samples in a voxel.
    fn encoding(&self) -> Result<(Encoding, usize), ImageError> {
        let (kind, bits, samples) = match self.integer(word::MODE) {
            0 if self.has_unsigned_bytes() => (Kind::Unsigned, 8, 1),
            0 => (Kind::Signed, 8, 1),
            1 => (Kind::Signed, 16, 1),
            2 => (Kind::Float, 32, 1),
            6 => (Kind::Unsigned, 16, 1),
            12 => (Kind::Float, 16, 1),
            16 => (Kind::Unsigned, 8, 3),
            mode => {
                return Err(ImageError::Unsupported(format!(
                    "MRC mode {mode} (complex, 4-bit or unknown) is not read: export integers or floats"
                )));
            }
        };
        Ok((Encoding { kind, bits, big_endian: self.0.big_endian }, samples))
    }

    /// The sections of one volume. By the standard, space group 0 is a stack of images, whose cell is one section
    /// deep. ITK, RELION and IMOD also write volumes in it, and give those a cell as deep as the file.
    fn depth(&self, selection: &Selection) -> usize {
        let sections = self.integer(word::SECTIONS);
        let in_cell = self.integer(word::SAMPLING + 2);
        let is_called_volume = selection.axes.as_ref().is_some_and(|axes| axes.contains('z'));
        match self.integer(word::SPACE_GROUP) {
            0 if selection.frame.is_none() && (in_cell == sections || is_called_volume) => sections,
            0 => 1,
            401..=630 if in_cell > 0 && sections.is_multiple_of(in_cell) => in_cell,
            _ => sections,
        }
    }

    /// The specimen's axis, from 0, along which the columns (0), rows (1) or sections (2) run.
    fn axis(&self, stored: usize) -> usize {
        match self.integer(word::AXES + stored) {
            axis @ 1..=3 => axis - 1,
            _ => stored,
        }
    }

    /// None if every step is 1 Å, which is what writers put where they know none.
    fn spacing(&self) -> Option<Spacing> {
        let [x, y, z] = [0, 1, 2].map(|stored| {
            let axis = self.axis(stored);
            // With no sampling given, the cell is the whole file.
            let steps = match self.integer(word::SAMPLING + axis) {
                0 => self.integer(word::COLUMNS + stored),
                steps => steps,
            };
            self.float(word::CELL + axis) / steps as f64 * MICRONS_IN_ANGSTROM
        });
        let spacing = Spacing::new(Some(z), y, x)?;
        let is_unset = [spacing.z, Some(y), Some(x)].into_iter().flatten().all(|step| step == MICRONS_IN_ANGSTROM);
        if is_unset { None } else { Some(spacing) }
    }

    /// Of the sections, rows and columns. Where the angles are left 0, they are not finite.
    fn directions(&self) -> [[f64; 3]; 3] {
        let [alpha, beta, gamma] = [0, 1, 2].map(|i| self.float(word::ANGLES + i).to_radians());
        let z_along_y = (alpha.cos() - beta.cos() * gamma.cos()) / gamma.sin();
        let z_along_z = (beta.sin().powi(2) - z_along_y.powi(2)).sqrt();
        let of_specimen = [[1.0, 0.0, 0.0], [gamma.cos(), gamma.sin(), 0.0], [beta.cos(), z_along_y, z_along_z]];
        [2, 1, 0].map(|stored| of_specimen[self.axis(stored)])
    }
}

pub(super) fn open<'a>(file: &File<'a>, selection: &Selection, budget: &Budget) -> Result<Source<'a>, ImageError> {
    let bytes = voxels::read_header(NAME, file.stored(), HEADER, budget)?;
    let header = Header(Fields { bytes: &bytes, big_endian: bytes[212] == 0x11 });
    let (encoding, samples) = header.encoding()?;
    let voxels = Voxels {
        name: NAME,
        pieces: vec![file.stored()],
        coding: Coding::raw_or_gzip(file.stored())?,
        skip: Some(HEADER + header.integer(word::EXTENDED_HEADER_BYTES)),
        encoding,
        rescale: Rescale::IDENTITY,
    };
    let depth = header.depth(selection);
    let frames = header.integer(word::SECTIONS) / depth.max(1);
    let extents = [frames, 1, depth, header.integer(word::ROWS), header.integer(word::COLUMNS), samples];
    let mut layout = Layout::planes(Format::Mrc, voxels.sample_type(), extents);
    layout.spacing = header.spacing();
    layout.allow_for_shear(header.directions());
    if header.integer(word::SPACE_GROUP) == 0 && depth > 1 && selection.slice.is_none() {
        let message = "The file's space group is that of a stack of images, but its cell is that of a volume, and it \
                       was read as one. If it is a tilt series or a film, pick one image with `frame`.";
        layout.warnings.push(Warning { code: Warning::AXES_ASSUMED, message: message.into() });
    }
    voxels.source(layout)
}
