//! A file bound to its schema.

use std::fmt;
use std::io::{self, Write};

use exprule_population::InstanceId;

use crate::{
    CancelToken, CheckOptions, Coverage, Error, Explanation, Format, Instance, Profile, Report,
    ReportWriter, Value, WriteOptions,
};

/// A file that has been read, bound to its governing schema and indexed. It never changes.
pub struct Model(pub(crate) exprule_check::Model);

impl Model {
    /// Evaluates every constraint that `options` selects.
    ///
    /// # Errors
    /// If a pattern in `options` is malformed, or selects nothing in the schema.
    pub fn check(&self, options: &CheckOptions) -> Result<Report, Error> {
        self.0.check_views(options, exprule_explain::check_with_witnesses)
    }

    /// Why `rule` has the verdict that it has on instance `#instance`; a global rule takes `None`.
    ///
    /// `rule` is a name as in a [`Finding`](crate::Finding), in any case. A subtype may stand for
    /// the declaring entity, and a label or an owner alone will do if only one rule fits.
    ///
    /// # Errors
    /// If there is no such instance or rule, or the rule does not apply to the instance.
    pub fn explain(&self, instance: Option<u64>, rule: &str) -> Result<Explanation, Error> {
        let first = instance.map_or(&self.0, |number| self.0.view_of_number(number));
        let found = instance.and_then(|number| first.population.exchange().find(number));
        found.map_or(Ok(()), |instance| first.expect_governed(instance))?;
        let mut best = exprule_explain::explain(first, instance, rule);
        // Any of the file's schemas may have a global rule of that name.
        for view in self.0.views().skip(1).filter(|_| instance.is_none()) {
            if !best.as_ref().is_ok_and(|it| it.verdict() == Some(crate::Verdict::False)) {
                best = exprule_explain::explain(view, None, rule).or(best);
            }
        }
        best
    }

    /// Evaluates an EXPRESS expression, in which `#12` is an instance and an entity's name is its
    /// extent. `subject` is the number of the instance that is SELF, whose attributes need no qualifier.
    ///
    /// ```
    /// # let schema = "SCHEMA shop; ENTITY bolt; size : INTEGER; WHERE wr1: size > 9; END_ENTITY; END_SCHEMA;";
    /// # let file = "ISO-10303-21; HEADER; FILE_DESCRIPTION((''),'2;1'); FILE_NAME('','',(''),(''),'','','');
    /// #     FILE_SCHEMA(('SHOP')); ENDSEC; DATA; #1=BOLT(20); #2=BOLT(5); ENDSEC; END-ISO-10303-21;";
    /// # let mut settings = exprule::Settings::default();
    /// # settings.schema_texts.push(("shop.exp".into(), schema.into()));
    /// # let model = exprule::Checker::new(settings)?.open_reader("bolts.stp", file.as_bytes())?;
    /// assert_eq!(model.evaluate("size + 1", Some(2))?, exprule::Value::Integer(6));
    /// assert_eq!(model.evaluate("QUERY(b <* bolt | b.size > 9)", None)?.to_string(), "[#1]");
    /// # Ok::<(), exprule::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the expression is malformed, names what does not exist, or runs past a limit.
    pub fn evaluate(&self, expression: &str, subject: Option<u64>) -> Result<Value, Error> {
        let view = subject.map(|number| self.0.view_of_number(number));
        view.or_else(|| self.0.view_for(expression))
            .unwrap_or(&self.0)
            .evaluate(expression, subject)
    }

    /// Checks the model and measures each rule.
    ///
    /// # Errors
    /// As [`Model::check`].
    pub fn profile(&self, options: &CheckOptions) -> Result<Profile, Error> {
        self.0.profile(options)
    }

    /// Adds to `coverage` what its rules do on this model, as far as `options` selects them.
    ///
    /// # Errors
    /// As [`Model::check`].
    pub fn cover(&self, options: &CheckOptions, coverage: &mut Coverage) -> Result<(), Error> {
        exprule_report::measurements(coverage).add(&self.0, options)
    }

