//! Follows references (ISO 10303-21, clause 10) within a file and to the other files of its archive.
//!
//! Nothing else is ever opened. A file that is reached is taken in whole, under new numbers, since
//! a rule may ask what else uses the instance that is referred to.

mod address;
mod follow;
mod rewrite;

use std::ops::Range;
use std::rc::Rc;

use ahash::{AHashMap, AHashSet};
use exprule_message::{Rest, counted, listed};

use crate::error::excerpt;
use crate::external::{Occurrence, Reference};
use crate::unpack::{Archive, Members};
use crate::{CellId, Exchange, InstanceId, Param, Problem, ProblemKind, ReadError, ReadOptions};
use follow::Target;

const NAMES_SHOWN: usize = 3;
/// The file that is checked, among [`Linker::files`].
const ROOT: usize = 0;

/// Some text of one of [`Linker::files`].
type Place = (usize, Range<usize>);

struct File {
    exchange: Exchange,
    /// Its name in the archive.
    path: String,
    /// The new number of its first instance.
    first_number: u64,
    /// Where the root has the reference that first led here.
    asked_at: usize,
}

struct Linker<'a> {
    options: &'a ReadOptions,
    members: Option<Members<'a>>,
    files: Vec<Rc<File>>,
    /// `None` for what cannot be opened.
    by_path: AHashMap<String, Option<usize>>,
    next_number: u64,
    /// The root's own numbers for instances of other files.
    numbers: AHashMap<(usize, InstanceId), u64>,
    /// Where each address leads.
    targets: AHashMap<Place, Target>,
    unfollowed: AHashSet<Place>,
    /// Where the root has the reference that is being followed.
    asked_at: usize,
    /// What is left of [`Exchange::room_for_values`].
    room: usize,
    problems: Vec<Problem>,
}

pub(crate) fn link(
    exchange: Exchange,
    archive: Option<Archive>,
    options: &ReadOptions,
) -> Result<Exchange, ReadError> {
    if exchange.externals.references.is_empty() {
        return Ok(exchange);
    }
    let path = archive.as_ref().map(|archive| archive.root.clone()).unwrap_or_default();
    let mut linker = Linker {
        options,
        members: archive.as_ref().map(|it| it.members(exchange.byte_len(), options)).transpose()?,
        by_path: AHashMap::from([(path.clone(), Some(ROOT))]),
        next_number: exchange.spare_number(),
        room: exchange.room_for_values(),
        files: vec![Rc::new(File { exchange, path, first_number: 0, asked_at: 0 })],
        numbers: AHashMap::new(),
        targets: AHashMap::new(),
        unfollowed: AHashSet::new(),
        asked_at: 0,
        problems: Vec::new(),
    };
    let targets = linker.root_targets();
    let (uses, values) = linker.uses(&targets);
    let mut sections = Vec::new();
    let mut file = ROOT + 1;
    while file < linker.files.len() {
        sections.extend(linker.sections_of(file));
        file += 1;
    }
    let aliases = targets.iter().filter_map(|entry| match entry {
        (&Occurrence::Instance(alias), &Target::Instance(file, id)) => {
            Some((alias, linker.number_of(file, id)))
        }
        _ => None,
    });
    let aliases: Vec<(u64, u64)> = aliases.collect();
    let notes = linker.notes();

    let Linker { mut files, problems, .. } = linker;
    let root = Rc::try_unwrap(files.swap_remove(ROOT));
    let mut exchange = root.map_or_else(|shared| shared.exchange.clone(), |root| root.exchange);
    drop(files);
    exchange.supplement(sections, &values, options)?;
    for (alias, number) in aliases {
        exchange.aliases.extend(exchange.find(number).map(|target| (alias, target)));
    }
    for (cell, number) in uses {
        let target = number.and_then(|number| exchange.find(number));
        exchange.data.values.set(cell, target.map_or(Param::Unreadable, Param::Reference));
    }
    exchange.notes.extend(notes);
    exchange.problems.extend(problems);
    exchange.problems.sort_by_key(|problem| problem.line);
    Ok(Exchange { archive, ..exchange })
}

/// The cells that name a reference: with its number if it leads to an instance, or with its value.
type Uses = (Vec<(CellId, Option<u64>)>, Vec<(CellId, String)>);

