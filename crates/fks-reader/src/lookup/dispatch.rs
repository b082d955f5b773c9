//! Chooses the search that is compiled for a file's layout and records.

/// Evaluates `$body` with `$search` as the name of the type that implements `Search` for `$shape`.
macro_rules! with_search {
    ($shape:expr, $search:ident => $body:expr) => {{
        use $crate::lookup::cuckoo::Cuckoo;
        use $crate::lookup::fks::Fks;
        use $crate::lookup::meta::Shape;
        match $shape {
            Shape { cuckoo: true, fixed: false } => {
                type $search = Cuckoo<false>;
                $body
            }
            Shape { cuckoo: true, fixed: true } => {
                type $search = Cuckoo<true>;
                $body
            }
            Shape { cuckoo: false, fixed: false } => {
                type $search = Fks<false>;
                $body
            }
            Shape { cuckoo: false, fixed: true } => {
                type $search = Fks<true>;
                $body
            }
        }
    }};
}
pub(crate) use with_search;
