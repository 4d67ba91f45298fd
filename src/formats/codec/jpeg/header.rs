//! What the segments of a stream say about the picture and about each scan (T.81, annex B).

use super::block::{BLOCK, Quantisation, SIDE, ZIGZAG};
use super::markers::{self, Segment, Segments};
use super::standard_tables::{StoredCode, USUAL_AC_CODES, USUAL_DC_CODES};
use super::{damaged, truncated, unsupported};
use crate::Budget;
use crate::formats::ImageError;

/// With this value, Adobe's segment says that the components are RGB or CMYK as they stand.
pub const NO_TRANSFORM: u8 = 0;

pub const MOST_COMPONENTS: usize = 4;
const TABLE_SLOTS: usize = 4;

/// For arithmetic coding, libjpeg allows every slot that four bits can name.
pub const CONDITIONING_SLOTS: usize = 16;

/// The conditioning of arithmetic coding where no segment gives another (F.1.4.4).
const DEFAULT_DC_CONDITIONING: u8 = 0x10;
const DEFAULT_AC_CONDITIONING: u8 = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Process {
    Sequential,
    Progressive,
    Lossless,
}

pub struct Component {
    pub id: u8,
    /// How many of its blocks lie side by side in a minimum coded unit.
    pub across: usize,
    /// How many of its blocks lie above each other in a minimum coded unit.
    pub down: usize,
    pub quantisation_table: usize,
}

/// What the start-of-frame segment says.
pub struct Picture {
    pub process: Process,
    pub arithmetic: bool,
    pub precision: usize,
    pub height: usize,
    pub width: usize,
    pub components: Vec<Component>,
}

impl Picture {
    fn read(segment: &Segment<'_>) -> Result<Self, ImageError> {
        let (process, arithmetic) = match segment.marker {
            0xc0 | 0xc1 => (Process::Sequential, false),
            0xc2 => (Process::Progressive, false),
            0xc3 => (Process::Lossless, false),
            0xc9 => (Process::Sequential, true),
            0xca => (Process::Progressive, true),
            0xcb => (Process::Lossless, true),
            _ => return Err(unsupported("hierarchical coding")),
        };
        let invalid = || damaged("its frame header is not valid");
        let &[precision, height_high, height_low, width_high, width_low, count, ref list @ ..] = segment.body else {
            return Err(invalid());
        };
        let height = usize::from(u16::from_be_bytes([height_high, height_low]));
        let width = usize::from(u16::from_be_bytes([width_high, width_low]));
        let count = usize::from(count);
        if height == 0 || width == 0 || !(1..=MOST_COMPONENTS).contains(&count) || list.len() != 3 * count {
            return Err(invalid());
        }
        let mut components = Vec::new();
        for &[id, sampling, table] in list.as_chunks().0 {
            let (across @ 1..=4, down @ 1..=4) = nibbles(sampling) else { return Err(invalid()) };
            components.push(Component { id, across, down, quantisation_table: table.into() });
        }
        Ok(Self { process, arithmetic, precision: precision.into(), height, width, components })
    }

    /// The largest `across` and `down` of the components. A component that has both is at full resolution.
    pub fn largest_sampling(&self) -> (usize, usize) {
        let across = self.components.iter().map(|component| component.across).fold(1, usize::max);
        let down = self.components.iter().map(|component| component.down).fold(1, usize::max);
        (across, down)
    }

    pub fn has_whole_sampling_ratios(&self) -> bool {
        let (across, down) = self.largest_sampling();
        self.components.iter().all(|component| across % component.across == 0 && down % component.down == 0)
    }

    /// The number of columns and of rows of minimum coded units in a scan of several components.
    pub fn units(&self) -> (usize, usize) {
        let (across, down) = self.largest_sampling();
        (self.width.div_ceil(SIDE * across), self.height.div_ceil(SIDE * down))
    }

    /// The width and the height of a component, in its own samples.
    pub fn size_of(&self, component: &Component) -> (usize, usize) {
        let (across, down) = self.largest_sampling();
        ((self.width * component.across).div_ceil(across), (self.height * component.down).div_ceil(down))
    }
}

pub struct ScanComponent<'a> {
    /// Its place among the components of the picture.
    pub index: usize,
    pub dc_slot: usize,
    pub ac_slot: usize,
    pub dc_code: Option<StoredCode<'a>>,
    pub ac_code: Option<StoredCode<'a>>,
}

pub struct Scan<'a> {
    pub components: Vec<ScanComponent<'a>>,
    /// The first coefficient in a progressive scan, and the number of the predictor in a lossless one.
    pub spectral_start: u8,
    /// The last coefficient in a progressive scan.
    pub spectral_end: u8,
    /// Does it add one bit to coefficients that an earlier scan gave?
    pub refines: bool,
    /// The number of low bits that are left out.
    pub point_transform: usize,
    /// The number of minimum coded units from one restart marker to the next, if there are such markers.
    pub restart_interval: Option<usize>,
    pub coded: &'a [u8],
}

