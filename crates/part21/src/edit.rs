//! Fresh readings of a file that is already in memory, for what-if edits.

use std::ops::Range;

use crate::chunk::Chunk;
use crate::data::CHUNK_BYTES;
use crate::error::excerpt;
use crate::source::Source;
use crate::{Exchange, InstanceId, ReadError, ReadOptions, sections};

impl Exchange {
    /// Reads the text again with one top-level value replaced by `part21_text`.
    /// Lines keep their numbers, and what was erased or dropped from lists is back.
    pub fn with_value(
        &self,
        instance: InstanceId,
        position: u32,
        part21_text: &str,
        options: &ReadOptions,
    ) -> Result<Exchange, ReadError> {
        let value = part21_text.replace(['\r', '\n'], "");
        let trial = Source::new(format!("#1=A({value});"), Vec::new(), self.source.origin);
        let replacement = match value_spans(&trial, 0, options)? {
            (spans, end) if spans.len() == 1 && end == trial.text.len() => {
                &trial.text[spans[0].clone()]
            }
            _ => return Err(ReadError::NotOneValue(excerpt(&value))),
        };
        let (spans, _) =
            value_spans(&self.source, self.instance(instance).start as usize, options)?;
        let span = spans.get(position as usize).cloned();
        let span =
            span.ok_or(ReadError::NoSuchValue { number: self.number(instance), position })?;
        sections::read(self.source.spliced(span, replacement)?, options, CHUNK_BYTES)
    }

    /// Reads the text again, so that what was erased or dropped from lists is back.
    pub fn reread(&self, options: &ReadOptions) -> Result<Exchange, ReadError> {
        sections::read(self.source.spliced(0..0, "")?, options, CHUNK_BYTES)
    }
}

/// Where the top-level values of the instance at `start` are written, and where it ends.
fn value_spans(
    source: &Source,
    start: usize,
    options: &ReadOptions,
) -> Result<(Vec<Range<usize>>, usize), ReadError> {
    let mut chunk = Chunk::new(source, options, start);
    chunk.parser.spans = Some(Vec::new());
    chunk.read_until(start + 1)?;
    let end = chunk.instances.first().map_or(start, |instance| instance.end as usize);
    Ok((chunk.parser.spans.unwrap_or_default(), end))
}
