//! `format=certificate`. Users store these, so docs/proofs.md fixes the layout of each version.

use std::io::Write;

use flate2::write::ZlibEncoder;
use flate2::{Compression, Crc, CrcWriter};

use super::{Error, Media, Reply};
use crate::Budget;
use crate::buffer::Buffer;
use crate::complex::Mask;
use crate::pipeline::Measure;
use crate::pipeline::certificate::Certificate;

/// The mask has been cleaned.
pub(super) fn file(mask: &Mask, what: &Measure, budget: &Budget) -> Result<Reply, Error> {
    let (shape, [_, height, width]) = (mask.shape(), mask.shape().extents());
    if shape.ndim() == 3 {
        let remedy = "pick a plane with `slice`, or use `project=max`";
        return Err(Error::bad_option(format!(
            "`format=certificate` is for planes, and this is a {shape} volume; {remedy}"
        )));
    }
    let Certificate { ranks, arrows, depths, roots } =
        Certificate::new(mask, what.connectivity, what.reduce.limits.max_cells, budget)?;
    let (mut pixels, mut row) = (Crc::new(), Buffer::filled(width, 0, budget)?);
    for y in 0..height {
        budget.check()?;
        row.fill(0);
        mask.runs(y).for_each(|xs| row[xs].fill(1));
        pixels.update(&row);
    }
    let header = format!(
        "image-homology certificate 1\nshape {height} {width}\nconnectivity {}\nranks {} {}\nmask {:08x}\n",
        what.connectivity.neighbours(2),
        ranks[0],
        ranks[1],
        pixels.sum()
    );
    Ok(Reply::new(Media::Certificate, move |out| {
        let mut out = CrcWriter::new(out);
        out.write_all(header.as_bytes())?;
        let mut tables = ZlibEncoder::new(out, Compression::fast());
        tables.write_all(&arrows)?;
        for numbers in depths.chunks(1 << 12).chain(roots.chunks(1 << 12)) {
            tables.write_all(&Vec::from_iter(numbers.iter().flat_map(|number| number.to_le_bytes())))?;
        }
        let out = tables.finish()?;
        let sum = out.crc().sum();
        out.into_inner().write_all(&sum.to_le_bytes())
    }))
}