    /// The same model, whose work another thread can stop with `token`. The two share their data.
    ///
    /// Once the token is cancelled, all that runs EXPRESS fails with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled), and gives no partial result: a check,
    /// a profile, an explanation, an evaluation, or the reading of an attribute. When the call has
    /// returned, no thread is still at work on it.
    ///
    /// ```
    /// use exprule::{CancelToken, CheckOptions, ErrorKind};
    /// # let schema = "SCHEMA shop; ENTITY bolt; size : INTEGER; WHERE wr1: size > 9; END_ENTITY; END_SCHEMA;";
    /// # let file = "ISO-10303-21; HEADER; FILE_DESCRIPTION((''),'2;1'); FILE_NAME('','',(''),(''),'','','');
    /// #     FILE_SCHEMA(('SHOP')); ENDSEC; DATA; #1=BOLT(20); #2=BOLT(5); ENDSEC; END-ISO-10303-21;";
    /// # let mut settings = exprule::Settings::default();
    /// # settings.schema_texts.push(("shop.exp".into(), schema.into()));
    /// # let model = exprule::Checker::new(settings)?.open_reader("bolts.stp", file.as_bytes())?;
    ///
    /// let token = CancelToken::new();
    /// let cancellable = model.cancellable(&token);
    /// token.cancel();
    /// assert_eq!(cancellable.check(&CheckOptions::default()).unwrap_err().kind(), ErrorKind::Cancelled);
    /// assert!(model.check(&CheckOptions::default()).is_ok());
    /// # Ok::<(), exprule::Error>(())
    /// ```
    #[must_use]
    pub fn cancellable(&self, token: &CancelToken) -> Model {
        Model(self.0.clone().with_cancel(token))
    }

    /// Writes `report`, which is of this model, as a whole document. For several files in one, or
    /// for other options, use a [`ReportWriter`].
    ///
    /// ```
    /// use exprule::{CheckOptions, Format};
    /// # let schema = "SCHEMA shop; ENTITY bolt; size : INTEGER; WHERE wr1: size > 9; END_ENTITY; END_SCHEMA;";
    /// # let file = "ISO-10303-21; HEADER; FILE_DESCRIPTION((''),'2;1'); FILE_NAME('','',(''),(''),'','','');
    /// #     FILE_SCHEMA(('SHOP')); ENDSEC; DATA; #1=BOLT(20); #2=BOLT(5); ENDSEC; END-ISO-10303-21;";
    /// # let mut settings = exprule::Settings::default();
    /// # settings.schema_texts.push(("shop.exp".into(), schema.into()));
    /// # let model = exprule::Checker::new(settings)?.open_reader("bolts.stp", file.as_bytes())?;
    ///
    /// let mut table = Vec::new();
    /// model.write_report(&model.check(&CheckOptions::default())?, Format::Csv, &mut table)?;
    /// assert!(String::from_utf8(table)?.contains("bolts.stp,shop,violation,where,bolt.wr1,2"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As [`ReportWriter::add`].
    pub fn write_report(
        &self,
        report: &Report,
        format: Format,
        output: impl Write,
    ) -> io::Result<()> {
        let mut writer = ReportWriter::new(output, format, &WriteOptions::default());
        writer.add(report, self)?;
        writer.finish()
    }

    /// Every instance in file order, damaged ones and those of unknown entities too.
    pub fn instances(&self) -> impl ExactSizeIterator<Item = Instance<'_>> {
        (0..self.0.population.exchange().own_len() as u32)
            .map(|index| Instance::new(&self.0, InstanceId(index)))
    }

    /// The instances of `entity` and its subtypes, in file order. The name is in any case.
    ///
    /// # Errors
    /// If the schema has no such entity.
    pub fn instances_of<'m>(
        &'m self,
        entity: &str,
    ) -> Result<impl ExactSizeIterator<Item = Instance<'m>> + use<'m>, Error> {
        let extents =
            self.0.views().map(|view| Ok(view.population.extent(view.entity_named(entity)?)));
        let (extents, errors): (Vec<Result<_, Error>>, _) = extents.partition(Result::is_ok);
        if extents.is_empty() {
            errors.into_iter().try_for_each(|error| error.map(drop))?;
        }
        let mut extent: Vec<InstanceId> = extents.into_iter().flatten().flatten().collect();
        extent.sort();
        Ok(extent.into_iter().map(|id| Instance::new(&self.0, id)))
    }

    /// The instance that the file writes as `#number`.
    pub fn instance(&self, number: u64) -> Option<Instance<'_>> {
        Some(Instance::new(&self.0, self.0.population.exchange().find(number)?))
    }

    /// The text of instance `number` as the file has it, on one line.
    pub fn instance_text(&self, number: u64) -> Option<&str> {
        self.0.instance_text(number)
    }

    /// The name of the governing schema, in lower case; the first, if data sections name several.
    pub fn schema_name(&self) -> &str {
        self.0.schema().name().as_str()
    }

    /// What a reader should know about how the file was opened, such as which schema was chosen.
    /// A [`Report`] has these too.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// The names of the rules in force whose text is in `schema`, which is in lower case. With them
    /// in [`CheckOptions::rules`], a check covers one AIC alone.
    pub fn rules_of(&self, schema: &str) -> Vec<String> {
        let mut rules = self.0.views().map(|view| view.rules_of(schema));
        rules.find(|rules| !rules.is_empty()).unwrap_or_default()
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Model").field("path", &self.0.path).finish_non_exhaustive()
    }
}
