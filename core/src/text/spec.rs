//! The `name:key=value,key=a/b` form that generators and distributions share.

use super::{excerpt, join};
use crate::error::{Result, ensure, invalid};

/// Far more than any spec has. It keeps the search for repeats short.
const MOST_FIELDS: usize = 16;

/// A spec split into its name and fields.
pub struct Spec<'a> {
    pub name: String,
    fields: Vec<(String, &'a str)>,
}

impl<'a> Spec<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let (name, list) = text.split_once(':').unwrap_or((text, ""));
        let name = name.trim().to_ascii_lowercase();
        let mut fields: Vec<(String, &str)> = Vec::new();
        for field in list.split(',').filter(|field| !field.trim().is_empty()) {
            let (key, value) = field.split_once('=').ok_or_else(|| {
                invalid!(
                    "{}: '{}' must be written key=value (lists are separated by /)",
                    excerpt(&name),
                    excerpt(field)
                )
            })?;
            let key = key.trim().to_ascii_lowercase();
            ensure!(
                fields.iter().all(|(seen, _)| *seen != key),
                "{}: '{}' is given twice",
                excerpt(&name),
                excerpt(&key)
            );
            ensure!(fields.len() < MOST_FIELDS, "{}: too many parameters", excerpt(&name));
            fields.push((key, value.trim()));
        }
        Ok(Self { name, fields })
    }

    /// Refuses any field that is not one of `keys`.
    pub fn allow(&self, keys: &[&str]) -> Result<()> {
        let Some((key, _)) = self.fields.iter().find(|(key, _)| !keys.contains(&key.as_str()))
        else {
            return Ok(());
        };
        let allowed = if keys.is_empty() { "none".to_owned() } else { join(keys, ", ") };
        Err(invalid!("{} has no parameter '{}'; it takes {allowed}", self.name, excerpt(key)))
    }

    pub fn has(&self, key: &str) -> bool {
        self.fields.iter().any(|(name, _)| name == key)
    }

    pub fn optional<T>(&self, key: &str, read: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
        let field = self.fields.iter().find(|(name, _)| name == key);
        field
            .map(|(_, value)| read(value).map_err(|error| invalid!("{} {key}: {error}", self.name)))
            .transpose()
    }

    pub fn required<T>(&self, key: &str, read: impl Fn(&str) -> Result<T>) -> Result<T> {
        self.optional(key, read)?
            .ok_or_else(|| invalid!("{0} needs {key}, written as in {0}:{key}=...", self.name))
    }

    /// Turns a reader of one value into a reader of a `/`-separated list.
    pub fn list<T>(read: impl Fn(&str) -> Result<T>) -> impl Fn(&str) -> Result<Vec<T>> {
        move |text| text.split('/').map(&read).collect()
    }
}
