//! The operator's page. Its files hold nothing of the machine, so they need no token.

use axum::http::Uri;
use axum::response::{Html, IntoResponse, Response};

use super::Answer;
use crate::api::{Kind, refuse};

const PAGE: &str = "<!doctype html><html lang=en><meta charset=utf-8><title>Halfnut</title><h1>Halfnut</h1>\
    <p>This daemon operates a CNC lathe. Its API is under <code>/api/v1/</code>, and is described by \
    <code>/api/v1/openapi.json</code>. Both need a token from the data folder.";

/// Answers every GET that is not a route of the API.
pub async fn file(uri: Uri) -> Answer<Response> {
    match uri.path() {
        "/" => Ok(Html(PAGE).into_response()),
        _ => refuse(Kind::Missing, "there is no such page or route", "see /api/v1/openapi.json"),
    }
}
