//! Breaches of Part 21 whose meaning is plain. Each kind is reported once, with a count.

use exprule_message::{Term, Vocabulary};

use crate::source::Source;
use crate::{Problem, ProblemKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Deviation {
    LowerCase,
    LooseReal,
    NotFinite,
    OutOfRange,
    RawText,
    ControlCharacter,
    StrayBackslash,
    BrokenEscape,
    SurrogatePair,
    AmbiguousApostrophe,
    PartsOutOfOrder,
    NumberZero,
    MissingSemicolon,
    SpareSemicolon,
    UndeclaredValue,
    ConstantName,
}

impl Deviation {
    fn problem_kind(self) -> ProblemKind {
        match self {
            Self::NotFinite | Self::OutOfRange | Self::UndeclaredValue | Self::ConstantName => {
                ProblemKind::UnreadValues
            }
            Self::BrokenEscape | Self::AmbiguousApostrophe => ProblemKind::Syntax,
            _ => ProblemKind::Spelling,
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::LowerCase => "a keyword, enumeration or binary is not in upper case",
            Self::LooseReal => {
                "a real is not in Part 21's form: write 1.E-05, with a digit, a point and a capital E"
            }
            Self::NotFinite => "a number is infinite or NaN, which Part 21 forbids; it reads as ?",
            Self::OutOfRange => "a number does not fit in 64 bits; it reads as ?",
            Self::RawText => {
                r"a string has characters outside ASCII that are not written \X2\...\X0\"
            }
            Self::ControlCharacter => {
                r"a string has a control character, read as itself: write it with \X\, as in \X\09 for a tab"
            }
            Self::StrayBackslash => r"a string has a single backslash, read as itself: write \\",
            Self::BrokenEscape => {
                r"a string has a malformed \X\, \X2\, \X4\ or \S\ escape, decoded as far as it goes"
            }
            Self::SurrogatePair => {
                r"a string has a UTF-16 surrogate pair, read as one character: write \X4\...\X0\"
            }
            Self::AmbiguousApostrophe => {
                r"an apostrophe after \S\ is doubled or ends its string, but Part 21 takes it as it is"
            }
            Self::PartsOutOfOrder => {
                "the parts of a complex instance are not in alphabetical order"
            }
            Self::NumberZero => "an instance is named #0, but names begin at #1",
            Self::MissingSemicolon => "a closing semicolon is missing",
            Self::SpareSemicolon => "a semicolon ends nothing",
            Self::ConstantName => {
                "a name after # or @ is not a number, which needs edition 3; it reads as ?"
            }
            Self::UndeclaredValue => "a value name (@n) is in no REFERENCE section; it reads as ?",
        }
    }
}

#[derive(Clone, Copy)]
struct Tally {
    kind: Deviation,
    count: u64,
    /// Where the first token that has it begins, which gives the line.
    first_offset: usize,
    first_fault: usize,
    first_instance: Option<u64>,
}

#[derive(Default)]
pub(crate) struct Deviations(Vec<Tally>);

impl Deviations {
    pub fn add(&mut self, kind: Deviation, offset: usize) {
        self.add_within(kind, offset, offset);
    }

    pub fn add_within(&mut self, kind: Deviation, first_offset: usize, first_fault: usize) {
        self.add_tally(Tally { kind, count: 1, first_offset, first_fault, first_instance: None });
    }

    /// Takes over deviations that come later in the file, all in `instance` if that is given.
    #[inline]
    pub fn absorb(&mut self, later: &mut Deviations, instance: Option<u64>) {
        for tally in &later.0 {
            self.add_tally(Tally { first_instance: tally.first_instance.or(instance), ..*tally });
        }
        later.clear();
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn has(&self, kind: Deviation) -> bool {
        self.0.iter().any(|tally| tally.kind == kind)
    }

    pub fn forgive(&mut self, kind: Deviation) {
        self.0.retain(|tally| tally.kind != kind);
    }

    fn add_tally(&mut self, new: Tally) {
        match self.0.iter_mut().find(|tally| tally.kind == new.kind) {
            Some(tally) => tally.count += new.count,
            None => self.0.push(new),
        }
    }

    pub fn problems(
        &self,
        source: &Source,
        vocabulary: Vocabulary,
    ) -> impl Iterator<Item = Problem> {
        self.0.iter().map(move |tally| {
            let line = source.line_at(tally.first_offset);
            let mut message = tally.kind.description().to_owned();
            if tally.kind == Deviation::RawText {
                message += &format!("; read as {}", source.origin.encoding.name());
                if source.origin.is_guessed {
                    message +=
                        &format!(", a guess that {} overrides", vocabulary.name(Term::Encoding));
                }
            }
            message += &match tally.count {
                1 => format!(" (1 time, on line {line})"),
                count => format!(" ({count} times, first on line {line})"),
            };
            let kind = tally.kind.problem_kind();
            let problem =
                source.problem_within(kind, tally.first_offset, tally.first_fault, message);
            Problem { instance: tally.first_instance, ..problem }
        })
    }
}
