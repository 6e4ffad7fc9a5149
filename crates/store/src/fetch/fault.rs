//! Why one try at a download failed, and whether another can do better.

use std::io;
use std::time::{Duration, SystemTime};

use exprule_message::{Term, Vocabulary};
use rustls::CertificateError;
use ureq::http::{HeaderMap, header};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outlook {
    /// The server is in trouble, or the connection broke.
    Passing,
    /// The server has had too many requests.
    Limited,
    /// There was no connection.
    Unreachable,
    /// Other bytes came. A cut-off answer that states no length looks like this.
    Corrupt,
    /// This file will not come, though others may.
    FileLost,
    /// No file will come until a setting changes.
    HostLost,
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub outlook: Outlook,
    pub cause: String,
    /// The next step, where the cause has one of its own.
    pub help: Option<String>,
    pub retry_after: Option<Duration>,
}

impl Fault {
    pub fn new(outlook: Outlook, cause: impl Into<String>) -> Fault {
        Fault { outlook, cause: cause.into(), help: None, retry_after: None }
    }

    pub fn with_help(self, help: impl Into<String>) -> Fault {
        Fault { help: Some(help.into()), ..self }
    }

    pub fn of_status(status: u16, headers: &HeaderMap) -> Fault {
        let retry_after = retry_after(headers);
        let outlook = match status {
            429 => Outlook::Limited,
            // GitHub states some of its limits so.
            403 if retry_after.is_some() => Outlook::Limited,
            401 | 407 | 501 | 505 | 511 => Outlook::HostLost,
            408 | 500..=599 => Outlook::Passing,
            _ => Outlook::FileLost,
        };
        let retry_after =
            retry_after.filter(|_| matches!(outlook, Outlook::Limited | Outlook::Passing));
        let who = if status == 407 { "proxy" } else { "server" };
        Fault { retry_after, ..Fault::new(outlook, format!("the {who} answered {status}")) }
    }

    /// `trust` is what to do about a certificate whose issuer is unknown.
    pub fn of_error(error: ureq::Error, trust: &str, vocabulary: Vocabulary) -> Fault {
        use ureq::Error::*;
        match error {
            Timeout(ureq::Timeout::Resolve | ureq::Timeout::Connect) => {
                Fault::new(Outlook::Unreachable, "it timed out before there was a connection")
            }
            Timeout(_) => Fault::new(
                Outlook::Passing,
                format!("it timed out ({})", vocabulary.name(Term::Timeout)),
            ),
            BodyExceedsLimit(most) => {
                Fault::new(Outlook::FileLost, format!("it is larger than {} MiB", most >> 20))
            }
            Io(error) => match error.get_ref().and_then(|inner| inner.downcast_ref()) {
                Some(error) => of_tls(error, trust),
                None => of_io(&error),
            },
            Rustls(error) => of_tls(&error, trust),
            ConnectProxyFailed(reason) => of_tunnel(&reason),
            HostNotFound | ConnectionFailed => Fault::new(Outlook::Unreachable, error.to_string()),
            BodyStalled => Fault::new(Outlook::Passing, CUT_OFF),
            Protocol(_) | LargeResponseHeader(..) => {
                Fault::new(Outlook::Corrupt, format!("the answer is not valid HTTP ({error})"))
            }
            // Their texts may have the address, and so a password.
            BadUri(_) | Http(_) => Fault::new(Outlook::HostLost, "the address is not valid"),
            _ => Fault::new(Outlook::HostLost, error.to_string()),
        }
    }
}

const CUT_OFF: &str = "the connection ended before the whole answer came";

fn of_io(error: &io::Error) -> Fault {
    use io::ErrorKind::*;
    match error.kind() {
        UnexpectedEof | ConnectionReset | ConnectionAborted | BrokenPipe | NotConnected => {
            Fault::new(Outlook::Passing, CUT_OFF)
        }
        TimedOut | Interrupted => Fault::new(Outlook::Passing, error.to_string()),
        // A name that does not resolve has no kind of its own.
        _ => Fault::new(Outlook::Unreachable, error.to_string()),
    }
}

fn of_tls(error: &rustls::Error, trust: &str) -> Fault {
    let lost = |cause: String| Fault::new(Outlook::HostLost, cause);
    match error {
        rustls::Error::InvalidCertificate(CertificateError::UnknownIssuer) => {
            lost("its certificate is not from a trusted issuer".into()).with_help(trust)
        }
        rustls::Error::InvalidCertificate(why) if why.to_string().contains("CaUsedAsEndEntity") => {
            lost("its certificate is that of an issuer, not of a server".into())
                .with_help(format!("give the server a certificate without CA:TRUE, and {trust}"))
        }
        rustls::Error::InvalidCertificate(why) => {
            lost(format!("its certificate is not valid: {why}"))
        }
        rustls::Error::DecryptError => Fault::new(Outlook::Passing, format!("TLS failed: {error}")),
        _ => lost(format!("TLS failed: {error}")),
    }
}

/// ureq gives a proxy's answer to CONNECT only as text, which ends in the status.
fn of_tunnel(reason: &str) -> Fault {
    let Some(status) = reason.rsplit('/').next().and_then(|it| it.parse::<u16>().ok()) else {
        return Fault::new(Outlook::Passing, "the proxy closed the connection");
    };
    let outlook = match Fault::of_status(status, &HeaderMap::new()).outlook {
        Outlook::FileLost => Outlook::HostLost,
        outlook => outlook,
    };
    Fault::new(outlook, format!("the proxy answered {status}"))
}

/// RFC 9110, 10.2.3. A date counts from the server's own clock if it tells that, since ours may differ.
fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let text = |name| Some(headers.get(name)?.to_str().ok()?.trim());
    let date = |text| httpdate::parse_http_date(text).ok();
    let value = text(header::RETRY_AFTER).filter(|value| !value.is_empty())?;
    if value.bytes().all(|byte| byte.is_ascii_digit()) {
        return Some(Duration::from_secs(value.parse().unwrap_or(u64::MAX)));
    }
    let now = text(header::DATE).and_then(date).unwrap_or_else(SystemTime::now);
    let left = date(value)?.duration_since(now).unwrap_or_default();
    Some(Duration::from_secs(left.as_secs() + u64::from(left.subsec_nanos() > 0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn asked(status: u16, lines: &[(&'static str, &str)]) -> Option<u64> {
        let headers = lines.iter().map(|(name, it)| (name.parse().unwrap(), it.parse().unwrap()));
        Fault::of_status(status, &headers.collect()).retry_after.map(|wait| wait.as_secs())
    }

    #[test]
    fn retry_after_is_seconds_or_a_date() {
        let now = ("date", "Mon, 02 Mar 2020 10:00:00 GMT");
        for (value, seconds) in [
            ("7", Some(7)),
            ("99999999999999999999999", Some(u64::MAX)),
            ("Mon, 02 Mar 2020 10:01:30 GMT", Some(90)),
            ("Monday, 02-Mar-20 10:00:05 GMT", Some(5)),
            ("Mon, 02 Mar 2020 09:00:00 GMT", Some(0)),
            ("-1", None),
            ("soon", None),
            ("", None),
        ] {
            assert_eq!(asked(503, &[now, ("retry-after", value)]), seconds, "{value}");
        }
        assert_eq!(asked(429, &[("retry-after", now.1)]), Some(0));
        assert!(asked(429, &[("retry-after", "Fri, 31 Dec 9999 23:59:59 GMT")]) > Some(1 << 30));
        assert_eq!([403, 404].map(|it| asked(it, &[("retry-after", "7")])), [Some(7), None]);
    }
}
