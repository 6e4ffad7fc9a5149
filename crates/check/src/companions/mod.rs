//! What is known about a schema beyond its rules: what they mean, how much they matter, which are
//! at fault, and what owns an instance. It is all EXPRESS; docs/companions.md has the format.

mod caller;
mod files;
mod owners;
mod rating;
mod remark;

use std::cell::LazyCell;
use std::collections::BTreeMap;

use exprule_message::{Rest, listed};
use exprule_schema::{
    AttributeId, Declared, Diagnostic, Module, ModuleId, Name, RuleId, Schema, ScopeId, Span,
};
use exprule_syntax::TaggedRemark;
use glob::Pattern;

use crate::Model;
pub(crate) use files::{CompanionFiles, is_marked_as_companion};
pub use owners::add_owners;
pub(crate) use rating::Rater;
use remark::{Defect, Rating, Remark};

const IDLE_TAGS_LISTED: usize = 3;

/// Those that apply to one schema.
pub(crate) struct Companions {
    /// These and the entries are in the order in which they win.
    scopes: Vec<ScopeId>,
    entries: Vec<Entry>,
}

/// One tagged remark of a companion.
struct Entry {
    owner: NamePattern,
    /// A label or an attribute.
    member: Option<NamePattern>,
    is_built_in: bool,
    remark: Remark,
}

enum NamePattern {
    Exact(String),
    Wild(Pattern),
}

/// All that is said of one constraint.
#[derive(Default)]
pub(crate) struct Knowledge {
    pub sentence: Option<String>,
    rating: Option<Rating>,
    defects: Vec<Defect>,
    never_false: Option<String>,
}

impl Companions {
    /// A fault in a companion costs a note, and never a verdict.
    pub fn new(schema: &Schema, files: &CompanionFiles, notes: &mut Vec<String>) -> Companions {
        let mut companions = Companions { scopes: Vec::new(), entries: Vec::new() };
        let in_companion = |it: &Diagnostic| fault_note(schema, it.span, &it.message);
        notes.extend(schema.companion_faults.iter().map(in_companion));
        for file in &files.0 {
            let (label, units) = (file.label(), files::units_of(file));
            match file.source().and_then(|source| Ok((source, file.parsed()?))) {
                Err(error) => notes.push(format!("a companion is left out: {error}")),
                Ok(_) if units.is_empty() => {
                    notes.push(format!(
                        "the companion {label} is left out: it has no EXPRESS schema"
                    ));
                }
                Ok((source, parsed)) => notes.extend(parsed.diagnostics.first().map(|fault| {
                    let line = source.line_column(fault.span.start).0;
                    format!("the companion {label} has a fault on line {line}: {}", fault.message)
                })),
            }
            for (at, unit) in units.iter().enumerate() {
                let is_own = |it: &&Module| it.syntax.span == unit.syntax.span;
                let Some(module) = schema.modules.iter().find(is_own) else {
                    let cause = match schema.lacks_for(unit) {
                        _ if file.is_bundled() => continue,
                        Some(name) => format!("{} has no {name}", schema.name()),
                        None => "it is in the format of a newer exprule".into(),
                    };
                    notes.push(format!("the companion {label} is left out: {cause}"));
                    continue;
                };
                // A remark after END_SCHEMA belongs to the schema before it.
                let start = if at == 0 { 0 } else { unit.syntax.span.start };
                let end = units.get(at + 1).map_or(u32::MAX, |next| next.syntax.span.start);
                let remarks = unit.source.tagged_remarks().iter();
                let own = remarks.filter(|it| (start..end).contains(&it.span.start));
                companions.add(schema, module.scope, own, file.is_bundled(), notes);
            }
        }
        companions
    }

