//! A JSON object that is read one field at a time, so that an odd field spoils no other, however deep it goes.

use serde::Deserialize;
use serde_json::value::RawValue;
use std::collections::BTreeMap;

/// The fields of an object, each still as text.
#[derive(Default, Deserialize)]
#[serde(transparent)]
pub struct Object<'j> {
    #[serde(borrow)]
    fields: BTreeMap<String, &'j RawValue>,
}

impl<'j> Object<'j> {
    pub fn of(text: &'j RawValue) -> Option<Self> {
        serde_json::from_str(text.get()).ok()
    }

    pub fn has(&self, key: &str) -> bool {
        self.fields.contains_key(key)
    }

    /// `None` if the field is absent or null. It fails if the field is of another type.
    pub fn require<T: Deserialize<'j>>(&self, key: &str) -> serde_json::Result<Option<T>> {
        self.fields.get(key).map_or(Ok(None), |text| serde_json::from_str(text.get()))
    }

    /// A field of another type counts as absent.
    pub fn get<T: Deserialize<'j>>(&self, key: &str) -> Option<T> {
        self.require(key).ok().flatten()
    }

    /// The items of a list. Any other value is a list of one.
    pub fn items(&self, key: &str) -> Vec<&'j RawValue> {
        match self.require(key) {
            Ok(items) => items.unwrap_or_default(),
            Err(_) => vec![self.fields[key]],
        }
    }
}
