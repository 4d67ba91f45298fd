//! Arithmetic-coded blocks: the decoder of decisions (T.81, D.2), and what they mean (F.2.4 and G.1.3).

use super::block::{Block, ZIGZAG};
use super::header::{CONDITIONING_SLOTS, MOST_COMPONENTS, Scan, ScanComponent, Tables, nibbles};
use super::markers::take_coded_byte;
use super::pass::{BlockReader, Pass};
use super::standard_tables::PROBABILITY_STATES;
use super::{damaged, undecodable};
use crate::formats::ImageError;

/// Tables F.4 and F.5 say which context each decision has. These are the places of their groups.
const DC_CONTEXTS: usize = 49;
const DC_MAGNITUDES: usize = 20;
const AC_CONTEXTS: usize = 245;
const LOW_AC_MAGNITUDES: usize = 189;
const HIGH_AC_MAGNITUDES: usize = 217;

/// The context of the bits of a magnitude lies this far after that of the decision that ended its size.
const MAGNITUDE_BITS: usize = 14;

/// The interval is doubled whenever it falls below this.
const LEAST_INTERVAL: u32 = 0x8000;

/// An encoder writes a run of zeros only for a flat or repeating picture, and the decoder's code register then keeps to
/// a short cycle. If it takes this many values within one run, the data is cut short or was overwritten.
const MOST_CODES_IN_ZEROS: usize = 16;

/// What has been learnt about one kind of decision.
#[derive(Clone, Copy, Default)]
struct Context {
    /// A place in `PROBABILITY_STATES`.
    state: u8,
    likelier: bool,
}

struct Decisions<'a> {
    data: &'a [u8],
    /// The place of the next byte. Zeros are supplied beyond the end.
    position: usize,
    /// The standard's registers A and C. The second holds `spare_bits` more low bits than the first.
    interval: u32,
    code: u32,
    spare_bits: u32,
    /// The values that `code` has had during the present run of zeros. They stay once there are too many.
    codes_in_zeros: Vec<u32>,
}

impl<'a> Decisions<'a> {
    fn new(data: &'a [u8]) -> Self {
        let mut position = 0;
        let high = take_coded_byte(data, &mut position);
        let low = take_coded_byte(data, &mut position);
        let code = u16::from_be_bytes([high, low]).into();
        Self { data, position, interval: 2 * LEAST_INTERVAL, code, spare_bits: 0, codes_in_zeros: Vec::new() }
    }

    fn met_false_zeros(&self) -> bool {
        self.codes_in_zeros.len() == MOST_CODES_IN_ZEROS
    }

    fn load_byte(&mut self) {
        let byte = take_coded_byte(self.data, &mut self.position);
        if !self.met_false_zeros() {
            if byte != 0 {
                self.codes_in_zeros.clear();
            } else if !self.codes_in_zeros.contains(&self.code) {
                self.codes_in_zeros.push(self.code);
            }
        }
        self.code = self.code << 8 | u32::from(byte);
        self.spare_bits = 8;
    }

    fn decide(&mut self, context: &mut Context) -> bool {
        while self.interval < LEAST_INTERVAL {
            if self.spare_bits == 0 {
                self.load_byte();
            }
            self.spare_bits -= 1;
            self.interval <<= 1;
        }
        let (upper, after_unlikely, after_likely, switches) = PROBABILITY_STATES[usize::from(context.state)];
        let upper = u32::from(upper);
        let lower = self.interval - upper;
        let is_upper = self.code >= lower << self.spare_bits;
        if is_upper {
            self.code -= lower << self.spare_bits;
            self.interval = upper;
        } else {
            self.interval = lower;
            if lower >= LEAST_INTERVAL {
                return context.likelier;
            }
        }
        // The upper part stands for the less likely outcome, unless it is the larger of the two.
        let likelier = context.likelier;
        if is_upper == (lower < upper) {
            context.state = after_likely;
            likelier
        } else {
            context.state = after_unlikely;
            context.likelier ^= switches == 1;
            !likelier
        }
    }

    /// A new context takes both outcomes as equally likely.
    fn decide_at_even_odds(&mut self) -> bool {
        self.decide(&mut Context::default())
    }

    /// Reads the rest of a magnitude less one that is known to be at least `top_bit`: its size, and then its low bits.
    fn magnitude(&mut self, mut top_bit: i32, contexts: &mut [Context]) -> Result<i32, ImageError> {
        let mut place = 0;
        while self.decide(&mut contexts[place]) {
            top_bit <<= 1;
            place += 1;
            if top_bit > i16::MAX.into() {
                return Err(undecodable());
            }
        }
        let mut magnitude = 1;
        while magnitude < top_bit {
            magnitude = magnitude << 1 | i32::from(self.decide(&mut contexts[place + MAGNITUDE_BITS]));
        }
        Ok(magnitude)
    }
}

/// Everything that a restart marker resets, apart from the registers.
struct Statistics {
    dc: [[Context; DC_CONTEXTS]; CONDITIONING_SLOTS],
    ac: [[Context; AC_CONTEXTS]; CONDITIONING_SLOTS],
    last_dc: [i32; MOST_COMPONENTS],
    /// The group of contexts that each component's last difference has chosen for its next.
    dc_group: [usize; MOST_COMPONENTS],
}

