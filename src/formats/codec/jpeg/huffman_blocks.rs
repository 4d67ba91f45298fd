//! Huffman-coded blocks, sequential (T.81, F.2.2) and progressive (G.2).

use super::block::{Block, ZIGZAG};
use super::header::{MOST_COMPONENTS, Scan, nibbles};
use super::huffman::{Bits, Code};
use super::pass::{BlockReader, Part, Pass};
use super::undecodable;
use crate::formats::ImageError;

/// An AC symbol is a number of zeros to skip and the size of the coefficient after them. With the size 0, this number
/// of zeros stands for sixteen, and any other ends the block.
const LONGEST_SKIP: usize = 15;

pub struct HuffmanBlocks<'a> {
    pass: Pass,
    /// One code for each component, or none if the pass does not use that kind.
    dc_codes: Vec<Code<'a>>,
    ac_codes: Vec<Code<'a>>,
    bits: Bits<'a>,
    last_dc: [i32; MOST_COMPONENTS],
    /// In a progressive scan, the number of blocks to come that have no new coefficient.
    empty_blocks: usize,
}

impl<'a> HuffmanBlocks<'a> {
    pub fn new(scan: &Scan<'a>, pass: Pass) -> Result<Self, ImageError> {
        let mut dc_codes = Vec::new();
        let mut ac_codes = Vec::new();
        for component in &scan.components {
            if matches!(pass.part, Part::Everything | Part::FirstDc) {
                dc_codes.push(Code::new(component.dc_code)?);
            }
            if matches!(pass.part, Part::Everything | Part::FirstAc | Part::RefinedAc) {
                ac_codes.push(Code::new(component.ac_code)?);
            }
        }
        Ok(Self { pass, dc_codes, ac_codes, bits: Bits::new(&[]), last_dc: [0; MOST_COMPONENTS], empty_blocks: 0 })
    }

    /// Refines the coefficients from `k` on, passing `skip` zeros. Returns the place of the next zero, or the end.
    fn refine_up_to_zero(&mut self, block: &mut Block, mut k: usize, mut skip: usize) -> usize {
        while k <= self.pass.last {
            let coefficient = &mut block[ZIGZAG[k]];
            if *coefficient != 0 {
                if self.bits.bit() {
                    self.pass.refine(coefficient);
                }
            } else if skip == 0 {
                break;
            } else {
                skip -= 1;
            }
            k += 1;
        }
        k
    }
}

impl<'a> BlockReader<'a> for HuffmanBlocks<'a> {
    fn restart(&mut self, interval: &'a [u8]) {
        self.bits = Bits::new(interval);
        self.last_dc = [0; MOST_COMPONENTS];
        self.empty_blocks = 0;
    }

    fn first_dc(&mut self, component: usize, block: &mut Block) -> Result<(), ImageError> {
        let dc = &mut self.last_dc[component];
        *dc = dc.wrapping_add(self.bits.difference(&self.dc_codes[component])?);
        block[0] = self.pass.scaled(*dc);
        Ok(())
    }

    fn first_ac(&mut self, component: usize, block: &mut Block) -> Result<(), ImageError> {
        if self.empty_blocks > 0 {
            self.empty_blocks -= 1;
            return Ok(());
        }
        let code = &self.ac_codes[component];
        let mut k = self.pass.first;
        while k <= self.pass.last {
            let (skip, size) = nibbles(self.bits.symbol(code)?);
            k += skip;
            if size > 0 {
                let place = *ZIGZAG.get(k).ok_or_else(undecodable)?;
                block[place] = self.pass.scaled(self.bits.signed(size));
            } else if skip != LONGEST_SKIP {
                if self.pass.part == Part::FirstAc {
                    self.empty_blocks = (1 << skip) + self.bits.unsigned(skip) - 1;
                }
                break;
            }
            k += 1;
        }
        Ok(())
    }

    /// A symbol places a new coefficient after some that are still zero. Each older one on the way gets one more bit.
    fn refined_ac(&mut self, block: &mut Block) -> Result<(), ImageError> {
        let mut k = self.pass.first;
        while self.empty_blocks == 0 && k <= self.pass.last {
            let (skip, size) = nibbles(self.bits.symbol(&self.ac_codes[0])?);
            let mut value = 0;
            match size {
                0 if skip == LONGEST_SKIP => {}
                0 => {
                    self.empty_blocks = (1 << skip) + self.bits.unsigned(skip);
                    break;
                }
                1 => value = self.pass.scaled(self.bits.signed(1)),
                _ => return Err(undecodable()),
            }
            k = self.refine_up_to_zero(block, k, skip);
            if value != 0 {
                block[*ZIGZAG.get(k).ok_or_else(undecodable)?] = value;
            }
            k += 1;
        }
        if self.empty_blocks > 0 {
            self.refine_up_to_zero(block, k, usize::MAX);
            self.empty_blocks -= 1;
        }
        Ok(())
    }

    fn dc_bit(&mut self) -> bool {
        self.bits.bit()
    }

    fn check(&self) -> Result<(), ImageError> {
        self.bits.check_within_data()
    }

    fn bytes_used(&self) -> usize {
        self.bits.bytes_used()
    }
}