impl Scan<'_> {
    /// Does it hold all of every component?
    pub fn is_whole_picture(&self, picture: &Picture) -> bool {
        picture.process != Process::Progressive && self.components.len() == picture.components.len()
    }
}

/// What the segments before a scan have defined for it.
pub struct Tables<'a> {
    dc_codes: [Option<StoredCode<'a>>; TABLE_SLOTS],
    ac_codes: [Option<StoredCode<'a>>; TABLE_SLOTS],
    pub dc_conditioning: [u8; CONDITIONING_SLOTS],
    pub ac_conditioning: [u8; CONDITIONING_SLOTS],
    pub quantisation: [Option<Quantisation>; TABLE_SLOTS],
    restart_interval: Option<usize>,
}

impl<'a> Tables<'a> {
    fn new() -> Self {
        Self {
            dc_codes: [None; TABLE_SLOTS],
            ac_codes: [None; TABLE_SLOTS],
            dc_conditioning: [DEFAULT_DC_CONDITIONING; CONDITIONING_SLOTS],
            ac_conditioning: [DEFAULT_AC_CONDITIONING; CONDITIONING_SLOTS],
            quantisation: [None; TABLE_SLOTS],
            restart_interval: None,
        }
    }

    /// Takes in whatever the segment defines.
    fn update(&mut self, segment: &Segment<'a>) -> Result<(), ImageError> {
        let valid = match segment.marker {
            markers::HUFFMAN_TABLES => self.read_codes(segment.body),
            markers::ARITHMETIC_CONDITIONING => self.read_conditioning(segment.body),
            markers::QUANTISATION_TABLES => self.read_quantisation(segment.body),
            markers::RESTART_INTERVAL => self.read_restart_interval(segment.body),
            _ => Some(()),
        };
        valid.ok_or_else(|| damaged("one of its tables is not valid"))
    }

    fn read_codes(&mut self, mut body: &'a [u8]) -> Option<()> {
        while let Some((&kind, rest)) = body.split_first() {
            let (counts, rest) = rest.split_first_chunk::<16>()?;
            let (symbols, rest) = rest.split_at_checked(counts.iter().map(|&count| usize::from(count)).sum())?;
            let slot = match nibbles(kind) {
                (0, slot) => self.dc_codes.get_mut(slot)?,
                (1, slot) => self.ac_codes.get_mut(slot)?,
                _ => return None,
            };
            *slot = Some(StoredCode { counts, symbols });
            body = rest;
        }
        Some(())
    }

    fn read_conditioning(&mut self, body: &[u8]) -> Option<()> {
        for &[kind, value] in body.as_chunks().0 {
            match nibbles(kind) {
                (0, slot) => *self.dc_conditioning.get_mut(slot)? = value,
                (1, slot) => *self.ac_conditioning.get_mut(slot)? = value,
                _ => return None,
            }
        }
        Some(())
    }

    fn read_quantisation(&mut self, mut body: &[u8]) -> Option<()> {
        while let Some((&kind, rest)) = body.split_first() {
            let (wide, slot) = nibbles(kind);
            let entry_size = if wide == 0 { 1 } else { 2 };
            let (entries, rest) = rest.split_at_checked(BLOCK * entry_size)?;
            let mut table = [0; BLOCK];
            for (place, bytes) in ZIGZAG.into_iter().zip(entries.chunks(entry_size)) {
                table[place] = bytes.iter().fold(0, |high, &low| high << 8 | u16::from(low));
            }
            *self.quantisation.get_mut(slot)? = Some(table);
            body = rest;
        }
        Some(())
    }

    fn read_restart_interval(&mut self, body: &[u8]) -> Option<()> {
        let units = usize::from(u16::from_be_bytes(body.try_into().ok()?));
        self.restart_interval = Some(units).filter(|&units| units > 0);
        Some(())
    }

    /// Reads a start-of-scan segment.
    fn scan(&self, segment: &Segment<'a>, picture: &Picture) -> Result<Scan<'a>, ImageError> {
        let invalid = || damaged("the header of a scan is not valid");
        let &[count @ 1..=4, ref list @ .., spectral_start, spectral_end, approximation] = segment.body else {
            return Err(invalid());
        };
        if list.len() != 2 * usize::from(count) {
            return Err(invalid());
        }
        let mut components: Vec<ScanComponent<'a>> = Vec::new();
        for &[id, slots] in list.as_chunks().0 {
            // Some writers give all components the same identifier, which then stands for each in turn.
            let is_free = |index| components.iter().all(|earlier| earlier.index != index);
            let index = (0..picture.components.len())
                .find(|&index| picture.components[index].id == id && is_free(index))
                .ok_or_else(invalid)?;
            let (dc_slot, ac_slot) = nibbles(slots);
            let mut dc_code = self.dc_codes.get(dc_slot).copied().flatten();
            let mut ac_code = self.ac_codes.get(ac_slot).copied().flatten();
            // Frames of video leave out the tables that the standard suggests.
            if picture.process == Process::Sequential && picture.precision == 8 {
                dc_code = dc_code.or(USUAL_DC_CODES.get(dc_slot).copied());
                ac_code = ac_code.or(USUAL_AC_CODES.get(ac_slot).copied());
            }
            components.push(ScanComponent { index, dc_slot, ac_slot, dc_code, ac_code });
        }
        let (earlier_point_transform, point_transform) = nibbles(approximation);
        Ok(Scan {
            components,
            spectral_start,
            spectral_end,
            refines: earlier_point_transform > 0,
            point_transform,
            restart_interval: self.restart_interval,
            coded: segment.coded,
        })
    }
}

/// The resolution that a JFIF segment gives.
#[derive(Clone, Copy)]
pub struct Density {
    /// 1 stands for dots per inch, and 2 for dots per centimetre.
    pub unit: u8,
    pub x: u16,
    pub y: u16,
}

/// What the application segments say.
#[derive(Default)]
pub struct Metadata<'a> {
    pub jfif: Option<Density>,
    pub exif: Option<&'a [u8]>,
    pub adobe_transform: Option<u8>,
}

impl<'a> Metadata<'a> {
    fn update(&mut self, segment: &Segment<'a>) {
        match segment.marker {
            markers::JFIF => {
                let fields = segment.body.strip_prefix(b"JFIF\0");
                if let Some(&[_, _, unit, x_high, x_low, y_high, y_low, _, _, ..]) = fields {
                    let x = u16::from_be_bytes([x_high, x_low]);
                    let y = u16::from_be_bytes([y_high, y_low]);
                    self.jfif = Some(Density { unit, x, y });
                }
            }
            markers::EXIF => self.exif = self.exif.or(segment.body.strip_prefix(b"Exif\0\0")),
            markers::ADOBE => {
                if let Some(&[_, _, _, _, _, _, transform, ..]) = segment.body.strip_prefix(b"Adobe") {
                    self.adobe_transform = Some(transform);
                }
            }
            _ => {}
        }
    }
}

/// The rest of a stream after one of its scans.
pub struct LaterScans<'a> {
    segments: Segments<'a>,
    /// The tables as they stand for the scan that was read last.
    pub tables: Tables<'a>,
}

