//! Files and streams to bytes, within a limit and without aborting when memory runs out.

use std::fs::File;
use std::io::{self, Read};

/// Appends to `bytes` until the stream ends or `bytes` is longer than `limit`.
/// If memory runs out first, the error is `FileTooLarge` where more memory would not have helped.
pub(crate) fn read_past_limit(
    mut stream: impl Read,
    bytes: &mut Vec<u8>,
    limit: u64,
) -> io::Result<()> {
    while bytes.len() as u64 <= limit {
        let len = bytes.len() as u64;
        let room = (len / 2).max(1 << 16).min(limit + 1 - len);
        if let Err(error) = bytes.try_reserve_exact(room as usize) {
            *bytes = Vec::new();
            let rest = io::copy(&mut stream.take(limit + 1 - len), &mut io::sink())?;
            return Err(if len + rest > limit {
                io::ErrorKind::FileTooLarge.into()
            } else {
                error.into()
            });
        }
        if (stream.by_ref().take(room).read_to_end(bytes)? as u64) < room {
            break;
        }
    }
    Ok(())
}

/// Reads a regular file on all threads: faulting in fresh pages is a fifth of all reading time.
#[cfg(unix)]
pub(crate) fn read_file(file: &File, size: usize) -> io::Result<Vec<u8>> {
    use rayon::prelude::*;
    use std::os::unix::fs::FileExt;

    const BLOCK: usize = 1 << 20;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size)?;
    bytes.par_extend(rayon::iter::repeat_n(0, size));
    let blocks = bytes.par_chunks_mut(BLOCK).enumerate();
    blocks.try_for_each(|(index, block)| file.read_exact_at(block, (index * BLOCK) as u64))?;
    Ok(bytes)
}

#[cfg(not(unix))]
pub(crate) fn read_file(file: &File, size: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size)?;
    file.take(size as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}
