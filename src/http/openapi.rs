//! The OpenAPI document: operations from the table of routes, requests from the catalogues of options, files and keys
//! that the jobs read, and replies from the types that are serialised.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Serialize;
use serde_json::{Map, Value, json};
use utoipa::openapi::{RefOr, Schema};

use super::jobs::{self, Body, Health, JOBS, JobRoute, Schemas, schemas};
use super::problem::{self, Problem};
use super::response::media_type;
use crate::analysis::{
    self, Code, Job, KEYS, Media, OPTIONS_PART, OptionKind, OptionSpec, Word, name, named_files, options_of, reference,
};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Components {
    schemas: BTreeMap<String, Definition>,
    security_schemes: Value,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Definition {
    Reply(Box<RefOr<Schema>>),
    Request(Value),
}

impl Components {
    /// Returns a reference to the first.
    fn add(&mut self, found: Schemas) -> Value {
        let first = reference(&found[0].0);
        for (name, schema) in found {
            let same = |old: &Definition| json!(old) == json!(schema);
            assert!(self.schemas.get(&name).is_none_or(same), "two types are both called {name} in the schema");
            self.schemas.insert(name, Definition::Reply(Box::new(schema)));
        }
        first
    }
}

const DESCRIPTION: &str = "\
Homology of images and integer matrices by discrete vector fields.

The content decides what a body is, never its `Content-Type` (multipart aside). A body may be sent with \
`Content-Encoding: gzip`. Options go in the query, in multipart text fields, in a part `options` that holds a JSON \
object, or beside the input in a JSON body; one that does not apply to the input is refused.

Rows, columns, cells, channels, slices and frames count from 1. Shapes and pixel coordinates are `[y, x]` or \
`[z, y, x]`, from 0. The same request always gives the same bytes.";

/// A struct, because a JSON value would sort the keys and lose the order of each type's fields.
#[derive(Serialize)]
struct Document {
    openapi: &'static str,
    info: Value,
    servers: Value,
    tags: Value,
    paths: Map<String, Value>,
    components: Components,
}

pub(crate) fn document() -> &'static str {
    static TEXT: LazyLock<String> =
        LazyLock::new(|| serde_json::to_string_pretty(&build()).expect("the document is plain JSON") + "\n");
    &TEXT
}

fn build() -> Document {
    let mut components = Components {
        schemas: analysis::definitions().map(|(name, schema)| (name.into(), Definition::Request(schema))).collect(),
        security_schemes: json!({
            "api_key": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
            "bearer": {"type": "http", "scheme": "bearer"},
        }),
    };
    let problem = components.add(schemas::<Problem>());
    let health = json!({"application/json": {"schema": components.add(schemas::<Health>())}});
    let health = json!({"description": "All is well.", "content": health});

    let mut paths = Map::new();
    for route in JOBS {
        paths.insert(route.path.into(), json!({"post": job(route, &problem, &mut components)}));
    }
    // No `content`: client generators do not know this media type, and complain.
    let metrics = json!({"description": "Text in the OpenMetrics format."});
    for (path, name, summary, success, failures) in [
        (jobs::HEALTH, "health", "Liveness: the process answers", &health, &[][..]),
        (jobs::READY, "ready", "Readiness: fails once the service is shutting down", &health, &[503]),
        (jobs::METRICS, "metrics", "Metrics for Prometheus", &metrics, &[401]),
    ] {
        let responses = responses(success.clone(), failures, &problem);
        let mut get = json!({"tags": ["operations"], "operationId": name, "summary": summary, "responses": responses});
        if failures.contains(&401) {
            get["security"] = security();
        }
        paths.insert(path.into(), json!({"get": get}));
    }
    Document {
        openapi: "3.1.0",
        info: json!({
            "title": env!("CARGO_PKG_NAME"),
            "version": env!("CARGO_PKG_VERSION"),
            "description": DESCRIPTION,
            "license": {"name": env!("CARGO_PKG_LICENSE"), "identifier": env!("CARGO_PKG_LICENSE")},
        }),
        // Relative, so that one document is right under any base path and behind any proxy.
        servers: json!([{"url": ".", "description": "Where this document is served"}]),
        tags: json!([
            {"name": "jobs", "description": "Computations. They need a key if the operator has set any."},
            {"name": "operations", "description": "Probes and metrics."},
        ]),
        paths,
        components,
    }
}

