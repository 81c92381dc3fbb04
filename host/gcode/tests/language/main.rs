//! The language from outside: text in, moves out.

mod convert;
mod curves;
mod dialects;
mod documents;
mod files;
mod limits;
mod live;
mod nose;
mod roughing;
mod rules;
mod script;
mod spindles;
mod tool_life;
