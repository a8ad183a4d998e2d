//! What a subject says it can do. The checker asks for nothing else.

bitflags::bitflags! {
    /// The optional parts of the contract. Appends, supersedes, resolves and folds need none.
    ///
    /// [`all`](Self::all) is everything that a store of handles can be asked. The features of keys
    /// and the promises about crashes are outside it, and are declared by name.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Features: u32 {
        /// Tokens, and reads at them.
        const SNAPSHOT = 1;
        /// Ordered ranges: `range` for handles, `list` for keys.
        const RANGE = 1 << 1;
        /// Ranges read a few records at a time, with writes in between.
        const CURSOR = 1 << 2;
        /// Budgeted windows.
        const WINDOW = 1 << 3;
        /// A clean restart.
        const REOPEN = 1 << 4;
        /// Statistics, which are held to the paper's bounds.
        const STATS = 1 << 5;
        /// An invalid write (unknown handle, forward reference, zero cost) gets an error and
        /// changes nothing. A child process does not declare this: it is tried once instead.
        const REFUSAL = 1 << 6;
        /// Statistics are held to the tighter fragmentation bound of the `mend` policy.
        const MEND = 1 << 7;
    }
}

/// Defines features that `all` leaves out, so that a subject which declares `all` stays as it was.
macro_rules! by_name {
    ($($(#[$doc:meta])* $name:ident = $bit:literal;)*) => {
        impl Features {
            $($(#[$doc])* pub const $name: Self = Self::from_bits_retain(1 << $bit);)*
        }

        const BY_NAME: &[(&str, Features)] = &[$((stringify!($name), Features::$name),)*];
    };
}

by_name! {
    /// `put` and `get`, in place of `append`, `supersede` and `resolve`.
    KEYS = 8;
    /// `delete`, and deletions in a batch.
    DELETE = 9;
    /// `delete_range`.
    DELETE_RANGE = 10;
    /// Several writes made all or none.
    BATCH = 11;
    /// Rows read from the far end.
    REVERSE = 12;
    /// Rows selected by a prefix.
    PREFIX = 13;
    /// Bounds of any kind, even ones that cross.
    BOUNDS = 14;
    /// Cursors that seek and move both ways.
    SEEK = 15;
    /// `begin`, `commit` and `rollback`.
    TRANSACTION = 16;
    /// `sync`, whose reply makes every earlier write durable.
    SYNC = 17;
    /// All its files are in the folder that it is given, and `open` takes up whatever is there.
    PATH = 18;
    /// Every reply to a write or a commit makes the writes so far durable.
    DURABLE = 19;
    /// What it recovers is its state at one instant.
    ORDERED = 20;
    /// Several clients, each with a transaction of its own.
    CLIENTS = 21;
    /// `swap`, which writes a key only if it has a given value.
    SWAP = 22;
    /// Each client is served on a thread of its own, and may wait for another.
    THREADS = 23;
    /// Even with threads, a `list` outside a transaction is of one instant.
    ATOMIC = 24;
    /// Cursors inside a transaction, which see each of its writes as it is made.
    TRANSACTION_CURSOR = 25;
    /// The level [`Isolation::ReadCommitted`](crate::Isolation).
    READ_COMMITTED = 26;
    /// The level [`Isolation::Snapshot`](crate::Isolation).
    SNAPSHOT_ISOLATION = 27;
    /// The level [`Isolation::Serializable`](crate::Isolation).
    SERIALIZABLE = 28;
    /// `check`, its own test of its integrity, after each recovery and reopen and at the end.
    CHECK = 29;
    /// It finds damage to its files, and gives an error in place of a wrong answer.
    CHECKSUMS = 30;
}

impl Features {
    /// Everything that a store of keys can be asked.
    pub const ALL_KEYED: Self = Self::from_bits_retain(
        Self::SNAPSHOT.bits()
            | Self::RANGE.bits()
            | Self::CURSOR.bits()
            | Self::REOPEN.bits()
            | Self::KEYS.bits()
            | Self::DELETE.bits()
            | Self::DELETE_RANGE.bits()
            | Self::BATCH.bits()
            | Self::REVERSE.bits()
            | Self::PREFIX.bits()
            | Self::BOUNDS.bits()
            | Self::SEEK.bits()
            | Self::TRANSACTION.bits()
            | Self::SYNC.bits(),
    );

    pub(crate) const LEVELS: Self =
        Self::READ_COMMITTED.union(Self::SNAPSHOT_ISOLATION).union(Self::SERIALIZABLE);

    /// Those that the protocol lists as features.
    pub(crate) const WIRE: Self = Self::from_bits_retain(u32::MAX)
        .difference(Self::REFUSAL.union(Self::MEND).union(Self::LEVELS));

    fn each() -> impl Iterator<Item = (&'static str, Self)> {
        Self::all().iter_names().chain(BY_NAME.iter().copied())
    }

    /// Every feature that has a name.
    pub fn known() -> Self {
        Self::each().map(|(_, feature)| feature).collect()
    }

    /// The feature with this name, in either case.
    pub fn named(name: &str) -> Option<Self> {
        Self::each().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, feature)| feature)
    }

    /// The names, in lower case.
    pub fn names(self) -> Vec<String> {
        let own = Self::each().filter(|&(_, feature)| self.contains(feature));
        own.map(|(name, _)| name.to_lowercase()).collect()
    }

    /// The parts of the contract that go unchecked for a subject with only these features.
    pub fn missing(self) -> Self {
        let all = if self.contains(Self::KEYS) { Self::ALL_KEYED } else { Self::all() };
        all - self - Self::MEND
    }

    /// Names that we do not know are ignored, as a newer subject may declare more.
    pub(crate) fn from_wire(names: &[String]) -> Self {
        names.iter().filter_map(|name| Self::named(name)).collect::<Self>() & Self::WIRE
    }
}
