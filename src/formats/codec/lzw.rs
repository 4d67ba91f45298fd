//! TIFF's LZW, and the variant from before revision 5, which starts with a clear code written low bit first.
//!
//! Noisy samples make a code for every byte or two, and which of them are literals cannot be foreseen. So every string
//! is written alike, as one word, with no branch.

use crate::Budget;
use crate::formats::ImageError;

const CLEAR: usize = 256;
const END: usize = 257;
const CODES: usize = 1 << 12;

#[derive(Clone, Copy, Default)]
struct Entry {
    /// Its first eight bytes, from the lowest.
    head: u64,
    len: usize,
    /// Where it has been written before, unless it is a literal.
    at: usize,
}

/// Fills `out` from the start of the stream.
pub fn decode(data: &[u8], out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
    match data {
        [0, second, ..] if second & 1 == 1 => decode_as::<true>(data, out, budget),
        _ => decode_as::<false>(data, out, budget),
    }
}

fn decode_as<const IS_OLD: bool>(data: &[u8], out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
    // Once the table is full, its additions go to a place that no code names.
    let mut table = vec![Entry::default(); CODES + 1];
    (0..CLEAR).for_each(|byte| table[byte] = Entry { head: byte as u64, len: 1, at: 0 });
    // The first code after a clear one adds to the place of `END`, which is never read.
    let (table, mut next, mut last, mut bit, mut at) = (&mut table[..=CODES], END, Entry::default(), 0, 0);
    while at < out.len() {
        budget.check()?;
        let width = ((next + usize::from(!IS_OLD)).ilog2() as usize + 1).min(12);
        let window = data.get(bit / 8..).and_then(<[u8]>::first_chunk).copied();
        let window = match window {
            Some(window) => window,
            None if bit + width > 8 * data.len() => return Err(ImageError::truncated("LZW")),
            None => std::array::from_fn(|i| data.get(bit / 8 + i).copied().unwrap_or(0)),
        };
        let code = match IS_OLD {
            true => u32::from_le_bytes(window) >> (bit % 8),
            false => u32::from_be_bytes(window) >> (32 - width - bit % 8),
        } as usize
            & ((1 << width) - 1);
        bit += width;
        match code {
            CLEAR => (next, last) = (END, Entry::default()),
            END => return Err(ImageError::truncated("LZW")),
            _ if code > next => return Err(ImageError::damaged("LZW", "a code stands for nothing")),
            _ => {
                // The string that is added is the last one and the first byte of this, which may be that very string.
                table[next] = Entry { len: last.len + 1, ..last };
                table[next].head |= (table[code].head & 0xff).unbounded_shl(8 * last.len as u32);
                let entry = table[code];
                match out[at..].first_chunk_mut() {
                    Some(word) if entry.len <= 8 => *word = entry.head.to_le_bytes(),
                    _ => write_slowly(entry, out, at),
                }
                (next, last, at) = ((next + 1).min(CODES), Entry { at, ..entry }, at + entry.len);
            }
        }
    }
    Ok(())
}

/// A long string, or one near the end.
#[inline(never)]
fn write_slowly(entry: Entry, out: &mut [u8], at: usize) {
    let len = entry.len.min(out.len() - at);
    if len <= 8 {
        return out[at..][..len].copy_from_slice(&entry.head.to_le_bytes()[..len]);
    }
    // Its last byte may be the first that is written now.
    out.copy_within(entry.at..entry.at + len - 1, at);
    out[at + len - 1] = out[entry.at + len - 1];
}

#[test]
fn it_reads_what_another_encoder_wrote_up_to_any_length() {
    use weezl::BitOrder;
    use weezl::encode::Encoder;

    let (mut rng, budget) = (fastrand::Rng::with_seed(1), Budget::unlimited());
    for (values, longest_run, len) in [(255, 1, 30_000), (1, 1, 90_000), (3, 40, 200_000), (0, 1, 5000), (9, 3, 17)] {
        let runs = std::iter::repeat_with(|| vec![rng.u8(..=values); rng.usize(1..=longest_run)]);
        let plain = Vec::from_iter(runs.flatten().take(len));
        for mut encoder in [Encoder::with_tiff_size_switch(BitOrder::Msb, 8), Encoder::new(BitOrder::Lsb, 8)] {
            let coded = encoder.encode(&plain).unwrap();
            let decoded = |coded: &[u8], len| {
                let mut out = vec![0; len];
                decode(coded, &mut out, &budget).map(|()| out).ok()
            };
            for len in (0..12).chain(len - 12..=len) {
                assert!(decoded(&coded, len).as_deref() == Some(&plain[..len]));
            }
            assert!(decoded(&coded, len + 1).is_none() && decoded(&coded[..coded.len() - 4], len).is_none());
        }
    }
    // A clear code, a literal, and code 300.
    let damaged = decode(&[0x80, 0x00, 0x65, 0x80, 0, 0], &mut [0; 9], &budget);
    assert_eq!(damaged, Err(ImageError::damaged("LZW", "a code stands for nothing")));
}
