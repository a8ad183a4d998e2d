//! Keys and values.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::borrow::Borrow;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

/// A key or a value. It dereferences to `[u8]`, is cheap to clone, and is hex in JSON.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bytes(Arc<[u8]>);

/// A key and its value.
pub type Row = (Bytes, Bytes);

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl Borrow<[u8]> for Bytes {
    fn borrow(&self) -> &[u8] {
        self
    }
}

impl From<&[u8]> for Bytes {
    fn from(bytes: &[u8]) -> Self {
        Self(bytes.into())
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes.into())
    }
}

impl From<&str> for Bytes {
    fn from(text: &str) -> Self {
        text.as_bytes().into()
    }
}

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.serialize_str(&const_hex::encode(self))
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Hex;

        impl de::Visitor<'_> for Hex {
            type Value = Bytes;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("bytes as a string of hex digits")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Bytes, E> {
                let mut bytes = Arc::from_iter(std::iter::repeat_n(0, text.len() / 2));
                let decoded = const_hex::decode_to_slice(text, Arc::make_mut(&mut bytes));
                decoded.map(|()| Bytes(bytes)).map_err(|_| {
                    let start: String = text.chars().take(20).collect();
                    E::custom(format_args!("{start:?} is not bytes in hex, two digits to a byte"))
                })
            }
        }

        input.deserialize_str(Hex)
    }
}

/// Whether these bytes are better shown as text: no more than the odd one needs an escape.
fn is_text(bytes: &[u8]) -> bool {
    let odd = |chunk: std::str::Utf8Chunk<'_>| {
        chunk.invalid().len() + chunk.valid().chars().filter(|c| c.is_control()).count()
    };
    let odd: usize = bytes.utf8_chunks().map(odd).sum();
    odd <= 2 && 2 * odd <= bytes.len()
}

fn write_piece(f: &mut fmt::Formatter<'_>, bytes: &[u8], as_text: bool) -> fmt::Result {
    if !as_text {
        return f.write_str(&const_hex::encode(bytes));
    }
    bytes.utf8_chunks().try_for_each(|chunk| {
        chunk.valid().chars().try_for_each(|c| match c {
            '\0'..='\x7f' => write!(f, "{}", (c as u8).escape_ascii()),
            _ => write!(f, "{}", c.escape_debug()),
        })?;
        write!(f, "{}", chunk.invalid().escape_ascii())
    })
}

/// `"text"` or `0x00ff`. A long one keeps both its ends, since keys often differ only at the last.
impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let as_text = is_text(self);
        let (open, close, end) = if as_text { ("\"", "\"", 10) } else { ("0x", "", 5) };
        f.write_str(open)?;
        if self.len() <= 2 * end + 4 {
            write_piece(f, self, as_text)?;
            return f.write_str(close);
        }
        write_piece(f, &self[..end], as_text)?;
        f.write_str("…")?;
        write_piece(f, &self[self.len() - end..], as_text)?;
        write!(f, "{close} ({} bytes)", self.len())
    }
}

impl fmt::Debug for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_are_shown_as_text_where_they_are_text() {
        let shown = |bytes: &[u8]| Bytes::from(bytes).to_string();
        assert_eq!(shown(b"user/7"), r#""user/7""#);
        assert_eq!(shown(b""), r#""""#);
        assert_eq!(shown(b"k\0"), r#""k\x00""#);
        assert_eq!(shown("é\u{202e}".as_bytes()), r#""é\u{202e}""#);
        assert_eq!(shown(&[0, 0, 0, 0xff]), "0x000000ff");
        assert_eq!(shown(&[b'p'; 300]), r#""pppppppppp…pppppppppp" (300 bytes)"#);
    }

    #[test]
    fn only_whole_hex_is_read() {
        let read = |json| serde_json::from_str::<Bytes>(json).ok();
        assert_eq!(read(r#""6B00""#), Some(b"k\0"[..].into()));
        assert_eq!([r#""6""#, r#""key""#, r#""0x6b""#, "7"].map(read), [None, None, None, None]);
    }
}
