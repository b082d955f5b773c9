//! From the records of inputs to a builder.

use std::sync::Arc;

use fks_reader::{KeyType, Kind};

use super::blame::{Origin, unreadable};
use super::numbers::{id_of, whole_part, with_key};
use super::preparation::Preparation;
use super::preview::Preview;
use super::verdict;
use crate::builder::Builder;
use crate::error::{Error, Result};
use crate::input::error::ErrorKind;
use crate::input::format::Format;
use crate::input::note::Note;
use crate::input::read::Input;
use crate::input::record::{Prepared, Preparer, Record, Sink};
use crate::input::settings::{Settings, Values};
use crate::message::verbatim;
use crate::quote::quoted;

/// What records give a dictionary. All inputs must agree in it.
#[derive(Clone, Copy, PartialEq)]
struct Content {
    kind: Kind,
    name: &'static str,
}

impl Content {
    fn of(settings: &Settings, has_values: bool) -> Self {
        match () {
            () if settings.set => Self { kind: Kind::Set, name: "keys alone" },
            () if settings.ids => Self { kind: Kind::Index, name: "keys with ids" },
            () if has_values => Self { kind: Kind::Map, name: "keys with values" },
            () => Self { kind: Kind::Index, name: "keys alone" },
        }
    }
}

/// What a record may need besides being added. In most inputs, only the first few need any of it.
struct Duties {
    is_first: bool,
    has_added: bool,
    /// In a vocabulary, the line that would have the next id. The lines between use theirs up.
    next_line: Option<u64>,
    /// The entries that the preview still wants.
    to_show: usize,
    /// Whether each key so far is a whole number that is written as a float.
    are_floats: bool,
}

impl Duties {
    fn remain(&self) -> bool {
        self.next_line.is_some() || self.to_show > 0 || self.are_floats
    }
}

/// A builder, and the inputs that it has been given.
pub(super) struct Feed<'a, 'p> {
    pub builder: Builder,
    pub origins: Vec<Origin>,
    /// Whether every input is a vocabulary.
    pub is_vocabulary: bool,
    preview: &'a mut Preview<'p>,
    /// What the first record gave, and which input it was in.
    first: Option<(Content, usize)>,
    /// The last record's.
    position: u64,
}

impl<'a, 'p> Feed<'a, 'p> {
    pub fn new(builder: Builder, preview: &'a mut Preview<'p>) -> Self {
        Self {
            builder,
            origins: Vec::new(),
            is_vocabulary: true,
            preview,
            first: None,
            position: 0,
        }
    }

    pub fn read(&mut self, input: Input<'_>) -> Result<Vec<Note>> {
        let (settings, base) = (input.settings.clone(), self.position);
        let origin = Origin::of(&input, base);
        self.origins.push(Origin::of(&input, base));
        self.is_vocabulary &= settings.format == Format::Vocab;
        if self.first.is_none() {
            // If no record comes, this is the kind.
            let has_values = settings.values != Values::No && !self.builder.job.options.reverse;
            self.start(Content::of(&settings, has_values).kind)?;
        }
        let first_token = settings.skip_lines.saturating_add(1 + u64::from(settings.header));
        let has_columns = !matches!(
            settings.format,
            Format::Lines | Format::Vocab | Format::Tokenizer | Format::Blocklist
        );
        let duties = Duties {
            is_first: true,
            has_added: false,
            next_line: (settings.format == Format::Vocab).then_some(first_token),
            to_show: self.preview.start(&input),
            are_floats: has_columns && self.builder.job.options.rule.key_type == KeyType::Bytes,
        };
        let mut intake = Intake { feed: self, settings, origin, duties, has_duties: true };
        let outcome = input.read(&mut intake, unreadable);
        let Intake { origin, duties, .. } = intake;
        self.preview.end()?;
        let mut outcome = outcome?;
        if duties.are_floats && !duties.is_first {
            outcome.notes.push(verdict::float_keys().named(&origin.name));
        }
        if let Some(next) = duties.next_line {
            self.builder.skip_ids((outcome.lines + 1).saturating_sub(next));
        }
        Ok(outcome.notes)
    }

    #[inline(always)]
    fn add(&mut self, record: Record<'_>, id: Option<u64>, origin: &Origin) -> Result<()> {
        self.builder.set_position(self.position);
        let added = with_key(record.key, |key| match (id, record.value) {
            (Some(id), _) => self.builder.insert_id(key, id),
            (None, Some(value)) => self.builder.insert_value(key, value),
            (None, None) => self.builder.insert(key),
        });
        added.map_err(|error| origin.blame(error, record.line))
    }

