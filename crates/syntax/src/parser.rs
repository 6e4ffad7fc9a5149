//! Runs the grammar over a text, one declaration at a time.

use std::sync::Arc;

use exprule_message::Vocabulary;
use lalrpop_util::ParseError;

use crate::ast::{Declaration, Expr, Ident, Schema};
use crate::build::{Builder, Part};
use crate::explain::{END_OF_EXPRESSION, Mismatch, explain, quoted};
use crate::grammar::StartParser;
use crate::lexer::{Lexed, lex_all};
use crate::token::{Kind, Token};
use crate::{Code, Diagnostic, Source, Span, depth, repair, split};

/// Each fault after the first costs one more parse of its declaration.
const MAX_REPAIRS: usize = 50;
const MAX_ERRORS: usize = 500;

#[derive(Clone, Copy, Debug)]
pub struct ParseOptions {
    /// How deep brackets, statements, types and declarations may nest. With chains of operators
    /// and qualifiers, a tree is at most 16 times as deep.
    pub max_nesting: u32,
    pub vocabulary: Vocabulary,
}

impl Default for ParseOptions {
    fn default() -> Self {
        ParseOptions { max_nesting: 256, vocabulary: Vocabulary::default() }
    }
}

#[derive(Debug, Default)]
pub struct Parsed {
    /// Without the declarations that have errors.
    pub schemas: Vec<Arc<Schema>>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Parses a file of one or more schemas.
pub fn parse(source: &Source, options: &ParseOptions) -> Parsed {
    parse_schemas(source, options, lex_all, Layout::File)
}

/// Parses one expression, in which `#12` names an instance. A final `;` is allowed.
pub fn parse_expression(source: &Source, options: &ParseOptions) -> Result<Expr, Vec<Diagnostic>> {
    check_size(source)?;
    let lexed = lex_all(source.text());
    let mut parser = Parser::new(source, &lexed, options);
    match parser.part(Kind::StartExpression, &lexed.tokens, None) {
        Some(Part::Expression(expression)) => Ok(expression),
        _ => Err(parser.diagnostics),
    }
}

/// Parses declarations that stand in no schema.
pub fn parse_declarations(
    source: &Source,
    options: &ParseOptions,
) -> Result<Vec<Declaration>, Vec<Diagnostic>> {
    check_size(source)?;
    let lexed = without_instances(lex_all(source.text()));
    let mut parser = Parser::new(source, &lexed, options);
    let mut declarations = Vec::new();
    while let Some((tokens, part)) = parser.next_part() {
        match part {
            Some(Part::Declarations(more)) => declarations.extend(more),
            Some(_) => parser.unexpected(tokens[0], "a declaration"),
            None => {}
        }
    }
    if parser.diagnostics.is_empty() { Ok(declarations) } else { Err(parser.diagnostics) }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    File,
    /// An extract of a standard may lack the end of its schema, or have its pages out of order.
    Document,
}

pub(crate) fn parse_schemas(
    source: &Source,
    options: &ParseOptions,
    lex: impl FnOnce(&str) -> Lexed,
    layout: Layout,
) -> Parsed {
    if let Err(diagnostics) = check_size(source) {
        return Parsed { schemas: Vec::new(), diagnostics };
    }
    let lexed = without_instances(lex(source.text()));
    let mut parser = Parser::new(source, &lexed, options);
    let mut schemas: Vec<Schema> = Vec::new();
    let mut strays = Vec::new();
    let mut is_open = false;
    // Text outside a schema is reported once, and not at all after an error that may explain it.
    let mut is_astray = false;
    while let Some((tokens, part)) = parser.next_part() {
        let first = tokens[0];
        let span = source.span(first.start, tokens[tokens.len() - 1].end);
        if first.kind == Kind::Schema {
            if is_open {
                parser.unexpected(first, "`END_SCHEMA`");
            }
            let head = match part {
                Some(Part::SchemaHead(name, version)) => Some((name, version)),
                _ => tokens.get(1).filter(|t| t.name != 0).map(|&t| (parser.cx.ident(t), None)),
            };
            (is_open, is_astray) = (head.is_some(), head.is_none());
            schemas.extend(head.map(|(name, version)| empty_schema(name, version, span)));
        } else if let Some(schema) = schemas.last_mut().filter(|_| is_open) {
            schema.span.end = span.end;
            is_open = first.kind != Kind::EndSchema;
            match part {
                Some(Part::Interface(interface)) => schema.interfaces.push(interface),
                Some(Part::Declarations(more)) => schema.declarations.extend(more),
                // An unclosed remark or a misspelling may have taken the schema's end with it.
                None if parser.rest.is_empty() => is_open = false,
                _ => {}
            }
        } else if layout == Layout::Document {
            if let Some(Part::Declarations(more)) = part {
                strays.extend(more);
            }
        } else if !std::mem::replace(&mut is_astray, true)
            && (part.is_some() || first.kind == Kind::Name)
        {
            parser.diagnostics.retain(|error| error.span.start < first.start);
            parser.unexpected(first, "`SCHEMA`");
        }
    }
    let mut diagnostics = parser.diagnostics;
    match schemas.last_mut() {
        Some(schema) if layout == Layout::Document => schema.declarations.extend(strays),
        Some(schema) if is_open && diagnostics.len() < MAX_ERRORS => {
            let last = lexed.tokens[lexed.tokens.len() - 1];
            let message = "expected `END_SCHEMA`, but the text ends";
            let error = Diagnostic::error(Code::Syntax, source.span(last.start, last.end), message);
            diagnostics.push(error.with_related(schema.name.span, "this schema is still open"));
        }
        None if diagnostics.is_empty() => diagnostics.push(
            Diagnostic::error(Code::Syntax, source.span(0, 0), "there is no schema in this text")
                .with_help("an EXPRESS schema starts with `SCHEMA name;`"),
        ),
        _ => {}
    }
    Parsed { schemas: schemas.into_iter().map(Arc::new).collect(), diagnostics }
}

fn empty_schema(name: Ident, version: Option<String>, span: Span) -> Schema {
    Schema { name, version, interfaces: Vec::new(), declarations: Vec::new(), span }
}

fn check_size(source: &Source) -> Result<(), Vec<Diagnostic>> {
    match u32::try_from(source.text().len()) {
        Ok(_) => Ok(()),
        Err(_) => Err(vec![Diagnostic::error(
            Code::Limit,
            source.span(0, 0),
            "an EXPRESS text must be under 4 GiB",
        )]),
    }
}

fn without_instances(mut lexed: Lexed) -> Lexed {
    for token in lexed.tokens.iter_mut().filter(|token| token.kind == Kind::Instance) {
        token.kind = Kind::Invalid;
    }
    lexed
}

struct Parser<'a> {
    cx: Builder<'a>,
    rest: &'a [Token],
    options: ParseOptions,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Parser<'a> {
    fn new(source: &'a Source, lexed: &'a Lexed, options: &ParseOptions) -> Self {
        Parser {
            cx: Builder { source, names: &lexed.names },
            rest: &lexed.tokens,
            options: *options,
            diagnostics: Vec::new(),
        }
    }

