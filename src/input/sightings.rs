//! Shows a survey the lines that another thread has parsed. Which of them it examines depends on all
//! the lines before, so that thread only notes where each is.

use super::survey::{Glance, Survey};

/// Sees the lines of a list of keys.
pub(super) trait Observer {
    fn is_empty(&self) -> bool;
    fn preview(&mut self, bytes: &[u8]);
    fn blank(&mut self, line: u64);
    /// `text` is a part of the bytes that were previewed last.
    fn observe(&mut self, line: u64, text: &[u8]);
}

impl Observer for Survey {
    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.is_empty()
    }

    fn preview(&mut self, bytes: &[u8]) {
        self.preview(Glance::at(bytes, self.seeks_strangers()));
    }

    fn blank(&mut self, line: u64) {
        self.blank(line, 0);
    }

    #[inline(always)]
    fn observe(&mut self, line: u64, text: &[u8]) {
        self.observe(|| (line, text));
    }
}

/// What there was to see in one portion.
#[derive(Default)]
pub(super) struct Sightings {
    glance: Glance,
    address: usize,
    /// The line, the offset and the length of each key.
    keys: Vec<[u32; 3]>,
    /// The first blank line, and the number of keys before it.
    blank: Option<(u64, u64)>,
}

impl Observer for Sightings {
    #[inline(always)]
    fn is_empty(&self) -> bool {
        false
    }

    fn preview(&mut self, bytes: &[u8]) {
        (self.glance, self.address) = (Glance::at(bytes, true), bytes.as_ptr().addr());
        self.keys.reserve(bytes.len() / 12);
    }

    fn blank(&mut self, line: u64) {
        self.blank.get_or_insert((line, self.keys.len() as u64));
    }

    #[inline(always)]
    fn observe(&mut self, line: u64, text: &[u8]) {
        self.keys.push([
            line as u32,
            (text.as_ptr().addr() - self.address) as u32,
            text.len() as u32,
        ]);
    }
}

impl Sightings {
    /// `text` is the portion, and starts on line `first`.
    pub fn show(&self, survey: &mut Survey, text: &[u8], first: u64) {
        survey.preview(self.glance);
        if let Some((line, keys)) = self.blank {
            survey.blank(first + line, keys);
        }
        for key in &self.keys {
            survey.observe(|| {
                (first + u64::from(key[0]), &text[key[1] as usize..][..key[2] as usize])
            });
        }
    }
}
