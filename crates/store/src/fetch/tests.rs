//! Whole fetches from a catalogue and a server of the test's own, on loopback.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, LazyLock, Mutex};

use exprule_message::Vocabulary;
use serde_json::json;

use super::*;
use crate::identity::sha256;

/// `all` is `a`, `b` and `c`. `b` imports from `base`, which has four files.
static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let package = |name: &str, files: &[&str], needs: &[&str]| {
        let pinned = |name: &&str| json!({"path": name, "sha256": sha256(text(name).as_bytes())});
        let files: Vec<_> = files.iter().map(pinned).collect();
        json!({"name": name, "repository": "r", "commit": "c", "files": files, "needs": needs})
    };
    let packages = json!([
        {"name": "all", "members": ["a", "b", "c"]},
        package("a", &["a"], &[]),
        package("b", &["b"], &["base"]),
        package("c", &["c"], &[]),
        package("base", &["w", "x", "y", "z"], &[]),
    ]);
    let all = json!({"address": "", "other_models": [], "families": [], "packages": packages});
    serde_json::from_value(all).unwrap()
});

fn text(name: &str) -> String {
    format!("SCHEMA {name}; END_SCHEMA;")
}

fn answer(status: u16, headers: &str, body: &str) -> Option<String> {
    let length = body.len();
    Some(format!(
        "HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: {length}\r\n{headers}\r\n{body}"
    ))
}

struct Mirror {
    options: FetchOptions,
    /// The names of the files that were asked for, one letter each.
    asked: Arc<Mutex<String>>,
}

struct Outcome {
    missing: Vec<&'static str>,
    /// The cause and the help.
    error: String,
    told: Vec<String>,
}

impl Mirror {
    /// `fault` gets a file's name and how often it was asked for before, and may give the answer.
    fn start(fault: impl Fn(&str, usize) -> Option<String> + Send + 'static) -> Mirror {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mirror = Some(format!("http://{}", listener.local_addr().unwrap()));
        let asked = Arc::<Mutex<String>>::default();
        let log = asked.clone();
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
                let name = head[0].split(' ').nth(1).unwrap().rsplit('/').next().unwrap();
                let before = log.lock().unwrap().matches(name).count();
                log.lock().unwrap().push_str(name);
                let answer = fault(name, before).or_else(|| answer(200, "", &text(name)));
                let _ = stream.write_all(answer.unwrap().as_bytes());
            }
        });
        let max_wait = Duration::from_millis(1);
        Mirror { options: FetchOptions { mirror, max_wait, ..FetchOptions::default() }, asked }
    }

    fn asked(&self) -> String {
        self.asked.lock().unwrap().clone()
    }

    fn fetch(&self, store: &Store) -> Outcome {
        let mut told = Vec::new();
        let mut listener = |event: FetchEvent| match event {
            FetchEvent::Downloading(_) => {}
            FetchEvent::Waiting { cause, time } => told.push(format!("{time:?}: {cause}")),
            FetchEvent::Note(note) => told.push(note.to_owned()),
        };
        let run = Run::new(store, &CATALOGUE, &self.options, &|_| None, &mut listener);
        let Fetched { missing, error, .. } =
            run.fetch(&["all".into()], FileOptions::default()).unwrap();
        assert_eq!(missing.is_empty(), error.is_none());
        let error = error.map_or(String::new(), |it| format!("{it}; {}", it.help().unwrap()));
        Outcome { missing: missing.iter().map(|it| &*it.name).collect(), error, told }
    }
}

fn new_store() -> (tempfile::TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::in_data_dir(folder.path(), Vocabulary::default());
    (folder, store)
}

/// In the order of the index.
fn installed(store: &Store) -> String {
    store.installed().unwrap().iter().map(|it| &*it.schemas[0]).collect()
}

fn kept(store: &Store) -> Option<usize> {
    fs::read_dir(store.folder().join(cache::FOLDER)).ok().map(Iterator::count)
}

