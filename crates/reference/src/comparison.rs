//! The relational operators (12.2). `Logical` is ordered, so `min` is AND and `max` is OR.

use std::cmp::Ordering;
use std::rc::Rc;

use exprule_schema::Logical::{self, False, True, Unknown};
use exprule_schema::{AggregateKind, BinaryOp, SlotSource, TyId, Underlying};

use crate::{Aggregate, Data, Result, Stop, Value, Walker, numbers};

enum Sameness {
    Identity,
    /// As identity, but the file's `HEIGHT(5.)` and `WIDTH(5.)` are two.
    Membership,
    /// With the pairs of instances that are being compared; met again, such a pair counts as equal.
    Value(Vec<(Value, Value)>),
}

/// The type of an attribute or of an element within one, and whether it is OPTIONAL.
type Declared = (TyId, bool);

const UNDECLARED: Declared = (TyId::GENERIC, false);

pub(crate) fn is_same_instance(left: &Value, right: &Value) -> bool {
    match (&left.data, &right.data) {
        (Data::Instance(left), Data::Instance(right)) => left == right,
        (Data::Built(left), Data::Built(right)) => Rc::ptr_eq(left, right),
        _ => false,
    }
}

impl Walker<'_> {
    pub(crate) fn compare(&self, op: BinaryOp, left: &Value, right: &Value) -> Result<Logical> {
        let ordered = |test: fn(Ordering) -> bool| {
            self.order(left, right).map_or(Unknown, |order| test(order).into())
        };
        Ok(match (op, left.aggregate(), right.aggregate()) {
            (BinaryOp::Equal, ..) => self.equal(left, right)?,
            (BinaryOp::NotEqual, ..) => !self.equal(left, right)?,
            (BinaryOp::Same, ..) => self.same(left, right)?,
            (BinaryOp::NotSame, ..) => !self.same(left, right)?,
            (BinaryOp::In, _, Some(aggregate)) if left.exists() => {
                let verdicts =
                    self.likeness(left, &aggregate.items, UNDECLARED, &mut Sameness::Identity)?;
                match verdicts.contains(&True) {
                    false if !aggregate.items.iter().all(Value::exists) => Unknown,
                    is_found => is_found.into(),
                }
            }
            (BinaryOp::In, ..) => Unknown,
            (BinaryOp::Like, ..) => self.like(left, right)?,
            (BinaryOp::LessEqual, Some(part), Some(whole))
            | (BinaryOp::GreaterEqual, Some(whole), Some(part)) => self.subset(part, whole)?,
            (BinaryOp::Less, ..) => ordered(Ordering::is_lt),
            (BinaryOp::LessEqual, ..) => ordered(Ordering::is_le),
            (BinaryOp::Greater, ..) => ordered(Ordering::is_gt),
            (BinaryOp::GreaterEqual, ..) => ordered(Ordering::is_ge),
            _ => unreachable!("{op:?} is not relational"),
        })
    }

    pub(crate) fn equal(&self, left: &Value, right: &Value) -> Result<Logical> {
        self.alike(left, right, UNDECLARED, &mut Sameness::Value(Vec::new()))
    }

    fn same(&self, left: &Value, right: &Value) -> Result<Logical> {
        self.alike(left, right, UNDECLARED, &mut Sameness::Identity)
    }

    /// Whether the two are one member of a set.
    pub(crate) fn identical(&self, left: &Value, right: &Value) -> Result<Logical> {
        self.alike(left, right, UNDECLARED, &mut Sameness::Membership)
    }

    /// Where the first of `items` that is identical to `value` is.
    pub(crate) fn position(&self, items: &[Value], value: &Value) -> Result<Option<usize>> {
        for (at, item) in items.iter().enumerate() {
            if self.identical(item, value)? == True {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    /// `None` for values that have no order between them.
    fn order(&self, left: &Value, right: &Value) -> Option<Ordering> {
        match (&left.data, &right.data) {
            (Data::Logical(left), Data::Logical(right)) => Some(left.cmp(right)),
            (Data::Text(left), Data::Text(right)) | (Data::Binary(left), Data::Binary(right)) => {
                Some(left.cmp(right))
            }
            (Data::Text(left) | Data::Name(left), Data::Text(right) | Data::Name(right)) => {
                Some(left.to_ascii_uppercase().cmp(&right.to_ascii_uppercase()))
            }

            (Data::Item(first), Data::Item(second)) => {
                [left.defined, right.defined].into_iter().find_map(|defined| {
                    let Underlying::Enumeration(items) = self.schema.root_type(defined?) else {
                        return None;
                    };
                    if self.schema.open_enumeration(defined?).is_some() {
                        return None;
                    }
                    let place = |name| items.iter().position(|item| item == name);
                    Some(place(first)?.cmp(&place(second)?))
                })
            }
            _ => numbers::order(left, right),
        }
    }

    fn alike(
        &self,
        left: &Value,
        right: &Value,
        (ty, is_optional): Declared,
        how: &mut Sameness,
    ) -> Result<Logical> {
        self.spend(1)?;
        // 12.2.1.7 b and d. A value that is missing and not OPTIONAL is damage, and decides nothing.
        let is_select = self.schema.is_select_ty(ty);
        if is_optional || (left.exists() && right.exists()) {
            let has_path_on_one_side =
                left.exists() != right.exists() && (self.has_paths(left) || self.has_paths(right));
            if has_path_on_one_side
                || (is_select && self.type_names(left) != self.type_names(right))
            {
                return Ok(False);
            }
        }
        if let (Some(left), Some(right)) = (left.aggregate(), right.aggregate()) {
            let ty = if is_select { left.declared } else { Some(ty) };
            let declared = ty.and_then(|ty| self.schema.aggregate(ty));
            let inner = declared.map_or(UNDECLARED, |it| (it.element, it.optional));
            return self.alike_aggregates(left, right, inner, how);
        }
        if self.shape(left).is_some() && self.shape(right).is_some() {
            return self.alike_instances(left, right, how);
        }
        let are_told_apart = matches!(how, Sameness::Membership)
            && [left, right].iter().all(|side| side.is_selected && side.aggregate().is_none())
            && left.defined != right.defined;
        Ok(match (&left.data, &right.data) {
            _ if are_told_apart => False,
            (Data::Item(left), Data::Item(right)) => (left == right).into(),
            _ => self.order(left, right).map_or(Unknown, |order| order.is_eq().into()),
        })
    }

    /// Whether an index or an attribute can follow `value` in a path.
    fn has_paths(&self, value: &Value) -> bool {
        let slots = self.shape(value).map_or(&[][..], |it| &it.slots[..it.explicit_count]);
        value.aggregate().is_some()
            || slots.iter().any(|it| !matches!(it.source, SlotSource::Derived(_)))
    }

    fn type_names(&self, value: &Value) -> Vec<String> {
        self.type_of(value).parts().iter().filter_map(Value::text).map(str::to_owned).collect()
    }

    /// 12.2.1.7, 12.2.2.2
    fn alike_instances(&self, left: &Value, right: &Value, how: &mut Sameness) -> Result<Logical> {
        let Sameness::Value(open) = how else { return Ok(is_same_instance(left, right).into()) };
        let is_this_pair = |pair: &(Value, Value)| {
            is_same_instance(&pair.0, left) && is_same_instance(&pair.1, right)
        };
        if is_same_instance(left, right) || open.iter().any(is_this_pair) {
            return Ok(True);
        }
        let shapes = self.shape(left).zip(self.shape(right));
        let Some((shape, _)) = shapes.filter(|(left, right)| left.id == right.id) else {
            return Ok(False);
        };
        if open.len() >= self.limits.depth {
            return Err(Stop::GaveUp);
        }
        let mut how = Sameness::Value([&open[..], &[(left.clone(), right.clone())]].concat());
        let mut all = True;
        for (at, slot) in shape.slots[..shape.explicit_count].iter().enumerate() {
            let is_left_out = [left, right].iter().any(|side| {
                matches!(&side.data, Data::Built(it) if it.part.is_some_and(|part| part != self.schema[slot.attribute].entity))
            });
            if all != False && !is_left_out && !matches!(slot.source, SlotSource::Derived(_)) {
                let is_unread = [left, right].iter().any(|side| {
                    matches!(side.data, Data::Instance(it) if self.population.has_unread_part(it, at))
                });
                let declared = if is_unread { UNDECLARED } else { (slot.ty, slot.optional) };
                let (left, right) =
                    (self.stored(left, slot.attribute), self.stored(right, slot.attribute));
                all = all.min(self.alike(&left, &right, declared, &mut how)?);
            }
        }
        Ok(all)
    }

    /// 12.2.1.6, 12.2.2.1
    fn alike_aggregates(
        &self,
        left: &Aggregate,
        right: &Aggregate,
        inner: Declared,
        how: &mut Sameness,
    ) -> Result<Logical> {
        let is_ordered = |aggregate: &Aggregate| match aggregate.kind {
            AggregateKind::Array | AggregateKind::List => Some(true),
            AggregateKind::Bag | AggregateKind::Set => Some(false),
            AggregateKind::General => None,
        };
        let in_order = match (is_ordered(left), is_ordered(right)) {
            (Some(left), Some(right)) if left != right => return Ok(Unknown),
            (left, right) => left.or(right).unwrap_or(true),
        };
        let are_arrays = left.kind == AggregateKind::Array && right.kind == AggregateKind::Array;
        if left.items.len() != right.items.len()
            || (are_arrays && left.first_index() != right.first_index())
        {
            return Ok(False);
        }
        if !in_order {
            return self.paired_off(&left.items, &right.items, inner, how);
        }
        let mut all = True;
        for (left, right) in left.items.iter().zip(&right.items) {
            all = all.min(self.alike(left, right, inner, how)?);
        }
        Ok(all)
    }

    /// TRUE if all pair off; FALSE if one that is left over differs from all that are on the other side.
    fn paired_off(
        &self,
        left: &[Value],
        right: &[Value],
        inner: Declared,
        how: &mut Sameness,
    ) -> Result<Logical> {
        let (mut unpaired, mut spare) = (Vec::new(), right.to_vec());
        for item in left {
            match self
                .likeness(item, &spare, inner, how)?
                .iter()
                .position(|&verdict| verdict == True)
            {
                Some(at) => _ = spare.remove(at),
                None => unpaired.push(item.clone()),
            }
        }
        for (items, others) in [(&unpaired, &spare), (&spare, &unpaired)] {
            for item in items {
                if self.likeness(item, others, inner, how)?.iter().all(|&verdict| verdict == False)
                {
                    return Ok(False);
                }
            }
        }
        Ok(if unpaired.is_empty() { True } else { Unknown })
    }

    fn likeness(
        &self,
        item: &Value,
        others: &[Value],
        inner: Declared,
        how: &mut Sameness,
    ) -> Result<Vec<Logical>> {
        others.iter().map(|other| self.alike(item, other, inner, how)).collect()
    }

    /// 12.6.5
    fn subset(&self, part: &Aggregate, whole: &Aggregate) -> Result<Logical> {
        let (mut wanted, mut rest, mut all) = (part.items.clone(), whole.items.clone(), True);
        if (part.kind, whole.kind) == (AggregateKind::General, AggregateKind::Set) {
            wanted = self.distinct(wanted)?;
        }
        for item in &wanted {
            match self.position(&rest, item)? {
                Some(at) => _ = rest.remove(at),
                None if item.exists() && rest.iter().all(Value::exists) => return Ok(False),
                None => all = Unknown,
            }
        }
        Ok(all)
    }

    /// 12.2.5
    fn like(&self, text: &Value, pattern: &Value) -> Result<Logical> {
        let is_caseless = [text, pattern].iter().any(|side| matches!(side.data, Data::Name(_)));
        let (Some(text), Some(pattern)) = (text.text(), pattern.text()) else { return Ok(Unknown) };
        let letters = |text: &str| -> Vec<char> {
            text.chars().map(|c| if is_caseless { c.to_ascii_uppercase() } else { c }).collect()
        };
        Ok(self.matches(&letters(text), &letters(pattern))?.into())
    }

    fn matches(&self, text: &[char], pattern: &[char]) -> Result<bool> {
        self.spend(1)?;
        match pattern {
            [] => Ok(text.is_empty()),
            ['&', rest @ ..] => self.matches(&[], rest),
            ['*', rest @ ..] => Ok(self.matches(text, rest)?
                || (!text.is_empty() && self.matches(&text[1..], pattern)?)),
            ['$', rest @ ..] => {
                let after = &text[text.iter().take_while(|&&c| c != ' ').count()..];
                Ok(self.matches(after, rest)?
                    || (!after.is_empty() && self.matches(&after[1..], rest)?))
            }
            _ => {
                let [letter, text @ ..] = text else { return Ok(false) };
                let (fits, rest) = match pattern {
                    ['!', negated @ ..] if !negated.is_empty() => {
                        let (fits, rest) = fits_position(*letter, negated);
                        (!fits, rest)
                    }
                    _ => fits_position(*letter, pattern),
                };
                Ok(fits && self.matches(text, rest)?)
            }
        }
    }
}

/// Whether `letter` fits the first position of `pattern`, and the rest of the pattern.
fn fits_position(letter: char, pattern: &[char]) -> (bool, &[char]) {
    match pattern {
        ['\\', escaped, rest @ ..] => (letter == *escaped, rest),
        ['@', rest @ ..] => (letter.is_alphabetic(), rest),
        ['^', rest @ ..] => (letter.is_uppercase(), rest),
        ['#', rest @ ..] => (letter.is_ascii_digit(), rest),
        ['?', rest @ ..] => (true, rest),
        [plain, rest @ ..] => (letter == *plain, rest),
        [] => (false, pattern),
    }
}
