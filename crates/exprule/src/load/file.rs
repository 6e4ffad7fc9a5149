//! One EXPRESS text, read and parsed on demand.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use exprule_schema::{Name, Unit};
use exprule_syntax::{Diagnostic, ParseOptions, Parsed, Source};

use crate::error::Excerpts;
use crate::store::identity::{Identity, fingerprint};
use crate::store::{Installed, sha256};
use crate::{Error, Settings};

const EXTENSIONS: [&str; 2] = ["exp", "express"];
/// Finding one of them takes time in proportion. The largest published file has 500.
const MOST_SCHEMAS: usize = 10_000;
const LARGEST_SCHEMA: u64 = 256 << 20;

enum Origin {
    /// Found in a folder, so it may never be needed.
    Path(PathBuf, u64),
    Installed(PathBuf, Installed),
    Bundled(&'static str, &'static str),
    Read(Arc<Source>),
}

pub(crate) struct SchemaFile {
    origin: Origin,
    options: ParseOptions,
    source: OnceLock<Result<Arc<Source>, Error>>,
    names: OnceLock<Vec<Name>>,
    parsed: OnceLock<Parsed>,
    identity: OnceLock<Identity>,
}

/// One schema of a file.
#[derive(Clone)]
pub(crate) struct Entry {
    pub file: Arc<SchemaFile>,
    pub name: Name,
}

impl PartialEq for Entry {
    fn eq(&self, other: &Entry) -> bool {
        Arc::ptr_eq(&self.file, &other.file) && self.name == other.name
    }
}

fn size_limit(settings: &Settings) -> u64 {
    settings.limits.file_size.unwrap_or(LARGEST_SCHEMA).min(u64::from(u32::MAX) / 4)
}

pub(super) fn read(path: &Path, settings: &Settings) -> io::Result<Source> {
    read_up_to(path, size_limit(settings))
}

fn read_up_to(path: &Path, limit: u64) -> io::Result<Source> {
    let file = std::fs::File::open(path)?;
    let mut bytes = Vec::with_capacity(file.metadata()?.len().min(limit) as usize + 1);
    file.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(io::Error::other(format!(
            "it is larger than the limit of {limit} bytes (--max-file-size)"
        )));
    }
    Ok(Source::decode(path.to_string_lossy(), bytes))
}

/// A file that has changed in the store would give wrong verdicts under a trusted name.
fn read_installed(path: &Path, record: &Installed) -> Result<Source, Error> {
    let cause = match std::fs::read(path) {
        Ok(bytes) if sha256(&bytes) == record.sha256 => {
            return Ok(Source::decode(path.to_string_lossy(), bytes));
        }
        Ok(_) => "it has changed since it was installed".to_owned(),
        Err(error) => error.to_string(),
    };
    Err(Error::new(format!("the installed schema {} is damaged: {cause}", path.display()))
        .with_help(format!(
            "add or fetch it again, or run `exprule schema remove {}`",
            record.id()
        )))
}

impl SchemaFile {
    fn new(origin: Origin, settings: &Settings) -> Arc<SchemaFile> {
        let (source, names, parsed) = (OnceLock::new(), OnceLock::new(), OnceLock::new());
        let (options, identity) = (settings.parse_options(), OnceLock::new());
        Arc::new(SchemaFile { origin, options, source, names, parsed, identity })
    }

    pub fn bundled(name: &'static str, text: &'static str, settings: &Settings) -> Arc<SchemaFile> {
        SchemaFile::new(Origin::Bundled(name, text), settings)
    }

    pub fn of_installed(folder: &Path, record: Installed, settings: &Settings) -> Arc<SchemaFile> {
        SchemaFile::new(Origin::Installed(folder.join(&record.file), record), settings)
    }

    pub fn of_source(source: Source, settings: &Settings) -> Arc<SchemaFile> {
        SchemaFile::new(Origin::Read(Arc::new(source)), settings)
    }

    /// The file at `path`, or the EXPRESS files in the folder there and those below it, nearest first.
    pub fn all_at(path: &Path, settings: &Settings) -> io::Result<Vec<Arc<SchemaFile>>> {
        if !path.metadata()?.is_dir() {
            return Ok(vec![SchemaFile::of_source(read(path, settings)?, settings)]);
        }
        let (mut files, mut folders) =
            (Vec::new(), std::collections::VecDeque::from([path.to_owned()]));
        while let Some(folder) = folders.pop_front() {
            let mut entries = std::fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
            entries.sort_by_key(std::fs::DirEntry::file_name);
            for entry in
                entries.iter().filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
            {
                let path = entry.path();
                // A link to a folder is not followed, so there is no cycle.
                if entry.file_type()?.is_dir() {
                    folders.push_back(path);
                } else if path.extension().is_some_and(|found| {
                    EXTENSIONS.iter().any(|wanted| found.eq_ignore_ascii_case(wanted))
                }) && path.is_file()
                {
                    files.push(SchemaFile::new(Origin::Path(path, size_limit(settings)), settings));
                }
            }
        }
        Ok(files)
    }

    pub fn is_bundled(&self) -> bool {
        matches!(self.origin, Origin::Bundled(..))
    }

    pub fn installed(&self) -> Option<&Installed> {
        if let Origin::Installed(_, record) = &self.origin { Some(record) } else { None }
    }

