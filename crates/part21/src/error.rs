//! Why a file could not be read at all.

use std::collections::TryReserveError;
use std::io;

/// A reason for which nothing could be read. `Display` gives the cause, [`help`](Self::help) the
/// next step. Neither names the file, which the caller knows.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    #[error("the file does not exist")]
    Missing,
    #[error("this is a folder, not a file")]
    Folder,
    #[error("the file cannot be read: {0}")]
    Io(io::Error),
    #[error("the file is empty")]
    Empty,
    #[error("not a Part 21 file: it begins with \"{start}\", not \"ISO-10303-21;\"")]
    NotPart21 { start: String },
    #[error("not a Part 21 file: this is {what}")]
    OtherFormat { what: &'static str, help: &'static str },
    #[error("not a Part 21 file: this is an EXPRESS schema")]
    ExpressSchema,
    #[error("not a Part 21 file: this is {form}")]
    Xml { form: &'static str },
    #[error("this is an SXF drawing in feature mode (.sfc), which holds no Part 21 instances")]
    SxfFeatureMode,
    #[error("the archive cannot be unpacked: {0}")]
    BadArchive(String),
    #[error("the archive holds no Part 21 file")]
    NothingInArchive,
    #[error("the archive holds {} Part 21 files: {}", .0.len(), first_few(.0))]
    AmbiguousArchive(Vec<String>),
    #[error("the file is larger than the limit of {} (--max-file-size)", size(*.limit))]
    FileTooLarge { limit: u64 },
    #[error("the archive unpacks to more than the limit of {} (--max-unpacked-size)", size(*.limit))]
    UnpacksTooLarge { limit: u64 },
    #[error("the file holds 4 GiB of text or more, which is more than exprule can read")]
    BeyondCapacity,
    #[error("there is not enough memory to read the file")]
    OutOfMemory,
    #[error("\"{0}\" is not an encoding that --encoding knows")]
    UnknownEncoding(String),
    #[error("#{number} has no value at position {position}")]
    NoSuchValue { number: u64, position: u32 },
    #[error("`{0}` is not one Part 21 value")]
    NotOneValue(String),
}

impl ReadError {
    /// What the user can do next.
    pub fn help(&self) -> String {
        match self {
            Self::Missing => "check the spelling of the path, and the current folder",
            Self::Folder => "name a file inside the folder",
            Self::Io(_) => "check that you may read the file and that no program has it locked",
            Self::Empty => "export or copy the file again: nothing was written to it",
            Self::NotPart21 { .. } => {
                "give a STEP or IFC file in clear text (.stp, .step, .p21, .ifc), or a gzip or zip \
                 archive of one"
            }
            Self::OtherFormat { help, .. } => help,
            Self::ExpressSchema => {
                "give the schema with --schema and a data file to check, or run `exprule lint` on it"
            }
            Self::Xml { .. } => "export the model as Part 21 text (.stp or .ifc) and check that",
            Self::SxfFeatureMode => "save the drawing in SXF's P21 form (.p21) and check that",
            Self::BadArchive(_) => {
                "copy the archive again, or unpack it with another tool and check the file inside"
            }
            Self::NothingInArchive => "unpack the archive and see what it holds",
            Self::AmbiguousArchive(_) => "unpack the archive and check the files or their folder",
            Self::FileTooLarge { .. } => "raise the limit with --max-file-size",
            Self::UnpacksTooLarge { .. } => {
                "if you trust the archive, raise the limit with --max-unpacked-size"
            }
            Self::BeyondCapacity => "export the model in several smaller files",
            Self::OutOfMemory => "allow about five times the unpacked file's size in memory",
            Self::UnknownEncoding(_) => {
                "use a label such as utf-8, windows-1252, windows-1251, shift_jis or gbk"
            }
            Self::NoSuchValue { .. } => "correct the instance in the file first",
            Self::NotOneValue(_) => "write a value such as 1.5, 'text', .T., #12, (1,2) or $",
        }
        .to_owned()
    }
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => Self::Missing,
            io::ErrorKind::IsADirectory => Self::Folder,
            io::ErrorKind::OutOfMemory => Self::OutOfMemory,
            _ => Self::Io(error),
        }
    }
}

impl From<TryReserveError> for ReadError {
    fn from(_: TryReserveError) -> Self {
        Self::OutOfMemory
    }
}

fn first_few(names: &[String]) -> String {
    const SHOWN: usize = 5;
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| excerpt(name)).collect();
    shown.join(", ") + if names.len() > SHOWN { ", ..." } else { "" }
}

pub(crate) fn size(bytes: u64) -> String {
    [(30, "GiB"), (20, "MiB"), (10, "KiB")]
        .into_iter()
        .find(|&(shift, _)| bytes > 0 && bytes.trailing_zeros() >= shift)
        .map_or_else(
            || format!("{bytes} bytes"),
            |(shift, unit)| format!("{} {unit}", bytes >> shift),
        )
}

/// The start of some text from a file, fit for a message: short, and without control characters.
pub(crate) fn excerpt(text: &str) -> String {
    let mut characters = text.chars().map(|c| if c.is_control() { '\u{fffd}' } else { c });
    let start: String = characters.by_ref().take(40).collect();
    start + if characters.next().is_some() { "..." } else { "" }
}
