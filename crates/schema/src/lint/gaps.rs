//! What a missing import or a syntax error took away, so that its consequences go unreported.

use std::cell::OnceCell;

use ahash::AHashSet;
use exprule_syntax::ast::Declaration;

use crate::{Code, Diagnostic, ModuleId, Name, Schema, Span};

pub(super) struct Gaps<'a> {
    schema: &'a Schema,
    own: Vec<Gap>,
    /// For each module, those with a gap among itself and all that it imports.
    reached: Vec<OnceCell<Vec<ModuleId>>>,
}

#[derive(Default)]
struct Gap {
    /// Names to be imported from a missing schema, and the words of text that did not parse.
    lost: AHashSet<Name>,
    /// Names to be imported from a schema that lacks them.
    refused: AHashSet<Name>,
    /// A missing schema is imported whole, so any undeclared name may come from it.
    is_open: bool,
}

impl<'a> Gaps<'a> {
    pub fn new(schema: &'a Schema, syntax_errors: &[Span]) -> Self {
        let mut own: Vec<Gap> = schema.modules.iter().map(|it| import_gap(schema, it)).collect();
        let mut read = Vec::new();
        for &error in syntax_errors {
            let Some(module) = schema.module_at(error) else { continue };
            let unparsed = unparsed_around(schema, module, error);
            if !read.contains(&unparsed) {
                read.push(unparsed);
                own[module.index()].lost.extend(words(schema.text(unparsed)));
            }
        }
        Gaps { schema, reached: own.iter().map(|_| OnceCell::new()).collect(), own }
    }

    /// One error for each schema that `modules` need, at first hand or not, and that was not found.
    pub fn missing_schemas(&self, modules: &[ModuleId]) -> Vec<Diagnostic> {
        let schema = self.schema;
        let is_needed = |fault: &&Diagnostic| {
            let importer = schema.module_at(fault.span);
            modules.iter().flat_map(|&module| self.reached(module)).any(|&it| Some(it) == importer)
        };
        let mut faults: Vec<&Diagnostic> = schema
            .faults
            .iter()
            .filter(|it| it.code == Code::MissingSchema)
            .filter(is_needed)
            .collect();
        faults.sort_by_key(|it| !schema.module_at(it.span).is_some_and(|it| modules.contains(&it)));
        let mut told = AHashSet::new();
        faults.retain(|fault| told.insert(name(schema.text(fault.span))));
        faults.into_iter().cloned().collect()
    }

    /// Whether `diagnostic` may go away once the gaps that `module` reaches are mended.
    pub fn explains(&self, module: ModuleId, diagnostic: &Diagnostic, in_body: bool) -> bool {
        let reached = self.reached(module);
        if reached.is_empty() {
            return false;
        }
        let gaps = || reached.iter().map(|id| &self.own[id.index()]);
        let is_lost = |name: Name| {
            gaps().any(|gap| gap.is_open || gap.lost.contains(&name) || gap.refused.contains(&name))
        };
        let subject = name(self.schema.text(diagnostic.span));
        let is_slip = diagnostic.help.as_ref().is_some_and(|it| it.starts_with("did you mean"));
        // What another schema fails to import takes nothing else away from this one.
        let is_doubtful =
            reached.contains(&module) || gaps().any(|gap| gap.is_open || !gap.lost.is_empty());
        match diagnostic.code {
            Code::MissingImport => reached.iter().filter(|&&other| other != module).any(|other| {
                let gap = &self.own[other.index()];
                gap.is_open || gap.lost.contains(&subject)
            }),
            Code::Undeclared | Code::WrongKind => {
                // A group, an inherited attribute or an enumeration item needs no import by name.
                let (before, after) = self.neighbours(diagnostic.span);
                let may_be_implied = before == Some('\\') || (in_body && after != Some('('));
                is_lost(subject) || (is_doubtful && may_be_implied && !is_slip)
            }
            Code::UnknownAttribute
            | Code::NotASupertype
            | Code::ImpossibleAttribute
            | Code::NotImported
            | Code::InvalidInverse
            | Code::InvalidRedeclaration => is_doubtful,
            Code::UnknownType | Code::UnknownRole => {
                let quoted = diagnostic.message.split('\'').nth(1).unwrap_or_default();
                let is_absent = |part: Name| {
                    is_lost(part)
                        && !self.schema.module_names.contains_key(&part)
                        && self.schema.lookup(self.schema[module].scope, part).is_none()
                };
                words(quoted).into_iter().skip(1).any(is_absent) || (is_doubtful && !is_slip)
            }
            _ => false,
        }
    }

