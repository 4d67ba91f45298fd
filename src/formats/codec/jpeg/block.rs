//! A block of 8 × 8 coefficients, and the inverse cosine transform that makes samples of it (T.81, annex A).

pub const SIDE: usize = 8;
pub const BLOCK: usize = SIDE * SIDE;

/// Quantised coefficients, row by row.
pub type Block = [i16; BLOCK];

/// The step by which each coefficient was divided, row by row.
pub type Quantisation = [u16; BLOCK];

/// The place in a block of each coefficient, in the order in which they are coded.
#[rustfmt::skip]
pub const ZIGZAG: [usize; BLOCK] = [
     0,  1,  8, 16,  9,  2,  3, 10, 17, 24, 32, 25, 18, 11,  4,  5,
    12, 19, 26, 33, 40, 48, 41, 34, 27, 20, 13,  6,  7, 14, 21, 28,
    35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23, 30, 37, 44, 51,
    58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
];

/// The factors of the transform are in units of 2^−13.
const FRACTION_BITS: u32 = 13;

/// The transform of one line in Loeffler, Ligtenberg and Moschytz's factored form, divided by 2^`shift` and rounded.
///
/// With c(k) = √2 cos(kπ / 16), each factor is the sum of cosines that its comment gives.
#[inline(always)]
fn inverse_line(s: [i64; SIDE], shift: u32) -> [i64; SIDE] {
    let half = 1 << (shift - 1);
    if s[1] | s[2] | s[3] | s[4] | s[5] | s[6] | s[7] == 0 {
        return [((s[0] << FRACTION_BITS) + half) >> shift; SIDE];
    }

    let sum = ((s[0] + s[4]) << FRACTION_BITS) + half;
    let difference = ((s[0] - s[4]) << FRACTION_BITS) + half;
    let s26 = (s[2] + s[6]) * 4433; // c6
    let outer = s26 + s[2] * 6270; // c2 − c6
    let inner = s26 - s[6] * 15137; // c2 + c6
    let even = [sum + outer, difference + inner, difference - inner, sum - outer];

    let s1357 = (s[1] + s[3] + s[5] + s[7]) * 9633; // c3
    let s17 = (s[1] + s[7]) * -7373; // c7 − c3
    let s35 = (s[3] + s[5]) * -20995; // −c1 − c3
    let s37 = (s[3] + s[7]) * -16069 + s1357; // −c3 − c5
    let s15 = (s[1] + s[5]) * -3196 + s1357; // c5 − c3
    let odd = [
        s[1] * 12299 + s17 + s15, // c1 + c3 − c5 − c7
        s[3] * 25172 + s35 + s37, // c1 + c3 + c5 − c7
        s[5] * 16819 + s35 + s15, // c1 + c3 − c5 + c7
        s[7] * 2446 + s17 + s37,  // −c1 + c3 + c5 − c7
    ];

    let mut samples = [0; SIDE];
    for x in 0..SIDE / 2 {
        samples[x] = (even[x] + odd[x]) >> shift;
        samples[SIDE - 1 - x] = (even[x] - odd[x]) >> shift;
    }
    samples
}

/// Writes the samples of a block to the start of `out`, whose rows lie `stride` apart. It rounds as libjpeg does.
pub fn inverse_transform(block: &Block, quantisation: &Quantisation, precision: usize, out: &mut [u16], stride: usize) {
    // The pass over the columns keeps some fractional bits. The pass over the rows drops them, and divides by 8.
    let kept_bits = if precision == 8 { 2 } else { 1 };
    let mut rows = [[0; SIDE]; SIDE];
    for x in 0..SIDE {
        let column = std::array::from_fn(|y| i64::from(block[y * SIDE + x]) * i64::from(quantisation[y * SIDE + x]));
        for (row, value) in rows.iter_mut().zip(inverse_line(column, FRACTION_BITS - kept_bits)) {
            row[x] = value;
        }
    }
    let middle_grey = 1 << (precision - 1);
    let white = (1 << precision) - 1;
    for (y, row) in rows.into_iter().enumerate() {
        let values = inverse_line(row, FRACTION_BITS + kept_bits + 3);
        for (sample, value) in out[y * stride..][..SIDE].iter_mut().zip(values) {
            *sample = (value + middle_grey).max(0).min(white) as u16;
        }
    }
}
