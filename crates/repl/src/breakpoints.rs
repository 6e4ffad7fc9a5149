//! Breakpoints. Each is kept as it was typed, so it can be placed again in a changed schema.

use exprule_message::{Error, file_name};
use exprule_schema::hir::Stmt;
use exprule_schema::{BodyId, ModuleId, Name, Schema, Source, Span, suggesting};

use crate::commands::{self, Request};
use crate::names::{self, Named};
use crate::shell::{Shell, or_else};
use crate::{Line, frames, invalid};

#[derive(Default)]
pub(crate) struct Breakpoints {
    all: Vec<Breakpoint>,
    last_number: usize,
}

pub(crate) struct Breakpoint {
    pub number: usize,
    /// `NAME` or `FILE:LINE`
    place: String,
    pub condition: Option<String>,
    /// It stops at the turns of a QUERY there, since its condition names the variable of one.
    in_query: Option<Name>,
    /// Empty while the place is not in the schema.
    stops: Vec<Stop>,
}

/// A statement, or the condition of a QUERY, to stop at.
#[derive(Clone, Copy)]
struct Stop {
    body: BodyId,
    span: Span,
    /// Only as a frame begins: the LOCALs of one declaration share a span.
    on_entry: bool,
}

impl Breakpoints {
    pub fn can_stop(&self) -> bool {
        self.all.iter().any(|breakpoint| !breakpoint.stops.is_empty())
    }

    pub fn bodies(&self) -> Vec<BodyId> {
        self.all.iter().flat_map(|breakpoint| &breakpoint.stops).map(|stop| stop.body).collect()
    }

    pub fn at(
        &self,
        body: BodyId,
        span: Span,
        is_entry: bool,
    ) -> impl Iterator<Item = &Breakpoint> {
        let fits = move |stop: &Stop| {
            stop.span == span && stop.body == body && (is_entry || !stop.on_entry)
        };
        self.all.iter().filter(move |breakpoint| breakpoint.stops.iter().any(fits))
    }

    /// Finds each breakpoint's statements in a changed schema. Gives a note on each that has none now.
    pub fn place_again(&mut self, schema: &Schema) -> Vec<String> {
        let mut notes = Vec::new();
        for breakpoint in &mut self.all {
            let stops =
                stops_at(schema, &breakpoint.place).map(|stops| match breakpoint.in_query {
                    Some(name) => turns_of(name, schema, &stops),
                    None => stops,
                });
            if let (Err(error), [_, ..]) = (&stops, &breakpoint.stops[..]) {
                notes.push(format!("breakpoint {} is idle: {error}", breakpoint.number));
            }
            breakpoint.stops = stops.unwrap_or_default();
        }
        notes
    }

    /// By number or by place; all of them if `which` is empty.
    pub fn delete(&mut self, which: &str) -> Result<Vec<Line>, Error> {
        let is_meant = |it: &mut Breakpoint| {
            which.is_empty()
                || which.parse() == Ok(it.number)
                || it.place.eq_ignore_ascii_case(which)
        };
        let deleted = self.all.extract_if(.., is_meant);
        let lines: Vec<Line> =
            deleted.map(|it| Line::plain(format!("deleted breakpoint {}", it.number))).collect();
        if lines.is_empty() && !which.is_empty() {
            return Err(
                invalid(format!("there is no breakpoint {which}")).with_help(":break lists them")
            );
        }
        Ok(or_else(lines, "no breakpoints"))
    }
}

impl Breakpoint {
    fn describe(&self, schema: &Schema) -> Line {
        let place = match self.stops[..] {
            [] => format!("{} (idle)", self.place),
            [Stop { body, span, .. }] => {
                format!("{} ({})", schema.body(body).name, names::place(schema, span))
            }
            _ => format!("{} ({} places)", self.place, self.stops.len()),
        };
        let condition = self
            .condition
            .as_ref()
            .map_or(String::new(), |text| format!(" if {}", text.replace('\n', " ")));
        Line::plain(format!("breakpoint {} at {place}{condition}", self.number))
    }
}

impl Shell<'_> {
    pub(crate) fn set_breakpoint(&mut self, request: Request<'_>) -> Result<Vec<Line>, Error> {
        let schema = self.model.schema();
        let (place, condition) = match commands::first_word(request.argument) {
            ("", _) => {
                let lines = self.state.breakpoints.all.iter().map(|it| it.describe(schema));
                return Ok(or_else(lines.collect(), "no breakpoints"));
            }
            (place, "") => (place, None),
            (place, _) => (place, Some(request.condition().ok_or_else(|| request.misused())?)),
        };
        let place = match place.parse::<u32>() {
            Ok(line) => format!("{}:{line}", self.current_file()),
            Err(_) => place.to_owned(),
        };
        let (mut stops, mut in_query) = (stops_at(schema, &place)?, None);
        if let Some(condition) = condition {
            let condition = self.model.parse(condition)?;
            let resolve = |stop: &Stop| {
                let scope = frames::scope_at(self.model, self.state, stop.body, stop.span);
                scope.resolve(self.model, &condition)
            };
            if let Err(error) = resolve(&stops[0]) {
                let (name, _) =
                    turns(schema, &stops).find(|it| resolve(&it.1).is_ok()).ok_or(error)?;
                stops = turns_of(name, schema, &stops);
                in_query = Some(name);
            }
        }
        let breakpoints = &mut self.state.breakpoints;
        breakpoints.last_number += 1;
        let condition = condition.map(str::to_owned);
        let breakpoint =
            Breakpoint { number: breakpoints.last_number, place, condition, in_query, stops };
        let line = breakpoint.describe(schema);
        breakpoints.all.push(breakpoint);
        Ok(vec![line])
    }

    /// That of the paused frame, or else of the governing schema.
    fn current_file(&self) -> &str {
        let schema = self.model.schema();
        let frame = self.frames[..self.depth].last().filter(|frame| frame.chunk.body.is_some());
        let span = frame.map_or(schema[ModuleId::GOVERNING].syntax.span, |frame| frame.span);
        schema.source(span.source).map_or("", Source::name)
    }
}

