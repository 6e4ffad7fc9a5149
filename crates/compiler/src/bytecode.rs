//! The instructions of the stack machine, and the tables that they index.

use std::sync::Arc;

use exprule_schema::hir::Local;
use exprule_schema::*;

/// The position of an instruction in its chunk.
pub type Address = u32;

/// A chunk that is no declared body: a piece that a rewrite split off, or text given at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FragmentId(pub u32);

/// A place, one in the whole program, where a machine keeps something between runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SiteId(pub u32);

/// The code of one body.
#[derive(Debug, Default)]
pub struct Chunk {
    pub name: String,
    /// For a piece split off by a rewrite, the body that it came from.
    pub body: Option<BodyId>,
    pub is_piece: bool,
    /// The algorithm whose variables the frame holds.
    pub algorithm: Option<AlgorithmId>,
    /// Where the first argument goes; the others follow.
    pub first_parameter: usize,
    pub frame_size: usize,
    /// The result depends on nothing but the arguments.
    pub is_pure: bool,
    /// The function gives what this walk has gathered for its argument, conformed to each type in turn.
    pub gathers: Option<(SiteId, [TyId; 2])>,
    pub code: Vec<Instruction>,
    /// The text that each instruction came from.
    pub spans: Vec<Span>,
    pub texts: Vec<Arc<str>>,
    pub accesses: Vec<Access>,
    pub attribute_lists: Vec<Arc<[AttributeId]>>,
    pub repetitions: Vec<Arc<[bool]>>,
    pub type_lists: Vec<Arc<[TypeBit]>>,
    pub type_tests: Vec<TypeTest>,
    pub joins: Vec<Join>,
    pub walks: Vec<Walk>,
}

/// Operands are popped and the result is pushed. A bare `u32` indexes the chunk's table of that name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Instruction {
    Indeterminate,
    Logical(Logical),
    Integer(i64),
    Real(f64),
    Enumeration(Name, OptionalType),
    Text(SiteId, u32),
    Binary(u32),
    Instance(u64),

    Load(Local),
    /// Loads and unsets, so that the value has one owner and can change in place.
    Take(Local),
    Store(Local),
    Unset(Local),
    LoadOuter(AlgorithmId, Local),
    StoreOuter(AlgorithmId, Local),
    Pop,

    Extent(EntityId),
    Attribute(u32),
    LocalAttribute(Local, u32),
    /// The SIZEOF of an attribute, and a jump, if that takes no reading of its elements.
    StoredSize(u32, Address),
    Stored(AttributeId),
    Group(EntityId),
    Partial(EntityId),
    Construct(EntityId, u32),
    Aggregate(u32),
    Index,
    Slice,
    /// These four have the whole on top, after the part's position and new value. The first two
    /// name the enclosing algorithm, if the whole is in a variable of one.
    WithAttribute(u32, Option<AlgorithmId>),
    WithPart(EntityId, Option<AlgorithmId>),
    WithIndex,
    WithSlice,
    /// With the number of computed bounds above the value.
    Conform(TyId, u32),
    Unary(UnaryOp),
    Infix(BinaryOp),
    /// A comparison with an integer on the right.
    CompareTo(BinaryOp, i64),
    Interval(BinaryOp, BinaryOp),
    Builtin(Builtin),
    /// With the number of operands.
    LocalUses(Builtin, u32),

    /// With the number of arguments.
    Call(BodyId, u32),
    Constant(BodyId),
    Return,
    /// The body has faults.
    Uncompiled,
    /// A statement begins. Only in code compiled for debugging.
    Statement,

    Jump(Address),
    JumpIfTrue(Address),
    JumpUnlessTrue(Address),
    /// Jumps, and keeps the value, if it is the one that decides an AND or an OR.
    Decide(Logical, Address),
    /// Jumps, and keeps the value, unless it is `?`.
    KeepIfExists(Address),
    /// Takes the first value, and leaves the last and the step on the stack for the loop.
    CounterStart(Local, Address),
    /// Jumps back unless the counter has passed the last value.
    CounterNext(Local, Address),
    /// Puts a position and an empty result above the source, or replaces it by the answer and jumps.
    QueryStart(Tally, Address),
    /// Binds the next element, or leaves only the answer and jumps.
    QueryNext(Local, Address),
    /// Takes the condition, keeps the element if it is TRUE, and jumps back.
    QueryKeep(Tally, Address),

    /// Whether the value is of any of the types.
    HasType(u32),
    LocalHasType(Local, u32),
    /// A query whose condition is one of the chunk's type tests.
    Filter(u32),
    /// How many of the types the value is of.
    CountTypes(u32),
    HasRole(AttributeId),
    /// USEDIN in a role; `AllUsers` is USEDIN in any.
    Users(Role),
    AllUsers,
    CountUsers(Role),
    CountAllUsers,
    /// Pushes the variable and jumps, if it is set.
    Recall(Local, Address),
    Remember(Local),
    /// As `Recall`, for a value that is the same in every run.
    RecallSite(SiteId, Address),
    RememberSite(SiteId),
    /// Gives the list that `KeepPrefix` made, if it was for these values, and otherwise `?`. Both have their count.
    RecallPrefix(SiteId, u32),
    /// Keeps the values under the first of them, and gives `?`.
    KeepPrefix(SiteId, u32),
    /// Narrows the source of a query to the elements that can match the probe above it.
    Candidates(u32),
    /// Gives `?` where the walk cannot stand in for the code that it was made from.
    Walk(u32),
}

