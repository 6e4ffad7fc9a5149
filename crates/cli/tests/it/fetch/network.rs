//! Certificates, proxies and redirects. No server here has the files, so 404 shows that it was reached.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::pki_types::PrivatePkcs8KeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use super::{fetch_command, run, send};
use crate::store::assert_refused;
use crate::support::{Folder, Run};

const REACHED: &str = "the server answered 404";

struct Authority(CertifiedIssuer<'static, KeyPair>);

impl Authority {
    fn new(name: &str) -> Authority {
        let mut parameters = CertificateParams::default();
        parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        parameters.distinguished_name.push(DnType::CommonName, name);
        Authority(CertifiedIssuer::self_signed(parameters, KeyPair::generate().unwrap()).unwrap())
    }

    /// Has its certificate in `roots/ours.pem`.
    fn folder(&self) -> Folder {
        Folder::with(&[("roots/ours.pem", &self.0.pem()), ("empty.pem", "")])
    }

    fn certify(&self, host: &str) -> Arc<ServerConfig> {
        let (parameters, key) =
            (CertificateParams::new([host.into()]), KeyPair::generate().unwrap());
        let certificate = parameters.unwrap().signed_by(&key, &self.0).unwrap();
        #[allow(deprecated, reason = "it is the one that the product is built with")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let builder =
            ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
        let key = PrivatePkcs8KeyDer::from(key.serialize_der()).into();
        let chain = vec![certificate.der().clone()];
        Arc::new(builder.unwrap().with_no_client_auth().with_single_cert(chain, key).unwrap())
    }
}

struct Host {
    address: String,
    /// One for each connection, in lower case; empty if no request came on it.
    heads: Arc<Mutex<Vec<String>>>,
}

impl Host {
    fn start(
        scheme: &str,
        serve: impl Fn(TcpStream, &dyn Fn(&mut dyn Read) -> String) + Send + 'static,
    ) -> Host {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = format!("{scheme}://{}", listener.local_addr().unwrap());
        let heads = Arc::<Mutex<Vec<String>>>::default();
        let log = heads.clone();
        let read_head = move |stream: &mut dyn Read| {
            // Held while reading, so that a test sees a connection that the client has just left.
            let (mut log, mut head, mut byte) = (log.lock().unwrap(), String::new(), [0]);
            while !head.ends_with("\r\n\r\n") && stream.read_exact(&mut byte).is_ok() {
                head.push(byte[0].to_ascii_lowercase().into());
            }
            log.push(head.clone());
            head
        };
        std::thread::spawn(move || {
            listener.incoming().flatten().for_each(|it| serve(it, &read_head))
        });
        Host { address, heads }
    }

    /// Answers every request with `status`, which may have lines of headers after it.
    fn answering(tls: Option<Arc<ServerConfig>>, status: &str) -> Host {
        let answer = format!("HTTP/1.1 {status}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n");
        Host::start(if tls.is_some() { "https" } else { "http" }, move |mut stream, read_head| {
            let Some(tls) = tls.clone() else {
                read_head(&mut stream);
                return drop(stream.write_all(answer.as_bytes()));
            };
            let mut stream = StreamOwned::new(ServerConnection::new(tls).unwrap(), stream);
            read_head(&mut stream);
            let _ = stream.write_all(answer.as_bytes()).and_then(|()| stream.flush());
        })
    }

    /// A proxy that, as most do, makes tunnels for TLS alone. It leads only to `hosts`.
    fn proxy_to(hosts: &[&Host]) -> Host {
        let hosts: Vec<String> = hosts.iter().map(|host| host.address.clone()).collect();
        Host::start("http", move |mut client, read_head| {
            let head = read_head(&mut client);
            let (method, rest) = head.split_once(' ').unwrap();
            let whole = if method == "connect" { format!("https://{rest}") } else { rest.into() };
            let Some(host) = hosts.iter().find(|host| whole.starts_with(*host)) else {
                return send(&mut client, 403, b"");
            };
            let mut server = TcpStream::connect(host.split_once("://").unwrap().1).unwrap();
            if method == "connect" {
                client.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
            } else {
                server.write_all(head.as_bytes()).unwrap();
            }
            for (from, to) in [(&client, &server), (&server, &client)] {
                let [mut from, mut to] = [from, to].map(|it| it.try_clone().unwrap());
                std::thread::spawn(move || {
                    (io::copy(&mut from, &mut to), to.shutdown(Shutdown::Write))
                });
            }
        })
    }

    fn heads(&self) -> Vec<String> {
        self.heads.lock().unwrap().clone()
    }

    fn with_login(&self, login: &str) -> String {
        self.address.replace("//", &format!("//{login}@"))
    }
}

fn fetch(folder: &Folder, mirror: &str, variables: &[(&str, &str)]) -> Run {
    let mut command = fetch_command(folder, mirror, &["ap214"]);
    command.envs(variables.iter().copied());
    let run = run(command);
    assert!(!run.stderr.contains("secret"), "{run:?}");
    run
}

const TRUST: (&str, &str) = ("SSL_CERT_FILE", "roots/ours.pem");

#[test]
fn an_issuer_is_trusted_only_if_a_variable_names_it() {
    let (authority, stranger) = (Authority::new("ours"), Authority::new("other"));
    let folder = authority.folder();
    folder.write("other.pem", stranger.0.pem());
    for (variables, told) in [
        (&[TRUST][..], REACHED),
        (&[("SSL_CERT_DIR", "roots"), ("SSL_CERT_FILE", "absent.pem")], REACHED),
        (&[], "not from a trusted issuer"),
        (&[("SSL_CERT_FILE", "other.pem")], "not from a trusted issuer"),
        (&[("SSL_CERT_FILE", "absent.pem")], "SSL_CERT_FILE names absent.pem, which is not there"),
        (&[("SSL_CERT_FILE", "empty.pem")], "empty.pem, which gives no PEM certificate"),
    ] {
        let mirror = Host::answering(Some(authority.certify("127.0.0.1")), "404 X");
        assert_refused(&fetch(&folder, &mirror.address, variables), told);
        assert_eq!(mirror.heads().len(), 1);
    }
    let misnamed = Host::answering(Some(authority.certify("other.test")), "404 X");
    assert_refused(&fetch(&folder, &misnamed.address, &[TRUST]), "certificate is not valid");
    assert_eq!(misnamed.heads(), [""]);
}

#[test]
fn each_step_of_a_redirect_takes_the_proxy_of_its_scheme() {
    let authority = Authority::new("ours");
    let secure = Host::answering(Some(authority.certify("127.0.0.1")), "404 X");
    let plain = Host::answering(None, &format!("302 X\r\nLocation: {}/moved", secure.address));
    let [for_plain, for_secure] = [&plain, &secure].map(|host| Host::proxy_to(&[host]));
    let [a, b] = [&for_plain, &for_secure].map(|proxy| proxy.with_login("p1:secret%2F"));
    let variables =
        [TRUST, ("http_proxy", &a), ("HTTPS_PROXY", &b), ("ALL_PROXY", "socks5://127.0.0.1:1")];
    let (folder, mirror) = (authority.folder(), plain.with_login("p2:secret"));
    assert_refused(&fetch(&folder, &mirror, &variables), REACHED);

    // In Base64, and then in lower case.
    let [proxy_login, mirror_login] = [
        "\nproxy-authorization: basic cde6c2vjcmv0lw==\r",
        "\nauthorization: basic cdi6c2vjcmv0\r",
    ];
    let [forwarded, tunnel, last] =
        [&for_plain, &for_secure, &secure].map(|it| it.heads().concat());
    assert!(forwarded.starts_with(&format!("get {}/", plain.address)), "{forwarded}");
    assert!(forwarded.contains(&plain.address.replace("http://", "\nhost: ")), "{forwarded}");
    assert!(forwarded.contains(proxy_login) && forwarded.contains(mirror_login), "{forwarded}");
    assert!(tunnel.starts_with("connect ") && tunnel.contains(proxy_login), "{tunnel}");
    assert!(last.starts_with("get /moved ") && !last.contains("authorization"), "{last}");

    let exempt = ("no_proxy", secure.address.trim_start_matches("https://"));
    assert_refused(&fetch(&folder, &mirror, &[&variables[..], &[exempt]].concat()), REACHED);
    assert_eq!([&for_plain, &for_secure, &secure].map(|it| it.heads().len()), [2, 1, 2]);

    let half = fetch(&folder, &mirror, &variables[..2]);
    assert_refused(&half, "is reached with no proxy: http_proxy is for http addresses");
    let unusable = fetch(&folder, &mirror, &[TRUST, variables[1], variables[3]]);
    assert_refused(&unusable, "ALL_PROXY names a SOCKS proxy");
    assert_eq!(secure.heads().len(), 3);
}

#[test]
fn a_proxy_that_does_not_serve_is_named_and_not_gone_round() {
    let authority = Authority::new("ours");
    let (folder, tls) = (authority.folder(), authority.certify("127.0.0.1"));
    for (tls, variable) in [(None, "http_proxy"), (Some(tls), "https_proxy")] {
        let mirror = Host::answering(tls, "404 X");
        let [locked, busy] = ["407 X", "502 X"].map(|status| Host::answering(None, status));
        let secure = Host::answering(Some(authority.certify("127.0.0.1")), "407 X");
        for (value, told) in [
            (locked.with_login("p1:secret"), "the proxy answered 407"),
            (secure.with_login("p1:secret"), "the proxy answered 407"),
            (busy.address.clone(), "answered 502"),
            // Nothing can listen on this port.
            ("p1:secret@127.0.0.1:0".into(), "in 2 tries"),
            ("socks5://p1:secret@127.0.0.1:0".into(), "SOCKS"),
            ("http://p1:secret@127.0.0.1:port".into(), "is not the address"),
        ] {
            let run = fetch(&folder, &mirror.address, &[TRUST, (variable, &value)]);
            assert_refused(&run, told);
            assert_refused(&run, variable);
        }
        assert_eq!([&mirror, &locked, &busy].map(|it| it.heads().len()), [0, 1, 5]);
    }
}

#[test]
fn an_address_that_is_not_valid_does_not_show_its_password() {
    let run = fetch(&Folder::with(&[]), "http://127.0.0.1:secret/secret@127.0.0.1:0", &[]);
    assert_refused(&run, "the address is not valid");
}