    #[inline(never)]
    fn add_with(
        &mut self,
        duties: &mut Duties,
        record: Record<'_>,
        settings: &Settings,
        origin: &Origin,
    ) -> Result<()> {
        let Record { line, key, value } = record;
        if std::mem::take(&mut duties.is_first) {
            self.agree(Content::of(settings, value.is_some()), line)?;
        }
        if let Some(next) = &mut duties.next_line {
            self.builder.skip_ids(line - std::mem::replace(next, line));
        }
        let id =
            settings.ids.then(|| parse_id(value.unwrap_or_default(), origin, line)).transpose()?;
        self.add(record, id, origin)?;
        duties.has_added = true;
        duties.are_floats = duties.are_floats && whole_part(key).is_some();
        duties.next_line.iter_mut().for_each(|next| *next += 1);
        if duties.to_show > 0 {
            duties.to_show -= 1;
            let id = id.or(self.builder.last_id());
            self.preview.entry(line, key, (value, id), &self.builder.job.options)?;
        }
        Ok(())
    }

    /// Starts the build anew if it is of another kind. It has no records yet.
    fn start(&mut self, kind: Kind) -> Result<()> {
        let job = &self.builder.job;
        if kind == Kind::Map && job.options.reverse {
            return Err(Error::Usage(
                "a reverse table needs an index, and the input has values; pass --ids if they are ids, or --key for keys alone",
            ));
        } else if kind != job.kind {
            self.builder = Builder::within(job.output.as_deref(), kind, &job.options, None)?;
        }
        Ok(())
    }

    /// For the first record of each input.
    #[cold]
    fn agree(&mut self, content: Content, line: u64) -> Result<()> {
        let this = self.origins.len() - 1;
        let (first, at) = *self.first.get_or_insert((content, this));
        if at == this {
            return self.start(content.kind);
        } else if first == content {
            return Ok(());
        }
        let message = format!(
            "this input has {}, and {} has {}; give all the same --format, --key and --value, or pass --set",
            content.name,
            verbatim(&self.origins[at].name),
            first.name
        );
        Err(self.origins[this].fault(ErrorKind::Column, line, message).of_the_whole().into())
    }
}

/// Takes the records of one input.
struct Intake<'f, 'a, 'p> {
    feed: &'f mut Feed<'a, 'p>,
    settings: Settings,
    origin: Origin,
    duties: Duties,
    has_duties: bool,
}

impl Sink<Error> for Intake<'_, '_, '_> {
    #[inline(always)]
    fn record(&mut self, line: u64, key: &[u8], value: Option<&[u8]>) -> Result<()> {
        let record = Record { line, key, value };
        self.feed.position = self.origin.base + line;
        if !self.has_duties {
            return self.feed.add(record, None, &self.origin);
        }
        self.feed.add_with(&mut self.duties, record, &self.settings, &self.origin)?;
        self.has_duties = self.settings.ids || self.duties.remain();
        Ok(())
    }

    /// They use the memory that building the partitions will take later.
    fn threads(&self) -> usize {
        self.feed.builder.job.budget.threads(self.feed.builder.job.threads)
    }

    fn preparer(&self) -> Option<Arc<dyn Preparer>> {
        // One record must have been added: it settles what the others are like.
        let is_ready = self.duties.has_added && !self.duties.remain() && self.threads() > 1;
        let (job, has_ids) = (&self.feed.builder.job, self.settings.ids);
        is_ready.then(|| Arc::new(Preparation { job: Arc::clone(job), has_ids }) as _)
    }

    fn take_prepared(&mut self, prepared: &Prepared, line: u64) -> Result<()> {
        if prepared.records > 0 {
            self.feed.position = self.origin.base + line + prepared.last_line;
        }
        self.feed.builder.add_prepared(&prepared.bytes, self.origin.base + line)
    }
}

fn parse_id(text: &[u8], origin: &Origin, line: u64) -> Result<u64> {
    id_of(text).ok_or_else(|| {
        let message = format!(
            "the id {} is not a whole number; correct it, or leave out --ids",
            quoted(text)
        );
        origin.fault(ErrorKind::Number, line, message).into()
    })
}
