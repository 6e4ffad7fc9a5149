//! `:add` and `:delete #12`.

use std::collections::BTreeSet;

use exprule_message::{Error, Rest, listed};
use exprule_part21::{Edit as TextEdit, ReadError};
use exprule_population::InstanceId;

use crate::invalid;
use crate::shell::Shell;
use crate::workspace::Edit;

const MOST_USERS: usize = 6;

impl Shell<'_> {
    /// With no number in `text`, the instance gets the one after the highest.
    pub(crate) fn addition(&self, text: &str) -> Result<Edit, Error> {
        let exchange = self.model.population.exchange();
        let numbered = text.strip_prefix('#').and_then(|rest| rest.split_once('='));
        let (number, record) = match numbered {
            Some((digits, record)) => (digits.trim().parse().ok(), record),
            None => (exchange.highest_number().checked_add(1), text),
        };
        let number =
            number.ok_or_else(|| invalid("the instance needs a number, as in #12=NAME(...)"))?;
        let change = TextEdit::put(number, record, &self.model.environment.read_options());
        let change = change.map_err(|error| self.refused(&error))?;
        let verb = if exchange.find_own(number).is_some() { "replaced" } else { "added" };
        Ok(Edit {
            changes: vec![change],
            value: None,
            target: format!("#{number}"),
            listed: format!("#{number}={};", record.replace('\n', "").trim().trim_end_matches(';')),
            done: format!("{verb} #{number}"),
        })
    }

    pub(crate) fn removal(&self, text: &str) -> Result<Edit, Error> {
        let words = text.split([' ', ',']).filter(|word| !word.is_empty());
        let instances =
            words.map(|word| self.instance(word)).collect::<Result<BTreeSet<_>, _>>()?;
        instances.iter().try_for_each(|&it| self.model.view_of(it).expect_governed(it))?;
        let name = |&instance: &InstanceId| format!("#{}", self.number(instance));
        let users = instances.iter().flat_map(|&it| self.model.population.uses(it));
        let users: BTreeSet<_> =
            users.map(|it| it.user()).filter(|it| !instances.contains(it)).collect();
        let target = listed(instances.iter().map(name), usize::MAX, Rest::Counted);
        let left = match listed(users.iter().map(name), MOST_USERS, Rest::Counted) {
            none if none.is_empty() => none,
            some => format!("; references are left in {some}"),
        };
        Ok(Edit {
            changes: instances
                .iter()
                .map(|&it| TextEdit::Delete { number: self.number(it) })
                .collect(),
            value: None,
            listed: format!("delete {target}"),
            done: format!("deleted {target}{left}"),
            target,
        })
    }

    pub(crate) fn refused(&self, error: &ReadError) -> Error {
        Error::new(error.kind(), error.to_string()).with_help(error.help(self.model.vocabulary()))
    }
}
