//! Text in, text out.

use exprule_syntax::ast::{Expr, ExprKind};
use exprule_syntax::{Diagnostic, ParseOptions, Parsed, Source, parse, parse_expression};

pub fn source(text: &str) -> Source {
    Source::new("test.exp", text.to_owned())
}

/// The schemas of a file with the declarations that were kept, then its errors.
pub fn outline(text: &str) -> String {
    outline_with(parse, &source(text))
}

pub fn outline_with(parse: fn(&Source, &ParseOptions) -> Parsed, source: &Source) -> String {
    let parsed = parse(source, &ParseOptions::default());
    let schemas = parsed.schemas.iter().map(|schema| {
        let names = schema.declarations.iter().map(|it| format!(" {}", it.name().name));
        format!("{}:{}", schema.name.name, names.collect::<String>())
    });
    schemas.chain(errors(source, &parsed.diagnostics)).collect::<Vec<_>>().join("\n")
}

fn errors<'a>(source: &'a Source, diagnostics: &'a [Diagnostic]) -> impl Iterator<Item = String> {
    diagnostics.iter().map(|error| {
        let (line, column) = source.line_column(error.span.start);
        let help = error.help.as_ref().map(|help| format!(" [{help}]")).unwrap_or_default();
        format!("{line}:{column} {}{help}", error.message)
    })
}

/// An expression with every operation in brackets, or its error.
pub fn expression(text: &str) -> String {
    let source = source(text);
    match parse_expression(&source, &ParseOptions::default()) {
        Ok(expression) => show(&expression),
        Err(diagnostics) => errors(&source, &diagnostics).collect(),
    }
}

fn show(expression: &Expr) -> String {
    match &expression.kind {
        ExprKind::Name(name) => name.to_string(),
        ExprKind::Integer(value) => value.to_string(),
        ExprKind::Call(callee, arguments) => {
            format!(
                "{}({})",
                callee.name,
                arguments.iter().map(show).collect::<Vec<_>>().join(", ")
            )
        }
        ExprKind::Dot(base, name) => format!("({}.{})", show(base), name.name),
        ExprKind::Group(base, name) => format!("({}\\{})", show(base), name.name),
        ExprKind::Index(base, index) => format!("({}[{}])", show(base), show(index)),
        ExprKind::Slice(parts) => {
            let [base, low, high] = parts.each_ref().map(show);
            format!("({base}[{low}:{high}])")
        }
        ExprKind::Unary(op, operand) => format!("({op:?} {})", show(operand)),
        ExprKind::Infix(op, left, right) => {
            format!("({} {} {})", show(left), op.symbol(), show(right))
        }
        ExprKind::Interval(parts, first, second) => {
            let [low, item, high] = parts.each_ref().map(show);
            format!("{{{low} {} {item} {} {high}}}", first.symbol(), second.symbol())
        }
        ExprKind::Aggregate(elements) => {
            let elements = elements.iter().map(|it| match &it.repetition {
                Some(count) => format!("{}:{}", show(&it.value), show(count)),
                None => show(&it.value),
            });
            format!("[{}]", elements.collect::<Vec<_>>().join(", "))
        }
        ExprKind::Query { variable, source, condition } => {
            format!("query({} <* {} | {})", variable.name, show(source), show(condition))
        }
        literal => format!("{literal:?}"),
    }
}
