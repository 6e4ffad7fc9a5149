//! A flame graph as SVG with no script: each call is a box as wide as its time, below its caller.

use std::io::{self, Write};

use exprule::Profile;

use exprule_message::{cut, inert};

use super::table::milliseconds;

const WIDTH: f64 = 1400.0;
const MARGIN: f64 = 10.0;
const TOP: f64 = 36.0;
const ROW: f64 = 20.0;
const LETTER: f64 = 7.3;
const NARROWEST_BOX: f64 = 0.3;

type Stack = (Vec<String>, f64);

fn escaped(text: &str) -> String {
    let printable = inert(text).replace(['\u{fffe}', '\u{ffff}'], "?");
    printable.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

pub fn write(output: &mut impl Write, profile: &Profile) -> io::Result<()> {
    let depth = profile.stacks.iter().map(|stack| stack.0.len()).max().unwrap_or(0);
    let (height, seconds) = (TOP + ROW * depth as f64 + MARGIN, seconds_of(&profile.stacks));
    writeln!(
        output,
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" preserveAspectRatio="xMinYMin" font-family="monospace" font-size="12">"#
    )?;
    writeln!(output, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    let title = escaped(&format!(
        "{} against {}: {} ms in rules",
        profile.path,
        profile.schema,
        milliseconds(seconds)
    ));
    writeln!(output, r#"<text x="{MARGIN}" y="22" font-size="15">{title}</text>"#)?;
    write_level(output, &profile.stacks, 0, MARGIN, seconds)?;
    writeln!(output, "</svg>")
}

fn seconds_of(stacks: &[Stack]) -> f64 {
    stacks.iter().map(|stack| stack.1).sum()
}

/// `stacks` are sorted, and agree in their first `level` names. The widest calls go to the left.
fn write_level(
    output: &mut impl Write,
    stacks: &[Stack],
    level: usize,
    mut x: f64,
    whole: f64,
) -> io::Result<()> {
    let mut calls: Vec<&[Stack]> =
        stacks.chunk_by(|left, right| left.0.get(level) == right.0.get(level)).collect();
    calls.sort_by(|left, right| seconds_of(right).total_cmp(&seconds_of(left)));
    for call in calls {
        let (seconds, y) = (seconds_of(call), TOP + ROW * level as f64);
        let width = (WIDTH - 2.0 * MARGIN) * seconds / whole;
        let Some(name) = call[0].0.get(level).filter(|_| width >= NARROWEST_BOX) else { continue };
        // Shared work is blue, and a name has one shade wherever it stands.
        let hue = if call[0].0[0] == "rules" { 15 } else { 185 }
            + name.bytes().map(u32::from).sum::<u32>() % 35;
        let room = ((width - 6.0) / LETTER) as usize;
        let label = if room < 5 { String::new() } else { escaped(&cut(name, room)) };
        write!(
            output,
            "<g><title>{}: {} ms, {:.1}%</title>",
            escaped(name),
            milliseconds(seconds),
            100.0 * seconds / whole
        )?;
        write!(
            output,
            r#"<rect x="{x:.1}" y="{y}" width="{width:.1}" height="{}" fill="hsl({hue},80%,72%)" stroke="white" stroke-width=".5"/>"#,
            ROW - 1.0
        )?;
        writeln!(output, r#"<text x="{:.1}" y="{}">{label}</text></g>"#, x + 3.0, y + 14.0)?;
        write_level(output, call, level + 1, x, whole)?;
        x += width;
    }
    Ok(())
}
