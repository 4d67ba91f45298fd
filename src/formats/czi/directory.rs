//! The segments of a CZI file, and its directory of subblocks: rectangles of one plane each.

use crate::Budget;
use crate::formats::ImageError;
use crate::formats::encoding::Fields;

pub(super) const NAME: &str = "CZI";

pub(super) fn unsupported(what: impl std::fmt::Display) -> ImageError {
    ImageError::Unsupported(format!("CZI with {what} is not read: export it as OME-TIFF"))
}

/// A subblock at full resolution.
#[derive(Clone, Default)]
pub(super) struct Block<'a> {
    /// Along the scene, block, view, illumination, rotation and phase axes. Each combination is an image of its own.
    pub scene: [i64; 6],
    /// Time point, channel and z.
    pub plane: [i64; 3],
    /// Where tiles overlap, the higher one lies on top.
    pub tile: i64,
    /// Row and column.
    pub corner: [i64; 2],
    pub size: [usize; 2],
    pub pixel_type: usize,
    pub compression: usize,
    pub data: &'a [u8],
    /// What keeps it from being read.
    pub obstacle: Option<&'static str>,
}

/// The content of the segment at `offset`.
fn segment<'a>(file: Fields<'a>, offset: usize, name: &str) -> Result<Fields<'a>, ImageError> {
    let header = Fields { bytes: file.slice(offset, 32).ok_or_else(|| ImageError::truncated(NAME))?, ..file };
    if !header.bytes.starts_with(name.as_bytes()) {
        return Err(ImageError::damaged(NAME, "a segment is not where it should be"));
    }
    // The used size may be left 0, and the allocated one is then it.
    let len = header.size(24, 8).filter(|&used| used > 0).or(header.size(16, 8));
    let bytes = len.and_then(|len| file.slice(offset + 32, len)).ok_or_else(|| ImageError::truncated(NAME))?;
    Ok(Fields { bytes, ..file })
}

/// The subblocks, and the XML that describes them.
pub(super) fn read<'a>(bytes: &'a [u8], budget: &Budget) -> Result<(Vec<Block<'a>>, &'a [u8]), ImageError> {
    let (file, invalid) =
        (Fields { bytes, big_endian: false }, || ImageError::damaged(NAME, "its directory is not valid"));
    let header = segment(file, 0, "ZISRAWFILE")?;
    let offset = |at| header.size(at, 8).ok_or_else(invalid);
    if header.size(48, 4) != Some(0) {
        return Err(unsupported("its planes in several files"));
    }
    let xml = match offset(60)? {
        0 => None,
        at => Some(segment(file, at, "ZISRAWMETADATA")?),
    };
    let xml = xml.and_then(|xml| xml.slice(256, xml.size(0, 4)?)).unwrap_or_default();

    let directory = segment(file, offset(52)?, "ZISRAWDIRECTORY")?;
    let (count, mut at) =
        (directory.size(0, 4).filter(|&count| count <= directory.bytes.len() / 32).ok_or_else(invalid)?, 128);
    budget.charge(count * 2 * size_of::<Block>())?;
    let mut blocks = Vec::with_capacity(count);
    for _ in 0..count {
        budget.check()?;
        let entry = directory.size(at + 28, 4).and_then(|axes| directory.slice(at, 32 + 20 * axes));
        let entry = Fields { bytes: entry.filter(|entry| entry.starts_with(b"DV")).ok_or_else(invalid)?, ..file };
        at += entry.bytes.len();
        let Some(mut block) = block(entry) else { continue };
        if entry.size(14, 4) != Some(0) {
            return Err(unsupported("its planes in several files"));
        }
        let own = segment(file, entry.size(6, 8).unwrap_or(0), "ZISRAWSUBBLOCK")?;
        // After a copy of the entry, padded to 256 bytes, comes the subblock's own XML.
        let data = || own.slice((48 + 20 * own.size(44, 4)?).max(256) + own.size(0, 4)?, own.size(8, 8)?);
        block.data = data().ok_or_else(|| ImageError::truncated(NAME))?;
        blocks.push(block);
    }
    Ok((blocks, xml))
}

/// None for a level of a pyramid.
fn block<'a>(entry: Fields<'_>) -> Option<Block<'a>> {
    let mut block = Block { pixel_type: entry.size(2, 4)?, compression: entry.size(18, 4)?, ..Block::default() };
    for bytes in entry.bytes[32..].chunks_exact(20) {
        let axis = Fields { bytes, ..entry };
        let (start, size) = (i64::from(axis.unsigned(4, 4)? as i32), axis.size(8, 4)?);
        let stored = axis.size(16, 4).filter(|&stored| stored > 0).unwrap_or(size);
        let among = |letters: &[u8]| letters.iter().position(|&letter| letter == bytes[0]);
        if let Some(i) = among(b"YX") {
            if stored < size {
                return None;
            }
            (block.corner[i], block.size[i]) = (start, size);
            block.obstacle = block.obstacle.or((stored > size).then_some("a super-resolved rendering"));
        } else if bytes[0] == b'M' {
            block.tile = start;
        } else if size > 1 {
            block.obstacle = Some("several planes in one subblock (a line scan?)");
        } else if let Some(i) = among(b"TCZ") {
            block.plane[i] = start;
        } else if let Some(i) = among(b"SBVIRH") {
            block.scene[i] = start;
        }
    }
    Some(block)
}
