//! Past a limit the answer is clear, with 4 GiB of address space and with few threads or many.
#![cfg(target_os = "linux")]

use std::io::Write;
use std::process::Command;

use crate::support::{Folder, Run, part21};

const FOUR_GIB_IN_KIB: u32 = 4 << 20;
const MILLION: usize = 1_000_000;
const PLAIN: &str = "ENTITY e; a : INTEGER; END_ENTITY;";
const CALLING: &str = "ENTITY e; a : INTEGER; WHERE w : f(a) > 0; END_ENTITY;";
const ENDLESS: &str = "REPEAT WHILE TRUE; n := n + 1; END_REPEAT;";

fn case(declarations: &str, data: &str) -> Folder {
    let schema = format!("SCHEMA s; {declarations} END_SCHEMA;");
    Folder::with(&[("s.exp", &schema), ("a.stp", &part21("S", data))])
}

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (1..=count).map(|number| text(number) + "\n").collect()
}

fn instances(count: usize) -> String {
    each(count, |n| format!("#{n}=E({n});"))
}

fn rule(expression: &str) -> String {
    format!("ENTITY e; a : INTEGER; WHERE w : {expression}; END_ENTITY;")
}

fn function(body: &str) -> String {
    format!(
        "FUNCTION f (n : INTEGER) : INTEGER; LOCAL s : STRING := 'ab'; x : LIST OF GENERIC := [1]; END_LOCAL;
         {body} RETURN (n); END_FUNCTION;"
    )
}

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + inner + &close.repeat(depth)
}

fn capped(folder: &Folder, kibibytes: u32, arguments: &str) -> Run {
    let output = Command::new("sh")
        .args(["-c", &format!("ulimit -v {kibibytes} && exec \"$0\" check {arguments}")])
        .arg(env!("CARGO_BIN_EXE_exprule"))
        .current_dir(folder.path())
        .env("EXPRULE_DATA_DIR", folder.path())
        .env_remove("RUST_BACKTRACE")
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    let (stdout, stderr) = (text(output.stdout), text(output.stderr));
    Run {
        status: output.status.code().unwrap_or_else(|| panic!("killed: {stderr}")),
        stdout,
        stderr,
    }
}

#[track_caller]
fn assert_ends(folder: &Folder, arguments: &str, status: i32, words: &str) {
    let [few, many] =
        [2, 64].map(|jobs| capped(folder, FOUR_GIB_IN_KIB, &format!("{arguments} --jobs {jobs}")));
    for run in [&few, &many] {
        let said = format!("{}{}", run.stdout, run.stderr);
        let has_crashed =
            ["panicked", "allocation", "overflowed"].iter().any(|it| said.contains(it));
        assert!(
            run.status == status && said.contains(words) && !has_crashed,
            "{words}: {said:.2000}"
        );
    }
    assert_eq!(few.stdout, many.stdout);
}

#[track_caller]
fn assert_stopped(folder: &Folder, flags: &str, words: &str) {
    assert_ends(folder, &format!("--schema s.exp a.stp {flags}"), 2, words);
}

#[track_caller]
fn assert_violated(folder: &Folder, flags: &str) {
    assert_ends(folder, &format!("--schema s.exp a.stp {flags}"), 1, "FAILED");
}

#[test]
fn a_million_levels_in_either_language() {
    for schema in [
        rule(&nested("(", "a > 0", ")", MILLION)),
        rule(&nested("[", "a", "]", MILLION)),
        rule(&nested("", "a", "+a", MILLION)),
        rule(&nested("", "SELF", ".a", MILLION)),
        function(&nested("BEGIN ", ";", "END;", MILLION)),
        format!("TYPE t = {} REAL; END_TYPE;", "SET OF ".repeat(MILLION)),
    ] {
        assert_stopped(&case(&schema, ""), "", "--max-nesting");
    }
    for open in ["(", "T("] {
        let data = format!("#1=E({});", nested(open, "1", ")", MILLION));
        assert_stopped(&case(PLAIN, &data), "", "--max-nesting");
    }
}

#[test]
fn the_highest_limit_on_nesting_fits_the_stack() {
    let (flag, depth) = ("--max-nesting 20000", 19_000);
    for schema in [
        rule(&format!("SIZEOF({}) < 0", nested("[", "a", "]", depth))),
        CALLING.to_owned() + &function(&nested("IF n > 0 THEN ", "n := 0;", "END_IF;", depth)),
    ] {
        assert_violated(&case(&schema, &instances(1)), flag);
    }
    assert_violated(&case(PLAIN, &format!("#1=E({});", nested("(", "1", ")", depth))), flag);
}

