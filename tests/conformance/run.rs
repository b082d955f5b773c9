//! Runs a file of cases, with a mapping and without.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use fks_reader::{AnyDict, Error, RangeOptions};

use crate::calls::{answer, class_of, mapped};
use crate::words::unquoted;

type Open = fn(&Path, bool) -> Result<AnyDict<'static>, Error>;

pub fn run(file: &Path) {
    let text = fs::read_to_string(file).unwrap();
    for open in [mapped, ranged] {
        run_with(open, file, &text);
    }
}

fn ranged(path: &Path, inexact: bool) -> Result<AnyDict<'static>, Error> {
    let dict = RangeOptions::new().inexact(inexact).open(path)?;
    // This opens every shard.
    dict.info().map(|_| dict.into())
}

fn run_with(open: Open, file: &Path, text: &str) {
    let (mut subject, mut dict) = (Subject { path: PathBuf::new(), copy: None }, None);
    for (line, number) in text.lines().zip(1..) {
        let Some((call, expected)) = line.split_once(" = ") else {
            dict = None;
            subject.obey(file.parent().unwrap(), line);
            continue;
        };
        let found = match call {
            "open" | "open inexact" => {
                let opened = open(&subject.path, call != "open");
                let found = opened.as_ref().map_or_else(class_of, |_| "ok");
                dict = opened.ok();
                found.into()
            }
            _ => answer(dict.as_ref().unwrap(), call),
        };
        let is_allowed = expected.split(" | ").any(|it| it == found || it == "*");
        assert!(is_allowed, "{}:{number}: {line}, but it is {found}", file.display());
    }
}

/// The dictionary of the case under way.
struct Subject {
    path: PathBuf,
    copy: Option<tempfile::TempDir>,
}

impl Subject {
    fn obey(&mut self, folder: &Path, line: &str) {
        let writable = |path| File::options().write(true).open(path).unwrap();
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["dict", path] => *self = Self { path: folder.join(path), copy: None },
            ["write", name, at, bytes] => writable(self.copied(name))
                .write_all_at(&unquoted(bytes).unwrap(), at.parse().unwrap())
                .unwrap(),
            ["resize", name, len] => {
                writable(self.copied(name)).set_len(len.parse().unwrap()).unwrap()
            }
            ["remove", name] => fs::remove_file(self.copied(name)).unwrap(),
            _ => assert!(line.is_empty() || line.starts_with('#'), "{line}"),
        }
    }

    fn copied(&mut self, name: &str) -> PathBuf {
        if self.copy.is_none() {
            let path = self.copy.insert(tempfile::tempdir().unwrap()).path().join("copy");
            let copy = |from: &Path, to: &Path| fs::write(to, fs::read(from).unwrap()).unwrap();
            if self.path.is_dir() {
                fs::create_dir(&path).unwrap();
                for entry in fs::read_dir(&self.path).unwrap().map(Result::unwrap) {
                    copy(&entry.path(), &path.join(entry.file_name()));
                }
            } else {
                copy(&self.path, &path);
            }
            self.path = path;
        }
        if name == "." { self.path.clone() } else { self.path.join(name) }
    }
}
