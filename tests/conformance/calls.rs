//! The Rust reader's answer to each call.

use std::path::Path;

use fks_reader::{AnyDict, AnyKey, Error, ErrorKind, Info, OpenOptions, Value};
use fksbuild::internal::{Number, numbers_in};

use crate::words::{list, quoted, unquoted};

type Answer = Result<String, Error>;

#[allow(unsafe_code)]
pub fn mapped(path: &Path, inexact: bool) -> Result<AnyDict<'static>, Error> {
    // SAFETY: these tests change no file while it is open.
    unsafe { OpenOptions::new().inexact(inexact).open(path) }.map(AnyDict::from)
}

pub fn answer(dict: &AnyDict<'_>, call: &str) -> String {
    let answer = match call.split_once(' ').unwrap_or((call, "")) {
        ("info", _) => dict.info().map(facts),
        ("entries", _) => entries(dict),
        ("verify", _) => dict.verify().map(|()| "ok".into()),
        ("key", id) => dict.key(id.parse().unwrap()).map(|key| or_none(key, |key| quoted(&key))),
        (name, key) => match (unquoted(key), key.parse::<u64>()) {
            (Some(bytes), _) => look_up(dict, name, &bytes),
            (_, Ok(number)) => look_up(dict, name, number),
            _ => look_up(dict, name, key.parse::<i64>().unwrap()),
        },
    };
    answer.unwrap_or_else(|error| class_of(&error).into())
}

pub fn class_of(error: &Error) -> &'static str {
    match error.kind() {
        ErrorKind::NotADictionary => "!foreign",
        ErrorKind::NewerVersion { .. } | ErrorKind::UnknownFeatures { .. } => "!newer",
        ErrorKind::Length { .. } => "!length",
        ErrorKind::Damaged { .. } => "!damaged",
        ErrorKind::MissingShard { .. } | ErrorKind::WrongShard { .. } => "!shard",
        ErrorKind::Inexact { .. } => "!inexact",
        ErrorKind::WrongKind { .. } | ErrorKind::NoReverse | ErrorKind::NoKeys => "!unsupported",
        _ => panic!("{error}"),
    }
}

fn look_up(dict: &AnyDict<'_>, name: &str, key: impl AnyKey) -> Answer {
    Ok(match (name, dict.value_type()) {
        ("contains", _) => dict.contains(key)?.to_string(),
        ("id", _) => or_none(dict.id(key)?, |id| id.to_string()),
        ("ids", _) => list(dict.id_all(key)?.map(|id| id.to_string())),
        ("get", _) => or_none(dict.get(key)?, value),
        ("values", _) => list(dict.get_all(key)?.map(value)),
        ("matched", _) => or_none(dict.matched(key)?, |text| quoted(&text)),
        ("numbers", None) => "!unsupported".into(),
        ("numbers", Some(value_type)) => or_none(dict.get(key)?, |row| {
            list(numbers_in(row.read(&mut Vec::new()), value_type).map(|number| match number {
                Number::Integer(number) => number.to_string(),
                Number::Float(number) => format!("{:016x}", number.to_bits()),
            }))
        }),
        _ => panic!("no call is named {name}"),
    })
}

fn or_none<T>(found: Option<T>, spell: impl FnOnce(T) -> String) -> String {
    found.map_or("none".into(), spell)
}

fn value(value: Value<'_>) -> String {
    quoted(value.read(&mut Vec::new()))
}

fn entries(dict: &AnyDict<'_>) -> Answer {
    let (mut cursor, mut count, mut crc) = (dict.cursor(), 0, crc32fast::Hasher::new());
    while let Some(entry) = cursor.next_entry()? {
        let items = entry.ids().map(|id| id.to_string()).chain(entry.lazy_values().map(value));
        let items = list(items.chain(entry.rules().map(|rule| quoted(&rule))));
        crc.update(format!("{} {items}\n", quoted(&entry.key())).as_bytes());
        count += 1;
    }
    Ok(format!("{count} {:08x}", crc.finalize()))
}

fn facts(info: Info) -> String {
    let flag = |is_set: bool| u8::from(is_set).to_string();
    let facts = [
        ("kind", info.kind.to_string()),
        ("layout", info.layout.to_string()),
        ("key-type", info.key_type.to_string()),
        ("keys", info.keys.to_string()),
        ("values", info.values.to_string()),
        ("id-limit", info.id_limit.to_string()),
        ("bytes", info.bytes.to_string()),
        ("multi", flag(info.multi)),
        ("ignore-case", flag(info.ignore_case)),
        ("nfc", flag(info.nfc)),
        ("match", info.matching.to_string()),
        ("blocklist", flag(info.blocklist)),
        ("reverse", flag(info.reverse)),
        ("prefilter", flag(info.prefilter)),
        ("compressed", flag(info.compress)),
        ("keyless", info.keyless.unwrap_or(0).to_string()),
        ("align", info.align.to_string()),
        ("shards", info.shards.unwrap_or(0).to_string()),
        ("value-type", or_none(info.value_type, |it| it.to_string())),
        ("digest", or_none(info.digest, |it| it.to_string())),
    ];
    facts.map(|(name, value)| format!("{name}={value}")).join(" ")
}
