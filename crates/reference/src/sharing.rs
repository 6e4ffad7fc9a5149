//! Variables that hold the same constructed instance (13.3.1).

use std::rc::Rc;

use crate::{Built, Data, Value};

/// Each instance that has changed, with what it has become.
pub(crate) struct Changes(Vec<(Rc<Built>, Value)>);

impl Changes {
    /// None, unless `instance` is a constructed one and the assignment to it gave `changed`.
    pub fn of(instance: &Value, changed: &Value) -> Changes {
        match &instance.data {
            Data::Built(built) if changed.exists() => {
                Changes(vec![(built.clone(), changed.clone())])
            }
            _ => Changes(Vec::new()),
        }
    }

    /// An instance that holds a changed one changes too.
    pub fn apply(&mut self, value: &Value) -> Value {
        if let Some(changed) = self.find(value) {
            return changed.clone();
        }
        if !self.touch(value) {
            return value.clone();
        }
        let parts = value.parts().iter().map(|part| self.apply(part)).collect();
        let Data::Built(built) = &value.data else { return value.with_items(parts) };
        let changed = Value::from(Built { values: parts, ..**built });
        self.0.push((built.clone(), changed.clone()));
        changed
    }

    fn find(&self, value: &Value) -> Option<&Value> {
        let Data::Built(built) = &value.data else { return None };
        self.0.iter().find(|(old, _)| Rc::ptr_eq(old, built)).map(|(_, new)| new)
    }

    fn touch(&self, value: &Value) -> bool {
        self.find(value).is_some() || value.parts().iter().any(|part| self.touch(part))
    }
}
