//! Block lists as they are published: hosts files, plain and wildcard lists, Adblock rules, and the
//! files of dnsmasq, unbound and RPZ. Each line is told by its own shape, so they may be mixed.
//!
//! A record is a name and its ranks. A rule that says less than "these whole names" is left out and
//! counted, as to keep its name would block, or allow, more than it does.

mod adblock;
mod resolvers;
mod rule;
mod tallies;
mod zone;

use fks_reader::internal::Rank;

use self::rule::{Loss, Reach, Rule, effect_of};
use self::tallies::Tallies;
use self::zone::{Record, Zone};
use super::buffer::LineParser;
use super::error::Result;
use super::hosts::is_own_name;
use super::note::Note;
use super::parsing::Parsing;
use super::portions::{self, Divisible};
use super::preparing::left_to_the_parser;
use super::record::Sink;
use super::settings::Settings;
use super::strangers::is_range;
use super::text::{MARK, hosts_address, ip_address, is_blank, is_comment, split_word, trim, words};
use crate::matching::{is_host_name, stored_name, without_wildcard};

struct Blocklist<'a> {
    rules: Rules<'a>,
    header_due: bool,
    zone: Zone,
    /// That of the zone's last record. A fork starts without it.
    owner: Option<Vec<u8>>,
}

/// Keeps rules, or counts them.
struct Rules<'a> {
    settings: &'a Settings,
    sink: &'a mut dyn Sink,
    tallies: Tallies,
}

pub(super) fn read(Parsing { buffer, settings, sink }: Parsing<'_, '_>) -> Result<Vec<Note>> {
    let rules = Rules { settings, sink, tallies: Tallies::default() };
    let mut list = Blocklist {
        rules,
        header_due: settings.header,
        zone: Zone::default(),
        owner: Some(Vec::new()),
    };
    portions::each_line(buffer, settings, &mut list)?;
    list.rules.tallies.notes(settings.subdomains || settings.allows)
}

impl LineParser for Blocklist<'_> {
    fn line(&mut self, line: u64, text: &[u8]) -> Result<()> {
        // Lists are often several files joined, each with its byte-order mark.
        let whole = text.strip_prefix(MARK).unwrap_or(text);
        let (text, rules) = (trim(whole), &mut self.rules);
        if is_comment(text, rules.settings.comment_or("")) {
            return Ok(());
        } else if !matches!(text, [b'!' | b';', ..]) && adblock::is_cosmetic(text) {
            return rules.add(line, Rule::lost(Loss::Cosmetic));
        }
        let text = without_comment(text);
        if text.is_empty() || std::mem::take(&mut self.header_due) {
            return Ok(());
        } else if adblock::is_network_rule(text) {
            return rules.add(line, adblock::network_rule(text));
        } else if let Some(mut all) = resolvers::dnsmasq(text) {
            return all.try_for_each(|rule| rules.add(line, rule));
        } else if let Some(rule) = resolvers::unbound(text) {
            return rule.map_or(Ok(()), |rule| rules.add(line, rule));
        }
        let before = |mark| trim(&text[..memchr::memchr(mark, text).unwrap_or(text.len())]);
        let (first, rest) = split_word(before(b'#'));
        let address = hosts_address(first).filter(|_| !rest.is_empty());
        if let Some(address) = address.filter(|_| !matches!(split_word(rest).0, b"CNAME" | b"IN")) {
            return words(rest).try_for_each(|name| match is_own_name(name, Some(address)) {
                true => rules.add_own(line, name),
                false => rules.add(line, listed(name, effect_of(address))),
            });
        }
        // A zone that has been cut off must not swallow the lists after it.
        self.zone.is_open &=
            !first.contains(&b'.') || whole.first().is_some_and(|&byte| is_blank(byte));
        if self.zone.is_open {
            self.zone.is_open = !before(b';').contains(&b')');
            Ok(())
        } else if rest.is_empty() {
            rules.add_word(line, first, text)
        } else if self.zone.directive(before(b';')) {
            Ok(())
        } else if let Some(record) = Record::of(before(b';'), is_blank(whole[0])) {
            let owner = match (&mut self.owner, record.owner) {
                (None, None) => return Err(left_to_the_parser()),
                (owner, _) => owner.get_or_insert_default(),
            };
            self.zone.rule(&record, owner).map_or(Ok(()), |rule| rules.add(line, rule))
        } else {
            rules.add(line, Rule::lost(loss_of(text)))
        }
    }
}

/// A trimmed line without its comment, in any syntax's way, and without a title such as `[Adblock Plus]`.
fn without_comment(text: &[u8]) -> &[u8] {
    if text.starts_with(b"[")
        && text.ends_with(b"]")
        && text.get(1).is_some_and(u8::is_ascii_alphabetic)
        || text.starts_with(b"// ")
    {
        return b"";
    }
    let starts_word = |&at: &usize| at == 0 || is_blank(text[at - 1]);
    trim(
        &text[..memchr::memchr3_iter(b'#', b';', b'!', text)
            .find(starts_word)
            .unwrap_or(text.len())],
    )
}

