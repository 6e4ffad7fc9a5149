use exprule_syntax::{Code, Diagnostic, Source, Span};
use insta::assert_snapshot;

use crate::support::source;

fn find(source: &Source, text: &str) -> Span {
    let start = source.text().find(text).unwrap() as u32;
    Span { source: source.id(), start, end: start + text.len() as u32 }
}

fn marking(text: &str, marked: &str) -> String {
    let source = source(text);
    Diagnostic::error(Code::Undeclared, find(&source, marked), "unknown")
        .render(&|_| Some(&source), false)
}

#[test]
fn places_near_far_and_in_other_files() {
    let first = source(&format!("far\n{}near\n  (* ещё *) fault\n", "\n".repeat(120)));
    let second = Source::new("other.exp", "elsewhere".to_owned());
    let warning = Diagnostic::warning(Code::ImportClash, find(&first, "fault"), "a message")
        .with_related(find(&first, "near"), "close by")
        .with_related(find(&first, "far"), "far off")
        .with_related(find(&second, "elsewhere"), "in another file")
        .with_help("some help");
    let render = |colour| {
        warning.render(&|id| [&first, &second].into_iter().find(|it| it.id() == id), colour)
    };
    assert_snapshot!(render(false), @r#"
    [import-clash] Warning: a message
         ╭─[ test.exp:123:13 ]
         │
     122 │ near
         │ ──┬─
         │   ╰─── close by
     123 │   (* ещё *) fault
         │             ──┬──
         │               ╰──── here
         │
         ├─[ test.exp:1:1 ]
         │
       1 │ far
         │ ─┬─
         │  ╰─── far off
         │
         ├─[ other.exp:1:1 ]
         │
       1 │ elsewhere
         │ ────┬────
         │     ╰────── in another file
         │
         │ Help: some help
    ─────╯
    "#);

    let coloured = render(true);
    let uncoloured: String =
        coloured.split('\x1B').skip(1).map(|it| it.split_once('m').unwrap().1).collect();
    assert!(uncoloured.lines().map(str::trim_end).eq(render(false).lines()), "{uncoloured}");
}

#[test]
fn every_kind_of_line_break_draws_alike() {
    let draw = |end: &str| marking(&format!("a{end}b (c{end}d) e{end}"), &format!("(c{end}d)"));
    assert_snapshot!(draw("\n"), @r#"
    [undeclared] Error: unknown
       ╭─[ test.exp:2:3 ]
       │
     2 │ ╭─▶ b (c
     3 │ ├─▶ d) e
       │ │
       │ ╰────────── here
    ───╯
    "#);
    assert_eq!(draw("\r"), draw("\n"));
    assert_eq!(draw("\r\n"), draw("\n"));
}

#[test]
fn a_huge_line_is_clipped() {
    let filler = "é ".repeat(500_000);
    let text = marking(&format!("{filler}fault{filler}"), "fault");
    assert!(
        text.contains("test.exp:1:1000001 ") && text.contains("fault") && text.len() < 1000,
        "{text}"
    );
}

#[test]
fn control_characters_are_replaced() {
    assert_snapshot!(marking("\x1B[2J\u{202E}\x0C\u{9B} fault", "fault"), @r#"
    [undeclared] Error: unknown
       ╭─[ test.exp:1:9 ]
       │
     1 │ �[2J� � fault
       │         ──┬──
       │           ╰──── here
    ───╯
    "#);
}

#[test]
fn a_message_with_no_source_keeps_its_help() {
    let error =
        Diagnostic::error(Code::MissingImport, Span::default(), "missing").with_help("add it");
    assert_snapshot!(error.render(&|_| None, false), @r#"
    [missing-import] Error: missing
    Help: add it
    "#);
}