/// A key in either header, or none where none is set.
fn security() -> Value {
    json!([{"bearer": []}, {"api_key": []}, {}])
}

fn job(route: &JobRoute, problem: &Value, components: &mut Components) -> Value {
    let formats = options_of(route.job).find_map(|spec| match spec.kind {
        OptionKind::Choice(words) if spec.name == name!(format) => Some(words),
        _ => None,
    });
    let offered = Media::VALUES.iter().filter(|media| formats.unwrap_or(&[Media::Json.word()]).contains(&media.word()));
    let content = Value::from_iter(offered.map(|&media| {
        let schema = match media {
            Media::Json => components.add((route.report)()),
            Media::Csv => json!({"type": "string"}),
            _ => json!({"type": "string", "format": "binary"}),
        };
        (media_type(media), json!({"schema": schema}))
    }));
    let timing = "Milliseconds spent in `decode`, `threshold` and `engine`.";
    let success = json!({
        "description": "The result. A long one is streamed.",
        "headers": {"Server-Timing": {"description": timing, "schema": {"type": "string"}}},
        "content": content,
    });
    let bodies: Map<_, _> = route.bodies.iter().map(|form| body(route.job, form, components)).collect();
    json!({
        "tags": ["jobs"],
        "operationId": route.operation,
        "summary": route.summary,
        "description": route.description,
        "security": security(),
        "parameters": options_of(route.job).map(parameter).collect::<Vec<_>>(),
        "requestBody": {"required": true, "content": bodies},
        "responses": responses(success, &FAILURES.map(|(_, code, _)| code.status()), problem),
    })
}

/// There is no `default` or `example`: tools would send them, and an option that does not apply is refused.
fn parameter(spec: &OptionSpec) -> Value {
    let mut parameter = json!({"name": spec.name, "in": "query", "description": spec.help});
    parameter["schema"] = match spec.kind {
        OptionKind::Verbatim(example) | OptionKind::Text(example) => {
            parameter["description"] = format!("{} For example `{example}`.", spec.help).into();
            json!({"type": "string"})
        }
        OptionKind::Choice(words) => match words.iter().map(|word| word.parse()).collect::<Result<Vec<u32>, _>>() {
            Ok(numbers) => json!({"type": "integer", "enum": numbers}),
            Err(_) => json!({"type": "string", "enum": words}),
        },
        OptionKind::List(words) => {
            parameter["explode"] = false.into();
            json!({"type": "array", "items": {"type": "string", "enum": words}})
        }
        OptionKind::Integer(least, u64::MAX) => json!({"type": "integer", "minimum": least}),
        OptionKind::Integer(least, most) => json!({"type": "integer", "minimum": least, "maximum": most}),
        OptionKind::Number(least, f64::MAX, _) => json!({"type": "number", "minimum": least}),
        OptionKind::Number(least, most, _) => json!({"type": "number", "minimum": least, "maximum": most}),
        OptionKind::Flag => json!({"type": "boolean"}),
    };
    parameter
}

fn body(job: Job, form: &Body, components: &mut Components) -> (String, Value) {
    let file = |description: &str| json!({"type": "string", "format": "binary", "description": description});
    let multipart = |mut parts: Value| {
        named_files(job).for_each(|spec| parts[spec.name] = file(spec.help));
        parts[OPTIONS_PART] = json!({"type": "string", "description": "Options as a JSON object. Optional."});
        ("multipart/form-data", json!({"schema": {"type": "object", "properties": parts}}))
    };
    let (media, content) = match *form {
        Body::File => {
            ("application/octet-stream", json!({"schema": file("An image, a table or a matrix file, as it is.")}))
        }
        Body::Json { name, description, examples } => {
            components.schemas.insert(name.into(), Definition::Request(json_input(job, description)));
            let example = |text| json!({"value": serde_json::from_str::<Value>(text).expect("an example is JSON")});
            let examples: Value = examples.iter().map(|&(name, text)| (name, example(text))).collect();
            ("application/json", json!({"schema": reference(name), "examples": examples}))
        }
        Body::Form(lone) => multipart(json!({"file": file(lone)})),
        Body::Named => multipart(json!({})),
        Body::Files => multipart(json!({"files": {"type": "array", "items": file("An image, or a JSON input.")}})),
    };
    (media.into(), content)
}

