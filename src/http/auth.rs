//! API keys.

use axum::http::{HeaderMap, header};
use ring::digest::SHA256;
use subtle::{Choice, ConstantTimeEq};

use super::Settings;
use crate::analysis::{Code, Error};

/// Digests are compared, not keys, so that the time taken does not tell a key's length either.
pub(super) struct Keys(Vec<[u8; 32]>);

impl Keys {
    /// A file that is named but yields no key is an error: the service must not start open by accident.
    pub fn load(settings: &Settings) -> Result<Self, String> {
        let mut keys = Vec::new();
        if let Some(text) = settings.api_keys.as_deref().filter(|text| !text.is_empty()) {
            keys.extend(parse(text).map_err(|fault| format!("HOMOLOGY_API_KEYS {fault}"))?);
        }
        if let Some(path) = &settings.api_keys_file {
            let text = std::fs::read_to_string(path).map_err(|error| format!("cannot be read: {error}"));
            let read = text.and_then(|text| parse(&text));
            keys.extend(read.map_err(|fault| format!("HOMOLOGY_API_KEYS_FILE ({}) {fault}", path.display()))?);
        }
        Ok(Self(keys))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Either header will do, since a gateway may use `Authorization` for a token of its own.
    pub fn check(&self, headers: &HeaderMap) -> Result<(), Error> {
        if self.is_empty() {
            return Ok(());
        }
        let bearers = headers.get_all(header::AUTHORIZATION).into_iter().filter_map(|value| {
            let (scheme, token) = value.as_bytes().split_at_checked("bearer ".len())?;
            scheme.eq_ignore_ascii_case(b"bearer ").then_some(token)
        });
        let mut cause = "no API key was sent";
        for offered in bearers.chain(headers.get_all("x-api-key").into_iter().map(|value| value.as_bytes())) {
            let offered = digest(offered.trim_ascii());
            if self.0.iter().fold(Choice::from(0), |found, key| found | key.ct_eq(&offered)).into() {
                return Ok(());
            }
            cause = "the API key is not one of this service's";
        }
        Err(Error::new(
            Code::Unauthorized,
            format!("{cause}; send one as `Authorization: Bearer KEY` or `X-API-Key: KEY`"),
        ))
    }
}

fn parse(text: &str) -> Result<Vec<[u8; 32]>, String> {
    let lines = text.trim_start_matches('\u{feff}').lines().filter(|line| !line.trim_start().starts_with('#'));
    let keys: Vec<_> = lines.flat_map(|line| line.split(',')).map(str::trim).filter(|key| !key.is_empty()).collect();
    match keys.iter().position(|key| !key.bytes().all(|byte| byte.is_ascii_graphic())) {
        Some(index) => Err(format!("has a space or a character outside ASCII in key {}", index + 1)),
        None if keys.is_empty() => Err("holds no key".into()),
        None => Ok(keys.iter().map(|key| digest(key.as_bytes())).collect()),
    }
}

fn digest(key: &[u8]) -> [u8; 32] {
    ring::digest::digest(&SHA256, key).as_ref().try_into().expect("it has 32 bytes")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_file_reads_the_same_however_it_was_saved() {
        let plain = parse("one,two").unwrap();
        assert_eq!(plain.len(), 2);
        assert_eq!(parse("\u{feff}one\r\n# the LIMS, since May\r\n two ,\r\n").unwrap(), plain);
        assert_eq!(parse(" ,\n").unwrap_err(), "holds no key");
        assert!(parse("one two").unwrap_err().ends_with("key 1"));
    }
}
