//! Order, intervals, membership, subsets and supersets (12.2.1, 12.2.3, 12.2.4, 12.6.5, 12.6.6).

use std::cmp::Ordering;

use exprule_compiler::OptionalType;
use exprule_schema::{AggregateKind, BinaryOp, Logical, Name, Underlying};

use crate::identity::{compare_numbers, pair_off};
use crate::{Aggregate, Result, Runtime, Value};

/// Whether the comparison `op` is TRUE of two values that are in this order.
#[inline]
pub(crate) fn holds(op: BinaryOp, order: Ordering) -> bool {
    match op {
        BinaryOp::Less => order.is_lt(),
        BinaryOp::LessEqual => order.is_le(),
        BinaryOp::Greater => order.is_gt(),
        BinaryOp::GreaterEqual => order.is_ge(),
        BinaryOp::NotEqual => order.is_ne(),
        _ => order.is_eq(),
    }
}

impl Runtime<'_> {
    pub(super) fn order(&mut self, op: BinaryOp, left: &Value, right: &Value) -> Result<Logical> {
        let order = match (left, right) {
            (Value::Aggregate(part, part_kind, _), Value::Aggregate(whole, whole_kind, _))
                if op == BinaryOp::LessEqual =>
            {
                if self.is_large_subset(part, whole) {
                    return Ok(Logical::True);
                }
                return self.subset(part, *part_kind, whole, *whole_kind);
            }
            (Value::Aggregate(..), Value::Aggregate(..)) if op == BinaryOp::GreaterEqual => {
                return self.order(BinaryOp::LessEqual, right, left);
            }
            (Value::Text(a, _), Value::Text(b, _)) | (Value::Binary(a, _), Value::Binary(b, _)) => {
                self.spend(left.weight())?;
                let upper = |byte: u8| {
                    if a.is_caseless || b.is_caseless { byte.to_ascii_uppercase() } else { byte }
                };
                Some(a.as_str().bytes().map(upper).cmp(b.as_str().bytes().map(upper)))
            }
            (Value::Logical(left, _), Value::Logical(right, _)) => Some(left.cmp(right)),
            (Value::Enumeration(left, left_type), Value::Enumeration(right, right_type)) => {
                self.item_order(*left, *right, [*left_type, *right_type])
            }
            _ => compare_numbers(left, right),
        };
        Ok(order.map_or(Logical::Unknown, |order| holds(op, order).into()))
    }

    /// By their positions in the first of `types` that has both and has an order (12.2.1.5).
    fn item_order(&self, left: Name, right: Name, types: [OptionalType; 2]) -> Option<Ordering> {
        types.into_iter().filter_map(OptionalType::get).find_map(|defined| {
            let (Underlying::Enumeration(items), None) =
                (self.schema.root_type(defined), self.schema.open_enumeration(defined))
            else {
                return None;
            };
            let position = |item| items.iter().position(|&other| other == item);
            Some(position(left)?.cmp(&position(right)?))
        })
    }

    pub(crate) fn interval(
        &mut self,
        [low, item, high]: [&Value; 3],
        below: BinaryOp,
        above: BinaryOp,
    ) -> Result<Logical> {
        if !(low.exists() && item.exists() && high.exists()) {
            return Ok(Logical::Unknown);
        }
        Ok(self.order(below, low, item)?.min(self.order(above, item, high)?))
    }

    pub(super) fn member(&mut self, element: &Value, aggregate: &Value) -> Result<Logical> {
        let (Value::Aggregate(aggregate, ..), true) = (aggregate, element.exists()) else {
            return Ok(Logical::Unknown);
        };
        self.spend(aggregate.search_cost() + element.weight())?;
        Ok(match aggregate.position(element) {
            Some(_) => Logical::True,
            None if self.is_other_choice_in(element, aggregate)? => Logical::True,
            None if aggregate.has_indeterminate() => Logical::Unknown,
            None => Logical::False,
        })
    }

    /// Whether `element`, which is no member of `aggregate`, is still instance equal to one (12.2.2).
    #[inline]
    fn is_other_choice_in(&mut self, element: &Value, aggregate: &Aggregate) -> Result<bool> {
        if element.tag().is_selected() {
            let mut plain = element.clone();
            plain.tag_mut().into_iter().for_each(|tag| *tag = OptionalType::NONE);
            return Ok(aggregate.position(&plain).is_some());
        }
        let may_be_choice = |part: &Value| part.as_instance().is_none();
        if element.elements().is_some_and(|parts| parts.iter().any(may_be_choice)) {
            for member in aggregate.items() {
                self.spend(1)?;
                if self.same(member, element)? == Logical::True {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn subset(
        &mut self,
        part: &Aggregate,
        part_kind: AggregateKind,
        whole: &Aggregate,
        whole_kind: AggregateKind,
    ) -> Result<Logical> {
        self.spend(
            part.measure.weight
                + if whole.is_distinct.get() { whole.search_cost() } else { whole.measure.weight },
        )?;
        // An initializer beside a set is a set.
        let is_found = if (part_kind, whole_kind) == (AggregateKind::General, AggregateKind::Set) {
            part.items().iter().map(|item| whole.position(item).is_some()).collect()
        } else {
            pair_off(part.items(), whole)
        };
        let verdicts = part.items().iter().zip(is_found).map(|(item, is_found)| match is_found {
            false if whole.has_indeterminate() || !item.exists() => Logical::Unknown,
            _ => is_found.into(),
        });
        Ok(verdicts.min().unwrap_or(Logical::True))
    }
}
