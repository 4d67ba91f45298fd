//! A mask as an 8-bit TIFF of 0 and 255, laid out and calibrated as ImageJ does it.

use std::io::{self, Write};

use crate::complex::{Mask, Shape};
use crate::image::Spacing;

const TAGS: usize = 13;
const DIRECTORY: usize = 2 + 12 * TAGS + 4;
/// The header, the first directory, two resolutions and the description come before the pixels.
const RESOLUTIONS: usize = 8 + DIRECTORY;
const DESCRIPTION: usize = RESOLUTIONS + 16;
const PIXELS: usize = 512;

/// The length of the file. A TIFF's offsets have 32 bits.
pub(crate) fn bytes(shape: Shape) -> u64 {
    (PIXELS + shape.pixels().next_multiple_of(2)) as u64 + (shape.depth() as u64 - 1) * DIRECTORY as u64
}

/// [`bytes`] must fit in 32 bits.
pub(crate) fn write(mask: &Mask, spacing: Option<Spacing>, out: &mut dyn Write) -> io::Result<()> {
    let (shape, [depth, height, width]) = (mask.shape(), mask.shape().extents());
    let mut description = format!("ImageJ=1.54f\nimages={depth}\nslices={depth}\n");
    let (mut resolutions, spacing) = (Vec::new(), spacing.unwrap_or(Spacing { z: None, y: f64::NAN, x: f64::NAN }));
    if spacing.x > 0.0 {
        // Left out, the distance between planes would be read as 1.
        description += &format!("unit=micron\nspacing={:e}\n", spacing.z.unwrap_or(0.0));
    }
    for microns in [spacing.x, spacing.y] {
        // Pixels in a micron, as a fraction whose greater term is 10^9.
        let terms = if microns > 0.0 { [1e9 / microns.max(1.0), 1e9 * microns.min(1.0)] } else { [1.0; 2] };
        resolutions.extend(terms.iter().flat_map(|term| (term.round() as u32).max(1).to_le_bytes()));
    }
    let later = PIXELS + shape.pixels().next_multiple_of(2);
    let directory = |z: usize| {
        let (text, short, long, fraction) = (2u16, 3, 4, 5);
        let tags: [(u16, u16, usize, usize); TAGS] = [
            (256, long, 1, width),
            (257, long, 1, height),
            (258, short, 1, 8),
            (259, short, 1, 1), // Not compressed.
            (262, short, 1, 1), // Zero is black.
            (270, text, description.len() + 1, DESCRIPTION),
            (273, long, 1, PIXELS + z * height * width),
            (277, short, 1, 1),
            (278, long, 1, height),
            (279, long, 1, height * width),
            (282, fraction, 1, RESOLUTIONS),
            (283, fraction, 1, RESOLUTIONS + 8),
            (296, short, 1, 1), // The unit is the description's.
        ];
        let mut bytes = Vec::from((TAGS as u16).to_le_bytes());
        for (tag, kind, count, value) in tags {
            bytes.extend([tag, kind].map(u16::to_le_bytes).as_flattened());
            bytes.extend([count as u32, value as u32].map(u32::to_le_bytes).as_flattened());
        }
        bytes.extend((if z + 1 < depth { later + z * DIRECTORY } else { 0 } as u32).to_le_bytes());
        bytes
    };
    let mut head = [b"II*\0\x08\0\0\0", &directory(0)[..], &resolutions, description.as_bytes()].concat();
    head.resize(PIXELS, 0);
    let mut out = io::BufWriter::new(out);
    out.write_all(&head)?;
    for row in 0..shape.rows() {
        for (word, start) in mask.row(row).iter().zip((0..width).step_by(64)) {
            let pixels: [u8; 64] = std::array::from_fn(|bit| 255 * (word >> bit & 1) as u8);
            out.write_all(&pixels[..(width - start).min(64)])?;
        }
    }
    out.write_all(&[0][..shape.pixels() % 2])?;
    (1..depth).try_for_each(|z| out.write_all(&directory(z)))?;
    out.into_inner().map(drop).map_err(io::IntoInnerError::into_error)
}

/// Is this the start of a file that [`write`] made? ImageJ itself has other tags, and puts its description elsewhere.
pub(crate) fn is_own(start: &[u8]) -> bool {
    let has = |offset: usize, bytes: &[u8]| start.get(offset..).is_some_and(|rest| rest.starts_with(bytes));
    // The seventh tag says where the pixels are, in the last four of its twelve bytes.
    let pixel_offset = 8 + 2 + 6 * 12 + 8;
    has(0, b"II*\0\x08\0\0\0")
        && has(8, &(TAGS as u16).to_le_bytes())
        && has(pixel_offset, &(PIXELS as u32).to_le_bytes())
        && has(DESCRIPTION, b"ImageJ=1.54f\nimages=")
}
