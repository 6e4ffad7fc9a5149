//! The tagged remarks of a schema's own text (7.1.6.3).

use crate::{Name, Schema, Span};

impl Schema {
    /// What the text says of the declaration at `span`, wherever that is said. `names` is its name,
    /// or for a rule or an attribute that of its owner and its own.
    pub fn tagged_remark(&self, span: Span, names: &[Name]) -> Option<String> {
        let source = self.source(span.source)?;
        let remarks = source.tagged_remarks();
        if remarks.is_empty() {
            return None;
        }
        let module = &self.modules.iter().find(|it| it.syntax.span.contains(span))?.syntax;
        let owner = module.declarations.iter().map(|it| it.span()).find(|it| it.contains(span));
        let path: Vec<&str> = [module.name.name].iter().chain(names).map(Name::as_str).collect();
        // A tag may leave out the scopes that it stands in.
        let is_in_scope = |left_out: usize, place: Span| match left_out {
            0 => true,
            1 => {
                let mut others = self.modules.iter().map(|it| it.syntax.span);
                module.span.contains(place) || !others.any(|other| other.contains(place))
            }
            _ => owner.is_some_and(|owner| owner.contains(place)),
        };
        let own = remarks.iter().filter(|remark| {
            path.len().checked_sub(remark.path.len()).is_some_and(|left_out| {
                remark.path == path[left_out..] && is_in_scope(left_out, remark.span)
            })
        });
        let texts: Vec<&str> = own.map(|it| &*it.text).filter(|text| !text.is_empty()).collect();
        (!texts.is_empty()).then(|| texts.join(" "))
    }

    /// That, or else the remark beside the declaration.
    pub fn remark(&self, span: Span, names: &[Name]) -> Option<String> {
        self.tagged_remark(span, names).or_else(|| self.source(span.source)?.remark_for(span))
    }
}
