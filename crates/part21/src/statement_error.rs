//! Why one statement could not be read, and what to tell the user.

use std::collections::TryReserveError;

use exprule_message::Term;

use crate::error::{excerpt, size};
use crate::header::REQUIRED;
use crate::lexer::{Lexer, Token};
use crate::recovery::{Resumption, resume};
use crate::sniff::starts_with_ignoring_case;
use crate::source::Source;
use crate::{Problem, ProblemKind, ReadError, ReadOptions};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Expected {
    Instance,
    HeaderEntity,
    Section,
    Anchor,
    Reference,
    Export,
    Equals,
    EntityName,
    Open,
    Value,
    CommaOrClose,
    Close,
    Semicolon,
}

impl Expected {
    fn description(self) -> &'static str {
        match self {
            Self::Instance => "an instance such as #1=NAME(...); or ENDSEC;",
            Self::HeaderEntity => "a header entity or ENDSEC;",
            Self::Section => "DATA; or END-ISO-10303-21;",
            Self::Anchor => "an anchor such as <name>=#1;",
            Self::Reference => "a reference such as #1=<file#name>;",
            Self::Export => "an export list such as /#1,#2/",
            Self::Equals => "`=`",
            Self::EntityName => "an entity name",
            Self::Open => "`(`",
            Self::Value => "a value",
            Self::CommaOrClose => "`,` or `)`",
            Self::Close => "`)` after the one value of a typed parameter",
            Self::Semicolon => "`;`",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    Expected(Expected),
    UnclosedString,
    BadBinary,
    NumberTooLong,
    RepeatedPart,
    TooDeep,
    StringTooLong,
    ListTooLong,
    OutOfMemory,
}

/// A cause, and the offset of the token at which it showed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StatementError {
    pub at: u32,
    pub cause: Cause,
}

impl From<TryReserveError> for StatementError {
    fn from(_: TryReserveError) -> Self {
        StatementError { at: 0, cause: Cause::OutOfMemory }
    }
}

/// A statement that was skipped.
pub(crate) struct Damage {
    pub problem: Problem,
    /// Where reading goes on.
    pub end: usize,
    pub is_past_limit: bool,
    /// The file ends inside the statement.
    pub is_cut_off: bool,
}

impl StatementError {
    pub fn expected(what: Expected, at: usize) -> Self {
        StatementError { at: at as u32, cause: Cause::Expected(what) }
    }

    /// Finds the end of the statement that begins at `start`, and describes what is wrong with it.
    pub fn assess(
        self,
        source: &Source,
        options: &ReadOptions,
        start: usize,
        instance: Option<u64>,
    ) -> Result<Damage, ReadError> {
        if self.cause == Cause::OutOfMemory {
            return Err(ReadError::OutOfMemory);
        }
        // A list this long is slow to pass over twice, and it was sound so far.
        let from = if self.cause == Cause::ListTooLong { self.at as usize } else { start };
        let (end, fault) = match resume(source, from) {
            Resumption::InString { quote, at } if quote > self.at as usize => (Some(at), self),
            Resumption::At(end) => (Some(end), self),
            Resumption::InString { quote, at } => {
                (Some(at), StatementError { at: quote as u32, cause: Cause::UnclosedString })
            }
            Resumption::Never => (None, self),
        };
        let is_past_limit =
            matches!(fault.cause, Cause::TooDeep | Cause::StringTooLong | Cause::ListTooLong);
        let rest = &source.text.as_bytes()[start..];
        let entity = REQUIRED.into_iter().find(|name| starts_with_ignoring_case(rest, name));
        let subject = match instance {
            Some(number) => format!("#{number}"),
            None => entity.unwrap_or("a statement").to_owned(),
        };
        let verb = if is_past_limit { "was not read" } else { "cannot be read" };
        let mut message = format!("{subject} {verb}: {}", fault.description(source, options));
        let (line, fault_line) = (source.line_at(start), source.line_at(fault.at as usize));
        if fault_line != line {
            message += &format!(" (line {fault_line})");
        }
        let problem = source.problem_within(ProblemKind::Syntax, start, fault.at as usize, message);
        Ok(Damage {
            problem: Problem { instance, ..problem },
            end: end.unwrap_or(source.text.len()),
            is_past_limit,
            is_cut_off: end.is_none() && !is_past_limit,
        })
    }

    fn description(self, source: &Source, options: &ReadOptions) -> String {
        let mut lexer = Lexer::at(source, self.at as usize);
        let token = lexer.next();
        let found = excerpt(lexer.slice());
        match self.cause {
            Cause::Expected(what) => match token {
                Token::UnclosedComment => "a comment has no closing */".to_owned(),
                Token::End => format!("expected {}, found the end", what.description()),
                Token::Apostrophe => {
                    format!("expected {}, found an apostrophe", what.description())
                }
                _ => format!("expected {}, found `{found}`", what.description()),
            },
            Cause::UnclosedString => "an apostrophe is missing, so a string never ends".to_owned(),
            Cause::BadBinary => {
                format!("the binary {found} does not begin with its count of unused bits, 0 to 3")
            }
            Cause::NumberTooLong => format!("the number of {found} does not fit in 64 bits"),
            Cause::RepeatedPart => "it names the same entity in two of its parts".to_owned(),
            Cause::TooDeep => format!(
                "its brackets nest deeper than the limit of {}; raise it with {}",
                options.max_nesting,
                options.vocabulary.name(Term::MaxNesting)
            ),
            Cause::StringTooLong => format!(
                "a string is longer than the limit of {}; raise it with {}",
                size(options.string_limit() as u64),
                options.vocabulary.name(Term::MaxString)
            ),
            Cause::ListTooLong => format!(
                "a list has more elements than the limit of {}; raise it with {}",
                options.max_aggregate_len,
                options.vocabulary.name(Term::MaxAggregate)
            ),
            Cause::OutOfMemory => ReadError::OutOfMemory.to_string(),
        }
    }
}
