//! What a block list stores for a name, and the rules that say the same.

/// What a rule does. Of the rules that cover a name, the highest decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// There is no rule.
    None,
    /// A rule blocks.
    Block,
    /// An exception.
    Allow,
    /// A rule with `$important`.
    ImportantBlock,
    /// An exception with `$important`.
    ImportantAllow,
}

impl Rank {
    #[inline(always)]
    pub(crate) fn blocks(self) -> bool {
        matches!(self, Self::Block | Self::ImportantBlock)
    }
}

/// The strongest rules that a name has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ranks {
    /// For the name itself.
    pub own: Rank,
    /// For the names under it.
    pub under: Rank,
}

/// A rule's text: what stands before its name, and after it.
pub type Affixes = [&'static str; 2];

impl Ranks {
    /// What a key counts as in any dictionary but a block list.
    pub const BLOCK: Self = Self { own: Rank::Block, under: Rank::Block };

    /// Its stored value.
    pub fn encode(self) -> u8 {
        self.own as u8 | (self.under as u8) << 4
    }

    /// `None` for a value that no rules could give.
    #[inline(always)]
    pub fn decode(value: &[u8]) -> Option<Self> {
        use Rank::{Allow, Block, ImportantAllow, ImportantBlock};
        let &[byte @ 1..=u8::MAX] = value else { return None };
        let rank = |code: u8| {
            [Rank::None, Block, Allow, ImportantBlock, ImportantAllow]
                .get(usize::from(code))
                .copied()
        };
        let (own, under) = (rank(byte & 15)?, rank(byte >> 4)?);
        // Only RPZ has rules that leave the name itself out, and none of those is important.
        (under <= own.max(Allow)).then_some(Self { own, under })
    }

    /// The rules of both.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self { own: self.own.max(other.own), under: self.under.max(other.under) }
    }

    /// The rule that covers the name itself, or else those under it.
    pub fn rule(self, is_own: bool) -> Option<Affixes> {
        let (rank, is_both) = match is_own {
            true => (self.own, self.own == self.under),
            false => (self.under, self.own >= self.under),
        };
        let adblock = |before: [&'static str; 2], after| [before[usize::from(is_both)], after];
        Some(match rank {
            Rank::None => return None,
            Rank::Block if !is_own && !is_both => ["*.", " CNAME ."],
            Rank::Allow if !is_own && !is_both => ["*.", " CNAME rpz-passthru."],
            Rank::Block => adblock(["|", "||"], "^"),
            Rank::Allow => adblock(["@@|", "@@||"], "^"),
            Rank::ImportantBlock => adblock(["|", "||"], "^$important"),
            Rank::ImportantAllow => adblock(["@@|", "@@||"], "^$important"),
        })
    }

    /// The one or two rules that give these ranks.
    pub fn rules(self) -> impl Iterator<Item = Affixes> {
        self.rule(false).into_iter().chain(self.rule(true).filter(|_| self.own != self.under))
    }
}

/// A rule's text.
#[cfg(feature = "std")]
pub(crate) fn spelled([before, after]: Affixes, name: &[u8]) -> std::vec::Vec<u8> {
    [before.as_bytes(), name, after.as_bytes()].concat()
}
