//! Several inputs, read as one.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use fks_reader::internal::{KeyRule, MAGIC};

use super::directory;
use super::error::{Error, Result};
use super::folders;
use super::note::{Note, NoteKind, refuse_suspicions};
use super::options::ReadOptions;
use super::read::Input;
use super::record::Record;
use super::source::Source;

/// Gives `visit` each record of `source`, in order, and returns notes on what looked unintended.
/// The first error ends it, whether the input's or one that `visit` gives. A directory stands for
/// its data files.
///
/// ```
/// use fksbuild::input::{self, NoteKind, ReadOptions, Source};
///
/// let source = Source::new("towns.csv", &b"town,people\nOslo, 717000\n"[..]);
/// let options = ReadOptions::new().key("town").value("people");
/// let notes = input::read(source, &options, |record| {
///     assert_eq!((record.line, record.key), (2, &b"Oslo"[..]));
///     assert_eq!(record.value, Some(&b"717000"[..]));
///     Ok::<(), input::Error>(())
/// })?;
/// assert_eq!(notes[0].kind(), NoteKind::Trimmed);
/// # Ok::<(), input::Error>(())
/// ```
pub fn read<'a, E: From<Error>>(
    source: impl Into<Source<'a>>,
    options: &ReadOptions,
    mut visit: impl FnMut(Record<'_>) -> std::result::Result<(), E>,
) -> std::result::Result<Vec<Note>, E> {
    let inputs = Inputs::new(vec![source.into()], options, None)?;
    inputs.each(&std::env::temp_dir(), KeyRule::default(), |input| {
        Ok(input.read(&mut visit, Err)?.notes)
    })
}

pub(crate) struct Inputs<'a> {
    /// Without directories: those have been listed.
    pub sources: Vec<Source<'a>>,
    options: ReadOptions,
    notes: Vec<Note>,
}

impl<'a> Inputs<'a> {
    /// Refuses what it can without reading. `output` is what the inputs are read for.
    pub fn new(
        named: Vec<Source<'a>>,
        options: &ReadOptions,
        output: Option<&Path>,
    ) -> Result<Self> {
        options.check()?;
        // A dictionary may be kept in the directory that it is built from.
        let identity = |path: &Path| path.metadata().ok().map(|it| (it.dev(), it.ino()));
        let built = output.filter(|&path| is_dictionary(path)).and_then(identity);
        let is_output = |path: &Path| built.is_some() && identity(path) == built;
        let (mut sources, mut notes) = (Vec::new(), Vec::new());
        let allowed = options.allowed.iter().map(|path| Source::from(path).allowing(true));
        for mut source in named.into_iter().chain(allowed) {
            match source.path().map(Path::to_owned) {
                Some(path) if path.is_dir() => {
                    let files = directory::list(&path, &is_output, &mut notes)?;
                    sources.extend(files.into_iter().map(|(file, folders)| {
                        Source::from(file).within(folders).allowing(source.allows)
                    }));
                    continue;
                }
                Some(path) => {
                    add(&mut notes, directory::table_note(&path));
                    source = source.within(folders::of_one(&path));
                }
                None => {}
            }
            sources.push(source);
        }
        folders::settle_types(sources.iter_mut().flat_map(|it| &mut it.folders).collect());
        sources.iter().try_for_each(|source| source.check(output))?;
        Ok(Self { sources, options: options.clone(), notes })
    }

    /// Opens the files once beforehand: a bad last one should not wait for all the others.
    pub fn check_starts(&self) -> Result<()> {
        let mut files = self.sources.iter().filter_map(Source::again);
        files.try_for_each(|file| Input::open(file, &self.options, Path::new(""), 0).map(drop))
    }

    /// Calls `read` with each input, and gathers the notes that it gives, as far as they apply to a
    /// dictionary that reads keys by this rule.
    pub fn each<E: From<Error>>(
        self,
        temp_dir: &Path,
        rule: KeyRule,
        mut read: impl FnMut(Input<'a>) -> std::result::Result<Vec<Note>, E>,
    ) -> std::result::Result<Vec<Note>, E> {
        let Self { sources, options, mut notes } = self;
        let (mut left_out, mut checked) = (0, 0);
        let mut check = |notes: &[Note]| {
            let new = &notes[std::mem::replace(&mut checked, notes.len())..];
            if options.strict { refuse_suspicions(new) } else { Ok(()) }
        };
        for source in sources {
            check(&notes)?;
            let input = Input::open(source, &options, temp_dir, left_out)?;
            let journal = input.settings.journal.clone();
            add(&mut notes, read(input)?.into_iter().filter(|note| note.applies(rule)));
            left_out = journal.left_out();
        }
        check(&notes)?;
        Ok(notes)
    }
}

/// What is true of a data set as a whole is said once, and not for each of its files.
fn add(notes: &mut Vec<Note>, new: impl IntoIterator<Item = Note>) {
    for note in new {
        let is_of_all =
            matches!(note.kind(), NoteKind::Table | NoteKind::Folders | NoteKind::Vectors);
        if !is_of_all || notes.iter().all(|other| other.text() != note.text()) {
            notes.push(note);
        }
    }
}

fn is_dictionary(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    let read = |start: &mut [u8]| File::open(path)?.read_exact(start);
    path.is_dir() || path.is_file() && read(&mut start).is_ok() && start == MAGIC
}
