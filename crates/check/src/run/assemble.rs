//! Puts what the reader, the binder and the workers found into one report.

use std::sync::Arc;

use ahash::AHashMap;
use exprule_part21::ProblemKind;
use exprule_population::{Breach, InstanceId};
use exprule_schema::{RuleId, Schema};
use rayon::prelude::*;

use super::selection::Selection;
use super::worker::{Constraint, Record, Results};
use super::{Checked, Clashes, kind_of};
use crate::{Evaluations, Finding, Kind, Model, Report, RuleText, Verdict};

pub(super) fn report(model: &Model, selection: &Selection, results: Vec<Results>) -> Checked {
    let (schema, exchange) = (model.schema(), model.population.exchange());
    let mut report = Report {
        path: model.name().into_owned(),
        schema: Some(schema.name().to_string()),
        instances: model.population.len(),
        notes: [&model.notes[..], &selection.notes].concat(),
        all_rules: selection.is_everything(),
        ..Report::default()
    };
    let mut tallies = vec![Evaluations::default(); schema.rules.len()];
    let (mut records, mut uncompiled, mut clashes) = (Vec::new(), Vec::new(), Clashes::default());
    for mut part in results {
        tallies.iter_mut().zip(part.tallies).for_each(|(total, tally)| total.add(tally));
        records.append(&mut part.records);
        uncompiled.extend(part.uncompiled);
        clashes.append(part.clashes);
    }
    for (index, tally) in tallies.into_iter().enumerate() {
        report.evaluations.add(tally);
        if tally.unknown > 0 && tally.unknown == tally.total() {
            report.undecided.push(schema.rule_name(RuleId::new(index)));
        }
    }
    report.undecided.sort_unstable();
    let mut faults: Vec<_> =
        uncompiled.into_iter().flat_map(|body| schema.body(body).faults.clone()).collect();
    faults.sort_by_key(|fault| fault.span);
    faults.dedup();
    report.schema_faults =
        exprule_syntax::excerpts(&faults, &|id| schema.source(id), model.vocabulary());

    records.par_sort_unstable_by_key(|record| {
        (record.instance.is_none(), record.instance, record.constraint)
    });
    let mut findings = structure_findings(model, selection);
    let has_structure = !findings.is_empty();
    let mut templates: AHashMap<(Constraint, Verdict), Finding> = AHashMap::new();
    for &Record { constraint, verdict, .. } in &records {
        templates
            .entry((constraint, verdict))
            .or_insert_with(|| template_finding(schema, constraint, verdict, &mut report));
    }
    findings.reserve_exact(records.len());
    findings.par_extend(records.into_par_iter().map(|record| {
        let finding = &templates[&(record.constraint, record.verdict)];
        let message = message(finding, record.detail, &report);
        placed(Finding { message, ..finding.clone() }, model, record.instance)
    }));
    if has_structure {
        findings.par_sort_by_key(|finding| (finding.line.is_none(), finding.line));
    }
    report.complete =
        exchange.is_whole() && findings.iter().all(|finding| finding.verdict != Verdict::Error);
    Checked { report: Report { findings, ..report }, clashes }
}

/// The message of `template`, with the `detail` of one instance added.
fn message(template: &Finding, detail: Option<Arc<str>>, report: &Report) -> Arc<str> {
    let text = || template.rule.as_ref().and_then(|name| report.rules.get(name));
    match (detail, template.verdict) {
        (None, _) => template.message.clone(),
        (Some(detail), Verdict::False) if text().is_some_and(|text| text.remark.is_some()) => {
            format!("{} ({detail})", template.message).into()
        }
        (Some(detail), Verdict::False) if template.kind != Kind::TypeWhere => detail,
        (Some(detail), _) => format!("{}: {detail}", template.message).into(),
    }
}

fn placed(finding: Finding, model: &Model, instance: Option<InstanceId>) -> Finding {
    let exchange = model.population.exchange();
    Finding {
        instance: instance.map(|instance| exchange.number(instance)),
        line: instance.map(|instance| exchange.line(instance)),
        ..finding
    }
}

fn structure_findings(model: &Model, selection: &Selection) -> Vec<Finding> {
    let problems = model.population.exchange().problems().iter().map(|problem| {
        let kind = if problem.kind == ProblemKind::Header { Kind::Header } else { Kind::Syntax };
        Finding {
            instance: problem.instance,
            line: Some(problem.line),
            ..Finding::new(kind, None, Verdict::False, problem.message.as_str().into())
        }
    });
    let faults = model.population.faults().iter().filter_map(|fault| {
        let (kind, rule) = match &fault.breach {
            Breach::Entity(name) => (Kind::Entity, Some(name.clone())),
            Breach::Attribute(name) => (Kind::Attribute, Some(name.clone())),
            Breach::Spelling => (Kind::Syntax, None),
        };
        let is_selected = rule.as_deref().is_none_or(|name| selection.has(name));
        is_selected.then(|| {
            placed(
                Finding::new(kind, rule, Verdict::False, fault.message.clone()),
                model,
                Some(fault.instance),
            )
        })
    });
    problems.chain(faults).collect()
}

/// What all findings of one constraint and verdict share. Enters the rule's text in `report`.
fn template_finding(
    schema: &Schema,
    constraint: Constraint,
    verdict: Verdict,
    report: &mut Report,
) -> Finding {
    let (kind, name, text) = match constraint {
        Constraint::Attribute(attribute) => {
            (Kind::Attribute, schema.attribute_name(attribute), None)
        }
        Constraint::Inverse(attribute) => {
            let module = schema.module_of(schema[schema[attribute].entity].scope);
            (
                Kind::Inverse,
                schema.attribute_name(attribute),
                rule_text(schema, module, schema[attribute].span),
            )
        }
        Constraint::Rule(rule) => (
            kind_of(schema[rule].owner),
            schema.rule_name(rule),
            rule_text(schema, schema[rule].module, schema[rule].span),
        ),
    };
    let message = match (verdict, text.as_ref().and_then(|text| text.remark.clone())) {
        (Verdict::False, Some(remark)) => remark,
        (Verdict::False, None) => format!("{name} is FALSE"),
        (Verdict::Unknown, _) => format!("{name} is UNKNOWN"),
        (Verdict::Error, _) => format!("{name} could not be evaluated"),
    };
    let name: Arc<str> = name.into();
    let origin = text.as_ref().map(|text| text.schema);
    report.rules.extend(text.map(|text| (name.clone(), text)));
    let known_defect = match (constraint, verdict) {
        (Constraint::Rule(rule), Verdict::False) => crate::known_defects::reason(schema, rule),
        _ => None,
    };
    Finding {
        schema: origin,
        known_defect,
        ..Finding::new(kind, Some(name), verdict, message.into())
    }
}

fn rule_text(
    schema: &Schema,
    module: exprule_schema::ModuleId,
    span: exprule_schema::Span,
) -> Option<RuleText> {
    let source = schema.source(span.source)?;
    Some(RuleText {
        schema: schema[module].name.as_str(),
        path: source.name().to_owned(),
        line: source.line_column(span.start).0,
        source: source.slice(span).replace("\r\n", "\n").replace('\r', "\n"),
        remark: source.remark_for(span),
    })
}
