//! What the tests share.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use fks_reader::internal::{BODY, HEADER_LEN, Params};
use fks_reader::test_hooks::{Step, walk};
use fks_reader::{Dict, OpenOptions};
use fksbuild::{Builder, Kind, Layout, Options};

pub const LAYOUTS: [Layout; 2] = [Layout::Cuckoo, Layout::Fks];
pub const GOLDEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden/v1");

pub type Pairs = Vec<(Vec<u8>, Vec<u8>)>;

pub fn pairs(text: &[(&str, &str)]) -> Pairs {
    text.iter().map(|(key, value)| (key.as_bytes().to_vec(), value.as_bytes().to_vec())).collect()
}

pub fn each_layout() -> impl Iterator<Item = Options> {
    LAYOUTS.into_iter().map(|layout| Options::new().layout(layout))
}

pub fn numbered(prefix: &str, count: usize) -> Vec<Vec<u8>> {
    (0..count).map(|number| format!("{prefix}{number}").into_bytes()).collect()
}

/// A directory of its own, in which commands run.
pub struct Folder(tempfile::TempDir);

pub struct Run {
    pub code: i32,
    pub out: Vec<u8>,
    pub err: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// In memory if that can be had, for tests that would wait on thousands of syncs.
    pub fn quick() -> Self {
        tempfile::tempdir_in("/dev/shm").map_or_else(|_| Self::new(), Self)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self, directory: &str) -> Vec<String> {
        names_in(&self.path(directory))
    }

    /// The files of a dictionary's shards, in order.
    pub fn shards(&self, directory: &str) -> Vec<String> {
        self.names(directory)
            .iter()
            .filter(|name| name.ends_with(".idx"))
            .map(|name| format!("{directory}/{name}"))
            .collect()
    }

    /// Opens and verifies.
    pub fn load(&self, name: &str) -> Dict {
        OpenOptions::new().inexact(true).load(self.path(name)).unwrap()
    }

    pub fn index<K: AsRef<[u8]>>(
        &self,
        name: &str,
        options: &Options,
        keys: impl IntoIterator<Item = K>,
    ) -> Dict {
        self.of_keys(name, Kind::Index, options, keys)
    }

    pub fn of_keys<K: AsRef<[u8]>>(
        &self,
        name: &str,
        kind: Kind,
        options: &Options,
        keys: impl IntoIterator<Item = K>,
    ) -> Dict {
        let mut builder = Builder::new(self.path(name), kind, options).unwrap();
        keys.into_iter().for_each(|key| builder.insert(key).unwrap());
        builder.finish().unwrap();
        self.load(name)
    }

    pub fn map(&self, name: &str, options: &Options, pairs: &Pairs) -> Dict {
        let mut builder = Builder::new(self.path(name), Kind::Map, options).unwrap();
        pairs.iter().for_each(|(key, value)| builder.insert_value(key, value).unwrap());
        builder.finish().unwrap();
        self.load(name)
    }

    /// `line` is `fks` or `fksbuild`, and arguments without spaces. Quotes around one are dropped,
    /// and `BLANK` stands for a space.
    pub fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let program = if words.next() == Some("fks") {
            env!("CARGO_BIN_EXE_fks")
        } else {
            env!("CARGO_BIN_EXE_fksbuild")
        };
        let mut command = Command::new(program);
        command
            .args(words.map(|word| word.trim_matches(['\'', '"']).replace("BLANK", " ")))
            .current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Run {
        self.pipe(line, b"")
    }

