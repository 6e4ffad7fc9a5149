//! Makes a recursion that collects instances keep only the one that its caller looks for.
//!
//! ```express
//! found := found + x.kids[i] + below(x.kids[i], seen + x);   -- in `y IN below(x, [])`
//! ```
//!
//! Whether `x.kids[i]` is `y` is then one more question, and each result is `[]` or `[y]`. That is
//! right as long as the results are only joined by `+` and returned.

use exprule_schema::Schema;
use exprule_schema::hir::Local;

use super::trails::{RESULTS, is_extended, spread};
use crate::TrailOp;
use crate::tree::{Expr, Form, Pattern, StmtKind, Unit, for_each_statement, wrap};

/// `None` if the variant does anything else with its results.
pub(super) fn rewrite(unit: &mut Unit) -> Option<()> {
    let schema = unit.schema;
    let results =
        spread(unit, vec![RESULTS], &|value, results| is_extended(schema, value, results));
    let mut fits = results.iter().all(|it| it.index() >= unit.body.parameter_count);
    let narrower = Narrower { schema, results };
    for_each_statement(&mut unit.statements, &mut |statement| {
        fits &= match &mut statement.kind {
            StmtKind::Assign(target, value) if narrower.results.contains(target) => {
                narrower.narrow(value, TrailOp::Narrow)
            }
            StmtKind::Return(value) => narrower.narrow(value, TrailOp::Narrow),
            _ => statement.parts().0.into_iter().all(|root| narrower.has_no_result(root)),
        }
    });
    fits.then_some(())
}

struct Narrower<'s> {
    schema: &'s Schema,
    /// The variables that hold a narrowed aggregate.
    results: Vec<Local>,
}

impl Narrower<'_> {
    fn narrow(&self, value: &mut Expr, op: TrailOp) -> bool {
        if !is_extended(self.schema, value, &self.results) {
            wrap(value, Form::Trail(op));
            return self.has_no_result(value);
        }
        match value.op {
            Form::Descend(_) => value.operands.iter().all(|it| self.has_no_result(it)),
            _ => value.operands.iter_mut().all(|it| self.narrow(it, TrailOp::NarrowAdded)),
        }
    }

    fn has_no_result(&self, value: &Expr) -> bool {
        !value.reads(&|local| self.results.contains(&local))
            && !value.any(&|part| matches!(part.op, Form::Descend(_)))
    }
}
