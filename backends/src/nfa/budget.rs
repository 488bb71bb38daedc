//! Stops a wide core that no device would hold, before it takes minutes and gigabytes to write.

const MOST_BITS: u64 = 8_000_000;
const MOST_OPERATIONS: u64 = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TooLarge {
    #[error("it passes the limit of {MOST_BITS} gates and flip-flops")]
    Bits,
    #[error("it passes the limit of {MOST_OPERATIONS} operations")]
    Operations,
}

/// The gates and registers so far.
#[derive(Default)]
pub struct Budget {
    operations: u64,
    bits: u64,
}

impl Budget {
    /// So many operations, on so many bits each.
    pub fn spend(&mut self, operations: usize, bits: u32) {
        self.operations += operations as u64;
        self.bits += operations as u64 * u64::from(bits);
    }

    pub fn check(&self) -> Result<(), TooLarge> {
        match (self.bits > MOST_BITS, self.operations > MOST_OPERATIONS) {
            (true, _) => Err(TooLarge::Bits),
            (_, true) => Err(TooLarge::Operations),
            _ => Ok(()),
        }
    }
}
