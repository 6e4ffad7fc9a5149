//! `exprule schema fetch` and `check --fetch`, only ever against a server of the test's own on loopback.

mod network;
mod recovery;

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use exprule_store::catalogue;

use crate::store::{assert_refused, schema, stored_files, succeed};
use crate::support::{Folder, Run, part21, test_data};

struct Server {
    address: String,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Server {
    /// `answer` gets the target of each request.
    fn start(answer: impl Fn(&str, &mut TcpStream) + Send + 'static) -> Server {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = format!("http://{}", listener.local_addr().unwrap());
        let requests = Arc::<Mutex<Vec<String>>>::default();
        let log = requests.clone();
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
                let target = head[0].split(' ').nth(1).unwrap();
                log.lock().unwrap().push(target.to_owned());
                answer(target, &mut stream);
            }
        });
        Server { address, requests }
    }

    fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }

    fn fetch(&self, folder: &Folder, arguments: &[&str]) -> Run {
        fetch(folder, &self.address, arguments)
    }

    fn check(&self, folder: &Folder, arguments: &[&str]) -> Command {
        let mut command = isolated(folder.command(&[&["check"], arguments].concat()));
        command.env("EXPRULE_MIRROR", &self.address);
        command
    }

    fn of_test_data() -> Server {
        Server::of_test_data_unless(|_, _| false)
    }

    /// Serves the outside data at the addresses that it came from. `has_answered` gets each request
    /// first, with its number from 1.
    fn of_test_data_unless(
        has_answered: impl Fn(usize, &mut TcpStream) -> bool + Send + 'static,
    ) -> Server {
        let sources = std::fs::read_to_string(test_data("SOURCES.tsv")).unwrap();
        let rows = sources.lines().map(|line| line.split('\t').collect::<Vec<_>>());
        let address = |row: &[&str]| format!("/{}", row[1..4].join("/").replace(' ', "%20"));
        let files: HashMap<String, String> =
            rows.map(|row| (address(&row), test_data(row[0]))).collect();
        let count = AtomicUsize::new(1);
        Server::start(move |path, stream| match files.get(path) {
            _ if has_answered(count.fetch_add(1, Relaxed), stream) => {}
            Some(file) => send(stream, 200, &std::fs::read(file).unwrap()),
            None => send(stream, 404, b""),
        })
    }
}

fn fetch(folder: &Folder, mirror: &str, arguments: &[&str]) -> Run {
    run(fetch_command(folder, mirror, arguments))
}

fn fetch_command(folder: &Folder, mirror: &str, arguments: &[&str]) -> Command {
    isolated(folder.command(&[&["schema", "fetch", "--mirror", mirror], arguments].concat()))
}

/// With none of the user's proxies and certificates, and no waits.
fn isolated(mut command: Command) -> Command {
    command.env("EXPRULE_MAX_WAIT", "0").env_remove("SSL_CERT_FILE").env_remove("SSL_CERT_DIR");
    for name in ["http_proxy", "https_proxy", "all_proxy", "no_proxy"] {
        command.env_remove(name).env_remove(name.to_uppercase());
    }
    command
}

fn run(mut command: Command) -> Run {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run {
        status: output.status.code().unwrap(),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    }
}

fn send(stream: &mut impl Write, status: u16, body: &[u8]) {
    let head = format!(
        "HTTP/1.1 {status} X\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
        body.len()
    );
    let _ = stream.write_all(&[head.as_bytes(), body].concat());
}

#[test]
fn a_bad_answer_installs_nothing() {
    type Answer = fn(&str, &mut TcpStream);
    let cases: [(Answer, &str); 4] = [
        (|_, stream| send(stream, 200, b"SCHEMA automotive_design; END_SCHEMA;"), "SHA-256"),
        (|_, stream| send(stream, 404, b""), "answered 404"),
        (|_, _| {}, "cannot fetch"),
        (
            |_, stream| {
                let _ = stream.write_all(b"HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n");
                while stream.write_all(&[b' '; 1 << 16]).is_ok() {}
            },
            "larger than 16 MiB",
        ),
    ];
    for (answer, cause) in cases {
        let folder = Folder::with(&[]);
        assert_refused(&Server::start(answer).fetch(&folder, &["ap214"]), cause);
        assert!(stored_files(&folder).is_empty());
    }
}

#[test]
fn a_mirror_has_the_same_layout_and_its_password_is_not_shown() {
    let (server, folder) = (Server::start(|_, stream| send(stream, 404, b"")), Folder::with(&[]));
    assert_refused(&server.fetch(&folder, &["ap214", "ap999"]), "no schema called ap999");
    let listed = server.fetch(&folder, &["ap214", "--dry-run"]).stdout;
    assert!(server.requests().is_empty());

    let mirror = server.address.replace("//", "//me:secret@") + "/base/";
    let run = fetch(&folder, &mirror, &["AP214"]);
    let package = catalogue().package("ap214").unwrap();
    let path = format!("/{}/{}/{}", package.repository, package.commit, package.files[0].path);
    assert_eq!(server.requests(), [format!("/base{path}")]);
    assert_eq!(listed, format!("{}  {}{path}\n", package.files[0].sha256, server.address));
    assert!(!run.stderr.contains("secret"), "{run:?}");
}

