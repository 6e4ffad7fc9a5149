//! Follows a parameter through a recursion, and rewrites each use of it for a trail.

use exprule_schema::hir::{self, BodyKind, Local, Op};
use exprule_schema::{AggregateKind, BinaryOp, BodyId, Builtin, Schema, Ty, TyId, UnaryOp};

use super::{is_aggregate, parameters};
use crate::passes::summary::is_plain;
use crate::tree::{Expr, Form, Pattern, StmtKind, Unit, for_each_statement, node, plain, wrap};
use crate::{MOST_KEYED_ARGUMENTS, Parameter, Program, TrailOp, flow};

const MOST_VARIANTS: usize = 8;
/// Stands for the results of variants among the variables that hold something.
pub(super) const RESULTS: Local = Local(u32::MAX);

/// A variant that is not compiled yet.
pub(super) struct Draft<'p> {
    pub unit: Unit<'p>,
    /// The parameter that is a trail, and whether that is a `Set` or `One`.
    pub trail: Option<(Local, Parameter)>,
}

/// The variants for the first parameter of `id` that can be a trail, sets before single instances.
pub(super) fn drafts(program: &Program, id: BodyId) -> Option<Vec<Draft<'_>>> {
    let body = program.schema().body(id);
    let mut candidates: Vec<Local> =
        parameters(body).filter(|&it| is_passed_on(body, it)).collect();
    if body.parameter_count < 2 || candidates.is_empty() {
        return None;
    }
    let unit = function(program, id)?;
    candidates.sort_by_key(|&parameter| !is_aggregate(&unit, parameter));
    candidates.into_iter().find_map(|parameter| {
        let seen = if is_aggregate(&unit, parameter) { Parameter::Set } else { Parameter::One };
        follow(program, id, parameter, seen)
    })
}

/// The one variant of a function that calls itself, and has no trail. It is memoised by the content
/// of its aggregates, unless one grows with each call and so is never the same.
pub(super) fn plain_draft(program: &Program, id: BodyId) -> Option<Vec<Draft<'_>>> {
    let mut recurses = false;
    let mut look = |part: &hir::Expr| recurses |= part.op == Op::Call(id);
    program.schema().body(id).statements.iter().for_each(|it| it.walk_expressions(&mut look));
    let mut unit = recurses.then(|| function(program, id))??;
    let aggregates = parameters(unit.body).filter(|&it| is_aggregate(&unit, it)).collect();
    let is_from = |value: &Expr, holders: &[Local]| is_extended(unit.schema, value, holders);
    let holders = spread(&unit, aggregates, &is_from);
    if flow::count(&unit.statements, |it| {
        it.infix(BinaryOp::Add).is_some() && is_from(it, &holders)
    }) > 0
    {
        return None;
    }
    unit.bottom_up(|_, call| {
        if call.op == Form::Plain(Op::Call(id)) {
            call.op = Form::Descend(0);
        }
    });
    Some(vec![Draft { unit, trail: None }])
}

/// Whether `value` is what one of `holders` has, perhaps with more added.
pub(super) fn is_extended(schema: &Schema, value: &Expr, holders: &[Local]) -> bool {
    match (&value.op, &value.operands[..]) {
        (Form::Plain(Op::Local(local)), _) => holders.contains(local),
        (Form::Descend(_), _) => holders.contains(&RESULTS),
        (Form::Plain(Op::Conform(ty)), [inner]) => {
            is_collection(schema, *ty) && is_extended(schema, inner, holders)
        }
        (Form::Plain(Op::Infix(BinaryOp::Add)), sides) => {
            sides.iter().any(|side| is_extended(schema, side, holders))
        }
        _ => false,
    }
}

/// A quick test, which spares most functions the rest: there is a call, and no part of `parameter` is read.
fn is_passed_on(body: &hir::Body, parameter: Local) -> bool {
    let (mut has_call, mut is_opened) = (false, false);
    for statement in &body.statements {
        statement.walk_expressions(&mut |part| match part.op {
            Op::Call(_) => has_call |= part.operands.len() > 1,
            Op::Builtin(Builtin::Insert | Builtin::SizeOf) => {}
            Op::Attribute(_) | Op::Group(_) | Op::Index | Op::Builtin(_) => {
                is_opened |= part.operands[0].op == Op::Local(parameter)
            }
            _ => {}
        });
    }
    has_call && !is_opened
}

fn function(program: &Program, id: BodyId) -> Option<Unit<'_>> {
    let body = program.schema().body(id);
    let fits = matches!(body.kind, BodyKind::Function(_))
        && body.faults.is_empty()
        && body.parameter_count <= MOST_KEYED_ARGUMENTS;
    let mut unit = fits.then(|| Unit::new(program, body, Some(id))).filter(|it| it.is_isolated)?;
    crate::passes::fold::run(&mut unit);
    Some(unit)
}

