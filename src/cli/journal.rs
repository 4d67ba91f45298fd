//! A file of records that is only appended to, so that those written before a kill can be read back.
//!
//! A record is a line of JSON, any text, the byte [`END_OF_TEXT`], and a line with the CRC of the JSON and the text.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use flate2::{Crc, CrcWriter};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::side_file::SideFile;

/// ASCII's record separator. Neither our JSON nor our tables hold this control character.
const END_OF_TEXT: u8 = 0x1e;

/// Where in the file a record's text is.
pub(super) type Text = Range<u64>;

pub(super) struct Journal {
    side: SideFile,
    /// The end of the last whole record. Whatever follows is overwritten.
    end: u64,
}

impl Journal {
    /// It counts as empty unless it is [read](Self::read).
    pub fn new(side: SideFile) -> Self {
        Self { side, end: 0 }
    }

    /// The records before the first that is cut or damaged.
    pub fn read<T: DeserializeOwned>(&mut self) -> io::Result<Vec<(T, Text)>> {
        let mut reader = BufReader::new(&self.side.file);
        reader.rewind()?;
        let mut records = Vec::new();
        while let Some(record) = read_record(&mut reader)? {
            records.push(record);
            self.end = reader.stream_position()?;
        }
        Ok(records)
    }

    pub fn clear(&mut self) {
        self.end = 0;
    }

    /// Once this returns, the record is with the operating system, and survives the end of the process.
    pub fn append(
        &mut self,
        record: &impl Serialize,
        write_text: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<Text> {
        let mut file = &self.side.file;
        file.set_len(self.end)?;
        file.seek(SeekFrom::Start(self.end))?;
        let mut line = serde_json::to_vec(record)?;
        line.push(b'\n');
        let mut out = CrcWriter::new(BufWriter::new(file));
        out.write_all(&line)?;
        write_text(&mut out)?;
        let ending = ending(out.crc());
        out.write_all(&ending)?;
        out.flush()?;
        let start = self.end + line.len() as u64;
        self.end = file.stream_position()?;
        Ok(start..self.end - ending.len() as u64)
    }

    pub fn copy_text(&self, text: &Text, out: &mut dyn Write) -> io::Result<()> {
        let mut file = &self.side.file;
        let length = text.end - text.start;
        file.seek(SeekFrom::Start(text.start))?;
        if io::copy(&mut file.take(length), out)? < length {
            return Err(io::Error::other(format!("{} was cut while it was in use", self.side.path.display())));
        }
        Ok(())
    }

    pub fn remove(&self) {
        self.side.remove();
    }
}

fn ending(crc: &Crc) -> Vec<u8> {
    format!("{}{:08x}\n", char::from(END_OF_TEXT), crc.sum()).into_bytes()
}

fn read_record<T: DeserializeOwned>(reader: &mut (impl BufRead + Seek)) -> io::Result<Option<(T, Text)>> {
    let mut line = Vec::new();
    reader.read_until(b'\n', &mut line)?;
    let Ok(record) = serde_json::from_slice(&line) else { return Ok(None) };
    let mut crc = Crc::new();
    crc.update(&line);
    let start = reader.stream_position()?;
    // The text may be too long to be held.
    loop {
        let buffer = reader.fill_buf()?;
        let length = memchr::memchr(END_OF_TEXT, buffer).unwrap_or(buffer.len());
        if length == 0 {
            break;
        }
        crc.update(&buffer[..length]);
        reader.consume(length);
    }
    let text = start..reader.stream_position()?;
    let expected = ending(&crc);
    let mut found = Vec::new();
    reader.take(expected.len() as u64).read_to_end(&mut found)?;
    Ok(if found == expected { Some((record, text)) } else { None })
}
