//! Why something could not be done.

use std::fmt;

/// A kind to match on, the cause, the next step, and for a fault in EXPRESS text, its place.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    excerpts: Excerpts,
    missing_package: Option<&'static str>,
}

/// What went wrong, for a program to act on. The words of an [`Error`] may change; its kind stays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file or folder is missing, or cannot be read or written; or a thread cannot be started.
    Io,
    /// The input is empty, is in another format, or is an archive without exactly one Part 21 file.
    NotPart21,
    /// A schema that is asked for or imported is neither given, installed nor built in.
    SchemaNotFound,
    /// A schema has errors.
    InvalidSchema,
    /// An expression is malformed, or names what the schema does not declare.
    InvalidExpression,
    /// The model has no instance of that number.
    NoSuchInstance,
    /// There is no entity, attribute or rule of that name, or the rule does not apply there.
    NoSuchName,
    /// A setting or an argument is malformed or ambiguous.
    InvalidArgument,
    /// An input or an evaluation ran past a limit.
    Limit,
    /// The work was cancelled, and has no result.
    Cancelled,
    /// A baseline or the store of installed schemas is damaged.
    Damaged,
    /// A baseline or the store was written by a later release.
    NewerFormat,
    /// A download failed, or did not have its checksum.
    Download,
}

/// Marked lines of EXPRESS, drawn in advance so that they hold on to no source text.
#[derive(Clone, Debug, Default)]
pub struct Excerpts {
    plain: Box<str>,
    coloured: Box<str>,
}

impl Excerpts {
    /// `draw` is told whether to use colour.
    pub fn new(draw: impl Fn(bool) -> String) -> Excerpts {
        Excerpts { plain: draw(false).into(), coloured: draw(true).into() }
    }

    pub fn text(&self, colour: bool) -> &str {
        if colour { &self.coloured } else { &self.plain }
    }

    /// `error`, with these lines as its place.
    pub fn under(self, error: Error) -> Error {
        Error { excerpts: self, ..error }
    }
}

impl Error {
    /// An error whose cause is `message`, in one line.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error {
            kind,
            message: message.into(),
            help: None,
            excerpts: Excerpts::default(),
            missing_package: None,
        }
    }

    /// Adds what the user can do about it.
    #[must_use]
    pub fn with_help(self, help: impl Into<String>) -> Error {
        Error { help: Some(help.into()), ..self }
    }

    /// Adds the name in the catalogue of a published schema whose absence is the cause.
    #[must_use]
    pub fn with_missing_package(self, name: &'static str) -> Error {
        Error { missing_package: Some(name), ..self }
    }

    /// The name to fetch, if the cause is that a published schema is not installed.
    pub fn missing_package(&self) -> Option<&'static str> {
        self.missing_package
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What the user can do about it.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The lines of a schema or an expression that are at fault, marked; empty for other errors.
    pub fn excerpts(&self, colour: bool) -> String {
        self.excerpts.text(colour).to_owned()
    }
}

/// The cause, in one line.
impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
