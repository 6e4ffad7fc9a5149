//! Takes off the quotes that a shell left on the arguments, as cmd.exe does single ones.

use std::ffi::OsString;
use std::path::Path;

use clap::Command;

use crate::shell::{Platform, SINGLE_QUOTES};

/// Its one argument that is no option is EXPRESS, where quotes make a string.
const TAKES_AN_EXPRESSION: &str = "eval";

/// A file that really has quotes in its name keeps them.
pub fn without_quotes(mut arguments: Vec<OsString>, command: fn() -> Command) -> Vec<OsString> {
    let has_expression = arguments.get(1).is_some_and(|name| name == TAKES_AN_EXPRESSION);
    let is_option_with_value = |argument: &OsString| {
        let name = argument.to_str().and_then(|it| it.strip_prefix("--"));
        command().find_subcommand(TAKES_AN_EXPRESSION).is_some_and(|command| {
            let mut options = command.get_arguments().filter(|it| it.get_action().takes_values());
            name.is_some() && options.any(|option| option.get_long() == name)
        })
    };
    for position in 1..arguments.len() {
        let Some(text) = arguments[position].to_str() else { continue };
        let joint = text.find('=').filter(|_| text.starts_with("--"));
        let (flag, value) = text.split_at(joint.map_or(0, |joint| joint + 1));
        let bare = unquoted(value, Platform::THIS);
        let is_expression =
            || has_expression && flag.is_empty() && !is_option_with_value(&arguments[position - 1]);
        if bare != value && !Path::new(value).exists() && !is_expression() {
            arguments[position] = format!("{flag}{bare}").into();
        }
    }
    arguments
}

/// The reverse of [`Platform::word`], for whatever part of that a shell has not undone.
pub fn unquoted(text: &str, platform: Platform) -> String {
    let text = match text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
        Some(inside) => SINGLE_QUOTES.iter().fold(inside.to_owned(), |text, quote| {
            text.replace(&format!("{quote}{quote}"), &quote.to_string())
        }),
        None => text.to_owned(),
    };
    // No name on Windows has one.
    if platform == Platform::Windows { text.replace('"', "") } else { text }
}
