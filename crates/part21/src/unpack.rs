//! gzip and zip, known by content and unpacked within a limit.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};
use std::sync::Arc;

use flate2::bufread::GzDecoder;
use zip::ZipArchive;

use crate::load::read_past_limit;
use crate::sniff::{HEAD_BYTES, expect_part21};
use crate::{ReadError, ReadOptions};

const GZIP: &[u8] = b"\x1F\x8B";
/// The root of an archive that holds several exchange structures (edition 3, annex A).
const ZIP_ROOT: &str = "ISO-10303.p21";

/// A zip archive of several files.
#[derive(Clone)]
pub(crate) struct Archive {
    packed: Arc<Vec<u8>>,
    /// The name of the file that is checked.
    pub root: String,
}

/// The other files of an archive, which share one limit with its root.
pub(crate) struct Members<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    limit: u64,
    left: u64,
}

/// The content of an archive, or the bytes themselves if they are not one.
pub(crate) fn unpack(
    bytes: Vec<u8>,
    options: &ReadOptions,
) -> Result<(Vec<u8>, Option<Archive>), ReadError> {
    if bytes.starts_with(GZIP) {
        Ok((gunzip(&bytes, options)?, None))
    } else if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06") {
        let (content, root) = unzip(&bytes, options)?;
        Ok((content, root.map(|root| Archive { packed: Arc::new(bytes), root })))
    } else {
        Ok((bytes, None))
    }
}

impl Archive {
    pub fn members(
        &self,
        root_len: usize,
        options: &ReadOptions,
    ) -> Result<Members<'_>, ReadError> {
        let limit = options.unpacked_limit();
        Ok(Members { zip: open(&self.packed)?, limit, left: limit.saturating_sub(root_len as u64) })
    }
}

impl Members<'_> {
    /// The content of the file `name`, if there is one and it is Part 21.
    pub fn part21(&mut self, name: &str) -> Result<Option<Vec<u8>>, ReadError> {
        let Some(index) = self.zip.index_for_name(name) else { return Ok(None) };
        let mut entry = self.zip.by_index(index).map_err(bad_archive)?;
        let mut bytes = Vec::new();
        entry.by_ref().take(HEAD_BYTES as u64).read_to_end(&mut bytes).map_err(bad_archive)?;
        if expect_part21(&bytes).is_err() {
            return Ok(None);
        }
        let rest = ReadOptions { max_unpacked_bytes: self.left, ..ReadOptions::default() };
        let result =
            rest.check_unpacked_size(entry.size()).and_then(|()| inflate(entry, &mut bytes, &rest));
        // What fails counts too, or many files that lie about their size would each take the limit.
        self.left = self.left.saturating_sub(bytes.len() as u64);
        match result {
            Err(ReadError::UnpacksTooLarge { .. }) => {
                Err(ReadError::UnpacksTooLarge { limit: self.limit })
            }
            _ => result.map(|()| Some(bytes)),
        }
    }
}

fn gunzip(mut packed: &[u8], options: &ReadOptions) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::new();
    // A gzip file is a series of members, perhaps followed by padding.
    while packed.starts_with(GZIP) {
        inflate(GzDecoder::new(&mut packed), &mut bytes, options)?;
    }
    Ok(bytes)
}

fn inflate(stream: impl Read, bytes: &mut Vec<u8>, options: &ReadOptions) -> Result<(), ReadError> {
    let size = match read_past_limit(stream, bytes, options.unpacked_limit()) {
        Ok(()) => bytes.len() as u64,
        Err(error) => match error.kind() {
            io::ErrorKind::FileTooLarge => u64::MAX,
            io::ErrorKind::OutOfMemory => return Err(ReadError::OutOfMemory),
            io::ErrorKind::UnexpectedEof => return Err(bad_archive("it is cut off")),
            _ => return Err(bad_archive(error)),
        },
    };
    options.check_unpacked_size(size)
}

fn open(packed: &[u8]) -> Result<ZipArchive<Cursor<&[u8]>>, ReadError> {
    ZipArchive::new(Cursor::new(packed))
        .map_err(|error| bad_archive(format!("it is cut off or damaged ({error})")))
}

/// The file to check, and if it may refer to others, its name.
fn unzip(packed: &[u8], options: &ReadOptions) -> Result<(Vec<u8>, Option<String>), ReadError> {
    let mut archive = open(packed)?;
    let has_others = archive.len() > 1;
    let index = match archive.index_for_name(ZIP_ROOT) {
        Some(index) => index,
        None => only_part21_entry(&mut archive)?,
    };
    let entry = archive.by_index(index).map_err(bad_archive)?;
    options.check_unpacked_size(entry.size())?;
    let name = entry.name().ok().filter(|_| has_others).map(Cow::into_owned);
    let mut bytes = Vec::new();
    inflate(entry, &mut bytes, options)?;
    Ok((bytes, name))
}

/// Archives carry attachments too: textures beside an IFC file, images beside an SXF drawing.
fn only_part21_entry(archive: &mut ZipArchive<Cursor<&[u8]>>) -> Result<usize, ReadError> {
    let (mut found, mut names) = (0, Vec::new());
    let mut refusal = ReadError::NothingInArchive;
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index).map_err(bad_archive)?;
        let mut head = Vec::new();
        entry.by_ref().take(HEAD_BYTES as u64).read_to_end(&mut head).map_err(bad_archive)?;
        match expect_part21(&head) {
            Ok(()) => {
                found = index;
                names.push(entry.name().map_or_else(|_| format!("entry {index}"), Cow::into_owned));
            }
            Err(xml @ ReadError::Xml { .. }) if !matches!(refusal, ReadError::Xml { .. }) => {
                refusal = xml;
            }
            Err(_) => {}
        }
    }
    match names.len() {
        0 => Err(refusal),
        1 => Ok(found),
        _ => Err(ReadError::AmbiguousArchive(names)),
    }
}

fn bad_archive(cause: impl ToString) -> ReadError {
    ReadError::BadArchive(cause.to_string())
}
