//! A body's buffer, of which the first file is hashed on another thread while the rest arrives.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bytes::{Bytes, BytesMut};
use memchr::memmem;
use ring::digest::{Context, SHA256};
use tokio::task::JoinHandle;

use super::problem;
use crate::analysis::{Begun, Error};

/// The body is `front`, then what the task holds, then `back`. They are parts of one allocation, so they join with no
/// copy.
pub(super) struct Arriving {
    front: BytesMut,
    task: Option<JoinHandle<(BytesMut, Hasher)>>,
    back: BytesMut,
    /// Unless the task has it, or no hash is wanted.
    hasher: Option<Hasher>,
    len: usize,
    stop: Stop,
}

#[derive(Default)]
struct Stop(Arc<AtomicBool>);

impl Drop for Stop {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// Where it takes the file to be is a guess. The job checks it, so a wrong one costs only time.
struct Hasher {
    digest: Context,
    /// Of the body.
    hashed: std::ops::Range<usize>,
    /// In a form: empty until its first line has been seen, and then that.
    delimiter: Option<Vec<u8>>,
    has_ended: bool,
}

impl Hasher {
    /// `bytes` are the body from the end of what is hashed. Only whole pieces are taken.
    fn update(&mut self, mut bytes: &[u8], stop: &AtomicBool) {
        if let Some(delimiter) = self.delimiter.as_mut().filter(|delimiter| delimiter.is_empty()) {
            let after = |from: usize, text: &[u8]| Some(from + memmem::find(&bytes[from..], text)? + text.len());
            let start = after(0, b"filename").and_then(|name| after(name, b"\r\n\r\n"));
            let (Some(line), Some(start)) = (memmem::find(bytes, b"\r\n").filter(|len| (1..256).contains(len)), start)
            else {
                self.has_ended = true;
                return;
            };
            delimiter.extend(&bytes[..line]);
            (self.hashed, bytes) = (start..start, &bytes[start..]);
        }
        for piece in bytes.chunks_exact(Begun::PIECE).take_while(|_| !stop.load(Relaxed)) {
            self.has_ended = self.delimiter.as_ref().is_some_and(|delimiter| memmem::find(piece, delimiter).is_some());
            if self.has_ended {
                return;
            }
            self.digest.update(piece);
            self.hashed.end += piece.len();
        }
    }
}

impl Arriving {
    pub fn new(hashes: bool, is_form: bool) -> Self {
        let delimiter = is_form.then(Vec::new);
        let hasher =
            hashes.then(|| Hasher { digest: Context::new(&SHA256), hashed: 0..0, delimiter, has_ended: false });
        Self { front: BytesMut::new(), task: None, back: BytesMut::new(), hasher, len: 0, stop: Stop::default() }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// What can be added before it has to grow.
    pub fn room(&self) -> usize {
        self.back.capacity() - self.back.len()
    }

    /// False if the machine has no memory for so many bytes in all.
    pub async fn grow_to(&mut self, capacity: usize) -> Result<bool, Error> {
        let mut all = Vec::from(self.whole().await?);
        let has_grown = all.try_reserve_exact(capacity - all.len()).is_ok();
        self.back = Bytes::from(all).into();
        Ok(has_grown)
    }

    /// There is room for them.
    pub async fn extend(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.back.extend_from_slice(bytes);
        self.len += bytes.len();
        if self.task.as_ref().is_some_and(JoinHandle::is_finished) {
            self.take_back().await?;
        }
        let len = self.len;
        if let Some(mut hasher) = self.hasher.take_if(|own| !own.has_ended && len - own.hashed.end >= 2 * Begun::PIECE)
        {
            self.front.unsplit(self.back.split());
            let (part, stop) = (self.front.split_off(hasher.hashed.end), self.stop.0.clone());
            self.task = Some(tokio::task::spawn_blocking(move || {
                hasher.update(&part, &stop);
                (part, hasher)
            }));
        }
        Ok(())
    }

    async fn take_back(&mut self) -> Result<(), Error> {
        let Some(task) = self.task.take() else { return Ok(()) };
        self.stop = Stop::default();
        let (part, hasher) = task.await.map_err(|_| problem::internal())?;
        self.front.unsplit(part);
        self.hasher = Some(hasher);
        Ok(())
    }

    async fn whole(&mut self) -> Result<BytesMut, Error> {
        self.take_back().await?;
        let (mut all, back) = (std::mem::take(&mut self.front), std::mem::take(&mut self.back));
        all.unsplit(back);
        Ok(all)
    }

    /// The job does the rest of the hash, beside its other work.
    pub async fn finish(mut self) -> Result<(Bytes, Option<Arc<Begun>>), Error> {
        let body = self.whole().await?.freeze();
        let begun = self.hasher.filter(|hasher| !hasher.hashed.is_empty());
        let begun = begun.map(|Hasher { digest, hashed, .. }| Arc::new(Begun { bytes: body.slice(hashed), digest }));
        Ok((body, begun))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each frame waits for the hash, so that all that can be hashed is.
    async fn arrive(body: &[u8], is_form: bool, grows: bool) -> Option<std::ops::Range<usize>> {
        let (mut arriving, mut place) = (Arriving::new(true, is_form), None);
        for frame in body.chunks(100_003) {
            if arriving.room() < frame.len() {
                let capacity = if grows { 2 * arriving.len() + frame.len() } else { body.len() };
                assert_eq!(arriving.grow_to(capacity).await, Ok(true));
                place = Some(arriving.back.as_ptr());
            }
            arriving.extend(frame).await.unwrap();
            while arriving.task.as_ref().is_some_and(|task| !task.is_finished()) {
                tokio::task::yield_now().await;
            }
        }
        let (all, begun) = arriving.finish().await.unwrap();
        assert!(all == body && Some(all.as_ptr()) == place);
        let Begun { bytes, digest } = &*begun?;
        assert_eq!(digest.clone().finish().as_ref(), ring::digest::digest(&SHA256, bytes).as_ref());
        let start = bytes.as_ptr().addr() - all.as_ptr().addr();
        Some(start..start + bytes.len())
    }

    #[tokio::test]
    async fn the_first_file_is_hashed_as_it_comes_and_the_body_is_never_copied() {
        let file = Vec::from_iter((0..10 * Begun::PIECE + 999).map(|i| (i % 251) as u8));
        let head = b"--X1\r\nContent-Disposition: form-data; name=a; filename=a.tif\r\n\r\n";
        let form = [head, &file[..], b"\r\n", head, &file, b"\r\n--X1--"].concat();
        for grows in [false, true] {
            let hashed = arrive(&file, false, grows).await.unwrap();
            assert!(hashed.start == 0 && hashed.len() >= 8 * Begun::PIECE);
            assert_eq!(arrive(&form, true, grows).await, Some(head.len()..head.len() + 10 * Begun::PIECE));
            assert_eq!(arrive(&file, true, grows).await, None);
        }
    }
}
