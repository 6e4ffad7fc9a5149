//! The bounds, widths and UNIQUE of a type, and whether the text of a derived attribute is sure to
//! keep them (13.3.2). Where it is, a check need not compute the value.

use crate::hir::{Body, Expr, Literal, Local, Op, Stmt, StmtKind};
use crate::{
    AggregateKind, AggregateTy, AttributeId, BinaryOp, BodyId, Bound, Builtin, NamedType, Schema,
    Ty, TyId, Width,
};

/// How many expressions one proof looks at before it gives up.
const MOST_STEPS: u32 = 300;

impl AggregateTy {
    fn has_own_limits(&self) -> bool {
        let is_free = match self.bounds {
            None => true,
            Some(bounds) => {
                self.kind != AggregateKind::Array && bounds == (Bound::Fixed(0), Bound::Open)
            }
        };
        self.unique || !is_free
    }

    /// The fewest and the most elements, as far as fixed bounds tell.
    pub(crate) fn sizes(&self) -> (i64, i64) {
        let (low, high) = self.bounds.map_or((None, None), |it| (it.0.fixed(), it.1.fixed()));
        match (self.kind, low, high) {
            (AggregateKind::Array, Some(low), Some(high)) => {
                let len = high.saturating_sub(low).saturating_add(1);
                (len, len)
            }
            (AggregateKind::Array, ..) => (0, i64::MAX),
            _ => (low.unwrap_or(0), high.unwrap_or(i64::MAX)),
        }
    }

    fn has_distinct_elements(&self) -> bool {
        self.unique || self.kind == AggregateKind::Set
    }
}

impl Width {
    /// Whether fixed widths show that whatever fits this fits `wide`.
    pub(crate) fn is_within(&self, wide: &Width) -> bool {
        self.width.fixed().zip(wide.width.fixed()).is_some_and(|(narrow, limit)| {
            if wide.fixed { self.fixed && narrow == limit } else { narrow <= limit }
        })
    }
}

impl Schema {
    /// Whether `ty` or its elements have bounds, a width or UNIQUE.
    pub fn has_limits(&self, ty: TyId) -> bool {
        self.aggregate_levels(ty).any(AggregateTy::has_own_limits)
            || matches!(self.base(self.innermost(ty)), Ty::String(Some(_)) | Ty::Binary(Some(_)))
    }

    /// Whether the value of `derivation` may break the limits of `ty`.
    pub fn may_break_limits(&self, derivation: BodyId, ty: TyId) -> bool {
        let frame = || Frame { body: self.body(derivation), arguments: &[], caller: None };
        self.has_limits(ty)
            && !self.gives_own_index_range(derivation)
            && !Proof { schema: self, steps: 0, assumed: Vec::new() }.of_results(&frame(), ty)
    }

    /// Whether `derivation` calls a function that chooses the index range of the ARRAY it returns.
    /// Published schemas declare such an attribute with room to spare, so its bounds do not count.
    pub fn gives_own_index_range(&self, derivation: BodyId) -> bool {
        let Some(StmtKind::Return(value)) =
            self.body(derivation).statements.last().map(|it| &it.kind)
        else {
            return false;
        };
        let call = value.as_written();
        let result = self.aggregate(call.ty).filter(|it| it.kind == AggregateKind::Array);
        matches!(call.op, Op::Call(_))
            && result.is_some_and(|array| array.bounds.is_none() || array.has_computed_bounds())
    }

    /// Whether a value that fits `attribute` can refer to one instance twice.
    pub fn may_refer_twice(&self, attribute: AttributeId) -> bool {
        let aggregates = |ty: TyId| -> Vec<&AggregateTy> {
            let of_item = |item| match item {
                NamedType::Defined(defined) => self.aggregate(self[defined].ty),
                NamedType::Entity(_) => None,
            };
            match self.aggregate(ty) {
                Some(aggregate) => vec![aggregate],
                None => self.alternatives(ty).into_iter().filter_map(of_item).collect(),
            }
        };
        aggregates(self[attribute].ty)
            .iter()
            .any(|outer| !outer.has_distinct_elements() || !aggregates(outer.element).is_empty())
    }

    /// Whether a value within the limits of `narrow` is within those of `wide`.
    fn implies_limits(&self, narrow: TyId, wide: TyId) -> bool {
        let mut levels = self.aggregate_levels(narrow);
        let (mut narrow, mut wide) = (narrow, wide);
        while self.has_limits(wide) {
            match (self.base(narrow), self.base(wide)) {
                (Ty::String(Some(own)), Ty::String(Some(limit)))
                | (Ty::Binary(Some(own)), Ty::Binary(Some(limit))) => return own.is_within(limit),
                (_, Ty::Aggregate(limit)) => {
                    let fits = |own: &&AggregateTy| {
                        admits(limit, own.sizes(), own.has_distinct_elements())
                    };
                    let Some(own) = levels.next().filter(fits) else { return false };
                    (narrow, wide) = (own.element, limit.element);
                }
                _ => return false,
            }
        }
        true
    }
}

fn admits(limit: &AggregateTy, (fewest, most): (i64, i64), is_distinct: bool) -> bool {
    let (low, high) = limit.sizes();
    !limit.has_computed_bounds()
        && (low <= fewest && most <= high)
        && (is_distinct || most < 2 || !limit.unique)
}

/// One call of a body.
struct Frame<'a> {
    body: &'a Body,
    arguments: &'a [Expr],
    caller: Option<&'a Frame<'a>>,
}

