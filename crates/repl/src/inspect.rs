//! `:show`, `:users`, `:source` and `:bytecode`.

use std::ops::RangeInclusive;

use exprule_message::{Error, counted, cut_after};
use exprule_population::InstanceId;
use exprule_schema::{Shape, SlotSource, Source};
use exprule_vm::Value;

use crate::names::{Named, place_in};
use crate::shell::{ROOM, SHORT_ROOM, Shell, or_else};
use crate::{Line, Tone, frames, invalid};

const MOST_ELEMENTS: usize = 20;
const MOST_USERS: usize = 8;
const LINE_ROOM: usize = 96;

impl<'s> Shell<'s> {
    pub(crate) fn show(&self, text: &str) -> Result<Vec<Line>, Error> {
        let value = self.operand(text)?;
        if let Some(shape) = self.runtime().shape_of(&value) {
            return self.attributes(&value, shape);
        }
        let Some(elements) = value.elements().filter(|elements| !elements.is_empty()) else {
            return Ok(vec![Line::plain(self.display(&value, ROOM))]);
        };
        let line = |element: &Value| match element.as_instance() {
            Some(instance) => self.instance_line(instance),
            None => Line::plain(format!("  {}", self.display(element, SHORT_ROOM))),
        };
        let mut lines = vec![Line::plain(counted(elements.len(), "element"))];
        lines.extend(elements.iter().take(MOST_ELEMENTS).map(line));
        lines.extend(more(elements.len(), MOST_ELEMENTS));
        Ok(lines)
    }

    fn attributes(&self, value: &Value, shape: &'s Shape) -> Result<Vec<Line>, Error> {
        let (schema, exchange) = (self.model.schema(), self.model.population.exchange());
        let mut lines = vec![match value.as_instance() {
            Some(instance) => {
                let title = format!("#{} {}", self.number(instance), schema.shape_name(shape));
                Line::of(Tone::Strong, title.trim_end())
                    .and(Tone::Faint, format!("  line {}", exchange.line(instance)))
            }
            None => Line::of(Tone::Strong, schema.shape_name(shape)),
        }];
        if let Some(instance) = value.as_instance().filter(|_| shape.entities.is_empty()) {
            lines.push(self.instance_line(instance));
            lines.push(Line::of(Tone::Faint, "  it is damaged, or of no entity of the schema"));
        }
        let names = self.model.attribute_names(shape);
        let width = names.iter().map(String::len).max().unwrap_or(0);
        let mut machine = self.model.machine(self.model.program());
        for (at, name) in names.iter().enumerate() {
            let lead = Line::plain(format!("  {name:width$} = "));
            let origin = match shape.slots[at].source {
                SlotSource::Derived(_) => "  (derived)",
                SlotSource::Inverse(_) => "  (inverse)",
                _ => "",
            };
            lines.push(match machine.attribute(value, shape, at) {
                Ok(value) => lead
                    .and(Tone::Plain, self.display(&value, SHORT_ROOM))
                    .and(Tone::Faint, origin.to_owned() + &self.kind_remark(&value)),
                Err(fault) => {
                    lead.and(Tone::Doubtful, format!("ERROR: {}", self.model.describe(&fault)))
                }
            });
            self.model.unless_cancelled(())?;
        }
        Ok(lines)
    }

    fn instance_line(&self, instance: InstanceId) -> Line {
        let text = self.model.population.exchange().instance_text(instance);
        Line::plain(format!("  {}", cut_after(text, LINE_ROOM)))
    }

    pub(crate) fn users(&self, instance: InstanceId) -> Vec<Line> {
        let uses = self.model.population.uses(instance);
        let mut roles: Vec<(String, Vec<InstanceId>)> = uses
            .chunk_by(|left, right| left.attribute() == right.attribute())
            .map(|role| {
                let name = self.model.schema().attribute_name(role[0].attribute());
                (name, role.iter().map(|entry| entry.user()).collect())
            })
            .collect();
        roles.sort();
        let mut lines = Vec::new();
        for (role, mut users) in roles {
            users.dedup();
            lines
                .push(Line::of(Tone::Strong, role).and(Tone::Faint, format!(" ({})", users.len())));
            lines.extend(users.iter().take(MOST_USERS).map(|&user| self.instance_line(user)));
            lines.extend(more(users.len(), MOST_USERS));
        }
        or_else(lines, format!("nothing refers to #{}", self.number(instance)))
    }

