//! Text in, text out: link some schemas, put questions to the result, and compare the answers.

use std::sync::Arc;

use exprule_schema::*;

pub struct Shelf(pub Vec<Unit>);

impl Finder for Shelf {
    fn find(&mut self, name: Name) -> Option<Unit> {
        self.0.iter().find(|unit| unit.syntax.name.name == name).cloned()
    }

    fn searched(&self, _: Name) -> String {
        "not on the shelf".into()
    }
}

pub fn parse(source: Source) -> (Vec<Unit>, Vec<Diagnostic>) {
    let source = Arc::new(source);
    let parsed = exprule_syntax::parse(&source, &Default::default());
    let unit = |syntax| Unit { source: source.clone(), syntax };
    (parsed.schemas.into_iter().map(unit).collect(), parsed.diagnostics)
}

/// The first schema governs, those named `aic...` are laid over it, and the rest can be imported.
/// Text with no `SCHEMA` is the schema `s`.
pub fn linked(text: &str) -> (Schema, Vec<Diagnostic>) {
    let is_whole = text.trim_start().starts_with("SCHEMA");
    let text = if is_whole { text.to_owned() } else { format!("SCHEMA s; {text} END_SCHEMA;") };
    let (units, syntax_errors) = parse(Source::new("test.exp", text));
    let (aics, others): (Vec<_>, Vec<_>) =
        units.into_iter().partition(|unit| unit.syntax.name.name.starts_with("aic"));
    let request = LinkRequest { roots: vec![others[0].clone()], aics, ..Default::default() };
    (link(&request, &mut Shelf(others)), syntax_errors)
}

/// `script` has a line `question => answer` for each question, and a line `! ...` for each fault.
#[track_caller]
pub fn check(text: &str, script: &str) {
    let (mut schema, syntax_errors) = linked(text);
    assert_eq!(syntax_errors, []);
    let mut lines: Vec<String> = all_faults(&schema)
        .iter()
        .map(|(_, fault)| format!("! {}", show(&schema, fault)))
        .collect();
    for (question, _) in script.lines().filter_map(|line| line.trim().split_once(" =>")) {
        lines.push(format!("{question} => {}", answer(&mut schema, question)));
    }
    assert_lines(&lines, script);
}

#[track_caller]
pub fn assert_lines(actual: &[String], expected: &str) {
    let actual = actual.iter().map(|line| line.trim()).collect::<Vec<_>>().join("\n");
    let expected: Vec<_> = expected.lines().map(str::trim).filter(|it| !it.is_empty()).collect();
    let expected = expected.join("\n");
    assert!(actual == expected, "expected:\n{expected}\n\nbut got:\n{actual}\n");
}

/// Each with the name of its body, or an empty one.
pub fn all_faults(schema: &Schema) -> Vec<(&str, &Diagnostic)> {
    let bodies = (0..schema.body_count()).map(|index| schema.body(BodyId::new(index)));
    // The statements of a global rule are resolved with each of its clauses, and never alone.
    let is_run = |body: &&hir::Body| !matches!(body.kind, hir::BodyKind::Function(id) if !schema[id].rules.is_empty());
    let of_bodies =
        bodies.filter(is_run).flat_map(|it| it.faults.iter().map(|fault| (&*it.name, fault)));
    let mut faults: Vec<_> =
        schema.faults.iter().map(|fault| ("", fault)).chain(of_bodies).collect();
    faults.sort_by_key(|(_, fault)| fault.span);
    faults
}

pub fn show(schema: &Schema, diagnostic: &Diagnostic) -> String {
    let help = diagnostic.help.as_ref().map_or(String::new(), |help| format!(" [{help}]"));
    format!("{} «{}» {}{help}", diagnostic.code, schema.text(diagnostic.span), diagnostic.message)
}

fn answer(schema: &mut Schema, question: &str) -> String {
    let (verb, subject) = question.split_once(' ').unwrap_or((question, ""));
    if verb == "assume" {
        return schema.assume_subtype(subject).err().unwrap_or("ok".into());
    }
    let schema = &*schema;
    let declared = |name: &str| schema.lookup_anywhere(Name::from(name));
    let shape = || {
        let entity = |name| match declared(name) {
            Some(Declared::Entity(id)) => id,
            _ => panic!("no entity {name}"),
        };
        schema.shape_of(&subject.split('+').map(entity).collect::<Vec<_>>())
    };
    let rule = |id: RuleId| format!("{}@{}", schema.rule_name(id), schema[schema[id].module].name);
    let sorted = |mut words: Vec<String>| {
        words.sort();
        words
    };
    let words: Vec<String> = match (verb, declared(subject)) {
        ("means", _) => {
            let found = schema.lookup(schema[ModuleId::GOVERNING].scope, Name::from(subject));
            let home = |it| {
                format!(
                    "{}.{}",
                    schema[schema.home(it).unwrap()].name,
                    schema.text(schema.name_span(it))
                )
            };
            found.map(home).into_iter().collect()
        }
        ("governs", _) => {
            let found = schema.governed_type(Name::from(subject));
            found.map(|it| schema.type_name(it).to_string()).into_iter().collect()
        }
        ("type", _) => {
            schema.type_named(subject).map(|it| schema.bit_name(it).into()).into_iter().collect()
        }
        ("role", _) => {
            let show = |it: Role| {
                format!("{} by {}", schema[it.entity].name, schema.attribute_name(it.attribute))
            };
            schema.role_named(subject).map(show).into_iter().collect()
        }
        ("typeof", Some(Declared::Type(id))) => sorted(
            schema.types_of_defined(id).iter().flat_map(|it| schema.qualified_names(it)).collect(),
        ),
        ("typeof", _) => {
            sorted(shape().types.iter().flat_map(|it| schema.qualified_names(it)).collect())
        }
        ("rolesof", _) => {
            sorted(shape().slots.iter().flat_map(|it| schema.role_names(it.attribute)).collect())
        }
        ("items", Some(Declared::Type(id))) => match schema.root_type(id) {
            Underlying::Select(items) => {
                items.iter().map(|&it| schema.type_name(it).to_string()).collect()
            }
            Underlying::Enumeration(items) => items.iter().map(Name::to_string).collect(),
            Underlying::Concrete(_) => Vec::new(),
        },
        ("slots", _) => shape().slots.iter().map(|slot| show_slot(schema, slot)).collect(),
        ("rules", _) => shape().rules.iter().copied().map(rule).collect(),
        ("dependent", _) => vec![schema.is_dependent(shape()).to_string()],
        ("global", _) => schema.global_rules().map(rule).collect(),
        ("combine", _) => {
            schema.combination_faults(shape()).iter().map(|it| it.message.clone()).collect()
        }
        _ => panic!("cannot answer `{question}`"),
    };
    if words.is_empty() { "-".into() } else { words.join(", ") }
}

fn show_slot(schema: &Schema, slot: &Slot) -> String {
    let kind = match slot.source {
        SlotSource::Stored if slot.optional => "OPTIONAL ",
        SlotSource::Stored => "",
        SlotSource::Bounded(_) => "bounded ",
        SlotSource::Derived(_) => "derived ",
        SlotSource::Inverse(_) => "inverse ",
    };
    format!("{}: {kind}{}", schema.attribute_name(slot.attribute), schema.describe(slot.ty))
}