    /// The tokens of the next part, and what they mean if they parse.
    fn next_part(&mut self) -> Option<(&'a [Token], Option<Part>)> {
        let first = self.rest.first()?;
        if self.diagnostics.len() >= MAX_ERRORS {
            let message = "too many errors: the text from here on was not read";
            self.diagnostics.push(Diagnostic::error(
                Code::Limit,
                self.cx.span(first.start, first.end),
                message,
            ));
            return None;
        }
        let (tokens, rest) =
            self.rest.split_at(split::part_length(self.rest, self.options.max_nesting));
        self.rest = rest;
        Some((tokens, self.part(Kind::StartPart, tokens, rest.first().copied())))
    }

    fn unexpected(&mut self, token: Token, expected: &str) {
        let message = format!("expected {expected}, found {}", quoted(self.cx.text(token)));
        self.diagnostics.push(Diagnostic::error(
            Code::Syntax,
            self.cx.span(token.start, token.end),
            message,
        ));
    }

    fn part(&mut self, start: Kind, tokens: &[Token], next: Option<Token>) -> Option<Part> {
        match self.run(start, tokens) {
            Ok(part) => return Some(*part),
            Err(Stop::TooDeep(error)) => self.diagnostics.push(*error),
            Err(Stop::Mismatch(fault)) if start == Kind::StartPart => {
                self.report_faults(tokens.to_vec(), next, fault);
            }
            Err(Stop::Mismatch(mut fault)) => {
                for terminal in fault.expected.iter_mut().filter(|terminal| *terminal == "\";\"") {
                    *terminal = END_OF_EXPRESSION.to_owned();
                }
                self.diagnostics.push(explain(&self.cx, tokens, next, &fault));
            }
        }
        None
    }

