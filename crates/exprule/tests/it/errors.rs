//! The kind of each error, and the names that messages use.

use exprule::{
    Baseline, COMMAND_LINE, CheckOptions, Checker, Error, ErrorKind, Settings, Term, Vocabulary,
};

use crate::support::{SHOP, file, open, settings, shop};

#[track_caller]
fn kind<T>(result: Result<T, Error>) -> ErrorKind {
    result.err().expect("it fails").kind()
}

fn read(settings: Settings, text: &str) -> ErrorKind {
    kind(Checker::new(settings).and_then(|checker| checker.open_reader("a.stp", text.as_bytes())))
}

#[test]
fn opening_a_file() {
    let empty = file("SHOP", "");
    assert_eq!(kind(Checker::new(settings(SHOP)).unwrap().open("no/such.stp")), ErrorKind::Io);
    assert_eq!(read(settings(SHOP), "%PDF-1.7"), ErrorKind::NotPart21);
    assert_eq!(read(Settings::default(), &empty), ErrorKind::SchemaNotFound);
    for (schema, expected) in [
        ("SCHEMA shop; USE FROM absent; END_SCHEMA;", ErrorKind::SchemaNotFound),
        ("SCHEMA shop; ENTITY; END_SCHEMA;", ErrorKind::InvalidSchema),
        ("SCHEMA shop; ENTITY a; b : absent; END_ENTITY; END_SCHEMA;", ErrorKind::InvalidSchema),
    ] {
        assert_eq!(read(settings(schema), &empty), expected, "{schema}");
    }
    let with = |change: fn(&mut Settings)| {
        let mut settings = settings(SHOP);
        change(&mut settings);
        read(settings, &empty)
    };
    assert_eq!(with(|it| it.limits.file_size = Some(9)), ErrorKind::Limit);
    assert_eq!(with(|it| it.encoding = Some("morse".into())), ErrorKind::InvalidArgument);
    assert_eq!(with(|it| it.aics.push("absent".into())), ErrorKind::SchemaNotFound);
}

#[test]
fn asking_a_model() {
    let model = shop("#1=PART('a',1);");
    assert_eq!(kind(model.evaluate("1 +", None)), ErrorKind::InvalidExpression);
    assert_eq!(kind(model.evaluate("absent", None)), ErrorKind::InvalidExpression);
    assert_eq!(kind(model.evaluate("#2", None)), ErrorKind::NoSuchInstance);
    assert_eq!(kind(model.evaluate("size", Some(2))), ErrorKind::NoSuchInstance);
    assert_eq!(kind(model.evaluate("[0:200000000]", None)), ErrorKind::Limit);
    assert_eq!(kind(model.explain(Some(2), "wr1")), ErrorKind::NoSuchInstance);
    assert_eq!(kind(model.explain(Some(1), "wr9")), ErrorKind::NoSuchName);
    assert_eq!(kind(model.explain(Some(1), "job.wr1")), ErrorKind::NoSuchName);
    for (pattern, expected) in [("[", ErrorKind::InvalidArgument), ("x", ErrorKind::NoSuchName)] {
        let mut options = CheckOptions::default();
        options.rules.push(pattern.into());
        assert_eq!(kind(model.check(&options)), expected);
    }
}

#[test]
fn an_error_in_an_expression_marks_its_text() {
    let model = shop("");
    for text in ["1 +* 2", "1 + absent", "1 + #7"] {
        let excerpts = model.evaluate(text, None).unwrap_err().excerpts(false);
        assert!(excerpts.contains("<expression>:1:") && excerpts.contains(text), "{excerpts}");
    }
}

#[test]
fn reading_a_baseline() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("accepted.json");
    assert_eq!(kind(Baseline::read(&path, &Settings::default())), ErrorKind::Io);
    for (text, expected) in
        [("{", ErrorKind::Damaged), (r#"{"exprule_baseline":99}"#, ErrorKind::NewerFormat)]
    {
        std::fs::write(&path, text).unwrap();
        assert_eq!(kind(Baseline::read(&path, &Settings::default())), expected);
    }
}

#[test]
fn messages_name_settings_as_the_caller_does() {
    for (vocabulary, name) in [
        (None, "(--max-steps)"),
        (Some(Vocabulary::default()), "(Limits::steps)"),
        (
            Some(Vocabulary::new(|term| (term == Term::MaxSteps).then_some("patience"))),
            "(patience)",
        ),
    ] {
        let mut settings = settings(SHOP);
        (settings.limits.steps, settings.vocabulary) = (Some(50), vocabulary);
        let model = open(settings, "#1=JOB(999);");
        let report = model.check(&CheckOptions::default()).unwrap();
        assert!(report.findings[0].message.ends_with(name), "{}", report.findings[0].message);
        assert!(model.evaluate("#1.done", None).unwrap_err().to_string().ends_with(name));
    }
}

#[test]
fn the_command_has_its_own_name_for_every_term() {
    for &term in Term::ALL {
        assert_ne!(COMMAND_LINE.name(term), Vocabulary::default().name(term));
    }
}
