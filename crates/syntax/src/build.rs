//! What the grammar's actions need to make nodes.

use std::sync::Arc;

use crate::ast::*;
use crate::token::Token;
use crate::{Name, Source, Span};

/// What one run of the grammar reads.
pub enum Part {
    Expression(Expr),
    SchemaHead(Ident, Option<String>),
    SchemaEnd,
    Interface(Interface),
    Declarations(Vec<Declaration>),
}

/// The lexer has checked every literal, so nothing here fails.
pub struct Builder<'a> {
    pub source: &'a Source,
    pub names: &'a [Name],
}

impl Builder<'_> {
    pub fn span(&self, start: u32, end: u32) -> Span {
        self.source.span(start, end)
    }

    pub fn text(&self, token: Token) -> &str {
        self.source.slice(self.span(token.start, token.end))
    }

    pub fn ident(&self, token: Token) -> Ident {
        Ident { name: self.names[token.name as usize], span: self.span(token.start, token.end) }
    }

    pub fn expr(&self, start: u32, kind: ExprKind, end: u32) -> Box<Expr> {
        Box::new(Expr { kind, span: self.span(start, end) })
    }

    pub fn number(&self, token: Token) -> ExprKind {
        number(self.text(token)).unwrap_or(ExprKind::Indeterminate)
    }

    pub fn binary(&self, token: Token) -> ExprKind {
        ExprKind::Binary(self.text(token)[1..].into())
    }

    pub fn instance(&self, token: Token) -> ExprKind {
        instance(self.text(token)).map_or(ExprKind::Indeterminate, ExprKind::Instance)
    }

    pub fn simple_string(&self, token: Token) -> Box<str> {
        let quoted = self.text(token);
        let content = &quoted[1..quoted.len() - 1];
        if content.contains('\'') { content.replace("''", "'").into() } else { content.into() }
    }

    pub fn encoded_string(&self, token: Token) -> Box<str> {
        encoded_string(self.text(token)).unwrap_or_default().into()
    }
}

/// An integer too big for 64 bits becomes a real. `None` if it is too big for that too.
pub fn number(text: &str) -> Option<ExprKind> {
    match text.parse() {
        Ok(integer) => Some(ExprKind::Integer(integer)),
        Err(_) => text.parse().ok().filter(|real: &f64| real.is_finite()).map(ExprKind::Real),
    }
}

pub fn instance(text: &str) -> Option<u64> {
    text.strip_prefix('#')?.parse().ok()
}

/// Eight hexadecimal digits a character (7.5.4).
pub fn encoded_string(quoted: &str) -> Option<String> {
    let digits = quoted.strip_prefix('"')?.strip_suffix('"')?.as_bytes();
    let character = |group: &[u8]| {
        let code =
            group.iter().try_fold(0, |code, &b| Some(code * 16 + char::from(b).to_digit(16)?))?;
        char::from_u32(code).filter(|_| group.len() == 8)
    };
    digits.chunks(8).map(character).collect()
}

/// What stands between an algorithm's signature and its statements.
#[derive(Default)]
pub struct Head {
    pub declarations: Vec<Declaration>,
    pub locals: Vec<Locals>,
}

impl Head {
    pub fn algorithm(
        self,
        name: Ident,
        kind: AlgorithmKind,
        parameters: Vec<Parameter>,
        body: Vec<Statement>,
        span: Span,
    ) -> Declaration {
        let Head { declarations, locals } = self;
        let algorithm = Algorithm { name, kind, parameters, declarations, locals, body, span };
        Declaration::Algorithm(Arc::new(algorithm))
    }
}

pub fn pushed<T>(mut list: Vec<T>, item: T) -> Vec<T> {
    // Most lists hold one item, and the first push would make room for four.
    if list.is_empty() {
        return vec![item];
    }
    list.push(item);
    list
}

pub fn infix(left: Box<Expr>, op: BinaryOp, right: Box<Expr>) -> Box<Expr> {
    let span = left.span.to(right.span);
    Box::new(Expr { kind: ExprKind::Infix(op, left, right), span })
}

pub fn element((value, repetition): (Box<Expr>, Option<Box<Expr>>)) -> Element {
    Element { value: *value, repetition: repetition.map(|count| *count) }
}

pub fn constructed(based_on: Option<Ident>, items: Option<Vec<Ident>>) -> Box<Constructed> {
    let items = items.unwrap_or_default();
    Box::new(Constructed { extensible: false, generic_entity: false, based_on, items })
}

/// Joins several operands; one alone stands for itself.
pub fn joined(
    operands: Vec<SupertypeExpr>,
    join: fn(Vec<SupertypeExpr>) -> SupertypeExpr,
) -> SupertypeExpr {
    <[_; 1]>::try_from(operands).map_or_else(join, |[only]| only)
}
