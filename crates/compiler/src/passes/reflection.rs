//! Looks up type and role names while compiling, so that no string is built or compared at run time.
//!
//! ```express
//! 'S.LEAF' IN TYPEOF(x)                       -- tests a bit; an OR of these tests several
//! SIZEOF(['S.LEAF', 'S.NODE'] * TYPEOF(x))    -- counts bits
//! USEDIN(x, 'S.NODE.KIDS')                    -- a slice of the reverse index; its SIZEOF is the length
//! 'S.NODE.KIDS' IN ROLESOF(x)                 -- whether that slice is not empty
//! ```

use std::sync::Arc;

use exprule_schema::hir::Op;
use exprule_schema::{BinaryOp, Builtin, Schema, TypeBit};

use super::fold::listed_texts;
use crate::tree::{Expr, Form, Pattern, Unit};

pub(super) fn run(unit: &mut Unit) {
    unit.bottom_up(|unit, expression| {
        if let Some((op, operand)) = rewritten(unit.schema, expression) {
            (expression.op, expression.operands) = (op, vec![operand.clone()]);
        }
    });
}

fn rewritten<'a>(schema: &Schema, expression: &'a Expr) -> Option<(Form, &'a Expr)> {
    let Form::Plain(op) = &expression.op else { return None };
    match (op, &expression.operands[..]) {
        (Op::Infix(BinaryOp::In), [name, names]) => {
            let name = name.text()?;
            if let Some(value) = names.argument_of(Builtin::TypeOf) {
                return Some((Form::HasType(schema.type_named(name).into_iter().collect()), value));
            }
            let (instance, role) = (names.argument_of(Builtin::RolesOf)?, schema.role_named(name)?);
            let is_listed = schema
                .role_names(role.attribute)
                .iter()
                .any(|listed| listed.eq_ignore_ascii_case(name));
            is_listed.then_some((Form::HasRole(role.attribute), instance))
        }
        // Not of a call, which might set an outer variable each time.
        (Op::Infix(BinaryOp::Or), [left, right]) => match (&left.op, &right.op) {
            (Form::HasType(first), Form::HasType(second))
                if left.operands[0].same_as(&right.operands[0])
                    && !left.any(&|part| matches!(part.op, Form::Plain(Op::Call(_)))) =>
            {
                Some((
                    Form::HasType(first.iter().chain(&**second).copied().collect()),
                    &left.operands[0],
                ))
            }
            _ => None,
        },
        (Op::Builtin(Builtin::UsedIn), [instance, role]) => match role.text()? {
            "" => Some((Form::Users(None), instance)),
            name => Some((Form::Users(Some(schema.role_named(name)?)), instance)),
        },
        (Op::Builtin(Builtin::SizeOf), [Expr { op: Form::Users(role), operands, .. }]) => {
            Some((Form::CountUsers(*role), &operands[0]))
        }
        (Op::Builtin(Builtin::SizeOf), [common]) => {
            let (left, right) = common.infix(BinaryOp::Multiply)?;
            [(left, right), (right, left)].into_iter().find_map(|(names, types)| {
                let value = types.argument_of(Builtin::TypeOf)?;
                Some((Form::CountTypes(listed_types(schema, names)?), value))
            })
        }
        _ => None,
    }
}

/// One entry for each distinct name: two names of one type are two elements of its TYPEOF.
fn listed_types(schema: &Schema, names: &Expr) -> Option<Arc<[TypeBit]>> {
    let names = listed_texts(schema, names)?.into_iter().map(str::to_ascii_lowercase);
    let mut names: Vec<String> = names.collect();
    names.sort_unstable();
    names.dedup();
    Some(names.iter().filter_map(|name| schema.type_named(name)).collect())
}
