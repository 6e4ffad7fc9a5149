//! For each schema, its rules with their verdicts, and then what its text never did.

use exprule_check::{CoveredSchema, Point, PointKind};
use exprule_message::{Palette, counted, grouped, inert};

const QUOTE_ROOM: usize = 72;
/// A longer name pushes its own row out, and not the whole column.
const WIDEST_NAME: usize = 64;

pub(super) fn render(schemas: &[CoveredSchema], colour: bool) -> String {
    let (palette, mut lines) = (Palette::new(colour), Vec::new());
    let strong = palette.strong;
    for schema in schemas {
        let (name, file) = (schema.name, inert(&schema.short_name));
        lines.push(format!("{strong}Coverage of {name}{strong:#} ({file})"));
        lines.extend(rows(schema, palette));
        lines.extend(gaps(schema).map(|it| format!("  {file}:{}: {}", it.line, inert(&gap(it)))));
        lines.push(String::new());
    }
    lines.extend(summary(schemas));
    lines.join("\n") + "\n"
}

fn rows(schema: &CoveredSchema, Palette { faint, doubtful, .. }: Palette) -> Vec<String> {
    let rules = schema.points().filter(|point| point.kind == PointKind::Rule);
    let width = rules.clone().map(|rule| rule.text.len()).max().unwrap_or(0).clamp(4, WIDEST_NAME);
    let row = |name: &str, [kept, broken, unknown]: [&str; 3]| {
        format!("  {name:width$} {kept:>9} {broken:>9} {unknown:>9}")
    };
    let heading = format!("{faint}{}{faint:#}", row("rule", ["TRUE", "FALSE", "UNKNOWN"]));
    let rows = rules.map(|rule| {
        let counts = [rule.values.kept, rule.values.broken, rule.values.unknown].map(grouped);
        let row = row(&rule.text, counts.each_ref().map(String::as_str));
        match remarks(rule).join(", ") {
            none if none.is_empty() => row,
            remarks => format!("{row}  {doubtful}{remarks}{doubtful:#}"),
        }
    });
    std::iter::once(heading).chain(rows).collect()
}

fn remarks(rule: &Point) -> Vec<String> {
    if !rule.has_run {
        return vec!["never met".into()];
    }
    let values = rule.values;
    let remarks = [
        (values.kept == 0, "never TRUE".into()),
        (values.broken == 0, "never FALSE".into()),
        (values.error > 0, counted(grouped(values.error), "error")),
        (rule.is_cut_short, "not followed to the end".into()),
    ];
    remarks.into_iter().filter(|remark| remark.0).map(|remark| remark.1).collect()
}

/// The outermost parts that are not covered. The rows tell of the rules themselves.
fn gaps(schema: &CoveredSchema) -> impl Iterator<Item = &Point> {
    let mut told_up_to = 0;
    let uncovered = schema.points().filter(|it| !it.is_covered());
    let outermost = uncovered.filter(move |it| {
        let is_outermost = it.bytes.start >= told_up_to;
        told_up_to = told_up_to.max(it.bytes.end);
        is_outermost
    });
    outermost.filter(|it| it.kind != PointKind::Rule)
}

fn gap(point: &Point) -> String {
    // In a quote, the start and the end tell more than the middle, which is often a schema's name.
    let letters: Vec<char> = point.text.chars().collect();
    let text = match letters.len() > QUOTE_ROOM {
        true => {
            [&letters[..QUOTE_ROOM / 3], &['.'; 3], &letters[letters.len() - 2 * QUOTE_ROOM / 3..]]
                .concat()
        }
        false => letters,
    };
    let text = String::from_iter(text);
    match point.kind {
        PointKind::Rule | PointKind::Callee => format!("{} never runs", point.text),
        PointKind::Statement => format!("`{text}` never runs"),
        _ if !point.has_run => format!("`{text}` is never evaluated"),
        PointKind::InAnd => format!("`{text}` is never FALSE, so it never decides its AND"),
        PointKind::InOr => format!("`{text}` is never TRUE, so it never decides its OR"),
        PointKind::QueryCondition => format!("`{text}` is never TRUE, so its QUERY finds nothing"),
        PointKind::InXor | PointKind::Condition => format!("`{text}` is never TRUE"),
    }
}

fn summary(schemas: &[CoveredSchema]) -> Vec<String> {
    use PointKind::{InAnd, InOr, InXor, QueryCondition, Rule, Statement};
    let count = |kinds: &[PointKind], test: &dyn Fn(&Point) -> bool| {
        let points = schemas.iter().flat_map(CoveredSchema::points);
        points.filter(|it| kinds.contains(&it.kind) && test(it)).count()
    };
    let share = |kinds: &[PointKind], noun, test: &dyn Fn(&Point) -> bool| {
        format!(
            "{} of {}",
            grouped(count(kinds, test)),
            counted(grouped(count(kinds, &|_| true)), noun)
        )
    };
    let rules = |test: &dyn Fn(&Point) -> bool| grouped(count(&[Rule], test));
    let mut lines = vec![
        format!(
            "Coverage: {} both TRUE and FALSE; {} met but never FALSE, {} never TRUE, {} never met",
            share(&[Rule], "rule", &|it| it.values.kept > 0 && it.values.broken > 0),
            rules(&|it| it.has_run && it.values.broken == 0),
            rules(&|it| it.has_run && it.values.kept == 0),
            rules(&|it| !it.has_run),
        ),
        format!(
            "  {} ran, and {} decided something",
            share(&[Statement], "statement", &Point::is_covered),
            share(&[InAnd, InOr, InXor, QueryCondition], "operand", &Point::is_covered),
        ),
    ];
    let cut_short = count(&[Rule], &|it| it.is_cut_short);
    lines.extend((cut_short > 0).then(|| {
        format!(
            "  {} failed or took too long as written: the verdicts are whole, but more may have run than is shown",
            counted(cut_short, "rule")
        )
    }));
    lines
}
