//! Stopping work from another thread. Work that did not stop would run for days.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use exprule::{CancelToken, CheckOptions, Error, ErrorKind, Format, Model, Value};

use crate::support::{SHOP, open, settings, shop};

const DAYS: &str = "10000000000000";

/// With one thread, so that work which went on would hold up all later work.
fn unlimited(schema: &str, data: &str) -> Model {
    let mut settings = settings(schema);
    (settings.limits.steps, settings.jobs) = (Some(u64::MAX), Some(1));
    open(settings, data)
}

fn assert_stops<T>(model: &Model, work: impl FnOnce(&Model) -> Result<T, Error>) {
    let token = CancelToken::new();
    let cancellable = model.cancellable(&token);
    let result = std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(Duration::from_millis(50));
            token.cancel();
        });
        work(&cancellable)
    });
    assert_eq!(result.err().map(|error| error.kind()), Some(ErrorKind::Cancelled));
    assert_eq!(model.evaluate("1 + 1", None).unwrap(), Value::Integer(2));
    assert!(cancellable.evaluate("1 + 1", None).is_err());
    token.reset();
    assert!(cancellable.evaluate("1 + 1", None).is_ok());
}

#[test]
fn all_that_runs_express_can_be_cancelled() {
    let model = unlimited(SHOP, &format!("#1=JOB({DAYS});"));
    assert_stops(&model, |model| model.check(&CheckOptions::default()));
    assert_stops(&model, |model| model.profile(&CheckOptions::default()));
    assert_stops(&model, |model| model.explain(Some(1), "job.wr1"));
    assert_stops(&model, |model| model.evaluate("#1.done", None));
    assert_stops(&model, |model| model.instance(1).unwrap().attribute("done"));
}

#[test]
fn global_and_unique_rules_can_be_cancelled() {
    let endless =
        format!("RULE all_done FOR (job); WHERE wr1: counts_to({DAYS}); END_RULE; END_SCHEMA;");
    for (from, to) in
        [("END_SCHEMA;", &*endless), ("WHERE wr1: counts_to(turns);", "UNIQUE ur1: done;")]
    {
        let model = unlimited(&SHOP.replace(from, to), &format!("#1=JOB({DAYS});"));
        assert_stops(&model, |model| model.check(&CheckOptions::default()));
    }
}

#[test]
fn an_explanation_is_cancelled_while_it_looks_for_reasons() {
    // The verdict takes one element; the explanation goes through all.
    let rule = "RULE idle FOR (job); WHERE wr1: SIZEOF(QUERY(j <* job | j.done)) = 0; END_RULE; END_SCHEMA;";
    let model =
        unlimited(&SHOP.replace("END_SCHEMA;", rule), &format!("#1=JOB(1); #2=JOB({DAYS});"));
    assert_stops(&model, |model| model.explain(None, "idle.wr1"));
}

#[test]
fn a_check_of_many_short_rules_stops_early() {
    let data: String = (1..=40_000).map(|number| format!("#{number}=JOB(1);")).collect();
    let (token, furthest) = (CancelToken::new(), Arc::new(AtomicUsize::new(0)));
    let model = unlimited(SHOP, &data).cancellable(&token);
    let (mut options, reached) = (CheckOptions::default(), furthest.clone());
    options.progress = Some(Arc::new(move |done, all| {
        assert!(all > 2);
        reached.fetch_max(done, Relaxed);
        if done == 1 {
            token.cancel();
        }
    }));
    assert_eq!(model.check(&options).unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(furthest.load(Relaxed), 1);
}

#[test]
fn a_cancelled_model_writes_no_page_that_lacks_its_explanations() {
    let (model, token) = (shop("#1=PART('a',0);"), CancelToken::new());
    let report = model.check(&CheckOptions::default()).unwrap();
    token.cancel();
    let error =
        model.cancellable(&token).write_report(&report, Format::Html, Vec::new()).unwrap_err();
    assert_eq!(error.downcast::<Error>().unwrap().kind(), ErrorKind::Cancelled);
}