    fn run(&self, start: Kind, tokens: &[Token]) -> Result<Box<Part>, Stop> {
        depth::check(self.cx.source, tokens, &self.options).map_err(Stop::TooDeep)?;
        let mut unread = tokens.iter();
        let input = std::iter::once(Token::synthetic(start, 0))
            .chain(unread.by_ref().copied())
            .map(|token| Ok((token.start, token, token.end)));
        StartParser::new().parse(&self.cx, input).map_err(|error| {
            let last_read = (tokens.len() - unread.len()).saturating_sub(1);
            Stop::Mismatch(match error {
                ParseError::UnrecognizedEof { expected, .. } => {
                    Mismatch { at: tokens.len(), expected }
                }
                ParseError::UnrecognizedToken { expected, .. } => {
                    Mismatch { at: last_read, expected }
                }
                _ => Mismatch { at: last_read, expected: Vec::new() },
            })
        })
    }

    /// Reports the faults of one declaration, at most one a line.
    fn report_faults(&mut self, mut tokens: Vec<Token>, next: Option<Token>, mut fault: Mismatch) {
        let mut last_line = 0;
        for _ in 0..MAX_REPAIRS {
            let (error, resume) = match self.respell(&mut tokens, fault.at) {
                Some(error) => (error, Some(fault.at)),
                None => {
                    let error = explain(&self.cx, &tokens, next, &fault);
                    (error, repair::skip_clause(&self.cx, &mut tokens, fault.at))
                }
            };
            let line = self.cx.source.line(error.span.start);
            if std::mem::replace(&mut last_line, line) != line {
                self.diagnostics.push(error);
            }
            let Some(resume) = resume else { return };
            let Err(Stop::Mismatch(later)) = self.run(Kind::StartPart, &tokens) else { return };
            // A fault in the shape right after a patch is the patch's doing.
            let is_shape = later.at == tokens.len() || repair::gives_shape(&tokens, later.at);
            if later.at < resume || later.at == resume && is_shape {
                return;
            }
            fault = later;
        }
    }

    /// Corrects a misspelt keyword at or just before the fault, if that gets the grammar past it.
    fn respell(&self, tokens: &mut [Token], fault: usize) -> Option<Diagnostic> {
        (fault.saturating_sub(1)..tokens.len().min(fault + 1)).find_map(|at| {
            let token = tokens[at];
            let (word, kind) = repair::misspelt_keyword(&self.cx, token)?;
            tokens[at].kind = kind;
            match self.run(Kind::StartPart, tokens) {
                Err(Stop::Mismatch(later)) if later.at <= at + 1 => {
                    tokens[at] = token;
                    None
                }
                _ => {
                    let found = quoted(self.cx.text(token));
                    let message = format!("expected `{}`, found {found}", word.to_uppercase());
                    Some(Diagnostic::error(
                        Code::Syntax,
                        self.cx.span(token.start, token.end),
                        message,
                    ))
                }
            }
        })
    }
}

enum Stop {
    Mismatch(Mismatch),
    TooDeep(Box<Diagnostic>),
}
