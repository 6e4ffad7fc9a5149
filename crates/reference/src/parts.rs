//! Reading and replacing a part of an aggregate, a string or a binary (12.3, 12.5, 12.6.1, 13.3).

use std::ops::Range;

use exprule_schema::AggregateKind;

use crate::{Aggregate, Data, Value};

fn letters(value: &Value) -> Option<Vec<char>> {
    match &value.data {
        Data::Text(text) | Data::Name(text) | Data::Binary(text) => Some(text.chars().collect()),
        _ => None,
    }
}

fn is_binary(value: &Value) -> bool {
    matches!(value.data, Data::Binary(_))
}

fn spelled(letters: &[char], model: &Value) -> Value {
    let text = String::from_iter(letters).into();
    if is_binary(model) { Data::Binary(text) } else { Data::Text(text) }.into()
}

fn range(letters: &[char], first: &Value, last: &Value) -> Option<Range<usize>> {
    let (first, last) = (first.integer()?, last.integer()?);
    (1 <= first && first <= last && last <= letters.len() as i64)
        .then(|| first as usize - 1..last as usize)
}

pub(crate) fn element(whole: &Value, index: &Value) -> Value {
    match whole.aggregate() {
        Some(aggregate) => {
            aggregate.offset(index).and_then(|at| aggregate.items.get(at)).cloned().into()
        }
        None => slice(whole, index, index),
    }
}

pub(crate) fn slice(whole: &Value, first: &Value, last: &Value) -> Value {
    letters(whole)
        .and_then(|letters| Some(spelled(&letters[range(&letters, first, last)?], whole)))
        .into()
}

pub(crate) fn with_element(whole: &Value, index: &Value, new: &Value) -> Value {
    let Some(aggregate) = whole.aggregate() else { return with_slice(whole, index, index, new) };
    let mut items = aggregate.items.clone();
    match aggregate.offset(index) {
        Some(at) if at < items.len() => items[at] = new.clone(),
        Some(at) if at == items.len() && aggregate.kind != AggregateKind::Array => {
            items.push(new.clone())
        }
        _ => return Value::INDETERMINATE,
    }
    whole.with_items(items)
}

pub(crate) fn with_slice(whole: &Value, first: &Value, last: &Value, new: &Value) -> Value {
    let replaced = || {
        let (mut all, inserted) = (letters(whole)?, letters(new)?);
        all.splice(range(&all, first, last)?, inserted);
        (is_binary(whole) == is_binary(new))
            .then(|| Value { data: spelled(&all, whole).data, ..*whole })
    };
    replaced().into()
}

/// 16.1
pub(crate) fn inserted(list: &Value, new: &Value, after: &Value) -> Option<Value> {
    let mut items = as_list(list)?.items.clone();
    items.insert(
        usize::try_from(after.integer()?).ok().filter(|&at| at <= items.len())?,
        new.clone(),
    );
    Some(list.with_items(items))
}

/// 16.2
pub(crate) fn removed(list: &Value, index: &Value) -> Option<Value> {
    let mut items = as_list(list)?.items.clone();
    items.remove(as_list(list)?.offset(index).filter(|&at| at < items.len())?);
    Some(list.with_items(items))
}

fn as_list(value: &Value) -> Option<&Aggregate> {
    value.aggregate().filter(|it| matches!(it.kind, AggregateKind::List | AggregateKind::General))
}
