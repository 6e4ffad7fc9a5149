//! The order of the parts of a complex instance (ISO 10303-21, 12.2.5.3), once short names are known.

use crate::chunk::upper_case;
use crate::deviation::{Deviation, Deviations};
use crate::{Exchange, NameId, Signature};

impl Exchange {
    /// Withdraws the complaint about parts that are out of order as written, but in order by their
    /// long names. `long_name` gives `None` for a name that it does not know.
    pub fn accept_order_of<'a>(&mut self, long_name: impl Fn(NameId) -> Option<&'a str>) {
        let complaint = Deviation::PartsOutOfOrder.description();
        let Some(at) =
            self.problems.iter().position(|problem| problem.message.starts_with(complaint))
        else {
            return;
        };
        let written = |name: NameId| &*self.data.names.list[name.0 as usize];
        let is_in_order = |signature: &Signature| {
            let names = || signature.parts.iter().map(|part| part.name);
            ascend(names().map(written))
                || ascend(names().map(|name| long_name(name).unwrap_or(written(name))))
        };
        let in_order: Vec<bool> = self.signatures().iter().map(is_in_order).collect();
        let (mut all, mut one) = (Deviations::default(), Deviations::default());
        for instance in self.data.instances[..self.own_len()]
            .iter()
            .filter(|instance| !in_order[instance.signature.0 as usize])
        {
            one.add(Deviation::PartsOutOfOrder, instance.start as usize);
            all.absorb(&mut one, Some(instance.number));
        }
        // The message of this deviation names no setting.
        self.problems.splice(at..=at, all.problems(&self.source, Default::default()));
        self.problems.sort_by_key(|problem| problem.line);
    }
}

fn ascend<'a>(names: impl Iterator<Item = &'a str>) -> bool {
    names.is_sorted_by(|left, right| upper_case(left).lt(upper_case(right)))
}
