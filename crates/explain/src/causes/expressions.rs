//! Expressions on facts. Sure operands go to the VM's own operators.

use std::mem::take;

use exprule_schema::hir::{Expr, Op};
use exprule_schema::{AggregateKind, BinaryOp, Builtin, Logical, NamedType};
use exprule_vm::Value;

use super::Doubter;
use super::fact::{Fact, Member};
use crate::conditions::{argument_of, type_test};

/// Comparing this many pairs of members takes about as long as a step.
const PAIRS_PER_STEP: usize = 16;

impl<'p> Doubter<'p> {
    pub(super) fn evaluate(
        &mut self,
        expression: &'p Expr,
        variables: &mut [Fact],
    ) -> Option<Fact> {
        self.descend()?;
        let fact = self.expression(expression, variables)?;
        self.depth -= 1;
        Some(fact)
    }

    fn expression(&mut self, expression: &'p Expr, variables: &mut [Fact]) -> Option<Fact> {
        match (&expression.op, &expression.operands[..]) {
            (Op::Local(local), _) => {
                let is_last = self.last_reading.take_if(|last| std::ptr::eq(*last, expression));
                let variable = &mut variables[local.index()];
                Some(if is_last.is_some() { take(variable) } else { variable.clone() })
            }
            (Op::Infix(op @ (BinaryOp::And | BinaryOp::Or)), [left, right]) => {
                let decisive = Logical::from(*op == BinaryOp::Or);
                let left = self.evaluate(left, variables)?;
                if left.is(&Fact::logical(decisive)) {
                    return Some(left);
                }
                Some(left.connect(self.evaluate(right, variables)?, decisive))
            }
            (Op::Builtin(Builtin::Nvl), [value, substitute]) => {
                match self.evaluate(value, variables)? {
                    Fact::Sure(Value::Indeterminate) => self.evaluate(substitute, variables),
                    fact => Some(fact),
                }
            }
            (Op::Query(variable), [source, condition]) => {
                let source = self.evaluate(source, variables)?;
                let Some(kind) = source.kind() else {
                    return Some(source.root().map_or(Fact::default(), Fact::Open));
                };
                self.spend(source.len() / PAIRS_PER_STEP)?;
                let mut members = Vec::new();
                for member in source.members() {
                    variables[variable.index()] = member.fact.clone();
                    let kept = member.provided(&self.evaluate(condition, variables)?);
                    let gap =
                        (kind == AggregateKind::Array).then(|| Member::present(Fact::default()));
                    members.extend(kept.or(gap));
                }
                Some(Fact::aggregate(kind, members))
            }
            (Op::Infix(BinaryOp::In), [role, roles])
                if let Some(subject) = argument_of(roles, Builtin::RolesOf) =>
            {
                let operands =
                    [self.evaluate(subject, variables)?, self.evaluate(role, variables)?];
                let users = self.operation(&Op::Builtin(Builtin::UsedIn), operands.into())?;
                let count = self.operation(&Op::Builtin(Builtin::SizeOf), vec![users])?;
                self.infix(BinaryOp::Greater, count, Fact::Sure(Value::integer(0)))
            }
            (Op::Infix(op @ (BinaryOp::In | BinaryOp::Multiply)), _)
                if let Some(test) = type_test(expression)
                    && (*op == BinaryOp::Multiply || test.names.len() == 1) =>
            {
                let subject = self.evaluate(test.subject, variables)?;
                self.spend(test.names.len() * 2)?;
                if *op == BinaryOp::In {
                    return Some(self.has_type(&subject, &test.names[0]));
                }
                let held = test.names.iter().filter_map(|name| {
                    Member::present(Fact::Sure(Value::text(&**name)))
                        .provided(&self.has_type(&subject, name))
                });
                Some(Fact::aggregate(AggregateKind::Set, held.collect()))
            }
            (op, [whole, rest @ ..]) if op.is_change() => {
                let rest = rest.iter().map(|operand| self.evaluate(operand, variables));
                let mut operands: Vec<Fact> = rest.collect::<Option<_>>()?;
                let whole = self.evaluate(whole, variables)?;
                let instance = whole.value().filter(|_| op.changes_instance()).cloned();
                operands.insert(0, whole);
                let changed = self.operation(op, operands)?;
                if let Some(instance @ Value::Built(_)) = &instance {
                    self.share(instance, &changed, variables)?;
                }
                Some(changed)
            }
            (op, operands) => {
                let operands = operands.iter().map(|operand| self.evaluate(operand, variables));
                let operands = operands.collect::<Option<_>>()?;
                self.operation(op, operands)
            }
        }
    }

    /// Passes the change of a constructed instance on to the variables that hold it (13.3.1).
    fn share(&mut self, instance: &Value, changed: &Fact, variables: &mut [Fact]) -> Option<()> {
        let Some(root) = changed.root() else {
            let sure = variables.iter_mut().filter_map(|variable| match variable {
                Fact::Sure(value) => Some(value),
                _ => None,
            });
            return self.runtime.share(instance, changed.value()?, sure).ok();
        };
        for variable in variables {
            if variable.value().is_some_and(|value| crate::queries::holds(value, instance)) {
                *variable = Fact::Open(root);
            }
        }
        Some(())
    }