impl Statistics {
    fn new() -> Self {
        Self {
            dc: [[Context::default(); DC_CONTEXTS]; CONDITIONING_SLOTS],
            ac: [[Context::default(); AC_CONTEXTS]; CONDITIONING_SLOTS],
            last_dc: [0; MOST_COMPONENTS],
            dc_group: [0; MOST_COMPONENTS],
        }
    }
}

pub struct ArithmeticBlocks<'a, 'b> {
    pass: Pass,
    components: &'b [ScanComponent<'a>],
    tables: &'b Tables<'a>,
    decisions: Decisions<'a>,
    statistics: Statistics,
}

impl<'a, 'b> ArithmeticBlocks<'a, 'b> {
    pub fn new(scan: &'b Scan<'a>, pass: Pass, tables: &'b Tables<'a>) -> Self {
        let components = &scan.components;
        Self { pass, components, tables, decisions: Decisions::new(&[]), statistics: Statistics::new() }
    }
}

impl<'a> BlockReader<'a> for ArithmeticBlocks<'a, '_> {
    fn restart(&mut self, interval: &'a [u8]) {
        self.decisions = Decisions::new(interval);
        self.statistics = Statistics::new();
    }

    /// Figure F.19.
    fn first_dc(&mut self, component: usize, block: &mut Block) -> Result<(), ImageError> {
        let slot = self.components[component].dc_slot;
        let contexts = &mut self.statistics.dc[slot];
        let group = std::mem::take(&mut self.statistics.dc_group[component]);
        let dc = &mut self.statistics.last_dc[component];
        if self.decisions.decide(&mut contexts[group]) {
            let is_negative = self.decisions.decide(&mut contexts[group + 1]);
            let sign = usize::from(is_negative);
            let mut magnitude = 1;
            if self.decisions.decide(&mut contexts[group + 2 + sign]) {
                magnitude += self.decisions.magnitude(1, &mut contexts[DC_MAGNITUDES..])?;
            }
            *dc = dc.wrapping_add(if is_negative { -magnitude } else { magnitude });

            // The next difference is conditioned on whether this one counts as zero, small or large (F.1.4.4.1.2).
            let (large, small) = nibbles(self.tables.dc_conditioning[slot]);
            if magnitude > 1 << large {
                self.statistics.dc_group[component] = 12 + 4 * sign;
            } else if magnitude > (1 << small) / 2 {
                self.statistics.dc_group[component] = 4 + 4 * sign;
            }
        }
        block[0] = self.pass.scaled(*dc);
        Ok(())
    }

    /// Figure F.20. Each coefficient has three contexts: for the end of the block, for zero, and for a magnitude of 1.
    fn first_ac(&mut self, component: usize, block: &mut Block) -> Result<(), ImageError> {
        let slot = self.components[component].ac_slot;
        let contexts = &mut self.statistics.ac[slot];
        let last_low_frequency = usize::from(self.tables.ac_conditioning[slot]);
        let mut k = self.pass.first;
        while k <= self.pass.last && !self.decisions.decide(&mut contexts[3 * (k - 1)]) {
            while !self.decisions.decide(&mut contexts[3 * (k - 1) + 1]) {
                k += 1;
                if k > self.pass.last {
                    return Err(undecodable());
                }
            }
            let is_negative = self.decisions.decide_at_even_odds();
            let small = &mut contexts[3 * (k - 1) + 2];
            let magnitude = if !self.decisions.decide(small) {
                1
            } else if !self.decisions.decide(small) {
                2
            } else {
                let group = if k <= last_low_frequency { LOW_AC_MAGNITUDES } else { HIGH_AC_MAGNITUDES };
                1 + self.decisions.magnitude(2, &mut contexts[group..])?
            };
            block[ZIGZAG[k]] = self.pass.scaled(if is_negative { -magnitude } else { magnitude });
            k += 1;
        }
        Ok(())
    }

    /// Figure G.10. The third context of a coefficient is here for its next bit.
    fn refined_ac(&mut self, block: &mut Block) -> Result<(), ImageError> {
        let contexts = &mut self.statistics.ac[self.components[0].ac_slot];
        let last_known = (1..=self.pass.last).rfind(|&k| block[ZIGZAG[k]] != 0).unwrap_or(0);
        let mut may_end = true;
        for k in self.pass.first..=self.pass.last {
            let contexts = &mut contexts[3 * (k - 1)..];
            if may_end && k > last_known && self.decisions.decide(&mut contexts[0]) {
                return Ok(());
            }
            let coefficient = &mut block[ZIGZAG[k]];
            if *coefficient != 0 {
                if self.decisions.decide(&mut contexts[2]) {
                    self.pass.refine(coefficient);
                }
            } else if self.decisions.decide(&mut contexts[1]) {
                *coefficient = self.pass.scaled(if self.decisions.decide_at_even_odds() { -1 } else { 1 });
            }
            may_end = *coefficient != 0;
        }
        if may_end { Ok(()) } else { Err(undecodable()) }
    }

    fn dc_bit(&mut self) -> bool {
        self.decisions.decide_at_even_odds()
    }

    fn check(&self) -> Result<(), ImageError> {
        if self.decisions.met_false_zeros() {
            return Err(damaged("it is cut short, or part of it has been replaced by zeros"));
        }
        Ok(())
    }

    fn bytes_used(&self) -> usize {
        self.decisions.position
    }
}