    /// Which published schema its first one is. An installed file is not read for this.
    pub fn identity(&self) -> Result<Identity, Error> {
        if let Some(record) = self.installed() {
            return Ok(*self.identity.get_or_init(|| record.identity()));
        }
        let (text, first) = (self.source()?.text(), self.names()?.first().map_or("", Name::as_str));
        Ok(*self.identity.get_or_init(|| Identity::of(text, &fingerprint(text), first)))
    }

    /// The path, for messages.
    pub fn label(&self) -> String {
        match &self.origin {
            Origin::Path(path, _) | Origin::Installed(path, _) => path.display().to_string(),
            Origin::Bundled(name, _) => format!("<built-in>/{name}.exp"),
            Origin::Read(source) => source.name().to_owned(),
        }
    }

    pub fn source(&self) -> Result<&Arc<Source>, Error> {
        let source = self.source.get_or_init(|| match &self.origin {
            Origin::Path(path, limit) => read_up_to(path, *limit)
                .map(Arc::new)
                .map_err(|error| super::cannot_read(path, &error, "--schema or --include")),
            Origin::Installed(path, record) => read_installed(path, record).map(Arc::new),
            Origin::Bundled(_, text) => Ok(Arc::new(Source::new(self.label(), (*text).to_owned()))),
            Origin::Read(source) => Ok(source.clone()),
        });
        source.as_ref().map_err(Error::clone)
    }

    pub fn parsed(&self) -> Result<&Parsed, Error> {
        let source = self.source()?;
        Ok(self.parsed.get_or_init(|| exprule_syntax::parse(source, &self.options)))
    }

    /// The names of its schemas.
    pub fn names(&self) -> Result<&[Name], Error> {
        if let Some(names) = self.names.get() {
            return Ok(names);
        }
        let names: Vec<Name> = match &self.origin {
            Origin::Installed(_, record) => {
                record.schemas.iter().map(|it| Name::from(it)).collect()
            }
            Origin::Bundled(name, _) => vec![Name::from(name)],
            Origin::Path(..) => exprule_syntax::schema_names(self.source()?),
            // A file that was named is likely to be parsed anyway.
            Origin::Read(_) => {
                self.parsed()?.schemas.iter().map(|schema| schema.name.name).collect()
            }
        };
        if names.len() > MOST_SCHEMAS {
            return Err(Error::new(format!(
                "{} has more than {MOST_SCHEMAS} schemas",
                self.label()
            ))
            .with_help("split it into several files"));
        }
        Ok(self.names.get_or_init(|| names))
    }

    pub fn entries(self: &Arc<Self>) -> Result<impl Iterator<Item = Entry>, Error> {
        Ok(self.names()?.iter().map(|&name| Entry { file: self.clone(), name }))
    }

    pub fn syntax_errors(&self, diagnostics: Vec<Diagnostic>) -> Error {
        let (count, sources) = (diagnostics.len(), self.source().into_iter().cloned().collect());
        let plural = if count == 1 { "" } else { "s" };
        Error::new(format!("{} has {count} syntax error{plural}", self.label()))
            .with_help("correct the schema at the places shown")
            .with_excerpts(Excerpts { diagnostics, sources })
    }

    /// The error for a file that should hold schemas, and has none or has errors outside them.
    pub fn unusable(&self) -> Error {
        let (source, parsed) = match self.source().and_then(|source| Ok((source, self.parsed()?))) {
            Ok(both) => both,
            Err(error) => return error,
        };
        let label = self.label();
        if source.text().trim_start().starts_with("ISO-10303-21") {
            return Error::new(format!("{label} is a data file, not an EXPRESS schema"))
                .with_help("give it as FILE, and its schema with --schema");
        }
        let error = Error::new(format!("{label} has no EXPRESS schema"));
        if exprule_syntax::is_document(source) {
            return error
                .with_help("it prints EXPRESS inside prose, which only `exprule lint` reads");
        }
        let diagnostics = parsed.diagnostics.iter().take(1).cloned().collect();
        error
            .with_help("a schema begins with `SCHEMA name;`")
            .with_excerpts(Excerpts { diagnostics, sources: vec![source.clone()] })
    }
}

impl Entry {
    /// The schemas that it names in USE and REFERENCE.
    pub fn imports(&self) -> Result<Vec<Name>, Error> {
        let schemas = self.file.parsed()?.schemas.iter().filter(|it| it.name.name == self.name);
        Ok(schemas.flat_map(|it| &it.interfaces).map(|interface| interface.schema.name).collect())
    }

    pub fn is_long_form(&self) -> bool {
        self.imports().is_ok_and(|imports| imports.is_empty())
    }

    pub fn identity(&self) -> Result<Identity, Error> {
        if self.file.names()?.first() == Some(&self.name) {
            self.file.identity()
        } else {
            Ok(Identity::default())
        }
    }

    /// The schema, unless it has syntax errors. Those of the file's other schemas do not count.
    pub fn unit(&self) -> Result<Unit, Error> {
        let (source, parsed) = (self.file.source()?, self.file.parsed()?);
        let syntax = parsed.schemas.iter().find(|schema| schema.name.name == self.name);
        let is_elsewhere = |start: u32| {
            parsed.schemas.iter().any(|other| {
                other.name.name != self.name && (other.span.start..other.span.end).contains(&start)
            })
        };
        let diagnostics: Vec<_> = parsed
            .diagnostics
            .iter()
            .filter(|fault| !is_elsewhere(fault.span.start))
            .cloned()
            .collect();
        match (syntax, diagnostics.len()) {
            (Some(syntax), 0) => Ok(Unit { source: source.clone(), syntax: syntax.clone() }),
            _ => Err(self.file.syntax_errors(diagnostics)),
        }
    }
}
