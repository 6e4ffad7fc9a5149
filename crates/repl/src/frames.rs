//! The frames of a paused evaluation: what their names mean, `:stack`, `:frame` and `:locals`.

use exprule_check::{Model, Scope};
use exprule_message::{Error, cut_after};
use exprule_schema::hir::{Body, BodyKind, Op, Variable};
use exprule_schema::{BodyId, Name, Schema, Span};
use exprule_vm::{FrameView, Value};

use crate::inspect::numbered;
use crate::names::place;
use crate::shell::{SHORT_ROOM, Shell, or_else};
use crate::state::SessionState;
use crate::{Line, Tone, invalid};

const MOST_FRAMES: usize = 20;
const MOST_LINES: u32 = 8;
const ARGUMENT_ROOM: usize = 24;

pub(crate) fn not_paused() -> Error {
    invalid("nothing is paused")
        .with_help("set a breakpoint with :break, or begin with :step EXPRESSION")
}

/// `None` for the frame of a typed expression.
pub(crate) fn body_of<'s>(schema: &'s Schema, frame: &FrameView<'_, '_>) -> Option<&'s Body> {
    frame.chunk.body.map(|body| schema.body(body))
}

/// For each QUERY of `body`: where its condition is, and the place of its variable in the frame.
pub(crate) fn queries(body: &Body) -> Vec<(Span, usize)> {
    let mut all = Vec::new();
    for statement in &body.statements {
        statement.walk_expressions(&mut |part| {
            if let Op::Query(variable) = part.op {
                all.push((body.variables[variable.index()].visible, variable.index()));
            }
        });
    }
    all
}

/// The variables that have a name at `span`, with their places in the frame.
fn visible(body: &Body, span: Span) -> impl Iterator<Item = (usize, Name, &Variable)> {
    // The parameters of a typed expression are the session's own variables.
    let is_typed = body.kind == BodyKind::Fragment && body.entity.is_none();
    body.variables.iter().enumerate().filter_map(move |(at, variable)| {
        let range = variable.visible;
        // The counter of a REPEAT has no value yet at the REPEAT itself.
        let is_counter_ahead =
            range == span && (span.start..span.end).contains(&variable.span.start);
        let is_inside = range.start <= span.start && span.end <= range.end && !is_counter_ahead;
        (if at < body.parameter_count { !is_typed } else { is_inside }).then_some((
            at,
            variable.name?,
            variable,
        ))
    })
}

/// The scope of the last of `frames`, or with none, of the top.
pub(crate) fn scope(model: &Model, state: &SessionState, frames: &[FrameView<'_, '_>]) -> Scope {
    match frames.split_last() {
        Some((frame, callers)) if let Some(body) = frame.chunk.body => {
            scope_in(model, state, body, frame.span, frame.variables, callers)
        }
        last => {
            let mut scope = state.scope(model, state.subject.clone());
            if let Some(((frame, _), (_, typed))) = last.zip(state.debugged.as_ref()) {
                for (at, name, variable) in visible(typed, frame.span) {
                    scope.bind(name, variable.ty, frame.variables[at].clone());
                }
            }
            scope
        }
    }
}

/// The names, with no values, of a frame that would be paused at `span`.
pub(crate) fn scope_at(model: &Model, state: &SessionState, body: BodyId, span: Span) -> Scope {
    scope_in(model, state, body, span, &[], &[])
}

fn scope_in(
    model: &Model,
    state: &SessionState,
    body: BodyId,
    span: Span,
    values: &[Value],
    callers: &[FrameView<'_, '_>],
) -> Scope {
    let (schema, body) = (model.schema(), model.schema().body(body));
    let value = |values: &[Value], at: usize| Value::from(values.get(at).cloned());
    let has_self =
        body.variables.first().is_some_and(|first| first.name.is_some_and(|name| name == "self"));
    let mut scope =
        state.scope(model, if has_self { Some(value(values, 0)) } else { state.subject.clone() });
    scope.context.scope = Some(body.scope);
    scope.context.entities.extend(body.entity);
    // A nested algorithm sees the variables of the newest frame of each one around it.
    let algorithms = if schema.is_nested(body) { &schema.algorithms[..] } else { &[] };
    let around = algorithms.iter().filter(|outer| {
        let range = outer.syntax.span;
        range.source == span.source && range.start < body.span.start && body.span.end < range.end
    });
    for outer in around {
        let is_its_frame = |frame: &&FrameView<'_, '_>| {
            frame.chunk.algorithm.is_some_and(|id| schema[id].body == outer.body)
        };
        let values = callers.iter().rfind(is_its_frame).map_or(&[][..], |frame| frame.variables);
        for (at, name, variable) in visible(schema.body(outer.body), body.span) {
            scope.bind(name, variable.ty, value(values, at));
        }
    }
    for (at, name, variable) in visible(body, span).skip(usize::from(has_self)) {
        scope.bind(name, variable.ty, value(values, at));
    }
    scope
}

