//! Why an evaluation gave no value. An error is never a violation.

use exprule_message::{ErrorKind, Term, Vocabulary};
use exprule_schema::{AttributeId, BodyId, Schema, Span};

#[derive(Clone, Debug, PartialEq)]
pub struct EvalError(Box<(EvalErrorKind, Span)>);

/// A budget's variant holds its limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EvalErrorKind {
    Steps(u64),
    Depth(usize),
    /// Recursion that no budget on depth would see the end of.
    Endless(Cycle),
    Memory(usize),
    AggregateSize(usize),
    StringSize(usize),
    Nesting(u32),
    IntegerOverflow,
    /// `None` for text given at run time.
    Uncompiled(Option<BodyId>),
    UnresolvedInverse(AttributeId),
    NoSuchInstance(u64),
    Cancelled,
    /// A trace has met what it cannot handle. The code as written runs next, so no caller sees this.
    GaveWay,
}

/// A call that leads back to itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cycle {
    body: BodyId,
    /// The numbers of the first few instances that the calls on the way are about.
    first_numbers: [u64; 5],
    instances: usize,
}

impl Cycle {
    pub(crate) fn new(body: BodyId, numbers: &[u64]) -> Cycle {
        let first_numbers = std::array::from_fn(|at| numbers.get(at).copied().unwrap_or_default());
        Cycle { body, first_numbers, instances: numbers.len() }
    }

    fn describe(&self, schema: &Schema) -> String {
        let named = &self.first_numbers[..self.instances.min(self.first_numbers.len())];
        let mut names: Vec<String> = named.iter().map(|number| format!("#{number}")).collect();
        if self.instances > named.len() {
            names.push(format!("and {} more", self.instances - named.len()));
        }
        let body = &schema.body(self.body).name;
        match &names[..] {
            [] => format!("{body} depends on itself"),
            [only] => format!("{body} of {only} depends on itself"),
            [first, rest @ ..] => {
                format!("{body} of {first} depends on itself, by way of {}", rest.join(", "))
            }
        }
    }
}

impl From<EvalErrorKind> for EvalError {
    #[cold]
    fn from(kind: EvalErrorKind) -> EvalError {
        EvalError(Box::new((kind, Span::default())))
    }
}

impl EvalError {
    pub fn kind(&self) -> EvalErrorKind {
        self.0.0
    }

    /// The text that was being evaluated.
    pub fn span(&self) -> Span {
        self.0.1
    }

    pub(crate) fn at(mut self, span: Span) -> EvalError {
        if self.0.1 == Span::default() {
            self.0.1 = span;
        }
        self
    }

    /// Whether the evaluation used up a budget, and so took long.
    pub fn is_runaway(&self) -> bool {
        self.limit().is_some()
    }

    fn limit(&self) -> Option<Term> {
        match self.kind() {
            EvalErrorKind::Steps(_) => Some(Term::MaxSteps),
            EvalErrorKind::Depth(_) | EvalErrorKind::Endless(_) => Some(Term::MaxDepth),
            EvalErrorKind::Memory(_) => Some(Term::MaxMemory),
            EvalErrorKind::AggregateSize(_) => Some(Term::MaxAggregate),
            EvalErrorKind::StringSize(_) => Some(Term::MaxString),
            EvalErrorKind::Nesting(_) => Some(Term::MaxNesting),
            _ => None,
        }
    }

    /// The kind that a caller of the library sees.
    pub fn public_kind(&self) -> ErrorKind {
        use EvalErrorKind::*;
        match self.kind() {
            Steps(_) | Depth(_) | Endless(_) | Memory(_) | AggregateSize(_) | StringSize(_)
            | Nesting(_) | IntegerOverflow => ErrorKind::Limit,
            Uncompiled(_) | UnresolvedInverse(_) => ErrorKind::InvalidSchema,
            NoSuchInstance(_) => ErrorKind::NoSuchInstance,
            Cancelled | GaveWay => ErrorKind::Cancelled,
        }
    }

    /// The cause, and in brackets the setting that would allow more.
    pub fn describe(&self, schema: &Schema, vocabulary: Vocabulary) -> String {
        let cause = self.cause(schema);
        match self.limit() {
            Some(limit) => format!("{cause} ({})", vocabulary.name(limit)),
            None => cause,
        }
    }

    fn cause(&self, schema: &Schema) -> String {
        let mebibytes = |bytes: usize| {
            if bytes >= 1 << 20 { format!("{} MiB", bytes >> 20) } else { format!("{bytes} bytes") }
        };
        match self.kind() {
            EvalErrorKind::Steps(limit) => {
                format!("ran past the budget of {limit} steps")
            }
            EvalErrorKind::Depth(limit) => {
                format!("ran past the budget on call depth, {limit} calls")
            }
            EvalErrorKind::Endless(cycle) => {
                format!("{}, so it runs past any budget on call depth", cycle.describe(schema))
            }
            EvalErrorKind::Memory(limit) => {
                format!("ran past the budget of {} of memory", mebibytes(limit))
            }
            EvalErrorKind::AggregateSize(limit) => {
                format!("ran past the memory budget for one aggregate, {limit} elements")
            }
            EvalErrorKind::StringSize(limit) => {
                format!("ran past the memory budget for one string, {}", mebibytes(limit))
            }
            EvalErrorKind::Nesting(limit) => {
                format!("ran past the budget on the depth of nested values, {limit} levels")
            }
            EvalErrorKind::IntegerOverflow => "an integer does not fit in 64 bits".into(),
            EvalErrorKind::Uncompiled(body) => {
                let body = body.map(|body| schema.body(body));
                let cause = body
                    .and_then(|body| body.faults.first())
                    .map_or(String::new(), |fault| format!(": {}", fault.message));
                let place = schema
                    .source(self.span().source)
                    .map(|source| (source.label(), source.line_column(self.span().start).0));
                let place = place.map_or(String::new(), |(file, line)| format!(" ({file}:{line})"));
                format!(
                    "{} cannot be compiled{cause}{place}",
                    body.map_or("the expression", |body| &body.name)
                )
            }
            EvalErrorKind::UnresolvedInverse(attribute) => {
                format!("the inverse {} does not resolve", schema.attribute_name(attribute))
            }
            EvalErrorKind::NoSuchInstance(number) => format!("there is no instance #{number}"),
            EvalErrorKind::Cancelled | EvalErrorKind::GaveWay => "interrupted".into(),
        }
    }
}