impl Linker<'_> {
    /// Where the root's references lead. Those that lead nowhere become problems.
    fn root_targets(&mut self) -> AHashMap<Occurrence, Target> {
        let (root, mut targets) = (self.files[ROOT].clone(), AHashMap::new());
        for Reference { name, start, address } in root.exchange.externals.references.clone() {
            if matches!(name, Occurrence::Instance(number) if root.exchange.find(number).is_some())
            {
                continue;
            }
            self.asked_at = start;
            let at = address.as_ref().map_or(start, |address| address.start);
            let mut target = self.named(ROOT, name);
            let fault = match (name, &target) {
                (_, Target::Nowhere(cause)) => Some(&**cause),
                (Occurrence::Value(_), Target::Instance(..)) => {
                    Some("it names an instance, where a value is due")
                }
                (Occurrence::Instance(_), Target::Value(place)) if !self.may_be_instance(place) => {
                    Some("it names a value, where an instance is due")
                }
                _ => None,
            };
            if let Some(fault) = fault {
                let message = format!("the reference {name} reads as ?: {fault}");
                let kind = ProblemKind::UnreadValues;
                self.problems.push(root.exchange.source.problem_within(kind, start, at, message));
                target = Target::Unknown;
            }
            if let (Occurrence::Instance(number), &Target::Instance(file, id)) = (name, &target) {
                self.numbers.entry((file, id)).or_insert(number);
            }
            targets.insert(name, target);
        }
        targets
    }

    /// Whether the item of an anchor is `$` or an entity constant.
    fn may_be_instance(&self, (file, item): &Place) -> bool {
        self.files[*file].exchange.source.text[item.clone()].starts_with(['$', '#'])
    }

    fn uses(&mut self, targets: &AHashMap<Occurrence, Target>) -> Uses {
        let (root, mut uses, mut values) = (self.files[ROOT].clone(), Vec::new(), Vec::new());
        let (exchange, mut failed) = (&root.exchange, AHashSet::new());
        for cell in (0..exchange.data.values.cells.len() as u32).map(CellId) {
            let name = match exchange.param(cell) {
                Param::Dangling(number) => Some(Occurrence::Instance(number)),
                Param::Named(name) => Occurrence::parse(exchange.text(name)),
                _ => None,
            };
            match name.and_then(|name| targets.get_key_value(&name)) {
                None => {}
                Some((&name, Target::Value(place))) if !failed.contains(&name) => {
                    self.asked_at = exchange.externals.find(name).map_or(0, |it| it.start);
                    // Each use has a copy, since binding changes a value to fit its attribute.
                    let value = self.value(place).unwrap_or_else(|trouble| {
                        failed.insert(name);
                        self.complain(
                            trouble.kind(),
                            format!("the reference {name} reads as ?: {trouble}"),
                        );
                        "?".to_owned()
                    });
                    values.push((cell, value));
                }
                Some((&Occurrence::Instance(number), Target::Instance(..))) => {
                    uses.push((cell, Some(number)));
                }
                Some(_) => uses.push((cell, None)),
            }
        }
        (uses, values)
    }

    fn number_of(&self, file: usize, instance: InstanceId) -> u64 {
        match self.numbers.get(&(file, instance)) {
            _ if file == ROOT => self.files[ROOT].exchange.number(instance),
            Some(&number) => number,
            None => self.files[file].first_number + u64::from(instance.0),
        }
    }

    fn complain(&mut self, kind: ProblemKind, message: String) {
        self.problems.push(self.files[ROOT].exchange.source.problem(kind, self.asked_at, message));
    }

    fn notes(&self) -> Vec<String> {
        let (count, others) = (self.unfollowed.len(), &self.files[ROOT + 1..]);
        let unfollowed = (count > 0).then(|| {
            format!("references to other files ({count}) are not followed, and read as ?")
        });
        let followed = (!others.is_empty()).then(|| {
            let names = listed(others.iter().map(|it| excerpt(&it.path)), NAMES_SHOWN, Rest::Counted);
            let count = counted(others.iter().map(|it| it.exchange.len()).sum::<usize>(), "instance");
            format!(
                "references lead to other files of the archive ({names}: {count}). Rules read those, \
                 but they are not checked themselves; for that, unpack the archive and check its folder"
            )
        });
        unfollowed.into_iter().chain(followed).collect()
    }
}