#[test]
fn an_endless_loop_wherever_it_is_called() {
    for caller in [
        CALLING,
        "ENTITY e; a : INTEGER; END_ENTITY; RULE r FOR (e); WHERE f(SIZEOF(e)) > 0; END_RULE;",
        "TYPE t = INTEGER; WHERE f(SELF) > 0; END_TYPE; ENTITY e; a : t; END_ENTITY;",
        "ENTITY e; a : INTEGER; DERIVE d : INTEGER := f(a); WHERE d > 0; END_ENTITY;",
        "ENTITY e; a : INTEGER; DERIVE d : INTEGER := f(a); UNIQUE d; END_ENTITY;",
        "CONSTANT c : INTEGER := f(1); END_CONSTANT; ENTITY e; a : INTEGER; WHERE c > a; END_ENTITY;",
    ] {
        let schema = caller.to_owned() + &function(ENDLESS);
        assert_stopped(&case(&schema, &instances(1)), "--max-steps 2000", "--max-steps");
        assert_stopped(&case(&schema, &instances(5000)), "--max-steps 2000", "--max-steps");
    }
}

#[test]
fn an_endless_loop_on_many_instances_leaves_the_other_verdicts() {
    let schema = CALLING.to_owned()
        + &function(&format!("IF n = 100000 THEN RETURN (0); END_IF; {ENDLESS}"));
    let folder = case(&schema, &instances(100_000));
    assert_stopped(&folder, "--max-steps 100K", "1 false, 0 unknown, 99,999 error");
}

#[test]
fn a_cycle_in_the_data_is_named_and_a_long_chain_is_not_one() {
    let schema = "ENTITY e; next : OPTIONAL e; DERIVE length : INTEGER := count(SELF); WHERE w : length > 0; END_ENTITY;
        FUNCTION count (x : e) : INTEGER;
        IF EXISTS(x.next) THEN RETURN (x.next.length + 1); END_IF; RETURN (1); END_FUNCTION;";
    for (size, words) in [
        (1, "e.length of #1 depends on itself, so it runs past any budget on call depth"),
        (3, "e.length of #1 depends on itself, by way of #2, #3, so"),
        (400, "e.length of #1 depends on itself, by way of #2, #3, #4, #5, and 395 more"),
    ] {
        let ring = each(size, |n| format!("#{n}=E(#{});", n % size + 1));
        assert_stopped(&case(schema, &ring), "--format json", words);
    }
    let chain = case(schema, &(each(999, |n| format!("#{n}=E(#{});", n + 1)) + "#1000=E($);"));
    assert_ends(&chain, "--schema s.exp a.stp", 0, "PASSED");
}

#[test]
fn a_search_of_a_large_set_costs_many_steps() {
    let filling = |kind| {
        format!(
            "{CALLING} FUNCTION f (n : INTEGER) : INTEGER; LOCAL s : {kind} OF INTEGER := []; END_LOCAL;
             REPEAT i := 1 TO 200000; s := s + i; END_REPEAT; RETURN (-n); END_FUNCTION;"
        )
    };
    assert_violated(&case(&filling("BAG"), &instances(1)), "--max-steps 4M");
    assert_stopped(&case(&filling("SET"), &instances(1)), "--max-steps 4M", "--max-steps");
}

#[test]
fn whatever_grows_for_ever() {
    let for_ever = |statement| format!("REPEAT WHILE TRUE; {statement} END_REPEAT;");
    for (body, flags, words) in [
        ("n := f(n + 1) + 1;".to_owned(), "", "--max-depth"),
        (for_ever("s := s + s;"), "", "--max-string"),
        ("n := SIZEOF([n : 100000000000]);".into(), "", "--max-aggregate"),
        (for_ever("x := [x];"), "", "--max-nesting"),
        (for_ever("x := [x, x];"), "", "--max-aggregate"),
        (for_ever("x := x + x;"), "--max-memory 40M", "40 MiB of memory (--max-memory)"),
        ("x := [n : 100000]; n := f(n + 1) + x[n];".into(), "--max-memory 40M", "--max-memory"),
        ("n := LENGTH(FORMAT(n, '99999999999.9F'));".into(), "", "--max-string"),
    ] {
        assert_stopped(
            &case(&(CALLING.to_owned() + &function(&body)), &instances(1)),
            flags,
            words,
        );
    }
}

#[test]
fn large_values_on_every_thread_at_once() {
    let doubling =
        function("REPEAT i := 1 TO 26; s := s + s; END_REPEAT; n := -LENGTH(s + s[1:n]);");
    let rules = each(12, |n| format!("RULE r{n} FOR (e); WHERE f(SIZEOF(e)) > 0; END_RULE;"));
    assert_violated(&case(&[PLAIN, &doubling, &rules].concat(), &instances(1)), "");
}

#[test]
fn large_values_that_outlast_their_evaluation() {
    let schema = "ENTITY box; s : STRING; END_ENTITY;
        ENTITY e; a : INTEGER; DERIVE d : box := box(long(a)); WHERE NOT EXISTS(d.s); END_ENTITY;
        FUNCTION long (n : INTEGER) : STRING; LOCAL s : STRING := 'ab'; END_LOCAL;
        REPEAT i := 1 TO 23; s := s + s; END_REPEAT; RETURN (s); END_FUNCTION;";
    assert_violated(&case(schema, &instances(280)), "");
}