impl<'a> LaterScans<'a> {
    pub fn next(&mut self, picture: &Picture, budget: &Budget) -> Result<Option<Scan<'a>>, ImageError> {
        while let Some(segment) = self.segments.next()? {
            budget.check()?;
            self.tables.update(&segment)?;
            if segment.marker == markers::START_OF_SCAN {
                return self.tables.scan(&segment, picture).map(Some);
            }
        }
        Ok(None)
    }
}

/// Everything up to and including the first scan.
pub struct Header<'a> {
    pub metadata: Metadata<'a>,
    pub(super) picture: Picture,
    pub(super) scan: Scan<'a>,
    pub(super) later_scans: LaterScans<'a>,
}

impl<'a> Header<'a> {
    pub fn read(data: &'a [u8]) -> Result<Self, ImageError> {
        let mut segments = Segments::new(data)?;
        let mut metadata = Metadata::default();
        let mut tables = Tables::new();
        let mut picture = None;
        while let Some(segment) = segments.next()? {
            metadata.update(&segment);
            tables.update(&segment)?;
            if markers::starts_frame(segment.marker) {
                if picture.is_some() {
                    return Err(damaged("it has two frame headers"));
                }
                picture = Some(Picture::read(&segment)?);
            } else if segment.marker == markers::START_OF_SCAN {
                let picture = picture.ok_or_else(|| damaged("it has no frame header"))?;
                let scan = tables.scan(&segment, &picture)?;
                return Ok(Self { metadata, picture, scan, later_scans: LaterScans { segments, tables } });
            }
        }
        Err(truncated())
    }

    pub(super) fn has_several_scans(&self) -> bool {
        !self.scan.is_whole_picture(&self.picture)
    }

    /// Are the first three components of a lossy picture luma and chroma? This is libjpeg's rule.
    pub(super) fn is_ycbcr(&self) -> bool {
        let components = &self.picture.components;
        match (components.len(), self.metadata.adobe_transform) {
            (3, _) if self.metadata.jfif.is_some() => true,
            (3 | 4, Some(transform)) => transform != NO_TRANSFORM,
            (3, None) => !components.iter().map(|component| &component.id).eq(b"RGB"),
            _ => false,
        }
    }
}

/// The high and the low four bits of a byte.
pub fn nibbles(byte: u8) -> (usize, usize) {
    (usize::from(byte >> 4), usize::from(byte & 0x0f))
}
