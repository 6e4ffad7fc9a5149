//! Which proxy the environment names for an address.
//!
//! ureq's own reading takes the first variable whatever the scheme, and passes over one that it
//! cannot parse.

use std::ffi::OsString;
use std::net::IpAddr;

use super::address::Address;
use super::fault::{Fault, Outlook};

/// Gives the value of a variable.
pub type Environment<'a> = &'a dyn Fn(&str) -> Option<OsString>;

pub struct Proxy {
    /// The one that names it.
    pub variable: String,
    pub address: Address,
}

pub enum Route {
    Through(Proxy),
    /// With a note, if the user may well have expected a proxy.
    Direct(Option<String>),
}

pub fn route(target: &Address, environment: Environment) -> Result<Route, Fault> {
    // Lower case first, as in curl and wget. An empty one is unset.
    let read = |scheme: &str| {
        let name = format!("{scheme}_proxy");
        [name.clone(), name.to_ascii_uppercase()].into_iter().find_map(|name| {
            let value = environment(&name)?.to_string_lossy().trim().to_owned();
            (!value.is_empty()).then_some((name, value))
        })
    };
    if read("no").is_some_and(|(_, list)| list.split([',', ' ']).any(|it| exempts(it, target))) {
        return Ok(Route::Direct(None));
    }
    let (scheme, other) = (target.scheme(), if target.is_secure { "http" } else { "https" });
    let Some((variable, value)) = read(scheme).or_else(|| read("all")) else {
        return Ok(Route::Direct(read(other).map(|(variable, _)| {
            let origin = target.origin();
            format!("{origin} is reached with no proxy: {variable} is for {other} addresses, and {scheme}_proxy is not set")
        })));
    };
    match parse(&value) {
        Ok(address) => Ok(Route::Through(Proxy { variable, address })),
        // Never the value: where a password ends is unknown in one that does not parse.
        Err(flaw) => Err(Fault::new(Outlook::HostLost, format!("{variable} {flaw}")).with_help(format!(
            "set {} to http://[USER:PASSWORD@]HOST:PORT, with signs in the password written as %XX, or put {} in no_proxy",
            if variable.eq_ignore_ascii_case("all_proxy") { format!("{scheme}_proxy") } else { variable },
            target.host
        ))),
    }
}

fn parse(value: &str) -> Result<Address, &'static str> {
    let (scheme, rest) = value.split_once("://").unwrap_or(("http", value));
    if scheme.to_ascii_lowercase().starts_with("socks") {
        return Err("names a SOCKS proxy, which exprule cannot use");
    }
    // After one of these signs in a password, the user would be taken for the host.
    let is_misread =
        rest.rsplit_once('@').is_some_and(|(login, _)| login.contains(['/', '?', '#']));
    let address = Address::parse(&format!("{scheme}://{rest}")).filter(|_| !is_misread);
    address.ok_or("is not the address of an HTTP proxy")
}

/// Whether an `entry` of `no_proxy` covers `target`.
fn exempts(entry: &str, target: &Address) -> bool {
    let bare = |host: &str| host.trim_matches(['[', ']']).trim_end_matches('.').to_owned();
    let (entry, host) = (entry.trim().to_ascii_lowercase(), bare(&target.host));
    let name = match entry.rsplit_once(':') {
        Some((name, port)) if name.ends_with(']') || !name.contains(':') => {
            if port.parse() != Ok(target.port) {
                return false;
            }
            bare(name)
        }
        _ => bare(&entry),
    };
    if let Some(start) = name.strip_suffix('*') {
        return host.starts_with(start);
    }
    if let Ok(host) = host.parse() {
        return is_in_network(host, &name).unwrap_or(false);
    }
    let domain = name.trim_start_matches(['*', '.']);
    !domain.is_empty() && (host == domain || host.ends_with(&format!(".{domain}")))
}

