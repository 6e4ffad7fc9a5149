//! Memoises a recursion that passes on what it has seen, by what each call asks of that.
//!
//! ```express
//! FUNCTION acyclic(x : node; seen : SET OF node) : BOOLEAN;
//!   IF x IN seen THEN RETURN (FALSE); END_IF;
//!   RETURN (SIZEOF(QUERY(k <* x.kids | NOT acyclic(k, seen + x))) = 0);
//! END_FUNCTION;
//! ```
//!
//! Each path gives `seen` another value, so a plain memo never helps. But the function only adds to
//! the set, asks whether it has an instance, and passes it on. A result therefore holds for every
//! set that gives the same answers. The wording does not matter, only these uses: [`trails`]
//! follows them, and makes a *variant* of each function that the set reaches. The variants are a
//! *trace*, which runs first, and gives way to the code as written at a value that a trail cannot hold.
//!
//! In `y IN below(x, [])`, all that matters of the result is `y`: see [`narrow`]. And see [`goal`]
//! for `leads_to(x, y, [])`.

mod goal;
mod narrow;
mod trails;

use std::sync::Arc;

use exprule_schema::hir::{Body, BodyKind, Literal, Local, Op};
use exprule_schema::{BinaryOp, BodyId, Builtin, Ty, UnaryOp};

use super::walks::{Recognised, try_first};
use crate::tree::{Expr, Form, Pattern, Unit, literal, local, node, plain};
use crate::{Goal, MOST_KEYED_ARGUMENTS, Obstacle, Parameter, Program, Trace, Variant, flow};
use trails::Draft;

pub(super) fn run(unit: &mut Unit) {
    let has_loop = flow::has_loop(&unit.statements);
    unit.bottom_up(|unit, test| seek_in_call(unit, test, has_loop));
    let Some(id) = unit.id.filter(|_| matches!(unit.body.kind, BodyKind::Function(_))) else {
        return;
    };
    let (body, span) = (unit.body, unit.body.span);
    let program = unit.program;
    let holds_instances = |parameter: Local| {
        let declared = unit.schema.aggregate(body.variables[parameter.index()].ty);
        declared.is_some_and(|it| {
            matches!(unit.schema.base(it.element), Ty::Entity(_) | Ty::Generic | Ty::GenericEntity)
                || unit.schema.is_select_ty(it.element)
        })
    };
    let plain_draft =
        || parameters(body).any(holds_instances).then(|| trails::plain_draft(program, id))?;
    let drafts =
        program.walk_of(id).is_none().then(|| trails::drafts(program, id).or_else(plain_draft));
    let obstacle = match drafts.flatten() {
        Some(drafts) => {
            let trace = compile(unit.program, drafts, false, false);
            let arguments = parameters(body).map(|parameter| local(parameter, span)).collect();
            let found = unit.new_local();
            let first = vec![local(found, span), literal(Literal::Integer(1), span)];
            let result = plain(Op::Index, first, span);
            try_first(unit, found, node(Form::Trace(trace), arguments, span), result);
            Obstacle::Traced
        }
        None if body.parameter_count > MOST_KEYED_ARGUMENTS => Obstacle::NoKey,
        None if parameters(body).any(|it| is_aggregate(unit, it)) => Obstacle::SetIsRead,
        None => Obstacle::Memoised,
    };
    unit.obstacles.push((span, obstacle));
}

fn parameters(body: &Body) -> impl Iterator<Item = Local> + use<> {
    (0..body.parameter_count as u32).map(Local)
}

fn is_aggregate(unit: &Unit, variable: Local) -> bool {
    unit.schema.aggregate(unit.body.variables[variable.index()].ty).is_some()
}

