//! Rules of published schemas that are FALSE on correct files, as `known_defects.txt` lists them.
//!
//! What is public here serves the tests of that list.

use std::fmt;
use std::sync::{Arc, LazyLock};

use exprule_schema::hir::{BodyKind, Op};
use exprule_schema::{Declared, Name, RuleId, RuleOwner, Schema, Span};

use crate::Model;

const FORMAT: &str = "format 1";

/// The tests read the list too, so no release has one that does not parse.
pub static DEFECTS: LazyLock<Vec<Defect>> = LazyLock::new(|| {
    parse(include_str!("known_defects.txt")).expect("the list of known defects is well formed")
});

/// One faulty text of one rule.
#[derive(Debug)]
pub struct Defect {
    pub schema: &'static str,
    pub rule: &'static str,
    pub fingerprint: Fingerprint,
    /// Further declarations in whose text, or absence, the fault lies.
    pub declarations: Vec<&'static str>,
    /// With the evidence.
    pub reason: Arc<str>,
}

/// FNV-1a of 64 bits, which is the same on every platform and in every release.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint(u64);

/// Why a FALSE of `rule` may be no fault of the file.
pub(crate) fn reason(schema: &Schema, rule: RuleId) -> Option<Arc<str>> {
    let (module, name) = (schema[schema[rule].module].name, schema.rule_name(rule));
    DEFECTS
        .iter()
        .filter(|defect| module == defect.schema && name == defect.rule)
        .find(|defect| Fingerprint::of(schema, rule, &defect.declarations) == defect.fingerprint)
        .map(|defect| defect.reason.clone())
}

/// The fingerprint of the rule named `rule` that `module` puts in force for `model`.
pub fn fingerprint(
    model: &Model,
    module: &str,
    rule: &str,
    declarations: &[&str],
) -> Option<Fingerprint> {
    let schema = model.schema();
    schema
        .active_rules()
        .find(|&id| schema[schema[id].module].name == module && schema.rule_name(id) == rule)
        .map(|id| Fingerprint::of(schema, id, declarations))
}

/// The error is the line at fault.
pub fn parse(text: &'static str) -> Result<Vec<Defect>, &'static str> {
    let mut lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    match lines.next() {
        Some(FORMAT) => {}
        other => return Err(other.unwrap_or_default()),
    }
    let (mut defects, mut reason, mut with_evidence) = (Vec::new(), None, None::<Arc<str>>);
    for line in lines {
        match line.split_once(' ').ok_or(line)? {
            ("reason", text) => (reason, with_evidence) = (Some(text), None),
            ("evidence", text) => {
                with_evidence = Some(format!("{} {text}", reason.take().ok_or(line)?).into())
            }
            ("rule", text) => {
                let words: Vec<&str> = text.split_whitespace().collect();
                let [schema, rule, digits, ref declarations @ ..] = words[..] else {
                    return Err(line);
                };
                defects.push(Defect {
                    schema,
                    rule,
                    fingerprint: Fingerprint(u64::from_str_radix(digits, 16).map_err(|_| line)?),
                    declarations: declarations.to_vec(),
                    reason: with_evidence.clone().ok_or(line)?,
                });
            }
            _ => return Err(line),
        }
    }
    Ok(defects)
}

impl Fingerprint {
    const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x0100_0000_01b3;

    fn of(schema: &Schema, rule: RuleId, declarations: &[&str]) -> Fingerprint {
        // A clause of a global rule rests on the statements before it.
        let own = match schema[rule].owner {
            RuleOwner::Global(algorithm) => schema[algorithm].syntax.span,
            _ => schema[rule].span,
        };
        let scope = schema[schema[rule].module].scope;
        let named = declarations.iter().filter_map(|&name| schema.lookup(scope, Name::from(name)));
        let others = called(schema, rule)
            .into_iter()
            .chain(named)
            .filter_map(|declared| span_of(schema, declared));
        let mut fingerprint = Fingerprint(Self::OFFSET_BASIS);
        for span in std::iter::once(own).chain(others) {
            exprule_syntax::spellings(schema.text(span)).for_each(|token| fingerprint.add(token));
        }
        fingerprint
    }

    /// Case has meaning only in a string.
    fn add(&mut self, token: &str) {
        let is_string = token.starts_with('\'');
        for byte in token.bytes().filter(|&byte| byte != b'\r').chain([b' ']) {
            let byte = if is_string { byte } else { byte.to_ascii_lowercase() };
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(Self::PRIME);
        }
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:016x}", self.0)
    }
}

/// The functions, procedures and constants that `rule` reaches, by name.
fn called(schema: &Schema, rule: RuleId) -> Vec<Declared> {
    let (mut pending, mut found) = (vec![schema[rule].body], Vec::new());
    while let Some(body) = pending.pop() {
        for statement in &schema.body(body).statements {
            statement.walk_expressions(&mut |expression| {
                let Op::Call(callee) = expression.op else { return };
                let entry = match schema.body(callee).kind {
                    BodyKind::Function(id) | BodyKind::Procedure(id) => {
                        (schema[id].name, Declared::Algorithm(id))
                    }
                    BodyKind::Constant(id) => (schema[id].name, Declared::Constant(id)),
                    _ => return,
                };
                if !found.contains(&entry) {
                    found.push(entry);
                    pending.push(callee);
                }
            });
        }
    }
    found.sort_by_key(|(name, _)| name.as_str());
    found.into_iter().map(|(_, declared)| declared).collect()
}

fn span_of(schema: &Schema, declared: Declared) -> Option<Span> {
    match declared {
        Declared::Entity(id) => Some(schema[id].syntax.span),
        Declared::Type(id) => Some(schema[id].syntax.span),
        Declared::Constant(id) => Some(schema[id].syntax.span),
        Declared::Algorithm(id) => Some(schema[id].syntax.span),
        Declared::NotInHost => None,
    }
}