#[test]
fn passing_trouble_is_outlasted() {
    let start = "HTTP/1.1 200 OK\r\nConnection: close\r\n";
    let cases = [
        (answer(429, "", "").unwrap(), "1ms: the server answered 429"),
        (answer(503, "Retry-After: 0\r\n", "busy").unwrap(), "1ms: the server answered 503"),
        (String::new(), "1ms: the connection ended"),
        (start.to_owned(), "1ms: the connection ended"),
        (format!("{start}Content-Length: 99\r\n\r\nSCHEMA"), "1ms: the connection ended"),
        (format!("{start}Transfer-Encoding: chunked\r\n\r\n9\r\nSCH"), "1ms: the connection ended"),
        (format!("{start}\r\nSCHEMA"), "0ns: its SHA-256"),
    ];
    for (bad, cause) in cases {
        let mirror = Mirror::start(move |_, before| (before == 0).then(|| bad.clone()));
        let (_folder, store) = new_store();
        let Outcome { told, error, .. } = mirror.fetch(&store);
        assert_eq!(
            (&*installed(&store), &*mirror.asked()),
            ("abcwxyz", "aabbccwwxxyyzz"),
            "{error}"
        );
        assert!(told.len() == 7 && told.iter().all(|it| it.starts_with(cause)), "{told:?}");
        assert_eq!(kept(&store), None);
    }
}

#[test]
fn a_pause_that_the_server_asks_for_is_made_if_it_is_within_the_limit() {
    let pausing = |seconds: u32| {
        let mut mirror = Mirror::start(move |name, before| {
            answer(429, &format!("Retry-After: {seconds}\r\n"), "")
                .filter(|_| (name, before) == ("c", 0))
        });
        mirror.options.max_wait = Duration::from_secs(1);
        (mirror.fetch(&new_store().1), mirror.asked())
    };
    let (outcome, asked) = pausing(1);
    assert_eq!(outcome.told, ["1s: the server answered 429 and asks to wait 1 s"]);
    assert_eq!(asked, "abccwxyz");
    let (Outcome { error, missing, .. }, asked) = pausing(3600);
    assert!(error.contains("wait 3,600 s") && error.contains("at most 1 s"), "{error}");
    assert_eq!((&missing[..], &*asked), (&["b", "c", "base"][..], "abc"));
}

#[test]
fn members_that_arrive_are_installed_and_the_next_run_gets_only_the_rest() {
    for (bad, requests) in [
        (answer(404, "", ""), "abcwxyz"),
        (answer(200, "", "other"), "abcwxxyz"),
        (answer(500, "", ""), "abcwxxxxxyz"),
        (answer(302, "Location: x\r\n", ""), "abcwxxxxxxxxxxxyz"),
    ] {
        let (_folder, store) = new_store();
        let mirror = Mirror::start(move |name, _| bad.clone().filter(|_| name == "x"));
        let Outcome { missing, error, .. } = mirror.fetch(&store);
        assert_eq!((&*mirror.asked(), &*installed(&store)), (requests, "ac"));
        assert_eq!((&missing[..], kept(&store)), (&["b", "base"][..], Some(4)));
        assert!(error.contains("not installed: b, base") && error.contains("4 kept"), "{error}");

        let damaged = store.folder().join(cache::FOLDER).join(sha256(text("y").as_bytes()));
        fs::write(damaged, "SCHEMA").unwrap();
        let mended = Mirror::start(|_, _| None);
        assert_eq!(mended.fetch(&store).told, ["going on from 3 files of an earlier run"]);
        assert_eq!((&*mended.asked(), &*installed(&store), kept(&store)), ("xy", "abcwxyz", None));
    }
}

#[test]
fn a_host_that_refuses_everything_gets_few_requests() {
    for (status, requests) in [(503, "aaaaabbccww"), (404, "abcwxy"), (401, "a")] {
        let (mirror, (_folder, store)) =
            (Mirror::start(move |_, _| answer(status, "", "")), new_store());
        assert_eq!(mirror.fetch(&store).missing, ["a", "b", "c", "base"]);
        assert_eq!((&*mirror.asked(), store.folder().exists()), (requests, false));
    }
}

#[test]
fn two_runs_at_once_both_succeed() {
    let (mirror, (_folder, store)) = (Mirror::start(|_, _| None), new_store());
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_eq!(mirror.fetch(&store).error, ""));
        }
    });
    assert_eq!((&*installed(&store), kept(&store)), ("abcwxyz", None));
    assert!(store.installed().unwrap().iter().all(|record| store.is_intact(record)));
}
