//! Coverage, as a table for people and as lcov for editors and CI.

mod lcov;
mod table;

use std::fmt;
use std::io::{self, Write};

use exprule_check::PointKind;
use exprule_message::Error;

/// Which verdicts the rules of some schemas have had, over any number of models, and which of their
/// statements and operands took part.
pub struct Coverage(exprule_check::Coverage);

impl Coverage {
    /// Of the rules whose text is in `schemas`. With none named, it is of the AICs; or if there are
    /// none, of the schemas given as files; or else of all that govern a model.
    pub fn new(schemas: &[String]) -> Coverage {
        Coverage(exprule_check::Coverage::new(schemas))
    }

    /// Each rule with the counts of its verdicts, and what never ran or never decided anything.
    /// It has no control characters but line feeds and, with `colour`, ANSI styles.
    ///
    /// # Errors
    /// If a schema was named that no model had.
    pub fn table(&self, colour: bool) -> Result<String, Error> {
        Ok(table::render(&self.0.schemas()?, colour))
    }

    /// The names of the rules that have not been FALSE.
    ///
    /// # Errors
    /// As [`Coverage::table`].
    pub fn never_false(&self) -> Result<Vec<String>, Error> {
        let schemas = self.0.schemas()?;
        let points = schemas.iter().flat_map(|schema| schema.points());
        let rules = points.filter(|it| it.kind == PointKind::Rule && it.values.broken == 0);
        Ok(rules.map(|rule| rule.text.clone()).collect())
    }

    /// Writes an lcov tracefile.
    ///
    /// # Errors
    /// If the output fails; or as [`Coverage::table`], with that error inside.
    pub fn write_lcov(&self, mut output: impl Write) -> io::Result<()> {
        output.write_all(lcov::render(&self.0.schemas().map_err(io::Error::other)?).as_bytes())
    }
}

impl fmt::Debug for Coverage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Coverage").finish_non_exhaustive()
    }
}

/// What models are added to.
pub fn measurements(coverage: &mut Coverage) -> &mut exprule_check::Coverage {
    &mut coverage.0
}
