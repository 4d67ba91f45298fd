//! Ways of writing a number that leave its value in doubt.

use super::place::{Written, invalid};
use super::records::Records;
use crate::Warning;
use crate::analysis::Error;
use crate::analysis::json::excerpt;

/// What a table shows of its points, or of its commas.
#[derive(Default)]
struct Mark {
    /// The first number in which it might separate thousands.
    grouping: Option<(Written, String)>,
    is_decimal: bool,
    /// A writer that pads 1 to 1.000 does so for every number.
    is_ever_absent: bool,
}

pub(super) struct Notation {
    marks: Vec<(char, Mark)>,
    /// The first number whose exponent stands for digits that were not written.
    rounded: Option<(Written, String)>,
}

impl Notation {
    /// Where points separate thousands, spreadsheets separate cells by semicolons or tabs.
    pub fn new(separator: Option<u8>) -> Self {
        let marks = if matches!(separator, Some(b';' | b'\t')) { ",." } else { "," };
        Self { marks: marks.chars().map(|mark| (mark, Mark::default())).collect(), rounded: None }
    }

    pub fn add(&mut self, records: &Records<'_>) {
        for (col, cell) in records.cells.iter().enumerate() {
            let (text, found) =
                (cell.text.trim_start_matches(['-', '−']), || (records.written(col), excerpt(cell.text)));
            if text.bytes().all(|byte| byte.is_ascii_digit()) {
                self.marks.iter_mut().for_each(|(_, mark)| mark.is_ever_absent |= !text.is_empty());
                continue;
            }
            for (sign, mark) in self.marks.iter_mut().filter(|(_, mark)| !mark.is_decimal) {
                let Some((whole, fraction)) = text.split_once(*sign).filter(|_| cell.number().is_some()) else {
                    continue;
                };
                if (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3 {
                    mark.grouping.get_or_insert_with(found);
                } else {
                    mark.is_decimal = true;
                }
            }
            // `1e+05` and `1.5e+07` are how R shortens exact numbers.
            if let Some((mantissa, exponent)) = text.split_once(['e', 'E']).filter(|_| self.rounded.is_none()) {
                let digits = mantissa.bytes().filter(u8::is_ascii_digit).count();
                let is_padded = digits > 2 && exponent.parse().is_ok_and(|exponent: usize| exponent >= digits);
                self.rounded = (is_padded && cell.number().is_some()).then(found);
            }
        }
    }

    pub fn judge(self) -> Result<Option<Warning>, Error> {
        let mut doubtful = self.marks.into_iter().filter(|(_, mark)| mark.is_ever_absent && !mark.is_decimal);
        if let Some((sign, (place, text))) = doubtful.find_map(|(sign, mark)| Some((sign, mark.grouping?))) {
            let remedy = "save the numbers without separators of thousands, or all with the same decimals";
            return Err(invalid(format!(
                "{place} is {text}, where \"{sign}\" may mark decimals or thousands; {remedy}"
            )));
        }
        Ok(self.rounded.map(|(place, text)| Warning {
            code: "entries_rounded",
            message: format!(
                "The entry in {place} is {text}, so its last digits were taken as zeros. If it was rounded when it was \
                 saved, save it again with all its digits."
            ),
        }))
    }
}
