//! Fresh readings of a file that is already in memory: for what-if edits, and to find where a value is.

use std::ops::Range;

use crate::chunk::Chunk;
use crate::data::CHUNK_BYTES;
use crate::error::excerpt;
use crate::source::Source;
use crate::{Exchange, InstanceId, ReadError, ReadOptions, link, pieces, sections};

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
        let is_own = (instance.0 as usize) < self.own_len();
        let span = self.value_span(instance, position, options)?.filter(|_| is_own);
        let span =
            span.ok_or(ReadError::NoSuchValue { number: self.number(instance), position })?;
        self.read_again(self.source.spliced(span, replacement)?, options)
    }

    /// Reads the text again, so that what was erased or dropped from lists is back.
    pub fn reread(&self, options: &ReadOptions) -> Result<Exchange, ReadError> {
        self.read_again(self.source.spliced(0..0, "")?, options)
    }

    fn read_again(&self, source: Source, options: &ReadOptions) -> Result<Exchange, ReadError> {
        link::link(sections::read(source, options, CHUNK_BYTES)?, self.archive.clone(), options)
    }

    /// The column of the element that `path` leads to in a top-level value, if that is on the
    /// line on which the instance begins; and else the column of the instance.
    pub fn column_of(&self, instance: InstanceId, position: u32, path: &[u32]) -> u32 {
        let unlimited = ReadOptions {
            max_nesting: u32::MAX,
            max_string_bytes: usize::MAX,
            max_aggregate_len: usize::MAX,
            ..ReadOptions::default()
        };
        let (source, start) = (&self.source, self.place_of(instance));
        let value = self.value_span(instance, position, &unlimited).ok().flatten().map(|span| {
            let element =
                |at, index: &u32| pieces::elements(source, at).nth(*index as usize).unwrap_or(at);
            pieces::inside_types(source, path.iter().fold(span.start, element))
        });
        source.position_within(start, value.unwrap_or(start)).column
    }

    fn value_span(
        &self,
        instance: InstanceId,
        position: u32,
        options: &ReadOptions,
    ) -> Result<Option<Range<usize>>, ReadError> {
        let start =
            self.owner(instance).map_or(self.instance(instance).start as usize, |it| it.closing);
        Ok(value_spans(&self.source, start, options)?.0.get(position as usize).cloned())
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
