//! Making the same values on two back ends, and naming the first that differs.

use crate::error::{Error, Result};
use crate::generate::row_batches::RowBatches;
use crate::generate::value_kind::ValueKind;
use crate::internals::{Method, SamplerInternals as _};
use crate::job::Backend;
use crate::{Columns, Source};

/// Some values to make.
pub(super) struct Sample {
    pub source: Source,
    pub columns: Columns,
    pub kind: ValueKind,
    /// What a message calls one of them.
    pub what: String,
    pub rows: u64,
}

impl Sample {
    /// A GPU has no direct f64 variates, and not every generator.
    pub fn suits(&self, backend: &Backend) -> bool {
        let is_direct = matches!(&self.kind, ValueKind::Double(sampler) if matches!(**sampler.method(), Method::Direct(_)));
        let suits_gpu = !is_direct && self.source.generator().suits_gpu();
        suits_gpu || matches!(backend, Backend::Cpu(_))
    }

    /// The values as text, which reads back to their bits.
    pub fn on(&self, backend: &Backend) -> Result<Vec<String>> {
        let mut batches =
            RowBatches::new(backend, &self.source, self.columns, &self.kind, self.rows)?;
        let element = self.kind.element(&self.source);
        let mut values = Vec::new();
        batches.deliver_all(&|_| {}, &mut |batch| {
            element.texts(batch.bytes(), |text| values.push(text.to_owned()));
            Ok(())
        })?;
        Ok(values)
    }

    /// Makes the values, and fails with the address of the first that is not what `authority` gives.
    pub fn check(&self, backend: &Backend, want: &[String], authority: &str) -> Result<()> {
        let got = self.on(backend)?;
        let Some(index) = got.iter().zip(want).position(|(got, want)| got != want) else {
            return Ok(());
        };
        let row = index as u64 / self.columns.count();
        let column = index as u64 % self.columns.count();
        let draws_before = u128::from(row) * u128::from(self.kind.draws_each(&self.source));
        let source = self.source.shifted(column, 0, draws_before)?;
        let (stream, substream, offset) = source.address();
        Err(Error::Mismatch(format!(
            "{} on {backend} first differs at stream {stream}, substream {substream}, offset {offset}: \
             the {} is {}, but {authority} gives {} ({})",
            source.generator(),
            self.what,
            got[index],
            want[index],
            self.source
        )))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Cpu;
    use crate::generate::ValueType;

    #[test]
    fn a_difference_is_named_by_its_address() {
        let sample = Sample {
            source: Source::default().stream(10).offset(100),
            columns: Columns::Streams(4),
            kind: ValueKind::Uniform(ValueType::F64),
            what: "f64".into(),
            rows: 9,
        };
        let backend = Cpu::default().into();
        let mut want = sample.on(&backend).unwrap();
        let got = want[4 * 5 + 2].clone();
        want[4 * 5 + 2..].fill("0.5".into());
        let message = sample.check(&backend, &want, "R").unwrap_err().to_string();
        let named =
            format!("stream 12, substream 0, offset 110: the f64 is {got}, but R gives 0.5");
        assert!(message.contains(&named), "{message}");
    }
}
