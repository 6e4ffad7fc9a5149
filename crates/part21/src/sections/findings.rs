//! Gathers the problems and notes of a file.

use encoding_rs::UTF_8;
use exprule_message::{Term, Vocabulary};

use crate::chunk::Chunk;
use crate::deviation::{Deviation, Deviations};
use crate::encoding::is_utf16;
use crate::external::Externals;
use crate::header::Header;
use crate::numbering::Numbering;
use crate::source::Source;
use crate::statement_error::Damage;
use crate::{Problem, ProblemKind, ReadError};

/// More problems than this are only counted, so that a file of rubbish cannot exhaust memory.
const MAX_LISTED: usize = 1_000_000;

#[derive(Default)]
pub(super) struct Findings {
    pub problems: Vec<Problem>,
    pub notes: Vec<String>,
    pub deviations: Deviations,
    pub is_partial: bool,
    /// How many problems are not listed, and the line of the first.
    unlisted: Option<(u64, u32)>,
    /// The statement in which the file ends.
    unfinished: Option<Problem>,
    value_names: Vec<(u64, usize)>,
}

impl Findings {
    pub fn add(&mut self, problem: Problem) {
        if self.problems.len() < MAX_LISTED {
            self.problems.push(problem);
        } else {
            self.unlisted.get_or_insert((0, problem.line)).0 += 1;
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

    pub fn absorb(&mut self, mut chunk: Chunk) -> Result<(), ReadError> {
        self.deviations.absorb(&mut chunk.deviations, None);
        self.value_names.try_reserve(chunk.parser.value_names.len())?;
        self.value_names.extend(chunk.parser.value_names);
        chunk.damage.into_iter().for_each(|damage| self.add_damage(damage));
        Ok(())
    }

    pub fn cut_off(&mut self, source: &Source) {
        self.is_partial = true;
        let (line, instance) = match &self.unfinished {
            Some(statement) => (statement.line, statement.instance),
            None => (source.last_line(), None),
        };
        let place = match instance {
            Some(number) => format!("inside #{number}"),
            None => "before END-ISO-10303-21".to_owned(),
        };
        let message = format!("the file is cut off: it ends {place}; export or copy it again");
        self.problems.push(Problem { kind: ProblemKind::CutOff, line, instance, message });
    }

    pub fn finish(
        &mut self,
        source: &Source,
        header: &Header,
        externals: &Externals,
        numbering: &Numbering,
        vocabulary: Vocabulary,
    ) {
        self.account_for_encoding(source, header, vocabulary);
        self.account_for_externals(source, externals, numbering);
        if header.is_edition_3 && self.deviations.has(Deviation::ConstantName) {
            self.deviations.forgive(Deviation::ConstantName);
            self.notes.push("constants named in place of values (#NAME, @NAME) read as ?".into());
        }
        self.problems.extend(self.deviations.problems(source, vocabulary));
        self.problems.extend(self.unlisted.map(|(count, line)| Problem {
            kind: ProblemKind::Syntax,
            line,
            instance: None,
            message: format!("{count} more statements cannot be read, from this line on"),
        }));
        self.problems.sort_by_key(|problem| problem.line);
    }

    fn account_for_encoding(&mut self, source: &Source, header: &Header, vocabulary: Vocabulary) {
        let origin = source.origin;
        let name = origin.encoding.name();
        let mut complain = |message: String| {
            let kind = ProblemKind::Syntax;
            self.problems.push(Problem { kind, line: 1, instance: None, message });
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

    fn account_for_externals(&mut self, source: &Source, externals: &Externals, ids: &Numbering) {
        for (_, offset) in self.value_names.iter().filter(|(n, _)| !externals.values.contains(n)) {
            self.deviations.add(Deviation::UndeclaredValue, *offset);
        }
        let clashes = || externals.instances.iter().filter(|&&number| ids.find(number).is_some());
        if let Some(&number) = clashes().min() {
            let message = format!(
                "#{number} is defined both in the REFERENCE section and as an instance ({} in all)",
                clashes().count()
            );
            let problem = source.problem(ProblemKind::Syntax, externals.start, message);
            self.problems.push(Problem { instance: Some(number), ..problem });
        }
        let count = externals.instances.len() + externals.values.len();
        if count > 0 {
            self.notes.push(format!(
                "references to other files ({count}) are not followed, and read as ?"
            ));
        }
    }
}