    fn add<'a>(
        &mut self,
        schema: &Schema,
        scope: ScopeId,
        remarks: impl Iterator<Item = &'a TaggedRemark>,
        is_built_in: bool,
        notes: &mut Vec<String>,
    ) {
        self.scopes.push(scope);
        // Ours speak as one, so an exact tag in one wins over a pattern in another.
        let peers = self.entries.iter().position(|it| it.is_built_in && is_built_in);
        let first = peers.unwrap_or(self.entries.len());
        let mut idle = Vec::new();
        for tagged in remarks {
            match Entry::parse(tagged, schema, scope, is_built_in) {
                Ok(entry) => {
                    idle.extend((!is_built_in && entry.names_nothing(schema)).then_some(tagged));
                    self.entries.push(entry);
                }
                Err(cause) => notes.push(fault_note(schema, tagged.span, &cause)),
            }
        }
        if let Some(source) = idle.first().and_then(|first| schema.source(first.span.source)) {
            let tags =
                listed(idle.iter().map(|it| it.path.join(".")), IDLE_TAGS_LISTED, Rest::Counted);
            let (file, host) = (source.name(), schema.name());
            notes
                .push(format!("the companion {file} speaks of {tags}, which {host} does not have"));
        }
        self.entries[first..].sort_by_key(Entry::vagueness);
    }

    /// A user's companion wins over the schema's own tagged remark, that over our companions, and
    /// those over a remark that merely stands beside the rule.
    pub fn of_rule(&self, schema: &Schema, rule: RuleId) -> Knowledge {
        let names = [schema.rule_owner_name(rule), schema[rule].label];
        let fingerprint = LazyCell::new(|| schema.fingerprint(rule));
        self.gather(schema, Some((schema[rule].module, schema[rule].span, names)), |entry| {
            entry.owner.matches(&names[0])
                && match &entry.remark.fingerprints[..] {
                    // Editions number their rules differently, so the wording decides, not the label.
                    listed @ [_, ..] => listed.contains(&fingerprint),
                    [] => {
                        !entry.is_built_in
                            && entry.member.as_ref().is_some_and(|it| it.matches(&names[1]))
                    }
                }
        })
    }

    pub fn of_attribute(&self, schema: &Schema, attribute: AttributeId) -> Knowledge {
        let (name, own) = (schema.attribute_name(attribute), &schema[attribute]);
        let entity = &schema[own.entity];
        let declaration = (schema.module_of(entity.scope), own.span, [entity.name, own.name]);
        self.gather(schema, Some(declaration), |entry| entry.is_about_structure(&name))
    }

    /// `name` is `entity` or `entity.attribute`, and the schema need not declare it.
    pub fn of_structure(&self, schema: &Schema, name: &str) -> Knowledge {
        self.gather(schema, None, |entry| entry.is_about_structure(name))
    }

    /// Notes on those of `rules` that can never be FALSE.
    pub fn idle_rules(&self, schema: &Schema, rules: impl Iterator<Item = RuleId>) -> Vec<String> {
        let marked: Vec<&Entry> =
            self.entries.iter().filter(|it| it.remark.never_false.is_some()).collect();
        let mut by_reason: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for rule in rules {
            if marked.iter().any(|it| it.owner.matches(&schema.rule_owner_name(rule)))
                && let Some(reason) = self.of_rule(schema, rule).never_false
            {
                by_reason.entry(reason).or_default().push(schema.spelling(&schema.rule_name(rule)));
            }
        }
        let note = |(reason, names): (String, Vec<String>)| {
            // `e.wr1, wr3`
            let (owner, _) = names[0].split_once('.').unwrap_or_default();
            let rest =
                names[1..].iter().map(|it| it.strip_prefix(&format!("{owner}.")).unwrap_or(it));
            let names: Vec<&str> = [&*names[0]].into_iter().chain(rest).collect();
            format!("{} can never be FALSE as published. {reason}", names.join(", "))
        };
        by_reason.into_iter().map(note).collect()
    }

    fn gather(
        &self,
        schema: &Schema,
        declaration: Option<(ModuleId, Span, [Name; 2])>,
        applies: impl Fn(&Entry) -> bool,
    ) -> Knowledge {
        let [tagged, beside] = declaration.map_or([None, None], |(module, span, names)| {
            let beside = schema.source(span.source).and_then(|source| source.remark_for(span));
            [schema.tagged_remark(span, &names), beside].map(|text| {
                // A schema's remark may have an `@` of its own.
                let marked = Remark::parse(text.as_ref()?, schema, schema[module].scope);
                Some(marked.unwrap_or(Remark { sentence: text, ..Remark::default() }))
            })
        });
        let (ours, users): (Vec<&Entry>, Vec<&Entry>) =
            self.entries.iter().filter(|it| applies(it)).partition(|it| it.is_built_in);
        let [users, ours] = [users, ours].map(|all| all.into_iter().map(|entry| &entry.remark));
        let mut knowledge = Knowledge::default();
        for remark in users.chain(&tagged).chain(ours).chain(&beside) {
            knowledge.sentence = knowledge.sentence.or_else(|| remark.sentence.clone());
            knowledge.rating = knowledge.rating.or(remark.rating);
            knowledge.never_false = knowledge.never_false.or_else(|| remark.never_false.clone());
            knowledge.defects.extend(remark.defect.clone());
        }
        knowledge
    }
}