/// Two files that ask for IFC4X2, and a stand-in for it.
fn lacking_a_release() -> Folder {
    let file = part21("IFC4X2", "#1=BOLT();");
    let stand_in = schema("", "ifc4", "stand_in");
    let folder = Folder::with(&[("a.ifc", &file), ("b.ifc", &file), ("ifc4.exp", &stand_in)]);
    succeed(&folder, &["schema", "add", "ifc4.exp"]);
    folder
}

#[test]
fn a_check_downloads_only_when_told_to_and_tries_once() {
    let (server, folder) = (Server::start(|_, it| send(it, 404, b"")), lacking_a_release());
    let unasked = run(server.check(&folder, &["a.ifc"]));
    assert!(unasked.status == 1 && !unasked.stderr.contains("[y/N]"), "{unasked:?}");
    folder.write("plain.ifc", part21("IFC4", ""));
    folder.write("drawing.stp", part21("ASSOCIATIVE_DRAUGHTING", ""));
    assert_eq!(run(server.check(&folder, &["--fetch", "plain.ifc", "drawing.stp"])).status, 0);
    assert_eq!(run(server.check(&folder, &["--fetch", "--schema", "ifc4", "a.ifc"])).status, 1);
    assert!(server.requests().is_empty());

    let failed = run(server.check(&folder, &["--fetch", "a.ifc", "b.ifc"]));
    assert!(matches!(&server.requests()[..], [only] if only.ends_with("IFC4x2.exp")));
    assert!(failed.stderr.contains("answered 404") && failed.stderr.contains("EXPRULE_MIRROR"));
    assert!(failed.status == 1 && failed.stdout.contains("stand_in"), "{failed:?}");

    let mut misdirected = server.check(&folder, &["--fetch", "a.ifc"]);
    misdirected.env("EXPRULE_MIRROR", "nowhere");
    assert!(run(misdirected).stderr.contains("EXPRULE_MIRROR is not valid"));
}

#[test]
#[cfg(unix)]
fn at_a_terminal_a_check_asks_once_for_each_package() {
    for (answer, requests) in [("", 0), ("n", 0), ("y", 1)] {
        let (server, folder) = (Server::start(|_, it| send(it, 404, b"")), lacking_a_release());
        let command = server.check(&folder, &["a.ifc", "b.ifc"]);
        let mut terminal = rexpect::session::spawn_command(command, Some(60_000)).unwrap();
        terminal.exp_string("needs IFC4X2, which is not installed. Fetch it? [y/N]").unwrap();
        assert!(server.requests().is_empty());
        terminal.send_line(answer).unwrap();
        let rest = terminal.exp_eof().unwrap();
        assert!(rest.contains("b.ifc") && !rest.contains("[y/N]"), "{rest}");
        assert_eq!(server.requests().len(), requests);
    }
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn a_check_fetches_the_very_edition_and_goes_on() {
    let (server, folder) = (Server::of_test_data(), lacking_a_release());
    folder.write("old.ifc", part21("IFC2X_FINAL", ""));
    let mut command =
        server.check(&folder, &["--fetch", "--format", "json", "-", "b.ifc", "old.ifc"]);
    command.stdin(std::fs::File::open(folder.path().join("a.ifc")).unwrap());
    let json = run(command).json();
    let schemas: Vec<_> =
        json["files"].as_array().unwrap().iter().map(|it| &it["schema"]).collect();
    assert_eq!(schemas, ["ifc4x2", "ifc4x2", "ifc2x_final"]);
    assert_eq!(server.requests().len(), 2);

    let named = run(server.check(&folder, &["--fetch", "--schema", "ifc4x1", "a.ifc"]));
    assert!(named.status == 1 && named.stderr.contains("installed IFC4X1"), "{named:?}");
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_whole_catalogue_installs_from_a_mirror() {
    let server = Server::of_test_data();
    let folder = Folder::with(&[]);
    assert_eq!(server.fetch(&folder, &["ap214"]).status, 0);
    let run = folder.run(&["check", "--format", "json", &test_data("models/sg1-c5-214.stp")]);
    assert_eq!(run.json()["files"][0]["schema"], "automotive_design");

    // An AIC brings all that it imports.
    assert_eq!(server.fetch(&folder, &["aic514"]).status, 0);
    folder.write("empty.stp", part21("AIC_ADVANCED_BREP", ""));
    assert_eq!(folder.run(&["check", "empty.stp", "--format=json"]).stderr, "");

    let names: Vec<&str> = catalogue().packages.iter().map(|it| it.name.as_str()).collect();
    let run = server.fetch(&folder, &names);
    assert_eq!(run.status, 0, "{run:?}");
    let count: usize = catalogue().packages.iter().map(|it| it.files.len()).sum();
    assert_eq!((stored_files(&folder).len(), server.requests().len()), (count, count));
    assert!(!succeed(&folder, &["schema", "list"]).contains("(from "), "each is recognised");
}