/// `network` is one address, or such as `10.0.0.0/8`.
fn is_in_network(host: IpAddr, network: &str) -> Option<bool> {
    let (start, length) = network.split_once('/').map_or((network, None), |it| (it.0, Some(it.1)));
    let (equal_bits, all) = match (host, start.parse().ok()?) {
        (IpAddr::V4(a), IpAddr::V4(b)) => ((a.to_bits() ^ b.to_bits()).leading_zeros(), 32),
        (IpAddr::V6(a), IpAddr::V6(b)) => ((a.to_bits() ^ b.to_bits()).leading_zeros(), 128),
        _ => return None,
    };
    Some(equal_bits >= length.map_or(Some(all), |length| length.parse().ok())?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(target: &str, variables: &[(&str, &str)]) -> String {
        let environment = |name: &str| Some(variables.iter().find(|it| it.0 == name)?.1.into());
        match route(&Address::parse(target).unwrap(), &environment) {
            Ok(Route::Through(proxy)) => format!("{} {}", proxy.variable, proxy.address.origin()),
            Ok(Route::Direct(note)) => note.unwrap_or("direct".into()),
            Err(fault) => format!("{}; {}", fault.cause, fault.help.unwrap()),
        }
    }

    #[test]
    fn the_scheme_picks_the_variable() {
        let all = [
            ("https_proxy", "a:1"),
            ("HTTPS_PROXY", "b:2"),
            ("http_proxy", ""),
            ("HTTP_PROXY", " https://u:p@c:3/ "),
            ("ALL_PROXY", "d"),
        ];
        assert_eq!(chosen("https://h", &all), "https_proxy http://a:1");
        assert_eq!(chosen("https://h", &all[1..]), "HTTPS_PROXY http://b:2");
        assert_eq!(chosen("http://h", &all), "HTTP_PROXY https://c:3");
        assert_eq!(chosen("https://h", &all[2..]), "ALL_PROXY http://d");
        assert!(chosen("https://h", &all[2..4]).contains("no proxy: HTTP_PROXY is for http"));
        assert_eq!(chosen("https://h", &[]), "direct");
    }

    #[test]
    fn a_proxy_that_cannot_be_used_is_named_without_its_password() {
        for value in [
            "socks5h://u:secret@p:1080",
            "ftp://u:secret@p",
            "http://u:secret@p:port",
            "http://u:secret@p:70000",
            "http://secret:1/secret@p:8080",
            "http://secret:1#secret@p:8080",
            "u:secret",
            "http://u:secret secret@p",
            "http://",
        ] {
            let told = chosen("https://h", &[("HTTPS_PROXY", value), ("all_proxy", "good:1")]);
            assert!(told.contains("; set HTTPS_PROXY") && !told.contains("secret"), "{told}");
        }
        let unneeded = [("https_proxy", "a:1"), ("all_proxy", "socks5://b")];
        assert_eq!(chosen("https://h", &unneeded), "https_proxy http://a:1");
    }

    #[test]
    fn no_proxy_covers_domains_ports_and_networks() {
        for (list, covered, other) in [
            ("x, Corp.test", "a.corp.test", "notcorp.test"),
            (".corp.test", "corp.test.", "corp.test.org"),
            ("*.corp.test,", "a.b.corp.test", "test"),
            ("corp.test:8080", "corp.test:8080", "corp.test"),
            ("10.0.0.0/9", "10.127.0.1", "10.128.0.1"),
            ("0.0.1,10.0.0.2", "10.0.0.2", "10.0.0.1"),
            ("192.168.*", "192.168.1.1", "192.169.1.1"),
            ("::1", "[::1]:81", "[::2]"),
            ("[::1]:81", "[::1]:81", "[::1]"),
            ("fd00::/8", "[fd12::1]", "[fe00::1]"),
        ] {
            let variables = [("all_proxy", "p"), ("NO_PROXY", list)];
            let routes = [covered, other].map(|it| chosen(&format!("http://{it}"), &variables));
            assert_eq!(routes, ["direct", "all_proxy http://p"], "{list}");
        }
        assert_eq!(chosen("http://h", &[("all_proxy", "socks://p"), ("no_proxy", "*")]), "direct");
    }
}