#[test]
fn archives_that_unpack_to_too_much() {
    let (folder, text) = (case(PLAIN, ""), part21("S", &" ".repeat(8 << 20)));
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    zip.start_file("a.stp", zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(text.as_bytes()).unwrap();
    for archive in [gzip.finish().unwrap().repeat(100), zip.finish().unwrap().into_inner()] {
        folder.write("a.stp", archive);
        assert_stopped(&folder, "--max-unpacked-size 1M", "--max-unpacked-size");
    }
}

#[test]
fn a_device_with_no_end() {
    let folder = case(PLAIN, "");
    assert_ends(&folder, "--schema /dev/zero a.stp --max-file-size 8M", 2, "--max-file-size");
    // Memory runs out before the limit is reached.
    let run = capped(&folder, 1 << 20, "--schema s.exp /dev/zero");
    assert!(run.status == 2 && run.stderr.contains("--max-file-size"), "{run:?}");
}

#[test]
fn running_out_of_memory_is_an_unfinished_check() {
    let schema = CALLING.to_owned() + &function("n := SIZEOF([n : 10000000000]);");
    let flags = "--schema s.exp a.stp --max-aggregate 100G --max-memory 1000G --max-steps 100G";
    let run = capped(&case(&schema, &instances(1)), FOUR_GIB_IN_KIB, flags);
    assert!(run.status == 2 && run.stderr.contains("memory allocation"), "{run:?}");
}

#[test]
fn huge_complex_instances_and_very_many_combinations() {
    let subtypes =
        each(5000, |n| format!("ENTITY s{n} SUBTYPE OF (e); b{n} : INTEGER; END_ENTITY;"));
    let schema = rule("a < 0") + &subtypes;
    for parts in [each(5000, |n| format!("S{n}(1)")), each(50_000, |n| format!("U{n}()"))] {
        assert_violated(&case(&schema, &format!("#1=(E(1){parts});")), "");
    }
    let data =
        each(100_001, |n| format!("#{n}=(E(1)S{}(1)S{}(1));", n % 1000 + 1, n / 1000 + 1001));
    assert_stopped(&case(&schema, &data), "", "different combinations");
}

#[test]
fn long_chains_of_declarations() {
    let chain = |first: &str, link: &str| {
        let link = |n: usize| {
            link.replace("NEXT", &format!("t{n}")).replace("LAST", &format!("t{}", n - 1))
        };
        first.to_owned() + &each(10_001, link)
    };
    for (schema, words) in [
        (
            chain("ENTITY t0; END_ENTITY;", "ENTITY NEXT SUBTYPE OF (LAST); END_ENTITY;"),
            "2000 supertypes",
        ),
        (chain("TYPE t0 = REAL; END_TYPE;", "TYPE NEXT = LAST; END_TYPE;"), "256 other types"),
        (
            chain(
                "TYPE t0 = EXTENSIBLE SELECT; END_TYPE;",
                "TYPE NEXT = EXTENSIBLE SELECT BASED_ON LAST; END_TYPE;",
            ),
            "64 other types",
        ),
        (chain("", "USE FROM NEXT; END_SCHEMA; SCHEMA NEXT;"), "10000 schemas"),
    ] {
        assert_stopped(&case(&schema, ""), "", words);
    }
    let selects =
        chain("TYPE t0 = REAL; WHERE SELF < 0; END_TYPE;", "TYPE NEXT = SELECT (LAST); END_TYPE;");
    assert_violated(&case(&(selects + "ENTITY e; a : t10001; END_ENTITY;"), "#1=E(T0(1.));"), "");
}

#[test]
fn arrays_that_are_sized_by_one_another() {
    let chain = |length: usize, size: &dyn Fn(String) -> String| {
        let link = |n| format!("a{n} : ARRAY [1:{}] OF REAL;", size(format!("SIZEOF(a{})", n - 1)));
        let (first, others) = ("a0 : ARRAY [1:2] OF REAL;", each(length, link));
        let body = format!("LOCAL {first} {others} END_LOCAL; RETURN (2 - SIZEOF(a{length}));");
        let function = format!("FUNCTION f (n : INTEGER) : INTEGER; {body} END_FUNCTION;");
        case(&(CALLING.to_owned() + &function), &instances(1))
    };
    assert_violated(&chain(8, &|size| size), "");
    for folder in [
        chain(10_000, &|size| size),
        chain(8, &|size| [size.as_str(); 30].join(" + ")),
        chain(40, &|size| nested("ABS(", &size, ")", 240)),
    ] {
        assert_stopped(&folder, "", "depend on one another");
    }
}
