//! Lossy JPEG (T.81, annexes F and G): takes each scan block by block, whichever way it is coded.

use super::arithmetic::ArithmeticBlocks;
use super::block::{BLOCK, Block, Quantisation, SIDE, inverse_transform};
use super::header::{Header, Picture, Process, Scan, Tables};
use super::huffman_blocks::HuffmanBlocks;
use super::markers::restart_intervals;
use super::pass::{BlockReader, Pass};
use super::planes::{Plane, write_pixels};
use super::zeros::ZeroCheck;
use super::{damaged, truncated, unsupported};
use crate::Budget;
use crate::buffer::Buffer;
use crate::formats::ImageError;

/// Real progressive files have about ten scans, and each costs a pass over the picture.
const MOST_SCANS: usize = 128;

/// One component while its scans are read.
struct Layer {
    plane: Plane,
    /// Only a progressive picture keeps its coefficients. In the others each block is transformed at once.
    coefficients: Option<Buffer<Block>>,
    /// The table that stood when the component's first scan began.
    quantisation: Quantisation,
    precision: usize,
}

impl Layer {
    fn new(picture: &Picture, index: usize, tables: &Tables<'_>, budget: &Budget) -> Result<Self, ImageError> {
        let component = &picture.components[index];
        let quantisation = tables.quantisation.get(component.quantisation_table).copied().flatten();
        let quantisation = quantisation.ok_or_else(|| damaged("a quantisation table is missing"))?;
        let plane = Plane::new(picture, component, budget)?;
        let mut coefficients = None;
        if picture.process == Process::Progressive {
            coefficients = Some(Buffer::filled(plane.samples.len() / BLOCK, [0; BLOCK], budget)?);
        }
        Ok(Self { plane, coefficients, quantisation, precision: picture.precision })
    }

    /// Lets `read` add to the block in this column and row.
    fn update(
        &mut self,
        column: usize,
        row: usize,
        read: impl FnOnce(&mut Block) -> Result<(), ImageError>,
    ) -> Result<(), ImageError> {
        if let Some(coefficients) = &mut self.coefficients {
            return read(&mut coefficients[row * (self.plane.stride / SIDE) + column]);
        }
        let mut block = [0; BLOCK];
        read(&mut block)?;
        self.transform(&block, column, row);
        Ok(())
    }

    fn transform(&mut self, block: &Block, column: usize, row: usize) {
        let stride = self.plane.stride;
        let out = &mut self.plane.samples[(row * stride + column) * SIDE..];
        inverse_transform(block, &self.quantisation, self.precision, out, stride);
    }

    fn into_plane(mut self, budget: &Budget) -> Result<Plane, ImageError> {
        if let Some(coefficients) = self.coefficients.take() {
            for (row, blocks) in coefficients.chunks(self.plane.stride / SIDE).enumerate() {
                budget.check()?;
                for (column, block) in blocks.iter().enumerate() {
                    self.transform(block, column, row);
                }
            }
        }
        Ok(self.plane)
    }
}

/// Reads a scan into `layers`, which are those of its components, in its order.
fn read_scan<'a>(
    picture: &Picture,
    scan: &Scan<'a>,
    pass: Pass,
    mut reader: impl BlockReader<'a>,
    layers: &mut [Layer],
    budget: &Budget,
) -> Result<(), ImageError> {
    let components = Vec::from_iter(scan.components.iter().map(|coded| &picture.components[coded.index]));
    let mut blocks_per_unit = Vec::from_iter(components.iter().map(|component| (component.across, component.down)));
    let (mut unit_columns, mut unit_rows) = picture.units();
    // In a scan of one component, each block is a minimum coded unit.
    if let [only] = components[..] {
        let (width, height) = picture.size_of(only);
        blocks_per_unit = vec![(1, 1)];
        unit_columns = width.div_ceil(SIDE);
        unit_rows = height.div_ceil(SIDE);
    }
    let mut units = (0..unit_rows).flat_map(|row| (0..unit_columns).map(move |column| (column, row))).peekable();
    let mut intervals = restart_intervals(scan.coded);
    let zero_check = ZeroCheck::new(picture, scan);
    while units.peek().is_some() {
        let interval = intervals.next().ok_or_else(truncated)?;
        reader.restart(interval);
        for (unit_column, unit_row) in units.by_ref().take(scan.restart_interval.unwrap_or(usize::MAX)) {
            budget.check()?;
            for (component, (layer, &(across, down))) in layers.iter_mut().zip(&blocks_per_unit).enumerate() {
                for row in unit_row * down..(unit_row + 1) * down {
                    for column in unit_column * across..(unit_column + 1) * across {
                        layer.update(column, row, |block| pass.read(&mut reader, component, block))?;
                    }
                }
            }
        }
        zero_check.check(interval, reader.bytes_used())?;
    }
    Ok(())
}

pub fn decode(header: Header<'_>, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
    let is_ycbcr = header.is_ycbcr();
    let Header { picture, mut scan, mut later_scans, .. } = header;
    let mut layers: Vec<Option<Layer>> = picture.components.iter().map(|_| None).collect();
    for number in 1.. {
        if number > MOST_SCANS {
            return Err(unsupported(&format!("more than {MOST_SCANS} scans")));
        }
        let mut scanned = Vec::new();
        for component in &scan.components {
            scanned.push(match layers[component.index].take() {
                Some(layer) => layer,
                None => Layer::new(&picture, component.index, &later_scans.tables, budget)?,
            });
        }
        let pass = Pass::of(&picture, &scan)?;
        if picture.arithmetic {
            let reader = ArithmeticBlocks::new(&scan, pass, &later_scans.tables);
            read_scan(&picture, &scan, pass, reader, &mut scanned, budget)?;
        } else {
            let reader = HuffmanBlocks::new(&scan, pass)?;
            read_scan(&picture, &scan, pass, reader, &mut scanned, budget)?;
        }
        for (component, layer) in scan.components.iter().zip(scanned) {
            layers[component.index] = Some(layer);
        }
        if number == 1 && scan.is_whole_picture(&picture) {
            break;
        }
        let Some(next) = later_scans.next(&picture, budget)? else { break };
        scan = next;
    }
    let mut planes = Vec::new();
    for layer in layers {
        planes.push(layer.ok_or_else(truncated)?.into_plane(budget)?);
    }
    write_pixels(&picture, &planes, is_ycbcr, out, budget)
}
