//! A profile as a table, for people or for a spreadsheet.

use std::io::{self, Write};

use clap::ValueEnum;
use exprule::{Profile, ProfileEntry};
use exprule_message::{counted, grouped, inert};

use super::culprits::Culprit;
use super::stored::Stored;

pub const USUAL_ROWS: usize = 25;

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Order {
    /// By total VM instructions, which is the same on every run
    #[default]
    Instructions,
    /// By total time
    Total,
    /// By time in the entry's own code
    Own,
    Evaluations,
    Name,
}

impl Order {
    pub fn apply(self, entries: &mut [ProfileEntry]) {
        entries.sort_by(|left, right| match self {
            Order::Instructions => right.instructions.cmp(&left.instructions),
            Order::Total => right.total_seconds.total_cmp(&left.total_seconds),
            Order::Own => right.own_seconds.total_cmp(&left.own_seconds),
            Order::Evaluations => right.evaluations.cmp(&left.evaluations),
            Order::Name => left.name.cmp(&right.name),
        });
    }
}

pub fn milliseconds(seconds: f64) -> String {
    format!("{:.1}", seconds * 1e3)
}

/// Numbers to the right, and the last column, a name, to the left.
pub fn write_columns<const N: usize>(
    output: &mut impl Write,
    titles: [&str; N],
    rows: Vec<[String; N]>,
) -> io::Result<()> {
    let rows: Vec<[String; N]> = [titles.map(str::to_owned)].into_iter().chain(rows).collect();
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
    for row in &rows {
        row[..N - 1]
            .iter()
            .zip(widths)
            .try_for_each(|(cell, width)| write!(output, "{cell:>width$}  "))?;
        writeln!(output, "{}", inert(&row[N - 1]))?;
    }
    Ok(())
}

pub fn write(output: &mut impl Write, stored: &Stored, rows: usize) -> io::Result<()> {
    let (profile, phases) = (&stored.profile, stored.profile.phases);
    writeln!(
        output,
        "{}: {} of {}\n",
        inert(&profile.path),
        counted(grouped(profile.instances), "instance"),
        profile.schema
    )?;
    let mut phases = vec![
        ("schema", phases.schema),
        ("read", phases.read),
        ("bind", phases.bind),
        ("index", phases.index),
        ("structure", phases.structure),
        ("rules", phases.rules),
    ];
    phases.push(("all", phases.iter().map(|phase| phase.1).sum()));
    write_columns(
        output,
        ["ms", "phase"],
        phases.iter().map(|&(name, seconds)| [milliseconds(seconds), name.to_owned()]).collect(),
    )?;
    if let Some(bytes) = stored.peak_memory_bytes {
        writeln!(output, "peak memory: {} MiB", grouped(bytes >> 20))?;
    }

    let sum =
        |field: fn(&ProfileEntry) -> u64| grouped(profile.entries.iter().map(field).sum::<u64>());
    let (all, shared) =
        (sum(|entry| entry.own_instructions), sum(|entry| entry.shared_instructions));
    writeln!(
        output,
        "{all} instructions, {shared} of them shared through memos and in no caller's total\n"
    )?;
    let row = |entry: &ProfileEntry| {
        [
            grouped(entry.instructions),
            match entry.shared_instructions {
                0 => String::new(),
                shared => format!("{:.0}%", 100.0 * shared as f64 / entry.instructions as f64),
            },
            milliseconds(entry.total_seconds),
            milliseconds(entry.own_seconds),
            grouped(entry.evaluations),
            grouped(entry.memo_hits),
            grouped(entry.usedin_lookups),
            entry.costliest.first().map_or(String::new(), |cost| format!("#{}", cost.instance)),
            if entry.kind == "where" {
                entry.name.clone()
            } else {
                format!("{} ({})", entry.name, entry.kind)
            },
        ]
    };
    let titles = [
        "instructions",
        "shared",
        "total ms",
        "own ms",
        "evaluations",
        "memo hits",
        "USEDIN",
        "costliest",
        "name",
    ];
    write_columns(output, titles, profile.entries.iter().take(rows).map(row).collect())?;
    if profile.entries.len() > rows {
        writeln!(output, "... and {} more; --all shows them", profile.entries.len() - rows)?;
    }
    Culprit::by_size(profile).iter().take(rows).try_for_each(|culprit| culprit.write(output))
}

pub fn write_csv(output: &mut impl Write, profile: &Profile) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(output);
    let times = ["own_seconds", "total_seconds", "shared_seconds"];
    let counts =
        ["own_instructions", "instructions", "shared_instructions", "memo_hits", "usedin_lookups"];
    table.write_record(
        [&["name", "kind", "evaluations"][..], &times, &counts, &["costliest"]].concat(),
    )?;
    for entry in &profile.entries {
        let costliest: Vec<String> =
            entry.costliest.iter().map(|cost| format!("#{}", cost.instance)).collect();
        let times = [entry.own_seconds, entry.total_seconds, entry.shared_seconds]
            .map(|seconds| format!("{seconds:.6}"));
        let counts = [
            entry.own_instructions,
            entry.instructions,
            entry.shared_instructions,
            entry.memo_hits,
            entry.usedin_lookups,
        ];
        table.serialize((
            &entry.name,
            &entry.kind,
            entry.evaluations,
            times,
            counts,
            costliest.join(" "),
        ))?;
    }
    table.flush()
}