impl Entry {
    fn parse(
        tagged: &TaggedRemark,
        schema: &Schema,
        scope: ScopeId,
        is_built_in: bool,
    ) -> Result<Entry, String> {
        let (owner, member) = match &tagged.path[..] {
            [owner] => (owner, None),
            [owner, member] | [_, owner, member] => (owner, Some(member)),
            _ => return Err("a tag is `owner.label`, `entity.attribute` or `entity`".into()),
        };
        Ok(Entry {
            owner: NamePattern::new(owner)?,
            member: member.map(|it| NamePattern::new(it)).transpose()?,
            is_built_in,
            remark: Remark::parse(&tagged.text, schema, scope)?,
        })
    }

    fn is_about_structure(&self, name: &str) -> bool {
        let (entity, attribute) = name.split_once('.').map_or((name, None), |(a, b)| (a, Some(b)));
        self.remark.fingerprints.is_empty()
            && self.owner.matches(entity)
            && self
                .member
                .as_ref()
                .is_none_or(|member| attribute.is_some_and(|it| member.matches(it)))
    }

    /// Whether its tag is likely to be misspelt. An entity alone may be one that the schema lacks.
    fn names_nothing(&self, schema: &Schema) -> bool {
        let (NamePattern::Exact(owner), Some(NamePattern::Exact(member))) =
            (&self.owner, &self.member)
        else {
            return false;
        };
        let Some(declared) = schema.lookup_anywhere(Name::from(owner)) else { return true };
        let is_attribute = matches!(declared, Declared::Entity(entity)
            if schema.attribute_of(entity, Name::from(member)).is_some());
        let is_rule = schema.rules_of(declared).iter().any(|&rule| schema[rule].label == **member);
        !is_attribute && !is_rule && self.remark.fingerprints.is_empty()
    }

    fn vagueness(&self) -> (bool, bool) {
        let is_exact = |pattern: &NamePattern| matches!(pattern, NamePattern::Exact(_));
        (!self.member.as_ref().is_some_and(is_exact), !is_exact(&self.owner))
    }
}

impl NamePattern {
    fn new(text: &str) -> Result<NamePattern, String> {
        if !text.contains('*') {
            return Ok(NamePattern::Exact(text.to_owned()));
        }
        Pattern::new(text).map(NamePattern::Wild).map_err(|_| format!("`{text}` is not a pattern"))
    }

    fn matches(&self, name: &str) -> bool {
        match self {
            NamePattern::Exact(own) => own == name,
            NamePattern::Wild(pattern) => pattern.matches(name),
        }
    }
}

fn fault_note(schema: &Schema, span: Span, cause: &str) -> String {
    let place = schema.source(span.source).map(|it| (it.name(), it.line_column(span.start).0));
    let (file, line) = place.unwrap_or_default();
    format!("the companion {file} has a fault on line {line}: {cause}")
}

/// What `rule` demands, in words.
pub fn sentence(model: &Model, rule: RuleId) -> Option<String> {
    model.compiled.companions.of_rule(model.schema(), rule).sentence
}

pub fn attribute_sentence(model: &Model, attribute: AttributeId) -> Option<String> {
    model.compiled.companions.of_attribute(model.schema(), attribute).sentence
}
