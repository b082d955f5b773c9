//! What the lookups of a batch go through. Its one piece of code is compiled for each course, so
//! that none pays for the stages of another.

use crate::lookup::search::Search;
use crate::lookup::view::FileView;

pub(crate) trait Course {
    /// Lookups are [direct](crate::lookup::files::Files).
    const DIRECT: bool = true;
    /// Files may have a prefilter.
    const FILTERED: bool = false;

    fn has_lead<S: Search>(file: FileView<'_>) -> bool;
}

/// For one file without a prefilter, which wants a lead if `LEAD`.
pub(crate) struct Usual<const LEAD: bool>;

/// For files of any form.
pub(crate) struct General<const DIRECT: bool>;

impl<const LEAD: bool> Course for Usual<LEAD> {
    #[inline(always)]
    fn has_lead<S: Search>(_: FileView<'_>) -> bool {
        LEAD
    }
}

impl<const DIRECT: bool> Course for General<DIRECT> {
    const DIRECT: bool = DIRECT;
    const FILTERED: bool = true;

    #[inline(always)]
    fn has_lead<S: Search>(file: FileView<'_>) -> bool {
        S::wants_lead(file)
    }
}
