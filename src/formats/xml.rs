//! The XML in which microscopes describe their images.

use std::str::FromStr;

use roxmltree::{Document, Node};

use crate::{Budget, Stopped};

/// ZEN nests some 65 elements deep. A test shows that the parser's recursion to this depth fits a thread's stack.
pub(super) const MOST_DEPTH: usize = 256;

/// The document, charged to `budget`. None if it is malformed, or nests or repeats more than any real one.
pub(super) fn parse<'a>(text: &'a str, budget: &Budget) -> Result<Option<Document<'a>>, Stopped> {
    if !is_tame(text) {
        return Ok(None);
    }
    // An element with the text after it, in a table that may double, and an attribute.
    let count = |mark| memchr::memchr_iter(mark, text.as_bytes()).count();
    budget.charge(text.len() + 384 * count(b'<') + 96 * count(b'='))?;
    Ok(Document::parse(text).ok())
}

/// The elements at a path such as `Image/Pixels`, in any namespace.
pub(super) fn below<'a, 'input>(
    node: Node<'a, 'input>,
    path: &str,
) -> impl Iterator<Item = Node<'a, 'input>> + use<'a, 'input> {
    let step = |nodes: Vec<Node<'a, 'input>>, name| {
        nodes.iter().flat_map(Node::children).filter(|child| child.tag_name().name() == name).collect()
    };
    path.split('/').fold(vec![node], step).into_iter()
}

pub(super) fn number<T: FromStr>(node: Node<'_, '_>, attribute: &str) -> Option<T> {
    node.attribute(attribute)?.trim().parse().ok()
}

/// The parser recurses into nested elements, and a stack overflow cannot be caught. This counts every start tag that
/// is not plainly empty, and no end tag that may be mere text, so it errs on the deep side. The parser also
/// compares each attribute of a tag with all the others.
fn is_tame(xml: &str) -> bool {
    let (mut depth, mut rest) = (0usize, xml);
    while let Some((_, tag)) = rest.split_once('<') {
        let text = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")]
            .into_iter()
            .find_map(|(open, close)| Some(tag.strip_prefix(open)?.split_once(close).map_or("", |(_, after)| after)));
        rest = text.unwrap_or(tag);
        if text.is_none() {
            let (mut quote, mut attributes) = (None, 0);
            let end = tag.bytes().position(|byte| {
                quote = if quote == Some(byte) { None } else { quote.or(b"\"'".contains(&byte).then_some(byte)) };
                attributes += usize::from(quote.is_none() && byte == b'=');
                byte == b'<' || (quote.is_none() && byte == b'>')
            });
            if attributes > 1024 {
                return false;
            }
            let empty = end.is_some_and(|end| tag[..=end].ends_with("/>"));
            depth = if tag.starts_with('/') { depth.saturating_sub(1) } else { depth + usize::from(!empty) };
        }
        if depth > MOST_DEPTH {
            return false;
        }
    }
    true
}
