//! Lets tests count the probes of a real lookup.

use crate::dict::plain::Dict;
use crate::key::query::Text;
use crate::lookup::guard::Guard;
use crate::lookup::view::FileView;
use crate::lookup::want::Presence;

#[derive(Clone, Copy)]
struct Trace<'a>(&'a dyn Fn(usize));

impl Guard for Trace<'_> {
    type Error = ();

    fn malformed(self, _: FileView<'_>, _: usize) {}

    fn probe(self, at: usize) {
        (self.0)(at);
    }
}

/// Runs the real lookup, and reports the offset of each probe. Gives whether `key` is present.
pub fn trace_probes<B: AsRef<[u8]>>(dict: &Dict<B>, key: &[u8], report: &dyn Fn(usize)) -> bool {
    matches!(dict.files.find::<_, Presence, _>(Text(key), Trace(report)), Ok(Some(())))
}