impl Shell<'_> {
    fn frame(&self) -> Result<&FrameView<'_, '_>, Error> {
        self.frames[..self.depth].last().ok_or_else(not_paused)
    }

    /// That of a typed expression too.
    fn any_body_of(&self, frame: &FrameView<'_, '_>) -> Option<&Body> {
        body_of(self.model.schema(), frame).or(self.state.debugged.as_ref().map(|it| &*it.1))
    }

    /// If the selected frame is inside the condition of a QUERY: the place of the innermost, and its
    /// variable with the value.
    pub(crate) fn turn(&self) -> Option<(Span, Name, &Value)> {
        let frame = self.frame().ok()?;
        let body = self.any_body_of(frame)?;
        let (span, at) = queries(body).into_iter().rfind(|it| it.0.contains(frame.span))?;
        Some((span, body.variables[at].name?, &frame.variables[at]))
    }

    fn variable_line(&self, lead: &str, name: Name, value: &Value) -> Line {
        let name = if name == "self" { "SELF" } else { name.as_str() };
        Line::plain(format!("{lead}{name} = {}", self.display(value, SHORT_ROOM)))
            .and(Tone::Faint, self.kind_remark(value))
    }

    /// `name(arguments) at file:line`
    fn title(&self, frame: &FrameView<'_, '_>) -> Line {
        let schema = self.model.schema();
        let Some(body) = body_of(schema, frame) else {
            let text = self.source_of(frame.span).map_or("", |source| source.text());
            return Line::plain(cut_after(&text.replace('\n', " "), SHORT_ROOM));
        };
        let arguments = frame.variables[..body.parameter_count]
            .iter()
            .map(|value| self.display(value, ARGUMENT_ROOM));
        let arguments = match arguments.collect::<Vec<_>>().join(", ") {
            none if none.is_empty() => none,
            some => format!("({some})"),
        };
        Line::of(Tone::Strong, &body.name)
            .and(Tone::Plain, arguments)
            .and(Tone::Faint, format!(" at {}", place(schema, frame.span)))
    }

    /// Where the selected frame is, after `lead`.
    pub(crate) fn position(&self, lead: &str) -> Vec<Line> {
        let schema = self.model.schema();
        let Ok(frame) = self.frame() else { return Vec::new() };
        let mut title = Line::plain(lead);
        title.0.extend(self.title(frame).0);
        let mut lines = vec![title];
        if let Some((body, source)) = body_of(schema, frame).zip(schema.source(frame.span.source)) {
            // Of an IF or a REPEAT, only the head is about to run.
            let mut end = frame.span.end;
            for statement in &body.statements {
                statement.walk(&mut |statement| {
                    let (expressions, blocks) = statement.parts();
                    if statement.span == frame.span && !blocks.is_empty() {
                        end = expressions
                            .iter()
                            .map(|it| it.span.end)
                            .max()
                            .unwrap_or(frame.span.start);
                    }
                });
            }
            let (first, last) = (source.line_column(frame.span.start).0, source.line_column(end).0);
            lines.extend(numbered(source, first..=last.min(first + MOST_LINES - 1), Some(first)));
            if last >= first + MOST_LINES {
                lines.push(Line::of(Tone::Faint, "      | ... :source shows the rest"));
            }
        }
        let turn = self.turn().filter(|(span, ..)| *span == frame.span);
        lines
            .extend(turn.map(|(_, name, value)| self.variable_line("  QUERY tests ", name, value)));
        lines
    }

    pub(crate) fn stack(&self) -> Result<Vec<Line>, Error> {
        self.frame()?;
        let (count, selected) = (self.frames.len(), self.frames.len() - self.depth);
        let mut lines = Vec::new();
        for (number, frame) in self.frames.iter().rev().enumerate() {
            if number < MOST_FRAMES || number == count - 1 {
                let mut line = Line::plain(format!(
                    "{} {number} ",
                    if number == selected { '>' } else { ' ' }
                ));
                line.0.extend(self.title(frame).0);
                lines.push(line);
            } else if number == MOST_FRAMES {
                lines
                    .push(Line::of(Tone::Faint, format!("  ... {} more", count - 1 - MOST_FRAMES)));
            }
        }
        Ok(lines)
    }

    pub(crate) fn select_frame(&mut self, number: &str) -> Result<Vec<Line>, Error> {
        self.frame()?;
        let count = self.frames.len();
        let number = number.parse::<usize>().ok().filter(|&number| number < count);
        let number = number.ok_or_else(|| invalid(format!("the frames are 0 to {}", count - 1)))?;
        self.depth = count - number;
        Ok(self.position(&format!("frame {number}: ")))
    }

    pub(crate) fn locals(&self) -> Result<Vec<Line>, Error> {
        let frame = self.frame()?;
        let variables =
            self.any_body_of(frame).into_iter().flat_map(|body| visible(body, frame.span));
        let lines =
            variables.map(|(at, name, _)| self.variable_line("", name, &frame.variables[at]));
        Ok(or_else(lines.collect(), "no variables"))
    }
}
