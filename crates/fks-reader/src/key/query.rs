//! A key in the form that the caller has it: text, or an integer.

use crate::format::kinds::KeyType;
use crate::format::rule::KeyRule;
use crate::key::decimal::Decimal;
use crate::key::stored::Stored;

/// What a caller looks up. The stored form may live on the stack, so it is lent to a closure.
pub(crate) trait Query {
    /// The key type under which the query is its own stored form, folding aside.
    const TYPE: KeyType;

    /// Calls `then` with the query as it is.
    fn native<T>(&self, then: impl FnOnce(Stored<'_>) -> T) -> T;

    /// Calls `then` with the stored form under any rule. `None` if there is none.
    fn under<T>(&self, rule: KeyRule, then: impl FnOnce(Stored<'_>) -> T) -> Option<T>;
}

/// Wraps any byte string as a [`Query`].
pub(crate) struct Text<K>(pub K);

impl<K: AsRef<[u8]>> Query for Text<K> {
    const TYPE: KeyType = KeyType::Bytes;

    #[inline(always)]
    fn native<T>(&self, then: impl FnOnce(Stored<'_>) -> T) -> T {
        then(Stored { bytes: self.0.as_ref(), key_type: Self::TYPE })
    }

    #[inline(always)]
    fn under<T>(&self, rule: KeyRule, then: impl FnOnce(Stored<'_>) -> T) -> Option<T> {
        rule.apply(self.0.as_ref(), then)
    }
}

impl Query for u64 {
    const TYPE: KeyType = KeyType::U64;

    #[inline(always)]
    fn native<T>(&self, then: impl FnOnce(Stored<'_>) -> T) -> T {
        then(Stored { bytes: &self.to_le_bytes(), key_type: Self::TYPE })
    }

    #[inline(always)]
    fn under<T>(&self, rule: KeyRule, then: impl FnOnce(Stored<'_>) -> T) -> Option<T> {
        // Folding leaves digits alone.
        let (number, digits);
        let bytes: &[u8] = if rule.key_type == KeyType::U64 {
            number = self.to_le_bytes();
            &number
        } else {
            digits = Decimal::new(*self);
            &digits
        };
        Some(then(Stored { bytes, key_type: rule.key_type }))
    }
}
