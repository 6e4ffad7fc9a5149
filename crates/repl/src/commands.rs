//! The table of commands, and the parsing of a typed entry into a command and its argument.

use exprule_message::Error;
use exprule_schema::closest;

use crate::console::{Keys, Line, Tone};
use crate::debugger::Resume;
use crate::invalid;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Command {
    Look(Look),
    Change(Change),
    Bench(Bench),
    Resume(Resume),
}

/// Leaves the schemas and the data as they are, so it can run in a pause.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Look {
    Evaluate,
    Let,
    Subject,
    Time,
    Show,
    Users,
    Rules,
    Source,
    Bytecode,
    Wording,
    Check,
    Explain,
    Break,
    Delete,
    Stack,
    Frame,
    Locals,
    Help,
    Quit,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Change {
    Declare,
    Forget,
    Load,
    Schema,
    Aic,
    Reload,
    Set,
    Add,
    Remove,
    Undo,
}

/// Reads or writes other files.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Bench {
    Save,
    Reduce,
    Test,
}

/// A command, its name, its arguments and what it does.
type Row = (Command, &'static str, &'static str, &'static str);

#[rustfmt::skip]
const TOPICS: [(&str, &[Row]); 6] = {
    use Command::{Bench as B, Change as C, Look as L, Resume as R};
    [
        ("Values", &[
            (L(Look::Let), "let", "[NAME := EXPRESSION]", "keep a value, or list those kept"),
            (L(Look::Subject), "self", "[#12]", "set SELF, whose attributes then need no qualifier; ? unsets it"),
            (L(Look::Time), "time", "EXPRESSION", "evaluate, and give the time and the steps taken"),
            (C(Change::Forget), "forget", "NAME", "drop a variable or a typed-in declaration"),
        ]),
        ("Looking", &[
            (L(Look::Show), "show", "[#12]", "the attributes by name, derived and inverse ones too"),
            (L(Look::Users), "users", "[#12]", "the instances that refer to it, by role"),
            (L(Look::Rules), "rules", "[#12]", "the rules that apply to it, with their verdicts"),
            (L(Look::Check), "check", "[#12] [RULE]", "check the file, an instance, a rule or a pattern of rules"),
            (L(Look::Explain), "explain", "[#12] [RULE]", "why a rule gives its verdict; with no rule, the first that fails"),
            (L(Look::Source), "source", "[NAME]", "the text of a declaration, rule or attribute"),
            (L(Look::Bytecode), "bytecode", "NAME", "the code of a function, rule, derived attribute or expression"),
            (L(Look::Wording), "wording", "RULE", "the fingerprint that a companion knows a rule by; RULE may be a pattern"),
        ]),
        ("Trying a fix in memory", &[
            (C(Change::Set), "set", "[#12.NAME := EXPRESSION]", "change a value and show the verdicts that change, or list the edits"),
            (C(Change::Add), "add", "[#12=]NAME(...)", "add an instance, written as in a file, or replace one"),
            (C(Change::Remove), "delete", "#12...", "delete instances"),
            (C(Change::Undo), "undo", "", "take back the last edit"),
        ]),
        ("Keeping a case", &[
            (B(Bench::Save), "save", "FILE", "write a copy of the data with the edits made"),
            (B(Bench::Reduce), "reduce", "[#12] RULE -o FILE", "write a small file with that finding; also --anonymize, --case"),
            (B(Bench::Test), "test", "PATH...", "run case files; also --coverage, --fail-never-false, --bless"),
        ]),
        ("Debugging", &[
            (L(Look::Break), "break", "[PLACE [if CONDITION]]", "stop at a NAME, LINE or FILE:LINE, or list the breakpoints"),
            (L(Look::Delete), "delete", "[NUMBER]", "remove a breakpoint, or all"),
            (R(Resume::Step), "step", "[EXPRESSION]", "run to the next statement or turn, into calls; or begin an expression so"),
            (R(Resume::Next), "next", "", "run to the next statement or turn, over calls and QUERYs"),
            (R(Resume::Finish), "finish", "", "run until the frame returns"),
            (R(Resume::Continue), "continue", "", "run to the next breakpoint"),
            (R(Resume::Abort), "abort", "", "give up the paused evaluation"),
            (L(Look::Stack), "stack", "", "the calls in progress"),
            (L(Look::Frame), "frame", "NUMBER", "look and evaluate in another frame of the stack"),
            (L(Look::Locals), "locals", "", "the variables of the frame"),
        ]),
        ("Files and the session", &[
            (C(Change::Load), "load", "FILE", "open a data file"),
            (C(Change::Schema), "schema", "[FILE_OR_DIR_OR_NAME]", "change to another schema, or say which governs"),
            (C(Change::Aic), "aic", "FILE", "lay an AIC over the schema"),
            (C(Change::Reload), "reload", "", "read the schemas again; data, edits, variables and breakpoints stay"),
            (L(Look::Help), "help", "[COMMAND]", "this list"),
            (L(Look::Quit), "quit", "", "leave"),
        ]),
    ]
};

/// Short forms that begin more than one name.
const SHORT_FORMS: [(&str, &str); 9] = [
    ("t", "time"),
    ("re", "reload"),
    ("b", "break"),
    ("c", "continue"),
    ("s", "step"),
    ("f", "finish"),
    ("bt", "stack"),
    ("?", "help"),
    ("exit", "quit"),
];

const DECLARATIONS: [&str; 7] =
    ["function", "procedure", "rule", "entity", "type", "constant", "subtype_constraint"];

/// It shares its name with the command for breakpoints, and is told by its argument.
const REMOVE: Command = Command::Change(Change::Remove);

fn rows() -> impl Iterator<Item = &'static Row> {
    TOPICS.iter().flat_map(|(_, rows)| *rows)
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    rows().filter(|row| row.0 != REMOVE).map(|row| row.1)
}

