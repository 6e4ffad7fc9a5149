//! All instances that break a global rule. Witnesses are only the first few, which a baseline cannot rely on.

use exprule_check::{Finding, Model};
use exprule_message::Error;
use exprule_schema::hir::{Expr, Literal, Op, StmtKind};
use exprule_schema::{BinaryOp, Builtin, UnaryOp};
use exprule_vm::Value;

use crate::conditions::{argument_of, chain};
use crate::probe::Probe;

/// The instances in the aggregates that the global rule of `finding` requires to be empty. There are
/// none if it has another form, or the steps run out.
pub fn offenders(model: &Model, finding: &Finding) -> Result<Vec<u64>, Error> {
    let numbers = model.environment.pool.install(|| find(model, finding));
    model.unless_cancelled(numbers.unwrap_or_default())
}

fn find(model: &Model, finding: &Finding) -> Option<Vec<u64>> {
    let (schema, program) = (model.schema(), Probe::program_for_report(model));
    // By name, since a caller may bring the report of another model.
    let rule = schema.global_rules().find(|&rule| {
        Some(schema[schema[rule].module].name.as_str()) == finding.schema
            && Some(&*schema.rule_name(rule)) == finding.rule.as_deref()
    })?;
    let mut probe = Probe::new(model, &program);
    probe.last_step = model.budgets().steps;
    let frame = probe.trace(schema[rule].body, Vec::new(), None, 0)?;
    let StmtKind::Return(condition) = &frame.statement().kind else { return None };
    let mut numbers = Vec::new();
    for aggregate in chain(condition.as_written(), BinaryOp::And).into_iter().filter_map(forbidden)
    {
        let value = probe.value(aggregate, &frame)?;
        let instances = value.elements().unwrap_or_default().iter().filter_map(Value::as_instance);
        numbers.extend(instances.map(|instance| model.population.exchange().number(instance)));
    }
    Some(numbers)
}

/// The `x` of `SIZEOF(x) = 0`, `NOT (SIZEOF(x) >= 1)`, `x = []` and their like.
fn forbidden(condition: &Expr) -> Option<&Expr> {
    let is_negated = condition.op == Op::Unary(UnaryOp::Not);
    let comparison = if is_negated { &condition.operands[0] } else { condition };
    let (Op::Infix(op), [left, right]) = (&comparison.op, &comparison.operands[..]) else {
        return None;
    };
    let count = match (is_negated, op) {
        (false, BinaryOp::Equal | BinaryOp::LessEqual) => 0,
        (true, BinaryOp::NotEqual | BinaryOp::Greater) => 0,
        (false, BinaryOp::Less) | (true, BinaryOp::GreaterEqual) => 1,
        _ => return None,
    };
    let held_against = |subject, bound: &Expr| match bound.op {
        Op::Literal(Literal::Integer(bound)) if bound == count => {
            argument_of(subject, Builtin::SizeOf)
        }
        Op::Aggregate(_) if bound.operands.is_empty() => Some(subject),
        _ => None,
    };
    let is_symmetric = matches!(op, BinaryOp::Equal | BinaryOp::NotEqual);
    held_against(left, right).or_else(|| held_against(right, left).filter(|_| is_symmetric))
}
