//! Visits the parts of a tree, the outer before the inner.

use crate::ast::*;

impl Expr {
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(self);
        let mut walk = |inner: &'a Expr| inner.walk(visit);
        match &self.kind {
            ExprKind::Call(_, arguments) => arguments.iter().for_each(walk),
            ExprKind::Dot(inner, _) | ExprKind::Group(inner, _) | ExprKind::Unary(_, inner) => {
                walk(inner)
            }
            ExprKind::Index(first, second)
            | ExprKind::Infix(_, first, second)
            | ExprKind::Query { source: first, condition: second, .. } => {
                walk(first);
                walk(second);
            }
            ExprKind::Slice(all) | ExprKind::Interval(all, ..) => all.iter().for_each(walk),
            ExprKind::Aggregate(elements) => elements
                .iter()
                .flat_map(|element| std::iter::once(&element.value).chain(&element.repetition))
                .for_each(walk),
            _ => {}
        }
    }
}

impl Statement {
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Statement)) {
        visit(self);
        let walk = |inner: &'a Statement| inner.walk(visit);
        match &self.kind {
            StatementKind::Alias { body, .. } | StatementKind::Compound(body) => {
                body.iter().for_each(walk)
            }
            StatementKind::Case { arms, otherwise, .. } => {
                arms.iter().map(|arm| &arm.action).chain(otherwise.as_deref()).for_each(walk)
            }
            StatementKind::If { then, otherwise, .. } => {
                then.iter().chain(otherwise).for_each(walk)
            }
            StatementKind::Repeat(repeat) => repeat.body.iter().for_each(walk),
            _ => {}
        }
    }

    /// Its own, without those of the statements inside it.
    pub fn expressions(&self) -> Vec<&Expr> {
        match &self.kind {
            StatementKind::Alias { target, .. } => vec![target],
            StatementKind::Assign { target, value } => vec![target, value],
            StatementKind::Case { selector, arms, .. } => {
                arms.iter().flat_map(|arm| &arm.labels).chain([selector]).collect()
            }
            StatementKind::If { condition, .. } => vec![condition],
            StatementKind::Call { arguments, .. } => arguments.iter().collect(),
            StatementKind::Repeat(repeat) => {
                let counter = repeat.counter.iter();
                let range = counter.flat_map(|it| [&it.from, &it.to].into_iter().chain(&it.by));
                range.chain(&repeat.while_condition).chain(&repeat.until_condition).collect()
            }
            StatementKind::Return(value) => value.iter().collect(),
            _ => Vec::new(),
        }
    }
}

impl Type {
    /// The type itself, the type of its elements, and so on.
    pub fn levels(&self) -> impl Iterator<Item = &Type> {
        std::iter::successors(Some(self), |level| match &level.kind {
            TypeKind::Aggregate(aggregate) => Some(&aggregate.element),
            _ => None,
        })
    }

    /// Its bounds, width or precision, without those of its elements.
    pub fn expressions(&self) -> Vec<&Expr> {
        match &self.kind {
            TypeKind::Real { precision } => precision.as_deref().into_iter().collect(),
            TypeKind::String(Some(width)) | TypeKind::Binary(Some(width)) => vec![&width.width],
            TypeKind::Aggregate(aggregate) => {
                aggregate.bounds.iter().flat_map(|(low, high)| [low, high]).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl SupertypeExpr {
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a SupertypeExpr)) {
        visit(self);
        if let Self::OneOf(operands) | Self::And(operands) | Self::AndOr(operands) = self {
            operands.iter().for_each(|operand| operand.walk(visit));
        }
    }

    /// The entities that it names, in order.
    pub fn names(&self) -> Vec<Ident> {
        let mut names = Vec::new();
        self.walk(&mut |part| {
            if let Self::Entity(name) = part {
                names.push(*name);
            }
        });
        names
    }
}

impl Algorithm {
    /// Those of its parameters, then of its locals.
    pub fn variable_names(&self) -> impl Iterator<Item = Ident> {
        let locals = self.locals.iter().flat_map(|locals| locals.names.iter().copied());
        self.parameters.iter().map(|parameter| parameter.name).chain(locals)
    }
}