/// The rule of a name that stands alone, or after an address.
fn listed(word: &[u8], effect: std::result::Result<Rank, Loss>) -> Rule<'_> {
    match without_wildcard(word) {
        Some(name) => Rule { name, reach: Reach::NameAndUnder, effect },
        None => Rule { name: word, reach: Reach::Listed, effect },
    }
}

/// For a line that is no rule for a name.
fn loss_of(text: &[u8]) -> Loss {
    match () {
        () if is_range(text) || ip_address(text).is_some() => Loss::Address,
        () if adblock::is_pattern(text) => Loss::Pattern,
        () => Loss::Unknown,
    }
}

impl Rules<'_> {
    /// A line of one `word`, with what follows it a `text`.
    fn add_word(&mut self, line: u64, word: &[u8], text: &[u8]) -> Result<()> {
        let rule = listed(word, Ok(Rank::Block));
        let last =
            rule.name.strip_suffix(b".").unwrap_or(rule.name).rsplit(|&byte| byte == b'.').next();
        // `-banner.` and `.ads.` are parts of URLs, and `Forbidden` is a server's whole answer.
        let is_bare = last.is_some_and(|last| last.len() + 1 >= rule.name.len());
        let has_plain_ends = last.is_some_and(|it| {
            ![it.first(), it.last()].into_iter().flatten().any(|byte| b"-_".contains(byte))
        });
        let is_word = is_bare && rule.reach == Reach::Listed;
        // So is `.png#$image`, whose `#` starts no comment.
        let is_cut = text[word.len()..].iter().any(|byte| b"$^*|".contains(byte));
        let is_fragment =
            !has_plain_ends || is_cut || word.starts_with(b"-") || is_bare && word.ends_with(b".");
        if is_own_name(word, None) {
            return self.add_own(line, word);
        } else if is_fragment
            || is_range(word)
            || is_word && word.iter().any(u8::is_ascii_uppercase)
        {
            return self.add(line, Rule::lost(loss_of(text)));
        }
        let kept = self.tallies.kept;
        self.add_or(line, rule, || loss_of(text))?;
        self.tallies.words.add_if(is_word && self.tallies.kept > kept, line);
        Ok(())
    }

    /// A name that lists carry so that they can replace `/etc/hosts`.
    fn add_own(&mut self, line: u64, name: &[u8]) -> Result<()> {
        self.add(
            line,
            listed(name, if self.settings.allows { Ok(Rank::Allow) } else { Err(Loss::OwnName) }),
        )
    }

    fn add(&mut self, line: u64, rule: Rule<'_>) -> Result<()> {
        let is_wide = matches!(rule.name, b"" | b"." | b"#") || rule.name.contains(&b'*');
        self.add_or(line, rule, || if is_wide { Loss::Pattern } else { Loss::Unknown })
    }

    /// `no_name` says what the rule is if it has no valid name.
    fn add_or(&mut self, line: u64, rule: Rule<'_>, no_name: impl FnOnce() -> Loss) -> Result<()> {
        let Settings { allows, subdomains, .. } = *self.settings;
        let name = stored_name(rule.name).ok().filter(|name| is_host_name(name));
        let loss = match (rule.effect, name) {
            (Ok(rank), Some(name)) => {
                let rank = match rank {
                    Rank::Block if allows => Rank::Allow,
                    Rank::ImportantBlock if allows => Rank::ImportantAllow,
                    _ => rank,
                };
                self.sink.record(
                    line,
                    &name,
                    Some(&[rule.reach.ranks(rank, subdomains).encode()]),
                )?;
                self.tallies.kept += 1;
                return Ok(());
            }
            (Ok(Rank::Allow | Rank::ImportantAllow), None) => Loss::Exception,
            (Ok(_), None) => no_name(),
            (Err(loss), _) => loss,
        };
        self.tallies.lose(loss, allows, line);
        Ok(())
    }
}

impl Divisible for Blocklist<'_> {
    type Settled = Zone;
    type Findings = (Tallies, Option<Vec<u8>>);

    fn settled(&self) -> Option<Zone> {
        (!self.header_due && !self.zone.is_open).then(|| self.zone.clone())
    }

    fn fork(
        zone: &Zone,
        Parsing { buffer, settings, sink }: Parsing<'_, '_>,
    ) -> Result<Self::Findings> {
        let rules = Rules { settings, sink, tallies: Tallies::default() };
        let mut list = Blocklist { rules, header_due: false, zone: zone.clone(), owner: None };
        buffer.each_line(&mut list)?;
        // The later forks have started from the zone as it was.
        if list.zone == *zone {
            Ok((list.rules.tallies, list.owner))
        } else {
            Err(left_to_the_parser())
        }
    }

    fn join(&mut self, (tallies, owner): Self::Findings, _: &[u8], line: u64) {
        self.rules.tallies.join(tallies, line);
        self.owner = owner.or(self.owner.take());
    }

    fn sink(&mut self) -> &mut dyn Sink {
        self.rules.sink
    }
}
