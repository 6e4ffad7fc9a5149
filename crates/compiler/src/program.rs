//! The compiled form of a schema. Each body is compiled when it is first run.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use exprule_schema::hir::{Body, BodyKind};
use exprule_schema::{BodyId, Schema};

use crate::passes::{self, walks::Recognised};
use crate::tree::Unit;
use crate::{Chunk, FragmentId, Instruction, SiteId, emit};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CompileOptions {
    /// Apply the rewrites.
    pub optimize: bool,
    /// Mark where each statement begins, so that a hook can stop there.
    pub statements: bool,
}

impl Default for CompileOptions {
    fn default() -> Self {
        CompileOptions { optimize: true, statements: false }
    }
}

/// The code of one schema. Declared bodies are compiled once, and shared with every [`Program::scratch`].
pub struct Program {
    schema: Arc<Schema>,
    options: CompileOptions,
    chunks: Arc<[OnceLock<Box<Chunk>>]>,
    walks: Arc<[OnceLock<Option<Box<Recognised>>>]>,
    /// By [`Origin`].
    tables: [Arc<Tables>; 2],
}

/// Where the text of a body came from. It is the lowest bit of each id that compiling it hands out.
#[derive(Clone, Copy)]
pub(crate) enum Origin {
    Declared,
    Added,
}

#[derive(Default)]
struct Tables {
    fragments: boxcar::Vec<Chunk>,
    sites: AtomicU32,
}

impl Program {
    pub fn new(schema: Arc<Schema>, options: CompileOptions) -> Program {
        Program {
            chunks: (0..schema.body_count()).map(|_| OnceLock::new()).collect(),
            walks: (0..schema.body_count()).map(|_| OnceLock::new()).collect(),
            schema,
            options,
            tables: Default::default(),
        }
    }

    /// The same program, but all that is [added](Program::add) to it goes when it is dropped.
    pub fn scratch(&self) -> Program {
        Program {
            schema: self.schema.clone(),
            options: self.options,
            chunks: self.chunks.clone(),
            walks: self.walks.clone(),
            tables: [self.tables[Origin::Declared as usize].clone(), Arc::default()],
        }
    }

    pub fn schema(&self) -> &Arc<Schema> {
        &self.schema
    }

    pub fn options(&self) -> CompileOptions {
        self.options
    }

    /// The chunk of a body with faults is the one instruction [`Instruction::Uncompiled`].
    #[inline]
    pub fn chunk(&self, id: BodyId) -> &Chunk {
        self.chunks[id.index()]
            .get_or_init(|| Box::new(self.compile(self.schema.body(id), Some(id))))
    }

    /// Compiles a body that the schema does not declare. It lives as long as the program.
    pub fn add(&self, body: &Body) -> &Chunk {
        self.fragment(self.add_fragment(Origin::Added, self.compile(body, None)))
    }

    #[inline]
    pub fn fragment(&self, id: FragmentId) -> &Chunk {
        &self.tables[id.0 as usize & 1].fragments[id.0 as usize >> 1]
    }

    /// The bodies that something has tried to run and that have faults.
    pub fn uncompiled(&self) -> impl Iterator<Item = BodyId> {
        let is_faulty = |chunk: &OnceLock<Box<Chunk>>| {
            chunk.get().is_some_and(|chunk| chunk.code == [Instruction::Uncompiled])
        };
        self.chunks
            .iter()
            .enumerate()
            .filter(move |(_, chunk)| is_faulty(chunk))
            .map(|(index, _)| BodyId::new(index))
    }

    fn compile(&self, body: &Body, id: Option<BodyId>) -> Chunk {
        if let Some(fault) = body.faults.first() {
            let (code, spans) = (vec![Instruction::Uncompiled], vec![fault.span]);
            return Chunk {
                name: body.name.clone(),
                body: id,
                frame_size: body.parameter_count,
                code,
                spans,
                ..Chunk::default()
            };
        }
        let mut unit = Unit::new(self, body, id);
        if self.options.optimize {
            passes::optimize(&mut unit);
        }
        let is_pure = matches!(body.kind, BodyKind::Function(_) | BodyKind::Attribute(_))
            && !self.schema.is_nested(body);
        Chunk { algorithm: body.algorithm, is_pure, gathers: unit.gathers, ..emit::chunk(&unit) }
    }

    pub(crate) fn add_fragment(&self, origin: Origin, chunk: Chunk) -> FragmentId {
        let position = self.tables[origin as usize].fragments.push(chunk) as u32;
        FragmentId(position << 1 | origin as u32)
    }

    pub(crate) fn new_site(&self, origin: Origin) -> SiteId {
        let position = self.tables[origin as usize].sites.fetch_add(1, Ordering::Relaxed);
        SiteId(position << 1 | origin as u32)
    }

    /// What kind of graph walk the function is, if any.
    pub(crate) fn walk_of(&self, id: BodyId) -> Option<&Recognised> {
        self.walks[id.index()]
            .get_or_init(|| passes::walks::recognise(self, id).map(Box::new))
            .as_deref()
    }
}