    fn has_type(&self, subject: &Fact, name: &str) -> Fact {
        let Some(bit) = self.schema.type_named(name) else { return Fact::logical(false) };
        let doubt = match (subject, self.schema.type_of_bit(bit)) {
            (Fact::Sure(value), _) if self.runtime.count_types(value, &[bit]) > 0 => {
                return Fact::logical(true);
            }
            (Fact::Sure(value), _) => value.as_instance().and_then(|it| self.damage.unknown(it)),
            (&Fact::Stranger(instance, root, true), Some(NamedType::Entity(entity))) => {
                self.damage.may_be(instance, entity).then_some(root)
            }
            (Fact::Untyped(_), Some(NamedType::Entity(_))) => None,
            _ => subject.root(),
        };
        doubt.map_or(Fact::logical(false), Fact::Open)
    }

    pub(super) fn operation(&mut self, op: &Op, mut operands: Vec<Fact>) -> Option<Fact> {
        use Builtin as B;
        match (op, &mut operands[..]) {
            (Op::Call(body), _) => return self.call(*body, operands),
            (Op::Extent(entity), _) => return self.extent(*entity),
            (Op::Attribute(access), [owner]) => return self.attribute(owner, access),
            (Op::Stored(attribute), [Fact::Sure(owner)]) => {
                let slot = self.runtime.shape_of(owner).and_then(|it| it.position(*attribute));
                return slot.map_or(Some(Fact::default()), |slot| self.stored(owner, slot));
            }
            (Op::Builtin(B::UsedIn), [target, Fact::Sure(Value::Text(name, _))])
                if let Some(target) = target.instance() =>
            {
                let role = self.schema.role_named(name.as_str());
                if role.is_none() && !name.as_str().is_empty() {
                    return Some(Fact::aggregate(AggregateKind::Bag, Vec::new()));
                }
                let seen = self.runtime.users(&Value::Instance(target), role);
                return self.with_hidden_users(seen, target, role);
            }
            (Op::Builtin(B::RolesOf), [target]) if let Some(target) = target.instance() => {
                let seen = self.runtime.operate(op, &mut [Value::Instance(target)]).ok()??;
                return self.with_hidden_users(seen, target, None);
            }
            (Op::Infix(op), [left, right]) => return self.infix(*op, take(left), take(right)),
            _ => {}
        }
        let Some(root) = operands.iter().find_map(Fact::root) else {
            return self.surely(op, operands);
        };
        Some(match (op, &operands[..]) {
            (Op::Builtin(B::Exists), [fact]) if !matches!(fact, Fact::Open(_)) => {
                Fact::logical(true)
            }
            (Op::Builtin(B::SizeOf | B::HiIndex), [all @ Fact::Partial(..)]) => all.size(),
            (Op::Builtin(B::LoIndex), [Fact::Partial(..)]) => Fact::Sure(Value::integer(1)),
            (Op::Index, [Fact::Partial(_, members, _), Fact::Sure(index)]) => {
                let at = index.as_integer().and_then(|index| usize::try_from(index).ok());
                let member = at.and_then(|at| members.get(at.checked_sub(1)?));
                member.map_or(Fact::default(), |member| member.fact.clone())
            }
            (Op::Conform(ty), [all @ Fact::Partial(kind, ..), ..]) => {
                match self.schema.aggregate(*ty).map_or(*kind, |declared| declared.kind) {
                    wanted if wanted == *kind || wanted == AggregateKind::General => all.clone(),
                    AggregateKind::Array => return None,
                    wanted => self.union(wanted, &Fact::aggregate(wanted, Vec::new()), all)?,
                }
            }
            (Op::Conform(_) | Op::Group(_), [fact, ..]) => fact.clone(),
            (Op::Aggregate(repeats), _) if !repeats.contains(&true) => {
                let members = operands.into_iter().map(Member::present);
                Fact::aggregate(AggregateKind::General, members.collect())
            }
            (Op::Interval(below, above), [low, item, high]) => {
                let lower = self.infix(*below, low.clone(), item.clone())?;
                lower.connect(self.infix(*above, item.clone(), high.clone())?, Logical::False)
            }
            (Op::Construct(..), _) | (Op::Index | Op::WithIndex, [Fact::Open(_), ..]) => {
                Fact::Open(root)
            }
            (Op::WithIndex, [all, Fact::Sure(index), new])
                if all.kind() == Some(AggregateKind::List) =>
            {
                self.spend(all.len())?;
                let (mut members, at) = (all.members(), usize::try_from(index.as_integer()?).ok()?);
                members.get_mut(at.checked_sub(1)?)?.fact = new.clone();
                Fact::aggregate(AggregateKind::List, members)
            }
            // To call the whole open would hide a fault in its sound members.
            (Op::WithIndex | Op::Aggregate(_), _) | (Op::Builtin(_), [Fact::Partial(..), ..]) => {
                return None;
            }
            _ => Fact::Open(root),
        })
    }

