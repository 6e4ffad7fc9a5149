//! Links a governing schema with what it imports and with the AICs.

use std::cell::OnceCell;
use std::sync::Arc;

use exprule_compiler::{CompileOptions, Program};
use exprule_schema::{Finder, LinkRequest, Name, Unit};
use exprule_syntax::{Severity, Source, ast};

use super::{Compiled, Entry, Library, SchemaFile, excerpts};
use crate::Error;
use crate::store::catalogue;

const MOST_LISTED: usize = 4;

/// Looks for an import in the governing schema's file, then in what was given, included and is in stock.
pub(crate) struct Search<'a> {
    library: &'a Library,
    governing: &'a Entry,
    /// Put in order when an import is first not found elsewhere.
    stock: OnceCell<Vec<&'a Arc<SchemaFile>>>,
    /// The first schema that was found and could not be used.
    failure: Option<Error>,
    /// Built-in schemas that stand in for the imports of one that is not.
    stand_ins: Vec<Name>,
}

impl Finder for Search<'_> {
    fn find(&mut self, name: Name) -> Option<Unit> {
        let (library, own) = (self.library, &self.governing.file);
        let siblings =
            if own.is_bundled() { &library.bundled[..] } else { std::slice::from_ref(own) };
        let stock =
            std::iter::once_with(|| self.stock.get_or_init(|| library.stock_for(self.governing)));
        let mut files = siblings
            .iter()
            .chain(&library.given)
            .chain(&library.included)
            .chain(stock.flatten().copied());
        let found = files.find_map(|file| {
            file.entries().map(|mut all| all.find(|entry| entry.name == name)).transpose()
        })?;
        if found.as_ref().is_ok_and(|entry| entry.file.is_bundled()) && !own.is_bundled() {
            self.stand_ins.push(name);
        }
        found.and_then(|entry| entry.unit()).map_err(|error| self.failure.get_or_insert(error)).ok()
    }

    fn searched(&self, name: Name) -> String {
        let settings = &self.library.settings;
        let mut places = vec![self.governing.file.label()];
        for place in
            settings.schemas.iter().chain(&settings.includes).map(|path| path.display().to_string())
        {
            if !places.contains(&place) {
                places.push(place);
            }
        }
        let own = self.governing.identity().ok().and_then(|identity| identity.package);
        let package =
            own.filter(|it| !it.needs.is_empty()).or(catalogue().declaring(&name).first().copied());
        let fetch = package.map(|it| format!(", or run `exprule schema fetch {}`", it.name));
        format!(
            "searched {}, and the installed and built-in schemas; add the folder that has {name} with --include{}",
            places.join(", "),
            fetch.unwrap_or_default()
        )
    }
}

/// `overrides` replace the declarations of the same name, or join the governing schema.
pub(crate) fn compile(
    library: &Library,
    governing: &Entry,
    overrides: Vec<(Arc<Source>, ast::Declaration)>,
) -> Result<Compiled, Error> {
    let mut request = LinkRequest { roots: vec![governing.unit()?], aics: Vec::new(), overrides };
    for file in &library.aics {
        if file.names()?.is_empty() {
            return Err(file.unusable());
        }
        request
            .aics
            .extend(library.meant(file)?.iter().map(Entry::unit).collect::<Result<Vec<_>, _>>()?);
    }
    let mut search =
        Search { library, governing, stock: OnceCell::new(), failure: None, stand_ins: Vec::new() };
    let mut schema = exprule_schema::link(&request, &mut search);
    if let Some(failure) = search.failure {
        return Err(failure);
    }
    let store_fault = search.stock.get().and_then(|_| library.installed().err());
    let stand_ins = (!search.stand_ins.is_empty()).then(|| {
        let names = listed(search.stand_ins.iter().map(Name::to_string).collect());
        format!("imports come from the built-in {names}, which cover drawings only; give the published schemas with --include, or install them with `exprule schema`")
    });

    let (mut errors, warnings): (Vec<_>, Vec<_>) =
        schema.faults.iter().cloned().partition(|fault| fault.severity == Severity::Error);
    // Whatever else is undeclared follows from these.
    for cause in ["missing-schema", "missing-import"] {
        if errors.iter().any(|error| error.code == cause) {
            errors.retain(|error| error.code == cause);
        }
    }
    if let Some(first) = errors.first() {
        let more = if errors.len() > 1 {
            format!(" (and {} more)", errors.len() - 1)
        } else {
            String::new()
        };
        let help = match (first.code, first.help.clone(), stand_ins) {
            ("missing-import", _, Some(stand_ins)) => stand_ins,
            (_, help, _) => help.unwrap_or_else(|| "correct the schema at the places shown".into()),
        };
        let help = store_fault.map_or(help.clone(), |fault| format!("{help}; also, {fault}"));
        let error = Error::new(format!(
            "cannot load the schema {}: {}{more}",
            schema.name(),
            first.message
        ));
        return Err(error.with_help(help).with_excerpts(excerpts(&schema, errors)));
    }
    for name in &library.settings.assumed_subtypes {
        let help = "--as takes a subtype that adds no attributes";
        schema.assume_subtype(name).map_err(|cause| {
            Error::new(format!("cannot apply --as {name}: {cause}")).with_help(help)
        })?;
    }

    let root = &request.roots[0];
    let mut notes: Vec<String> = governing
        .file
        .is_bundled()
        .then(|| root.source.remark_for(root.syntax.span))
        .flatten()
        .into_iter()
        .collect();
    notes.extend(
        store_fault.map(|fault| format!("no import comes from an installed schema: {fault}")),
    );
    notes.extend(stand_ins);
    let lacking: Vec<String> = warnings
        .iter()
        .filter(|warning| warning.code == "not-in-host")
        .map(|warning| schema.text(warning.span).to_lowercase())
        .collect();
    if !lacking.is_empty() {
        notes.push(format!(
            "an AIC imports {}, which {} does not declare; nothing is of such a type",
            listed(lacking),
            schema.name()
        ));
    }
    notes.extend(
        warnings.iter().filter(|warning| warning.code == "import-clash").map(|warning| {
            format!("an import of {}: {}", schema.text(warning.span), warning.message)
        }),
    );
    let options =
        CompileOptions { optimize: library.settings.optimize, ..CompileOptions::default() };
    Ok(Compiled { program: Program::new(Arc::new(schema), options), notes })
}

fn listed(mut names: Vec<String>) -> String {
    names.sort_unstable();
    names.dedup();
    let rest = names.len().saturating_sub(MOST_LISTED);
    names.truncate(MOST_LISTED);
    if rest > 0 { format!("{} and {rest} more", names.join(", ")) } else { names.join(", ") }
}
