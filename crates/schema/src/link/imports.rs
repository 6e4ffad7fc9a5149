//! USE and REFERENCE (clause 11). Schemas import in cycles, so names spread until nothing changes.

use ahash::AHashSet;
use exprule_syntax::ast::{self, InterfaceKind};

use super::Linker;
use crate::{Code, Declared, Diagnostic, ModuleId, Name, Span, closest};

/// What a module declares or USEs, which is what others get when they import it whole.
#[derive(Default)]
struct Exports {
    list: Vec<(Name, Declared)>,
    names: AHashSet<Name>,
}

struct Import {
    into: ModuleId,
    from: ModuleId,
    kind: InterfaceKind,
    what: What,
}

enum What {
    Whole { span: Span, taken: usize },
    One { name: ast::Ident, alias: ast::Ident },
}

impl Linker {
    pub(super) fn resolve_imports(&mut self) {
        let mut imports = self.written_imports();
        if imports.is_empty() {
            return;
        }
        let mut exports: Vec<Exports> =
            self.schema.modules.iter().map(|module| self.own_exports(module)).collect();
        let mut clashes = AHashSet::new();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            imports.retain_mut(|import| {
                let (arrived, span) = self.arrivals(import, &exports[import.from.index()]);
                let is_done = matches!(import.what, What::One { .. }) && !arrived.is_empty();
                changed |= !arrived.is_empty();
                for (name, declared) in arrived {
                    let scope = self.schema[import.into].scope;
                    let known =
                        *self.schema.scopes[scope.index()].names.entry(name).or_insert(declared);
                    let exports = &mut exports[import.into.index()];
                    if known == declared
                        && import.kind == InterfaceKind::Use
                        && exports.names.insert(name)
                    {
                        exports.list.push((name, declared));
                        self.schema.modules[import.into.index()].used.extend(declared.named_type());
                    } else if known != declared && clashes.insert((name, known, declared)) {
                        self.report_clash(name, known, span);
                    }
                }
                !is_done
            });
        }
        for import in imports {
            if let What::One { name, .. } = import.what {
                self.report_missing(import.from, name);
            }
        }
    }

    fn written_imports(&self) -> Vec<Import> {
        let mut imports = Vec::new();
        // Imported schemas were reached last, so going backwards lets names travel far in one round.
        for (index, module) in self.schema.modules.iter().enumerate().rev() {
            for interface in &module.syntax.interfaces {
                let Some(&from) = self.schema.module_names.get(&interface.schema.name) else {
                    continue;
                };
                let import =
                    |what| Import { into: ModuleId::new(index), from, kind: interface.kind, what };
                match &interface.items {
                    None => {
                        imports.push(import(What::Whole { span: interface.schema.span, taken: 0 }))
                    }
                    Some(items) => imports.extend(items.iter().map(|item| {
                        import(What::One {
                            name: item.name,
                            alias: item.alias.unwrap_or(item.name),
                        })
                    })),
                }
            }
        }
        imports
    }

    fn own_exports(&self, module: &crate::Module) -> Exports {
        let names = &self.schema.scopes[module.scope.index()].names;
        let declared = module.syntax.declarations.iter().map(|declaration| declaration.name().name);
        let list: Vec<_> = declared.filter_map(|name| Some((name, *names.get(&name)?))).collect();
        Exports { names: list.iter().map(|entry| entry.0).collect(), list }
    }

    /// The names that `import` can bring in now and has not yet.
    fn arrivals(&self, import: &mut Import, exports: &Exports) -> (Vec<(Name, Declared)>, Span) {
        match &mut import.what {
            What::Whole { span, taken } => {
                let fits = |declared: Declared| match declared {
                    Declared::Algorithm(id) if !self.schema[id].rules.is_empty() => false,
                    _ => import.kind == InterfaceKind::Reference || declared.named_type().is_some(),
                };
                let fresh = &exports.list[std::mem::replace(taken, exports.list.len())..];
                (fresh.iter().copied().filter(|entry| fits(entry.1)).collect(), *span)
            }
            // Published schemas also name what the other schema only REFERENCEs.
            What::One { name, alias } => {
                let found = self.schema.lookup(self.schema[import.from].scope, name.name);
                (found.map(|declared| (alias.name, declared)).into_iter().collect(), alias.span)
            }
        }
    }

    fn report_clash(&mut self, name: Name, known: Declared, span: Span) {
        let warning = Diagnostic::warning(
            Code::ImportClash,
            span,
            format!("this imports a second `{name}`, which is ignored"),
        );
        self.fault(
            warning
                .with_related(self.schema.name_span(known), "this one counts")
                .with_help("import it under another name, with AS"),
        );
    }

    fn report_missing(&mut self, from: ModuleId, name: ast::Ident) {
        let module = &self.schema[from];
        let error = Diagnostic::error(
            Code::MissingImport,
            name.span,
            format!("{} has no `{}` to import", module.name, name.name),
        );
        let names = self.schema.scopes[module.scope.index()].names.keys().map(|name| name.as_str());
        self.fault(match closest(&name.name, names) {
            Some(near) => error.with_help(format!("did you mean `{near}`?")),
            None => error,
        });
    }
}
