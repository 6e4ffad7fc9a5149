//! The syntax tree. Clause numbers are those of ISO 10303-11:2004.

use std::sync::Arc;

use crate::{Name, Span};

#[derive(Clone, Copy, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

#[derive(Debug)]
pub struct Schema {
    pub name: Ident,
    pub version: Option<String>,
    pub interfaces: Vec<Interface>,
    pub declarations: Vec<Declaration>,
    pub span: Span,
}

impl Schema {
    /// The format that it states as a companion, as in `SCHEMA ours 'companion 1';`.
    pub fn companion_format(&self) -> Option<&str> {
        self.version.as_deref()?.strip_prefix("companion ")
    }
}

/// `USE FROM` or `REFERENCE FROM` (clause 11).
#[derive(Debug)]
pub struct Interface {
    pub kind: InterfaceKind,
    pub schema: Ident,
    /// `None` takes the whole schema.
    pub items: Option<Vec<InterfaceItem>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InterfaceKind {
    Use,
    Reference,
}

#[derive(Debug)]
pub struct InterfaceItem {
    pub name: Ident,
    pub alias: Option<Ident>,
}

/// Declarations are shared, so that a linked schema can keep a body and resolve it when needed.
#[derive(Clone, Debug)]
pub enum Declaration {
    Constant(Arc<Constant>),
    Type(Arc<TypeDeclaration>),
    Entity(Arc<Entity>),
    SubtypeConstraint(Arc<SubtypeConstraint>),
    Algorithm(Arc<Algorithm>),
}

#[derive(Debug)]
pub struct Constant {
    pub name: Ident,
    pub ty: Type,
    pub value: Expr,
    pub span: Span,
}

#[derive(Debug)]
pub struct TypeDeclaration {
    pub name: Ident,
    pub underlying: Underlying,
    pub rules: Vec<DomainRule>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Underlying {
    Concrete(Type),
    Enumeration(Constructed),
    Select(Constructed),
}

/// The list of an enumeration or a select (8.4).
#[derive(Debug)]
pub struct Constructed {
    pub extensible: bool,
    pub generic_entity: bool,
    pub based_on: Option<Ident>,
    pub items: Vec<Ident>,
}

#[derive(Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum TypeKind {
    Named(Ident),
    Integer,
    Real { precision: Option<Box<Expr>> },
    Number,
    Boolean,
    Logical,
    String(Option<Box<Width>>),
    Binary(Option<Box<Width>>),
    Aggregate(Box<AggregateType>),
    Generic { label: Option<Ident> },
    GenericEntity { label: Option<Ident> },
}

#[derive(Debug)]
pub struct Width {
    pub width: Expr,
    pub fixed: bool,
}

#[derive(Debug)]
pub struct AggregateType {
    pub kind: AggregateKind,
    pub bounds: Option<(Expr, Expr)>,
    pub optional: bool,
    pub unique: bool,
    /// The label of `AGGREGATE : label OF`.
    pub label: Option<Ident>,
    pub element: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AggregateKind {
    Array,
    List,
    Bag,
    Set,
    /// `AGGREGATE`, and the kind of an aggregate initializer until it meets a type.
    General,
}

#[derive(Debug)]
pub struct Entity {
    pub name: Ident,
    pub is_abstract: bool,
    pub subtypes: Option<SupertypeExpr>,
    pub supertypes: Vec<Ident>,
    /// One entry an attribute: `a, b : T` gives two that share a type.
    pub explicit: Vec<ExplicitAttribute>,
    pub derived: Vec<DerivedAttribute>,
    pub inverse: Vec<InverseAttribute>,
    pub unique: Vec<UniqueRule>,
    pub rules: Vec<DomainRule>,
    pub span: Span,
}

#[derive(Debug)]
pub enum SupertypeExpr {
    Entity(Ident),
    OneOf(Vec<SupertypeExpr>),
    And(Vec<SupertypeExpr>),
    AndOr(Vec<SupertypeExpr>),
}

/// `name`, or `SELF\group.name [RENAMED renamed]`.
#[derive(Clone, Copy, Debug)]
pub struct AttributeName {
    pub group: Option<Ident>,
    pub name: Ident,
    pub renamed: Option<Ident>,
}

#[derive(Debug)]
pub struct ExplicitAttribute {
    pub name: AttributeName,
    pub optional: bool,
    pub ty: Arc<Type>,
    pub span: Span,
}

#[derive(Debug)]
pub struct DerivedAttribute {
    pub name: AttributeName,
    pub ty: Type,
    pub value: Expr,
    pub span: Span,
}

#[derive(Debug)]
pub struct InverseAttribute {
    pub name: AttributeName,
    /// An entity, or a SET or BAG of one.
    pub ty: Type,
    /// The entity in `FOR entity.attribute`.
    pub for_entity: Option<Ident>,
    pub for_attribute: Ident,
    pub span: Span,
}

#[derive(Debug)]
pub struct UniqueRule {
    pub label: Option<Ident>,
    pub attributes: Vec<AttributeName>,
    pub span: Span,
}

#[derive(Debug)]
pub struct DomainRule {
    pub label: Option<Ident>,
    pub condition: Expr,
    /// From the label to the semicolon.
    pub span: Span,
}

#[derive(Debug)]
pub struct SubtypeConstraint {
    pub name: Ident,
    pub entity: Ident,
    pub is_abstract: bool,
    pub total_over: Vec<Ident>,
    pub subtypes: Option<SupertypeExpr>,
    pub span: Span,
}

/// A function, a procedure or a global rule (9.5, 9.6).
#[derive(Debug)]
pub struct Algorithm {
    pub name: Ident,
    pub kind: AlgorithmKind,
    /// One entry a parameter.
    pub parameters: Vec<Parameter>,
    /// Nested declarations, constants among them.
    pub declarations: Vec<Declaration>,
    pub locals: Vec<Locals>,
    pub body: Vec<Statement>,
    pub span: Span,
}

#[derive(Debug)]
pub enum AlgorithmKind {
    Function { result: Type },
    Procedure,
    Rule { extents: Vec<Ident>, rules: Vec<DomainRule> },
}

#[derive(Debug)]
pub struct Parameter {
    pub name: Ident,
    pub is_var: bool,
    pub ty: Arc<Type>,
}

/// `a, b : T := initial;`
#[derive(Debug)]
pub struct Locals {
    pub names: Vec<Ident>,
    pub ty: Type,
    pub initial: Option<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Null,
    Alias {
        name: Ident,
        target: Expr,
        body: Vec<Statement>,
    },
    Assign {
        target: Expr,
        value: Expr,
    },
    Case {
        selector: Expr,
        arms: Vec<CaseArm>,
        otherwise: Option<Box<Statement>>,
    },
    Compound(Vec<Statement>),
    Escape,
    Skip,
    If {
        condition: Expr,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    /// A procedure call, INSERT and REMOVE among them.
    Call {
        procedure: Ident,
        arguments: Vec<Expr>,
    },
    Repeat(Box<Repeat>),
    Return(Option<Expr>),
}

#[derive(Debug)]
pub struct CaseArm {
    pub labels: Vec<Expr>,
    pub action: Statement,
}

#[derive(Debug)]
pub struct Repeat {
    pub counter: Option<Counter>,
    pub while_condition: Option<Expr>,
    pub until_condition: Option<Expr>,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub struct Counter {
    pub variable: Ident,
    pub from: Expr,
    pub to: Expr,
    pub by: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// Includes the parentheses round the expression, if any.
    pub span: Span,
}

/// Built-in functions, `PI` and `CONST_E` are plain names here: the resolver knows them.
#[derive(Clone, Debug)]
pub enum ExprKind {
    Indeterminate,
    SelfValue,
    Logical(Logical),
    Integer(i64),
    Real(f64),
    /// A simple or an encoded string, decoded.
    String(Box<str>),
    /// The digits `0` and `1`.
    Binary(Box<str>),
    /// `#12`, accepted by `parse_expression` alone.
    Instance(u64),
    Name(Name),
    /// A function call or an entity constructor.
    Call(Ident, Vec<Expr>),
    /// An attribute, or an item of an enumeration.
    Dot(Box<Expr>, Ident),
    Group(Box<Expr>, Ident),
    Index(Box<Expr>, Box<Expr>),
    Slice(Box<[Expr; 3]>),
    Unary(UnaryOp, Box<Expr>),
    Infix(BinaryOp, Box<Expr>, Box<Expr>),
    /// `{low < item <= high}`; each operator is `Less` or `LessEqual`.
    Interval(Box<[Expr; 3]>, BinaryOp, BinaryOp),
    Aggregate(Vec<Element>),
    Query {
        variable: Ident,
        source: Box<Expr>,
        condition: Box<Expr>,
    },
}

#[derive(Clone, Debug)]
pub struct Element {
    pub value: Expr,
    pub repetition: Option<Expr>,
}

/// In the order of 12.2.1.3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Logical {
    False,
    Unknown,
    True,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Plus,
    Minus,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Div,
    Mod,
    Power,
    And,
    Or,
    Xor,
    /// `||`
    Combine,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    /// `:=:`
    Same,
    /// `:<>:`
    NotSame,
    In,
    Like,
}

impl Declaration {
    pub fn name(&self) -> Ident {
        match self {
            Self::Constant(it) => it.name,
            Self::Type(it) => it.name,
            Self::Entity(it) => it.name,
            Self::SubtypeConstraint(it) => it.name,
            Self::Algorithm(it) => it.name,
        }
    }

    pub fn span(&self) -> Span {
        match self {
            Self::Constant(it) => it.span,
            Self::Type(it) => it.span,
            Self::Entity(it) => it.span,
            Self::SubtypeConstraint(it) => it.span,
            Self::Algorithm(it) => it.span,
        }
    }
}

impl BinaryOp {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Div => "DIV",
            Self::Mod => "MOD",
            Self::Power => "**",
            Self::And => "AND",
            Self::Or => "OR",
            Self::Xor => "XOR",
            Self::Combine => "||",
            Self::Equal => "=",
            Self::NotEqual => "<>",
            Self::Less => "<",
            Self::LessEqual => "<=",
            Self::Greater => ">",
            Self::GreaterEqual => ">=",
            Self::Same => ":=:",
            Self::NotSame => ":<>:",
            Self::In => "IN",
            Self::Like => "LIKE",
        }
    }
}

impl From<bool> for Logical {
    #[inline]
    fn from(value: bool) -> Self {
        if value { Self::True } else { Self::False }
    }
}

impl std::ops::Not for Logical {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        match self {
            Self::False => Self::True,
            Self::Unknown => Self::Unknown,
            Self::True => Self::False,
        }
    }
}
