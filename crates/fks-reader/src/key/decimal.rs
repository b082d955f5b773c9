//! Integer keys as decimal text.

use core::ops::Deref;

/// Reads ASCII digits, and nothing else, as a number.
#[inline]
pub fn parse_u64(text: &[u8]) -> Option<u64> {
    text.first()?;
    text.iter().try_fold(0u64, |number, &byte| {
        number.checked_mul(10)?.checked_add(char::from(byte).to_digit(10)?.into())
    })
}

/// A number's decimal digits, on the stack.
#[derive(Clone, Copy)]
pub struct Decimal {
    digits: [u8; 20],
    start: u8,
}

impl Decimal {
    /// Writes out `number`.
    #[inline]
    pub fn new(mut number: u64) -> Self {
        let mut out = Self { digits: [0; 20], start: 20 };
        loop {
            out.start -= 1;
            out.digits[usize::from(out.start)] = b'0' + (number % 10) as u8;
            number /= 10;
            if number == 0 {
                return out;
            }
        }
    }
}

impl Deref for Decimal {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.digits[usize::from(self.start)..]
    }
}
