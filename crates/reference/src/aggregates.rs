//! Initializers (12.9), and union, difference and intersection (12.6).

use exprule_schema::{AggregateKind, BinaryOp, Ty};

use crate::{Result, Value, Walker};

impl Walker<'_> {
    pub(crate) fn initializer(&self, are_repeated: &[bool], operands: &[Value]) -> Result<Value> {
        let (mut operands, mut items) = (operands.iter(), Vec::new());
        for &is_repeated in are_repeated {
            let item = operands.next().cloned().unwrap_or_default();
            let count = if is_repeated { operands.next().cloned().into() } else { Value::from(1) };
            let count = if count.exists() { count } else { Value::from(0) };
            self.spend(count.real().map_or(0, |count| count as usize))?;
            let Some(count) = count.integer().and_then(|count| usize::try_from(count).ok()) else {
                return Ok(Value::INDETERMINATE);
            };

            items.extend(std::iter::repeat_n(item, count));
        }
        Ok(Value::collection(AggregateKind::General, items))
    }

    /// The first of each value.
    pub(crate) fn distinct(&self, items: Vec<Value>) -> Result<Vec<Value>> {
        let mut kept = Vec::new();
        for item in items {
            if self.position(&kept, &item)?.is_none() {
                kept.push(item);
            }
        }
        Ok(kept)
    }

    /// Both operands exist, and at least one is an aggregate.
    pub(crate) fn aggregate_operation(
        &self,
        op: BinaryOp,
        left: &Value,
        right: &Value,
    ) -> Result<Value> {
        use AggregateKind::*;
        if let (BinaryOp::Multiply, Some(left), Some(right)) =
            (op, left.aggregate(), right.aggregate())
        {
            let kind = match (left.kind, right.kind) {
                (Set, _) | (_, Set) => Set,
                (General, General) => General,
                _ => Bag,
            };
            let (mut unmatched, mut common) = (right.items.clone(), Vec::new());
            for item in &left.items {
                if let Some(at) = self.position(&unmatched, item)? {
                    unmatched.remove(at);
                    common.push(item.clone());
                }
            }
            return self.of_kind(kind, common);
        }
        // An operand stands for its elements, or is itself an element of the other.
        let side = |operand: &Value, is_element: bool| match operand.aggregate() {
            Some(aggregate) if !is_element => (Some(aggregate.kind), aggregate.items.clone()),
            _ => (None, vec![operand.clone()]),
        };
        let may_be_element = op == BinaryOp::Add
            && (!self.holds_anything(left) || self.declared_depth(right).is_some());
        let (left_kind, mut items) = side(left, may_be_element && self.is_shallower(left, right));
        let (right_kind, others) = side(right, self.is_shallower(right, left));
        let kind = match (left_kind, right_kind) {
            (Some(General), Some(Array)) if op == BinaryOp::Subtract => General,
            (None | Some(General), Some(kind)) | (Some(kind), _) => kind,
            (None, None) => unreachable!("one operand is the deeper"),
        };
        match op {
            _ if kind == Array => Ok(Value::INDETERMINATE),
            BinaryOp::Add => self.of_kind(kind, [items, others].concat()),
            BinaryOp::Subtract if left_kind.is_some() => {
                if kind == Set {
                    items = self.distinct(items)?;
                }
                for other in &others {
                    if let Some(at) = self.position(&items, other)? {
                        items.remove(at);
                    }
                }
                Ok(Value::collection(kind, items))
            }
            _ => Ok(Value::INDETERMINATE),
        }
    }

    /// By one level. An empty aggregate of no known depth is as deep as any.
    fn is_shallower(&self, operand: &Value, other: &Value) -> bool {
        let is_known = !operand.parts().is_empty() || self.declared_depth(operand).is_some();
        is_known && self.depth(operand) + 1 == self.depth(other)
    }

    fn depth(&self, value: &Value) -> usize {
        let Some(aggregate) = value.aggregate() else { return 0 };
        let first = aggregate.items.iter().find(|item| item.exists());
        self.declared_depth(value).unwrap_or(1 + first.map_or(0, |first| self.depth(first)))
    }

    fn declared_depth(&self, value: &Value) -> Option<usize> {
        let levels: Vec<_> = self.schema.aggregate_levels(value.aggregate()?.declared?).collect();
        (*self.schema.ty(levels.last()?.element) != Ty::Generic).then_some(levels.len())
    }

    /// Whether it is declared as an aggregate of GENERIC or of a select.
    fn holds_anything(&self, value: &Value) -> bool {
        let declared = value.aggregate().and_then(|it| self.schema.aggregate(it.declared?));
        match declared.map(|declared| *self.schema.ty(declared.element)) {
            Some(Ty::Defined(defined)) => self.schema.is_select(defined),
            element => element == Some(Ty::Generic),
        }
    }

    fn of_kind(&self, kind: AggregateKind, items: Vec<Value>) -> Result<Value> {
        Ok(Value::collection(
            kind,
            if kind == AggregateKind::Set { self.distinct(items)? } else { items },
        ))
    }
}