    fn reached(&self, module: ModuleId) -> &[ModuleId] {
        self.reached[module.index()].get_or_init(|| {
            let mut is_seen = vec![false; self.own.len()];
            let (mut pending, mut found) = (vec![module], Vec::new());
            while let Some(next) = pending.pop() {
                if std::mem::replace(&mut is_seen[next.index()], true) {
                    continue;
                }
                let gap = &self.own[next.index()];
                if gap.is_open || !gap.lost.is_empty() || !gap.refused.is_empty() {
                    found.push(next);
                }
                let interfaces = self.schema[next].syntax.interfaces.iter();
                pending.extend(
                    interfaces.filter_map(|it| self.schema.module_names.get(&it.schema.name)),
                );
            }
            found
        })
    }

    /// The characters on either side of `span`, apart from blanks.
    fn neighbours(&self, span: Span) -> (Option<char>, Option<char>) {
        let text = self.schema.source(span.source).map_or("", |source| source.text());
        let before = text.get(..span.start as usize).unwrap_or_default();
        let after = text.get(span.end as usize..).unwrap_or_default();
        (before.trim_end().chars().next_back(), after.trim_start().chars().next())
    }
}

fn import_gap(schema: &Schema, module: &crate::Module) -> Gap {
    let mut gap = Gap::default();
    for interface in module.syntax.interfaces.iter().filter(|_| !module.is_aic) {
        let is_found = schema.module_names.contains_key(&interface.schema.name);
        gap.is_open |= !is_found && interface.items.is_none();
        for item in interface.items.iter().flatten() {
            let name = item.alias.unwrap_or(item.name).name;
            if !is_found {
                gap.lost.insert(name);
            } else if schema.lookup(module.scope, name).is_none() {
                gap.refused.insert(name);
            }
        }
    }
    gap
}

/// The text between the declarations that did parse on either side of `error`.
fn unparsed_around(schema: &Schema, module: ModuleId, error: Span) -> Span {
    let length = schema.source(error.source).map_or(0, |source| source.text().len() as u32);
    let syntax = &schema[module].syntax;
    let spans = syntax.declarations.iter().map(|declaration| match declaration {
        Declaration::Constant(it) => it.span,
        Declaration::Type(it) => it.span,
        Declaration::Entity(it) => it.span,
        Declaration::SubtypeConstraint(it) => it.span,
        Declaration::Algorithm(it) => it.span,
    });
    let start = spans.clone().map(|span| span.end).filter(|&end| end <= error.start).max();
    // A missing `;` shows only at the start of the next declaration.
    let end = spans.map(|span| span.start).filter(|&start| start >= error.start).min();
    let schema_end = Some(syntax.span.end).filter(|&end| end > error.start);
    Span {
        source: error.source,
        start: start.unwrap_or(syntax.span.start.min(error.start)),
        end: end.or(schema_end).unwrap_or(length),
    }
}

fn name(text: &str) -> Name {
    Name::from(&text.to_ascii_lowercase())
}

/// Scanning puts a backslash before an underscore.
fn words(text: &str) -> Vec<Name> {
    let text = text.replace("\\_", "_");
    let words = text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    words.filter(|word| !word.is_empty()).map(name).collect()
}
