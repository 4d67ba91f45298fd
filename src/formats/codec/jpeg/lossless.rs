//! Lossless JPEG (T.81, annex H) in one Huffman-coded scan: each sample is a difference from its neighbours.

use super::header::Header;
use super::huffman::{Bits, Code};
use super::markers::restart_intervals;
use super::zeros::ZeroCheck;
use super::{damaged, truncated};
use crate::Budget;
use crate::buffer::Buffer;
use crate::formats::ImageError;
use crate::formats::codec::store;

/// Table H.1.
#[inline]
fn predict(predictor: u8, left: i32, above: i32, above_left: i32) -> i32 {
    match predictor {
        1 => left,
        2 => above,
        3 => above_left,
        4 => left + above - above_left,
        5 => left + ((above - above_left) >> 1),
        6 => above + ((left - above_left) >> 1),
        _ => (left + above) >> 1,
    }
}

pub fn decode(header: &Header<'_>, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
    let Header { picture, scan, .. } = header;
    let predictor = scan.spectral_start;
    if !(1..=7).contains(&predictor) || scan.point_transform >= picture.precision {
        return Err(damaged("its predictor or its point transform is not valid"));
    }
    let rows_per_interval = match scan.restart_interval {
        None => picture.height,
        Some(pixels) if pixels % picture.width == 0 => pixels / picture.width,
        Some(_) => return Err(damaged("its restart interval is not a whole number of rows")),
    };
    let codes = scan.components.iter().map(|component| Code::new(component.dc_code)).collect::<Result<Vec<_>, _>>()?;

    // A row holds the samples of each pixel together, so that the left neighbour of a sample lies `step` before it.
    let step = codes.len();
    let middle_grey = 1 << (picture.precision - scan.point_transform - 1);
    let sample_mask = (1 << picture.precision) - 1;
    let mut row = Buffer::filled(picture.width * step, 0, budget)?;
    let mut above = Buffer::filled(picture.width * step, 0, budget)?;
    let row_size = out.len() / picture.height;
    let sample_size = row_size / row.len();

    let zero_check = ZeroCheck::new(picture, scan);
    let mut intervals = restart_intervals(scan.coded);
    for out in out.chunks_mut(rows_per_interval * row_size) {
        let interval = intervals.next().ok_or_else(truncated)?;
        let mut bits = Bits::new(interval);
        for (y, out) in out.chunks_mut(row_size).enumerate() {
            budget.check()?;
            for (i, code) in (0..row.len()).zip(codes.iter().cycle()) {
                let prediction = match (y, i.checked_sub(step)) {
                    (0, None) => middle_grey,
                    (0, Some(left)) => row[left],
                    (_, None) => above[i],
                    (_, Some(left)) => predict(predictor, row[left], above[i], above[left]),
                };
                row[i] = (prediction + bits.difference(code)?) & sample_mask;
            }
            bits.check_within_data()?;
            store(row.iter().map(|sample| sample << scan.point_transform), sample_size, out, 0, 1);
            std::mem::swap(&mut row, &mut above);
        }
        zero_check.check(interval, bits.bytes_used())?;
    }
    Ok(())
}