    pub(crate) fn source(&self, name: &str) -> Result<Vec<Line>, Error> {
        let schema = self.model.schema();
        let frame = self.frames[..self.depth].last();
        let named = (!name.is_empty()).then(|| Named::find(schema, name)).transpose()?;
        let span = match (named, frame) {
            (Some(named), _) => named.span(schema),
            (None, Some(frame)) => frames::body_of(schema, frame).map_or(frame.span, |body| {
                body.algorithm.map_or(body.span, |algorithm| schema[algorithm].syntax.span)
            }),
            (None, None) => return Err(invalid("outside a pause, :source needs a name")),
        };
        let Some(source) = self.source_of(span) else { return Ok(Vec::new()) };
        let line = |offset| source.line_column(offset).0;
        let current = frame.filter(|frame| frame.span.source == span.source);
        let mut lines = vec![Line::of(Tone::Faint, place_in(source, span))];
        let remark = named.map_or_else(|| source.remark_for(span), |it| it.remark(self.model));
        lines.extend(remark.map(|remark| Line::of(Tone::Faint, format!("-- {remark}"))));
        let current = current.map(|frame| line(frame.span.start));
        lines.extend(numbered(source, line(span.start)..=line(span.end), current));
        Ok(lines)
    }

    pub(crate) fn wordings(&self, pattern: &str) -> Result<Vec<Line>, Error> {
        let schema = self.model.schema();
        let rules = exprule_check::rules_matching(self.model, pattern)?.into_iter();
        let line =
            |rule| Line::plain(format!("{} {}", schema.fingerprint(rule), schema.rule_name(rule)));
        Ok(or_else(rules.map(line).collect(), format!("no rule matches `{pattern}`")))
    }

    pub(crate) fn bytecode(&self, text: &str) -> Result<Vec<Line>, Error> {
        let (schema, program) = (self.model.schema(), self.model.program().scratch());
        let is_name = text.starts_with(char::is_alphabetic)
            && text.chars().all(|letter| letter.is_alphanumeric() || matches!(letter, '_' | '.'));
        let expression = (!is_name).then(|| self.model.parse(text)).transpose()?;
        let chunks = if let Some(expression) = &expression {
            vec![program.add(&self.scope().resolve(self.model, expression)?)]
        } else {
            let bodies = Named::find(schema, text)?.bodies(schema);
            bodies.into_iter().map(|body| program.chunk(body)).collect()
        };
        let typed = expression.as_ref().map(|expression| &*expression.source);
        let mut lines = Vec::new();
        for chunk in chunks {
            lines.push(Line::of(Tone::Strong, &chunk.name));
            lines.extend(program.listing(chunk, typed).lines().map(Line::plain));
        }
        Ok(or_else(lines, format!("{text} has no code")))
    }
}

/// Lines of `source` with their numbers, and an arrow at the `current` one.
pub(crate) fn numbered(
    source: &Source,
    lines: RangeInclusive<u32>,
    current: Option<u32>,
) -> Vec<Line> {
    let line = |number| {
        let text = source.slice(source.line_span(number)?).replace('\t', "    ");
        let arrow = if current == Some(number) { '>' } else { '|' };
        let text = cut_after(format!(" {text}").trim_end(), ROOM).into_owned();
        Some(Line::of(Tone::Faint, format!("{number:5} {arrow}")).and(Tone::Plain, text))
    };
    lines.filter_map(line).collect()
}

pub(crate) fn more(count: usize, shown: usize) -> Option<Line> {
    (count > shown).then(|| Line::of(Tone::Faint, format!("  ... and {} more", count - shown)))
}
