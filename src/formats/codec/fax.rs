//! CCITT fax coding (T.4 and T.6) on the `fax` crate's code tables. Its own decoders pad or skip a damaged line.

use fax::maps::{Mode, black, mode, white};
use fax::{BitReader, slice_reader};

use crate::Budget;
use crate::formats::ImageError;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fax {
    /// One-dimensional lines, each starting on a byte.
    Huffman,
    /// An end-of-line code before each line; if `mixed`, a bit after it says how the line is coded.
    Group3 {
        mixed: bool,
    },
    Group4,
}

impl Fax {
    /// Writes a byte for each pixel: 0 in white runs, 1 in black ones.
    pub fn decode(self, data: &[u8], width: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        let _memory = budget.reserve(data.len() + 4 * (width + 4) * size_of::<usize>())?;
        // The tables look further ahead than the last code is long. Zeros alone are no code.
        let padded = [data, &[0; 2]].concat();
        let mut bits = slice_reader(&padded);
        let (mut above, mut changes) = (Vec::new(), Vec::new());
        for row in out.chunks_exact_mut(width) {
            budget.check()?;
            changes.clear();
            self.line(&mut bits, width, &above, &mut changes)
                .ok_or_else(|| ImageError::damaged("CCITT", "a line is cut short or cannot be decoded"))?;
            row.fill(0);
            changes.chunks(2).for_each(|run| row[run[0]..run.get(1).map_or(width, |&end| end)].fill(1));
            std::mem::swap(&mut above, &mut changes);
        }
        // Reaching into the padding means that the last code was cut.
        bits.peek(16).map(drop).ok_or_else(|| ImageError::truncated("CCITT"))
    }

    fn line(self, bits: &mut impl BitReader, width: usize, above: &[usize], changes: &mut Vec<usize>) -> Option<()> {
        let by_reference = match self {
            Self::Huffman => bits.consume(bits.bits_to_byte_boundary()).ok().map(|()| false)?,
            Self::Group3 { mixed } => {
                bits.peek(11).filter(|&zeros| zeros == 0)?;
                while !bit(bits)? {}
                mixed && !bit(bits)?
            }
            Self::Group4 => true,
        };
        // `start` is the first pixel that could be a change: past a0, except at the start of the line.
        let (mut a0, mut start, mut reference) = (0, 0, 0);
        while a0 < width {
            if !by_reference {
                a0 = change(changes, a0 + run(bits, changes.len())?, width)?;
                continue;
            }
            while reference > 0 && above[reference - 1] >= start {
                reference -= 1;
            }
            while above.get(reference).is_some_and(|&x| x < start) {
                reference += 1;
            }
            let b = |i: usize| above.get(reference + (reference + changes.len()) % 2 + i).map_or(width, |&x| x);
            a0 = match mode::decode(bits)? {
                Mode::Pass => b(1),
                Mode::Vertical(delta) => {
                    let a1 = b(0).checked_add_signed(delta.into()).filter(|&a1| a1 >= a0)?;
                    change(changes, a1, width)?
                }
                Mode::Horizontal => {
                    let a1 = change(changes, a0 + run(bits, changes.len())?, width)?;
                    change(changes, a1 + run(bits, changes.len())?, width)?
                }
                Mode::Extension | Mode::EOF => return None,
            };
            start = a0 + 1;
        }
        Some(())
    }
}

fn bit(bits: &mut impl BitReader) -> Option<bool> {
    let bit = bits.peek(1)?;
    bits.consume(1).ok().map(|()| bit == 1)
}

/// Records a change of colour; two at one place cancel. So the count's parity is the colour, and the list is short.
fn change(changes: &mut Vec<usize>, x: usize, width: usize) -> Option<usize> {
    if changes.pop_if(|last| *last == x).is_none() {
        changes.push(x);
    }
    (x <= width).then_some(x)
}

fn run(bits: &mut impl BitReader, changes: usize) -> Option<usize> {
    let mut length = 0;
    loop {
        let part = if changes.is_multiple_of(2) { white::decode(bits) } else { black::decode(bits) }?;
        length += usize::from(part);
        if part < 64 {
            return Some(length);
        }
    }
}
