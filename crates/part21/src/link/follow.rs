//! From an address, through any anchors and further references, to what it stands for.

use std::ops::ControlFlow::{self, Break, Continue};
use std::rc::Rc;

use ahash::AHashSet;

use super::{File, Linker, Place, ROOT, address};
use crate::data::CHUNK_BYTES;
use crate::error::excerpt;
use crate::external::{Occurrence, unescaped};
use crate::{Exchange, InstanceId, ProblemKind, ReadError, encoding, sections};

#[derive(Clone)]
pub(super) enum Target {
    Instance(usize, InstanceId),
    /// The item of an anchor.
    Value(Place),
    /// It is not followed, or another finding tells why it cannot be.
    Unknown,
    /// With the reason.
    Nowhere(Rc<str>),
}

impl Linker<'_> {
    /// What `name` stands for in `file`.
    pub(super) fn named(&mut self, file: usize, name: Occurrence) -> Target {
        match self.look_up(file, name) {
            Break(target) => target,
            Continue(address) => self.follow(address),
        }
    }

    pub(super) fn follow(&mut self, mut address: Place) -> Target {
        let mut chain = AHashSet::new();
        let target = loop {
            if let Some(known) = self.targets.get(&address) {
                break known.clone();
            }
            if !chain.insert(address.clone()) {
                break Target::Nowhere("references lead in a circle".into());
            }
            match self.step(&address) {
                Continue(next) => address = next,
                Break(target) => break target,
            }
        };
        self.targets.extend(chain.into_iter().map(|address| (address, target.clone())));
        target
    }

    fn look_up(&self, file: usize, name: Occurrence) -> ControlFlow<Target, Place> {
        let exchange = &self.files[file].exchange;
        if let Occurrence::Instance(number) = name
            && let Some(instance) = exchange.find(number)
        {
            return Break(Target::Instance(file, instance));
        }
        match exchange.externals.find(name).map(|reference| reference.address.clone()) {
            Some(Some(address)) => Continue((file, address)),
            Some(None) => Break(Target::Unknown),
            None => Break(self.lacks(file, &name.to_string())),
        }
    }

    fn lacks(&self, file: usize, what: &str) -> Target {
        let name = if file == ROOT { "the file".into() } else { excerpt(&self.files[file].path) };
        Target::Nowhere(format!("{name} has no {what}").into())
    }

    fn step(&mut self, address: &Place) -> ControlFlow<Target, Place> {
        let from = self.files[address.0].clone();
        let written = &from.exchange.source.text[address.1.start + 1..address.1.end - 1];
        let found = written.trim().split_once('#').and_then(|(path, fragment)| {
            let file = match path {
                "" => address.0,
                _ => self.open(address::member(&from.path, path)?)?,
            };
            let fragment = unescaped(fragment);
            let item = self.files[file].exchange.externals.anchors.get(&fragment).cloned();
            let is_elsewhere = item.is_none() && path.is_empty() && address::is_uuid(&fragment);
            (!is_elsewhere).then_some((file, fragment, item))
        });
        let Some((file, fragment, item)) = found else {
            self.unfollowed.insert(address.clone());
            return Break(Target::Unknown);
        };
        let Some(item) = item else {
            // A file with no anchors is entered by the number of an instance (10.2.7).
            return match fragment.parse() {
                Ok(number) => self.look_up(file, Occurrence::Instance(number)),
                Err(_) => Break(self.lacks(file, &format!("anchor <{}>", excerpt(&fragment)))),
            };
        };
        let text = &self.files[file].exchange.source.text[item.clone()];
        match Occurrence::parse(text).map(|name| self.look_up(file, name)) {
            // The anchor has the finding.
            Some(Break(Target::Nowhere(_))) if file == ROOT => Break(Target::Unknown),
            Some(next) => next,
            None if text.starts_with('<') => Continue((file, item)),
            None => Break(Target::Value((file, item))),
        }
    }

    /// Reads each file of the archive once.
    fn open(&mut self, path: String) -> Option<usize> {
        if let Some(&known) = self.by_path.get(&path) {
            return known;
        }
        let exchange = self.read(&path).unwrap_or_else(|error| {
            let cause = error.on_file(&excerpt(&path), self.options.vocabulary);
            self.complain(
                ProblemKind::NotChecked,
                format!("references cannot be followed to {cause}"),
            );
            None
        });
        let file = exchange.map(|exchange| {
            let (first_number, asked_at) = (self.next_number, self.asked_at);
            self.next_number += exchange.len() as u64;
            self.room = self.room.saturating_add(exchange.byte_len());
            if !exchange.is_whole() {
                let message = format!(
                    "references lead to {}, of which only a part can be read",
                    excerpt(&path)
                );
                self.complain(ProblemKind::NotChecked, message);
            }
            self.files.push(Rc::new(File { exchange, path: path.clone(), first_number, asked_at }));
            self.files.len() - 1
        });
        self.by_path.insert(path, file);
        file
    }

    fn read(&mut self, path: &str) -> Result<Option<Exchange>, ReadError> {
        let Some(members) = &mut self.members else { return Ok(None) };
        let Some(bytes) = members.part21(path)? else { return Ok(None) };
        let source = encoding::decode(bytes, self.options.encoding.as_deref())?;
        sections::read(source, self.options, CHUNK_BYTES).map(Some)
    }
}
