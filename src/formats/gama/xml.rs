//! XML as a tree of elements that know their lines. Nothing is fetched, and no entity but XML's own is expanded.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::error::{Error, Result, Source};
use crate::limits::{XML_ATTRIBUTES, XML_ELEMENTS, XML_NESTING};
use crate::spelling::suggest;
use crate::units::LARGEST_VALUE;

#[derive(Debug)]
pub struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    pub text: String,
    pub source: Source,
}

impl Element {
    /// Gama takes an empty attribute for an absent one.
    pub fn attribute(&self, key: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, value)| name == key && !value.is_empty()).map(|(_, value)| value.as_str())
    }

    pub fn required(&self, key: &str) -> Result<&str> {
        self.attribute(key).ok_or_else(|| self.lacks(key))
    }

    pub fn number(&self, key: &str) -> Result<Option<f64>> {
        self.attribute(key).map(|text| self.number_in(key, text)).transpose()
    }

    pub fn required_number(&self, key: &str) -> Result<f64> {
        self.number_in(key, self.required(key)?)
    }

    pub fn number_in(&self, key: &str, text: &str) -> Result<f64> {
        text.parse().ok().filter(|number: &f64| number.abs() < LARGEST_VALUE).ok_or_else(|| {
            self.error(format!("has `{text}` in `{key}`, which is not a number"), "write a number such as 12.345")
        })
    }

    pub fn positive(&self, key: &str) -> Result<Option<f64>> {
        match self.number(key)? {
            Some(number) if number <= 0.0 => Err(self.bad_value(key, "a number above zero")),
            number => Ok(number),
        }
    }

    /// Refuses other attributes, and stray text: either may be a misspelt value that the result depends on.
    pub fn allow(&self, keys: &[&str]) -> Result<()> {
        if let Some(unknown) = self.attributes_beyond(keys).next() {
            let remedy = if keys.is_empty() { "remove it".into() } else { suggest(unknown, keys.iter().copied()) };
            return Err(self.error(format!("has the unknown attribute `{unknown}`"), remedy));
        }
        match self.text.split_whitespace().next() {
            Some(word) if self.name != "cov-mat" => {
                Err(self.error(format!("holds the stray text `{word}`"), "remove it, or put it in <!-- and -->"))
            }
            _ => Ok(()),
        }
    }

    /// As [`Self::allow`], for an element that holds no others.
    pub fn allow_leaf(&self, keys: &[&str]) -> Result<()> {
        self.children.first().map_or_else(|| self.allow(keys), |child| Err(child.misplaced(self)))
    }

    /// Names with a prefix belong to other vocabularies, such as XML Schema's.
    pub fn attributes_beyond(&self, keys: &[&str]) -> impl Iterator<Item = &str> {
        let names = self.attributes.iter().map(|(name, _)| name.as_str());
        names.filter(move |name| !(keys.contains(name) || *name == "xmlns" || name.contains(':')))
    }

    pub fn error(&self, fault: impl AsRef<str>, remedy: impl Into<String>) -> Error {
        Error::input(&self.source, format!("<{}> {}", self.name, fault.as_ref()), remedy)
    }

    pub fn lacks(&self, key: &str) -> Error {
        self.error(format!("has no `{key}`"), format!("add {key}=\"…\""))
    }

    pub fn bad_value(&self, key: &str, expected: &str) -> Error {
        self.error(format!("has {key}=\"{}\"", self.attribute(key).unwrap_or_default()), format!("write {expected}"))
    }

    pub fn misplaced(&self, parent: &Self) -> Error {
        self.error(format!("is not known inside <{}>", parent.name), "check its spelling and place, or remove it")
    }
}

/// The root element.
pub fn parse(text: &str, file: &Source) -> Result<Element> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut lines = LineCounter { text: text.as_bytes(), offset: 0, line: 1 };
    let (mut open, mut root, mut count) = (Vec::<Element>::new(), None, 0);
    loop {
        let source = file.at_line(lines.line_at(reader.buffer_position()));
        let event = reader
            .read_event()
            .map_err(|fault| malformed(&file.at_line(lines.line_at(reader.error_position())), fault))?;
        match event {
            Event::Start(_) if root.is_some() => return Err(malformed(&source, "a second root element begins")),
            Event::Start(_) if open.len() == XML_NESTING => {
                let cause = format!("elements are nested more than {XML_NESTING} deep");
                return Err(Error::limit(&source, cause, "close each element before the next of its kind"));
            }
            Event::Start(_) if count == XML_ELEMENTS => {
                let cause = format!("the file has more than {XML_ELEMENTS} elements");
                return Err(Error::limit(&source, cause, "split the network"));
            }
            Event::Start(start) => {
                open.push(element(&start, source)?);
                count += 1;
            }
            Event::End(_) => match (open.pop(), open.last_mut()) {
                (Some(closed), Some(parent)) => parent.children.push(closed),
                (closed, _) => root = closed,
            },
            Event::DocType(declaration) if declaration.contains('[') => {
                let cause = "the DOCTYPE declares entities or defaults of its own, which are not expanded";
                return Err(Error::input(&source, cause, "write the values out, and remove the part in [ ]"));
            }
            Event::Eof => {
                let unclosed = open.last().map_or("gama-local", |element| element.name.as_str());
                return root.ok_or_else(|| malformed(&source, format!("the file ends before </{unclosed}>")));
            }
            other => add_text(open.last_mut(), &other, &source)?,
        }
    }
}

fn add_text(element: Option<&mut Element>, event: &Event, source: &Source) -> Result<()> {
    let Some(element) = element else { return Ok(()) };
    match event {
        Event::Text(text) if element.text.is_empty() && text.trim().is_empty() => {}
        Event::Text(text) => element.text.push_str(text),
        Event::CData(text) => element.text.push_str(text),
        Event::GeneralRef(name) => {
            let reference = format!("&{};", &**name);
            element.text.push_str(&quick_xml::escape::unescape(&reference).map_err(|fault| malformed(source, fault))?);
        }
        _ => {}
    }
    Ok(())
}

fn element(start: &BytesStart, source: Source) -> Result<Element> {
    let mut attributes = Vec::new();
    for attribute in start.attributes() {
        if attributes.len() == XML_ATTRIBUTES {
            let cause = format!("an element has more than {XML_ATTRIBUTES} attributes");
            return Err(Error::limit(&source, cause, "remove those that Gama does not know"));
        }
        let attribute = attribute.map_err(|fault| malformed(&source, fault))?;
        let value = attribute.normalized_value(XmlVersion::Explicit1_0).map_err(|fault| malformed(&source, fault))?;
        attributes.push((attribute.key.0.to_owned(), value.split_whitespace().collect::<Vec<_>>().join(" ")));
    }
    let name = start.local_name().into_inner().to_owned();
    Ok(Element { name, attributes, children: Vec::new(), text: String::new(), source })
}

fn malformed(source: &Source, fault: impl std::fmt::Display) -> Error {
    Error::input(source, format!("the XML is not well formed: {fault}"), "mend the file at this line")
}

/// Turns rising byte offsets into lines, in one pass over the text.
struct LineCounter<'a> {
    text: &'a [u8],
    offset: usize,
    line: usize,
}

impl LineCounter<'_> {
    fn line_at(&mut self, offset: u64) -> usize {
        let end = usize::try_from(offset).unwrap_or(usize::MAX).clamp(self.offset, self.text.len());
        self.line += self.text[self.offset..end].iter().filter(|&&byte| byte == b'\n').count();
        self.offset = end;
        self.line
    }
}
