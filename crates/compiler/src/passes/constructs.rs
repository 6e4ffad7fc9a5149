//! Whether a value can hold an instance that evaluating it has made. Two such values are never identical.

use ahash::AHashSet;
use exprule_schema::hir::{self, Local, Op};
use exprule_schema::{BinaryOp, BodyId, Schema};

use crate::tree::{Expr, Form, Pattern};

/// `in_file` is a variable that is known to hold an instance of the file.
pub(super) fn may_construct(schema: &Schema, value: &Expr, in_file: Option<Local>) -> bool {
    let mut search = Search { schema, in_file, pending: Vec::new(), seen: AHashSet::new() };
    let mut found = search.in_value(value);
    while let Some(function) = search.pending.pop().filter(|_| !found) {
        let mut visit = |part: &hir::Expr| found |= search.makes(&part.op);
        schema.body(function).statements.iter().for_each(|it| it.walk_expressions(&mut visit));
    }
    found
}

struct Search<'s> {
    schema: &'s Schema,
    in_file: Option<Local>,
    /// The functions that are called, and have not been looked into.
    pending: Vec<BodyId>,
    seen: AHashSet<BodyId>,
}

impl Search<'_> {
    fn in_value(&mut self, value: &Expr) -> bool {
        let Form::Plain(op) = &value.op else { return true };
        match (op, &value.operands[..]) {
            (Op::Query(_), [source, _]) => self.in_value(source),
            // A derived attribute of an instance in the file is the same at each reading.
            _ if value.reading().zip(self.in_file).is_some_and(|(it, of)| it.0.is_local(of)) => {
                false
            }
            (_, operands) => self.makes(op) || operands.iter().any(|it| self.in_value(it)),
        }
    }

    fn makes(&mut self, op: &Op) -> bool {
        match op {
            Op::Call(function) => {
                self.pending.extend(self.seen.insert(*function).then_some(function));
                false
            }
            Op::Attribute(access) => self.schema.may_be_computed(access),
            Op::Construct(..) | Op::Partial(_) | Op::Infix(BinaryOp::Combine) => true,
            _ => op.changes_instance(),
        }
    }
}
