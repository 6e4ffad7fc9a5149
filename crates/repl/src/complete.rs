//! Completion of commands and names.

use std::rc::Rc;
use std::sync::Arc;

use exprule_check::{Model, Scope};
use exprule_schema::{Builtin, Declared, EntityId, Name, Schema};

use crate::commands::{self, Change, Command, Look, Request};

const KEYWORDS: [&str; 7] =
    ["query", "self", "true", "false", "unknown", "function", "end_function"];
/// A key press must not wait for a long derivation.
const MOST_STEPS: u64 = 1_000_000;

/// The names that are in reach at one prompt.
#[derive(Clone)]
pub struct Completer {
    model: Arc<Model>,
    scope: Rc<Scope>,
}

impl Completer {
    pub(crate) fn new(model: Arc<Model>, scope: Scope) -> Completer {
        Completer { model, scope: Rc::new(scope) }
    }

    /// Whether a path goes at the end of `line`, which is then for the console to complete.
    pub fn wants_path(&self, line: &str) -> bool {
        line.trim_start().contains(' ')
            && commands::begun(line)
                .is_some_and(|command| Request { command, argument: "" }.takes_path())
    }

    /// Where the last word of `line` begins, and what it can become, in order.
    pub fn complete(&self, line: &str) -> (usize, Vec<String>) {
        let before = line.trim_end_matches(is_in_name);
        let (word, schema) = (&line[before.len()..], self.model.schema());
        if before.trim_start() == ":" {
            return (before.len(), beginning_with(word, commands::names().collect()));
        }
        if before.matches('\'').count() % 2 == 1 {
            return (before.len(), Vec::new());
        }
        let command = commands::begun(before);
        let owner = before.strip_suffix('.').map(last_reference);
        let declared = |fits: &dyn Fn(Declared) -> bool| -> Vec<&'static str> {
            schema.all_names().filter(|(_, it)| fits(*it)).map(|(name, _)| name.as_str()).collect()
        };
        let takes_name = match command {
            Some(Command::Look(Look::Break)) => {
                before.split_whitespace().count() <= 1 + usize::from(owner.is_some())
            }
            Some(Command::Look(
                Look::Check | Look::Explain | Look::Source | Look::Bytecode | Look::Wording,
            )) => true,
            _ => false,
        };
        let names = match (owner, command) {
            (_, Some(Command::Look(Look::Help))) => commands::names().collect(),
            (Some(owner), _) => self.members(owner, takes_name, command),
            _ if before.ends_with('\\') => declared(&|it| matches!(it, Declared::Entity(_))),
            (_, Some(Command::Look(Look::Check | Look::Explain))) => {
                let instance =
                    before.split_whitespace().nth(1).and_then(|text| self.entities_of(text));
                declared(&|it| match (it, &instance) {
                    _ if schema.rules_of(it).is_empty() => false,
                    (Declared::Entity(entity), Some(entities)) => entities.contains(&entity),
                    (_, Some(_)) => !word.is_empty() && matches!(it, Declared::Type(_)),
                    (_, None) => true,
                })
            }
            _ if takes_name => declared(&|_| true),
            _ => {
                let mut names = declared(&|_| true);
                names.extend(self.scope.context.variables.iter().map(|(name, _)| name.as_str()));
                if command != Some(Command::Change(Change::Forget)) {
                    names.extend(attributes(schema, &self.scope.context.entities));
                    names.extend(Builtin::ALL.iter().map(|builtin| builtin.name()).chain(KEYWORDS));
                }
                names
            }
        };
        (before.len(), beginning_with(word, names))
    }

    /// What can follow `owner.`
    fn members(
        &self,
        owner: &str,
        takes_name: bool,
        command: Option<Command>,
    ) -> Vec<&'static str> {
        let schema = self.model.schema();
        let declared = schema.lookup_anywhere(Name::from(&owner.to_ascii_lowercase()));
        match declared {
            Some(declared) if takes_name => {
                let mut names: Vec<_> = schema
                    .rules_of(declared)
                    .iter()
                    .map(|&rule| schema[rule].label.as_str())
                    .collect();
                let is_for_rules =
                    matches!(command, Some(Command::Look(Look::Check | Look::Explain)));
                if let (Declared::Entity(entity), false) = (declared, is_for_rules) {
                    names.extend(attributes(schema, &[entity]));
                }
                names
            }
            _ => match self.entities_of(owner) {
                Some(entities) => attributes(schema, &entities),
                None => schema.attributes.iter().map(|attribute| attribute.name.as_str()).collect(),
            },
        }
    }

    /// The entities of the instance that `text` evaluates to, if it does.
    fn entities_of(&self, text: &str) -> Option<Vec<EntityId>> {
        let (model, program) = (&*self.model, self.model.program().scratch());
        let mut machine = model.machine(&program);
        // The token is still set if the last command was cancelled.
        (machine.cancel, machine.runtime.budgets.steps) = (None, MOST_STEPS);
        let body = self.scope.resolve(model, &model.parse(text).ok()?).ok()?;
        let value = machine.run(program.add(&body), &self.scope.arguments).ok()?;
        Some(machine.runtime.shape_of(&value)?.entities.clone())
    }
}

fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

/// The reference that `text` ends in, such as `#12.items[1]`.
fn last_reference(text: &str) -> &str {
    let mut open = 0;
    let before = text.trim_end_matches(|letter: char| {
        open += match letter {
            ']' | ')' => 1,
            '[' | '(' if open > 0 => -1,
            _ => return open > 0 || is_in_name(letter) || matches!(letter, '.' | '#' | '\\'),
        };
        true
    });
    &text[before.len()..]
}

fn attributes(schema: &Schema, entities: &[EntityId]) -> Vec<&'static str> {
    let names = entities.iter().flat_map(|&entity| schema.attribute_names_of(entity));
    names.map(|name| name.as_str()).collect()
}

/// A word that is begun in capitals is completed in them.
fn beginning_with(word: &str, mut names: Vec<&str>) -> Vec<String> {
    let lower = word.to_ascii_lowercase();
    names.retain(|name| name.starts_with(&lower));
    names.sort_unstable();
    names.dedup();
    let is_capital = word != lower && word == word.to_ascii_uppercase();
    names
        .into_iter()
        .map(|name| if is_capital { name.to_ascii_uppercase() } else { name.to_owned() })
        .collect()
}