    pub fn pipe(&self, line: &str, input: impl AsRef<[u8]>) -> Run {
        let mut child = self.command(line).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
        let output = std::thread::scope(|scope| {
            // A command that refuses its input stops reading it.
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        });
        Run {
            code: output.status.code().unwrap(),
            out: output.stdout,
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Builds `out.idx` from a file of this name.
    pub fn build(&self, name: &str, input: impl AsRef<[u8]>, options: &str) -> Run {
        self.write(name, input);
        self.run(&format!("fksbuild {options} {name} out.idx"))
    }

    /// The sorted entries of `out.idx`.
    pub fn built(&self) -> Pairs {
        entries(&self.load("out.idx"))
    }
}

impl Run {
    #[track_caller]
    pub fn ok(self) -> Self {
        self.exits(0)
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}", self.err);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert_eq!(String::from_utf8_lossy(&self.out), text, "{}", self.err);
        self
    }

    #[track_caller]
    pub fn says(self, parts: &[&str]) -> Self {
        parts
            .iter()
            .for_each(|part| assert!(self.err.contains(part), "{part:?} is not in: {}", self.err));
        self
    }

    #[track_caller]
    pub fn fails(self, parts: &[&str]) -> Self {
        self.exits(2).says(parts)
    }
}

pub fn names_in(directory: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(directory).unwrap();
    let mut names: Vec<String> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// Sorted by key, with a key's values in their order. Ids are in decimal, and a set's values empty.
pub fn entries<B: AsRef<[u8]>>(dict: &Dict<B>) -> Pairs {
    let mut all = Pairs::new();
    for entry in dict.iter() {
        let ids = entry.ids().map(|id| id.to_string().into_bytes());
        let values = ids
            .chain(entry.values().map(<[u8]>::to_vec))
            .chain((dict.kind() == Kind::Set).then(Vec::new));
        all.extend(values.map(|value| (entry.key().to_vec(), value)));
    }
    sorted(all)
}

pub fn sorted(mut pairs: Pairs) -> Pairs {
    pairs.sort_by(|a, b| a.0.cmp(&b.0));
    pairs
}

pub fn cdb_text(pairs: &Pairs) -> Vec<u8> {
    let record = |(key, value): &(Vec<u8>, Vec<u8>)| {
        [format!("+{},{}:", key.len(), value.len()).as_bytes(), key, b"->", value, b"\n"].concat()
    };
    pairs.iter().flat_map(record).chain([b'\n']).collect()
}

/// The names in all golden folders. No two folders use the same name.
pub fn golden_names() -> Vec<String> {
    golden_folders()
        .iter()
        .flat_map(|folder| names_in(folder))
        .filter(|name| !name.ends_with(".queries"))
        .collect()
}

pub fn golden_path(name: &str) -> PathBuf {
    golden_folders().iter().map(|folder| folder.join(name)).find(|path| path.exists()).expect(name)
}

fn golden_folders() -> [PathBuf; 8] {
    ["", "-i64", "-prefilter", "-compress", "-keyless", "-typed", "-match", "-digest"]
        .map(|suffix| format!("{GOLDEN}{suffix}").into())
}

pub fn golden_bytes(name: &str) -> Vec<u8> {
    std::fs::read(golden_path(name)).unwrap()
}

pub fn params(file: &[u8]) -> Params<'_> {
    Params(file[HEADER_LEN..BODY].try_into().unwrap())
}

/// Distinct keys with one fingerprint under the default seed: their first word cancels NH's key.
pub fn colliding(count: u64) -> Vec<Vec<u8>> {
    let file = golden_bytes("fks-empty.idx");
    let nh_key = u64::from_le_bytes(*file[HEADER_LEN + 8 * 2304..].first_chunk().unwrap());
    let key = |number: u64| {
        [&nh_key.wrapping_neg().to_le_bytes()[..], &number.to_le_bytes(), &[7; 16]].concat()
    };
    assert_eq!(params(&file).fingerprint(&key(0)), params(&file).fingerprint(&key(count)));
    (0..count).map(key).collect()
}

/// Whether the walk finds `key`, and the number of its probes.
pub fn count_probes(dict: &Dict, key: &[u8]) -> (bool, usize) {
    let mut probes = 0;
    let found = walk(dict, key, &mut |step| probes += usize::from(matches!(step, Step::Probe(_))));
    (found.is_some(), probes)
}

#[track_caller]
pub fn assert_ids<B: AsRef<[u8]>>(dict: &Dict<B>, keys: &[Vec<u8>]) {
    assert_eq!(dict.len(), keys.len());
    assert!(keys.iter().zip(0..).all(|(key, id)| dict.id(key) == Some(id)));
    assert!(dict.id_many(keys).eq((0..keys.len() as u64).map(Some)));
}

#[track_caller]
pub fn assert_builds(
    name: &str,
    input: impl AsRef<[u8]>,
    options: &str,
    expected: &[(&str, &str)],
) {
    let folder = Folder::new();
    folder.build(name, input, options).ok();
    assert_eq!(folder.built(), sorted(pairs(expected)));
}

#[track_caller]
pub fn assert_refused(name: &str, input: impl AsRef<[u8]>, options: &str, parts: &[&str]) {
    let folder = Folder::new();
    folder.build(name, input, options).fails(parts);
    assert_eq!(folder.names(""), [name]);
}

/// Builds without a note, and gives these entries.
#[track_caller]
pub fn assert_clean(name: &str, input: impl AsRef<[u8]>, options: &str, expected: &[(&str, &str)]) {
    let folder = Folder::new();
    let run = folder.build(name, input, options).ok();
    assert!(!run.err.contains("note:"), "{}", run.err);
    assert_eq!(folder.built(), sorted(pairs(expected)));
}

pub fn tar(folder: &Folder, arguments: &[&str]) -> Vec<u8> {
    let output = Command::new("tar")
        .args(["-cf", "-"])
        .args(arguments)
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert!(output.status.success());
    output.stdout
}

/// Replaces a file by one that also has an optional flag of a later release.
pub fn add_unknown_flag(folder: &Folder, name: &str) {
    let mut bytes = folder.read(name);
    bytes[19] |= 0x80;
    let crc = crc32fast::hash(&bytes[..HEADER_LEN - 4]);
    bytes[HEADER_LEN - 4..HEADER_LEN].copy_from_slice(&crc.to_le_bytes());
    folder.write("flagged", bytes);
    std::fs::rename(folder.path("flagged"), folder.path(name)).unwrap();
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}