/// A command can be shortened to any start of its name that no other command has.
fn row_named(word: &str) -> Result<&'static Row, Error> {
    let word = word.to_ascii_lowercase();
    let name = SHORT_FORMS.iter().find(|(short, _)| *short == word).map_or(&*word, |form| form.1);
    let fitting: Vec<&Row> =
        rows().filter(|row| row.0 != REMOVE && row.1.starts_with(name)).collect();
    match fitting[..] {
        [only] => Ok(only),
        [_, ..] if !name.is_empty() => {
            let names: Vec<String> = fitting.iter().map(|row| format!(":{}", row.1)).collect();
            Err(invalid(format!(":{word} could be {}", names.join(" or "))))
        }
        _ => Err(invalid(format!("there is no command :{word}")).with_help(
            closest(name, names())
                .map_or(":help lists them".into(), |near| format!("did you mean :{near}?")),
        )),
    }
}

/// The first word of `text`, and the rest.
pub(crate) fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    let (word, rest) = text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()));
    (word, rest.trim_start())
}

/// The two sides of the first `:=` that is neither in a string nor the start of `:=:`.
pub(crate) fn assignment(text: &str) -> Option<(&str, &str)> {
    let (at, _) = text.match_indices(":=").find(|&(at, _)| {
        !text[at..].starts_with(":=:") && text[..at].matches('\'').count().is_multiple_of(2)
    })?;
    Some((text[..at].trim(), text[at + 2..].trim()))
}

/// `text` without the remarks that it begins with.
pub(crate) fn after_remarks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let rest = match text.get(..2) {
            Some("--") => Some(text.split_once('\n').map_or("", |(_, rest)| rest)),
            Some("(*") => text.split_once("*)").map(|(_, rest)| rest),
            _ => None,
        };
        match rest {
            Some(rest) => text = rest,
            None => return text,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Request<'t> {
    pub command: Command,
    pub argument: &'t str,
}

