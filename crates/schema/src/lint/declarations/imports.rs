//! What USE and REFERENCE may name (11.1 to 11.3).

use exprule_syntax::ast::{AlgorithmKind, InterfaceKind};

use super::Review;
use crate::{Code, Declared, ModuleId};

impl Review<'_> {
    pub(super) fn imports(&mut self, module: ModuleId) {
        let schema = self.schema;
        for interface in &schema[module].syntax.interfaces {
            let Some(&from) = schema.module_names.get(&interface.schema.name) else { continue };
            for name in interface.items.iter().flatten().map(|item| item.name) {
                let Some(declared) = schema.lookup(schema[from].scope, name.name) else { continue };
                let Some(home) = schema.home(declared) else { continue };
                let (span, name, named) = (name.span, name.name, declared.named_type());
                if let Declared::Algorithm(id) = declared
                    && matches!(schema[id].syntax.kind, AlgorithmKind::Rule { .. })
                {
                    let message = format!("`{name}` is a rule, which cannot be imported (11.2)");
                    self.report(Code::WrongKind, span, message).help =
                        Some("a rule comes with the entities after its FOR".into());
                } else if interface.kind == InterfaceKind::Use && named.is_none() {
                    let message =
                        format!("USE takes entities and types, and `{name}` is neither (11.1)");
                    self.report(Code::Nonstandard, span, message).help =
                        Some("import it with REFERENCE".into());
                } else if home != from && !named.is_some_and(|it| schema[from].used.contains(&it)) {
                    let message = format!(
                        "{} has `{name}` only by REFERENCE, and so cannot pass it on (11.3)",
                        schema[from].name
                    );
                    self.report(Code::Nonstandard, span, message).help =
                        Some(format!("import it from {}", schema[home].name));
                }
            }
        }
    }
}
