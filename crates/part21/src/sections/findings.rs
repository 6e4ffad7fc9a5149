//! Gathers the problems and notes of a file.

use encoding_rs::UTF_8;
use exprule_message::{Term, Vocabulary};

use crate::deviation::{Deviation, Deviations};
use crate::encoding::is_utf16;
use crate::external::{Externals, Occurrence};
use crate::header::Header;
use crate::numbering::Numbering;
use crate::source::Source;
use crate::statement_error::Damage;
use crate::values::Values;
use crate::{Problem, ProblemKind, Section};

/// More problems than this are only counted, so that a file of rubbish cannot exhaust memory.
const MAX_LISTED: usize = 1_000_000;

#[derive(Default)]
pub(super) struct Findings {
    pub problems: Vec<Problem>,
    pub notes: Vec<String>,
    pub deviations: Deviations,
    pub is_partial: bool,
    /// How many problems are not listed, and the first.
    unlisted: Option<(u64, Problem)>,
    /// The statement in which the file ends.
    unfinished: Option<Problem>,
    is_cut_off: bool,
}

impl Findings {
    pub fn add(&mut self, problem: Problem) {
        if self.problems.len() < MAX_LISTED {
            self.problems.push(problem);
        } else {
            self.unlisted.get_or_insert((0, problem)).0 += 1;
        }
    }

    pub fn add_damage(&mut self, damage: Damage) {
        self.is_partial |= damage.is_past_limit;
        if damage.is_cut_off {
            self.unfinished = Some(damage.problem);
        } else {
            self.add(damage.problem);
        }
    }

    pub fn cut_off(&mut self, source: &Source) {
        (self.is_partial, self.is_cut_off) = (true, true);
        let end = source.problem(ProblemKind::CutOff, source.last_offset(), "");
        let (line, column, instance) = match &self.unfinished {
            Some(statement) if statement.line < end.line => {
                (statement.line, statement.column, statement.instance)
            }
            statement => (end.line, end.column, statement.as_ref().and_then(|it| it.instance)),
        };
        let place = match instance {
            Some(number) => format!("inside #{number}"),
            None => "before END-ISO-10303-21".to_owned(),
        };
        let message = format!("the file is cut off: it ends {place}; export or copy it again");
        self.problems.push(Problem { kind: ProblemKind::CutOff, line, column, instance, message });
    }

    pub fn finish(&mut self, source: &Source, header: &Header, vocabulary: Vocabulary) {
        self.account_for_encoding(source, header, vocabulary);
        self.problems.extend(self.deviations.problems(source, vocabulary));
        self.problems.extend(self.unlisted.take().map(|(count, first)| Problem {
            kind: ProblemKind::Syntax,
            instance: None,
            message: format!("{count} more statements cannot be read, from this line on"),
            ..first
        }));
        self.problems.sort_by_key(|problem| problem.line);
    }

    fn account_for_encoding(&mut self, source: &Source, header: &Header, vocabulary: Vocabulary) {
        let origin = source.origin;
        let name = origin.encoding.name();
        let mut complain = |message: String| {
            let kind = ProblemKind::Syntax;
            self.problems.push(Problem { kind, line: 1, column: 1, instance: None, message });
        };
        if is_utf16(origin.encoding) {
            complain(format!("the file is in {name}, which Part 21 forbids: save it as UTF-8"));
        } else if origin.has_byte_order_mark {
            complain("the file begins with a byte order mark: save it without one".to_owned());
        }
        if !self.deviations.has(Deviation::RawText) {
            return;
        }
        let setting = vocabulary.name(Term::Encoding);
        if origin.is_guessed {
            self.notes.push(format!(
                "the file does not say its encoding, so {name} was assumed; if its strings look \
                 wrong, name the right one with {setting}"
            ));
        }
        if origin.is_lossy {
            self.notes.push(format!(
                "some bytes are not valid {name} and read as U+FFFD; try another {setting}"
            ));
        } else if header.is_edition_3 && (origin.encoding == UTF_8 || is_utf16(origin.encoding)) {
            self.deviations.forgive(Deviation::RawText);
        }
    }

    pub fn account_for_sections(&mut self, source: &Source, header: &Header, sections: &[Section]) {
        if !self.is_cut_off {
            header.missing_names(source, sections).into_iter().for_each(|it| self.add(it));
        }
        if header.has_populations() && sections.len() > 1 {
            let note = "FILE_POPULATION is not applied: each schema is checked on all the sections that name it, and no others";
            self.notes.push(note.to_owned());
        }
    }

    pub fn account_for_externals(
        &mut self,
        source: &Source,
        externals: &Externals,
        ids: &Numbering,
    ) {
        let is_cut_off = self.is_cut_off;
        externals
            .problems(source, |number| is_cut_off || ids.find(number).is_some())
            .for_each(|it| self.add(it));
        let clashes = || {
            externals.references.iter().filter_map(|reference| match reference.name {
                Occurrence::Instance(number) => ids.find(number).map(|_| (number, reference.start)),
                Occurrence::Value(_) => None,
            })
        };
        if let Some((number, at)) = clashes().min() {
            let message = format!(
                "#{number} is defined both in the REFERENCE section and as an instance ({} in all)",
                clashes().count()
            );
            let first = externals.references[0].start;
            let problem = source.problem_within(ProblemKind::Syntax, first, at, message);
            self.problems.push(Problem { instance: Some(number), ..problem });
        }
    }

    /// Erases the names that stand for nothing.
    pub fn account_for_names(
        &mut self,
        source: &Source,
        header: &Header,
        externals: &Externals,
        values: &mut Values,
    ) {
        if header.is_edition_3 {
            self.deviations.forgive(Deviation::ConstantName);
        }
        values.retain_named(|name| {
            let written = name.in_text(&source.text);
            match Occurrence::parse(written) {
                Some(value) if externals.find(value).is_some() => true,
                Some(_) => {
                    self.deviations.add(Deviation::UndeclaredValue, name.start());
                    false
                }
                None => {
                    if header.is_edition_3 && written.bytes().any(|byte| byte.is_ascii_lowercase())
                    {
                        self.deviations.add(Deviation::LowerCase, name.start());
                    }
                    header.is_edition_3
                }
            }
        });
    }
}