impl<'t> Request<'t> {
    pub fn parse(text: &'t str) -> Result<Request<'t>, Error> {
        let Some(rest) = text.trim().strip_prefix(':') else {
            let word = first_word(after_remarks(text)).0.to_ascii_lowercase();
            let command = match DECLARATIONS.contains(&word.as_str()) {
                true => Command::Change(Change::Declare),
                false => Command::Look(Look::Evaluate),
            };
            return Ok(Request { command, argument: text });
        };
        let end = rest.find(|letter: char| letter.is_whitespace() || letter == '#');
        let (word, argument) = rest.split_at(end.unwrap_or(rest.len()));
        let &(command, _, arguments, _) = row_named(word)?;
        let is_removal = command == Command::Look(Look::Delete) && argument.trim().starts_with('#');
        let request = Request {
            command: if is_removal { REMOVE } else { command },
            argument: argument.trim(),
        };
        let is_due = !arguments.is_empty() && !arguments.starts_with('[');
        match request.argument {
            "" if is_due || command == Command::Change(Change::Add) => Err(request.misused()),
            given if arguments.is_empty() && !given.is_empty() => Err(request.misused()),
            _ => Ok(request),
        }
    }

    /// Whether the argument is EXPRESS that goes on in the next line.
    pub fn is_incomplete(&self) -> bool {
        use Command::{Change as C, Look as L, Resume as R};
        let may_go_on = matches!(
            self.command,
            L(Look::Evaluate | Look::Let | Look::Time | Look::Show)
                | C(Change::Declare)
                | R(Resume::Step)
        );
        // The value of an edit may be in Part 21 notation, where `.T.` is whole.
        let is_edit = self.command == C(Change::Set) && !self.argument.ends_with('.');
        match self.command {
            C(Change::Add) => has_open_bracket(self.argument),
            L(Look::Break) => self.condition().is_some_and(exprule_syntax::is_incomplete),
            _ => (may_go_on || is_edit) && exprule_syntax::is_incomplete(self.argument),
        }
    }

    /// What follows `PLACE if`.
    pub fn condition(&self) -> Option<&'t str> {
        let (word, condition) = first_word(first_word(self.argument).1);
        (word.eq_ignore_ascii_case("if") && !condition.is_empty()).then_some(condition)
    }

    pub fn takes_path(&self) -> bool {
        matches!(
            self.command,
            Command::Change(Change::Load | Change::Schema | Change::Aic)
                | Command::Bench(Bench::Save | Bench::Test)
        )
    }

    pub fn misused(&self) -> Error {
        let usage = rows().find(|row| row.0 == self.command).map(usage).unwrap_or_default();
        invalid(format!("the command is written {usage}"))
    }
}

fn has_open_bracket(part21: &str) -> bool {
    let count =
        |bracket| part21.split('\'').step_by(2).flat_map(|code| code.matches(bracket)).count();
    count('(') > count(')')
}

/// The command that `line` begins with, whatever its arguments.
pub(crate) fn begun(line: &str) -> Option<Command> {
    row_named(first_word(line.trim_start().strip_prefix(':')?).0).ok().map(|row| row.0)
}

fn usage(&(_, name, arguments, _): &Row) -> String {
    format!(":{name} {arguments}").trim_end().to_owned()
}

pub(crate) fn help(topic: &str, keys: Keys) -> Result<Vec<Line>, Error> {
    let line = |row: &Row| {
        let is_quit = row.0 == Command::Look(Look::Quit);
        let key = if is_quit { format!(", as {} does", keys.end_input) } else { String::new() };
        Line::of(Tone::Strong, format!("  {:30}", usage(row)))
            .and(Tone::Plain, format!("{}{key}", row.3))
    };
    if !topic.is_empty() {
        let name = row_named(topic.trim_start_matches(':'))?.1;
        return Ok(rows().filter(|row| row.1 == name).map(line).collect());
    }
    let mut lines = vec![
        Line::plain(
            "Type an EXPRESS expression: #12 is an instance, and an entity's name is its extent.",
        ),
        Line::plain(format!(
            "Type a FUNCTION or RULE to define or replace it. {} completes, and {} stops an evaluation.",
            keys.complete, keys.cancel
        )),
    ];
    for (title, rows) in TOPICS {
        lines.push(Line::plain(title));
        lines.extend(rows.iter().map(line));
    }
    Ok(lines)
}
