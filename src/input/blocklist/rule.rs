//! What a line of a block list comes to, in any syntax.

use fks_reader::internal::{Rank, Ranks};

/// Which names a rule covers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    /// One, or with `--subdomains` those under it too: a plain name, or a line of a hosts file.
    Listed,
    Name,
    NameAndUnder,
    Under,
}

impl Reach {
    pub fn ranks(self, rank: Rank, subdomains: bool) -> Ranks {
        let (own, under) = match self {
            Self::Listed => (true, subdomains),
            Self::Name => (true, false),
            Self::NameAndUnder => (true, true),
            Self::Under => (false, true),
        };
        let [own, under] = [own, under].map(|covers| if covers { rank } else { Rank::None });
        Ranks { own, under }
    }
}

/// Why a rule cannot be kept.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Loss {
    Exception,
    Cancellation,
    Pattern,
    Cosmetic,
    Condition,
    Redirect,
    Address,
    OwnName,
    Unknown,
}

impl Loss {
    /// Each, with what a note calls it, and what it says of it.
    pub const ALL: [(Self, &str, &str); 9] = [
        (
            Self::Exception,
            "exceptions left out, as they are not for whole names",
            "what they allow may be blocked, so give such names to --allow",
        ),
        (
            Self::Cancellation,
            "exceptions left out, as they cancel another rule with $badfilter",
            "that rule stays in force, so remove it, or give its name to --allow",
        ),
        (
            Self::Pattern,
            "rules left out, as they are patterns or paths",
            "only whole names are matched",
        ),
        (Self::Cosmetic, "cosmetic rules left out", "they change a page, and block no name"),
        (
            Self::Condition,
            "rules left out, as they have options that a name alone cannot settle",
            "without those they would block more",
        ),
        (
            Self::Redirect,
            "rules left out, as they send a name to some real address or server",
            "a rule that blocks has the address 0.0.0.0",
        ),
        (
            Self::Address,
            "rules left out, as they are for ranges of addresses, or for IPv6",
            "only names are matched",
        ),
        (
            Self::OwnName,
            "the machine's own names, such as localhost, left out",
            "blocking them would cut the machine off from itself",
        ),
        (
            Self::Unknown,
            "lines left out, as they are no rule or valid name",
            "if they are comments, name their mark with --comment",
        ),
    ];
}

/// A name as it is written, which may yet prove to be none.
#[derive(Clone, Copy)]
pub(super) struct Rule<'a> {
    pub name: &'a [u8],
    pub reach: Reach,
    /// What it does, or why that cannot be done.
    pub effect: Result<Rank, Loss>,
}

impl Rule<'_> {
    pub fn lost(loss: Loss) -> Self {
        Self { name: b"", reach: Reach::Name, effect: Err(loss) }
    }
}

/// What answering with this address does. Only one that leads nowhere blocks.
pub(super) fn effect_of(address: std::net::IpAddr) -> Result<Rank, Loss> {
    let address = address.to_canonical();
    let is_void = address.is_unspecified() || address.is_loopback();
    if is_void { Ok(Rank::Block) } else { Err(Loss::Redirect) }
}
