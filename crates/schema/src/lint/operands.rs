//! Operands that their operation cannot take. Such an operation gives `?`, which violates no rule.

use super::Context;
use super::family::{Families, is_open};
use crate::hir::{BodyKind, Expr, Literal, Op, Stmt, StmtKind};
use crate::model::BodyOwner;
use crate::{
    AggregateKind, BinaryOp, BodyId, Builtin, Code, Diagnostic, NamedType, RuleOwner, Span, Ty,
    TyId, UnaryOp, Underlying, closest,
};

pub(super) fn check(cx: &Context) -> Vec<Diagnostic> {
    let mut operands = Operands { cx, found: Vec::new() };
    cx.expressions(|expression| operands.expression(expression));
    for statement in &cx.body.statements {
        statement.walk(&mut |inner| operands.statement(inner));
    }
    operands.found
}

struct Operands<'a> {
    cx: &'a Context<'a>,
    found: Vec<Diagnostic>,
}

impl Operands<'_> {
    fn families(&self, expression: &Expr) -> Families {
        Families::of(self.cx.schema, expression)
    }

    fn describe(&self, expression: &Expr) -> String {
        match expression.op {
            Op::Literal(Literal::Enumeration(item, _)) => format!("the enumeration item {item}"),
            _ => self.cx.schema.describe(expression.ty),
        }
    }

    fn warn(&mut self, span: Span, message: String, help: Option<String>) {
        self.found
            .push(Diagnostic { help, ..Diagnostic::warning(Code::UnfitTypes, span, message) });
    }

    /// `need` completes "..., not TYPE".
    fn expect(&mut self, operand: &Expr, families: Families, need: &str) {
        if !self.families(operand).meets(families) {
            self.warn(operand.span, format!("{need}, not {}", self.describe(operand)), None);
        }
    }

    fn expect_type(&mut self, value: &Expr, ty: TyId, receiver: &str) {
        let (schema, value) = (self.cx.schema, value.as_written());
        if !self.families(value).meets(Families::of_type(schema, ty)) {
            let (due, given) = (schema.describe(ty), self.describe(value));
            self.warn(value.span, format!("`{receiver}` is declared as {due}, not {given}"), None);
        }
    }

    fn condition(&mut self, condition: &Expr) {
        self.expect(condition, Families::LOGICAL, "a condition must be LOGICAL");
    }

    fn statement(&mut self, statement: &Stmt) {
        let (schema, body) = (self.cx.schema, self.cx.body);
        match (&statement.kind, body.kind) {
            (StmtKind::If(condition, ..), _) => self.condition(condition),
            (StmtKind::Repeat(repeat), _) => {
                let conditions = repeat.while_condition.iter().chain(&repeat.until_condition);
                conditions.for_each(|condition| self.condition(condition));
                for limit in repeat.counter.iter().flat_map(|it| [&it.from, &it.to, &it.by]) {
                    self.expect(limit, Families::NUMBER, "REPEAT counts with numbers");
                }
            }
            (StmtKind::Assign(local, value), _) => {
                let variable = &body.variables[local.index()];
                if let Some(name) = variable.name {
                    self.expect_type(value, variable.ty, &name);
                }
            }
            (StmtKind::Return(value), BodyKind::Function(id)) => {
                self.expect_type(value, schema[id].result, &body.name);
            }
            (StmtKind::Return(value), BodyKind::Attribute(id)) => {
                self.expect_type(value, schema[id].ty, &body.name);
            }
            (StmtKind::Return(value), BodyKind::Constant(id)) => {
                self.expect_type(value, schema[id].ty, &body.name);
            }
            (StmtKind::Return(value), BodyKind::Fragment) => {
                self.expect(value, Families::NUMBER, "a bound or a width must be an integer");
            }
            (StmtKind::Return(value), BodyKind::Rule(id))
                if !matches!(schema[id].owner, RuleOwner::Unique(_)) =>
            {
                self.expect(value, Families::LOGICAL, "a rule must be LOGICAL");
            }
            _ => {}
        }
    }

    fn expression(&mut self, expression: &Expr) {
        match (&expression.op, &expression.operands[..]) {
            (Op::Infix(op), [left, right]) => self.infix(*op, left, right, expression.span),
            (Op::Interval(..), [low, item, high]) => {
                self.comparison(low, item, expression.span);
                self.comparison(item, high, expression.span);
            }
            (Op::Unary(UnaryOp::Not), [operand])
                if !self.families(operand).meets(Families::LOGICAL) =>
            {
                let message = format!("NOT takes a LOGICAL, not {}", self.describe(operand));
                let help = "NOT binds tighter than IN and `=`: write NOT (a IN b)";
                self.warn(expression.span, message, Some(help.into()));
            }
            (Op::Unary(UnaryOp::Minus | UnaryOp::Plus), [operand]) => {
                self.expect(operand, Families::NUMBER, "a sign takes a number");
            }
            (Op::Index, [container, index]) => {
                let indexed = Families::AGGREGATE | Families::STRING | Families::BINARY;
                self.expect(container, indexed, "an index takes an aggregate or a string");
                self.expect(index, Families::NUMBER, "an index must be a number");
            }
            (Op::Query(_), [source, condition]) => {
                self.expect(source, Families::AGGREGATE, "QUERY takes an aggregate");
                self.condition(condition);
            }
            (Op::Builtin(builtin), [first, ..]) => self.builtin(*builtin, first, expression.span),
            (Op::Call(id), arguments) => self.call(*id, arguments),
            (Op::Construct(_, attributes), values) => {
                let schema = self.cx.schema;
                for (value, &id) in values.iter().zip(attributes.iter()) {
                    self.expect_type(value, schema[id].ty, &schema[id].name);
                }
            }
            _ => {}
        }
    }

    fn call(&mut self, id: BodyId, arguments: &[Expr]) {
        let schema = self.cx.schema;
        let BodyOwner::Algorithm(id) = schema.bodies[id.index()].0 else { return };
        let parameters = schema[id].syntax.parameters.iter().zip(&schema[id].parameters);
        for (argument, (parameter, &ty)) in arguments.iter().zip(parameters) {
            self.expect_type(argument, ty, &parameter.name.name);
        }
    }

    fn builtin(&mut self, builtin: Builtin, first: &Expr, span: Span) {
        use Builtin::*;
        let (families, need) = match builtin {
            HiBound | HiIndex | LoBound | LoIndex | SizeOf | ValueIn | ValueUnique | Insert
            | Remove => (Families::AGGREGATE, "an aggregate"),
            Abs | Acos | Asin | Atan | Cos | Exp | Format | Log | Log2 | Log10 | Odd | Sin
            | Sqrt | Tan => (Families::NUMBER, "a number"),
            Length | Value => (Families::STRING, "a string"),
            BLength => (Families::BINARY, "a binary"),
            RolesOf | UsedIn => (Families::INSTANCE, "an instance"),
            Exists | Nvl | TypeOf => return,
        };
        if !self.families(first).meets(families) {
            self.expect(
                first,
                families,
                &format!("{} takes {need}", builtin.name().to_uppercase()),
            );
        }
        let kind = self.cx.schema.aggregate(first.ty).map(|aggregate| aggregate.kind);
        // A QUERY of an array keeps its bounds, and puts `?` for what it rejects (12.6.7).
        if (builtin, kind) == (SizeOf, Some(AggregateKind::Array))
            && matches!(first.op, Op::Query(_))
        {
            let message = "a QUERY of an ARRAY has the size of the array, whatever its condition";
            let help = "copy the elements to a LIST first, or count them in a REPEAT";
            self.found
                .push(Diagnostic::warning(Code::ArrayQuerySize, span, message).with_help(help));
        }
    }

    fn infix(&mut self, op: BinaryOp, left: &Expr, right: &Expr, span: Span) {
        use BinaryOp::*;
        let (families, need) = match op {
            Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual | Same | NotSame => {
                return self.comparison(left, right, span);
            }
            In => return self.membership(left, right, span),
            Add | Subtract | Multiply => return self.sum(op, left, right, span),
            And | Or | Xor => (Families::LOGICAL, "AND, OR and XOR take LOGICAL operands"),
            Divide | Div | Mod | Power => (Families::NUMBER, "arithmetic takes numbers"),
            Like => (Families::STRING, "LIKE takes strings"),
            Combine => (Families::INSTANCE, "`||` takes entity values"),
        };
        self.expect(left, families, need);
        self.expect(right, families, need);
    }

    /// `+`, `-` and `*`, which take aggregates as well (12.6).
    fn sum(&mut self, op: BinaryOp, left: &Expr, right: &Expr, span: Span) {
        for (names, types) in [(left, right), (right, left)] {
            if let (BinaryOp::Multiply, Op::Aggregate(_), Op::Builtin(Builtin::TypeOf)) =
                (op, &names.op, &types.op)
            {
                names
                    .operands
                    .iter()
                    .for_each(|name| self.type_test(name, &types.operands[0], types.span));
            }
        }
        let (first, second) = (self.families(left), self.families(right));
        let (sign, alike, with_element) = match op {
            BinaryOp::Add => ('+', Families::STRING | Families::BINARY, first | second),
            BinaryOp::Subtract => ('-', Families::NONE, first),
            _ => ('*', Families::NONE, first & second),
        };
        if !(first & second).meets(alike | Families::NUMBER)
            && !with_element.meets(Families::AGGREGATE)
        {
            let (left, right) = (self.describe(left), self.describe(right));
            self.warn(span, format!("`{sign}` cannot combine {left} and {right}"), None);
        }
    }

    fn comparison(&mut self, left: &Expr, right: &Expr, span: Span) {
        if self.families(left).meets(self.families(right)) {
            self.item_of(left, right.ty, span);
            return self.item_of(right, left.ty, span);
        }
        let message = format!(
            "comparing {} with {} is never TRUE or FALSE",
            self.describe(left),
            self.describe(right)
        );
        let help = self.unquoted(left, right.ty).or_else(|| self.unquoted(right, left.ty));
        self.warn(span, message, help);
    }

    fn membership(&mut self, item: &Expr, container: &Expr, span: Span) {
        let schema = self.cx.schema;
        self.expect(container, Families::AGGREGATE, "IN takes an aggregate on its right");
        let Some(aggregate) = schema.aggregate(container.ty) else { return };
        // `NOT a IN b` is reported at its NOT.
        if item.op == Op::Unary(UnaryOp::Not)
            && !self.families(&item.operands[0]).meets(Families::LOGICAL)
        {
            return;
        }
        let is_listed = matches!(&container.op, Op::Aggregate(counts) if !counts.contains(&true));
        let elements = if is_listed { &container.operands[..] } else { &[] };
        elements.iter().for_each(|element| self.item_of(element, item.ty, element.span));
        let listed =
            elements.iter().map(|element| self.families(element)).reduce(|all, it| all | it);
        if !self
            .families(item)
            .meets(listed.unwrap_or(Families::of_type(schema, aggregate.element)))
        {
            let message = format!(
                "{} is never an element of {}",
                self.describe(item),
                self.describe(container)
            );
            let help = elements.first().and_then(|first| self.unquoted(first, item.ty));
            self.warn(span, message, help);
        } else if container.op == Op::Builtin(Builtin::TypeOf) {
            self.type_test(item, &container.operands[0], span);
        }
    }

    /// `'S.ENTITY' IN TYPEOF(value)`, where the value is no instance.
    fn type_test(&mut self, name: &Expr, value: &Expr, span: Span) {
        let schema = self.cx.schema;
        let named = name.constant_text().and_then(|it| schema.type_of_bit(schema.type_named(&it)?));
        // Published schemas test a select for an entity that their long form pruned from it.
        if let Some(NamedType::Entity(entity)) = named
            && !matches!(schema.base(value.ty), Ty::Defined(it) if schema.is_select(*it))
            && !self.families(value).meets(Families::INSTANCE)
        {
            let message =
                format!("{} is never of type {}", self.describe(value), schema[entity].name);
            self.warn(span, message, None);
        }
    }

    fn items(&self, ty: TyId) -> Option<&[crate::Name]> {
        let schema = self.cx.schema;
        let Ty::Defined(defined) = *schema.base(ty) else { return None };
        match &schema[defined].underlying {
            Underlying::Enumeration(items) if !is_open(schema, defined) => Some(items),
            _ => None,
        }
    }

    /// An enumeration item that is compared with a value of another enumeration.
    fn item_of(&mut self, literal: &Expr, ty: TyId, span: Span) {
        let Op::Literal(Literal::Enumeration(item, _)) = literal.op else { return };
        let Some(items) = self.items(ty).filter(|items| !items.contains(&item)) else { return };
        let near = closest(&item, items.iter().map(|it| it.as_str()));
        let message = format!("`{item}` is not an item of {}", self.cx.schema.describe(ty));
        self.warn(span, message, near.map(|near| format!("did you mean `{near}`?")));
    }

    /// The help for a string that spells an item of the enumeration `ty`.
    fn unquoted(&self, string: &Expr, ty: TyId) -> Option<String> {
        let text = string.constant_text()?;
        let item =
            self.items(ty)?.iter().find(|it| it.eq_ignore_ascii_case(text.trim_matches('.')))?;
        Some(format!("did you mean the item `{item}`, without apostrophes?"))
    }
}