/// An `Option<TypeId>` in four bytes, which keeps values and instructions at sixteen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct OptionalType(u32);

impl OptionalType {
    pub const NONE: OptionalType = OptionalType(u32::MAX);

    const SELECTED: u32 = 1 << 31;

    #[inline]
    pub fn get(self) -> Option<TypeId> {
        (self != Self::NONE).then_some(TypeId(self.0 & !Self::SELECTED))
    }

    /// The same type, as the one that a file names for the value of a select.
    #[inline]
    pub fn selected(self) -> OptionalType {
        OptionalType(self.0 | Self::SELECTED)
    }

    #[inline]
    pub fn is_selected(self) -> bool {
        self != Self::NONE && self.0 & Self::SELECTED != 0
    }
}

impl From<Option<TypeId>> for OptionalType {
    #[inline]
    fn from(defined: Option<TypeId>) -> Self {
        defined.map_or(Self::NONE, |defined| OptionalType(defined.0))
    }
}

/// What a query makes of the elements that pass.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tally {
    Collect,
    /// Counts, and stops at this many.
    CountTo(u32),
}

#[derive(Clone, Debug, PartialEq)]
pub struct TypeTest {
    pub types: Arc<[TypeBit]>,
    /// Whether the elements that pass are those of any of the types, or those of none.
    pub wanted: bool,
    pub tally: Tally,
}

/// An index over the source of a query, by a key of each element.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Join {
    pub site: SiteId,
    /// From an element to its key.
    pub key: FragmentId,
    pub matching: Matching,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Matching {
    /// `key :=: probe`
    Same,
    /// `key = probe`
    Equal,
    /// `probe IN key`
    InKey,
    /// `key IN probe`
    InProbe,
    /// The two aggregates have an element in common.
    Overlap,
}

/// A search of the graph in which `next` gives the neighbours of an instance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Walk {
    pub site: SiteId,
    pub next: FragmentId,
    pub goal: Goal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    /// The instances that can be reached without passing those of a second operand, depth first.
    Reachable,
    /// The union of `own` over the start and all that it reaches.
    Gather { own: FragmentId, search: Search },
}

/// When a walk that has kept no set for its start searches from there, and does not give way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Search {
    /// The code as written may be done long before it has met all that the start reaches.
    Never,
    /// On a cycle the code as written may never end, so it is run, and meets its budget.
    WithoutCycles,
    Always,
}
