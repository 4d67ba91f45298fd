//! Inputs that are numbers and need not be an image: what they are taken for, and reading them as that.

use super::facets::{self, Facets};
use super::grid::Grid;
use super::likeness::{SAMPLE, Sample};
use super::market::Market;
use super::npz::Npz;
use super::octave::Variable;
use super::place::invalid;
use super::selection::ReadingSettings;
use super::table::Table;
use super::{Form, Input, Kind, MatrixReader, range, text};
use crate::algebra::{Ring, SparseMatrix};
use crate::analysis::options::{Contents, Options, Word, name};
use crate::analysis::{Code, Error, json};
use crate::buffer::Buffer;
use crate::formats::npy::Array;
use crate::pipeline::Limits;
use crate::{Budget, Warning, formats};

impl Input<'_> {
    /// Sees whether the text is a table, or a matrix in a format of its own.
    pub(super) fn find_numbers(&mut self, options: &Options, budget: &Budget) -> Result<(), Error> {
        let text = text::trim(&self.text);
        self.value = range(&self.text, text);
        if let Some(market) = Market::find(text, budget)? {
            self.form = Form::Market(market);
        } else if let Some(variable) = Variable::find(text, &mut self.warnings, budget)? {
            options.refuse(name!(skip_lines), "a file saved by Octave")?;
            self.form = match variable {
                Variable::Full(full) => Form::Table(Table::of_octave(full, options)?),
                Variable::Compact(compact) => Form::Octave(compact),
            };
        } else if let Some(table) = Table::find(text, options, &mut self.warnings, budget)? {
            if self.sent[0].file_name.is_none() && !text.contains(['\r', '\n']) {
                let message = "The table has no line break, so it was read as one row. If it was sent with `curl -d`, \
                               which drops them, use `--data-binary`.";
                self.warnings.push(Warning { code: "single_line", message: message.into() });
            }
            self.form = Form::Table(table);
        }
        Ok(())
    }

    /// Gives a kind to what does not say its own, and refuses options that the input contradicts.
    pub(super) fn settle(&mut self, options: &Options) -> Result<(), Error> {
        let given = options.r#as.map(|contents| match contents {
            Contents::Matrix => Kind::Matrix,
            Contents::Simplices => Kind::Simplices,
            Contents::Pixels => Kind::Pixels,
        });
        self.kind = match self.form {
            Form::Bare | Form::Table(_) => given.or(Some(Kind::Matrix)),
            Form::Npy => given.filter(|&kind| kind != Kind::Pixels),
            Form::Market(_) | Form::Octave(_) | Form::Npz => Some(Kind::Matrix),
            Form::Files | Form::Keyed => self.kind,
        };
        // A file in no known format is refused as that.
        if matches!(self.form, Form::Files) && !self.bundle.parts.iter().any(|part| formats::is_image(&part.bytes)) {
            return Ok(());
        }
        let contents = match self.kind {
            Some(Kind::Matrix | Kind::Boundaries) => Contents::Matrix,
            Some(Kind::Simplices) => Contents::Simplices,
            _ => Contents::Pixels,
        };
        if let Some(given) = options.r#as.filter(|&given| given != contents) {
            return Err(Error::bad_option(format!(
                "`as={}` is for a bare array, a table or an .npy, but this input says that it holds `{}`",
                given.word(),
                contents.word()
            )));
        }
        let table = self.table();
        if table.is_none() {
            options.refuse_those_of_tables()?;
        }
        let is_open = matches!(self.form, Form::Bare | Form::Table(_) | Form::Npy);
        self.reading = ReadingSettings {
            r#as: (is_open || given.is_some()).then_some(contents.word()),
            header: table.map(|table| table.header),
            row_names: table.map(|table| table.row_names),
            skip_lines: options.skip_lines.or(table.map(Table::title_lines).filter(|&lines| lines > 0)),
        };
        self.is_assumed = is_open && given.is_none();
        Ok(())
    }

    /// Among a batch's images, a table with names or a title is a list of results or of conditions, not to be counted
    /// with them.
    pub fn unless_notes(self) -> Result<Self, Error> {
        let has_words = |table: &Table| table.header || table.row_names || table.title_lines() > 0;
        if self.is_assumed && self.table().is_some_and(has_words) {
            let detail = "the file is a table with names or a title, which a batch reads only with `as=matrix`";
            return Err(Error::new(Code::UnsupportedFormat, detail));
        }
        Ok(self)
    }

    pub(super) fn table(&self) -> Option<&Table> {
        if let Form::Table(table) = &self.form { Some(table) } else { None }
    }

    /// The name of the format of a matrix or of facets, unless that is JSON.
    pub fn format(&self) -> Option<&'static str> {
        match &self.form {
            Form::Table(table) => Some(table.format()),
            Form::Octave(_) => Some("octave"),
            Form::Market(market) => Some(market.format()),
            Form::Npy => Some("npy"),
            Form::Npz => Some("npz"),
            Form::Files | Form::Keyed | Form::Bare => None,
        }
    }

    fn grid(&self, budget: &Budget) -> Result<Grid<'_>, Error> {
        Ok(match &self.form {
            Form::Table(table) => Grid::Table(self.text(), table),
            Form::Npy => Grid::Array(Array::read(&self.bundle.parts[0].file(), |_, _| usize::MAX, budget)?),
            _ => Grid::Json(self.text()),
        })
    }

    pub fn matrix<R: Ring>(
        &self,
        reader: &mut MatrixReader<'_, R>,
        warnings: &mut Vec<Warning>,
    ) -> Result<SparseMatrix<R>, Error> {
        const NAME: &str = "the matrix";
        let budget = &reader.budget.scope();
        match self.form {
            Form::Keyed => return reader.matrix(self.text(), NAME),
            // SMS has no convention for two entries in one place.
            Form::Market(market) if market.is_sms() => {
                return reader.listed(market.shape, NAME, &|visit| market.each(self.text(), budget, visit));
            }
            Form::Market(market) => {
                let (matrix, repeat) =
                    reader.summed(market.shape, NAME, &|visit| market.each(self.text(), budget, visit))?;
                if let Some(place) = repeat {
                    warnings.extend(market.doubt_of_sum(self.text(), place, budget)?);
                }
                return Ok(matrix);
            }
            Form::Octave(compact) => {
                return reader.listed(compact.shape, NAME, &|visit| compact.each(self.text(), budget, visit));
            }
            Form::Npz => {
                let npz = Npz::open(&self.bundle.parts[0].bytes, reader.limits, budget)?;
                return Ok(reader.summed(npz.shape, NAME, &|visit| npz.each(budget, visit))?.0);
            }
            _ => {}
        }
        let room = if self.is_assumed { SAMPLE.min(self.text().len() / 2 + 1) } else { 0 };
        let (mut values, mut len) = (Buffer::filled(room, 0.0, budget)?, 0);
        let matrix = reader.dense(&self.grid(budget)?, NAME, &mut |_, text| {
            if let Some(value) = values.get_mut(len) {
                (*value, len) = (text.trim_matches('"').parse().unwrap_or(f64::from(text == "true")), len + 1);
            }
        })?;
        warnings.extend(Sample::new(&values[..len], matrix.cols()).and_then(|sample| sample.of_matrix()));
        Ok(matrix)
    }

    pub fn facets(&self, limits: &Limits, budget: &Budget) -> Result<Facets, Error> {
        if matches!(self.form, Form::Keyed) && !json::is_array(self.text()) {
            return Err(invalid("`simplices` must be a list of facets, each a list of vertex labels"));
        }
        let array = budget.scope();
        facets::read(&self.grid(&array)?, limits, budget)
    }

    /// The warning for an `.npy` that was read as an image by default, if it looks like something else.
    pub fn doubt_of_image(&self, options: &Options, budget: &Budget) -> Result<Option<Warning>, Error> {
        if !matches!(self.form, Form::Npy) || !self.is_assumed || options.are_for_an_image() || self.region.is_some() {
            return Ok(None);
        }
        let (has_ring, scope) = (options.ring.is_some(), budget.scope());
        let most = |extents: &[usize], is_signed: bool| match extents {
            &[_, cols] if has_ring || is_signed || cols <= Sample::WIDEST_FACET => SAMPLE,
            _ => 0,
        };
        // What is wrong with the file is said when it is read as an image.
        let Ok(array) = Array::read(&self.bundle.parts[0].file(), most, &scope) else { return Ok(None) };
        let [rows, cols] = array.extents[..] else { return Ok(None) };
        // Of a large array that is stored by column, the transpose is judged.
        let (cols, index): (_, &dyn Fn(usize) -> usize) = match array.is_fortran {
            true if Some(array.len()) == rows.checked_mul(cols) => (cols, &|i| i % cols * rows + i / cols),
            true => (rows, &|i| i),
            false => (cols, &|i| i),
        };
        let values = Buffer::collect((0..array.len()).map(|i| array.value(index(i)).to_f64()), budget)?;
        Ok(Sample::new(&values, cols).and_then(|sample| sample.of_image(has_ring)))
    }

    /// Adds to a refusal that the input was only taken for a matrix.
    pub fn with_other_readings(&self, error: Error) -> Error {
        match self.is_assumed && matches!(error.code, Code::InvalidMatrix | Code::BadOption) {
            true => error.followed_by(". If it is no matrix, say so with `as=simplices` or `as=pixels`"),
            false => error,
        }
    }
}
