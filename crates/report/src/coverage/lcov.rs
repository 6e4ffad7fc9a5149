//! An lcov tracefile. Rules and functions are its functions. Each rule, condition and operand is a
//! pair of branches, TRUE and FALSE.

use std::collections::BTreeMap;

use exprule_check::{CoveredSchema, Point, PointKind};

pub(super) fn render(schemas: &[CoveredSchema]) -> String {
    let mut files: BTreeMap<&str, Vec<&Point>> = BTreeMap::new();
    for schema in schemas {
        files.entry(&schema.path).or_default().extend(schema.points());
    }
    files.iter().flat_map(|(path, points)| record(path, points)).map(|line| line + "\n").collect()
}

/// Only the verdicts of rules are counted, since a memo hides how often the rest would run.
fn hits(point: &Point) -> u64 {
    if point.kind == PointKind::Rule { point.values.total() } else { point.has_run.into() }
}

fn record(path: &str, points: &[&Point]) -> Vec<String> {
    let mut lines = vec!["TN:".to_owned(), format!("SF:{}", path.replace(['\r', '\n'], " "))];
    let totals = |tag: &str, hits: Vec<u64>| {
        let hit = hits.iter().filter(|&&count| count > 0).count();
        [format!("{tag}F:{}", hits.len()), format!("{tag}H:{hit}")]
    };

    let functions =
        || points.iter().filter(|it| matches!(it.kind, PointKind::Rule | PointKind::Callee));
    lines.extend(functions().map(|it| format!("FN:{},{}", it.line, it.text)));
    lines.extend(functions().map(|it| format!("FNDA:{},{}", hits(it), it.text)));
    lines.extend(totals("FN", functions().map(|it| hits(it)).collect()));

    let tested =
        points.iter().filter(|it| !matches!(it.kind, PointKind::Callee | PointKind::Statement));
    let mut branches = Vec::new();
    for (block, point) in tested.enumerate() {
        for (branch, count) in [point.values.kept, point.values.broken].into_iter().enumerate() {
            let taken = if point.has_run { count.to_string() } else { "-".into() };
            lines.push(format!("BRDA:{},{block},{branch},{taken}", point.line));
            branches.push(count);
        }
    }
    lines.extend(totals("BR", branches));

    let mut by_line: BTreeMap<u32, u64> = BTreeMap::new();
    for point in points {
        let most = by_line.entry(point.line).or_default();
        *most = hits(point).max(*most);
    }
    lines.extend(by_line.iter().map(|(line, hits)| format!("DA:{line},{hits}")));
    lines.extend(totals("L", by_line.into_values().collect()));
    lines.push("end_of_record".into());
    lines
}