fn stops_at(schema: &Schema, place: &str) -> Result<Vec<Stop>, Error> {
    let line = place.rsplit_once(':').and_then(|(file, line)| Some((file, line.parse().ok()?)));
    let stops = match line {
        Some((file, line)) => stops_on_line(schema, source_named(schema, file)?, line),
        None => stops_in(schema, Named::find(schema, place)?),
    };
    if stops.is_empty() {
        return Err(invalid(format!("{place} has nothing that runs"))
            .with_help("stop at a function, a rule, a derived attribute, or a line of one"));
    }
    Ok(stops)
}

fn turns_of(variable: Name, schema: &Schema, stops: &[Stop]) -> Vec<Stop> {
    turns(schema, stops).filter(|it| it.0 == variable).map(|it| it.1).collect()
}

/// The turns of each QUERY that is at one of `stops`, or in a body that one begins, each with its variable.
fn turns(schema: &Schema, stops: &[Stop]) -> impl Iterator<Item = (Name, Stop)> {
    stops.iter().flat_map(move |&Stop { body, span: around, on_entry }| {
        let queries = frames::queries(schema.body(body)).into_iter();
        queries.filter(move |it| on_entry || around.contains(it.0)).filter_map(move |(span, at)| {
            Some((schema.body(body).variables[at].name?, Stop { body, span, on_entry: false }))
        })
    })
}

fn stops_in(schema: &Schema, named: Named) -> Vec<Stop> {
    // Each clause of a global rule runs the rule's statements first; its label means the clause itself.
    let on_entry = !matches!(named, Named::Rule(_));
    let stop = |body| {
        let mut written =
            schema.body(body).statements.iter().filter(|statement| !statement.implicit);
        let span = if on_entry { written.next() } else { written.next_back() }?.span;
        Some(Stop { body, span, on_entry })
    };
    named.bodies(schema).into_iter().filter_map(stop).collect()
}

/// By its path, its file name, its title, or for typed-in text, the name that it declares.
fn source_named<'s>(schema: &'s Schema, file: &str) -> Result<&'s Source, Error> {
    let typed_in = format!("<{}>", file.to_ascii_lowercase());
    let find = |fits: &dyn Fn(&str) -> bool| schema.sources().find(|source| fits(source.name()));
    let found = find(&|name| name == file || name == typed_in)
        .or_else(|| find(&|name| file_name(name) == file_name(file)))
        .or_else(|| schema.sources().find(|source| source.short_name() == file));
    found.map(|source| &**source).ok_or_else(|| {
        let error = invalid(format!("{file} is not a file of the schema"));
        suggesting(error, file, schema.sources().map(|source| source.short_name()))
    })
}

/// The first statement that begins on `line`; or else the condition of an earlier QUERY that does, the
/// statement whose expression is there, or the next in that body.
fn stops_on_line(schema: &Schema, source: &Source, line: u32) -> Vec<Stop> {
    let line_of = |offset| source.line_column(offset).0;
    let covers = |span: Span| {
        span.source == source.id() && (line_of(span.start)..=line_of(span.end)).contains(&line)
    };
    let mut ranked = Vec::new();
    for id in (0..schema.body_count()).map(BodyId::new) {
        let body = schema.body(id);
        if !covers(body.algorithm.map_or(body.span, |algorithm| schema[algorithm].syntax.span)) {
            continue;
        }
        let mut rank = |statement: &Stmt| {
            let rank = match line_of(statement.span.start) {
                _ if statement.implicit => return,
                first if first == line => 0,
                _ if statement.parts().0.iter().any(|part| covers(part.span)) => 2,
                first if first > line => 3,
                _ => return,
            };
            ranked.push((
                (rank, statement.span.start),
                Stop { body: id, span: statement.span, on_entry: false },
            ));
        };
        body.statements.iter().for_each(|statement| statement.walk(&mut rank));
        let begins_line = |&(span, variable): &(Span, usize)| {
            line_of(span.start) == line && line_of(body.variables[variable].span.start) < line
        };
        let turns = frames::queries(body).into_iter().filter(begins_line);
        ranked.extend(
            turns.map(|(span, _)| ((1, span.start), Stop { body: id, span, on_entry: false })),
        );
    }
    let best = ranked.iter().map(|(rank, _)| *rank).min();
    ranked.dedup_by_key(|(_, stop)| (stop.body, stop.span));
    ranked.into_iter().filter(|(rank, _)| Some(*rank) == best).map(|(_, stop)| stop).collect()
}
