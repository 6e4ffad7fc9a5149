//! One EXPRESS text, read and parsed on demand.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use ahash::AHashSet;
use exprule_message::{Error, ErrorKind, Term, Vocabulary, counted, file_name};
use exprule_schema::Name;
use exprule_syntax::{Diagnostic, ParseOptions, Parsed, Source};

use crate::identity::{Identity, fingerprint, sha256};
use crate::{Entry, Installed, Package, catalogue, entities};

const EXTENSIONS: [&str; 2] = ["exp", "express"];
/// Finding one of them takes time in proportion. The largest published file has 500.
const MOST_SCHEMAS: usize = 10_000;
const LARGEST_SCHEMA: u64 = 256 << 20;

/// How a schema's file is read and parsed.
#[derive(Clone, Copy, Default)]
pub struct FileOptions {
    /// `None` for the default.
    pub max_bytes: Option<u64>,
    pub parse: ParseOptions,
}

enum Origin {
    /// Found in a folder, so it may never be needed.
    Path(PathBuf),
    Installed(PathBuf, Installed),
    Bundled(&'static str, &'static str),
    Read(Arc<Source>),
}

pub struct SchemaFile {
    origin: Origin,
    options: FileOptions,
    source: OnceLock<Result<Arc<Source>, Error>>,
    names: OnceLock<Vec<Name>>,
    parsed: OnceLock<Parsed>,
    identity: OnceLock<Identity>,
    fingerprint: OnceLock<String>,
    entities: OnceLock<AHashSet<Box<str>>>,
    likely_entities: OnceLock<Option<AHashSet<Box<str>>>>,
}

impl FileOptions {
    pub fn vocabulary(self) -> Vocabulary {
        self.parse.vocabulary
    }

    /// Reads a text file in whatever encoding an editor saved it.
    pub fn read(self, path: &Path) -> io::Result<Source> {
        Ok(Source::decode(path.to_string_lossy(), self.bytes(path)?))
    }

    fn bytes(self, path: &Path) -> io::Result<Vec<u8>> {
        let limit = self.max_bytes.unwrap_or(LARGEST_SCHEMA).min(u64::from(u32::MAX) / 4);
        let file = std::fs::File::open(path)?;
        let mut bytes = Vec::with_capacity(file.metadata()?.len().min(limit) as usize + 1);
        file.take(limit + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > limit {
            let setting = self.vocabulary().name(Term::MaxFileSize);
            let cause = format!("it is larger than the limit of {limit} bytes ({setting})");
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
        }
        Ok(bytes)
    }
}

/// The error for a `path` that was given in the `setting` of that name.
pub fn cannot_read(path: &Path, error: &io::Error, setting: &str) -> Error {
    let (path, help) = (path.display(), format!("check the path after {setting}"));
    let kind = match error.kind() {
        io::ErrorKind::NotFound => {
            return Error::new(ErrorKind::Io, format!("cannot find {path}")).with_help(help);
        }
        io::ErrorKind::FileTooLarge => ErrorKind::Limit,
        _ => ErrorKind::Io,
    };
    Error::new(kind, format!("cannot read {path}: {error}"))
        .with_help(format!("{help}, and its permissions"))
}

/// The name of its file in the store would tell a person nothing.
fn installed_label(record: &Installed) -> String {
    match catalogue().with_fingerprint(&record.sha256).and_then(Package::file_title) {
        Some(title) => format!("the installed {title}"),
        None => format!("the installed copy of {}", record.origin),
    }
}

/// Verifies the checksum, since a file that was edited in the store would still pass for the published one.
fn read_installed(
    path: &Path,
    record: &Installed,
    vocabulary: Vocabulary,
) -> Result<Source, Error> {
    let cause = match std::fs::read(path) {
        Ok(bytes) if sha256(&bytes) == record.sha256 => {
            return Ok(Source::decode(path.to_string_lossy(), bytes));
        }
        Ok(_) => "it has changed since it was installed".to_owned(),
        Err(error) => error.to_string(),
    };
    Err(Error::new(ErrorKind::Damaged, format!("{} is damaged: {cause}", installed_label(record)))
        .with_help(format!(
            "add or fetch it again, or run `{} {}`",
            vocabulary.name(Term::RemoveSchema),
            record.id()
        )))
}

impl SchemaFile {
    fn new(origin: Origin, options: FileOptions) -> Arc<SchemaFile> {
        let (source, names, parsed, identity) = Default::default();
        let (fingerprint, entities, likely_entities) = Default::default();
        Arc::new(SchemaFile {
            origin,
            options,
            source,
            names,
            parsed,
            identity,
            fingerprint,
            entities,
            likely_entities,
        })
    }

