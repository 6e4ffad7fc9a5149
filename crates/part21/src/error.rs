//! Why a file could not be read at all.

use std::collections::TryReserveError;
use std::io;

use exprule_message::{Error, ErrorKind, Rest, Term, Vocabulary, cut_after, listed};

const NAMES_SHOWN: usize = 5;
const EXCERPT_LENGTH: usize = 40;

/// A reason for which nothing could be read. It does not name the file, which the caller knows.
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
    #[error("the archive holds {} Part 21 files: {}", .0.len(), listed(.0.iter().map(|name| excerpt(name)), NAMES_SHOWN, Rest::Dots))]
    AmbiguousArchive(Vec<String>),
    #[error("the file is larger than the limit of {}", size(*.limit))]
    FileTooLarge { limit: u64 },
    #[error("the archive unpacks to more than the limit of {}", size(*.limit))]
    UnpacksTooLarge { limit: u64 },
    #[error("the file holds 4 GiB of text or more, which is more than exprule can read")]
    BeyondCapacity,
    #[error("there is not enough memory to read the file")]
    OutOfMemory,
    #[error("\"{0}\" is not a known encoding")]
    UnknownEncoding(String),
    #[error("#{number} has no value at position {position}")]
    NoSuchValue { number: u64, position: u32 },
    #[error("`{0}` is not one Part 21 value")]
    NotOneValue(String),
    #[error("this is not one Part 21 instance: {0}")]
    NotOneInstance(String),
    #[error("#{0} has a scope, so it cannot be replaced or deleted")]
    HasScope(u64),
    #[error("the file has no data section to add an instance to")]
    NoDataSection,
    #[error("the file has changed since it was read")]
    Changed,
    #[error("an edit has a character that the file's encoding, {0}, lacks")]
    NotEncodable(&'static str),
}

impl ReadError {
    /// The error on the file called `name`, with its kind and the next step.
    pub fn on_file(&self, name: &str, vocabulary: Vocabulary) -> Error {
        let cause = match self {
            Self::FileTooLarge { .. } => format!("{self} ({})", vocabulary.name(Term::MaxFileSize)),
            Self::UnpacksTooLarge { .. } => {
                format!("{self} ({})", vocabulary.name(Term::MaxUnpackedSize))
            }
            Self::UnknownEncoding(label) => {
                format!(
                    "\"{label}\" is not an encoding that {} knows",
                    vocabulary.name(Term::Encoding)
                )
            }
            _ => self.to_string(),
        };
        Error::new(self.kind(), format!("{name}: {cause}")).with_help(self.help(vocabulary))
    }

    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Missing | Self::Folder | Self::Io(_) => ErrorKind::Io,
            Self::Empty
            | Self::NotPart21 { .. }
            | Self::OtherFormat { .. }
            | Self::ExpressSchema
            | Self::Xml { .. }
            | Self::SxfFeatureMode
            | Self::BadArchive(_)
            | Self::NothingInArchive
            | Self::AmbiguousArchive(_) => ErrorKind::NotPart21,
            Self::FileTooLarge { .. }
            | Self::UnpacksTooLarge { .. }
            | Self::BeyondCapacity
            | Self::OutOfMemory => ErrorKind::Limit,
            Self::UnknownEncoding(_)
            | Self::NoSuchValue { .. }
            | Self::NotOneValue(_)
            | Self::NotOneInstance(_)
            | Self::HasScope(_)
            | Self::NoDataSection
            | Self::Changed
            | Self::NotEncodable(_) => ErrorKind::InvalidArgument,
        }
    }

    /// What the user can do next.
    pub fn help(&self, vocabulary: Vocabulary) -> String {
        let raise = |limit| format!("raise the limit with {}", vocabulary.name(limit));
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
                let [schemas, lint] = [Term::Schemas, Term::Lint].map(|term| vocabulary.name(term));
                return format!(
                    "give the schema with {schemas} and a data file to check, or run `{lint}` on it"
                );
            }
            Self::Xml { .. } => "export the model as Part 21 text (.stp or .ifc) and check that",
            Self::SxfFeatureMode => "save the drawing in SXF's P21 form (.p21) and check that",
            Self::BadArchive(_) => {
                "copy the archive again, or unpack it with another tool and check the file inside"
            }
            Self::NothingInArchive => "unpack the archive and see what it holds",
            Self::AmbiguousArchive(_) => "unpack the archive and check the files or their folder",
            Self::FileTooLarge { .. } => return raise(Term::MaxFileSize),
            Self::UnpacksTooLarge { .. } => {
                return format!("if you trust the archive, {}", raise(Term::MaxUnpackedSize));
            }
            Self::BeyondCapacity => "export the model in several smaller files",
            Self::OutOfMemory => "allow about five times the unpacked file's size in memory",
            Self::UnknownEncoding(_) => {
                "use a label such as utf-8, windows-1252, windows-1251, shift_jis or gbk"
            }
            Self::NoSuchValue { .. } => "correct the instance in the file first",
            Self::NotOneValue(_) => "write a value such as 1.5, 'text', .T., #12, (1,2) or $",
            Self::NotOneInstance(_) => "write it as a file does: #12=DIRECTION('',(1.,0.));",
            Self::HasScope(_) => "change its values one at a time",
            Self::NoDataSection => "add DATA; and ENDSEC; to the file",
            Self::Changed => "load it again, and repeat the edits",
            Self::NotEncodable(_) => r"write the character as an escape, such as \X2\00E9\X0\",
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
    cut_after(text, EXCERPT_LENGTH).replace(char::is_control, "\u{fffd}")
}
