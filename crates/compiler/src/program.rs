//! The compiled form of a schema. Each body is compiled when it is first run.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use exprule_schema::hir::{Body, BodyKind};
use exprule_schema::{BodyId, Schema};

use crate::passes::{self, inline::Inlining, walks::Recognised};
use crate::tree::{Expr, StmtKind, Unit, implicit};
use crate::{Chunk, FragmentId, Instruction, SiteId, Trace, emit};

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
    /// By body.
    declared: Arc<[Declared]>,
    /// By [`Origin`].
    tables: [Arc<Tables>; 2],
}

/// Where the text of a body came from. It is the lowest bit of each id that compiling it hands out.
#[derive(Clone, Copy)]
pub(crate) enum Origin {
    Declared,
    Added,
}

/// What is worked out of a declared body when it is first asked for.
#[derive(Default)]
struct Declared {
    chunk: OnceLock<Box<Chunk>>,
    followed: OnceLock<Box<Chunk>>,
    walk: OnceLock<Option<Box<Recognised>>>,
    search: OnceLock<Option<Arc<Trace>>>,
    inlining: OnceLock<Option<Inlining>>,
}

#[derive(Default)]
struct Tables {
    fragments: boxcar::Vec<Fragment>,
    sites: AtomicU32,
}

struct Fragment {
    /// Unless the chunk was there from the start.
    piece: Option<Piece>,
    chunk: OnceLock<Box<Chunk>>,
}

/// An expression that a rewrite split off.
pub(crate) struct Piece {
    /// The one that it came from, but for its variables and statements.
    pub body: Body,
    pub id: Option<BodyId>,
    pub frame_size: u32,
    pub value: Expr,
}

impl Program {
    pub fn new(schema: Arc<Schema>, options: CompileOptions) -> Program {
        Program {
            declared: (0..schema.body_count()).map(|_| Declared::default()).collect(),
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
            declared: self.declared.clone(),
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
        self.declared[id.index()]
            .chunk
            .get_or_init(|| Box::new(self.compile(self.schema.body(id), Some(id), false)))
    }

    /// The body as it is written, with every [`Mark`](crate::Mark). A machine runs this in place of
    /// the chunk where its hook asks for that.
    pub fn followed(&self, id: BodyId) -> &Chunk {
        let compile = || Box::new(self.compile(self.schema.body(id), Some(id), true));
        self.declared[id.index()].followed.get_or_init(compile)
    }

    /// Compiles a body that the schema does not declare. It lives as long as the program.
    pub fn add(&self, body: &Body) -> &Chunk {
        self.fragment(self.add_fragment(Origin::Added, self.compile(body, None, false)))
    }

    /// As [`Program::add`], in the form of [`Program::followed`].
    pub fn add_followed(&self, body: &Body) -> &Chunk {
        self.fragment(self.add_fragment(Origin::Added, self.compile(body, None, true)))
    }

    #[inline]
    pub fn fragment(&self, id: FragmentId) -> &Chunk {
        let fragment = &self.tables[id.0 as usize & 1].fragments[id.0 as usize >> 1];
        let compiled = || fragment.piece.as_ref().map(|piece| self.compile_piece(piece));
        fragment.chunk.get_or_init(|| Box::new(compiled().unwrap_or_default()))
    }

    /// The bodies that something has tried to run and that have faults.
    pub fn uncompiled(&self) -> impl Iterator<Item = BodyId> {
        let is_faulty = |body: &Declared| {
            body.chunk.get().is_some_and(|chunk| chunk.code == [Instruction::Uncompiled])
        };
        self.declared
            .iter()
            .enumerate()
            .filter(move |(_, body)| is_faulty(body))
            .map(|(index, _)| BodyId::new(index))
    }

    fn compile(&self, body: &Body, id: Option<BodyId>, is_followed: bool) -> Chunk {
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
        let mut unit = Unit { is_followed, ..Unit::new(self, body, id) };
        if unit.is_optimized() {
            passes::optimize(&mut unit);
        }
        let is_pure = matches!(body.kind, BodyKind::Function(_) | BodyKind::Attribute(_))
            && !self.schema.is_nested(body);
        let (algorithm, sieve) = (body.algorithm, passes::rule_sieve(&unit));
        Chunk { algorithm, is_pure, sieve, gathers: unit.gathers, ..emit::chunk(unit) }
    }

    fn compile_piece(&self, piece: &Piece) -> Chunk {
        let mut unit = Unit::new(self, &piece.body, piece.id);
        unit.statements = vec![implicit(StmtKind::Return(piece.value.clone()), piece.value.span)];
        (unit.frame_size, unit.is_isolated) = (piece.frame_size, true);
        passes::optimize_expressions(&mut unit);
        let (inputs, users) = (passes::inputs(&piece.value), passes::walks::users(&unit));
        Chunk { is_piece: true, inputs, users, ..emit::chunk(unit) }
    }

    pub(crate) fn add_fragment(&self, origin: Origin, chunk: Chunk) -> FragmentId {
        self.enter(origin, Fragment { piece: None, chunk: Box::new(chunk).into() })
    }

    pub(crate) fn add_piece(&self, origin: Origin, piece: Piece) -> FragmentId {
        self.enter(origin, Fragment { piece: Some(piece), chunk: OnceLock::new() })
    }

    fn enter(&self, origin: Origin, fragment: Fragment) -> FragmentId {
        let position = self.tables[origin as usize].fragments.push(fragment) as u32;
        FragmentId(position << 1 | origin as u32)
    }

    pub(crate) fn new_site(&self, origin: Origin) -> SiteId {
        let position = self.tables[origin as usize].sites.fetch_add(1, Ordering::Relaxed);
        SiteId(position << 1 | origin as u32)
    }

    /// What kind of graph walk the function is, if any.
    pub(crate) fn walk_of(&self, id: BodyId) -> Option<&Recognised> {
        let recognise = || passes::walks::recognise(self, id).map(Box::new);
        self.declared[id.index()].walk.get_or_init(recognise).as_deref()
    }

    /// The trace that tells whether an instance is in the result of the function, if there is one.
    pub(crate) fn search_in(&self, id: BodyId) -> Option<&Arc<Trace>> {
        self.declared[id.index()].search.get_or_init(|| passes::seen::search(self, id)).as_ref()
    }

    pub(crate) fn inlining(&self, id: BodyId) -> Option<Inlining> {
        *self.declared[id.index()].inlining.get_or_init(|| Inlining::of(&self.schema, id))
    }
}
