//! An `http` or `https` address, with its user and password kept apart.

use std::fmt;

use base64::Engine;
use percent_encoding::percent_decode_str;
use ureq::http::Uri;

/// It is shown without the user and password, and has no `Debug` that could give them away.
#[derive(Clone)]
pub struct Address {
    pub is_secure: bool,
    /// In lower case; an IPv6 address has its brackets.
    pub host: String,
    pub port: u16,
    /// With the query.
    pub path: String,
    /// `user:password`, as written.
    pub login: Option<String>,
}

impl Address {
    pub fn parse(text: &str) -> Option<Address> {
        let uri: Uri = text.parse().ok()?;
        let is_secure = match &*uri.scheme_str()?.to_ascii_lowercase() {
            "https" => true,
            "http" => false,
            _ => return None,
        };
        let authority = uri.authority()?.as_str();
        let (login, place) = match authority.rsplit_once('@') {
            Some((login, place)) => (Some(login.to_owned()), place),
            None => (None, authority),
        };
        let host = uri.host().filter(|host| !host.is_empty())?;
        // `Uri` would take a port that is no number for the default one.
        let port = match place.strip_prefix(host)? {
            "" | ":" => default_port(is_secure),
            port => port.strip_prefix(':')?.parse().ok()?,
        };
        let query = uri.query().map_or(String::new(), |query| format!("?{query}"));
        let path = format!("{}{query}", uri.path());
        Some(Address { is_secure, host: host.to_ascii_lowercase(), port, path, login })
    }

    /// Where a redirect leads (RFC 3986, 5.2). The login goes along only to the same server.
    pub fn join(&self, location: &str) -> Option<Address> {
        let location = location.split('#').next()?.replace(' ', "%20");
        let (origin, path) = (self.origin(), self.path.split('?').next()?);
        let has_scheme = location.split(['/', '?']).next()?.contains(':');
        let mut next = Address::parse(&match location.as_bytes() {
            _ if has_scheme => location,
            [b'/', b'/', ..] => format!("{}:{location}", self.scheme()),
            [b'/', ..] => format!("{origin}{location}"),
            [] | [b'?', ..] => format!("{origin}{path}{location}"),
            _ => {
                let (mut folder, mut rest) = (path.rsplit_once('/')?.0, &*location);
                while let Some((dots @ ("." | ".."), after)) = rest.split_once('/') {
                    if dots == ".." {
                        folder = folder.rsplit_once('/').map_or("", |(above, _)| above);
                    }
                    rest = after;
                }
                format!("{origin}{folder}/{rest}")
            }
        })?;
        if next.login.is_none() && next.origin() == origin {
            next.login.clone_from(&self.login);
        }
        Some(next)
    }

    pub fn scheme(&self) -> &'static str {
        if self.is_secure { "https" } else { "http" }
    }

    /// The host, and the port unless it is the default one.
    pub fn authority(&self) -> String {
        if self.port == default_port(self.is_secure) {
            self.host.clone()
        } else {
            format!("{}:{}", self.host, self.port)
        }
    }

    pub fn origin(&self) -> String {
        format!("{}://{}", self.scheme(), self.authority())
    }

    /// The login as the value of a header (RFC 7617).
    pub fn authorization(&self) -> Option<String> {
        let login = self.login.as_ref()?;
        let mut bytes: Vec<u8> = percent_decode_str(login).collect();
        bytes.extend((!login.contains(':')).then_some(b':'));
        Some(format!("Basic {}", base64::prelude::BASE64_STANDARD.encode(bytes)))
    }
}

fn default_port(is_secure: bool) -> u16 {
    if is_secure { 443 } else { 80 }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}{}", self.origin(), self.path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_redirect_takes_the_login_only_to_the_same_server() {
        let base = Address::parse("https://u:p@a.test/x/y/z?q").unwrap();
        for (location, expected, has_login) in [
            ("w", "https://a.test/x/y/w", true),
            ("../../.././w#part", "https://a.test/w", true),
            ("/w v?k=http://b", "https://a.test/w%20v?k=http://b", true),
            ("?r", "https://a.test/x/y/z?r", true),
            ("HTTPS://A.test:443/w", "https://a.test/w", true),
            ("http://a.test/w", "http://a.test/w", false),
            ("//[::1]:8443", "https://[::1]:8443/", false),
        ] {
            let next = base.join(location).unwrap();
            assert_eq!((&*next.to_string(), next.login.is_some()), (expected, has_login));
        }
        for location in ["ftp://a.test/w", "http://a.test:x/", "http://a.test:65536/", "http://"] {
            assert!(base.join(location).is_none(), "{location}");
        }
    }
}