fn follow(program: &Program, id: BodyId, start: Local, seen: Parameter) -> Option<Vec<Draft<'_>>> {
    let (mut wanted, mut drafts) = (vec![(id, start)], Vec::new());
    let (mut recurses, mut grows) = (false, false);
    while let Some(&(id, parameter)) = wanted.get(drafts.len()) {
        let mut unit = function(program, id).filter(|_| wanted.len() <= MOST_VARIANTS)?;
        let mut follower = Follower {
            schema: unit.schema,
            body: unit.body,
            is_set: seen == Parameter::Set,
            trails: vec![parameter],
            wanted: &mut wanted,
        };
        follower.rewrite(&mut unit)?;
        recurses |= flow::count(&unit.statements, |it| it.op == Form::Descend(0)) > 0;
        grows |= flow::count(&unit.statements, |it| it.op == Form::Trail(TrailOp::With)) > 0;
        drafts.push(Draft { unit, trail: Some((parameter, seen.clone())) });
    }
    // A set that never grows may be large, and has its own table.
    (recurses && (grows || seen == Parameter::One)).then_some(drafts)
}

struct Follower<'a> {
    schema: &'a Schema,
    body: &'a hir::Body,
    is_set: bool,
    /// The variables that hold a trail.
    trails: Vec<Local>,
    /// By variant: the function, and the parameter that is a trail.
    wanted: &'a mut Vec<(BodyId, Local)>,
}

impl Follower<'_> {
    fn rewrite(&mut self, unit: &mut Unit) -> Option<()> {
        let trails =
            spread(unit, self.trails.clone(), &|value, trails| self.is_from(value, trails));
        // Another parameter would come with an ordinary value.
        let others = &trails[1..];
        if others.iter().any(|it| !self.is_set || it.index() < self.body.parameter_count) {
            return None;
        }
        self.trails = trails;
        let mut fits = true;
        for_each_statement(&mut unit.statements, &mut |statement| {
            fits &= match &mut statement.kind {
                StmtKind::Assign(target, value) if self.trails.contains(target) => {
                    self.add_instead_of_insert(value);
                    self.as_trail(value).is_some()
                }
                _ => statement.parts_mut().0.into_iter().all(|it| self.as_value(it).is_some()),
            }
        });
        fits.then_some(())
    }

    /// No question tells where in a list a member is.
    fn add_instead_of_insert(&self, value: &mut Expr) {
        let is_list = |list: Local| {
            let declared = self.schema.aggregate(self.body.variables[list.index()].ty);
            self.trails.contains(&list) && declared.is_some_and(|it| it.kind == AggregateKind::List)
        };
        match (&value.op, &mut value.operands[..]) {
            (Form::Plain(Op::Conform(_)), [inner]) => self.add_instead_of_insert(inner),
            (Form::Plain(Op::Builtin(Builtin::Insert)), [list, member, position])
                if list.as_local().is_some_and(is_list)
                    && (position.integer() == Some(0)
                        || position
                            .argument_of(Builtin::SizeOf)
                            .is_some_and(|it| it.same_as(list))) =>
            {
                let sides = vec![list.clone(), alone(member)];
                *value = plain(Op::Infix(BinaryOp::Add), sides, value.span);
            }
            _ => {}
        }
    }

    fn is_trail(&self, value: &Expr) -> bool {
        self.is_from(value, &self.trails)
    }

    fn is_from(&self, value: &Expr, trails: &[Local]) -> bool {
        (self.is_set || value.as_local().is_some()) && is_extended(self.schema, value, trails)
    }

    /// Whether a trail stands for a SET, which has no element twice.
    fn is_distinct(&self, trail: &Expr) -> bool {
        let is_set = |ty| is_plain(self.schema, ty, &[AggregateKind::Set]);
        match trail.op {
            Form::Plain(Op::Local(local)) => is_set(self.body.variables[local.index()].ty),
            Form::Plain(Op::Conform(ty)) => is_set(ty),
            _ => self.is_trail(&trail.operands[0]) && self.is_distinct(&trail.operands[0]),
        }
    }

    /// Makes `value` give a trail.
    fn as_trail(&mut self, value: &mut Expr) -> Option<()> {
        if !self.is_trail(value) {
            self.as_value(value).filter(|_| self.is_set)?;
            wrap(value, Form::Trail(TrailOp::Of));
        } else if matches!(value.op, Form::Plain(Op::Conform(_))) {
            *value = value.operands.remove(0);
            self.as_trail(value)?;
        } else if !value.operands.is_empty() {
            if !self.is_trail(&value.operands[0]) {
                value.operands.swap(0, 1);
            }
            value.op = Form::Trail(TrailOp::With);
            self.as_trail(&mut value.operands[0])?;
            self.as_value(&mut value.operands[1])?;
        }
        Some(())
    }

    /// Makes `value`, which must give what it did, ask its questions of the trails.
    fn as_value(&mut self, value: &mut Expr) -> Option<()> {
        if let Some((op, mut asked, mut trail, around)) = self.question(value) {
            self.as_value(&mut asked)?;
            self.as_trail(&mut trail)?;
            let answer = node(Form::Trail(op), vec![asked, trail], value.span);
            match around {
                Around::Nothing => *value = answer,
                Around::Not => *value = plain(Op::Unary(UnaryOp::Not), vec![answer], value.span),
                Around::Size => value.operands[0] = answer,
                Around::TestOfSize => value.operands[0].operands[0] = answer,
            }
            return Some(());
        }
        let passed = value.operands.iter().position(|argument| self.is_trail(argument));
        if let (&Form::Plain(Op::Call(callee)), Some(position)) = (&value.op, passed) {
            let variant = (callee, Local(position as u32));
            let known = self.wanted.iter().position(|&other| other == variant);
            value.op = Form::Descend(known.unwrap_or(self.wanted.len()) as u32);
            self.wanted.extend(known.is_none().then_some(variant));
            let mut arguments = value.operands.iter_mut().enumerate();
            return arguments.try_for_each(|(at, argument)| match at == position {
                true => self.as_trail(argument),
                false => self.as_value(argument),
            });
        }
        if value.as_local().is_some_and(|local| self.trails.contains(&local)) {
            return None;
        }
        value.operands.iter_mut().try_for_each(|operand| self.as_value(operand))
    }

    /// If `value` asks something of a trail: how, what about, of which, and what is left around the answer.
    fn question(&self, value: &Expr) -> Option<(TrailOp, Expr, Expr, Around)> {
        use BinaryOp::{In, Multiply, NotSame, Same, Subtract};
        let asks = |op, (asked, trail): (&Expr, &Expr), around| {
            self.is_trail(trail).then(|| (op, asked.clone(), trail.clone(), around))
        };
        if !self.is_set {
            let around = if value.infix(Same).is_some() { Around::Nothing } else { Around::Not };
            let (left, right) = value.infix(Same).or(value.infix(NotSame))?;
            return asks(TrailOp::Is, (left, right), around)
                .or_else(|| asks(TrailOp::Is, (right, left), around));
        }
        let common = |shared: &Expr, around| {
            let (asked, trail) = self.compared(shared)?;
            (around == Around::TestOfSize || self.is_distinct(trail))
                .then(|| (TrailOp::Common, asked, trail.clone(), around))
        };
        let of_set = |op, sides: (&Expr, &Expr)| {
            asks(op, sides, Around::Nothing).filter(|_| self.is_distinct(sides.1))
        };
        let tested = value.tested_nonempty().or(value.tested_empty());
        (value.infix(In).and_then(|sides| asks(TrailOp::Has, sides, Around::Nothing)))
            .or_else(|| of_set(TrailOp::Without, value.infix(Subtract)?))
            .or_else(|| of_set(TrailOp::Common, value.infix(Multiply)?))
            .or_else(|| common(tested?, Around::TestOfSize))
            .or_else(|| common(value.argument_of(Builtin::SizeOf)?, Around::Size))
    }

    /// An aggregate and a trail, if `shared` has as many elements as the two have in common.
    fn compared<'e>(&self, shared: &'e Expr) -> Option<(Expr, &'e Expr)> {
        if let Some((left, right)) = shared.infix(BinaryOp::Multiply) {
            let (asked, trail) = if self.is_trail(left) { (right, left) } else { (left, right) };
            return self.is_trail(trail).then(|| (asked.clone(), trail));
        }
        let (asked, trail) = looked_for(shared)?;
        self.is_trail(trail).then(|| (alone(asked), trail))
    }
}

