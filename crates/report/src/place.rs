//! Where a finding is: the path of its file, and its region there.

use std::path::{Component, Path, PathBuf};

use exprule_check::{Finding, Position, Witness, extent};

use crate::CheckedFile;

#[derive(Clone, Copy)]
pub enum Region {
    Line(u32),
    /// The first and the last character.
    Span([Position; 2]),
}

impl Region {
    /// A global rule is placed on its first witness. `None` stands for the file as a whole.
    pub fn of(checked: &CheckedFile, finding: &Finding) -> Option<Region> {
        let Some(line) = finding.line else {
            return finding.witnesses().first().map(|it| Region::of_witness(checked, it));
        };
        let character = finding.column.map(|column| [Position { line, column }; 2]);
        Some(Region::from_line(line, character.or(extent(finding))))
    }

    pub fn of_witness(checked: &CheckedFile, witness: &Witness) -> Region {
        let exchange = checked.model.map(|model| model.population.exchange());
        let span = exchange.and_then(|it| Some(it.extent(it.find(witness.instance)?)));
        Region::from_line(witness.line, span)
    }

    /// The caller may have moved a finding, and then its line is right.
    fn from_line(line: u32, span: Option<[Position; 2]>) -> Region {
        let is_there =
            |[first, _]: &[Position; 2]| first.line == line && line > 0 && first.column > 0;
        span.filter(is_there).map_or(Region::Line(line.max(1)), Region::Span)
    }

    /// Of a line whose columns are not known, the first character.
    pub fn span(self) -> [Position; 2] {
        match self {
            Region::Line(line) => [Position { line, column: 1 }; 2],
            Region::Span(span) => span,
        }
    }
}

/// Relative for a file below the working directory, and otherwise absolute.
pub fn below_or_absolute(path: &Path) -> PathBuf {
    let mut whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    if whole.components().any(|part| part == Component::ParentDir) {
        whole = whole.canonicalize().unwrap_or(whole);
    }
    let below = std::env::current_dir().ok().and_then(|here| whole.strip_prefix(here).ok());
    below.unwrap_or(&whole).to_owned()
}

/// The way from the working directory, which is absolute only to another drive.
pub fn relative(path: &Path) -> PathBuf {
    let path = below_or_absolute(path);
    // Either may be named through a link.
    let way = || {
        let here = std::env::current_dir().ok()?.canonicalize().ok()?;
        let folder = path.parent()?;
        let folder = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
        let has_one_root = folder.components().next() == here.components().next();
        pathdiff::diff_paths(folder.join(path.file_name()?), here).filter(|_| has_one_root)
    };
    path.is_absolute().then(way).flatten().unwrap_or(path)
}