    fn surely(&mut self, op: &Op, operands: Vec<Fact>) -> Option<Fact> {
        let sure = |fact| if let Fact::Sure(value) = fact { Some(value) } else { None };
        let mut values: Vec<Value> = operands.into_iter().map(sure).collect::<Option<_>>()?;
        self.runtime.operate(op, &mut values).ok()?.map(Fact::Sure)
    }

    pub(super) fn infix(&mut self, op: BinaryOp, left: Fact, right: Fact) -> Option<Fact> {
        use BinaryOp::*;
        let Some(root) = left.root().or(right.root()) else {
            return self.surely(&Op::Infix(op), vec![left, right]);
        };
        if let Some(truth) = left.compare(op, &right) {
            return Some(truth);
        }
        let kind = left.kind().filter(|&kind| kind != AggregateKind::General).or(right.kind());
        let is_open = |fact: &Fact| matches!(fact, Fact::Open(_));
        Some(match (op, kind.or(left.kind()), left.range().zip(right.range())) {
            _ if left.is(&Fact::default()) || right.is(&Fact::default()) => Fact::default(),
            (Add, _, Some((left, right))) => Fact::between(
                left.0.checked_add(right.0)?,
                left.1.checked_add(right.1)?,
                Some(root),
            ),
            (Subtract, _, Some((left, right))) => {
                let ends = [left.0.checked_sub(right.0)?, left.1.checked_sub(right.1)?];
                Fact::between(ends[0].min(ends[1]), ends[0].max(ends[1]), Some(root))
            }
            (Same | NotSame, ..) if left.instance().and(right.instance()).is_some() => {
                Fact::logical(left.is(&right) == (op == Same))
            }
            (In, ..) => {
                self.spend(right.len())?;
                contains(&right, &left)
            }
            (Add, Some(kind), _) => self.union(kind, &left, &right)?,
            (Multiply | Subtract, Some(kind), _) if op == Multiply || !is_open(&left) => {
                self.spend_on_pairs(&left, &right)?;
                let (left, right) = if is_open(&left) { (right, left) } else { (left, right) };
                let kept = left.members().into_iter().filter_map(|member| {
                    let is_shared = contains(&right, &member.fact);
                    member.provided(&if op == Multiply { is_shared } else { is_shared.not() })
                });
                Fact::aggregate(kind, kept.collect())
            }
            (_, Some(_), _) if !is_open(&left) && !is_open(&right) => {
                // Aggregates with doubts in them are compared only with the empty one.
                let is_emptiness =
                    matches!(op, Equal | NotEqual) && left.len().min(right.len()) == 0;
                left.size().compare(op, &right.size()).filter(|_| is_emptiness)?
            }
            _ => Fact::Open(root),
        })
    }

    pub(super) fn union(&mut self, kind: AggregateKind, left: &Fact, right: &Fact) -> Option<Fact> {
        self.spend_on_pairs(left, right)?;
        let mut members = left.members();
        for added in right.members() {
            let is_twin = |it: &&mut Member| kind == AggregateKind::Set && it.fact.is(&added.fact);
            match members.iter_mut().find(is_twin) {
                Some(twin) => twin.doubt = twin.doubt.and(added.doubt),
                None => members.push(added),
            }
        }
        Some(Fact::aggregate(kind, members))
    }

    pub(super) fn spend_on_pairs(&mut self, left: &Fact, right: &Fact) -> Option<()> {
        let all = left.len() + right.len();
        self.spend(all + all.saturating_mul(right.len()) / PAIRS_PER_STEP)
    }
}

/// An erased member is not taken for a given instance: it would stand in for every one that is sought.
fn contains(aggregate: &Fact, sought: &Fact) -> Fact {
    let verdict = |fact: &Fact| match (fact, sought) {
        _ if fact.is(sought) => Fact::logical(true),
        (Fact::Open(root) | Fact::Untyped(root), _) if sought.instance().is_none() => {
            Fact::Open(*root)
        }
        (_, Fact::Open(root) | Fact::Untyped(root)) => Fact::Open(*root),
        _ => fact.compare(BinaryOp::Equal, sought).unwrap_or(Fact::logical(false)),
    };
    let or = |found: Fact, next| found.connect(next, Logical::True);
    match aggregate {
        Fact::Partial(_, members, _) => (members.iter())
            .map(|member| {
                let is_there = member.doubt.map_or(Fact::logical(true), Fact::Open);
                is_there.connect(verdict(&member.fact), Logical::False)
            })
            .fold(Fact::logical(false), or),
        Fact::Sure(value) => (value.elements().unwrap_or(std::slice::from_ref(value)).iter())
            .map(|element| verdict(&Fact::Sure(element.clone())))
            .fold(Fact::logical(false), or),
        open => open.root().map_or(Fact::default(), Fact::Open),
    }
}
