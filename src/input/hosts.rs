//! Host names, from a hosts file or from a list with one name a line.

use std::net::{IpAddr, Ipv4Addr};

use super::buffer::LineParser;
use super::error::{ErrorKind, Result};
use super::note::{Note, NoteKind, Tally};
use super::parsing::Parsing;
use super::portions::{self, Divisible};
use super::record::Sink;
use super::settings::Settings;
use super::strangers::is_range;
use super::text::{MARK, hosts_address, ip_address, is_blank, is_comment, trim, words};
use crate::quote::quoted;

/// What systems call themselves. Block lists carry these so that they can replace `/etc/hosts`.
const OWN_NAMES: [&str; 17] = [
    "localhost",
    "localhost.localdomain",
    "localhost4",
    "localhost4.localdomain4",
    "localhost6",
    "localhost6.localdomain6",
    "local",
    "broadcasthost",
    "ip6-localhost",
    "ip6-loopback",
    "ip6-localnet",
    "ip6-mcastprefix",
    "ip6-allnodes",
    "ip6-allrouters",
    "ip6-allhosts",
    "0.0.0.0",
    "127.0.0.1",
];

/// Debian gives the machine's own name this address.
const OWN_ADDRESS: IpAddr = IpAddr::V4(Ipv4Addr::new(127, 0, 1, 1));

struct Hosts<'a> {
    settings: &'a Settings,
    sink: &'a mut dyn Sink,
    header_due: bool,
    /// The machine's own names, and those with wildcards and with capitals.
    tallies: [Tally; 3],
}

pub(super) fn read(Parsing { buffer, settings, sink }: Parsing<'_, '_>) -> Result<Vec<Note>> {
    let mut hosts =
        Hosts { settings, sink, header_due: settings.header, tallies: Default::default() };
    portions::each_line(buffer, settings, &mut hosts)?;
    let [own, wildcards, capitals] = hosts.tallies;
    let notes = [
        own.note(
            NoteKind::OwnNames,
            "the machine's own names, such as localhost, left out",
            "blocking them would cut the machine off from itself",
        ),
        wildcards.note(
            NoteKind::Unmatched,
            "names with a wildcard, or a dot at either end",
            "a lookup matches only that very text, and with --format=blocklist the name and all under it",
        ).map(|note| note.of_exact_names(true)),
        capitals.note(
            NoteKind::Capitals,
            "names with capitals",
            "--ignore-case finds them in any case",
        ),
    ];
    Ok(notes.into_iter().flatten().collect())
}

impl LineParser for Hosts<'_> {
    fn line(&mut self, line: u64, text: &[u8]) -> Result<()> {
        let Self { settings, sink, header_due, tallies: [own, wildcards, capitals] } = self;
        // Block lists are often several files joined, each with its byte-order mark.
        let text = text.strip_prefix(MARK).unwrap_or(text);
        let (before, after) = text.split_at(memchr::memchr(b'#', text).unwrap_or(text.len()));
        let text = trim(if is_element_rule(before, after) { text } else { before });
        if text.is_empty()
            || is_comment(text, settings.comment_or(""))
            || std::mem::take(header_due)
        {
            return Ok(());
        }
        let mut names = words(text);
        let has_several = names.clone().nth(1).is_some();
        let address = if has_several { names.next().and_then(hosts_address) } else { None };
        if has_several && address.is_none() || !names.clone().all(is_name) {
            if is_range(text) {
                let advice = "a lookup matches only whole names and addresses, so list each";
                return ErrorKind::Syntax
                    .at(line, format!("{} is a range of addresses; {advice}", quoted(text)));
            }
            return ErrorKind::Syntax.at(line, format!(
                "{} is neither a host name, nor an IP address and names; if it is a comment, name its mark with --comment; for the rules of Adblock, dnsmasq, unbound or RPZ, pass --format=blocklist",
                quoted(text)
            ));
        }
        for name in names {
            let is_own = is_own_name(name, address);
            own.add_if(is_own, line);
            if !is_own {
                wildcards.add_if(
                    name.contains(&b'*') || name.starts_with(b".") || name.ends_with(b"."),
                    line,
                );
                capitals.add_if(name.iter().any(u8::is_ascii_uppercase), line);
                sink.record(line, name, None)?;
            }
        }
        Ok(())
    }
}

impl Divisible for Hosts<'_> {
    type Settled = ();
    type Findings = [Tally; 3];

    fn settled(&self) -> Option<()> {
        (!self.header_due).then_some(())
    }

    fn fork((): &(), Parsing { buffer, settings, sink }: Parsing<'_, '_>) -> Result<[Tally; 3]> {
        let mut hosts = Hosts { settings, sink, header_due: false, tallies: Default::default() };
        buffer.each_line(&mut hosts).map(|()| hosts.tallies)
    }

    fn join(&mut self, tallies: [Tally; 3], _: &[u8], line: u64) {
        self.tallies.iter_mut().zip(tallies).for_each(|(own, later)| own.join(later, line));
    }

    fn sink(&mut self) -> &mut dyn Sink {
        self.sink
    }
}

pub(super) fn is_own_name(name: &[u8], address: Option<IpAddr>) -> bool {
    address == Some(OWN_ADDRESS)
        || OWN_NAMES.iter().any(|own| name.eq_ignore_ascii_case(own.as_bytes()))
}

/// An Adblock rule such as `site.example##.banner`, which hides a part of a page. Taking its end for
/// a comment would block the whole site.
pub(super) fn is_element_rule(before: &[u8], after: &[u8]) -> bool {
    let is_mark = |byte: &&u8| b"@?$%".contains(byte);
    let marks = after.iter().skip(1).take_while(is_mark).count();
    before.last().is_some_and(|&last| !is_blank(last)) && after.get(1 + marks) == Some(&b'#')
}

/// Looser than DNS, as lists hold underscores, wildcards and names in any script.
fn is_name(word: &[u8]) -> bool {
    let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || b".-_*".contains(byte);
    let is_foreign = || {
        str::from_utf8(word).is_ok_and(|name| {
            name.chars()
                .all(|c| if c.is_ascii() { is_part(&(c as u8)) } else { !c.is_whitespace() })
        })
    };
    word.iter().all(is_part) || is_foreign() || ip_address(word).is_some()
}
