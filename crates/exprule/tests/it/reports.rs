//! Writing reports, and applying baselines.

use std::sync::Arc;

use exprule::{
    Baseline, CheckOptions, Checker, ErrorKind, Format, Model, Outcome, Report, ReportWriter,
    Settings, Vocabulary, WriteOptions,
};

use crate::support::{SHOP, file, settings, shop};

fn check(model: &Model) -> Report {
    model.check(&CheckOptions::default()).unwrap()
}

fn written(model: &Model, format: Format, options: &WriteOptions) -> String {
    let mut bytes = Vec::new();
    let mut writer = ReportWriter::new(&mut bytes, format, options);
    writer.add(&check(model), model).unwrap();
    writer.finish().unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn every_format_has_the_findings_with_or_without_the_model() {
    let model = shop("#7=PART('a',0);");
    for &format in Format::ALL {
        assert_eq!(Format::named(format.name()), Some(format));
        let mut bare = Vec::new();
        let mut writer = ReportWriter::new(&mut bare, format, &WriteOptions::default());
        writer.add_without_model(&check(&model), "shop.stp").unwrap();
        writer.finish().unwrap();
        for text in
            [written(&model, format, &WriteOptions::default()), String::from_utf8(bare).unwrap()]
        {
            assert!(text.contains("part.wr1") && !text.contains('\x1b'), "{text}");
        }
    }
}

#[test]
fn text_has_colour_and_a_hint_only_if_asked() {
    let (model, mut options) = (shop("#7=PART('a',0);"), WriteOptions::default());
    assert!(!written(&model, Format::Text, &options).contains("why:"));
    options.explain_hint =
        Some(Arc::new(|path, finding| Some(format!("{path}, F{}", finding.instance?))));
    assert!(written(&model, Format::Text, &options).contains("  why: shop.stp, F7\n"));
    options.colour = true;
    assert!(written(&model, Format::Text, &options).contains("\x1b[31mFAILED"));
}

#[test]
fn one_document_takes_several_files() {
    let (model, mut bytes) = (shop("#7=PART('a',0);"), Vec::new());
    let error = Checker::new(settings(SHOP)).unwrap().open("absent.stp").unwrap_err();
    let mut writer = ReportWriter::new(&mut bytes, Format::Json, &WriteOptions::default());
    writer.add(&check(&model), &model).unwrap();
    assert_eq!(writer.summary(), "FAILED: 1 violation (1 major, 0 minor)");
    writer.add_without_model(&Report::failed("absent.stp", &error), "absent.stp").unwrap();
    assert!(writer.summary().starts_with("INCOMPLETE"));
    writer.finish().unwrap();

    let document: serde_json::Value = serde_json::from_slice(&bytes).unwrap();
    assert_eq!(document["files"][0]["findings"][0]["instance"], 7);
    assert_eq!(document["files"][1]["path"], "absent.stp");
}

#[test]
fn a_stored_baseline_accepts_old_findings_under_new_numbers() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("accepted.json");
    let (before, mut baseline) = (shop("#1=PART('a',0); #2=PART('b',0);"), Baseline::new(&path));
    baseline.record(&before, &check(&before), false).unwrap();
    baseline.write(std::fs::File::create(&path).unwrap()).unwrap();

    let after = shop("#8=PART('c',0); #9=PART('a',0);");
    let mut report = check(&after);
    Baseline::read(&path, &Settings::default()).unwrap().apply(&after, &mut report).unwrap();
    let accepted: Vec<_> =
        report.findings.iter().map(|it| (it.instance.unwrap(), it.accepted)).collect();
    assert_eq!(accepted, [(8, false), (9, true)]);
    assert_eq!(report.baseline.map(|it| (it.accepted, it.gone)), Some((1, Some(1))));
    assert_eq!(report.outcome(false), Outcome::Violated);

    let error = baseline.record(&after, &Report::default(), false).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidArgument);
}

#[test]
fn a_baseline_holds_under_any_vocabulary() {
    // The finding on text in a guessed encoding names the setting that overrides the guess.
    let latin1: Vec<u8> = file("SHOP", "#1=PART('Träger',1);").chars().map(|it| it as u8).collect();
    let [command, library] = [None, Some(Vocabulary::default())].map(|vocabulary| {
        let mut settings = settings(SHOP);
        settings.vocabulary = vocabulary;
        Checker::new(settings).unwrap().open_reader("a.stp", &latin1[..]).unwrap()
    });
    let (mut baseline, mut report) = (Baseline::new("accepted.json"), check(&library));
    assert_ne!(report.findings[0].message, check(&command).findings[0].message);
    baseline.record(&command, &check(&command), false).unwrap();
    baseline.apply(&library, &mut report).unwrap();
    assert!(report.findings[0].accepted);
}
