//! Findings that a team has accepted.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use crate::{Error, Model, Report, Settings, vocabulary};

/// Findings that are accepted, so that only new ones count against a file.
///
/// A finding is known by its file, its rule and the content of its instance, so it stays accepted
/// when an exporter renumbers the file. The command reads and writes the same baselines.
///
/// ```
/// use exprule::{Baseline, CheckOptions, Outcome};
/// # let schema = "SCHEMA shop; ENTITY bolt; size : INTEGER; WHERE wr1: size > 9; END_ENTITY; END_SCHEMA;";
/// # let file = "ISO-10303-21; HEADER; FILE_DESCRIPTION((''),'2;1'); FILE_NAME('','',(''),(''),'','','');
/// #     FILE_SCHEMA(('SHOP')); ENDSEC; DATA; #1=BOLT(20); #2=BOLT(5); ENDSEC; END-ISO-10303-21;";
/// # let mut settings = exprule::Settings::default();
/// # settings.schema_texts.push(("shop.exp".into(), schema.into()));
/// # let model = exprule::Checker::new(settings)?.open_reader("bolts.stp", file.as_bytes())?;
///
/// let mut report = model.check(&CheckOptions::default())?;
/// let mut baseline = Baseline::new("accepted.json");
/// baseline.record(&model, &report, false)?;
///
/// assert_eq!(report.outcome(false), Outcome::Violated);
/// baseline.apply(&model, &mut report)?;
/// assert_eq!(report.outcome(false), Outcome::Conforms);
/// # Ok::<(), exprule::Error>(())
/// ```
#[derive(Clone)]
pub struct Baseline(exprule_report::Baseline);

impl Baseline {
    /// An empty baseline that is to be stored at `path`. It names each file by its path from there;
    /// the name of a model that was read from a stream counts as a path, unless it is `-`.
    pub fn new(path: impl AsRef<Path>) -> Baseline {
        Baseline(exprule_report::Baseline::empty(path.as_ref()))
    }

    /// Reads a stored baseline. Of `settings`, only the vocabulary matters.
    ///
    /// # Errors
    /// If it cannot be read, is damaged, or was written by a later release.
    pub fn read(path: impl AsRef<Path>, settings: &Settings) -> Result<Baseline, Error> {
        exprule_report::Baseline::read(path.as_ref(), vocabulary::of(settings)).map(Baseline)
    }

    /// Writes it as sorted JSON.
    ///
    /// # Errors
    /// If `output` fails.
    pub fn write(&self, mut output: impl Write) -> io::Result<()> {
        self.0.write(&mut output)
    }

    /// Accepts the violations in `report`, which is of `model`, in place of all that it accepted in
    /// that file before. Known defects of the schema are violations only if `strict`.
    ///
    /// # Errors
    /// If the report is incomplete, or the model is cancelled.
    pub fn record(&mut self, model: &Model, report: &Report, strict: bool) -> Result<(), Error> {
        self.0.record(&model.0, report, strict)
    }

    /// Takes over what `earlier`, which is stored in the same folder, accepts in `file`.
    pub fn keep(&mut self, file: impl AsRef<Path>, earlier: &Baseline) {
        self.0.keep(file.as_ref(), &earlier.0);
    }

    /// Marks the findings of `report`, which is of `model`, that are
    /// [accepted](crate::Finding::accepted), and sets [`Report::baseline`].
    ///
    /// # Errors
    /// If the model is cancelled; some findings may then be marked, and others not yet.
    pub fn apply(&self, model: &Model, report: &mut Report) -> Result<(), Error> {
        self.0.apply(&model.0, report)
    }
}

impl fmt::Debug for Baseline {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Baseline").finish_non_exhaustive()
    }
}
