//! Data sections, and the schema that each names (ISO 10303-21, 11.1).

use std::ops::Range;
use std::sync::Arc;

use ahash::{AHashMap, AHashSet};

use crate::error::excerpt;
use crate::exchange::Instance;
use crate::header::{Entity, Header};
use crate::source::Source;
use crate::{Exchange, InstanceId, Param, Problem, ProblemKind, SchemaName, SignatureId};

/// A run of instances that one schema governs.
#[derive(Clone, Debug)]
pub struct Section {
    pub name: Option<String>,
    /// The schema that it names; if it names none, all that its file's header lists.
    pub schemas: Arc<[SchemaName]>,
    /// It names a schema that the header does not list.
    pub is_unlisted: bool,
    /// False for instances of another file of the archive, and for those that constants stand for.
    pub is_own: bool,
    /// The ids of its instances.
    pub instances: Range<u32>,
    /// Where it begins; if it is not the file's own, where the file asks for it.
    pub(crate) start: usize,
}

impl Section {
    /// As in `the data section 'one'`.
    pub fn called(&self) -> String {
        match &self.name {
            Some(name) => format!("the data section '{}'", excerpt(name)),
            None => "a data section with no name".to_owned(),
        }
    }
}

/// What opens a section. Each name comes with its offset.
pub(crate) struct Opening {
    pub start: usize,
    /// It is `DATA;` alone.
    pub is_bare: bool,
    name: Option<(String, usize)>,
    schema: Option<(SchemaName, usize)>,
}

impl Opening {
    pub fn at(start: usize) -> Opening {
        Opening { start, is_bare: false, name: None, schema: None }
    }

    /// Takes the values of `DATA('name',('SCHEMA'));`. Returns where they depart from that form.
    pub fn take(&mut self, parameters: &Entity) -> Option<usize> {
        let first = |position| parameters.texts(position).first().copied();
        self.name = first(0).map(|(name, at)| (name.to_owned(), at));
        let schema = first(1).map(|(entry, at)| (SchemaName::parse(entry), at));
        self.schema = schema.filter(|(schema, _)| !schema.name.is_empty());
        match parameters.values[..] {
            [(Param::Text(_), _), (Param::List { len: 1, .. }, _), ref spare @ ..]
                if self.schema.is_some() =>
            {
                spare.first().map(|spare| spare.1)
            }
            [(Param::Text(_), _), (_, at), ..] | [(_, at), ..] => Some(at),
            [] => Some(self.start),
        }
    }
}

/// The sections that `openings` begin. `complain` is told what is wrong with them.
pub(crate) fn sections(
    source: &Source,
    header: &Header,
    openings: Vec<Opening>,
    instances: &[Instance],
    mut complain: impl FnMut(Problem),
) -> Vec<Section> {
    let all: Arc<[SchemaName]> = header.schema_names.as_slice().into();
    let mut listed = AHashMap::<&str, Vec<&SchemaName>>::new();
    all.iter().for_each(|schema| listed.entry(&schema.name).or_default().push(schema));
    let mut names = AHashSet::new();
    let first_bare = openings.iter().find(|it| it.is_bare && openings.len() > 1).map(|it| it.start);
    let mut sections: Vec<Section> = Vec::new();
    for Opening { start, name, schema, .. } in openings {
        let mut complain =
            |kind, at, message| complain(source.problem_within(kind, start, at, message));
        if first_bare == Some(start) {
            let message =
                "each of several data sections needs a name and a schema: DATA('name',('SCHEMA'));";
            complain(ProblemKind::Spelling, start, message.to_owned());
        }
        if let Some((name, at)) = name.as_ref().filter(|it| !names.insert(it.0.clone())) {
            let message = format!("a second data section is named '{}'", excerpt(name));
            complain(ProblemKind::Spelling, *at, message);
        }
        let entries = schema.as_ref().and_then(|(named, _)| listed.get(&*named.name));
        let is_unlisted = schema.is_some() && entries.is_none();
        let schemas = match (schema, entries) {
            (None, _) => all.clone(),
            // The header may tell the edition where the section does not.
            (Some((named, _)), Some(entries)) if named.identifier.is_empty() => {
                [entries[0].clone()].into()
            }
            (Some((named, at)), _) => {
                if is_unlisted {
                    let name = excerpt(&named.name);
                    let message = format!(
                        "a data section names the schema {name}, which FILE_SCHEMA does not list"
                    );
                    complain(ProblemKind::Header, at, message);
                }
                [named].into()
            }
        };
        let first = instances.partition_point(|it| (it.start as usize) < start) as u32;
        sections.last_mut().into_iter().for_each(|earlier| earlier.instances.end = first);
        let (name, instances) = (name.map(|it| it.0), first..instances.len() as u32);
        sections.push(Section { name, schemas, is_unlisted, is_own: true, instances, start });
    }
    sections
}

impl Exchange {
    /// In the order of their instances, so the file's own come first.
    pub fn sections(&self) -> &[Section] {
        &self.sections
    }

    /// An index into [`Exchange::sections`].
    pub fn section_of(&self, instance: InstanceId) -> usize {
        self.sections.partition_point(|section| section.instances.end <= instance.0)
    }

    /// Tells of each of `sections` that it is not checked, and why.
    pub fn leave_unchecked(&mut self, sections: impl Iterator<Item = (usize, String)>) {
        for (section, cause) in sections {
            let section = &self.sections[section];
            let message = format!("{} is not checked: {cause}", section.called());
            let problem = self.source.problem(ProblemKind::NotChecked, section.start, message);
            let instance = section.instances.clone().next().map(|id| self.number(InstanceId(id)));
            self.problems.push(Problem { instance, ..problem });
        }
        self.problems.sort_by_key(|problem| problem.line);
    }

    /// Makes instances share a signature only if their sections are of one class. `classes` is by
    /// section, and the result by signature; it is empty if there are no sections.
    pub fn set_apart<C: Copy + Eq + std::hash::Hash>(&mut self, classes: &[C]) -> Vec<C> {
        let signatures = &mut self.data.signatures;
        if classes.iter().all(|class| *class == classes[0]) {
            return classes.first().map_or(Vec::new(), |&all| vec![all; signatures.list.len()]);
        }
        let shared = std::mem::take(signatures).list;
        let (mut ids, mut by_signature) = (AHashMap::new(), Vec::new());
        for (section, &class) in self.sections.iter().zip(classes) {
            for id in section.instances.clone() {
                let signature = &mut self.data.instances[id as usize].signature;
                *signature = *ids.entry((*signature, class)).or_insert_with(|| {
                    signatures.list.push(shared[signature.0 as usize].clone());
                    by_signature.push(class);
                    SignatureId(by_signature.len() as u32 - 1)
                });
            }
        }
        by_signature
    }
}
