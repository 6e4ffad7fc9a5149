//! The companions that are built in, against the published schemas and the real files.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use exprule::{Checker, Settings};
use exprule_schema::hir::Op;
use exprule_schema::{BodyId, Declared, Name, Schema};
use exprule_syntax::Source;

use crate::library::read;
use crate::support::{Folder, part21, repository, test_data};

/// What one remark of ours says.
pub struct Said {
    pub place: String,
    pub tag: String,
    pub sentence: Option<String>,
    /// The reason, with its evidence.
    pub defect: Option<String>,
    marks: Vec<(String, String)>,
    offset: (&'static str, u32),
}

impl Said {
    fn mark(&self, name: &str) -> Option<&str> {
        self.marks.iter().find(|(mark, _)| mark == name).map(|(_, text)| &**text)
    }
}

pub fn all_remarks() -> Vec<Said> {
    let mut all = Vec::new();
    for &(name, text) in exprule_bundled::COMPANIONS {
        let source = Source::new(name, text.to_owned());
        for remark in source.tagged_remarks() {
            let text = format!(" {}", remark.text);
            let mut parts = text.split(" @");
            let sentence = parts.next().map(|it| it.trim().to_owned()).filter(|it| !it.is_empty());
            let mark = |part: &str| {
                part.split_once(' ')
                    .map_or((part.into(), String::new()), |(a, b)| (a.into(), b.into()))
            };
            let mut said = Said {
                place: format!("{name}.exp:{}", source.line_column(remark.span.start).0),
                tag: remark.path.join("."),
                sentence,
                defect: None,
                marks: parts.map(mark).collect(),
                offset: (name, remark.span.start),
            };
            said.defect =
                said.mark("defect").map(|it| format!("{it} {}", said.mark("evidence").unwrap()));
            all.push(said);
        }
    }
    all
}

fn long_forms() -> Vec<PathBuf> {
    let folders = ["ap", "ifc", "more"].map(|it| test_data(&format!("schemas/{it}")));
    let files = folders.iter().flat_map(|folder| std::fs::read_dir(folder).unwrap());
    files.map(|entry| entry.unwrap().path()).filter(|it| !it.ends_with("ap202-short.exp")).collect()
}

pub fn checker_of(stem: &str) -> Checker {
    let mut settings = Settings::default();
    settings.schemas.extend(long_forms().into_iter().find(|it| it.file_stem().unwrap() == stem));
    assert_eq!(settings.schemas.len(), 1, "{stem}");
    Checker::new(settings).unwrap()
}

#[test]
fn each_sentence_is_short_and_rated_and_each_defect_is_in_the_manual() {
    let manual = read(repository().join("docs/agreement.md")).to_ascii_lowercase();
    let remarks = all_remarks();
    assert!(
        remarks.iter().any(|it| it.sentence.is_some())
            && remarks.iter().any(|it| it.defect.is_some())
    );
    for said in remarks {
        let Said { place, tag, sentence, defect, .. } = &said;
        if let Some(sentence) = sentence {
            assert!(sentence.ends_with('.') && sentence.len() <= 330, "{place}");
            assert!(
                ["major", "minor", "minor-if"].iter().any(|it| said.mark(it).is_some()),
                "{place}"
            );
        }
        if defect.is_some() || said.mark("never-false").is_some() {
            let owner = tag.split('.').next().unwrap();
            assert!(manual.contains(&format!("`{owner}")), "{place}: the manual lacks {tag}");
        }
    }
}

fn first_fault(schema: &Schema, body: BodyId) -> Option<String> {
    let (mut pending, mut seen) = (vec![body], BTreeSet::new());
    while let Some(body) = pending.pop().map(|it| schema.body(it)) {
        // A fault of the host's own function is the host's, and its rules meet it too.
        if let Some(fault) =
            body.faults.first().filter(|_| schema[schema.module_of(body.scope)].is_companion)
        {
            return Some(format!("{}: {}", body.name, fault.message));
        }
        for statement in &body.statements {
            statement.walk_expressions(&mut |part| match part.op {
                Op::Call(callee) if seen.insert(callee) => pending.push(callee),
                _ => {}
            });
        }
    }
    None
}

/// The faults of the functions that can be called under the schema at `path`.
fn faults_under(path: &Path, remarks: &[Said]) -> Vec<String> {
    let mut settings = Settings::default();
    settings.schemas.push(path.into());
    let file = part21("ASSOCIATIVE_DRAUGHTING", "");
    let checker = exprule_check::Checker::new(settings).unwrap();
    let model = match checker.open_reader("empty.stp", file.as_bytes()) {
        Ok(model) => model,
        Err(error) => return vec![error.to_string()],
    };
    let schema = model.schema();
    let worded = |rule| (schema.fingerprint(rule).to_string(), schema.rule_owner_name(rule));
    let wordings: Vec<(String, Name)> = schema.active_rules().map(worded).collect();
    let applies = |said: &&Said| {
        let owner = glob::Pattern::new(said.tag.split('.').next().unwrap()).unwrap();
        match said.mark("fingerprints") {
            Some(listed) => {
                wordings.iter().any(|(print, own)| owner.matches(own) && listed.contains(print))
            }
            None => schema.entities.iter().any(|entity| owner.matches(&entity.name)),
        }
    };
    let mut faults: Vec<String> =
        model.notes.iter().filter(|it| it.contains("companion")).cloned().collect();
    for module in schema.modules.iter().filter(|it| it.is_companion) {
        let (span, file) =
            (module.syntax.span, schema.source(module.syntax.span.source).unwrap().name());
        let own = remarks.iter().filter(|Said { offset: (name, at), .. }| {
            file.ends_with(&format!("/{name}.exp")) && (span.start..span.end).contains(at)
        });
        let with_function =
            own.filter(|it| it.mark("minor-if").or(it.mark("excused-if")).is_some());
        let named = with_function
            .filter(applies)
            .flat_map(|it| [it.mark("minor-if"), it.mark("excused-if")]);
        for name in named.flatten().chain(["owner_of", "owner_name", "owner_id"]) {
            if let Some(Declared::Algorithm(id)) =
                schema.lookup(module.scope, Name::from(&name.to_lowercase()))
            {
                faults.extend(
                    first_fault(schema, schema[id].body).map(|it| format!("{file} {name}: {it}")),
                );
            }
        }
    }
    faults
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn every_function_compiles_under_every_schema_where_it_applies() {
    let (remarks, mut faults) = (all_remarks(), BTreeSet::new());
    for path in long_forms() {
        let stem = path.file_stem().unwrap().to_string_lossy();
        faults.extend(faults_under(&path, &remarks).iter().map(|it| format!("{it} [{stem}]")));
    }
    assert!(faults.is_empty(), "{}", Vec::from_iter(faults).join("\n"));
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn an_edited_rule_loses_its_excuse_and_its_sentence_and_a_reformatted_one_keeps_them() {
    let schema = read(test_data("schemas/ap/ap202.exp"))
        .replace("trim_1[2]", "trim_1[3]")
        .replace("trim_2[2]", "TRIM_2 (* second *)\n[ 2 ]")
        .replace('\n', "\r\n");
    let data = "#1=CARTESIAN_POINT('',(0.,0.));\n#2=AXIS2_PLACEMENT_2D('',#1,$);\n#3=CIRCLE('',#2,1.);\n\
        #4=TRIMMED_CURVE('',#3,(PARAMETER_VALUE(0.)),(PARAMETER_VALUE(1.)),.T.,.PARAMETER.);";
    let folder =
        Folder::with(&[("ap202.exp", &schema), ("a.stp", &part21("ASSOCIATIVE_DRAUGHTING", data))]);
    let run = folder.run(&[
        "check",
        "--schema=ap202.exp",
        "a.stp",
        "--rule=trimmed_curve",
        "--format=json",
    ]);
    let report = &run.json()["files"][0];
    let known = [0, 1].map(|at| {
        let finding = &report["findings"][at];
        let remark = &report["rules"][finding["rule"].as_str().unwrap()]["remark"];
        (finding["known_defect"].is_string(), remark.is_string())
    });
    assert_eq!((run.status, known), (1, [(false, false), (true, true)]));
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn on_real_files_every_false_rule_has_words_and_the_grave_faults_are_major() {
    let folder = Folder::with(&[]);
    let schemas = ["ap", "ifc", "more"].map(|it| test_data(&format!("schemas/{it}")));
    assert_eq!(folder.run(&["schema", "add", &schemas[0], &schemas[1], &schemas[2]]).status, 0);
    let document = folder.run(&["check", &test_data("wild"), "--format=json"]).json();
    let mut grave =
        ["edge_loop.wr1", "face.wr2", "coordinated_assembly_and_shape.wr1", "ifcroot.ur1"]
            .map(|it| (it, 0));
    let (mut of_ap214, mut without_major) = (0, 0);
    for file in document["files"].as_array().unwrap() {
        let (path, findings) = (&file["path"], file["findings"].as_array().unwrap());
        assert!(!file["notes"].to_string().contains("companion"), "{path}: {}", file["notes"]);
        for (rule, text) in file["rules"].as_object().unwrap() {
            assert!(text["remark"].is_string(), "{path}: {rule}");
        }
        let is_major =
            |it: &&serde_json::Value| it["impact"] == "major" && it["known_defect"].is_null();
        for (rule, count) in &mut grave {
            let own: Vec<_> = findings.iter().filter(|it| it["rule"] == *rule).collect();
            assert!(own.iter().all(is_major), "{path}: {rule}");
            *count += own.len();
        }
        if file["schema"] == "automotive_design" {
            of_ap214 += 1;
            without_major += usize::from(!findings.iter().any(|it| is_major(&it)));
        }
    }
    assert!(grave.iter().all(|(_, count)| *count > 0), "{grave:?}");
    assert!(without_major * 2 > of_ap214, "{without_major} of {of_ap214}");
}
