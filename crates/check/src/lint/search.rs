//! Reads the files to lint, and finds what they import. Unlike a check, it takes damaged schemas too.

use std::path::Path;
use std::sync::Arc;

use ahash::AHashSet;
use exprule_message::{Error, ErrorKind, Term};
use exprule_schema::{Finder, Name, Unit};
use exprule_store::{FileOptions, SchemaFile};
use exprule_syntax::{Diagnostic, Parsed, Source};

use crate::Checker;

/// A file that was named.
pub(super) struct Text {
    pub source: Arc<Source>,
    pub parsed: Parsed,
}

impl Text {
    pub fn read_all(paths: &[&Path], options: FileOptions) -> Result<Vec<Text>, Error> {
        let (mut texts, mut seen) = (Vec::new(), AHashSet::new());
        for path in paths {
            let unreadable = |cause: String| {
                Error::new(ErrorKind::Io, format!("cannot read {}: {cause}", path.display()))
                    .with_help("name an EXPRESS file, or a folder that has some")
            };
            let files =
                SchemaFile::all_at(path, options).map_err(|it| unreadable(it.to_string()))?;
            if files.is_empty() {
                return Err(unreadable("the folder has no .exp file".into()));
            }
            for file in files.iter().filter(|file| seen.insert(file.label())) {
                texts.push(Text::parse(file.source()?.clone(), options)?);
            }
        }
        Ok(texts)
    }

    fn parse(source: Arc<Source>, options: FileOptions) -> Result<Text, Error> {
        if source.text().trim_start().starts_with("ISO-10303-21") {
            let cause = format!("{} is a data file, not an EXPRESS schema", source.name());
            return Err(Error::new(ErrorKind::InvalidSchema, cause).with_help(format!(
                "`{}` checks a data file",
                options.vocabulary().name(Term::Check)
            )));
        }
        let is_document = exprule_syntax::is_document(&source);
        let parse =
            if is_document { exprule_syntax::parse_document } else { exprule_syntax::parse };
        Ok(Text { parsed: parse(&source, &options.parse), source })
    }

    pub fn units(&self) -> impl Iterator<Item = Unit> {
        let unit = |syntax| Unit { source: self.source.clone(), syntax };
        self.parsed.schemas.iter().cloned().map(unit)
    }
}

pub(super) struct Search<'a> {
    own: &'a Text,
    named: &'a [Text],
    checker: &'a Checker,
    /// Those of the schemas that were found.
    pub syntax_errors: Vec<Diagnostic>,
    /// The built-in schemas that were found.
    pub stand_ins: Vec<Name>,
    /// The first file that could not be read.
    pub failure: Option<Error>,
}

impl<'a> Search<'a> {
    pub fn new(own: &'a Text, named: &'a [Text], checker: &'a Checker) -> Self {
        let (syntax_errors, stand_ins) = (Vec::new(), Vec::new());
        Search { own, named, checker, syntax_errors, stand_ins, failure: None }
    }

    /// The schemas at hand that `roots` name in strings, which needs no import.
    pub fn quoted(&mut self, roots: &[Unit]) -> Vec<Unit> {
        let mut seen: AHashSet<Name> = roots.iter().map(|unit| unit.syntax.name.name).collect();
        let mut found = Vec::new();
        for root in roots {
            // A long form has nothing to do with the built-in schemas.
            let with_built_in = !root.syntax.interfaces.is_empty();
            for name in root.quoted_qualifiers() {
                if !seen.contains(&name)
                    && let Some(unit) = self.look_for(name, with_built_in)
                {
                    seen.insert(name);
                    found.push(unit);
                }
            }
        }
        found
    }

    fn look_for(&mut self, name: Name, with_built_in: bool) -> Option<Unit> {
        let (named, library) = (self.named, &self.checker.library);
        let in_named = named.iter().find_map(|text| self.take(name, &text.source, &text.parsed));
        in_named.or_else(|| {
            let built_in = library.installed_and_built_in().filter(|_| with_built_in);
            library.included.iter().chain(built_in).find_map(|file| {
                self.take_from(name, file).map_err(|it| self.failure.get_or_insert(it)).ok()?
            })
        })
    }

    fn take_from(&mut self, name: Name, file: &SchemaFile) -> Result<Option<Unit>, Error> {
        if !file.names()?.contains(&name) {
            return Ok(None);
        }
        self.stand_ins.extend(file.is_bundled().then_some(name));
        Ok(self.take(name, file.source()?, file.parsed()?))
    }

    fn take(&mut self, name: Name, source: &Arc<Source>, parsed: &Parsed) -> Option<Unit> {
        let syntax = parsed.schemas.iter().find(|schema| schema.name.name == name)?.clone();
        let is_inside =
            |it: &&Diagnostic| (syntax.span.start..=syntax.span.end).contains(&it.span.start);
        self.syntax_errors.extend(parsed.diagnostics.iter().filter(is_inside).cloned());
        Some(Unit { source: source.clone(), syntax })
    }
}

impl Finder for Search<'_> {
    fn find(&mut self, name: Name) -> Option<Unit> {
        self.look_for(name, true)
    }

    fn searched(&self, name: Name) -> String {
        let files = if self.named.len() > 1 { "the named files" } else { self.own.source.name() };
        let includes = self.checker.environment.settings.includes.iter();
        let folders: String = includes.map(|folder| format!(", {}", folder.display())).collect();
        format!(
            "searched {files}{folders}, and the built-in schemas; add the folder that has {name} with {}",
            self.checker.library.name_of(Term::Includes)
        )
    }
}
