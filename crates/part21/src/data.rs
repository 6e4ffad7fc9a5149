//! Reads data sections in parallel, with the result of reading them in order.
//!
//! The text ahead is split where instances seem to begin, and a wave of chunks is parsed at once.
//! A chunk is used only if the one before it really ended where it begins; otherwise that stretch
//! is read again. Waves are short, so that the file's values are never held twice.

use std::collections::VecDeque;

use rayon::prelude::*;

use crate::chunk::{Chunk, Signatures};
use crate::exchange::Instance;
use crate::parser::Names;
use crate::recovery::likely_instance_start;
use crate::source::Source;
use crate::values::Values;
use crate::{CellId, Part, ReadError, ReadOptions, Signature};

pub(crate) const CHUNK_BYTES: usize = 256 << 10;
const CHUNKS_PER_THREAD: usize = 8;
const ROOM_TO_SPARE: f64 = 1.4;

/// Chunks that were parsed ahead, by where they begin.
pub(crate) struct Lookahead<'a> {
    source: &'a Source,
    options: &'a ReadOptions,
    chunk_bytes: usize,
    wave: VecDeque<(usize, Result<Chunk<'a>, ReadError>)>,
    wave_end: usize,
}

impl<'a> Lookahead<'a> {
    pub fn new(source: &'a Source, options: &'a ReadOptions, chunk_bytes: usize) -> Self {
        Self { source, options, chunk_bytes, wave: VecDeque::new(), wave_end: 0 }
    }

    /// Some instances from `start` on, which is known to begin a statement.
    pub fn chunk_at(&mut self, start: usize) -> Result<Chunk<'a>, ReadError> {
        while self.wave.pop_front_if(|(guess, _)| *guess < start).is_some() {}
        if start >= self.wave_end {
            self.parse_wave(start);
        }
        if let Some((_, chunk)) = self.wave.pop_front_if(|(guess, _)| *guess == start) {
            return chunk;
        }
        let stop = self.wave.front().map_or(self.wave_end, |(guess, _)| *guess);
        Chunk::read(self.source, self.options, start..stop)
    }

    fn parse_wave(&mut self, mut start: usize) {
        let (source, options) = (self.source, self.options);
        let mut spans = Vec::new();
        while start < source.text.len()
            && spans.len() < CHUNKS_PER_THREAD * rayon::current_num_threads()
        {
            let end = likely_instance_start(source, start + self.chunk_bytes);
            self.wave_end = end.unwrap_or(source.text.len());
            spans.push(start..self.wave_end);
            start = self.wave_end;
        }
        let chunks = spans.into_par_iter().with_max_len(1);
        let chunks = chunks.map(|span| (span.start, Chunk::read(source, options, span)));
        self.wave = chunks.collect::<Vec<_>>().into();
    }
}

/// The instances read so far.
#[derive(Clone, Default)]
pub(crate) struct Data {
    pub values: Values,
    pub names: Names,
    pub signatures: Signatures,
    pub instances: Vec<Instance>,
}

impl Data {
    /// Makes room for all of a text of `text_len` bytes, going by what its first part held. A table that
    /// grows is in memory twice for a moment, where room that is never used takes none.
    pub fn anticipate(&mut self, chunk: &Chunk, text_len: usize) {
        fn make_room<T>(table: &mut Vec<T>, more: usize, factor: f64) {
            let needed = table.len() + more;
            if needed > table.capacity() {
                let _ = table.try_reserve((needed as f64 * factor) as usize - table.len());
            }
        }
        if chunk.end >= CHUNK_BYTES {
            let factor = ROOM_TO_SPARE * text_len as f64 / chunk.end as f64;
            make_room(&mut self.instances, chunk.instances.len(), factor);
            make_room(&mut self.values.cells, chunk.parser.values.cells.len(), factor);
        }
    }

    pub fn append(&mut self, chunk: &Chunk) -> Result<(), ReadError> {
        let names: Vec<_> =
            chunk.parser.names.list.iter().map(|name| self.names.intern(name)).collect();
        let mut renamed = Signature::default();
        let intern = |signature: &Signature| {
            let rename = |part: &Part| Part { name: names[part.name.0 as usize], ..*part };
            renamed.complex = signature.complex;
            renamed.parts.clear();
            renamed.parts.extend(signature.parts.iter().map(rename));
            self.signatures.intern(&renamed)
        };
        let signatures: Vec<_> = chunk.signatures.list.iter().map(intern).collect();

        let first_cell = self.values.cells.len() as u32;
        self.instances.try_reserve(chunk.instances.len())?;
        let instances = chunk.instances.iter().map(|instance| Instance {
            first_cell: CellId(first_cell + instance.first_cell.0),
            signature: signatures[instance.signature.0 as usize],
            ..*instance
        });
        let (appended, ()) = rayon::join(
            || self.values.append(&chunk.parser.values, &names),
            || self.instances.extend(instances),
        );
        appended
    }
}