fn json_input(job: Job, description: &str) -> Value {
    let keys = || KEYS.iter().filter(|key| key.jobs.contains(&job));
    let optional = |schema: Value| json!({"oneOf": [schema, {"type": "null"}]});
    let mut object = json!({"type": "object", "description": description});
    for key in keys() {
        object["properties"][key.name] = if job == Job::Verify { key.schema() } else { optional(key.schema()) };
        object["properties"][key.name]["description"] = key.help.into();
    }
    // This job has no choice of input. Its generated clients have always had the ring in the body.
    if job == Job::Verify {
        object["required"] = keys().map(|key| key.name).collect();
        object["properties"][name!(ring)] = optional(json!({"type": "string"}));
    }
    object
}

/// For each status: what it means, and an example's code and detail.
const FAILURES: [(&str, Code, &str); 10] = [
    (
        "`bad_request`, `bad_json` or `bad_option`: the request cannot be understood.",
        Code::BadOption,
        "unknown option \"treshold\"; did you mean `threshold`?",
    ),
    ("`unauthorized`: the API key is missing or wrong.", Code::Unauthorized, "the API key is wrong"),
    ("`upload_timeout`: the body came too slowly.", Code::UploadTimeout, "the upload paused for more than 30 s"),
    (
        "`too_large`: the input is past a limit, which `detail` names.",
        Code::TooLarge,
        "the image has 4294967296 pixels, over the limit of 1073741824; HOMOLOGY_MAX_PIXELS raises it",
    ),
    (
        "`unsupported_format`: the body is in no format that the service reads.",
        Code::UnsupportedFormat,
        "the body is a file's name, not its content; with curl, put @ before it",
    ),
    (
        "`corrupt_image`, `ambiguous_axes`, `invalid_matrix`, `not_a_complex`, `shape_mismatch` or \
         `not_admissible`: the input was read and has no answer as it stands.",
        Code::AmbiguousAxes,
        "there are 3 channels: pick one with channel=1 to 3",
    ),
    ("`busy`: there is no room for the job now. Send it again.", Code::Busy, "the queue is full; try again shortly"),
    ("`internal`: a fault in the service.", Code::Internal, "the service failed on this request; please report it"),
    (
        "`shutting_down`: this instance is stopping. Send the request again.",
        Code::ShuttingDown,
        "the service is shutting down; send the request again",
    ),
    (
        "`deadline_exceeded`: the computation took too long and was stopped.",
        Code::DeadlineExceeded,
        "the computation was stopped after 120 s; HOMOLOGY_DEADLINE_SECS allows more time",
    ),
];

fn responses(success: Value, failures: &[u16], problem: &Value) -> Value {
    let mut responses = json!({"200": success});
    for (description, code, detail) in FAILURES.into_iter().filter(|(_, code, _)| failures.contains(&code.status())) {
        let (status, example) = (code.status(), Problem::new(code, detail, "7c1f3b0e-5a52-4c0b-9d3e-2f6a8b41c9d7"));
        let content = json!({problem::MEDIA_TYPE: {"schema": problem, "example": example}});
        let mut response = json!({"description": description, "content": content});
        if matches!(status, 429 | 503) {
            response["headers"] = json!({"Retry-After": {"description": "Seconds.", "schema": {"type": "integer"}}});
        }
        if matches!(status, 400 | 422) {
            let about = "Where a part of the file must be chosen, what it offers, such as `scene=1-4` or \
                `channel=1-3, frame=1-12`.";
            response["headers"] = json!({"X-Choices": {"description": about, "schema": {"type": "string"}}});
        }
        responses[status.to_string()] = response;
    }
    responses
}
