//! What the commands do when a download fails or is cut short.

use std::io::Write;
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;

use super::{Server, fetch_command, lacking_a_release, run, send};
use crate::store::{assert_refused, stored_files};
use crate::support::Folder;

const FILES_OF_AICS: usize = 166;

fn has_kept_files(folder: &Folder) -> bool {
    folder.path().join(".installed/schemas/.downloads-1").exists()
}

#[test]
fn a_silent_server_times_out_and_is_asked_again() {
    let is_first = AtomicBool::new(true);
    let server = Server::start(move |_, stream| match is_first.swap(false, Relaxed) {
        true => drop(std::io::copy(stream, &mut std::io::sink())),
        false => send(stream, 404, b""),
    });
    let run = server.fetch(&Folder::with(&[]), &["ap214", "--timeout", "1"]);
    assert_refused(&run, "it timed out (--timeout); trying again");
}

#[test]
fn too_long_a_wait_is_told_with_the_setting_that_allows_it() {
    let server = Server::start(|_, stream| {
        let _ =
            stream.write_all(b"HTTP/1.1 429 X\r\nRetry-After: 900\r\nContent-Length: 0\r\n\r\n");
    });
    let fetched = server.fetch(&Folder::with(&[]), &["ifc", "--max-wait", "899"]);
    assert_refused(&fetched, "asks to wait 900 s; not installed: ifc2x3, ifc4, ifc4x3\n");
    assert_refused(&fetched, "at most 899 s; try again later, or raise --max-wait");
    let checked = run(server.check(&lacking_a_release(), &["--fetch", "a.ifc"]));
    assert!(checked.stderr.contains("or raise EXPRULE_MAX_WAIT"), "{checked:?}");
    assert_eq!(server.requests().len(), 2);
}

#[test]
fn a_check_tries_again_too() {
    let server = Server::start(|_, stream| send(stream, 503, b""));
    let checked = run(server.check(&lacking_a_release(), &["--fetch", "a.ifc"]));
    assert_eq!(checked.stderr.matches("answered 503; trying again").count(), 4, "{checked:?}");
    assert_eq!((checked.status, server.requests().len()), (1, 5));
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_members_that_arrive_are_listed_and_the_others_named() {
    let server = Server::of_test_data_unless(|number, stream| {
        (number == 2).then(|| send(stream, 404, b"")).is_some()
    });
    let run = server.fetch(&Folder::with(&[]), &["ifc"]);
    assert_refused(&run, "not installed: ifc4\n");
    assert!(
        ["2 files", "(ifc2x3:", "(ifc4x3:"].iter().all(|it| run.stdout.contains(it)),
        "{run:?}"
    );
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_aics_come_from_a_mirror_that_refuses_every_61st_request() {
    let server = Server::of_test_data_unless(|number, stream| {
        (number % 61 == 0).then(|| send(stream, 429, b"")).is_some()
    });
    let folder = Folder::with(&[]);
    let run = server.fetch(&folder, &["aics"]);
    assert_eq!((run.status, stored_files(&folder).len()), (0, FILES_OF_AICS), "{run:?}");
    assert_eq!((server.requests().len(), has_kept_files(&folder)), (FILES_OF_AICS + 2, false));
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_aics_go_on_from_where_a_run_was_killed() {
    let (half_way, has_come) = mpsc::channel();
    let server = Server::of_test_data_unless(move |number, stream| {
        let holds = number == FILES_OF_AICS / 2 + 1;
        if holds {
            half_way.send(()).unwrap();
            let _ = std::io::copy(stream, &mut std::io::sink());
        }
        holds
    });
    let folder = Folder::with(&[]);
    let mut command = fetch_command(&folder, &server.address, &["aics"]);
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    let arrival = has_come.recv_timeout(std::time::Duration::from_secs(600));
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(arrival.is_ok() && has_kept_files(&folder) && stored_files(&folder).is_empty());

    let run = server.fetch(&folder, &["aics"]);
    assert_eq!((run.status, stored_files(&folder).len()), (0, FILES_OF_AICS), "{run:?}");
    assert_eq!((server.requests().len(), has_kept_files(&folder)), (FILES_OF_AICS + 1, false));
}