    pub fn bundled(
        name: &'static str,
        text: &'static str,
        options: FileOptions,
    ) -> Arc<SchemaFile> {
        SchemaFile::new(Origin::Bundled(name, text), options)
    }

    pub fn of_installed(folder: &Path, record: Installed, options: FileOptions) -> Arc<SchemaFile> {
        SchemaFile::new(Origin::Installed(folder.join(&record.file), record), options)
    }

    pub fn of_source(source: Source, options: FileOptions) -> Arc<SchemaFile> {
        SchemaFile::new(Origin::Read(Arc::new(source)), options)
    }

    /// The file at `path`, or the EXPRESS files in the folder there and those below it, nearest first.
    pub fn all_at(path: &Path, options: FileOptions) -> io::Result<Vec<Arc<SchemaFile>>> {
        if !path.metadata()?.is_dir() {
            return Ok(vec![SchemaFile::of_source(options.read(path)?, options)]);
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
                    files.push(SchemaFile::new(Origin::Path(path), options));
                }
            }
        }
        Ok(files)
    }

    /// A fault is kept, and shows when the result is asked for.
    pub(crate) fn prepare(&self) {
        if let Origin::Read(_) = self.origin {
            rayon::join(|| self.parsed().is_ok(), || self.fingerprint().is_ok());
        }
    }

    fn fingerprint(&self) -> Result<&str, Error> {
        let text = self.source()?.text();
        Ok(self.fingerprint.get_or_init(|| fingerprint(text)))
    }

    pub fn is_bundled(&self) -> bool {
        matches!(self.origin, Origin::Bundled(..))
    }

    pub fn installed(&self) -> Option<&Installed> {
        if let Origin::Installed(_, record) = &self.origin { Some(record) } else { None }
    }

    /// Which published schema its first one is. An installed file is read for this only where it may
    /// be an edition that the release which installed it did not know.
    pub fn identity(&self) -> Result<Identity, Error> {
        if let Some(known) = self.identity.get() {
            return Ok(*known);
        }
        if let Some(record) = self.installed() {
            let recorded = record.identity();
            let is_open = || catalogue().declaring(&record.schemas[0]).len() > 1;
            if recorded.package.is_some() || !is_open() || self.source().is_err() {
                return Ok(*self.identity.get_or_init(|| recorded));
            }
        }
        let (text, first) = (self.source()?.text(), self.names()?.first().map_or("", Name::as_str));
        let fingerprint = self.fingerprint()?;
        Ok(*self.identity.get_or_init(|| Identity::of(text, fingerprint, first)))
    }

    /// What the catalogue calls it, such as "AP242 edition 2", if it is a published schema. A
    /// built-in schema is not the published one of its name.
    pub fn title(&self) -> Option<&'static str> {
        let package = (!self.is_bundled()).then(|| self.identity().ok()?.package)??;
        package.file_title()
    }

    /// Where a person got it from: its path, or the path or address that it was installed from.
    pub fn origin(&self) -> String {
        self.installed().map_or_else(|| self.label(), |record| record.origin.clone())
    }

    /// What messages call it: the path, unless it is installed.
    pub fn label(&self) -> String {
        match &self.origin {
            Origin::Path(path) => path.display().to_string(),
            Origin::Installed(_, record) => installed_label(record),
            Origin::Bundled(name, _) => format!("<built-in>/{name}.exp"),
            Origin::Read(source) => source.name().to_owned(),
        }
    }

    pub fn source(&self) -> Result<&Arc<Source>, Error> {
        let source = self.source.get_or_init(|| match &self.origin {
            Origin::Path(path) => self.options.read(path).map(Arc::new).map_err(|error| {
                let settings = [Term::Schemas, Term::Includes].map(|term| self.name_of(term));
                cannot_read(path, &error, &settings.join(" or "))
            }),
            Origin::Installed(path, record) => {
                let source = read_installed(path, record, self.options.vocabulary())?;
                // `title` may need the text, so only what the index has can name it here.
                let title = record.package().and_then(Package::file_title);
                Ok(Arc::new(source.titled(title.unwrap_or_else(|| file_name(&record.origin)))))
            }
            Origin::Bundled(_, text) => Ok(Arc::new(Source::new(self.label(), (*text).to_owned()))),
            Origin::Read(source) => Ok(source.clone()),
        });
        source.as_ref().map_err(Error::clone)
    }

    pub fn parsed(&self) -> Result<&Parsed, Error> {
        let source = self.source()?;
        Ok(self.parsed.get_or_init(|| exprule_syntax::parse(source, &self.options.parse)))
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
            return Err(Error::new(
                ErrorKind::Limit,
                format!("{} has more than {MOST_SCHEMAS} schemas", self.label()),
            )
            .with_help("split it into several files"));
        }
        Ok(self.names.get_or_init(|| names))
    }

    /// Whether it declares an entity of this name, which is in lower case. It is not parsed for
    /// this, and one that cannot be read declares none.
    pub fn declares(&self, entity: &str) -> bool {
        let scan = || entities::declared(self.source().map_or("", |source| source.text()));
        self.entities.get_or_init(scan).contains(entity)
    }

    /// Many times as quick as [`SchemaFile::declares`], and false only if that is.
    pub(crate) fn may_declare(&self, entity: &str) -> bool {
        let scan = || match &self.origin {
            Origin::Installed(path, _) => entities::likely(self.options.bytes(path).ok()?),
            _ => entities::likely(self.source().ok()?.text().into()),
        };
        self.likely_entities.get_or_init(scan).as_ref().is_none_or(|all| all.contains(entity))
    }

    /// How many of `entities` it does not declare.
    pub fn lacking(&self, entities: &[&str]) -> usize {
        entities.iter().filter(|entity| !self.declares(entity)).count()
    }

    pub fn entries(self: &Arc<Self>) -> Result<impl Iterator<Item = Entry>, Error> {
        Ok(self.names()?.iter().map(|&name| Entry { file: self.clone(), name }))
    }

    fn name_of(&self, term: Term) -> &'static str {
        self.options.vocabulary().name(term)
    }

    /// `error`, with `diagnostics` marked in this file.
    fn placed(&self, error: Error, diagnostics: &[Diagnostic]) -> Error {
        let source = self.source().ok().map(|source| &**source);
        exprule_syntax::excerpts(diagnostics, &|_| source, self.options.vocabulary()).under(error)
    }

    pub fn syntax_errors(&self, diagnostics: &[Diagnostic]) -> Error {
        let cause = format!("{} has {}", self.label(), counted(diagnostics.len(), "syntax error"));
        let error = Error::new(ErrorKind::InvalidSchema, cause);
        self.placed(error.with_help("correct the schema at the places shown"), diagnostics)
    }

    /// The error for a file that should hold schemas, and has none or has errors outside them.
    pub fn unusable(&self) -> Error {
        let (source, parsed) = match self.source().and_then(|source| Ok((source, self.parsed()?))) {
            Ok(both) => both,
            Err(error) => return error,
        };
        let label = self.label();
        if source.text().trim_start().starts_with("ISO-10303-21") {
            return Error::new(
                ErrorKind::InvalidSchema,
                format!("{label} is a data file, not an EXPRESS schema"),
            )
            .with_help(format!(
                "give it as FILE, and its schema with {}",
                self.name_of(Term::Schemas)
            ));
        }
        let error = Error::new(ErrorKind::InvalidSchema, format!("{label} has no EXPRESS schema"));
        if exprule_syntax::is_document(source) {
            return error.with_help(format!(
                "it prints EXPRESS inside prose, which only `{}` reads",
                self.name_of(Term::Lint)
            ));
        }
        let first = &parsed.diagnostics[..parsed.diagnostics.len().min(1)];
        self.placed(error.with_help("a schema begins with `SCHEMA name;`"), first)
    }
}
