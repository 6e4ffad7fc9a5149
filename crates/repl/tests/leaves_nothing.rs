//! What a command leaves behind: no memory, and no work. This counts the allocations of the whole
//! process, so it is one test in a program of its own.

use std::alloc::System;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Sender};
use std::time::Duration;

use exprule_check::{CancelToken, Checker, Settings};
use exprule_message::Error;
use exprule_repl::{Completer, Console, Input, Keys, Line, Prompt};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const SCHEMA: &str = "SCHEMA s; ENTITY job; turns : INTEGER; WHERE wr1: counts_to(turns); END_ENTITY;
FUNCTION counts_to(last : INTEGER) : BOOLEAN; REPEAT i := 1 TO last UNTIL i < 0; ; END_REPEAT; RETURN (TRUE); END_FUNCTION;
END_SCHEMA;";
const FILE: &str =
    "ISO-10303-21; HEADER; FILE_DESCRIPTION((''),'2;1'); FILE_NAME('','',(''),(''),'','','');
FILE_SCHEMA(('S')); ENDSEC; DATA; #1=JOB(1); #2=JOB(10000000000000); ENDSEC; END-ISO-10303-21;";

/// It has a string, aggregate types, a call, a value that is kept, and a join.
const EXPRESSION: &str = "[SIZEOF(QUERY(a <* job | SIZEOF(QUERY(b <* job | b.turns = a.turns)) IN [1])), 'x', counts_to(9)]";
const ROUNDS: usize = 500;

fn settings() -> Settings {
    let mut settings = Settings::default();
    settings.schema_texts.push(("s.exp".into(), SCHEMA.into()));
    // With one thread, work that went on would hold up every later check.
    (settings.limits.steps, settings.jobs) = (Some(u64::MAX), Some(1));
    settings
}

fn live_bytes() -> usize {
    let stats = ALLOCATOR.stats();
    stats.bytes_allocated - stats.bytes_deallocated
}

/// `round` is run to warm up, and then must hold less than a byte more for each time that it is run.
fn assert_keeps_nothing(mut round: impl FnMut()) {
    let [before, after] = [(); 2].map(|()| {
        (0..ROUNDS).for_each(|_| round());
        live_bytes()
    });
    assert!(after < before + ROUNDS, "{before} bytes grew to {after}");
}

/// Passes lines in, and at each prompt, what was printed out.
struct Pipes {
    lines: mpsc::Receiver<&'static str>,
    replies: Sender<String>,
    printed: String,
}

impl Console for Pipes {
    fn keys(&self) -> Keys {
        Keys { complete: "", cancel: "", end_input: "" }
    }

    fn read(&mut self, _: Prompt, completer: Completer) -> Input {
        assert_eq!(completer.complete("#1.t").1, ["turns"]);
        self.replies.send(std::mem::take(&mut self.printed)).unwrap();
        self.lines.recv().map_or(Input::End, |line| Input::Line(line.into()))
    }

    fn entered(&mut self, _: &str) {}

    fn stops_on_error(&self) -> bool {
        false
    }

    fn save(&mut self, path: &Path, _: &[u8], _: &Settings, _: &[PathBuf]) -> Result<(), Error> {
        panic!("{} is to be written", path.display())
    }

    fn print(&mut self, line: &Line) {
        self.printed.extend(line.0.iter().map(|(_, text)| &**text));
    }

    fn print_rendered(&mut self, render: &dyn Fn(bool) -> String) {
        self.printed += &render(false);
    }

    fn note(&mut self, _: &str) {}

    fn error(&mut self, error: &Error) {
        self.printed += &format!("{:?}", error.kind());
    }
}

#[test]
fn an_evaluation_keeps_no_memory_and_a_cancelled_command_no_thread() {
    let model = Checker::new(settings()).unwrap().open_reader("a.stp", FILE.as_bytes()).unwrap();
    assert_keeps_nothing(|| {
        assert_eq!(model.evaluate(EXPRESSION, None).unwrap().to_string(), "[2, 'x', TRUE]");
        assert!(model.evaluate("1 +", None).is_err());
    });

    let (file, cancel) = (tempfile::NamedTempFile::new().unwrap(), CancelToken::new());
    std::fs::write(&file, FILE).unwrap();
    std::thread::scope(|scope| {
        let ((typed, lines), (replies, answers)) = (mpsc::channel(), mpsc::channel());
        let console = || Pipes { lines, replies, printed: String::new() };
        scope.spawn(|| {
            exprule_repl::run(settings(), Some(file.path()), cancel.clone(), console).unwrap()
        });
        answers.recv().unwrap();
        let ask = |line| {
            typed.send(line).unwrap();
            answers.recv().unwrap()
        };
        assert_keeps_nothing(|| {
            assert_eq!(ask(EXPRESSION), "[2, 'x', TRUE]");
            assert_eq!(ask("absent"), "InvalidExpression");
            assert!(ask(":bytecode ['a']").contains("Text 'a'"));
            assert!(ask(":step counts_to(1) AND ('a' IN ['a'])").contains("counts_to(1) at"));
            assert_eq!(ask(":continue"), "TRUE");
        });

        for endless in [":explain #2 wr1", ":check", ":check #2", "counts_to(#2.turns)"] {
            typed.send(endless).unwrap();
            // The token is reset as a command begins, so it is raised until the answer comes.
            let answer = loop {
                match answers.recv_timeout(Duration::from_millis(50)) {
                    Ok(answer) => break answer,
                    Err(_) => cancel.cancel(),
                }
            };
            assert_eq!(answer, "Cancelled", "{endless}");
            assert!(ask(":explain #1 wr1").starts_with("TRUE job.wr1"));
        }
    });
}
