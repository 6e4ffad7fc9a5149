//! Every documented item of the release at commit 7d9a9b4, with its type and its traits.
//!
//! A program written against that release must keep compiling, so nothing here may be edited to
//! follow a change. This file and `support.rs` pass at that commit too.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;

use exprule::{
    CheckOptions, Checker, Error, Evaluations, Explanation, Finding, InstanceCost, Kind, Limits,
    LintDiagnostic, LintReport, Model, Outcome, Phases, Profile, ProfileEntry, Report, RuleText,
    Settings, Severity, Value, Verdict, Witness,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::support::{SHOP, settings, shop};

/// Compiles only if each type has the traits.
macro_rules! implement {
    ($($($type:ty),+ => ($($bounds:tt)+);)*) => {$(const _: () = {
        const fn has<T: $($bounds)+>() {}
        $(has::<$type>();)+
    };)*};
}

/// Compiles only if each field is public, and has exactly that type.
macro_rules! fields {
    ($($owner:ty { $($field:ident: $type:ty),* })*) => {$($(
        const _: fn(&mut $owner) -> *mut $type = |it| &raw mut it.$field;
    )*)*};
}

trait Plain: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static {}
impl<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static> Plain for T {}

implement! {
    Checker, Model => (Debug + Send + Sync + Unpin + 'static);
    CheckOptions => (Clone + Debug + Default + Send + Sync + Unpin + 'static);
    Error => (Plain + Display + std::error::Error);
    Settings, LintReport => (Plain + Default);
    Limits => (Plain + Copy + Default);
    Report => (Plain + Default + Serialize);
    Evaluations => (Plain + Copy + Default + Eq + Serialize);
    Finding, RuleText => (Plain + PartialEq + Serialize);
    Kind, Verdict => (Plain + Copy + Ord + Hash + Serialize + Into<&'static str>);
    Outcome => (Plain + Copy + Ord);
    Explanation, LintDiagnostic => (Plain + Serialize);
    Witness => (Plain + Eq + Serialize);
    Severity => (Plain + Copy + Eq + Serialize);
    Value => (Plain + PartialEq + Display + Serialize);
    Profile, ProfileEntry => (Plain + Default + Serialize + DeserializeOwned);
    Phases => (Plain + Copy + Default + Serialize + DeserializeOwned);
    InstanceCost => (Plain + Copy + Serialize + DeserializeOwned);
}

fields! {
    Settings {
        schemas: Vec<PathBuf>, schema_texts: Vec<(String, String)>, data_dir: Option<PathBuf>,
        includes: Vec<PathBuf>, aics: Vec<PathBuf>, assumed_subtypes: Vec<String>,
        short_names: Vec<PathBuf>, encoding: Option<String>, optimize: bool, jobs: Option<usize>,
        limits: Limits
    }
    Limits {
        file_size: Option<u64>, unpacked_size: Option<u64>, nesting: Option<u32>,
        aggregate: Option<usize>, string: Option<usize>, depth: Option<usize>, steps: Option<u64>,
        memory: Option<usize>
    }
    CheckOptions {
        unknown: bool, rules: Vec<String>, skip: Vec<String>,
        progress: Option<Arc<dyn Fn(usize, usize) + Send + Sync>>
    }
    Report {
        path: String, schema: Option<String>, instances: usize, complete: bool,
        evaluations: Evaluations, error: Option<String>, notes: Vec<String>, undecided: Vec<String>,
        rules: BTreeMap<Arc<str>, RuleText>, findings: Vec<Finding>
    }
    Evaluations { kept: u64, broken: u64, unknown: u64, error: u64 }
    Finding {
        kind: Kind, rule: Option<Arc<str>>, instance: Option<u64>, verdict: Verdict,
        line: Option<u32>, message: Arc<str>, schema: Option<&'static str>,
        known_defect: Option<Arc<str>>, accepted: bool
    }
    RuleText { schema: &'static str, path: String, line: u32, source: String, remark: Option<String> }
    Witness { instance: u64, line: u32, text: String }
    LintReport { diagnostics: Vec<LintDiagnostic>, notes: Vec<String> }
    LintDiagnostic {
        file: String, line: u32, column: u32, code: &'static str, severity: Severity,
        message: String, help: Option<String>
    }
    Profile {
        path: String, schema: String, instances: usize, complete: bool, phases: Phases,
        entries: Vec<ProfileEntry>
    }
    Phases { schema: f64, read: f64, bind: f64, index: f64, structure: f64, rules: f64 }
    ProfileEntry {
        name: String, kind: String, evaluations: u64, own_seconds: f64, total_seconds: f64,
        shared_seconds: f64, own_instructions: u64, instructions: u64, shared_instructions: u64,
        memo_hits: u64, usedin_lookups: u64, costliest: Vec<InstanceCost>
    }
    InstanceCost { instance: u64, line: u32, instructions: u64 }
}

type Result<T> = std::result::Result<T, Error>;

const _: fn(Settings) -> Result<Checker> = Checker::new;
const _: fn(&Checker, PathBuf) -> Result<Model> = Checker::open;
const _: fn(&Checker, &'static str) -> Result<Model> = Checker::open;
const _: fn(&Checker, &str, std::io::Stdin) -> Result<Model> = Checker::open_reader;
const _: fn(&Model, &CheckOptions) -> Result<Report> = Model::check;
const _: fn(&Model, &CheckOptions) -> Result<Profile> = Model::profile;
const _: fn(&Model, &str, Option<u64>) -> Result<Value> = Model::evaluate;
const _: fn(&Model, Option<u64>, &str) -> Result<Explanation> = Model::explain;
const _: fn(&Model, u64) -> Option<&str> = Model::instance_text;
const _: fn(&Error) -> Option<&str> = Error::help;
const _: fn(&Error, bool) -> String = Error::excerpts;
const _: fn(String, &Error) -> Report = Report::failed;
const _: fn(&'static str, &Error) -> Report = Report::failed;
const _: fn(&Report, bool) -> Outcome = Report::outcome;
const _: fn(&Report, bool) -> String = Report::schema_faults;
const _: fn(&Finding) -> &[Witness] = Finding::witnesses;
const _: fn(&Finding, bool) -> bool = Finding::is_violation;
const _: fn(&Evaluations) -> u64 = Evaluations::total;
const _: fn(&Explanation) -> &str = Explanation::rule;
const _: fn(&Explanation) -> Option<Verdict> = Explanation::verdict;
const _: fn(&Explanation) -> &[Witness] = Explanation::witnesses;
const _: fn(&Explanation, bool) -> Outcome = Explanation::outcome;
const _: fn(&Explanation, bool) -> String = Explanation::render;
const _: fn(&[PathBuf], &Settings) -> Result<LintReport> = exprule::lint;
const _: fn(&[&'static str], &Settings) -> Result<LintReport> = exprule::lint;
const _: fn(&LintReport, Severity) -> usize = LintReport::count;
const _: fn(&mut LintReport, &str) -> Result<()> = LintReport::allow;
const _: fn(&LintDiagnostic, bool) -> String = LintDiagnostic::render;

#[test]
fn variants_keep_their_order_and_their_names() {
    use Kind::*;
    let kinds = [Syntax, Header, Entity, Attribute, Inverse, Unique, TypeWhere, Where, Global];
    let names = "syntax header entity attribute inverse unique type_where where global";
    assert_eq!(kinds.map(<&str>::from).join(" "), names);
    let verdicts = [Verdict::False, Verdict::Error, Verdict::Unknown];
    assert_eq!(verdicts.map(<&str>::from), ["false", "error", "unknown"]);
    assert!(kinds.is_sorted() && verdicts.is_sorted());
    let severities = serde_json::json!([Severity::Error, Severity::Warning]);
    assert_eq!(severities.to_string(), r#"["error","warning"]"#);

    // This one is exhaustive, so it can gain no variant.
    let status = |outcome| match outcome {
        Outcome::Conforms => 0,
        Outcome::Violated => 1,
        Outcome::Incomplete => 2,
    };
    let outcomes = [Outcome::Conforms, Outcome::Violated, Outcome::Incomplete];
    assert!(outcomes.is_sorted() && outcomes.iter().all(|&it| it as i32 == status(it)));
}

#[test]
fn values_keep_their_text_and_their_json() {
    let all = Value::Aggregate(vec![
        Value::Indeterminate,
        Value::Logical(None),
        Value::Integer(1_i64),
        Value::Real(2.5_f64),
        Value::String(String::from("a")),
        Value::Binary(String::from("10")),
        Value::Enumeration(String::from("red")),
        Value::Instance(12_u64),
        Value::Constructed(vec![(String::from("e"), vec![Value::Logical(Some(true))])]),
    ]);
    assert_eq!(all.to_string(), "[?, UNKNOWN, 1, 2.5, 'a', %10, red, #12, e(TRUE)]");
    assert_eq!(
        serde_json::to_string(&all).unwrap(),
        concat!(
            r#"[null,{"logical":"unknown"},1,2.5,"a",{"binary":"10"},{"enumeration":"red"},"#,
            r#"{"instance":12},{"constructed":[{"entity":"e","values":[true]}]}]"#
        )
    );
}

#[test]
fn a_report_keeps_its_json() {
    let report = shop("#7=PART('a',0);").check(&CheckOptions::default()).unwrap();
    // A finding may gain fields. Those that were released keep their values and their order.
    assert_eq!(
        serde_json::to_string(&report).unwrap().replace(r#","impact":"major""#, ""),
        concat!(
            r#"{"path":"shop.stp","schema":"shop","instances":1,"complete":true,"#,
            r#""evaluations":{"true":0,"false":1,"unknown":0,"error":0},"notes":[],"undecided":[],"#,
            r#""rules":{"part.wr1":{"schema":"shop","path":"shop.exp","line":5,"#,
            r#""source":"wr1: size > 0;","remark":null}},"findings":[{"kind":"where","#,
            r#""rule":"part.wr1","instance":7,"verdict":"false","line":2,"#,
            r#""message":"part.wr1 is FALSE","schema":"shop"}]}"#
        )
    );
}

/// Errors had no kinds, so programs told them apart by these words.
#[test]
fn an_error_still_names_the_flag_of_its_limit() {
    let mut settings = settings(SHOP);
    settings.limits.file_size = Some(1);
    let error = Checker::new(settings).unwrap().open_reader("a.stp", &b"ISO"[..]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "a.stp: the file is larger than the limit of 1 bytes (--max-file-size)"
    );
}