/// `[value]`
fn alone(value: &Expr) -> Expr {
    plain(Op::Aggregate([false].into()), vec![value.clone()], value.span)
}

/// The `y` and `s` of `QUERY(e <* s | e :=: y)`.
pub(super) fn looked_for(query: &Expr) -> Option<(&Expr, &Expr)> {
    let (member, [source, condition]) = (query.binds()?, &query.operands[..]) else { return None };
    let (left, right) = condition.infix(BinaryOp::Same)?;
    let (own, asked) = if left.is_local(member) { (left, right) } else { (right, left) };
    (own.is_local(member) && !asked.reads(&|local| local == member)).then_some((asked, source))
}

#[derive(Clone, Copy, PartialEq)]
enum Around {
    Nothing,
    Not,
    Size,
    TestOfSize,
}

/// Whether conforming to `ty` keeps just the members that an aggregate has, of those that a trail can hold.
fn is_collection(schema: &Schema, ty: TyId) -> bool {
    schema.aggregate(ty).is_some_and(|declared| {
        declared.kind != AggregateKind::Array
            && !declared.has_computed_bounds()
            && (!schema.converts(declared.element)
                || matches!(schema.base(declared.element), Ty::String(_) | Ty::Integer))
    })
}

/// `holders`, and after them each variable that is assigned a value which `is_from` them.
pub(super) fn spread(
    unit: &Unit,
    mut holders: Vec<Local>,
    is_from: &dyn Fn(&Expr, &[Local]) -> bool,
) -> Vec<Local> {
    loop {
        let known = holders.len();
        for statement in &unit.statements {
            statement.walk(&mut |inner| match &inner.kind {
                StmtKind::Assign(to, value)
                    if !holders.contains(to) && is_from(value, &holders) =>
                {
                    holders.push(*to)
                }
                _ => {}
            });
        }
        if holders.len() == known {
            return holders;
        }
    }
}
