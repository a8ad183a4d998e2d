//! What a subject says it can do. The checker asks for nothing else.

bitflags::bitflags! {
    /// The optional parts of the contract. Appends, supersedes, resolves and folds need none.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Features: u32 {
        /// Tokens, and reads at them.
        const SNAPSHOT = 1;
        /// Ordered ranges.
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

impl Features {
    /// Those that the protocol names.
    pub(crate) const WIRE: Self = Self::all().difference(Self::REFUSAL).difference(Self::MEND);

    /// The names, in lower case.
    pub fn names(self) -> Vec<String> {
        self.iter_names().map(|(name, _)| name.to_lowercase()).collect()
    }

    /// The parts of the contract that go unchecked for a subject with only these features.
    pub fn missing(self) -> Self {
        self.complement().difference(Self::MEND)
    }

    /// Names that we do not know are ignored, as a newer subject may declare more.
    pub(crate) fn from_wire(names: &[String]) -> Self {
        let known = names.iter().filter_map(|name| Self::from_name(&name.to_uppercase()));
        known.collect::<Self>() & Self::WIRE
    }
}
