//! Adds what a file names but does not hold: instances of other files, and the values of names.
//!
//! They come as Part 21 text, which goes after the file's own and is parsed like it.

use crate::chunk::Chunk;
use crate::lexer::Lexer;
use crate::{
    CellId, Exchange, InstanceId, Param, ProblemKind, ReadError, ReadOptions, Section, TextId,
};

/// Added instances are numbered from a multiple of this, so that they stand out.
const ROUND_NUMBER: u64 = 1_000_000;
/// More numbers than instances can be added.
const NUMBERS_NEEDED: u64 = 1 << 32;
const LEAST_ROOM: usize = 16 << 20;
const ROOM_PER_BYTE: usize = 8;

impl Exchange {
    /// Those of its instances, and of its references to other files; and zero.
    fn numbers(&self) -> impl Iterator<Item = u64> {
        let references = self.externals.references.iter().filter_map(|it| match it.name {
            crate::external::Occurrence::Instance(number) => Some(number),
            crate::external::Occurrence::Value(_) => None,
        });
        self.data.instances.iter().map(|instance| instance.number).chain(references).chain([0])
    }

    pub fn highest_number(&self) -> u64 {
        self.numbers().max().unwrap_or(0)
    }

    /// The first of a run of numbers that no instance has.
    pub fn spare_number(&self) -> u64 {
        let highest = self.highest_number();
        if highest < u64::MAX - 2 * NUMBERS_NEEDED {
            return (highest / ROUND_NUMBER + 1) * ROUND_NUMBER + 1;
        }
        let mut all: Vec<u64> = self.numbers().collect();
        all.sort_unstable();
        all.windows(2).max_by_key(|pair| pair[1] - pair[0]).map_or(1, |gap| gap[0] + 1)
    }

    /// The bytes that the values of names may take when they are written out. A value that names
    /// another twice doubles with each step.
    pub fn room_for_values(&self) -> usize {
        LEAST_ROOM.saturating_add(self.byte_len().saturating_mul(ROOM_PER_BYTE))
    }

    /// Whether any value may be a [`Param::Named`].
    pub fn may_name_constants(&self) -> bool {
        self.data.values.named().next().is_some()
    }

    /// Puts `values` in place of the constants that `user` and others of its schema name.
    /// `instances` are those that the values refer to. In both, `?` is a value that is not known.
    pub fn add_constants(
        &mut self,
        user: InstanceId,
        instances: String,
        values: &[(CellId, String)],
        options: &ReadOptions,
    ) -> Result<(), ReadError> {
        let like = self.sections[self.section_of(user)].clone();
        let section = Section { start: self.place_of(user), ..like };
        self.supplement(vec![(section, instances)], values, options)
    }

    /// Tells of a fault in the name `name`, which `user` has among its values.
    pub fn complain_of(
        &mut self,
        user: InstanceId,
        name: TextId,
        kind: ProblemKind,
        message: String,
    ) {
        let at =
            if name.start() < self.source.own_len { name.start() } else { self.place_of(user) };
        let problem = self.source.problem(kind, at, message);
        let place = self.problems.partition_point(|other| other.line <= problem.line);
        self.problems.insert(place, problem);
    }

    pub(crate) fn supplement(
        &mut self,
        sections: Vec<(Section, String)>,
        values: &[(CellId, String)],
        options: &ReadOptions,
    ) -> Result<(), ReadError> {
        let (first_cell, first_instance) = (self.data.values.cells.len(), self.len());
        let mut is_too_large = false;
        for (section, text) in sections {
            let (mut start, first) = (self.source.append(&text)?, self.len() as u32);
            while start < self.source.text.len() {
                let stop = self.source.text.len().min(start + crate::data::CHUNK_BYTES);
                let chunk = Chunk::read(&self.source, options, start..stop)?;
                is_too_large |= chunk.damage.iter().any(|damage| damage.is_past_limit);
                self.data.append(&chunk)?;
                start = if chunk.end > start { chunk.end } else { self.source.text.len() };
            }
            let instances = first..self.len() as u32;
            self.sections.push(Section { is_own: false, instances, ..section });
        }
        for id in (first_instance as u32..self.len() as u32).map(InstanceId) {
            self.aliases.insert(self.number(id), id);
        }

        let starts = values.iter().map(|(_, value)| self.source.append(&format!("({value})")));
        let starts = starts.collect::<Result<Vec<_>, _>>()?;
        let mut chunk = Chunk::new(&self.source, options, 0);
        let read = |start| {
            chunk.parser.lexer = Lexer::at(&self.source, start);
            chunk.parser.statement(|parser| parser.parameters()).ok().filter(|it| it.0 == 1)
        };
        let read: Vec<_> = starts.into_iter().map(read).collect();
        let base = self.data.values.cells.len() as u32;
        self.data.append(&chunk)?;
        drop(chunk);
        for cell in (first_cell as u32..self.data.values.cells.len() as u32).map(CellId) {
            if let Param::Dangling(number) = self.param(cell) {
                let target = self.find(number).map_or(Param::Unreadable, Param::Reference);
                self.data.values.set(cell, target);
            }
        }
        for ((cell, _), read) in values.iter().zip(read) {
            is_too_large |= read.is_none();
            let value = read.map_or(Param::Unreadable, |it| self.param(CellId(base + it.1.0)));
            self.data.values.set(*cell, value);
        }
        if is_too_large {
            let message =
                "a value that a name stands for is malformed or past a limit, and reads as ?";
            self.problems.insert(0, self.source.problem(ProblemKind::NotChecked, 0, message));
        }
        Ok(())
    }
}