/// Makes `y IN f(x)` try a search first, unless a loop or a memo might use one result for many `y`.
fn seek_in_call(unit: &Unit, test: &mut Expr, has_loop: bool) {
    let Some((sought, call)) = membership(test) else { return };
    let Form::Plain(Op::Call(function)) = call.op else { return };
    // The operands are written twice, which must not double with each level.
    if Some(function) != unit.id
        && !test.any(&|part| matches!(part.op, Form::Trace(_)))
        && let Some(trace) = unit.program.search_in(function)
        && (call.operands.iter().any(|argument| argument.same_as(sought))
            || (!has_loop && trace.variants[0].parameters.contains(&Parameter::Set)))
    {
        let operands = std::iter::once(sought).chain(&call.operands).cloned().collect();
        let attempt = node(Form::Trace(trace.clone()), operands, test.span);
        let (span, is_negated) = (test.span, test.tested_empty().is_some());
        let turned =
            |it| if is_negated { plain(Op::Unary(UnaryOp::Not), vec![it], span) } else { it };
        *test = turned(plain(Op::Builtin(Builtin::Nvl), vec![attempt, turned(test.clone())], span));
    }
}

/// The `y` and `s` of `y IN s`, or of a test whether `s * [y]` or the like is empty.
fn membership(test: &Expr) -> Option<(&Expr, &Expr)> {
    let Some(shared) = test.tested_nonempty().or(test.tested_empty()) else {
        return test.infix(BinaryOp::In);
    };
    let Some((left, right)) = shared.infix(BinaryOp::Multiply) else {
        return trails::looked_for(shared);
    };
    match (left.elements(), right.elements()) {
        (Some([only]), _) => Some((only, right)),
        (_, Some([only])) => Some((only, left)),
        _ => None,
    }
}

/// The trace that tells whether an instance is in the result of the function `id`.
pub(crate) fn search(program: &Program, id: BodyId) -> Option<Arc<Trace>> {
    // A gathering walk has the whole result at hand.
    let avoids_cycles = match program.walk_of(id) {
        None => false,
        Some(Recognised::Set { walk, .. }) if walk.goal == Goal::Reachable => true,
        Some(_) => return None,
    };
    let mut drafts = trails::drafts(program, id).or_else(|| trails::plain_draft(program, id))?;
    let [only] = &mut drafts[..] else { return None };
    narrow::rewrite(&mut only.unit)?;
    Some(compile(program, drafts, true, avoids_cycles))
}

fn compile(
    program: &Program,
    mut drafts: Vec<Draft>,
    seeks: bool,
    avoids_cycles: bool,
) -> Arc<Trace> {
    let (site, origin) = (drafts[0].unit.new_site(), drafts[0].unit.origin());
    let goal = match &mut drafts[..] {
        [only] if !seeks => goal::rewrite(only),
        _ => None,
    };
    let variants = drafts.into_iter().map(|Draft { mut unit, trail }| {
        let seen_of = |parameter| match &trail {
            Some((position, seen)) if *position == parameter => seen.clone(),
            _ if goal == Some(parameter) => Parameter::Goal,
            _ => projection(&unit, parameter).unwrap_or(Parameter::Whole),
        };
        let parameters = parameters(unit.body).map(seen_of).collect();
        super::optimize_statements(&mut unit);
        Variant { code: program.add_fragment(origin, crate::emit::chunk(unit)), parameters }
    });
    Arc::new(Trace { site, variants: variants.collect(), seeks, avoids_cycles })
}

/// The attribute of `parameter`, if the body sees nothing else of it. All the occurrences of one
/// part in an assembly then share a result.
fn projection(unit: &Unit, parameter: Local) -> Option<Parameter> {
    let mut readings = Vec::new();
    for statement in &unit.statements {
        statement.walk_expressions(&mut |part| {
            readings.extend(part.reading().filter(|it| it.0.is_local(parameter)).map(|it| it.1))
        });
    }
    let is_all = readings.len() == flow::count(&unit.statements, |it| it.is_local(parameter));
    readings.dedup();
    (is_all && readings.len() == 1).then(|| Parameter::Through(readings.remove(0)))
}