impl<'a> Frame<'a> {
    /// The statements that can run, without branches that a literal argument rules out.
    fn live(&self, block: &'a [Stmt], found: &mut Vec<&'a Stmt>) {
        for statement in block {
            found.push(statement);
            match &statement.kind {
                StmtKind::If(condition, then, otherwise) => {
                    let known = self.decides(condition);
                    let branches = [(then, false), (otherwise, true)].into_iter();
                    let possible = branches.filter(|&(_, excluded)| known != Some(excluded));
                    possible.for_each(|(branch, _)| self.live(branch, found));
                }
                _ => statement.parts().1.into_iter().for_each(|inner| self.live(inner, found)),
            }
        }
    }

    /// The value of `parameter = 3`, where the argument is an integer too.
    fn decides(&self, condition: &Expr) -> Option<bool> {
        let (Op::Infix(BinaryOp::Equal), [left, right]) = (&condition.op, &condition.operands[..])
        else {
            return None;
        };
        let Op::Local(parameter) = left.op else { return None };
        let (Op::Literal(Literal::Integer(given)), Op::Literal(Literal::Integer(wanted))) =
            (&self.arguments.get(parameter.index())?.op, &right.op)
        else {
            return None;
        };
        let mut is_assigned = false;
        for statement in &self.body.statements {
            statement.walk(&mut |inner| {
                is_assigned |= !only_converts(inner)
                    && matches!(inner.kind, StmtKind::Assign(it, _) if it == parameter);
            });
        }
        (!is_assigned).then_some(given == wanted)
    }

    fn statements(&self) -> Vec<&'a Stmt> {
        let mut found = Vec::new();
        self.live(&self.body.statements, &mut found);
        found
    }
}

/// Whether `statement` only converts a variable to its declared type.
fn only_converts(statement: &Stmt) -> bool {
    matches!(&statement.kind, StmtKind::Assign(it, value) if value.as_written().op == Op::Local(*it))
}

struct Proof<'s> {
    schema: &'s Schema,
    steps: u32,
    /// The variables whose assignments are being looked at, each with the address of its frame.
    assumed: Vec<(usize, Local, TyId)>,
}

impl Proof<'_> {
    fn of_results(&mut self, frame: &Frame, ty: TyId) -> bool {
        frame.body.faults.is_empty()
            && !self.schema.has_nested(frame.body)
            && frame.statements().into_iter().all(|statement| match &statement.kind {
                StmtKind::Return(value) => self.keeps(frame, value, ty),
                _ => true,
            })
    }

    fn keeps(&mut self, frame: &Frame, value: &Expr, ty: TyId) -> bool {
        let schema = self.schema;
        if !schema.has_limits(ty) {
            return true;
        }
        self.steps += 1;
        match (&value.op, &value.operands[..], schema.base(ty)) {
            _ if self.steps > MOST_STEPS => false,
            (Op::Literal(Literal::Indeterminate), ..) => true,
            (Op::Literal(Literal::String(text)), _, Ty::String(Some(limit))) => {
                let width = Bound::Fixed(text.chars().count() as i64);
                Width { width, fixed: true }.is_within(limit)
            }
            // The attribute is held to its own type, and gets the finding if it breaks that.
            (Op::Attribute(_), ..) => schema.implies_limits(value.ty, ty),
            (Op::Conform(to), [inner, ..], _) => {
                // Becoming a SET drops repeats, which can leave as little as one element.
                let mut levels = schema.aggregate_levels(*to).zip(schema.aggregate_levels(ty));
                !levels.any(|(to, limit)| to.kind == AggregateKind::Set && limit.sizes().0 > 1)
                    && self.keeps(frame, inner, ty)
            }
            (Op::Builtin(Builtin::Nvl), both, _) => both.iter().all(|it| self.keeps(frame, it, ty)),
            (Op::Aggregate(counts), elements, Ty::Aggregate(limit)) if !counts.contains(&true) => {
                admits(limit, (elements.len() as i64, elements.len() as i64), false)
                    && elements.iter().all(|element| self.keeps(frame, element, limit.element))
            }
            (Op::WithIndex, [whole, _, element], Ty::Aggregate(limit)) if !limit.unique => {
                self.keeps(frame, whole, ty) && self.keeps(frame, element, limit.element)
            }
            (Op::Call(id), arguments, _) => {
                let callee = Frame { body: schema.body(*id), arguments, caller: Some(frame) };
                self.of_results(&callee, ty)
            }
            (Op::Local(local), ..) => self.of_variable(frame, *local, ty),
            _ => false,
        }
    }

    /// A variable keeps the limits if all that it is ever given does.
    fn of_variable(&mut self, frame: &Frame, local: Local, ty: TyId) -> bool {
        let key = (std::ptr::from_ref(frame).addr(), local, ty);
        if self.assumed.contains(&key) {
            return true;
        }
        let assigned = frame.statements().into_iter().filter_map(|it| match &it.kind {
            StmtKind::Assign(target, value) if *target == local => Some(value),
            _ => None,
        });
        let assigned: Vec<&Expr> = assigned.collect();
        let starts_well = match (frame.arguments.get(local.index()), frame.caller) {
            (Some(argument), Some(caller)) => self.keeps(caller, argument, ty),
            // SELF and the variables of loops and queries are never assigned.
            _ => !assigned.is_empty(),
        };
        self.assumed.push(key);
        let keeps = starts_well && assigned.into_iter().all(|value| self.keeps(frame, value, ty));
        self.assumed.pop();
        keeps
    }
}
