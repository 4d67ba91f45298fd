//! Traces as JSON: a list of polylines, each a list of `[y, x]` or `[z, y, x]`, or `{"name", "points"}`.

use std::fmt;

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use super::{ImageError, Point, Trace};

pub(super) fn read(text: &str) -> Result<Vec<Trace>, ImageError> {
    #[derive(serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Document {
        traces: Vec<Polyline>,
    }

    let opening: String = text.chars().filter(|c| !c.is_whitespace()).take(3).collect();
    let polylines = match opening.as_bytes() {
        [b'{', b'"', b't'] => serde_json::from_str(text).map(|document: Document| document.traces),
        // One polyline may stand without the list around it.
        [b'{', ..] | [b'[', b'[', b'-' | b'0'..=b'9'] => serde_json::from_str(text).map(|polyline| vec![polyline]),
        _ => serde_json::from_str(text),
    };
    let polylines = polylines.map_err(|error| {
        // Serde quotes an unexpected string in full.
        let cause: String = error.to_string().chars().take(200).collect();
        ImageError::BadOption(format!("{cause}; JSON traces are polylines such as [[[y,x],[y,x]]]"))
    })?;
    let trace = |(Polyline(line), number): (Polyline, usize)| {
        let has_z = line.points.first().is_some_and(|vertex| vertex.has_z);
        let trace = match line.points.iter().all(|vertex| vertex.has_z == has_z) {
            true => Trace::new(line.name, line.points.iter().map(|vertex| vertex.point).collect(), has_z),
            false => Err("it mixes [y, x] and [z, y, x]".into()),
        };
        trace.map_err(|cause| ImageError::BadOption(format!("trace {number} is not a polyline: {cause}")))
    };
    polylines.into_iter().zip(1..).map(trace).collect()
}

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Named {
    name: Option<String>,
    points: Vec<Vertex>,
}

/// Not an untagged enum, which would hold the whole document as a tree and lose the place of an error.
struct Polyline(Named);

impl<'de> Deserialize<'de> for Polyline {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = Named;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a list of points, or an object with `name` and `points`")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, points: A) -> Result<Named, A::Error> {
                Ok(Named { name: None, points: Vec::deserialize(SeqAccessDeserializer::new(points))? })
            }

            fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Named, A::Error> {
                Named::deserialize(MapAccessDeserializer::new(fields))
            }
        }

        deserializer.deserialize_any(Either).map(Self)
    }
}

struct Vertex {
    point: Point,
    has_z: bool,
}

impl<'de> Deserialize<'de> for Vertex {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Vec::<f64>::deserialize(deserializer)?[..] {
            [y, x] => Ok(Self { point: [0.0, y, x], has_z: false }),
            [z, y, x] => Ok(Self { point: [z, y, x], has_z: true }),
            ref other => Err(de::Error::invalid_length(other.len(), &"a point, [y, x] or [z, y, x]")),
        }
    }
}
