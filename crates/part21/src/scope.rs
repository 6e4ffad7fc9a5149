//! `#1=&SCOPE ... ENDSCOPE /#2/ NAME(...);`, which edition 1 has.
//!
//! A chunk may begin anywhere in a scope, so it reads the two ends as two instances, and they are
//! joined once all is read. Nothing here recurses.

use std::ops::Range;

use ahash::AHashMap;

use crate::data::Data;
use crate::exchange::Instance;
use crate::lexer::{Lexer, Token};
use crate::numbering::Numbering;
use crate::parser::Parser;
use crate::source::Source;
use crate::statement_error::{Damage, Expected, StatementError};
use crate::{CellId, Param, Problem, ProblemKind};

pub(crate) const OPENING: &str = "&SCOPE";
pub(crate) const CLOSING: &str = "ENDSCOPE";

/// The numbers of an export list, each with its offset.
pub(crate) type Exports = Vec<(u64, usize)>;

pub(crate) enum Boundary {
    Opening {
        start: usize,
        number: u64,
    },
    /// `record` is where the owner's entity and values begin.
    Closing {
        start: usize,
        exports: Exports,
        record: usize,
        damage: Option<Damage>,
    },
}

/// Reads `/#1,#2/`, if it comes next.
pub(crate) fn exports(parser: &mut Parser) -> Result<Exports, StatementError> {
    let is_solidus = |lexer: &mut Lexer| lexer.next() == Token::Invalid && lexer.slice() == "/";
    let mut exports = Vec::new();
    if !is_solidus(&mut parser.lexer.clone()) {
        return Ok(exports);
    }
    parser.lexer.next();
    loop {
        parser.expect(Token::InstanceName, Expected::Export)?;
        exports.try_reserve(1)?;
        exports.push((parser.number()?, parser.lexer.start()));
        if is_solidus(&mut parser.lexer) {
            return Ok(exports);
        } else if parser.lexer.slice() != "," {
            return Err(parser.unexpected(Expected::Export));
        }
    }
}

/// An instance that has a scope.
#[derive(Clone)]
pub(crate) struct Owner {
    /// Where its `ENDSCOPE` is.
    pub closing: usize,
    /// Where its entity and values begin.
    pub record: usize,
    /// As it would be written without the scope.
    pub text: String,
}

struct Scope {
    /// From the owner's number to `ENDSCOPE`.
    span: Range<usize>,
    exports: Exports,
    record: usize,
}

#[derive(Default)]
pub(crate) struct Scopes {
    /// The start and the number of each owner that waits for its `ENDSCOPE`.
    open: Vec<(usize, u64)>,
    /// The inner before the outer.
    closed: Vec<Scope>,
    /// Where each `ENDSCOPE` is, in file order.
    closings: Vec<usize>,
}

impl Scopes {
    pub fn meet(&mut self, source: &Source, boundary: Boundary) -> Option<Damage> {
        let (start, exports, record, mut damage) = match boundary {
            Boundary::Opening { start, number } => {
                self.open.push((start, number));
                return None;
            }
            Boundary::Closing { start, exports, record, damage } => {
                (start, exports, record, damage)
            }
        };
        self.closings.push(start);
        let Some((opening, number)) = self.open.pop() else {
            let problem = source.problem(ProblemKind::Syntax, start, "ENDSCOPE ends no scope");
            let stray = Damage { problem, end: start, is_past_limit: false, is_cut_off: false };
            return damage.or(Some(stray));
        };
        self.closed.push(Scope { span: opening..start, exports, record });
        damage.iter_mut().for_each(|damage| damage.problem.instance = Some(number));
        damage
    }

    /// At the end of a section. The owners of the scopes that are still open stay damaged.
    pub fn abandon(&mut self, source: &Source) -> impl Iterator<Item = Problem> {
        self.open.drain(..).map(|(start, number)| {
            let message = format!("#{number} cannot be read: its &SCOPE has no ENDSCOPE");
            Problem {
                instance: Some(number),
                ..source.problem(ProblemKind::Syntax, start, message)
            }
        })
    }

    /// Gives each owner the values that follow its scope. The result is by where an owner begins.
    pub fn join(&self, source: &Source, instances: &mut Vec<Instance>) -> AHashMap<u32, Owner> {
        let mut owners = AHashMap::new();
        for Scope { span, record, .. } in &self.closed {
            let at = |start| instances.partition_point(|it| (it.start as usize) < start);
            let (opening, closing) = (at(span.start), instances[at(span.end)]);
            let Instance { number, start, .. } = instances[opening];
            instances[opening] = Instance { number, start, ..closing };
            let text = format!("#{number}={}", source.text[*record..closing.end as usize].trim());
            owners.insert(start, Owner { closing: span.end, record: *record, text });
        }
        if !self.closings.is_empty() {
            instances.retain(|it| self.closings.binary_search(&(it.start as usize)).is_err());
        }
        owners
    }

    /// What is exported but not in the scope, and what is used outside but not exported.
    pub fn problems(&self, source: &Source, data: &Data, numbering: &Numbering) -> Vec<Problem> {
        let mut problems = Vec::new();
        if self.closed.is_empty() {
            return problems;
        }
        // By instance, the scope in which its name is known; `None` if it is known everywhere.
        let mut known_in: Vec<Option<&Range<usize>>> = vec![None; data.instances.len()];
        let spans: AHashMap<usize, _> =
            self.closed.iter().map(|it| (it.span.start, &it.span)).collect();
        let (mut around, mut parents) = (Vec::<&Range<usize>>::new(), AHashMap::new());
        for (instance, known_in) in data.instances.iter().zip(&mut known_in) {
            let start = instance.start as usize;
            while around.pop_if(|span| span.end < start).is_some() {}
            *known_in = around.last().copied();
            if let Some(span) = spans.get(&start) {
                parents.insert(start, *known_in);
                around.push(span);
            }
        }
        for Scope { span, exports, .. } in &self.closed {
            let parent = parents.get(&span.start).copied().flatten();
            let is_inside = |at: &usize| {
                (span.start + 1..span.end).contains(&(data.instances[*at].start as usize))
            };
            for &(number, at) in exports {
                match numbering.find(number).map(|id| id.0 as usize).filter(is_inside) {
                    Some(inside) => known_in[inside] = parent,
                    None => {
                        let message = format!("a scope exports #{number}, which is not in it");
                        let kind = ProblemKind::Spelling;
                        problems.push(source.problem_within(kind, span.end, at, message));
                    }
                }
            }
        }
        let mut pending = Vec::new();
        for user in &data.instances {
            let parts = &data.signatures.list[user.signature.0 as usize].parts;
            let first = user.first_cell.0;
            pending.extend(first..first + parts.iter().map(|part| part.values).sum::<u32>());
            while let Some(cell) = pending.pop() {
                match data.values.param(CellId(cell)) {
                    Param::List { first, len } => pending.extend(first.0..first.0 + len),
                    Param::Typed { value, .. } => pending.push(value.0),
                    Param::Reference(target)
                        if known_in[target.0 as usize]
                            .is_some_and(|span| !span.contains(&(user.start as usize))) =>
                    {
                        let (number, target) =
                            (user.number, data.instances[target.0 as usize].number);
                        let message = format!(
                            "#{number} refers to #{target}, which its scope does not export"
                        );
                        let problem =
                            source.problem(ProblemKind::Spelling, user.start as usize, message);
                        problems.push(Problem { instance: Some(number), ..problem });
                        pending.clear();
                    }
                    _ => {}
                }
            }
        }
        problems
    }
}
