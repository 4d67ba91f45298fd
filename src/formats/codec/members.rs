//! A gzip or bzip2 file is one or more members end to end, each with a checksum of its own.

use std::io::{self, BufRead, Read};

/// The decoder of one member.
pub trait Member: Read {
    type Input: BufRead;
    /// The first byte of every member.
    const MARK: u8;

    fn open(input: Self::Input) -> Self;

    /// Gives back the input, which stands just after the member once that has been read to its end.
    fn close(self) -> Self::Input;
}

impl<R: BufRead> Member for flate2::bufread::GzDecoder<R> {
    type Input = R;
    const MARK: u8 = 0x1f;

    fn open(input: R) -> Self {
        Self::new(input)
    }

    fn close(self) -> R {
        self.into_inner()
    }
}

#[cfg(feature = "codecs")]
impl<R: BufRead> Member for bzip2::bufread::BzDecoder<R> {
    type Input = R;
    const MARK: u8 = b'B';

    fn open(input: R) -> Self {
        Self::new(input)
    }

    fn close(self) -> R {
        self.into_inner()
    }
}

/// Reads the members as one stream. Unlike the libraries' readers of several members, it ends without an error where
/// no further member starts, since editors add a final newline and tapes add zeros.
pub struct Members<M: Member> {
    current: Option<M>,
    /// What follows the last member, once that has been read.
    rest: Option<M::Input>,
}

impl<M: Member> Members<M> {
    pub fn new(input: M::Input) -> Self {
        Self { current: Some(M::open(input)), rest: None }
    }

    pub fn into_rest(self) -> Option<M::Input> {
        self.rest
    }
}

impl<M: Member> Read for Members<M> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.current {
            let count = member.read(out)?;
            if count > 0 || out.is_empty() {
                return Ok(count);
            }
            let mut input = self.current.take().expect("it was just read").close();
            if input.fill_buf()?.first() == Some(&M::MARK) {
                self.current = Some(M::open(input));
            } else {
                self.rest = Some(input);
            }
        }
        Ok(0)
    }
}
