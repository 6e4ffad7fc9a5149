//! The encoding and the limits under which a file is read.

use exprule_message::Vocabulary;

use crate::ReadError;

/// Offsets into the text are 32 bits wide, so no option lifts a size past this.
pub(crate) const MAX_TEXT_BYTES: u64 = u32::MAX as u64 - 1;

/// How to read a file. The default limits are far above real use.
#[derive(Clone, Debug)]
pub struct ReadOptions {
    /// A WHATWG label such as `shift_jis`. Without one, text that is not Unicode is guessed at.
    pub encoding: Option<String>,
    /// The size of the file as stored.
    pub max_file_bytes: u64,
    /// The size of what an archive unpacks to.
    pub max_unpacked_bytes: u64,
    /// The depth of lists and typed values inside one value.
    pub max_nesting: u32,
    /// The size of one string or binary, as written.
    pub max_string_bytes: usize,
    /// The number of elements in one list.
    pub max_aggregate_len: usize,
    pub vocabulary: Vocabulary,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            encoding: None,
            max_file_bytes: 2 << 30,
            max_unpacked_bytes: 2 << 30,
            max_nesting: 256,
            max_string_bytes: 256 << 20,
            max_aggregate_len: 100_000_000,
            vocabulary: Vocabulary::default(),
        }
    }
}

impl ReadOptions {
    pub(crate) fn file_limit(&self) -> u64 {
        self.max_file_bytes.min(MAX_TEXT_BYTES)
    }

    pub(crate) fn unpacked_limit(&self) -> u64 {
        self.max_unpacked_bytes.min(MAX_TEXT_BYTES)
    }

    /// A `TextId` has 31 bits of length, and a binary grows fourfold when it is decoded.
    pub(crate) fn string_limit(&self) -> usize {
        self.max_string_bytes.min((512 << 20) - 1)
    }

    pub(crate) fn check_file_size(&self, size: u64) -> Result<(), ReadError> {
        check_size(size, self.file_limit(), |limit| ReadError::FileTooLarge { limit })
    }

    pub(crate) fn check_unpacked_size(&self, size: u64) -> Result<(), ReadError> {
        check_size(size, self.unpacked_limit(), |limit| ReadError::UnpacksTooLarge { limit })
    }
}

fn check_size(size: u64, limit: u64, error: fn(u64) -> ReadError) -> Result<(), ReadError> {
    match limit {
        _ if size <= limit => Ok(()),
        MAX_TEXT_BYTES => Err(ReadError::BeyondCapacity),
        _ => Err(error(limit)),
    }
}
